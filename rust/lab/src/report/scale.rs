//! Where values fall along an axis, and which of them get a label.

use manet_core::Value;

/// Positive values that span this ratio or more are spaced by their logarithm.
const LOGARITHMIC_SPAN: f64 = 50.0;

/// Positions run from 0 to 1.
#[derive(Debug)]
pub(super) struct Scale {
    low: f64,
    high: f64,
    logarithmic: bool,
    pub(super) ticks: Vec<(f64, String)>,
}

impl Scale {
    /// A linear scale over `low` to `high`, widened to end on round numbers.
    pub(super) fn round(low: f64, high: f64) -> Self {
        let size = low.abs().max(high.abs());
        let (low, high) = match high - low > size * 1e-6 {
            true => (low, high),
            false if size == 0.0 => (0.0, 1.0),
            false => (low - 0.1 * size, high + 0.1 * size),
        };
        let rough = (high - low) / 6.0;
        let exponent = rough.log10().floor();
        let unit = 10_f64.powf(exponent);
        let multiple = [1.0, 2.0, 5.0].into_iter().find(|m| m * unit >= rough).unwrap_or(10.0);
        let step = multiple * unit;
        let places = (-exponent - f64::from(multiple == 10.0)).max(0.0) as usize;
        let (first, last) =
            ((low / step + 1e-9).floor() as i64, (high / step - 1e-9).ceil() as i64);
        let tick = |index| {
            let value = index as f64 * step;
            let label = match step {
                ..1e-12 | 1e15.. => format!("{}e{exponent}", index as f64 * multiple),
                1e6.. => format!("{}M", value / 1e6),
                1e4.. => format!("{}k", value / 1e3),
                _ => format!("{value:.places$}"),
            };
            (value, if index == 0 { "0".to_owned() } else { label })
        };
        let ticks = (first..=last).map(tick).collect();
        Self { low: first as f64 * step, high: last as f64 * step, logarithmic: false, ticks }
    }

    /// A scale for two or more different `values`, labelled at them unless they crowd.
    pub(super) fn through(values: &[f64]) -> Self {
        let mut sorted = values.to_vec();
        sorted.sort_by(f64::total_cmp);
        let (low, high) = (sorted[0], sorted[sorted.len() - 1]);
        let logarithmic = low > 0.0 && high / low >= LOGARITHMIC_SPAN;
        let mut scale = Self { low, high, logarithmic, ticks: Vec::new() };
        let mut last = f64::NEG_INFINITY;
        for &value in &sorted {
            if scale.position(value) - last >= 0.075 {
                last = scale.position(value);
                scale.ticks.push((value, Value::Number(value).to_string()));
            }
        }
        if logarithmic || scale.ticks.len() == sorted.len() {
            scale
        } else {
            Self::round(low, high)
        }
    }

    pub(super) fn position(&self, value: f64) -> f64 {
        let spaced = |value: f64| if self.logarithmic { value.ln() } else { value };
        (spaced(value) - spaced(self.low)) / (spaced(self.high) - spaced(self.low))
    }
}

#[cfg(test)]
mod tests {
    use super::Scale;

    fn labels(scale: Scale) -> String {
        scale.ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn ticks_are_round_and_cover_the_values() {
        assert_eq!(labels(Scale::round(0.913, 1.0)), "0.90 0.92 0.94 0.96 0.98 1.00");
        assert_eq!(labels(Scale::round(-3.0, 41.0)), "-10 0 10 20 30 40 50");
        assert_eq!(labels(Scale::round(1.1e5, 2.9e5)), "100k 150k 200k 250k 300k");
        assert_eq!(labels(Scale::round(1.0, 1.0)), "0.90 0.95 1.00 1.05 1.10");
        assert_eq!(labels(Scale::round(0.0, 9e-300)), "0 2e-300 4e-300 6e-300 8e-300 10e-300");
        assert_eq!(labels(Scale::round(0.0, 0.0)), "0 0.2 0.4 0.6 0.8 1.0");
    }

    #[test]
    fn a_wide_span_is_logarithmic() {
        let scale = Scale::through(&[100.0, 1.0, 10.0]);
        assert!((scale.position(10.0) - 0.5).abs() < 1e-12);
        assert_eq!(labels(scale), "1 10 100");
    }
}
