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
use cachenet_scenario::coverage::{Law, Selection};

/// A cache with no greater chance than this of storing any miss stays empty.
pub(super) const NEVER_STORED: f64 = 1e-12;

/// What lies beyond a cache, for one block of classes.
#[derive(Debug, Clone, Copy)]
pub(super) struct Context {
    /// The chance that the data for a miss comes back, and that nothing but the law itself forbids
    /// storing it.
    pub stored: Lanes,
    /// The chance that the data comes back, be it stored or not.
    pub returned: Lanes,
    /// How far the chance of coming back rises for a request that follows one whose data came.
    pub rise: Lanes,
    /// The share of `rise` that is left after each further request.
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
    /// The characteristic time of the cache's list of names, if it has one.
    name_time: f64,
    /// Under [`Law::Sca`], this is the rate of requests for absent objects before each slot is filled.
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
    /// Each arriving stream's chance of a hit soon after the cache has had the object. Only selective LRU fills this.
    pub repeated_hits: Vec<Lanes>,
    /// The share of the misses that wait for a pending request, and are not forwarded.
    pub joined: Lanes,
    /// The share of the misses that get their data, and that share times the time that they lose to failed fetches.
    /// Only a law under which a later fetch can make up for a failed one gives these.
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

    /// Makes a response in which every request misses with one chance, and the misses are Poisson.
    fn memoryless(load: &Load, held: Lanes, miss: Lanes) -> Self {
        Self::new(
            held,
            vec![miss; load.streams.len()],
            Some(Stream::poisson(load.arrivals().rate() * miss)),
        )
    }
}

/// Gives the fit for a cache of `size` objects, searching from an `earlier` one.
pub(super) fn fit(law: Law, size: f64, loads: &[Load], earlier: &Fit) -> Fit {
    let asked_for: f64 = loads.iter().map(|load| load.objects.total()).sum();
    let occupancy = |law: Law, time: f64, name_time: f64| -> f64 {
        let of = |load: &Load| (load.objects * held(law, load, time, name_time)).total();
        loads.iter().map(of).sum()
    };
    let solve = |law: Law, size: f64, guess: f64, name_time: f64| {
        characteristic_time(size, guess, |time| occupancy(law, time, name_time))
    };
    let mut chances_to_store = loads.iter().flat_map(|load| &load.context.stored.0);
    let never_stores = law == Law::Empty || chances_to_store.all(|&chance| chance <= NEVER_STORED);
    let mut name_time = earlier.name_time;
    let mut slot_rates = Vec::new();
    let time = match law {
        _ if never_stores => 0.0,
        Law::ExpiringLru(lifetime) if occupancy(law, lifetime, 0.0) > size => {
            solve(law, size, earlier.time.min(lifetime), 0.0)
        }
        Law::ExpiringLru(lifetime) => lifetime,
        _ if asked_for <= size * (1.0 + 1e-9) => f64::INFINITY,
        Law::Sca => {
            slot_rates = published::slot_rates(size, loads);
            f64::NAN
        }
        _ => {
            if let Law::SelectiveLru(Selection::Named(names)) = law {
                name_time = solve(Law::Lru, names, name_time, 0.0);
            }
            solve(law, size, earlier.time, name_time)
        }
    };
    Fit {
        time,
        name_time,
        slot_rates,
    }
}

/// Gives the share of the time that an object is held, at a trial value of the characteristic time.
fn held(law: Law, load: &Load, time: f64, name_time: f64) -> Lanes {
    match law {
        Law::CheLru | Law::CheFifo | Law::Aggregating => published::timed(law, load, time).held,
        Law::Lru => lru::held(load, time),
        _ => timed(law, load, time, name_time, false).held,
    }
}

/// Works out what a fitted cache does to `load`. `forwards` asks for the forwarded stream, which only a cache needs.
pub(super) fn respond(law: Law, load: &Load, fit: &Fit, forwards: bool) -> Response {
    if law == Law::Empty || fit.time == 0.0 {
        Response::memoryless(load, Lanes::ZERO, Lanes::ONE)
    } else if fit.time == f64::INFINITY {
        Response::memoryless(load, Lanes::ONE, Lanes::ZERO)
    } else if law == Law::Sca {
        published::respond(load, published::slot_by_slot(load, &fit.slot_rates))
    } else {
        timed(law, load, fit.time, fit.name_time, forwards)
    }
}

/// Works out what a cache with the characteristic time `time` does to `load`.
#[inline]
fn timed(law: Law, load: &Load, time: f64, name_time: f64, forwards: bool) -> Response {
    match law {
        Law::CheLru | Law::CheFifo | Law::Aggregating => {
            published::respond(load, published::timed(law, load, time))
        }
        Law::Lru => lru::respond(load, time, forwards),
        Law::ExpiringLru(lifetime) => expiring::respond(load, time, lifetime, forwards),
        Law::SelectiveLru(which) => selective::respond(which, load, time, name_time, forwards),
        Law::Fifo | Law::Random => timer::respond(law == Law::Random, load, time, forwards),
        Law::DelayedLru(timeout) => delayed::respond(load, time, timeout, forwards),
        Law::Lfu => lfu::respond(load, time),
        Law::Sca | Law::Empty => unreachable!("{law:?} has no timer"),
    }
}
