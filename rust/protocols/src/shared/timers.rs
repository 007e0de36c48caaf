//! Timers that carry what they are for.

use manet_core::{Context, Duration, TimerId};
use smallvec::SmallVec;

/// The most work that neighbours can make a node put off. Beyond it they are ignored.
const MAX_DEFERRED: usize = 1024;

/// The one that is due first is last.
#[derive(Debug)]
pub(crate) struct Timers<T>(SmallVec<[(TimerId, T); 2]>);

impl<T> Default for Timers<T> {
    fn default() -> Self {
        Self(SmallVec::new())
    }
}

impl<T> Timers<T> {
    pub(crate) fn set(&mut self, ctx: &mut Context<'_>, delay: Duration, task: T) -> TimerId {
        let id = ctx.set_timer(delay);
        match self.0.partition_point(|(other, _)| *other > id) {
            place if place == self.0.len() => self.0.push((id, task)),
            place => self.0.insert(place, (id, task)),
        }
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

    /// Reads their count, only to bring it into the processor's cache.
    #[inline]
    pub(crate) fn warm(&self) -> u64 {
        self.0.len() as u64
    }

    /// The task of a timer that is due, if it is one of these.
    pub(crate) fn take(&mut self, id: TimerId) -> Option<T> {
        if self.0.last()?.0 == id {
            return self.0.pop().map(|(_, task)| task);
        }
        let place = self.0.binary_search_by(|(other, _)| id.cmp(other)).ok()?;
        Some(self.0.remove(place).1)
    }

    pub(crate) fn cancel(&mut self, ctx: &mut Context<'_>, id: TimerId) {
        ctx.cancel_timer(id);
        self.take(id);
    }
}
