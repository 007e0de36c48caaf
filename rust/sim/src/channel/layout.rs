//! Deals the nodes into blocks of near neighbours, so that a frame touches few blocks.

use std::ops::Range;

use manet_core::{Address, Vector};

use crate::lanes::{LANES, Place};

/// Up to this many nodes stay in order of index, and every block is looked at for every frame.
pub(super) const MAX_UNSORTED: usize = 128;

/// The least rectangle around some points.
#[derive(Clone, Copy, Debug, Default)]
struct Bounds {
    low: Vector,
    high: Vector,
}

impl Bounds {
    fn at(point: Vector) -> Self {
        Self { low: point, high: point }
    }

    fn with(self, point: Vector) -> Self {
        let Self { low, high } = self;
        Self {
            low: Vector::new(lesser(low.x, point.x), lesser(low.y, point.y)),
            high: Vector::new(greater(high.x, point.x), greater(high.y, point.y)),
        }
    }

    /// The square of the least distance from a point of one to a point of the other.
    #[inline(always)]
    fn gap_m2(self, other: Self) -> f64 {
        let (before, after) = (self.low - other.high, other.low - self.high);
        let gap = |before, after| greater(greater(before, after), 0.0);
        Vector::new(gap(before.x, after.x), gap(before.y, after.y)).length_squared()
    }
}

// The standard functions spend time on NaN, which no position is.
#[inline(always)]
fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

/// A k-d tree whose leaves are the blocks. Each range of blocks is halved across its longer side.
pub(crate) struct Layout {
    /// Every node with its position, block by block. Only the last block can be short.
    points: Vec<(u32, Vector)>,
    nodes: Vec<u32>,
    places: Vec<Place>,
    /// For each place, where the last arrangement took its node.
    moves: Vec<Place>,
    leaves: Vec<Bounds>,
    /// Those of each range of blocks, at the block where its second half starts.
    branches: Vec<Bounds>,
    /// The range and the reach, plus how far a listener can move before the next arrangement.
    near_m2: f64,
    far_m2: f64,
    /// The reach, plus how far a listener and a sender can.
    sought_m2: f64,
    /// For each block, the part of `neighbours` that its nodes may reach. It is empty until needed.
    lists: Vec<Range<u32>>,
    neighbours: Vec<u32>,
    /// Room for the near blocks of a frame, and the far ones.
    chosen: [Vec<u32>; 2],
}

impl Layout {
    /// For frames that can be decoded within `range_m` and count as far as `reach_m`, and nodes that
    /// move no more than `drift_m` from one arrangement to the next.
    pub(super) fn new(nodes: usize, range_m: f64, reach_m: f64, drift_m: f64) -> Self {
        let blocks = nodes.div_ceil(LANES);
        Self {
            points: (0..nodes as u32).map(|node| (node, Vector::default())).collect(),
            nodes: (0..nodes as u32).collect(),
            places: (0..nodes).map(Place::of_index).collect(),
            moves: (0..nodes).map(Place::of_index).collect(),
            leaves: vec![Bounds::default(); blocks],
            branches: vec![Bounds::default(); blocks],
            near_m2: (range_m + drift_m).powi(2),
            far_m2: (reach_m + drift_m).powi(2),
            sought_m2: (reach_m + 2.0 * drift_m).powi(2),
            lists: vec![0..0; blocks],
            neighbours: Vec::new(),
            chosen: [vec![0; blocks], vec![0; blocks]],
        }
    }

    /// Whether the nodes are in order of index, and so never change places.
    pub(crate) fn is_fixed(&self) -> bool {
        self.places.len() <= MAX_UNSORTED
    }

    pub(crate) fn blocks(&self) -> usize {
        self.leaves.len()
    }

