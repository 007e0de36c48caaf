//! A route cache of links (RFC 4728, 4.1), from which routes are put together afresh.
//!
//! A link that was seen lately is the likelier to exist still. So a route's cost is its hops plus
//! the ages of its links, in units of the age that counts as one hop.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use manet_core::{Address, Duration, Time};
use rustc_hash::FxHashMap;

use crate::shared::{Path, link};
use crate::wire::dsr::MAX_ROUTE_NODES;

/// The cache holds at most this many links. When it is full, the older half goes.
const MAX_LINKS: usize = 4096;
/// Routes are worked out again after this time, even if no link came or went.
const SEARCH_LIFE: Duration = Duration::from_secs(1);
/// The RFC's RouteCacheTimeout.
const CALM_TIMEOUT: Duration = Duration::from_secs(300);
/// Links that have timed out are cleared away at most this often.
const SWEEP_INTERVAL: Duration = Duration::from_secs(2);
const INSTANT: Duration = Duration::from_nanos(1);

#[derive(Clone, Copy, Debug)]
struct Edge {
    to: u32,
    link: u64,
}

#[derive(Clone, Debug)]
struct Node {
    address: Address,
    edges: Vec<Edge>,
}

/// The cheapest routes from the cache's owner: each node's edge to its predecessor.
#[derive(Debug, Default)]
struct Tree {
    parents: Vec<Option<Edge>>,
    valid_until: Time,
}

#[derive(Debug)]
pub(super) struct LinkCache {
    timeout: Duration,
    hop_age: Duration,
    /// The owner is node 0.
    nodes: Vec<Node>,
    indices: FxHashMap<Address, u32>,
    /// When each link was last known to exist. Most links that a node hears of it knows, and that
    /// takes one look here.
    seen: FxHashMap<u64, Time>,
    last_break: Option<Time>,
    next_sweep: Time,
    tree: Tree,
}

impl LinkCache {
    pub(super) fn new(owner: Address, timeout: Duration, hop_age: Duration) -> Self {
        let (nodes, indices) = (Vec::new(), FxHashMap::default());
        let mut cache = Self {
            timeout,
            hop_age,
            nodes,
            indices,
            seen: FxHashMap::default(),
            last_break: None,
            next_sweep: Time::ZERO,
            tree: Tree::default(),
        };
        cache.index(owner);
        cache
    }

    pub(super) fn timeout(&self) -> Duration {
        self.timeout
    }

    /// Notes that the links of `path` were known to exist at the time `seen`.
    #[inline(always)]
    pub(super) fn add(&mut self, path: &[Address], seen: Time, now: Time) {
        if self.seen.len().max(self.nodes.len() / 2) + path.len() > MAX_LINKS {
            self.shrink();
        }
        if let [only] = *path {
            self.index(only);
        }
        let surely_fresh = earlier(now + INSTANT, self.hop_age.min(self.timeout));
        for pair in path.windows(2) {
            let Some(known) = self.seen.get_mut(&key(pair[0], pair[1])) else {
                self.add_link(pair[0], pair[1], seen);
                continue;
            };
            let before = *known;
            *known = before.max(seen);
            // A link that is much fresher than it was may give a better route.
            if before < surely_fresh
                && before < seen
                && (seen - before > self.hop_age || before < self.live_from(now))
            {
                self.tree.valid_until = Time::ZERO;
            }
        }
    }

    pub(super) fn remove(&mut self, now: Time, a: Address, b: Address) {
        self.last_break = Some(now);
        let link = key(a, b);
        if self.seen.remove(&link).is_none() {
            return;
        }
        for end in [a, b] {
            let node = self.index(end);
            self.nodes[node as usize].edges.retain(|edge| edge.link != link);
        }
        self.tree.valid_until = Time::ZERO;
    }

