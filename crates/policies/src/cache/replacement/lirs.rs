//! LIRS: Jiang and Zhang, "LIRS: An Efficient Low Inter-reference Recency Set Replacement Policy to
//! Improve Buffer Cache Performance".
//!
//! Most of the cache holds *hot* objects (the paper's LIR), and a small FIFO queue holds *cold* ones
//! (resident HIR), from which victims are taken. A stack has the recent requests back to the oldest hot
//! object. An object that is requested again while it is in the stack turns hot, and the oldest hot
//! one turns cold. The paper has blocks of one size. As in libCacheSim, a newcomer that is larger than
//! the queue is not stored, and the stack is kept to twice the cache's size.

use serde::{Deserialize, Serialize};

use super::Replacement;
use crate::cache::lists::Lists;
use crate::cache::{Build, Named, Setting};
use cachenet_base::choice::{Absent, Accepts, Choice, Kind, Parameter};

/// The lists of [`Lirs::states`]. A ghost is in the stack, and not held.
const HOT: usize = 0;
const COLD: usize = 1;
const GHOST: usize = 2;
/// The one list of [`Lirs::stack`].
const STACK: usize = 0;

#[derive(Serialize, Deserialize)]
pub struct Lirs {
    stack: Lists,
    states: Lists,
    hot_limit: u64,
    cold_limit: u64,
}

impl Named for Lirs {
    const KIND: Kind = Kind {
        name: "lirs",
        summary: "Keeps the objects whose last two requests were closest together, and tries out others in a small queue.",
        parameters: &[Parameter {
            name: "small",
            accepts: Accepts::Number(0.0, 0.5),
            absent: Absent::Default("0.01"),
            help: "The queue's share of the cache. No larger object is stored.",
        }],
    };
}

impl Build for Lirs {
    fn build(choice: &Choice, setting: &Setting) -> Self {
        let cold_limit = ((setting.capacity as f64 * choice.number("small")) as u64)
            .max(1)
            .min(setting.capacity);
        Self {
            stack: Lists::new(setting, 1, 1.0),
            states: Lists::new(setting, 3, 1.0).with_ghosts_from(GHOST),
            hot_limit: setting.capacity - cold_limit,
            cold_limit,
        }
    }

    fn memory(_: &Choice, setting: &Setting) -> f64 {
        2.0 * Lists::memory(setting, 3, 1.0)
    }
}

impl Lirs {
    fn state_of(&self, key: u64) -> Option<usize> {
        self.states.find(key).map(|entry| self.states.list(entry))
    }

    /// Puts `key` at the top of the stack.
    fn raise(&mut self, key: u64, weight: u64) {
        self.stack.remove_key(key);
        self.stack.push(STACK, key, weight);
    }

    /// Takes from the bottom of the stack whatever is not hot.
    fn prune(&mut self) {
        while let Some(bottom) = self.stack.front(STACK) {
            let key = self.stack.key(bottom);
            match self.state_of(key) {
                Some(HOT) => return,
                Some(GHOST) => self.states.remove_key(key),
                _ => {}
            }
            self.stack.remove(bottom);
        }
    }

    /// Puts `key`, which has no state, in the queue, and evicts from that to make room.
    fn make_cold(&mut self, key: u64, weight: u64) {
        while self.states.total(COLD) + weight > self.cold_limit
            && let Some(oldest) = self.states.front(COLD)
        {
            match self.stack.find(self.states.key(oldest)) {
                Some(_) => self.states.evict_to(GHOST, oldest),
                None => self.states.evict(oldest),
            }
        }
        self.states.push(COLD, key, weight);
    }

    /// Makes `key` hot, and the oldest hot objects cold to make room.
    fn make_hot(&mut self, key: u64, weight: u64) {
        self.states.remove_key(key);
        self.stack.remove_key(key);
        self.prune();
        while self.states.total(HOT) + weight > self.hot_limit
            && let Some(bottom) = self.stack.front(STACK)
        {
            let oldest = self.stack.key(bottom);
            let freed = self.stack.weight(bottom);
            self.stack.remove(bottom);
            self.states.remove_key(oldest);
            if freed <= self.cold_limit {
                self.make_cold(oldest, freed);
            } else {
                self.states.evictions += 1;
            }
            self.prune();
        }
        self.states.push(HOT, key, weight);
        self.stack.push(STACK, key, weight);
    }

    /// Forgets the oldest ghosts while the stack is too deep.
    fn limit_stack(&mut self) {
        let limit = (self.hot_limit + self.cold_limit).saturating_mul(2);
        while self.stack.total(STACK) > limit
            && let Some(ghost) = self.states.front(GHOST)
        {
            self.stack.remove_key(self.states.key(ghost));
            self.states.remove(ghost);
        }
    }
}

impl Replacement for Lirs {
    fn lookup(&mut self, key: u64) -> bool {
        let Some(entry) = self
            .states
            .find(key)
            .filter(|&entry| self.states.list(entry) != GHOST)
        else {
            return false;
        };
        let weight = self.states.weight(entry);
        if self.states.list(entry) == HOT {
            self.raise(key, weight);
            self.prune();
        } else if self.stack.find(key).is_some() && weight <= self.hot_limit {
            self.make_hot(key, weight);
        } else {
            self.states.move_to(COLD, entry);
            self.raise(key, weight);
        }
        self.limit_stack();
        true
    }

    fn insert(&mut self, key: u64, weight: u64) {
        let is_ghost = self.state_of(key).is_some();
        let fits_queue = weight <= self.cold_limit;
        let has_free_room = self.states.total(HOT) + weight <= self.hot_limit;
        if is_ghost && weight <= self.hot_limit || fits_queue && has_free_room {
            self.make_hot(key, weight);
        } else if fits_queue {
            self.states.remove_key(key);
            self.make_cold(key, weight);
            self.raise(key, weight);
        }
        self.limit_stack();
    }

    fn remove(&mut self, key: u64) {
        self.states.remove_key(key);
        self.stack.remove_key(key);
        self.prune();
    }

    fn resize(&mut self, key: u64, weight: u64) {
        if self.state_of(key) == Some(HOT) && weight <= self.hot_limit {
            self.make_hot(key, weight);
        } else {
            self.remove(key);
            self.insert(key, weight);
        }
    }

    fn used(&self) -> u64 {
        self.states.total(HOT) + self.states.total(COLD)
    }

    consulting!(states, stack);
}
