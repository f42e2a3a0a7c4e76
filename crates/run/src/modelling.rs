//! A model's answer as a point of the results.

use cachenet_base::warning::WarningKind;
use cachenet_scenario::check;
use rayon::iter::{IntoParallelIterator, ParallelIterator};

use super::aggregate::Aggregate;
use super::progress::Tracker;
use super::{footprint, trace_model};
use cachenet_base::error::Result;
use cachenet_metrics::results::{Point, Solution};
use cachenet_scenario::Scenario;
use cachenet_solvers::model::{Model, Prediction};

/// Refuses a scenario that no model can answer within so many bytes of `memory`.
pub(super) fn check(scenario: &Scenario, memory: f64) -> Result<()> {
    if trace_model::applies(scenario) {
        check::simulation(scenario)
            .and_then(|()| footprint::threads_that_fit(scenario, 1, memory).map(drop))
    } else {
        Model::new(scenario, memory).map(drop)
    }
}

/// Solves `scenario` on the current pool of threads, for the placements of so many `replications`
/// if they differ.
pub(super) fn solve(scenario: &Scenario, replications: u64, tracker: &Tracker) -> Result<Point> {
    if trace_model::applies(scenario) {
        return trace_model::solve(scenario, replications, tracker);
    }
    // Whether it fits has been checked.
    let mut model = Model::new(scenario, f64::INFINITY)?;
    let placements = if model.depends_on_placement() {
        replications
    } else {
        1
    };
    let mut aggregate = Aggregate::default();
    let mut last = Prediction::default();
    let at_once = 2 * rayon::current_num_threads();
    for first in (0..placements).step_by(at_once) {
        tracker.go_on()?;
        let some = first..placements.min(first + at_once as u64);
        // Folded in order, so that rounding is always the same.
        for answer in some
            .into_par_iter()
            .map(|placement| model.solve(placement))
            .collect::<Vec<_>>()
        {
            last = answer?;
            aggregate.add(&last.sample);
            let new = last
                .warnings
                .iter()
                .filter(|warning| !model.warnings.contains(warning));
            model.warnings.extend(Vec::from_iter(new.cloned()));
        }
    }
    let solution = Solution::new(
        model.method.name().to_owned(),
        model.reason.map(str::to_owned),
        placements,
        last.details
            .into_iter()
            .map(|(name, value)| (name.to_owned(), value))
            .collect(),
    );
    let mut point = aggregate.into_point(scenario, false);
    point.solution = Some(solution);
    point.trajectory = last.trajectory;
    point.set_warnings(WarningKind::Model.each(model.warnings));
    Ok(point)
}
