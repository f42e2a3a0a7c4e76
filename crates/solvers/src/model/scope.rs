//! Which method answers a scenario, and whether it may: what it refuses, and what it warns of.

use super::laws::{Law, Selection};
use super::tree::{Cache, NEGLIGIBLE_LOSS, Rules};
use cachenet_base::error::{Error, Result};
use cachenet_inputs::network::repositories::{Holdings, RepositoryGroup};
use cachenet_inputs::workload::arrivals::{Arrivals, Scope};
use cachenet_inputs::workload::total_rate;
use cachenet_policies::cache::{self, CacheSpec, Unit, admission};
use cachenet_policies::support::Behaviour;
use cachenet_scenario::Scenario;
use cachenet_scenario::methods::{LinkLoad, Method};
use cachenet_scenario::settings::EngineKind;
use cachenet_scenario::slots::Slots;

/// With fewer objects in a cache, its characteristic time varies too much to be taken as fixed.
const FEW_OBJECTS: f64 = 20.0;

/// How a scenario will be solved. The lists are by router; a size is in objects of mean size.
pub(super) enum Approach {
    Tree(Vec<Option<Cache>>, Rules),
    Walk(Vec<Option<f64>>),
    Printed(Vec<Option<f64>>, f64),
    Replicas(Slots),
}

fn is_bursty(scenario: &Scenario) -> bool {
    scenario
        .clients
        .iter()
        .any(|clients| matches!(clients.arrivals, Arrivals::Bursty(_)))
}

fn walks(scenario: &Scenario) -> bool {
    scenario.strategy().support.is(Behaviour::RandomWalk) && scenario.topology.len() > 1
}

pub(super) fn fitting_method(scenario: &Scenario) -> (Method, Option<&'static str>) {
    let (method, reason) = match scenario.run.engine {
        EngineKind::Slotted { .. } => (Method::Replicas, "the engine is slotted"),
        _ if is_bursty(scenario) => (Method::Bursty, "arrivals are on/off"),
        _ if walks(scenario) => (Method::Bursty, "forwarding is a random walk"),
        _ => (Method::Refined, "it is the default"),
    };
    (method, Some(reason))
}

/// A method's verdicts on a scenario.
struct ScopeCheck<'a> {
    scenario: &'a Scenario,
    method: Method,
    warnings: &'a mut Vec<String>,
}

