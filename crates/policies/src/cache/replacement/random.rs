//! Random replacement.

use foldhash::fast::FixedState;
use indexmap::IndexMap;
use rand::Rng as _;
use serde::{Deserialize, Serialize};

use super::Replacement;
use crate::cache::{Build, Named, Setting};
use crate::support::{Behaviour, Support};
use cachenet_base::choice::{Choice, Kind};
use cachenet_base::random::{Rng, below};

#[derive(Serialize, Deserialize)]
pub struct Random {
    weights: IndexMap<u64, u64, FixedState>,
    used: u64,
    evictions: u64,
    capacity: u64,
    rng: Rng,
}

impl Named for Random {
    const KIND: Kind = Kind::plain(
        "random",
        "Evicts an object drawn uniformly from those held.",
    );
    const SUPPORT: Support = Support::modelled(Behaviour::RandomEviction).sampled();
}

impl Build for Random {
    const IS_RANDOM: bool = true;

    fn build(_: &Choice, setting: &Setting) -> Self {
        let weights =
            IndexMap::with_capacity_and_hasher(setting.entries() as usize, FixedState::default());
        Self {
            weights,
            used: 0,
            evictions: 0,
            capacity: setting.capacity,
            rng: setting.seed.rng(),
        }
    }

    fn memory(_: &Choice, setting: &Setting) -> f64 {
        64.0 * setting.entries() as f64
    }
}

impl Random {
    /// Evicts until there is room for `weight` more.
    #[inline(always)]
    fn make_room(&mut self, weight: u64) {
        while self.used + weight > self.capacity {
            let (victim, _) = below(self.rng.next_u64(), self.weights.len() as u64);
            let Some((_, freed)) = self.weights.swap_remove_index(victim as usize) else {
                break;
            };
            self.used -= freed;
            self.evictions += u64::from(freed > 0);
        }
    }
}

impl Replacement for Random {
    #[inline]
    fn lookup(&mut self, key: u64) -> bool {
        self.weights.contains_key(&key)
    }

    fn weight(&mut self, key: u64) -> Option<u64> {
        self.weights.get(&key).copied()
    }

    fn remove(&mut self, key: u64) {
        self.used -= self.weights.swap_remove(&key).unwrap_or(0);
    }

    #[inline]
    fn insert(&mut self, key: u64, weight: u64) {
        self.make_room(weight);
        self.weights.insert(key, weight);
        self.used += weight;
    }

    fn used(&self) -> u64 {
        self.used
    }

    fn evictions(&self) -> u64 {
        self.evictions
    }

    fn for_each_key(&self, visit: impl FnMut(u64)) {
        self.weights.keys().copied().for_each(visit);
    }
}
