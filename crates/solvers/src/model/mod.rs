//! Analytical models. Each fills the same counters as a simulation would, with their expected
//! values.
//!
//! Inside a model, the unit of time is the mean gap between the network's requests, so that rates
//! are shares.

mod classes;
mod grouping;
pub mod lanes;
mod laws;
mod matrix;
mod mixture;
mod numeric;
mod printed;
pub mod probe;
mod renewal;
mod replicas;
mod spacing;
mod stream;
mod totals;
mod tree;
mod walk;

use cachenet_base::error::Result;
use cachenet_inputs::network::Network;
use cachenet_inputs::workload::total_rate;
use cachenet_metrics::counters::Counters;
use cachenet_metrics::metric::Metric;
use cachenet_metrics::results::TrajectoryStep;
use cachenet_metrics::sample::{Sample, Table};
use cachenet_scenario::Scenario;
use cachenet_scenario::coverage::{self, Approach};
use cachenet_scenario::methods::Method;
use classes::Classes;

/// A scenario with its repositories placed and its objects grouped.
struct Problem<'a> {
    scenario: &'a Scenario,
    network: &'a Network,
    /// The classes of each stretch of the catalog.
    classes: &'a [Classes],
    /// The seconds in the unit of time.
    unit: f64,
    /// The requests in the measured period, to which counts refer.
    requests: f64,
    /// Whether to leave out the tables of objects.
    is_brief: bool,
    /// The caches that the same search has solved before.
    memo: Option<&'a tree::Memo>,
}

/// What a model finds for one placement of the repositories.
#[derive(Default)]
pub struct Prediction {
    pub sample: Sample,
    pub details: Vec<(&'static str, f64)>,
    pub trajectory: Vec<TrajectoryStep>,
    /// The warnings that came up while the model was solved.
    pub warnings: Vec<String>,
}

impl Problem<'_> {
    fn seconds(&self) -> f64 {
        self.requests * self.unit
    }

    fn answer(&self, mut counters: Counters) -> Prediction {
        for (load, both_ways) in counters.loads.iter_mut().zip(counters.channels.chunks(2)) {
            *load = both_ways.iter().map(|traffic| traffic.data).sum();
        }
        let bill = self.scenario.bill(self.network, &counters, self.seconds());
        if !self.scenario.output.detail.links {
            counters.channels.clear();
        }
        let mut answer = Prediction::default();
        answer
            .sample
            .add_counters(&counters, self.scenario.catalog.objects(), self.seconds());
        answer.sample.add_bill(bill);
        answer
    }
}

impl Prediction {
    /// Adds each router's characteristic time, where it has one that is finite.
    fn with_times(mut self, problem: &Problem, times: &[f64]) -> Self {
        let seconds = |&time: &f64| {
            if time > 0.0 && time < 0.5 * numeric::FOREVER {
                time * problem.unit
            } else {
                f64::NAN
            }
        };
        self.sample.set(
            Table::Routers,
            Metric::CharacteristicTimeS,
            times.iter().map(seconds),
        );
        self
    }
}

/// A method that has been found to apply to a scenario.
pub struct Model<'a> {
    scenario: &'a Scenario,
    pub method: Method,
    /// Why the method was chosen, if the scenario did not name it.
    pub reason: Option<&'static str>,
    pub warnings: Vec<String>,
    approach: Approach,
    classes: Vec<Classes>,
}

impl<'a> Model<'a> {
    /// Refuses a scenario that the method cannot answer, or not within `memory` bytes.
    pub fn new(scenario: &'a Scenario, memory: f64) -> Result<Self> {
        let coverage = coverage::check(scenario)?;
        Ok(Self {
            scenario,
            method: coverage.method,
            reason: coverage.reason,
            warnings: coverage.warnings,
            classes: grouping::group_objects(scenario, &coverage.approach, memory)?,
            approach: coverage.approach,
        })
    }

    /// Whether the answer differs between the placements of the repositories that a simulation's
    /// replications use.
    pub fn depends_on_placement(&self) -> bool {
        self.scenario.has_random_placement() && !matches!(self.approach, Approach::Replicas(_))
    }

    pub fn solve(&self, placement: u64) -> Result<Prediction> {
        let network = self.scenario.place(self.scenario.seed_of(placement));
        self.solve_on(self.scenario, &self.approach, &network, None)
    }

    /// Solves a `scenario` with the model's own catalog. A search gives its `memo`, and gets a brief answer.
    fn solve_on(
        &self,
        scenario: &Scenario,
        approach: &Approach,
        network: &Network,
        memo: Option<&tree::Memo>,
    ) -> Result<Prediction> {
        let problem = Problem {
            scenario,
            network,
            classes: &self.classes,
            unit: 1.0 / total_rate(&scenario.clients),
            requests: scenario.run.measure.requests(&scenario.clients),
            is_brief: memo.is_some(),
            memo,
        };
        match approach {
            Approach::Tree(caches, rules) => tree::solve(&problem, caches, *rules),
            Approach::Walk(sizes) => walk::solve(&problem, sizes),
            Approach::Printed(sizes, alpha) => printed::solve(&problem, sizes, *alpha),
            Approach::Replicas(slots) => replicas::solve(scenario, slots, self.method),
        }
    }
}
