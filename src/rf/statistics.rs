//! Order statistics of real samples.

/// The value below which `fraction` (0 to 1) of the samples lie, interpolated linearly.
/// NaN if there are no samples.
pub(crate) fn percentile(samples: impl IntoIterator<Item = f64>, fraction: f64) -> f64 {
    let mut samples: Vec<f64> = samples.into_iter().collect();
    if samples.is_empty() {
        return f64::NAN;
    }
    let position = fraction.clamp(0.0, 1.0) * (samples.len() - 1) as f64;
    let (rank, part) = (position as usize, position - (position as usize) as f64);
    let (_, &mut below, higher) = samples.select_nth_unstable_by(rank, f64::total_cmp);
    match higher.iter().copied().min_by(f64::total_cmp) {
        Some(above) if part > 0.0 && above != below => below + (above - below) * part,
        _ => below,
    }
}

/// The middle value; NaN if there are no samples.
pub(crate) fn median(samples: impl IntoIterator<Item = f64>) -> f64 {
    percentile(samples, 0.5)
}

/// The arithmetic mean; NaN if there are no samples.
pub(crate) fn mean(samples: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = samples
        .into_iter()
        .fold((0.0, 0.0), |(sum, n), x| (sum + x, n + 1.0));
    sum / count
}

/// The root of the mean square; NaN if there are no samples.
pub(crate) fn rms(samples: impl IntoIterator<Item = f64>) -> f64 {
    mean(samples.into_iter().map(|x| x * x)).sqrt()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_samples_give_textbook_values() {
        assert_eq!(median([4.0, 1.0, 3.0, 2.0]), 2.5);
        assert_eq!(percentile([10.0, 0.0, 20.0], 0.25), 5.0);
        assert_eq!(rms([1.0, 7.0]), 5.0);
        assert!(median([]).is_nan() && mean([]).is_nan());
    }
}
