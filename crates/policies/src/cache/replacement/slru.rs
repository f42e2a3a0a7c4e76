//! Segmented LRU: Karedla, Love and Wherry, "Caching Strategies to Improve Disk System
//! Performance".
//!
//! Each segment is an LRU list. Newcomers enter the lowest,
//! and a hit moves an object one segment up. What overflows a segment drops to the one below, and
//! from the lowest it leaves. As in Icarus, the segments are equal, and spare places go to the
//! highest. [`FreeRoom`] says what becomes of the room that the higher segments have not filled.

use serde::{Deserialize, Serialize};

use super::Replacement;
use crate::cache::lists::Lists;
use crate::cache::{Build, Named, Setting};
use crate::support::Support;
use cachenet_base::choice::{Absent, Accepts, Choice, Kind, Parameter};

/// Who may use the room that a segment has not filled.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
enum FreeRoom {
    /// Nobody, as in Icarus.
    Unused,
    /// The lowest segment, as in the paper.
    Lowest,
    /// A newcomer, which enters the lowest segment that has room for it, as in libCacheSim.
    Newcomers,
}

#[derive(Serialize, Deserialize)]
pub struct Slru {
    free_room: FreeRoom,
    capacity: u64,
    lists: Lists,
    /// By segment, lowest first.
    limits: Vec<u64>,
}

impl Named for Slru {
    const KIND: Kind = Kind {
        name: "slru",
        summary: "Segmented LRU: objects enter and leave by the lowest segment, and a hit moves one a segment up.",
        parameters: &[
            Parameter {
                name: "segments",
                accepts: Accepts::Count(1, 1000),
                absent: Absent::Default("2"),
                help: "How many equal segments; a cache with fewer places has one for each.",
            },
            Parameter {
                name: "free_room",
                accepts: Accepts::Word(&["unused", "lowest", "newcomers"]),
                absent: Absent::Optional,
                help: "Who takes the room that higher segments have not filled: nobody (`unused`, as in Icarus and if left out), the `lowest` segment (as in the paper), or `newcomers` (as in libCacheSim).",
            },
        ],
    };
    const SUPPORT: Support = Support::SIMULATED.sampled();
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
            free_room: match choice.optional_word("free_room") {
                Some("lowest") => FreeRoom::Lowest,
                Some("newcomers") => FreeRoom::Newcomers,
                _ => FreeRoom::Unused,
            },
            capacity: setting.capacity,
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
        match self.free_room {
            FreeRoom::Unused => self.lists.trim(0, self.limits[0]),
            FreeRoom::Newcomers if segment == 0 => self.lists.trim(0, self.limits[0]),
            _ => {}
        }
    }

    /// Evicts from the lowest segment that has anything, until there is room for `weight` more.
    fn make_room(&mut self, weight: u64) {
        while self.used() + weight > self.capacity
            && let Some(oldest) =
                (0..self.limits.len()).find_map(|segment| self.lists.front(segment))
        {
            self.lists.evict(oldest);
        }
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
        let mut segment = 0;
        match (self.free_room, self.limits[0].checked_sub(weight)) {
            (FreeRoom::Lowest, _) => self.make_room(weight),
            (_, None) => return,
            (FreeRoom::Unused, Some(rest)) => self.lists.trim(0, rest),
            (FreeRoom::Newcomers, Some(_)) => {
                self.make_room(weight);
                let has_room =
                    |&segment: &usize| self.lists.total(segment) + weight <= self.limits[segment];
                segment = (0..self.limits.len()).find(has_room).unwrap_or(0);
            }
        }
        self.lists.push(segment, key, weight);
    }

    fn remove(&mut self, key: u64) {
        self.lists.remove_key(key);
    }

    fn resize(&mut self, key: u64, weight: u64) {
        self.lists.set_weight(key, weight);
        if let Some(entry) = self.lists.find(key) {
            self.spill_from(self.lists.list(entry));
        }
        self.make_room(0);
    }

    #[inline]
    fn used(&self) -> u64 {
        (0..self.limits.len())
            .map(|segment| self.lists.total(segment))
            .sum()
    }

    consulting!(lists);
}
