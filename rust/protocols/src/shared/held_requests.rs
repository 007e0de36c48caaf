//! Copies of route requests that wait at a node, for a variant to choose among.

use std::collections::BTreeMap;

use manet_core::prefetch::prefetch_value;
use manet_core::{Context, Duration, Time, TimerId};

use super::timers::Timers;

/// The most copies of one request that wait. More are ignored.
const MAX_COPIES: usize = 256;

/// What becomes of one copy of a request.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Treatment {
    /// As in the engine's RFC: a relay forwards the first copy. The target answers the first in AODV,
    /// and every copy in DSR.
    Usual,
    /// It is ignored, as if it had not been heard. The next copy may count as the first.
    Discard,
    /// It is forwarded, or answered by its target, even if other copies were.
    Accept,
    /// It waits this long at most. When the first wait of any copy ends, all that wait go to the
    /// variant's `select`, and copies to be held after that are ignored.
    Hold(Duration),
    /// As `Hold`, but the copies that wait are discarded, and their waits no longer count.
    Replace(Duration),
}

#[derive(Debug)]
struct Held<T> {
    due: Time,
    timer: TimerId,
    copies: Vec<T>,
}

/// The waiting copies `T` of requests, which `K` tells apart.
#[derive(Debug)]
pub(crate) struct HeldRequests<K, T> {
    capacity: usize,
    requests: BTreeMap<K, Held<T>>,
    timers: Timers<K>,
}

impl<K: Copy + Ord, T> HeldRequests<K, T> {
    /// While `capacity` requests wait, others are ignored.
    pub(crate) fn new(capacity: usize) -> Self {
        Self { capacity, requests: BTreeMap::new(), timers: Timers::default() }
    }

    /// Starts to fetch what shows that no request waits.
    #[inline(always)]
    pub(crate) fn prefetch(&self) {
        prefetch_value(&self.requests);
    }

    #[inline]
    pub(crate) fn contains(&self, request: &K) -> bool {
        self.requests.contains_key(request)
    }

    pub(crate) fn hold(&mut self, ctx: &mut Context<'_>, request: K, copy: T, wait: Duration) {
        let due = ctx.now() + wait;
        if let Some(held) = self.requests.get_mut(&request) {
            if held.copies.len() < MAX_COPIES {
                held.copies.push(copy);
            }
            if due < held.due {
                self.timers.cancel(ctx, held.timer);
                (held.due, held.timer) = (due, self.timers.set(ctx, wait, request));
            }
        } else if self.requests.len() < self.capacity {
            let timer = self.timers.set(ctx, wait, request);
            self.requests.insert(request, Held { due, timer, copies: vec![copy] });
        }
    }

    pub(crate) fn replace(&mut self, ctx: &mut Context<'_>, request: K, copy: T, wait: Duration) {
        if let Some(held) = self.requests.remove(&request) {
            self.timers.cancel(ctx, held.timer);
        }
        self.hold(ctx, request, copy, wait);
    }

    /// The request whose wait this timer ends, with its copies in order of arrival.
    pub(crate) fn timer(&mut self, id: TimerId) -> Option<(K, Vec<T>)> {
        let request = self.timers.take(id)?;
        self.requests.remove(&request).map(|held| (request, held.copies))
    }

    pub(crate) fn clear(&mut self) {
        *self = Self::new(self.capacity);
    }
}
