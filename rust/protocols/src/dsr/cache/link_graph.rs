//! The links that a node knows of, with when each was last known to exist.

use std::hint::select_unpredictable as select;

use manet_core::prefetch::prefetch_value;
use manet_core::{Address, ShortestPaths, Time};

use crate::dsr::link_id::LinkId;
use crate::shared::{Numbering, Path};
use crate::wire::dsr::MAX_ROUTE_NODES;

/// Where a link is kept.
type Slot = u16;
/// A link as seen from one end: twice its slot, and 1 more from its second end.
type Edge = u16;
/// A node's number.
type Node = u16;

/// No slot, or no edge.
const NONE: u16 = u16::MAX;
/// The index has at least so many places for each link, so that most looks end at the first.
const SPARSENESS: usize = 4;

#[derive(Clone, Copy, Debug)]
struct Link {
    id: LinkId,
    /// [`Time::NEVER`] once it is removed. It keeps its slot for a while, since it often comes back.
    seen: Time,
}

/// Where an edge leads, and the next edge from the same node.
#[derive(Clone, Copy, Debug)]
struct Step {
    to: Node,
    next: Edge,
}

/// A search for the cheapest routes from the owner. It serves until a link is added or removed.
#[derive(Clone, Debug, Default)]
pub(super) struct Search {
    /// What each link cost when the search began.
    link_costs: Vec<u64>,
    paths: ShortestPaths,
}

/// It holds at most 10,000 links, and fewer than 65,536 nodes.
#[derive(Clone, Debug)]
pub(super) struct LinkGraph {
    links: Vec<Link>,
    /// The slots, hashed by link with linear probing. Every link of every packet heard is sought here.
    index: Box<[Slot]>,
    removed: usize,
    steps: Vec<Step>,
    /// The owner is node 0.
    nodes: Numbering,
    first_edges: Vec<Edge>,
}

/// One with room for so many links, and half as many again.
fn empty_index(links: usize) -> Box<[Slot]> {
    vec![NONE; (SPARSENESS * (links + links / 2 + 1)).next_power_of_two()].into()
}

impl LinkGraph {
    pub(super) fn new(owner: Address) -> Self {
        Self::with_capacity(owner, 0)
    }

    pub(super) fn with_capacity(owner: Address, links: usize) -> Self {
        let mut graph = Self {
            links: Vec::with_capacity(links),
            index: empty_index(links.max(2)),
            removed: 0,
            steps: Vec::with_capacity(2 * links),
            nodes: Numbering::with_capacity(4.max(links / 2)),
            first_edges: Vec::new(),
        };
        graph.add_node(owner);
        graph
    }

    #[inline]
    pub(super) fn link_count(&self) -> usize {
        self.links.len() - self.removed
    }

    /// The owner is first.
    #[inline]
    pub(super) fn nodes(&self) -> &[Address] {
        self.nodes.addresses()
    }

    pub(super) fn has_node(&self, address: Address) -> bool {
        self.nodes.get(address).is_some()
    }

    #[inline]
    pub(super) fn add_node(&mut self, address: Address) -> Node {
        let node = self.nodes.number(address);
        if node == self.first_edges.len() {
            self.first_edges.push(NONE);
        }
        node as Node
    }

    /// The place of a link in the index, or else the empty one that it would take.
    #[inline(always)]
    fn place(&self, id: LinkId) -> usize {
        let mut place = id.bucket(self.index.len());
        while self.links.get(usize::from(self.index[place])).is_some_and(|link| link.id != id) {
            place = (place + 1) & (self.index.len() - 1);
        }
        place
    }

    #[inline(always)]
    fn link_mut(&mut self, id: LinkId) -> Option<&mut Link> {
        let slot = self.index[self.place(id)];
        self.links.get_mut(usize::from(slot))
    }

    /// Starts to fetch what it takes to note links.
    pub(super) fn prefetch(&self) {
        prefetch_value(&self.index);
        prefetch_value(&self.links);
        prefetch_value(&self.first_edges);
        self.nodes.prefetch_all();
    }

    /// When the link was last seen, if it is known.
    #[inline(always)]
    pub(super) fn seen_mut(&mut self, id: LinkId) -> Option<&mut Time> {
        self.link_mut(id).map(|link| &mut link.seen).filter(|seen| **seen != Time::NEVER)
    }

