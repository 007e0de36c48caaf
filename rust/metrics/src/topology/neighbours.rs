//! Finds neighbours, a leaf of the index at a time. Only a link that rounding or the radio leaves in doubt is
//! tested on its own.

use fearless_simd::dispatch;
use manet_scenario::KdTree;

use super::{Ball, Topology};
use crate::rank_set::{Few, RankSet, bit, filter};

impl Topology {
    /// Visits the node of this rank and its neighbours that are up, as the index and the bits of each word that
    /// has any.
    #[inline]
    pub(crate) fn neighbourhood(&self, rank: u32, mut visit: impl FnMut(usize, u64)) {
        self.visit_linked(Few::of(rank), None, Ball::ALL, |index, linked| {
            let own = if index == rank as usize / 64 { bit(rank) } else { 0 };
            let bits = linked | own & self.up_by_rank.words[index];
            if bits != 0 {
                visit(index, bits);
            }
        });
    }

    /// One step of a search: visits, word by word, the neighbours of `from` that are up, may be in `wanted` and
    /// are not yet `reached`, and adds them there. Some that are not wanted are added too, so they must not be
    /// wanted later in that search.
    #[inline(always)]
    pub(crate) fn spread(
        &self,
        from: Few,
        reached: &mut RankSet,
        wanted: Ball,
        visit: impl FnMut(usize, u64),
    ) {
        self.visit_linked(from, Some(reached), wanted, visit);
    }

    #[inline(always)]
    fn visit_linked(
        &self,
        from: Few,
        mut reached: Option<&mut RankSet>,
        wanted: Ball,
        mut visit: impl FnMut(usize, u64),
    ) {
        let (age_s, mut candidates) = (self.age_s as f32, self.candidates.borrow_mut());
        let (mut centres, mut count) = ([[0.0; 3]; KdTree::LEAF], 0);
        for rank in from.ranks() {
            centres[count] = self.leaves[from.leaf()].position(rank as usize % KdTree::LEAF, age_s);
            count += 1;
        }
        dispatch!(self.level, simd => for &(index, bits) in candidates.of(&self.index, from.leaf()) {
            let closed = reached.as_ref().map_or(0, |reached| reached.words[index]);
            let open = bits & self.up_by_rank.words[index] & !closed;
            if open == 0 {
                continue;
            }
            let (mut kept, mut possible, mut certain) = (0, 0, 0);
            for few in Few::in_word(index, open) {
                let positions = self.leaves[few.leaf()].positions(simd, age_s);
                let [outer, inner] = self.reach.test_around(&centres[..count], positions);
                kept |= wanted.may_hold(positions) << few.shift();
                possible |= outer << few.shift();
                certain |= inner << few.shift();
            }
            let linked = self.linked(from, index, possible & kept & open, certain);
            if let Some(reached) = &mut reached {
                reached.words[index] |= linked | open & !kept;
            }
            visit(index, linked);
        });
    }

    /// Those of the `possible` nodes in a word that have a link with any of `from`. Some are `certain` to be in reach.
    #[inline(always)]
    fn linked(&self, from: Few, index: usize, possible: u64, certain: u64) -> u64 {
        let linked = if self.connectivity.is_disc() { certain & possible } else { 0 };
        if linked == possible {
            linked
        } else {
            linked | self.test_each(from, index, possible & !linked)
        }
    }

    #[inline(never)]
    fn test_each(&self, from: Few, index: usize, some: u64) -> u64 {
        from.ranks().map(|rank| self.site_of_rank(rank)).fold(0, |linked, here| {
            linked
                | filter(index, some & !linked, |other| self.joins(here, self.site_of_rank(other)))
        })
    }
}
