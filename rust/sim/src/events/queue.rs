//! A priority queue in three parts, so that the commonest events are sorted among few.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use manet_core::Duration;

use super::Entry;

/// With more, a heap is the quicker.
const FEW: usize = 16;
/// Longer than the jitter of a flood.
const HORIZON: Duration = Duration::from_millis(50);

type Heap = BinaryHeap<Reverse<Entry>>;

#[derive(Debug)]
pub(super) struct Queue {
    /// The MAC's events are most of all, but few at any time. The earliest is last.
    soon: Vec<Entry>,
    /// The rest. Those that were set for within the [`HORIZON`] are in the first.
    heaps: [Heap; 2],
    first_in_heaps: Entry,
}

#[inline(always)]
fn first(heap: &Heap) -> Entry {
    heap.peek().map_or(Entry::NONE, |entry| entry.0)
}

impl Queue {
    pub(super) fn new() -> Self {
        Self { soon: Vec::new(), heaps: Default::default(), first_in_heaps: Entry::NONE }
    }

    /// Adds an entry that is due after `wait`.
    #[inline]
    pub(super) fn push(&mut self, entry: Entry, wait: Duration) {
        self.heaps[usize::from(wait > HORIZON)].push(Reverse(entry));
        self.first_in_heaps = self.first_in_heaps.min(entry);
    }

    /// Adds one of the MAC's.
    #[inline(always)]
    pub(super) fn push_soon(&mut self, entry: Entry) {
        let mut place = self.soon.len();
        if place == FEW {
            return self.push(entry, Duration::ZERO);
        }
        self.soon.push(entry);
        while place > 0 && self.soon[place - 1] < entry {
            self.soon[place] = self.soon[place - 1];
            place -= 1;
        }
        self.soon[place] = entry;
    }

    /// The earliest, or [`Entry::NONE`].
    #[inline(always)]
    pub(super) fn first(&self) -> Entry {
        self.soon.last().map_or(self.first_in_heaps, |&soon| soon.min(self.first_in_heaps))
    }

    /// Takes out `entry`, which must be the [first](Self::first).
    #[inline(always)]
    pub(super) fn pop(&mut self, entry: Entry) {
        if entry == self.first_in_heaps {
            self.heaps[usize::from(first(&self.heaps[0]) != entry)].pop();
            self.first_in_heaps = first(&self.heaps[0]).min(first(&self.heaps[1]));
        } else {
            self.soon.pop();
        }
    }
}
