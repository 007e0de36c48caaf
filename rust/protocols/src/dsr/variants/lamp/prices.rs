//! What it costs the network's lifetime to send through a node.
//!
//! All batteries have drained for the same time, so the node that has used the greatest share will die
//! first. A relay's *burden* is the 16-norm of the shares used by itself and by the neighbours that hear
//! it, weighted by what each pays for a packet. Its price is the 16th power of its burden over the greatest
//! that is known. Cheapest routes at such prices approach the max-min flow (after Chang and Tassiulas).

use manet_core::{Address, Context, Duration, Radio, Time};

use super::Mechanisms;
use crate::shared::{ExpiringMap, NeighbourTable};

const MEMORY: Duration = Duration::from_secs(3600);
/// Once a link has broken, nodes are taken to move for this long, and a neighbour is held no longer.
const MOVING: Duration = Duration::from_secs(10);
/// The share of a packet's airtime that a sleeping radio hears: the header and the acknowledgement.
const HEARD_ASLEEP: f64 = 0.2;
/// Until some node has used about this share, the differences are those of the first floods.
pub(super) const NEGLIGIBLE: f64 = 0.01;
/// An unknown relay's burden over the greatest. It is low enough for the relay to be tried.
const UNKNOWN: f64 = 0.7;
/// A neighbour is taken to drain at this share of its mean rate since it was heard.
const NEIGHBOUR_PACE: f64 = 0.7;

/// How hard a source looks for cheaper routes. Times are shares of the traffic's age, so that the number of
/// probes and floods grows only with its logarithm.
#[derive(Clone, Copy)]
struct Effort {
    /// A relay is taken to drain at this share of its mean rate since its report. The lower, the sooner it is tried again.
    pace: f64,
    /// What is added to that while it carries the source's flow.
    own_pace: f64,
    /// How long a report serves.
    report_life: f64,
    /// The time between floods.
    flood_spacing: f64,
    /// The greatest price, in hops.
    ceiling: f64,
}

const EAGER: Effort =
    Effort { pace: 0.5, own_pace: 0.5, report_life: 0.15, flood_spacing: 0.5, ceiling: 300.0 };
/// For a radio on which every neighbour pays for each probe and flood.
const FRUGAL: Effort =
    Effort { pace: 0.9, own_pace: 0.0, report_life: 0.3, flood_spacing: 2.0, ceiling: 50.0 };
/// The greatest price by reports, which are surer than probes.
const REPORTED_CEILING: f64 = 150.0;
/// By reports, a flood has too little time to pay for itself once the greatest burden is this.
const LAST_FLOOD: f64 = 0.6;
/// The hearing weight from which a node is frugal.
const DEAR_HEARING: f64 = 0.3;

/// A share of a battery, as it was at some time.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Reading {
    pub(super) share: f64,
    pub(super) at: Time,
}

pub(super) struct Prices {
    on: Mechanisms,
    /// What a packet costs a neighbour that hears it, over what it costs its relay.
    hearing_weight: f64,
    effort: Effort,
    /// Whether the radio suits reports: it overhears, and pays dearly for that.
    suits_reports: bool,
    /// When the node first knew of any traffic.
    start: Option<Time>,
    last_break: Option<Time>,
    neighbours: NeighbourTable<Reading>,
    burdens: ExpiringMap<Address, Reading>,
    greatest: Reading,
    /// What the neighbours were last told.
    told: Reading,
}

/// Unlike `powi`, it is the same on every platform.
#[inline(always)]
pub(super) fn power(value: f64, exponent: u32) -> f64 {
    let bits = (0..u32::BITS - exponent.leading_zeros()).rev().map(|bit| exponent >> bit & 1 == 1);
    bits.fold(1.0, |result, is_set| result * result * if is_set { value } else { 1.0 })
}

pub(super) fn used(ctx: &Context<'_>) -> f64 {
    ctx.battery().map_or(0.0, |battery| battery.used_j / battery.capacity_j)
}

impl Prices {
    pub(super) fn new(on: Mechanisms) -> Self {
        Self {
            on,
            hearing_weight: 0.0,
            effort: EAGER,
            suits_reports: false,
            start: None,
            last_break: None,
            neighbours: NeighbourTable::new(MEMORY),
            burdens: ExpiringMap::new(1024, MEMORY),
            greatest: Reading::default(),
            told: Reading::default(),
        }
    }

