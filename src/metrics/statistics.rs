//! Means and Student's intervals over replications.

use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::results::Estimate;

/// The mean and spread of the values seen so far (Welford's method).
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[serde(from = "[f64; 3]", into = "[f64; 3]")]
pub(crate) struct Moments {
    count: f64,
    mean: f64,
    squares: f64,
}

impl From<[f64; 3]> for Moments {
    fn from([count, mean, squares]: [f64; 3]) -> Self {
        Self { count, mean, squares }
    }
}

impl From<Moments> for [f64; 3] {
    fn from(moments: Moments) -> Self {
        [moments.count, moments.mean, moments.squares]
    }
}

impl Moments {
    /// Takes in `value`, unless it is undefined.
    pub fn add(&mut self, value: f64) {
        if value.is_finite() {
            let before = value - self.mean;
            self.count += 1.0;
            self.mean += before / self.count;
            self.squares += before * (value - self.mean);
        }
    }

    pub fn mean(&self) -> Option<f64> {
        (self.count > 0.0).then_some(self.mean)
    }

    /// The standard deviation of the mean.
    pub fn standard_error(&self) -> Option<f64> {
        (self.count > 1.0).then(|| (self.squares / (self.count - 1.0) / self.count).sqrt())
    }
}

/// Makes estimates, remembering the quantiles that they need.
#[derive(Debug, Default)]
pub(crate) struct Student {
    quantiles: hashbrown::HashMap<u64, f64>,
}

impl Student {
    pub fn estimate(&mut self, moments: &Moments) -> Option<Estimate> {
        let quantile =
            || StudentsT::new(0.0, 1.0, moments.count - 1.0).map_or(f64::NAN, |t| t.inverse_cdf(0.975));
        let ci95 = moments
            .standard_error()
            .map(|error| error * *self.quantiles.entry(moments.count as u64).or_insert_with(quantile));
        Some(Estimate { mean: moments.mean()?, ci95 })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn estimate(values: &[f64]) -> Option<Estimate> {
        let mut moments = Moments::default();
        values.iter().for_each(|&value| moments.add(value));
        Student::default().estimate(&moments)
    }

    #[test]
    fn the_interval_is_students() {
        // Standard deviation sqrt(2.5); the tabulated quantile for 4 degrees of freedom is 2.776445.
        let five = estimate(&[1.0, 2.0, f64::NAN, 3.0, 4.0, 5.0]).unwrap();
        assert_eq!(five.mean, 3.0);
        assert!((five.ci95.unwrap() - 2.776445 * 0.5f64.sqrt()).abs() < 1e-5);
        assert_eq!(estimate(&[7.0]), Some(Estimate { mean: 7.0, ci95: None }));
        assert_eq!(estimate(&[f64::NAN]), None);
    }
}
