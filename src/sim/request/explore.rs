//! Spreading a request's Interests over the network. They form a tree of visits, rooted at the client's router.

use super::{Answer, RequestEngine};
use crate::cache::admission::Admission;
use crate::cache::passage::{Ascent, Descent, Miss};
use crate::cache::replacement::Replacement;
use crate::cache::{Hit, Lookup};
use crate::metrics::counters::{Lookups, Traffic};
use crate::network::NONE;
use crate::network::forwarding::{Forwarding, branch_goes_on, random_face};
use crate::network::routes::Tree;
use crate::random::Rng;
use crate::workload::Request;

/// An Interest's arrival at a router or a repository, or its loss on the way there.
#[derive(Debug, Clone, Copy)]
pub(super) struct Visit {
    /// [`NONE`] at a repository that is a hop away.
    pub router: u32,
    /// The visit that it came from, and over which channel.
    pub parent: u32,
    pub channel: u32,
    hops: u32,
    delay: f64,
    /// Whether the Interest can go on from here: it was neither lost nor answered.
    open: bool,
    /// The caches that have missed, and whether there is any.
    ascent: Ascent,
    has_missed: bool,
    /// The first Data to get here.
    pub data: Option<(Answer, Descent)>,
}

/// What the current request did at a router.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Trace {
    /// The number of the last request that came here. The other fields are about that one.
    request: u64,
    visit: u32,
    /// Kept until the cache has been offered the data.
    pub miss: Option<Miss>,
}

pub(super) struct Exploration {
    /// Parents come before their children.
    pub visits: Vec<Visit>,
    /// By router.
    pub traces: Vec<Trace>,
    request: u64,
    holders: Vec<usize>,
    rng: Rng,
}

impl Exploration {
    pub fn new(routers: usize, rng: Rng) -> Self {
        Self {
            visits: Vec::new(),
            traces: vec![Trace::default(); routers],
            request: 0,
            holders: Vec::new(),
            rng,
        }
    }

    /// The current request's first visit to `router`.
    fn visit_to(&self, router: u32) -> Option<u32> {
        self.traces
            .get(router as usize)
            .filter(|trace| trace.request == self.request)
            .map(|trace| trace.visit)
    }
}

