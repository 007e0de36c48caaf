//! Finds the points near a position without looking at the rest.

use std::ops::{ControlFlow, Range};

use manet_core::{Vector, Vector3};

use crate::math::{greater, lesser};

/// The least box around some points.
#[derive(Clone, Copy, Debug, Default)]
pub struct Bounds {
    low: Vector3,
    high: Vector3,
}

impl Bounds {
    #[inline(always)]
    fn at(point: Vector3) -> Self {
        Self { low: point, high: point }
    }

    fn with(self, point: Vector3) -> Self {
        let Self { low, high } = self;
        Self {
            low: Vector3::new(
                lesser(low.x, point.x),
                lesser(low.y, point.y),
                lesser(low.z, point.z),
            ),
            high: Vector3::new(
                greater(high.x, point.x),
                greater(high.y, point.y),
                greater(high.z, point.z),
            ),
        }
    }

    /// The square of the least distance from `point`, seen from above. The true one is no less.
    #[inline(always)]
    pub fn ground_gap_m2(&self, point: Vector) -> f64 {
        let (before, after) = (self.low.ground() - point, point - self.high.ground());
        let gap = |before, after| greater(greater(before, after), 0.0);
        Vector::new(gap(before.x, after.x), gap(before.y, after.y)).length_squared()
    }

    /// The square of the least distance from a point of one to a point of the other.
    #[inline(always)]
    fn gap_m2(self, other: Self) -> f64 {
        let (before, after) = (self.low - other.high, other.low - self.high);
        let gap = |before, after| greater(greater(before, after), 0.0);
        Vector3::new(gap(before.x, after.x), gap(before.y, after.y), gap(before.z, after.z))
            .length_squared()
    }
}

/// A k-d tree of numbered points. Each range of its leaves is halved across its longest side.
#[derive(Clone, Debug)]
pub struct KdTree {
    /// Each point's number and position, leaf by leaf. Only the last leaf can be short.
    points: Vec<(u32, Vector3)>,
    leaves: Vec<Bounds>,
    /// Those of each range of leaves, at the leaf where its second half starts.
    branches: Vec<Bounds>,
}

impl KdTree {
    /// The points in a leaf.
    pub const LEAF: usize = 8;

    /// A tree of these points, which are numbered from 0 in the order given.
    pub fn new(positions: impl IntoIterator<Item = Vector3>) -> Self {
        let points: Vec<_> = (0..).zip(positions).collect();
        let leaves = vec![Bounds::default(); points.len().div_ceil(Self::LEAF)];
        let mut tree = Self { points, branches: leaves.clone(), leaves };
        tree.split(0..tree.leaves.len());
        tree
    }

    /// Moves each point to the `position` of its number.
    pub fn rebuild(&mut self, position: impl Fn(usize) -> Vector3) {
        self.points.iter_mut().for_each(|(number, point)| *point = position(*number as usize));
        self.split(0..self.leaves.len());
    }

    /// Each point's number and position, leaf by leaf.
    pub fn points(&self) -> &[(u32, Vector3)] {
        &self.points
    }

    /// The bounds of each leaf.
    #[inline]
    pub fn leaves(&self) -> &[Bounds] {
        &self.leaves
    }

    /// Visits, in order, each leaf whose gap from `bounds` is at most the root of `reach_m2`.
    pub fn leaves_near(&self, bounds: Bounds, reach_m2: f64, mut visit: impl FnMut(usize)) {
        _ = self.search(0..self.leaves.len(), bounds, reach_m2, &mut |leaf| {
            visit(leaf);
            ControlFlow::Continue(())
        });
    }

    /// Visits the number of each point that is no farther than `reach_m` from `position`.
    pub fn near(&self, position: Vector3, reach_m: f64, mut visit: impl FnMut(usize)) {
        self.leaves_near(Bounds::at(position), reach_m * reach_m, |leaf| {
            let within = self.leaf(leaf).iter().filter(|point| reaches(point.1, position, reach_m));
            within.for_each(|&(number, _)| visit(number as usize));
        });
    }

    /// Whether any point is no farther than `reach_m` from `position`.
    pub(crate) fn any_near(&self, position: Vector3, reach_m: f64) -> bool {
        let mut look =
            |leaf| match self.leaf(leaf).iter().any(|it| reaches(it.1, position, reach_m)) {
                true => ControlFlow::Break(()),
                false => ControlFlow::Continue(()),
            };
        self.search(0..self.leaves.len(), Bounds::at(position), reach_m * reach_m, &mut look)
            .is_break()
    }

    /// Counts the points that steps of at most `reach_m` lead to from `start`. It takes each out as it
    /// is found, so that a crowded field costs no more than a sparse one.
    pub(crate) fn into_reachable(mut self, start: Vector3, reach_m: f64) -> usize {
        let (mut found, mut done) = (vec![start], 0);
        while let Some(&position) = found.get(done) {
            self.take_near(0..self.leaves.len(), position, reach_m, &mut found);
            done += 1;
        }
        found.len() - 1
    }

