//! The symmetric neighbours that a HELLO lists, in the form in which all its hearers keep them.

use manet_core::Address;
use smallvec::SmallVec;

type Words = SmallVec<[(Address, u64); 8]>;

/// A list of nodes, and the same as a sparse set of bits. A network's addresses are mostly consecutive, so
/// a crowd fills few words.
#[derive(Debug, Default, PartialEq, Eq)]
pub(super) struct NodeSet {
    listed: Vec<Address>,
    words: Words,
}

/// The first of the 64 addresses that share a word with `node`, and its bit there.
pub(super) fn word_of(node: Address) -> (Address, u64) {
    (Address::from_bits(node.to_bits() & !63), 1 << (node.to_bits() & 63))
}

impl NodeSet {
    pub(super) fn new(listed: Vec<Address>) -> Self {
        let mut words = Words::new();
        for (first, bit) in listed.iter().copied().map(word_of) {
            match words.binary_search_by_key(&first, |&(first, _)| first) {
                Ok(place) => words[place].1 |= bit,
                Err(place) => words.insert(place, (first, bit)),
            }
        }
        Self { listed, words }
    }

    /// In the order in which they were listed.
    pub(super) fn nodes(&self) -> &[Address] {
        &self.listed
    }

    /// Each [word](word_of) that has any of them.
    pub(super) fn words(&self) -> &[(Address, u64)] {
        &self.words
    }

    pub(super) fn contains(&self, node: Address) -> bool {
        let (first, bit) = word_of(node);
        self.words.iter().any(|word| word.0 == first && word.1 & bit != 0)
    }
}
