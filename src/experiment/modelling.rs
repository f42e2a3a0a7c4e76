//! A model's answer as a point of the results.

use super::pool::Pool;
use super::{Warnings, fold_in_order};
use crate::error::Result;
use crate::metrics::results::{Point, Solution};
use crate::model::{Answer, Model};
use crate::scenario::Scenario;

/// A model that is ready to solve.
pub(super) struct Modelling<'a> {
    scenario: &'a Scenario,
    model: Model<'a>,
}

impl<'a> Modelling<'a> {
    pub fn new(scenario: &'a Scenario) -> Result<Self> {
        Ok(Self { scenario, model: Model::new(scenario, crate::memory::available())? })
    }

    pub fn method(&self) -> &'static str {
        self.model.method.name()
    }

    pub fn point(&self, warnings: &mut Warnings) -> Result<Point> {
        warnings.extend(self.model.warnings.clone());
        let (mut pool, mut last, placements) = (Pool::default(), Answer::default(), self.model.placements());
        fold_in_order(
            placements,
            warnings.options.threads(),
            |placement| self.model.solve(placement),
            |answer| {
                pool.add(&answer.sample);
                last = answer;
            },
        )?;
        let solution = Solution {
            method: self.method().to_owned(),
            chosen_because: self.model.reason.map(str::to_owned),
            placements,
            details: last.details.into_iter().map(|(name, value)| (name.to_owned(), value)).collect(),
        };
        Ok(Point {
            solution: Some(solution),
            trajectory: last.trajectory,
            ..pool.into_point(self.scenario, false)
        })
    }
}
