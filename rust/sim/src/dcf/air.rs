//! The frames on the air, and what each does to the receivers that it reaches.
//!
//! These loops are much of a run's time. They touch no station: they list the few that must be told.
//!
//! Often one frame has all the air to itself. Such a *solo* frame is added to no bank unless something
//! happens before it ends, and then it is added as of its start. The result is the same.

use std::hint::select_unpredictable as select;

use fearless_simd::{Level, Simd, dispatch};
use manet_core::{Address, Time};
use manet_scenario::Plan;

use super::bank::{Bank, Effect, Thresholds};
use super::receivers::Receivers;
use super::timing::{DETECTION, SIFS, SLOT};
use crate::channel::{Footprint, Layout, Listener};
use crate::lanes::{Mask, Place, Shortlist};
use crate::mac::{Body, Frame, Medium, PREAMBLE};
use crate::stopwatch::Stopwatches;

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
    takers: Shortlist,
    transmissions: Vec<Transmission>,
    /// The transmissions that have ended. The last is the likeliest to be in the processor's cache.
    spare: Vec<u32>,
    /// The transmission of each node that has one on the air.
    sending: Vec<Option<u32>>,
    /// When each transmission began.
    began: Vec<Time>,
    solo: Option<u32>,
}

impl Air {
    pub(super) fn new(plan: &Plan) -> Self {
        Self {
            level: Level::new(),
            limits: Thresholds::of(&plan.radio),
            receivers: Receivers::new(plan.nodes()),
            concerned: Shortlist::new(plan.nodes()),
            takers: Shortlist::new(plan.nodes()),
            transmissions: Vec::new(),
            spare: Vec::new(),
            sending: vec![None; plan.nodes()],
            began: Vec::new(),
            solo: None,
        }
    }

    /// When the sender's frame, if it has one on the air, will end.
    pub(super) fn ends(&self, sender: usize) -> Option<Time> {
        self.sending[sender].map(|index| self.transmissions[index as usize].ends)
    }

    /// The end of the frame that the node at `place` is decoding.
    pub(super) fn receiving_until(&self, place: Place) -> Option<Time> {
        let Some(solo) = self.solo else {
            let index = self.receivers.banks[place.block()].locked_on(place.lane())?;
            return Some(self.transmissions[index as usize].ends);
        };
        let Transmission { footprint, effects, ends, .. } = &self.transmissions[solo as usize];
        let near = footprint.near().iter().zip(effects);
        let takers = near.fold(0, |found, (&block, it)| {
            select(block as usize == place.block(), it.takers, found)
        });
        (takers & place.bit() != 0).then_some(*ends)
    }

    /// The channel must have been prepared, and [`catch_up`](Self::catch_up) must have come first.
    pub(super) fn begin(
        &mut self,
        sender: usize,
        frame: Frame,
        ends: Time,
        medium: &mut Medium<'_>,
    ) {
        let (now, alone) = (medium.events.now(), self.transmissions.len() == self.spare.len());
        let index = self.spare.pop().unwrap_or_else(|| {
            self.transmissions.push(Transmission::default());
            self.began.push(now);
            self.transmissions.len() as u32 - 1
        });
        (self.sending[sender], self.began[index as usize]) = (Some(index), now);
        self.solo = alone.then_some(index);
        let transmission = &mut self.transmissions[index as usize];
        (transmission.frame, transmission.ends) = (Some(frame), ends);
        dispatch!(self.level, simd => {
            let Transmission { footprint, effects, .. } = &mut self.transmissions[index as usize];
            medium.channel.radiate(simd, sender, now, footprint);
            if effects.len() < footprint.blocks().len() {
                effects.resize(footprint.blocks().len(), Effect::default());
            }
            if alone {
                let (banks, limits) = (&mut self.receivers.banks[..], self.limits);
                for ((block, power_w), effect) in footprint.powers_w().zip(effects) {
                    *effect = banks[block].foresee(power_w.load(simd), &limits);
                }
            } else {
                self.spread(simd, index, &mut medium.meters.reception);
            }
            self.commence(simd, index, medium);
        });
        medium.meters.review(&mut medium.events);
    }

