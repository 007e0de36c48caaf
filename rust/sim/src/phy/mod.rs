//! The physical layer: the signals on the air, and which receivers lock on each and decode it. It knows
//! nothing of what a frame holds.
//!
//! Its loops are much of a run's time, and touch no station. Often one frame has all the air to itself. Such a
//! lone frame needs no sums and no margins, and the result is the same.

mod errors;
mod ns2;
mod receivers;
mod sleep;

use fearless_simd::{Level, Simd};
use manet_core::{Duration, Time};
use manet_scenario::{Errors, Plan, Receiver};

use crate::cache::{CACHED_RADIOS, prefetch};
use crate::channel::{Footprint, Layout, Listener};
use crate::lanes::{BLOCKS, Bits, GROUP, Mask, Place};
use crate::medium::Medium;
use crate::meter::State;
use crate::receive_time::ReceiveTimes;
use errors::FrameErrors;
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
    /// The nodes that fell asleep after its header.
    sleepers: Vec<usize>,
}

/// What the start or the end of a signal did to a block.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Change {
    /// At the start, those that locked on it. At the end, those that decoded it.
    pub(crate) received: Mask,
    /// At the end, those that were still locked on it but did not decode it.
    pub(crate) lost: Mask,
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
    groups: Vec<Receivers>,
    transmissions: Vec<Transmission>,
    spans: Vec<Span>,
    /// The transmissions that have ended. The last is the likeliest to be in the processor's cache.
    spare: Vec<u32>,
    /// The transmission of each node that has one on the air.
    sending: Vec<Option<u32>>,
    /// When the last frame began, and whether it was alone then.
    last_start: Time,
    is_lone: bool,
    /// Whether a lone frame takes the shortcut.
    pub(crate) shortcut: bool,
}

