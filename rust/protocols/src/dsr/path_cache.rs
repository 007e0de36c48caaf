//! A route cache of whole paths (RFC 4728, 4.1): a few for each destination.

use std::hint::select_unpredictable;

use manet_core::{Address, Duration, Time};
use rustc_hash::FxHashMap;

use super::Sighting;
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
    marks: Marks,
}

/// What settles most comparisons of two routes with no look at their nodes.
#[derive(Clone, Copy, Debug, Default)]
struct Marks {
    /// A bit for each node.
    signature: u64,
    /// Routes with the same digest are taken to be the same.
    digest: u64,
}

impl Marks {
    fn of(nodes: &[Address]) -> Self {
        nodes.iter().copied().fold(Self::default(), Self::then)
    }

    /// The marks of the route with one more node.
    #[inline]
    fn then(self, node: Address) -> Self {
        let mixed = (self.digest ^ u64::from(node.to_bits())).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let signature = self.signature | 1 << (node.to_bits() % 64);
        Self { signature, digest: mixed ^ mixed >> 32 }
    }

    /// Whether the nodes of this route may include all those of `part`.
    #[inline]
    fn covers(self, part: Self) -> bool {
        part.signature & !self.signature == 0
    }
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
        if (2..=MAX_ROUTE_NODES).contains(&route.len()) {
            self.insert_marked(route, Marks::of(route), now, timeout, &cost);
        }
    }

    /// Inserts the route from `me` to each node of a sighting.
    #[inline]
    pub(crate) fn learn<C: PartialOrd>(
        &mut self,
        me: Address,
        sighting: &Sighting<'_>,
        now: Time,
        timeout: Duration,
        cost: impl Fn(&[Address]) -> C,
    ) {
        let (ahead, behind) = sighting.parts_from(me);
        let mut route = [me; MAX_ROUTE_NODES];
        let mut marks = Marks::of(&[me]);
        for (hops, &node) in (1..MAX_ROUTE_NODES).zip(ahead) {
            (route[hops], marks) = (node, marks.then(node));
            self.insert_marked(&route[..=hops], marks, now, timeout, &cost);
        }
        marks = Marks::of(&[me]);
        for (hops, &node) in (1..MAX_ROUTE_NODES).zip(behind.iter().rev()) {
            (route[hops], marks) = (node, marks.then(node));
            // From beside the path, both ways start at the transmitter.
            if hops > 1 || ahead.first() != Some(&node) {
                self.insert_marked(&route[..=hops], marks, now, timeout, &cost);
            }
        }
    }

    #[inline(always)]
    fn insert_marked<C: PartialOrd>(
        &mut self,
        route: &[Address],
        marks: Marks,
        now: Time,
        timeout: Duration,
        cost: &impl Fn(&[Address]) -> C,
    ) {
        // Most routes are known, and displace none. That case takes no branch on the routes held.
        let (mut known, mut all_stay) = (false, true);
        let held = self.routes.get_mut(&route[route.len() - 1]);
        for cached in held.map_or(&mut [][..], |routes| routes) {
            let (same, live) = (cached.marks.digest == marks.digest, now - cached.seen < timeout);
            cached.seen = select_unpredictable(same & live, now, cached.seen);
            known |= same & live;
            all_stay &= live & (same | !cached.marks.covers(marks));
        }
        if !(known & all_stay) {
            self.reconsider(route, marks, now, timeout, cost);
        }
    }

    #[inline(never)]
    fn reconsider<C: PartialOrd>(
        &mut self,
        route: &[Address],
        marks: Marks,
        now: Time,
        timeout: Duration,
        cost: &impl Fn(&[Address]) -> C,
    ) {
        let destination = route[route.len() - 1];
        if self.routes.len() >= MAX_DESTINATIONS && !self.routes.contains_key(&destination) {
            self.forget_stalest_destination();
        }
        let routes = self.routes.entry(destination).or_default();
        // A route that only adds a detour to another loads the same relays and more. It is kept only
        // while the shorter one has not been seen for a time, and so may be gone.
        routes.retain(|cached| {
            now - cached.seen < timeout
                && !(cached.marks.covers(marks) && is_shortcut(route, &cached.route))
        });
        let makes_needless = |cached: &Cached<T>| {
            cached.marks.digest == marks.digest
                || marks.covers(cached.marks)
                    && now - cached.seen < Duration::from_secs(1)
                    && is_shortcut(&cached.route, route)
        };
        if routes.iter().any(makes_needless) {
            return;
        }
        if routes.len() >= self.per_destination {
            let mut worst = (cost(route), None);
            for (index, cached) in routes.iter().enumerate().rev() {
                let cost = cost(&cached.route);
                if cost > worst.0 {
                    worst = (cost, Some(index));
                }
            }
            let Some(index) = worst.1 else { return };
            routes.remove(index);
        }
        let route = Path::from_slice(route);
        routes.push(Cached { route, added: now, seen: now, notes: T::default(), marks });
    }

    /// Removes every route over the link, and shows each to `broken`, in no fixed order.
    pub(crate) fn remove_link(
        &mut self,
        a: Address,
        b: Address,
        mut broken: impl FnMut(&Cached<T>),
    ) {
        let ends = Marks::of(&[a, b]);
        let crosses = |cached: &Cached<T>| {
            cached.marks.covers(ends)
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

/// Whether `short` is `long` with some nodes left out.
fn is_shortcut(short: &[Address], long: &[Address]) -> bool {
    let mut rest = long.iter();
    short.len() < long.len() && short.iter().all(|node| rest.any(|other| other == node))
}