    /// Every node is taken to have the same radio as this one.
    pub(super) fn fit(&mut self, radio: Radio) {
        let asleep_w = |sleep_w| HEARD_ASLEEP * radio.rx_w + (1.0 - HEARD_ASLEEP) * sleep_w;
        let hearing_w = radio.sleep_w.filter(|_| self.on.sleep).map_or(radio.rx_w, asleep_w);
        // A relay's reception of the packet counts in part as hearing the relay before it.
        let relaying_w = radio.tx_w + radio.rx_w - hearing_w - radio.idle_w;
        let weight = (hearing_w - radio.idle_w) / relaying_w;
        self.effort = if weight > DEAR_HEARING { FRUGAL } else { EAGER };
        self.hearing_weight =
            if self.on.neighbours && weight > 0.0 { weight.min(1.0) } else { 0.0 };
        let sleeps = self.on.sleep && radio.sleep_w.is_some();
        self.suits_reports = self.on.reports && self.hearing_weight > DEAR_HEARING && !sleeps;
    }

    pub(super) fn hearing_weight(&self) -> f64 {
        self.hearing_weight
    }

    pub(super) fn suits_reports(&self) -> bool {
        self.suits_reports
    }

    /// Whether relays are priced by reports, in place of probes. Among nodes that move, a list of
    /// neighbours is soon wrong.
    pub(super) fn go_by_reports(&self, now: Time) -> bool {
        self.suits_reports && self.matter(now) && !self.is_moving(now)
    }

    /// Whether a neighbour that was last heard at `heard` is taken to be one still.
    pub(super) fn is_still_near(&self, heard: Time, now: Time) -> bool {
        now - heard < MOVING || self.last_break < Some(heard)
    }

    /// The share that the most drained neighbour is thought to have used.
    pub(super) fn greatest_neighbour(&self, now: Time) -> f64 {
        let readings = self.neighbours.iter(now).map(|(_, reading)| *reading);
        readings.map(|reading| self.projected(reading, now, NEIGHBOUR_PACE)).fold(0.0, f64::max)
    }

    /// For how long there had been traffic at `time`.
    fn age(&self, time: Time) -> Duration {
        time - self.start.unwrap_or(time) + Duration::from_secs(1)
    }

    /// What a reading has come to, if its node has drained at `pace` times its mean rate since. It at
    /// most doubles, or a node that has long been spared would seem the most drained of all.
    pub(super) fn projected(&self, reading: Reading, now: Time, pace: f64) -> f64 {
        let growth = (now - reading.at).as_secs_f64() / self.age(reading.at).as_secs_f64();
        (reading.share * (1.0 + (pace * growth).min(1.0))).min(1.0)
    }

    fn greatest(&self, now: Time) -> f64 {
        self.projected(self.greatest, now, self.effort.pace)
    }

    fn is_moving(&self, now: Time) -> bool {
        self.last_break.is_some_and(|at| now - at < MOVING)
    }

    /// Among nodes that move, what a flood finds is soon gone, and a short route of fresh links is worth more.
    fn searching(&self, now: Time) -> Effort {
        if self.is_moving(now) { FRUGAL } else { self.effort }
    }

    /// Whether any battery is known to have drained enough to matter.
    pub(super) fn matter(&self, now: Time) -> bool {
        self.on.prices && self.greatest.share > 0.0 && self.greatest(now) > NEGLIGIBLE / 2.0
    }

    /// Whether a request that many neighbours have passed on is not worth passing on again.
    pub(super) fn spare_floods(&self, now: Time) -> bool {
        self.matter(now) && self.searching(now).flood_spacing > EAGER.flood_spacing
    }

    /// Gives a burden over the greatest, from 0 to 1.
    fn relative(&self, now: Time) -> impl Fn(f64) -> f64 + use<> {
        let greatest = self.matter(now).then(|| self.greatest(now).max(NEGLIGIBLE));
        move |burden| greatest.map_or(0.0, |greatest| (burden / greatest).min(1.0))
    }

    /// The greatest price, in hops.
    pub(super) fn ceiling(&self, now: Time) -> f64 {
        match (self.matter(now), self.go_by_reports(now)) {
            (false, _) => 0.0,
            (true, false) => self.searching(now).ceiling,
            (true, true) => REPORTED_CEILING,
        }
    }

    /// The price of a burden, as a share of the ceiling.
    pub(super) fn price_of(&self, burden: f64, now: Time) -> f64 {
        power(self.relative(now)(burden), 16)
    }

    /// Gives that of each relay.
    pub(super) fn of_relays(&self, now: Time) -> impl Fn(Address) -> f64 {
        let (relative, burden_of) = (self.relative(now), self.burden_of(now));
        move |node| power(relative(burden_of(node)), 16)
    }

