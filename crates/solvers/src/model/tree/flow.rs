//! Cutting demand into flows: objects that are asked for at the same routers and take the same
//! routes.
//!
//! An object's home and, among repositories that split their objects, its holder are random. A flow
//! has the share of every class that gets each.

use std::collections::{BTreeMap, HashMap};

use crate::model::Problem;
use crate::model::classes::Classes;
use cachenet_base::sorting::Arrange;
use cachenet_inputs::network::NONE;
use cachenet_inputs::network::routes::Step;
use cachenet_inputs::workload::arrivals::OnOff;
use cachenet_scenario::Scenario;
use cachenet_scenario::coverage::Cache;

/// Clients of one kind at a router.
#[derive(Debug, Clone, Copy)]
pub(in crate::model) struct Clients {
    pub router: u32,
    /// The index of these clients among the scenario's.
    pub entry: usize,
    /// These clients' share of all requests, or with locality of all requests for an object.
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
    /// The index of the source that is the misses of the hop's cache, if the hop has a cache.
    pub misses: Option<usize>,
    /// The sources that reach the hop's cache with no cache between.
    pub inputs: Vec<usize>,
}

/// Where some of a flow's requests start out.
#[derive(Debug)]
pub(super) struct Source {
    pub hop: usize,
    /// The clients that send the requests, or `None` if the source is the misses of the hop's cache.
    pub clients: Option<Clients>,
    /// The hop of the first cache that the requests meet, and their place among its inputs.
    pub target: Option<(usize, usize)>,
}

#[derive(Debug)]
pub(super) struct Flow {
    /// The index of the flow's stretch of the catalog, and the flow's share of each class in that stretch.
    pub stretch: usize,
    pub fraction: f64,
    /// Whether the flow takes the same routes as the network's first flow.
    pub has_first_routes: bool,
    /// The routers that the flow can reach, farthest from their repository first.
    pub hops: Vec<Hop>,
    /// The sources are in the order of their hops, with a cache's misses after its own clients.
    pub sources: Vec<Source>,
}

impl Flow {
    /// Gives the [target](Source::target) of the misses at the hop `at`, if they meet another cache.
    pub fn next_cache(&self, at: usize) -> Option<(usize, usize)> {
        self.sources[self.hops[at].misses?].target
    }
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
    let clients = |router, entry, share, bursts| Clients {
        router,
        entry,
        share,
        bursts,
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
                    bursts => pattern.push(clients(router, entry, rate / total, bursts)),
                }
            }
        }
        for ((router, entry), share) in steady {
            pattern.push(clients(router, entry, share, None));
        }
        return vec![(1.0, pattern)];
    };
    let bursts = on_off(0);
    let pattern = |(rate, around): (f64, Vec<(u32, f64)>)| {
        let weight: f64 = around.iter().map(|(_, weight)| weight).sum();
        let near = |(router, own): (u32, f64)| clients(router, 0, own / weight, bursts);
        (rate / total, around.into_iter().map(near).collect())
    };
    homes.map(pattern).collect()
}

/// How many flows each stretch of the catalog has, whose holders are the `groups`, leaving locality
/// aside.
pub(in crate::model) fn flow_count(scenario: &Scenario, groups: &[u32]) -> f64 {
    let groups = groups
        .iter()
        .map(|&group| &scenario.repositories[group as usize]);
    let split = groups.filter(|group| group.split);
    split.map(|group| group.count() as f64).product()
}

pub(super) fn flows(problem: &Problem, caches: &[Option<Cache>], bursts: bool) -> Vec<Flow> {
    let network = problem.network;
    let mut flows = Vec::new();
    let mut first_steps = None;
    for (stretch, classes) in problem.classes.iter().enumerate() {
        if classes.list.is_empty() {
            continue;
        }
        let patterns = client_patterns(problem.scenario, classes, bursts);
        let choices = network.holder_sets(network.holdings.groups_of(*classes.range.start()));
        for holders in &choices {
            let steps = network.steps_towards(holders);
            let first = first_steps.get_or_insert_with(|| steps.clone());
            let same = |(a, b): (&Step, &Step)| (a.next, a.hops) == (b.next, b.hops);
            let has_first_routes = first.iter().zip(&steps).all(same);
            for (share, pattern) in &patterns {
                let (hops, sources) = trace(&steps, pattern, caches);
                flows.push(Flow {
                    stretch,
                    fraction: share / choices.len() as f64,
                    has_first_routes,
                    hops,
                    sources,
                });
            }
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
            misses: None,
            inputs: Vec::new(),
        }
    };
    let mut hops: Vec<Hop> = routers.iter().map(hop).collect();
    // For each hop, this is the first hop from there on, itself included, that has a cache.
    let mut first_cache = vec![None; hops.len()];
    for (at, hop) in hops.iter().enumerate().rev() {
        let own = caches[hop.router as usize].map(|_| at);
        first_cache[at] = own.or_else(|| first_cache[hop.next?]);
    }
    let mut sources = Vec::new();
    for at in 0..hops.len() {
        let here = first_cache[at];
        let beyond = hops[at].next.and_then(|next| first_cache[next]);
        let own = clients_at[&hops[at].router]
            .iter()
            .map(|&clients| (Some(clients), here));
        for (clients, cache) in own.chain((here == Some(at)).then_some((None, beyond))) {
            let target = cache.map(|cache| (cache, hops[cache].inputs.len()));
            if let Some(cache) = cache {
                hops[cache].inputs.push(sources.len());
            }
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
