//! Simulation: the engines, and the driver of one replication.

mod bound;
mod driver;
mod observed;
pub mod packet;
mod request;
mod requests;
pub mod sampled;
mod slotted;
pub mod warmup;

use std::sync::Arc;

use cachenet_base::checkpoint::{Archive, Checkpoint};
use cachenet_base::error::{Error, Result};
use cachenet_base::random::{Purpose, Seed};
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
use cachenet_policies::cache::admission::Admission;
use cachenet_policies::cache::replacement::Replacement;
use cachenet_policies::cache::{Build, Cache, CacheSpec, MAX_ENTRIES, RunContext, Unit};
use cachenet_policies::custom;
use cachenet_policies::forwarding::{self, Directory};
use cachenet_policies::support::{Need, Support};
use cachenet_scenario::Scenario;
use cachenet_scenario::settings::{self, Warmup};
use cachenet_scenario::slots::Slots;
use driver::Driver;
use requests::RequestSource;
use slotted::Slotted;

/// The requests that are drawn, and pass a cache, at a time.
const BATCH: usize = 2048;
/// The memory that caches may take for arrays indexed by object, together and each. Larger arrays
/// would be slower than hash tables, which stay in the processor's cache.
const SPARE_BYTES: f64 = 8e6;
const SPARE_BYTES_EACH: f64 = 1e6;

/// The most pairs of a cache and a router whose counts of requests it may consult.
const MAX_SHARING_PAIRS: usize = 10_000_000;

/// The most pairs of a router and a cache for a strategy that searches the network from each cache.
const MAX_SEARCHED_PAIRS: f64 = 2.5e9;

/// A simulated network, as the driver of a replication sees it: a batch of requests at a time.
trait RequestServer {
    /// Serves `batch`, and has a spare thread do any `other_work` meanwhile.
    fn serve(&mut self, batch: &[Request], other_work: Option<&mut (dyn FnMut() + Send)>);

    /// Saves or loads all that has changed since it was built.
    fn checkpoint(&mut self, archive: &mut Archive);

    /// Lets time pass in which no request is made.
    fn advance(&mut self, _time: f64) {}

    /// Starts the measured period.
    fn begin(&mut self) {
        self.counters().clear();
    }

    /// Ends it, sees the requests made in it to their end, and gives the log of events.
    fn finish(&mut self) -> Vec<Event> {
        Vec::new()
    }

    /// Gives the tracer files of a run that has finished, with any warning about them.
    fn tracer_files(&mut self) -> Option<(TracerFiles, Option<String>)> {
        None
    }

    fn counters(&mut self) -> &mut Counters;

    /// Adds each copy held at the time `now` to the counters.
    fn census(&mut self, now: f64);

    /// For each router: the weight that its cache has let in since the start.
    fn admitted(&self) -> Vec<f64>;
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

/// Told how far a replication has come: in its warm-up with `None`, and then as a fraction of the
/// measured period. An error from it ends the replication.
pub(crate) type Watcher<'a> = &'a dyn Fn(Option<f64>) -> Result<()>;

/// What a replication has from whoever runs it. None of it changes a number.
pub struct Supervision<'a> {
    pub watcher: Watcher<'a>,
    /// Tells whether a thread of the current pool has nothing else to do.
    pub has_spare_thread: &'a dyn Fn() -> bool,
    pub checkpoint: Option<&'a Checkpoint>,
    /// Its place among the replications that read its traces together.
    pub seat: Option<&'a Seat>,
}

impl Supervision<'_> {
    /// For a replication that runs to its end on one thread, unwatched.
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
    /// With the network, if no repository is placed at random.
    Continuous(Box<Workload>, Arc<CacheRoutes>, Option<Network>),
    Slotted(Slotted),
}

