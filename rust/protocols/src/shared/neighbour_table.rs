//! What a node has heard from its neighbours.

use manet_core::{Address, Duration, Time};

use super::AddressMap;

const MAX_NEIGHBOURS: usize = 1024;
/// A table grows by no more than this without a look for those that are no longer held.
const SWEEP_STEP: usize = 16;
const _: () = assert!(MAX_NEIGHBOURS.is_multiple_of(SWEEP_STEP));

/// The neighbours heard within a hold time, each with what it last told. When it has 1,024, the one
/// that has been silent for longest makes way.
#[derive(Clone, Debug)]
#[repr(C)]
pub struct NeighbourTable<T = ()> {
    hold_time: Duration,
    entries: AddressMap<(Time, T)>,
}

impl<T> NeighbourTable<T> {
    /// A neighbour is held for `hold_time` after it was last heard.
    pub fn new(hold_time: Duration) -> Self {
        Self { hold_time, entries: AddressMap::default() }
    }

    /// Notes that `neighbour` has just been heard, and what it told.
    pub fn heard(&mut self, now: Time, neighbour: Address, told: T) {
        if let Some(entry) = self.entries.get_mut(neighbour) {
            *entry = (now, told);
            return;
        }
        if self.entries.len().is_multiple_of(SWEEP_STEP) {
            self.make_room(now);
        }
        self.entries.get_or_insert_with(neighbour, || (now, told));
    }

    /// Starts to fetch what is kept on `neighbour`.
    #[doc(hidden)]
    #[inline]
    pub fn prefetch(&mut self, neighbour: Address) {
        self.entries.prefetch(neighbour);
    }

    /// Forgets those that are no longer held, or else, if the table is full, the longest silent.
    fn make_room(&mut self, now: Time) {
        let all = self.entries.iter().map(|(address, (heard, _))| (address, *heard));
        let Some((stalest, heard)) = all.min_by_key(|&(_, heard)| heard) else { return };
        if now - heard >= self.hold_time {
            self.entries.retain(|(heard, _)| now - *heard < self.hold_time);
        } else if self.entries.len() >= MAX_NEIGHBOURS {
            self.entries.remove(stalest);
        }
    }

    /// When a neighbour was last heard and what it told, if it is still held.
    pub fn get(&self, now: Time, neighbour: Address) -> Option<(Time, &T)> {
        let (heard, told) = self.entries.get(neighbour)?;
        (now - *heard < self.hold_time).then_some((*heard, told))
    }

    /// The neighbours that are held, in order of address.
    pub fn iter(&self, now: Time) -> impl Iterator<Item = (Address, &T)> {
        let held = self.entries.iter().filter(move |(_, (heard, _))| now - *heard < self.hold_time);
        held.map(|(address, (_, told))| (address, told))
    }

    /// Forgets a neighbour, as when a unicast to it has failed.
    pub fn remove(&mut self, neighbour: Address) {
        self.entries.remove(neighbour);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::{at, node};

    #[test]
    fn a_neighbour_is_held_from_when_it_was_last_heard() {
        let mut table = NeighbourTable::new(Duration::from_secs(3));
        for (seconds, index, told) in [(0.0, 7, 'a'), (1.0, 5, 'b'), (2.0, 7, 'c'), (2.0, 9, 'd')] {
            table.heard(at(seconds), node(index), told);
        }
        table.remove(node(9));
        assert_eq!(Vec::from_iter(table.iter(at(3.9))), [(node(5), &'b'), (node(7), &'c')]);
        assert_eq!(Vec::from_iter(table.iter(at(4.0))), [(node(7), &'c')]);
        assert_eq!([5, 7].map(|it| table.get(at(4.0), node(it))), [None, Some((at(2.0), &'c'))]);
    }

    #[test]
    fn a_full_table_forgets_the_longest_silent() {
        let mut table = NeighbourTable::new(Duration::from_secs(3));
        for index in (0..2000).rev() {
            table.heard(at(2.0 - index as f64 / 1e3), node(index), ());
        }
        assert!(table.iter(at(2.0)).map(|(address, _)| address.node()).eq(0..1024));
    }
}
