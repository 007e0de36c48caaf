//! The routing table, and the rules on sequence numbers that keep it free of loops.
//!
//! For one destination, a node's number never falls, and rises when its route ends in any way. So
//! a node that routes through a neighbour always holds an older number than the neighbour does, or
//! the same number and more hops.

use manet_core::{Address, Duration, Route, Time};
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::renewals::{Renewals, Slot};
use crate::wire::aodv::{Position, Sequence};

/// A full table takes no new entry, since forgetting a sequence number early could make a loop.
const MAX_ENTRIES: usize = 1 << 15;
const SWEEP_INTERVAL: Duration = Duration::from_secs(1);

/// Whose packets a route carries. As one number, it lets a [`Key`] travel in two registers.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Scope(u64);

impl Scope {
    pub(super) const ALL: Self = Self(0);
    const DATA: u64 = 1 << 32;
    const REPLIES: u64 = 2 << 32;

    pub(super) fn data_from(source: Address) -> Self {
        Self(Self::DATA | u64::from(source.to_bits()))
    }

    pub(super) fn replies_from(destination: Address) -> Self {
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

/// Names an entry.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Key {
    pub(crate) destination: Address,
    pub(super) scope: Scope,
}

impl Key {
    /// The route to `destination` that all packets share.
    pub(crate) fn to(destination: Address) -> Self {
        Self { destination, scope: Scope::ALL }
    }
}

/// One way to a destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Path {
    pub(crate) next_hop: Address,
    pub(crate) hops: u8,
    pub(crate) expires: Time,
    /// What a multipath variant tells its paths apart by.
    pub(crate) label: u32,
}

impl Path {
    pub(crate) fn new(next_hop: Address, hops: u8, expires: Time) -> Self {
        Self { next_hop, hops, expires, label: 0 }
    }

    pub(crate) fn keep_until(&mut self, time: Time) {
        self.expires = self.expires.max(time);
    }
}

/// The neighbours that use a route. Of several, it only matters that an error must be broadcast.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Precursors(pub(super) Option<Address>);

impl Precursors {
    pub(crate) fn add(&mut self, neighbour: Address) {
        let alone = self.0.is_none_or(|known| known == neighbour);
        self.0 = Some(if alone { neighbour } else { Address::BROADCAST });
    }
}

/// What is known of one destination.
#[derive(Debug, Default)]
pub(crate) struct Entry {
    /// The route is valid while there is one. Plain AODV has no more than one.
    pub(crate) paths: SmallVec<[Path; 1]>,
    pub(crate) precursors: Precursors,
    /// AOMDV's advertised hop count, once the route was advertised under this sequence number.
    pub(crate) advertised: Option<u8>,
    /// The length of the last route, once there is none.
    last_hops: u8,
    /// The length of a route that may be repaired, and until when.
    pub(super) repair: Option<(u8, Time)>,
    /// The oldest number that a new route may have.
    sequence: Option<Sequence>,
    /// Whether the paths came with that number, and so may be offered to others.
    confirmed: bool,
    /// When the route ended, or a neighbour was last seen to rely on it.
    idle_since: Time,
    /// The slot of [`Renewals`] that may hold a later expiry for its one path.
    renewal: Option<Slot>,
}

impl Entry {
    pub(crate) fn sequence(&self) -> Option<Sequence> {
        self.sequence
    }

    /// The sequence number, if there is a route that may be offered under it.
    pub(crate) fn confirmed_sequence(&self) -> Option<Sequence> {
        self.sequence.filter(|_| self.confirmed)
    }

    pub(crate) fn hops(&self) -> u8 {
        self.paths.first().map_or(self.last_hops, |path| path.hops)
    }

    /// Where the node stands, or stood when its route ended. Any later route is nearer.
    pub(crate) fn position(&self) -> Position {
        let given_out = |number: Sequence| if self.confirmed { number } else { number.previous() };
        Position { sequence: self.sequence.map(given_out).unwrap_or_default(), hops: self.hops() }
    }

    /// Whether a route with this number displaces all that is held, whatever its length.
    pub(crate) fn yields_to(&self, sequence: Sequence) -> bool {
        self.sequence
            .is_none_or(|held| sequence.is_newer_than(held) || sequence == held && !self.confirmed)
    }

    /// RFC 3561 6.2 and 6.7. Returns whether the route changed.
    pub(crate) fn offer(&mut self, sequence: Sequence, path: Path) -> bool {
        let same = self.sequence == Some(sequence);
        let better = self.yields_to(sequence) || same && path.hops < self.hops();
        if better {
            self.paths.clear();
            self.paths.push(path);
            (self.sequence, self.confirmed, self.advertised) = (Some(sequence), true, None);
            self.repair = None;
        } else if let Some(held) = self.path_via(path.next_hop).filter(|_| same) {
            held.keep_until(path.expires);
        }
        better
    }

    /// The destination itself was heard. No loop can pass through a route straight to it.
    pub(super) fn go_direct(&mut self, neighbour: Address, expires: Time) {
        match self.path_via(neighbour) {
            Some(path) => path.keep_until(expires),
            None => self.paths = SmallVec::from_buf([Path::new(neighbour, 1, expires)]),
        }
    }

    pub(crate) fn path_via(&mut self, neighbour: Address) -> Option<&mut Path> {
        self.paths.iter_mut().find(|path| path.next_hop == neighbour)
    }

    /// Removes the `doomed` paths. If that ends the route, returns when it would have expired.
    pub(crate) fn remove(&mut self, now: Time, doomed: impl Fn(&Path) -> bool) -> Option<Time> {
        let (hops, expires) = (self.hops(), self.paths.iter().map(|path| path.expires).max()?);
        self.paths.retain(|path| !doomed(path));
        if !self.paths.is_empty() {
            return None;
        }
        // The number rises once for each that the destination gave out, so it is never more than
        // one ahead of the destination's own. RFC 3561 6.6.1 lets a destination catch up no further.
        if std::mem::take(&mut self.confirmed) {
            self.sequence = self.sequence.map(Sequence::next);
        }
        (self.last_hops, self.idle_since) = (hops, now.min(expires));
        Some(expires)
    }

