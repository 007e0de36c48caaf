//! Links that were reported broken, so that stale packets and caches cannot bring them back.

use manet_core::{Duration, Time};

use super::link_id::LinkId;
use super::settings::TABLE_ENTRIES;
use crate::shared::ExpiringMap;

type Filter = [u64; 8];

/// Every link of every packet heard is looked up here, and few are found. A filter of one bit for
/// each link spares most of those looks.
#[derive(Debug)]
pub(super) struct BrokenLinks {
    /// The bits of the links of this period and the last. A period is as long as a link's memory.
    filter: Filter,
    this_period: Filter,
    period_ends: Time,
    memory: Duration,
    /// Each with when it was first reported.
    links: ExpiringMap<LinkId, Time>,
}

impl BrokenLinks {
    pub(super) fn new(memory: Duration) -> Self {
        let links = ExpiringMap::new(TABLE_ENTRIES, memory);
        let (filter, this_period) = Default::default();
        Self { filter, this_period, period_ends: Time::ZERO, memory, links }
    }

    pub(super) fn insert(&mut self, link: LinkId, now: Time) {
        if now >= self.period_ends {
            self.filter = std::mem::take(&mut self.this_period);
            self.period_ends = now + self.memory;
        }
        let (word, bit) = place(link);
        self.this_period[word] |= bit;
        self.filter[word] |= bit;
        self.links.update(link, now, |first| first.copied().unwrap_or(now));
    }

    /// Whether the link is broken, and was first reported less than `age` ago.
    #[inline]
    pub(super) fn is_news(&self, link: LinkId, age: Duration, now: Time) -> bool {
        self.contains(link, now) && self.links.get(&link, now).is_some_and(|&at| now - at < age)
    }

    #[inline(always)]
    fn contains(&self, link: LinkId, now: Time) -> bool {
        let (word, bit) = place(link);
        self.filter[word] & bit != 0 && self.is_remembered(link, now)
    }

    #[cold]
    #[inline(never)]
    fn is_remembered(&self, link: LinkId, now: Time) -> bool {
        self.links.contains(&link, now)
    }

    /// A packet has just crossed the link.
    #[inline(always)]
    pub(super) fn mend(&mut self, link: LinkId, now: Time) {
        if self.contains(link, now) {
            self.links.remove(&link);
        }
    }

    /// Mends the first `proven` of a path's links. Returns how many come before the first broken one
    /// after those.
    #[inline(always)]
    pub(super) fn count_sound(&mut self, links: &[LinkId], proven: usize, now: Time) -> usize {
        for (index, &link) in links.iter().enumerate() {
            if self.contains(link, now) {
                if index >= proven {
                    return index;
                }
                self.links.remove(&link);
            }
        }
        links.len()
    }
}

#[inline(always)]
fn place(link: LinkId) -> (usize, u64) {
    let bit = link.bucket(512);
    (bit / 64, 1 << (bit % 64))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::{at, node};

    #[test]
    fn each_link_is_remembered_for_its_whole_time_and_no_longer() {
        let mut broken = BrokenLinks::new(Duration::from_secs(5));
        for second in 1..30 {
            let now = at(second as f64);
            broken.insert(LinkId::new(node(0), node(second)), now);
            let held =
                (1..30).filter(|&other| broken.contains(LinkId::new(node(other), node(0)), now));
            assert!(held.eq(second.max(5) - 4..=second));
        }
    }
}
