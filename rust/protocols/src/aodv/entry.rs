//! What is known of one destination, and the rules on sequence numbers that keep routes free of loops.
//!
//! For one destination, a node's number never falls, and rises when its route ends in any way. So
//! a node that routes through a neighbour always holds an older number than the neighbour does, or
//! the same number and more hops.

use manet_core::{Address, Duration, Time};
use smallvec::SmallVec;

use super::direct_routes::{DirectRoutes, Slot};
use crate::wire::{Distance, Sequence};

/// One way to a destination.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Path {
    /// The neighbour at which it starts.
    pub next_hop: Address,
    /// Its length.
    pub hops: u8,
    /// When it ends, unless it is used.
    pub expires: Time,
    /// What a multipath variant tells its paths apart by.
    pub label: u32,
}

impl Path {
    /// A path with the label 0.
    pub fn new(next_hop: Address, hops: u8, expires: Time) -> Self {
        Self { next_hop, hops, expires, label: 0 }
    }

    /// Makes it last until `time` at least.
    pub fn keep_until(&mut self, time: Time) {
        self.expires = self.expires.max(time);
    }
}

/// The neighbours that use a route. Of several, it only matters that an error must be broadcast.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(super) struct Precursors(pub(super) Option<Address>);

impl Precursors {
    pub(super) fn add(&mut self, neighbour: Address) {
        let alone = self.0.is_none_or(|known| known == neighbour);
        self.0 = Some(if alone { neighbour } else { Address::BROADCAST });
    }
}

/// What is known of one destination.
#[derive(Clone, Debug)]
pub struct Entry {
    /// The route is valid while there is one. Plain AODV has no more than one.
    pub(super) paths: SmallVec<[Path; 1]>,
    pub(super) precursors: Precursors,
    advertised: Option<u8>,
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
    /// The slot of [`DirectRoutes`] that may hold a later expiry for its one path.
    pub(super) renewal: Option<Slot>,
}

impl Entry {
    /// The valid paths. Data takes the first, unless the variant chooses another.
    pub fn paths(&self) -> &[Path] {
        &self.paths
    }

    pub(super) fn unknown() -> Self {
        Self {
            paths: SmallVec::new(),
            precursors: Precursors::default(),
            advertised: None,
            last_hops: 0,
            repair: None,
            sequence: None,
            confirmed: false,
            idle_since: Time::ZERO,
            renewal: None,
        }
    }

    /// The oldest sequence number that a new route may have, if any is known.
    pub fn sequence(&self) -> Option<Sequence> {
        self.sequence
    }

    /// The sequence number, if there is a route that may be offered under it.
    pub fn confirmed_sequence(&self) -> Option<Sequence> {
        self.sequence.filter(|_| self.confirmed)
    }

    pub(super) fn hops(&self) -> u8 {
        self.paths.first().map_or(self.last_hops, |path| path.hops)
    }

    /// The node's distance, or what it was when the route ended. Any later route is nearer.
    pub fn distance(&self) -> Distance {
        let given_out = |number: Sequence| if self.confirmed { number } else { number.previous() };
        Distance { sequence: self.sequence.map(given_out).unwrap_or_default(), hops: self.hops() }
    }

    /// Whether a route with this number displaces all that is held, whatever its length.
    pub fn yields_to(&self, sequence: Sequence) -> bool {
        self.sequence
            .is_none_or(|held| sequence.is_newer_than(held) || sequence == held && !self.confirmed)
    }

    /// Makes `path` the only one if it has a newer number, or the same and fewer hops (RFC 3561 6.2 and
    /// 6.7). Returns whether it did.
    pub fn offer(&mut self, sequence: Sequence, path: Path) -> bool {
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

    /// Adds a further path under the same sequence number, as the `place`-th or else the last. The
    /// variant must see that it makes no loop. With no valid route, it does nothing.
    pub fn insert(&mut self, place: usize, path: Path) {
        if !self.paths.is_empty() {
            self.paths.insert(place.min(self.paths.len()), path);
        }
    }

    /// The hop count that was [advertised](Self::advertise) under this sequence number, if one was.
    pub fn advertised_hops(&self) -> Option<u8> {
        self.advertised
    }

    /// The hop count to give out for several paths: that of the longest, fixed until the sequence
    /// number changes. It keeps routes free of loops if no longer path is added afterwards.
    pub fn advertise(&mut self) -> u8 {
        let longest = self.paths.iter().map(|path| path.hops).max().unwrap_or(u8::MAX);
        *self.advertised.get_or_insert(longest)
    }

    /// Forgets which neighbours use the route, so that they get no error when it ends.
    pub fn clear_precursors(&mut self) {
        self.precursors = Precursors::default();
    }

    /// The destination itself was heard. No loop can pass through a route straight to it.
    pub(super) fn go_direct(&mut self, neighbour: Address, expires: Time) {
        match self.path_via(neighbour) {
            Some(path) => path.keep_until(expires),
            None => self.paths = SmallVec::from_buf([Path::new(neighbour, 1, expires)]),
        }
    }

    /// Whether it would be as it is if its route ended, and then were [made again](Self::go_direct) as `direct`.
    pub(super) fn loses_nothing_by_expiry(&self, direct: Path) -> bool {
        !self.confirmed && self.paths[..] == [direct]
    }

    /// The path that starts at `neighbour`.
    pub fn path_via(&mut self, neighbour: Address) -> Option<&mut Path> {
        self.paths.iter_mut().find(|path| path.next_hop == neighbour)
    }

    /// Removes the `doomed` paths. If that ends the route, returns when it would have expired.
    pub fn remove(&mut self, now: Time, doomed: impl Fn(&Path) -> bool) -> Option<Time> {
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
    #[inline(always)]
    pub(super) fn age(
        &mut self,
        now: Time,
        delete_period: Duration,
        direct: &mut DirectRoutes,
    ) -> bool {
        self.take_renewal(direct);
        matches!(self.paths[..], [only] if now < only.expires) || self.expire(now, delete_period)
    }

    /// Whether [`age`](Self::age) would leave anything, once any renewal is taken.
    pub(super) fn is_kept(&self, now: Time, delete_period: Duration) -> bool {
        let ends = self.paths.iter().map(|path| path.expires).max();
        now < ends.unwrap_or(self.idle_since) + delete_period
    }

    #[inline]
    pub(super) fn take_renewal(&mut self, direct: &mut DirectRoutes) {
        if let Some(slot) = self.renewal.take() {
            self.paths[0].keep_until(direct.release(slot));
        }
    }

    #[inline(never)]
    fn expire(&mut self, now: Time, delete_period: Duration) -> bool {
        if self.paths.iter().any(|path| path.expires <= now) {
            self.remove(now, |path| path.expires <= now);
        }
        let kept = !self.paths.is_empty() || self.is_kept(now, delete_period);
        if !kept {
            *self = Self::unknown();
        }
        kept
    }
}
