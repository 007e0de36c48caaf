//! Keeps routes off [marginal](Reception::marginal) links, where there is another way.
//!
//! A request that jumps such a link is the first to arrive and has the fewest hops, so it would win.
//! It waits instead, and counts only if no copy comes over a sound link meanwhile.

use std::collections::VecDeque;

use manet_core::{Context, Duration, Packet, Parameters, Reception, TimerId};

use super::timers::Timers;

/// Time for a request to make the few hops that a lucky frame skips.
const WAIT: Duration = Duration::from_millis(40);
/// The share of the longest holding of a request that those hops may take besides.
const SHARE_OF_HOLDING: f64 = 0.1;
/// More requests than pass one node within a wait.
const REMEMBERED: usize = 64;

#[rustfmt::skip]
pub(crate) fn read_avoid_marginal(p: &mut Parameters<'_>) -> bool {
    p.flag("avoid_marginal_links", true,
        "Under fading, learn from a faint neighbour only if a request comes by no other way")
}

/// The waiting copies of requests, which `K` tells apart.
#[derive(Debug)]
pub(crate) struct MarginalCopies<K> {
    wait: Option<Duration>,
    /// Most nodes never hear a marginal frame, and keep nothing.
    state: Option<Box<State<K>>>,
}

#[derive(Debug)]
struct State<K> {
    /// The latest first.
    heard_soundly: VecDeque<K>,
    waiting: Timers<(K, Packet, Reception)>,
}

impl<K: Copy + Eq> MarginalCopies<K> {
    /// `holding` is the longest that the protocol's nodes hold a request on its whole way.
    pub(crate) fn new(avoid: bool, holding: Duration) -> Self {
        Self { wait: avoid.then(|| WAIT + holding.scaled(SHARE_OF_HOLDING)), state: None }
    }

    /// Whether nothing should be learnt from the frame just yet.
    #[inline(always)]
    pub(crate) fn distrusts(&self, reception: Reception) -> bool {
        reception.marginal && self.wait.is_some()
    }

    /// Notes a copy that is acted on.
    #[inline(always)]
    pub(crate) fn note(&mut self, request: K) {
        if let Some(state) = &mut self.state
            && !state.heard_soundly.contains(&request)
        {
            state.heard_soundly.truncate(REMEMBERED - 1);
            state.heard_soundly.push_front(request);
        }
    }

    /// Keeps a copy, which is a control packet, for the wait.
    #[cold]
    pub(crate) fn hold(
        &mut self,
        ctx: &mut Context<'_>,
        request: K,
        packet: &Packet,
        mut reception: Reception,
    ) {
        // No copy can come by a longer way, and a wider search will follow if this one fails.
        if packet.ttl <= 1 {
            return;
        }
        let state = self.state.get_or_insert_with(|| {
            Box::new(State { heard_soundly: VecDeque::new(), waiting: Timers::default() })
        });
        if state.heard_soundly.contains(&request) {
            return;
        }
        reception.marginal = false;
        let copy = ctx.copy(packet);
        state.waiting.defer(ctx, self.wait.unwrap_or_default(), (request, copy, reception));
    }

    pub(crate) fn owns(&self, id: TimerId) -> bool {
        self.state.as_ref().is_some_and(|state| state.waiting.owns(id))
    }

    /// The copy whose wait this timer ends, if it is still needed.
    pub(crate) fn timer(&mut self, id: TimerId) -> Option<(Packet, Reception)> {
        let state = self.state.as_mut()?;
        let (request, packet, reception) = state.waiting.take(id)?;
        (!state.heard_soundly.contains(&request)).then_some((packet, reception))
    }
}
