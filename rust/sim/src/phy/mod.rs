//! The physical layer: the signals on the air, and which receivers lock on each and decode it. It knows
//! nothing of what a frame holds.
//!
//! Its loops are much of a run's time. They touch no station: they list the few that must be told.
//!
//! Often one frame has all the air to itself. Such a lone frame is added to no receiver's sum unless
//! something happens before it ends, and then it is added as of its start. The result is the same.

mod errors;
mod ns2;
mod receivers;
mod sleep;

use fearless_simd::{Level, Simd, dispatch};
use manet_core::{Duration, Time};
use manet_scenario::{Errors, Plan, Receiver};

use crate::channel::{Footprint, Layout, Listener};
use crate::lanes::{LANES, Mask, Place, PlaceList};
use crate::medium::Medium;
use crate::meter::State;
use crate::receive_time::ReceiveTimes;
use errors::FrameErrors;
pub(crate) use receivers::Change;
use receivers::{Receivers, Thresholds};

/// How long a radio takes to notice a signal. Frames that start within it start together.
pub(crate) const DETECTION: Duration = Duration::from_micros(4);

/// What the physical layer is told of a frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Signal {
    pub(crate) sender: usize,
    pub(crate) airtime: Duration,
    pub(crate) rate_bps: u64,
    /// Of the sender's full power.
    pub(crate) power_share: f64,
}

#[derive(Debug, Default)]
struct Transmission {
    /// Once it has left the air, its memory serves another.
    on_air: bool,
    footprint: Footprint,
    /// What its start, and then its end, did to each block of the footprint. It may be longer.
    changes: Vec<Change>,
    /// The nodes that fell asleep after its header.
    sleepers: Vec<usize>,
}

/// When a transmission is on the air, and at what rate.
#[derive(Clone, Copy, Debug, Default)]
struct Span {
    start: Time,
    end: Time,
    rate_bps: u64,
}

pub(crate) struct Phy {
    pub(crate) level: Level,
    thresholds: Thresholds,
    follows_ns2: bool,
    errors: Option<FrameErrors>,
    /// At their nodes' places in the channel's layout.
    blocks: Vec<Receivers>,
    /// The sensing stations for which the last start or end of a frame changed carrier sense.
    pub(crate) notified: PlaceList,
    receiving: PlaceList,
    transmissions: Vec<Transmission>,
    spans: Vec<Span>,
    /// The transmissions that have ended. The last is the likeliest to be in the processor's cache.
    spare: Vec<u32>,
    /// The transmission of each node that has one on the air.
    sending: Vec<Option<u32>>,
    lone: Option<u32>,
    /// Whether any receiver may have lost the frame that ended last.
    pub(crate) may_have_lost: bool,
    /// Whether a lone frame takes the shortcut.
    pub(crate) shortcut: bool,
}

impl Phy {
    pub(crate) fn new(plan: &Plan) -> Self {
        let follows_ns2 = plan.radio.receiver == Receiver::Ns2;
        let errors = (plan.radio.errors == Errors::Snr).then(|| FrameErrors::new(plan));
        Self {
            level: Level::new(),
            thresholds: Thresholds::of(&plan.radio),
            shortcut: !follows_ns2 && errors.is_none(),
            follows_ns2,
            errors,
            blocks: vec![Receivers::default(); plan.nodes().div_ceil(LANES)],
            notified: PlaceList::new(plan.nodes()),
            receiving: PlaceList::new(plan.nodes()),
            transmissions: Vec::new(),
            spans: Vec::new(),
            spare: Vec::new(),
            sending: vec![None; plan.nodes()],
            lone: None,
            may_have_lost: false,
        }
    }

    /// What carrier sense says.
    #[inline]
    pub(crate) fn is_busy(&self, place: Place) -> bool {
        self.blocks[place.block()].busy() & place.bit() != 0
    }

    /// Whether the node's station is told of changes in carrier sense.
    #[inline]
    pub(crate) fn is_sensing(&self, place: Place) -> bool {
        self.blocks[place.block()].sensing & place.bit() != 0
    }

    #[inline]
    pub(crate) fn set_sensing(&mut self, place: Place, sensing: bool) {
        let mask = &mut self.blocks[place.block()].sensing;
        *mask = *mask & !place.bit() | Mask::from(sensing) << place.lane();
    }

    /// Gives `tell` each station that is [notified](Self::notified). It returns whether that one goes on sensing.
    #[inline(always)]
    pub(crate) fn notify(&mut self, mut tell: impl FnMut(Place) -> bool) {
        let blocks = &mut self.blocks[..];
        for &place in self.notified.places() {
            blocks[place.block()].sensing &= !(Mask::from(!tell(place)) << place.lane());
        }
    }

