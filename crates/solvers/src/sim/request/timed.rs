//! Serving requests whose fetches take time, where each follows one route and nothing is lost.
//!
//! A request reaches a router on its route a fixed time before it would reach the repository. So if requests are
//! served in the order in which they would reach the repository, every router sees them in the order of their true
//! arrival, and each request can walk its whole route at once. A router's clock then runs ahead by its delay to the
//! repository, which changes no interval at that router. When the walk ends, the time at which the Data will be back
//! at each router is known, and the nodes are told to [`expect`](cachenet_policies::cache::Node::expect) it.
//!
//! Where all objects take the same routes, this gives the numbers of the general path. Otherwise a router's lead
//! differs between objects. Requests for one object still meet exactly as they should, and only their order among
//! those for other objects moves, by less than the delay of a route.

use serde::{Deserialize, Serialize};

use super::{Reply, RequestEngine};
use crate::sim::nodes::room_at;
use cachenet_base::timeline::Timeline;
use cachenet_inputs::network::{NONE, Network};
use cachenet_inputs::workload::Request;
use cachenet_metrics::counters::{Counters, Lookups};
use cachenet_policies::cache::path::{DataPath, InterestPath, Miss};
use cachenet_policies::cache::store::{ANY_CACHE, PLAIN_LRU_WITH_LCE, Promise};
use cachenet_policies::cache::{Fetch, Item, Lookup, Pending};
use cachenet_scenario::Scenario;

/// A fetch that ends just as a request comes has ended. This factor on its end keeps rounding from deciding that.
const IN_TIME: f64 = 1.0 - 4.0 * f64::EPSILON;

/// The requests from far clients, which wait for their turn.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Turns {
    /// The least delay from any client to a repository. A request with that delay is served when it is made.
    least_delay: f64,
    /// Each waiting request with its repository and the `period` in which it was made, by the time of its turn.
    waiting: Timeline<(Request, usize, u32)>,
    /// The number of the current period. A request from the warm-up is not counted in the measured period.
    pub period: u32,
}

impl Turns {
    pub fn new(scenario: &Scenario, network: &Network) -> Self {
        let clients = scenario.clients.iter().flat_map(|clients| &clients.rates);
        let delays = clients.flat_map(|&(router, _)| {
            let trees = network
                .repositories
                .iter()
                .map(|repository| &repository.tree);
            trees
                .filter(move |tree| tree.reaches(router))
                .map(move |tree| tree.steps[router as usize].delay)
        });
        Self {
            least_delay: delays.fold(f64::INFINITY, f64::min),
            ..Self::default()
        }
    }

    pub fn next_time(&self) -> f64 {
        self.waiting.next_time()
    }
}

/// How a request's walk up its route has ended.
struct Walk {
    /// The router that answered or whose fetch the request joined, or [`NONE`] for the repository.
    end: u32,
    has_joined: bool,
    reply: Reply,
}

