//! Segmented LRU: Karedla, Love and Wherry, "Caching Strategies to Improve Disk System
//! Performance".
//!
//! Each segment is an LRU list that never borrows room from another. Newcomers enter the lowest,
//! and a hit moves an object one segment up. What overflows a segment drops to the one below, and
//! from the lowest it leaves. As in Icarus, the segments are equal, and spare places go to the
//! highest.

use serde::{Deserialize, Serialize};

use super::Replacement;
use crate::cache::lists::Lists;
use crate::cache::{Build, Named, Setting};
use crate::choice::{Absent, Accepts, Choice, Kind, Parameter};

#[derive(Serialize, Deserialize)]
pub(crate) struct Slru {
    lists: Lists,
    /// By segment, lowest first.
    limits: Vec<u64>,
}

impl Named for Slru {
    const KIND: Kind = Kind {
        name: "slru",
        summary: "Segmented LRU: objects enter and leave by the lowest segment, and a hit moves one a segment up.",
        parameters: &[Parameter {
            name: "segments",
            accepts: Accepts::Count(1, 1000),
            absent: Absent::Default("2"),
            help: "How many equal segments; a cache with fewer places has one for each.",
        }],
    };
}

fn segments(choice: &Choice, setting: &Setting) -> u64 {
    choice.count("segments").min(setting.capacity).max(1)
}

impl Build for Slru {
    fn build(choice: &Choice, setting: &Setting) -> Self {
        let segments = segments(choice, setting);
        let each = setting.capacity / segments;
        let spare = setting.capacity % segments;
        let limits = (0..segments)
            .map(|segment| each + u64::from(segment + spare >= segments))
            .collect();
        Self {
            lists: Lists::new(setting, segments as usize, 0.0),
            limits,
        }
    }

    fn memory(choice: &Choice, setting: &Setting) -> f64 {
        let segments = segments(choice, setting);
        Lists::memory(setting, segments as usize, 0.0) + 8.0 * segments as f64
    }
}

impl Slru {
    /// Lets what overflows `segment` drop down, segment by segment, and out of the lowest.
    #[inline]
    fn spill_from(&mut self, mut segment: usize) {
        while segment > 0 && self.lists.total(segment) > self.limits[segment] {
            while self.lists.total(segment) > self.limits[segment]
                && let Some(oldest) = self.lists.front(segment)
            {
                self.lists.move_to(segment - 1, oldest);
            }
            segment -= 1;
        }
        self.lists.trim(0, self.limits[0]);
    }
}

impl Replacement for Slru {
    #[inline]
    fn lookup(&mut self, key: u64) -> bool {
        let Some(entry) = self.lists.find(key) else {
            return false;
        };
        let segment = (self.lists.list(entry) + 1).min(self.limits.len() - 1);
        self.lists.move_to(segment, entry);
        self.spill_from(segment);
        true
    }

    #[inline]
    fn insert(&mut self, key: u64, weight: u64) {
        if let Some(rest) = self.limits[0].checked_sub(weight) {
            self.lists.trim(0, rest);
            self.lists.push(0, key, weight);
        }
    }

    fn weight(&mut self, key: u64) -> Option<u64> {
        self.lists.weight_of(key)
    }

    fn remove(&mut self, key: u64) {
        self.lists.remove_key(key);
    }

    fn resize(&mut self, key: u64, weight: u64) {
        self.lists.set_weight(key, weight);
        if let Some(entry) = self.lists.find(key) {
            self.spill_from(self.lists.list(entry));
        }
    }

    #[inline]
    fn used(&self) -> u64 {
        (0..self.limits.len())
            .map(|segment| self.lists.total(segment))
            .sum()
    }

    fn for_each_key(&self, visit: impl FnMut(u64)) {
        self.lists.keys(0..self.limits.len()).for_each(visit);
    }

    #[inline(always)]
    fn prefetch(&self, key: u64) {
        self.lists.prefetch(key);
    }
}
