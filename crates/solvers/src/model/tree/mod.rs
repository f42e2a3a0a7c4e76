//! Networks in which each request follows one shortest path.
//!
//! Each cache is solved for the streams that reach it, and hands its misses on (the multi-cache
//! approximation of Rosensweig, Kurose and Towsley, "Approximate Models for General Cache
//! Networks"). If all objects take the same routes, one pass from the edge inwards is enough.
//! Otherwise, or if a cache depends on what lies beyond it, passes are repeated until nothing
//! changes.

mod account;
mod bandwidth;
mod channels;
mod flow;
mod memo;
mod outcome;
mod solver;

use super::classes::volume_factors;
use super::lanes::Lanes;
use super::laws::{Law, Selection};
use super::{Prediction, Problem};
use account::Ledger;
use cachenet_base::error::Result;
use cachenet_metrics::counters::{Counters, Tally};
use cachenet_scenario::methods::LinkLoad;
use cachenet_scenario::settings::EngineKind;
use channels::Channels;
use flow::Flow;
use outcome::Legs;
use solver::Solver;

pub(super) use flow::{client_patterns, flow_count};
pub(super) use memo::Memo;

/// Below this loss on every link, caches are solved as if there were none. That changes their hit
/// ratios by less than the coarser laws for lossy streams would.
pub(super) const NEGLIGIBLE_LOSS: f64 = 0.01;

/// A router's cache, as a model sees it.
#[derive(Debug, Clone, Copy)]
pub(super) struct Cache {
    pub law: Law,
    /// In objects of mean size.
    pub size: f64,
    /// The chance that its admission policy stores a miss, as far as that is a coin's.
    pub stored: f64,
}

/// What sets the methods apart, beside their laws.
#[derive(Debug, Clone, Copy)]
pub(super) struct Rules {
    /// Whether loss affects every metric, as in the simulator. In the paper it affects availability
    /// alone.
    pub loss_everywhere: bool,
    /// Whether on/off sources are taken as such, and not as Poisson.
    pub bursts: bool,
    /// Whether to weigh objects of random size as the mean over replications does.
    pub random_sizes: bool,
    /// Whether a hit counts only if its answer arrives, as in the packet engine.
    pub hits_must_arrive: bool,
    /// Whether the caches lack what full links drop. In the paper they store it all the same.
    pub caches_feel_drops: bool,
    pub link_load: LinkLoad,
    pub tolerance: f64,
}

fn combine(counters: &mut Counters, other: &Counters, change: impl Fn(&mut Tally, &Tally)) {
    let others = other
        .routers
        .iter()
        .chain(&other.objects)
        .chain(&other.router_objects)
        .chain(&other.clients);
    counters
        .tallies_mut()
        .zip(others)
        .for_each(|(tally, other)| change(tally, other));
}

/// What the solutions for one network share.
struct Tree<'a> {
    problem: &'a Problem<'a>,
    flows: Vec<Flow>,
    /// What [`Ledger::volumes`] is.
    volumes: Option<Vec<Vec<Lanes>>>,
    rules: Rules,
}

impl Tree<'_> {
    fn ledger<'a>(&'a self, solver: &'a Solver) -> Ledger<'a> {
        Ledger {
            problem: self.problem,
            flows: &self.flows,
            responses: solver.responses(),
            volumes: self.volumes.as_deref(),
            rules: self.rules,
        }
    }

    /// Takes out of a solution under loss the error that its coarser law of gaps has without loss,
    /// where the finer law can be solved too.
    fn refine(&self, lossy: &mut Solver, caches: &[Option<Cache>]) -> Result<()> {
        let ideal = Channels::ideal(self.problem);
        let stores_all = |cache: &Cache| {
            cache.stored == 1.0
                && matches!(
                    cache.law,
                    Law::SelectiveLru(Selection::Chance) | Law::Fifo | Law::Random
                )
        };
        if !caches.iter().flatten().any(stores_all) {
            return Ok(());
        }
        let changed = |change: fn(Cache) -> Cache| -> Vec<_> {
            caches
                .iter()
                .map(|cache| {
                    cache.map(|cache| {
                        if stores_all(&cache) {
                            change(cache)
                        } else {
                            cache
                        }
                    })
                })
                .collect()
        };
        let coarse = changed(|cache| Cache {
            stored: 1.0 - 1e-9,
            ..cache
        });
        let fine = changed(|cache| match cache.law {
            Law::SelectiveLru(_) => Cache {
                law: Law::Lru,
                ..cache
            },
            _ => cache,
        });
        let [mut coarse, mut fine] =
            [&coarse, &fine].map(|caches| Solver::new(self.problem, &self.flows, caches, &ideal));
        coarse.solve(self.rules.tolerance)?;
        fine.solve(self.rules.tolerance)?;
        lossy.correct(&coarse, &fine);
        Ok(())
    }

    /// The law of LRU behind full links. In the packet engine their queues delay fetches, so this
    /// also sets the longest waits of the `channels`.
    fn law_behind_full_links(&self, channels: &mut Channels) -> Law {
        let scenario = self.problem.scenario;
        if scenario.run.engine != EngineKind::Packet {
            return Law::SelectiveLru(Selection::Chance);
        }
        let sizes = scenario.catalog.sizes;
        let queued_bits =
            8.0 * (scenario.packet.queue + 1) as f64 * sizes.mean_bytes() / sizes.mean_chunks();
        let links = self.problem.network.channel_properties();
        channels.longest_waits = links
            .iter()
            .map(|link| queued_bits / link.bandwidth)
            .collect();
        let legs = self
            .flows
            .iter()
            .flat_map(|flow| Legs::new(flow, channels).leaving);
        let automatic = legs.map(|leg| leg.longest).fold(0.0, f64::max);
        let timeout = scenario.packet.timeout.unwrap_or(automatic) / self.problem.unit;
        Law::DelayedLru(scenario.packet.aggregation.then_some(timeout))
    }

    /// The counters and the characteristic times where the `caches` lack what full links drop.
    /// `loads` are those of the links with no limit on bandwidth.
    fn solve_with_drops(
        &self,
        caches: &[Option<Cache>],
        loads: &[f64],
    ) -> Result<(Counters, Vec<f64>)> {
        let mut channels = Channels::lossy(self.problem);
        let lru = self.law_behind_full_links(&mut channels);
        let adapt = |cache: Cache| match cache.law {
            Law::Lru | Law::SelectiveLru(Selection::Chance) => Cache { law: lru, ..cache },
            _ => cache,
        };
        let caches: Vec<_> = caches.iter().map(|cache| cache.map(adapt)).collect();
        let mut solver = Solver::new(self.problem, &self.flows, &caches, &channels);
        let (channels, offered) =
            bandwidth::settle_queues(self.problem, channels, loads, |channels, tolerance| {
                solver.change_links(channels);
                solver.solve(tolerance)?;
                Ok(self.ledger(&solver).count_offered(channels))
            })?;
        // With the caches as they are, the links' shares can be found to many more digits.
        let counters = bandwidth::share_out(&self.ledger(&solver), channels, &offered)?;
        Ok((counters, solver.times()))
    }
}

