//! Simulation: the engines, and the driver of one replication.

mod bound;
mod clock;
mod driver;
mod nodes;
mod observed;
mod packet;
mod paths;
mod request;
mod requests;
pub mod sampled;
mod slotted;
mod timing;
pub mod warmup;

use std::sync::Arc;

use cachenet_base::checkpoint::{Archive, Checkpoint};
use cachenet_base::error::Result;
use cachenet_base::random::Seed;
use cachenet_base::warning::{Warning, WarningKind};
use cachenet_inputs::network::Network;
use cachenet_inputs::network::cache_routes::CacheRoutes;
use cachenet_inputs::workload::Request;
use cachenet_inputs::workload::generator::Workload;
use cachenet_inputs::workload::replay::Replay;
use cachenet_inputs::workload::shared_reading::Seat;
use cachenet_metrics::counters::Counters;
use cachenet_metrics::results::{Event, TracerFiles};
use cachenet_metrics::sample::Sample;
use cachenet_policies::cache::{CacheSpec, Node, RunContext};
use cachenet_policies::custom;
use cachenet_policies::forwarding::Directory;
use cachenet_policies::support::Need;
use cachenet_scenario::settings::{EngineKind, Path};
use cachenet_scenario::slots::Slots;
use cachenet_scenario::{Scenario, sizing};
use clock::Action;
use driver::Driver;
use packet::PacketEngine;
use request::RequestEngine;
use requests::RequestSource;
use slotted::Slotted;

/// The requests that are drawn, and pass a cache, at a time.
const BATCH: usize = 2048;

/// A simulated network, as the driver of a replication sees it: a batch of requests at a time.
trait Engine {
    /// Serves `batch`, and has a spare thread do any `other_work` meanwhile.
    fn serve(&mut self, batch: &[Request], other_work: Option<&mut (dyn FnMut() + Send)>);

    /// Lets time pass in which no request is made.
    fn advance(&mut self, time: f64);

    /// Carries out an `action` at `time`, after all that happens earlier.
    fn apply(&mut self, action: Action, time: f64);

    /// The time of the next thing that happens without a further request. It is infinite if nothing does.
    fn next_event_time(&self) -> f64;

    /// Starts the measured period.
    fn begin(&mut self);

    /// Ends the measured period. The requests that were made in it may still be under way.
    fn end(&mut self) {}

    /// Sees all requests to their end, and gives the log of events.
    fn finish(&mut self) -> Vec<Event>;

    /// Gives the tracer files of a run that has finished, with any warning about them.
    fn tracer_files(&mut self) -> Option<(TracerFiles, Option<String>)> {
        None
    }

    /// Gives the reply to each request since the last call, and says whether to keep them from now on. Only an
    /// engine with instant fetches keeps any.
    fn take_replies(&mut self, _keeps_more: bool) -> Vec<Option<request::Reply>> {
        Vec::new()
    }

    fn counters(&mut self) -> &mut Counters;

    /// Adds each copy held at the time `now` to the counters.
    fn census(&mut self, now: f64);

    /// The weight that each router's cache has let in since the start, in the unit of its size.
    fn admitted(&self) -> Vec<f64>;

    /// Saves or loads all that has changed since the engine was built.
    fn checkpoint(&mut self, archive: &mut Archive);
}

/// The nodes of a replication, with caches of objects or of chunks as its engine needs them.
fn build_nodes(scenario: &Scenario, seed: Seed) -> Vec<Node> {
    let (context, adapt) = in_units_of_engine(scenario);
    nodes::build(scenario, seed, context, &adapt, &|_, setting| setting)
}

/// What the caches share, and how a cache's spec is turned into one that counts what the engine moves.
fn in_units_of_engine(scenario: &Scenario) -> (RunContext, impl Fn(&CacheSpec) -> CacheSpec) {
    let has_chunks = scenario.run.engine == EngineKind::Packet;
    let context = if has_chunks {
        sizing::chunk_context(scenario)
    } else {
        sizing::run_context(scenario)
    };
    let sizes = scenario.catalog.sizes;
    (context, move |spec: &CacheSpec| {
        if has_chunks {
            sizing::chunk_spec(spec, sizes)
        } else {
            spec.clone()
        }
    })
}

/// The engine for a replication, which may be the first.
fn build_engine<'a>(
    scenario: &'a Scenario,
    network: &'a Network,
    seed: Seed,
    is_first: bool,
) -> Box<dyn Engine + 'a> {
    let nodes = build_nodes(scenario, seed);
    let eligible = paths::eligible(scenario, network, &nodes);
    let path = scenario.run.path.unwrap_or(eligible[0]);
    assert!(
        eligible.contains(&path),
        "a test has chosen a path that cannot serve its scenario"
    );
    match path {
        Path::Lossless => Box::new(PacketEngine::<true>::new(
            scenario, network, nodes, seed, is_first,
        )),
        // Where fetches take time, the general path moves them hop by hop, as packets.
        Path::General if scenario.takes_time() => Box::new(PacketEngine::<false>::new(
            scenario, network, nodes, seed, is_first,
        )),
        _ => Box::new(RequestEngine::new(scenario, network, nodes, seed, path)),
    }
}

/// The paths that can serve the first replication of `scenario`, the fastest first.
pub fn eligible_paths(scenario: &Scenario) -> Vec<Path> {
    let seed = scenario.seed_of(0);
    paths::eligible(
        scenario,
        &scenario.place(seed),
        &build_nodes(scenario, seed),
    )
}

/// Does `own_work` on this thread, while another does any `other_work`.
fn alongside(other_work: Option<&mut (dyn FnMut() + Send)>, own_work: &mut dyn FnMut()) {
    match other_work {
        None => own_work(),
        Some(other_work) => rayon::in_place_scope(|scope| {
            scope.spawn(|_| other_work());
            own_work();
        }),
    }
}

