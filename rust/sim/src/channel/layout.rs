//! Deals the nodes into blocks of near neighbours, so that a frame touches few blocks.

use std::ops::Range;

use manet_core::{Address, Vector3};
use manet_scenario::KdTree;

use super::footprint::{Footprint, groups_of};
use crate::cache::prefetch;
use crate::lanes::{BLOCKS, LANES, Place};

/// Up to this many nodes stay in order of index, and every block is looked at for every frame.
pub(super) const MAX_UNSORTED: usize = 128;

const _: () = assert!(KdTree::LEAF == LANES);

/// The blocks are the leaves of a k-d tree.
pub(crate) struct Layout {
    tree: KdTree,
    /// The node at each place, and then zeros to the end of the last block.
    nodes: Vec<u32>,
    places: Vec<Place>,
    /// For each place, where the last arrangement took its node.
    moves: Vec<Place>,
    /// The range and the reach, plus how far a listener can move before the next arrangement.
    near_m2: f64,
    far_m2: f64,
    /// The reach, plus how far a listener and a sender can.
    sought_m2: f64,
    /// For each block, the parts of `neighbours` and `groups` that its nodes may reach. They are empty until needed.
    lists: Vec<[Range<u32>; 2]>,
    neighbours: Vec<u32>,
    groups: Vec<u32>,
    /// Room for the near blocks of a frame, and the far ones.
    chosen: [Vec<u32>; 2],
}

impl Layout {
    /// For frames that can be decoded within `range_m` and count as far as `reach_m`, and nodes that
    /// move no more than `drift_m` from one arrangement to the next.
    pub(super) fn new(nodes: usize, range_m: f64, reach_m: f64, drift_m: f64) -> Self {
        let blocks = nodes.div_ceil(LANES);
        Self {
            tree: KdTree::new(vec![Vector3::default(); nodes]),
            nodes: (0..nodes as u32).chain(std::iter::repeat(0)).take(blocks * LANES).collect(),
            places: (0..nodes).map(Place::of_index).collect(),
            moves: (0..nodes).map(Place::of_index).collect(),
            near_m2: (range_m + drift_m).powi(2),
            far_m2: (reach_m + drift_m).powi(2),
            sought_m2: (reach_m + 2.0 * drift_m).powi(2),
            lists: vec![Default::default(); blocks],
            neighbours: Vec::new(),
            groups: Vec::new(),
            chosen: [vec![0; blocks], vec![0; blocks]],
        }
    }

    /// Whether the nodes are in order of index, and so never change places.
    pub(crate) fn is_fixed(&self) -> bool {
        self.places.len() <= MAX_UNSORTED
    }

    pub(crate) fn blocks(&self) -> usize {
        self.lists.len()
    }

    #[inline]
    pub(crate) fn place(&self, node: usize) -> Place {
        self.places[node]
    }

    #[inline(always)]
    pub(super) fn prefetch(&self, node: usize) {
        prefetch(&self.places[node]);
    }

    #[inline(always)]
    pub(super) fn prefetch_place(&self, place: Place) {
        prefetch(&self.lists[place.block()]);
        prefetch(&self.tree.leaves()[self.blocks_of_group(place)]);
    }

    /// Starts to fetch which blocks a frame from `place` may reach.
    #[inline(always)]
    pub(crate) fn prefetch_list(&self, place: Place) {
        let [blocks, groups] = self.lists_of(place.block());
        prefetch(&self.neighbours[blocks]);
        prefetch(&self.groups[groups]);
    }

    /// Starts to fetch which nodes are in a block.
    #[inline(always)]
    pub(crate) fn prefetch_block(&self, block: usize) {
        prefetch(&self.nodes[block * LANES]);
    }

    /// The place of the node with this address, if there is one.
    #[inline]
    pub(crate) fn find(&self, address: Address) -> Option<Place> {
        self.places.get(address.node()).copied()
    }

