//! A bounded queue of keys in which any key can be found, or moved to the back, by touching one line of
//! memory.
//!
//! There are no links. Each key has a *stamp*, its place in the order of arrival, and the queue is the range
//! of stamps from `front` to `back`. A key is present if its stamp is at least `front`, so evicting only
//! advances `front` and never visits the victim, whose slot in the hash table is simply free from then on.
//! Moving a key to the back gives it a new stamp and marks the old one in a bitmap, for `front` to skip. When
//! the stamps run out they are renumbered.

use wide::i32x4;

use super::Setting;
use crate::memory::{large_vec, prefetch};
use crate::random::below;

const SLOTS: usize = 5;
/// The last slot of a bucket, which lies outside the four that are compared at once.
const SPARE: usize = SLOTS - 1;
/// Keys per bucket in a large table. Fewer would take more memory; more would often spill into the next bucket.
const LOAD: f64 = 2.25;
/// Keys per bucket at which the table doubles.
const MAX_LOAD: usize = 3;
/// Up to this many keys get a bucket each, as small tables cost little and spills cost time.
const ROOMY: u64 = 512;

#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
struct Bucket {
    low: [i32; SLOTS],
    high: [i32; SLOTS],
    stamps: [i32; SLOTS],
    /// No key that belongs here but lies in a later bucket has a greater stamp than this.
    spilled: i32,
}

#[inline(always)]
fn first_four(words: &[i32; SLOTS]) -> i32x4 {
    i32x4::from_array([words[0], words[1], words[2], words[3]])
}

impl Bucket {
    #[inline(always)]
    fn key(&self, slot: usize) -> u64 {
        u64::from(self.high[slot] as u32) << 32 | u64::from(self.low[slot] as u32)
    }

    #[inline(always)]
    fn put(&mut self, slot: usize, key: u64, stamp: i32) {
        (self.low[slot], self.high[slot], self.stamps[slot]) = (key as i32, (key >> 32) as i32, stamp);
    }

    /// Which of the first four slots are free.
    #[inline(always)]
    fn free(&self, front: i32) -> i32x4 {
        i32x4::splat(front).simd_gt(first_four(&self.stamps))
    }

    /// A bit for each of the first four slots that holds `key`.
    #[inline(always)]
    fn holding(&self, key: u64, front: i32) -> u32 {
        let low = first_four(&self.low).simd_eq(i32x4::splat(key as i32));
        let high = first_four(&self.high).simd_eq(i32x4::splat((key >> 32) as i32));
        (low & high & !self.free(front)).to_bitmask()
    }
}

pub(super) struct Queue {
    buckets: Vec<Bucket>,
    front: i32,
    back: i32,
    /// The stamp at which to renumber.
    end: i32,
    length: usize,
    used: u64,
    capacity: u64,
    /// A bit for each stamp whose key has moved to the back since.
    vacated: Vec<u64>,
    /// The weight at each stamp. Empty if every weight is 1.
    weights: Vec<u64>,
}

fn bucket_count(entries: u64) -> usize {
    ((entries as f64 / LOAD) as u64).max(entries.clamp(2, ROOMY)) as usize
}

/// How many stamps to have for `entries` keys. More are renumbered less often, and cost a bit or a weight each.
fn stamp_count(entries: u64, weighted: bool) -> u64 {
    let count = if weighted { 4 * entries } else { (8 * entries).max(64 * entries.min(4096)) };
    (count + 64).min(i32::MAX as u64 - 64)
}

impl Queue {
    pub fn new(setting: &Setting) -> Self {
        let mut queue = Self {
            buckets: large_vec(Bucket::default(), bucket_count(setting.entries())),
            front: 1,
            back: 1,
            end: 0,
            length: 0,
            used: 0,
            capacity: setting.capacity,
            vacated: Vec::new(),
            weights: vec![0; usize::from(setting.weighted)],
        };
        queue.provide_stamps(setting.entries());
        queue
    }

