//! The request engine: an object moves whole, and is weighed by its chunks.
//!
//! With instant fetches, the general path follows the strategy in [`general`] and answers in [`deliver`].
//! [`unbranched`] is faster for a strategy that sends one Interest, and [`direct`] and [`cascade`] for the shortest
//! path. With timed fetches, [`timed`] serves the shortest path, and the [packet engine](super::packet) all the rest.

mod cascade;
mod deliver;
mod direct;
mod general;
mod journeys;
mod timed;
mod unbranched;

use super::clock::Action;
use super::{Engine, nodes};
use cachenet_base::checkpoint;
use cachenet_base::checkpoint::Archive;
use cachenet_base::random::{Purpose, Rng, Seed, chance};
use cachenet_inputs::network::Network;
use cachenet_inputs::network::routes::Step;
use cachenet_inputs::network::topology::Properties;
use cachenet_inputs::workload::{Catalog, Request};
use cachenet_metrics::bins::bin_of;
use cachenet_metrics::counters::{Counters, Demand};
use cachenet_metrics::results::Event;
use cachenet_policies::cache::Node;
use cachenet_policies::cache::path::{DataPath, Miss};
use cachenet_policies::cache::store::{ANY_CACHE, PLAIN_LRU, PLAIN_LRU_WITH_LCE, Promise};
use cachenet_policies::forwarding::Directory;
use cachenet_policies::support::{Behaviour, Need};
use cachenet_scenario::Scenario;
use cachenet_scenario::settings::Path;
use cachenet_scenario::sizing::run_context;
use cascade::Cascade;
use general::Exploration;
use journeys::Journeys;
use timed::Turns;

/// Above this many bytes the caches no longer fit the processor's, and prefetching pays.
const PREFETCH_ABOVE: f64 = 1e6;
/// How many requests ahead to prefetch, and for how many routers of the path.
const PREFETCH_DISTANCE: usize = 8;
const PREFETCH_ROUTERS: usize = 8;

pub(super) struct RequestEngine<'a> {
    catalog: &'a Catalog,
    network: &'a Network,
    seed: Seed,
    path: Path,
    /// The node of each router.
    nodes: Vec<Node>,
    /// Whether every cache stores all that passes, so that nothing need be known of the Data's way.
    admits_all: bool,
    promise: Promise,
    counters: Counters,
    /// A faster way to count, where all objects take the same routes.
    journeys: Option<Box<Journeys>>,
    /// The replies to the latest requests, while the driver wants them.
    replies: Option<Vec<Option<Reply>>>,
    channels: Channels,
    exploration: Exploration,
    cascade: Cascade,
    turns: Turns,
    /// Room for the routers that a request has passed on the shortest path, each with its miss.
    missed: Vec<(u32, Miss)>,
    /// The channels that an unbranched Interest has crossed.
    crossed: Vec<u32>,
    /// Room for the routers of a direct reply.
    reached: Vec<(u32, u32, Option<DataPath>)>,
    /// The routers whose stale copies have answered the current request, and must now be fetched again.
    stale: Vec<u32>,
    /// Whether the current request fetches a stale copy again. It passes its own router's cache by, and is no
    /// client's demand.
    is_refresh: bool,
    prefetches: bool,
    directory: Directory,
}

/// Each channel's properties and the router at its far end, and the draws that decide which packets
/// are lost.
struct Channels {
    properties: Vec<Properties>,
    receivers: Vec<u32>,
    rng: Rng,
}

impl Channels {
    fn carries(&mut self, channel: u32) -> bool {
        let loss = self.properties[channel as usize].loss;
        loss == 0.0 || !chance(&mut self.rng, loss)
    }
}

/// Data on its way to the client.
#[derive(Debug, Clone, Copy)]
pub(super) struct Reply {
    /// The links from the client's router to whoever answered.
    hops: u32,
    /// The delay of those links, one way, with half of any wait for another request's fetch.
    pub delay: f64,
    pub from_cache: bool,
}

impl Reply {
    /// The reply from the router of the step `end` to that of `origin`, which lie on one path.
    #[inline(always)]
    fn between(origin: &Step, end: &Step, from_cache: bool) -> Self {
        Self {
            hops: origin.hops - end.hops,
            delay: origin.delay - end.delay,
            from_cache,
        }
    }
}

/// A request's part in the counters. `distance` is the hops to the nearest repository.
#[inline(always)]
fn delivered(request: &Request, answer: Reply, distance: u32) -> Demand {
    delivered_alike(
        [
            1.0,
            request.chunks as i64 as f64,
            request.bytes as i64 as f64,
        ],
        answer,
        distance,
    )
}

