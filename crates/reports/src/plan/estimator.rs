//! How a plan finds out what some sizes of caches would give: by a formula, from a sample of the logs, or
//! by simulating.

use std::ops::Range;
use std::sync::Arc;

use cachenet_base::error::{ErrorKind, Result};
use cachenet_inputs::workload::object_sample::ObjectSample;
use cachenet_metrics::metric::Metric;
use cachenet_metrics::results::{Estimate, Metrics};
use cachenet_metrics::sample::{Sample, Table};
use cachenet_run::Options;
use cachenet_scenario::Scenario;
use cachenet_scenario::check;
use cachenet_scenario::methods::Method;
use cachenet_scenario::settings::Run;
use cachenet_solvers::model::probe::Probe;
use cachenet_solvers::sim::{self, Simulation, Supervision, sampled};

/// A search that replays or simulates takes so many placements of random repositories.
const SEARCHED_PLACEMENTS: u64 = 4;
/// So many requests take about one [unit of work](Probe::work): from a sample, and otherwise.
const SAMPLED_REQUESTS_PER_WORK: f64 = 500.0;
const SIMULATED_REQUESTS_PER_WORK: f64 = 100.0;
/// However long a trial takes, it counts as no more work than this, so that the search gets somewhere.
const MOST_WORK: f64 = 15_000.0;
/// A short simulation warms up with so many requests for each object that the caches hold together, but
/// within these bounds.
const WARMUP_PER_OBJECT: f64 = 20.0;
const SHORT_WARMUP: Range<f64> = 3e4..1e6;
/// A sample is used only for a budget of so many times the smallest cache that it holds for.
const LEAST_BUDGET_IN_FLOORS: f64 = 8.0;

pub(super) enum Estimator<'a> {
    Formula(Probe<'a>),
    /// With the replications whose placements it averages over.
    Sample(Arc<ObjectSample>, Range<u64>),
    /// With the periods to simulate, the replications, and about how many requests those have each.
    Simulation(Run, Range<u64>, f64),
}

/// The two estimators of a plan.
pub(super) struct Estimators<'a> {
    /// The one that the search compares designs with. It is quick, and for logs it sees only their first part.
    pub rough: Estimator<'a>,
    /// The one that gives the numbers which a plan reports.
    pub exact: Estimator<'a>,
    /// The scenario's periods with only the later part of its logs measured, if a part is held out.
    pub later_part: Option<Run>,
    /// Why the search simulates, if it does.
    pub warning: Option<String>,
}

/// The replications for the rough estimator of `scenario`, and those for the exact one.
fn replications(scenario: &Scenario) -> [Range<u64>; 2] {
    match scenario.has_random_holders() {
        true => [
            Scenario::spare_replications(SEARCHED_PLACEMENTS),
            0..scenario.run.replications,
        ],
        false => [0..1, 0..1],
    }
}

impl<'a> Estimators<'a> {
    /// For a `template` with a cache at each site. `budget` is the storage to share out, if that is known,
    /// and `holdout` the share of a log that the search is not to see.
    pub fn new(
        template: &'a Scenario,
        budget: Option<f64>,
        holdout: f64,
        options: &Options,
    ) -> Result<Self> {
        if !template.traces.is_empty() && template.model.method.is_none_or(Method::is_for_traces) {
            return Self::for_traces(template, budget, holdout, options);
        }
        let formulas =
            Probe::new(template, true).and_then(|rough| Ok((rough, Probe::new(template, false)?)));
        let refusal = match formulas {
            Ok((rough, exact)) => {
                return Ok(Self {
                    rough: Estimator::Formula(rough),
                    exact: Estimator::Formula(exact),
                    later_part: None,
                    warning: None,
                });
            }
            Err(error) if error.kind() == ErrorKind::Input && template.model.method.is_none() => {
                error
            }
            Err(error) => return Err(error),
        };
        check::simulation(template)?;
        let mean_weight = template.cache_specs[0].mean_weight;
        let objects = budget.map_or(template.catalog.objects() as f64 / 10.0, |budget| {
            budget / mean_weight
        });
        let warmup =
            (WARMUP_PER_OBJECT * objects).clamp(SHORT_WARMUP.start, SHORT_WARMUP.end) as u64;
        let [searched, reported] = replications(template);
        let short = |warmup: u64, replications| {
            Estimator::Simulation(
                template.run.with_periods(warmup, warmup),
                replications,
                2.0 * warmup as f64,
            )
        };
        Ok(Self {
            rough: short(warmup, searched),
            exact: short(2 * warmup, reported),
            later_part: None,
            warning: Some(format!(
                "the search compares short simulations on common random numbers, since no formula applies ({})",
                refusal.message()
            )),
        })
    }

