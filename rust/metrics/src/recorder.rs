//! Turns what a host sees into an outcome.

use std::collections::{BTreeMap, VecDeque};

use manet_core::Time;
use manet_scenario::{Flow, Plan};

use crate::journey::{Fate, Journey};
use crate::reach::Reach;
use crate::statistics::{mean, percentile, std_dev};
use crate::{Delay, EnergyUse, FlowOutcome, NodeOutcome, Outcome, PathUse};

/// The drop reason of a packet that was neither delivered, nor found at the end, nor seen dropped.
pub const UNREPORTED: &str = "unreported";

/// The IP and UDP headers of a flow's packet.
const HEADER_BYTES: usize = 28;

/// Numbers the data packets of a run from 0.
pub type PacketId = u64;

#[derive(Debug)]
struct FlowRecord {
    plan: Flow,
    sent: u64,
    paths: BTreeMap<Vec<usize>, u64>,
    routes: Option<Vec<Vec<usize>>>,
}

/// Collects one run. Reports on a packet that is unknown or retired are ignored.
#[derive(Debug)]
pub struct Recorder {
    /// The packets from `oldest` on; a retired one leaves a gap.
    journeys: VecDeque<Option<Journey>>,
    oldest: PacketId,
    reach: Reach,
    flows: Vec<FlowRecord>,
    nodes: Vec<NodeOutcome>,
    delays_ms: Vec<f64>,
    /// Each reason given so far, [`UNREPORTED`] first, with its count.
    drops: Vec<(String, u64)>,
    reachable: u64,
    in_flight: u64,
    control_bytes: u64,
    frames: u64,
    first_death: Option<Time>,
}

impl Recorder {
    /// A recorder for a run of `plan`.
    pub fn new(plan: &Plan) -> Self {
        let record = |flow: &Flow| FlowRecord {
            plan: flow.clone(),
            sent: 0,
            paths: BTreeMap::new(),
            routes: None,
        };
        Self {
            journeys: VecDeque::new(),
            oldest: 0,
            reach: Reach::new(plan.tracks.clone(), plan.radio.range_m, plan.flows.len()),
            flows: plan.flows.iter().map(record).collect(),
            nodes: vec![NodeOutcome::default(); plan.nodes()],
            delays_ms: Vec::new(),
            drops: vec![(UNREPORTED.to_owned(), 0)],
            reachable: 0,
            in_flight: 0,
            control_bytes: 0,
            frames: 0,
            first_death: None,
        }
    }

    /// A flow offers a packet, whether or not its source is up.
    pub fn sent(&mut self, flow: usize, now: Time) -> PacketId {
        self.flows[flow].sent += 1;
        let Flow { from, to, .. } = self.flows[flow].plan;
        self.reachable += u64::from(self.reach.connected(flow, from, to, now));
        self.journeys.push_back(Some(Journey::new(flow, from, now, self.nodes.len())));
        self.oldest + self.journeys.len() as u64 - 1
    }

    /// Any frame goes on the air.
    pub fn frame(&mut self) {
        self.frames += 1;
    }

    /// `node` puts an IP packet on the air for the first time: `data`, or else a control packet.
    pub fn transmitted(&mut self, node: usize, data: Option<PacketId>, ip_bytes: usize) {
        let Some(packet) = data else {
            self.nodes[node].control_sent += 1;
            self.control_bytes += ip_bytes as u64;
            return;
        };
        let Some(journey) = self.journey(packet) else { return };
        let (flow, source) = (journey.flow, journey.source());
        self.nodes[node].data_forwarded += u64::from(node != source);
        let bare = HEADER_BYTES + self.flows[flow].plan.bytes;
        self.control_bytes += ip_bytes.saturating_sub(bare) as u64;
    }

    /// `node` decodes a frame with this packet, whoever it was for.
    pub fn heard(&mut self, packet: PacketId, node: usize) {
        if self.journey(packet).is_some_and(|journey| !journey.heard_by.put(node)) {
            self.nodes[node].data_heard += 1;
        }
    }

    /// The packet crosses a link to a node that it was sent to.
    pub fn hop(&mut self, packet: PacketId, from: usize, to: usize) {
        if let Some(journey) = self.journey(packet) {
            journey.hop(from, to);
        }
    }

