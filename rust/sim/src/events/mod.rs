//! Future events, and the stations' timers among them.

mod queue;

use std::hint::select_unpredictable as select;

use manet_core::Time;

use crate::cache::prefetch;
use queue::Queue;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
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

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum MacEvent {
    /// The node's frame leaves the air.
    FrameEnd,
    /// The node's one timer: see [`Events::set_timer`].
    Timer,
    /// A CTS or ACK is due.
    Respond,
    /// The MAC header of the node's frame has been sent.
    HeaderEnd,
}

/// An event as one number, which sorts in the order of running. From the top, it holds the time in
/// 64 bits, one bit that is clear for a frame's end, a serial number, a kind, and an index.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Entry(u128);

const INDEX_BITS: u32 = 24;
const SUBJECT_BITS: u32 = INDEX_BITS + 4;
const AFTER_FRAME_ENDS: u64 = 1 << 63;

/// The kinds that the queue itself looks at. Those from `FRAME_END` on are the MAC's.
const FRAME_END: u64 = 6;
const TIMER: u64 = 9;
const BUNDLE: u64 = 10;

/// No more are left loose, since each timer that runs takes a look at all of them.
const FEW_TIMERS: usize = 4;

impl Entry {
    const NONE: Self = Self(u128::MAX);

    #[inline(always)]
    fn new(time: Time, tag: u64) -> Self {
        Self(u128::from(time.as_nanos()) << 64 | u128::from(tag))
    }

    fn time(self) -> Time {
        Time::from_nanos((self.0 >> 64) as u64)
    }

    /// All but the time. It tells one setting of a timer from the next.
    fn tag(self) -> u64 {
        self.0 as u64
    }

    fn kind(self) -> u64 {
        (self.tag() & ((1 << SUBJECT_BITS) - 1)) >> INDEX_BITS
    }

    fn index(self) -> usize {
        self.0 as usize & ((1 << INDEX_BITS) - 1)
    }

    /// Something else, at the same place in the order.
    fn about(self, kind: u64, index: usize) -> Self {
        Self(self.0 >> SUBJECT_BITS << SUBJECT_BITS | u128::from(kind << INDEX_BITS | index as u64))
    }

    fn event(self) -> Event {
        let index = self.index();
        match self.kind() {
            0 => Event::Traffic(index),
            1 => Event::Wake(index),
            2 => Event::Turn(index),
            3 => Event::Battery(index),
            4 => Event::SwitchOff(index),
            5 => Event::SwitchOn(index),
            FRAME_END => Event::Mac(index, MacEvent::FrameEnd),
            7 => Event::Mac(index, MacEvent::Respond),
            8 => Event::Mac(index, MacEvent::HeaderEnd),
            _ => Event::Mac(index, MacEvent::Timer),
        }
    }
}

impl Event {
    /// The inverse of [`Entry::event`].
    #[inline(always)]
    fn kind_and_index(self) -> (u64, usize) {
        match self {
            Self::Traffic(flow) => (0, flow),
            Self::Wake(node) => (1, node),
            Self::Turn(node) => (2, node),
            Self::Battery(node) => (3, node),
            Self::SwitchOff(node) => (4, node),
            Self::SwitchOn(node) => (5, node),
            Self::Mac(node, MacEvent::FrameEnd) => (FRAME_END, node),
            Self::Mac(node, MacEvent::Respond) => (7, node),
            Self::Mac(node, MacEvent::HeaderEnd) => (8, node),
            Self::Mac(node, MacEvent::Timer) => (TIMER, node),
        }
    }
}

/// A place among the events of one instant.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Order(u64);

/// The clock, and what is to come. Events of one instant run in the order of scheduling, but that
/// frames end first: one that ends as another starts does not overlap it.
///
/// When a frame ends, every station that waited for it sets its timer, and the first to transmit
/// makes most of the others cancel theirs. So timers wait in a list of their own, in no order. If
/// many still stand when something else is due, they are queued as one bundle, at the place of the earliest.
#[derive(Debug)]
pub(crate) struct Events {
    now: Time,
    queue: Queue,
    /// It wraps after 2^35 events, which can only swap two events of one instant.
    serial: u64,
    /// The tag of each node's timer, or 0.
    timers: Vec<u64>,
    /// Timers that are not queued. None is due before `loose_from`.
    loose: Vec<Entry>,
    loose_from: Time,
    /// The earliest timer of each, and all of them.
    bundles: Vec<(Entry, Vec<Entry>)>,
    spare_bundles: Vec<usize>,
}

