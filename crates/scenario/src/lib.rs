//! Reading, validating and resolving a scenario. Every error in one starts here or in a reader.

pub mod amount;
pub mod builder;
mod caches;
mod catalog;
pub mod check;
mod choices;
mod clients;
pub mod coverage;
mod custom;
mod document;
mod edits;
mod field;
mod idle;
mod inputs;
pub mod keys;
mod like;
pub mod methods;
pub mod ndn;
mod overrides;
pub mod packet;
mod parse;
mod prices;
mod repositories;
mod resolve;
mod routers;
mod routing;
mod rules;
pub mod schema;
pub mod settings;
pub mod sites;
pub mod sizing;
pub mod slots;
mod sweep;
pub mod topology;
mod trace_files;
mod traces;

use std::collections::BTreeMap;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use cachenet_base::choice::Choice;
use cachenet_base::error::{Error, ErrorKind, Result};
use cachenet_base::locking::lock;
use cachenet_base::random::Seed;
use cachenet_base::sorting::Arrange;
use cachenet_base::text::Source;
use cachenet_base::warning::Warning;
use cachenet_inputs::network::Network;
use cachenet_inputs::network::cache_routes::CacheRoutes;
use cachenet_inputs::network::fib::FibRules;
use cachenet_inputs::network::repositories::RepositoryGroup;
use cachenet_inputs::network::routes::RouteMetric;
use cachenet_inputs::network::topology::{Properties, Topology};
use cachenet_inputs::workload::generator::Workload;
use cachenet_inputs::workload::locality::{Locality, neighbourhood};
use cachenet_inputs::workload::replay::TraceSpec;
use cachenet_inputs::workload::{Catalog, Clients};
use cachenet_metrics::counters::{Counters, Detail};
use cachenet_policies::cache::CacheSpec;
use cachenet_policies::forwarding::{self, Registered};
use cachenet_policies::policy;
use cachenet_policies::support::Need;
use custom::Definitions;
use document::Node;
use field::Field;
use inputs::Inputs;
pub use inputs::changed_files;

use resolve::resolve_one;
use settings::{EngineKind, Fetches, Output, Run};
use sweep::Sweep;

const MAX_BYTES: u64 = 16_000_000;

/// A scenario as written, not yet checked. Change keys with [`set`](Self::set), then
/// [`resolve`](Self::resolve) it.
#[derive(Debug, Clone)]
pub struct ScenarioFile {
    root: Node,
    /// What the paths in it are relative to.
    directory: PathBuf,
    definitions: Definitions,
    /// If it comes from results: the hash that each of its files had.
    hashes: Option<Node>,
    /// The files of the scenario that this one was made from, which need not be read again.
    earlier: Option<Arc<Inputs>>,
}

impl ScenarioFile {
    /// Reads TOML or JSON. From a file of results, it takes the scenario that made them.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let directory = path.parent().unwrap_or(Path::new("")).to_owned();
        Self::of(Source::read(path, MAX_BYTES)?, directory)
    }

    fn of(source: Source, directory: PathBuf) -> Result<Self> {
        let (root, hashes) = parse::scenario(source)?;
        Ok(Self {
            root,
            directory,
            definitions: Definitions::default(),
            hashes,
            earlier: None,
        })
    }

    /// Parses TOML or JSON text. Paths in it are relative to the working directory.
    pub fn parse(text: &str) -> Result<Self> {
        Self::of(Source::new("scenario", text), PathBuf::new())
    }

    /// Sets a key such as `caches.size` to a value written as in TOML, where the quotes around a
    /// lone string may be left out. A key reaches every group; `caches.0.size` reaches the first
    /// alone. Setting a key that is swept takes it out of the sweep, and `sweep.caches.size` sets
    /// its list of values.
    pub fn set(&mut self, key: &str, value: &str) -> Result<&mut Self> {
        overrides::apply(&mut self.root, key, value)?;
        Ok(self)
    }

    /// Lets `caches.replacement` name a [policy] of your own, which `make` makes for each cache.
    pub fn define_replacement<P: policy::Replacement + 'static>(
        &mut self,
        name: &str,
        make: impl Fn(&policy::Context) -> Result<P> + Send + Sync + 'static,
    ) -> &mut Self {
        self.definitions.replacement.push((
            name.to_owned(),
            Arc::new(move |context| Ok(Box::new(make(context)?))),
        ));
        self
    }

    /// Lets `caches.admission` name a [policy] of your own, which `make` makes for each cache.
    pub fn define_admission<P: policy::Admission + 'static>(
        &mut self,
        name: &str,
        make: impl Fn(&policy::Context) -> Result<P> + Send + Sync + 'static,
    ) -> &mut Self {
        self.definitions.admission.push((
            name.to_owned(),
            Arc::new(move |context| Ok(Box::new(make(context)?))),
        ));
        self
    }

    /// Lets `routing.forwarding` name a [strategy](policy::Forwarding) of your own, which `make`
    /// makes for each replication.
    pub fn define_forwarding<P: policy::Forwarding + 'static>(
        &mut self,
        name: &str,
        make: impl Fn(&policy::Context) -> Result<P> + Send + Sync + 'static,
    ) -> &mut Self {
        self.definitions.forwarding.push((
            name.to_owned(),
            Arc::new(move |context| Ok(Box::new(make(context)?))),
        ));
        self
    }

    /// Checks the scenario and every point of its sweep, reads the files that it names, and fills
    /// in the defaults.
    pub fn resolve(&self) -> Result<Scenario> {
        let inputs = Inputs::new(
            &self.directory,
            self.definitions.clone(),
            self.hashes.clone(),
        );
        let inputs = Arc::new(match &self.earlier {
            Some(earlier) => inputs.sharing(earlier),
            None => inputs,
        });
        match Sweep::take_from(&self.root, &inputs)? {
            (Some(sweep), _) => sweep.resolve(),
            (None, root) => resolve_one(&root, &inputs),
        }
    }
}

