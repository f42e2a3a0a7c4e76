//! The model's answer for a scenario with traces: from a sample of the objects where that can serve, and
//! otherwise from a replay of everything.

use std::sync::Arc;

use super::aggregate::Aggregate;
use super::progress::Tracker;
use cachenet_base::error::Result;
use cachenet_base::units::show_count;
use cachenet_base::warning::WarningKind;
use cachenet_inputs::workload::object_sample::ObjectSample;
use cachenet_metrics::results::{Point, Solution};
use cachenet_scenario::Scenario;
use cachenet_scenario::check;
use cachenet_scenario::methods::Method;
use cachenet_solvers::sim::{Simulation, Supervision, sampled};

/// Whether `scenario` is for this model, and not for a formula.
pub(super) fn applies(scenario: &Scenario) -> bool {
    !scenario.traces.is_empty() && scenario.model.method.is_none_or(Method::is_for_traces)
}

pub(super) fn solve(scenario: &Scenario, replications: u64, tracker: &Tracker) -> Result<Point> {
    if scenario.model.method == Some(Method::Replay) {
        return replay_whole(scenario, replications, None, tracker);
    }
    if let Some(obstacle) = sampled::obstacle(scenario) {
        return replay_whole(scenario, replications, Some(obstacle), tracker);
    }
    let sample = sampled::sample_for(scenario, &|| tracker.go_on())?;
    let reason = if sample.extent.measured_requests == 0 || sample.is_whole && replications > 1 {
        "the trace is short".to_owned()
    } else if scenario
        .caches()
        .flatten()
        .any(|cache| cache.capacity < sample.floor)
    {
        format!(
            "a sample cannot stand for the trace in a cache whose size is under {}",
            show_count(sample.floor as f64)
        )
    } else {
        return replay_sample(scenario, &sample, replications, tracker);
    };
    replay_whole(scenario, replications, Some(reason), tracker)
}

fn replay_sample(
    scenario: &Scenario,
    sample: &ObjectSample,
    replications: u64,
    tracker: &Tracker,
) -> Result<Point> {
    let placements = if scenario.has_random_holders() {
        replications
    } else {
        1
    };
    let mut aggregate = Aggregate::default();
    let mut margins = Vec::new();
    for placement in 0..placements {
        tracker.go_on()?;
        let mut replayed = sampled::replay(scenario, sample, scenario.seed_of(placement));
        sampled::add_bound(scenario, sample, &|| tracker.go_on(), &mut replayed.metrics)?;
        aggregate.add(&replayed.metrics);
        margins.extend(replayed.margins);
    }
    let mut point = aggregate.into_point(scenario, false);
    for (metric, estimate) in &mut point.summary.0 {
        // All placements see the same sample, so their errors do not cancel.
        let widest = margins
            .iter()
            .filter(|(own, _)| own == metric)
            .map(|(_, margin)| *margin)
            .reduce(f64::max);
        estimate
            .iter_mut()
            .for_each(|estimate| estimate.ci95 = widest);
    }
    let (method, reason) = match sample.is_whole {
        true => (Method::Replay, Some("the trace is short")),
        false => (
            Method::Sampled,
            scenario
                .model
                .method
                .is_none()
                .then_some("the clients replay a trace"),
        ),
    };
    let details = [
        ("sampled_requests", sample.requests.len()),
        ("sampled_objects", sample.objects),
    ];
    point.solution = Some(Solution::new(
        method.name().to_owned(),
        reason.map(str::to_owned),
        placements,
        details
            .into_iter()
            .filter(|_| !sample.is_whole)
            .map(|(name, count)| (name.to_owned(), count as f64))
            .collect(),
    ));
    point.set_warnings(WarningKind::Trace.each(sample.extent.warnings.clone()));
    Ok(point)
}

/// Simulates so many `replications`, as a run would. `reason` says why, unless the scenario asks for that.
fn replay_whole(
    scenario: &Scenario,
    replications: u64,
    reason: Option<String>,
    tracker: &Tracker,
) -> Result<Point> {
    let simulation = Simulation::new(Arc::new(scenario.clone()))?;
    let supervision = Supervision {
        watcher: &|_| tracker.go_on(),
        ..Supervision::NONE
    };
    let mut aggregate = Aggregate::default();
    let mut warnings = Vec::new();
    for index in 0..replications {
        let replication = simulation.replicate(index, &supervision)?;
        aggregate.add(&replication.sample);
        warnings = replication.warnings;
    }
    warnings.extend(WarningKind::IdleKey.each(check::ignored_settings(scenario)));
    let solution = Solution::new(
        Method::Replay.name().to_owned(),
        reason,
        1,
        Default::default(),
    );
    let mut point = aggregate.into_point(scenario, true);
    point.solution = Some(solution);
    point.set_warnings(warnings);
    Ok(point)
}
