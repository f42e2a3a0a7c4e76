//! CLOCK, or second chance: Corbató, "A Paging Experiment with the Multics System".
//!
//! A hit marks an object, and a newcomer has no mark. The oldest object leaves unless it is marked,
//! in which case it loses the mark and counts as the newest.

use serde::{Deserialize, Serialize};

use super::Replacement;
use crate::cache::lists::Lists;
use crate::cache::{Build, Named, Setting};
use crate::support::Support;
use cachenet_base::choice::{Choice, Kind};

#[derive(Serialize, Deserialize)]
pub struct Clock {
    lists: Lists,
    capacity: u64,
}

impl Named for Clock {
    const KIND: Kind = Kind::plain(
        "clock",
        "Like `fifo`, but an object that was hit goes round once more in place of leaving.",
    );
    const SUPPORT: Support = Support::SIMULATED.sampled();
}

impl Build for Clock {
    fn build(_: &Choice, setting: &Setting) -> Self {
        Self {
            lists: Lists::new(setting, 1, 0.0),
            capacity: setting.capacity,
        }
    }

    fn memory(_: &Choice, setting: &Setting) -> f64 {
        Lists::memory(setting, 1, 0.0)
    }
}

impl Clock {
    /// Evicts until there is room for `weight` more.
    #[inline(always)]
    fn make_room(&mut self, weight: u64) {
        while self.used() + weight > self.capacity
            && let Some(oldest) = self.lists.front(0)
        {
            match std::mem::take(self.lists.count(oldest)) {
                0 => self.lists.evict(oldest),
                _ => self.lists.move_to(0, oldest),
            }
        }
    }
}

impl Replacement for Clock {
    #[inline]
    fn lookup(&mut self, key: u64) -> bool {
        self.lists
            .find(key)
            .map(|entry| *self.lists.count(entry) = 1)
            .is_some()
    }

    #[inline]
    fn insert(&mut self, key: u64, weight: u64) {
        self.make_room(weight);
        self.lists.push(0, key, weight);
    }

    fn remove(&mut self, key: u64) {
        self.lists.remove_key(key);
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
