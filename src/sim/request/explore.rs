//! Spreading a request's Interests over the network. They form a tree of visits, rooted at the client's router.

use super::{Answer, RequestEngine};
use crate::cache::Lookup;
use crate::cache::admission::Admission;
use crate::cache::replacement::Replacement;
use crate::metrics::bins::bin_of;
use crate::metrics::counters::{Lookups, Traffic};
use crate::network::NONE;
use crate::network::forwarding::{Forwarding, branch_goes_on, random_face};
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
    /// The first Data to get here, and how many caches it has passed.
    pub data: Option<(Answer, u32)>,
}

/// What the current request did at a router.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Trace {
    /// The number of the last request that came here. The other fields are about that one.
    request: u64,
    visit: u32,
    /// The admission policy's verdict, while the cache has missed and has not been offered the data.
    pub wanted: Option<bool>,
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
            Forwarding::Closest => exploration.holders.push(closest),
            _ => exploration.holders.extend(network.holders(request.object, self.seed)),
        }
        let origin = Visit {
            router: request.router,
            parent: NONE,
            channel: NONE,
            hops: 0,
            delay: 0.0,
            open: true,
            data: None,
        };
        self.arrive(request, origin);
        match self.forwarding {
            Forwarding::Closest => self.branch(request, closest, 1.0),
            Forwarding::Branching { beta } => {
                for index in 0..self.exploration.holders.len() {
                    let repository = self.exploration.holders[index];
                    self.branch(request, repository, if repository == closest { 1.0 } else { beta });
                }
            }
            Forwarding::RandomWalk { max_hops } => self.walk(request, max_hops),
            Forwarding::Flood { .. } => unreachable!("the request engine refuses to flood"),
        }
        network.repositories[closest].tree.steps[request.router as usize].hops
    }

    /// Follows the path to `repository`. Where an earlier branch went the same way, its Interest serves for both.
    fn branch(&mut self, request: &Request, repository: usize, beta: f64) {
        let tree = &self.network.repositories[repository].tree;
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
        let Visit { hops, delay, .. } = self.exploration.visits[parent as usize];
        let delay = delay + self.channels.properties[channel as usize].delay;
        let open = self.channels.carries(channel);
        self.arrive(request, Visit { router, parent, channel, hops: hops + 1, delay, open, data: None })
    }

    /// Records a visit, at which a cache or a repository may answer.
    fn arrive(&mut self, request: &Request, mut visit: Visit) -> u32 {
        let index = self.exploration.visits.len() as u32;
        let is_first = self.exploration.visit_to(visit.router).is_none();
        if is_first && let Some(trace) = self.exploration.traces.get_mut(visit.router as usize) {
            *trace = Trace { request: self.exploration.request, visit: index, wanted: None };
        }
        if visit.open {
            let from_cache = visit.router != NONE && self.look_up(request, visit.router, is_first);
            let mut holders =
                self.exploration.holders.iter().map(|&holder| &self.network.repositories[holder]);
            if from_cache
                || visit.router == NONE
                || holders.any(|h| h.router == visit.router && h.link.is_none())
            {
                visit.data = Some((Answer { hops: visit.hops, delay: visit.delay, from_cache }, 0));
                visit.open = false;
            }
        }
        self.exploration.visits.push(visit);
        index
    }

    /// A walk that comes back to a cache misses again. That counts as a look-up, but teaches the policies nothing.
    fn look_up(&mut self, request: &Request, router: u32, is_first: bool) -> bool {
        let Some(store) = &mut self.stores[router as usize] else { return false };
        let lookup = is_first.then(|| store.cache.lookup(request.object, store.weight(request)));
        if let Some(Lookup::Miss { wanted }) = lookup {
            self.exploration.traces[router as usize].wanted = Some(wanted);
        }
        let (hit, chunks) = (lookup == Some(Lookup::Hit), request.chunks as f64);
        let lookups = Lookups {
            revisits: f64::from(!is_first) * chunks,
            ..Lookups::plain(chunks, f64::from(hit) * chunks)
        };
        self.counters.update(router, bin_of(request.object), |tally| tally.lookups += lookups);
        hit
    }
}
