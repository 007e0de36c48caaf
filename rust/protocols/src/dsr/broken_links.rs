//! Links that were reported broken, so that stale packets and caches cannot bring them back.

use manet_core::prefetch::prefetch_value;
use manet_core::{Duration, Time};

use super::link_id::LinkId;
use super::searches::SPREAD_ERRORS;
use super::settings::TABLE_ENTRIES;
use crate::shared::ExpiringMap;

type Filter = [u64; 8];

#[derive(Clone, Copy, Debug, Default)]
struct Report {
    link: LinkId,
    first: Time,
    lapses: Time,
}

/// Every link of every packet heard is looked up here, and few are found. A filter with two bits for
/// each link spares most of those looks.
#[derive(Debug)]
#[repr(C, align(64))]
pub(super) struct BrokenLinks {
    /// The bits of the links of this period and the last. A period is as long as a link's memory.
    filter: Filter,
    this_period: Filter,
    period_ends: Time,
    memory: Duration,
    /// The newest is first. Each copy of a request repeats them, by when `older` has left the processor's cache.
    latest: [Report; SPREAD_ERRORS],
    /// Each with when it was first reported.
    older: ExpiringMap<LinkId, Time>,
}

impl BrokenLinks {
    pub(super) fn new(memory: Duration) -> Self {
        let older = ExpiringMap::new(TABLE_ENTRIES, memory);
        let (filter, this_period, latest) = Default::default();
        Self { filter, this_period, period_ends: Time::ZERO, memory, latest, older }
    }

    /// Starts to fetch all but the older links.
    #[inline(always)]
    pub(super) fn prefetch(&self) {
        prefetch_value(self);
    }

    pub(super) fn insert(&mut self, link: LinkId, now: Time) {
        if now >= self.period_ends {
            self.filter = std::mem::take(&mut self.this_period);
            self.period_ends = now + self.memory;
        }
        let lapses = now + self.memory;
        match self.latest.iter_mut().find(|it| it.link == link && now < it.lapses) {
            Some(report) => report.lapses = lapses,
            None => self.add(link, lapses, now),
        }
        let (word, bits) = place(link);
        self.this_period[word] |= bits;
        self.filter[word] |= bits;
    }

    #[inline(never)]
    fn add(&mut self, link: LinkId, lapses: Time, now: Time) {
        let first = self.first_report(link, now).unwrap_or(now);
        let [.., last] = self.latest;
        if now < last.lapses {
            self.older.insert_until(last.link, last.first, last.lapses, now);
        }
        self.latest.rotate_right(1);
        self.latest[0] = Report { link, first, lapses };
    }

    /// Whether the link is broken, and was first reported less than `age` ago.
    #[inline]
    pub(super) fn is_news(&self, link: LinkId, age: Duration, now: Time) -> bool {
        self.first_report(link, now).is_some_and(|first| now - first < age)
    }

    /// `None` unless the link is broken.
    #[inline(always)]
    fn first_report(&self, link: LinkId, now: Time) -> Option<Time> {
        let (word, bits) = place(link);
        (self.filter[word] & bits == bits).then(|| self.look_up(link, now))?
    }

    #[cold]
    #[inline(never)]
    fn look_up(&self, link: LinkId, now: Time) -> Option<Time> {
        let latest = self.latest.iter().find(|it| it.link == link && now < it.lapses);
        latest.map(|it| it.first).or_else(|| self.older.get(&link, now).copied())
    }

    #[cold]
    fn remove(&mut self, link: LinkId) {
        self.latest.iter_mut().filter(|it| it.link == link).for_each(|it| it.lapses = Time::ZERO);
        self.older.remove(&link);
    }

    /// A packet has just crossed the link.
    #[inline(always)]
    pub(super) fn mend(&mut self, link: LinkId, now: Time) {
        if self.first_report(link, now).is_some() {
            self.remove(link);
        }
    }

    /// Mends the first `proven` of a path's links. Returns how many come before the first broken one
    /// after those.
    #[inline(always)]
    pub(super) fn count_sound(&mut self, links: &[LinkId], proven: usize, now: Time) -> usize {
        for (index, &link) in links.iter().enumerate() {
            if self.first_report(link, now).is_some() {
                if index >= proven {
                    return index;
                }
                self.remove(link);
            }
        }
        links.len()
    }
}

#[inline(always)]
fn place(link: LinkId) -> (usize, u64) {
    let hash = link.bucket(8 * 64 * 64);
    (hash / (64 * 64), 1 << (hash / 64 % 64) | 1 << (hash % 64))
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use manet_core::Random;

    use super::*;
    use crate::test_support::{at, node};

    #[test]
    fn each_link_is_remembered_for_its_whole_time_and_no_longer() {
        let mut broken = BrokenLinks::new(Duration::from_secs(5));
        for second in 1..30 {
            let now = at(second as f64);
            broken.insert(LinkId::new(node(0), node(second)), now);
            let held = (1..30).filter(|&other| {
                broken.first_report(LinkId::new(node(other), node(0)), now).is_some()
            });
            assert!(held.eq(second.max(5) - 4..=second));
        }
    }

    #[test]
    fn repeated_and_mended_links_are_as_in_a_plain_map() {
        let memory = Duration::from_secs(5);
        let (mut broken, mut plain) = (BrokenLinks::new(memory), BTreeMap::new());
        let (mut now, mut random) = (Time::ZERO, Random::new(1, "test", 0));
        let link = |other: u64| LinkId::new(node(0), node(1 + other as usize));
        for _ in 0..5000 {
            let chosen = link(random.below(6));
            if random.below(5) == 0 {
                broken.mend(chosen, now);
                plain.remove(&chosen);
            } else {
                broken.insert(chosen, now);
                plain.entry(chosen).or_insert((now, now)).1 = now;
            }
            now = now + Duration::from_millis(500 * random.below(4));
            plain.retain(|_, (_, last)| now - *last < memory);
            for link in (0..6).map(link) {
                assert_eq!(broken.first_report(link, now), plain.get(&link).map(|it| it.0));
            }
        }
    }
}
