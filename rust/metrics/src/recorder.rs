//! Turns what a host sees into an outcome.

use std::collections::{BTreeMap, VecDeque};
use std::io::{self, Write};

use manet_core::prefetch::prefetch_value;
use manet_core::{ControlKind, Duration, Time};
use manet_scenario::Plan;

use crate::arrivals::Arrivals;
use crate::deaths::Deaths;
use crate::distance::Distances;
use crate::flow::FlowRecord;
use crate::logs::{Counts, PacketLog, PacketRow, SeriesLog};
use crate::max_flow::MaxFlow;
use crate::packet::{Fate, PacketRecord, Packets};
use crate::search::Search;
use crate::statistics::{mean, std_dev};
use crate::timeline::TimelineBuilder;
use crate::topology::Topology;
use crate::{ControlCounts, Delivery, EnergyUse, FlowOutcome, Loss, NodeOutcome, Outcome};

/// The drop reason of a packet that was neither delivered, nor found at the end, nor seen dropped.
pub const UNREPORTED: &str = "unreported";

/// The IP and UDP headers of a flow's packet.
const HEADER_BYTES: usize = 28;

/// About as long as a flood takes to cross a small network.
const PEAK_WINDOW: Duration = Duration::from_millis(50);

/// Numbers the data packets of a run from 0.
pub type PacketId = u64;

/// Collects one run. Reports on a packet that is unknown or retired are ignored.
#[derive(Debug)]
pub struct Recorder {
    packets: Packets,
    /// Room for the path of a packet that arrives.
    path: Vec<usize>,
    topology: Topology,
    search: Search,
    /// Either is `None` if the scenario switches its figure off.
    max_flow: Option<MaxFlow>,
    distances: Option<Distances>,
    timeline: Option<TimelineBuilder>,
    packet_log: Option<PacketLog>,
    series_log: Option<SeriesLog>,
    flows: Vec<FlowRecord>,
    nodes: Vec<NodeOutcome>,
    arrivals: Arrivals,
    deaths: Deaths,
    /// Each reason given so far, [`UNREPORTED`] first, with its count.
    drops: Vec<(String, u64)>,
    reachable: u64,
    in_flight: u64,
    control_bytes: u64,
    kinds: ControlCounts,
    control_drops: Option<u64>,
    /// When each control packet of the last [`PEAK_WINDOW`] went.
    recent_control: VecDeque<Time>,
    control_peak: Option<u64>,
    frames: u64,
    table_hops_mean: Option<f64>,
    counters: BTreeMap<String, u64>,
}

impl Recorder {
    /// A recorder for a run of `plan`.
    pub fn new(plan: &Plan) -> Self {
        let node = NodeOutcome { control_broadcasts: Some(0), ..NodeOutcome::default() };
        Self {
            packets: Packets::default(),
            path: Vec::new(),
            topology: Topology::new(plan),
            search: Search::new(plan.nodes()),
            max_flow: plan.figures.disjoint_paths.then(|| MaxFlow::new(plan.nodes())),
            distances: plan.figures.extra_hops.then(|| Distances::new(plan.nodes())),
            timeline: None,
            packet_log: None,
            series_log: None,
            flows: plan.flows.iter().map(FlowRecord::new).collect(),
            nodes: vec![node; plan.nodes()],
            arrivals: Arrivals::new(plan),
            deaths: Deaths::new(plan),
            drops: vec![(UNREPORTED.to_owned(), 0)],
            reachable: 0,
            in_flight: 0,
            control_bytes: 0,
            kinds: ControlCounts::default(),
            control_drops: None,
            recent_control: VecDeque::new(),
            control_peak: None,
            frames: 0,
            table_hops_mean: None,
            counters: BTreeMap::new(),
        }
    }

    /// Adds a [`Timeline`](crate::Timeline) to the outcome. Call it before the run of `plan` starts.
    pub fn keep_timeline(&mut self, plan: &Plan) {
        self.timeline = Some(TimelineBuilder::new(plan));
    }

