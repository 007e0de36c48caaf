//! What a node can read of its battery.

/// How a battery's level falls as energy is drawn. Under either curve it is empty once its
/// capacity has been drawn.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Discharge {
    /// Alkaline: with the share `u` drawn, the level is `1 - u`.
    #[default]
    Linear,
    /// Lithium-ion: the level is `1 - u²`, so it holds up at first and then falls steeply.
    Quadratic,
}

impl Discharge {
    /// The level, from 1 (full) to 0, after this share of the capacity has been drawn.
    pub fn level(self, drawn: f64) -> f64 {
        let drawn = drawn.clamp(0.0, 1.0);
        match self {
            Self::Linear => 1.0 - drawn,
            Self::Quadratic => 1.0 - drawn * drawn,
        }
    }

    /// The inverse of [`Discharge::level`].
    pub fn drawn(self, level: f64) -> f64 {
        let fallen = 1.0 - level.clamp(0.0, 1.0);
        match self {
            Self::Linear => fallen,
            Self::Quadratic => fallen.sqrt(),
        }
    }
}

/// One reading of a battery.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Battery {
    /// The energy that it held when full.
    pub capacity_j: f64,
    /// The energy drawn so far.
    pub used_j: f64,
    /// Its curve.
    pub discharge: Discharge,
}

impl Battery {
    /// A reading with these values.
    pub fn new(capacity_j: f64, used_j: f64, discharge: Discharge) -> Self {
        Self { capacity_j, used_j, discharge }
    }

    /// The level on the battery's curve, from 1 (full) to 0.
    pub fn level(&self) -> f64 {
        if self.capacity_j > 0.0 {
            self.discharge.level(self.used_j / self.capacity_j)
        } else {
            0.0
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_half_drawn_lithium_battery_reads_higher_than_an_alkaline_one() {
        assert_eq!(Battery::new(10.0, 5.0, Discharge::Linear).level(), 0.5);
        assert_eq!(Battery::new(10.0, 5.0, Discharge::Quadratic).level(), 0.75);
        assert_eq!(Discharge::Quadratic.drawn(0.75), 0.5);
    }
}