    #[inline]
    pub(crate) fn place(&self, node: usize) -> Place {
        self.places[node]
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
    #[inline]
    pub(crate) fn nodes(&self) -> &[u32] {
        &self.nodes
    }

    /// Where the last arrangement took the node that was at `old`.
    pub(crate) fn moved(&self, old: Place) -> Place {
        self.moves[old.index()]
    }

    /// The old and the new place of each node.
    pub(crate) fn moves(&self) -> impl Iterator<Item = (Place, Place)> {
        (0..).map(Place::of_index).zip(self.moves.iter().copied())
    }

    pub(super) fn arrange(&mut self, position: impl Fn(usize) -> Vector) {
        if self.is_fixed() {
            return;
        }
        self.points.iter_mut().for_each(|(node, point)| *point = position(*node as usize));
        self.split(0..self.blocks());
        for (index, &(node, _)) in self.points.iter().enumerate() {
            let old = std::mem::replace(&mut self.places[node as usize], Place::of_index(index));
            (self.nodes[index], self.moves[old.index()]) = (node, Place::of_index(index));
        }
        self.lists.fill(0..0);
        self.neighbours.clear();
    }

    /// Lists the blocks that `sender`, which is now `here`, may reach. Those that may be within its
    /// range come first, its own among them. Returns how many they are.
    #[inline(always)]
    pub(super) fn around(&mut self, sender: usize, here: Vector, blocks: &mut Vec<u32>) -> usize {
        if self.is_fixed() {
            if blocks.is_empty() {
                blocks.extend(0..self.blocks() as u32);
            }
            return blocks.len();
        }
        let block = self.place(sender).block();
        if self.lists[block].is_empty() {
            let start = self.neighbours.len() as u32;
            self.find_neighbours(self.leaves[block], 0..self.blocks());
            self.lists[block] = start..self.neighbours.len() as u32;
        }
        let (Range { start, end }, leaves) = (self.lists[block].clone(), &self.leaves[..]);
        let [near, far] = self.chosen.each_mut().map(|list| &mut list[..]);
        let (mut near_count, mut far_count) = (0, 0);
        // Each is written and then counted or not, since a branch here could not be predicted.
        for &other in &self.neighbours[start as usize..end as usize] {
            (near[near_count], far[far_count]) = (other, other);
            let gap_m2 = leaves[other as usize].gap_m2(Bounds::at(here));
            near_count += usize::from(gap_m2 <= self.near_m2);
            far_count += usize::from((gap_m2 > self.near_m2) & (gap_m2 <= self.far_m2));
        }
        blocks.clear();
        blocks.extend_from_slice(&near[..near_count]);
        blocks.extend_from_slice(&far[..far_count]);
        near_count
    }

    fn split(&mut self, blocks: Range<usize>) {
        let end = self.points.len().min(blocks.end * LANES);
        let points = &mut self.points[blocks.start * LANES..end];
        let bounds = points.iter().fold(Bounds::at(points[0].1), |all, point| all.with(point.1));
        let Some(middle) = middle(&blocks) else {
            self.leaves[blocks.start] = bounds;
            return;
        };
        self.branches[middle] = bounds;
        let (size, first_half) = (bounds.high - bounds.low, (middle - blocks.start) * LANES);
        if size.x > size.y {
            points.select_nth_unstable_by(first_half, |a, b| a.1.x.total_cmp(&b.1.x));
        } else {
            points.select_nth_unstable_by(first_half, |a, b| a.1.y.total_cmp(&b.1.y));
        }
        self.split(blocks.start..middle);
        self.split(middle..blocks.end);
    }

    fn find_neighbours(&mut self, of: Bounds, blocks: Range<usize>) {
        let is_near = |bounds: Bounds| bounds.gap_m2(of) <= self.sought_m2;
        match middle(&blocks) {
            Some(middle) if is_near(self.branches[middle]) => {
                self.find_neighbours(of, blocks.start..middle);
                self.find_neighbours(of, middle..blocks.end);
            }
            None if is_near(self.leaves[blocks.start]) => self.neighbours.push(blocks.start as u32),
            _ => {}
        }
    }
}

/// Where the second half starts, unless there is only one block.
fn middle(blocks: &Range<usize>) -> Option<usize> {
    (blocks.len() > 1).then(|| blocks.start + blocks.len() / 2)
}
