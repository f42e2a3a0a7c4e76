//! The tests that a claim can be put to. Each allows for the noise of the runs.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value as Json;

use super::quantity::{Quantity, largest, listed, rounded, smallest};

/// What "about the same" and "agrees" are taken to mean where a paper gives no number: within this
/// share of the value on a logarithmic axis, and of the largest value on a linear one.
pub(super) const ALIKE: f64 = 0.1;

/// By how many half-widths of its 95% interval a number must pass or miss a limit. With one half-width, every
/// fortieth comparison of equal numbers would come out as a difference, and a run makes thousands.
const INTERVALS_TO_CLEAR: f64 = 2.0;

/// What a test gave under one reading of the paper.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Outcome {
    /// The number misses the limit by more than its noise.
    Fails,
    /// The number is within its noise of the limit, or the run did not give it.
    TooClose,
    /// The number passes the limit by more than its noise.
    Holds,
}

impl Outcome {
    /// The outcome of a test that is passed by `margin`, or missed if that is negative.
    fn of_margin(margin: &Quantity) -> Self {
        let noise = INTERVALS_TO_CLEAR * margin.ci95;
        if margin.mean > noise {
            Self::Holds
        } else if margin.mean <= -noise {
            Self::Fails
        } else {
            Self::TooClose
        }
    }

    pub(super) fn words(self) -> &'static str {
        match self {
            Self::Fails => "fails",
            Self::TooClose => "too close to tell",
            Self::Holds => "holds",
        }
    }
}

/// A test's outcome, with the numbers that it rests on.
#[derive(Debug, Clone)]
pub(super) struct Check {
    pub measured: Json,
    pub outcome: Outcome,
}

/// The worst of the `outcomes`. If there are no outcomes, nothing has been shown, so the result is too close to tell.
fn worst(outcomes: impl IntoIterator<Item = Outcome>) -> Outcome {
    outcomes.into_iter().min().unwrap_or(Outcome::TooClose)
}

impl Check {
    pub fn above(value: &Quantity, limit: f64) -> Self {
        Self {
            measured: rounded(value.mean).into(),
            outcome: Outcome::of_margin(&value.minus(&limit.into())),
        }
    }

    pub fn below(value: &Quantity, limit: f64) -> Self {
        Self {
            measured: rounded(value.mean).into(),
            outcome: Outcome::of_margin(&Quantity::from(limit).minus(value)),
        }
    }

    pub fn between(value: &Quantity, low: f64, high: f64) -> Self {
        Self::above(value, low).and(Self::below(value, high))
    }

    pub fn near(value: &Quantity, target: f64, tolerance: f64) -> Self {
        Self::between(value, target - tolerance, target + tolerance)
    }

    /// Tests every one of `values`, and shows the smallest.
    pub fn each_above(values: impl IntoIterator<Item = Quantity>, limit: f64) -> Self {
        let values: Vec<Quantity> = values.into_iter().collect();
        Self {
            outcome: worst(values.iter().map(|value| Self::above(value, limit).outcome)),
            measured: rounded(smallest(values).mean).into(),
        }
    }

    /// Tests every one of `values`, and shows the largest.
    pub fn each_below(values: impl IntoIterator<Item = Quantity>, limit: f64) -> Self {
        let values: Vec<Quantity> = values.into_iter().collect();
        Self {
            outcome: worst(values.iter().map(|value| Self::below(value, limit).outcome)),
            measured: rounded(largest(values).mean).into(),
        }
    }

    /// Tests that each of the `values` is above the value before it.
    pub fn rising(values: &[Quantity]) -> Self {
        let steps = values.windows(2).map(|pair| pair[1].minus(&pair[0]));
        Self::each_above(steps, 0.0).showing(listed(values))
    }

    /// Tests that each of the `values` is below the value before it.
    pub fn falling(values: &[Quantity]) -> Self {
        let steps = values.windows(2).map(|pair| pair[0].minus(&pair[1]));
        Self::each_above(steps, 0.0).showing(listed(values))
    }

    /// Tests that all the `checks` hold, and shows the numbers of each.
    pub fn all(checks: impl IntoIterator<Item = Self>) -> Self {
        let checks: Vec<Self> = checks.into_iter().collect();
        let shown: Vec<String> = checks.iter().map(Self::text).collect();
        Self {
            measured: shown.join("; ").into(),
            outcome: worst(checks.iter().map(|check| check.outcome)),
        }
    }

    /// Requires the `other` check to hold too, without showing its numbers.
    pub fn and(mut self, other: Self) -> Self {
        self.outcome = self.outcome.min(other.outcome);
        self
    }

    pub fn showing(mut self, measured: impl Into<Json>) -> Self {
        self.measured = measured.into();
        self
    }

    /// Puts `words` after the numbers.
    pub fn labelled(self, words: &str) -> Self {
        let text = format!("{} {words}", self.text());
        self.showing(text)
    }

    pub fn text(&self) -> String {
        cachenet_metrics::label::show(&self.measured)
    }
}

#[cfg(test)]
mod tests {
    use super::Outcome::{Fails, Holds, TooClose};
    use super::*;

    #[test]
    fn a_number_must_clear_its_noise_and_an_undefined_one_shows_nothing() {
        let outcomes = |mean, ci95| {
            let value = Quantity::new(mean, ci95);
            [
                Check::near(&value, 0.8, 0.04),
                Check::each_below([value.clone(), 0.1.into()], 0.84),
                Check::each_above([0.9.into(), value.clone()], 0.84),
                Check::rising(&[0.8.into(), value, 0.84.into()]),
            ]
            .map(|check| check.outcome)
        };
        assert_eq!(outcomes(0.83, 0.004), [Holds, Holds, Fails, Holds]);
        assert_eq!(outcomes(0.85, 0.004), [Fails, Fails, Holds, Fails]);
        assert_eq!(outcomes(0.83, 0.006), [TooClose; 4]);
        assert_eq!(outcomes(f64::NAN, 0.0), [TooClose; 4]);
        assert_eq!(Check::rising(&[0.8.into(), 0.8.into()]).outcome, Fails);
    }
}
