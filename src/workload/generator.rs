//! Turns a description of demand into requests in order of time.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use rand::Rng as _;
use rand_distr::{Distribution, Exp1};

use super::arrivals::{Arrivals, OnOff, Scope};
use super::locality::Locality;
use super::sampler::Sampler;
use super::{Catalog, Clients, Identity, Request, bursts, shots};
use crate::metrics::bins::bin_of;
use crate::random::{Alias, Purpose, Rng, Seed, below, fraction};

/// The tables for drawing requests, which all replications share.
#[derive(Debug)]
pub(crate) struct Workload {
    catalog: Catalog,
    sampler: Sampler,
    /// Each with the table that picks among its rates.
    clients: Vec<(Clients, Alias)>,
    locality: Option<Locality>,
}

impl Workload {
    pub fn new(catalog: &Catalog, clients: &[Clients], locality: Option<Locality>) -> Self {
        let picker = |clients: &Clients| {
            Alias::new(
                &clients
                    .rates
                    .iter()
                    .map(|(_, rate)| *rate)
                    .collect::<Vec<_>>(),
            )
        };
        Self {
            catalog: catalog.clone(),
            sampler: Sampler::new(&catalog.popularity),
            clients: clients
                .iter()
                .map(|clients| (clients.clone(), picker(clients)))
                .collect(),
            locality,
        }
    }

    /// The bytes that one replication's generator takes.
    pub fn generator_memory(clients: &[Clients]) -> f64 {
        let sources = |clients: &Clients| match clients.arrivals {
            Arrivals::Periodic { clients: each, .. } => each as f64 * clients.rates.len() as f64,
            _ => 1.0,
        };
        clients.iter().map(sources).sum::<f64>() * (size_of::<Source>() + size_of::<Due>()) as f64
    }

    /// The endless requests of the replication with this `seed`.
    pub fn generator(&self, seed: Seed) -> Generator<'_> {
        let mut timing = seed.of(Purpose::Arrivals).rng();
        let mut sources = Vec::new();
        let mut due = BinaryHeap::new();
        let mut add = |source, time: f64| {
            due.push(Reverse((time.to_bits(), sources.len())));
            sources.push(source);
        };
        for (index, (clients, picker)) in (0..).zip(&self.clients) {
            let (thinning, kept) = match clients.arrivals {
                Arrivals::Poisson => (None, 1.0),
                Arrivals::Bursty(on_off) => (
                    Some(Thinning::Bursts(
                        on_off,
                        seed.of(Purpose::Bursts).child(index),
                    )),
                    on_off.duty(),
                ),
                Arrivals::ShotNoise { lifetime } => (
                    Some(Thinning::Shots(lifetime, seed.of(Purpose::Bursts))),
                    1.0 / shots::PLACES as f64,
                ),
                Arrivals::Periodic {
                    jitter,
                    clients: each,
                } => {
                    for &(router, rate) in clients
                        .rates
                        .iter()
                        .flat_map(|rate| std::iter::repeat_n(rate, each as usize))
                    {
                        let period = each as f64 / rate;
                        let phase = period * fraction(timing.next_u64());
                        add(
                            Source::Periodic {
                                router,
                                period,
                                jitter,
                            },
                            clients.start + phase,
                        );
                    }
                    continue;
                }
            };
            let mean_gap = kept / clients.total_rate();
            let first = clients.start + mean_gap * exponential(&mut timing);
            add(
                Source::Poisson {
                    rates: &clients.rates,
                    picker,
                    mean_gap,
                    thinning,
                },
                first,
            );
        }
        let objects = seed.of(Purpose::Objects).rng();
        let sizes = seed.of(Purpose::Size);
        let homes = seed.of(Purpose::Home);
        Generator {
            sources,
            due,
            draws: Draws {
                workload: self,
                timing,
                objects,
                sizes,
                homes,
            },
        }
    }
}

#[inline(always)]
fn exponential(rng: &mut Rng) -> f64 {
    Exp1.sample(rng)
}

#[derive(Clone, Copy)]
enum Thinning {
    /// Of those whose on/off source is off.
    Bursts(OnOff, Seed),
    /// Of those for no living object, with the lifetime.
    Shots(f64, Seed),
}

