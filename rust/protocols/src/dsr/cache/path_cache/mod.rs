//! A route cache of whole paths (RFC 4728, 4.1): a few for each destination.

mod summary;
#[cfg(test)]
mod tests;

use std::hint::select_unpredictable as select;

use manet_core::prefetch::prefetch;
use manet_core::{Address, Duration, Time};
use smallvec::SmallVec;

use crate::dsr::sighting::Sighting;
use crate::shared::{Numbering, Path, earliest_within};
use crate::wire::dsr::MAX_ROUTE_NODES;
use summary::{Fingerprint, Summary, Totals};

const MAX_DESTINATIONS: usize = 1024;
/// A cache with no more destinations is likely to be in the processor's.
const FEW_DESTINATIONS: usize = 64;
/// A route that only adds a detour to another loads the same relays and more. It is kept only once
/// the shorter one has not been seen for this long, and so may be gone.
const DETOUR_HOLDOFF: Duration = Duration::from_secs(1);

/// In place of a cost for routes: the longer is the dearer.
pub(in crate::dsr) const BY_LENGTH: Option<fn(&[Address]) -> usize> = None;

/// A route, with what its protocol notes about it.
#[derive(Clone, Debug)]
pub struct Cached<T> {
    route: Path,
    /// The notes, which start as their default.
    pub notes: T,
    added: Time,
}

impl<T> Cached<T> {
    /// From the cache's node to the destination.
    pub fn route(&self) -> &Path {
        &self.route
    }
}

/// What the time of a route's last sighting is compared with.
#[derive(Clone, Copy, Debug)]
struct Ages {
    now: Time,
    /// A route seen before then has timed out.
    live_from: Time,
    /// One seen before then no longer holds detours off.
    fresh_from: Time,
}

impl Ages {
    #[inline(always)]
    fn at(now: Time, timeout: Duration) -> Self {
        Self {
            now,
            live_from: earliest_within(timeout, now),
            fresh_from: earliest_within(DETOUR_HOLDOFF, now),
        }
    }
}

/// A few whole routes to each destination, learnt from every path that is seen. The variant keeps
/// notes `T` on each.
#[derive(Debug)]
pub struct PathCache<T = ()> {
    per_destination: usize,
    destinations: Numbering,
    /// So many for each destination in turn: one for each of its routes, and then vacant ones.
    summaries: Vec<Summary>,
    totals: Vec<Totals>,
    /// For each destination, the signatures of all its routes together.
    signatures: Vec<u64>,
    routes: Vec<Vec<Cached<T>>>,
}

impl<T: Default> PathCache<T> {
    /// Keeps at most `per_destination` routes to a node, which counts as 1 to 255.
    pub fn new(per_destination: usize) -> Self {
        let (destinations, summaries, totals, signatures, routes) = Default::default();
        let per_destination = per_destination.clamp(1, u8::MAX.into());
        Self { per_destination, destinations, summaries, totals, signatures, routes }
    }

    /// Every node to which there may be a route, in order.
    pub fn destinations(&self) -> impl Iterator<Item = Address> {
        let mut destinations = self.destinations.addresses().to_vec();
        destinations.sort_unstable();
        destinations.into_iter()
    }

    /// How many those are. It never falls.
    #[inline]
    pub fn destination_count(&self) -> usize {
        self.routes.len()
    }

    /// The routes to `destination` that have been seen within `timeout`, and when.
    pub fn live(
        &self,
        destination: Address,
        now: Time,
        timeout: Duration,
    ) -> impl Iterator<Item = (&Path, Time)> {
        let held = self.destinations.get(destination).into_iter().flat_map(|to| {
            self.routes[to].iter().zip(&self.summaries[to * self.per_destination..])
        });
        let routes = held.map(|(cached, summary)| (&cached.route, summary.seen));
        routes.filter(move |&(_, seen)| now - seen < timeout)
    }

