//! The frames on the air, and what each does to the receivers that it reaches.
//!
//! These loops are much of a run's time. They touch no station: they list the few that must be told.

use std::hint::select_unpredictable as select;

use fearless_simd::{Level, Simd, dispatch};
use manet_core::{Address, Time};
use manet_scenario::Plan;

use super::bank::{Effect, Thresholds};
use super::receivers::{Receiver, Receivers};
use super::timing::{DETECTION, SIFS, SLOT};
use crate::channel::{Footprint, Layout, Listener};
use crate::lanes::{Mask, Place, Shortlist};
use crate::mac::{Body, Frame, Medium, PREAMBLE};

#[derive(Debug, Default)]
struct Transmission {
    /// `None` once it has left the air, when all this waits to serve another.
    frame: Option<Frame>,
    ends: Time,
    footprint: Footprint,
    /// What its start, and then its end, did to each block of the footprint. It may be longer.
    effects: Vec<Effect>,
}

pub(super) struct Air {
    level: Level,
    limits: Thresholds,
    pub(super) receivers: Receivers,
    /// The attentive stations for which the last start or end of a frame changed carrier sense.
    pub(super) concerned: Shortlist,
    chosen: Shortlist,
    transmissions: Vec<Transmission>,
    /// The transmissions that have ended. The last is the likeliest to be in the processor's cache.
    spare: Vec<u32>,
    /// The transmission of each node that has one on the air.
    sending: Vec<Option<u32>>,
    /// When each transmission began.
    began: Vec<Time>,
}

impl Air {
    pub(super) fn new(plan: &Plan) -> Self {
        Self {
            level: Level::new(),
            limits: Thresholds::of(&plan.radio),
            receivers: Receivers::new(plan.nodes()),
            concerned: Shortlist::new(plan.nodes()),
            chosen: Shortlist::new(plan.nodes()),
            transmissions: Vec::new(),
            spare: Vec::new(),
            sending: vec![None; plan.nodes()],
            began: Vec::new(),
        }
    }

    /// When the sender's frame, if it has one on the air, will end.
    pub(super) fn ends(&self, sender: usize) -> Option<Time> {
        self.sending[sender].map(|index| self.transmissions[index as usize].ends)
    }

    /// The end of the frame that `node` is decoding.
    pub(super) fn receiving_until(&self, node: usize) -> Option<Time> {
        self.receivers.locked_on(node).map(|index| self.transmissions[index as usize].ends)
    }

    pub(super) fn begin(
        &mut self,
        sender: usize,
        frame: Frame,
        ends: Time,
        medium: &mut Medium<'_>,
    ) {
        let now = medium.events.now();
        if medium.channel.prepare(now) {
            self.rearrange(medium.channel.layout());
        }
        let index = self.spare.pop().unwrap_or_else(|| {
            self.transmissions.push(Transmission::default());
            self.began.push(now);
            self.transmissions.len() as u32 - 1
        });
        (self.sending[sender], self.began[index as usize]) = (Some(index), now);
        let transmission = &mut self.transmissions[index as usize];
        (transmission.frame, transmission.ends) = (Some(frame), ends);
        dispatch!(self.level, simd => self.spread(simd, sender, index, medium));
        medium.meters.review(&mut medium.events);
    }

    /// Adds a frame to every receiver that it reaches.
    #[inline(always)]
    fn spread<S: Simd>(&mut self, simd: S, sender: usize, index: u32, medium: &mut Medium<'_>) {
        let (now, limits) = (medium.events.now(), self.limits);
        let alone = self.transmissions.len() == self.spare.len() + 1;
        let Transmission { footprint, effects, .. } = &mut self.transmissions[index as usize];
        medium.channel.radiate(simd, sender, now, footprint);
        if effects.len() < footprint.blocks().len() {
            effects.resize(footprint.blocks().len(), Effect::default());
        }
        let (banks, receivers) = self.receivers.parts();
        let meters = medium.meters.reception();
        if alone {
            for ((block, power_w), effect) in footprint.powers_w().zip(&mut *effects) {
                *effect = banks[block].lone_signal_starts(power_w.load(simd), now, &limits);
            }
        } else {
            let near = footprint.near().len();
            for (rank, ((block, power_w), effect)) in
                footprint.powers_w().zip(&mut *effects).enumerate()
            {
                let lets_go = |lane| {
                    let receiver = &receivers[Place::new(block, lane).index()];
                    let uncommitted = now - self.began[receiver.locked_on as usize] <= DETECTION;
                    if uncommitted {
                        meters[receiver.node()].stop(now);
                    }
                    uncommitted
                };
                let power_w = power_w.load(simd);
                *effect = banks[block].signal_starts(power_w, rank < near, now, &limits, lets_go);
            }
        }
        self.concerned.fill(footprint.blocks(), effects.iter().map(|effect| effect.concerned));
        self.chosen.fill(footprint.near(), effects.iter().map(|effect| effect.takers));
        for place in self.chosen.places() {
            let receiver = &mut receivers[place.index()];
            receiver.locked_on = index;
            receiver.nav.frame_begins(now);
            meters[receiver.node()].start(now);
        }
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
        let index = self.sending[sender].take()?;
        self.spare.push(index);
        let frame = self.transmissions[index as usize].frame.take()?;
        let arrived = dispatch!(self.level, simd => {
            self.withdraw(simd, index, whole, medium);
            self.conclude(simd, &frame, medium)
        });
        medium.meters.review(&mut medium.events);
        Some((frame, arrived))
    }

