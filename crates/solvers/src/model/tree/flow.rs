//! Cutting demand into flows: objects that are asked for at the same routers and take the same
//! routes.
//!
//! An object's home and, among repositories that split their objects, its holder are random. A flow
//! has the share of every class that gets each.

use std::collections::{BTreeMap, HashMap};

use super::Cache;
use crate::model::Problem;
use crate::model::classes::Classes;
use cachenet_base::sorting::Arrange;
use cachenet_inputs::network::NONE;
use cachenet_inputs::network::routes::Step;
use cachenet_inputs::workload::arrivals::OnOff;
use cachenet_scenario::Scenario;

/// Clients of one kind at a router.
#[derive(Debug, Clone, Copy)]
pub(in crate::model) struct Clients {
    pub router: u32,
    /// Their index among the scenario's clients.
    pub entry: usize,
    /// Their share of all requests, or with locality of all requests for an object.
    pub share: f64,
    pub bursts: Option<OnOff>,
}

/// A router on a flow's routes.
#[derive(Debug)]
pub(super) struct Hop {
    pub router: u32,
    pub step: Step,
    /// The index of the next hop, which is greater.
    pub next: Option<usize>,
    /// The index of the first hop from here on, this one included, that has a cache.
    pub first_cache: Option<usize>,
    /// If it has a cache: the source that is its misses, and the sources that reach it with no
    /// cache between.
    pub misses: Option<usize>,
    pub inputs: Vec<usize>,
}

/// Where some of a flow's requests start out.
#[derive(Debug)]
pub(super) struct Source {
    pub hop: usize,
    /// None for the misses of the hop's cache.
    pub clients: Option<Clients>,
    /// The hop of the first cache that they meet, and their place among its inputs.
    pub target: Option<(usize, usize)>,
}

#[derive(Debug)]
pub(super) struct Flow {
    /// The index of its stretch of the catalog, and its share of each class in it.
    pub stretch: usize,
    pub fraction: f64,
    /// Flows with the same number here take the same routes.
    pub routes: usize,
    /// The routers that it can reach, farthest from their repository first.
    pub hops: Vec<Hop>,
    /// In the order of their hops, with a cache's misses after its own clients.
    pub sources: Vec<Source>,
}

/// The ways in which the requests for an object of these `classes` are spread over routers, each
/// with the share of objects that have it. Without `bursts`, all clients count as Poisson.
pub(in crate::model) fn client_patterns(
    scenario: &Scenario,
    classes: &Classes,
    bursts: bool,
) -> Vec<(f64, Vec<Clients>)> {
    let total: f64 = scenario.rates_by_router().iter().sum();
    let on_off = |entry: usize| {
        let clients = &scenario.clients[entry];
        let class = clients
            .traffic_in(&scenario.catalog)
            .class_of(*classes.range.start());
        clients.source_of(class).filter(|_| bursts)
    };
    let Some(homes) = scenario.homes() else {
        let mut steady = BTreeMap::new();
        let mut pattern = Vec::new();
        for entry in (0..scenario.clients.len()).filter(|&entry| classes.are_asked_for_by(entry)) {
            let bursts = on_off(entry);
            // Poisson clients at one router are one stream, unless their groups are told apart.
            let merged = if scenario.client_groups.is_empty() {
                0
            } else {
                entry
            };
            for &(router, rate) in &scenario.clients[entry].rates {
                match bursts {
                    None => *steady.entry((router, merged)).or_insert(0.0) += rate / total,
                    bursts => pattern.push(Clients {
                        router,
                        entry,
                        share: rate / total,
                        bursts,
                    }),
                }
            }
        }
        pattern.extend(steady.into_iter().map(|((router, entry), share)| Clients {
            router,
            entry,
            share,
            bursts: None,
        }));
        return vec![(1.0, pattern)];
    };
    let bursts = on_off(0);
    let pattern = |(rate, around): (f64, Vec<(u32, f64)>)| {
        let weight: f64 = around.iter().map(|(_, weight)| weight).sum();
        (
            rate / total,
            around
                .into_iter()
                .map(|(router, own)| Clients {
                    router,
                    entry: 0,
                    share: own / weight,
                    bursts,
                })
                .collect(),
        )
    };
    homes.map(pattern).collect()
}