    /// Those routes in order of `cost`, after the others have been forgotten.
    pub fn rank_live<C: Ord>(
        &mut self,
        destination: Address,
        now: Time,
        timeout: Duration,
        cost: impl Fn(&[Address]) -> C,
    ) -> &mut [Cached<T>] {
        let Some(to) = self.destinations.get(destination) else { return &mut [] };
        self.forget(to, |_, summary| now - summary.seen >= timeout);
        let (routes, summaries) =
            (&mut self.routes[to], &mut self.summaries[to * self.per_destination..]);
        // They are few, and most often in order already.
        let mut costs: SmallVec<[C; 4]> = SmallVec::new();
        for next in 0..routes.len() {
            costs.push(cost(&routes[next].route));
            for place in (0..next).rev() {
                if costs[place] <= costs[place + 1] {
                    break;
                }
                costs.swap(place, place + 1);
                routes.swap(place, place + 1);
                summaries.swap(place, place + 1);
            }
        }
        self.update_totals(to);
        &mut self.routes[to]
    }

    /// The route at this place of [`rank_live`](Self::rank_live) is used.
    pub fn note_use(&mut self, destination: Address, place: usize, now: Time) {
        if let Some(to) =
            self.destinations.get(destination).filter(|&to| place < self.routes[to].len())
        {
            self.summaries[to * self.per_destination + place].seen = now;
        }
    }

    /// Adds or refreshes a route. If that makes too many, the one of the greatest `cost` goes, and of
    /// equals the newest.
    pub(in crate::dsr) fn insert<C: PartialOrd>(
        &mut self,
        route: &[Address],
        now: Time,
        timeout: Duration,
        cost: Option<impl Fn(&[Address]) -> C>,
    ) {
        let fingerprint = Fingerprint::of(&route[..route.len().min(MAX_ROUTE_NODES)]);
        if (2..=MAX_ROUTE_NODES).contains(&route.len())
            && let Some(to) = self.refresh(
                route[route.len() - 1],
                fingerprint,
                Ages::at(now, timeout),
                cost.is_none(),
            )
        {
            self.reconsider(to, route, fingerprint, Ages::at(now, timeout), &cost);
        }
    }

    /// Inserts the route from `me` to each node of a sighting. Where that makes too many, the one of the
    /// greatest `cost` goes, or with no cost the longest.
    #[inline]
    pub fn learn<C: PartialOrd>(
        &mut self,
        me: Address,
        sighting: &Sighting<'_>,
        now: Time,
        timeout: Duration,
        cost: Option<impl Fn(&[Address]) -> C>,
    ) {
        self.learn_ways(me, sighting.ways_from(me), now, timeout, cost);
    }

    /// The same, for the [ways](Sighting::ways_from) of a sighting that was kept until later.
    #[inline]
    pub fn learn_ways<C: PartialOrd>(
        &mut self,
        me: Address,
        [ahead, behind]: [&[Address]; 2],
        now: Time,
        timeout: Duration,
        cost: Option<impl Fn(&[Address]) -> C>,
    ) {
        if self.routes.len() > FEW_DESTINATIONS {
            self.prefetch(ahead.iter().chain(behind));
        }
        let ages = Ages::at(now, timeout);
        let mut fingerprint = Fingerprint::of(&[me]);
        for (hops, &node) in (1..MAX_ROUTE_NODES).zip(ahead) {
            fingerprint = fingerprint.then(node);
            if let Some(to) = self.refresh(node, fingerprint, ages, cost.is_none()) {
                let room = &mut [me; _];
                self.reconsider(
                    to,
                    route_of(room, me, ahead[..hops].iter()),
                    fingerprint,
                    ages,
                    &cost,
                );
            }
        }
        fingerprint = Fingerprint::of(&[me]);
        for (hops, &node) in (1..MAX_ROUTE_NODES).zip(behind.iter().rev()) {
            fingerprint = fingerprint.then(node);
            // From beside the path, both ways start at the transmitter.
            if (hops > 1 || ahead.first() != Some(&node))
                && let Some(to) = self.refresh(node, fingerprint, ages, cost.is_none())
            {
                let room = &mut [me; _];
                let route = route_of(room, me, behind[behind.len() - hops..].iter().rev());
                self.reconsider(to, route, fingerprint, ages, &cost);
            }
        }
    }

