//! A route cache of links (RFC 4728, 4.1), from which routes are put together afresh.
//!
//! A link that was seen lately is the likelier to exist still. So a route's cost is its hops plus
//! the ages of its links, in units of the age that counts as one hop.

use manet_core::{Address, Duration, Time};

use super::link_graph::{LinkGraph, Search};
use crate::dsr::link_id::LinkId;
use crate::shared::{Path, earliest_within};

/// The cache holds at most this many links. When it is full, the older half goes.
const MAX_LINKS: usize = 4096;
/// A cache that knows more nodes is made anew once half of its links have timed out. Most nodes of a large
/// network never seek a route, so they would otherwise keep all that every flood told them.
const FEW_NODES: usize = 128;
/// Routes are worked out again after this time, even if no link came or went.
const SEARCH_LIFE: Duration = Duration::from_secs(1);
/// The RFC's RouteCacheTimeout.
const CALM_TIMEOUT: Duration = Duration::from_secs(300);
/// Links that have timed out are cleared away at most this often.
const SWEEP_INTERVAL: Duration = Duration::from_secs(2);
const INSTANT: Duration = Duration::from_nanos(1);

/// How a path was heard.
#[derive(Clone, Copy, Debug)]
pub(super) struct Heard {
    /// The index of the node that put it on the air.
    pub(super) transmitter: u8,
    /// Packets have just crossed the links up to the node at this index.
    pub(super) proven: u8,
    /// Data vouches for all its links.
    pub(super) on_data: bool,
}

#[derive(Clone, Debug)]
pub(super) struct LinkCache {
    /// The age that a link is taken to have if only another cache vouches for it.
    hearsay_age: Duration,
    timeout: Duration,
    hop_age: Duration,
    /// A link that is younger has not timed out, and is not much staler than a new one.
    recent: Duration,
    graph: LinkGraph,
    last_break: Option<Time>,
    next_sweep: Time,
    next_compaction: Time,
    search: Search,
    search_valid_until: Time,
}

impl LinkCache {
    pub(super) fn new(
        owner: Address,
        timeout: Duration,
        hop_age: Duration,
        hearsay_age: Duration,
    ) -> Self {
        Self {
            hearsay_age,
            timeout,
            hop_age,
            recent: hop_age.min(timeout),
            graph: LinkGraph::new(owner),
            last_break: None,
            next_sweep: Time::ZERO,
            next_compaction: Time::ZERO,
            search: Search::default(),
            search_valid_until: Time::ZERO,
        }
    }

    /// Shortens the timeout and the other ages to this share.
    pub(super) fn scale_ages(&mut self, share: f64) {
        for age in [&mut self.timeout, &mut self.hop_age, &mut self.recent, &mut self.hearsay_age] {
            *age = age.scaled(share);
        }
        self.search_valid_until = Time::ZERO;
    }

    /// Notes that the links of `path` were known to exist at the time `seen`.
    pub(super) fn add(&mut self, path: &[Address], seen: Time, now: Time) {
        self.add_links(path, &LinkId::along(path), seen, now);
    }

    /// The same, given the `ids` of those links.
    fn add_links(&mut self, path: &[Address], ids: &[LinkId], seen: Time, now: Time) {
        if self.is_too_full_for(path) {
            self.shrink(Time::ZERO);
        } else if now >= self.next_compaction && self.node_count() > FEW_NODES {
            self.compact(now);
        }
        if let [only] = *path {
            self.graph.add_node(only);
        }
        for (hop, &id) in path.windows(2).zip(ids) {
            let Some(known) = self.graph.seen_mut(id) else {
                self.graph.add_link(hop[0], hop[1], seen);
                self.search_valid_until = Time::ZERO;
                continue;
            };
            let before = std::mem::replace(known, seen.max(*known));
            // A link that is much fresher than it was may give a better route.
            if now - before >= self.recent
                && before < seen
                && (seen - before > self.hop_age || before < self.live_from(now))
            {
                self.search_valid_until = Time::ZERO;
            }
        }
    }

    pub(super) fn owner(&self) -> Address {
        self.graph.nodes()[0]
    }

    #[inline(always)]
    pub(super) fn node_count(&self) -> usize {
        self.graph.nodes().len()
    }

    pub(super) fn has_node(&self, node: Address) -> bool {
        self.graph.has_node(node)
    }

    /// Starts to fetch what it takes to note links.
    pub(super) fn prefetch(&self) {
        self.graph.prefetch();
    }

