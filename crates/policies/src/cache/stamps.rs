//! The index of a [queue](super::queue): each key's stamp. A stamp below the queue's front means
//! that the key is absent, and its place free, so nothing is ever removed here.

use serde::{Deserialize, Serialize};
use wide::i32x8;

use super::Setting;
use cachenet_base::memory::{large_vec, prefetch};
use cachenet_base::random::below;

const SLOTS: usize = 7;
const ALL_SLOTS: u32 = (1 << SLOTS) - 1;
/// The bytes for each key that a table is expected to hold. Fewer would often spill keys into the
/// next bucket.
const BYTES_PER_KEY: f64 = 28.0;
/// Keys per bucket at which a table doubles.
const MAX_LOAD: usize = 5;

/// One line of memory.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[repr(C, align(64))]
struct Bucket {
    /// The lower halves of the keys.
    keys: i32x8,
    /// Their stamps. No key that has spilled past this bucket has a greater stamp than the eighth.
    stamps: i32x8,
}

impl Bucket {
    /// A bit for each slot that is free, and an eighth if no key has spilled past.
    #[inline(always)]
    fn free(&self, front: i32) -> u32 {
        i32x8::splat(front).simd_gt(self.stamps).to_bitmask()
    }

    /// A bit for each slot in use whose key has the lower half of `key`.
    #[inline(always)]
    fn matching(&self, key: u64, free: u32) -> u32 {
        self.keys.simd_eq(i32x8::splat(key as i32)).to_bitmask() & !free & ALL_SLOTS
    }
}

/// A hash table in which a key lies in its home bucket or, if that was full, in one soon after.
#[derive(Serialize, Deserialize)]
pub(super) struct Hashed {
    buckets: Vec<Bucket>,
    /// The upper halves of the keys. Empty if all are 0.
    upper: Vec<[u32; 8]>,
}

/// The set bits of `bits`, lowest first.
#[inline(always)]
fn slots(mut bits: u32) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let slot = (bits != 0).then(|| bits.trailing_zeros() as usize % 8);
        bits &= bits.wrapping_sub(1);
        slot
    })
}

impl Hashed {
    fn new(buckets: usize, wide_keys: bool) -> Self {
        Self {
            buckets: large_vec(Bucket::default(), buckets),
            upper: large_vec([0; 8], if wide_keys { buckets } else { 0 }),
        }
    }

    #[inline(always)]
    fn home(&self, key: u64) -> usize {
        let mixed = key.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        below(
            (mixed ^ (mixed >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93),
            self.buckets.len() as u64,
        )
        .0 as usize
    }

    /// The buckets in which a key from `home` may lie, in order.
    fn probe(&self, home: usize) -> impl Iterator<Item = usize> + use<> {
        let count = self.buckets.len();
        (home..home + count).map(move |index| if index < count { index } else { index - count })
    }

    #[inline(always)]
    fn upper_half(&self, index: usize, slot: usize) -> u64 {
        self.upper
            .get(index)
            .map_or(0, |upper| u64::from(upper[slot]))
    }

    #[inline(always)]
    fn slot_in(&self, index: usize, key: u64, free: u32) -> Option<usize> {
        slots(self.buckets[index].matching(key, free))
            .find(|&slot| self.upper_half(index, slot) == key >> 32)
    }

    #[inline(always)]
    fn put(&mut self, index: usize, free: u32, key: u64, stamp: i32) {
        let bucket = &mut self.buckets[index];
        let slot = free.trailing_zeros() as usize % 8;
        bucket.keys.as_mut_array()[slot] = key as i32;
        bucket.stamps.as_mut_array()[slot] = stamp;
        if let Some(upper) = self.upper.get_mut(index) {
            upper[slot] = (key >> 32) as u32;
        }
    }

    #[inline(always)]
    fn exchange<const RESTAMP: bool, const ADD: bool>(
        &mut self,
        key: u64,
        front: i32,
        stamp: i32,
    ) -> Option<i32> {
        let home = self.home(key);
        let free = self.buckets[home].free(front);
        if let Some(slot) = self.slot_in(home, key, free) {
            let held = &mut self.buckets[home].stamps.as_mut_array()[slot];
            return Some(if RESTAMP {
                std::mem::replace(held, stamp)
            } else {
                *held
            });
        }
        if free <= 1 << SLOTS {
            return self.exchange_beyond(
                key,
                front,
                RESTAMP.then_some(stamp),
                ADD.then_some(stamp),
            );
        }
        if ADD {
            self.put(home, free, key, stamp);
        }
        None
    }

    /// The rest of an exchange, where the home bucket is full or has been spilled past.
    #[cold]
    fn exchange_beyond(
        &mut self,
        key: u64,
        front: i32,
        if_present: Option<i32>,
        if_absent: Option<i32>,
    ) -> Option<i32> {
        let home = self.home(key);
        for index in self.probe(home) {
            let free = self.buckets[index].free(front);
            if let Some(slot) = self.slot_in(index, key, free) {
                let old = self.buckets[index].stamps.as_array()[slot];
                self.buckets[index].stamps.as_mut_array()[slot] = if_present.unwrap_or(old);
                self.note_spill(home, index, if_present.unwrap_or(old));
                return Some(old);
            }
            if free > ALL_SLOTS {
                break;
            }
        }
        self.add(key, front, if_absent?);
        None
    }

    fn add(&mut self, key: u64, front: i32, stamp: i32) {
        let home = self.home(key);
        let index = self
            .probe(home)
            .find(|&index| self.buckets[index].free(front) & ALL_SLOTS != 0);
        let index = index.expect("the table doubles before it fills");
        self.put(index, self.buckets[index].free(front), key, stamp);
        self.note_spill(home, index, stamp);
    }

    fn note_spill(&mut self, home: usize, holder: usize, stamp: i32) {
        for index in self.probe(home).take_while(|&index| index != holder) {
            let latest = &mut self.buckets[index].stamps.as_mut_array()[SLOTS];
            *latest = stamp.max(*latest);
        }
    }

    fn for_each(&self, front: i32, mut visit: impl FnMut(u64, i32)) {
        for (index, bucket) in self.buckets.iter().enumerate() {
            for slot in slots(!bucket.free(front) & ALL_SLOTS) {
                let key = self.upper_half(index, slot) << 32
                    | u64::from(bucket.keys.as_array()[slot] as u32);
                visit(key, bucket.stamps.as_array()[slot]);
            }
        }
    }
}

#[derive(Serialize, Deserialize)]
pub(super) enum Stamps {
    /// By key.
    Direct(Vec<i32>),
    Hashed(Hashed),
}

impl Stamps {
    /// The bytes of the index, and whether it is direct.
    pub fn plan(setting: &Setting) -> (f64, bool) {
        // Small tables get twice the room, which costs little and all but ends spilling.
        let hashed = BYTES_PER_KEY * (setting.entries() + setting.entries().min(256) + 8) as f64;
        let direct = size_of::<i32>() as f64 * (setting.largest_key as f64 + 1.0);
        if direct <= setting.spare_bytes {
            (direct, true)
        } else {
            (hashed, false)
        }
    }

