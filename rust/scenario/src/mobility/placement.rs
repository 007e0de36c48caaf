//! Random starting positions.

use manet_core::{Random, Vector};

use crate::Grid;

/// Bounds on the search, which near the limit of random packing would never end.
const MAX_THROWS: usize = 5_000_000;
const MAX_THROWS_FOR_ONE_NODE: usize = 50_000;
const MAX_PLACED: usize = 1_000_000;

pub(super) struct Placement {
    pub(super) count: usize,
    pub(super) area: Vector,
    pub(super) spacing_m: f64,
    /// If given, the field must be connected at this range.
    pub(super) range_m: Option<f64>,
}

impl Placement {
    /// Draws whole fields until one fits. The error gives the key at fault and the problem.
    pub(super) fn draw(&self, seed: u64) -> Result<Vec<Vector>, (&'static str, String)> {
        let mut random = Random::new(seed, "placement", 0);
        let mut throws_left = MAX_THROWS;
        let mut key = "min_spacing_m";
        for _ in 0..MAX_PLACED / self.count {
            match self.spaced(&mut random, &mut throws_left) {
                Some(positions) if self.is_connected(&positions) => return Ok(positions),
                Some(_) => key = "connected",
                None if throws_left == 0 => break,
                None => {}
            }
        }
        let remedy = match key {
            "connected" => "more nodes, a smaller area or a longer range",
            _ => "fewer nodes, a larger area or less spacing",
        };
        let Self { count, area, .. } = self;
        let field = format!("{count} nodes in {} m by {} m", area.x, area.y);
        Err((key, format!("was met by no random field of {field}; try {remedy}")))
    }

    fn spaced(&self, random: &mut Random, throws_left: &mut usize) -> Option<Vec<Vector>> {
        let mut grid = Grid::new(self.spacing_m, self.count);
        let mut place = || {
            for _ in 0..MAX_THROWS_FOR_ONE_NODE {
                *throws_left = throws_left.checked_sub(1)?;
                let position = anywhere(self.area, random);
                let mut free = true;
                if self.spacing_m > 0.0 {
                    grid.near(position, |_| free = false);
                }
                if free {
                    grid.push(position);
                    return Some(position);
                }
            }
            None
        };
        (0..self.count).map(|_| place()).collect()
    }

    fn is_connected(&self, positions: &[Vector]) -> bool {
        self.range_m.is_none_or(|range_m| {
            let mut grid = Grid::new(range_m, positions.len());
            grid.fill(positions.iter().copied());
            grid.tree(0, |_| true).iter().all(Option::is_some)
        })
    }
}

/// A uniform position in the rectangle from the origin to `area`.
pub(super) fn anywhere(area: Vector, random: &mut Random) -> Vector {
    Vector::new(random.between(0.0, area.x), random.between(0.0, area.y))
}
