//! The queue of future events.

use std::cmp::Ordering;
use std::collections::BinaryHeap;

use manet_core::Time;

#[derive(Clone, Copy, Debug)]
pub(crate) enum Event {
    /// A flow's next packet is due.
    Traffic(usize),
    /// A node's protocol asked to be woken.
    Wake(usize),
    /// A node starts its next leg.
    Turn(usize),
    /// A node's battery may have run out.
    Battery(usize),
    SwitchOff(usize),
    SwitchOn(usize),
    Mac(usize, MacEvent),
}

#[derive(Clone, Copy, Debug)]
pub(crate) enum MacEvent {
    /// The node's frame leaves the air.
    FrameEnd,
    /// The node's timer, unless it has been set again since this count.
    Timer(u32),
    /// A CTS or ACK is due.
    Respond,
}

#[derive(Debug)]
struct Entry {
    /// The time in the high half; in the low half, what settles ties.
    key: u128,
    event: Event,
}

impl Ord for Entry {
    fn cmp(&self, other: &Self) -> Ordering {
        other.key.cmp(&self.key)
    }
}

impl PartialOrd for Entry {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Entry {
    fn eq(&self, other: &Self) -> bool {
        self.key == other.key
    }
}

impl Eq for Entry {}

/// The clock, and what is to come. Events of one instant run in the order of scheduling, but that
/// frames end first: one that ends as another starts does not overlap it.
#[derive(Debug, Default)]
pub(crate) struct Events {
    now: Time,
    heap: BinaryHeap<Entry>,
    scheduled: u64,
}

impl Events {
    pub(crate) fn now(&self) -> Time {
        self.now
    }

    pub(crate) fn schedule(&mut self, time: Time, event: Event) {
        self.scheduled += 1;
        let later = !matches!(event, Event::Mac(_, MacEvent::FrameEnd));
        let order = u64::from(later) << 63 | self.scheduled;
        let key = u128::from(time.max(self.now).as_nanos()) << 64 | u128::from(order);
        self.heap.push(Entry { key, event });
    }

    /// Moves the clock to the next event before `limit`, or else to `limit`.
    pub(crate) fn next_before(&mut self, limit: Time) -> Option<Event> {
        let next = self.heap.peek().map(|entry| Time::from_nanos((entry.key >> 64) as u64));
        self.now = next.map_or(limit, |next| next.min(limit));
        if self.now < limit { self.heap.pop().map(|entry| entry.event) } else { None }
    }
}