/// Refuses a scenario that its engine cannot honour.
pub fn check(scenario: &Scenario) -> Result<()> {
    if let Some(cache) = scenario
        .caches()
        .flatten()
        .find(|cache| cache.needs(Need::Bytes) && cache.unit != Unit::Bytes)
    {
        let error = Error::input(format!(
            "`{}` needs {}",
            cache.admission.name(),
            Need::Bytes.description()
        ));
        let fix = "write caches.size as in \"10GB\", and give the objects sizes with a trace or catalog.size";
        return Err(scenario.blame("caches.admission", error.with_help(fix)));
    }
    bound::check(scenario)?;
    let mut pairs = 0;
    if scenario.sharing_neighbourhoods().any(|(_, neighbours)| {
        pairs += neighbours.len();
        pairs > MAX_SHARING_PAIRS
    }) {
        let error =
            Error::input("more than the limit of 1e7 pairs of routers would share their counts");
        return Err(scenario.blame("caches.admission", error.with_help("use a smaller radius")));
    }
    if scenario.strategy().support.needs(Need::SearchFromEachCache)
        && scenario.sought_caches().len() as f64 * scenario.topology.len() as f64
            > MAX_SEARCHED_PAIRS
    {
        let error = Error::input(format!(
            "`{}` takes at most 2.5e9 pairs of a router and a cache",
            scenario.forwarding.name()
        ));
        return Err(scenario.blame("routing.forwarding", error.with_help("use fewer caches")));
    }
    match scenario.run.engine {
        settings::EngineKind::Packet => {
            check_support(scenario, |support| support.packet_engine, "request")
                .and_then(|()| packet::check(scenario))
        }
        settings::EngineKind::Request
            if scenario.strategy().support.needs(Need::TimeOuts)
                && scenario.link_properties().any(|link| link.loss > 0.0) =>
        {
            let error = Error::input(format!(
                "only the packet engine can run `{}` where links lose packets",
                scenario.forwarding.name()
            ));
            Err(scenario.blame(
                "routing.forwarding",
                error.with_help("set run.engine = \"packet\""),
            ))
        }
        settings::EngineKind::Request => {
            check_support(scenario, |support| support.request_engine, "packet")
        }
        settings::EngineKind::Slotted { .. } => Slots::new(scenario).map(drop),
    }
}

/// Refuses a strategy or a policy whose declaration `allows` only the `other` engine.
fn check_support(scenario: &Scenario, allows: fn(Support) -> bool, other: &str) -> Result<()> {
    let policies = scenario.caches().flatten().flat_map(|cache| {
        let [replacement, admission] = cache.support();
        [
            ("caches.replacement", &cache.replacement, replacement),
            ("caches.admission", &cache.admission, admission),
        ]
    });
    let strategies = scenario
        .strategies()
        .map(|(key, choice)| (key, choice, forwarding::registered(choice).support));
    let mut choices = policies.chain(strategies);
    let Some((key, choice, _)) = choices.find(|(.., support)| !allows(*support)) else {
        return Ok(());
    };
    let error = Error::input(format!(
        "only the {other} engine can run `{}`",
        choice.name()
    ));
    Err(scenario.blame(
        key,
        error.with_help(format!("set run.engine = \"{other}\"")),
    ))
}

/// The network of the replication with this `seed`, with the `routes` to its caches.
fn place(scenario: &Scenario, routes: &Arc<CacheRoutes>, seed: Seed) -> Network {
    let mut network = scenario.place(seed);
    network.caches = Arc::clone(routes);
    network
}

