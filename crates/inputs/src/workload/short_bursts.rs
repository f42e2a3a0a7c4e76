//! Requests of on/off sources that are seldom on, at a cost that does not depend on how seldom.
//!
//! The gaps between the requests of an interrupted Poisson source are independent. Each is
//! exponential, with the chance p at a fast rate u and otherwise at a slow rate v (Kuczura, "The
//! Interrupted Poisson Process as an Overflow Process"). With a the source's rate while on,
//!
//! ```text
//! u + v = a + 1/on + 1/off        u v = a / off        p = (a - v) / (u - v)
//! ```
//!
//! Only the sources in a fast gap are kept, each with the time of its next request. All others end
//! their slow gaps as one Poisson process. Its events are drawn as plain requests at the mean rate
//! r, and each is kept with the chance v / r if its source is in a slow gap.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashSet;
use rand::Rng as _;
use serde::{Deserialize, Serialize};

use super::arrivals::{Arrivals, OnOff, Scope};
use super::generator::{Group, exponential};
use super::{Catalog, Clients};
use cachenet_base::random::{Rng, Seed, below, chance};

/// Sources that are on for this share of the time or more are quicker to thin from their peak rate.
const LEAST_DUTY_TO_THIN: f64 = 0.3;
/// The most draws that finding the sources' first gaps may take, which also bounds the memory.
const MAX_FIRST_DRAWS: f64 = 1e7;

/// The law of one source's gaps.
struct Gaps {
    fast: f64,
    slow: f64,
    fast_chance: f64,
}

impl Gaps {
    /// The law of the gaps of a `source` with this mean `rate`.
    fn of(source: OnOff, rate: f64) -> Self {
        let peak = rate / source.duty();
        let [ending, starting] = [1.0 / source.on, 1.0 / source.off];
        let spread = ((peak + ending - starting).powi(2) + 4.0 * ending * starting).sqrt();
        let fast = (peak + ending + starting + spread) / 2.0;
        let slow = peak * starting / fast;
        Self {
            fast,
            slow,
            fast_chance: (peak - slow) / spread,
        }
    }

    /// The share of the time that a source with this mean `rate` is in a fast gap.
    fn fast_share(&self, rate: f64) -> f64 {
        rate * self.fast_chance / self.fast
    }
}

/// A source in a fast gap. Times and rates are bits, which order like the numbers.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Burst {
    time: u64,
    /// The source's index in the clients' rates. `object` is an object that the source asks for.
    place: u32,
    object: u64,
    fast: u64,
    fast_chance: u64,
}

/// The on/off sources of one group of clients.
#[derive(Serialize, Deserialize)]
pub(super) struct ShortBursts {
    rng: Rng,
    /// The sum of the popularities of all the group's objects.
    total_weight: f64,
    /// The time of the next plain request, and the mean time between two.
    next_draw: f64,
    mean_gap: f64,
    bursts: BinaryHeap<Reverse<Burst>>,
    /// The sources that have a burst, by their place and their class or object.
    bursting: HashSet<(u32, u64)>,
}

/// Counts the group's sources, and the plain requests that it makes in its longest mean time on. the plain requests
/// that it makes in its longest mean time on. Finding the first gaps takes the lesser number of draws.
fn first_draws(catalog: &Catalog, clients: &Clients, source: OnOff) -> [f64; 2] {
    let traffic = clients.traffic_in(catalog);
    let [first, last] = [*traffic.objects.start(), *traffic.objects.end()];
    let members = match source.scope {
        Scope::Router => 1,
        Scope::Class => traffic.class_of(last) - traffic.class_of(first) + 1,
        Scope::Object => last - first + 1,
    };
    let longest = clients
        .class_sources
        .iter()
        .map(|own| own.on)
        .fold(source.on, f64::max);
    [
        members as f64 * clients.rates.len() as f64,
        clients.total_rate() * longest,
    ]
}

impl ShortBursts {
    pub const BYTES_PER_BURST: f64 = 80.0;

    /// About the most bursts that `clients` have at a time, or `None` if their requests are not drawn as short bursts.
    pub fn most_at_once(catalog: &Catalog, clients: &Clients) -> Option<f64> {
        let Arrivals::Bursty(source) = clients.arrivals else {
            return None;
        };
        let [sources, requests] = first_draws(catalog, clients, source);
        // Locality and growth change a source's rate in ways that only thinning follows.
        let applies = source.duty() < LEAST_DUTY_TO_THIN
            && catalog.locality.is_none()
            && clients.growth.is_none();
        Some(sources.min(requests)).filter(|&draws| applies && draws <= MAX_FIRST_DRAWS)
    }

    /// Puts the group's sources in their steady state at the time when the clients start.
    pub fn new(catalog: &Catalog, group: &Group, source: OnOff, seed: Seed) -> Self {
        let clients = &group.clients;
        let mut own = Self {
            rng: seed.rng(),
            total_weight: group.sampler.total_weight(),
            next_draw: clients.start,
            mean_gap: 1.0 / clients.total_rate(),
            bursts: BinaryHeap::new(),
            bursting: HashSet::new(),
        };
        own.next_draw += own.mean_gap * exponential(&mut own.rng);
        match first_draws(catalog, clients, source) {
            [sources, requests] if sources <= requests => {
                own.start_each_source(group, source.scope)
            }
            [_, requests] => own.start_drawn_sources(group, requests),
        }
        own
    }

