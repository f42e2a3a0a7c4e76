//! What a study finds: verdicts, errata, results beyond the paper, and figures.

use schemars::JsonSchema;
use serde::Serialize;

use super::check::Check;
use super::claim::{Claim, Reading, Statement};
use crate::report::Chart;
use crate::report::chart::{Axis, Plot, Series};

/// An erratum, or a result of our own. Neither is counted among the verdicts.
#[derive(Debug, Clone, PartialEq, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Remark {
    /// The study's name.
    pub study: &'static str,
    /// The place in the paper, or the question that was asked.
    pub subject: String,
    /// The correction or the result, in sentences.
    pub text: String,
}

#[derive(Default)]
pub(super) struct Findings {
    pub study: &'static str,
    /// Our answer to the paper's main result, in a sentence.
    pub headline: String,
    pub claims: Vec<Claim>,
    pub errata: Vec<Remark>,
    pub beyond: Vec<Remark>,
    pub charts: Vec<Chart>,
}

impl Findings {
    /// Draws the `series` on the axes `x` and `y`, as a chart whose name starts with the study's.
    pub fn figure(
        &mut self,
        name: &str,
        title: &str,
        [x, y]: [Axis; 2],
        series: impl IntoIterator<Item = Series>,
    ) {
        let name = format!("{}-{name}", self.study);
        let chart = Plot::new(x, y, series).draw(name, title);
        self.charts.extend(chart);
    }

    /// Judges a claim that needs no choice of reading.
    pub fn judge(&mut self, statement: Statement, check: Check) {
        self.judge_under(statement, [("", check)]);
    }

    /// Judges a claim from its test under each reading of the paper.
    pub fn judge_under(
        &mut self,
        statement: Statement,
        readings: impl IntoIterator<Item = (impl Into<String>, Check)>,
    ) {
        let readings = readings.into_iter().map(|(reading, check)| Reading {
            reading: reading.into(),
            measured: check.measured,
            outcome: check.outcome,
        });
        self.claims
            .push(statement.judged(self.study, readings.collect()));
    }

    fn remark(&self, subject: &str, text: &str) -> Remark {
        Remark {
            study: self.study,
            subject: subject.to_owned(),
            text: text.to_owned(),
        }
    }

    pub fn erratum(&mut self, place: &str, correction: &str) {
        self.errata.push(self.remark(place, correction));
    }

    /// Records a result of our own, with a line for each of its sentences.
    pub fn beyond(&mut self, subject: &str, lines: impl IntoIterator<Item = String>) {
        let text = Vec::from_iter(lines).join("\n");
        self.beyond.push(self.remark(subject, &text));
    }
}
