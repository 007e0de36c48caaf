//! The link cache as a variant: what it takes from each sighting, and what it offers.

use manet_core::{Address, Context, Duration, Parameters, Time};

use super::link_cache::LinkCache;
use crate::dsr::link_id::LinkId;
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
    cache: LinkCache,
    offer_age: Duration,
    hearsay_age: Duration,
    fading_factor: f64,
}

impl LinkRoutes {
    /// The empty cache of the node `me`.
    pub fn new(me: Address, ages: LinkAges) -> Self {
        let LinkAges { timeout, hop_age, offer_age, fading_factor } = ages;
        let hearsay_age = offer_age.min(timeout.scaled(0.5));
        Self { cache: LinkCache::new(me, timeout, hop_age), offer_age, hearsay_age, fading_factor }
    }

    /// The cheapest route if passing a node costs as much as `extra_hops` gives, which may be infinite.
    /// A link ages only until the last break that the node has heard of.
    pub fn cheapest(
        &self,
        now: Time,
        destination: Address,
        extra_hops: impl Fn(Address) -> f64,
    ) -> Option<Path> {
        self.cache.cheapest(now, destination, extra_hops)
    }

    /// The [cheapest](Self::cheapest) route to each node that has one and whose own cost is finite.
    pub fn cheapest_to_all(&self, now: Time, extra_hops: impl Fn(Address) -> f64) -> Vec<Path> {
        self.cache.cheapest_to_all(now, extra_hops)
    }

    /// Keeps a route that is in use fresh. If one of its links were gone, an error would say so.
    pub fn keep(&mut self, now: Time, route: &[Address]) {
        self.cache.add(route, now, now);
    }

    #[inline(never)]
    fn add(&mut self, now: Time, last_hop: [Address; 2], sighting: &Sighting<'_>) {
        let Sighting { path, links, proven, .. } = *sighting;
        let last_link = LinkId::new(last_hop[0], last_hop[1]);
        self.cache.prefetch(last_link, path, links);
        self.cache.add_links(&last_hop, &[last_link], now, now);
        if sighting.origin == Origin::Data {
            return self.cache.add_links(path, links, now, now);
        }
        self.cache.add_links(&path[..proven + 1], &links[..proven], now, now);
        // Links from another cache are taken to be as old as it may offer them. Were they taken as
        // new, caches could keep a dead link alive by telling each other of it.
        let seen = Time::ZERO + (now - (Time::ZERO + self.hearsay_age));
        self.cache.add_links(&path[proven..], &links[proven..], seen, now);
    }
}

impl Variant for LinkRoutes {
    #[inline(always)]
    fn learn(&mut self, ctx: &mut Context<'_>, sighting: &Sighting<'_>) {
        let (now, Sighting { path, links, transmitter, origin, .. }) = (ctx.now(), *sighting);
        let last_hop = [ctx.address(), path[transmitter]];
        // Most sightings are of data, on links that the cache has just seen.
        if sighting.keep != Keep::Nothing
            && !(origin == Origin::Data && self.cache.refresh(last_hop, path, links, now))
        {
            self.add(now, last_hop, sighting);
        }
    }

    fn forget_link(&mut self, now: Time, a: Address, b: Address) {
        self.cache.remove(now, a, b);
    }

    fn channel_fades(&mut self) {
        let share = 1.0 / self.fading_factor;
        self.cache.scale_ages(share);
        self.offer_age = self.offer_age.scaled(share);
        self.hearsay_age = self.hearsay_age.scaled(share);
    }

    fn routes(&self, now: Time, destination: Address) -> Vec<Path> {
        self.cache.peek(now, destination).into_iter().collect()
    }

    fn table(&self, now: Time) -> Vec<Path> {
        self.cache.peek_all(now)
    }

    fn best_route(&mut self, now: Time, destination: Address) -> Option<Path> {
        self.cache.route(now, destination).map(|(route, _)| route)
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
        self.cache.route_around(now, destination, avoid)
    }

    fn route_to_offer(&mut self, now: Time, target: Address, avoid: &[Address]) -> Option<Path> {
        let (route, seen) = self.cache.route(now, target)?;
        (now - seen < self.offer_age && !route.iter().any(|node| avoid.contains(node)))
            .then_some(route)
    }
}
