//! Which analytical method answers a scenario, what it refuses and warns of, and what its solver is given.

use super::Scenario;
use super::methods::{LinkLoad, Method};
use super::settings::{EngineKind, Fetches};
use super::slots::Slots;
use cachenet_base::error::{Error, Result};
use cachenet_inputs::network::repositories::Holdings;
use cachenet_inputs::workload::arrivals::{Arrivals, Scope};
use cachenet_inputs::workload::total_rate;
use cachenet_policies::cache::{self, CacheSpec, Unit, admission};
use cachenet_policies::support::Behaviour;

/// With fewer objects in a cache, its characteristic time varies too much to be taken as fixed.
const FEW_OBJECTS: f64 = 20.0;
/// Below this loss on every link, caches are solved as if there were none. That changes their hit
/// ratios by less than the coarser laws for lossy streams would.
pub const NEGLIGIBLE_LOSS: f64 = 0.01;

/// Which misses an LRU cache stores.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Selection {
    /// The cache stores each miss by chance.
    Chance,
    /// The cache stores the misses that the next cache answers.
    CopyDown,
    /// The cache stores the misses whose name is in an LRU list of this length.
    Named(f64),
}

/// The model of one cache. The first four are published, and take every stream for Poisson.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Law {
    CheLru,
    CheFifo,
    Sca,
    Aggregating,
    Lru,
    /// LRU whose copies expire after this time, in mean gaps between the network's requests.
    ExpiringLru(f64),
    SelectiveLru(Selection),
    /// LRU whose fetches wait in the queues of full links. It has the clients' time-out if Interests are aggregated.
    DelayedLru(Option<f64>),
    Fifo,
    Random,
    Lfu,
    /// A cache that stores nothing.
    Empty,
}

/// A router's cache, as a model sees it.
#[derive(Debug, Clone, Copy)]
pub struct Cache {
    pub law: Law,
    /// The cache's size, in objects of mean size.
    pub size: f64,
    /// The chance that the admission policy stores a miss. It is 1 for a policy that does not store by chance.
    pub stored: f64,
}

/// What sets the methods for shortest paths apart, beside their laws.
#[derive(Debug, Clone, Copy)]
pub struct Rules {
    /// Whether the method is a published one, which takes clients for Poisson and lets loss affect only availability.
    pub is_published: bool,
    /// Whether to weigh objects of random size as the mean over replications does.
    pub random_sizes: bool,
    /// Whether a hit counts only if its answer arrives, as in the packet engine.
    pub hits_must_arrive: bool,
    /// Whether the caches lack what full links drop. In the published methods they store it all the same.
    pub caches_feel_drops: bool,
    pub link_load: LinkLoad,
    pub tolerance: f64,
}

/// The solver for a scenario, with its inputs. Lists are indexed by router, and sizes are in objects of mean size.
pub enum Approach {
    Tree(Vec<Option<Cache>>, Rules),
    Walk(Vec<Option<f64>>),
    /// Min et al.'s model as printed takes the sizes of the caches and the exponent of Zipf's law.
    Printed(Vec<Option<f64>>, f64),
    Replicas(Slots),
}

/// A method that covers a scenario.
pub struct Coverage {
    pub method: Method,
    /// Why the method was chosen, if the scenario did not name it.
    pub reason: Option<&'static str>,
    pub warnings: Vec<String>,
    pub approach: Approach,
}

/// Finds the method for `scenario`, and refuses a scenario that the method does not cover.
pub fn check(scenario: &Scenario) -> Result<Coverage> {
    let (fitting, reason) = fitting_method(scenario);
    let method = scenario.model.method.unwrap_or(fitting);
    let check = Check { scenario, method };
    let approach = check.approach()?;
    let mut warnings = check.warnings(&approach);
    let listed = scenario.catalog.listed_bytes.as_ref();
    if let Some(&largest) = listed.and_then(|listed| listed.iter().max()) {
        if !matches!(approach, Approach::Tree(..)) {
            let problem = "this method does not cover a table of sizes";
            return check.fail("catalog.size", problem, SIMULATE);
        }
        if check.any_cache(|cache| cache.unit == Unit::Bytes && cache.capacity / 4 < largest) {
            let warning = "the model takes every object to be small against a cache, but some are over a quarter \
                           of one; check by simulation";
            warnings.push(warning.to_owned());
        }
    }
    Ok(Coverage {
        method,
        reason: scenario.model.method.is_none().then_some(reason),
        warnings,
        approach,
    })
}

