//! Greedy-Dual-Size-Frequency: Cherkasova, "Improving WWW Proxies Performance with
//! Greedy-Dual-Size-Frequency Caching Policy".
//!
//! An object's priority is a clock plus its requests divided by its size, worked out at each request.
//! The lowest priority leaves, and sets the clock. As in libCacheSim, a newcomer is ranked with the
//! others and may be a victim itself, and of equal priorities the one requested longest ago leaves.

use std::collections::BTreeMap;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::Replacement;
use crate::cache::{Build, Named, Setting};
use cachenet_base::choice::{Choice, Kind};

/// The worth of one request. It only scales the priorities, and rounds them as libCacheSim does.
const WORTH: f64 = 1e6;

/// The bits of a priority, which order like it, and then the number of the latest request.
type Rank = (u64, u64);

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Held {
    rank: Rank,
    requests: u64,
    weight: u64,
}

#[derive(Serialize, Deserialize)]
pub struct Gdsf {
    held: HashMap<u64, Held>,
    keys_by_rank: BTreeMap<Rank, u64>,
    clock: f64,
    requests: u64,
    used: u64,
    evictions: u64,
    capacity: u64,
}

impl Named for Gdsf {
    const KIND: Kind = Kind::plain(
        "gdsf",
        "Evicts the object with the fewest requests for its size, and ages the counts.",
    );
}

impl Build for Gdsf {
    fn build(_: &Choice, setting: &Setting) -> Self {
        Self {
            held: HashMap::new(),
            keys_by_rank: BTreeMap::new(),
            clock: 0.0,
            requests: 0,
            used: 0,
            evictions: 0,
            capacity: setting.capacity,
        }
    }

    fn memory(_: &Choice, setting: &Setting) -> f64 {
        // The policy favours small objects, so it holds more than fit of the mean size.
        400.0 * setting.entries() as f64
    }
}

impl Gdsf {
    /// Ranks `key` afresh, and evicts whatever no longer fits.
    fn place(&mut self, key: u64, requests: u64, weight: u64) {
        self.requests += 1;
        let priority = self.clock + requests as f64 * WORTH / weight.max(1) as f64;
        let rank = (priority.to_bits(), self.requests);
        if let Some(earlier) = self.held.insert(
            key,
            Held {
                rank,
                requests,
                weight,
            },
        ) {
            self.keys_by_rank.remove(&earlier.rank);
            self.used -= earlier.weight;
        }
        self.keys_by_rank.insert(rank, key);
        self.used += weight;
        while self.used > self.capacity
            && let Some((&(priority, _), &victim)) = self.keys_by_rank.first_key_value()
        {
            self.clock = f64::from_bits(priority);
            self.evictions += u64::from(self.held[&victim].weight > 0);
            self.remove(victim);
        }
    }
}

impl Replacement for Gdsf {
    fn lookup(&mut self, key: u64) -> bool {
        let held = self.held.get(&key).copied();
        held.inspect(|held| self.place(key, held.requests + 1, held.weight))
            .is_some()
    }

    fn insert(&mut self, key: u64, weight: u64) {
        self.place(key, 1, weight);
    }

    fn weight(&mut self, key: u64) -> Option<u64> {
        self.held.get(&key).map(|held| held.weight)
    }

    fn remove(&mut self, key: u64) {
        if let Some(held) = self.held.remove(&key) {
            self.keys_by_rank.remove(&held.rank);
            self.used -= held.weight;
        }
    }

    fn resize(&mut self, key: u64, weight: u64) {
        self.place(
            key,
            self.held.get(&key).map_or(1, |held| held.requests),
            weight,
        );
    }

    fn used(&self) -> u64 {
        self.used
    }

    fn evictions(&self) -> u64 {
        self.evictions
    }

    fn for_each_key(&self, visit: impl FnMut(u64)) {
        self.held.keys().copied().for_each(visit);
    }
}
