//! Which nodes have heard a packet, and how many of a flow's packets each has heard. Neither grows with
//! the size of a large network.

use rustc_hash::FxHashMap;

use crate::rank_set::ranks;

/// The nodes below this have a bit each.
const FIRST: usize = 2048;

/// The nodes that have decoded one packet.
#[derive(Debug, Default)]
pub(crate) struct Hearers {
    first: [u64; FIRST / 64],
    /// How many of those words the network needs.
    words: usize,
    /// One may be here several times.
    others: Vec<u32>,
}

impl Hearers {
    /// Empties it, for a network of this many `nodes`.
    pub(crate) fn reset(&mut self, nodes: usize) {
        (self.first, self.words) = ([0; _], nodes.min(FIRST).div_ceil(64));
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

/// How many packets of one flow each node has heard.
#[derive(Debug, Default)]
pub(crate) struct Hearings {
    packets: u32,
    /// For the first nodes, a row of `words` for each binary digit of their counts, from the lowest. So 64 are
    /// counted at once.
    digits: Vec<u64>,
    words: usize,
    /// Each count, with the number of the last packet in it.
    others: FxHashMap<u32, [u32; 2]>,
}

impl Hearings {
    pub(crate) fn add(&mut self, hearers: &Hearers) {
        (self.packets, self.words) = (self.packets + 1, hearers.words);
        self.digits.resize(self.words * (1 + self.packets.ilog2() as usize), 0);
        let carries = &mut [0; FIRST / 64][..self.words];
        carries.copy_from_slice(&hearers.first[..self.words]);
        for row in self.digits.chunks_exact_mut(self.words) {
            for (digits, carries) in row.iter_mut().zip(&mut *carries) {
                (*digits, *carries) = (*digits ^ *carries, *digits & *carries);
            }
        }
        for &node in &hearers.others {
            let [count, last] = self.others.entry(node).or_default();
            *count += u32::from(std::mem::replace(last, self.packets) != self.packets);
        }
    }

    /// Each node that has heard any, with its count, in no fixed order.
    pub(crate) fn counts(&self) -> impl Iterator<Item = (usize, u32)> {
        let first = (0..self.words).flat_map(move |index| {
            let digits = self.digits[index..].iter().step_by(self.words);
            ranks(index, digits.clone().fold(0, |any, word| any | word)).map(move |node| {
                let digit = |word: &u64| (word >> (node % 64)) as u32 & 1;
                (node as usize, digits.clone().rfold(0, |count, word| 2 * count + digit(word)))
            })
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