    /// The cheapest route, and when its stalest link was last seen.
    pub(super) fn route(&mut self, now: Time, destination: Address) -> Option<(Path, Time)> {
        let destination = *self.indices.get(&destination)?;
        if now < self.tree.valid_until {
            let (route, seen) = self.trace(&self.tree, destination)?;
            if seen >= self.live_from(now) {
                return Some((route, seen));
            }
        }
        if now >= self.next_sweep {
            self.sweep(now);
        }
        self.tree = self.search(now);
        self.trace(&self.tree, destination)
    }

    /// The cheapest route, with no change to the cache.
    pub(super) fn peek(&self, now: Time, destination: Address) -> Option<Path> {
        self.trace(&self.search(now), *self.indices.get(&destination)?).map(|(route, _)| route)
    }

    /// The cheapest route to each node that has one.
    pub(super) fn peek_all(&self, now: Time) -> Vec<Path> {
        let tree = self.search(now);
        (1..self.nodes.len() as u32).filter_map(|node| Some(self.trace(&tree, node)?.0)).collect()
    }

    /// The earliest sighting that keeps a link from timing out. While no link breaks anywhere, the
    /// network is taken to stand still, and links last longer.
    #[inline]
    fn live_from(&self, now: Time) -> Time {
        let within = |age: Duration| earlier(now + INSTANT, age);
        let calm_from = self.last_break.map_or(Time::ZERO, |last| last + INSTANT);
        within(self.timeout).min(within(CALM_TIMEOUT).max(calm_from))
    }

    fn index(&mut self, address: Address) -> u32 {
        *self.indices.entry(address).or_insert_with(|| {
            self.nodes.push(Node { address, edges: Vec::new() });
            self.nodes.len() as u32 - 1
        })
    }

    #[cold]
    fn add_link(&mut self, a: Address, b: Address, seen: Time) {
        let link = key(a, b);
        self.seen.insert(link, seen);
        let (a, b) = (self.index(a), self.index(b));
        self.nodes[a as usize].edges.push(Edge { to: b, link });
        self.nodes[b as usize].edges.push(Edge { to: a, link });
        self.tree.valid_until = Time::ZERO;
    }

    /// Forgets the links that have timed out, so the tree must be made again after it.
    fn sweep(&mut self, now: Time) {
        let live_from = self.live_from(now);
        for (link, _) in self.seen.extract_if(|_, seen| *seen < live_from) {
            for end in [link >> 32, link].map(|bits| Address::from_bits(bits as u32)) {
                self.nodes[self.indices[&end] as usize].edges.retain(|edge| edge.link != link);
            }
        }
        self.next_sweep = now + SWEEP_INTERVAL;
    }

    /// Dijkstra's algorithm over the links that have not timed out.
    fn search(&self, now: Time) -> Tree {
        let (live_from, base) = (self.live_from(now), (now + self.hop_age).as_nanos());
        let mut parents = vec![None; self.nodes.len()];
        let mut costs = vec![u64::MAX; self.nodes.len()];
        costs[0] = 0;
        let mut frontier = BinaryHeap::with_capacity(self.nodes.len());
        frontier.push(Reverse(0u128));
        while let Some(Reverse(entry)) = frontier.pop() {
            let (cost, node) = ((entry >> 64) as u64, entry as u32);
            if cost > costs[node as usize] {
                continue;
            }
            for &Edge { to, link } in &self.nodes[node as usize].edges {
                if costs[to as usize] <= cost {
                    continue;
                }
                let seen = self.seen[&link];
                if seen < live_from {
                    continue;
                }
                let cost = cost.saturating_add(base - seen.as_nanos());
                if cost < costs[to as usize] {
                    (costs[to as usize], parents[to as usize]) =
                        (cost, Some(Edge { to: node, link }));
                    frontier.push(Reverse(u128::from(cost) << 64 | u128::from(to)));
                }
            }
        }
        Tree { parents, valid_until: now + SEARCH_LIFE }
    }