impl Approach {
    /// Gives the approach of `method` to a planner's trial, a `scenario` that differs from the checked one only in
    /// the sizes of its caches. Only the caches are checked again.
    pub fn resized(&self, scenario: &Scenario, method: Method) -> Result<Self> {
        let check = Check { scenario, method };
        match *self {
            Self::Tree(..) => check.tree(),
            Self::Walk(_) => Ok(Self::Walk(check.lru_sizes()?)),
            Self::Printed(_, alpha) => Ok(Self::Printed(check.lru_sizes()?, alpha)),
            Self::Replicas(_) => {
                check.replicas()?;
                let problem = "the replica models need equal caches";
                check.fail("model.method", problem, "use another method")
            }
        }
    }
}

const SIMULATE: &str = "simulate it with `cachenet run`";

fn any_arrivals(scenario: &Scenario, test: fn(Arrivals) -> bool) -> bool {
    scenario.clients.iter().any(|group| test(group.arrivals))
}

fn is_bursty(scenario: &Scenario) -> bool {
    any_arrivals(scenario, |kind| matches!(kind, Arrivals::Bursty(_)))
}

fn is_slotted(scenario: &Scenario) -> bool {
    matches!(scenario.run.engine, EngineKind::Slotted { .. })
}

fn walks(scenario: &Scenario) -> bool {
    scenario.strategy().support.is(Behaviour::RandomWalk) && scenario.topology.len() > 1
}

/// Tells whether any object has more than one holder.
fn is_replicated(scenario: &Scenario) -> bool {
    let holders = |&group: &u32| {
        let group = &scenario.repositories[group as usize];
        if group.split { 1 } else { group.count() }
    };
    Holdings::new(&scenario.repositories)
        .stretches(scenario.catalog.objects())
        .any(|(_, groups)| groups.iter().map(holders).sum::<usize>() > 1)
}

fn greatest_loss(scenario: &Scenario) -> f64 {
    let losses = scenario.link_properties().map(|link| link.loss);
    losses.fold(0.0, f64::max)
}

fn fitting_method(scenario: &Scenario) -> (Method, &'static str) {
    match scenario.run.engine {
        EngineKind::Slotted { .. } => (Method::Replicas, "the engine is slotted"),
        _ if is_bursty(scenario) => (Method::Bursty, "arrivals are on/off"),
        _ if walks(scenario) => (Method::Bursty, "forwarding is a random walk"),
        _ => (Method::Refined, "it is the default"),
    }
}

fn stores_nothing(spec: &CacheSpec) -> bool {
    spec.capacity == 0 || admission::never_admits(&spec.admission)
}

fn refined_law(spec: &CacheSpec, lossy: bool) -> Option<Law> {
    use Behaviour::*;
    let [replacement, admission] = spec.support();
    let always = admission::fixed_chance(&spec.admission) == Some(1.0);
    Some(match (replacement.modelled_as?, admission.modelled_as?) {
        (Lru, _) if always && !lossy => Law::Lru,
        (Lru, StoresAll | StoresByChance) => Law::SelectiveLru(Selection::Chance),
        (Lru, CopiesDown) => Law::SelectiveLru(Selection::CopyDown),
        (Lru, StoresRepeats) => Law::SelectiveLru(Selection::Named(
            spec.admission
                .optional_count("names")
                .map_or(spec.slots().ceil(), |names| names as f64),
        )),
        (Fifo, StoresAll | StoresByChance) => Law::Fifo,
        (RandomEviction, StoresAll | StoresByChance) => Law::Random,
        (PerfectLfu, StoresAll | StoresByChance) => Law::Lfu,
        _ => return None,
    })
}

