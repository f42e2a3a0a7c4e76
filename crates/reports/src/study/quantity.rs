//! A measured number with its uncertainty, and arithmetic that carries the uncertainty along.

use cachenet_metrics::results::Estimate;
use cachenet_metrics::statistics::{Moments, Student};

/// A number from a run. A model's number has an interval of 0, and a missing one is NaN.
#[derive(Debug, Clone, PartialEq)]
pub(super) struct Quantity {
    pub mean: f64,
    /// The half-width of the mean's 95% interval.
    pub ci95: f64,
    /// The value in each replication, if the run kept those. Two quantities that both have them are
    /// compared replication by replication, which cancels the noise that they share.
    samples: Vec<f64>,
}

impl From<f64> for Quantity {
    fn from(mean: f64) -> Self {
        Self::new(mean, 0.0)
    }
}

impl From<Option<Estimate>> for Quantity {
    fn from(estimate: Option<Estimate>) -> Self {
        estimate.map_or(f64::NAN.into(), |estimate| {
            Self::new(estimate.mean, estimate.ci95.unwrap_or(0.0))
        })
    }
}

impl Quantity {
    pub fn new(mean: f64, ci95: f64) -> Self {
        Self {
            mean,
            ci95,
            samples: Vec::new(),
        }
    }

    /// The mean of independent `samples`.
    pub fn of_samples(samples: impl IntoIterator<Item = f64>) -> Self {
        let samples: Vec<f64> = samples.into_iter().collect();
        if samples.iter().any(|sample| !sample.is_finite()) {
            return f64::NAN.into();
        }
        let mut moments = Moments::default();
        samples.iter().for_each(|&sample| moments.add(sample));
        Self {
            samples,
            ..Student::default().estimate(&moments).into()
        }
    }

    /// The weighted mean of quantities whose errors are independent.
    pub fn mean_of_independent(parts: impl IntoIterator<Item = (f64, Self)>) -> Self {
        let mut weights = 0.0;
        let mut sum = 0.0;
        let mut squares = 0.0;
        for (weight, part) in parts {
            weights += weight;
            sum += weight * part.mean;
            squares += (weight * part.ci95).powi(2);
        }
        Self::new(sum / weights, squares.sqrt() / weights)
    }

    fn is_paired_with(&self, other: &Self) -> bool {
        self.samples.len() > 1 && self.samples.len() == other.samples.len()
    }

    pub fn minus(&self, other: &Self) -> Self {
        if self.is_paired_with(other) {
            return Self::of_samples(self.samples.iter().zip(&other.samples).map(|(a, b)| a - b));
        }
        Self::new(self.mean - other.mean, self.ci95.hypot(other.ci95))
    }

    /// The ratio of the two means, with an interval by the delta method.
    pub fn over(&self, other: &Self) -> Self {
        let ratio = self.mean / other.mean;
        let ci95 = self.minus(&other.times(ratio)).ci95 / other.mean.abs();
        Self::new(ratio, ci95)
    }

    pub fn times(&self, factor: f64) -> Self {
        Self {
            mean: self.mean * factor,
            ci95: self.ci95 * factor.abs(),
            samples: self.samples.iter().map(|sample| sample * factor).collect(),
        }
    }

    pub fn abs(&self) -> Self {
        self.times(self.mean.signum())
    }

    pub fn estimate(&self) -> Estimate {
        Estimate::new(self.mean, Some(self.ci95).filter(|&half| half > 0.0))
    }
}

/// Shows the mean to three digits.
impl std::fmt::Display for Quantity {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        rounded(self.mean).fmt(f)
    }
}

/// Rounds to three digits, or keeps all those of a whole number.
pub(super) fn rounded(value: f64) -> f64 {
    if value.abs() >= 100.0 {
        value.round()
    } else {
        // Adding 0 turns minus zero into zero.
        let value = (value * 1e9).round() / 1e9 + 0.0;
        format!("{value:.2e}").parse().unwrap_or(value)
    }
}

/// The `values` with commas between them.
pub(super) fn listed(values: impl IntoIterator<Item = impl std::fmt::Display>) -> String {
    let texts: Vec<String> = values.into_iter().map(|value| value.to_string()).collect();
    texts.join(", ")
}

/// Each of the quantities `a`, less the quantity at the same index in `b`.
pub(super) fn differences(a: &[Quantity], b: &[Quantity]) -> Vec<Quantity> {
    a.iter().zip(b).map(|(a, b)| a.minus(b)).collect()
}

/// The absolute values of the [`differences`] between `a` and `b`.
pub(super) fn gaps(a: &[Quantity], b: &[Quantity]) -> Vec<Quantity> {
    differences(a, b).iter().map(Quantity::abs).collect()
}

/// The largest of `values`, which is undefined if any is, or if there are none.
pub(super) fn largest(values: impl IntoIterator<Item = Quantity>) -> Quantity {
    let larger = |a: Quantity, b: Quantity| {
        if a.mean > b.mean || a.mean.is_nan() {
            a
        } else {
            b
        }
    };
    values.into_iter().reduce(larger).unwrap_or(f64::NAN.into())
}

pub(super) fn smallest(values: impl IntoIterator<Item = Quantity>) -> Quantity {
    largest(values.into_iter().map(|value| value.times(-1.0))).times(-1.0)
}

pub(super) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    Quantity::mean_of_independent(values.into_iter().map(|value| (1.0, value.into()))).mean
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn pairs_cancel_the_noise_that_they_share() {
        let low = Quantity::of_samples([1.0, 5.0, 9.0]);
        let high = Quantity::of_samples([2.0, 7.0, 12.0]);
        // The differences 1, 2 and 3 have a deviation of 1, and Student's factor is 4.3027.
        let paired = high.minus(&low);
        assert_eq!(paired.mean, 2.0);
        assert!((paired.ci95 - 4.3027 / 3f64.sqrt()).abs() < 1e-3);
        let unpaired = high.minus(&Quantity::new(low.mean, low.ci95));
        assert!((unpaired.ci95 - 4.3027 * (41.0f64 / 3.0).sqrt()).abs() < 1e-3);
        assert_eq!(low.times(2.0).over(&low), Quantity::new(2.0, 0.0));
    }
}