/// A checked description of a network of caches, its demand and what to measure.
#[derive(Debug, Clone)]
pub struct Scenario {
    #[doc(hidden)]
    pub topology: Arc<Topology>,
    #[doc(hidden)]
    pub catalog: Catalog,
    #[doc(hidden)]
    pub repositories: Vec<RepositoryGroup>,
    /// If there are traces, these only stand for them in estimates.
    #[doc(hidden)]
    pub clients: Vec<Clients>,
    /// The names of the rows in the table of clients. Empty if that table is not kept.
    #[doc(hidden)]
    pub client_groups: Vec<String>,
    #[doc(hidden)]
    pub traces: Vec<TraceSpec>,
    #[doc(hidden)]
    pub cache_specs: Vec<CacheSpec>,
    /// For each router with a cache, the index of its spec.
    caches: Vec<Option<usize>>,
    groups: Vec<caches::Group>,
    /// Whether the size of an object was written, and is not the default.
    states_size: bool,
    #[doc(hidden)]
    pub forwarding: Choice,
    #[doc(hidden)]
    pub metric: RouteMetric,
    #[doc(hidden)]
    pub fib_rules: Arc<FibRules>,
    #[doc(hidden)]
    pub run: Run,
    #[doc(hidden)]
    pub packet: packet::PacketSettings,
    #[doc(hidden)]
    pub model: methods::ModelSettings,
    #[doc(hidden)]
    pub output: Output,
    #[doc(hidden)]
    pub prices: Option<prices::Prices>,
    #[doc(hidden)]
    pub warnings: Vec<Warning>,
    resolved: Arc<serde_json::Value>,
    written: Node,
    inputs: Arc<Inputs>,
    /// If there is one, the fields above are those of its first point.
    sweep: Option<Arc<Sweep>>,
}

impl Scenario {
    /// Reads and resolves a TOML or JSON file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self> {
        ScenarioFile::read(path)?.resolve()
    }

    /// Parses and resolves TOML or JSON text.
    pub fn parse(text: &str) -> Result<Self> {
        ScenarioFile::parse(text)?.resolve()
    }

    /// The scenario with every default filled in and every path absolute.
    pub fn to_json(&self) -> &serde_json::Value {
        &self.resolved
    }

    /// The number of points: 1 unless there is a sweep.
    pub fn points(&self) -> u64 {
        self.sweep.as_ref().map_or(1, |sweep| sweep.points())
    }
}

#[doc(hidden)]
impl Scenario {
    /// The scenario of one point, counted from 0.
    pub fn point(&self, index: u64) -> Result<Self> {
        self.sweep
            .as_ref()
            .map_or_else(|| Ok(self.clone()), |sweep| sweep.point(index))
    }

    /// The swept keys and their values at a point.
    pub fn parameters(&self, index: u64) -> serde_json::Map<String, serde_json::Value> {
        self.sweep
            .as_ref()
            .map(|sweep| sweep.parameters(index))
            .unwrap_or_default()
    }

    /// Says in `error` which point it is about, if there are several.
    pub fn at_point(&self, index: u64, error: Error) -> Error {
        match &self.sweep {
            Some(sweep) if error.kind() != ErrorKind::Interrupted => sweep.at_point(index, error),
            _ => error,
        }
    }

    /// A hash of each file that it names.
    pub fn fingerprints(&self) -> BTreeMap<String, String> {
        self.inputs.fingerprints()
    }