    /// The link must not be known.
    pub(super) fn add_link(&mut self, a: Address, b: Address, seen: Time) {
        let id = LinkId::new(a, b);
        if let Some(link) = self.link_mut(id) {
            link.seen = seen;
            self.removed -= 1;
            return;
        }
        if SPARSENESS * self.links.len() >= self.index.len() {
            self.rebuild();
        }
        let ends = [self.add_node(a), self.add_node(b)];
        self.push(Link { id, seen }, ends);
    }

    #[inline(always)]
    fn push(&mut self, link: Link, [a, b]: [Node; 2]) {
        self.index[self.place(link.id)] = self.links.len() as Slot;
        self.links.push(link);
        for (from, to) in [(a, b), (b, a)] {
            let first = &mut self.first_edges[usize::from(from)];
            let next = std::mem::replace(first, self.steps.len() as Edge);
            self.steps.push(Step { to, next });
        }
    }

    /// Frees the slots of the links that were removed, and makes room for more.
    #[cold]
    fn rebuild(&mut self) {
        if self.removed == 0 {
            self.index = empty_index(self.links.len());
            for (slot, link) in (0..).zip(&self.links) {
                self.index[self.place(link.id)] = slot;
            }
            return;
        }
        let mut known = Vec::with_capacity(self.link_count());
        known.extend(self.known());
        (self.index, self.removed) = (empty_index(known.len()), 0);
        self.links.clear();
        self.steps.clear();
        self.first_edges.fill(NONE);
        known.into_iter().for_each(|(link, ends)| self.push(link, ends));
    }

    /// Returns whether the link was known.
    pub(super) fn remove(&mut self, id: LinkId) -> bool {
        let was_known = self.seen_mut(id).map(|seen| *seen = Time::NEVER).is_some();
        self.removed += usize::from(was_known);
        was_known
    }

    pub(super) fn remove_seen_before(&mut self, time: Time) {
        for link in &mut self.links {
            self.removed += usize::from(link.seen < time);
            link.seen = select(link.seen < time, Time::NEVER, link.seen);
        }
        // A search would have to pass over them.
        if self.removed > self.link_count() {
            self.rebuild();
        }
    }

    fn known(&self) -> impl Iterator<Item = (Link, [Node; 2])> {
        let ends = self.steps.as_chunks().0.iter().map(|[out, back]| [back.to, out.to]);
        self.links.iter().copied().zip(ends).filter(|(link, _)| link.seen != Time::NEVER)
    }

    /// How many were last seen from `time` on.
    pub(super) fn count_seen_from(&self, time: Time) -> usize {
        self.links.iter().filter(|link| link.seen >= time).count() - self.removed
    }

    /// When each link was last seen, and its ends in order of number.
    pub(super) fn links(&self) -> impl Iterator<Item = (Time, [Address; 2])> {
        self.known().map(|(link, [a, b])| {
            (link.seen, [a.min(b), a.max(b)].map(|end| self.nodes()[usize::from(end)]))
        })
    }

    /// The slot and the far end of each link of a node, those that were removed included.
    #[inline(always)]
    fn edges(&self, node: usize) -> impl Iterator<Item = (usize, usize)> {
        let mut edge = usize::from(self.first_edges[node]);
        std::iter::from_fn(move || {
            let Step { to, next } = *self.steps.get(edge)?;
            Some((std::mem::replace(&mut edge, next.into()) / 2, to.into()))
        })
    }

    /// Starts `search` anew, over the links seen from `live_from` on. Each costs the time from when it
    /// was seen until `base`.
    pub(super) fn start_search(&self, search: &mut Search, live_from: Time, base: Time) {
        let cost = |&Link { seen, .. }: &Link| {
            select((seen < live_from) | (seen == Time::NEVER), u64::MAX, (base - seen).as_nanos())
        };
        search.link_costs.clear();
        search.link_costs.extend(self.links.iter().map(cost));
        search.paths.start(self.nodes.len(), 0);
    }

