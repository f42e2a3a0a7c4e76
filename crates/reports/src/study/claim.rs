//! A paper's claim, and the verdict on it.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::Value as Json;

use super::check::{Check, Outcome};

/// What the runs say of a claim.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Verdict {
    /// The claim holds under every reading that was run.
    Reproduced,
    /// The claim fails under every reading that was run.
    NotReproduced,
    /// The readings disagree, or the runs cannot tell.
    Undecidable,
    /// The claim is a slip in the paper, which the paper's own text or equations show.
    Erratum,
}

impl Verdict {
    pub(super) const ALL: [Self; 4] = [
        Self::Reproduced,
        Self::NotReproduced,
        Self::Undecidable,
        Self::Erratum,
    ];

    /// The verdict's name in JSON and CSV.
    pub fn name(self) -> &'static str {
        match self {
            Self::Reproduced => "reproduced",
            Self::NotReproduced => "not-reproduced",
            Self::Undecidable => "undecidable",
            Self::Erratum => "erratum",
        }
    }
}

/// One way to fill in what a paper leaves open, and what the claim's test gives under it.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Reading {
    /// What was filled in. It is empty for a claim that needs no choice.
    pub reading: String,
    /// Our number, or several in words.
    pub measured: Json,
    /// Whether the test is met.
    pub outcome: Outcome,
}

/// A published number or claim, beside ours.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Claim {
    /// The study's name.
    pub study: &'static str,
    /// What the paper says, in our words.
    pub claim: String,
    /// The section or figure that makes the claim.
    pub source: &'static str,
    /// The paper's number, or the gist where the paper gives no number.
    pub published: Json,
    /// Our number under the first reading, or several in words.
    pub measured: Json,
    /// Whether the verdict is [`Verdict::Reproduced`].
    pub holds: bool,
    /// What the runs say of the claim.
    pub verdict: Verdict,
    /// The test, and under how many readings it is met.
    pub reason: String,
    /// For an undecidable claim, what it would take to decide it.
    pub missing: Option<String>,
    /// What was assumed in every reading.
    pub assumptions: Vec<&'static str>,
    /// The test under each reading.
    pub readings: Vec<Reading>,
}

/// A claim before it is judged.
#[derive(Clone, Default)]
pub(super) struct Statement {
    source: &'static str,
    claim: String,
    published: Json,
    test: String,
    assumptions: Vec<&'static str>,
    unstated: Vec<&'static str>,
    is_slip: bool,
}

impl Statement {
    pub fn new(source: &'static str, claim: impl Into<String>) -> Self {
        Self {
            source,
            claim: claim.into(),
            ..Self::default()
        }
    }

    /// Gives what the paper has, and the `test` that our numbers are put to.
    pub fn tested(mut self, published: impl Into<Json>, test: impl Into<String>) -> Self {
        self.published = published.into();
        self.test = test.into();
        self
    }

    pub fn assuming(mut self, assumption: &'static str) -> Self {
        self.assumptions.push(assumption);
        self
    }

    /// Names something that the paper leaves open, and in which the readings differ.
    pub fn unstated(mut self, what: &'static str) -> Self {
        self.unstated.push(what);
        self
    }

    /// Makes a failure an erratum, provided that the run has shown the `cause` to be a slip.
    pub fn erratum_if(mut self, cause: &Check) -> Self {
        self.is_slip = cause.outcome == Outcome::Holds;
        self
    }

    /// Judges the claim from its test under each of the `readings`.
    pub fn judged(self, study: &'static str, readings: Vec<Reading>) -> Claim {
        let count = |outcome| readings.iter().filter(|own| own.outcome == outcome).count();
        let [holding, failing, close] =
            [Outcome::Holds, Outcome::Fails, Outcome::TooClose].map(count);
        let verdict = match (holding, failing, close) {
            (1.., 0, 0) => Verdict::Reproduced,
            (0, 1.., 0) if self.is_slip => Verdict::Erratum,
            (0, 1.., 0) => Verdict::NotReproduced,
            _ => Verdict::Undecidable,
        };
        let mut missing = Vec::new();
        if holding.max(failing).max(close) < readings.len() {
            let unstated = self.unstated.join(", or ");
            missing.push(format!("The paper does not state {unstated}."));
        }
        if close > 0 {
            missing.push("A number is within the noise of the runs from its limit.".to_owned());
        }
        let tally = match (readings.len(), verdict) {
            (1, Verdict::Reproduced) => "Meets the test".to_owned(),
            (1, Verdict::Undecidable) => "Too close to tell by the test".to_owned(),
            (1, _) => "Fails the test".to_owned(),
            (all, _) => format!("Meets the test under {holding} of {all} readings"),
        };
        Claim {
            study,
            claim: self.claim,
            source: self.source,
            published: self.published,
            measured: readings
                .first()
                .map(|first| first.measured.clone())
                .unwrap_or_default(),
            holds: verdict == Verdict::Reproduced,
            verdict,
            reason: format!("{tally}: {}.", self.test),
            missing: (verdict == Verdict::Undecidable).then(|| missing.join(" ")),
            assumptions: self.assumptions,
            readings,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::Outcome::{Fails, Holds, TooClose};
    use super::*;

    #[test]
    fn a_verdict_needs_every_reading_to_agree() {
        let judged = |outcomes: &[Outcome], cause: f64| {
            let reading = |&outcome| Reading {
                reading: String::new(),
                measured: Json::Null,
                outcome,
            };
            Statement::new("", "")
                .unstated("the queue")
                .erratum_if(&Check::above(&cause.into(), 0.0))
                .judged("", outcomes.iter().map(reading).collect())
        };
        assert_eq!(judged(&[Holds, Holds], 1.0).verdict, Verdict::Reproduced);
        assert_eq!(
            judged(&[Fails, Fails], -1.0).verdict,
            Verdict::NotReproduced
        );
        assert_eq!(judged(&[Fails], 1.0).verdict, Verdict::Erratum);
        let mixed = judged(&[Holds, Fails], 1.0);
        assert_eq!((mixed.verdict, mixed.holds), (Verdict::Undecidable, false));
        assert_eq!(
            mixed.missing.unwrap(),
            "The paper does not state the queue."
        );
        assert!(
            judged(&[TooClose], 1.0)
                .missing
                .unwrap()
                .starts_with("A number is within the noise")
        );
    }
}
