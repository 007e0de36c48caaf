//! What a node believes of other nodes' batteries, and the min power strategy: section 4.1.
//!
//! Powers are kept by node and not by route, so that a relay on two routes is debited for both.

use manet_core::{Address, Battery, Context, Discharge, Duration, Radio, Time};

use super::audit::Audit;
use crate::shared::ExpiringMap;
use crate::wire::variants::power::Power;

const MAX_NODES: usize = 4096;
/// A battery only falls, so an old report is still a bound worth having.
const MEMORY: Duration = Duration::from_secs(3600);
const MAINS: Power = Power { capacity_j: f64::INFINITY, level: 1.0 };

/// The paper's t_h.
#[derive(Clone, Copy, Debug)]
pub(super) struct Threshold {
    pub(super) level: f64,
    pub(super) joules: f64,
}

impl Threshold {
    #[inline(always)]
    fn level_in(self, capacity_j: f64) -> f64 {
        if self.joules > 0.0 { self.level.max(self.joules / capacity_j) } else { self.level }
    }
}

#[derive(Debug)]
pub(super) struct Powers {
    threshold: Threshold,
    /// This node's own curve, which it takes all batteries to follow.
    discharge: Discharge,
    /// Each with the time of the last first-hand report, if there was one.
    known: ExpiringMap<Address, (Power, Option<Time>)>,
    /// This node, and its own battery as last read.
    own: Option<(Address, Power)>,
    /// Whether it has heard of any battery that can run out.
    any_limited: bool,
    /// `None` if the node believes every report.
    audits: Option<ExpiringMap<Address, Audit>>,
}

/// What a relay spends above idling to receive a packet and send it on, if its radio is like this one.
pub(super) fn relay_cost_j(radio: Radio, payload_bytes: usize) -> f64 {
    /// The MAC, IP and routing headers.
    const HEADER_BYTES: usize = 80;
    /// The preamble and the ACK.
    const FIXED_S: f64 = 500e-6;
    let airtime_s = FIXED_S + 8.0 * (payload_bytes + HEADER_BYTES) as f64 / radio.rate_bps;
    ((radio.tx_w - radio.idle_w).max(0.0) + (radio.rx_w - radio.idle_w).max(0.0)) * airtime_s
}

impl Powers {
    pub(super) fn new(threshold: Threshold) -> Self {
        let known = ExpiringMap::new(MAX_NODES, MEMORY);
        Self {
            threshold,
            discharge: Discharge::default(),
            known,
            own: None,
            any_limited: false,
            audits: None,
        }
    }

    /// The same, checking reports against what this node's packets have cost.
    pub(super) fn with_audits(self, on: bool) -> Self {
        Self { audits: on.then(|| ExpiringMap::new(MAX_NODES, MEMORY)), ..self }
    }

    /// Corrects a report by what is known of its node's honesty. If it allows a verdict, also returns
    /// whether the node is doubted.
    #[inline]
    pub(super) fn audit(
        &mut self,
        now: Time,
        node: Address,
        report: &mut Power,
        first_hand: bool,
    ) -> Option<bool> {
        let audits = self.audits.as_mut().filter(|_| report.capacity_j.is_finite())?;
        let left = 1.0 - self.discharge.drawn(report.level);
        let mut audit = audits.get(&node, now).copied().unwrap_or(Audit::new(left));
        let verdict = first_hand.then(|| audit.hear(left)).flatten();
        report.level = self.discharge.level(1.0 - audit.corrected(left));
        audits.insert(node, audit, now);
        verdict
    }

    fn audit_of(&self, now: Time, node: Address) -> Option<&Audit> {
        self.audits.as_ref()?.get(&node, now)
    }

    /// Whether the first verdict on some relay of `route` lacks only a report.
    pub(super) fn any_awaited(&self, now: Time, route: &[Address]) -> bool {
        relays(route)
            .iter()
            .any(|&relay| self.audit_of(now, relay).is_some_and(Audit::awaits_report))
    }

    #[inline]
    pub(super) fn read_own(&mut self, ctx: &Context<'_>) -> Power {
        self.note_own(ctx.address(), ctx.battery())
    }

    #[inline]
    pub(super) fn note_own(&mut self, me: Address, battery: Option<Battery>) -> Power {
        let power = battery.map_or(MAINS, |battery| {
            self.discharge = battery.discharge;
            Power { capacity_j: battery.capacity_j, level: battery.level() }
        });
        self.own = Some((me, power));
        self.any_limited |= power.capacity_j.is_finite();
        power
    }