    /// Gives what a relay's burden is thought to be.
    fn burden_of(&self, now: Time) -> impl Fn(Address) -> f64 {
        let unknown = UNKNOWN * self.greatest(now);
        move |node| {
            let known = self.burdens.get(&node, now);
            known.map_or(unknown, |&reading| self.projected(reading, now, self.effort.pace))
        }
    }

    /// Whether a relay's burden should be asked for again. Near the first death, each packet counts for more.
    pub(super) fn is_stale(&self, node: Address, now: Time) -> bool {
        let life = || {
            let greatest = self.greatest(now);
            let near_end = (3.0 * (1.0 - greatest) / greatest).clamp(0.25, 1.0);
            self.age(now).scaled(self.effort.report_life * near_end)
        };
        self.matter(now)
            && !self.go_by_reports(now)
            && self.burdens.get(&node, now).is_none_or(|it| now - it.at > life())
    }

    /// Whether a source may flood for cheaper routes, if its last flood was at `flooded`.
    pub(super) fn is_flood_due(&self, flooded: Time, now: Time) -> bool {
        let spacing = self.age(flooded).scaled(self.searching(now).flood_spacing);
        let is_too_late = self.go_by_reports(now) && self.greatest(now) > LAST_FLOOD;
        now - flooded > spacing.max(Duration::from_secs(3)) && !is_too_late
    }

    /// Whether a relay's burden is near the greatest.
    pub(super) fn is_dear(&self, node: Address, now: Time) -> bool {
        self.relative(now)(self.burden_of(now)(node)) > 0.8
    }

    pub(super) fn own_burden(&mut self, ctx: &Context<'_>) -> f64 {
        let (now, mut sum) = (ctx.now(), power(used(ctx), 16));
        if self.hearing_weight > 0.0 && self.greatest.share > 0.0 {
            let is_near = |it: &Reading| self.is_still_near(it.at, now);
            for (_, &reading) in self.neighbours.iter(now).filter(|(_, it)| is_near(it)) {
                sum +=
                    self.hearing_weight * power(self.projected(reading, now, NEIGHBOUR_PACE), 16);
            }
        }
        let burden = (0..4).fold(sum, |sum, _| sum.sqrt());
        self.note_greatest(burden, now);
        burden
    }

    pub(super) fn note_traffic(&mut self, now: Time) {
        self.start.get_or_insert(now);
    }

    pub(super) fn note_break(&mut self, now: Time) {
        self.last_break = Some(now);
    }

    pub(super) fn note_neighbour(&mut self, neighbour: Address, share: f64, now: Time) {
        if share > 0.0 {
            self.neighbours.heard(now, neighbour, Reading { share, at: now });
            self.note_greatest(share, now);
        }
    }

    pub(super) fn note_burdens(
        &mut self,
        relays: &[Address],
        burdens: impl Iterator<Item = f64> + Clone,
        now: Time,
    ) {
        // Until some battery has drained, they say nothing.
        let is_blank = |share: &f64| self.greatest.share == 0.0 && *share == 0.0;
        let blank = burdens.clone().take_while(is_blank).count();
        self.note_greatest(burdens.clone().fold(0.0, f64::max), now);
        for (&node, share) in relays.iter().zip(burdens).skip(blank) {
            self.burdens.insert(node, Reading { share, at: now }, now);
        }
    }

    pub(super) fn note_greatest(&mut self, share: f64, now: Time) {
        if share > self.greatest(now) {
            self.greatest = Reading { share, at: now };
        }
    }

    /// These relays have carried this node's flow for `time`. Their prices rise, until other relays are cheaper.
    pub(super) fn charge(&mut self, relays: &[Address], time: Duration, now: Time) {
        let growth = self.effort.own_pace * time.as_secs_f64() / self.age(now).as_secs_f64();
        for node in relays {
            if let Some(reading) = self.burdens.get_mut(node, now) {
                reading.share *= 1.0 + growth;
            }
        }
    }

    /// The share that this node has used, which is about to be broadcast.
    pub(super) fn tell(&mut self, ctx: &Context<'_>) -> f64 {
        self.told = Reading { share: used(ctx), at: ctx.now() };
        self.told.share
    }

    /// Whether this node weighs in its neighbours' burdens, and their estimate of it is wrong.
    pub(super) fn is_misjudged(&self, ctx: &Context<'_>) -> bool {
        let (now, used) = (ctx.now(), used(ctx));
        let believed = self.projected(self.told, now, NEIGHBOUR_PACE);
        self.hearing_weight > 0.0
            && !self.is_moving(now)
            && self.relative(now)(used.max(believed)) > 0.75
            && (used - believed).abs() > 0.04 * used + NEGLIGIBLE / 2.0
    }
}
