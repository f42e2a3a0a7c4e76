//! Networks in which each request follows one shortest path.
//!
//! Each cache is solved for the streams that reach it, and hands its misses on (the multi-cache
//! approximation of Rosensweig, Kurose and Towsley, "Approximate Models for General Cache
//! Networks"). If all objects take the same routes, one pass from the edge inwards is enough.
//! Otherwise, or if a cache depends on what lies beyond it, passes are repeated until nothing
//! changes.

mod account;
mod channels;
mod flow;
mod outcome;
mod solver;

use super::classes::volume_factors;
use super::laws::Law;
use super::{Prediction, Problem};
use crate::error::Result;
use crate::metrics::counters::{Counters, Tally};
use crate::model::numeric::{Iteration, largest_change};
use account::Ledger;
use channels::Channels;
use solver::Solver;

pub(super) use flow::{client_patterns, flow_count};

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
    pub tolerance: f64,
}

/// Shares each link's bandwidth in proportion to the Data offered to it, each direction on its own
/// (Nakamura and Ohsaki, equations 8-12). None if no link is short of it.
fn with_bandwidth(
    ledger: &Ledger,
    mut channels: Channels,
    unlimited: &Counters,
) -> Result<Option<Counters>> {
    let problem = ledger.problem;
    let capacities: Vec<f64> = problem
        .network
        .channel_properties()
        .iter()
        .map(|link| link.bandwidth / 8.0 * problem.seconds())
        .collect();
    let shares = |offered: &Counters| -> Vec<f64> {
        offered
            .channels
            .iter()
            .zip(&capacities)
            .map(|(traffic, capacity)| (capacity / traffic.data_bytes).min(1.0))
            .collect()
    };
    let mut target = shares(unlimited);
    if target.iter().all(|&share| share == 1.0) {
        return Ok(None);
    }
    let mut iteration = Iteration::new("a link's share of its Data", 1e-9, 2000, 1.0);
    loop {
        let moved = channels
            .carried
            .iter()
            .zip(&target)
            .map(|(old, new)| old + iteration.step * (new - old))
            .collect();
        let earlier = std::mem::replace(&mut channels.carried, moved);
        let mut counters = ledger.count(&channels);
        if iteration.has_converged(largest_change(&earlier, &channels.carried))? {
            counters
                .channels
                .iter_mut()
                .zip(&channels.carried)
                .for_each(|(traffic, share)| traffic.data_bytes *= share);
            return Ok(Some(counters));
        }
        target = shares(&counters);
    }
}

fn combine(counters: &mut Counters, other: &Counters, change: impl Fn(&mut Tally, &Tally)) {
    let others = other
        .routers
        .iter()
        .chain(&other.objects)
        .chain(&other.router_objects);
    counters
        .tallies_mut()
        .zip(others)
        .for_each(|(tally, other)| change(tally, other));
}

pub(super) fn solve(
    problem: &Problem,
    caches: &[Option<Cache>],
    rules: Rules,
) -> Result<Prediction> {
    let flows = flow::flows(problem, caches, rules.bursts);
    let lossy = Channels::lossy(problem);
    let channels = if rules.loss_everywhere {
        lossy.clone()
    } else {
        Channels::ideal(problem)
    };
    let solution = Solver::new(problem, &flows, caches, &channels).solve(rules.tolerance)?;

    let variation = problem.scenario.catalog.sizes.variation();
    let volumes =
        (rules.random_sizes && variation > 0.0).then(|| volume_factors(problem.classes, variation));
    let ledger = Ledger {
        problem,
        flows: &flows,
        responses: &solution.responses,
        volumes,
    };
    let mut counters = ledger.count(&channels);
    if let Some(limited) = with_bandwidth(&ledger, channels.clone(), &counters)? {
        combine(&mut counters, &limited, |tally, limited| {
            tally.demand.lost_bytes = limited.demand.lost_bytes
        });
        counters
            .channels
            .iter_mut()
            .zip(&limited.channels)
            .for_each(|(traffic, limited)| traffic.data_bytes = limited.data_bytes);
    }
    if channels != lossy {
        combine(
            &mut counters,
            &ledger.count(&lossy),
            |Tally { demand, .. }, lossy| {
                let delivered =
                    1.0 - lossy.demand.lost_chunks / demand.chunks.max(f64::MIN_POSITIVE);
                (demand.lost_chunks, demand.hops, demand.delay) = (
                    lossy.demand.lost_chunks,
                    demand.hops * delivered,
                    demand.delay * delivered,
                );
            },
        );
    }
    let time = |(&time, cache): (&f64, &Option<Cache>)| {
        if cache.is_some_and(|cache| cache.law == Law::Lfu) {
            f64::NAN
        } else {
            time
        }
    };
    Ok(problem.answer(counters).with_times(
        problem,
        &solution
            .times
            .iter()
            .zip(caches)
            .map(time)
            .collect::<Vec<_>>(),
    ))
}
