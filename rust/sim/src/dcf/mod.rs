//! 802.11's distributed coordination function. This file joins the stations to the physical layer;
//! `station` holds one node's exchanges.
//!
//! A frame costs one event at its end, however many nodes hear it. Propagation takes no time.

mod access;
mod carrier_sense;
mod hearers;
mod nav;
mod queue;
mod station;
#[cfg(test)]
mod tests;
mod timing;

use std::hint::select_unpredictable as select;

use fearless_simd::{Simd, dispatch};
use manet_core::{Address, DropReason, Duration, Packet, Time};
use manet_scenario::{Plan, Standard};

use crate::cache::{CACHED_RADIOS, prefetch};
use crate::events::{Event, MacEvent};
use crate::frame::{Frame, Kind, data_airtime, data_id, data_rate_bps};
use crate::lanes::{LANES, Place};
use crate::mac::Mac;
use crate::medium::{Medium, Report};
use crate::meter::State;
use crate::phy::{Change, Phy, Signal};
use access::{Access, Phase};
use carrier_sense::CarrierSense;
use nav::{Nav, Navs};
use station::Station;
use timing::Timing;

pub(crate) struct Dcf {
    phy: Phy,
    timing: Timing,
    stations: Vec<Station>,
    /// These two are at their nodes' places.
    access: Vec<Access>,
    navs: Vec<Navs>,
    sense: CarrierSense,
    /// Whether the news of a frame's end may wait for the answer.
    holds_back: bool,
    /// No node's EIFS ends later. From then on, a frame that is decoded has none to cut short.
    last_eifs_ends: Time,
    /// The frame of each transmission.
    frames: Vec<Frame>,
}

impl Dcf {
    pub(crate) fn new(plan: &Plan) -> Self {
        let timing = Timing::of(&plan.radio);
        Self {
            phy: Phy::new(plan),
            timing,
            stations: (0..plan.nodes())
                .map(|node| Station::new(node, plan.seed, &timing))
                .collect(),
            access: vec![Access::default(); plan.nodes()],
            navs: vec![Navs::default(); plan.nodes().div_ceil(LANES)],
            sense: CarrierSense::new(plan.nodes()),
            holds_back: true,
            last_eifs_ends: Time::ZERO,
            frames: Vec::new(),
        }
    }

    #[inline(always)]
    fn nav(&self, place: Place) -> Nav {
        self.navs[place.block()].of(place.lane())
    }

    #[inline(always)]
    fn begin_frame(&mut self, sender: usize, frame: Frame, medium: &mut Medium<'_>) {
        let (now, radio) = (medium.events.now(), &medium.plan.radio);
        if medium.channel.prepare(now) {
            self.rearrange(medium);
        }
        let body = self.stations[sender].body(frame);
        let (airtime, rate_bps) = match (body, frame.kind) {
            (Some(body), _) => {
                (data_airtime(body.packet, frame.to, radio), data_rate_bps(frame.to, radio))
            }
            (None, Kind::Rts) => (self.timing.rts, radio.basic_rate_bps),
            (None, _) => (self.timing.response - self.timing.sifs, radio.basic_rate_bps),
        };
        let mut signal = Signal { sender, airtime, rate_bps, power_share: 1.0 };
        if radio.power_control {
            signal.power_share =
                medium.power_shares.get(&(sender, frame.to)).copied().unwrap_or(1.0);
            medium.meters.set_power(sender, signal.power_share, now);
        }
        medium.record(sender, frame, body);
        medium.events.schedule(now + airtime, Event::Mac(sender, MacEvent::FrameEnd));
        if medium.plan.energy.sleep_w.is_some()
            && frame.kind == Kind::Data
            && frame.to != Address::BROADCAST
        {
            let header_ends = now + radio.standard.airtime(Standard::MAC_HEADER_BYTES, rate_bps);
            medium.events.schedule(header_ends, Event::Mac(sender, MacEvent::HeaderEnd));
        }
        self.phy.set_state(
            sender,
            medium.channel.layout().place(sender),
            State::Transmitting,
            medium,
        );
        let index = dispatch!(self.phy.level, simd => {
            let index = self.phy.begin(simd, signal, medium);
            self.update_navs_at_start(simd, index, signal, frame, medium);
            index as usize
        });
        if self.frames.len() <= index {
            self.frames.resize(index + 1, frame);
        }
        self.frames[index] = frame;
        self.tell_busy(index as u32, medium);
    }

