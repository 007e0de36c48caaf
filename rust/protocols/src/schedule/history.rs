//! Delivery history. Every node broadcasts each request once, so floods serve as free probes.

use manet_core::{Address, Duration, Time};

use crate::shared::ExpiringMap;

const ENTRIES: usize = 1024;
const MEMORY: Duration = Duration::from_secs(300);

/// One request, in all its copies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Flood {
    pub(crate) initiator: Address,
    pub(crate) id: u32,
    pub(crate) target: Address,
}

/// What was heard from one neighbour.
#[derive(Clone, Copy, Debug)]
struct Record {
    /// The numbers of the first flood and of the last in which it was heard.
    first: u64,
    last: u64,
    /// Bit n is set if it was heard in the flood n before the last.
    heard: u16,
}

/// Which of the last 16 floods each neighbour was heard in.
#[derive(Debug)]
pub(super) struct History {
    /// Floods are numbered in the order in which this node first hears them.
    numbers: ExpiringMap<Flood, u64>,
    newest: u64,
    records: ExpiringMap<Address, Record>,
}

impl History {
    pub(super) fn new() -> Self {
        let (numbers, records) =
            (ExpiringMap::new(ENTRIES, MEMORY), ExpiringMap::new(ENTRIES, MEMORY));
        Self { numbers, newest: 0, records }
    }

    pub(super) fn hear(&mut self, now: Time, flood: Flood, neighbour: Address) {
        let number = self.numbers.get(&flood, now).copied().unwrap_or_else(|| {
            self.newest += 1;
            self.numbers.insert(flood, self.newest, now);
            // The target passes nothing on, so its silence is no loss.
            if self.records.contains(&flood.target, now) {
                self.mark(now, flood.target, self.newest);
            }
            self.newest
        });
        self.mark(now, neighbour, number);
    }

    /// The chance of hearing the neighbour next time, by Laplace's rule of succession. So it is
    /// never 0 or 1, and a link that is new counts for less than one that is proven.
    pub(super) fn reliability(&self, now: Time, neighbour: Address) -> f64 {
        let Some(record) = self.records.get(&neighbour, now) else { return 0.5 };
        let heard = shifted(record.heard, self.newest - record.last).count_ones();
        let floods = (self.newest - record.first + 1).min(u16::BITS.into());
        f64::from(heard + 1) / (floods + 2) as f64
    }

    fn mark(&mut self, now: Time, neighbour: Address, number: u64) {
        self.records.update(neighbour, now, |old| {
            let old = old.copied().unwrap_or(Record { first: number, last: number, heard: 0 });
            let (first, last) = (old.first.min(number), old.last.max(number));
            let heard = shifted(old.heard, last - old.last) | shifted(1, last - number);
            Record { first, last, heard }
        });
    }
}

fn shifted(bits: u16, places: u64) -> u16 {
    if places < u16::BITS.into() { bits << places } else { 0 }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::test_support::node;

    #[test]
    fn reliability_is_the_share_of_recent_floods_heard() {
        let (mut history, now) = (History::new(), Time::ZERO);
        for id in 0..40 {
            let flood = Flood { initiator: node(0), id, target: node(4) };
            let heard = [true, id % 2 == 0, id < 20, id == 0, id == 39];
            for neighbour in (1..=5).filter(|neighbour| heard[neighbour - 1]) {
                history.hear(now, flood, node(neighbour));
            }
        }
        // Node 4 is the target, and node 5 is new.
        assert_eq!(
            [1, 2, 3, 4, 5].map(|neighbour| history.reliability(now, node(neighbour))),
            [17.0 / 18.0, 9.0 / 18.0, 1.0 / 18.0, 17.0 / 18.0, 2.0 / 3.0]
        );
    }
}
