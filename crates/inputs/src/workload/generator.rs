//! Turns a description of demand into requests in order of time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::Arc;

use hashbrown::HashMap;
use rand::Rng as _;
use rand_distr::{Distribution, Exp1};

use super::arrivals::{Arrivals, OnOff};
use super::locality::Locality;
use super::sampler::Sampler;
use super::short_bursts::ShortBursts;
use super::traffic::TrafficClass;
use super::{Catalog, Clients, Identity, Request, bursts, shots};
use cachenet_base::checkpoint;
use cachenet_base::checkpoint::Archive;
use cachenet_base::random::{Alias, Purpose, Rng, Seed, below, chance, fraction};
use cachenet_metrics::bins::bin_of;

/// A group of clients with its tables.
#[derive(Debug)]
pub(super) struct Group {
    /// The group's index among the workload's groups.
    index: usize,
    pub clients: Clients,
    /// Picks an index into the clients' rates, in proportion to the rate.
    pub picker: Alias,
    pub sampler: Arc<Sampler>,
}

/// The tables for drawing requests, which all replications share.
#[derive(Debug)]
pub struct Workload {
    catalog: Catalog,
    groups: Vec<Group>,
    locality: Option<Locality>,
}

impl Workload {
    pub fn new(catalog: &Catalog, clients: &[Clients], locality: Option<Locality>) -> Self {
        let common = Arc::new(Sampler::new(&TrafficClass::whole(&catalog.popularity)));
        let group = |(index, clients): (usize, &Clients)| {
            let rates: Vec<f64> = clients.rates.iter().map(|(_, rate)| *rate).collect();
            Group {
                index,
                clients: clients.clone(),
                picker: Alias::new(&rates),
                sampler: clients
                    .traffic
                    .as_ref()
                    .map_or_else(|| Arc::clone(&common), |own| Arc::new(Sampler::new(own))),
            }
        };
        Self {
            catalog: catalog.clone(),
            groups: clients.iter().enumerate().map(group).collect(),
            locality,
        }
    }

    /// The bytes that one replication's generator takes.
    pub fn generator_memory(catalog: &Catalog, clients: &[Clients]) -> f64 {
        let sources = |clients: &Clients| match clients.arrivals {
            Arrivals::Periodic { clients: each, .. } => each as f64 * clients.rates.len() as f64,
            _ => 1.0,
        };
        let bursts = clients
            .iter()
            .filter_map(|clients| ShortBursts::most_at_once(catalog, clients));
        clients.iter().map(sources).sum::<f64>() * (size_of::<Source>() + size_of::<Due>()) as f64
            + bursts.sum::<f64>() * ShortBursts::BYTES_PER_BURST
    }

    /// The endless requests of the replication with this `seed`.
    pub fn generator(&self, seed: Seed) -> Generator<'_> {
        let mut timing = seed.of(Purpose::Arrivals).rng();
        let mut sources = Vec::new();
        let mut due = BinaryHeap::new();
        let mut short_bursts = Vec::new();
        for (index, group) in (0..).zip(&self.groups) {
            let clients = &group.clients;
            let bursts_seed = seed.of(Purpose::Bursts).child(index);
            let mut add = |timing, time: f64| {
                due.push(Reverse((time.to_bits(), sources.len())));
                sources.push(Source { group, timing });
            };
            let (thinning, kept) = match clients.arrivals {
                Arrivals::Poisson => (None, 1.0),
                Arrivals::Bursty(on_off)
                    if ShortBursts::most_at_once(&self.catalog, clients).is_some() =>
                {
                    let own = ShortBursts::new(&self.catalog, group, on_off, bursts_seed);
                    add(Timing::ShortBursts(short_bursts.len()), own.next_time());
                    short_bursts.push(own);
                    continue;
                }
                Arrivals::Bursty(on_off) => {
                    (Some(Thinning::Bursts(on_off, bursts_seed)), on_off.duty())
                }
                Arrivals::ShotNoise { lifetime } => (
                    Some(Thinning::Shots(lifetime, seed.of(Purpose::Bursts))),
                    1.0 / shots::PLACES as f64,
                ),
                Arrivals::Periodic {
                    jitter,
                    clients: each,
                    phase,
                } => {
                    for &(router, rate) in clients
                        .rates
                        .iter()
                        .flat_map(|rate| std::iter::repeat_n(rate, each as usize))
                    {
                        let period = each as f64 / rate;
                        let is_exact = phase.is_some() && period >= 1e-6;
                        let phase = phase.unwrap_or_else(|| period * fraction(timing.next_u64()));
                        let periodic = Timing::Periodic {
                            router,
                            period,
                            jitter,
                            is_exact,
                        };
                        add(periodic, clients.start + phase);
                    }
                    continue;
                }
            };
            let mean_gap = kept / clients.total_rate();
            let first = clients.start + mean_gap * exponential(&mut timing);
            add(Timing::Poisson { mean_gap, thinning }, first);
        }
        Generator {
            sources,
            due,
            draws: Draws {
                workload: self,
                timing,
                objects: seed.of(Purpose::Objects).rng(),
                sizes: seed.of(Purpose::Size),
                homes: seed.of(Purpose::Home),
                short_bursts,
                asked_in_order: HashMap::new(),
            },
        }
    }
}

