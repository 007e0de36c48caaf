//! News that a link cache takes in only when it is asked for a node that it may know.
//!
//! In a large network, most nodes hear many floods for each route that they are asked for. Their caches leave the
//! processor's between one copy and the next, but not within a batch. Each item is taken in as of its own time, so
//! the result is the same.

use std::borrow::Cow;

use manet_core::prefetch::prefetch_room;
use manet_core::{Address, Time};

use super::link_cache::{Heard, LinkCache};
use crate::dsr::link_id::LinkId;
use crate::wire::dsr::MAX_ROUTE_NODES;

/// A cache that knows no more nodes, and hears data, stays in the processor's. It takes its news at once.
const FEW_NODES: usize = 64;
const MAX_WORDS: usize = 1024;
const HEAD_WORDS: usize = 3;

/// What comes before an item's nodes.
#[derive(Clone, Copy, Debug)]
struct Head {
    time: Time,
    nodes: u8,
    /// How they were heard as a path, or `None` if the link between them broke.
    how: Option<Heard>,
}

impl Head {
    #[inline(always)]
    fn to_words(self) -> [u32; HEAD_WORDS] {
        let rest = match self.how {
            Some(how) => [self.nodes, 1 + u8::from(how.on_data), how.transmitter, how.proven],
            None => [self.nodes, 0, 0, 0],
        };
        let time = self.time.as_nanos();
        [time as u32, (time >> 32) as u32, u32::from_le_bytes(rest)]
    }

    #[inline(always)]
    fn from_words([low, high, rest]: [u32; HEAD_WORDS]) -> Self {
        let [nodes, kind, transmitter, proven] = rest.to_le_bytes();
        let how = (kind > 0).then_some(Heard { transmitter, proven, on_data: kind == 2 });
        Self { time: Time::from_nanos(u64::from(high) << 32 | u64::from(low)), nodes, how }
    }
}

#[derive(Clone, Debug)]
#[repr(C)]
pub(super) struct Backlog {
    /// Each item's head and nodes. In one list, they cost one wait for memory.
    words: Vec<u32>,
    /// Whether the last item came on data while the cache was small. If so, none is left.
    is_prompt: bool,
    cache: LinkCache,
}

impl Backlog {
    pub(super) fn new(cache: LinkCache) -> Self {
        Self { words: Vec::new(), is_prompt: false, cache }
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
        self.push(now, Some(how), path);
    }

    /// Puts off [`LinkCache::remove`].
    pub(super) fn remove(&mut self, now: Time, a: Address, b: Address) {
        if self.is_needless() {
            return self.cache.remove(now, a, b);
        }
        self.push(now, None, &[a, b]);
    }

    /// Starts to fetch the room for the next item.
    #[inline]
    pub(super) fn prefetch(&self) {
        prefetch_room(&self.words, 24);
    }

    #[inline(always)]
    fn is_needless(&self) -> bool {
        self.is_prompt && self.cache.node_count() <= FEW_NODES
    }

    #[inline(never)]
    fn push(&mut self, now: Time, how: Option<Heard>, nodes: &[Address]) {
        if self.words.len() + HEAD_WORDS + nodes.len() > MAX_WORDS {
            self.catch_up();
        }
        self.words.extend(Head { time: now, nodes: nodes.len() as u8, how }.to_words());
        self.words.extend(nodes.iter().map(|node| node.to_bits()));
        self.is_prompt = how.is_some_and(|how| how.on_data) && self.cache.node_count() <= FEW_NODES;
        if self.is_prompt {
            self.catch_up();
        }
    }

    /// The cache, with all the news taken in.
    #[inline]
    pub(super) fn cache(&mut self) -> &mut LinkCache {
        if !self.words.is_empty() {
            self.catch_up();
        }
        &mut self.cache
    }

    /// The same, or `None` if it is sure never to have heard of `node`.
    #[inline]
    pub(super) fn cache_with(&mut self, node: Address) -> Option<&mut LinkCache> {
        (self.words.contains(&node.to_bits()) || self.cache.has_node(node)).then(|| self.cache())
    }

    /// The cache with all the news, as a copy if there is any.
    pub(super) fn peek(&self) -> Cow<'_, LinkCache> {
        if self.words.is_empty() {
            return Cow::Borrowed(&self.cache);
        }
        let mut copy = self.clone();
        copy.catch_up();
        Cow::Owned(copy.cache)
    }

    #[inline(never)]
    fn catch_up(&mut self) {
        self.cache.prefetch();
        let (me, mut words) = (self.cache.owner(), &self.words[..]);
        let (mut nodes, mut ids) = ([me; MAX_ROUTE_NODES], [LinkId::default(); MAX_ROUTE_NODES]);
        while let Some((&head, rest)) = words.split_first_chunk() {
            let Head { time, nodes: count, how } = Head::from_words(head);
            let path = &mut nodes[..count.into()];
            path.iter_mut().zip(rest).for_each(|(node, &bits)| *node = Address::from_bits(bits));
            words = &rest[path.len()..];
            let Some(how) = how else {
                self.cache.remove(time, path[0], path[1]);
                continue;
            };
            for (id, hop) in ids.iter_mut().zip(path.windows(2)) {
                *id = LinkId::new(hop[0], hop[1]);
            }
            self.cache.learn(time, me, path, &ids[..path.len() - 1], how);
        }
        self.words.clear();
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
                assert!(backlog.words.len() <= MAX_WORDS);
            }
            assert!(found > 100);
        }
    }
}
