//! A route cache of whole paths (RFC 4728, 4.1): a few for each destination.

use manet_core::{Address, Duration, Time};
use rustc_hash::FxHashMap;

use crate::shared::Path;
use crate::wire::dsr::MAX_ROUTE_NODES;

const MAX_DESTINATIONS: usize = 1024;

/// A route, with what its protocol notes about it.
#[derive(Clone, Debug)]
pub(crate) struct Cached<T> {
    pub(crate) route: Path,
    pub(crate) added: Time,
    /// When it was last seen in a packet, or used.
    pub(crate) seen: Time,
    pub(crate) notes: T,
}

#[derive(Debug)]
pub(crate) struct PathCache<T = ()> {
    per_destination: usize,
    routes: FxHashMap<Address, Vec<Cached<T>>>,
}

impl<T: Default> PathCache<T> {
    pub(crate) fn new(per_destination: usize) -> Self {
        Self { per_destination, routes: FxHashMap::default() }
    }

    /// Every node to which there may be a route, in order.
    pub(crate) fn destinations(&self) -> impl Iterator<Item = Address> {
        let mut destinations: Vec<Address> = self.routes.keys().copied().collect();
        destinations.sort_unstable();
        destinations.into_iter()
    }

    /// The routes to `destination` that have been seen within `timeout`.
    pub(crate) fn live(
        &self,
        destination: Address,
        now: Time,
        timeout: Duration,
    ) -> impl Iterator<Item = &Cached<T>> {
        self.routes
            .get(&destination)
            .into_iter()
            .flatten()
            .filter(move |cached| now - cached.seen < timeout)
    }

    /// The same, after the others have been forgotten.
    pub(crate) fn live_mut(
        &mut self,
        destination: Address,
        now: Time,
        timeout: Duration,
    ) -> &mut [Cached<T>] {
        self.routes.get_mut(&destination).map_or(&mut [], |routes| {
            routes.retain(|cached| now - cached.seen < timeout);
            routes
        })
    }

    /// Adds or refreshes a route. If that makes too many, the one of the greatest `cost` goes, and of
    /// equals the newest.
    pub(crate) fn insert<C: PartialOrd>(
        &mut self,
        route: &[Address],
        now: Time,
        timeout: Duration,
        cost: impl Fn(&[Address]) -> C,
    ) {
        let [_, .., destination] = *route else { return };
        if route.len() > MAX_ROUTE_NODES {
            return;
        }
        if self.routes.len() >= MAX_DESTINATIONS && !self.routes.contains_key(&destination) {
            self.forget_stalest_destination();
        }
        let routes = self.routes.entry(destination).or_default();
        // A route that only adds a detour to another loads the same relays and more. It is kept only
        // while the shorter one has not been seen for a time, and so may be gone.
        let stays =
            |cached: &Cached<T>| now - cached.seen < timeout && !is_shortcut(route, &cached.route);
        let (mut known, mut all_stay) = (false, true);
        for cached in routes.iter_mut() {
            if !stays(cached) {
                all_stay = false;
            } else if cached.route.len() == route.len()
                && cached.route.iter().zip(route).all(|(a, b)| a == b)
            {
                (cached.seen, known) = (now, true);
            }
        }
        if !all_stay {
            routes.retain(stays);
        }
        if known {
            return;
        }
        let fresh = |cached: &Cached<T>| now - cached.seen < Duration::from_secs(1);
        if routes.iter().any(|cached| fresh(cached) && is_shortcut(&cached.route, route)) {
            return;
        }
        routes.push(Cached {
            route: Path::from_slice(route),
            added: now,
            seen: now,
            notes: T::default(),
        });
        if routes.len() > self.per_destination {
            let costs = routes.iter().map(|cached| cost(&cached.route)).enumerate();
            let worst = costs.reduce(|worst, next| if next.1 >= worst.1 { next } else { worst });
            routes.remove(worst.map_or(0, |(index, _)| index));
        }
    }

    /// Removes every route over the link, and shows each to `broken`, in no fixed order.
    pub(crate) fn remove_link(
        &mut self,
        a: Address,
        b: Address,
        mut broken: impl FnMut(&Cached<T>),
    ) {
        let crosses =
            |cached: &Cached<T>| cached.route.windows(2).any(|hop| hop == [a, b] || hop == [b, a]);
        for routes in self.routes.values_mut().filter(|routes| routes.iter().any(crosses)) {
            routes.extract_if(.., |cached| crosses(cached)).for_each(|cached| broken(&cached));
        }
    }

    fn forget_stalest_destination(&mut self) {
        let last_seen = |routes: &[Cached<T>]| routes.iter().map(|cached| cached.seen).max();
        if let Some((&stalest, _)) =
            self.routes.iter().min_by_key(|(to, routes)| (last_seen(routes), **to))
        {
            self.routes.remove(&stalest);
        }
    }
}

/// Whether `short` is `long` with some nodes left out.
fn is_shortcut(short: &[Address], long: &[Address]) -> bool {
    let mut rest = long.iter();
    short.len() < long.len() && short.iter().all(|node| rest.any(|other| other == node))
}
