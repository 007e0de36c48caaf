//! Finds the points near a position without looking at the rest.

use manet_core::Vector;

const NONE: u32 = u32::MAX;

#[derive(Clone, Copy, Debug)]
struct Point {
    position: Vector,
    cell: (i32, i32),
    /// The next point in the same bucket.
    next: u32,
}

/// Points in square cells. Cells are hashed, so the field may have any size and shape.
#[derive(Clone, Debug)]
pub struct Grid {
    reach_m: f64,
    buckets: Vec<u32>,
    points: Vec<Point>,
}

impl Grid {
    /// An empty grid for about `points` points, to be searched within `reach_m` of a position.
    pub fn new(reach_m: f64, points: usize) -> Self {
        let buckets = vec![NONE; (2 * points).next_power_of_two()];
        Self { reach_m, buckets, points: Vec::with_capacity(points) }
    }

    /// Replaces the points. They are numbered from 0 in the order given.
    pub fn fill(&mut self, positions: impl IntoIterator<Item = Vector>) {
        self.buckets.fill(NONE);
        self.points.clear();
        positions.into_iter().for_each(|position| self.push(position));
    }

    /// Adds the next point.
    pub fn push(&mut self, position: Vector) {
        let cell = self.cell(position);
        let bucket = self.bucket(cell);
        let next = std::mem::replace(&mut self.buckets[bucket], self.points.len() as u32);
        self.points.push(Point { position, cell, next });
    }

    /// Where a point is.
    pub fn position(&self, point: usize) -> Vector {
        self.points[point].position
    }

    /// Visits each point that is no farther from `position` than the grid's reach.
    pub fn near(&self, position: Vector, mut visit: impl FnMut(usize)) {
        let (column, row) = self.cell(position);
        for step in 0..9 {
            let cell = (column + step % 3 - 1, row + step / 3 - 1);
            let mut index = self.buckets[self.bucket(cell)];
            while let Some(point) = self.points.get(index as usize) {
                let distance_m2 = (point.position - position).length_squared();
                if point.cell == cell && distance_m2 <= self.reach_m * self.reach_m {
                    visit(index as usize);
                }
                index = point.next;
            }
        }
    }

    /// Searches breadth first from `root` through the points that are `usable`, in steps of at most
    /// the grid's reach. Returns each point's predecessor; the root is its own.
    pub fn tree(&self, root: usize, usable: impl Fn(usize) -> bool) -> Vec<Option<usize>> {
        let mut parents = vec![None; self.points.len()];
        parents[root] = Some(root);
        let mut queue = std::collections::VecDeque::from([root]);
        while let Some(point) = queue.pop_front() {
            self.near(self.position(point), |neighbour| {
                if parents[neighbour].is_none() && usable(neighbour) {
                    parents[neighbour] = Some(point);
                    queue.push_back(neighbour);
                }
            });
        }
        parents
    }

    fn cell(&self, position: Vector) -> (i32, i32) {
        // Cells a hair wider than the reach keep rounding from parting two points that are just
        // within it. A floor on their width keeps the indices in range.
        let width = self.reach_m.max(1.0) * (1.0 + 1e-6);
        ((position.x / width).floor() as i32, (position.y / width).floor() as i32)
    }

    fn bucket(&self, (column, row): (i32, i32)) -> usize {
        (column as usize).wrapping_add((row as usize).wrapping_mul(7919)) & (self.buckets.len() - 1)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use manet_core::Random;

    #[test]
    fn finds_the_same_points_as_a_full_scan() {
        let mut random = Random::new(1, "test", 0);
        let points: Vec<Vector> = (0..300)
            .map(|_| Vector::new(random.between(-3e3, 3e3), random.between(-500.0, 500.0)))
            .collect();
        // Too few buckets, so that cells share them.
        let mut grid = Grid::new(250.0, 2);
        grid.fill(points.iter().copied());
        for &centre in &points {
            let mut found = Vec::new();
            grid.near(centre, |point| found.push(point));
            found.sort_unstable();
            let scan = (0..300).filter(|&point| (points[point] - centre).length() <= 250.0);
            assert_eq!(found, scan.collect::<Vec<_>>());
        }
    }
}
