//! Belady's rule by size, as in Berger, Beckmann and Harchol-Balter, "Practical Bounds on Optimal
//! Caching with Variable Object Sizes": the victim has the largest product of its size and the distance
//! to its next request. That order changes as time passes, so as in libCacheSim the victim is the worst
//! of a sample, and an object that is never requested again leaves as soon as it has been served.

use super::foresight::{Foresight, NEVER};
use foldhash::fast::FixedState;
use indexmap::IndexMap;
use rand::Rng as _;
use serde::{Deserialize, Serialize};

use super::Replacement;
use crate::cache::{Build, Named, Setting};
use crate::support::{Need, Support};
use cachenet_base::choice::{Absent, Accepts, Choice, Kind, Parameter};
use cachenet_base::random::{Rng, below};

#[derive(Serialize, Deserialize)]
pub struct BeladySize {
    foresight: Foresight,
    /// Each key's next look-up and its weight.
    held: IndexMap<u64, (u32, u64), FixedState>,
    samples: usize,
    used: u64,
    evictions: u64,
    capacity: u64,
    rng: Rng,
}

impl Named for BeladySize {
    const KIND: Kind = Kind {
        name: "belady-size",
        summary: "Evicts the object with the largest product of size and distance to its next request. For one cache on a trace.",
        parameters: &[Parameter {
            name: "samples",
            accepts: Accepts::Count(1, 1_000_000),
            absent: Absent::Default("128"),
            help: "How many objects are drawn to choose a victim from. If the cache holds no more, all are looked at.",
        }],
    };
    const SUPPORT: Support = Support {
        packet_engine: false,
        ..Support::needing(&[Need::Foresight])
    };
}

impl Build for BeladySize {
    const IS_RANDOM: bool = true;

    fn build(choice: &Choice, setting: &Setting) -> Self {
        Self {
            foresight: Foresight::new(choice, setting),
            held: IndexMap::default(),
            samples: choice.count("samples") as usize,
            used: 0,
            evictions: 0,
            capacity: setting.capacity,
            rng: setting.seed.rng(),
        }
    }

    fn memory(_: &Choice, setting: &Setting) -> f64 {
        250.0 * setting.entries() as f64
    }
}

impl BeladySize {
    fn evict(&mut self) {
        let count = self.held.len();
        let mut draw = |sample| {
            if count <= self.samples {
                sample
            } else {
                below(self.rng.next_u64(), count as u64).0 as usize
            }
        };
        let cost = |&index: &usize| {
            let (next, weight) = self.held[index];
            u128::from(weight) * (next as usize + 1).saturating_sub(self.foresight.lookups) as u128
        };
        let victim = (0..count.min(self.samples)).map(&mut draw).max_by_key(cost);
        let freed = victim
            .and_then(|index| self.held.swap_remove_index(index))
            .map_or(0, |(_, (_, weight))| weight);
        self.used -= freed;
        self.evictions += u64::from(freed > 0);
    }
}

impl Replacement for BeladySize {
    fn lookup(&mut self, key: u64) -> bool {
        match (self.foresight.note_lookup(key), self.held.get_mut(&key)) {
            (_, None) => return false,
            (NEVER, Some(_)) => self.remove(key),
            (next, Some(held)) => held.0 = next,
        }
        true
    }

    fn overlook(&mut self, key: u64) {
        self.lookup(key);
    }

    fn insert(&mut self, key: u64, weight: u64) {
        while self.used + weight > self.capacity {
            self.evict();
        }
        let next = self.foresight.next_use(key);
        if next != NEVER {
            self.held.insert(key, (next, weight));
            self.used += weight;
        }
    }

    fn weight(&mut self, key: u64) -> Option<u64> {
        self.held.get(&key).map(|&(_, weight)| weight)
    }

    fn remove(&mut self, key: u64) {
        self.used -= self.held.swap_remove(&key).map_or(0, |(_, weight)| weight);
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