    /// Keeps a search that has just started away from these nodes.
    pub(super) fn exclude(&self, search: &mut Search, avoid: &[Address]) {
        let barred = avoid.iter().filter_map(|&address| self.nodes.get(address));
        for (slot, _) in barred.flat_map(|node| self.edges(node)) {
            search.link_costs[slot] = u64::MAX;
        }
    }

    /// Makes each link of a search that has just started dearer by the cost of both its ends.
    pub(super) fn add_costs(&self, search: &mut Search, cost: impl Fn(Address) -> u64) {
        let costs: Vec<u64> = self.nodes().iter().map(|&node| cost(node)).collect();
        for (link, steps) in search.link_costs.iter_mut().zip(self.steps.as_chunks().0) {
            let [a, b] = steps.map(|step| costs[usize::from(step.to)]);
            *link = link.saturating_add(a).saturating_add(b);
        }
    }

    /// The cheapest path from the owner.
    pub(super) fn route(&self, search: &mut Search, destination: Address) -> Option<Path> {
        let (goal, link_costs) = (self.nodes.get(destination)?, &search.link_costs);
        let last_step = self.edges(goal).map(|(slot, _)| link_costs[slot]).min()?;
        search.paths.cost_to_with_last_step(goal, last_step, |node, cost| {
            self.edges(node).map(move |(slot, to)| (to, cost.saturating_add(link_costs[slot])))
        })?;
        let mut path: Path = search.paths.path_back(goal).map(|node| self.nodes()[node]).collect();
        path.reverse();
        (2..=MAX_ROUTE_NODES).contains(&path.len()).then_some(path)
    }

    /// The same, with when its stalest link was last seen.
    pub(super) fn dated_route(&mut self, search: &mut Search, to: Address) -> Option<(Path, Time)> {
        let (path, mut stalest) = (self.route(search, to)?, Time::NEVER);
        for hop in path.windows(2) {
            stalest = stalest.min(*self.seen_mut(LinkId::new(hop[0], hop[1]))?);
        }
        Some((path, stalest))
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use manet_core::Random;
    use petgraph::algo::dijkstra;
    use petgraph::graph::{NodeIndex, UnGraph};

    use super::*;
    use crate::test_support::node;

    #[test]
    fn a_search_that_stops_and_goes_on_costs_what_petgraph_finds() {
        const BASE: u64 = 1000;
        let (mut graph, mut random) = (LinkGraph::new(node(0)), Random::new(1, "test", 0));
        let (mut known, mut search, mut found) = (BTreeMap::new(), Search::default(), 0);
        for _ in 0..300 {
            for _ in 0..20 {
                let a = random.below(59) as usize;
                let b = a + 1 + random.below(4.min(59 - a as u64)) as usize;
                let (id, seen) =
                    (LinkId::new(node(b), node(a)), Time::from_nanos(random.below(BASE)));
                let held = graph.seen_mut(id).copied();
                assert_eq!(held, known.remove(&(a, b)));
                assert_eq!(graph.remove(id), held.is_some());
                if random.below(4) > 0 {
                    graph.add_link(node(a), node(b), seen);
                    known.insert((a, b), seen);
                }
            }
            let (live_from, cost) = (Time::from_nanos(100), |seen: &Time| BASE - seen.as_nanos());
            let live = known.iter().filter(|(_, seen)| **seen >= live_from);
            let edges = live.map(|(&(a, b), seen)| (a as u32, b as u32, cost(seen)));
            let theirs = UnGraph::<(), u64>::from_edges(edges.chain([(0, 0, 0)]));
            let costs = dijkstra(&theirs, NodeIndex::new(0), None, |edge| *edge.weight());
            graph.start_search(&mut search, live_from, Time::from_nanos(BASE));
            for to in [0; 5].map(|_| 1 + random.below(59) as usize) {
                let ours = graph.route(&mut search, node(to)).map(|path| {
                    let hops = path.windows(2).map(|hop| (hop[0].node(), hop[1].node()));
                    hops.map(|(a, b)| cost(&known[&(a.min(b), a.max(b))])).sum::<u64>()
                });
                assert_eq!(ours.as_ref(), costs.get(&NodeIndex::new(to)));
                found += usize::from(ours.is_some());
            }
        }
        assert!(found > 1000, "{found}");
    }
}