/// Starts to fetch what the start or the end of a signal changes.
#[inline(always)]
fn prefetch_reached(footprint: &Footprint, groups: &[Receivers], times: &ReceiveTimes) {
    footprint.blocks().for_each(|block| groups[block / BLOCKS].prefetch_total(block));
    for block in footprint.near().iter().map(|&block| block as usize) {
        groups[block / BLOCKS].prefetch_lock(block);
        times.prefetch(block);
    }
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
            groups: vec![Receivers::default(); plan.nodes().div_ceil(GROUP)],
            transmissions: Vec::new(),
            spans: Vec::new(),
            spare: Vec::new(),
            sending: vec![None; plan.nodes()],
            last_start: Time::ZERO,
            is_lone: false,
        }
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, node: usize) {
        prefetch(&self.sending[node]);
    }

    #[inline(always)]
    pub(crate) fn prefetch_place(&self, place: Place) {
        prefetch(&self.groups[place.group()].locked);
    }

    /// What carrier sense says.
    #[inline(always)]
    pub(crate) fn busy(&self, group: usize) -> Bits {
        self.groups[group].busy()
    }

    #[inline(always)]
    pub(crate) fn is_busy(&self, place: Place) -> bool {
        self.busy(place.group()).has(place)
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
        let (now, group) = (medium.events.now(), &mut self.groups[place.group()]);
        medium.meters.reception.halt(place, now);
        medium.meters.enter(node, state, &mut medium.events);
        group.deaf.set(place, state != State::Idle);
        if !self.follows_ns2 {
            group.let_go(place);
        } else if group.ns2_lose_frame(place) {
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
        let index = self.groups[place.group()].locked_on(place)?;
        Some(self.spans[index as usize].end)
    }

    /// Whether any frame began too lately to have been noticed.
    #[inline(always)]
    pub(crate) fn has_just_begun(&self, now: Time) -> bool {
        now - self.last_start <= DETECTION
    }

    /// The groups that a transmission may reach.
    #[inline(always)]
    pub(crate) fn reached(&self, index: u32) -> impl Iterator<Item = usize> + Clone {
        self.transmissions[index as usize].footprint.groups()
    }

    /// Whether the node at `place` has decoded a transmission that has just ended.
    #[inline(always)]
    pub(crate) fn has_decoded(&self, index: u32, place: Place) -> bool {
        self.groups[place.group()].received.has(place)
            && self.reached(index).any(|group| group == place.group())
    }

    /// Whether any node has lost a transmission that has just ended.
    #[inline(always)]
    pub(crate) fn has_losers(&self, index: u32) -> bool {
        self.reached(index).fold(Bits::NONE, |all, group| all | self.groups[group].lost)
            != Bits::NONE
    }

    /// What the start of a transmission, or its end, has just done to each block that it is near.
    #[inline(always)]
    pub(crate) fn changes(&self, index: u32) -> impl Iterator<Item = (usize, Change)> {
        let groups = &self.groups[..];
        self.transmissions[index as usize].footprint.near().iter().map(move |&block| {
            let (block, group) = (block as usize, &groups[block as usize / BLOCKS]);
            (block, Change { received: group.received.block(block), lost: group.lost.block(block) })
        })
    }

    /// Puts a signal on the air, and returns the index of its transmission. The channel must have been prepared.
    #[inline(always)]
    pub(crate) fn begin<S: Simd>(
        &mut self,
        simd: S,
        signal: Signal,
        medium: &mut Medium<'_>,
    ) -> u32 {
        let now = medium.events.now();
        self.is_lone = self.shortcut && self.transmissions.len() == self.spare.len();
        let index = self.spare.pop().unwrap_or_else(|| {
            self.transmissions.push(Transmission::default());
            self.spans.push(Span::default());
            self.spans.len() as u32 - 1
        });
        let Signal { sender, airtime, rate_bps, power_share } = signal;
        self.sending[sender] = Some(index);
        self.spans[index as usize] = Span { start: now, end: now + airtime, rate_bps };
        let Transmission { on_air, footprint, .. } = &mut self.transmissions[index as usize];
        *on_air = true;
        let ahead = |it: &Footprint| prefetch_reached(it, &self.groups, &medium.meters.reception);
        medium.channel.radiate(simd, sender, power_share, now, footprint, ahead);
        let groups = &mut self.groups[..];
        footprint.groups().for_each(|group| groups[group].prepare());
        if self.is_lone {
            let thresholds = self.thresholds;
            for (block, power_w) in footprint.powers_w() {
                let lanes =
                    groups[block / BLOCKS].add_lone(block, power_w.load(simd), index, &thresholds);
                medium.meters.reception.start(simd, block, lanes, now);
            }
            footprint.groups().for_each(|group| groups[group].lock());
        } else if self.follows_ns2 {
            self.ns2_add(simd, index, &mut medium.meters.reception);
        } else {
            self.count_errors(index, medium);
            self.add(simd, index, &mut medium.meters.reception);
            self.start_counting_errors(index, medium);
        }
        self.last_start = now;
        medium.meters.review(&mut medium.events);
        index
    }

    /// Adds a signal to every block that it reaches.
    #[inline(always)]
    fn add<S: Simd>(&mut self, simd: S, index: u32, times: &mut ReceiveTimes) {
        let (now, thresholds) = (self.spans[index as usize].start, self.thresholds);
        let (footprint, groups) =
            (&self.transmissions[index as usize].footprint, &mut self.groups[..]);
        let [near, far] = footprint.near_and_far_w();
        for (block, power_w) in near {
            groups[block / BLOCKS].add(block, power_w.load(simd), true, &thresholds);
        }
        for (block, power_w) in far {
            groups[block / BLOCKS].add(block, power_w.load(simd), false, &thresholds);
        }
        let is_undetected = |start: Time| now - start <= DETECTION;
        for number in footprint.groups() {
            let group = &mut groups[number];
            let spoilt = group.spoil(&thresholds);
            // Once a receiver has detected a frame, it stays with it.
            if is_undetected(self.last_start) {
                for place in spoilt.places(number) {
                    if group
                        .locked_on(place)
                        .is_some_and(|it| is_undetected(self.spans[it as usize].start))
                    {
                        group.let_go(place);
                        times.halt(place, now);
                    }
                }
            }
            group.lock();
        }
        let [near, _] = footprint.near_and_far_w();
        for (block, power_w) in near {
            let group = &mut groups[block / BLOCKS];
            let lanes = group.received.block(block);
            group.note_lock(block, lanes, power_w.load(simd), index);
            times.start(simd, block, lanes, now);
        }
    }

    /// Takes the sender's transmission off the air. One that is not `whole` is lost.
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
        if self.sending.len() > CACHED_RADIOS {
            let footprint = &self.transmissions[index as usize].footprint;
            prefetch_reached(footprint, &self.groups, &medium.meters.reception);
            let layout = medium.channel.layout();
            footprint.near().iter().for_each(|&block| layout.prefetch_block(block as usize));
        }
        self.transmissions[index as usize].on_air = false;
        if medium.plan.energy.sleep_w.is_some() {
            self.wake_sleepers(index, medium);
        }
        if self.is_lone {
            for group in self.transmissions[index as usize].footprint.groups() {
                self.groups[group].remove_lone();
            }
        } else {
            self.count_errors(index, medium);
            self.remove(simd, index);
            self.draw_errors(index, medium);
        }
        if !whole {
            for group in self.transmissions[index as usize].footprint.groups() {
                let Receivers { received, lost, .. } = &mut self.groups[group];
                *lost |= std::mem::take(received);
            }
        }
        let now = medium.events.now();
        for (block, Change { received, lost }) in self.changes(index) {
            medium.meters.reception.stop(simd, block, received | lost, now);
        }
        medium.meters.review(&mut medium.events);
    }

    /// Takes a signal from every block that it was added to.
    #[inline(always)]
    fn remove<S: Simd>(&mut self, simd: S, index: u32) {
        let (footprint, groups) =
            (&self.transmissions[index as usize].footprint, &mut self.groups[..]);
        footprint.groups().for_each(|group| groups[group].prepare());
        if !self.follows_ns2 {
            let thresholds = self.thresholds;
            for (block, power_w) in footprint.powers_w() {
                groups[block / BLOCKS].remove(block, power_w.load(simd), &thresholds);
            }
        }
        for &block in footprint.near() {
            groups[block as usize / BLOCKS].find_locks(simd, block as usize, index);
        }
        for group in footprint.groups() {
            let group = &mut groups[group];
            group.unlock();
            // Only ns-2's receiver stays locked while it transmits.
            group.lost &= !group.deaf;
        }
    }

    /// Those of a group that have decoded a transmission that reached it and has just ended.
    #[inline(always)]
    pub(crate) fn decoded(&self, group: usize) -> Bits {
        self.groups[group].received
    }

    /// Adds `some` of them to a list.
    #[inline(always)]
    pub(crate) fn list(&self, group: usize, some: Bits, layout: &Layout, list: &mut Vec<Listener>) {
        let (receivers, nodes) = (&self.groups[group], layout.nodes());
        for place in some.places(group) {
            list.push(Listener {
                node: nodes[place.index()] as usize,
                power_w: receivers.power_w(place),
            });
        }
    }

    /// The power of the frame that the node at `place` last locked on.
    #[inline(always)]
    pub(crate) fn power_w(&self, place: Place) -> f64 {
        self.groups[place.group()].power_w(place)
    }

    /// Follows the nodes to their new places, with the frames that are on the air.
    pub(crate) fn rearrange(&mut self, layout: &Layout) {
        let fresh = vec![Receivers::default(); self.groups.len()];
        let old = std::mem::replace(&mut self.groups, fresh);
        for (from, to) in layout.moves() {
            self.groups[to.group()].take(to, &old[from.group()], from);
        }
        for Transmission { footprint, .. } in self.transmissions.iter_mut().filter(|it| it.on_air) {
            footprint.rearrange(layout);
            for (block, _) in footprint.powers_w() {
                self.groups[block / BLOCKS].signals[block % BLOCKS] += 1;
            }
        }
        self.groups.iter_mut().for_each(Receivers::clear_silent_blocks);
    }
}
