//! AdaptSize: Berger, Sitaraman and Harchol-Balter, "AdaptSize: Orchestrating the Hot Object Memory
//! Cache in a Content Delivery Network".
//!
//! An object of size s is stored with the chance a = exp(-s/c). From time to time the *scale* c is set
//! to the value under which the paper's model of an LRU cache gives the most hits. In that model an
//! object with the request rate r is held with the chance x / (1 + x), where x = a (exp(rT) - 1), and
//! the time T is such that the objects held fill the cache. The constants are those of the authors'
//! simulator.

use std::collections::BTreeMap;

use foldhash::fast::FixedState;
use indexmap::IndexMap;
use serde::{Deserialize, Serialize};

use super::{Admission, Offer};
use crate::cache::{Build, Named, Setting};
use crate::support::{Need, Support};
use cachenet_base::choice::{Absent, Accepts, Choice, Kind, Parameter};
use cachenet_base::random::{Rng, chance};

/// The scale before the first tuning, in bytes.
const FIRST_SCALE: f64 = 32768.0;
/// The weight that an object's earlier rate keeps at each tuning.
const DECAY: f64 = 0.3;
/// An object whose rate has decayed below so many requests an interval is forgotten.
const LEAST_RATE: f64 = 0.1;
/// Tuning waits until the objects seen would fill the cache so many times.
const FILLINGS: f64 = 3.0;
/// The steps of the iteration that finds T.
const ITERATIONS: usize = 20;
/// An object with more requests than this in the time T is taken to be held.
const SURELY_HELD: f64 = 150.0;
/// The scales that are tried, and the groups of like objects, are so many to a doubling.
const STEPS_PER_DOUBLING: f64 = 4.0;

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Demand {
    bytes: u64,
    /// The requests since the last tuning.
    recent: u32,
    /// The smoothed requests in an interval, or 0 before the object's first tuning.
    rate: f64,
}

/// Objects of about one rate and size.
#[derive(Clone, Copy, Default)]
struct Group {
    objects: f64,
    rate: f64,
    bytes: f64,
}

#[derive(Serialize, Deserialize)]
pub struct AdaptSize {
    scale: f64,
    demand: IndexMap<u64, Demand, FixedState>,
    interval: u64,
    requests: u64,
    capacity: f64,
    rng: Rng,
}

impl Named for AdaptSize {
    const KIND: Kind = Kind {
        name: "adaptsize",
        summary: "Stores with a chance that falls with the object's size, and tunes how fast for the most hits.",
        parameters: &[Parameter {
            name: "interval",
            accepts: Accepts::Count(100, 100_000_000),
            absent: Absent::Default("250000"),
            help: "The requests between two tunings.",
        }],
    };
    const SUPPORT: Support = Support::needing(&[Need::Bytes]);
}

impl Build for AdaptSize {
    const IS_RANDOM: bool = true;

    fn build(choice: &Choice, setting: &Setting) -> Self {
        Self {
            scale: FIRST_SCALE,
            demand: IndexMap::default(),
            interval: choice.count("interval"),
            requests: 0,
            capacity: setting.capacity as f64,
            rng: setting.seed.rng(),
        }
    }

    fn memory(choice: &Choice, setting: &Setting) -> f64 {
        let remembered = 4.0 * choice.count("interval") as f64 + FILLINGS * setting.slots as f64;
        100.0 * remembered.min(setting.names as f64)
    }
}

/// The chance of a hit for an object that is `stored` with this chance, and has so many `requests` in
/// the time T. It is the authors' Pade approximant of x / (1 + x). That grows as a power where the
/// exponential would soar, and so does not count on objects that would take ages to get in.
fn hit_chance(stored: f64, requests: f64) -> f64 {
    let polynomial = |coefficients: [f64; 5]| {
        coefficients
            .iter()
            .rev()
            .fold(0.0, |sum, coefficient| sum * requests + coefficient)
    };
    let numerator = stored * polynomial([0.0, 840.0, 60.0, 20.0, 1.0]);
    let denominator = polynomial([
        840.0,
        120.0 * (7.0 * stored - 3.0),
        60.0 * (1.0 + stored),
        4.0 * (5.0 * stored - 1.0),
        stored,
    ]);
    let chance = numerator / denominator;
    if chance > 0.0 { chance.min(1.0) } else { 0.0 }
}

