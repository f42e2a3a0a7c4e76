//! 2Q: Johnson and Shasha, "2Q: A Low Overhead High Performance Buffer Management Replacement
//! Algorithm".
//!
//! Newcomers enter a FIFO queue (the paper's A1in), where hits change nothing. What leaves it is
//! remembered in a ghost queue (A1out), and an object that is requested while it is remembered enters
//! an LRU list (Am). The paper has pages of one size. As in libCacheSim, an object that is larger than
//! the first queue is not stored, and the LRU list never takes that queue's share.

use serde::{Deserialize, Serialize};

use super::Replacement;
use crate::cache::lists::Lists;
use crate::cache::{Build, Named, Setting};
use crate::support::Support;
use cachenet_base::choice::{Absent, Accepts, Choice, Kind, Parameter};

const NEW: usize = 0;
const MAIN: usize = 1;
const GHOST: usize = 2;

#[derive(Serialize, Deserialize)]
pub struct TwoQ {
    lists: Lists,
    capacity: u64,
    new_limit: u64,
    ghost_limit: u64,
}

impl Named for TwoQ {
    const KIND: Kind = Kind {
        name: "2q",
        summary: "A FIFO queue tries out newcomers; those that return soon after leaving it enter an LRU list.",
        parameters: &[
            Parameter {
                name: "small",
                accepts: Accepts::Number(0.0, 1.0),
                absent: Absent::Default("0.25"),
                help: "The FIFO queue's share of the cache.",
            },
            Parameter {
                name: "ghost",
                accepts: Accepts::Number(0.0, 2.0),
                absent: Absent::Default("0.5"),
                help: "How much of what left that queue is remembered, as a multiple of the cache's size.",
            },
        ],
    };
    const SUPPORT: Support = Support::SIMULATED.sampled();
}

impl Build for TwoQ {
    fn build(choice: &Choice, setting: &Setting) -> Self {
        let share = |name| (setting.capacity as f64 * choice.number(name)) as u64;
        Self {
            lists: Lists::new(setting, 3, choice.number("ghost")).with_ghosts_from(GHOST),
            capacity: setting.capacity,
            new_limit: share("small").max(1).min(setting.capacity),
            ghost_limit: share("ghost"),
        }
    }

    fn memory(choice: &Choice, setting: &Setting) -> f64 {
        Lists::memory(setting, 3, choice.number("ghost"))
    }
}

impl TwoQ {
    /// Evicts until there is room for `weight` more.
    fn make_room(&mut self, weight: u64) {
        while self.used() + weight > self.capacity {
            match (self.lists.front(MAIN), self.lists.front(NEW)) {
                (Some(oldest), _) if self.lists.total(NEW) <= self.new_limit => {
                    self.lists.evict(oldest)
                }
                (_, Some(oldest)) => {
                    match self.ghost_limit.checked_sub(self.lists.weight(oldest)) {
                        Some(rest) => {
                            self.lists.trim(GHOST, rest);
                            self.lists.evict_to(GHOST, oldest);
                        }
                        None => self.lists.evict(oldest),
                    }
                }
                (_, None) => return,
            }
        }
    }
}

impl Replacement for TwoQ {
    fn lookup(&mut self, key: u64) -> bool {
        let Some(entry) = self.lists.find(key) else {
            return false;
        };
        let list = self.lists.list(entry);
        if list == MAIN {
            self.lists.move_to(MAIN, entry);
        }
        list != GHOST
    }

    fn insert(&mut self, key: u64, weight: u64) {
        let was_remembered = self
            .lists
            .find(key)
            .inspect(|&ghost| self.lists.remove(ghost))
            .is_some();
        if weight > self.new_limit {
            return;
        }
        self.make_room(weight);
        match (self.capacity - self.new_limit)
            .checked_sub(weight)
            .filter(|_| was_remembered)
        {
            Some(rest) => {
                self.lists.trim(MAIN, rest);
                self.lists.push(MAIN, key, weight)
            }
            None => self.lists.push(NEW, key, weight),
        };
    }

    fn remove(&mut self, key: u64) {
        self.lists.remove_key(key);
    }

    fn resize(&mut self, key: u64, weight: u64) {
        self.lists.set_weight(key, weight);
        self.make_room(0);
    }

    fn used(&self) -> u64 {
        self.lists.total(NEW) + self.lists.total(MAIN)
    }

    consulting!(lists);
}