/// The part in the counters of some requests together, which had one `answer`.
#[inline(always)]
fn delivered_alike([requests, chunks, bytes]: [f64; 3], answer: Reply, distance: u32) -> Demand {
    let hit = f64::from(u8::from(answer.from_cache));
    let hops = chunks * f64::from(answer.hops);
    let effort_chunks = chunks * f64::from(distance.min(1));
    Demand {
        requests,
        chunks,
        bytes,
        hit_chunks: hit * chunks,
        hit_bytes: hit * bytes,
        hops,
        delay: 2.0 * answer.delay * chunks,
        effort: effort_chunks * f64::from(answer.hops) / f64::from(distance.max(1)),
        effort_chunks,
        local_hit_chunks: if answer.hops == 0 { hit * chunks } else { 0.0 },
        // Adding minus zero changes nothing, so the compiler can leave it out.
        lost_chunks: -0.0,
        lost_bytes: -0.0,
        untimely_bytes: -0.0,
        downloads: -0.0,
        download_time: -0.0,
    }
}

/// The part of a request that was not delivered, though a cache may have answered.
fn lost(request: &Request, from_cache: bool) -> Demand {
    let nowhere = delivered(
        request,
        Reply {
            hops: 0,
            delay: 0.0,
            from_cache,
        },
        0,
    );
    Demand {
        lost_chunks: nowhere.chunks,
        lost_bytes: nowhere.bytes,
        local_hit_chunks: 0.0,
        ..nowhere
    }
}

impl<'a> RequestEngine<'a> {
    pub fn new(
        scenario: &'a Scenario,
        network: &'a Network,
        nodes: Vec<Node>,
        seed: Seed,
        path: Path,
    ) -> Self {
        let support = scenario.strategy().support;
        let mut counters =
            scenario.counters(network, scenario.catalog.objects(), scenario.output.detail);
        counters.delays = Some(Default::default());
        let has_journeys = matches!(path, Path::Cascade | Path::Direct | Path::Timed)
            && !scenario.output.detail.router_objects;
        let has_cache = |router: usize| nodes[router].store.is_some();
        let journeys = has_journeys
            .then(|| Journeys::new(network, &scenario.catalog, &counters, has_cache))
            .flatten();
        // Prefetching guesses that a request will meet the caches on its shortest path.
        let follows_routes =
            support.is(Behaviour::ShortestPath) || support.is(Behaviour::ShortestPathToEach);
        let context = run_context(scenario);
        let memory: f64 = scenario
            .caches()
            .flatten()
            .map(|spec| spec.memory(context))
            .sum();
        let strategy = (scenario.strategy().build)(&scenario.forwarding, network, seed);
        Self {
            catalog: &scenario.catalog,
            network,
            seed,
            path,
            admits_all: nodes
                .iter()
                .flat_map(|node| &node.store)
                .all(|store| store.admits_all),
            promise: nodes::promise(&nodes),
            counters,
            cascade: journeys.as_ref().map(Cascade::new).unwrap_or_default(),
            journeys: journeys.map(Box::new),
            replies: None,
            channels: Channels {
                properties: network.channel_properties(),
                receivers: network.receivers().collect(),
                rng: seed.of(Purpose::Loss).rng(),
            },
            exploration: Exploration::new(
                strategy,
                support,
                nodes.len(),
                seed.of(Purpose::Forwarding).rng(),
            ),
            turns: if path == Path::Timed {
                Turns::new(scenario, network)
            } else {
                Turns::default()
            },
            missed: vec![Default::default(); nodes.len()],
            crossed: Vec::new(),
            reached: Vec::new(),
            stale: Vec::new(),
            is_refresh: false,
            prefetches: follows_routes && memory > PREFETCH_ABOVE,
            directory: Directory::new(support.needs(Need::Directory), &network.caches),
            nodes,
        }
    }

    fn serve_singly(&mut self, batch: &[Request]) {
        match (self.path, self.journeys.is_some(), self.promise) {
            (Path::Direct, true, PLAIN_LRU) => self.serve_each_directly::<false, PLAIN_LRU>(batch),
            (Path::Direct, true, _) => self.serve_each_directly::<false, ANY_CACHE>(batch),
            (Path::Direct, false, PLAIN_LRU_WITH_LCE) => {
                self.serve_each_directly::<true, PLAIN_LRU_WITH_LCE>(batch)
            }
            (Path::Direct, false, _) => self.serve_each_directly::<true, ANY_CACHE>(batch),
            _ => {
                for (index, request) in batch.iter().enumerate() {
                    self.prefetch::<ANY_CACHE>(batch, index);
                    if self.path == Path::Unbranched {
                        if index % unbranched::FORESEEN == 0 {
                            self.foresee(&batch[index..]);
                        }
                        self.serve_unbranched(request);
                    } else {
                        self.serve_generally(request);
                    }
                    self.refresh_stale(request);
                }
            }
        }
    }