impl RequestEngine<'_> {
    pub(super) fn serve_timed(&mut self, batch: &[Request]) {
        for (index, request) in batch.iter().enumerate() {
            self.prefetch::<ANY_CACHE>(batch, index);
            let repository = self
                .network
                .closest(request.router, request.object, self.seed);
            let delay =
                self.network.repositories[repository].tree.steps[request.router as usize].delay;
            if self.turns.next_time() <= request.time {
                self.take_turns(request.time);
            }
            if delay > self.turns.least_delay {
                let turn = request.time + (delay - self.turns.least_delay);
                self.turns
                    .waiting
                    .add(turn, (*request, repository, self.turns.period));
            } else {
                self.take_turn(request, repository, request.time, true);
            }
        }
        batch.last().inspect(|last| self.take_turns(last.time));
    }

    /// Serves the waiting requests whose turn has come by the time `until`.
    pub(super) fn take_turns(&mut self, until: f64) {
        while let Some((now, (request, repository, period))) = self.turns.waiting.take_due(until) {
            self.take_turn(&request, repository, now, period == self.turns.period);
        }
    }

    #[inline(always)]
    fn take_turn(&mut self, request: &Request, repository: usize, now: f64, is_counted: bool) {
        match self.promise {
            PLAIN_LRU_WITH_LCE => {
                self.serve_turn::<PLAIN_LRU_WITH_LCE>(request, repository, now, is_counted)
            }
            _ => self.serve_turn::<ANY_CACHE>(request, repository, now, is_counted),
        }
    }

    #[inline(never)]
    fn serve_turn<const IS: Promise>(
        &mut self,
        request: &Request,
        repository: usize,
        now: f64,
        is_counted: bool,
    ) {
        let mut refresh = None;
        loop {
            let walk = self.walk::<IS>(
                refresh.as_ref().unwrap_or(request),
                repository,
                now,
                refresh.is_some(),
            );
            match (&mut self.journeys, &refresh) {
                _ if !is_counted => {}
                (Some(journeys), None) if !walk.has_joined => {
                    journeys.count_one(request, walk.end, &mut self.counters)
                }
                (_, None) => {
                    self.count_walk(request, repository, &walk, false);
                    self.conclude(request, Some(walk.reply), false);
                }
                (_, Some(refresh)) => self.count_walk(refresh, repository, &walk, true),
            }
            let Some(router) = self.stale.pop().filter(|_| IS == ANY_CACHE) else {
                return;
            };
            refresh = Some(Request {
                router,
                bytes: request.size,
                ..*request
            });
        }
    }

    /// Takes `request` up its route until it is answered or joins a fetch, and starts a fetch at each router before
    /// that. A refresh passes its own router's cache by.
    #[inline(always)]
    fn walk<const IS: Promise>(
        &mut self,
        request: &Request,
        repository: usize,
        now: f64,
        is_refresh: bool,
    ) -> Walk {
        let nodes = &mut self.nodes[..];
        let steps = &self.network.repositories[repository].tree.steps[..nodes.len()];
        let item = Item::of(request);
        // The delay and the hops from the end of the walk to the repository, and the Data as it leaves that end.
        let (mut end_delay, mut end_hops) = (0.0, 0);
        let mut source = Pending {
            ready_at: now,
            hops: 0,
            data_path: DataPath::new(false),
        };
        let mut has_joined = false;
        let mut interest_path = InterestPath::default();
        let mut passed = 0;
        let mut router = request.router;
        while router != NONE {
            let (node, step) = (&mut nodes[router as usize], &steps[router as usize]);
            let (lookup, pending) = if is_refresh && passed == 0 {
                (Lookup::NoCache, node.join(item.key, Miss::default()))
            } else {
                node.lookup_timed::<IS>(item, interest_path, now)
            };
            let mut miss = Miss::default();
            match (lookup, pending) {
                (Lookup::Hit(hit), _) => {
                    source.data_path = DataPath {
                        age: hit.age,
                        ..DataPath::new(true)
                    };
                    self.stale.extend(hit.needs_refresh.then_some(router));
                }
                (_, Some(pending)) => (source, has_joined) = (pending, true),
                (lookup, None) => {
                    if let Lookup::Miss(own) = lookup {
                        (miss, interest_path) = (own, own.interest_path);
                    }
                    self.missed[passed] = (router, miss);
                    passed += 1;
                    router = step.next;
                    continue;
                }
            }
            (end_delay, end_hops) = (step.delay, step.hops);
            break;
        }
        let mut data_path = source.data_path;
        for &(router, miss) in self.missed[..passed].iter().rev() {
            let step = &steps[router as usize];
            if IS == ANY_CACHE && !self.admits_all {
                data_path.upstream_room = room_at(nodes, step.next);
            }
            let ready_at = ((source.ready_at + 2.0 * (step.delay - end_delay)) * IN_TIME).max(now);
            let hops = source.hops + step.hops - end_hops;
            data_path = nodes[router as usize].expect::<IS>(Fetch {
                item,
                ready_at,
                hops,
                miss,
                data_path,
                verdict: None,
            });
        }
        let origin = &steps[request.router as usize];
        let reply = Reply {
            hops: source.hops + origin.hops - end_hops,
            delay: origin.delay - end_delay + (source.ready_at - now) / 2.0,
            from_cache: router != NONE && !has_joined,
        };
        Walk {
            end: router,
            has_joined,
            reply,
        }
    }

    /// Counts the look-ups of a `walk`, and its traffic on the links.
    #[inline(never)]
    fn count_walk(&mut self, request: &Request, repository: usize, walk: &Walk, is_refresh: bool) {
        let steps = &self.network.repositories[repository].tree.steps;
        let (chunks, bytes) = (request.chunks as i64 as f64, request.bytes as i64 as f64);
        let counters = &mut self.counters;
        let mut router = request.router;
        while router != NONE {
            let is_end = router == walk.end;
            if self.nodes[router as usize].store.is_some()
                && !(is_refresh && router == request.router)
            {
                let lookups = Lookups {
                    aggregated: if is_end && walk.has_joined {
                        chunks
                    } else {
                        0.0
                    },
                    ..Lookups::one(chunks, bytes, is_end && !walk.has_joined)
                };
                counters.update(router, request.row as usize, |tally| {
                    tally.lookups += lookups
                });
            }
            if is_end {
                break;
            }
            let step = &steps[router as usize];
            Counters::cross_and_return(
                &mut counters.loads,
                &mut counters.channels,
                step.channel,
                chunks,
                bytes,
            );
            router = step.next;
        }
        let hops = steps[request.router as usize].hops
            - steps.get(walk.end as usize).map_or(0, |step| step.hops);
        counters.traffic.interests += chunks * f64::from(hops);
        counters.traffic.data += chunks * f64::from(hops);
    }
}