    /// Adds a solo frame to the banks, as of its start. It must come before a node turns deaf or
    /// attentive, or stops being deaf, and before anything asks what carrier sense says.
    #[inline(always)]
    pub(super) fn catch_up(&mut self, medium: &mut Medium<'_>) {
        if let Some(index) = self.solo.take() {
            self.spread_late(index, &mut medium.meters.reception);
        }
    }

    #[inline(never)]
    fn spread_late(&mut self, index: u32, stopwatches: &mut Stopwatches) {
        dispatch!(self.level, simd => self.spread(simd, index, stopwatches));
    }

    /// Adds a frame to the bank of every block that it reaches.
    #[inline(always)]
    fn spread<S: Simd>(&mut self, simd: S, index: u32, stopwatches: &mut Stopwatches) {
        let (now, limits) = (self.began[index as usize], self.limits);
        let Transmission { footprint, effects, .. } = &mut self.transmissions[index as usize];
        let (banks, near) = (&mut self.receivers.banks[..], footprint.near().len());
        for (rank, ((block, power_w), effect)) in
            footprint.powers_w().zip(&mut *effects).enumerate()
        {
            let lets_go = |lane, transmission: u32| {
                let uncommitted = now - self.began[transmission as usize] <= DETECTION;
                if uncommitted {
                    stopwatches.halt(Place::new(block, lane), now);
                }
                uncommitted
            };
            *effect =
                banks[block].signal_starts(power_w.load(simd), rank < near, now, &limits, lets_go);
        }
        for (&block, effect) in footprint.near().iter().zip(effects) {
            banks[block as usize].note_lock(simd, effect.takers, index);
        }
    }

    /// Does what the start of a frame tells those that locked on it, and lists those that it concerns.
    #[inline(always)]
    fn commence<S: Simd>(&mut self, simd: S, index: u32, medium: &mut Medium<'_>) {
        let Transmission { footprint, effects, .. } = &self.transmissions[index as usize];
        let (now, near) = (medium.events.now(), footprint.near().iter().zip(effects));
        for (&block, effect) in near.clone() {
            medium.meters.reception.start(simd, block as usize, effect.takers, now);
        }
        if medium.plan.radio.rts_cts {
            for (&block, effect) in near {
                self.receivers.navs[block as usize].frame_begins(simd, effect.takers, now);
            }
        }
        self.concerned.fill(footprint.blocks(), effects.iter().map(|effect| effect.concerned));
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
        if !whole {
            self.catch_up(medium);
        }
        let index = self.sending[sender].take()?;
        self.spare.push(index);
        let frame = self.transmissions[index as usize].frame.take()?;
        // All that locked on a solo frame decode it, and it concerns those that its start did.
        let was_spread = self.solo.take().is_none();
        let arrived = dispatch!(self.level, simd => {
            if was_spread { self.withdraw(simd, index, whole); }
            self.conclude(simd, index, &frame, medium)
        });
        medium.meters.review(&mut medium.events);
        Some((frame, arrived))
    }

    /// Takes a frame from every receiver that it was added to.
    #[inline(always)]
    fn withdraw<S: Simd>(&mut self, simd: S, index: u32, whole: bool) {
        let Transmission { footprint, effects, .. } = &mut self.transmissions[index as usize];
        let (banks, limits, near) =
            (&mut self.receivers.banks[..], self.limits, footprint.near().len());
        for (rank, ((block, power_w), effect)) in
            footprint.powers_w().zip(&mut *effects).enumerate()
        {
            let takers = (rank < near).then_some(effect.takers);
            *effect = banks[block].signal_ends(power_w.load(simd), takers, &limits);
        }
        if !whole {
            effects.iter_mut().for_each(|it| it.losers |= std::mem::take(&mut it.takers));
        }
        self.concerned.fill(footprint.blocks(), effects.iter().map(|effect| effect.concerned));
    }

