//! Simulation: the engines, and the course of one replication.

mod course;
mod request;
pub(crate) mod warmup;

use std::sync::Arc;

use crate::cache::{MAX_ENTRIES, Surroundings};
use crate::metrics::counters::Counters;
use crate::metrics::sample::Sample;
use crate::network::Network;
use crate::network::repositories::RepositoryGroup;
use crate::random::Seed;
use crate::scenario::Scenario;
use crate::scenario::settings::Warmup;
use crate::workload::Request;
use crate::workload::generator::Workload;
use course::Course;

/// The most requests that an engine is given at a time.
const BATCH: usize = 2048;
/// The memory that caches may take for arrays indexed by object, together and each. Larger arrays would be slower
/// than hash tables, which stay in the processor's cache.
const SPARE_BYTES: f64 = 8e6;
const SPARE_BYTES_EACH: f64 = 1e6;

/// A simulated network, as the course of a replication drives it: a batch of requests at a time.
trait Engine {
    fn serve(&mut self, batch: &[Request]);

    fn counters(&mut self) -> &mut Counters;

    /// Adds each copy now held to the counters.
    fn census(&mut self);

    /// For each router: the weight that its cache has let in since the start.
    fn admitted(&self) -> Vec<f64>;
}

/// What one replication yields.
pub(crate) struct Replication {
    pub sample: Sample,
    pub warmup: warmup::Outcome,
}

/// Told how far a replication has come: in its warm-up with `None`, and then as a fraction of the measured period.
pub(crate) type Watcher<'a> = &'a dyn Fn(Option<f64>);

/// What the replications of one scenario share.
pub(crate) struct Simulation<'a> {
    scenario: &'a Scenario,
    workload: Workload,
    /// The network, if no repository is placed at random.
    fixed: Option<Network>,
}

impl<'a> Simulation<'a> {
    pub fn new(scenario: &'a Scenario) -> Self {
        let fixed = (!has_random_placement(scenario)).then(|| place(scenario, Seed::new(0)));
        Self {
            scenario,
            workload: Workload::new(&scenario.catalog, &scenario.clients, &scenario.topology),
            fixed,
        }
    }

    /// The result depends on the scenario and `index` alone.
    pub fn replicate(&self, index: u64, watcher: Watcher) -> Replication {
        let seed = Seed::new(self.scenario.run.seed).child(index);
        let drawn = self.fixed.is_none().then(|| place(self.scenario, seed));
        let network = self.fixed.as_ref().or(drawn.as_ref()).expect("a network is fixed or drawn");
        let mut engine = request::build(self.scenario, network, seed);
        let mut course = Course::new(self.scenario, &mut *engine, self.workload.generator(seed), watcher);
        let warmup = warmup::warm_up(&mut course, self.scenario);
        Replication { sample: course.measure(), warmup }
    }
}

pub(crate) fn has_random_placement(scenario: &Scenario) -> bool {
    scenario.repositories.iter().any(RepositoryGroup::is_random)
}

fn place(scenario: &Scenario, seed: Seed) -> Network {
    Network::new(Arc::clone(&scenario.topology), &scenario.repositories, scenario.metric, seed)
}

pub(crate) fn surroundings(scenario: &Scenario) -> Surroundings {
    let warmup = match scenario.run.warmup {
        Warmup::Automatic(_) => warmup::limit(scenario) as f64,
        Warmup::Fixed(span) => span.requests(&scenario.clients),
    };
    let requests = warmup + scenario.run.measure.requests(&scenario.clients);
    let (objects, caches) = (scenario.catalog.objects(), scenario.caches().flatten().count());
    Surroundings {
        names: objects.min(requests as u64 + 1).min(MAX_ENTRIES),
        largest_key: objects,
        spare_bytes: (SPARE_BYTES / caches as f64).min(SPARE_BYTES_EACH),
    }
}

/// The settings of the scenario that its engine ignores by design.
pub(crate) fn ignored_settings(scenario: &Scenario) -> Vec<String> {
    let limited = |value: &serde_json::Value| {
        value.as_str().is_none_or(|text| crate::units::bandwidth(text).is_ok_and(f64::is_finite))
    };
    let keys = ["topology.bandwidth", "topology.links.bandwidth", "repositories.link.bandwidth"];
    let key = keys.into_iter().find(|key| scenario.states(key, limited));
    key.map(|key| format!("the request engine has no queues, so it ignores bandwidth ({key})"))
        .into_iter()
        .collect()
}