    /// Moves the points within reach to `found`. Returns whether these leaves are empty now.
    fn take_near(
        &mut self,
        leaves: Range<usize>,
        position: Vector3,
        reach_m: f64,
        found: &mut Vec<Vector3>,
    ) -> bool {
        // Nothing reaches a point that has been taken, or the bounds of none.
        const TAKEN: Vector3 = Vector3::new(f64::INFINITY, f64::INFINITY, f64::INFINITY);
        let Some(&bounds) = self.bounds(&leaves) else { return true };
        if bounds.gap_m2(Bounds::at(position)) > reach_m * reach_m {
            return bounds.low == TAKEN;
        }
        let (is_empty, bounds) = if let Some(middle) = middle(&leaves) {
            let halves = [leaves.start..middle, middle..leaves.end];
            let empty = halves.map(|half| self.take_near(half, position, reach_m, found));
            (empty == [true; 2], &mut self.branches[middle])
        } else {
            let span = self.span(&leaves);
            let points = self.points[span.clone()].iter_mut().map(|(_, point)| point);
            let within = points.filter(|point| reaches(**point, position, reach_m));
            found.extend(within.map(|point| std::mem::replace(point, TAKEN)));
            (self.points[span].iter().all(|it| it.1 == TAKEN), &mut self.leaves[leaves.start])
        };
        if is_empty {
            *bounds = Bounds::at(TAKEN);
        }
        is_empty
    }

    fn search(
        &self,
        leaves: Range<usize>,
        of: Bounds,
        reach_m2: f64,
        visit: &mut impl FnMut(usize) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        if self.bounds(&leaves).is_none_or(|bounds| bounds.gap_m2(of) > reach_m2) {
            return ControlFlow::Continue(());
        }
        let Some(middle) = middle(&leaves) else { return visit(leaves.start) };
        self.search(leaves.start..middle, of, reach_m2, visit)?;
        self.search(middle..leaves.end, of, reach_m2, visit)
    }

    fn split(&mut self, leaves: Range<usize>) {
        let span = self.span(&leaves);
        let points = &mut self.points[span];
        let Some(&(_, first)) = points.first() else { return };
        let bounds = points.iter().fold(Bounds::at(first), |all, point| all.with(point.1));
        let Some(middle) = middle(&leaves) else {
            self.leaves[leaves.start] = bounds;
            return;
        };
        self.branches[middle] = bounds;
        let (size, first_half) = (bounds.high - bounds.low, (middle - leaves.start) * Self::LEAF);
        if size.z > size.x.max(size.y) {
            points.select_nth_unstable_by(first_half, |a, b| a.1.z.total_cmp(&b.1.z));
        } else if size.x > size.y {
            points.select_nth_unstable_by(first_half, |a, b| a.1.x.total_cmp(&b.1.x));
        } else {
            points.select_nth_unstable_by(first_half, |a, b| a.1.y.total_cmp(&b.1.y));
        }
        self.split(leaves.start..middle);
        self.split(middle..leaves.end);
    }

    /// Those of a range that the halving gives, unless the tree is empty.
    #[inline]
    fn bounds(&self, leaves: &Range<usize>) -> Option<&Bounds> {
        middle(leaves).map_or(self.leaves.get(leaves.start), |middle| self.branches.get(middle))
    }

    fn span(&self, leaves: &Range<usize>) -> Range<usize> {
        leaves.start * Self::LEAF..self.points.len().min(leaves.end * Self::LEAF)
    }

    /// The [points](Self::points) of one leaf.
    #[inline]
    fn leaf(&self, leaf: usize) -> &[(u32, Vector3)] {
        &self.points[self.span(&(leaf..leaf + 1))]
    }
}

/// Where the second half starts, unless there is only one leaf.
#[inline]
fn middle(leaves: &Range<usize>) -> Option<usize> {
    (leaves.len() > 1).then(|| leaves.start + leaves.len() / 2)
}

#[inline]
fn reaches(a: Vector3, b: Vector3, reach_m: f64) -> bool {
    (a - b).length_squared() <= reach_m * reach_m
}

#[cfg(test)]
mod tests {
    use manet_core::Random;

    use super::*;

    #[test]
    fn every_search_finds_what_a_full_scan_does() {
        let mut random = Random::new(1, "test", 0);
        let mut draw = || {
            let [x, y, z] = [1e3, 300.0, 400.0].map(|side| random.between(-side, side));
            Vector3::new(x, y, z)
        };
        for count in [0, 1, 8, 9, 30, 61, 90, 120, 300] {
            let points: Vec<Vector3> = (0..count).map(|_| draw()).collect();
            let scan = |centre: Vector3| -> Vec<usize> {
                (0..count).filter(|&point| (points[point] - centre).length() <= 250.0).collect()
            };
            let mut tree = KdTree::new(vec![Vector3::default(); count]);
            tree.rebuild(|point| points[point]);
            for centre in (0..40).map(|_| draw()) {
                let mut found = Vec::new();
                tree.near(centre, 250.0, |point| found.push(point));
                found.sort_unstable();
                assert_eq!(
                    (&found, tree.any_near(centre, 250.0)),
                    (&scan(centre), !found.is_empty())
                );
                let mut done = 0;
                while let Some(&point) = found.get(done) {
                    let mut new = scan(points[point]);
                    new.retain(|other| !found.contains(other));
                    found.extend(new);
                    done += 1;
                }
                assert_eq!(tree.clone().into_reachable(centre, 250.0), found.len());
            }
        }
    }
}
