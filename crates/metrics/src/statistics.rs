//! Means and Student's intervals over replications.

use serde::{Deserialize, Serialize};
use statrs::distribution::{ContinuousCDF, StudentsT};

use super::results::Estimate;

/// The weighted mean of the values seen so far, and its spread as that of a ratio estimator. With
/// equal weights these are the plain mean and spread.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
#[serde(from = "[f64; 6]", into = "[f64; 6]")]
pub struct Moments {
    count: f64,
    weight: f64,
    mean: f64,
    /// The sums of the squared weights times the deviations from the mean to the powers 0, 1 and 2.
    spread: [f64; 3],
}

impl From<[f64; 6]> for Moments {
    fn from([count, weight, mean, spread @ ..]: [f64; 6]) -> Self {
        Self {
            count,
            weight,
            mean,
            spread,
        }
    }
}

impl From<Moments> for [f64; 6] {
    fn from(
        Moments {
            count,
            weight,
            mean,
            spread,
        }: Moments,
    ) -> Self {
        [count, weight, mean, spread[0], spread[1], spread[2]]
    }
}

impl Moments {
    pub fn add(&mut self, value: f64) {
        self.add_weighted(value, 1.0);
    }

    /// Takes in `value`, unless it is undefined.
    pub fn add_weighted(&mut self, value: f64, weight: f64) {
        if value.is_finite() && weight > 0.0 {
            (self.count, self.weight) = (self.count + 1.0, self.weight + weight);
            let [squares, first, second] = self.spread;
            let shift = (value - self.mean) * (weight / self.weight);
            self.mean += shift;
            let square = weight * weight;
            let deviation = value - self.mean;
            self.spread = [
                squares + square,
                first - shift * squares + square * deviation,
                second - shift * (2.0 * first - shift * squares) + square * deviation * deviation,
            ];
        }
    }

    pub fn mean(&self) -> Option<f64> {
        (self.count > 0.0).then_some(self.mean)
    }

    /// The standard deviation of the mean.
    pub fn standard_error(&self) -> Option<f64> {
        (self.count > 1.0).then(|| {
            (self.spread[2].max(0.0) * self.count / (self.count - 1.0)).sqrt() / self.weight
        })
    }
}

/// Makes estimates, remembering the quantiles that they need.
#[derive(Debug, Default)]
pub struct Student {
    quantiles: hashbrown::HashMap<u64, f64>,
}

impl Student {
    pub fn estimate(&mut self, moments: &Moments) -> Option<Estimate> {
        let quantile = || {
            StudentsT::new(0.0, 1.0, moments.count - 1.0).map_or(f64::NAN, |t| t.inverse_cdf(0.975))
        };
        let ci95 = moments.standard_error().map(|error| {
            error
                * *self
                    .quantiles
                    .entry(moments.count as u64)
                    .or_insert_with(quantile)
        });
        Some(Estimate {
            mean: moments.mean()?,
            ci95,
        })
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
    fn weights_give_the_ratio_of_sums_and_its_error() {
        let mut moments = Moments::default();
        let parts = [(1.0, 1.0), (1.0, 4.0), (2.0, 5.0)];
        parts
            .iter()
            .for_each(|(part, whole)| moments.add_weighted(part / whole, *whole));
        // The ratio is 4/10, and the parts lie 0.6, -0.6 and 0 from what it makes of their wholes.
        assert!((moments.mean - 0.4).abs() < 1e-15);
        assert!((moments.standard_error().unwrap() - f64::sqrt(0.72 * 1.5) / 10.0).abs() < 1e-15);
    }

    #[test]
    fn the_interval_is_students() {
        // Standard deviation sqrt(2.5); the tabulated quantile for 4 degrees of freedom is
        // 2.776445.
        let five = estimate(&[1.0, 2.0, f64::NAN, 3.0, 4.0, 5.0]).unwrap();
        assert_eq!(five.mean, 3.0);
        assert!((five.ci95.unwrap() - 2.776445 * 0.5f64.sqrt()).abs() < 1e-5);
        assert_eq!(
            estimate(&[7.0]),
            Some(Estimate {
                mean: 7.0,
                ci95: None
            })
        );
        assert_eq!(estimate(&[f64::NAN]), None);
    }
}
