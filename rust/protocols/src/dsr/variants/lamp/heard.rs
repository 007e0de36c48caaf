//! The neighbours that a node has heard most lately.
//!
//! On a still field, a neighbour stays one however long it is silent. Every frame adds to the list and few
//! events read it, so it is put in order only then.

use manet_core::prefetch::prefetch_room;
use manet_core::{Address, Time};
use rustc_hash::FxHashSet;

use crate::wire::variants::lamp::MAX_NEIGHBOURS;

const MAX_HEARINGS: usize = 512;

#[derive(Default)]
pub(super) struct Heard {
    hearings: Vec<(Time, Address)>,
}

impl Heard {
    #[inline(always)]
    pub(super) fn note(&mut self, now: Time, neighbour: Address) {
        if self.hearings.len() == MAX_HEARINGS {
            self.latest();
        }
        self.hearings.push((now, neighbour));
    }

    pub(super) fn prefetch(&self) {
        prefetch_room(&self.hearings, 1);
    }

    /// As many neighbours as fit in a report, each with when it was last heard. The latest is last.
    #[inline(never)]
    pub(super) fn latest(&mut self) -> &[(Time, Address)] {
        self.hearings.sort_unstable();
        let mut seen = FxHashSet::with_capacity_and_hasher(2 * MAX_NEIGHBOURS, Default::default());
        let mut first = self.hearings.len();
        for place in (0..first).rev() {
            if seen.insert(self.hearings[place].1) {
                first -= 1;
                self.hearings[first] = self.hearings[place];
                if seen.len() == MAX_NEIGHBOURS {
                    break;
                }
            }
        }
        self.hearings.drain(..first);
        &self.hearings
    }
}

#[cfg(test)]
mod tests {
    use std::collections::BTreeMap;

    use manet_core::{Duration, Random};

    use super::*;
    use crate::test_support::node;

    #[test]
    fn it_holds_the_latest_of_all_the_neighbours_that_were_ever_heard() {
        for nodes in [20, 60, 300] {
            let mut table = BTreeMap::new();
            let (mut heard, mut random) = (Heard::default(), Random::new(1, "test", 0));
            let mut now = Time::ZERO;
            for step in 1..5000 {
                // Under the ideal MAC, several are heard at one instant.
                now = now + Duration::from_nanos(random.below(2));
                let neighbour = node(random.below(nodes) as usize);
                heard.note(now, neighbour);
                table.insert(neighbour, now);
                assert!(heard.hearings.len() <= MAX_HEARINGS);
                if step % 700 < 30 {
                    let mut expected: Vec<_> = table.iter().map(|(&it, &at)| (at, it)).collect();
                    expected.sort_unstable();
                    let first = expected.len().saturating_sub(MAX_NEIGHBOURS);
                    assert_eq!(heard.latest(), &expected[first..]);
                }
            }
        }
    }
}
