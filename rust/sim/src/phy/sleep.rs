//! A radio that has read the header of a frame for another node may sleep until that frame ends. It
//! keeps its lock meanwhile, so the MAC behaves as if it were awake.

use super::Phy;
use crate::channel::Layout;
use crate::medium::Medium;
use crate::meter::State;

impl Phy {
    /// Puts to sleep those that have received a transmission so far, unless they are its addressee or
    /// are listening.
    pub(crate) fn sleep_through(&mut self, index: u32, addressee: usize, medium: &mut Medium<'_>) {
        let transmission = &mut self.transmissions[index as usize];
        for number in transmission.footprint.groups() {
            let group = &self.groups[number];
            for place in
                group.intact.places(number).filter(|&it| group.locked_on(it) == Some(index))
            {
                let node = medium.channel.layout().node(place);
                if node != addressee && !medium.listening.has(node) {
                    transmission.sleepers.push(node);
                    medium.meters.reception.halt(place, medium.events.now());
                    medium.meters.enter(node, State::Asleep, &mut medium.events);
                }
            }
        }
    }

    /// Wakes those that are locked on a transmission that is about to end.
    pub(super) fn wake_sleepers(&mut self, index: u32, medium: &mut Medium<'_>) {
        for number in self.reached(index) {
            let group = &self.groups[number];
            for place in
                group.locked.places(number).filter(|&it| group.locked_on(it) == Some(index))
            {
                let node = medium.channel.layout().node(place);
                if medium.meters.state(node) == State::Asleep {
                    medium.meters.enter(node, State::Idle, &mut medium.events);
                    medium.meters.reception.resume(place, medium.events.now());
                }
            }
        }
    }

    /// Once it has ended, takes those that slept from those that have [decoded](Self::decoded) it.
    #[inline(always)]
    pub(crate) fn leave_out_sleepers(&mut self, index: u32, layout: &Layout) {
        while let Some(node) = self.transmissions[index as usize].sleepers.pop() {
            let place = layout.place(node);
            self.groups[place.group()].received.set(place, false);
        }
    }
}