/// What one replication yields.
#[derive(Clone, serde::Serialize, serde::Deserialize)]
pub struct Replication {
    pub sample: Sample,
    pub warmup: warmup::Outcome,
    pub events: Vec<Event>,
    pub tracers: Option<TracerFiles>,
    /// What came up while the traces were read and the tracer files written.
    pub warnings: Vec<Warning>,
}

/// A function that is told how far a replication has come: in its warm-up with `None`, and then as a fraction of the
/// measured period. An error from it ends the replication.
pub(crate) type Watcher<'a> = &'a dyn Fn(Option<f64>) -> Result<()>;

/// What a replication has from whoever runs it. None of it changes a number.
pub struct Supervision<'a> {
    pub watcher: Watcher<'a>,
    /// Tells whether a thread of the current pool has nothing else to do.
    pub has_spare_thread: &'a dyn Fn() -> bool,
    pub checkpoint: Option<&'a Checkpoint>,
    /// The replication's place among the replications that read its traces together.
    pub seat: Option<&'a Seat>,
}

impl Supervision<'_> {
    /// The supervision of a replication that runs to its end on one thread, unwatched.
    pub const NONE: Supervision<'static> = Supervision {
        watcher: &|_| Ok(()),
        has_spare_thread: &|| false,
        checkpoint: None,
        seat: None,
    };
}

/// What the replications of one scenario share.
pub struct Simulation {
    pub scenario: Arc<Scenario>,
    shared: Shared,
}

enum Shared {
    /// The demand and the routes to caches, with the network if no repository is placed at random.
    Continuous(Box<Workload>, Arc<CacheRoutes>, Option<Network>),
    Slotted(Slotted),
}

/// The network of the replication with this `seed`, with the `routes` to its caches.
fn place(scenario: &Scenario, routes: &Arc<CacheRoutes>, seed: Seed) -> Network {
    let mut network = scenario.place(seed);
    network.caches = Arc::clone(routes);
    network
}

impl Simulation {
    /// The simulation of a scenario that has passed [its check](cachenet_scenario::check::simulation).
    pub fn new(scenario: Arc<Scenario>) -> Result<Self> {
        let shared = match scenario.run.engine {
            EngineKind::Slotted { .. } => {
                Shared::Slotted(Slotted::new(Arc::clone(&scenario), Slots::new(&scenario)?))
            }
            _ => {
                let routes = Arc::new(scenario.cache_routes());
                let fixed = (!scenario.has_random_placement())
                    .then(|| place(&scenario, &routes, scenario.seed_of(0)));
                Shared::Continuous(Box::new(scenario.workload()), routes, fixed)
            }
        };
        Ok(Self { scenario, shared })
    }

    /// Runs the replication with this `index`. The result depends on the scenario and `index` alone.
    pub fn replicate(&self, index: u64, supervision: &Supervision) -> Result<Replication> {
        let watcher = &|stage| custom::failure().and_then(|()| (supervision.watcher)(stage));
        let replication = self.carry_out(
            index,
            &Supervision {
                watcher,
                ..*supervision
            },
        );
        custom::failure().and(replication)
    }

    fn carry_out(&self, index: u64, supervision: &Supervision) -> Result<Replication> {
        let scenario = &*self.scenario;
        let seed = self.scenario.seed_of(index);
        let (workload, routes, fixed) = match &self.shared {
            Shared::Slotted(slotted) => return slotted.replicate(seed, supervision.watcher),
            Shared::Continuous(workload, routes, fixed) => (workload, routes, fixed),
        };
        let drawn = fixed.is_none().then(|| place(scenario, routes, seed));
        let network = fixed
            .as_ref()
            .or(drawn.as_ref())
            .expect("a network is fixed or drawn");
        let mut engine = build_engine(scenario, network, seed, index == 0);
        let source = match &scenario.traces[..] {
            [] => RequestSource::Generated(workload.generator(seed)),
            traces => RequestSource::Replayed(Replay::new(traces, seed, supervision.seat)?),
        };
        let mut driver = Driver::new(scenario, &mut *engine, source, supervision, index == 0)?;
        let warmup = warmup::warm_up(&mut driver, scenario)?;
        let (mut sample, events, early_hits) = driver.measure(network)?;
        bound::add(
            scenario,
            warmup.requests..driver.clock.now.requests,
            &|| (supervision.watcher)(Some(1.0)),
            &mut sample,
        )?;
        let mut warnings = Vec::from_iter(WarningKind::Trace.each(driver.warnings()));
        drop(driver);
        let (tracers, cut_short) = engine.tracer_files().unzip();
        warnings.extend(WarningKind::Limit.each(cut_short.flatten()));
        drop(engine);
        let mut replication = Replication {
            sample,
            warmup,
            events,
            tracers,
            warnings,
        };
        if let Some(early_hits) = early_hits {
            let warning = timing::warning(self, &replication, early_hits, supervision)?;
            replication.warnings.extend(warning);
        }
        Ok(replication)
    }
}

/// The bytes that the caches of one replication take, with the directory of their copies if the strategy needs one.
pub fn cache_memory(scenario: &Scenario) -> f64 {
    let (context, adapt) = in_units_of_engine(scenario);
    let has_directory = scenario.strategy().support.needs(Need::Directory)
        && Directory::is_kept_for(scenario.caches().flatten().count());
    let memory = |spec: CacheSpec| {
        let copies = spec.slots().min(context.names as f64);
        spec.memory(context) + f64::from(has_directory) * copies * Directory::BYTES_PER_COPY
    };
    scenario.caches().flatten().map(adapt).map(memory).sum()
}