    #[inline(always)]
    fn update_navs_at_start<S: Simd>(
        &mut self,
        simd: S,
        index: u32,
        signal: Signal,
        frame: Frame,
        medium: &Medium<'_>,
    ) {
        let (now, radio) = (medium.events.now(), &medium.plan.radio);
        if self.timing.follows_ns2 {
            let ends = now + signal.airtime;
            for (block, Change { lost: captured, .. }) in self.phy.changes(index) {
                self.navs[block].reserve(simd, captured, ends + self.timing.eifs);
            }
            // After a CTS, ns-2 does nothing else until the data is due to have ended.
            if frame.kind == Kind::Cts {
                let own = medium.channel.layout().place(signal.sender);
                self.navs[own.block()].reserve(
                    simd,
                    own.bit(),
                    ends + (frame.reserves - self.timing.response),
                );
            }
        } else if radio.rts_cts {
            let header_ends = now + radio.standard.preamble(signal.rate_bps);
            for (block, change) in self.phy.changes(index) {
                self.navs[block].frame_begins(simd, change.received, header_ends);
            }
        }
    }

    #[inline(always)]
    fn update_navs_at_end<S: Simd>(
        &mut self,
        simd: S,
        index: u32,
        frame: Frame,
        addressee: Option<Place>,
        now: Time,
    ) {
        let (timing, navs, changes) = (self.timing, &mut self.navs[..], || self.phy.changes(index));
        let eifs_ends = now + timing.eifs;
        if self.phy.has_losers(index) {
            self.last_eifs_ends = eifs_ends;
        }
        if timing.follows_ns2 {
            changes().for_each(|(block, it)| navs[block].reserve(simd, it.lost, eifs_ends));
        } else if now < self.last_eifs_ends {
            for (block, Change { received, lost, .. }) in changes() {
                navs[block].frame_ends(simd, received, lost, eifs_ends);
            }
        }
        let (its_block, its_bit) = addressee.map_or((0, 0), |place| (place.block(), place.bit()));
        let others =
            |block, change: Change| change.received & !select(block == its_block, its_bit, 0);
        if frame.kind == Kind::Rts && !timing.follows_ns2 {
            for (block, change) in changes() {
                let others = others(block, change);
                navs[block].reserve_for_rts(simd, others, now, frame.reserves, timing.rts_patience);
            }
        } else if frame.reserves > Duration::ZERO {
            for (block, change) in changes() {
                navs[block].reserve(simd, others(block, change), now + frame.reserves);
            }
        }
    }

    /// Takes the sender's frame, if it has one, off the air. One that is not `whole` is lost.
    #[inline(always)]
    fn end_frame(&mut self, sender: usize, whole: bool, medium: &mut Medium<'_>) -> Option<Frame> {
        let (index, _) = self.phy.transmission(sender)?;
        let frame = self.frames[index as usize];
        let addressee = medium.channel.layout().find(frame.to);
        dispatch!(self.phy.level, simd => {
            self.phy.end(simd, sender, whole, medium);
            self.update_navs_at_end(simd, index, frame, addressee, medium.events.now());
        });
        let arrived = addressee.filter(|&place| self.phy.has_decoded(index, place));
        let is_answered = arrived.is_some_and(|place| {
            let (nav, access) = (self.nav(place), &mut self.access[place.index()]);
            let from = Address::of_node(sender);
            self.stations[frame.to.node()].receive(access, from, frame, nav, &self.timing, medium)
        });
        if frame.kind == Kind::Data {
            self.report_hearers(index, sender, frame, arrived, medium);
        }
        self.note_end(index, &mut medium.events);
        // A station that has yet to notice a frame still has its timer, which the news must replace.
        if !(is_answered && self.holds_back) || self.phy.has_just_begun(medium.events.now()) {
            self.tell_idle(medium);
        }
        Some(frame)
    }

