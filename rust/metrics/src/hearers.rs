//! Which nodes have heard a packet, and how many of a flow's packets each has heard. Neither grows with
//! the size of a large network.

use rustc_hash::FxHashMap;

use crate::rank_set::ranks;

/// The nodes below this have a bit each.
const FIRST: usize = 2048;

/// The nodes that have decoded one packet.
#[derive(Debug, Default)]
pub(crate) struct Hearers {
    first: Vec<u64>,
    /// One may be here several times.
    others: Vec<u32>,
}

impl Hearers {
    /// Empties it, for a network of this many `nodes`.
    pub(crate) fn reset(&mut self, nodes: usize) {
        self.first.clear();
        self.first.resize(nodes.min(FIRST).div_ceil(64), 0);
        self.others.clear();
    }

    #[inline]
    pub(crate) fn add(&mut self, node: usize) {
        match self.first.get_mut(node / 64) {
            Some(word) => *word |= 1 << (node % 64),
            None => self.others.push(node as u32),
        }
    }

    /// Adds the nodes from `64 * index` on whose bits are set.
    #[inline]
    pub(crate) fn add_word(&mut self, index: usize, bits: u64) {
        match self.first.get_mut(index) {
            Some(word) => *word |= bits,
            None => self.others.extend(ranks(index, bits)),
        }
    }
}

/// How many packets of one flow each node has heard. Most packets are heard by those that heard the one
/// before, so only the changes are counted.
#[derive(Debug, Default)]
pub(crate) struct Hearings {
    packets: u32,
    /// Those of the first nodes that heard the last packet. Their counts lack `packets`.
    last: Vec<u64>,
    first: FxHashMap<u32, u32>,
    /// Each count, with the number of the last packet in it.
    others: FxHashMap<u32, [u32; 2]>,
}

impl Hearings {
    pub(crate) fn add(&mut self, hearers: &Hearers) {
        self.last.resize(hearers.first.len(), 0);
        for (index, (last, &word)) in self.last.iter_mut().zip(&hearers.first).enumerate() {
            for node in ranks(index, std::mem::replace(last, word) ^ word) {
                let (count, has_heard) =
                    (self.first.entry(node).or_default(), word >> (node % 64) & 1 == 1);
                *count = count.wrapping_add(if has_heard {
                    self.packets.wrapping_neg()
                } else {
                    self.packets
                });
            }
        }
        self.packets += 1;
        for &node in &hearers.others {
            let [count, last] = self.others.entry(node).or_default();
            *count += u32::from(std::mem::replace(last, self.packets) != self.packets);
        }
    }

    /// Each node that has heard any, with its count, in no fixed order.
    pub(crate) fn counts(&self) -> impl Iterator<Item = (usize, u32)> {
        let first = self.first.iter().map(|(&node, &count)| {
            let heard_last = self.last[node as usize / 64] >> (node % 64) & 1;
            (node as usize, count.wrapping_add(self.packets * heard_last as u32))
        });
        first.chain(self.others.iter().map(|(&node, &[count, _])| (node as usize, count)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_node_counts_the_packets_that_it_heard_at_least_once() {
        let (mut hearings, mut hearers) = (Hearings::default(), Hearers::default());
        for nodes in [&[3, 70, 2047, 2048, 99_999][..], &[3, 2048], &[], &[3, 5], &[5, 70]] {
            hearers.reset(100_000);
            for &node in nodes {
                hearers.add(node);
                hearers.add_word(node / 64, 1 << (node % 64));
            }
            hearings.add(&hearers);
        }
        let mut counts: Vec<_> = hearings.counts().collect();
        counts.sort_unstable();
        assert_eq!(counts, [(3, 3), (5, 2), (70, 2), (2047, 1), (2048, 2), (99_999, 1)]);
    }
}
