//! A bounded queue of keys in which any key can be found, added or moved to the back by touching
//! one line of memory.
//!
//! There are no links. Each key has a *stamp*, its place in the order of arrival, and the queue is
//! the range of stamps from `front` to `back`. A key is present if its stamp is at least `front`,
//! so evicting only advances `front` and never visits the victim. Moving a key to the back gives it
//! a new stamp and marks the old one in a bitmap, for `front` to skip. When the stamps run out they
//! are renumbered.

use serde::{Deserialize, Serialize};

use super::Setting;
use super::stamps::Stamps;
use cachenet_base::memory::prefetch;

#[derive(Serialize, Deserialize)]
pub(super) struct Queue {
    stamps: Stamps,
    front: i32,
    back: i32,
    /// The stamp at which to renumber.
    end: i32,
    /// Whether the queue is unweighted and full, so that each new key evicts exactly one.
    swaps_one: bool,
    /// The word of the bitmap that the front has come to, and the stamps in it that the front has
    /// yet to evict.
    word: usize,
    ahead: u64,
    /// A bit for each stamp whose key has moved to the back since.
    vacated: Vec<u64>,
    /// The latest such stamp. It enters the bitmap with the next one, by when its word has been
    /// prefetched.
    last_vacated: usize,
    /// The weight at each stamp. Empty if every weight is 1.
    weights: Vec<u64>,
    length: usize,
    used: u64,
    capacity: u64,
    /// How many keys have left to make room.
    pub evictions: u64,
}

/// How many stamps to have for `entries` keys. More are renumbered less often, and cost a bit or a
/// weight each.
fn stamp_count(entries: u64, weighted: bool) -> u64 {
    let count = if weighted {
        4 * entries
    } else {
        (8 * entries).max(64 * entries.min(4096))
    };
    (count + 64).min(i32::MAX as u64 - 64)
}

/// The setting for the index, and the stamps to start with. Renumbering reads all of the index, so
/// an array by key needs many stamps, which are cheap enough only without weights.
fn plan(setting: &Setting) -> (Setting, u64) {
    let setting = Setting {
        spare_bytes: if setting.weighted {
            0.0
        } else {
            setting.spare_bytes
        },
        ..*setting
    };
    let for_index = if setting.weighted {
        0
    } else {
        Stamps::plan(&setting).0.min(setting.spare_bytes) as u64 * 2
    };
    (
        setting,
        stamp_count(setting.entries(), setting.weighted).max(for_index),
    )
}

impl Queue {
    pub fn new(setting: &Setting) -> Self {
        let (setting, stamps) = plan(setting);
        let mut queue = Self {
            stamps: Stamps::new(&setting),
            front: 1,
            back: 1,
            end: 0,
            swaps_one: false,
            word: 0,
            ahead: 0,
            vacated: Vec::new(),
            last_vacated: 0,
            weights: vec![0; usize::from(setting.weighted)],
            length: 0,
            used: 0,
            evictions: 0,
            capacity: setting.capacity,
        };
        queue.restart(stamps);
        queue
    }

    pub fn memory(setting: &Setting) -> f64 {
        let (setting, stamps) = plan(setting);
        Stamps::plan(&setting).0 + stamps as f64 * if setting.weighted { 8.2 } else { 0.2 }
    }

    #[inline(always)]
    pub fn used(&self) -> u64 {
        self.used
    }

    #[inline(always)]
    pub fn prefetch(&self, key: u64) {
        self.stamps.prefetch(key);
    }

    /// Tells whether `key` is present. If so, moves it to the back if `REFRESH` is set. If not, and
    /// `PUSH` is set, adds it at the back and evicts from the front to make room for its `weight`,
    /// which is at most the capacity.
    #[inline(always)]
    pub fn access<const REFRESH: bool, const PUSH: bool>(&mut self, key: u64, weight: u64) -> bool {
        let old = self
            .stamps
            .exchange::<REFRESH, PUSH>(key, self.front, self.back);
        match old {
            Some(old) if REFRESH => self.vacate(old as usize),
            None if PUSH && self.swaps_one => {
                self.evict();
                self.evictions += 1;
            }
            None if PUSH => self.make_room(weight),
            _ => return old.is_some(),
        }
        self.back += 1;
        if self.back == self.end {
            self.renumber();
        }
        old.is_some()
    }

    /// The weight of `key`, if it is present.
    #[inline]
    pub fn weight(&mut self, key: u64) -> Option<u64> {
        let stamp = self.stamps.exchange::<false, false>(key, self.front, 0)?;
        Some(self.weights.get(stamp as usize).copied().unwrap_or(1))
    }

