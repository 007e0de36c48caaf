//! Tells the recorder and the nodes who has decoded a data frame.

use fearless_simd::dispatch;
use manet_core::{Address, host};

use super::Dcf;
use crate::channel::Listener;
use crate::frame::{Body, Frame, data_id};
use crate::lanes::Place;
use crate::medium::{Medium, Report};

impl Dcf {
    /// For a transmission that has just ended. `arrived` is the place of its addressee, if that has decoded it.
    #[inline(always)]
    pub(super) fn report_hearers(
        &mut self,
        index: u32,
        from: usize,
        frame: Frame,
        arrived: Option<Place>,
        medium: &mut Medium<'_>,
    ) {
        // A receiver knows a retry of a frame that it has by its sequence number. Marking the
        // sender's frame has the same effect, with no table.
        let is_repeat = arrived.is_some() && self.stations[from].mark_accepted();
        let Some(Body { packet, .. }) = self.stations[from].body(frame) else { return };
        let (to, layout, first) = (frame.to, medium.channel.layout(), medium.hearers.len());
        self.phy.leave_out_sleepers(index, layout);
        let several_are_told = to == Address::BROADCAST || !medium.listening.is_empty();
        let all_are_listed = several_are_told || medium.signals_vary;
        for group in self.phy.reached(index) {
            let mut decoded = self.phy.decoded(group);
            match data_id(packet) {
                Some(id) if layout.is_fixed() => {
                    medium.recorder.heard_by_word(id, group, decoded.word())
                }
                Some(id) if !all_are_listed => medium
                    .recorder
                    .heard_by_all(id, decoded.places(group).map(|it| layout.node(it))),
                _ => {}
            }
            if all_are_listed {
                if let Some(place) = arrived.filter(|place| is_repeat && place.group() == group) {
                    decoded.set(place, false);
                }
                self.phy.list(group, decoded, layout, &mut medium.hearers);
            }
        }
        // An addressee that is left out has heard the packet before.
        if let Some(id) = data_id(packet).filter(|_| all_are_listed && !layout.is_fixed()) {
            medium.recorder.heard_by_all(id, medium.hearers[first..].iter().map(|it| it.node));
        }
        if several_are_told && !layout.is_fixed() {
            // Protocols hear a frame in order of node, so that the layout has no effect on a run.
            dispatch!(self.phy.level, simd => Listener::sort(simd, &mut medium.hearers[first..]));
        } else if !all_are_listed {
            let Some(place) = arrived.filter(|_| !is_repeat) else { return };
            medium.hearers.push(Listener { node: to.node(), power_w: self.phy.power_w(place) });
        }
        let (hearers, packet) = (first..medium.hearers.len(), host::duplicate(packet));
        medium.reports.push_back(Report::Heard { hearers, from, to, packet });
    }
}
