//! The request engine: a request completes in zero time, and an object moves whole and is weighed
//! by its chunks.
//!
//! Requests are served in one of four [ways](Way), which give the same numbers. The general one
//! follows the strategy in [`explore`] and answers in [`deliver`]. [`unbranched`] is faster for a
//! strategy that sends one Interest, and [`direct`] and [`cascade`] for the shortest path.

mod cascade;
mod deliver;
mod direct;
mod explore;
mod journeys;
mod unbranched;

use super::RequestServer;
use cachenet_base::checkpoint;
use cachenet_base::checkpoint::{Archive, Saveable};
use cachenet_base::random::{Purpose, Rng, Seed, chance};
use cachenet_inputs::network::Network;
use cachenet_inputs::network::routes::Step;
use cachenet_inputs::network::topology::Properties;
use cachenet_inputs::workload::{Catalog, Request};
use cachenet_metrics::bins::bin_of;
use cachenet_metrics::counters::{Counters, Demand};
use cachenet_policies::cache::admission::{Admission, AnyAdmission, Lce};
use cachenet_policies::cache::path::{DataPath, InterestPath, Miss};
use cachenet_policies::cache::replacement::{AnyReplacement, Lru, Replacement};
use cachenet_policies::cache::{Build, Cache, Item, Lookup, Named, Unit};
use cachenet_policies::forwarding::Directory;
use cachenet_policies::support::{Behaviour, Need};
use cachenet_scenario::Scenario;
use cascade::{Cascade, SideBySide};
use explore::Exploration;
use journeys::Journeys;

/// Above this many bytes the caches no longer fit the processor's, and prefetching pays.
const PREFETCH_ABOVE: f64 = 1e6;
/// How many requests ahead to prefetch, and for how many routers of the path.
const PREFETCH_DISTANCE: usize = 8;
const PREFETCH_ROUTERS: usize = 8;

#[inline(always)]
fn weight(unit: Unit, request: &Request) -> u64 {
    match unit {
        Unit::Objects => 1,
        Unit::Chunks => request.chunks,
        Unit::Bytes => request.size,
    }
}

/// A router's cache.
struct Store<R, A> {
    cache: Cache<R, A>,
    unit: Unit,
    admitted: u128,
}

impl<R: Replacement, A: Admission> Store<R, A> {
    #[inline(always)]
    fn item(&self, request: &Request) -> Item {
        Item {
            key: request.object,
            weight: weight(self.unit, request),
            http: request.http,
        }
    }

    #[inline(always)]
    fn look_up(&mut self, request: &Request, interest_path: InterestPath) -> Lookup {
        self.cache.advance(request.time);
        self.cache.lookup(self.item(request), interest_path)
    }

    /// Tells whether the object was stored.
    #[inline(always)]
    fn offer(&mut self, request: &Request, miss: Miss, data_path: &mut DataPath) -> bool {
        let weight = self.cache.offer(self.item(request), miss, data_path);
        self.admitted += u128::from(weight);
        weight > 0
    }
}

/// The objects that the cache at `router` holds, if that is a router and has one.
#[inline(always)]
fn room_at<R, A>(stores: &[Option<Store<R, A>>], router: u32) -> f32 {
    stores
        .get(router as usize)
        .and_then(Option::as_ref)
        .map_or(0.0, |store| store.cache.room)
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

enum Way {
    /// Direct, and a batch at a time.
    Cascade(Box<Cascade>),
    /// Along one path, with no loss and no table by router and object. It has journeys where a cascade would.
    Direct(Option<Box<Journeys>>),
    /// Along whatever path the strategy chooses, with no branch, and otherwise likewise.
    Unbranched,
    Explored,
}

impl Way {
    fn journeys(&mut self) -> Option<&mut Journeys> {
        match self {
            Self::Cascade(cascade) => Some(&mut cascade.journeys),
            Self::Direct(journeys) => journeys.as_deref_mut(),
            Self::Unbranched | Self::Explored => None,
        }
    }
}

struct RequestEngine<'a, R, A> {
    catalog: &'a Catalog,
    network: &'a Network,
    seed: Seed,
    /// By router.
    stores: Vec<Option<Store<R, A>>>,
    counters: Counters,
    channels: Channels,
    exploration: Exploration,
    /// The routers whose caches missed on a direct path.
    missed: Vec<(u32, Miss)>,
    /// The channels that an unbranched Interest has crossed.
    crossed: Vec<u32>,
    /// Room for the routers of a direct reply.
    reached: Vec<(u32, u32, Option<DataPath>)>,
    /// The routers whose stale copies have answered the current request, and must now be fetched
    /// again.
    stale: Vec<u32>,
    /// Whether the current request is such a fetch. It passes its own router's cache by, and is no
    /// client's demand.
    is_refresh: bool,
    way: Way,
    prefetches: bool,
    side_by_side: Option<SideBySide<R, A>>,
    directory: Directory,
}

