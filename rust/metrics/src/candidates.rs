//! The nodes with which each may have a link, for as long as no two have closed or opened a gap by more than
//! a margin. Only those within the margin of the reach need their link tested.
//!
//! A wide margin serves long, and a narrow one leaves few links to test. So it follows the number of searches,
//! to where the tests cost about as much as the lists do. It has no effect on any figure.

use std::ops::Range;

use manet_scenario::{Connectivity, KdTree};

use crate::rank_set::bit;

/// The least and the greatest margin, as shares of the reach.
const MARGINS: [f64; 2] = [0.001, 0.2];
/// Covers errors of rounding.
pub(crate) const SLACK_M: f64 = 1e-3;
/// A large crowd has too many to keep them all.
const MAX_WORDS: usize = 1 << 20;
/// What it costs to put a node in the tree, and to look at a leaf, in tests of a link.
const NODE_COST: usize = 8;
const LEAF_COST: usize = 1;

/// Some of one node's candidates, as a word of a [set](crate::rank_set). It is a candidate of its own.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Word {
    pub(crate) index: usize,
    pub(crate) possible: u64,
    /// Those of them that need no test.
    pub(crate) certain: u64,
}

#[derive(Debug)]
pub(crate) struct Candidates {
    reach_m: f64,
    /// If not, no distance makes a link certain, and a narrow margin gains little.
    is_disc: bool,
    margin: f64,
    /// For each rank, its part of `words`, which is empty until it is needed.
    parts: Vec<Range<u32>>,
    words: Vec<Word>,
    /// What the tree and the lists have cost since it was built, and how many links have been tested.
    cost: usize,
    tests: usize,
}

impl Candidates {
    pub(crate) fn new(nodes: usize, links: &Connectivity) -> Self {
        let (reach_m, is_disc) = (links.reach_m(), links.is_disc());
        let (margin, parts) = (MARGINS[usize::from(!is_disc)], vec![0..0; nodes]);
        Self { reach_m, is_disc, margin, parts, words: Vec::new(), cost: 0, tests: 0 }
    }

    pub(crate) fn margin_m(&self) -> f64 {
        self.margin * self.reach_m
    }

    /// Whether a narrower margin would pay for a new tree.
    pub(crate) fn are_too_many(&self) -> bool {
        self.tests > 4 * self.cost && self.is_disc && self.margin > MARGINS[0]
    }

    /// Starts again, for a new tree.
    pub(crate) fn restart(&mut self) {
        // The tests in the life of a tree grow as the square of the margin.
        if self.is_disc && self.cost > 0 {
            let factor = (self.cost as f64 / self.tests as f64).sqrt().min(4.0);
            self.margin = (factor * self.margin).clamp(MARGINS[0], MARGINS[1]);
        }
        (self.cost, self.tests) = (NODE_COST * self.parts.len(), 0);
        self.forget();
    }

    /// Gives `test` each word of the candidates of `rank`, in order. It returns how many links it tested.
    #[inline(always)]
    pub(crate) fn test(&mut self, tree: &KdTree, rank: u32, test: impl FnMut(&Word) -> usize) {
        if self.parts[rank as usize].is_empty() {
            self.find(tree, rank);
        }
        let Range { start, end } = self.parts[rank as usize];
        self.tests += self.words[start as usize..end as usize].iter().map(test).sum::<usize>();
    }

    #[inline(never)]
    fn find(&mut self, tree: &KdTree, rank: u32) {
        if self.words.len() > MAX_WORDS {
            self.forget();
        }
        let (start, (_, here)) = (self.words.len(), tree.points()[rank as usize]);
        let margin_m = self.margin_m() + SLACK_M;
        let certain_m = if self.is_disc { (self.reach_m - margin_m).max(0.0) } else { 0.0 };
        let limits_m2 = [self.reach_m + margin_m, certain_m].map(|limit_m| limit_m * limit_m);
        tree.leaves_around(here, limits_m2[0], |leaf| {
            let (first, mut within) = (leaf * KdTree::LEAF, [0; 2]);
            for (place, &(_, there)) in tree.leaf(leaf).iter().enumerate() {
                let distance_m2 = (there - here).length_squared();
                within[0] |= u64::from(distance_m2 < limits_m2[0]) << place;
                within[1] |= u64::from(distance_m2 < limits_m2[1]) << place;
            }
            let (index, [possible, certain]) = (first / 64, within.map(|it| it << (first % 64)));
            let certain = certain | if index == rank as usize / 64 { bit(rank) } else { 0 };
            match self.words[start..].last_mut() {
                Some(word) if word.index == index => {
                    (word.possible, word.certain) =
                        (word.possible | possible, word.certain | certain);
                }
                _ if possible != 0 => self.words.push(Word { index, possible, certain }),
                _ => {}
            }
            self.cost += LEAF_COST;
        });
        self.parts[rank as usize] = start as u32..self.words.len() as u32;
    }

    fn forget(&mut self) {
        self.parts.fill(0..0);
        self.words.clear();
    }
}
