//! A hash table from keys to entries that are kept elsewhere. It holds a byte of each key's hash
//! and not the key, so a search reads one line of memory, and then almost only the entry that it is
//! after.

use serde::{Deserialize, Serialize};
use wide::u8x16;

use cachenet_base::memory::{large_vec, prefetch};
use cachenet_base::random::below;

const SLOTS: usize = 12;
const FREE: u8 = 0;
/// Where among a bucket's tags it counts the keys that have spilled past it. A count that reaches
/// 255 stays there.
const SPILLS: usize = 15;
/// Keys per bucket in a new table, and in one that is crowded.
const LOAD: usize = 5;
const MAX_LOAD: usize = 8;

/// One line of memory.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[repr(C, align(64))]
struct Bucket {
    tags: [u8; 16],
    entries: [u32; SLOTS],
}

impl Bucket {
    /// The first slot with this `tag` whose entry is `wanted`.
    #[inline(always)]
    fn slot(&self, tag: u8, wanted: impl Fn(u32) -> bool) -> Option<usize> {
        let mut matches = u8x16::from_array(self.tags)
            .simd_eq(u8x16::splat(tag))
            .to_bitmask();
        loop {
            let slot = matches.trailing_zeros() as usize;
            if wanted(*self.entries.get(slot)?) {
                return Some(slot);
            }
            matches &= matches - 1;
        }
    }
}

/// A key lies in its home bucket or, if that was full, in one soon after.
#[derive(Serialize, Deserialize)]
pub(super) struct Index {
    buckets: Vec<Bucket>,
}

impl Index {
    pub const BYTES_PER_KEY: f64 = size_of::<Bucket>() as f64 / LOAD as f64;

    pub fn new(keys: usize) -> Self {
        Self {
            buckets: large_vec(Bucket::default(), keys / LOAD + 1),
        }
    }

    /// Whether so many `keys` call for a larger table.
    #[inline(always)]
    pub fn is_crowded(&self, keys: usize) -> bool {
        keys > MAX_LOAD * self.buckets.len()
    }

    /// The home bucket of `key`, and its tag.
    #[inline(always)]
    fn locate(&self, key: u64) -> (usize, u8) {
        let mixed = key.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        let hash = (mixed ^ (mixed >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93);
        let (home, rest) = below(hash, self.buckets.len() as u64);
        (home as usize, ((rest >> 56) as u8).max(FREE + 1))
    }

    #[inline(always)]
    fn after(&self, at: usize) -> usize {
        if at + 1 < self.buckets.len() {
            at + 1
        } else {
            0
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, key: u64) {
        prefetch(self.buckets.as_ptr().wrapping_add(self.locate(key).0));
    }

    /// The entry of `key`. `has_key` tells it from those of other keys.
    #[inline(always)]
    pub fn find(&self, key: u64, has_key: impl Fn(u32) -> bool) -> Option<u32> {
        let (home, tag) = self.locate(key);
        let mut at = home;
        loop {
            let bucket = &self.buckets[at];
            if let Some(slot) = bucket.slot(tag, &has_key) {
                return Some(bucket.entries[slot]);
            }
            if bucket.tags[SPILLS] == 0 || self.after(at) == home {
                return None;
            }
            at = self.after(at);
        }
    }

    /// Adds an absent `key` to a table that is not crowded.
    #[inline(always)]
    pub fn add(&mut self, key: u64, entry: u32) {
        let (mut at, tag) = self.locate(key);
        loop {
            let bucket = &mut self.buckets[at];
            if let Some(slot) = bucket.slot(FREE, |_| true) {
                (bucket.tags[slot], bucket.entries[slot]) = (tag, entry);
                return;
            }
            bucket.tags[SPILLS] = bucket.tags[SPILLS].saturating_add(1);
            at = self.after(at);
        }
    }

    /// Removes a `key` that was added with this `entry`.
    #[inline(always)]
    pub fn remove(&mut self, key: u64, entry: u32) {
        let (mut at, tag) = self.locate(key);
        loop {
            let bucket = &mut self.buckets[at];
            if let Some(slot) = bucket.slot(tag, |held| held == entry) {
                bucket.tags[slot] = FREE;
                return;
            }
            bucket.tags[SPILLS] -= u8::from(bucket.tags[SPILLS] < u8::MAX);
            at = self.after(at);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn keys_with_one_home_spill_around_the_end_and_are_all_found() {
        let mut index = Index::new(400);
        let last = index.buckets.len() - 1;
        let keys: Vec<u64> = (0..)
            .filter(|&key| index.locate(key).0 == last)
            .take(400)
            .collect();
        (0..)
            .zip(&keys)
            .for_each(|(entry, &key)| index.add(key, entry));
        for removed in [0..0, 0..100, 100..399] {
            removed
                .clone()
                .for_each(|entry| index.remove(keys[entry as usize], entry));
            for (entry, &key) in (0..).zip(&keys) {
                let found = index.find(key, |held| keys[held as usize] == key);
                assert_eq!(found, (entry >= removed.end).then_some(entry));
            }
        }
    }
}
