//! The routing table.

use hashbrown::hash_map::{self, HashMap};
use manet_core::{Address, Duration, Packet, Route, Time};
use rustc_hash::FxBuildHasher;

use super::direct_routes::{DirectRoutes, Standing};
use super::entry::{Entry, Path};

/// A full table takes no new entry, since forgetting a sequence number early could make a loop.
const MAX_ENTRIES: usize = 1 << 15;
const SWEEP_INTERVAL: Duration = Duration::from_secs(1);

/// Whose packets a route carries. As one number, it lets a [`Key`] travel in two registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Scope(u64);

impl Scope {
    const ALL: Self = Self(0);
    const DATA: u64 = 1 << 32;
    const REPLIES: u64 = 2 << 32;

    fn data_from(source: Address) -> Self {
        Self(Self::DATA | u64::from(source.to_bits()))
    }

    fn replies_from(destination: Address) -> Self {
        Self(Self::REPLIES | u64::from(destination.to_bits()))
    }

    /// Whether it is for the data of one source.
    pub(super) fn is_data(self) -> bool {
        self.0 & Self::DATA != 0
    }

    fn is_replies(self) -> bool {
        self.0 & Self::REPLIES != 0
    }
}

/// Names an entry of the [`Table`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Key {
    pub(super) destination: Address,
    pub(super) scope: Scope,
}

impl Key {
    /// The route to `destination` that all packets share.
    pub fn to(destination: Address) -> Self {
        Self { destination, scope: Scope::ALL }
    }

    /// The route for data from `source` to `destination`. It is the one that all share, unless the
    /// settings keep [routes for each source](super::Settings::with_routes_per_source).
    pub fn between(source: Address, destination: Address) -> Self {
        Self { destination, scope: Scope::data_from(source) }
    }

    /// Likewise the route for replies from `destination` to `originator`.
    pub(super) fn for_replies(originator: Address, destination: Address) -> Self {
        Self { destination: originator, scope: Scope::replies_from(destination) }
    }

    /// The entry that it starts with, if it names a neighbour that has only been heard.
    #[inline(always)]
    fn first_entry(self, direct: &mut DirectRoutes) -> Option<Entry> {
        let slot = direct.unlisted(self.destination).filter(|_| self.scope == Scope::ALL)?;
        let mut entry = Entry::unknown();
        entry.go_direct(self.destination, direct.release(slot));
        Some(entry)
    }
}

/// One node's routes. Paths expire, and entries are deleted, as they are looked at.
#[derive(Clone, Debug)]
pub struct Table {
    direct_lifetime: Duration,
    entries: HashMap<Key, Entry, FxBuildHasher>,
    delete_period: Duration,
    per_source: bool,
    next_sweep: Time,
    direct: Box<DirectRoutes>,
}

impl Table {
    /// A route to a neighbour that is heard lasts for `direct_lifetime`, which may be zero.
    pub(super) fn new(
        delete_period: Duration,
        direct_lifetime: Duration,
        per_source: bool,
    ) -> Self {
        let (entries, direct) = Default::default();
        Self { entries, delete_period, per_source, next_sweep: Time::ZERO, direct_lifetime, direct }
    }

    /// The entry, if there is one. It outlives its paths by the RFC's delete period.
    pub fn get(&mut self, key: Key, now: Time) -> Option<&mut Entry> {
        let key = self.stored(key);
        let entry = match self.entries.entry(key) {
            hash_map::Entry::Occupied(place) => place.into_mut(),
            hash_map::Entry::Vacant(place) => place.insert(key.first_entry(&mut self.direct)?),
        };
        entry.age(now, self.delete_period, &mut self.direct).then_some(entry)
    }

    /// The entry, made if need be, unless the table is full.
    pub fn entry(&mut self, key: Key, now: Time) -> Option<&mut Entry> {
        if !self.make_room(now) {
            return self.get(key, now);
        }
        let key = self.stored(key);
        let new = || key.first_entry(&mut self.direct).unwrap_or_else(Entry::unknown);
        let entry = self.entries.entry(key).or_insert_with(new);
        if !entry.age(now, self.delete_period, &mut self.direct) {
            entry.touch(now);
        }
        Some(entry)
    }

    /// Clears deleted entries away before the map would grow. Returns whether it may take one more.
    ///
    /// That moment differs between processors, so the rest must not be aged: a route of several paths ends with
    /// the length of the first that it had at the last look.
    #[inline(always)]
    fn make_room(&mut self, now: Time) -> bool {
        if self.entries.len() >= self.entries.capacity().min(MAX_ENTRIES) && now >= self.next_sweep
        {
            self.next_sweep = now + SWEEP_INTERVAL;
            self.entries.retain(|_, entry| {
                entry.take_renewal(&mut self.direct);
                entry.is_kept(now, self.delete_period)
            });
        }
        self.entries.len() < MAX_ENTRIES
    }