/// Data on its way to the client.
#[derive(Debug, Clone, Copy)]
struct Reply {
    /// From the client's router to whoever answered.
    hops: u32,
    /// The delay of those hops, one way.
    delay: f64,
    from_cache: bool,
}

impl Reply {
    /// From the router of the step `end` to that of `origin`, which lie on one path.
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

/// The same for some requests together, which had one `answer`.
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

impl<R: Replacement, A: Admission> RequestEngine<'_, R, A> {
    fn serve_singly(&mut self, batch: &[Request], way: &mut Way) {
        for (index, request) in batch.iter().enumerate() {
            if self.prefetches
                && let Some(later) = batch.get(index + PREFETCH_DISTANCE)
            {
                self.prefetch(later);
            }
            if index % unbranched::FORESEEN == 0 && matches!(way, Way::Unbranched) {
                self.foresee(&batch[index..]);
            }
            match way {
                Way::Direct(Some(journeys)) => self.serve_directly(request, Some(journeys)),
                Way::Direct(None) => self.serve_directly(request, None),
                Way::Unbranched => self.serve_without_branches(request),
                _ => self.serve_generally(request),
            }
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
    }

    #[inline(never)]
    fn serve_generally(&mut self, request: &Request) {
        self.explore(request);
        let demand = self.deliver(request);
        if !self.is_refresh {
            self.count_demand(request, demand);
        }
    }

    #[inline(never)]
    fn serve_without_branches(&mut self, request: &Request) {
        let demand = self.serve_unbranched(request);
        self.count_demand(request, demand);
    }

    #[inline(always)]
    fn count_demand(&mut self, request: &Request, demand: Demand) {
        self.counters
            .update(request.router, request.row as usize, |tally| {
                tally.demand += demand
            });
        self.counters.add_to_group(request.group, demand);
    }

    #[inline(always)]
    fn prefetch(&self, request: &Request) {
        let repository = self
            .network
            .closest(request.router, request.object, self.seed);
        let steps = &self.network.repositories[repository].tree.steps;
        let mut router = request.router as usize;
        for _ in 0..PREFETCH_ROUTERS {
            let (Some(store), Some(step)) = (self.stores.get(router), steps.get(router)) else {
                break;
            };
            if let Some(store) = store {
                store.cache.prefetch(request.object);
            }
            router = step.next as usize;
        }
    }
}

impl<R: Replacement + Saveable, A: Admission + Saveable> RequestServer for RequestEngine<'_, R, A> {
    fn serve(&mut self, batch: &[Request], other_work: Option<&mut (dyn FnMut() + Send)>) {
        let mut way = std::mem::replace(&mut self.way, Way::Explored);
        match &mut way {
            Way::Cascade(cascade) => self.serve_in_cascade(cascade, batch, other_work),
            way => super::alongside(other_work, &mut || self.serve_singly(batch, way)),
        }
        self.way = way;
    }

    fn counters(&mut self) -> &mut Counters {
        if let Some(journeys) = self.way.journeys() {
            journeys.empty_into(&mut self.counters);
        }
        &mut self.counters
    }

    fn checkpoint(&mut self, archive: &mut Archive) {
        for store in self.stores.iter_mut().flatten() {
            store.cache.checkpoint(archive);
            archive.field(&mut store.admitted);
        }
        checkpoint!(archive; &mut self.counters, &mut self.channels.rng);
        self.exploration.checkpoint(archive);
        if let Some(journeys) = self.way.journeys() {
            journeys.checkpoint(archive);
        }
    }