    /// Follows the nodes to their new places in the channel's layout.
    #[cold]
    fn rearrange(&mut self, medium: &mut Medium<'_>) {
        let (layout, access, navs) =
            (medium.channel.layout(), self.access.clone(), self.navs.clone());
        for (from, to) in layout.moves() {
            self.access[to.index()] = access[from.index()].clone();
            self.navs[to.block()].take(to.lane(), &navs[from.block()], from.lane());
        }
        self.sense.rearrange(layout);
        self.phy.rearrange(layout);
        medium.meters.reception.rearrange(layout);
    }
}

impl Mac for Dcf {
    fn send(&mut self, node: usize, next_hop: Address, packet: Packet, medium: &mut Medium<'_>) {
        let place = medium.channel.layout().place(node);
        self.start_sensing(place, medium);
        let (nav, access) = (self.nav(place), &mut self.access[place.index()]);
        self.stations[node].enqueue(access, next_hop, packet, nav, &self.timing, medium);
        if self.stations.len() > CACHED_RADIOS {
            self.stations[node].prefetch_message();
            medium.channel.layout().prefetch_list(place);
        }
    }

    fn handle(&mut self, node: usize, event: MacEvent, medium: &mut Medium<'_>) {
        if self.stations.len() > CACHED_RADIOS {
            self.stations[node].prefetch_message();
        }
        let (place, now) = (medium.channel.layout().place(node), medium.events.now());
        let frame = match event {
            MacEvent::FrameEnd => {
                self.tell_idle(medium);
                // The frame may have been cut short by a switch-off.
                if self.phy.transmission(node).is_some_and(|(_, ends)| ends == now)
                    && let Some(frame) = self.end_frame(node, true, medium)
                {
                    self.set_state(node, State::Idle, medium);
                    let access = &mut self.access[place.index()];
                    self.stations[node].transmitted(access, frame, &self.timing, medium);
                }
                return;
            }
            MacEvent::HeaderEnd => {
                if let Some((index, _)) = self.phy.transmission(node)
                    && let Frame { kind: Kind::Data, to, .. } = self.frames[index as usize]
                    && to != Address::BROADCAST
                {
                    self.phy.sleep_through(index, to.node(), medium);
                }
                return;
            }
            MacEvent::Timer => {
                // The data that follows a CTS is an answer, and only ns-2's depends on carrier sense.
                if self.access[place.index()].phase != Phase::Cleared || self.timing.follows_ns2 {
                    self.tell_idle(medium);
                }
                let (nav, access) = (self.nav(place), &mut self.access[place.index()]);
                let may_be_answered = access.awaits_answer() && !self.timing.follows_ns2;
                let awaited = may_be_answered.then(|| self.phy.receiving_until(place));
                self.stations[node].timer(access, awaited.flatten(), nav, &self.timing, medium)
            }
            MacEvent::Respond => {
                // ns-2 sends no CTS while it senses anything.
                let withholds_cts = self.timing.follows_ns2
                    && (self.phy.is_busy(place) || self.nav(place).is_reserved(now));
                let response = self.stations[node].take_response();
                response.filter(|frame| !(withholds_cts && frame.kind == Kind::Cts))
            }
        };
        if let Some(frame) = frame {
            self.begin_frame(node, frame, medium);
        }
        self.tell_idle(medium);
    }

    fn prefetch(&self, node: usize) {
        prefetch(&self.stations[node]);
        self.phy.prefetch(node);
    }

    fn prefetch_place(&self, place: Place) {
        prefetch(&self.access[place.index()]);
        prefetch(&self.navs[place.block()]);
        self.sense.prefetch(place);
        self.phy.prefetch_place(place);
    }

    fn switch_off(&mut self, node: usize, medium: &mut Medium<'_>) {
        let place = medium.channel.layout().place(node);
        self.tell_idle(medium);
        self.end_frame(node, false, medium);
        medium.events.cancel_timer(node);
        self.navs[place.block()].take(place.lane(), &Navs::default(), 0);
        let held = self.stations[node].reset(&mut self.access[place.index()], &self.timing);
        let dropped = |packet| Report::Dropped(data_id(packet), DropReason::NodeDown);
        medium.reports.extend(held.iter().map(dropped));
        self.set_state(node, State::Off, medium);
    }

    fn switch_on(&mut self, node: usize, medium: &mut Medium<'_>) {
        self.set_state(node, State::Idle, medium);
    }
}
