//! Models of one cache: from the streams that arrive to what it holds, what misses, and the stream
//! that leaves.
//!
//! Most follow Che, Tung and Wang, "Hierarchical Web Caching Systems": eviction is replaced by a
//! timer, whose length, the characteristic time, makes the mean occupancy equal the size.

mod delayed;
mod expiring;
mod lfu;
mod lru;
mod published;
mod selective;
mod timer;

use super::lanes::Lanes;
use super::numeric::{FOREVER, characteristic_time};
use super::stream::{Merged, Stream};

/// A cache with no greater chance than this of storing any miss stays empty.
pub(super) const NEVER_STORED: f64 = 1e-12;

/// Which misses an LRU cache stores.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Selection {
    /// Each with the chance in its [`Context`].
    Chance,
    /// Those that the next cache answers, which has the chance in its context.
    CopyDown,
    /// Those whose name is in an LRU list of this length.
    Named(f64),
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Law {
    /// The published models, which take every stream for Poisson.
    CheLru,
    CheFifo,
    Sca,
    Aggregating,
    /// The refined ones.
    Lru,
    /// LRU whose copies expire after this time.
    ExpiringLru(f64),
    SelectiveLru(Selection),
    /// LRU whose fetches wait in the queues of full links. It has the clients' time-out if
    /// Interests are aggregated.
    DelayedLru(Option<f64>),
    Fifo,
    Random,
    Lfu,
    /// A cache that stores nothing.
    Empty,
}

/// What lies beyond a cache, for one block of classes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Context {
    /// The chance that the data for a miss comes back, and that nothing but the law itself forbids
    /// storing it.
    pub stored: Lanes,
    /// The chance that the data comes back, be it stored or not.
    pub returned: Lanes,
    /// How far the chance of coming back rises for a request that follows one whose data came, and
    /// the share of that rise that is left after each further request.
    pub rise: Lanes,
    pub persistence: Lanes,
    /// How long the data takes.
    pub fetch_time: Lanes,
    /// How long a router waits for the data before it forwards another request.
    pub overdue: f64,
}

/// One block of classes at a cache.
pub(super) struct Load<'a> {
    pub streams: Vec<&'a Stream>,
    pub context: Context,
    /// How many objects each class stands for.
    pub objects: Lanes,
}

impl Load<'_> {
    fn arrivals(&self) -> Merged<'_> {
        Merged(&self.streams)
    }
}

/// What makes a cache hold its size.
#[derive(Debug, Clone, Default)]
pub(super) struct Fit {
    /// The characteristic time; infinite if the cache has room for all that it is asked for.
    pub time: f64,
    /// That of its list of names, if it has one.
    name_time: f64,
    /// For [`Law::Sca`]: the rate of requests for absent objects before each slot is filled.
    slot_rates: Vec<f64>,
}

impl Fit {
    /// A start for an iteration: the time that `size` requests take at `rate`.
    pub fn first_guess(size: f64, rate: f64) -> Self {
        let time = (size / rate).clamp(1.0 / FOREVER, FOREVER);
        Self {
            time,
            name_time: time,
            slot_rates: Vec::new(),
        }
    }

    /// The fit that lies `step` of the way to `target`.
    pub fn towards(&self, target: Self, step: f64) -> Self {
        let between = |from: f64, to: f64| {
            if (from * to).is_normal() {
                from * (to / from).powf(step)
            } else {
                to
            }
        };
        Self {
            time: between(self.time, target.time),
            name_time: between(self.name_time, target.name_time),
            ..target
        }
    }
}

/// What a cache does to one block of classes.
#[derive(Clone)]
pub(super) struct Response {
    /// The share of the time that an object is held.
    pub held: Lanes,
    /// For each arriving stream, the chance that a request misses.
    pub misses: Vec<Lanes>,
    /// For each arriving stream, the chance of a hit soon after the cache has had the object. Empty
    /// if the law does not say.
    pub repeated_hits: Vec<Lanes>,
    /// The share of the misses that wait for a pending request, and are not forwarded.
    pub joined: Lanes,
    /// Where a later fetch can make up for a failed one: the share of the misses that get their data,
    /// and that share times the time that they lose to failed fetches.
    pub served: Option<(Lanes, Lanes)>,
    /// The forwarded requests, if they were asked for.
    pub forwarded: Option<Stream>,
}

impl Response {
    fn new(held: Lanes, misses: Vec<Lanes>, forwarded: Option<Stream>) -> Self {
        Self {
            held,
            misses,
            joined: Lanes::ZERO,
            served: None,
            repeated_hits: Vec::new(),
            forwarded,
        }
    }

