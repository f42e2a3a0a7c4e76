//! Megiddo and Modha, "ARC: A Self-Tuning, Low Overhead Replacement Cache".
//!
//! Objects seen once and objects seen again are in two LRU lists, and each list remembers the names
//! of what it evicted. When such a ghost is stored again, the target for its list's share of the
//! cache grows. With weights, a list's length is its weight, and the target's step is multiplied by
//! the object's.

use serde::{Deserialize, Serialize};

use super::Replacement;
use crate::cache::lists::{Entry, Lists};
use crate::cache::{Build, Named, Setting};
use crate::support::Support;
use cachenet_base::choice::{Choice, Kind};

// The paper's T1, T2, B1 and B2.
const RECENT: usize = 0;
const FREQUENT: usize = 1;
const RECENT_GHOSTS: usize = 2;
const FREQUENT_GHOSTS: usize = 3;

#[derive(Serialize, Deserialize)]
pub struct Arc {
    lists: Lists,
    /// The weight that the recent list should have.
    target: f64,
    capacity: u64,
}

impl Named for Arc {
    const KIND: Kind = Kind::plain(
        "arc",
        "Adaptive replacement: shifts room between LRU lists of objects seen once and of objects seen again.",
    );
    const SUPPORT: Support = Support::SIMULATED.sampled();
}

impl Build for Arc {
    fn build(_: &Choice, setting: &Setting) -> Self {
        Self {
            lists: Lists::new(setting, 4, 1.0).with_ghosts_from(RECENT_GHOSTS),
            target: 0.0,
            capacity: setting.capacity,
        }
    }

    fn memory(_: &Choice, setting: &Setting) -> f64 {
        Lists::memory(setting, 4, 1.0)
    }
}

impl Arc {
    /// Tells whether what was `found` is held, and if so makes it the newest of the frequent.
    #[inline(always)]
    fn hit(&mut self, found: Option<Entry>) -> bool {
        let held = found.filter(|&entry| self.lists.list(entry) <= FREQUENT);
        held.map(|entry| self.lists.move_to(FREQUENT, entry))
            .is_some()
    }

    fn store(&mut self, key: u64, weight: u64, ghost: Option<Entry>) {
        let was_frequent = ghost.is_some_and(|ghost| self.lists.list(ghost) == FREQUENT_GHOSTS);
        if let Some(ghost) = ghost {
            let [recent, frequent] =
                [RECENT_GHOSTS, FREQUENT_GHOSTS].map(|list| self.lists.total(list).max(1) as f64);
            let step = if was_frequent {
                -(recent / frequent).max(1.0)
            } else {
                (frequent / recent).max(1.0)
            };
            self.target = (self.target + step * weight as f64).clamp(0.0, self.capacity as f64);
            self.lists.remove(ghost);
        }
        while self.used() + weight > self.capacity {
            self.evict(was_frequent);
        }
        self.lists
            .push(if ghost.is_some() { FREQUENT } else { RECENT }, key, weight);
        self.trim_ghosts();
    }

    fn trim_ghosts(&mut self) {
        self.lists
            .trim(RECENT_GHOSTS, self.capacity - self.lists.total(RECENT));
        let others = self.used() + self.lists.total(RECENT_GHOSTS);
        self.lists
            .trim(FREQUENT_GHOSTS, self.capacity.saturating_mul(2) - others);
    }

    fn evict(&mut self, recent_loses_ties: bool) {
        let recent = self.lists.total(RECENT) as f64;
        let over_target = recent > self.target || (recent_loses_ties && recent == self.target);
        match (self.lists.front(RECENT), self.lists.front(FREQUENT)) {
            (Some(oldest), other) if over_target || other.is_none() => {
                self.lists.evict_to(RECENT_GHOSTS, oldest)
            }
            (_, oldest) => self.lists.evict_to(
                FREQUENT_GHOSTS,
                oldest.expect("a full cache holds something"),
            ),
        }
    }
}

impl Replacement for Arc {
    #[inline]
    fn lookup(&mut self, key: u64) -> bool {
        self.hit(self.lists.find(key))
    }

    fn insert(&mut self, key: u64, weight: u64) {
        self.store(key, weight, self.lists.find(key));
    }

    #[inline]
    fn access(&mut self, key: u64, weight: u64) -> bool {
        let found = self.lists.find(key);
        let hit = self.hit(found);
        if !hit {
            self.store(key, weight, found);
        }
        hit
    }

    fn remove(&mut self, key: u64) {
        self.lists.remove_key(key);
    }

    fn resize(&mut self, key: u64, weight: u64) {
        self.lists.set_weight(key, weight);
        while self.used() > self.capacity {
            self.evict(false);
        }
        self.trim_ghosts();
    }

    #[inline]
    fn used(&self) -> u64 {
        self.lists.total(RECENT) + self.lists.total(FREQUENT)
    }

    consulting!(lists);
}