    pub fn new(setting: &Setting) -> Self {
        let wide_keys = setting.largest_key > u32::MAX.into();
        let bucket_bytes = size_of::<Bucket>() + usize::from(wide_keys) * size_of::<[u32; 8]>();
        match Self::plan(setting) {
            (_, true) => Self::Direct(large_vec(0, setting.largest_key as usize + 1)),
            (bytes, false) => Self::Hashed(Hashed::new(bytes as usize / bucket_bytes, wide_keys)),
        }
    }

    /// The stamp of `key` if it is present. Gives it the new `stamp` if it is present and `RESTAMP`
    /// is set, or if it is absent and `ADD` is set.
    #[inline(always)]
    pub fn exchange<const RESTAMP: bool, const ADD: bool>(
        &mut self,
        key: u64,
        front: i32,
        stamp: i32,
    ) -> Option<i32> {
        match self {
            Self::Direct(stamps) => {
                let held = &mut stamps[key as usize];
                let old = Some(*held).filter(|&old| old >= front);
                if if old.is_some() { RESTAMP } else { ADD } {
                    *held = stamp;
                }
                old
            }
            Self::Hashed(table) => table.exchange::<RESTAMP, ADD>(key, front, stamp),
        }
    }

    #[inline(always)]
    pub fn prefetch(&self, key: u64) {
        match self {
            Self::Direct(stamps) => prefetch(stamps.as_ptr().wrapping_add(key as usize)),
            Self::Hashed(table) => {
                let home = table.home(key);
                prefetch(table.buckets.as_ptr().wrapping_add(home));
                table.upper.get(home).inspect(|&upper| prefetch(upper));
            }
        }
    }

    /// Makes sure of room for one key more than the `length` that are present.
    #[inline]
    pub fn reserve(&mut self, length: usize, front: i32) {
        if let Self::Hashed(table) = self
            && length >= MAX_LOAD * table.buckets.len()
        {
            let mut larger = Hashed::new(2 * table.buckets.len(), !table.upper.is_empty());
            table.for_each(front, |key, stamp| larger.add(key, front, stamp));
            *table = larger;
        }
    }

    /// Replaces each stamp from `front` up by its `rank`, and the others by 0.
    pub fn renumber(&mut self, front: i32, rank: impl Fn(i32) -> i32) {
        match self {
            Self::Direct(stamps) => stamps
                .iter_mut()
                .for_each(|stamp| *stamp = if *stamp < front { 0 } else { rank(*stamp) }),
            Self::Hashed(table) => {
                for bucket in &mut table.buckets {
                    let in_use = !bucket.free(front) & 0xff;
                    let old = std::mem::take(&mut bucket.stamps);
                    slots(in_use).for_each(|slot| {
                        bucket.stamps.as_mut_array()[slot] = rank(old.as_array()[slot])
                    });
                }
            }
        }
    }

    pub fn for_each_key(&self, front: i32, mut visit: impl FnMut(u64)) {
        match self {
            Self::Direct(stamps) => {
                let blocks = (0..).step_by(32).zip(stamps.chunks(32));
                for (first, block) in
                    blocks.filter(|(_, block)| block.iter().fold(0, |a, &b| a.max(b)) >= front)
                {
                    (first..)
                        .zip(block)
                        .filter(|(_, stamp)| **stamp >= front)
                        .for_each(|(key, _)| visit(key));
                }
            }
            Self::Hashed(table) => table.for_each(front, |key, _| visit(key)),
        }
    }
}