    fn trace(&self, tree: &Tree, destination: u32) -> Option<(Path, Time)> {
        let (mut route, mut stalest, mut node) = (Path::new(), Time::NEVER, destination);
        while node != 0 {
            let parent = (*tree.parents.get(node as usize)?)?;
            stalest = stalest.min(*self.seen.get(&parent.link)?);
            route.push(self.nodes[node as usize].address);
            node = parent.to;
        }
        route.push(self.nodes[0].address);
        route.reverse();
        (2..=MAX_ROUTE_NODES).contains(&route.len()).then_some((route, stalest))
    }

    #[cold]
    fn shrink(&mut self) {
        let mut links = Vec::new();
        for (index, node) in self.nodes.iter().enumerate() {
            let once = node.edges.iter().filter(|edge| edge.to as usize > index);
            links.extend(once.map(|edge| {
                (self.seen[&edge.link], [node.address, self.nodes[edge.to as usize].address])
            }));
        }
        links.sort_unstable_by(|a, b| b.cmp(a));
        let empty = Self::new(self.nodes[0].address, self.timeout, self.hop_age);
        *self = Self { last_break: self.last_break, ..empty };
        for (seen, ends) in links.into_iter().take(MAX_LINKS / 2) {
            self.add(&ends, seen, seen);
        }
    }
}

fn earlier(time: Time, by: Duration) -> Time {
    Time::ZERO + (time - (Time::ZERO + by))
}

fn key(a: Address, b: Address) -> u64 {
    let (low, high) = link(a, b);
    u64::from(low.to_bits()) << 32 | u64::from(high.to_bits())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{at, node, path};

    fn cache(paths: &[(&[usize], f64)]) -> LinkCache {
        let mut cache = LinkCache::new(node(0), Duration::from_secs(30), Duration::from_secs(5));
        for (nodes, seconds) in paths {
            cache.add(&path(nodes), at(*seconds), at(*seconds));
        }
        cache
    }

    fn route(cache: &mut LinkCache, seconds: f64, to: usize) -> Option<Path> {
        cache.route(at(seconds), node(to)).map(|(route, _)| route)
    }

    #[test]
    fn routes_are_pieced_together_from_links_in_either_direction() {
        let mut cache = cache(&[(&[0, 1, 2, 3], 0.0), (&[4, 3, 1], 0.0)]);
        assert_eq!(route(&mut cache, 0.0, 4), Some(path(&[0, 1, 3, 4])));
        cache.remove(at(0.0), node(3), node(1));
        assert_eq!(route(&mut cache, 0.0, 4), Some(path(&[0, 1, 2, 3, 4])));
    }

    #[test]
    fn a_fresh_detour_beats_a_stale_shortcut() {
        assert_eq!(
            route(&mut cache(&[(&[0, 2], 6.0), (&[0, 1, 2], 10.0)]), 10.0, 2),
            Some(path(&[0, 2]))
        );
        assert_eq!(
            route(&mut cache(&[(&[0, 2], 4.0), (&[0, 1, 2], 10.0)]), 10.0, 2),
            Some(path(&[0, 1, 2]))
        );
    }

    #[test]
    fn a_link_times_out_sooner_once_another_has_broken() {
        let mut calm = cache(&[(&[0, 1], 0.0)]);
        assert!(route(&mut calm, 299.9, 1).is_some());
        assert_eq!(route(&mut calm, 300.0, 1), None);
        let mut cache = cache(&[(&[0, 1], 0.0)]);
        cache.remove(at(1.0), node(7), node(8));
        assert!(route(&mut cache, 29.9, 1).is_some());
        assert_eq!(route(&mut cache, 30.0, 1), None);
    }

    #[test]
    fn a_full_cache_keeps_its_newest_links() {
        let mut cache = cache(&[]);
        for neighbour in 1..10_000 {
            let now = at(neighbour as f64 / 1e3);
            cache.add(&path(&[0, neighbour]), now, now);
        }
        assert!(cache.seen.len() <= MAX_LINKS);
        assert_eq!(
            (route(&mut cache, 10.0, 1), route(&mut cache, 10.0, 9999)),
            (None, Some(path(&[0, 9999])))
        );
    }
}