    /// Takes a frame from every receiver that it was added to. Those that decoded it are `chosen`.
    #[inline(always)]
    fn withdraw<S: Simd>(&mut self, simd: S, index: u32, whole: bool, medium: &mut Medium<'_>) {
        let (now, limits) = (medium.events.now(), self.limits);
        let alone = self.transmissions.len() == self.spare.len();
        let Transmission { footprint, effects, .. } = &mut self.transmissions[index as usize];
        let (banks, receivers) = self.receivers.parts();
        let (near, mut any_losers) = (footprint.near().len(), 0);
        for (rank, ((block, power_w), effect)) in
            footprint.powers_w().zip(&mut *effects).enumerate()
        {
            *effect = if alone {
                banks[block].lone_signal_ends()
            } else {
                let takers = (rank < near).then_some(effect.takers);
                banks[block].signal_ends(power_w.load(simd), takers, &limits)
            };
            any_losers |= effect.losers;
        }
        self.concerned.fill(footprint.blocks(), effects.iter().map(|effect| effect.concerned));
        if !whole {
            effects
                .iter_mut()
                .for_each(|effect| effect.losers |= std::mem::take(&mut effect.takers));
        }
        if any_losers != 0 || !whole {
            self.chosen.fill(footprint.near(), effects.iter().map(|effect| effect.losers));
            let meters = medium.meters.reception();
            for place in self.chosen.places() {
                let receiver = &mut receivers[place.index()];
                receiver.nav.frame_ends(false, now);
                meters[receiver.node()].stop(now);
            }
        }
        self.chosen.fill(footprint.near(), effects.iter().map(|effect| effect.takers));
    }

    /// Does what a frame tells those that have decoded it. Returns whether its addressee is one.
    #[inline(always)]
    fn conclude<S: Simd>(&mut self, simd: S, frame: &Frame, medium: &mut Medium<'_>) -> bool {
        let (now, (banks, receivers)) = (medium.events.now(), self.receivers.parts());
        let (meters, decoders) = (medium.meters.reception(), self.chosen.places());
        let (addressee, mut arrived) = (frame.to.node(), false);
        let mut decode = |receiver: &mut Receiver, reserved: Time| {
            let addressed = receiver.node() == addressee;
            receiver.nav.frame_ends(true, now);
            receiver.nav.reserve(select(addressed, Time::ZERO, reserved));
            meters[receiver.node()].stop(now);
            arrived |= addressed;
            addressed
        };
        let reserved = now + frame.reserves;
        match frame.body {
            Body::Rts => {
                let cts = Body::Cts.airtime(frame.to, &medium.plan.radio);
                let patience = SIFS * 2 + cts + PREAMBLE + SLOT * 2;
                for place in decoders {
                    let receiver = &mut receivers[place.index()];
                    if !decode(receiver, Time::ZERO) {
                        receiver.nav.reserve_for_rts(now, frame.reserves, patience);
                    }
                }
            }
            Body::Cts | Body::Ack => {
                decoders
                    .iter()
                    .for_each(|place| _ = decode(&mut receivers[place.index()], reserved));
            }
            Body::Data { .. } => {
                let first = medium.hearers.len();
                medium.hearers.resize(first + decoders.len(), Listener::default());
                let hearers = &mut medium.hearers[first..];
                for (place, hearer) in decoders.iter().zip(&mut *hearers) {
                    let receiver = &mut receivers[place.index()];
                    decode(receiver, reserved);
                    let power_w = banks[place.block()].wanted_w.0[place.lane()];
                    *hearer = Listener { node: receiver.node(), power_w };
                }
                // Protocols hear a frame in order of node, so that the layout has no effect on a run.
                let for_all = frame.to == Address::BROADCAST || medium.framing.overhears;
                if for_all && !medium.channel.layout().is_fixed() {
                    Listener::sort(simd, hearers);
                }
            }
        }
        arrived
    }

    /// Follows the nodes to their new places, with the frames that are on the air.
    #[cold]
    fn rearrange(&mut self, layout: &Layout) {
        let new_places = self.receivers.rearrange(layout);
        let moved = |place: Place| new_places[place.index()];
        let mut taken: Vec<Mask> = vec![0; layout.blocks()];
        for transmission in self.transmissions.iter_mut().filter(|it| it.frame.is_some()) {
            let Transmission { footprint, effects, .. } = transmission;
            self.chosen.fill(footprint.near(), effects.iter().map(|effect| effect.takers));
            for place in self.chosen.places().iter().copied().map(moved) {
                taken[place.block()] |= place.bit();
            }
            footprint.rearrange(moved);
            effects.clear();
            for (block, _) in footprint.powers_w() {
                effects.push(Effect {
                    takers: std::mem::take(&mut taken[block]),
                    ..Effect::default()
                });
                self.receivers.parts().0[block].signals += 1;
            }
        }
    }
}
