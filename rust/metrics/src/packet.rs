//! What is known of each data packet while any copy of it may still exist.

use std::collections::VecDeque;

use manet_core::Time;
use manet_scenario::Flow;
use smallvec::SmallVec;

use crate::PacketId;
use crate::hearers::Hearers;

/// What became of a packet. A later variant outranks an earlier one: a packet whose one copy was
/// dropped and whose other arrived is delivered.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Fate {
    #[default]
    Unknown,
    /// For the reason with this index, and when, if the host told.
    Dropped(usize, Option<Time>),
    InFlight,
    /// When, and after how many hops.
    Delivered(Time, usize),
}

/// It is all in one piece while its path is short, so that it can be fetched at once.
#[derive(Debug, Default)]
#[repr(align(64))]
pub(crate) struct PacketRecord {
    pub(crate) flow: usize,
    /// Those of its flow, which each hop needs.
    pub(crate) source: usize,
    pub(crate) bytes: usize,
    pub(crate) sent: Time,
    pub(crate) fate: Fate,
    /// Those of the shortest path when it was sent, if there was one.
    pub(crate) fewest_hops: Option<usize>,
    pub(crate) heard_by: Hearers,
    /// Each node that it reached, with the index of the visit that it came from.
    visits: SmallVec<[(u32, u32); 16]>,
}

impl PacketRecord {
    pub(crate) fn is_delivered(&self) -> bool {
        matches!(self.fate, Fate::Delivered(..))
    }

    /// The node that it reached last.
    pub(crate) fn last_node(&self) -> usize {
        self.visits[self.visits.len() - 1].0 as usize
    }

    pub(crate) fn hop(&mut self, from: usize, to: usize) {
        self.visits.push((to as u32, self.latest_visit(from) as u32));
    }

    /// Fills `path` with the way by which it last came to `node`, both ends included.
    pub(crate) fn path_to(&self, node: usize, path: &mut Vec<usize>) {
        let earlier = |&visit: &usize| (visit > 0).then(|| self.visits[visit].1 as usize);
        let visits = std::iter::successors(Some(self.latest_visit(node)), earlier);
        path.clear();
        path.extend(visits.map(|visit| self.visits[visit].0 as usize));
        path.reverse();
    }

    fn latest_visit(&self, node: usize) -> usize {
        self.visits.iter().rposition(|(visited, _)| *visited as usize == node).unwrap_or(0)
    }
}

/// The records that have not been retired.
#[derive(Debug, Default)]
pub(crate) struct Packets {
    /// From the oldest of them on.
    records: VecDeque<Option<Box<PacketRecord>>>,
    oldest: PacketId,
    /// The memory of a retired record serves the next.
    spare: Option<Box<PacketRecord>>,
}

impl Packets {
    /// How many there have been, which is the number of the next.
    pub(crate) fn count(&self) -> u64 {
        self.oldest + self.records.len() as u64
    }

    /// The numbers among which they lie.
    pub(crate) fn numbers(&self) -> std::ops::Range<PacketId> {
        self.oldest..self.count()
    }

    /// Adds that of a packet at its source, in a network of this many `nodes`.
    pub(crate) fn add(
        &mut self,
        flow: usize,
        plan: &Flow,
        nodes: usize,
        sent: Time,
        fewest_hops: Option<usize>,
    ) {
        let mut record = self.spare.take().unwrap_or_default();
        (record.flow, record.sent, record.fate, record.fewest_hops) =
            (flow, sent, Fate::Unknown, fewest_hops);
        (record.source, record.bytes) = (plan.from, plan.bytes);
        record.heard_by.reset(nodes);
        record.visits.clear();
        record.visits.push((plan.from as u32, 0));
        self.records.push_back(Some(record));
    }

    #[inline]
    pub(crate) fn get(&mut self, packet: PacketId) -> Option<&mut PacketRecord> {
        self.place(packet)?.as_deref_mut()
    }

    /// It may be [given back](Self::reuse) once it has been read.
    pub(crate) fn remove(&mut self, packet: PacketId) -> Option<Box<PacketRecord>> {
        let record = self.place(packet)?.take();
        while let Some(None) = self.records.front() {
            self.records.pop_front();
            self.oldest += 1;
        }
        record
    }

    pub(crate) fn reuse(&mut self, record: Box<PacketRecord>) {
        self.spare = Some(record);
    }

    #[inline]
    fn place(&mut self, packet: PacketId) -> Option<&mut Option<Box<PacketRecord>>> {
        self.records.get_mut(usize::try_from(packet.wrapping_sub(self.oldest)).ok()?)
    }
}

#[cfg(test)]
mod tests {
    use manet_scenario::Scenario;

    use super::*;

    #[test]
    fn records_keep_their_numbers_and_one_that_is_reused_starts_afresh() {
        let plan = Scenario::parse("", "").unwrap().plan(1).unwrap();
        let (mut packets, from) = (Packets::default(), plan.flows[0].from);
        (0..3).for_each(|flow| packets.add(flow, &plan.flows[0], 50, Time::ZERO, None));
        for packet in [1, 0] {
            let mut record = packets.remove(packet).unwrap();
            record.hop(from, from + 1);
            record.fate = Fate::InFlight;
            packets.reuse(record);
        }
        packets.add(3, &plan.flows[0], 50, Time::ZERO, None);
        let held = [0, 1, 2, 3, 4].map(|packet| packets.get(packet).map(|record| record.flow));
        assert_eq!((held, packets.numbers()), ([None, None, Some(2), Some(3), None], 2..4));
        let reused = packets.get(3).unwrap();
        assert_eq!((reused.fate, reused.last_node()), (Fate::Unknown, from));
    }
}
