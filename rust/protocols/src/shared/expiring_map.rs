//! A bounded map whose entries lapse.

use std::hash::Hash;

use manet_core::{Duration, Time};
use rustc_hash::FxHashMap;

/// A map whose entries last for a fixed time from when they were last inserted. When it is full, the
/// oldest go.
#[derive(Clone, Debug)]
pub struct ExpiringMap<K, V> {
    entries: FxHashMap<K, (Time, V)>,
    capacity: usize,
    /// The length at which lapsed entries are next cleared away. The hash table's own room would not do, since
    /// that differs between processors.
    sweep_at: usize,
    lifetime: Duration,
    /// When every entry has lapsed, so that a look can be spared.
    empty_from: Time,
}

/// Remembers what has been seen, such as each request's originator and number.
pub type DuplicateCache<K> = ExpiringMap<K, ()>;

/// The earliest time that is less than `age` before `now`.
#[inline(always)]
pub(crate) fn earliest_within(age: Duration, now: Time) -> Time {
    Time::ZERO + (now + Duration::from_nanos(1) - (Time::ZERO + age))
}

impl<K: Copy + Ord + Hash, V> ExpiringMap<K, V> {
    /// A map of at most `capacity` entries, which last for `lifetime`.
    pub fn new(capacity: usize, lifetime: Duration) -> Self {
        Self {
            entries: FxHashMap::default(),
            capacity,
            sweep_at: 0,
            lifetime,
            empty_from: Time::ZERO,
        }
    }

    /// Whether even the last entry to be inserted has lapsed.
    #[inline]
    fn all_lapsed(&self, now: Time) -> bool {
        now >= self.empty_from
    }

    /// The value of `key`, unless it has lapsed.
    #[inline]
    pub fn get(&self, key: &K, now: Time) -> Option<&V> {
        if self.all_lapsed(now) {
            return None;
        }
        self.entries.get(key).filter(|(lapses, _)| now < *lapses).map(|(_, value)| value)
    }

    /// The same, to be changed. That does not make it last longer.
    pub fn get_mut(&mut self, key: &K, now: Time) -> Option<&mut V> {
        self.entries.get_mut(key).filter(|(lapses, _)| now < *lapses).map(|(_, value)| value)
    }

    /// Whether `key` has a value that has not lapsed.
    pub fn contains(&self, key: &K, now: Time) -> bool {
        self.get(key, now).is_some()
    }

    /// Sets the value of `key`, for a whole lifetime from `now`.
    #[inline]
    pub fn insert(&mut self, key: K, value: V, now: Time) {
        self.update(key, now, |_| value);
    }

    /// The same, with a value that is made from the one that `key` has, if it has one.
    #[inline]
    pub fn update(&mut self, key: K, now: Time, value: impl FnOnce(Option<&V>) -> V) {
        let lapses = now + self.lifetime;
        self.empty_from = self.empty_from.max(lapses);
        if let Some(entry) = self.entries.get_mut(&key) {
            *entry = (lapses, value((now < entry.0).then_some(&entry.1)));
        } else {
            self.add(key, (lapses, value(None)), now);
        }
    }

    /// Sets the value of `key`, for what is left of a lifetime that began elsewhere.
    pub(crate) fn insert_until(&mut self, key: K, value: V, lapses: Time, now: Time) {
        self.empty_from = self.empty_from.max(lapses);
        self.add(key, (lapses, value), now);
    }

    #[inline(never)]
    fn add(&mut self, key: K, entry: (Time, V), now: Time) {
        if self.entries.len() >= self.sweep_at {
            self.sweep(now);
        }
        self.entries.insert(key, entry);
    }

    /// Forgets `key`.
    pub fn remove(&mut self, key: &K) {
        self.entries.remove(key);
    }

    /// The entries that have not lapsed, in order of key.
    pub fn iter(&self, now: Time) -> impl Iterator<Item = (K, &V)> {
        let live = self.entries.iter().filter(|(_, (lapses, _))| now < *lapses);
        let mut entries: Vec<_> = live.map(|(key, (_, value))| (*key, value)).collect();
        entries.sort_unstable_by_key(|(key, _)| *key);
        entries.into_iter()
    }

    fn sweep(&mut self, now: Time) {
        let is_full = self.entries.len() >= self.capacity;
        self.entries.retain(|_, (lapses, _)| now < *lapses);
        let keep = self.capacity * 3 / 4;
        if is_full && self.entries.len() > keep {
            let mut ages: Vec<_> =
                self.entries.iter().map(|(key, (lapses, _))| (*lapses, *key)).collect();
            ages.sort_unstable();
            ages[..ages.len() - keep].iter().for_each(|(_, key)| self.remove(key));
        }
        // Growth by a share keeps the cost per insertion constant.
        self.sweep_at = self.capacity.min(self.entries.len() * 3 / 2 + 12);
    }
}

impl<K: Copy + Ord + Hash> DuplicateCache<K> {
    /// Notes `key` unless it is there already. Returns whether it was new.
    pub fn insert_if_new(&mut self, key: K, now: Time) -> bool {
        let new = !self.contains(&key, now);
        if new {
            self.insert(key, (), now);
        }
        new
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_entry_lapses() {
        let mut recent = ExpiringMap::new(8, Duration::from_nanos(10));
        let sights = [0, 9, 10].map(|nanos| recent.insert_if_new('a', Time::from_nanos(nanos)));
        assert_eq!(sights, [true, false, true]);
    }

    #[test]
    fn nothing_is_forgotten_until_the_map_is_full() {
        for capacity in [8, 100, 1024] {
            let mut recent = ExpiringMap::new(capacity, Duration::from_secs(1));
            (0..capacity).for_each(|key| recent.insert(key, (), Time::ZERO));
            assert_eq!(recent.iter(Time::ZERO).count(), capacity);
        }
    }

    #[test]
    fn a_full_map_forgets_its_oldest_entries() {
        let mut recent = ExpiringMap::new(8, Duration::from_secs(1));
        for key in 0..100 {
            recent.insert(key, (), Time::from_nanos(key));
            assert!(recent.entries.len() <= 8);
        }
        assert!((94..100).all(|key| recent.contains(&key, Time::ZERO)));
    }
}