    /// Puts deletion off, since a neighbour may still route through this node.
    pub(super) fn touch(&mut self, now: Time) {
        self.idle_since = now;
    }

    /// Applies expiry and deletion, which need no timers this way. Returns whether anything is left.
    #[inline]
    fn age(&mut self, now: Time, delete_period: Duration, renewals: &mut Renewals) -> bool {
        self.take_renewal(renewals);
        matches!(self.paths[..], [only] if now < only.expires) || self.expire(now, delete_period)
    }

    #[inline]
    fn take_renewal(&mut self, renewals: &mut Renewals) {
        if let Some(slot) = self.renewal.take() {
            self.paths[0].keep_until(renewals.release(slot));
        }
    }

    fn expire(&mut self, now: Time, delete_period: Duration) -> bool {
        if self.paths.iter().any(|path| path.expires <= now) {
            self.remove(now, |path| path.expires <= now);
        }
        let kept = !self.paths.is_empty() || now < self.idle_since + delete_period;
        if !kept {
            *self = Self::default();
        }
        kept
    }
}

#[derive(Debug)]
pub(crate) struct Table {
    entries: FxHashMap<Key, Entry>,
    delete_period: Duration,
    next_sweep: Time,
    direct_lifetime: Duration,
    renewals: Renewals,
}

impl Table {
    /// A route to a neighbour that is heard lasts for `direct_lifetime`, which may be zero.
    pub(super) fn new(delete_period: Duration, direct_lifetime: Duration) -> Self {
        let (entries, renewals) = Default::default();
        Self { entries, delete_period, next_sweep: Time::ZERO, direct_lifetime, renewals }
    }

    pub(crate) fn get(&mut self, key: Key, now: Time) -> Option<&mut Entry> {
        let entry = self.entries.get_mut(&key)?;
        entry.age(now, self.delete_period, &mut self.renewals).then_some(entry)
    }

    /// The entry, made if need be, unless the table is full.
    pub(crate) fn entry(&mut self, key: Key, now: Time) -> Option<&mut Entry> {
        if self.entries.len() >= self.entries.capacity().min(MAX_ENTRIES) {
            if now >= self.next_sweep {
                self.next_sweep = now + SWEEP_INTERVAL;
                self.entries
                    .retain(|_, entry| entry.age(now, self.delete_period, &mut self.renewals));
            }
            if self.entries.len() >= MAX_ENTRIES {
                return self.get(key, now);
            }
        }
        let entry = self.entries.entry(key).or_default();
        if !entry.age(now, self.delete_period, &mut self.renewals) {
            entry.touch(now);
        }
        Some(entry)
    }

    /// RFC 3561 6.5 and 6.7: a route to the sender of a message, with no word on its number.
    #[inline(always)]
    pub(super) fn go_direct(&mut self, neighbour: Address, now: Time) {
        let expires = now + self.direct_lifetime;
        if expires > now && !self.renewals.renew(neighbour, now, expires) {
            self.start_renewals(neighbour, now, expires);
        }
    }

    /// Reads what [`go_direct`](Self::go_direct) most often needs.
    #[inline]
    pub(super) fn warm_direct(&self, neighbour: Address) -> u64 {
        self.direct_lifetime.as_nanos() ^ self.renewals.warm(neighbour)
    }

    #[inline(never)]
    fn start_renewals(&mut self, neighbour: Address, now: Time, expires: Time) {
        let (slot, user) = self.renewals.vacancy(neighbour);
        if let Some(entry) = user.and_then(|user| self.entries.get_mut(&Key::to(user))) {
            entry.take_renewal(&mut self.renewals);
        }
        let Some(entry) = self.entry(Key::to(neighbour), now) else { return };
        entry.go_direct(neighbour, expires);
        if entry.paths.len() == 1 {
            entry.renewal = Some(slot);
            self.renewals.keep(slot, neighbour, expires);
        }
    }

    /// Reads the entry, if there is one, only to bring it into the processor's cache.
    #[inline(always)]
    pub(super) fn warm(&self, key: Key) -> u64 {
        let word = |entry: &Entry| entry.idle_since.as_nanos() ^ u64::from(entry.hops());
        self.entries.get(&key).map_or(0, word)
    }

    /// The first path of a valid route.
    pub(crate) fn path(&mut self, key: Key, now: Time) -> Option<&mut Path> {
        self.get(key, now)?.paths.first_mut()
    }

    /// The entries that have a `wanted` path, in order.
    pub(super) fn keys_with(&self, wanted: impl Fn(&Path) -> bool) -> Vec<Key> {
        let entries = self.entries.iter().filter(|(_, entry)| entry.paths.iter().any(&wanted));
        let mut keys: Vec<Key> = entries.map(|(key, _)| *key).collect();
        keys.sort_unstable();
        keys
    }

    /// The valid routes that carry data.
    pub(super) fn routes(&self, now: Time) -> Vec<Route> {
        let mut routes = Vec::new();
        for key in self.keys_with(|_| true) {
            let for_data = !key.scope.is_replies();
            let entry = &self.entries[&key];
            let renewed = entry.renewal.is_some_and(|slot| now < self.renewals.expires(slot));
            for path in entry.paths.iter().filter(|p| for_data && (renewed || now < p.expires)) {
                routes.push(Route::by_next_hop(key.destination, path.next_hop, path.hops.into()));
            }
        }
        routes
    }
}
