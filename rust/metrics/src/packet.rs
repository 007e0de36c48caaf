//! What is known of each data packet while any copy of it may still exist.

use std::collections::VecDeque;

use manet_core::Time;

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

#[derive(Debug, Default)]
pub(crate) struct PacketRecord {
    pub(crate) flow: usize,
    pub(crate) sent: Time,
    pub(crate) fate: Fate,
    /// Those of the shortest path when it was sent, if there was one.
    pub(crate) fewest_hops: Option<usize>,
    pub(crate) heard_by: Hearers,
    /// Each node that it reached, with the index of the visit that it came from.
    visits: Vec<(usize, usize)>,
}

impl PacketRecord {
    pub(crate) fn source(&self) -> usize {
        self.visits[0].0
    }

    pub(crate) fn is_delivered(&self) -> bool {
        matches!(self.fate, Fate::Delivered(..))
    }

    /// The node that it reached last.
    pub(crate) fn last_node(&self) -> usize {
        self.visits[self.visits.len() - 1].0
    }

    pub(crate) fn hop(&mut self, from: usize, to: usize) {
        self.visits.push((to, self.latest_visit(from)));
    }

    /// Fills `path` with the way by which it last came to `node`, both ends included.
    pub(crate) fn path_to(&self, node: usize, path: &mut Vec<usize>) {
        let earlier = |&visit: &usize| (visit > 0).then(|| self.visits[visit].1);
        let visits = std::iter::successors(Some(self.latest_visit(node)), earlier);
        path.clear();
        path.extend(visits.map(|visit| self.visits[visit].0));
        path.reverse();
    }

    fn latest_visit(&self, node: usize) -> usize {
        self.visits.iter().rposition(|(visited, _)| *visited == node).unwrap_or(0)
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

    /// Adds that of a packet at its `source`, in a network of this many `nodes`.
    pub(crate) fn add(
        &mut self,
        flow: usize,
        source: usize,
        nodes: usize,
        sent: Time,
        fewest_hops: Option<usize>,
    ) {
        let mut record = self.spare.take().unwrap_or_default();
        (record.flow, record.sent, record.fate, record.fewest_hops) =
            (flow, sent, Fate::Unknown, fewest_hops);
        record.heard_by.reset(nodes);
        record.visits.clear();
        record.visits.push((source, 0));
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
