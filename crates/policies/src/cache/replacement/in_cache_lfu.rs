//! Least frequently used, with counts that end at eviction: the "in-cache LFU" of Breslau et al.,
//! "Web Caching and Zipf-like Distributions: Evidence and Implications".
//!
//! The newcomer is always stored. Of two objects with equally many hits, the one stored earlier
//! leaves first.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::collections::binary_heap::PeekMut;

use serde::{Deserialize, Serialize};

use super::Replacement;
use crate::cache::lists::{Entry, Lists};
use crate::cache::{Build, Named, Setting};
use cachenet_base::choice::{Choice, Kind};

#[derive(PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
struct Rank {
    hits: u32,
    stored: u64,
    entry: Entry,
}

#[derive(Serialize, Deserialize)]
pub struct InCacheLfu {
    lists: Lists,
    /// Lowest first. Hits leave a rank here too low; it is mended when it reaches the top.
    order: BinaryHeap<Reverse<Rank>>,
    /// How many objects have been stored so far.
    stored: u64,
    /// By entry: the value of `stored` in its rank, or 0 if it was removed. Any other rank of the
    /// entry is void.
    serials: Vec<u64>,
    capacity: u64,
}

impl Named for InCacheLfu {
    const KIND: Kind = Kind::plain(
        "in-cache-lfu",
        "Evicts the object with the fewest hits since it was stored.",
    );
}

impl Build for InCacheLfu {
    fn build(_: &Choice, setting: &Setting) -> Self {
        let order = BinaryHeap::with_capacity(setting.entries() as usize);
        Self {
            lists: Lists::new(setting, 1, 0.0),
            order,
            stored: 0,
            serials: Vec::new(),
            capacity: setting.capacity,
        }
    }

    fn memory(_: &Choice, setting: &Setting) -> f64 {
        let ranks = (setting.entries() + 4) << u8::from(setting.weighted);
        Lists::memory(setting, 1, 0.0) + (size_of::<Rank>() + 16) as f64 * ranks as f64
    }
}

impl InCacheLfu {
    /// Evicts until there is room for `weight` more.
    #[inline(always)]
    fn make_room(&mut self, weight: u64) {
        while self.used() + weight > self.capacity
            && let Some(mut lowest) = self.order.peek_mut()
        {
            let hits = *self.lists.count(lowest.0.entry);
            if self.serials[lowest.0.entry.index()] != lowest.0.stored {
                PeekMut::pop(lowest);
            } else if hits == lowest.0.hits {
                self.lists.evict(PeekMut::pop(lowest).0.entry);
            } else {
                lowest.0.hits = hits;
            }
        }
    }
}

impl Replacement for InCacheLfu {
    #[inline]
    fn lookup(&mut self, key: u64) -> bool {
        let Some(entry) = self.lists.find(key) else {
            return false;
        };
        let hits = self.lists.count(entry);
        *hits = hits.saturating_add(1);
        true
    }

    fn insert(&mut self, key: u64, weight: u64) {
        self.make_room(weight);
        self.stored += 1;
        let entry = self.lists.push(0, key, weight);
        self.serials
            .resize(self.serials.len().max(entry.index() + 1), 0);
        self.serials[entry.index()] = self.stored;
        self.order.push(Reverse(Rank {
            hits: 0,
            stored: self.stored,
            entry,
        }));
    }

    fn remove(&mut self, key: u64) {
        let Some(entry) = self.lists.find(key) else {
            return;
        };
        self.serials[entry.index()] = 0;
        self.lists.remove(entry);
        if self.order.len() > 2 * self.lists.len() + 64 {
            self.order
                .retain(|Reverse(rank)| self.serials[rank.entry.index()] == rank.stored);
        }
    }

    fn resize(&mut self, key: u64, weight: u64) {
        self.lists.set_weight(key, weight);
        self.make_room(0);
    }

    #[inline]
    fn used(&self) -> u64 {
        self.lists.total(0)
    }

    consulting!(lists);
}