impl Simulation {
    /// For a scenario that has passed its [`check`].
    pub fn new(scenario: Arc<Scenario>) -> Result<Self> {
        let shared = match scenario.run.engine {
            settings::EngineKind::Slotted { .. } => {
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

    /// The result depends on the scenario and `index` alone.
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
        let mut engine: Box<dyn RequestServer> = match scenario.run.engine {
            settings::EngineKind::Packet => packet::build(scenario, network, seed, index == 0),
            _ => request::build(scenario, network, seed),
        };
        let source = match &scenario.traces[..] {
            [] => RequestSource::Generated(workload.generator(seed)),
            traces => RequestSource::Replayed(Replay::new(traces, seed, supervision.seat)?),
        };
        let mut driver = Driver::new(scenario, &mut *engine, source, supervision)?;
        let warmup = warmup::warm_up(&mut driver, scenario)?;
        let (mut sample, events) = driver.measure(network)?;
        bound::add(
            scenario,
            warmup.requests..driver.now.requests,
            &|| (supervision.watcher)(Some(1.0)),
            &mut sample,
        )?;
        let mut warnings = Vec::from_iter(WarningKind::Trace.each(driver.warnings()));
        drop(driver);
        let (tracers, cut_short) = engine.tracer_files().unzip();
        warnings.extend(WarningKind::Limit.each(cut_short.flatten()));
        Ok(Replication {
            sample,
            warmup,
            events,
            tracers,
            warnings,
        })
    }
}

/// About the most object requests in one replication.
pub fn most_requests(scenario: &Scenario) -> f64 {
    let warmup = match scenario.run.warmup {
        Warmup::Automatic(_) => warmup::limit(scenario) as f64,
        Warmup::Fixed(span) => span.requests(&scenario.clients),
    };
    warmup + scenario.run.measure.requests(&scenario.clients)
}

pub(crate) fn run_context(scenario: &Scenario) -> RunContext {
    let catalog = &scenario.catalog;
    let caches = scenario.caches().flatten().count();
    RunContext {
        names: catalog
            .names()
            .min(most_requests(scenario) as u64 + 1)
            .min(MAX_ENTRIES),
        largest_key: catalog.largest_number(),
        spare_bytes: (SPARE_BYTES / caches as f64).min(SPARE_BYTES_EACH),
    }
}

/// Each router's cache, with the spec that `adapt` made for it from the scenario's.
fn caches<R: Replacement + Build, A: Admission + Build>(
    scenario: &Scenario,
    seed: Seed,
    run_context: RunContext,
    adapt: impl Fn(&CacheSpec) -> CacheSpec,
) -> impl Iterator<Item = Option<(Cache<R, A>, CacheSpec)>> {
    let specs: Vec<_> = scenario.caches().map(|spec| spec.map(&adapt)).collect();
    let cache = |(router, spec): (u64, &Option<CacheSpec>)| {
        let spec = spec.as_ref()?;
        Some(Cache::new(
            spec,
            &spec.setting(run_context, seed.of(Purpose::Replacement).child(router)),
        ))
    };
    let mut caches: Vec<_> = (0..).zip(&specs).map(cache).collect();
    acquaint(scenario, &mut caches);
    caches
        .into_iter()
        .zip(specs)
        .map(|(cache, spec)| cache.zip(spec))
}

/// Tells each router's cache what its policies need to know of the others: its rank by betweenness,
/// and its neighbours' counts of requests.
fn acquaint<R: Replacement, A: Admission>(scenario: &Scenario, caches: &mut [Option<Cache<R, A>>]) {
    for (cache, centrality) in caches.iter_mut().zip(scenario.centralities()) {
        cache
            .iter_mut()
            .for_each(|cache| cache.centrality = centrality);
    }
    let counts: Vec<_> = caches
        .iter()
        .map(|cache| cache.as_ref()?.admission.counts())
        .collect();
    for (router, neighbours) in scenario.sharing_neighbourhoods() {
        let shared = neighbours
            .iter()
            .filter_map(|&neighbour| counts[neighbour as usize].clone());
        if let Some(cache) = &mut caches[router as usize] {
            cache.admission.consult(shared.collect());
        }
    }
}

/// The bytes that the caches of one replication take, with the directory of their copies if the
/// strategy needs one.
pub fn cache_memory(scenario: &Scenario) -> f64 {
    let has_chunks = scenario.run.engine == settings::EngineKind::Packet;
    let run_context = if has_chunks {
        packet::chunk_surroundings(scenario)
    } else {
        run_context(scenario)
    };
    let has_directory = scenario.strategy().support.needs(Need::Directory)
        && Directory::is_kept_for(scenario.caches().flatten().count());
    let memory = |spec: &CacheSpec| {
        let copies = spec.slots().min(run_context.names as f64);
        spec.memory(run_context) + f64::from(has_directory) * copies * Directory::BYTES_PER_COPY
    };
    let specs = scenario.caches().flatten();
    if has_chunks {
        specs
            .map(|spec| memory(&packet::chunk_spec(spec, scenario.catalog.sizes)))
            .sum()
    } else {
        specs.map(memory).sum()
    }
}

/// The steps that the engine takes for an object request, against the request engine's one.
fn steps_per_request(scenario: &Scenario) -> f64 {
    if scenario.run.engine == settings::EngineKind::Packet {
        scenario.catalog.sizes.mean_chunks()
    } else {
        1.0
    }
}

/// The settings of the scenario that its engine ignores by design.
pub fn ignored_settings(scenario: &Scenario) -> Vec<String> {
    let engine = scenario.run.engine.name();
    let mut warnings = Vec::new();
    if scenario.run.engine == settings::EngineKind::Packet {
        return warnings;
    }
    warnings.extend(
        (scenario.output.events > 0)
            .then(|| "only the packet engine logs events, so output.events is ignored".to_owned()),
    );
    warnings.extend(scenario.output.tracers.map(|_| {
        "only the packet engine writes tracer files, so output.tracers is ignored".to_owned()
    }));
    warnings.extend(
        scenario.limited_bandwidth_key().map(|key| {
            format!("the {engine} engine has no queues, so it ignores bandwidth ({key})")
        }),
    );
    if matches!(scenario.run.engine, settings::EngineKind::Slotted { .. })
        && (scenario.output.detail != Default::default() || scenario.output.interval.is_some())
    {
        warnings.push("the slotted engine counts copies alone, so it ignores [output]".to_owned());
    }
    warnings
}
