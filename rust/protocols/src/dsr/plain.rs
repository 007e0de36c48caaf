//! DSR itself: the engine with a cache that favours short, fresh routes.

use manet_core::{Address, Context, Definition, Duration, Factory, Parameters, Time};

use super::cache::link_routes::{LinkAges, LinkRoutes};
use super::cache::path_cache::{BY_LENGTH, PathCache};
use super::packets::framing;
use super::settings::Settings;
use super::sighting::Sighting;
use super::state::Engine;
use super::variant::{Choice, Variant};
use crate::shared::Path;

/// DSR itself.
pub const DEFINITION: Definition =
    Definition::new("dsr", "Dynamic Source Routing (RFC 4728)", framing(0), configure);

/// ns-2.35's DSR, as far as the parameters reach. It has a path cache.
const NS2: &[(&str, &str)] = &[
    ("max_route_hops", "15"),
    ("salvage_requests", "1"),
    ("salvage_avoids_visited", "false"),
    ("broken_link_memory_s", "0"),
    ("blacklist_timeout_s", "0"),
    ("send_buffer_packets", "64"),
    ("backlog_pace_ms", "0"),
    ("avoid_marginal_links", "false"),
    ("passive_acks", "false"),
];

#[rustfmt::skip]
fn configure(p: &mut Parameters<'_>) -> Factory {
    let path_cache = [("cache", "path"), ("route_count", "64"), ("cache_timeout_s", "1e6")];
    p.preset(&[("glomosim", &[Settings::GLOMOSIM, &path_cache].concat()), ("ns-2", &[NS2, &path_cache].concat())],
        "Take the defaults of another simulator's DSR");
    let of_links = p.choice("cache", ("link", true), &[("path", false)],
        "Whether the cache holds links, from which routes are made, or whole paths");
    let ages = LinkAges::read(p);
    let route_count = p.count("route_count", 3, 1..=64,
        "Path cache: most routes kept for a destination");
    let settings = Settings::read(p);
    Box::new(move |me| {
        if of_links {
            Box::new(Engine::new(me, settings, LinkRoutes::new(me, ages)))
        } else {
            let cache = PathCache::new(route_count);
            Box::new(Engine::new(me, settings, Paths { cache, timeout: ages.timeout }))
        }
    })
}

struct Paths {
    cache: PathCache,
    timeout: Duration,
}

impl Variant for Paths {
    fn learn(&mut self, ctx: &mut Context<'_>, sighting: &Sighting<'_>) {
        self.cache.learn(ctx.address(), sighting, ctx.now(), self.timeout, BY_LENGTH);
    }

    fn forget_link(&mut self, _now: Time, a: Address, b: Address) {
        self.cache.remove_link(a, b, |_, _| {});
    }

    fn routes(&self, now: Time, destination: Address) -> Vec<Path> {
        let mut routes: Vec<_> = self.cache.live(destination, now, self.timeout).collect();
        routes.sort_by_key(|&(route, seen)| (route.len(), now - seen));
        routes.into_iter().map(|(route, _)| route.clone()).collect()
    }

    fn table(&self, now: Time) -> Vec<Path> {
        self.cache.destinations().flat_map(|destination| self.routes(now, destination)).collect()
    }

    fn choose(
        &mut self,
        ctx: &mut Context<'_>,
        destination: Address,
        _bytes: usize,
    ) -> Option<Choice> {
        let route = self.best_route(ctx.now(), destination)?;
        self.cache.insert(&route, ctx.now(), self.timeout, BY_LENGTH);
        Some(route.into())
    }

    fn route_to_offer(&mut self, now: Time, target: Address, avoid: &[Address]) -> Option<Path> {
        self.routes(now, target)
            .into_iter()
            .find(|route| !route.iter().any(|node| avoid.contains(node)))
    }
}