impl<R: Replacement, A: Admission> RequestEngine<'_, R, A> {
    /// Sends the Interests for `request`, and gives the hops to its nearest repository.
    pub(super) fn explore(&mut self, request: &Request) -> u32 {
        let network = self.network;
        let closest = network.closest(request.router, request.object, self.seed);
        let exploration = &mut self.exploration;
        exploration.request += 1;
        exploration.visits.clear();
        exploration.holders.clear();
        match self.forwarding {
            Forwarding::Closest | Forwarding::Edge | Forwarding::NearestReplica => {
                exploration.holders.push(closest)
            }
            _ => exploration.holders.extend(network.holders(request.object, self.seed)),
        }
        let origin = Visit {
            router: request.router,
            parent: NONE,
            channel: NONE,
            hops: 0,
            delay: 0.0,
            open: true,
            ascent: Ascent::default(),
            has_missed: false,
            data: None,
        };
        self.arrive(request, origin);
        match self.forwarding {
            Forwarding::Closest | Forwarding::Edge => {
                self.branch(request, &network.repositories[closest].tree, 1.0)
            }
            Forwarding::NearestReplica if !self.exploration.visits[0].open => {}
            Forwarding::NearestReplica => {
                let holds = |router: u32| {
                    router != request.router
                        && self.stores[router as usize].as_mut().is_some_and(|store| {
                            store.cache.advance(request.time);
                            store.cache.contains(request.object)
                        })
                };
                let cache = network.nearest_replica(request.router, closest, holds);
                self.branch(
                    request,
                    cache.map_or(&network.repositories[closest].tree, |cache| {
                        &network.towards_caches[cache].1
                    }),
                    1.0,
                );
            }
            Forwarding::Branching { beta } => {
                for index in 0..self.exploration.holders.len() {
                    let repository = self.exploration.holders[index];
                    self.branch(
                        request,
                        &network.repositories[repository].tree,
                        if repository == closest { 1.0 } else { beta },
                    );
                }
            }
            Forwarding::RandomWalk { max_hops } => self.walk(request, max_hops),
            Forwarding::Flood { .. } | Forwarding::Hash(_) => {
                unreachable!("one is refused, and the other served apart")
            }
        }
        network.repositories[closest].tree.steps[request.router as usize].hops
    }

    /// Follows the path along `tree`. Where an earlier branch went the same way, its Interest serves for both.
    fn branch(&mut self, request: &Request, tree: &Tree, beta: f64) {
        let mut at = 0;
        while tree.reaches(request.router) {
            let Visit { router, hops, open, .. } = self.exploration.visits[at as usize];
            if !open || !branch_goes_on(beta, hops, &mut self.exploration.rng) {
                break;
            }
            let step = tree.steps[router as usize];
            at = self
                .exploration
                .visit_to(step.next)
                .unwrap_or_else(|| self.send(request, at, step.next, step.channel));
        }
    }

    /// Steps to random neighbours, and to a repository once at its router.
    fn walk(&mut self, request: &Request, max_hops: u32) {
        let network = self.network;
        for at in 0..max_hops {
            let Visit { router, open: true, .. } = self.exploration.visits[at as usize] else { break };
            let holders = self.exploration.holders.iter().map(|&holder| &network.repositories[holder]);
            if let Some(repository) =
                holders.filter(|holder| holder.router == router).min_by_key(|h| h.tree.cost(router))
            {
                self.send(request, at, NONE, repository.tree.steps[router as usize].channel);
            } else if let Some(face) = random_face(&network.topology, router, &mut self.exploration.rng) {
                self.send(request, at, face.neighbour, face.channel);
            } else {
                break;
            }
        }
    }

    /// Sends an Interest on from the visit `parent`, and gives the new visit.
    fn send(&mut self, request: &Request, parent: u32, router: u32, channel: u32) -> u32 {
        self.counters.send(channel, Traffic { interests: request.chunks as f64, ..Traffic::default() });
        let before = self.exploration.visits[parent as usize];
        let delay = before.delay + self.channels.properties[channel as usize].delay;
        let open = self.channels.carries(channel);
        self.arrive(
            request,
            Visit { router, parent, channel, hops: before.hops + 1, delay, open, data: None, ..before },
        )
    }

    /// Records a visit, at which a cache or a repository may answer.
    fn arrive(&mut self, request: &Request, mut visit: Visit) -> u32 {
        let index = self.exploration.visits.len() as u32;
        let is_first = self.exploration.visit_to(visit.router).is_none();
        if is_first && let Some(trace) = self.exploration.traces.get_mut(visit.router as usize) {
            *trace = Trace { request: self.exploration.request, visit: index, miss: None };
        }
        if visit.open {
            let is_bypassed =
                visit.router == NONE || (visit.has_missed && self.forwarding == Forwarding::Edge);
            let hit = if is_bypassed { None } else { self.look_up(request, &mut visit, is_first) };
            let from_cache = hit.is_some();
            let mut holders =
                self.exploration.holders.iter().map(|&holder| &self.network.repositories[holder]);
            if from_cache
                || visit.router == NONE
                || holders.any(|h| h.router == visit.router && h.link.is_none())
            {
                visit.data = Some((
                    Answer { hops: visit.hops, delay: visit.delay, from_cache },
                    Descent { age: hit.unwrap_or_default().age, ..Descent::new(from_cache) },
                ));
                visit.open = false;
            }
        }
        self.exploration.visits.push(visit);
        index
    }

    /// A walk that comes back to a cache misses again. That counts as a look-up, but teaches the policies nothing.
    fn look_up(&mut self, request: &Request, visit: &mut Visit, is_first: bool) -> Option<Hit> {
        let router = visit.router;
        self.stores[router as usize].as_ref()?;
        if !is_first {
            let chunks = request.chunks as f64;
            let revisit = Lookups { revisits: chunks, ..Lookups::one(chunks, request.bytes as f64, false) };
            self.counters.update(router, request.row as usize, |tally| tally.lookups += revisit);
            return None;
        }
        match self.look_up_counted(request, router, visit.ascent) {
            Lookup::Hit(hit) => Some(hit),
            Lookup::Miss(miss) => {
                self.exploration.traces[router as usize].miss = Some(miss);
                visit.ascent = miss.ascent;
                visit.has_missed = true;
                None
            }
        }
    }
}