/// Takes the throughput of `counters` from those of a network whose bandwidth is `limited`.
fn limit_throughput(counters: &mut Counters, limited: &Counters) {
    combine(counters, limited, |tally, limited| {
        tally.demand.lost_bytes = limited.demand.lost_bytes
    });
    for (traffic, limited) in counters.channels.iter_mut().zip(&limited.channels) {
        traffic.data_bytes = limited.data_bytes;
    }
}

/// Takes the availability of `counters` from those of a `lossy` network, as the published model
/// does.
fn limit_availability(counters: &mut Counters, lossy: &Counters) {
    combine(counters, lossy, |Tally { demand, .. }, lossy| {
        let delivered = 1.0 - lossy.demand.lost_chunks / demand.chunks.max(f64::MIN_POSITIVE);
        demand.lost_chunks = lossy.demand.lost_chunks;
        demand.hops *= delivered;
        demand.delay *= delivered;
    });
}

pub(super) fn solve(
    problem: &Problem,
    caches: &[Option<Cache>],
    rules: Rules,
) -> Result<Prediction> {
    let variation = problem.scenario.catalog.sizes.variation();
    let tree = Tree {
        problem,
        flows: flow::flows(problem, caches, rules.bursts),
        volumes: match problem.scenario.catalog.listed_bytes {
            Some(_) => Some(
                problem
                    .classes
                    .iter()
                    .map(|classes| classes.size_factors.clone())
                    .collect(),
            ),
            None => (rules.random_sizes && variation > 0.0)
                .then(|| volume_factors(problem.classes, variation)),
        },
        rules,
    };
    let lossy = Channels::lossy(problem);
    let channels = if rules.loss_everywhere {
        lossy.clone()
    } else {
        Channels::ideal(problem)
    };
    let felt = channels.as_felt_by_caches();
    let mut solver = Solver::new(problem, &tree.flows, caches, &felt);
    solver.solve(rules.tolerance)?;
    if !felt.is_ideal() {
        tree.refine(&mut solver, caches)?;
    }
    // Only throughput follows the rule for a link's load.
    let ledger = tree.ledger(&solver);
    let unlimited = Ledger {
        rules: Rules {
            link_load: LinkLoad::Arriving,
            ..rules
        },
        ..tree.ledger(&solver)
    };
    let mut counters = unlimited.count(&channels);
    let mut times = solver.times();

    let loads = bandwidth::loads(problem, &counters);
    if loads.iter().any(|&load| load > 1.0) {
        if !rules.caches_feel_drops {
            let limited = bandwidth::share_out(&ledger, channels.clone(), &counters)?;
            limit_throughput(&mut counters, &limited);
        } else if problem.scenario.run.engine == EngineKind::Packet {
            (counters, times) = tree.solve_with_drops(caches, &loads)?;
        } else if !problem.is_brief {
            limit_throughput(&mut counters, &tree.solve_with_drops(caches, &loads)?.0);
        }
    }
    if channels != lossy {
        limit_availability(&mut counters, &unlimited.count(&lossy));
    }
    Ok(problem.answer(counters).with_times(problem, &times))
}