    fn census(&mut self, now: f64) {
        for (router, store) in (0..).zip(&mut self.stores) {
            if let Some(store) = store {
                store.cache.advance(now);
                store.cache.for_each_key(|object| {
                    self.counters
                        .update(router, bin_of(self.catalog.rank_of(object)), |tally| {
                            tally.copies += 1.0
                        })
                });
            }
        }
    }

    fn admitted(&self) -> Vec<f64> {
        self.stores
            .iter()
            .map(|store| store.as_ref().map_or(0.0, |store| store.admitted as f64))
            .collect()
    }
}

fn engine<'a, R: Replacement + Build + Saveable + 'a, A: Admission + Build + Saveable + 'a>(
    scenario: &'a Scenario,
    network: &'a Network,
    seed: Seed,
    side_by_side: Option<SideBySide<R, A>>,
) -> Box<dyn RequestServer + 'a> {
    let run_context = super::run_context(scenario);
    let caches = super::caches::<R, A>(scenario, seed, run_context, Clone::clone);
    let stores: Vec<_> = caches
        .map(|cache| {
            cache.map(|(cache, spec)| Store {
                cache,
                unit: spec.unit,
                admitted: 0,
            })
        })
        .collect();
    let routers = scenario.topology.len();
    let detail = scenario.output.detail;
    let properties = network.channel_properties();
    let support = scenario.strategy().support;
    let has_one_path = support.is(Behaviour::ShortestPath)
        || (support.is(Behaviour::ShortestPathToEach) && network.repositories.len() == 1);
    // Prefetching guesses that a request will meet the caches on its shortest path.
    let follows_routes =
        support.is(Behaviour::ShortestPath) || support.is(Behaviour::ShortestPathToEach);
    let is_plain = !detail.router_objects && properties.iter().all(|link| link.loss == 0.0);
    let counters = scenario.counters(network, scenario.catalog.objects(), detail);
    let way = if is_plain && has_one_path {
        let independent = stores
            .iter()
            .flatten()
            .all(|store| !store.cache.minds_path());
        let journeys = Journeys::new(network, &scenario.catalog, &counters, |router| {
            stores[router].is_some()
        });
        match journeys {
            Some(journeys) if independent => Way::Cascade(Box::new(Cascade::new(journeys))),
            journeys => Way::Direct(journeys.map(Box::new)),
        }
    } else if is_plain && support.never_branches {
        Way::Unbranched
    } else {
        Way::Explored
    };
    let strategy = (scenario.strategy().build)(&scenario.forwarding, network, seed);
    Box::new(RequestEngine {
        network,
        seed,
        stores,
        counters,
        side_by_side,
        directory: Directory::new(support.needs(Need::Directory), &network.caches),
        exploration: Exploration::new(
            strategy,
            support,
            routers,
            seed.of(Purpose::Forwarding).rng(),
        ),
        missed: vec![Default::default(); routers],
        crossed: Vec::new(),
        reached: Vec::new(),
        stale: Vec::new(),
        is_refresh: false,
        catalog: &scenario.catalog,
        way,
        channels: Channels {
            properties,
            receivers: network.receivers().collect(),
            rng: seed.of(Purpose::Loss).rng(),
        },
        prefetches: follows_routes
            && scenario
                .caches()
                .flatten()
                .map(|spec| spec.memory(run_context))
                .sum::<f64>()
                > PREFETCH_ABOVE,
    })
}

/// The engine for a scenario. LRU and `lce` are the usual choices, and each gets code of its own.
pub(super) fn build<'a>(
    scenario: &'a Scenario,
    network: &'a Network,
    seed: Seed,
) -> Box<dyn RequestServer + 'a> {
    let are_lru = scenario
        .cache_specs
        .iter()
        .all(|spec| spec.is_plain(&Lru::KIND));
    let store_all = scenario
        .cache_specs
        .iter()
        .all(|spec| spec.admission.is(&Lce::KIND));
    match (are_lru, store_all) {
        (true, true) => engine::<Lru, Lce>(scenario, network, seed, Some(cascade::side_by_side)),
        (true, false) => engine::<Lru, AnyAdmission>(scenario, network, seed, None),
        (false, true) => engine::<AnyReplacement, Lce>(scenario, network, seed, None),
        (false, false) => engine::<AnyReplacement, AnyAdmission>(scenario, network, seed, None),
    }
}