/// Something that makes requests.
#[derive(Clone, Copy)]
enum Source<'a> {
    /// The Poisson streams of many routers, merged. With `thinning` it runs faster, and some
    /// requests are dropped.
    Poisson {
        rates: &'a [(u32, f64)],
        picker: &'a Alias,
        mean_gap: f64,
        thinning: Option<Thinning>,
    },
    Periodic {
        router: u32,
        period: f64,
        jitter: f64,
    },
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
}

impl Draws<'_> {
    /// Fills `batch` from a lone Poisson source that is next due at `time`, and gives the time
    /// after. Each kind of draw has a loop of its own, which is faster than [`fire`](Self::fire)
    /// for each request.
    #[inline(never)]
    fn fill_poisson(
        &mut self,
        batch: &mut [Request],
        rates: &[(u32, f64)],
        picker: &Alias,
        mean_gap: f64,
        mut time: f64,
    ) -> f64 {
        let Workload {
            catalog, sampler, ..
        } = self.workload;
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
        for request in batch {
            (request.chunks, request.bytes) = catalog.sizes.of(request.object, self.sizes);
            request.size = request.bytes;
            request.row = bin_of(request.object) as u32;
        }
        time
    }

    /// What `source` asks for at `time`, if anything. Moves `time` on to its next turn.
    #[inline(always)]
    fn fire(&mut self, source: &Source, time: &mut f64) -> Option<Request> {
        let Workload {
            catalog,
            sampler,
            locality,
            ..
        } = self.workload;
        let now = *time;
        let rank = sampler.draw(&mut self.objects);
        let (mut router, gap) = match *source {
            Source::Poisson {
                rates: &[(router, _)],
                mean_gap,
                ..
            } => (router, mean_gap * exponential(&mut self.timing)),
            Source::Poisson {
                rates,
                picker,
                mean_gap,
                ..
            } => (
                rates[picker.pick(self.timing.next_u64())].0,
                mean_gap * exponential(&mut self.timing),
            ),
            Source::Periodic {
                router,
                period,
                jitter,
            } => (
                router,
                period * (1.0 + jitter * (2.0 * fraction(self.timing.next_u64()) - 1.0)),
            ),
        };
        *time += gap;
        let mut object = rank;
        if let (
            Source::Poisson {
                thinning: Some(Thinning::Shots(lifetime, seed)),
                ..
            },
            Identity::Passing { generations },
        ) = (source, catalog.identity)
        {
            let place = below(self.objects.next_u64(), shots::PLACES).0;
            object += shots::living(seed.child(rank), now / lifetime, place)? % generations
                * catalog.objects();
        }
        if let Some(locality) = locality {
            router = locality.router(object, self.homes, self.timing.next_u64());
        }
        if let Source::Poisson {
            thinning: Some(Thinning::Bursts(on_off, seed)),
            ..
        } = source
        {
            let member = match on_off.scope {
                Scope::Class => catalog.popularity.class_of(object),
                Scope::Object => object,
                Scope::Router => 0,
            };
            if !bursts::is_on(on_off, seed.child(router.into()).child(member), now) {
                return None;
            }
        }
        let (chunks, bytes) = catalog.sizes.of(object, self.sizes);
        Some(Request {
            time: now,
            object,
            chunks,
            bytes,
            size: bytes,
            http: Default::default(),
            router,
            row: bin_of(rank) as u32,
        })
    }
}

pub(crate) struct Generator<'a> {
    sources: Vec<Source<'a>>,
    due: BinaryHeap<Due>,
    draws: Draws<'a>,
}

impl Generator<'_> {
    /// Overwrites `batch` with the next requests.
    pub fn fill(&mut self, batch: &mut [Request]) {
        if let (
            [
                Source::Poisson {
                    rates,
                    picker,
                    mean_gap,
                    thinning: None,
                },
            ],
            None,
        ) = (&self.sources[..], &self.draws.workload.locality)
            && let Some(mut due) = self.due.peek_mut()
        {
            due.0.0 = self
                .draws
                .fill_poisson(batch, rates, picker, *mean_gap, f64::from_bits(due.0.0))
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