    #[inline(never)]
    fn prefetch<'a>(&self, destinations: impl Iterator<Item = &'a Address>) {
        destinations.filter_map(|&node| self.destinations.get(node)).for_each(|to| {
            prefetch(&self.summaries, to * self.per_destination);
            prefetch(&self.summaries, (to + 1) * self.per_destination);
            prefetch(&self.totals, to);
            (0..3).for_each(|place| prefetch(&self.routes[to], place));
        });
    }

    /// Most routes that are seen change nothing but a time, and the summaries show it with no branch
    /// on the routes held. For any other, returns the number of its destination.
    #[inline(always)]
    fn refresh(
        &mut self,
        destination: Address,
        new: Fingerprint,
        ages: Ages,
        by_length: bool,
    ) -> Option<usize> {
        let to = self.destinations.get(destination).unwrap_or_else(|| self.admit(destination));
        let (totals, first) = (self.totals[to], to * self.per_destination);
        let summaries = &mut self.summaries[first..first + self.per_destination];
        let (seen, only_direct) = (&mut summaries[0].seen, totals.most_nodes == 2);
        if only_direct & (*seen >= ages.fresh_from.max(ages.live_from)) {
            *seen = select(new.nodes() == 2, ages.now, *seen);
            return None;
        }
        let direct = summaries[usize::from(totals.direct.unwrap_or(0))].seen;
        let is_detour = totals.direct.is_some() & (direct >= ages.fresh_from);
        let (mut same, mut covering, mut stalest) = (0, 0, Time::NEVER);
        for (place, held) in summaries.iter().enumerate() {
            same = select(held.fingerprint.digest == new.digest, place, same);
            covering += u8::from(held.fingerprint.covers(new));
            stalest = stalest.min(held.seen);
        }
        let Summary { fingerprint, seen } = &mut summaries[same];
        let is_known = fingerprint.digest == new.digest;
        *seen = select(is_known & (*seen >= ages.live_from), ages.now, *seen);
        let is_full = usize::from(totals.routes) == self.per_destination;
        let is_dearest = by_length & is_full & (totals.most_nodes <= new.nodes());
        let all_stay = (stalest >= ages.live_from) & (covering == u8::from(is_known));
        let is_settled = all_stay & (is_known | is_detour | is_dearest);
        (!is_settled).then_some(to)
    }

    #[inline(never)]
    fn reconsider<C: PartialOrd>(
        &mut self,
        to: usize,
        route: &[Address],
        fingerprint: Fingerprint,
        ages: Ages,
        cost: &Option<impl Fn(&[Address]) -> C>,
    ) {
        let now = ages.now;
        self.forget(to, |cached, held| {
            held.seen < ages.live_from
                || held.fingerprint.covers(fingerprint) && is_shortcut(route, &cached.route)
        });
        let (routes, summaries) = (&self.routes[to], &self.summaries[to * self.per_destination..]);
        let held = routes.iter().zip(summaries);
        let makes_needless = |(cached, held): (&Cached<T>, &Summary)| {
            held.fingerprint.digest == fingerprint.digest
                || fingerprint.covers(held.fingerprint)
                    && held.seen >= ages.fresh_from
                    && is_shortcut(&cached.route, route)
        };
        if held.clone().any(makes_needless) {
            return;
        }
        if routes.len() >= self.per_destination {
            let dearest = match cost {
                Some(cost) => dearest(held.map(|(cached, _)| cost(&cached.route)), cost(route)),
                None => {
                    dearest(held.map(|(_, held)| held.fingerprint.nodes()), fingerprint.nodes())
                }
            };
            let Some(place) = dearest else { return };
            self.remove(to, place);
        }
        let routes = &mut self.routes[to];
        self.summaries[to * self.per_destination + routes.len()] =
            Summary { fingerprint, seen: now };
        // Most destinations of a large network never have a second route.
        if routes.len() == routes.capacity() {
            routes.reserve_exact((2 * routes.len()).clamp(1, self.per_destination - routes.len()));
        }
        routes.push(Cached { route: Path::from_slice(route), notes: T::default(), added: now });
        self.update_totals(to);
    }

    /// Removes every route over the link. `broken` is told when each was added and when last seen, in
    /// no fixed order.
    pub fn remove_link(&mut self, a: Address, b: Address, mut broken: impl FnMut(Time, Time)) {
        let ends = Fingerprint::of(&[a, b]);
        for to in 0..self.signatures.len() {
            if ends.signature & !self.signatures[to] != 0 {
                continue;
            }
            self.forget(to, |cached, held| {
                let crosses = held.fingerprint.covers(ends)
                    && cached.route.windows(2).any(|hop| hop == [a, b] || hop == [b, a]);
                if crosses {
                    broken(cached.added, held.seen);
                }
                crosses
            });
        }
    }

    #[inline(always)]
    fn forget(&mut self, to: usize, mut doomed: impl FnMut(&Cached<T>, Summary) -> bool) {
        let held = self.routes[to].len();
        for place in (0..held).rev() {
            if doomed(&self.routes[to][place], self.summaries[to * self.per_destination + place]) {
                self.remove(to, place);
            }
        }
        if self.routes[to].len() < held {
            self.update_totals(to);
        }
    }

    /// The totals must be updated afterwards.
    fn remove(&mut self, to: usize, place: usize) {
        let (routes, summaries) =
            (&mut self.routes[to], &mut self.summaries[to * self.per_destination..]);
        for later in place + 1..routes.len() {
            summaries[later - 1] = summaries[later];
        }
        routes.remove(place);
        summaries[routes.len()] = Summary::VACANT;
    }

    fn update_totals(&mut self, to: usize) {
        let summaries = &self.summaries[to * self.per_destination..][..self.per_destination];
        self.totals[to] = Totals::of(summaries);
        self.signatures[to] = summaries.iter().fold(0, |all, it| all | it.fingerprint.signature);
    }

    /// Numbers a new destination. If there are too many, it takes the place of the stalest.
    #[cold]
    fn admit(&mut self, destination: Address) -> usize {
        let mut addresses = self.destinations.addresses().iter().copied().enumerate();
        let last_seen = |to: usize| {
            let summaries = &self.summaries[to * self.per_destination..][..self.routes[to].len()];
            summaries.iter().map(|summary| summary.seen).max()
        };
        if self.routes.len() >= MAX_DESTINATIONS
            && let Some((stalest, _)) =
                addresses.clone().min_by_key(|&(to, it)| (last_seen(to), it))
        {
            let mut renumbered = Numbering::with_capacity(MAX_DESTINATIONS);
            for (to, address) in &mut addresses {
                renumbered.number(if to == stalest { destination } else { address });
            }
            self.destinations = renumbered;
            self.forget(stalest, |_, _| true);
            return stalest;
        }
        self.totals.push(Totals::default());
        self.signatures.push(0);
        self.routes.push(Vec::new());
        self.summaries.resize(self.routes.len() * self.per_destination, Summary::VACANT);
        self.destinations.number(destination)
    }
}

/// The route from `me` along `rest`, which must fit `room`.
#[inline(always)]
fn route_of<'a>(
    room: &'a mut [Address; MAX_ROUTE_NODES],
    me: Address,
    rest: impl Iterator<Item = &'a Address>,
) -> &'a [Address] {
    room[0] = me;
    let mut hops = 0;
    for &node in rest {
        hops += 1;
        room[hops] = node;
    }
    &room[..=hops]
}

/// The place of the last of the greatest `costs`, unless it is no greater than that of the `new` route.
fn dearest<C: PartialOrd>(costs: impl Iterator<Item = C>, new: C) -> Option<usize> {
    let mut worst = (new, None);
    for (place, cost) in costs.enumerate() {
        if cost > worst.0 || cost == worst.0 && worst.1.is_some() {
            worst = (cost, Some(place));
        }
    }
    worst.1
}

/// Whether `short` is `long` with some nodes left out.
fn is_shortcut(short: &[Address], long: &[Address]) -> bool {
    let mut rest = long.iter();
    short.len() < long.len() && short.iter().all(|node| rest.any(|other| other == node))
}