    /// Writes a row of CSV for each data packet. Call it before the run starts.
    pub fn log_packets(&mut self, output: Box<dyn Write>) {
        self.packet_log = Some(PacketLog::new(output));
    }

    /// Writes a row of CSV for each `interval`. Call it before the run of `plan` starts.
    pub fn log_series(&mut self, plan: &Plan, output: Box<dyn Write>, interval: Duration) {
        self.series_log = Some(SeriesLog::new(output, interval, plan.end, plan.nodes()));
    }

    /// Ends both of those files, once the run is over. An error comes with the name of its file's flag.
    pub fn close_logs(&mut self) -> Result<(), (&'static str, io::Error)> {
        self.retire_all();
        self.packet_log
            .take()
            .map_or(Ok(()), PacketLog::close)
            .map_err(|error| ("packets", error))?;
        self.series_log.take().map_or(Ok(()), SeriesLog::close).map_err(|error| ("series", error))
    }

    #[inline]
    fn tally(&mut self, now: Time, add: impl FnOnce(&mut Counts)) {
        if let Some(series) = &mut self.series_log {
            add(series.at(now));
        }
    }

    /// When the host must next call [`reading`](Self::reading), if a timeline wants one more. The
    /// first is due at the start of the run, and the last at its end.
    pub fn next_reading(&self) -> Option<Time> {
        self.timeline.as_ref()?.next_reading()
    }

    /// What each node has used by the time that [`next_reading`](Self::next_reading) gave.
    pub fn reading(&mut self, used_j: impl IntoIterator<Item = f64>) {
        if let Some(timeline) = &mut self.timeline {
            timeline.read(used_j.into_iter());
        }
    }

    /// A flow offers a packet, whether or not its source is up.
    pub fn sent(&mut self, flow: usize, now: Time) -> PacketId {
        let record = &mut self.flows[flow];
        let (max_flow, distances) = (self.max_flow.as_mut(), self.distances.as_mut());
        let hops = record.send(&mut self.topology, &mut self.search, max_flow, distances, now);
        match hops {
            Some(_) => self.reachable += 1,
            None => self.deaths.examine(&record.plan, &mut self.topology, &mut self.search, now),
        }
        let fewest = hops.filter(|_| self.distances.is_some());
        self.packets.add(flow, &record.plan, self.nodes.len(), now, fewest);
        self.tally(now, |counts| counts.sent += 1);
        self.packets.count() - 1
    }

    /// Any frame goes on the air.
    pub fn frame(&mut self) {
        self.frames += 1;
    }

    /// All that a host knows of a control packet that `node` puts on the air for the first time.
    pub fn control(
        &mut self,
        node: usize,
        ip_bytes: usize,
        broadcast: bool,
        kind: Option<ControlKind>,
        now: Time,
    ) {
        self.control_transmitted(node, ip_bytes, broadcast);
        self.control_time(now);
        kind.into_iter().for_each(|kind| self.control_kind(kind));
        self.tally(now, |counts| counts.control_packets += 1);
        if let Some(timeline) =
            self.timeline.as_mut().filter(|_| broadcast && kind != Some(ControlKind::Hello))
        {
            timeline.broadcast(node, now);
        }
    }

    /// `node` puts a control packet on the air for the first time, for all neighbours or for one.
    pub fn control_transmitted(&mut self, node: usize, ip_bytes: usize, broadcast: bool) {
        let node = &mut self.nodes[node];
        node.control_sent += 1;
        node.control_broadcasts = node.control_broadcasts.map(|sent| sent + u64::from(broadcast));
        self.control_bytes += ip_bytes as u64;
    }

    /// Adds what one node's protocol has counted under `name`.
    pub fn count(&mut self, name: &str, amount: u64) {
        let total = self.counters.entry(name.to_owned()).or_default();
        *total = total.saturating_add(amount);
    }

    /// What it changes when `node` transmits, for a host to prefetch.
    #[doc(hidden)]
    #[inline]
    pub fn counts_of(&self, node: usize) -> &impl Sized {
        &self.nodes[node]
    }

