//! Window TinyLFU: Einziger, Friedman and Manes, "TinyLFU: A Highly Efficient Cache Admission
//! Policy".
//!
//! Newcomers enter an LRU window. What leaves it enters the main cache only if a
//! [sketch](crate::cache::sketch) of recent look-ups gives it more than all that it would evict
//! there, taken together. The main cache is a segmented LRU: a hit protects an object, and those on
//! probation are evicted first. The window's size is fixed, and the sketch has no doorkeeper.

use serde::{Deserialize, Serialize};

use super::Replacement;
use crate::cache::lists::{Entry, Lists};
use crate::cache::sketch::Sketch;
use crate::cache::{Build, Named, Setting};
use cachenet_base::choice::{Absent, Accepts, Choice, Kind, Parameter};

const WINDOW: usize = 0;
const PROBATION: usize = 1;
const PROTECTED: usize = 2;
/// The most of the main cache that is protected.
const PROTECTED_SHARE: f64 = 0.8;

#[derive(Serialize, Deserialize)]
pub struct WTinyLfu {
    lists: Lists,
    sketch: Sketch,
    window_limit: u64,
    main_limit: u64,
    protected_limit: u64,
}

impl Named for WTinyLfu {
    const KIND: Kind = Kind {
        name: "w-tinylfu",
        summary: "An LRU window, then a main cache that takes only what is requested more often than its victim.",
        parameters: &[Parameter {
            name: "window",
            accepts: Accepts::Number(0.0, 1.0),
            absent: Absent::Default("0.01"),
            help: "The window's share of the cache, rounded up.",
        }],
    };
}

impl Build for WTinyLfu {
    const IS_RANDOM: bool = true;

    fn build(choice: &Choice, setting: &Setting) -> Self {
        let capacity = setting.capacity;
        let main_limit = capacity.min((capacity as f64 * (1.0 - choice.number("window"))) as u64);
        Self {
            lists: Lists::new(setting, 3, 0.0),
            sketch: Sketch::new(setting.entries() as usize, setting.seed),
            window_limit: capacity - main_limit,
            main_limit,
            protected_limit: (main_limit as f64 * PROTECTED_SHARE) as u64,
        }
    }

    fn memory(_: &Choice, setting: &Setting) -> f64 {
        Lists::memory(setting, 3, 0.0)
            + Sketch::memory((setting.entries() as usize) << u8::from(setting.weighted))
    }
}

impl WTinyLfu {
    /// Puts what overflows the protected segment back on probation.
    fn demote(&mut self) {
        while self.lists.total(PROTECTED) > self.protected_limit
            && let Some(oldest) = self.lists.front(PROTECTED)
        {
            self.lists.move_to(PROBATION, oldest);
        }
    }

    /// Offers what overflows the window to the main cache.
    fn drain_window(&mut self) {
        while self.lists.total(WINDOW) > self.window_limit
            && let Some(candidate) = self.lists.front(WINDOW)
        {
            let Some(victims) = self.price(candidate) else {
                self.lists.evict(candidate);
                continue;
            };
            for _ in 0..victims {
                let victim = self.victims().next().expect("the victims were counted");
                self.lists.evict(victim);
            }
            self.lists.move_to(PROBATION, candidate);
        }
    }

    /// What the main cache would evict, in order.
    fn victims(&self) -> impl Iterator<Item = Entry> {
        self.lists
            .entries(PROBATION)
            .chain(self.lists.entries(PROTECTED))
    }

    /// How many victims make room for the `candidate`. None if it is not worth them, or cannot fit.
    fn price(&self, candidate: Entry) -> Option<usize> {
        let rest = self.main_limit.checked_sub(self.lists.weight(candidate))?;
        let mut used = self.lists.total(PROBATION) + self.lists.total(PROTECTED);
        let mut lead = self.sketch.estimate(self.lists.key(candidate));
        let mut count = 0;
        let mut victims = self.victims();
        while used > rest {
            let victim = victims.next()?;
            lead = lead
                .checked_sub(self.sketch.estimate(self.lists.key(victim)))
                .filter(|&lead| lead > 0)?;
            used -= self.lists.weight(victim);
            count += 1;
        }
        Some(count)
    }
}

impl Replacement for WTinyLfu {
    fn lookup(&mut self, key: u64) -> bool {
        self.sketch.count(key);
        let Some(entry) = self.lists.find(key) else {
            return false;
        };
        self.lists.move_to(
            if self.lists.list(entry) == WINDOW {
                WINDOW
            } else {
                PROTECTED
            },
            entry,
        );
        self.demote();
        true
    }

    fn insert(&mut self, key: u64, weight: u64) {
        self.lists.push(WINDOW, key, weight);
        self.drain_window();
        self.sketch.reserve(self.lists.len());
    }

    fn remove(&mut self, key: u64) {
        self.lists.remove_key(key);
    }

    fn resize(&mut self, key: u64, weight: u64) {
        self.lists.set_weight(key, weight);
        self.demote();
        self.lists
            .trim(PROBATION, self.main_limit - self.lists.total(PROTECTED));
        self.drain_window();
    }

    #[inline]
    fn used(&self) -> u64 {
        (WINDOW..=PROTECTED)
            .map(|list| self.lists.total(list))
            .sum()
    }

    consulting!(lists, sketch);
}
