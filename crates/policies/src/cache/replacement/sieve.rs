//! Zhang et al., "SIEVE is Simpler than LRU: an Efficient Turn-Key Eviction Algorithm for Web
//! Caches".
//!
//! Objects stay in the order in which they were stored, and a hit marks one. A hand goes round from
//! the oldest to the newest, clears the marks that it passes, and evicts the first object that has
//! none.

use serde::{Deserialize, Serialize};

use super::Replacement;
use crate::cache::lists::{Entry, Lists};
use crate::cache::{Build, Named, Setting};
use cachenet_base::choice::{Choice, Kind};

#[derive(Serialize, Deserialize)]
pub struct Sieve {
    lists: Lists,
    /// None to start again from the oldest.
    hand: Option<Entry>,
    capacity: u64,
}

impl Named for Sieve {
    const KIND: Kind = Kind::plain(
        "sieve",
        "A hand sweeps from old to new, and evicts the first object with no hit since it last passed.",
    );
}

impl Build for Sieve {
    fn build(_: &Choice, setting: &Setting) -> Self {
        Self {
            lists: Lists::new(setting, 1, 0.0),
            hand: None,
            capacity: setting.capacity,
        }
    }

    fn memory(_: &Choice, setting: &Setting) -> f64 {
        Lists::memory(setting, 1, 0.0)
    }
}

impl Sieve {
    /// Evicts until there is room for `weight` more.
    #[inline(always)]
    fn make_room(&mut self, weight: u64) {
        while self.used() + weight > self.capacity
            && let Some(entry) = self.hand.or_else(|| self.lists.front(0))
        {
            self.hand = self.lists.next(entry);
            self.hand.inspect(|&next| self.lists.prefetch_removal(next));
            if std::mem::take(self.lists.count(entry)) == 0 {
                self.lists.evict(entry);
            }
        }
    }
}

impl Replacement for Sieve {
    #[inline(always)]
    fn lookup(&mut self, key: u64) -> bool {
        self.lists
            .find(key)
            .map(|entry| *self.lists.count(entry) = 1)
            .is_some()
    }

    #[inline(always)]
    fn insert(&mut self, key: u64, weight: u64) {
        self.make_room(weight);
        self.lists.push(0, key, weight);
    }

    fn remove(&mut self, key: u64) {
        let Some(entry) = self.lists.find(key) else {
            return;
        };
        if self.hand == Some(entry) {
            self.hand = self.lists.next(entry);
        }
        self.lists.remove(entry);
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