    #[doc(hidden)]
    #[deprecated(note = "it has no effect")]
    pub fn warm(&self, _node: usize) -> u64 {
        0
    }

    /// What the control packet just transmitted is for. A host tells this of all, or of none.
    pub fn control_kind(&mut self, kind: ControlKind) {
        *match kind {
            ControlKind::Request => &mut self.kinds.request,
            ControlKind::Reply => &mut self.kinds.reply,
            ControlKind::Error => &mut self.kinds.error,
            ControlKind::Hello => &mut self.kinds.hello,
            _ => &mut self.kinds.other,
        } += 1;
    }

    /// When the control packet just transmitted went. A host tells this of all, or of none.
    pub fn control_time(&mut self, now: Time) {
        while self.recent_control.front().is_some_and(|&first| now - first >= PEAK_WINDOW) {
            self.recent_control.pop_front();
        }
        self.recent_control.push_back(now);
        self.control_peak = self.control_peak.max(Some(self.recent_control.len() as u64));
    }

    /// How many control packets the link layer has given up by the end: from a full queue, for a
    /// neighbour that did not answer, or on a node that went off.
    pub fn control_drops(&mut self, packets: u64) {
        self.control_drops = Some(packets);
    }

    /// `node` puts an IP packet on the air for the first time: `data`, or else a control packet of
    /// which the host cannot tell whether it is a broadcast.
    pub fn transmitted(&mut self, node: usize, data: Option<PacketId>, ip_bytes: usize) {
        let Some(packet) = data else {
            self.nodes[node].control_broadcasts = None;
            return self.control_transmitted(node, ip_bytes, false);
        };
        let Some(record) = self.packets.get(packet) else { return };
        // The end of the frame will need the rest.
        prefetch_value(record);
        self.nodes[node].data_forwarded += u64::from(node != record.source);
        self.control_bytes += ip_bytes.saturating_sub(HEADER_BYTES + record.bytes) as u64;
    }

    /// `node` decodes a frame with this packet, whoever it was for.
    pub fn heard(&mut self, packet: PacketId, node: usize) {
        self.heard_by_all(packet, [node]);
    }

    /// Each of `nodes` decodes a frame with this packet.
    pub fn heard_by_all(&mut self, packet: PacketId, nodes: impl IntoIterator<Item = usize>) {
        if let Some(record) = self.packets.get(packet) {
            nodes.into_iter().for_each(|node| record.heard_by.add(node));
        }
    }

    /// The same for the nodes from `64 * index` on whose bits are set.
    #[doc(hidden)]
    #[inline]
    pub fn heard_by_word(&mut self, packet: PacketId, index: usize, bits: u64) {
        if let Some(record) = self.packets.get(packet) {
            record.heard_by.add_word(index, bits);
        }
    }

    /// The packet crosses a link to a node that it was sent to.
    pub fn hop(&mut self, packet: PacketId, from: usize, to: usize) {
        if let Some(record) = self.packets.get(packet) {
            record.hop(from, to);
        }
    }

    /// The packet reaches the application on `node`. Only its destination counts, and only once.
    pub fn delivered(&mut self, packet: PacketId, node: usize, now: Time) {
        let Some(record) = self.packets.get(packet) else { return };
        let flow = &mut self.flows[record.flow];
        if node != flow.plan.to || record.is_delivered() {
            self.arrivals.duplicates += u64::from(node == flow.plan.to);
            return;
        }
        record.path_to(node, &mut self.path);
        let (nodes, bytes) = (&self.path, flow.plan.bytes);
        record.fate = Fate::Delivered(now, nodes.len() - 1);
        self.arrivals.add(packet, record, nodes.len() - 1, bytes, now);
        flow.deliver(nodes, &mut self.topology, now);
        if let Some(timeline) = &mut self.timeline {
            let (sent_s, delivered_s) = (record.sent.as_secs_f64(), now.as_secs_f64());
            let nodes = nodes.clone();
            timeline.delivered(packet, Delivery { flow: record.flow, sent_s, delivered_s, nodes });
        }
        self.tally(now, |counts| {
            counts.delivered += 1;
            counts.delivered_bytes += bytes as u64;
        });
    }

