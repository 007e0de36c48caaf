//! The link cache as a variant: what it takes from each sighting, and what it offers.

use manet_core::{Address, Context, Duration, Parameters, Time};

use super::link_backlog::Backlog;
use super::link_cache::{Heard, LinkCache};
use crate::dsr::sighting::{Keep, Origin, Sighting};
use crate::dsr::variant::{Choice, Variant};
use crate::shared::Path;

/// The parameters of [`LinkRoutes`].
#[derive(Clone, Copy, Debug)]
pub struct LinkAges {
    pub(in crate::dsr) timeout: Duration,
    hop_age: Duration,
    offer_age: Duration,
    fading_factor: f64,
}

impl LinkAges {
    /// Declares `cache_timeout_s`, `link_age_per_hop_s`, `cached_reply_age_s` and `fading_age_factor`.
    #[rustfmt::skip]
    pub fn read(p: &mut Parameters<'_>) -> Self {
        Self {
            timeout: p.duration("cache_timeout_s", 10.0, 0.01..=1e6,
                "How long a path lasts unseen and unused; a link too, once any link has broken since"),
            hop_age: p.duration("link_age_per_hop_s", 5.0, 0.001..=1e6,
                "Link cache: the age of a link that weighs as much as one more hop"),
            offer_age: p.duration("cached_reply_age_s", 5.0, 0.0..=1e6,
                "Link cache: a route with an older link is not offered in a cached reply"),
            fading_factor: p.real("fading_age_factor", 3.0, 1.0..=100.0,
                "Link cache: how many times as fast a link ages once the channel is known to fade"),
        }
    }
}

/// DSR's link cache: it learns links from all that a node hears, and puts routes together from them. It is
/// a [`Variant`] itself, to which another can pass its calls.
#[derive(Debug)]
pub struct LinkRoutes {
    backlog: Backlog,
    offer_age: Duration,
    fading_factor: f64,
}

impl LinkRoutes {
    /// The empty cache of the node `me`.
    pub fn new(me: Address, ages: LinkAges) -> Self {
        let LinkAges { timeout, hop_age, offer_age, fading_factor } = ages;
        let cache = LinkCache::new(me, timeout, hop_age, offer_age.min(timeout.scaled(0.5)));
        Self { backlog: Backlog::new(cache), offer_age, fading_factor }
    }

    /// The cheapest route if passing a node costs as much as `extra_hops` gives, which may be infinite.
    /// A link ages only until the last break that the node has heard of.
    pub fn cheapest(
        &self,
        now: Time,
        destination: Address,
        extra_hops: impl Fn(Address) -> f64,
    ) -> Option<Path> {
        self.backlog.peek().cheapest(now, destination, extra_hops)
    }

    /// The [cheapest](Self::cheapest) route to each node that has one and whose own cost is finite.
    pub fn cheapest_to_all(&self, now: Time, extra_hops: impl Fn(Address) -> f64) -> Vec<Path> {
        self.backlog.peek().cheapest_to_all(now, extra_hops)
    }

    /// Keeps a route that is in use fresh. If one of its links were gone, an error would say so.
    pub fn keep(&mut self, now: Time, route: &[Address]) {
        self.backlog.cache().add(route, now, now);
    }
}

impl Variant for LinkRoutes {
    #[inline(always)]
    fn learn(&mut self, ctx: &mut Context<'_>, sighting: &Sighting<'_>) {
        let Sighting { path, links, transmitter, proven, origin, keep, .. } = *sighting;
        if keep != Keep::Nothing {
            let (transmitter, proven) = (transmitter as u8, proven as u8);
            let how = Heard { transmitter, proven, on_data: origin == Origin::Data };
            self.backlog.learn(ctx.now(), ctx.address(), path, links, how);
        }
    }

    #[inline]
    fn prefetch_for(&mut self, _transmitter: Address) {
        self.backlog.prefetch();
    }

    fn forget_link(&mut self, now: Time, a: Address, b: Address) {
        self.backlog.remove(now, a, b);
    }

    fn channel_fades(&mut self) {
        let share = 1.0 / self.fading_factor;
        self.backlog.cache().scale_ages(share);
        self.offer_age = self.offer_age.scaled(share);
    }

    fn routes(&self, now: Time, destination: Address) -> Vec<Path> {
        self.backlog.peek().peek(now, destination).into_iter().collect()
    }

    fn table(&self, now: Time) -> Vec<Path> {
        self.backlog.peek().peek_all(now)
    }

    fn best_route(&mut self, now: Time, destination: Address) -> Option<Path> {
        self.backlog.cache_with(destination)?.route(now, destination).map(|(route, _)| route)
    }

    fn choose(
        &mut self,
        ctx: &mut Context<'_>,
        destination: Address,
        _bytes: usize,
    ) -> Option<Choice> {
        let route = self.best_route(ctx.now(), destination)?;
        self.keep(ctx.now(), &route);
        Some(route.into())
    }

    fn route_around(&mut self, now: Time, destination: Address, avoid: &[Address]) -> Option<Path> {
        self.backlog.cache().route_around(now, destination, avoid)
    }

    fn route_to_offer(&mut self, now: Time, target: Address, avoid: &[Address]) -> Option<Path> {
        let (route, seen) = self.backlog.cache_with(target)?.route(now, target)?;
        (now - seen < self.offer_age && !route.iter().any(|node| avoid.contains(node)))
            .then_some(route)
    }
}