fn published_law(method: Method, replacement: Option<Behaviour>) -> Option<Law> {
    match (method, replacement?) {
        (Method::McaChe, Behaviour::Lru) => Some(Law::CheLru),
        (Method::McaChe, Behaviour::Fifo | Behaviour::RandomEviction) => Some(Law::CheFifo),
        (Method::McaSca, Behaviour::Lru) => Some(Law::Sca),
        (Method::Mcaa, Behaviour::Lru) => Some(Law::Aggregating),
        _ => None,
    }
}

/// A scenario, and the method that is asked to answer it.
#[derive(Clone, Copy)]
struct Check<'a> {
    scenario: &'a Scenario,
    method: Method,
}

impl Check<'_> {
    fn is_refined(self) -> bool {
        matches!(self.method, Method::Refined | Method::Bursty)
    }

    fn knows_bursts(self) -> bool {
        matches!(self.method, Method::Bursty | Method::BurstyPrinted)
    }

    fn any_cache(self, test: impl FnMut(&CacheSpec) -> bool) -> bool {
        self.scenario.caches().flatten().any(test)
    }

    fn fail<T>(self, key: &str, problem: &str, help: &str) -> Result<T> {
        let error = Error::input(problem).with_help(help);
        Err(self.scenario.blame(key, error))
    }

    /// Refuses `what` the method does not cover, and points to the `other` method that does, if there is one.
    fn refer<T>(self, other: Option<Method>, key: &str, what: &str) -> Result<T> {
        let problem = format!("the method `{}` does not cover {what}", self.method.name());
        let other = other.map(|other| format!("use --method {}, or ", other.name()));
        self.fail(key, &problem, &(other.unwrap_or_default() + SIMULATE))
    }

    /// Refuses `what` the method does not cover, and points to simulation alone.
    fn refuse<T>(self, key: &str, what: &str) -> Result<T> {
        self.refer(None, key, what)
    }

    fn refuse_policy<T>(self, spec: &CacheSpec, replacement_known: bool) -> Result<T> {
        let replacement = spec.replacement.name();
        let admission = spec.admission.name();
        let other = (refined_law(spec, false).is_some() && !walks(self.scenario))
            .then(|| fitting_method(self.scenario).0);
        if replacement_known {
            let what = format!("the admission policy `{admission}` with `{replacement}`");
            self.refer(other, "caches.admission", &what)
        } else {
            let what = format!("the replacement policy `{replacement}`");
            self.refer(other, "caches.replacement", &what)
        }
    }

    /// Goes through the refusals in order, and then chooses the solver.
    fn approach(self) -> Result<Approach> {
        let Self { scenario, method } = self;
        let name = method.name();
        let bursty = Some(Method::Bursty);
        let strategy = scenario.strategy().support;
        let is_packet = scenario.run.engine == EngineKind::Packet;
        let together = |kind| matches!(kind, Arrivals::Bursty(on) if on.scope == Scope::Router);
        if scenario.catalog.is_traced() {
            let problem = format!("the method `{name}` does not cover a trace");
            let help = "leave the method out, or use \"sampled\"";
            self.fail("model.method", &problem, help)
        } else if method.is_for_traces() {
            let problem = format!("the method `{name}` needs a trace");
            let help = "leave the method out, or give the clients a trace";
            self.fail("model.method", &problem, help)
        } else if matches!(method, Method::Replicas | Method::ReplicasClosedForm) {
            self.replicas()
        } else if is_slotted(scenario) {
            self.refer(Some(Method::Replicas), "run.engine", "the slotted engine")
        } else if method == Method::Refined && is_bursty(scenario) {
            self.refer(bursty, "clients.arrivals", "on/off arrivals")
        } else if self.knows_bursts() && any_arrivals(scenario, together) {
            let what = "all objects switching on and off together";
            self.refuse("clients.arrivals", what)
        } else if walks(scenario) && !self.knows_bursts() {
            self.refer(bursty, "routing.forwarding", "random walks")
        } else if strategy.modelled_as.is_none() {
            self.refuse("routing.forwarding", "this forwarding")
        } else if any_arrivals(scenario, |kind| matches!(kind, Arrivals::ShotNoise { .. })) {
            self.refuse("clients.arrivals", "shot noise")
        } else if scenario.run.fetches == Fetches::Timed && method != Method::Mcaa {
            self.refuse("run.fetches", "fetches that take time")
        } else if !scenario.packet.failures.is_empty() {
            self.refuse("packet.failures", "links that fail")
        } else if method == Method::Mcaa
            && scenario.caches().flatten().any(|cache| !cache.collapses)
        {
            self.refuse(
                "caches.collapse",
                "requests that do not wait for a fetch under way",
            )
        } else if scenario.clients.iter().any(|clients| clients.is_sequential) {
            self.refuse("clients.order", "requests in sequence")
        } else if is_packet && scenario.packet.ndn.freshness.is_some() {
            self.refuse("packet.must_be_fresh", "Data that goes stale")
        } else if strategy.is(Behaviour::ShortestPathToEach) && is_replicated(scenario) {
            let what = "forwarding to several repositories at once";
            self.refuse("routing.forwarding", what)
        } else if method == Method::BurstyPrinted {
            self.printed()
        } else if walks(scenario) {
            self.walk()
        } else {
            self.tree()
        }
    }

    fn replicas(self) -> Result<Approach> {
        if self.any_cache(|spec| spec.unit != Unit::Objects) {
            self.refuse("caches.size", "objects of unequal size")
        } else if self.any_cache(|spec| !spec.support()[1].is(Behaviour::StoresAll)) {
            self.refuse("caches.admission", "any admission policy but `lce`")
        } else {
            Slots::new(self.scenario).map(Approach::Replicas)
        }
    }

    fn printed(self) -> Result<Approach> {
        let scenario = self.scenario;
        let corrected = Some(Method::Bursty);
        let alpha = scenario.catalog.popularity.zipf_exponent();
        let Some(alpha) = alpha.filter(|&alpha| alpha > 1.0) else {
            let what = "any popularity but Zipf's law with alpha above 1";
            return self.refer(corrected, "catalog.popularity", what);
        };
        if scenario.clients.len() > 1 {
            let what = "clients that arrive in different ways";
            self.refer(corrected, "clients", what)
        } else if !Holdings::new(&scenario.repositories).is_uniform() {
            let what = "repositories with part of the catalog";
            self.refer(corrected, "repositories.objects", what)
        } else {
            Ok(Approach::Printed(self.lru_sizes()?, alpha))
        }
    }

    fn walk(self) -> Result<Approach> {
        // On a tree or a ring a walk takes about the square of the routers.
        let long_walk = self.scenario.topology.len().pow(2);
        if (self.scenario.forwarding.count("max_hops") as usize) < long_walk {
            return self.refuse("routing.forwarding.max_hops", "walks that are given up");
        }
        Ok(Approach::Walk(self.lru_sizes()?))
    }

    /// Gives the sizes of the caches, for the models of Min et al., which know LRU with `lce` alone.
    fn lru_sizes(self) -> Result<Vec<Option<f64>>> {
        let scenario = self.scenario;
        let size = |spec: &CacheSpec| match spec.support().map(|support| support.modelled_as) {
            _ if stores_nothing(spec) => Ok(0.0),
            _ if spec.rules.is_some() => {
                self.refuse("caches", "lifetimes or other rules of a real cache here")
            }
            [Some(Behaviour::Lru), Some(Behaviour::StoresAll)] => Ok(spec.slots()),
            [replacement, _] => self.refuse_policy(spec, replacement == Some(Behaviour::Lru)),
        };
        if !scenario.client_groups.is_empty() {
            let what = "groups of clients with names or objects of their own here";
            self.refuse("clients", what)
        } else if scenario.catalog.locality.is_some() {
            self.refuse("catalog.locality", "locality with this forwarding")
        } else if scenario.repositories.iter().any(|group| group.split) {
            self.refuse("repositories.split", "split holdings with this forwarding")
        } else if greatest_loss(scenario) > 0.0 {
            self.refuse("topology.loss", "loss with this forwarding")
        } else {
            let sizes = scenario.caches().map(|spec| spec.map(size).transpose());
            sizes.collect()
        }
    }

    /// Gives the `ttl` of a cache in the model's unit of time, if it has one. The cache's other rules are refused.
    fn lifetime(self, spec: &CacheSpec) -> Result<Option<f64>> {
        let Some(rules) = &spec.rules else {
            return Ok(None);
        };
        let only_ttl = cache::rules::Rules {
            ttl: rules.ttl,
            ..Default::default()
        };
        if *rules != only_ttl {
            return self.refuse("caches", "any rule of a real cache but `ttl`");
        }
        Ok(Some(rules.ttl * total_rate(&self.scenario.clients)))
    }

    fn tree_cache(self, spec: &CacheSpec, lossy: bool) -> Result<Cache> {
        let [replacement, admission] = spec.support();
        let (law, replacement_known) = if stores_nothing(spec) {
            (Some(Law::Empty), true)
        } else if self.is_refined() {
            (refined_law(spec, lossy), replacement.modelled_as.is_some())
        } else {
            let law = published_law(self.method, replacement.modelled_as);
            let stores_all = admission.is(Behaviour::StoresAll);
            (law.filter(|_| stores_all), law.is_some())
        };
        let law = match (law, self.lifetime(spec)?) {
            (Some(Law::Empty), _) | (_, Some(0.0)) => Law::Empty,
            (Some(Law::Lru), Some(lifetime)) => Law::ExpiringLru(lifetime),
            (_, Some(_)) => {
                let other = (refined_law(spec, lossy) == Some(Law::Lru)).then_some(Method::Refined);
                let what = "a lifetime with these policies, or with loss";
                return self.refer(other, "caches.ttl", what);
            }
            (Some(law), None) => law,
            (None, None) => return self.refuse_policy(spec, replacement_known),
        };
        // Among objects of unequal size, a cache has on average about one object's worth of room that it cannot use.
        let unused = if self.method == Method::Refined && spec.mean_weight > 1.0 {
            self.scenario.catalog.sizes.variation()
        } else {
            0.0
        };
        Ok(Cache {
            law,
            size: (spec.slots() - unused).max(spec.slots() / 2.0),
            stored: if admission.is(Behaviour::StoresByChance) {
                spec.admission.number("p")
            } else {
                1.0
            },
        })
    }

    fn tree(self) -> Result<Approach> {
        let scenario = self.scenario;
        let is_refined = self.is_refined();
        let lossy = greatest_loss(scenario) >= NEGLIGIBLE_LOSS;
        let caches: Vec<_> = scenario
            .caches()
            .map(|spec| spec.map(|spec| self.tree_cache(spec, lossy)).transpose())
            .collect::<Result<_>>()?;
        let expires = |cache: &Cache| matches!(cache.law, Law::ExpiringLru(_));
        let rules = Rules {
            is_published: !is_refined,
            random_sizes: self.method == Method::Refined,
            hits_must_arrive: is_refined && scenario.run.engine == EngineKind::Packet,
            // The law for lifetimes knows no loss.
            caches_feel_drops: is_refined && !caches.iter().flatten().any(expires),
            link_load: if is_refined {
                LinkLoad::Arriving
            } else {
                scenario.model.link_load
            },
            tolerance: if is_refined { 2e-5 } else { 1e-9 },
        };
        Ok(Approach::Tree(caches, rules))
    }

    /// Gives the warnings about the method, each of which begins with the method's name.
    fn warnings(self, approach: &Approach) -> Vec<String> {
        let Self { scenario, method } = self;
        let mut warnings = Vec::new();
        let mut warn_if = |condition: bool, warning: &str| {
            warnings.extend(condition.then(|| format!("`{}` {warning}", method.name())));
        };
        if let Approach::Replicas(_) = approach {
            warn_if(
                !is_slotted(scenario),
                "describes the slotted engine, with pinned copies for repositories and replies from every holder; \
                 set run.engine = \"slotted\"",
            );
            return warnings;
        }

        let objects = scenario.catalog.objects() as f64;
        let is_refined = self.is_refined();
        let is_packet = scenario.run.engine == EngineKind::Packet;
        let is_limited = scenario.limited_bandwidth_key().is_some();
        warn_if(
            is_packet && scenario.packet.ndn != Default::default(),
            "knows none of the keys of [packet] that follow ndnSIM, such as headers, records and windows that adapt",
        );
        warn_if(
            is_packet && method != Method::Mcaa,
            if is_refined && is_limited {
                "knows queueing and aggregation only if some link is full and the caches are `lru`, and knows no retries"
            } else {
                "takes a fetch to need no time: it knows no aggregation, queueing or retries; `mcaa` knows the first"
            },
        );
        warn_if(
            !self.knows_bursts() && is_bursty(scenario),
            "takes on/off arrivals for Poisson, and so understates hits; `bursty` does not",
        );
        warn_if(
            any_arrivals(scenario, |kind| matches!(kind, Arrivals::Periodic { .. })),
            "takes periodic arrivals for Poisson",
        );
        warn_if(
            scenario.clients.iter().any(|group| group.growth.is_some()),
            "gives the steady state, in which the clients' objects have stopped growing",
        );
        warn_if(
            scenario.output.interval.is_some(),
            "gives the steady state, so there is no table over time",
        );
        warn_if(
            self.any_cache(|cache| cache.capacity > 0 && cache.slots() < FEW_OBJECTS.min(objects)),
            &format!("is less accurate for caches of fewer than {FEW_OBJECTS} objects"),
        );

        if let Approach::Tree(..) = approach {
            let loss = greatest_loss(scenario);
            warn_if(
                !is_refined && loss > 0.0,
                "lets loss affect availability alone, as its paper does; `refined` lets it affect every metric",
            );
            warn_if(
                is_refined && loss > 0.15,
                "has not been measured under a loss of more than 15%, where its hit ratio is already up to 0.01 off",
            );
            let first = || scenario.cache_specs[0].replacement.name();
            warn_if(
                is_refined && self.any_cache(|spec| spec.replacement.name() != first()),
                "is less accurate where routers differ in their replacement policies",
            );
            let forgets = |spec: &CacheSpec| {
                spec.support()[0].is(Behaviour::PerfectLfu)
                    && (spec.replacement.count("names") as f64)
                        < (100.0 * spec.slots()).min(objects)
            };
            warn_if(
                self.any_cache(forgets),
                "takes `lfu` to count every object, but `names` keeps few counts",
            );
            warn_if(
                method == Method::Mcaa && !scenario.takes_time(),
                "lets fetches take time and Interests aggregate, which the request engine does not",
            );
            return warnings;
        }

        if let Approach::Walk(_) = approach {
            let routers = scenario.topology.len();
            warn_if(
                routers < 16 || 2 * scenario.topology.links.len() < 3 * routers,
                "follows random walks well only on larger, well-connected graphs; on this one its hit ratios may be \
                 off by 0.1",
            );
            let rates = scenario.rates_by_router();
            warn_if(
                2 * rates.iter().filter(|&&rate| rate > 0.0).count() < routers,
                "follows random walks well only with clients at most routers; here its hit ratios may be off by 0.1",
            );
        }
        warn_if(
            method == Method::BurstyPrinted,
            "keeps the errors of its paper, and its hit_ratio is the paper's mean of per-look-up ratios; `bursty` is \
             the corrected model",
        );
        warn_if(is_limited, "ignores bandwidth here");
        warnings
    }
}