    /// If not, routes rank by length alone.
    pub(super) fn any_limited(&self) -> bool {
        self.any_limited
    }

    #[inline(always)]
    pub(super) fn get(&self, now: Time, node: Address) -> Option<Power> {
        match self.own {
            Some((me, power)) if me == node => Some(power),
            _ => self.known.get(&node, now).map(|(power, _)| *power),
        }
    }

    /// Takes in a report. One that is not `first_hand` came from a cache, and can only lower the
    /// estimate.
    #[inline]
    pub(super) fn note(&mut self, now: Time, node: Address, report: Power, first_hand: bool) {
        self.any_limited |= report.capacity_j.is_finite();
        if first_hand {
            return self.known.insert(node, (report, Some(now)), now);
        }
        let known = self.known.get(&node, now).copied();
        if known.is_none_or(|(known, _)| report.level < known.level) {
            self.known.insert(node, (report, known.and_then(|(_, read)| read)), now);
        }
    }

    /// Whether some relay of `route` may have a battery, and has not been read within `age`.
    pub(super) fn any_stale(&self, now: Time, route: &[Address], age: Duration) -> bool {
        let current = |(power, read): &(Power, Option<Time>)| {
            *power == MAINS || read.is_some_and(|read| now - read < age)
        };
        !relays(route).iter().all(|relay| self.known.get(relay, now).is_some_and(current))
    }

    /// Lowers the estimate for each relay of `route` by one packet.
    pub(super) fn debit(&mut self, now: Time, route: &[Address], cost_j: f64) {
        for relay in relays(route) {
            if let Some((power, _)) = self.known.get_mut(relay, now) {
                let drawn = self.discharge.drawn(power.level) + cost_j / power.capacity_j;
                power.level = self.discharge.level(drawn);
                if let Some(audit) = self.audits.as_mut().and_then(|all| all.get_mut(relay, now)) {
                    audit.charge(cost_j / power.capacity_j);
                }
            }
        }
    }

    /// N_p: how many packets the weakest relay can carry before it falls to the threshold. The ends
    /// are on every route, so they do not count.
    pub(super) fn safe_packets(&self, now: Time, route: &[Address], cost_j: f64) -> u64 {
        let spare_j = match self.audits {
            None => self.least_spare_j(now, relays(route)),
            Some(_) => relays(route)
                .iter()
                .filter_map(|&it| self.usable_j(now, it, cost_j))
                .fold(f64::INFINITY, f64::min),
        };
        if spare_j > 0.0 { (spare_j / cost_j) as u64 } else { 0 }
    }

    /// What a relay can spare, or else may spend on probation, rounded up to a packet.
    fn usable_j(&self, now: Time, relay: Address, cost_j: f64) -> Option<f64> {
        let power = self.get(now, relay)?;
        let probation = self.audit_of(now, relay).map_or(0.0, Audit::probation);
        let probation_j =
            if probation > 0.0 { probation * power.capacity_j + cost_j } else { f64::MIN };
        Some(self.spare_j(power).max(probation_j))
    }

    /// Whether any of `nodes` is down to the threshold.
    pub(super) fn any_spent(&self, now: Time, nodes: &[Address]) -> bool {
        self.known_of(now, nodes).any(|power| self.is_spent(power))
    }

    /// N / n. The mean power n is a share of the capacity of the route's larger end, which is the
    /// same for all routes between those ends.
    pub(super) fn hops_per_power(&self, now: Time, route: &[Address]) -> f64 {
        if self.any_limited { self.assess(now, route).1 } else { (route.len() - 1) as f64 }
    }

    /// Sorts routes best first: those above the threshold, and among them by N / n.
    #[inline]
    pub(super) fn rank(&self, now: Time, route: &[Address]) -> (bool, u64) {
        if !self.any_limited {
            return (false, route.len() as u64);
        }
        // Positive floats are in the order of their bits.
        let (is_spent, hops_per_power) = self.assess(now, route);
        (is_spent, hops_per_power.to_bits())
    }