    /// Fetches again each stale copy that has answered `request`.
    #[inline(always)]
    fn refresh_stale(&mut self, request: &Request) {
        while let Some(router) = self.stale.pop() {
            self.is_refresh = true;
            self.serve_generally(&Request {
                router,
                bytes: request.size,
                ..*request
            });
            self.is_refresh = false;
        }
    }

    #[inline(never)]
    fn serve_generally(&mut self, request: &Request) {
        self.explore(request);
        let (reply, was_hit) = self.deliver(request);
        if !self.is_refresh {
            self.conclude(request, reply, was_hit);
        }
    }

    /// Counts a request whose client got this `reply`, or none. A cache may have had a hit for it even then.
    #[inline(always)]
    fn conclude(&mut self, request: &Request, reply: Option<Reply>, was_hit: bool) {
        self.note_reply(reply);
        let demand = match reply {
            None => lost(request, was_hit),
            Some(reply) => {
                self.counters
                    .add_delay(2.0 * reply.delay, request.chunks as i64 as f64);
                let closest = self
                    .network
                    .closest(request.router, request.object, self.seed);
                delivered(
                    request,
                    reply,
                    self.network.repositories[closest].tree.steps[request.router as usize].hops,
                )
            }
        };
        self.counters
            .update(request.router, request.row as usize, |tally| {
                tally.demand += demand
            });
        self.counters.add_to_group(request.group, demand);
    }

    #[inline(always)]
    fn note_reply(&mut self, reply: Option<Reply>) {
        if let Some(replies) = &mut self.replies {
            replies.push(reply);
        }
    }

    /// Hints at the caches that a request a little after the one at `index` in `batch` will look up.
    #[inline(always)]
    fn prefetch<const IS: Promise>(&self, batch: &[Request], index: usize) {
        let Some(request) = batch
            .get(index + PREFETCH_DISTANCE)
            .filter(|_| self.prefetches)
        else {
            return;
        };
        let repository = self
            .network
            .closest(request.router, request.object, self.seed);
        let steps = &self.network.repositories[repository].tree.steps;
        let mut router = request.router as usize;
        for _ in 0..PREFETCH_ROUTERS {
            let (Some(node), Some(step)) = (self.nodes.get(router), steps.get(router)) else {
                break;
            };
            node.prefetch::<IS>(request.object);
            router = step.next as usize;
        }
    }
}

impl Engine for RequestEngine<'_> {
    fn serve(&mut self, batch: &[Request], other_work: Option<&mut (dyn FnMut() + Send)>) {
        match self.path {
            Path::Cascade => self.serve_in_cascade(batch, other_work),
            Path::Timed => super::alongside(other_work, &mut || self.serve_timed(batch)),
            _ => super::alongside(other_work, &mut || self.serve_singly(batch)),
        }
    }

    fn advance(&mut self, time: f64) {
        self.take_turns(time);
    }

    fn apply(&mut self, action: Action, time: f64) {
        self.take_turns(time.next_down());
        // A scenario with failures of links is refused for this engine.
        if let Action::Sweep(period) = action {
            self.nodes
                .iter_mut()
                .for_each(|node| node.sweep(period, time));
        }
    }

    fn next_event_time(&self) -> f64 {
        self.nodes
            .iter()
            .map(Node::next_ending)
            .fold(self.turns.next_time(), f64::min)
    }

    fn begin(&mut self) {
        self.counters().clear();
        self.turns.period += 1;
    }

    fn finish(&mut self) -> Vec<Event> {
        self.take_turns(f64::MAX);
        Vec::new()
    }

    fn take_replies(&mut self, keeps_more: bool) -> Vec<Option<Reply>> {
        std::mem::replace(&mut self.replies, keeps_more.then(Vec::new)).unwrap_or_default()
    }

    fn counters(&mut self) -> &mut Counters {
        self.journeys
            .iter_mut()
            .for_each(|journeys| journeys.empty_into(&mut self.counters));
        nodes::count_evictions(&mut self.nodes, &mut self.counters);
        &mut self.counters
    }

    fn census(&mut self, now: f64) {
        nodes::for_each_copy(&mut self.nodes, Some(now), &mut |router, object| {
            self.counters
                .update(router, bin_of(self.catalog.rank_of(object)), |tally| {
                    tally.copies += 1.0
                })
        });
    }

    fn admitted(&self) -> Vec<f64> {
        nodes::admitted(&self.nodes).collect()
    }

    fn checkpoint(&mut self, archive: &mut Archive) {
        self.nodes
            .iter_mut()
            .for_each(|node| node.checkpoint(archive));
        checkpoint!(archive; &mut self.counters, &mut self.channels.rng, &mut self.turns);
        self.exploration.checkpoint(archive);
        self.journeys
            .iter_mut()
            .for_each(|journeys| journeys.checkpoint(archive));
    }
}