#[inline(always)]
pub(super) fn exponential(rng: &mut Rng) -> f64 {
    Exp1.sample(rng)
}

#[derive(Clone, Copy)]
enum Thinning {
    /// Drops requests whose on/off source is off. Holds the source of the class that is on least.
    Bursts(OnOff, Seed),
    /// Drops requests for ranks that have no living object. Holds an object's lifetime, in seconds.
    Shots(f64, Seed),
}

/// Something that makes requests.
#[derive(Clone, Copy)]
struct Source<'a> {
    group: &'a Group,
    timing: Timing,
}

#[derive(Clone, Copy)]
enum Timing {
    /// The merged Poisson streams of a group's routers. With `thinning` they run faster and drop some requests.
    Poisson {
        mean_gap: f64,
        thinning: Option<Thinning>,
    },
    Periodic {
        router: u32,
        period: f64,
        jitter: f64,
        /// Whether times are rounded to whole nanoseconds, as in ns-3, so that ten gaps of 0.1 s end at exactly 1 s.
        is_exact: bool,
    },
    /// The index of the group's [`ShortBursts`].
    ShortBursts(usize),
}

/// A source's next time, as bits (which order like the times), and its index.
type Due = Reverse<(u64, usize)>;

/// The random state of one replication's demand.
struct Draws<'a> {
    workload: &'a Workload,
    timing: Rng,
    objects: Rng,
    sizes: Seed,
    homes: Seed,
    short_bursts: Vec<ShortBursts>,
    /// How many requests sequential clients have made, keyed by group and router.
    asked_in_order: HashMap<(usize, u32), u64>,
}

