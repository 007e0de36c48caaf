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
    signature: u64,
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
        let signature = signature(route);
        let stays = |cached: &Cached<T>| {
            now - cached.seen < timeout
                && !(covers(cached.signature, signature) && is_shortcut(route, &cached.route))
        };
        let (mut known, mut all_stay) = (false, true);
        for cached in routes.iter_mut() {
            if cached.signature == signature && cached.route.iter().eq(route) {
                known = now - cached.seen < timeout;
                all_stay &= known;
                cached.seen = if known { now } else { cached.seen };
            } else {
                all_stay &= stays(cached);
            }
        }
        if !all_stay {
            routes.retain(stays);
        }
        let outdoes = |cached: &Cached<T>| {
            covers(signature, cached.signature)
                && now - cached.seen < Duration::from_secs(1)
                && is_shortcut(&cached.route, route)
        };
        if known || routes.iter().any(outdoes) {
            return;
        }
        if routes.len() >= self.per_destination {
            let costs = routes.iter().map(|cached| &cached.route[..]).chain([route]).map(cost);
            let worst = costs
                .enumerate()
                .reduce(|worst, next| if next.1 >= worst.1 { next } else { worst });
            let Some((index, _)) = worst.filter(|(index, _)| *index < routes.len()) else { return };
            routes.remove(index);
        }
        let route = Path::from_slice(route);
        routes.push(Cached { route, added: now, seen: now, notes: T::default(), signature });
    }

    /// Removes every route over the link, and shows each to `broken`, in no fixed order.
    pub(crate) fn remove_link(
        &mut self,
        a: Address,
        b: Address,
        mut broken: impl FnMut(&Cached<T>),
    ) {
        let ends = signature(&[a, b]);
        let crosses = |cached: &Cached<T>| {
            covers(cached.signature, ends)
                && cached.route.windows(2).any(|hop| hop == [a, b] || hop == [b, a])
        };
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

/// A bit for each node, which rules out most comparisons of two routes at once.
fn signature(nodes: &[Address]) -> u64 {
    nodes.iter().fold(0, |bits, node| bits | 1 << (node.to_bits() % 64))
}

/// Whether the nodes with the first signature may include all those with the second.
fn covers(whole: u64, part: u64) -> bool {
    part & !whole == 0
}

/// Whether `short` is `long` with some nodes left out.
fn is_shortcut(short: &[Address], long: &[Address]) -> bool {
    let mut rest = long.iter();
    short.len() < long.len() && short.iter().all(|node| rest.any(|other| other == node))
}
