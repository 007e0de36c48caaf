//! Tells the stations when the medium turns busy or idle.
//!
//! An answer follows its frame after SIFS, which is too soon for any backoff to count. So the news of that
//! frame's end is held back, and those that sense the answer too are told of neither.

use manet_core::Time;

use super::Dcf;
use super::access::{Access, Phase};
use super::station::Station;
use super::timing::Timing;
use crate::cache::prefetch;
use crate::channel::Layout;
use crate::events::{Events, Order};
use crate::lanes::{Bits, GROUP, Place};
use crate::medium::Medium;
use crate::meter::State;
use crate::phy::DETECTION;

/// The stations of a group that [need carrier sense](Access::needs_carrier_sense), by what they were last told.
#[derive(Clone, Copy, Debug, Default)]
struct Told {
    idle: Bits,
    busy: Bits,
}

pub(super) struct CarrierSense {
    told: Vec<Told>,
    /// The groups that have yet to be told of the last frame's end.
    untold: Vec<usize>,
    /// When that was, and the place among that instant's events of the timers that it sets.
    ended: (Time, Order),
}

impl CarrierSense {
    pub(super) fn new(nodes: usize) -> Self {
        let told = vec![Told::default(); nodes.div_ceil(GROUP)];
        Self { told, untold: Vec::new(), ended: Default::default() }
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, place: Place) {
        prefetch(&self.told[place.group()]);
    }

    #[inline(always)]
    fn has(&self, place: Place) -> bool {
        let Told { idle, busy } = self.told[place.group()];
        (idle | busy).has(place)
    }

    /// `busy` is `None` for a station that is to be told nothing.
    #[inline(always)]
    fn set(&mut self, place: Place, busy: Option<bool>) {
        let told = &mut self.told[place.group()];
        told.idle.set(place, busy == Some(false));
        told.busy.set(place, busy == Some(true));
    }

    /// Follows the nodes to their new places.
    pub(super) fn rearrange(&mut self, layout: &Layout) {
        let old = self.told.clone();
        for (from, to) in layout.moves() {
            let Told { idle, busy } = old[from.group()];
            self.set(to, (idle | busy).has(from).then_some(busy.has(from)));
        }
        if !self.untold.is_empty() {
            self.untold = (0..old.len()).collect();
        }
    }
}

impl Dcf {
    /// Brings up to date a station that is about to get a packet, and keeps it so.
    #[inline(always)]
    pub(super) fn start_sensing(&mut self, place: Place, medium: &mut Medium<'_>) {
        if self.sense.has(place) {
            // A station with a packet already only queues the next.
            if self.access[place.index()].phase == Phase::Idle {
                self.tell_idle(medium);
            }
            return;
        }
        let (nav, now, busy) = (self.nav(place), medium.events.now(), self.phy.is_busy(place));
        self.sense.set(place, Some(busy));
        if busy {
            self.access[place.index()].turn_busy(now, &self.timing);
        } else {
            self.access[place.index()].turn_idle(nav, now, &self.timing);
        }
    }

    /// Tells those for which a transmission that has just begun has made the medium busy.
    #[inline(always)]
    pub(super) fn tell_busy(&mut self, index: u32, medium: &mut Medium<'_>) {
        let (timing, nodes, events) =
            (self.timing, medium.channel.layout().nodes(), &mut medium.events);
        let (all, now) = (&mut self.access[..nodes.len()], events.now());
        for group in self.phy.reached(index) {
            let Told { idle, mut busy } = self.sense.told[group];
            let turned = idle & self.phy.busy(group);
            for place in turned.places(group) {
                let (node, access) = (nodes[place.index()] as usize, &mut all[place.index()]);
                freeze(node, access, now, &timing, &mut self.stations, events);
                busy.set(place, access.needs_carrier_sense());
            }
            self.sense.told[group] = Told { idle: idle & !turned, busy };
        }
    }

    /// Notes that a transmission has just ended, for [`tell_idle`](Self::tell_idle).
    #[inline(always)]
    pub(super) fn note_end(&mut self, index: u32, events: &mut Events) {
        self.phy.reached(index).for_each(|group| self.sense.untold.push(group));
        self.sense.ended = (events.now(), events.next_order());
    }

    /// Tells those for which the last frame's end made the medium idle, if it still is. It must come within
    /// SIFS, before a station acts on what it has sensed, and before another frame ends.
    #[inline(always)]
    pub(super) fn tell_idle(&mut self, medium: &mut Medium<'_>) {
        if !self.sense.untold.is_empty() {
            self.tell_untold(medium);
        }
    }

    #[inline(never)]
    fn tell_untold(&mut self, medium: &mut Medium<'_>) {
        let ((ended, order), timing) = (self.sense.ended, self.timing);
        let nodes = medium.channel.layout().nodes();
        let (navs, all) = (&self.navs[..], &mut self.access[..nodes.len()]);
        while let Some(group) = self.sense.untold.pop() {
            let told = &mut self.sense.told[group];
            let turned = told.busy & !self.phy.busy(group);
            *told = Told { idle: told.idle | turned, busy: told.busy & !turned };
            for place in turned.places(group) {
                let access = &mut all[place.index()];
                access.turn_idle(navs[place.block()].of(place.lane()), ended, &timing);
                let node = nodes[place.index()] as usize;
                medium.events.set_timer_if(access.contends(), node, access.due(&timing), order);
            }
        }
    }

    /// Makes a node's radio listen or go off, and tells its station what follows.
    #[inline(always)]
    pub(super) fn set_state(&mut self, node: usize, state: State, medium: &mut Medium<'_>) {
        let (place, now) = (medium.channel.layout().place(node), medium.events.now());
        self.phy.set_state(node, place, state, medium);
        if !self.sense.has(place) {
            return;
        }
        let (nav, access, timing) =
            (self.nav(place), &mut self.access[place.index()], &self.timing);
        match (access.busy, self.phy.is_busy(place)) {
            (false, true) => {
                freeze(node, access, now, timing, &mut self.stations, &mut medium.events)
            }
            (true, false) => {
                access.turn_idle(nav, now, timing);
                if access.contends() {
                    medium.events.set_timer(node, access.due(timing));
                }
            }
            _ => {}
        }
        self.sense.set(place, access.needs_carrier_sense().then_some(access.busy));
    }
}

/// The medium has turned busy for a sensing station.
#[inline(always)]
fn freeze(
    node: usize,
    access: &mut Access,
    now: Time,
    timing: &Timing,
    stations: &mut [Station],
    events: &mut Events,
) {
    // A station whose backoff ends before it can notice the signal transmits into it.
    let gives_way = access.contends() & (access.due(timing) > now + DETECTION);
    access.turn_busy(now, timing);
    events.cancel_timer_if(gives_way, node);
    if access.phase == Phase::Deferring && gives_way {
        access.phase = Phase::BackingOff;
        stations[node].draw_backoff(access, now, timing);
    }
}