    /// One copy of the packet is given up.
    pub fn dropped(&mut self, packet: PacketId, reason: &str) {
        self.dropped_at(packet, reason, None);
    }

    /// The same at a known time, which lets a timeline show it.
    pub fn dropped_at(&mut self, packet: PacketId, reason: &str, time: Option<Time>) {
        let reason =
            self.drops.iter().position(|(known, _)| known == reason).unwrap_or_else(|| {
                self.drops.push((reason.to_owned(), 0));
                self.drops.len() - 1
            });
        let open =
            |record: &&mut PacketRecord| matches!(record.fate, Fate::Unknown | Fate::Dropped(..));
        if let Some(record) = self.packets.get(packet).filter(open) {
            record.fate = Fate::Dropped(reason, time);
        }
    }

    /// A copy of the packet is found in a queue or buffer at the end of the run.
    pub fn in_flight(&mut self, packet: PacketId) {
        if let Some(record) = self.packets.get(packet).filter(|record| !record.is_delivered()) {
            record.fate = Fate::InFlight;
        }
    }

    /// No copy of the packet is left, so its record can go.
    pub fn retire(&mut self, packet: PacketId) {
        if let Some(record) = self.packets.remove(packet) {
            self.settle(packet, &record);
            self.packets.reuse(record);
        }
    }

    fn retire_all(&mut self) {
        self.packets.numbers().for_each(|packet| self.retire(packet));
    }

    /// Counts a packet by its fate.
    fn settle(&mut self, packet: PacketId, record: &PacketRecord) {
        let &PacketRecord { flow, sent, fewest_hops, fate, .. } = record;
        let node = record.last_node();
        self.flows[flow].heard_by(&record.heard_by);
        let (reason, lost_at, arrival) = match fate {
            Fate::Unknown => (Some(0), None, None),
            Fate::Dropped(reason, time) => (Some(reason), time, None),
            Fate::InFlight => (None, None, None),
            Fate::Delivered(time, hops) => (None, None, Some((time, hops))),
        };
        self.in_flight += u64::from(fate == Fate::InFlight);
        reason.into_iter().for_each(|reason| self.drops[reason].1 += 1);
        let drop = reason.map_or("", |reason| &self.drops[reason].0);
        if let Some((timeline, time)) = self.timeline.as_mut().zip(lost_at) {
            timeline.lost(
                packet,
                Loss { flow, at_s: time.as_secs_f64(), node, reason: drop.to_owned() },
            );
        }
        if let Some(log) = &mut self.packet_log {
            let plan = &self.flows[flow].plan;
            let (ends, bytes) = ([plan.from, plan.to], plan.bytes);
            log.add(packet, &PacketRow { flow, ends, bytes, sent, arrival, fewest_hops, drop });
        }
    }

    /// `node` is switched off, or on again.
    pub fn set_up(&mut self, node: usize, up: bool) {
        self.topology.set_up(node, up);
    }

    /// The battery of `node` runs out.
    pub fn died(&mut self, node: usize, now: Time) {
        self.set_up(node, false);
        if self.nodes[node].death_s.is_some() {
            return;
        }
        self.nodes[node].death_s = Some(now.as_secs_f64());
        self.deaths.traffic_at_first.get_or_insert([self.arrivals.count(), self.packets.count()]);
        self.deaths.add(node, now);
        self.tally(now, |counts| counts.deaths += 1);
        for flow in self.flows.iter_mut().filter(|flow| now < flow.plan.stop) {
            if self.deaths.partition.is_none()
                && !flow.is_joined(self.topology.at(now), &mut self.search)
            {
                self.deaths.examine(&flow.plan, &mut self.topology, &mut self.search, now);
            }
        }
        if let Some(timeline) = &mut self.timeline {
            timeline.died(node, now);
        }
    }

    /// What `node` has used by the end.
    pub fn energy_used(&mut self, node: usize, joules: f64) {
        self.nodes[node].energy_used_j = joules;
    }

