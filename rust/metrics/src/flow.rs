//! What is known of one flow.

use manet_core::{Duration, Time};
use manet_scenario::Flow;
use rustc_hash::FxHashMap;

use crate::distance::Distances;
use crate::hearers::{Hearers, Hearings};
use crate::max_flow::MaxFlow;
use crate::search::Search;
use crate::separation::Separations;
use crate::topology::Topology;
use crate::{FlowOutcome, NodeOutcome, PathUse};

#[derive(Debug)]
pub(crate) struct FlowRecord {
    pub(crate) plan: Flow,
    pub(crate) routes: Option<Vec<Vec<usize>>>,
    pub(crate) routes_held: Option<u64>,
    sent: u64,
    /// The shortest path last found between its ends. It usually holds or can be mended, which spares a search.
    known_path: Vec<usize>,
    /// Each mend makes that path longer. Past this many nodes it is sought anew.
    longest_path: usize,
    /// The count of changes to a still topology when it was found.
    found_at: Option<u64>,
    disjoint_paths: Option<u64>,
    first_sent: Time,
    first_delivered: Option<Time>,
    last_delivered: Option<Time>,
    longest_gap: Option<Duration>,
    /// The paths that delivered packets took, with the packets and the number of each.
    paths: Vec<Vec<usize>>,
    packets: Vec<u64>,
    numbers: FxHashMap<Vec<usize>, usize>,
    last_path: Option<usize>,
    separations: Separations,
    heard: Hearings,
}

impl FlowRecord {
    pub(crate) fn new(plan: &Flow) -> Self {
        Self {
            plan: plan.clone(),
            routes: None,
            routes_held: None,
            sent: 0,
            known_path: Vec::new(),
            longest_path: 0,
            found_at: None,
            disjoint_paths: None,
            first_sent: Time::ZERO,
            first_delivered: None,
            last_delivered: None,
            longest_gap: None,
            paths: Vec::new(),
            packets: Vec::new(),
            numbers: FxHashMap::default(),
            last_path: None,
            separations: Separations::default(),
            heard: Hearings::default(),
        }
    }

    /// Counts a packet that is offered. Returns the hops of a path to its destination, if there is one:
    /// with `distances`, the fewest.
    pub(crate) fn send(
        &mut self,
        net: &mut Topology,
        search: &mut Search,
        max_flow: Option<&mut MaxFlow>,
        distances: Option<&mut Distances>,
        now: Time,
    ) -> Option<usize> {
        let (net, from, to) = (net.at(now), self.plan.from, self.plan.to);
        if self.sent == 0 {
            self.first_sent = now;
            self.disjoint_paths = max_flow.map(|it| it.disjoint_paths(net, from, to));
        }
        self.sent += 1;
        if (net.changes.is_none() || net.changes != self.found_at)
            && self.is_joined(net, search)
            && let Some(distances) = distances
        {
            distances.shorten(net, &mut self.known_path);
        }
        self.found_at = net.changes;
        self.known_path.len().checked_sub(1)
    }

    /// Whether any path joins its ends.
    pub(crate) fn is_joined(&mut self, net: &Topology, search: &mut Search) -> bool {
        if self.known_path.len() > self.longest_path || !search.mend(net, &mut self.known_path) {
            search.path(net, self.plan.from, self.plan.to, &mut self.known_path);
            self.longest_path = 2 * self.known_path.len();
        }
        !self.known_path.is_empty()
    }

    pub(crate) fn deliver(&mut self, path: &[usize], net: &mut Topology, now: Time) {
        self.first_delivered.get_or_insert(now);
        self.longest_gap =
            self.longest_gap.max(self.last_delivered.replace(now).map(|last| now - last));
        let last = self.last_path.filter(|&last| self.paths[last] == path);
        let number = last.or_else(|| self.numbers.get(path).copied()).unwrap_or_else(|| {
            self.numbers.insert(path.to_vec(), self.paths.len());
            self.paths.push(path.to_vec());
            self.packets.push(0);
            self.paths.len() - 1
        });
        self.last_path = Some(number);
        self.packets[number] += 1;
        self.separations.add(number, &self.paths, net, now);
    }

    /// One of its packets was heard by these nodes.
    pub(crate) fn heard_by(&mut self, hearers: &Hearers) {
        self.heard.add(hearers);
    }

    /// Adds what each of `nodes` heard of it to that node's count.
    pub(crate) fn finish(self, nodes: &mut [NodeOutcome]) -> FlowOutcome {
        let uses = self.paths.into_iter().zip(self.packets);
        let mut paths: Vec<PathUse> =
            uses.map(|(nodes, packets)| PathUse { nodes, packets }).collect();
        paths.sort_unstable_by(|a, b| (b.packets, &a.nodes).cmp(&(a.packets, &b.nodes)));
        let mut overheard = [0; 10];
        for (node, packets) in self.heard.counts().filter(|&(node, _)| node != self.plan.from) {
            nodes[node].data_heard += u64::from(packets);
            // The odd packet of an even split does not count as more than half.
            let even = self.sent > 1 && 2 * u64::from(packets) == self.sent + 1;
            let percent =
                if even { 50 } else { (100 * u64::from(packets) + self.sent / 2) / self.sent };
            overheard[percent.saturating_sub(1) as usize / 10] += u64::from(node != self.plan.to);
        }
        FlowOutcome {
            from: self.plan.from,
            to: self.plan.to,
            sent: self.sent,
            delivered: paths.iter().map(|path| path.packets).sum(),
            first_delivery_ms: self
                .first_delivered
                .map(|time| (time - self.first_sent).as_nanos() as f64 / 1e6),
            longest_gap_ms: self.longest_gap.map(|gap| gap.as_nanos() as f64 / 1e6),
            disjoint_paths: self.disjoint_paths,
            separation: self.separations.finish(),
            overheard,
            paths,
            routes_held: self
                .routes
                .as_ref()
                .map(|routes| routes.len() as u64)
                .filter(|&held| held > 0)
                .or(self.routes_held),
            routes: self.routes,
        }
    }
}
