//! Summaries of a sample.

/// The mean, or `None` of no values.
pub fn mean(values: &[f64]) -> Option<f64> {
    (!values.is_empty()).then(|| values.iter().sum::<f64>() / values.len() as f64)
}

/// The population standard deviation, or `None` of no values.
pub fn std_dev(values: &[f64]) -> Option<f64> {
    let mean = mean(values)?;
    let squares = values.iter().map(|value| (value - mean) * (value - mean));
    Some((squares.sum::<f64>() / values.len() as f64).sqrt())
}

/// The least of the `sorted` values that `percent` of them do not exceed.
pub(crate) fn percentile(sorted: &[f64], percent: usize) -> Option<f64> {
    sorted.get((sorted.len() * percent).div_ceil(100).checked_sub(1)?).copied()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn textbook_samples() {
        assert_eq!(std_dev(&[2.0, 4.0, 4.0, 4.0, 5.0, 5.0, 7.0, 9.0]), Some(2.0));
        let sample = [15.0, 20.0, 35.0, 40.0, 50.0];
        assert_eq!([40, 50, 95].map(|p| percentile(&sample, p)), [20.0, 35.0, 50.0].map(Some));
        assert_eq!((mean(&[]), percentile(&[], 50)), (None, None));
    }
}
