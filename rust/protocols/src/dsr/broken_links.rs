//! Links that were reported broken, so that stale packets and caches cannot bring them back.

use manet_core::{Address, Duration, Time};

use super::engine::TABLE_ENTRIES;
use crate::shared::{Recent, link};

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
    links: Recent<(Address, Address)>,
}

impl BrokenLinks {
    pub(super) fn new(memory: Duration) -> Self {
        let links = Recent::new(TABLE_ENTRIES, memory);
        let (filter, this_period) = Default::default();
        Self { filter, this_period, period_ends: Time::ZERO, memory, links }
    }

    pub(super) fn insert(&mut self, a: Address, b: Address, now: Time) {
        if now >= self.period_ends {
            self.filter = std::mem::take(&mut self.this_period);
            self.period_ends = now + self.memory;
        }
        let (word, bit) = place(a, b);
        self.this_period[word] |= bit;
        self.filter[word] |= bit;
        self.links.insert(link(a, b), (), now);
    }

    #[inline(always)]
    pub(super) fn contains(&self, a: Address, b: Address, now: Time) -> bool {
        let (word, bit) = place(a, b);
        self.filter[word] & bit != 0 && self.links.contains(&link(a, b), now)
    }

    /// A packet has just crossed the link.
    #[inline(always)]
    pub(super) fn mend(&mut self, a: Address, b: Address, now: Time) {
        if self.contains(a, b, now) {
            self.links.remove(&link(a, b));
        }
    }

    /// Mends the links of `path` up to the node at `proven`. Returns the path as far as the first
    /// broken link after that.
    #[inline(always)]
    pub(super) fn sound_part<'a>(
        &mut self,
        path: &'a [Address],
        proven: usize,
        now: Time,
    ) -> &'a [Address] {
        for (index, hop) in path.windows(2).enumerate() {
            if self.contains(hop[0], hop[1], now) {
                if index >= proven {
                    return &path[..=index];
                }
                self.links.remove(&link(hop[0], hop[1]));
            }
        }
        path
    }
}

#[inline(always)]
fn place(a: Address, b: Address) -> (usize, u64) {
    let hash = a.to_bits().wrapping_mul(b.to_bits()).wrapping_mul(0x9e37_79b9) >> 23;
    (hash as usize / 64, 1 << (hash % 64))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::testing::{at, node};

    #[test]
    fn each_link_is_remembered_for_its_whole_time_and_no_longer() {
        let mut broken = BrokenLinks::new(Duration::from_secs(5));
        for second in 1..30 {
            let now = at(second as f64);
            broken.insert(node(0), node(second), now);
            let held = (1..30).filter(|&other| broken.contains(node(other), node(0), now));
            assert!(held.eq(second.max(5) - 4..=second));
        }
    }
}
