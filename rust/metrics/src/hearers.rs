//! Which nodes have heard a packet, and how many of a flow's packets each has heard. Neither grows with
//! the size of the network.

use rustc_hash::FxHashMap;

/// The nodes below this have a bit or a count each, which is quickest in a small network.
const FIRST: usize = 512;

/// The nodes that have decoded one packet.
#[derive(Debug, Default)]
pub(crate) struct Hearers {
    first: [u64; FIRST / 64],
    /// One may be here several times.
    others: Vec<u32>,
}

impl Hearers {
    #[inline]
    pub(crate) fn add(&mut self, nodes: impl IntoIterator<Item = usize>) {
        // In a register, no node waits for the store of the one before.
        let mut lowest = 0;
        nodes.into_iter().for_each(|node| match node {
            0..64 => lowest |= 1 << node,
            64..FIRST => self.first[node / 64] |= 1 << (node % 64),
            _ => self.others.push(node as u32),
        });
        self.first[0] |= lowest;
    }
}

/// How many packets of one flow each node has heard.
#[derive(Debug, Default)]
pub(crate) struct Hearings {
    first: Vec<u32>,
    /// Each count, with the number of the last packet in it.
    others: FxHashMap<u32, [u32; 2]>,
    packets: u32,
}

impl Hearings {
    pub(crate) fn add(&mut self, hearers: Hearers) {
        self.packets += 1;
        for (index, mut word) in hearers.first.into_iter().enumerate().filter(|it| it.1 != 0) {
            self.first.resize(self.first.len().max(64 * (index + 1)), 0);
            while word != 0 {
                self.first[64 * index + word.trailing_zeros() as usize] += 1;
                word &= word - 1;
            }
        }
        for node in hearers.others {
            let [count, last] = self.others.entry(node).or_default();
            *count += u32::from(std::mem::replace(last, self.packets) != self.packets);
        }
    }

    /// Each node that has heard any, with its count, in no fixed order.
    pub(crate) fn counts(&self) -> impl Iterator<Item = (usize, u32)> {
        let others = self.others.iter().map(|(&node, &[count, _])| (node as usize, count));
        self.first.iter().copied().enumerate().filter(|&(_, count)| count > 0).chain(others)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_node_that_hears_a_packet_twice_has_heard_one_packet() {
        let mut hearings = Hearings::default();
        for nodes in [&[3, 70, 511, 512, 99_999][..], &[3, 512]] {
            let mut hearers = Hearers::default();
            (0..2).for_each(|_| hearers.add(nodes.iter().copied()));
            hearings.add(hearers);
        }
        let mut counts: Vec<_> = hearings.counts().collect();
        counts.sort_unstable();
        assert_eq!(counts, [(3, 2), (70, 1), (511, 1), (512, 2), (99_999, 1)]);
    }
}