impl ScopeCheck<'_> {
    /// `what` the method cannot do, and the method that can, if any.
    fn refusal(&self, key: &str, what: &str, other: Option<Method>) -> Error {
        let other = other
            .map(|other| format!("use --method {}, or ", other.name()))
            .unwrap_or_default();
        let error = Error::input(format!(
            "the method `{}` does not cover {what}",
            self.method.name()
        ));
        self.scenario.blame(
            key,
            error.with_help(format!("{other}simulate it with `cachenet run`")),
        )
    }

    fn refuse_if(
        &self,
        condition: bool,
        key: &str,
        what: &str,
        other: Option<Method>,
    ) -> Result<()> {
        if condition {
            Err(self.refusal(key, what, other))
        } else {
            Ok(())
        }
    }

    fn warn_if(&mut self, condition: bool, warning: &str) {
        self.warnings
            .extend(condition.then(|| format!("`{}` {warning}", self.method.name())));
    }

    fn check_demand(&mut self) -> Result<()> {
        let scenario = self.scenario;
        let bursty_method = matches!(self.method, Method::Bursty | Method::BurstyPrinted);
        let any = |test: fn(Arrivals) -> bool| {
            scenario
                .clients
                .iter()
                .any(|clients| test(clients.arrivals))
        };
        self.refuse_if(
            self.method == Method::Refined && is_bursty(scenario),
            "clients.arrivals",
            "on/off arrivals",
            Some(Method::Bursty),
        )?;
        let together = any(
            |arrivals| matches!(arrivals, Arrivals::Bursty(source) if source.scope == Scope::Router),
        );
        self.refuse_if(
            bursty_method && together,
            "clients.arrivals",
            "all objects switching on and off together",
            None,
        )?;
        self.refuse_if(
            walks(scenario) && !bursty_method,
            "routing.forwarding",
            "random walks",
            Some(Method::Bursty),
        )?;
        let strategy = scenario.strategy().support;
        self.refuse_if(
            strategy.modelled_as.is_none(),
            "routing.forwarding",
            "this forwarding",
            None,
        )?;
        self.refuse_if(
            any(|arrivals| matches!(arrivals, Arrivals::ShotNoise { .. })),
            "clients.arrivals",
            "shot noise",
            None,
        )?;
        self.refuse_if(
            !scenario.packet.failures.is_empty(),
            "packet.failures",
            "links that fail",
            None,
        )?;
        self.refuse_if(
            scenario.clients.iter().any(|clients| clients.is_sequential),
            "clients.order",
            "requests in sequence",
            None,
        )?;
        let ndn = Some(scenario.packet.ndn)
            .filter(|_| scenario.run.engine == EngineKind::Packet)
            .unwrap_or_default();
        self.refuse_if(
            ndn.freshness.is_some(),
            "packet.must_be_fresh",
            "Data that goes stale",
            None,
        )?;
        self.warn_if(ndn != Default::default(), "knows none of the keys of [packet] that follow ndnSIM, such as headers, records and windows that adapt");
        let timeless = scenario.run.engine == EngineKind::Packet && self.method != Method::Mcaa;
        self.warn_if(timeless, if matches!(self.method, Method::Refined | Method::Bursty) && scenario.limited_bandwidth_key().is_some() {
            "knows queueing and aggregation only if some link is full and the caches are `lru`, and knows no retries"
        } else {
            "takes a fetch to need no time: it knows no aggregation, queueing or retries; `mcaa` knows the first"
        });
        let replicated = Holdings::new(&scenario.repositories)
            .stretches(scenario.catalog.objects())
            .any(|(_, groups)| {
                let holders = |group: &RepositoryGroup| if group.split { 1 } else { group.count() };
                groups
                    .iter()
                    .map(|&group| holders(&scenario.repositories[group as usize]))
                    .sum::<usize>()
                    > 1
            });
        let branches = strategy.is(Behaviour::ShortestPathToEach) && replicated;
        self.refuse_if(
            branches,
            "routing.forwarding",
            "forwarding to several repositories at once",
            None,
        )?;
        self.warn_if(
            !bursty_method && is_bursty(scenario),
            "takes on/off arrivals for Poisson, and so understates hits; `bursty` does not",
        );
        self.warn_if(
            any(|arrivals| matches!(arrivals, Arrivals::Periodic { .. })),
            "takes periodic arrivals for Poisson",
        );
        self.warn_if(
            scenario
                .clients
                .iter()
                .any(|clients| clients.growth.is_some()),
            "gives the steady state, in which the clients' objects have stopped growing",
        );
        self.warn_if(
            scenario.output.interval.is_some(),
            "gives the steady state, so there is no table over time",
        );
        let small = scenario.caches().flatten().any(|cache| {
            cache.capacity > 0 && cache.slots() < FEW_OBJECTS.min(scenario.catalog.objects() as f64)
        });
        self.warn_if(
            small,
            &format!("is less accurate for caches of fewer than {FEW_OBJECTS} objects"),
        );
        Ok(())
    }

    /// The greatest loss on any link.
    fn loss(&self) -> f64 {
        self.scenario
            .link_properties()
            .map(|link| link.loss)
            .fold(0.0, f64::max)
    }

    fn unknown_policy(&self, spec: &CacheSpec, replacement_known: bool) -> Error {
        let replacement = spec.replacement.name();
        let admission = spec.admission.name();
        let other = (refined_law(spec, false).is_some() && !walks(self.scenario))
            .then(|| fitting_method(self.scenario).0);
        match replacement_known {
            true => self.refusal(
                "caches.admission",
                &format!("the admission policy `{admission}` with `{replacement}`"),
                other,
            ),
            false => self.refusal(
                "caches.replacement",
                &format!("the replacement policy `{replacement}`"),
                other,
            ),
        }
    }

    /// The `ttl` of a cache in the model's unit of time, if it has one. Its other rules are
    /// refused.
    fn lifetime(&self, spec: &CacheSpec) -> Result<Option<f64>> {
        let Some(rules) = &spec.rules else {
            return Ok(None);
        };
        let has_only_ttl = *rules
            == cache::rules::Rules {
                ttl: rules.ttl,
                ..Default::default()
            };
        self.refuse_if(
            !has_only_ttl,
            "caches",
            "any rule of a real cache but `ttl`",
            None,
        )?;
        Ok(Some(rules.ttl * total_rate(&self.scenario.clients)))
    }

    fn tree_cache(&self, spec: &CacheSpec, lossy: bool) -> Result<Cache> {
        let [replacement, admission] = spec.support();
        let stores_all = admission.is(Behaviour::StoresAll);
        let published = match (self.method, replacement.modelled_as) {
            (Method::McaChe, Some(Behaviour::Lru)) => Some(Law::CheLru),
            (Method::McaChe, Some(Behaviour::Fifo | Behaviour::RandomEviction)) => {
                Some(Law::CheFifo)
            }
            (Method::McaSca, Some(Behaviour::Lru)) => Some(Law::Sca),
            (Method::Mcaa, Some(Behaviour::Lru)) => Some(Law::Aggregating),
            _ => None,
        };
        let (law, replacement_known) = match self.method {
            _ if stores_nothing(spec) => (Some(Law::Empty), true),
            Method::Refined | Method::Bursty => {
                (refined_law(spec, lossy), replacement.modelled_as.is_some())
            }
            _ => (published.filter(|_| stores_all), published.is_some()),
        };
        let law = match self.lifetime(spec)? {
            Some(0.0) => Some(Law::Empty),
            Some(lifetime) if law == Some(Law::Lru) => Some(Law::ExpiringLru(lifetime)),
            Some(_) if law != Some(Law::Empty) => {
                let other = (refined_law(spec, lossy) == Some(Law::Lru)).then_some(Method::Refined);
                return Err(self.refusal(
                    "caches.ttl",
                    "a lifetime with these policies, or with loss",
                    other,
                ));
            }
            _ => law,
        };
        // Among objects of unequal size, a cache has on average about one object's worth of room
        // that it cannot use.
        let unused = if self.method == Method::Refined && spec.mean_weight > 1.0 {
            self.scenario.catalog.sizes.variation()
        } else {
            0.0
        };
        Ok(Cache {
            law: law.ok_or_else(|| self.unknown_policy(spec, replacement_known))?,
            size: (spec.slots() - unused).max(spec.slots() / 2.0),
            stored: if admission.is(Behaviour::StoresByChance) {
                spec.admission.number("p")
            } else {
                1.0
            },
        })
    }

    fn tree(&mut self) -> Result<Approach> {
        let scenario = self.scenario;
        let ours = matches!(self.method, Method::Refined | Method::Bursty);
        let lossy = self.loss() >= NEGLIGIBLE_LOSS;
        let caches: Vec<_> = scenario
            .caches()
            .map(|spec| spec.map(|spec| self.tree_cache(spec, lossy)).transpose())
            .collect::<Result<_>>()?;
        self.warn_if(
            !ours && self.loss() > 0.0,
            "lets loss affect availability alone, as its paper does; `refined` lets it affect every metric",
        );
        self.warn_if(
            ours && self.loss() > 0.15,
            "has not been measured under a loss of more than 15%, where its hit ratio is already up to 0.01 off",
        );
        let mixed = scenario
            .caches()
            .flatten()
            .any(|spec| spec.replacement.name() != scenario.cache_specs[0].replacement.name());
        self.warn_if(
            ours && mixed,
            "is less accurate where routers differ in their replacement policies",
        );
        let forgets = |spec: &CacheSpec| {
            spec.support()[0].is(Behaviour::PerfectLfu)
                && (spec.replacement.count("names") as f64)
                    < (100.0 * spec.slots()).min(scenario.catalog.objects() as f64)
        };
        self.warn_if(
            scenario.caches().flatten().any(forgets),
            "takes `lfu` to count every object, but `names` keeps few counts",
        );
        let waits = self.method == Method::Mcaa && scenario.run.engine == EngineKind::Request;
        self.warn_if(
            waits,
            "lets fetches take time and Interests aggregate, which the request engine does not",
        );
        let rules = Rules {
            loss_everywhere: ours,
            bursts: ours,
            random_sizes: self.method == Method::Refined,
            hits_must_arrive: ours && scenario.run.engine == EngineKind::Packet,
            // The law for lifetimes knows no loss.
            caches_feel_drops: ours
                && caches
                    .iter()
                    .flatten()
                    .all(|cache| !matches!(cache.law, Law::ExpiringLru(_))),
            link_load: if ours {
                LinkLoad::Arriving
            } else {
                scenario.model.link_load
            },
            tolerance: if ours { 2e-5 } else { 1e-9 },
        };
        Ok(Approach::Tree(caches, rules))
    }

    /// The sizes of the caches, for the models of Min et al., which know LRU with `lce` alone.
    fn lru_sizes(&mut self) -> Result<Vec<Option<f64>>> {
        let scenario = self.scenario;
        self.refuse_if(
            !scenario.client_groups.is_empty(),
            "clients",
            "groups of clients with names or objects of their own here",
            None,
        )?;
        self.refuse_if(
            scenario.catalog.locality.is_some(),
            "catalog.locality",
            "locality with this forwarding",
            None,
        )?;
        self.refuse_if(
            scenario.repositories.iter().any(|group| group.split),
            "repositories.split",
            "split holdings with this forwarding",
            None,
        )?;
        self.refuse_if(
            self.loss() > 0.0,
            "topology.loss",
            "loss with this forwarding",
            None,
        )?;
        self.warn_if(
            scenario.limited_bandwidth_key().is_some(),
            "ignores bandwidth here",
        );
        let size = |spec: &CacheSpec| match spec.support().map(|support| support.modelled_as) {
            _ if stores_nothing(spec) => Ok(0.0),
            _ if spec.rules.is_some() => Err(self.refusal(
                "caches",
                "lifetimes or other rules of a real cache here",
                None,
            )),
            [Some(Behaviour::Lru), Some(Behaviour::StoresAll)] => Ok(spec.slots()),
            [replacement, _] => Err(self.unknown_policy(spec, replacement == Some(Behaviour::Lru))),
        };
        scenario
            .caches()
            .map(|spec| spec.map(size).transpose())
            .collect()
    }

    fn walk(&mut self) -> Result<Approach> {
        let topology = &self.scenario.topology;
        let sparse = topology.len() < 16 || 2 * topology.links.len() < 3 * topology.len();
        self.warn_if(sparse, "follows random walks well only on larger, well-connected graphs; on this one its hit ratios may be off by 0.1");
        let busy = self
            .scenario
            .rates_by_router()
            .iter()
            .filter(|&&rate| rate > 0.0)
            .count();
        self.warn_if(2 * busy < topology.len(), "follows random walks well only with clients at most routers; here its hit ratios may be off by 0.1");
        // On a tree or a ring a walk takes about the square of the routers.
        let short = (self.scenario.forwarding.count("max_hops") as usize) < topology.len().pow(2);
        self.refuse_if(
            short,
            "routing.forwarding.max_hops",
            "walks that are given up",
            None,
        )?;
        Ok(Approach::Walk(self.lru_sizes()?))
    }

    fn printed(&mut self) -> Result<Approach> {
        let scenario = self.scenario;
        let corrected = Some(Method::Bursty);
        let alpha = scenario
            .catalog
            .popularity
            .zipf_exponent()
            .filter(|&alpha| alpha > 1.0);
        let alpha = alpha.ok_or_else(|| {
            self.refusal(
                "catalog.popularity",
                "any popularity but Zipf's law with alpha above 1",
                corrected,
            )
        })?;
        self.refuse_if(
            scenario.clients.len() > 1,
            "clients",
            "clients that arrive in different ways",
            corrected,
        )?;
        self.refuse_if(
            !Holdings::new(&scenario.repositories).is_uniform(),
            "repositories.objects",
            "repositories with part of the catalog",
            corrected,
        )?;
        self.warn_if(true, "keeps the errors of its paper, and its hit_ratio is the paper's mean of per-look-up ratios; `bursty` is the corrected model");
        Ok(Approach::Printed(self.lru_sizes()?, alpha))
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

/// Refuses a table of sizes that the `approach` would ignore, and warns of objects that cannot fit.
pub(super) fn check_listed_sizes(
    scenario: &Scenario,
    approach: &Approach,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let Some(largest) = scenario
        .catalog
        .listed_bytes
        .as_ref()
        .and_then(|listed| listed.iter().max())
    else {
        return Ok(());
    };
    if !matches!(approach, Approach::Tree(..)) {
        let error = Error::input("this method does not cover a table of sizes")
            .with_help("simulate it with `cachenet run`");
        return Err(scenario.blame("catalog.size", error));
    }
    if scenario
        .caches()
        .flatten()
        .any(|cache| cache.unit == Unit::Bytes && cache.capacity / 4 < *largest)
    {
        warnings.push("the model takes every object to be small against a cache, but some are over a quarter of one; check by simulation".to_owned());
    }
    Ok(())
}

pub(super) fn approach(
    scenario: &Scenario,
    method: Method,
    warnings: &mut Vec<String>,
) -> Result<Approach> {
    if scenario.catalog.is_traced() {
        let error = Error::input(format!(
            "the method `{}` does not cover a trace",
            method.name()
        ));
        return Err(scenario.blame(
            "model.method",
            error.with_help("leave the method out, or use \"sampled\""),
        ));
    }
    if method.is_for_traces() {
        let error = Error::input(format!("the method `{}` needs a trace", method.name()));
        return Err(scenario.blame(
            "model.method",
            error.with_help("leave the method out, or give the clients a trace"),
        ));
    }
    let mut check = ScopeCheck {
        scenario,
        method,
        warnings,
    };
    let slotted = matches!(scenario.run.engine, EngineKind::Slotted { .. });
    if matches!(method, Method::Replicas | Method::ReplicasClosedForm) {
        check.warn_if(!slotted, "describes the slotted engine, with pinned copies for repositories and replies from every holder; set run.engine = \"slotted\"");
        let specs = || scenario.caches().flatten();
        check.refuse_if(
            specs().any(|spec| spec.unit != Unit::Objects),
            "caches.size",
            "objects of unequal size",
            None,
        )?;
        check.refuse_if(
            specs().any(|spec| !spec.support()[1].is(Behaviour::StoresAll)),
            "caches.admission",
            "any admission policy but `lce`",
            None,
        )?;
        return Slots::new(scenario).map(Approach::Replicas);
    }
    check.refuse_if(
        slotted,
        "run.engine",
        "the slotted engine",
        Some(Method::Replicas),
    )?;
    check.check_demand()?;
    match method {
        Method::BurstyPrinted => check.printed(),
        Method::Bursty if walks(scenario) => check.walk(),
        _ => check.tree(),
    }
}