/// How many flows each stretch of the catalog has, whose holders are the `groups`, leaving locality
/// aside.
pub(in crate::model) fn flow_count(scenario: &Scenario, groups: &[u32]) -> f64 {
    let groups = groups
        .iter()
        .map(|&group| &scenario.repositories[group as usize]);
    groups
        .map(|group| {
            if group.split {
                group.count() as f64
            } else {
                1.0
            }
        })
        .product()
}

pub(super) fn flows(problem: &Problem, caches: &[Option<Cache>], bursts: bool) -> Vec<Flow> {
    let network = problem.network;
    let mut flows = Vec::new();
    let mut known = Vec::<Vec<Step>>::new();
    for (stretch, classes) in problem
        .classes
        .iter()
        .enumerate()
        .filter(|(_, classes)| !classes.list.is_empty())
    {
        let patterns = client_patterns(problem.scenario, classes, bursts);
        let choices = network.holder_sets(network.holdings.groups_of(*classes.range.start()));
        for holders in &choices {
            let steps = network.steps_towards(holders);
            let same = |other: &Vec<Step>| {
                other
                    .iter()
                    .zip(&steps)
                    .all(|(a, b)| (a.next, a.hops) == (b.next, b.hops))
            };
            let routes = known.iter().position(same).unwrap_or(known.len());
            for (share, pattern) in &patterns {
                let (hops, sources) = trace(&steps, pattern, caches);
                flows.push(Flow {
                    stretch,
                    fraction: share / choices.len() as f64,
                    routes,
                    hops,
                    sources,
                });
            }
            known.extend((routes == known.len()).then_some(steps));
        }
    }
    flows
}

fn trace(steps: &[Step], pattern: &[Clients], caches: &[Option<Cache>]) -> (Vec<Hop>, Vec<Source>) {
    let mut clients_at: HashMap<u32, Vec<Clients>> = HashMap::new();
    for clients in pattern {
        let mut router = clients.router;
        while router != NONE && !clients_at.contains_key(&router) {
            clients_at.insert(router, Vec::new());
            router = steps[router as usize].next;
        }
        clients_at.entry(clients.router).or_default().push(*clients);
    }
    let mut routers: Vec<u32> = clients_at.keys().copied().collect();
    routers.arrange_by_key(|&router| (std::cmp::Reverse(steps[router as usize].hops), router));
    let index: HashMap<u32, usize> = routers.iter().copied().zip(0..).collect();
    let hop = |&router: &u32| {
        let step = steps[router as usize];
        Hop {
            router,
            step,
            next: index.get(&step.next).copied(),
            first_cache: None,
            misses: None,
            inputs: Vec::new(),
        }
    };
    let mut hops: Vec<Hop> = routers.iter().map(hop).collect();
    for at in (0..hops.len()).rev() {
        hops[at].first_cache = caches[hops[at].router as usize]
            .map(|_| at)
            .or_else(|| hops[hops[at].next?].first_cache);
    }
    let mut sources = Vec::new();
    for at in 0..hops.len() {
        let here = hops[at].first_cache;
        let beyond = hops[at].next.and_then(|next| hops[next].first_cache);
        let own = clients_at[&hops[at].router]
            .iter()
            .map(|&clients| (Some(clients), here));
        for (clients, cache) in own.chain((here == Some(at)).then_some((None, beyond))) {
            let target = cache.map(|cache| (cache, hops[cache].inputs.len()));
            cache
                .into_iter()
                .for_each(|cache| hops[cache].inputs.push(sources.len()));
            hops[at].misses = clients.is_none().then_some(sources.len());
            sources.push(Source {
                hop: at,
                clients,
                target,
            });
        }
    }
    (hops, sources)
}