    /// Starts to fetch what [`go_direct`](Self::go_direct) needs.
    #[inline(always)]
    pub(super) fn prefetch(&self, neighbour: Address) {
        self.direct.prefetch(neighbour);
    }

    /// RFC 3561 6.5 and 6.7: a route to the sender of a message, with no word on its number.
    #[inline(always)]
    pub(super) fn go_direct(&mut self, neighbour: Address, now: Time) {
        let expires = now + self.direct_lifetime;
        if expires > now && !self.direct.renew(neighbour, now, expires, self.delete_period) {
            self.start_renewals(neighbour, now, expires);
        }
    }

    #[inline(never)]
    fn start_renewals(&mut self, neighbour: Address, now: Time, expires: Time) {
        let (slot, user) = self.direct.vacancy(neighbour, now, self.delete_period);
        if let Some(user) = user {
            self.make_room(now);
            // A look takes its lifetime out of the slot.
            self.get(Key::to(user), now);
        }
        let Some(entry) = self.entries.get_mut(&Key::to(neighbour)) else {
            if self.entries.len() < MAX_ENTRIES {
                self.direct.keep(slot, neighbour, expires, Standing::Unlisted);
            }
            return;
        };
        entry.age(now, self.delete_period, &mut self.direct);
        entry.go_direct(neighbour, expires);
        if entry.paths.len() == 1 {
            entry.renewal = Some(slot);
            let revivable = entry.loses_nothing_by_expiry(Path::new(neighbour, 1, expires));
            let standing = if revivable { Standing::Revivable } else { Standing::Renewable };
            self.direct.keep(slot, neighbour, expires, standing);
        }
    }

    /// The first path of a valid route.
    pub fn path(&mut self, key: Key, now: Time) -> Option<&mut Path> {
        self.get(key, now)?.paths.first_mut()
    }

    /// The next hop of the first path for `data`.
    pub fn next_hop(&mut self, now: Time, data: &Packet) -> Option<Address> {
        self.path(Key::between(data.source, data.destination), now).map(|path| path.next_hop)
    }

    #[inline]
    fn stored(&self, key: Key) -> Key {
        if self.per_source { key } else { Key::to(key.destination) }
    }

    /// The entries that have a `wanted` path, in order.
    pub(super) fn keys_with(&mut self, wanted: impl Fn(&Path) -> bool) -> Vec<Key> {
        let entries = self.entries.iter().filter(|(_, entry)| entry.paths.iter().any(&wanted));
        let unlisted = self.direct.all_unlisted().filter(&wanted).map(|it| Key::to(it.next_hop));
        let mut keys: Vec<Key> = entries.map(|(key, _)| *key).chain(unlisted).collect();
        keys.sort_unstable();
        keys
    }

    /// Ends every route.
    pub(super) fn cut_all(&mut self, now: Time) {
        for entry in self.entries.values_mut() {
            entry.age(now, self.delete_period, &mut self.direct);
            entry.remove(now, |_| true);
        }
        self.direct.end_all(now);
    }

    /// The valid routes that carry data. A look ages the entries, so it is made on a copy.
    pub(super) fn routes(&self, now: Time) -> Vec<Route> {
        let (mut copy, mut routes) = (self.clone(), Vec::new());
        for key in copy.keys_with(|_| true).into_iter().filter(|key| !key.scope.is_replies()) {
            for path in copy.get(key, now).map_or(&[][..], |entry| entry.paths()) {
                routes.push(Route::by_next_hop(key.destination, path.next_hop, path.hops.into()));
            }
        }
        routes
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::{at, node};
    use crate::wire::{Distance, Sequence};

    #[test]
    fn a_sweep_takes_deleted_entries_and_leaves_no_trace_on_the_rest() {
        let left = [0, 100].map(|others| {
            let mut table = Table::new(Duration::from_secs(2), Duration::ZERO, false);
            let entry = table.entry(Key::to(node(1)), at(0.0)).unwrap();
            entry.offer(Sequence(7), Path::new(node(2), 2, at(2.5)));
            entry.insert(1, Path::new(node(3), 5, at(4.0)));
            let deleted = table.entry(Key::to(node(4)), at(0.0)).unwrap();
            deleted.offer(Sequence(1), Path::new(node(4), 1, at(0.5)));
            (0..others).for_each(|index| _ = table.entry(Key::to(node(5 + index)), at(3.0)));
            assert_eq!(table.entries.contains_key(&Key::to(node(4))), others == 0);
            table.get(Key::to(node(1)), at(5.0)).unwrap().distance()
        });
        assert_eq!(left, [Distance { sequence: Sequence(7), hops: 2 }; 2]);
    }
}
