//! A priority queue in four parts, so that the commonest events are sorted among few.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use manet_core::Duration;

use super::Entry;

/// With more, a heap is the quicker.
const FEW: usize = 16;
/// Longer than the jitter of a flood.
const HORIZON: Duration = Duration::from_millis(50);
/// The fewest distant events that are sorted at once.
const MANY: usize = 1024;

type Heap = BinaryHeap<Reverse<Entry>>;

#[derive(Debug)]
pub(super) struct Queue {
    /// The MAC's events are most of all, but few at any time. The earliest is last.
    soon: Vec<Entry>,
    /// The rest. Those that were set for within the [`HORIZON`] are in the first.
    heaps: [Heap; 2],
    /// A heap of very many would wait for memory at each level. So they move here, where the earliest is last.
    sorted: Vec<Entry>,
    first_of_rest: Entry,
}

#[inline(always)]
fn first(heap: &Heap) -> Entry {
    heap.peek().map_or(Entry::NONE, |entry| entry.0)
}

impl Queue {
    pub(super) fn new() -> Self {
        let (soon, heaps, sorted) = Default::default();
        Self { soon, heaps, sorted, first_of_rest: Entry::NONE }
    }

    /// Adds an entry that is due after `wait`.
    #[inline]
    pub(super) fn push(&mut self, entry: Entry, wait: Duration) {
        self.heaps[usize::from(wait > HORIZON)].push(Reverse(entry));
        self.first_of_rest = self.first_of_rest.min(entry);
        if self.heaps[1].len() > MANY + self.sorted.len() / 16 {
            self.sort();
        }
    }

    #[cold]
    fn sort(&mut self) {
        self.sorted.extend(self.heaps[1].drain().map(|entry| entry.0));
        // A stable sort merges with the part that is in order.
        self.sorted.sort_by_key(|&entry| Reverse(entry));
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
        self.soon.last().map_or(self.first_of_rest, |&soon| soon.min(self.first_of_rest))
    }

    /// Takes out `entry`, which must be the [first](Self::first).
    #[inline(always)]
    pub(super) fn pop(&mut self, entry: Entry) {
        if entry == self.first_of_rest {
            if self.sorted.pop_if(|last| *last == entry).is_none() {
                self.heaps[usize::from(first(&self.heaps[0]) != entry)].pop();
            }
            let in_heaps = first(&self.heaps[0]).min(first(&self.heaps[1]));
            self.first_of_rest = self.sorted.last().map_or(in_heaps, |&last| last.min(in_heaps));
        } else {
            self.soon.pop();
        }
    }
}
