//! Simulation: the engines, and the course of one replication.

mod course;
mod request;
mod slotted;
pub(crate) mod warmup;

use crate::cache::{MAX_ENTRIES, Surroundings};
use crate::error::Result;
use crate::metrics::counters::Counters;
use crate::metrics::sample::Sample;
use crate::network::Network;
use crate::scenario::Scenario;
use crate::scenario::settings::{self, Warmup};
use crate::scenario::slots::Slots;
use crate::workload::Request;
use crate::workload::generator::Workload;
use course::Course;
use slotted::Slotted;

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
    shared: Shared<'a>,
}

enum Shared<'a> {
    /// With the network, if no repository is placed at random.
    Continuous(Box<Workload>, Option<Network>),
    Slotted(Slotted<'a>),
}

impl<'a> Simulation<'a> {
    /// Refuses a scenario that its engine cannot honour.
    pub fn new(scenario: &'a Scenario) -> Result<Self> {
        let shared = match scenario.run.engine {
            settings::Engine::Slotted { .. } => {
                Shared::Slotted(Slotted::new(scenario, Slots::new(scenario)?))
            }
            _ => Shared::Continuous(
                Box::new(Workload::new(&scenario.catalog, &scenario.clients, &scenario.topology)),
                (!scenario.has_random_placement()).then(|| scenario.place(scenario.seed_of(0))),
            ),
        };
        Ok(Self { scenario, shared })
    }

    /// The result depends on the scenario and `index` alone.
    pub fn replicate(&self, index: u64, watcher: Watcher) -> Replication {
        let seed = self.scenario.seed_of(index);
        let (workload, fixed) = match &self.shared {
            Shared::Slotted(slotted) => return slotted.replicate(seed, watcher),
            Shared::Continuous(workload, fixed) => (workload, fixed),
        };
        let drawn = fixed.is_none().then(|| self.scenario.place(seed));
        let network = fixed.as_ref().or(drawn.as_ref()).expect("a network is fixed or drawn");
        let mut engine = request::build(self.scenario, network, seed);
        let mut course = Course::new(self.scenario, &mut *engine, workload.generator(seed), watcher);
        let warmup = warmup::warm_up(&mut course, self.scenario);
        Replication { sample: course.measure(), warmup }
    }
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
    let (engine, mut warnings) = (scenario.run.engine.name(), Vec::new());
    warnings.extend(
        scenario
            .limited_bandwidth_key()
            .map(|key| format!("the {engine} engine has no queues, so it ignores bandwidth ({key})")),
    );
    if matches!(scenario.run.engine, settings::Engine::Slotted { .. })
        && (scenario.output.detail != Default::default() || scenario.output.interval.is_some())
    {
        warnings.push("the slotted engine counts copies alone, so it ignores [output]".to_owned());
    }
    warnings
}
