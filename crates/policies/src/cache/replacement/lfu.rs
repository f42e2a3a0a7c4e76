//! Least frequently used, with counts that outlive eviction: the "perfect LFU" of Breslau et al.,
//! "Web Caching and Zipf-like Distributions: Evidence and Implications".
//!
//! Each look-up counts once. The newcomer competes with the objects held, and is stored only if
//! evicting objects that rank below it makes room. Of two with equal counts, the one first seen
//! earlier ranks lower.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::Replacement;
use crate::cache::name_table::{NAMES, NameTable};
use crate::cache::{Build, Named, Setting};
use crate::support::{Behaviour, Support};
use cachenet_base::choice::{Choice, Kind};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Rank {
    count: u64,
    first_seen: u64,
}

#[derive(Serialize, Deserialize)]
struct Held {
    rank: Rank,
    weight: u64,
    /// Tells this stay's item in the order from those that earlier stays of the key left behind.
    serial: u64,
}

/// A key in the order: its rank when last noted, the key, and the serial number of its stay.
type Item = (Rank, u64, u64);

#[derive(Serialize, Deserialize)]
pub struct Lfu {
    held: HashMap<u64, Held>,
    /// The keys held, lowest rank first. Hits leave a rank here too low; it is mended when it
    /// reaches the top.
    order: BinaryHeap<Reverse<Item>>,
    /// The ranks of keys that are not held.
    history: NameTable<Rank>,
    victims: Vec<Item>,
    stays: u64,
    misses: u64,
    used: u64,
    evictions: u64,
    capacity: u64,
}

impl Named for Lfu {
    const KIND: Kind = Kind {
        name: "lfu",
        summary: "Keeps the objects requested most often, counting requests for absent objects too.",
        parameters: &[NAMES],
    };
    const SUPPORT: Support = Support::modelled(Behaviour::PerfectLfu);
}

impl Build for Lfu {
    fn build(choice: &Choice, setting: &Setting) -> Self {
        Self {
            held: HashMap::new(),
            order: BinaryHeap::new(),
            history: NameTable::new(choice, setting),
            victims: Vec::new(),
            stays: 0,
            misses: 0,
            used: 0,
            evictions: 0,
            capacity: setting.capacity,
        }
    }

    fn memory(choice: &Choice, setting: &Setting) -> f64 {
        160.0 * setting.entries() as f64 + NameTable::<Rank>::memory(choice, setting)
    }
}

impl Lfu {
    /// Takes the lowest key out of the order, if it ranks below `limit`.
    fn pop_below(&mut self, limit: Rank) -> Option<Item> {
        loop {
            let mut top = self.order.peek_mut().filter(|top| top.0.0 < limit)?;
            let Reverse((noted, key, serial)) = *top;
            match self.held.get(&key).filter(|held| held.serial == serial) {
                None => _ = PeekMut::pop(top),
                Some(held) if held.rank == noted => return Some(PeekMut::pop(top).0),
                Some(held) => *top = Reverse((held.rank, key, serial)),
            }
        }
    }
}

impl Replacement for Lfu {
    fn lookup(&mut self, key: u64) -> bool {
        if let Some(held) = self.held.get_mut(&key) {
            held.rank.count += 1;
            return true;
        }
        self.misses += 1;
        let rank = self.history.touch(key);
        if rank.count == 0 {
            rank.first_seen = self.misses;
        }
        rank.count += 1;
        false
    }

    fn weight(&mut self, key: u64) -> Option<u64> {
        self.held.get(&key).map(|held| held.weight)
    }

    fn remove(&mut self, key: u64) {
        let Some(held) = self.held.remove(&key) else {
            return;
        };
        self.used -= held.weight;
        *self.history.touch(key) = held.rank;
        if self.order.len() > 2 * self.held.len() + 64 {
            self.order.retain(|Reverse((_, key, serial))| {
                self.held
                    .get(key)
                    .is_some_and(|held| held.serial == *serial)
            });
        }
    }

    fn insert(&mut self, key: u64, weight: u64) {
        let rank = self.history.get(key);
        let mut used = self.used + weight;
        while used > self.capacity {
            let Some(victim) = self.pop_below(rank) else {
                return self.order.extend(self.victims.drain(..).map(Reverse));
            };
            used -= self.held[&victim.1].weight;
            self.victims.push(victim);
        }
        for (rank, victim, _) in self.victims.drain(..) {
            self.evictions += u64::from(
                self.held
                    .remove(&victim)
                    .is_some_and(|held| held.weight > 0),
            );
            *self.history.touch(victim) = rank;
        }
        self.stays += 1;
        self.held.insert(
            key,
            Held {
                rank,
                weight,
                serial: self.stays,
            },
        );
        self.order.push(Reverse((rank, key, self.stays)));
        self.used = used;
    }

    fn prefetch(&self, key: u64) {
        self.history.prefetch(key);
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