    /// Makes a node's radio transmit, listen or go off. Whatever it was receiving is lost.
    #[inline(always)]
    pub(crate) fn set_state(
        &mut self,
        node: usize,
        place: Place,
        state: State,
        medium: &mut Medium<'_>,
    ) {
        let (now, block) = (medium.events.now(), &mut self.blocks[place.block()]);
        medium.meters.reception.halt(place, now);
        medium.meters.enter(node, state, &mut medium.events);
        if !self.follows_ns2 {
            block.set_deaf(place.bit(), state != State::Idle);
        } else if block.ns2_set_deaf(place.bit(), state != State::Idle) {
            medium.meters.reception.resume(place, now);
            medium.meters.review(&mut medium.events);
        }
    }

    /// The sender's transmission, if it has one on the air, and when that will end.
    pub(crate) fn transmission(&self, sender: usize) -> Option<(u32, Time)> {
        self.sending[sender].map(|index| (index, self.spans[index as usize].end))
    }

    /// The end of the frame that the node at `place` is decoding.
    pub(crate) fn receiving_until(&self, place: Place) -> Option<Time> {
        let Some(lone) = self.lone else {
            let index = self.blocks[place.block()].locked_on(place.lane())?;
            return Some(self.spans[index as usize].end);
        };
        self.is_receiver(lone, place).then_some(self.spans[lone as usize].end)
    }

    /// Whether the node at `place` has just locked on a transmission, or at its end has decoded it.
    #[inline]
    pub(crate) fn is_receiver(&self, index: u32, place: Place) -> bool {
        let Transmission { footprint, changes, .. } = &self.transmissions[index as usize];
        footprint
            .rank_if_near(place.block())
            .is_some_and(|rank| changes[rank].received & place.bit() != 0)
    }

    /// What the start of a transmission, or its end, has just done to each block that it is near.
    #[inline(always)]
    pub(crate) fn changes(&self, index: u32) -> impl Iterator<Item = (usize, Change)> {
        let Transmission { footprint, changes, .. } = &self.transmissions[index as usize];
        footprint.near().iter().zip(changes).map(|(&block, &change)| (block as usize, change))
    }

    /// Puts a signal on the air, and returns the index of its transmission. The channel must have been
    /// prepared, and [`catch_up`](Self::catch_up) must have come first.
    #[inline(always)]
    pub(crate) fn begin<S: Simd>(
        &mut self,
        simd: S,
        signal: Signal,
        medium: &mut Medium<'_>,
    ) -> u32 {
        let now = medium.events.now();
        let is_lone = self.shortcut && self.transmissions.len() == self.spare.len();
        let index = self.spare.pop().unwrap_or_else(|| {
            self.transmissions.push(Transmission::default());
            self.spans.push(Span::default());
            self.spans.len() as u32 - 1
        });
        (self.sending[signal.sender], self.lone) = (Some(index), is_lone.then_some(index));
        let Signal { sender, airtime, rate_bps, power_share } = signal;
        self.spans[index as usize] = Span { start: now, end: now + airtime, rate_bps };
        let Transmission { on_air, footprint, changes, .. } =
            &mut self.transmissions[index as usize];
        *on_air = true;
        medium.channel.radiate(simd, sender, power_share, now, footprint);
        if changes.len() < footprint.blocks().len() {
            changes.resize(footprint.blocks().len(), Change::default());
        }
        if is_lone {
            let (blocks, thresholds) = (&mut self.blocks[..], self.thresholds);
            for ((block, power_w), change) in footprint.powers_w().zip(changes) {
                *change = blocks[block].lone_signal(power_w.load(simd), &thresholds);
                medium.meters.reception.start(simd, block, change.received, now);
            }
        } else {
            if self.follows_ns2 {
                self.ns2_add(simd, index);
            } else {
                self.count_errors(index, medium);
                self.add(simd, index, &mut medium.meters.reception);
                self.start_counting_errors(index, medium);
            }
            for (block, change) in self.changes(index) {
                medium.meters.reception.start(simd, block, change.received, now);
            }
        }
        medium.meters.review(&mut medium.events);
        self.list_notified(index);
        index
    }

    /// Adds a lone frame to the receivers, as of its start. It must come before a node changes its
    /// state or starts sensing, and before anything asks what carrier sense says.
    #[inline(always)]
    pub(crate) fn catch_up(&mut self, medium: &mut Medium<'_>) {
        if let Some(index) = self.lone.take() {
            self.add_late(index, &mut medium.meters.reception);
        }
    }

    #[inline(never)]
    fn add_late(&mut self, index: u32, times: &mut ReceiveTimes) {
        dispatch!(self.level, simd => self.add(simd, index, times));
    }