    /// The packet reaches the application on `node`. Only its destination counts, and only once.
    pub fn delivered(&mut self, packet: PacketId, node: usize, now: Time) {
        let index = packet.wrapping_sub(self.oldest) as usize;
        let Some(Some(journey)) = self.journeys.get_mut(index) else { return };
        let flow = &mut self.flows[journey.flow];
        if journey.fate != Fate::Delivered && node == flow.plan.to {
            journey.fate = Fate::Delivered;
            self.delays_ms.push((now - journey.sent).as_nanos() as f64 / 1e6);
            *flow.paths.entry(journey.path_to(node)).or_default() += 1;
        }
    }

    /// One copy of the packet is given up.
    pub fn dropped(&mut self, packet: PacketId, reason: &str) {
        let reason =
            self.drops.iter().position(|(known, _)| known == reason).unwrap_or_else(|| {
                self.drops.push((reason.to_owned(), 0));
                self.drops.len() - 1
            });
        let open =
            |journey: &&mut Journey| matches!(journey.fate, Fate::Unknown | Fate::Dropped(_));
        if let Some(journey) = self.journey(packet).filter(open) {
            journey.fate = Fate::Dropped(reason);
        }
    }

    /// A copy of the packet is found in a queue or buffer at the end of the run.
    pub fn in_flight(&mut self, packet: PacketId) {
        if let Some(journey) =
            self.journey(packet).filter(|journey| journey.fate != Fate::Delivered)
        {
            journey.fate = Fate::InFlight;
        }
    }

    /// No copy of the packet is left, so its record can go.
    pub fn retire(&mut self, packet: PacketId) {
        let slot = self.journeys.get_mut(packet.wrapping_sub(self.oldest) as usize);
        match slot.and_then(Option::take).map(|journey| journey.fate) {
            Some(Fate::Unknown) => self.drops[0].1 += 1,
            Some(Fate::Dropped(reason)) => self.drops[reason].1 += 1,
            Some(Fate::InFlight) => self.in_flight += 1,
            Some(Fate::Delivered) | None => {}
        }
        while self.journeys.front().is_some_and(Option::is_none) {
            self.journeys.pop_front();
            self.oldest += 1;
        }
    }

    /// `node` is switched off, or on again.
    pub fn set_up(&mut self, node: usize, up: bool) {
        self.reach.up[node] = up;
    }

    /// The battery of `node` runs out.
    pub fn died(&mut self, node: usize, now: Time) {
        self.set_up(node, false);
        self.first_death = Some(self.first_death.map_or(now, |first| first.min(now)));
    }

    /// What `node` has used by the end.
    pub fn energy_used(&mut self, node: usize, joules: f64) {
        self.nodes[node].energy_used_j = joules;
    }

    /// The source routes that a flow's source holds at the end.
    pub fn routes(&mut self, flow: usize, routes: Vec<Vec<usize>>) {
        self.flows[flow].routes = Some(routes);
    }

    /// The outcome of the run.
    pub fn finish(mut self) -> Outcome {
        while !self.journeys.is_empty() {
            self.retire(self.oldest);
        }
        self.delays_ms.sort_unstable_by(f64::total_cmp);
        let flows: Vec<FlowOutcome> = self.flows.into_iter().map(FlowRecord::finish).collect();
        let sent = flows.iter().map(|flow| flow.sent).sum();
        let delivered = self.delays_ms.len() as u64;
        let paths = flows.iter().flat_map(|flow| &flow.paths);
        let hops = paths.map(|path| (path.nodes.len() as u64 - 1) * path.packets).sum();
        let used: Vec<f64> = self.nodes.iter().map(|node| node.energy_used_j).collect();
        let ratio = |part: u64, whole: u64| (whole > 0).then(|| part as f64 / whole as f64);
        Outcome {
            version: 1,
            sent,
            delivered,
            in_flight: self.in_flight,
            drops: self.drops.into_iter().filter(|(_, count)| *count > 0).collect(),
            delivery_ratio: ratio(delivered, sent),
            reachable_ratio: ratio(self.reachable, sent),
            delay_ms: Delay {
                mean: mean(&self.delays_ms),
                p50: percentile(&self.delays_ms, 50),
                p95: percentile(&self.delays_ms, 95),
            },
            hops_mean: ratio(hops, delivered),
            control_packets: self.nodes.iter().map(|node| node.control_sent).sum(),
            control_bytes: self.control_bytes,
            frames: self.frames,
            energy: EnergyUse {
                used_mean_j: mean(&used).unwrap_or_default(),
                used_std_dev_j: std_dev(&used).unwrap_or_default(),
                first_death_s: self.first_death.map(Time::as_secs_f64),
            },
            nodes: self.nodes,
            flows,
        }
    }

