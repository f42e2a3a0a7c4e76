//! S3-FIFO: Yang et al., "FIFO queues are all you need for cache eviction".
//!
//! Newcomers enter a small queue. At its front, those with enough hits move to the main queue, and
//! the others leave their names in a ghost queue; an object whose name is still there is stored
//! straight in the main queue. That is a CLOCK in which each hit, up to three, earns one more
//! round. As in libCacheSim, what does not fit the small queue goes to the main one until the first
//! eviction.

use serde::{Deserialize, Serialize};

use super::Replacement;
use crate::cache::lists::{Entry, Lists};
use crate::cache::{Build, Named, Setting};
use crate::support::Support;
use cachenet_base::choice::{Absent, Accepts, Choice, Kind, Parameter};

const SMALL: usize = 0;
const MAIN: usize = 1;
const GHOST: usize = 2;
const MAX_ROUNDS: u32 = 3;

#[derive(Serialize, Deserialize)]
pub struct S3Fifo {
    lists: Lists,
    capacity: u64,
    small_limit: u64,
    ghost_limit: u64,
    threshold: u32,
    has_evicted: bool,
    refuses_large_objects: bool,
}

impl Named for S3Fifo {
    const KIND: Kind = Kind {
        name: "s3-fifo",
        summary: "A small FIFO queue tries out newcomers; those that are hit, or soon return, enter the main queue.",
        parameters: &[
            Parameter {
                name: "small",
                accepts: Accepts::Number(0.0, 1.0),
                absent: Absent::Default("0.1"),
                help: "The small queue's share of the cache.",
            },
            Parameter {
                name: "ghost",
                accepts: Accepts::Number(0.0, 2.0),
                absent: Absent::Default("0.9"),
                help: "How much of what left the small queue is remembered, as a multiple of the cache's size.",
            },
            Parameter {
                name: "threshold",
                accepts: Accepts::Count(1, u32::MAX as u64),
                absent: Absent::Default("2"),
                help: "The hits that move an object from the small queue to the main one.",
            },
            Parameter {
                name: "large_objects",
                accepts: Accepts::Word(&["stored", "refused"]),
                absent: Absent::Optional,
                help: "An object as large as the small queue is `stored` (also if left out), or `refused` as in the authors' libCacheSim.",
            },
        ],
    };
    const SUPPORT: Support = Support::SIMULATED.sampled();
}

impl Build for S3Fifo {
    fn build(choice: &Choice, setting: &Setting) -> Self {
        let share = |name| (setting.capacity as f64 * choice.number(name)) as u64;
        Self {
            lists: Lists::new(setting, 3, choice.number("ghost")).with_ghosts_from(GHOST),
            capacity: setting.capacity,
            small_limit: share("small").min(setting.capacity),
            ghost_limit: share("ghost"),
            threshold: choice.count("threshold") as u32,
            has_evicted: false,
            refuses_large_objects: choice.optional_word("large_objects") == Some("refused"),
        }
    }

    fn memory(choice: &Choice, setting: &Setting) -> f64 {
        Lists::memory(setting, 3, choice.number("ghost"))
    }
}

impl S3Fifo {
    /// Evicts until there is room for `weight` more.
    #[inline(always)]
    fn make_room(&mut self, weight: u64) {
        while self.used() + weight > self.capacity {
            self.has_evicted = true;
            if self.lists.total(MAIN) > self.capacity - self.small_limit
                || self.lists.front(SMALL).is_none()
            {
                self.evict_from_main();
            } else {
                self.evict_from_small();
            }
        }
    }

    /// Tells whether what was `found` is held, and if so counts the hit.
    #[inline(always)]
    fn hit(&mut self, found: Option<Entry>) -> bool {
        let Some(entry) = found.filter(|&entry| self.lists.list(entry) != GHOST) else {
            return false;
        };
        let hits = self.lists.count(entry);
        *hits = hits.saturating_add(1);
        true
    }

    #[inline(always)]
    fn store(&mut self, key: u64, weight: u64, ghost: Option<Entry>) {
        if let Some(ghost) = ghost {
            self.lists.remove(ghost);
        } else if self.refuses_large_objects && weight >= self.small_limit.max(2) {
            return;
        }
        self.make_room(weight);
        let overflows = !self.has_evicted && self.lists.total(SMALL) >= self.small_limit;
        self.lists.push(
            if ghost.is_some() || overflows {
                MAIN
            } else {
                SMALL
            },
            key,
            weight,
        );
    }

    /// Evicts nothing if all move to the main queue.
    #[inline(always)]
    fn evict_from_small(&mut self) {
        while let Some(oldest) = self.lists.front(SMALL) {
            if std::mem::take(self.lists.count(oldest)) >= self.threshold {
                self.lists.move_to(MAIN, oldest);
            } else if let Some(rest) = self.ghost_limit.checked_sub(self.lists.weight(oldest)) {
                self.lists.trim(GHOST, rest);
                return self.lists.evict_to(GHOST, oldest);
            } else {
                return self.lists.evict(oldest);
            }
        }
    }

    fn evict_from_main(&mut self) {
        while let Some(oldest) = self.lists.front(MAIN) {
            let rounds = self.lists.count(oldest);
            if *rounds == 0 {
                return self.lists.evict(oldest);
            }
            *rounds = MAX_ROUNDS.min(*rounds) - 1;
            self.lists.move_to(MAIN, oldest);
        }
    }
}

impl Replacement for S3Fifo {
    #[inline(always)]
    fn lookup(&mut self, key: u64) -> bool {
        self.hit(self.lists.find(key))
    }

    fn insert(&mut self, key: u64, weight: u64) {
        self.store(key, weight, self.lists.find(key));
    }

    #[inline(always)]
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
        self.make_room(0);
    }

    #[inline]
    fn used(&self) -> u64 {
        self.lists.total(SMALL) + self.lists.total(MAIN)
    }

    consulting!(lists);
}