    /// Adds a signal to every block that it reaches.
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, index: u32, times: &mut ReceiveTimes) {
        let (now, thresholds) = (self.spans[index as usize].start, self.thresholds);
        let Transmission { footprint, changes, .. } = &mut self.transmissions[index as usize];
        let (blocks, near) = (&mut self.blocks[..], footprint.near().len());
        for (rank, ((block, power_w), change)) in
            footprint.powers_w().zip(&mut *changes).enumerate()
        {
            let lets_go = |lane, transmission: u32| {
                let undetected = now - self.spans[transmission as usize].start <= DETECTION;
                if undetected {
                    times.halt(Place::new(block, lane), now);
                }
                undetected
            };
            *change = blocks[block].signal_starts(
                power_w.load(simd),
                rank < near,
                now,
                &thresholds,
                lets_go,
            );
        }
        for (&block, change) in footprint.near().iter().zip(changes) {
            blocks[block as usize].note_lock(simd, change.received, index);
        }
    }

    /// Takes the sender's transmission off the air. One that is not `whole` is lost, and must have been
    /// [caught up](Self::catch_up) with.
    #[inline(always)]
    pub(crate) fn end<S: Simd>(
        &mut self,
        simd: S,
        sender: usize,
        whole: bool,
        medium: &mut Medium<'_>,
    ) {
        let Some(index) = self.sending[sender].take() else { return };
        self.spare.push(index);
        self.transmissions[index as usize].on_air = false;
        if medium.plan.energy.sleep_w.is_some() {
            self.wake_sleepers(index, medium);
        }
        // All that locked on a lone frame decode it, and its end notifies those that its start did.
        self.may_have_lost = self.lone.take().is_none();
        if self.may_have_lost {
            if self.follows_ns2 {
                self.ns2_remove(index);
            } else {
                self.count_errors(index, medium);
                self.remove(simd, index);
                self.draw_errors(index, medium);
            }
            if !whole {
                let changes = &mut self.transmissions[index as usize].changes;
                changes.iter_mut().for_each(|it| it.lost |= std::mem::take(&mut it.received));
            }
            self.list_notified(index);
        }
        let now = medium.events.now();
        for (block, Change { received, lost, .. }) in self.changes(index) {
            medium.meters.reception.stop(simd, block, received | lost, now);
        }
        medium.meters.review(&mut medium.events);
    }

    /// Takes a signal from every block that it was added to.
    #[inline(always)]
    fn remove<S: Simd>(&mut self, simd: S, index: u32) {
        let Transmission { footprint, changes, .. } = &mut self.transmissions[index as usize];
        let (blocks, thresholds, near) =
            (&mut self.blocks[..], self.thresholds, footprint.near().len());
        for (rank, ((block, power_w), change)) in footprint.powers_w().zip(changes).enumerate() {
            let locked = (rank < near).then_some(change.received);
            *change = blocks[block].signal_ends(power_w.load(simd), locked, &thresholds);
        }
    }

    #[inline(always)]
    fn list_notified(&mut self, index: u32) {
        let Transmission { footprint, changes, .. } = &self.transmissions[index as usize];
        self.notified.fill(footprint.blocks(), changes.iter().map(|change| change.notified));
    }

    /// Adds those that have just decoded the whole of a frame to the medium's hearers.
    #[inline(always)]
    pub(crate) fn list_hearers(&mut self, index: u32, medium: &mut Medium<'_>) {
        let Transmission { footprint, changes, sleepers, .. } =
            &mut self.transmissions[index as usize];
        self.receiving.fill(footprint.near(), changes.iter().map(|change| change.received));
        let (blocks, nodes, first) =
            (&self.blocks[..], medium.channel.layout().nodes(), medium.hearers.len());
        medium.hearers.extend(self.receiving.places().iter().map(move |place| Listener {
            node: nodes[place.index()] as usize,
            power_w: blocks[place.block()].wanted_w.0[place.lane()],
        }));
        if !sleepers.is_empty() {
            sleepers.sort_unstable();
            let slept = |hearer: &mut Listener| sleepers.binary_search(&hearer.node).is_ok();
            medium.hearers.extract_if(first.., slept).for_each(drop);
            sleepers.clear();
        }
    }

    /// Follows the nodes to their new places, with the frames that are on the air.
    pub(crate) fn rearrange(&mut self, layout: &Layout) {
        let old = std::mem::replace(&mut self.blocks, vec![Receivers::default(); layout.blocks()]);
        for (from, to) in layout.moves() {
            self.blocks[to.block()].take(to.lane(), &old[from.block()], from.lane());
        }
        let mut locked: Vec<Mask> = vec![0; layout.blocks()];
        for transmission in self.transmissions.iter_mut().filter(|it| it.on_air) {
            let Transmission { footprint, changes, .. } = transmission;
            self.receiving.fill(footprint.near(), changes.iter().map(|change| change.received));
            for place in self.receiving.places().iter().map(|&old| layout.moved(old)) {
                locked[place.block()] |= place.bit();
            }
            footprint.rearrange(layout);
            changes.clear();
            for (block, _) in footprint.powers_w() {
                changes.push(Change {
                    received: std::mem::take(&mut locked[block]),
                    ..Change::default()
                });
                self.blocks[block].signals += 1;
            }
        }
        self.blocks.iter_mut().for_each(Receivers::clear_if_silent);
    }
}
