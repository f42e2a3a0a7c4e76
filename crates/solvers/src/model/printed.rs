//! The model in Min et al., "Performance Evaluation of Information-Centric Networking for
//! Multimedia Services", as printed.
//!
//! K classes of m objects of F chunks have the shares D / k^alpha. With x_k a router's rate of
//! requests for class k, and C its size in chunks:
//!
//! ```text
//! g = Gamma(1 - 1/alpha)^alpha (D sum of x_k / 2) m^(alpha - 1) F^alpha,   tau = C^alpha / g       (8, 9, 11)
//! h_k = 1 - Sv(x_k / m, tau)                                                                       (16)
//! x_k = its clients' rate + the sum over neighbours j of x_k(j) (1 - h_k(j)) / degree(j)           (10, 17)
//! H_k = hits / look-ups in the network,   H = sum of share_k H_k                                   (18, 19)
//! ```
//!
//! Its faults are kept: the 1/2 does not belong to the limit that gives g; Sv, the gap law of an
//! on/off source, is given the mean rate where it needs the rate while on; and no repository
//! absorbs a walk. Under `closest`, a miss goes to the next hop. The method `bursty` is the
//! corrected model.

use statrs::function::gamma::ln_gamma;

use super::lanes::Lanes;
use super::numeric::{FOREVER, Iteration, largest};
use super::stream::{Stream, TwoPhaseGaps};
use super::totals::{Rates, Totals};
use super::{Prediction, Problem};
use cachenet_base::error::Result;
use cachenet_inputs::workload::arrivals::OnOff;
use cachenet_metrics::metric::Metric;
use cachenet_policies::support::Behaviour;

/// A block of classes, with its place among the problem's and the clients' on/off source for it.
struct Block {
    stretch: usize,
    index: usize,
    shares: Lanes,
    objects: Lanes,
    source: Option<OnOff>,
}

/// Gives, for each router, where its misses go and the share that goes there.
fn destinations(problem: &Problem) -> Vec<Vec<(usize, f64)>> {
    let topology = &problem.scenario.topology;
    let network = problem.network;
    let steps = network.steps_towards(&(0..network.repositories.len()).collect::<Vec<_>>());
    let walks = problem
        .scenario
        .strategy()
        .support
        .is(Behaviour::RandomWalk);
    let of = |router: u32| {
        let faces = topology.faces(router);
        let next = steps[router as usize].next as usize;
        if walks {
            let share = 1.0 / faces.len() as f64;
            Vec::from_iter(faces.iter().map(|face| (face.neighbour as usize, share)))
        } else {
            Vec::from_iter((next < topology.len()).then_some((next, 1.0)))
        }
    };
    (0..topology.len() as u32).map(of).collect()
}

/// Solves the printed model. `sizes` has each router's cache, in objects of mean size, and `alpha` is above 1.
pub(super) fn solve(problem: &Problem, sizes: &[Option<f64>], alpha: f64) -> Result<Prediction> {
    let scenario = problem.scenario;
    let popularity = &scenario.catalog.popularity;
    let class_size = popularity.class_size() as f64;
    let first_share = problem.classes[0].list[0].share * class_size;
    let mut blocks = Vec::new();
    for (stretch, classes) in problem.classes.iter().enumerate() {
        let source = scenario.clients[0].source_of(popularity.class_of(*classes.range.start()));
        for (index, &(shares, objects)) in classes.blocks.iter().enumerate() {
            blocks.push(Block {
                stretch,
                index,
                shares,
                objects,
                source,
            });
        }
    }
    let own_rates = |rate: f64| {
        blocks
            .iter()
            .map(|block| block.shares * (rate * problem.unit))
            .collect()
    };
    let own: Vec<Vec<Lanes>> = scenario
        .rates_by_router()
        .into_iter()
        .map(own_rates)
        .collect();
    let total = |rates: &[Lanes]| {
        rates
            .iter()
            .zip(&blocks)
            .map(|(&rates, block)| (rates * block.objects).total())
            .sum::<f64>()
    };
    let gap_law = |rate: Lanes, block: &Block| match block.source {
        Some(source) => TwoPhaseGaps::interrupted(
            rate.at_least(1e-100),
            problem.unit / source.on,
            problem.unit / source.off,
        )
        .into(),
        None => Stream::poisson(rate),
    };
    let destinations = destinations(problem);
    let mut arriving = own.clone();
    let mut iteration = Iteration::new(
        "a rate of requests",
        1e-11,
        200_000_000 / (100 * own.len() * own[0].len()).min(200_000),
        1.0,
    );
    let (times, hits) = loop {
        let time = |(size, rates): (&Option<f64>, &Vec<Lanes>)| {
            let log_g = alpha * ln_gamma(1.0 - 1.0 / alpha)
                + (first_share * total(rates) / 2.0).ln()
                + (alpha - 1.0) * class_size.ln();
            size.filter(|&size| size > 0.0)
                .map_or(0.0, |size| (alpha * size.ln() - log_g).exp().min(FOREVER))
        };
        let times: Vec<f64> = sizes.iter().zip(&arriving).map(time).collect();
        let hit = |(rates, &time): (&Vec<Lanes>, &f64)| {
            rates
                .iter()
                .zip(&blocks)
                .map(|(&rate, block)| 1.0 - gap_law(rate, block).tails(time).gap)
                .collect()
        };
        let hits: Vec<Vec<Lanes>> = arriving.iter().zip(&times).map(hit).collect();
        let mut next = own.clone();
        for (router, destinations) in destinations.iter().enumerate() {
            for &(to, share) in destinations {
                for (block, rate) in next[to].iter_mut().enumerate() {
                    *rate += share * arriving[router][block] * (1.0 - hits[router][block]);
                }
            }
        }
        let ratios = next
            .iter()
            .flatten()
            .zip(arriving.iter().flatten())
            .flat_map(|(&new, &old)| ((new - old) / new.at_least(1e-300)).0);
        if iteration.has_converged(largest(ratios) * iteration.step)? {
            break (times, hits);
        }
        arriving = next;
    };
    let mut totals = Totals::new(problem);
    for (block, &Block { stretch, index, .. }) in blocks.iter().enumerate() {
        let caches = || (0..sizes.len()).filter(|&router| sizes[router].is_some());
        let lookups: Lanes = caches().map(|router| arriving[router][block]).sum();
        let overall = caches()
            .map(|router| arriving[router][block] * hits[router][block])
            .sum::<Lanes>()
            / lookups.at_least(1e-300);
        for router in 0..sizes.len() {
            let (arriving, hit) = (arriving[router][block], hits[router][block]);
            let outcome = [overall, hit, Lanes::ONE, Lanes::ZERO, Lanes::ZERO];
            let mut rates = Rates::default();
            rates.add_requests(own[router][block], outcome, 0);
            if sizes[router].is_some() {
                rates.lookups = arriving;
                rates.lookup_hits = arriving * hit;
            }
            totals.add(router as u32, stretch, index, &rates, None);
        }
    }
    let mut answer = problem.answer(totals.finish()).with_times(problem, &times);
    answer.sample.keep_only(&[
        Metric::HitRatio,
        Metric::LookupHitRatio,
        Metric::RouterHitRatio,
        Metric::LocalHitRatio,
        Metric::Requests,
        Metric::Lookups,
        Metric::CharacteristicTimeS,
    ]);
    Ok(answer)
}
