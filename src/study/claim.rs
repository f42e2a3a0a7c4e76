//! A paper's claim, and the verdict on it.

use serde::Serialize;
use serde_json::Value as Json;

use crate::report::Chart;
use crate::report::chart::Plot;

/// What "about the same" and "agrees" are taken to mean where a paper gives no number: within this
/// share.
pub(super) const ALIKE: f64 = 0.1;

/// A published number or claim, beside ours.
#[derive(Debug, Clone, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Claim {
    /// The study's name.
    pub study: &'static str,
    /// What the paper says.
    pub claim: String,
    /// Its number, or its words where it gives none.
    pub published: Json,
    /// Our number, or several in words.
    pub measured: Json,
    /// Whether the run bears it out.
    pub holds: bool,
    /// What it takes to hold and, if it does not, the cause as far as that is known.
    pub reason: String,
}

/// To three digits, or all of a whole number.
pub(super) fn rounded(value: f64) -> f64 {
    if value.abs() >= 100.0 {
        value.round()
    } else {
        format!("{value:.2e}").parse().unwrap_or(value)
    }
}

pub(super) fn listed(values: impl IntoIterator<Item = f64>) -> String {
    values
        .into_iter()
        .map(|value| rounded(value).to_string())
        .collect::<Vec<_>>()
        .join(", ")
}

/// The largest of `values`, which is undefined if any is, or if there are none.
pub(super) fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values
        .into_iter()
        .reduce(|a, b| if a > b || a.is_nan() { a } else { b })
        .unwrap_or(f64::NAN)
}

pub(super) fn smallest(values: impl IntoIterator<Item = f64>) -> f64 {
    -largest(values.into_iter().map(|value| -value))
}

pub(super) fn mean(values: impl IntoIterator<Item = f64>) -> f64 {
    let (sum, count) = values
        .into_iter()
        .fold((0.0, 0.0), |(sum, count), value| (sum + value, count + 1.0));
    sum / count
}

#[derive(Default)]
pub(super) struct Findings {
    pub claims: Vec<Claim>,
    pub charts: Vec<Chart>,
}

impl Claim {
    /// Adds the `cause` of a miss.
    pub(super) fn because(&mut self, cause: &str) {
        if !self.holds && !cause.is_empty() {
            self.reason += &format!(" {cause}");
        }
    }
}

impl Findings {
    pub fn figure(&mut self, name: &str, title: &str, plot: &Plot) {
        self.charts.extend(plot.draw(name, title));
    }

    /// A claim that `holds` if the run has what it `needs`.
    pub fn claim(
        &mut self,
        claim: &str,
        published: impl Into<Json>,
        measured: impl Into<Json>,
        holds: bool,
        needs: &str,
    ) -> &mut Claim {
        let reason = format!(
            "{} {needs}.",
            if holds {
                "Meets the test:"
            } else {
                "Fails the test:"
            }
        );
        self.claims.push_mut(Claim {
            study: "",
            claim: claim.to_owned(),
            published: published.into(),
            measured: measured.into(),
            holds,
            reason,
        })
    }

    pub fn near(
        &mut self,
        claim: &str,
        published: f64,
        measured: f64,
        tolerance: f64,
    ) -> &mut Claim {
        let needs = format!("within {} of the published value", rounded(tolerance));
        self.claim(
            claim,
            published,
            rounded(measured),
            (measured - published).abs() <= tolerance,
            &needs,
        )
    }

    /// `what` was `measured` must be below `limit`.
    pub fn below(
        &mut self,
        claim: &str,
        published: &str,
        what: &str,
        measured: f64,
        limit: f64,
    ) -> &mut Claim {
        self.claim(
            claim,
            published,
            rounded(measured),
            measured < limit,
            &format!("{what} below {limit}"),
        )
    }

    pub fn above(
        &mut self,
        claim: &str,
        published: &str,
        what: &str,
        measured: f64,
        limit: f64,
    ) -> &mut Claim {
        self.claim(
            claim,
            published,
            rounded(measured),
            measured > limit,
            &format!("{what} above {limit}"),
        )
    }

    /// The `values` of `what` must rise from each to the next.
    pub fn rising(&mut self, claim: &str, what: &str, values: &[f64]) -> &mut Claim {
        let holds = values.len() > 1 && values.is_sorted_by(|a, b| a < b);
        self.claim(
            claim,
            "rises",
            listed(values.iter().copied()),
            holds,
            &format!("{what} rises at each step"),
        )
    }

    pub fn falling(&mut self, claim: &str, what: &str, values: &[f64]) -> &mut Claim {
        let holds = values.len() > 1 && values.is_sorted_by(|a, b| a > b);
        self.claim(
            claim,
            "falls",
            listed(values.iter().copied()),
            holds,
            &format!("{what} falls at each step"),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn verdicts_follow_the_numbers_and_an_undefined_one_never_holds() {
        let mut findings = Findings::default();
        for value in [0.83, 0.85, f64::NAN] {
            findings.near("", 0.8, value, 0.04);
            findings.below("", "", "", largest([value, 0.1]), 0.84);
            findings.above("", "", "", smallest([0.9, value]), 0.84);
            findings.rising("", "", &[0.8, value, 0.84]);
        }
        let verdicts: Vec<u8> = findings
            .claims
            .iter()
            .map(|claim| claim.holds.into())
            .collect();
        assert_eq!(verdicts, [1, 1, 0, 1, 0, 0, 1, 0, 0, 0, 0, 0]);
    }
}
