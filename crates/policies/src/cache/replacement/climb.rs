//! CLIMB, or the transposition rule: Starobinski and Tse, "Probabilistic methods for web caching".
//!
//! Objects stand in a list. A hit swaps one with that above it; the bottom is where they enter and
//! leave.

use serde::{Deserialize, Serialize};

use super::Replacement;
use crate::cache::lists::Lists;
use crate::cache::{Build, Named, Setting};
use cachenet_base::choice::{Choice, Kind};

#[derive(Serialize, Deserialize)]
pub struct Climb {
    /// One list, with the bottom at the front.
    lists: Lists,
    capacity: u64,
}

impl Named for Climb {
    const KIND: Kind = Kind::plain(
        "climb",
        "A hit moves an object one place up a list; a newcomer replaces the one at the bottom.",
    );
}

impl Build for Climb {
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

impl Replacement for Climb {
    #[inline]
    fn lookup(&mut self, key: u64) -> bool {
        let Some(entry) = self.lists.find(key) else {
            return false;
        };
        if let Some(above) = self.lists.next(entry) {
            self.lists.move_after(above, entry);
        }
        true
    }

    #[inline]
    fn insert(&mut self, key: u64, weight: u64) {
        self.lists.trim(0, self.capacity - weight);
        self.lists.push_front(0, key, weight);
    }

    fn remove(&mut self, key: u64) {
        self.lists.remove_key(key);
    }

    fn resize(&mut self, key: u64, weight: u64) {
        self.lists.set_weight(key, weight);
        self.lists.trim(0, self.capacity);
    }

    #[inline]
    fn used(&self) -> u64 {
        self.lists.total(0)
    }

    consulting!(lists);
}
