//! Timers that carry what they are for.

use manet_core::{Context, Duration, TimerId};
use rustc_hash::FxHashMap;

/// The most work that neighbours can make a node put off. Beyond it they are ignored.
const MAX_DEFERRED: usize = 1024;

#[derive(Debug)]
pub(crate) struct Timers<T>(FxHashMap<TimerId, T>);

impl<T> Default for Timers<T> {
    fn default() -> Self {
        Self(FxHashMap::default())
    }
}

impl<T> Timers<T> {
    pub(crate) fn set(&mut self, ctx: &mut Context<'_>, delay: Duration, task: T) -> TimerId {
        let id = ctx.set_timer(delay);
        self.0.insert(id, task);
        id
    }

    /// Sets a timer for work that a neighbour asked for, unless too much is waiting.
    pub(crate) fn defer(
        &mut self,
        ctx: &mut Context<'_>,
        delay: Duration,
        task: T,
    ) -> Option<TimerId> {
        (self.0.len() < MAX_DEFERRED).then(|| self.set(ctx, delay, task))
    }

    /// The task of a timer that is due, if it is one of these.
    pub(crate) fn take(&mut self, id: TimerId) -> Option<T> {
        self.0.remove(&id)
    }

    pub(crate) fn cancel(&mut self, ctx: &mut Context<'_>, id: TimerId) {
        ctx.cancel_timer(id);
        self.0.remove(&id);
    }
}