impl Events {
    pub(crate) fn new(nodes: usize) -> Self {
        Self {
            now: Time::ZERO,
            queue: Queue::new(),
            serial: 0,
            timers: vec![0; nodes],
            loose: Vec::new(),
            loose_from: Time::NEVER,
            bundles: Vec::new(),
            spare_bundles: Vec::new(),
        }
    }

    pub(crate) fn now(&self) -> Time {
        self.now
    }

    #[inline(always)]
    pub(crate) fn schedule(&mut self, time: Time, event: Event) {
        let entry = self.entry(time, event);
        match event {
            Event::Mac(..) => self.queue.push_soon(entry),
            _ => self.queue.push(entry, time - self.now),
        }
    }

    /// Asks for [`MacEvent::Timer`], in place of any that the node has asked for.
    #[inline]
    pub(crate) fn set_timer(&mut self, node: usize, time: Time) {
        let entry = self.entry(time, Event::Mac(node, MacEvent::Timer));
        self.timers[node] = entry.tag();
        self.loose.push(entry);
        self.loose_from = self.loose_from.min(entry.time());
    }

    #[inline]
    pub(crate) fn cancel_timer(&mut self, node: usize) {
        self.timers[node] = 0;
    }

    #[inline(always)]
    pub(crate) fn cancel_timer_if(&mut self, cancel: bool, node: usize) {
        self.timers[node] = select(cancel, 0, self.timers[node]);
    }

    /// The place among the events of an instant that a timer would have if it were set now.
    #[inline(always)]
    pub(crate) fn next_order(&mut self) -> Order {
        Order(self.entry(Time::ZERO, Event::Mac(0, MacEvent::Timer)).tag())
    }

    /// Sets a timer, if it is `wanted`, with no branch. Those of one instant and one `order` run in order of node.
    #[inline(always)]
    pub(crate) fn set_timer_if(&mut self, wanted: bool, node: usize, time: Time, order: Order) {
        let (tag, kept) = (order.0 | node as u64, self.loose.len() + usize::from(wanted));
        self.timers[node] = select(wanted, tag, self.timers[node]);
        self.loose_from = select(wanted & (time < self.loose_from), time, self.loose_from);
        self.loose.push(Entry::new(time, tag));
        self.loose.truncate(kept);
    }

    /// The event that is likely to be next.
    #[inline]
    pub(crate) fn upcoming(&self) -> Option<Event> {
        match self.queue.first() {
            Entry::NONE => None,
            entry if entry.kind() == BUNDLE => Some(self.bundles[entry.index()].0.event()),
            entry => Some(entry.event()),
        }
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, node: usize) {
        prefetch(&self.timers[node]);
    }

    /// Moves the clock to the next event before `limit`, or else to `limit`.
    #[inline]
    pub(crate) fn next_before(&mut self, limit: Time) -> Option<Event> {
        loop {
            let entry = self.queue.first();
            if Entry::new(self.loose_from, AFTER_FRAME_ENDS) < entry
                && let Some(timer) = self.drop_cancelled_timers(entry.time())
            {
                if timer < entry && timer.time() < limit {
                    self.now = timer.time();
                    if self.loose.len() == 1 {
                        self.loose.clear();
                        self.loose_from = Time::NEVER;
                    }
                    self.cancel_timer(timer.index());
                    return Some(timer.event());
                } else if self.loose.len() > FEW_TIMERS {
                    self.bundle(timer);
                }
            }
            self.now = entry.time().min(limit);
            if self.now == limit {
                return None;
            }
            self.queue.pop(entry);
            if entry.kind() != BUNDLE {
                return Some(entry.event());
            }
            let (timer, others) = &mut self.bundles[entry.index()];
            self.spare_bundles.push(entry.index());
            std::mem::swap(&mut self.loose, others);
            self.loose.append(others);
            self.loose_from = self.now;
            if self.timers[timer.index()] == timer.tag() {
                self.timers[timer.index()] = 0;
                return Some(timer.event());
            }
        }
    }