    /// Notes the links of a path that `me` has heard, and the link over which it heard it.
    #[inline(always)]
    pub(super) fn learn(
        &mut self,
        now: Time,
        me: Address,
        path: &[Address],
        ids: &[LinkId],
        how: Heard,
    ) {
        let last_hop = [me, path[usize::from(how.transmitter)]];
        // Most paths come on data, over links that the cache has just seen.
        if !(how.on_data && self.refresh(last_hop, path, ids, now)) {
            self.add_heard(now, last_hop, path, ids, how);
        }
    }

    #[inline(never)]
    fn add_heard(
        &mut self,
        now: Time,
        last_hop: [Address; 2],
        path: &[Address],
        ids: &[LinkId],
        how: Heard,
    ) {
        self.add_links(&last_hop, &[LinkId::new(last_hop[0], last_hop[1])], now, now);
        if how.on_data {
            return self.add_links(path, ids, now, now);
        }
        let proven = usize::from(how.proven);
        self.add_links(&path[..proven + 1], &ids[..proven], now, now);
        // Links from another cache are taken to be as old as it may offer them. Were they taken as
        // new, caches could keep a dead link alive by telling each other of it.
        let seen = Time::ZERO + (now - (Time::ZERO + self.hearsay_age));
        self.add_links(&path[proven..], &ids[proven..], seen, now);
    }

    /// Does what [`add_links`](Self::add_links) would for `last_hop` and then `path`, seen `now`. It gives
    /// up at a link that is not known and recent, and returns whether there was none.
    #[inline(always)]
    fn refresh(
        &mut self,
        last_hop: [Address; 2],
        path: &[Address],
        ids: &[LinkId],
        now: Time,
    ) -> bool {
        if self.is_too_full_for(path) {
            return false;
        }
        let recent_from = earliest_within(self.recent, now);
        match self.graph.seen_mut(LinkId::new(last_hop[0], last_hop[1])) {
            Some(seen) if *seen >= recent_from => *seen = now,
            _ => return false,
        }
        for &id in ids {
            match self.graph.seen_mut(id) {
                Some(seen) if *seen >= recent_from => *seen = now,
                _ => return false,
            }
        }
        true
    }

    pub(super) fn remove(&mut self, now: Time, a: Address, b: Address) {
        self.last_break = Some(now);
        if self.graph.remove(LinkId::new(a, b)) {
            self.search_valid_until = Time::ZERO;
        }
    }

    /// The cheapest route, and when its stalest link was last seen.
    pub(super) fn route(&mut self, now: Time, destination: Address) -> Option<(Path, Time)> {
        if !self.graph.has_node(destination) {
            return None;
        }
        if now < self.search_valid_until {
            let (route, seen) = self.graph.dated_route(&mut self.search, destination)?;
            if seen >= self.live_from(now) {
                return Some((route, seen));
            }
        }
        let live_from = self.live_from(now);
        if now >= self.next_sweep {
            self.graph.remove_seen_before(live_from);
            self.next_sweep = now + SWEEP_INTERVAL;
        }
        self.graph.start_search(&mut self.search, live_from, now + self.hop_age);
        self.search_valid_until = now + SEARCH_LIFE;
        self.graph.dated_route(&mut self.search, destination)
    }

    /// The cheapest route, with no change to the cache.
    pub(super) fn peek(&self, now: Time, destination: Address) -> Option<Path> {
        self.graph.route(&mut self.new_search(now), destination)
    }

    /// The cheapest route with none of the nodes in `avoid`.
    pub(super) fn route_around(&self, now: Time, to: Address, avoid: &[Address]) -> Option<Path> {
        let mut search = self.new_search(now);
        self.graph.exclude(&mut search, avoid);
        self.graph.route(&mut search, to)
    }

    /// The cheapest route with `extra_hops` for each node on it but the ends.
    pub(super) fn cheapest(
        &self,
        now: Time,
        to: Address,
        extra_hops: impl Fn(Address) -> f64,
    ) -> Option<Path> {
        let extra_hops = |node| if node == to { 0.0 } else { extra_hops(node) };
        self.graph.route(&mut self.priced_search(now, extra_hops), to)
    }

    /// The same to each node that has a route. A destination's own cost, if finite, is on all its routes alike.
    pub(super) fn cheapest_to_all(
        &self,
        now: Time,
        extra_hops: impl Fn(Address) -> f64,
    ) -> Vec<Path> {
        self.routes_by(self.priced_search(now, extra_hops))
    }