    fn start_each_source(&mut self, group: &Group, scope: Scope) {
        let traffic = &group.sampler.traffic;
        for place in 0..group.clients.rates.len() as u32 {
            let mut object = *traffic.objects.start();
            while traffic.objects.contains(&object) {
                let (rate, gaps) = self.gaps_of(group, place, object);
                if chance(&mut self.rng, gaps.fast_share(rate)) {
                    self.start_burst(group, place, object, &gaps, group.clients.start);
                }
                object = match scope {
                    Scope::Router => break,
                    Scope::Class => traffic.class_around(object).end() + 1,
                    Scope::Object => object + 1,
                };
            }
        }
    }

    /// Starts the bursts among a Poisson number of plain `requests`. A source with the chance c of
    /// being in a fast gap is picked -ln(1 - c) times on average, and so at all with the chance c.
    fn start_drawn_sources(&mut self, group: &Group, requests: f64) {
        let mut drawn = exponential(&mut self.rng);
        while drawn < requests {
            let (place, object) = self.draw(group);
            let (rate, gaps) = self.gaps_of(group, place, object);
            let picks = -(-gaps.fast_share(rate)).ln_1p();
            if chance(&mut self.rng, picks / (rate * self.mean_gap * requests))
                && !self.bursting.contains(&key(group, place, object))
            {
                self.start_burst(group, place, object, &gaps, group.clients.start);
            }
            drawn += exponential(&mut self.rng);
        }
    }

    /// The place in the clients' rates and the object of a plain request.
    fn draw(&mut self, group: &Group) -> (u32, u64) {
        (
            group.picker.pick(self.rng.next_u64()) as u32,
            group.sampler.draw(&mut self.rng),
        )
    }

    /// The mean rate and the gaps of the source that asks for `object` at `place`.
    fn gaps_of(&self, group: &Group, place: u32, object: u64) -> (f64, Gaps) {
        let traffic = &group.sampler.traffic;
        let source = group
            .clients
            .source_of(traffic.class_of(object))
            .expect("the clients are bursty");
        let class = traffic.class_around(object);
        let weight = match source.scope {
            Scope::Router => self.total_weight,
            Scope::Class => traffic.weight_of(object) * (class.end() - class.start() + 1) as f64,
            Scope::Object => traffic.weight_of(object),
        };
        let rate = group.clients.rates[place as usize].1 * weight / self.total_weight;
        (rate, Gaps::of(source, rate))
    }

    fn start_burst(&mut self, group: &Group, place: u32, object: u64, gaps: &Gaps, now: f64) {
        self.bursting.insert(key(group, place, object));
        self.bursts.push(Reverse(Burst {
            time: (now + exponential(&mut self.rng) / gaps.fast).to_bits(),
            place,
            object,
            fast: gaps.fast.to_bits(),
            fast_chance: gaps.fast_chance.to_bits(),
        }));
    }

    /// The time at which [`next`](Self::next) is due.
    pub fn next_time(&self) -> f64 {
        let burst = self.bursts.peek().map(|burst| f64::from_bits(burst.0.time));
        burst.map_or(self.next_draw, |time| time.min(self.next_draw))
    }

    /// The router and the object of the request that is due, unless it is a draw that is not kept.
    pub fn next(&mut self, group: &Group) -> Option<(u32, u64)> {
        let now = self.next_time();
        let (place, object) = if now < self.next_draw {
            self.go_on_with_burst(group, now)?
        } else {
            self.end_slow_gap(group, now)?
        };
        Some((group.clients.rates[place as usize].0, object))
    }

    fn end_slow_gap(&mut self, group: &Group, now: f64) -> Option<(u32, u64)> {
        self.next_draw += self.mean_gap * exponential(&mut self.rng);
        let (place, object) = self.draw(group);
        let (rate, gaps) = self.gaps_of(group, place, object);
        if !chance(&mut self.rng, gaps.slow / rate)
            || self.bursting.contains(&key(group, place, object))
        {
            return None;
        }
        if chance(&mut self.rng, gaps.fast_chance) {
            self.start_burst(group, place, object, &gaps, now);
        }
        Some((place, object))
    }

    fn go_on_with_burst(&mut self, group: &Group, now: f64) -> Option<(u32, u64)> {
        let Reverse(burst) = *self.bursts.peek()?;
        if chance(&mut self.rng, f64::from_bits(burst.fast_chance)) {
            self.bursts.peek_mut()?.0.time =
                (now + exponential(&mut self.rng) / f64::from_bits(burst.fast)).to_bits();
        } else {
            self.bursts.pop();
            self.bursting.remove(&key(group, burst.place, burst.object));
        }
        let object = match scope_of(group) {
            Scope::Router => group.sampler.draw(&mut self.rng),
            Scope::Class => {
                let class = group.sampler.traffic.class_around(burst.object);
                class.start() + below(self.rng.next_u64(), class.end() - class.start() + 1).0
            }
            Scope::Object => burst.object,
        };
        Some((burst.place, object))
    }
}

fn scope_of(group: &Group) -> Scope {
    match group.clients.arrivals {
        Arrivals::Bursty(source) => source.scope,
        _ => unreachable!("the clients are bursty"),
    }
}

/// A key that tells the source that asks for `object` at `place` from the group's other sources.
fn key(group: &Group, place: u32, object: u64) -> (u32, u64) {
    (
        place,
        scope_of(group).member(group.sampler.traffic.class_of(object), object),
    )
}