    fn for_traces(
        template: &Scenario,
        budget: Option<f64>,
        holdout: f64,
        options: &Options,
    ) -> Result<Self> {
        check::simulation(template)?;
        let go_on = || options.go_on();
        let mut obstacle = sampled::obstacle(template);
        if template.model.method == Some(Method::Replay) {
            obstacle = Some("the method is `replay`".to_owned());
        }
        let mut sample = obstacle
            .is_none()
            .then(|| sampled::sample_for(template, &go_on))
            .transpose()?;
        let is_too_coarse = |sample: &mut Arc<ObjectSample>| {
            budget.is_some_and(|budget| budget < LEAST_BUDGET_IN_FLOORS * sample.floor as f64)
        };
        if sample.take_if(is_too_coarse).is_some() {
            obstacle = Some("the budget is too small for a sample".to_owned());
        }
        let [warmup, measured] = match sample
            .as_ref()
            .filter(|sample| sample.extent.measured_requests > 0)
        {
            Some(sample) => [
                sample.extent.warmup_requests,
                sample.extent.measured_requests,
            ],
            None => {
                let replication = simulate(template, 0, options)?;
                [
                    replication.warmup.requests,
                    replication
                        .sample
                        .summary()
                        .mean(Metric::Requests)
                        .unwrap_or_default() as u64,
                ]
            }
        };
        let held_out = (holdout * measured as f64) as u64;
        let fitted = measured - held_out;
        let mut first_part = template.clone();
        if held_out > 0 {
            first_part.run = template.run.with_periods(warmup, fitted);
        }
        let [searched, reported] = replications(template);
        let (rough, exact) = match sample {
            Some(sample) => (
                Estimator::Sample(sampled::sample_for(&first_part, &go_on)?, searched),
                Estimator::Sample(sample, reported),
            ),
            None => (
                Estimator::Simulation(first_part.run, searched, (warmup + fitted) as f64),
                Estimator::Simulation(template.run.clone(), reported, (warmup + measured) as f64),
            ),
        };
        Ok(Self {
            rough,
            exact,
            later_part: (held_out > 0).then(|| template.run.with_periods( warmup + fitted, held_out)),
            warning: obstacle.map(|reason| format!("the search replays the logs in full for each trial, on common random numbers, since {reason}")),
        })
    }
}

fn simulate(scenario: &Scenario, replication: u64, options: &Options) -> Result<sim::Replication> {
    let supervision = Supervision {
        watcher: &|_| options.go_on(),
        ..Supervision::NONE
    };
    let mut trial = scenario.clone();
    trial.run.checks_timing = false;
    Simulation::new(Arc::new(trial))?.replicate(replication, &supervision)
}

/// What an estimator finds for each placement of the repositories, with the placement's share.
pub(super) struct Estimates(Vec<(Sample, f64)>);

impl Estimates {
    /// The mean of a column over the placements.
    pub fn column(&self, table: Table, metric: Metric) -> Vec<f64> {
        let mut means = Vec::new();
        for (sample, share) in &self.0 {
            for column in sample.tables[table as usize]
                .iter()
                .filter(|column| column.metric == metric)
            {
                means.resize(column.values.len(), 0.0);
                means
                    .iter_mut()
                    .zip(&column.values)
                    .for_each(|(mean, value)| *mean += share * value);
            }
        }
        means
    }

    /// The value of `metric` for the whole network, if it has one.
    pub fn value(&self, metric: Metric) -> Option<f64> {
        self.column(Table::Summary, metric)
            .first()
            .copied()
            .filter(|value| value.is_finite())
    }

    pub fn summary(&self) -> Metrics {
        let metrics = self.0[0].0.tables[Table::Summary as usize]
            .iter()
            .map(|column| column.metric);
        Metrics(
            metrics
                .map(|metric| {
                    (
                        metric,
                        self.value(metric).map(|mean| Estimate::new(mean, None)),
                    )
                })
                .collect(),
        )
    }
}

impl Estimator<'_> {
    /// For a `sized` scenario that differs from the template in its caches' sizes alone.
    pub fn estimate(&self, sized: &Scenario, options: &Options) -> Result<Estimates> {
        options.go_on()?;
        let over = |replications: &Range<u64>, answer: &dyn Fn(u64) -> Result<Sample>| {
            let share = 1.0 / (replications.end - replications.start) as f64;
            replications
                .clone()
                .map(|replication| Ok((answer(replication)?, share)))
                .collect()
        };
        let samples = match self {
            Self::Formula(probe) => probe.solve(sized),
            Self::Sample(sample, replications) => over(replications, &|replication| {
                Ok(sampled::replay(sized, sample, sized.seed_of(replication)).metrics)
            }),
            Self::Simulation(run, replications, _) => {
                let mut short = sized.clone();
                short.run = run.clone();
                short.output = short.output.without_logs();
                over(replications, &|replication| {
                    Ok(simulate(&short, replication, options)?.sample)
                })
            }
        };
        samples.map(Estimates)
    }

    /// About how much [work](Probe::work) an estimate is.
    pub fn work(&self) -> f64 {
        let count = |replications: &Range<u64>| (replications.end - replications.start) as f64;
        match self {
            Self::Formula(probe) => probe.work(),
            Self::Sample(sample, replications) => {
                count(replications)
                    * (sample.requests.len() as f64 / SAMPLED_REQUESTS_PER_WORK).max(100.0)
            }
            Self::Simulation(_, replications, requests) => (count(replications) * requests
                / SIMULATED_REQUESTS_PER_WORK)
                .clamp(500.0, MOST_WORK),
        }
    }

    /// The smallest cache for which the estimates hold.
    pub fn floor(&self) -> u64 {
        if let Self::Sample(sample, _) = self {
            sample.floor
        } else {
            0
        }
    }

    /// The name of the method, as a plan gives it.
    pub fn method(&self, scenario: &Scenario) -> &'static str {
        match self {
            Self::Formula(probe) => probe.model.method.name(),
            Self::Sample(sample, _) if !sample.is_whole => Method::Sampled.name(),
            Self::Simulation(..) if scenario.traces.is_empty() => SHORT_SIMULATIONS,
            _ => Method::Replay.name(),
        }
    }
}

/// The method of a plan for generated demand that no formula covers.
pub(super) const SHORT_SIMULATIONS: &str = "simulation";