/// The hits in an interval that the model gives a cache of `capacity` bytes under this `scale`.
fn modelled_hits(groups: &[Group], scale: f64, capacity: f64) -> f64 {
    let groups: Vec<_> = groups
        .iter()
        .map(|group| (group, (-group.bytes / scale).exp()))
        .collect();
    let inflow: f64 = groups
        .iter()
        .map(|(group, stored)| group.objects * group.rate * stored * group.bytes)
        .sum();
    let mut time = capacity / inflow;
    for _ in 0..ITERATIONS {
        let occupied = |(group, stored): &(&Group, f64)| {
            let requests = group.rate * time;
            let odds = stored * requests.exp_m1();
            let held = if requests > SURELY_HELD {
                1.0
            } else {
                odds / (1.0 + odds)
            };
            group.objects * group.bytes * held
        };
        if time < 1e70 {
            time *= capacity / groups.iter().map(occupied).sum::<f64>();
        }
    }
    groups
        .iter()
        .map(|(group, stored)| group.objects * group.rate * hit_chance(*stored, group.rate * time))
        .sum()
}

impl AdaptSize {
    /// Brings the rates up to date, and gives the objects in groups.
    fn regroup(&mut self) -> Vec<Group> {
        let mut sums = BTreeMap::<[i32; 2], Group>::new();
        self.demand.retain(|_, demand| {
            let recent = f64::from(std::mem::take(&mut demand.recent));
            demand.rate = if demand.rate == 0.0 {
                recent
            } else {
                DECAY * demand.rate + (1.0 - DECAY) * recent
            };
            if demand.rate < LEAST_RATE {
                return false;
            }
            let bytes = demand.bytes.max(1) as f64;
            let step = |value: f64| (STEPS_PER_DOUBLING * value.log2()).floor() as i32;
            let sum = sums.entry([demand.rate, bytes].map(step)).or_default();
            sum.objects += 1.0;
            sum.rate += demand.rate;
            sum.bytes += bytes;
            true
        });
        sums.into_values()
            .map(|sum| Group {
                objects: sum.objects,
                rate: sum.rate / sum.objects,
                bytes: sum.bytes / sum.objects,
            })
            .collect()
    }

    fn tune(&mut self) {
        let seen_bytes: f64 = self.demand.values().map(|demand| demand.bytes as f64).sum();
        if seen_bytes <= FILLINGS * self.capacity {
            return;
        }
        let groups = self.regroup();
        let scale_at = |step: i32| (f64::from(step) / STEPS_PER_DOUBLING).exp2();
        let best_of = |steps: &mut dyn Iterator<Item = i32>| {
            let hits = |step: i32| (modelled_hits(&groups, scale_at(step), self.capacity), step);
            steps
                .map(hits)
                .max_by(|a, b| a.0.total_cmp(&b.0))
                .map_or(0, |(_, step)| step)
        };
        let stride = STEPS_PER_DOUBLING as i32;
        let coarse = best_of(
            &mut (0..=(STEPS_PER_DOUBLING * self.capacity.log2()) as i32).step_by(stride as usize),
        );
        let fine = best_of(&mut (coarse - stride + 1..coarse + stride));
        self.scale = scale_at(fine);
    }
}

impl Admission for AdaptSize {
    fn observe(&mut self, key: u64, weight: u64) -> bool {
        self.requests += 1;
        if self.requests.is_multiple_of(self.interval) {
            self.tune();
        }
        let demand = self.demand.entry(key).or_default();
        demand.bytes = weight;
        demand.recent = demand.recent.saturating_add(1);
        true
    }

    fn admit(&mut self, offer: &Offer) -> bool {
        chance(&mut self.rng, (-(offer.weight as f64) / self.scale).exp())
    }
}
