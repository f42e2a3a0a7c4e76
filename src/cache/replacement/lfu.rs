//! Least frequently used, with counts that outlive eviction: the "perfect LFU" of Breslau et al., "Web Caching
//! and Zipf-like Distributions: Evidence and Implications".
//!
//! Each look-up counts once. The newcomer competes with the objects held, and is stored only if evicting
//! objects that rank below it makes room. Of two with equal counts, the one first seen earlier ranks lower.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;

use super::Replacement;
use crate::cache::name_table::{NAMES, NameTable};
use crate::cache::{Build, Named, Setting};
use crate::choice::{Choice, Kind};

#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
struct Rank {
    count: u64,
    first_seen: u64,
}

struct Held {
    rank: Rank,
    weight: u64,
}

pub(crate) struct Lfu {
    held: HashMap<u64, Held>,
    /// The keys held, lowest rank first. Hits leave a rank here too low; it is mended when it reaches the top.
    order: BinaryHeap<Reverse<(Rank, u64)>>,
    /// The ranks of keys that are not held.
    history: NameTable<Rank>,
    victims: Vec<(Rank, u64)>,
    misses: u64,
    used: u64,
    capacity: u64,
}

impl Named for Lfu {
    const KIND: Kind = Kind {
        name: "lfu",
        summary: "Keeps the objects requested most often, counting requests for absent objects too.",
        parameters: &[NAMES],
    };
}

impl Build for Lfu {
    fn build(choice: &Choice, setting: &Setting) -> Self {
        Self {
            held: HashMap::new(),
            order: BinaryHeap::new(),
            history: NameTable::new(choice),
            victims: Vec::new(),
            misses: 0,
            used: 0,
            capacity: setting.capacity,
        }
    }

    fn memory(choice: &Choice, setting: &Setting) -> f64 {
        128.0 * setting.entries() as f64 + NameTable::<Rank>::memory(choice, setting)
    }
}

impl Lfu {
    /// Takes the lowest key out of the order, if it ranks below `limit`.
    fn pop_below(&mut self, limit: Rank) -> Option<(Rank, u64)> {
        loop {
            let mut top = self.order.peek_mut().filter(|top| top.0.0 < limit)?;
            let Reverse((noted, key)) = *top;
            let rank = self.held[&key].rank;
            if rank == noted {
                return Some(std::collections::binary_heap::PeekMut::pop(top).0);
            }
            *top = Reverse((rank, key));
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

    fn contains(&mut self, key: u64) -> bool {
        self.held.contains_key(&key)
    }

    fn insert(&mut self, key: u64, weight: u64) {
        let rank = self.history.get_mut(key).copied().unwrap_or_default();
        let mut used = self.used + weight;
        while used > self.capacity {
            let Some(victim) = self.pop_below(rank) else {
                return self.order.extend(self.victims.drain(..).map(Reverse));
            };
            used -= self.held[&victim.1].weight;
            self.victims.push(victim);
        }
        for (rank, victim) in self.victims.drain(..) {
            self.held.remove(&victim);
            *self.history.touch(victim) = rank;
        }
        self.held.insert(key, Held { rank, weight });
        self.order.push(Reverse((rank, key)));
        self.used = used;
    }

    fn used(&self) -> u64 {
        self.used
    }

    fn for_each_key(&self, visit: impl FnMut(u64)) {
        self.held.keys().copied().for_each(visit);
    }
}
