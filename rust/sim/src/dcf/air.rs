//! The frames on the air, and what each does to the receivers that it reaches.
//!
//! These loops are most of a run's time. They touch no station: they list the few that must be told.

use manet_core::Time;
use manet_scenario::Plan;

use super::receiver::{Receiver, Thresholds};
use super::timing::{SIFS, SLOT};
use crate::channel::Listener;
use crate::mac::{Body, Frame, Medium, PREAMBLE};

/// The listeners of one frame.
#[derive(Debug, Default)]
struct Audience {
    /// Those that may be within range, in order of index.
    near: Vec<Listener>,
    /// Those to which it is only interference.
    far: Vec<Listener>,
}

#[derive(Debug)]
struct Transmission {
    frame: Frame,
    ends: Time,
    audience: Audience,
}

pub(super) struct Air {
    pub(super) limits: Thresholds,
    pub(super) receivers: Vec<Receiver>,
    /// The attentive stations whose carrier sense the last start or end of a frame may have changed.
    pub(super) concerned: Vec<usize>,
    transmissions: Vec<Option<Transmission>>,
    /// The lists of frames that have ended, which are likely to be in the processor's cache.
    spare: Vec<Audience>,
}

impl Air {
    pub(super) fn new(plan: &Plan) -> Self {
        Self {
            limits: Thresholds::of(&plan.radio),
            receivers: vec![Receiver::default(); plan.nodes()],
            concerned: Vec::new(),
            transmissions: (0..plan.nodes()).map(|_| None).collect(),
            spare: Vec::new(),
        }
    }

    /// When the sender's frame, if it has one on the air, will end.
    pub(super) fn ends(&self, sender: usize) -> Option<Time> {
        self.transmissions[sender].as_ref().map(|transmission| transmission.ends)
    }

    pub(super) fn begin(
        &mut self,
        sender: usize,
        frame: Frame,
        ends: Time,
        medium: &mut Medium<'_>,
    ) {
        let (now, limits) = (medium.events.now(), self.limits);
        let mut audience = self.spare.pop().unwrap_or_default();
        medium.channel.listeners(sender, now, &mut audience.near, &mut audience.far);
        let (receivers, concerned) = (&mut self.receivers[..], &mut self.concerned);
        let meters = &mut medium.meters.each()[..receivers.len()];
        concerned.clear();
        for &Listener { node, power_w } in &audience.near {
            let receiver = &mut receivers[node];
            if receiver.attentive {
                concerned.push(node);
            }
            receiver.signal_starts(sender, power_w, now, &limits, &mut meters[node]);
        }
        for &Listener { node, power_w } in &audience.far {
            let receiver = &mut receivers[node];
            if receiver.attentive && receiver.is_quiet(&limits) {
                concerned.push(node);
            }
            receiver.interference_starts(power_w, now, &limits, &mut meters[node]);
        }
        medium.meters.review(&mut medium.events);
        self.transmissions[sender] = Some(Transmission { frame, ends, audience });
    }

    /// Takes the sender's frame, if it has one, off the air. One that is not `whole` is lost. Those
    /// that decode data are added to the medium's hearers.
    ///
    /// Returns the frame, and whether the one node that it was for decoded it.
    pub(super) fn end(
        &mut self,
        sender: usize,
        whole: bool,
        medium: &mut Medium<'_>,
    ) -> Option<(Frame, bool)> {
        let Transmission { frame, audience, .. } = self.transmissions[sender].take()?;
        let (now, limits) = (medium.events.now(), self.limits);
        let (receivers, concerned) = (&mut self.receivers[..], &mut self.concerned);
        let meters = &mut medium.meters.each()[..receivers.len()];
        let (addressee, reserved_until, mut arrived) =
            (frame.to.node(), now + frame.reserves, false);
        let is_data = matches!(frame.body, Body::Data { .. });
        let rts_patience = matches!(frame.body, Body::Rts).then(|| {
            SIFS * 2 + Body::Cts.airtime(frame.to, &medium.plan.radio) + PREAMBLE + SLOT * 2
        });
        concerned.clear();
        for &listener in &audience.near {
            let (node, receiver) = (listener.node, &mut receivers[listener.node]);
            if receiver.signal_ends(sender, listener.power_w, whole, now, &mut meters[node]) {
                if node == addressee {
                    arrived = true;
                } else if let Some(patience) = rts_patience {
                    receiver.nav.reserve_for_rts(now, frame.reserves, patience);
                } else {
                    receiver.nav.reserve(reserved_until);
                }
                if is_data {
                    medium.hearers.push(listener);
                }
            }
            if receiver.attentive && receiver.is_quiet(&limits) {
                concerned.push(node);
            }
        }
        for &Listener { node, power_w } in &audience.far {
            let receiver = &mut receivers[node];
            receiver.interference_ends(power_w);
            if receiver.attentive && receiver.is_quiet(&limits) {
                concerned.push(node);
            }
        }
        medium.meters.review(&mut medium.events);
        self.spare.push(audience);
        Some((frame, arrived))
    }
}