    /// Every request misses with one chance, and the misses are Poisson.
    fn memoryless(load: &Load, held: Lanes, miss: Lanes) -> Self {
        Self::new(
            held,
            vec![miss; load.streams.len()],
            Some(Stream::poisson(load.arrivals().rate() * miss)),
        )
    }
}

impl Law {
    /// The fit for a cache of `size` objects, searching from an `earlier` one.
    pub fn fit(self, size: f64, loads: &[Load], earlier: &Fit) -> Fit {
        let asked_for: f64 = loads.iter().map(|load| load.objects.total()).sum();
        let solve = |size: f64, guess: f64, held: &dyn Fn(&Load, f64) -> Lanes| {
            characteristic_time(size, guess, |time| {
                loads
                    .iter()
                    .map(|load| (load.objects * held(load, time)).total())
                    .sum()
            })
        };
        let mut fit = Fit {
            time: earlier.time,
            name_time: earlier.name_time,
            slot_rates: Vec::new(),
        };
        match self {
            _ if self == Self::Empty
                || loads.iter().all(|load| {
                    load.context
                        .stored
                        .0
                        .iter()
                        .all(|&stored| stored <= NEVER_STORED)
                }) =>
            {
                fit.time = 0.0
            }
            Self::ExpiringLru(lifetime) => {
                let held = |load: &Load, time| self.held(load, time, 0.0);
                let is_full = loads
                    .iter()
                    .map(|load| (load.objects * held(load, lifetime)).total())
                    .sum::<f64>()
                    > size;
                fit.time = if is_full {
                    solve(size, earlier.time.min(lifetime), &held)
                } else {
                    lifetime
                };
            }
            _ if asked_for <= size * (1.0 + 1e-9) => fit.time = f64::INFINITY,
            Self::Sca => {
                (fit.time, fit.slot_rates) = (f64::NAN, published::slot_rates(size, loads))
            }
            _ => {
                if let Self::SelectiveLru(Selection::Named(names)) = self {
                    fit.name_time = solve(names, earlier.name_time, &lru::held);
                }
                let name_time = fit.name_time;
                fit.time = solve(size, earlier.time, &|load, time| {
                    self.held(load, time, name_time)
                });
            }
        }
        fit
    }

    fn held(self, load: &Load, time: f64, name_time: f64) -> Lanes {
        match self {
            Self::CheLru | Self::CheFifo | Self::Aggregating => {
                published::timed(self, load, time).held
            }
            Self::Lru => lru::held(load, time),
            Self::ExpiringLru(lifetime) => expiring::respond(load, time, lifetime, false).held,
            Self::SelectiveLru(selection) => {
                selective::respond(selection, load, time, name_time, false).held
            }
            Self::Fifo | Self::Random => {
                timer::respond(self == Self::Random, load, time, false).held
            }
            Self::DelayedLru(timeout) => delayed::respond(load, time, timeout, false).held,
            Self::Lfu => lfu::respond(load, time).held,
            Self::Sca | Self::Empty => unreachable!("{self:?} has no timer"),
        }
    }

    /// `forwards` asks for the forwarded stream, which only another cache needs.
    pub fn respond(self, load: &Load, fit: &Fit, forwards: bool) -> Response {
        match self {
            Self::Empty => Response::memoryless(load, Lanes::ZERO, Lanes::ONE),
            _ if fit.time == 0.0 => Self::Empty.respond(load, fit, forwards),
            _ if fit.time == f64::INFINITY => Response::memoryless(load, Lanes::ONE, Lanes::ZERO),
            Self::CheLru | Self::CheFifo | Self::Aggregating => {
                published::respond(load, published::timed(self, load, fit.time))
            }
            Self::Sca => published::respond(load, published::slot_by_slot(load, &fit.slot_rates)),
            Self::Lru => lru::respond(load, fit.time, forwards),
            Self::ExpiringLru(lifetime) => expiring::respond(load, fit.time, lifetime, forwards),
            Self::SelectiveLru(selection) => {
                selective::respond(selection, load, fit.time, fit.name_time, forwards)
            }
            Self::Fifo | Self::Random => {
                timer::respond(self == Self::Random, load, fit.time, forwards)
            }
            Self::DelayedLru(timeout) => delayed::respond(load, fit.time, timeout, forwards),
            Self::Lfu => lfu::respond(load, fit.time),
        }
    }
}