    /// Each router's cache.
    pub fn caches(&self) -> impl Iterator<Item = Option<&CacheSpec>> + Clone {
        self.caches
            .iter()
            .map(|index| index.map(|index| &self.cache_specs[index]))
    }

    pub fn cache_at(&self, router: u32) -> Option<&CacheSpec> {
        self.caches[router as usize].map(|index| &self.cache_specs[index])
    }

    /// What `work` gives, which is done once for each `key` among all points of a sweep. Whoever asks
    /// while it is being done waits for it.
    pub fn remember<T: Send + Sync + 'static>(
        &self,
        key: &str,
        work: impl FnOnce() -> Result<T>,
    ) -> Result<Arc<T>> {
        let slot = self.inputs.remember(key, || Ok(Mutex::new(None)))?;
        let mut known = lock(&slot);
        match &*known {
            Some(known) => Ok(Arc::clone(known)),
            None => Ok(Arc::clone(known.insert(Arc::new(work()?)))),
        }
    }

    /// Whether each router lets a request wait for a fetch that is under way. A router without a cache does so if all
    /// caches do, and none does where requests for one object can go different ways.
    pub fn collapses(&self) -> impl Iterator<Item = bool> {
        let is_possible = match self.run.engine {
            EngineKind::Packet => self.packet.aggregation,
            _ => true,
        } && !self.strategy().support.needs(Need::OwnPitEntries);
        let has_records = self.packet.ndn.records.is_some() && self.takes_time();
        let by_default = self.caches().flatten().all(|cache| cache.collapses);
        self.caches().map(move |cache| {
            has_records || is_possible && cache.map_or(by_default, |cache| cache.collapses)
        })
    }

    /// Whether time passes between a request and its Data.
    pub fn takes_time(&self) -> bool {
        self.run.engine == EngineKind::Packet || self.run.fetches == Fetches::Timed
    }

    /// The same scenario with `run.fetches = "timed"`. Its JSON stays as it was.
    pub fn with_timed_fetches(&self) -> Self {
        let mut timed = self.clone();
        timed.run.fetches = Fetches::Timed;
        timed.packet = packet::PacketSettings::for_whole_objects(self.strategy().support);
        timed
    }

    /// The numbers of so many replications that no run has, whose draws are therefore fresh.
    pub fn spare_replications(count: u64) -> Range<u64> {
        const FIRST: u64 = 1 << 40;
        FIRST..FIRST + count
    }

    /// The mean rate of requests at each router, before locality moves them.
    pub fn rates_by_router(&self) -> Vec<f64> {
        let mut rates = vec![0.0; self.topology.len()];
        self.clients
            .iter()
            .flat_map(|clients| &clients.rates)
            .for_each(|&(router, rate)| rates[router as usize] += rate);
        rates
    }

    /// Whether any group of clients has objects or a popularity of its own.
    pub fn has_traffic_classes(&self) -> bool {
        self.clients.iter().any(|clients| clients.traffic.is_some())
    }

    /// Empty counters for a run on `network`, with so many `objects` and these optional tables.
    pub fn counters(&self, network: &Network, objects: u64, detail: Detail) -> Counters {
        let mut counters = Counters::new(self.topology.len(), objects, network.extent(), detail);
        counters
            .clients
            .resize(self.client_groups.len(), Default::default());
        counters
    }

    /// If demand is local: for each router with clients, its rate, and the routers that ask for its
    /// objects with their weights.
    pub fn homes(&self) -> Option<impl Iterator<Item = (f64, Vec<(u32, f64)>)>> {
        let radius = self.catalog.locality?;
        let rates = self.rates_by_router();
        let mut seen = vec![false; self.topology.len()];
        Some((0..self.topology.len()).filter_map(move |home| {
            let rate = Some(rates[home]).filter(|&rate| rate > 0.0)?;
            let ball = self.topology.ball(home as u32, radius, &mut seen);
            ball.iter()
                .for_each(|&(router, _)| seen[router as usize] = false);
            Some((rate, neighbourhood(ball, &rates, radius)))
        }))
    }

    /// Each router whose cache consults its neighbours' counts, with the other routers within its
    /// radius.
    pub fn sharing_neighbourhoods(&self) -> impl Iterator<Item = (u32, Vec<u32>)> {
        let mut seen = vec![false; self.topology.len()];
        (0..).zip(self.caches()).filter_map(move |(router, cache)| {
            let radius = cache
                .filter(|cache| cache.needs(Need::Neighbours))?
                .admission
                .count("radius");
            let ball = self.topology.ball(router, radius as u32, &mut seen);
            ball.iter()
                .for_each(|&(other, _)| seen[other as usize] = false);
            Some((
                router,
                ball.into_iter()
                    .map(|(other, _)| other)
                    .filter(|&other| other != router)
                    .collect(),
            ))
        })
    }

    pub fn workload(&self) -> Workload {
        Workload::new(
            &self.catalog,
            &self.clients,
            self.homes().map(Locality::new),
        )
    }

    /// The properties of the topology's links, and of each group of repositories that is a hop
    /// away.
    pub fn link_properties(&self) -> impl Iterator<Item = Properties> {
        let last_links = self.repositories.iter().filter_map(|group| group.link);
        self.topology
            .links
            .iter()
            .map(|link| link.properties)
            .chain(last_links)
    }

    /// Whether any link loses packets, queues them or fails.
    pub fn can_drop_packets(&self) -> bool {
        !self.packet.failures.is_empty()
            || self
                .link_properties()
                .any(|link| link.loss > 0.0 || link.bandwidth.is_finite())
    }

    pub fn has_random_placement(&self) -> bool {
        self.repositories.iter().any(RepositoryGroup::is_random)
    }

    /// Whether the repository that holds an object differs between replications.
    pub fn has_random_holders(&self) -> bool {
        self.has_random_placement()
            || self
                .repositories
                .iter()
                .any(|group| group.split && group.count() > 1)
    }

    pub fn seed_of(&self, replication: u64) -> Seed {
        Seed::new(self.run.seed).child(replication)
    }

    /// The network of the replication with this `seed`, with no routes to caches.
    pub fn place(&self, seed: Seed) -> Network {
        let mut network = Network::new(
            Arc::clone(&self.topology),
            &self.repositories,
            self.metric,
            seed,
        );
        network.fib_rules = Arc::clone(&self.fib_rules);
        network
    }

    /// What the registry knows of the forwarding strategy.
    pub fn strategy(&self) -> &'static Registered {
        if self.fib_rules.is_plain() {
            forwarding::registered(&self.forwarding)
        } else {
            forwarding::UNDER_FIB_RULES
        }
    }

    /// Each strategy that is chosen anywhere, with the key that chooses it.
    pub fn strategies(&self) -> impl Iterator<Item = (&'static str, &Choice)> {
        let choices = self
            .fib_rules
            .choices
            .iter()
            .map(|rule| ("routing.choices", &rule.value));
        std::iter::once(("routing.forwarding", &self.forwarding)).chain(choices)
    }

    /// The routers with caches, if the forwarding needs routes to them.
    pub fn sought_caches(&self) -> Vec<u32> {
        (0..)
            .zip(self.caches())
            .filter_map(|(router, cache)| {
                cache
                    .filter(|_| self.strategy().support.needs(Need::RoutesToCaches))
                    .map(|_| router)
            })
            .collect()
    }

    /// The routes to the caches that the forwarding seeks out.
    pub fn cache_routes(&self) -> CacheRoutes {
        let compares_delays = self.strategy().support.needs(Need::DelaysToCaches);
        CacheRoutes::new(
            Arc::clone(&self.topology),
            self.sought_caches(),
            self.metric,
            compares_delays,
            |_| true,
        )
    }

    /// Each router's rank by betweenness, lowest first, if any policy asks.
    pub fn centralities(&self) -> Vec<u32> {
        if !self
            .cache_specs
            .iter()
            .any(|spec| spec.needs(Need::Centrality))
        {
            return vec![0; self.topology.len()];
        }
        let mut sorted = self.topology.betweenness().to_vec();
        sorted.arrange_by(f64::total_cmp);
        self.topology
            .betweenness()
            .iter()
            .map(|own| sorted.partition_point(|other| other < own) as u32)
            .collect()
    }

    /// Whether a program has defined policies for it, whose code may differ from run to run.
    pub fn has_custom_policies(&self) -> bool {
        self.inputs.definitions.names().next().is_some()
    }

    /// A key under which the user limited a link's bandwidth.
    pub fn limited_bandwidth_key(&self) -> Option<&'static str> {
        let limited = |node: &&Node| !Field::root(node).is_word("unlimited");
        let keys = [
            "topology.bandwidth",
            "topology.links.bandwidth",
            "repositories.link.bandwidth",
        ];
        keys.into_iter()
            .find(|key| self.written.find(key).iter().any(limited))
    }

    /// Makes `error` point at the dotted `key`, or at the nearest thing around it that the user
    /// wrote.
    pub fn blame(&self, key: &str, error: Error) -> Error {
        let mut written = key;
        loop {
            match (self.written.find(written).first(), written.rsplit_once('.')) {
                (Some(node), _) => return node.locate(error.about(key)),
                (None, Some((parent, _))) => written = parent,
                (None, None) => {
                    return error.about(&format!("{}: {key}", self.written.source.name));
                }
            }
        }
    }
}
