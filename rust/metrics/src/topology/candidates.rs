//! For each leaf of the index, the leaves with whose nodes its own may have a link.

use std::ops::Range;

use manet_scenario::KdTree;

/// A large crowd has too many to keep them all.
const MAX_WORDS: usize = 1 << 20;

#[derive(Debug)]
pub(super) struct Candidates {
    limit_m2: f64,
    /// For each leaf, its part of `words`, which is empty until it is needed.
    parts: Vec<Range<u32>>,
    words: Vec<(usize, u64)>,
}

impl Candidates {
    /// For nodes that have no link if the index puts them more than `limit_m` apart.
    pub(super) fn new(tree: &KdTree, limit_m: f64) -> Self {
        let parts = vec![0..0; tree.leaves().len()];
        Self { limit_m2: limit_m * limit_m, parts, words: Vec::new() }
    }

    /// Those of a leaf, as the index and the bits of each word of a [set](crate::rank_set).
    #[inline(always)]
    pub(super) fn of(&mut self, tree: &KdTree, leaf: usize) -> &[(usize, u64)] {
        if self.parts[leaf].is_empty() {
            self.find(tree, leaf);
        }
        &self.words[self.parts[leaf].start as usize..self.parts[leaf].end as usize]
    }

    #[inline(never)]
    fn find(&mut self, tree: &KdTree, leaf: usize) {
        if self.words.len() > MAX_WORDS {
            self.forget();
        }
        let start = self.words.len();
        tree.leaves_near(tree.leaves()[leaf], self.limit_m2, |other| {
            let first = other * KdTree::LEAF;
            let (index, bits) = (first / 64, ((1 << KdTree::LEAF) - 1) << (first % 64));
            match self.words[start..].last_mut() {
                Some(word) if word.0 == index => word.1 |= bits,
                _ => self.words.push((index, bits)),
            }
        });
        self.parts[leaf] = start as u32..self.words.len() as u32;
    }

    /// Starts again, for a new tree.
    pub(super) fn forget(&mut self) {
        self.parts.fill(0..0);
        self.words.clear();
    }
}
