//! Tests that compare tables and searches with a tree to each cache.

use super::*;
use crate::network::topology::{Link, Properties, Router};
use cachenet_base::random::Seed;

/// Makes a sparse graph of 90 routers with many ties. Each delay and weight is one of `values` different values.
fn graph(seed: Seed, values: u64) -> Arc<Topology> {
    let router = |number: u32| Router {
        name: number.to_string(),
        id: number.to_string(),
        position: None,
        plane: None,
    };
    let pairs = (1..90).flat_map(|b| (0..b).map(move |a| [a, b]));
    let drawn = pairs
        .zip(0..)
        .filter(|(_, number)| seed.hash(*number).is_multiple_of(28));
    let link = |(ends, number): ([u32; 2], u64)| Link {
        ends,
        properties: Properties {
            delay: (1 + seed.child(1).hash(number) % values) as f64 * 1e-3,
            weight: (1 + seed.child(2).hash(number) % values) as f64,
            ..Properties::IDEAL
        },
    };
    Arc::new(Topology::new(
        (0..90).map(router).collect(),
        drawn.map(link).collect(),
        None,
    ))
}

/// Returns pairs of routes, one from a table and one from searches. Some links are down and some routers lack caches.
fn cases() -> impl Iterator<Item = (Seed, [CacheRoutes; 2])> {
    let settings = RouteMetric::NAMES
        .into_iter()
        .flat_map(|(_, metric)| [1, 2, 50].map(|values| (metric, values)));
    settings.zip(0..).map(|((metric, values), number)| {
        let seed = Seed::new(number);
        let caches: Vec<u32> = (0..90).filter(|router| router % 7 != 3).collect();
        let mut both = [(); 2].map(|()| {
            CacheRoutes::new(graph(seed, values), caches.clone(), metric, true, |link| {
                link % 11 != 0
            })
        });
        both[1].lookup = Lookup::Search(Searches::new(&both[1].graph));
        (seed, both)
    })
}

#[test]
fn every_step_is_that_of_the_tree() {
    for routes in cases().flat_map(|(_, both)| both) {
        for cache in 0..routes.routers.len() as u32 {
            let tree = routes.tree(cache);
            for router in 0..90 {
                assert_eq!(
                    routes.step(router, cache).channel,
                    tree.steps[router as usize].channel
                );
                assert_eq!(routes.latency(router, cache), tree.latency(router));
            }
        }
    }
}

#[test]
fn the_nearest_copy_is_the_least_over_all_caches() {
    for (seed, both) in cases() {
        let trees: Vec<Tree> = (0..both[0].routers.len() as u32)
            .map(|cache| both[0].tree(cache))
            .collect();
        for round in 0..600 {
            let draws = seed.child(round);
            let router = (round % 90) as u32;
            let rarity = [2, 10, 40][round as usize % 7 % 3];
            let has_copy = |other: u32| draws.hash(other.into()) % (2 * rarity) == 0;
            let limit = [UNREACHABLE, (3_000_000, 2), (3_000_000, 3), (60_000_000, 4)]
                [round as usize % 11 % 4];
            let all = (0..).zip(&both[0].routers);
            let holders = all
                .clone()
                .filter(|&(_, &other)| other != router && has_copy(other));
            let latencies =
                holders.map(|(cache, _)| (trees[cache as usize].latency(router), cache));
            let expected = latencies
                .filter(|(latency, _)| *latency <= limit && *latency != UNREACHABLE)
                .min();
            for routes in &both {
                // Half of the candidates have no copy.
                let listed = all
                    .clone()
                    .filter(|&(_, &other)| draws.hash(other.into()) % rarity == 0);
                let mut candidates: Vec<u32> = listed.map(|(cache, _)| cache).collect();
                let found = routes.nearest(router, limit, &mut candidates, &mut { has_copy });
                assert_eq!(found, expected.map(|(_, cache)| cache), "round {round}");
                assert!(
                    all.clone()
                        .all(|(cache, &other)| !has_copy(other) || candidates.contains(&cache))
                );
            }
        }
    }
}
