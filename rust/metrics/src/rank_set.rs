//! Sets of nodes as bits. Nodes go by their [ranks](crate::topology::Topology::rank), under which a node's
//! neighbours fill few words.

use manet_scenario::KdTree;

#[derive(Debug)]
pub(crate) struct RankSet {
    pub(crate) words: Vec<u64>,
}

impl RankSet {
    /// An empty set, in a network of so many nodes.
    pub(crate) fn new(nodes: usize) -> Self {
        Self { words: vec![0; nodes.div_ceil(64)] }
    }

    #[inline]
    pub(crate) fn set(&mut self, rank: u32, is_in: bool) {
        let word = &mut self.words[rank as usize / 64];
        *word = *word & !bit(rank) | u64::from(is_in) << (rank % 64);
    }

    #[inline]
    pub(crate) fn has(&self, rank: u32) -> bool {
        self.words[rank as usize / 64] & bit(rank) != 0
    }

    /// Leaves only these in it.
    #[inline]
    pub(crate) fn reset(&mut self, ranks: impl IntoIterator<Item = u32>) {
        self.words.fill(0);
        ranks.into_iter().for_each(|rank| self.set(rank, true));
    }
}

/// Some of the nodes in one leaf of the index: a byte of a word.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Few {
    leaf: u32,
    lanes: u8,
}

const _: () = assert!(KdTree::LEAF == 8);

impl Few {
    #[inline(always)]
    pub(crate) fn of(rank: u32) -> Self {
        Self { leaf: rank / 8, lanes: 1 << (rank % 8) }
    }

    /// The `bits` of the word with this index, leaf by leaf.
    #[inline(always)]
    pub(crate) fn in_word(index: usize, mut bits: u64) -> impl Iterator<Item = Self> {
        std::iter::from_fn(move || {
            let byte = (bits != 0).then(|| bits.trailing_zeros() / 8)?;
            let lanes = (bits >> (8 * byte)) as u8;
            bits &= !(0xff << (8 * byte));
            Some(Self { leaf: 8 * index as u32 + byte, lanes })
        })
    }

    #[inline(always)]
    pub(crate) fn leaf(self) -> usize {
        self.leaf as usize
    }

    /// Where the leaf starts in its word.
    #[inline(always)]
    pub(crate) fn shift(self) -> u32 {
        8 * (self.leaf % 8)
    }

    #[inline(always)]
    pub(crate) fn ranks(self) -> impl Iterator<Item = u32> {
        ranks(self.leaf() / 8, u64::from(self.lanes) << self.shift())
    }
}

/// That of `rank` in its word.
#[inline(always)]
pub(crate) fn bit(rank: u32) -> u64 {
    1 << (rank % 64)
}

/// The ranks of `bits`, in the word with this index.
#[inline(always)]
pub(crate) fn ranks(index: usize, mut bits: u64) -> impl Iterator<Item = u32> {
    std::iter::from_fn(move || {
        let rank = (bits != 0).then(|| 64 * index as u32 + bits.trailing_zeros());
        bits &= bits.wrapping_sub(1);
        rank
    })
}

/// Those of `bits` whose ranks are `wanted`.
#[inline(always)]
pub(crate) fn filter(index: usize, bits: u64, mut wanted: impl FnMut(u32) -> bool) -> u64 {
    ranks(index, bits).fold(0, |all, rank| all | u64::from(wanted(rank)) << (rank % 64))
}