    fn journey(&mut self, packet: PacketId) -> Option<&mut Journey> {
        self.journeys.get_mut(packet.wrapping_sub(self.oldest) as usize)?.as_mut()
    }
}

impl FlowRecord {
    fn finish(self) -> FlowOutcome {
        let mut paths: Vec<PathUse> =
            self.paths.into_iter().map(|(nodes, packets)| PathUse { nodes, packets }).collect();
        paths.sort_by_key(|path| std::cmp::Reverse(path.packets));
        FlowOutcome {
            from: self.plan.from,
            to: self.plan.to,
            sent: self.sent,
            delivered: paths.iter().map(|path| path.packets).sum(),
            paths,
            routes: self.routes,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use manet_scenario::Scenario;

    /// A chain 0 - 1 - 2 with a flow from end to end, and node 3 beside 1.
    fn recorder() -> Recorder {
        let text = "mobility.positions_m = [[0, 0], [200, 0], [400, 0], [200, 240]]
                    flows = [{ from = 0, to = 2, bytes = 100 }]";
        Recorder::new(&Scenario::parse("", text).unwrap().plan(1).unwrap())
    }

    fn at(seconds: f64) -> Time {
        Time::from_secs_f64(seconds)
    }

    #[test]
    fn each_packet_has_one_fate_however_many_copies_it_had() {
        let mut recorder = recorder();
        let [twice, held, lost, _vanished] = [0; 4].map(|flow| recorder.sent(flow, at(1.0)));
        recorder.dropped(twice, "link_broken");
        recorder.delivered(twice, 2, at(1.5));
        recorder.delivered(twice, 2, at(3.0));
        recorder.dropped(twice, "no_route");
        recorder.in_flight(held);
        recorder.dropped(held, "link_broken");
        recorder.delivered(lost, 1, at(2.0));
        recorder.dropped(lost, "link_broken");
        recorder.dropped(lost, "no_route");
        recorder.retire(lost);
        let outcome = recorder.finish();
        assert_eq!((outcome.sent, outcome.delivered, outcome.in_flight), (4, 1, 1));
        assert_eq!(outcome.drops, [("no_route".into(), 1), (UNREPORTED.into(), 1)].into());
        assert_eq!(outcome.delay_ms.mean, Some(500.0));
    }

    #[test]
    fn a_path_keeps_a_detour_and_leaves_out_a_stray_copy() {
        let mut recorder = recorder();
        let [detour, stray] = [0; 2].map(|flow| recorder.sent(flow, at(1.0)));
        for (from, to) in [(0, 1), (1, 3), (3, 1), (1, 2)] {
            recorder.hop(detour, from, to);
        }
        for (from, to) in [(0, 1), (1, 3), (1, 2)] {
            recorder.hop(stray, from, to);
        }
        recorder.delivered(detour, 2, at(2.0));
        recorder.delivered(stray, 2, at(2.0));
        let outcome = recorder.finish();
        let paths: Vec<_> = outcome.flows[0].paths.iter().map(|path| &path.nodes[..]).collect();
        assert_eq!(paths, [&[0, 1, 2][..], &[0, 1, 3, 1, 2]]);
        assert_eq!(outcome.hops_mean, Some(3.0));
    }

    #[test]
    fn routing_headers_on_data_count_as_control_bytes() {
        let mut recorder = recorder();
        let packet = recorder.sent(0, at(1.0));
        recorder.transmitted(0, None, 32);
        recorder.transmitted(0, Some(packet), 140);
        recorder.transmitted(1, Some(packet), 140);
        [0, 3, 3].into_iter().for_each(|node| recorder.heard(packet, node));
        let outcome = recorder.finish();
        assert_eq!((outcome.control_packets, outcome.control_bytes), (1, 32 + 2 * 12));
        let nodes: Vec<_> =
            outcome.nodes.iter().map(|n| (n.data_forwarded, n.data_heard)).collect();
        assert_eq!(nodes, [(0, 0), (1, 0), (0, 0), (0, 1)]);
    }

    #[test]
    fn a_dead_relay_makes_the_destination_unreachable() {
        let mut recorder = recorder();
        recorder.sent(0, at(1.0));
        recorder.died(1, at(2.0));
        recorder.sent(0, at(3.0));
        let outcome = recorder.finish();
        assert_eq!((outcome.reachable_ratio, outcome.energy.first_death_s), (Some(0.5), Some(2.0)));
    }
}
