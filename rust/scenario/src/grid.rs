//! Finds the points near a position without looking at the rest.

use manet_core::Vector;

/// The narrowest cell.
pub(crate) const FINEST_M: f64 = 0.01;

#[derive(Clone, Copy, Debug)]
struct Point {
    position: Vector,
    cell: (i32, i32),
    index: usize,
}

/// Points in square cells. Cells are hashed, so the field may have any size and shape.
#[derive(Clone, Debug)]
pub struct Grid {
    reach_m: f64,
    buckets: Vec<Vec<Point>>,
    positions: Vec<Vector>,
}

impl Grid {
    /// An empty grid for about `points` points, to be searched within `reach_m` of a position.
    pub fn new(reach_m: f64, points: usize) -> Self {
        let buckets = vec![Vec::new(); (2 * points).next_power_of_two()];
        Self { reach_m, buckets, positions: Vec::with_capacity(points) }
    }

    /// Replaces the points. They are numbered from 0 in the order given.
    pub fn fill(&mut self, positions: impl IntoIterator<Item = Vector>) {
        self.buckets.iter_mut().for_each(Vec::clear);
        self.positions.clear();
        positions.into_iter().for_each(|position| self.push(position));
    }

    /// Adds the next point.
    pub fn push(&mut self, position: Vector) {
        let cell = self.cell(position);
        let bucket = self.bucket(cell);
        self.buckets[bucket].push(Point { position, cell, index: self.positions.len() });
        self.positions.push(position);
    }

    /// Where a point is.
    pub fn position(&self, point: usize) -> Vector {
        self.positions[point]
    }

    /// Visits each point that is no farther from `position` than the grid's reach.
    pub fn near(&self, position: Vector, mut visit: impl FnMut(usize)) {
        let (column, row) = self.cell(position);
        for step in 0..9 {
            let cell = (column + step % 3 - 1, row + step / 3 - 1);
            for point in self.buckets[self.bucket(cell)].iter().rev() {
                if point.cell == cell && reaches(point.position, position, self.reach_m) {
                    visit(point.index);
                }
            }
        }
    }

    /// Whether any point is no farther from `position` than the grid's reach.
    pub(crate) fn any_near(&self, position: Vector) -> bool {
        let mut around = self.buckets_around(position).flat_map(|bucket| &self.buckets[bucket]);
        around.any(|point| reaches(point.position, position, self.reach_m))
    }

    /// Counts the points that steps of at most the grid's reach lead to from `start`. It takes each
    /// out as it is found, so that a crowded field costs no more than a sparse one.
    pub(crate) fn into_reachable(mut self, start: Vector) -> usize {
        let (mut stack, mut found) = (vec![start], 0);
        while let Some(position) = stack.pop() {
            for bucket in self.buckets_around(position) {
                let near = |point: &mut Point| reaches(point.position, position, self.reach_m);
                for point in self.buckets[bucket].extract_if(.., near) {
                    stack.push(point.position);
                    found += 1;
                }
            }
        }
        found
    }

    /// Searches breadth first from `root` through the points that are `usable`, in steps of at most
    /// the grid's reach. Returns each point's predecessor; the root is its own.
    pub fn tree(&self, root: usize, usable: impl Fn(usize) -> bool) -> Vec<Option<usize>> {
        let mut parents = vec![None; self.positions.len()];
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

    /// The buckets of a position's cell and of the eight around it, likeliest first.
    fn buckets_around(&self, position: Vector) -> impl Iterator<Item = usize> + use<> {
        const STEPS: [(i32, i32); 9] =
            [(0, 0), (-1, 0), (1, 0), (0, -1), (0, 1), (-1, -1), (1, -1), (-1, 1), (1, 1)];
        let ((column, row), buckets) = (self.cell(position), self.buckets.len());
        STEPS.into_iter().map(move |(right, up)| hash((column + right, row + up), buckets))
    }

    fn cell(&self, position: Vector) -> (i32, i32) {
        // Cells a hair wider than the reach keep rounding from parting two points that are just
        // within it. A floor on their width keeps the indices in range.
        let width = self.reach_m.max(FINEST_M) * (1.0 + 1e-6);
        ((position.x / width).floor() as i32, (position.y / width).floor() as i32)
    }

    fn bucket(&self, cell: (i32, i32)) -> usize {
        hash(cell, self.buckets.len())
    }
}

fn reaches(a: Vector, b: Vector, reach_m: f64) -> bool {
    (a - b).length_squared() <= reach_m * reach_m
}

fn hash((column, row): (i32, i32), buckets: usize) -> usize {
    (column as usize).wrapping_add((row as usize).wrapping_mul(7919)) & (buckets - 1)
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

    #[test]
    fn the_shortcuts_agree_with_the_full_searches() {
        let mut random = Random::new(2, "test", 0);
        let mut draw = || Vector::new(random.between(-1e3, 1e3), random.between(-1e3, 1e3));
        for _ in 0..50 {
            let mut grid = Grid::new(250.0, 8);
            grid.fill((0..90).map(|_| draw()));
            let (probe, mut any) = (draw() * 1.3, false);
            grid.near(probe, |_| any = true);
            assert_eq!(grid.any_near(probe), any);
            let (root, reached) =
                (grid.position(0), grid.tree(0, |_| true).iter().flatten().count());
            assert_eq!(grid.into_reachable(root), reached);
        }
    }
}