    /// The source routes that a flow's source holds at the end.
    pub fn routes(&mut self, flow: usize, routes: Vec<Vec<usize>>) {
        self.flows[flow].routes = Some(routes);
    }

    /// How many routes to its destination are in the table of a flow's source at the end. If it holds
    /// source routes, those are counted instead.
    pub fn routes_held(&mut self, flow: usize, routes: usize) {
        self.flows[flow].routes_held = Some(routes as u64);
    }

    /// Asks `hops` for the length of each route that a node holds at the end. Listing a cache takes
    /// long, so of a large network only a sample is asked.
    pub fn tables(&mut self, hops: impl FnMut(usize) -> Vec<usize>) {
        const SAMPLE: usize = 500;
        let asked = (0..self.nodes.len()).step_by(self.nodes.len().div_ceil(SAMPLE).max(1));
        self.table_hops_mean =
            mean(&asked.flat_map(hops).map(|hops| hops as f64).collect::<Vec<_>>());
    }

    /// The outcome of the run.
    pub fn finish(mut self) -> Outcome {
        self.retire_all();
        let flows: Vec<FlowOutcome> =
            self.flows.into_iter().map(|flow| flow.finish(&mut self.nodes)).collect();
        let (sent, delivered) = (self.packets.count(), self.arrivals.count());
        let paths = flows.iter().flat_map(|flow| &flow.paths);
        let hops = paths.map(|path| (path.nodes.len() as u64 - 1) * path.packets).sum();
        let used: Vec<f64> = self.nodes.iter().map(|node| node.energy_used_j).collect();
        let ratio = |part: u64, whole: u64| (whole > 0).then(|| part as f64 / whole as f64);
        let control_packets = self.nodes.iter().map(|node| node.control_sent).sum();
        let ControlCounts { request, reply, error, hello, other } = self.kinds;
        let all_told = request + reply + error + hello + other == control_packets;
        Outcome {
            version: 1,
            sent,
            delivered,
            in_flight: self.in_flight,
            drops: self.drops.into_iter().filter(|(_, count)| *count > 0).collect(),
            delivery_ratio: ratio(delivered, sent),
            reachable_ratio: ratio(self.reachable, sent),
            delay_ms: self.arrivals.delay(),
            throughput_kbps: self.arrivals.throughput_kbps(),
            throughput_series_kbps: self.arrivals.throughput_series_kbps(),
            jitter_ms: self.arrivals.jitter_ms.get(),
            routing_load: ratio(control_packets, delivered),
            extra_hops: self.arrivals.extra_hops.get(),
            out_of_order: Some(self.arrivals.out_of_order),
            duplicates: Some(self.arrivals.duplicates),
            hops_mean: ratio(hops, delivered),
            table_hops_mean: self.table_hops_mean,
            control_packets,
            control_broadcasts: self.nodes.iter().map(|node| node.control_broadcasts).sum(),
            control_by_kind: all_told.then_some(self.kinds),
            control_drops: self.control_drops,
            control_bytes: self.control_bytes,
            control_peak: self.control_peak,
            frames: self.frames,
            energy: EnergyUse {
                used_mean_j: mean(&used).unwrap_or_default(),
                used_std_dev_j: std_dev(&used).unwrap_or_default(),
                first_death_s: self.deaths.first.map(Time::as_secs_f64),
                half_dead_s: self.deaths.half.map(Time::as_secs_f64),
                partition_s: self.deaths.partition.map(Time::as_secs_f64),
                delivery_to_first_death_ratio: {
                    let [arrived, offered] =
                        self.deaths.traffic_at_first.unwrap_or([delivered, sent]);
                    ratio(arrived, offered)
                },
                per_delivered_kb_j: (delivered > 0)
                    .then(|| 1e3 * used.iter().sum::<f64>() / self.arrivals.bytes() as f64),
            },
            counters: self.counters,
            nodes: self.nodes,
            flows,
            timeline: self.timeline.map(TimelineBuilder::finish),
        }
    }
}