    pub fn memory(setting: &Setting) -> f64 {
        let stamps = stamp_count(setting.entries(), setting.weighted) as f64;
        let per_stamp = if setting.weighted { 8.2 } else { 0.2 };
        (bucket_count(setting.entries()) * size_of::<Bucket>()) as f64 + stamps * per_stamp
    }

    #[inline(always)]
    pub fn used(&self) -> u64 {
        self.used
    }

    #[inline(always)]
    fn home(&self, key: u64) -> usize {
        let mixed = key.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        below((mixed ^ (mixed >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93), self.buckets.len() as u64).0
            as usize
    }

    /// The buckets in which a key from `home` may lie, in order.
    fn probe(&self, home: usize) -> impl Iterator<Item = usize> + use<> {
        (home..self.buckets.len()).chain(0..home)
    }

    #[inline(always)]
    pub fn prefetch(&self, key: u64) {
        prefetch(&self.buckets[self.home(key)]);
    }

    /// The bucket and the slot of `key`.
    #[inline(always)]
    fn find(&self, key: u64, home: usize) -> Option<(usize, usize)> {
        let bucket = &self.buckets[home];
        let holding = bucket.holding(key, self.front);
        if holding != 0 {
            Some((home, holding.trailing_zeros() as usize % 4))
        } else if bucket.stamps[SPARE].max(bucket.spilled) < self.front {
            None
        } else {
            self.find_spilled(key, home)
        }
    }

    #[cold]
    fn find_spilled(&self, key: u64, home: usize) -> Option<(usize, usize)> {
        for index in self.probe(home) {
            let bucket = &self.buckets[index];
            let in_spare = (bucket.key(SPARE) == key) & (bucket.stamps[SPARE] >= self.front);
            let holding = bucket.holding(key, self.front) | u32::from(in_spare) << SPARE;
            if holding != 0 {
                return Some((index, holding.trailing_zeros() as usize));
            }
            if bucket.spilled < self.front {
                break;
            }
        }
        None
    }

    #[inline(always)]
    pub fn contains(&self, key: u64) -> bool {
        self.find(key, self.home(key)).is_some()
    }

    /// Moves `key` to the back, if it is present.
    #[inline(always)]
    pub fn refresh(&mut self, key: u64) -> bool {
        let home = self.home(key);
        let Some((index, slot)) = self.find(key, home) else { return false };
        let old = std::mem::replace(&mut self.buckets[index].stamps[slot], self.back) as usize;
        self.vacated[old / 64] |= 1 << (old % 64);
        if !self.weights.is_empty() {
            self.weights[self.back as usize] = self.weights[old];
        }
        if index != home {
            self.mark_spill(home, index, self.back);
        }
        self.advance_back();
        true
    }

    /// Adds an absent `key` at the back, after evicting from the front to make room. `weight` is at most the
    /// capacity.
    #[inline(always)]
    pub fn push(&mut self, key: u64, weight: u64) {
        if self.weights.is_empty() && self.used == self.capacity {
            self.advance_front();
        } else {
            self.make_room(weight);
        }
        self.place(key, self.back);
        self.advance_back();
    }

    /// Accounts for a new key in a queue that is weighted or not yet full.
    fn make_room(&mut self, weight: u64) {
        if !self.weights.is_empty() {
            while self.used + weight > self.capacity {
                let evicted = self.advance_front();
                self.used -= self.weights[evicted];
                self.length -= 1;
            }
            self.weights[self.back as usize] = weight;
        }
        self.used += weight;
        self.length += 1;
        if self.length > MAX_LOAD * self.buckets.len() {
            self.double_table();
        }
    }

    /// Evicts the key at the front, and gives its stamp.
    #[inline(always)]
    fn advance_front(&mut self) -> usize {
        let mut stamp = self.front as usize;
        loop {
            let held = !self.vacated[stamp / 64] >> (stamp % 64);
            if held != 0 {
                stamp += held.trailing_zeros() as usize;
                self.front = stamp as i32 + 1;
                return stamp;
            }
            stamp = (stamp | 63) + 1;
        }
    }

    #[inline(always)]
    fn advance_back(&mut self) {
        self.back += 1;
        if self.back == self.end {
            self.renumber();
        }
    }

    #[inline(always)]
    fn place(&mut self, key: u64, stamp: i32) {
        let home = self.home(key);
        let bucket = &mut self.buckets[home];
        match bucket.free(self.front).to_bitmask() {
            0 => self.place_spilled(key, stamp, home),
            free => bucket.put(free.trailing_zeros() as usize % 4, key, stamp),
        }
    }

    #[cold]
    fn place_spilled(&mut self, key: u64, stamp: i32, home: usize) {
        for index in self.probe(home) {
            let bucket = &mut self.buckets[index];
            let free =
                bucket.free(self.front).to_bitmask() | u32::from(bucket.stamps[SPARE] < self.front) << SPARE;
            if free != 0 {
                return bucket.put(free.trailing_zeros() as usize, key, stamp);
            }
            bucket.spilled = bucket.spilled.max(stamp);
        }
        unreachable!("the table doubles before it fills");
    }

    #[cold]
    fn mark_spill(&mut self, home: usize, holder: usize, stamp: i32) {
        for index in self.probe(home).take_while(|&index| index != holder) {
            self.buckets[index].spilled = stamp;
        }
    }

    #[cold]
    fn double_table(&mut self) {
        let larger = large_vec(Bucket::default(), 2 * self.buckets.len());
        let old = std::mem::replace(&mut self.buckets, larger);
        for_each_entry(&old, self.front, |key, stamp| self.place(key, stamp));
    }

    /// Gives the keys the stamps from 1 up, in their present order.
    #[cold]
    fn renumber(&mut self) {
        let front = self.front as usize;
        // From here on the bitmap marks the stamps in use. Bits from `back` up are never counted.
        let held = &mut self.vacated;
        held.iter_mut().for_each(|word| *word = !*word);
        held[..front / 64].fill(0);
        held[front / 64] &= u64::MAX << (front % 64);
        let counts =
            held.iter().scan(0, |count, word| Some(std::mem::replace(count, *count + word.count_ones())));
        let before: Vec<u32> = counts.collect();
        let rank = |stamp: i32| {
            let (word, bit) = (stamp as usize / 64, stamp as usize % 64);
            (before[word] + (held[word] << (63 - bit)).count_ones()) as i32
        };
        for bucket in &mut self.buckets {
            bucket.stamps = bucket.stamps.map(rank);
            bucket.spilled = rank(bucket.spilled);
        }
        if !self.weights.is_empty() {
            let in_use =
                (front..self.back as usize).filter(|stamp| held[stamp / 64] >> (stamp % 64) & 1 == 1);
            for (index, stamp) in in_use.enumerate() {
                self.weights[index + 1] = self.weights[stamp];
            }
        }
        (self.front, self.back) = (1, self.length as i32 + 1);
        self.provide_stamps(self.length as u64);
    }

    fn provide_stamps(&mut self, entries: u64) {
        let weighted = !self.weights.is_empty();
        self.end = self.end.max(stamp_count(entries, weighted) as i32);
        self.vacated.clear();
        self.vacated.resize(self.end as usize / 64 + 1, 0);
        if weighted {
            self.weights.resize(self.end as usize, 0);
        }
    }

    pub fn for_each_key(&self, mut visit: impl FnMut(u64)) {
        for_each_entry(&self.buckets, self.front, |key, _| visit(key));
    }
}

fn for_each_entry(buckets: &[Bucket], front: i32, mut visit: impl FnMut(u64, i32)) {
    for bucket in buckets {
        for slot in (0..SLOTS).filter(|&slot| bucket.stamps[slot] >= front) {
            visit(bucket.key(slot), bucket.stamps[slot]);
        }
    }
}