impl Draws<'_> {
    /// Fills `batch` from a lone Poisson source that is next due at `time`, and gives the time
    /// after. Each kind of draw has a loop of its own, which is faster than [`fire`](Self::fire)
    /// for each request.
    #[inline(never)]
    fn fill_poisson(
        &mut self,
        batch: &mut [Request],
        group: &Group,
        mean_gap: f64,
        mut time: f64,
    ) -> f64 {
        let catalog = &self.workload.catalog;
        let Group {
            clients,
            picker,
            sampler,
            ..
        } = group;
        let rates = &clients.rates[..];
        sampler.fill(
            &mut self.objects,
            batch.iter_mut().map(|request| &mut request.object),
        );
        let mut timing = self.timing.clone();
        for request in &mut *batch {
            request.router = rates[if rates.len() == 1 {
                0
            } else {
                picker.pick(timing.next_u64())
            }]
            .0;
            request.time = time;
            time += mean_gap * exponential(&mut timing);
        }
        self.timing = timing;
        let size_of = catalog.sizes.drawn(self.sizes);
        for request in batch {
            (request.chunks, request.bytes) = size_of(request.object);
            request.size = request.bytes;
            request.row = bin_of(request.object) as u16;
            request.group = clients.group;
        }
        time
    }

    /// The request that `source` makes at `time`, if any. Moves `time` on to the source's next turn.
    #[inline(always)]
    fn fire(&mut self, source: &Source, time: &mut f64) -> Option<Request> {
        let Workload {
            catalog, locality, ..
        } = self.workload;
        let Group {
            clients,
            picker,
            sampler,
            ..
        } = source.group;
        let now = *time;
        if let Timing::ShortBursts(index) = source.timing {
            let due = self.short_bursts[index].next(source.group);
            *time = self.short_bursts[index].next_time();
            return due.map(|(router, object)| self.request(clients, now, router, object, object));
        }
        let mut rank = sampler.draw(&mut self.objects);
        if let Some(growth) = clients.growth {
            rank = sampler.traffic.squeezed(
                rank,
                fraction(self.objects.next_u64()),
                (now - clients.start) / growth,
            );
        }
        let (mut router, gap, thinning) = match source.timing {
            Timing::Poisson { mean_gap, thinning } => {
                let router = match clients.rates[..] {
                    [(router, _)] => router,
                    _ => clients.rates[picker.pick(self.timing.next_u64())].0,
                };
                (router, mean_gap * exponential(&mut self.timing), thinning)
            }
            Timing::Periodic {
                router,
                period,
                jitter,
                ..
            } => (
                router,
                period * (1.0 + jitter * (2.0 * fraction(self.timing.next_u64()) - 1.0)),
                None,
            ),
            Timing::ShortBursts(_) => unreachable!("short bursts draw their own requests"),
        };
        *time += gap;
        if let Timing::Periodic { is_exact: true, .. } = source.timing {
            *time = (*time * 1e9).round() / 1e9;
        }
        if clients.is_sequential {
            let objects = &sampler.traffic.objects;
            let asked = self
                .asked_in_order
                .entry((source.group.index, router))
                .or_default();
            rank = objects.start() + *asked % (objects.end() - objects.start() + 1);
            *asked += 1;
        }
        let mut object = rank;
        if let (Some(Thinning::Shots(lifetime, seed)), Identity::Passing { generations }) =
            (thinning, catalog.identity)
        {
            let place = below(self.objects.next_u64(), shots::PLACES).0;
            object += shots::living(seed.child(rank), now / lifetime, place)? % generations
                * catalog.objects();
        }
        if let Some(locality) = locality {
            router = locality.router(object, self.homes, self.timing.next_u64());
        }
        if let Some(Thinning::Bursts(least_on, seed)) = thinning {
            let class = sampler.traffic.class_of(object);
            let own = clients.source_of(class)?;
            // A class that is on for longer has a lower rate while it is on.
            if own.duty() > least_on.duty()
                && !chance(&mut self.objects, least_on.duty() / own.duty())
            {
                return None;
            }
            let member = own.scope.member(class, object);
            if !bursts::is_on(&own, seed.child(router.into()).child(member), now) {
                return None;
            }
        }
        Some(self.request(clients, now, router, object, rank))
    }

    /// The request for an `object` of this `rank` that `clients` make at a `router`.
    #[inline(always)]
    fn request(&self, clients: &Clients, now: f64, router: u32, object: u64, rank: u64) -> Request {
        let (chunks, bytes) = self.workload.catalog.size_of(object, self.sizes);
        Request {
            time: now,
            object,
            chunks,
            bytes,
            size: bytes,
            http: Default::default(),
            router,
            row: bin_of(rank) as u16,
            group: clients.group,
        }
    }
}

pub struct Generator<'a> {
    sources: Vec<Source<'a>>,
    due: BinaryHeap<Due>,
    draws: Draws<'a>,
}

impl Generator<'_> {
    /// Saves or loads how far the requests have come.
    pub fn checkpoint(&mut self, archive: &mut Archive) {
        let Draws {
            timing,
            objects,
            short_bursts,
            asked_in_order,
            ..
        } = &mut self.draws;
        checkpoint!(archive; &mut self.due, timing, objects, short_bursts, asked_in_order);
    }

    /// Overwrites `batch` with the next requests.
    pub fn fill(&mut self, batch: &mut [Request]) {
        if let [Source { group, timing }] = self.sources[..]
            && let Timing::Poisson {
                mean_gap,
                thinning: None,
            } = timing
            && self.draws.workload.locality.is_none()
            && self.draws.workload.catalog.listed_bytes.is_none()
            && group.clients.growth.is_none()
            && !group.clients.is_sequential
            && let Some(mut due) = self.due.peek_mut()
        {
            due.0.0 = self
                .draws
                .fill_poisson(batch, group, mean_gap, f64::from_bits(due.0.0))
                .to_bits();
            return;
        }
        let mut filled = 0;
        while filled < batch.len() {
            let Reverse((bits, index)) = self.due.pop().expect("a workload has clients");
            // One source runs until it is another's turn, which with a single source is never.
            let others = self
                .due
                .peek()
                .map_or(f64::INFINITY, |next| f64::from_bits(next.0.0));
            let source = self.sources[index];
            let mut time = f64::from_bits(bits);
            while filled < batch.len() && time <= others {
                if let Some(request) = self.draws.fire(&source, &mut time) {
                    batch[filled] = request;
                    filled += 1;
                }
            }
            self.due.push(Reverse((time.to_bits(), index)));
        }
    }
}