    #[inline]
    pub(crate) fn node(&self, place: Place) -> usize {
        self.nodes[place.index()] as usize
    }

    /// The node at each place.
    #[inline(always)]
    pub(crate) fn nodes(&self) -> &[u32] {
        &self.nodes[..self.places.len()]
    }

    /// The node in each lane of a block.
    #[inline(always)]
    pub(super) fn block(&self, block: usize) -> [u32; LANES] {
        self.nodes.as_chunks().0[block]
    }

    /// Where the last arrangement took the node that was at `old`.
    pub(crate) fn moved(&self, old: Place) -> Place {
        self.moves[old.index()]
    }

    /// The old and the new place of each node.
    pub(crate) fn moves(&self) -> impl Iterator<Item = (Place, Place)> {
        (0..).map(Place::of_index).zip(self.moves.iter().copied())
    }

    pub(super) fn arrange(&mut self, position: impl Fn(usize) -> Vector3) {
        if self.is_fixed() {
            return;
        }
        self.tree.rebuild(position);
        for (index, &(node, _)) in self.tree.points().iter().enumerate() {
            let old = std::mem::replace(&mut self.places[node as usize], Place::of_index(index));
            (self.nodes[index], self.moves[old.index()]) = (node, Place::of_index(index));
        }
        self.lists.fill(Default::default());
        self.groups.clear();
        self.neighbours.clear();
    }

    /// Lists the blocks that `sender`, which is now `here`, may reach. Those that may be within its
    /// range come first, its own among them.
    #[inline(always)]
    pub(super) fn around(&mut self, sender: usize, here: Vector3, to: &mut Footprint) {
        if self.is_fixed() {
            if to.blocks.is_empty() {
                to.blocks.extend(0..self.blocks() as u32);
                to.groups.extend(groups_of(&to.blocks));
                to.near = to.blocks.len();
            }
            return;
        }
        let block = self.place(sender).block();
        if self.lists[block][0].is_empty() {
            // Blocks that lie together take much the same way through the tree.
            self.blocks_of_group(self.place(sender)).for_each(|it| self.list_neighbours(it));
        }
        let [blocks, groups] = self.lists_of(block);
        let leaves = self.tree.leaves();
        let [near, far] = self.chosen.each_mut().map(|list| &mut list[..]);
        let (mut near_count, mut far_count) = (0, 0);
        // Each is written and then counted or not, since a branch here could not be predicted.
        for &other in &self.neighbours[blocks] {
            (near[near_count], far[far_count]) = (other, other);
            let gap_m2 = leaves[other as usize].ground_gap_m2(here.ground());
            near_count += usize::from(gap_m2 <= self.near_m2);
            far_count += usize::from((gap_m2 > self.near_m2) & (gap_m2 <= self.far_m2));
        }
        to.near = near_count;
        to.blocks.clear();
        to.blocks.extend_from_slice(&near[..near_count]);
        to.blocks.extend_from_slice(&far[..far_count]);
        to.groups.clear();
        to.groups.extend_from_slice(&self.groups[groups]);
    }

    #[inline(always)]
    fn lists_of(&self, block: usize) -> [Range<usize>; 2] {
        self.lists[block].clone().map(|it| it.start as usize..it.end as usize)
    }

    fn blocks_of_group(&self, place: Place) -> Range<usize> {
        place.group() * BLOCKS..self.blocks().min((place.group() + 1) * BLOCKS)
    }

    #[inline(never)]
    fn list_neighbours(&mut self, block: usize) {
        let (first, first_group) = (self.neighbours.len(), self.groups.len());
        let note = |other| self.neighbours.push(other as u32);
        self.tree.leaves_near(self.tree.leaves()[block], self.sought_m2, note);
        debug_assert!(self.neighbours[first..].is_sorted());
        self.groups.extend(groups_of(&self.neighbours[first..]));
        self.lists[block] = [first..self.neighbours.len(), first_group..self.groups.len()]
            .map(|it| it.start as u32..it.end as u32);
    }
}