    /// Whether a relay is down to the threshold, and N / n. One pass gives both, since a node with a
    /// full cache ranks routes for most packets that it overhears.
    #[inline(never)]
    fn assess(&self, now: Time, route: &[Address]) -> (bool, f64) {
        let (first, last) = (self.get(now, route[0]), self.get(now, route[route.len() - 1]));
        let full_j = largest_j([first, last].into_iter().flatten())
            .or_else(|| largest_j(self.known_of(now, route)))
            .unwrap_or(1.0);
        let (mut is_spent, mut sum, mut count) = (false, 0.0, 0.0);
        let mut add = |power: Option<Power>| {
            if let Some(Power { capacity_j, level }) = power {
                sum += if capacity_j.is_finite() { level * capacity_j / full_j } else { 1.0 };
                count += 1.0;
            }
        };
        add(first);
        for &relay in relays(route) {
            let power = self.get(now, relay);
            is_spent |= power.is_some_and(|power| self.is_spent(power));
            add(power);
        }
        add(last);
        let mean = if count > 0.0 { sum / count } else { 1.0 };
        (is_spent, (route.len() - 1) as f64 / mean.max(1e-9))
    }

    #[inline(always)]
    fn known_of(&self, now: Time, nodes: &[Address]) -> impl Iterator<Item = Power> {
        // Where no battery runs out, the powers change no result, so they are not looked up.
        let nodes = if self.any_limited { nodes } else { &[] };
        nodes.iter().filter_map(move |&node| self.get(now, node))
    }

    fn least_spare_j(&self, now: Time, nodes: &[Address]) -> f64 {
        self.known_of(now, nodes).map(|power| self.spare_j(power)).fold(f64::INFINITY, f64::min)
    }

    /// Equation 2's diff, as energy: what can be drawn before the level falls to the threshold.
    fn spare_j(&self, Power { capacity_j, level }: Power) -> f64 {
        if !capacity_j.is_finite() {
            return f64::INFINITY;
        }
        let threshold = self.threshold.level_in(capacity_j);
        capacity_j * (self.discharge.drawn(threshold) - self.discharge.drawn(level))
    }

    /// Whether it has nothing to spare.
    #[inline(always)]
    fn is_spent(&self, Power { capacity_j, level }: Power) -> bool {
        capacity_j.is_finite() && level <= self.threshold.level_in(capacity_j)
    }
}

/// The capacity of the largest battery.
#[inline(always)]
fn largest_j(powers: impl Iterator<Item = Power>) -> Option<f64> {
    powers.map(|power| power.capacity_j).filter(|joules| joules.is_finite()).reduce(f64::max)
}

fn relays(route: &[Address]) -> &[Address] {
    &route[1..route.len() - 1]
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::{node, path};

    /// Nodes 0 and up, with batteries of 16 J at these levels. The threshold is 7/16.
    fn powers(discharge: Discharge, levels: &[f64]) -> Powers {
        let mut powers = Powers::new(Threshold { level: 0.1, joules: 7.0 });
        powers.discharge = discharge;
        for (index, &level) in levels.iter().enumerate() {
            powers.note(Time::ZERO, node(index), Power { capacity_j: 16.0, level }, true);
        }
        powers
    }

    #[test]
    fn the_weakest_relay_sets_the_safe_packets_on_either_curve() {
        let route = path(&[0, 1, 2, 3]);
        // Linear: (12 - 7) J. Quadratic: from half drawn to three quarters drawn, 4 J.
        for (discharge, packets) in [(Discharge::Linear, 40), (Discharge::Quadratic, 32)] {
            let mut powers = powers(discharge, &[0.1, 1.0, 0.75, 0.1]);
            assert_eq!(powers.safe_packets(Time::ZERO, &route, 0.125), packets);
            powers.debit(Time::ZERO, &route, 1.0);
            assert_eq!(powers.safe_packets(Time::ZERO, &route, 0.125), packets - 8);
        }
    }

    #[test]
    fn a_longer_route_wins_only_with_enough_more_power() {
        let powers = powers(Discharge::Linear, &[0.5, 0.5, 1.0, 1.0, 0.5]);
        assert_eq!(powers.hops_per_power(Time::ZERO, &path(&[0, 1, 4])), 2.0 / 0.5);
        assert_eq!(powers.hops_per_power(Time::ZERO, &path(&[0, 2, 3, 4])), 3.0 / 0.75);
    }

    #[test]
    fn hearsay_cannot_recharge_a_battery() {
        let mut powers = powers(Discharge::Linear, &[0.5]);
        for (level, first_hand, believed) in
            [(0.9, false, 0.5), (0.4, false, 0.4), (0.45, true, 0.45)]
        {
            powers.note(Time::ZERO, node(0), Power { capacity_j: 16.0, level }, first_hand);
            assert_eq!(powers.get(Time::ZERO, node(0)).unwrap().level, believed);
        }
    }
}