    fn priced_search(&self, now: Time, extra_hops: impl Fn(Address) -> f64) -> Search {
        let mut search = Search::default();
        let (hop, aged_until) = (self.hop_age.as_nanos(), self.last_break.unwrap_or(Time::ZERO));
        self.graph.start_search(&mut search, self.live_from(now), aged_until);
        let owner = self.owner();
        // Each link bears half of the cost of each of its ends.
        self.graph.add_costs(&mut search, |node| {
            let extra = if node == owner { 0.0 } else { extra_hops(node).max(0.0) };
            (hop as f64 * (1.0 + extra) / 2.0) as u64
        });
        search
    }

    /// The cheapest route to each node that has one.
    pub(super) fn peek_all(&self, now: Time) -> Vec<Path> {
        self.routes_by(self.new_search(now))
    }

    fn routes_by(&self, mut search: Search) -> Vec<Path> {
        self.graph.nodes().iter().filter_map(|&node| self.graph.route(&mut search, node)).collect()
    }

    /// The earliest sighting that keeps a link from timing out. While no link breaks anywhere, the
    /// network is taken to stand still, and links last longer.
    #[inline]
    fn live_from(&self, now: Time) -> Time {
        let within = |age: Duration| earliest_within(age, now);
        let calm_from = self.last_break.map_or(Time::ZERO, |last| last + INSTANT);
        within(self.timeout).min(within(CALM_TIMEOUT).max(calm_from))
    }

    fn new_search(&self, now: Time) -> Search {
        let mut search = Search::default();
        self.graph.start_search(&mut search, self.live_from(now), now + self.hop_age);
        search
    }

    #[inline(always)]
    fn is_too_full_for(&self, path: &[Address]) -> bool {
        self.graph.link_count().max(self.node_count() / 2) + path.len() > MAX_LINKS
    }

    #[cold]
    fn compact(&mut self, now: Time) {
        let live_from = self.live_from(now);
        if 2 * self.graph.count_seen_from(live_from)
            < self.graph.link_count().max(self.node_count())
        {
            self.shrink(live_from);
        }
        self.next_compaction = now + SWEEP_INTERVAL;
    }

    /// Starts again with the newest links that were seen from `live_from` on.
    #[cold]
    fn shrink(&mut self, live_from: Time) {
        let mut links = Vec::with_capacity(self.graph.link_count());
        links.extend(self.graph.links().filter(|&(seen, _)| seen >= live_from));
        // One number is compared with no branch.
        links.sort_unstable_by_key(|&(seen, [a, b])| {
            let ends = u64::from(a.to_bits()) << 32 | u64::from(b.to_bits());
            !(u128::from(seen.as_nanos()) << 64 | u128::from(ends))
        });
        links.truncate(MAX_LINKS / 2);
        let empty = Self::new(self.owner(), self.timeout, self.hop_age, self.hearsay_age);
        let graph = LinkGraph::with_capacity(self.owner(), links.len());
        *self = Self { last_break: self.last_break, graph, ..empty };
        for (seen, [a, b]) in links {
            self.graph.add_link(a, b, seen);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::{at, node, path};

    fn cache(paths: &[(&[usize], f64)]) -> LinkCache {
        let age = Duration::from_secs(5);
        let mut cache = LinkCache::new(node(0), Duration::from_secs(30), age, age);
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
    fn a_large_cache_forgets_the_nodes_whose_links_have_timed_out() {
        let mut cache = cache(&[]);
        for neighbour in 1..=3000 {
            let now = at(neighbour as f64 / 10.0);
            cache.add(&path(&[0, neighbour]), now, now);
            cache.remove(now, node(7), node(8));
        }
        // 300 links are live.
        assert!(cache.graph.nodes().len() < 700, "{}", cache.graph.nodes().len());
        assert_eq!(route(&mut cache, 300.0, 2701), Some(path(&[0, 2701])));
    }

    #[test]
    fn a_full_cache_keeps_its_newest_links() {
        let mut cache = cache(&[]);
        for neighbour in 1..10_000 {
            let now = at(neighbour as f64 / 1e3);
            cache.add(&path(&[0, neighbour]), now, now);
        }
        assert!(cache.graph.link_count() <= MAX_LINKS);
        assert_eq!(
            (route(&mut cache, 10.0, 1), route(&mut cache, 10.0, 9999)),
            (None, Some(path(&[0, 9999])))
        );
    }
}
