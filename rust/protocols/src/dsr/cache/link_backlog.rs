//! News that a link cache takes in only when it is asked for a node that it may know.
//!
//! In a large network, most nodes hear many floods for each route that they are asked for. Their caches leave the
//! processor's between one copy and the next, but not within a batch. Each item is taken in as of its own time, so
//! the result is the same.

use std::borrow::Cow;

use manet_core::{Address, Time};

use super::link_cache::{Heard, LinkCache};
use crate::dsr::link_id::LinkId;
use crate::shared::prefetch_room;
use crate::wire::dsr::MAX_ROUTE_NODES;

/// A cache that knows no more nodes, and hears data, stays in the processor's. It takes its news at once.
const FEW_NODES: usize = 64;
const MAX_ITEMS: usize = 64;
const MAX_NODES: usize = 1024;

#[derive(Clone, Copy, Debug)]
enum Item {
    /// A path of so many of the nodes.
    Path(u8, Heard),
    /// A link between the next two.
    Break,
}

#[derive(Clone, Debug)]
#[repr(C)]
pub(super) struct Backlog {
    items: Vec<(Time, Item)>,
    nodes: Vec<Address>,
    /// Whether the last item came on data while the cache was small. If so, none is left.
    is_prompt: bool,
    cache: LinkCache,
}

impl Backlog {
    pub(super) fn new(cache: LinkCache) -> Self {
        Self { items: Vec::new(), nodes: Vec::new(), is_prompt: false, cache }
    }

    /// Puts off [`LinkCache::learn`].
    #[inline(always)]
    pub(super) fn learn(
        &mut self,
        now: Time,
        me: Address,
        path: &[Address],
        ids: &[LinkId],
        how: Heard,
    ) {
        if self.is_needless() {
            return self.cache.learn(now, me, path, ids, how);
        }
        self.push(now, Item::Path(path.len() as u8, how), path);
    }

    /// Puts off [`LinkCache::remove`].
    pub(super) fn remove(&mut self, now: Time, a: Address, b: Address) {
        if self.is_needless() {
            return self.cache.remove(now, a, b);
        }
        self.push(now, Item::Break, &[a, b]);
    }

    /// Starts to fetch the room for the next item.
    #[inline]
    pub(super) fn prefetch(&self) {
        prefetch_room(&self.items, 1);
        prefetch_room(&self.nodes, 8);
    }

    #[inline(always)]
    fn is_needless(&self) -> bool {
        self.is_prompt && self.cache.node_count() <= FEW_NODES
    }

    #[inline(never)]
    fn push(&mut self, now: Time, item: Item, nodes: &[Address]) {
        if self.nodes.len() + nodes.len() > MAX_NODES || self.items.len() == MAX_ITEMS {
            self.catch_up();
        }
        self.items.push((now, item));
        self.nodes.extend_from_slice(nodes);
        self.is_prompt = matches!(item, Item::Path(_, Heard { on_data: true, .. }))
            && self.cache.node_count() <= FEW_NODES;
        if self.is_prompt {
            self.catch_up();
        }
    }

    /// The cache, with all the news taken in.
    #[inline]
    pub(super) fn cache(&mut self) -> &mut LinkCache {
        if !self.items.is_empty() {
            self.catch_up();
        }
        &mut self.cache
    }

    /// The same, unless it has never heard of `node`.
    #[inline]
    pub(super) fn cache_with(&mut self, node: Address) -> Option<&mut LinkCache> {
        (self.nodes.contains(&node) || self.cache.has_node(node)).then(|| self.cache())
    }

    /// The cache with all the news, as a copy if there is any.
    pub(super) fn peek(&self) -> Cow<'_, LinkCache> {
        if self.items.is_empty() {
            return Cow::Borrowed(&self.cache);
        }
        let mut copy = self.clone();
        copy.catch_up();
        Cow::Owned(copy.cache)
    }

    #[inline(never)]
    fn catch_up(&mut self) {
        self.cache.prefetch();
        let (me, mut nodes) = (self.cache.owner(), &self.nodes[..]);
        let mut take = |count: u8| nodes.split_off(..usize::from(count)).unwrap_or_default();
        let mut ids = [LinkId::new(me, me); MAX_ROUTE_NODES];
        for (then, item) in self.items.drain(..) {
            match item {
                Item::Path(count, how) => {
                    let path = take(count);
                    for (id, hop) in ids.iter_mut().zip(path.windows(2)) {
                        *id = LinkId::new(hop[0], hop[1]);
                    }
                    self.cache.learn(then, me, path, &ids[..path.len() - 1], how);
                }
                Item::Break => {
                    let ends = take(2);
                    self.cache.remove(then, ends[0], ends[1]);
                }
            }
        }
        self.nodes.clear();
    }
}

#[cfg(test)]
mod tests {
    use manet_core::{Duration, Random};

    use super::*;
    use crate::test_support::{node, path};

    #[test]
    fn a_cache_gives_the_routes_that_it_would_if_it_took_its_news_at_once() {
        let [timeout, age] = [10, 2].map(Duration::from_secs);
        for nodes in [30, 300] {
            let mut prompt = LinkCache::new(node(0), timeout, age, age);
            let (mut backlog, mut random) =
                (Backlog::new(prompt.clone()), Random::new(1, "test", 0));
            let (mut now, mut found) = (Time::ZERO, 0);
            for _ in 0..20_000 {
                now = now + Duration::from_millis(random.below(100));
                let [first, step, hops] =
                    [nodes, 3, 25].map(|most| 1 + random.below(most) as usize);
                let path = path(&(0..=hops).map(|hop| first + hop * step).collect::<Vec<_>>());
                let (ids, proven) = (LinkId::along(&path), random.below(hops as u64) as u8);
                let how = Heard { transmitter: proven, proven, on_data: random.below(4) == 0 };
                match random.below(80) {
                    0 => {
                        let route =
                            backlog.cache_with(path[1]).and_then(|it| it.route(now, path[1]));
                        assert_eq!(route, prompt.route(now, path[1]));
                        found += usize::from(route.is_some());
                    }
                    1 => assert_eq!(backlog.peek().peek_all(now), prompt.peek_all(now)),
                    2..20 => {
                        backlog.remove(now, path[0], path[1]);
                        prompt.remove(now, path[0], path[1]);
                    }
                    _ => {
                        backlog.learn(now, node(0), &path, &ids, how);
                        prompt.learn(now, node(0), &path, &ids, how);
                    }
                }
                assert!(backlog.items.len() <= MAX_ITEMS && backlog.nodes.len() <= MAX_NODES);
            }
            assert!(found > 100);
        }
    }
}