    #[inline(always)]
    fn entry(&mut self, time: Time, event: Event) -> Entry {
        let (kind, index) = event.kind_and_index();
        self.serial = (self.serial + (1 << SUBJECT_BITS)) % AFTER_FRAME_ENDS;
        let order = if kind == FRAME_END { self.serial } else { self.serial | AFTER_FRAME_ENDS };
        Entry::new(time.max(self.now), order).about(kind, index)
    }

    /// Returns the earliest loose timer that is left, unless they are few and all are due after `next`.
    #[inline(always)]
    fn drop_cancelled_timers(&mut self, next: Time) -> Option<Entry> {
        let (loose, timers) = (&mut self.loose[..], &self.timers[..]);
        let (mut kept, mut from) = (0, Time::NEVER);
        for index in 0..loose.len() {
            let entry = loose[index];
            let is_set = timers[entry.index()] == entry.tag();
            from = select(is_set & (entry.time() < from), entry.time(), from);
            loose[kept] = entry;
            kept += usize::from(is_set);
        }
        self.loose.truncate(kept);
        self.loose_from = from;
        if kept == 0 || from > next && kept <= FEW_TIMERS {
            return None;
        }
        let earlier =
            |tag, it: &Entry| select((it.time() == from) & (it.tag() < tag), it.tag(), tag);
        Some(Entry::new(from, self.loose.iter().fold(u64::MAX, earlier)))
    }

    /// Queues the loose timers as one entry.
    fn bundle(&mut self, earliest: Entry) {
        let bundle = self.spare_bundles.pop().unwrap_or_else(|| {
            self.bundles.push((earliest, Vec::new()));
            self.bundles.len() - 1
        });
        self.bundles[bundle].0 = earliest;
        std::mem::swap(&mut self.loose, &mut self.bundles[bundle].1);
        self.loose_from = Time::NEVER;
        self.queue.push_soon(earliest.about(BUNDLE, bundle));
    }
}

#[cfg(test)]
mod tests {
    use manet_core::{Duration, Random};

    use super::*;

    #[test]
    fn events_run_in_the_order_of_a_sorted_list() {
        const STEP: Duration = Duration::from_millis(10);
        let (mut events, mut random) = (Events::new(20), Random::new(1, "test", 0));
        let mut list: Vec<(Time, Event)> = Vec::new();
        for round in 0..20_000 {
            // Bursts overflow the list of the MAC's events, and leave too many timers loose.
            let (most, is_batch) = (if round % 200 == 0 { 200 } else { 4 }, round % 3 == 0);
            for _ in 0..random.below(most) {
                let node = random.below(20) as usize;
                let time = events.now() + STEP * random.below(12);
                let (timer, kind) = (Event::Mac(node, MacEvent::Timer), random.below(24));
                if kind < TIMER {
                    let event = Entry(0).about(kind, node).event();
                    events.schedule(time, event);
                    list.push((time, event));
                    continue;
                }
                list.retain(|(_, event)| *event != timer);
                if kind % 2 == 1 {
                    events.cancel_timer(node);
                    continue;
                }
                if is_batch {
                    let order = events.next_order();
                    events.set_timer_if(true, node, time, order);
                    events.set_timer_if(false, (node + 1) % 20, time, order);
                } else {
                    events.set_timer(node, time);
                }
                list.push((time, timer));
            }
            list.sort_by_key(|(time, event)| {
                (*time, !matches!(event, Event::Mac(_, MacEvent::FrameEnd)))
            });
            let limit = events.now() + STEP * 2;
            let expected =
                list.first().is_some_and(|(time, _)| *time < limit).then(|| list.remove(0));
            assert_eq!(events.next_before(limit).map(|event| (events.now(), event)), expected);
        }
        assert!(events.bundles.len() > 1);
    }

    #[test]
    fn very_many_distant_events_run_in_order() {
        let (mut events, mut random) = (Events::new(0), Random::new(1, "test", 0));
        let mut set = std::collections::BTreeSet::new();
        for index in 0..50_000 {
            let time = events.now() + Duration::from_millis(random.below(3000));
            events.schedule(time, Event::Traffic(index));
            set.insert((time, index));
            if index > 5000 {
                let (time, first) = set.pop_first().unwrap();
                assert_eq!(events.upcoming(), Some(Event::Traffic(first)));
                assert_eq!(events.next_before(Time::NEVER), Some(Event::Traffic(first)));
                assert_eq!(events.now(), time);
            }
        }
    }
}
