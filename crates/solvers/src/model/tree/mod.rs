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
use super::{Prediction, Problem};
use account::Ledger;
use cachenet_base::error::Result;
use cachenet_metrics::counters::{Counters, Tally};
use cachenet_scenario::coverage::{Cache, Law, Rules, Selection};
use cachenet_scenario::methods::LinkLoad;
use cachenet_scenario::settings::EngineKind;
use channels::Channels;
use flow::Flow;
use outcome::Legs;
use solver::Solver;

pub(super) use flow::{client_patterns, flow_count};
pub(super) use memo::Memo;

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
    /// For each stretch and block, the factors that turn shares of requests into shares of volume. The list is empty
    /// if the two shares are taken to be equal.
    volumes: Vec<Vec<Lanes>>,
    rules: Rules,
}

impl Tree<'_> {
    fn ledger<'a>(&'a self, solver: &'a Solver, link_load: LinkLoad) -> Ledger<'a> {
        Ledger {
            tree: self,
            solver,
            link_load,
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
        let mut coarse = caches.to_vec();
        let mut fine = caches.to_vec();
        for (coarse, fine) in coarse.iter_mut().flatten().zip(fine.iter_mut().flatten()) {
            if stores_all(fine) {
                coarse.stored = 1.0 - 1e-9;
                if let Law::SelectiveLru(_) = fine.law {
                    fine.law = Law::Lru;
                }
            }
        }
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
        let links = channels.links.iter();
        channels.longest_waits = links.map(|link| queued_bits / link.bandwidth).collect();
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
        let link_load = self.rules.link_load;
        let (channels, offered) =
            bandwidth::settle_queues(self.problem, channels, loads, |channels, tolerance| {
                solver.change_links(channels);
                solver.solve(tolerance)?;
                Ok(self.ledger(&solver, link_load).count_offered(channels))
            })?;
        // With the caches as they are, the links' shares can be found to many more digits.
        let counters = bandwidth::share_out(&self.ledger(&solver, link_load), channels, &offered)?;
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
    let catalog = &problem.scenario.catalog;
    let variation = catalog.sizes.variation();
    let volumes = if catalog.listed_bytes.is_some() {
        let classes = problem.classes.iter();
        classes.map(|own| own.size_factors.clone()).collect()
    } else if rules.random_sizes && variation > 0.0 {
        volume_factors(problem.classes, variation)
    } else {
        Vec::new()
    };
    let tree = Tree {
        problem,
        flows: flow::flows(problem, caches, !rules.is_published),
        volumes,
        rules,
    };
    let lossy = Channels::lossy(problem);
    let ideal = Channels::ideal(problem);
    let channels = if rules.is_published { &ideal } else { &lossy };
    let feels_loss = channels.has_felt_loss();
    let felt = if feels_loss { &lossy } else { &ideal };
    let mut solver = Solver::new(problem, &tree.flows, caches, felt);
    solver.solve(rules.tolerance)?;
    if feels_loss {
        tree.refine(&mut solver, caches)?;
    }
    // Only throughput follows the rule for a link's load.
    let ledger = tree.ledger(&solver, rules.link_load);
    let unlimited = tree.ledger(&solver, LinkLoad::Arriving);
    let mut counters = unlimited.count(channels);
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
    if rules.is_published && !lossy.is_ideal() {
        limit_availability(&mut counters, &unlimited.count(&lossy));
    }
    Ok(problem.answer(counters).with_times(problem, &times))
}