    /// Takes `key` out, if it is present.
    pub fn remove(&mut self, key: u64) {
        if let Some(stamp) = self.stamps.exchange::<true, false>(key, self.front, 0) {
            self.used -= self.weights.get(stamp as usize).copied().unwrap_or(1);
            self.length -= 1;
            self.swaps_one = false;
            self.vacate(stamp as usize);
        }
    }

    /// Changes the weight of `key` in a weighted queue, if it is present, and evicts what then no
    /// longer fits.
    pub fn resize(&mut self, key: u64, weight: u64) {
        if let Some(stamp) = self.stamps.exchange::<false, false>(key, self.front, 0) {
            let old = std::mem::replace(&mut self.weights[stamp as usize], weight);
            self.used = self.used - old + weight;
            self.trim(self.capacity);
        }
    }

    /// Evicts from the front of a weighted queue until it weighs at most `limit`.
    #[inline]
    pub fn trim(&mut self, limit: u64) {
        while self.used > limit {
            let evicted = self.evict();
            self.used -= self.weights[evicted];
            self.evictions += u64::from(self.weights[evicted] > 0);
            self.length -= 1;
        }
    }

    /// Notes that the key with this `stamp` has moved to the back.
    #[inline(always)]
    fn vacate(&mut self, stamp: usize) {
        self.ahead &= !(u64::from(stamp / 64 == self.word) << (stamp % 64));
        prefetch(self.vacated.as_ptr().wrapping_add(stamp / 64));
        self.mark_vacated(stamp);
        if !self.weights.is_empty() {
            self.weights[self.back as usize] = self.weights[stamp];
        }
    }

    /// Writes the stamp that was waiting to the bitmap, and lets `next` wait. The stamp 0 belongs
    /// to no key.
    #[inline(always)]
    fn mark_vacated(&mut self, next: usize) {
        let waiting = std::mem::replace(&mut self.last_vacated, next);
        self.vacated[waiting / 64] |= 1 << (waiting % 64);
    }

    /// Accounts for a new key in a queue that is weighted or not yet full.
    fn make_room(&mut self, weight: u64) {
        if !self.weights.is_empty() {
            self.trim(self.capacity - weight);
            self.weights[self.back as usize] = weight;
        }
        self.used += weight;
        self.length += 1;
        self.swaps_one = self.weights.is_empty() && self.used == self.capacity;
        self.stamps.reserve(self.length, self.front);
    }

    /// Evicts the key at the front, and gives its stamp.
    #[inline(always)]
    fn evict(&mut self) -> usize {
        while self.ahead == 0 {
            self.mark_vacated(0);
            self.word += 1;
            self.ahead = !self.vacated[self.word];
        }
        let stamp = 64 * self.word + self.ahead.trailing_zeros() as usize;
        self.ahead &= self.ahead - 1;
        self.front = stamp as i32 + 1;
        stamp
    }

    /// Gives the keys the stamps from 1 up, in their present order.
    #[cold]
    fn renumber(&mut self) {
        self.mark_vacated(0);
        // From here on the bitmap marks the stamps in use. Bits from `back` up are never counted.
        let held = &mut self.vacated;
        held.iter_mut().for_each(|word| *word = !*word);
        held[..self.word].fill(0);
        held[self.word] = self.ahead;
        let counts = held.iter().scan(0, |count, word| {
            Some(std::mem::replace(count, *count + word.count_ones()))
        });
        let before: Vec<u32> = counts.collect();
        self.stamps.renumber(self.front, |stamp| {
            let word = stamp as usize / 64;
            let bit = stamp as usize % 64;
            (before[word] + (held[word] << (63 - bit)).count_ones()) as i32
        });
        if !self.weights.is_empty() {
            let stamps = self.front as usize..self.back as usize;
            for (index, stamp) in stamps
                .filter(|stamp| held[stamp / 64] >> (stamp % 64) & 1 == 1)
                .enumerate()
            {
                self.weights[index + 1] = self.weights[stamp];
            }
        }
        self.restart(stamp_count(self.length as u64, !self.weights.is_empty()));
    }

    /// Starts on at least so many `stamps`, of which the keys present have the first.
    fn restart(&mut self, stamps: u64) {
        (self.front, self.back, self.end) =
            (1, self.length as i32 + 1, self.end.max(stamps as i32));
        (self.word, self.ahead) = (0, !1);
        self.vacated.clear();
        self.vacated.resize(self.end as usize / 64 + 1, 0);
        if !self.weights.is_empty() {
            self.weights.resize(self.end as usize, 0);
        }
    }

    pub fn for_each_key(&self, visit: impl FnMut(u64)) {
        self.stamps.for_each_key(self.front, visit);
    }
}