    /// Adds those that decoded a frame for `to` to the medium's hearers.
    #[inline(always)]
    fn list_hearers<S: Simd>(&mut self, simd: S, index: u32, to: Address, medium: &mut Medium<'_>) {
        let Transmission { footprint, effects, .. } = &self.transmissions[index as usize];
        self.takers.fill(footprint.near(), effects.iter().map(|effect| effect.takers));
        let (layout, first) = (medium.channel.layout(), medium.hearers.len());
        let (banks, nodes) = (&self.receivers.banks[..], layout.nodes());
        medium.hearers.extend(self.takers.places().iter().map(move |place| {
            let power_w = banks[place.block()].wanted_w.0[place.lane()];
            Listener { node: nodes[place.index()] as usize, power_w }
        }));
        // Protocols hear a frame in order of node, so that the layout has no effect on a run.
        if (to == Address::BROADCAST || medium.framing.overhears) && !layout.is_fixed() {
            Listener::sort(simd, &mut medium.hearers[first..]);
        }
    }

    /// Does what the end of a frame tells those that were locked on it. Returns whether its addressee
    /// decoded it.
    #[inline(always)]
    fn conclude<S: Simd>(
        &mut self,
        simd: S,
        index: u32,
        frame: &Frame,
        medium: &mut Medium<'_>,
    ) -> bool {
        if matches!(frame.body, Body::Data { .. }) {
            self.list_hearers(simd, index, frame.to, medium);
        }
        let Transmission { footprint, effects, .. } = &self.transmissions[index as usize];
        let (now, all_navs, mut arrived) = (medium.events.now(), &mut self.receivers.navs[..], 0);
        let addressee = medium.channel.layout().find(frame.to);
        let (its_block, its_bit) = addressee.map_or((0, 0), |place| (place.block(), place.bit()));
        let rts_patience = matches!(frame.body, Body::Rts).then(|| {
            SIFS * 2 + Body::Cts.airtime(frame.to, &medium.plan.radio) + PREAMBLE + SLOT * 2
        });
        for (&block, &Effect { takers, losers, .. }) in footprint.near().iter().zip(effects) {
            let (block, navs) = (block as usize, &mut all_navs[block as usize]);
            medium.meters.reception.stop(simd, block, takers | losers, now);
            navs.frame_ends(simd, takers, losers, now);
            let addressed = select(block == its_block, its_bit, 0);
            match rts_patience {
                Some(patience) => {
                    navs.reserve_for_rts(simd, takers & !addressed, now, frame.reserves, patience)
                }
                None => navs.reserve(simd, takers & !addressed, now + frame.reserves),
            }
            arrived |= takers & addressed;
        }
        arrived != 0
    }

    /// Follows the nodes to their new places, with the frames that are on the air.
    pub(super) fn rearrange(&mut self, layout: &Layout) {
        self.receivers.rearrange(layout);
        let mut taken: Vec<Mask> = vec![0; layout.blocks()];
        for transmission in self.transmissions.iter_mut().filter(|it| it.frame.is_some()) {
            let Transmission { footprint, effects, .. } = transmission;
            self.takers.fill(footprint.near(), effects.iter().map(|effect| effect.takers));
            for place in self.takers.places().iter().map(|&old| layout.moved(old)) {
                taken[place.block()] |= place.bit();
            }
            footprint.rearrange(layout);
            effects.clear();
            for (block, _) in footprint.powers_w() {
                effects.push(Effect {
                    takers: std::mem::take(&mut taken[block]),
                    ..Effect::default()
                });
                self.receivers.banks[block].signals += 1;
            }
        }
        self.receivers.banks.iter_mut().for_each(Bank::clear_if_silent);
    }
}
