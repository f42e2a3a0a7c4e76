//! How often keys were seen of late, in about a word for each key that a cache holds: Cormode and
//! Muthukrishnan, "An improved data stream summary: the count-min sketch and its applications".
//!
//! A key has four counters of four bits, which it shares with other keys, and its estimate is the
//! least of them. All counters are halved each time that ten sightings have been counted for each
//! key that the sketch is sized for.

use serde::{Deserialize, Serialize};

use cachenet_base::memory::{large_vec, prefetch};
use cachenet_base::random::Seed;

const MOST: u64 = 15;
const SIGHTINGS_PER_KEY: usize = 10;
const KEYS_PER_BLOCK: usize = 8;

/// One line of memory: four rows of 32 counters. A key has a counter in each row of one block.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
#[repr(align(64))]
struct Block([u64; 8]);

#[derive(Serialize, Deserialize)]
pub(super) struct Sketch {
    /// A power of two of them.
    blocks: Vec<Block>,
    keys: usize,
    sightings: usize,
    seed: Seed,
}

fn block_count(keys: usize) -> usize {
    keys.div_ceil(KEYS_PER_BLOCK).next_power_of_two()
}

impl Sketch {
    pub fn new(keys: usize, seed: Seed) -> Self {
        Self {
            blocks: large_vec(Block::default(), block_count(keys)),
            keys: keys.max(1),
            sightings: 0,
            seed,
        }
    }

    pub fn memory(keys: usize) -> f64 {
        (size_of::<Block>() * block_count(keys)) as f64
    }

    /// Doubles the sketch if it is sized for less than half of `keys`. No estimate changes.
    pub fn reserve(&mut self, keys: usize) {
        if keys > 2 * self.keys {
            self.keys *= 2;
            self.blocks
                .extend_from_within(..block_count(self.keys) - self.blocks.len());
        }
    }

    /// The block of `key`, and the word and the shift of each of its counters.
    #[inline(always)]
    fn locate(&self, key: u64) -> (usize, [(usize, usize); 4]) {
        let hash = self.seed.hash(key);
        let counter = |row: usize| {
            let column = (hash >> (5 * row)) as usize % 32;
            (2 * row + column / 16, 4 * (column % 16))
        };
        (
            (hash >> 32) as usize & (self.blocks.len() - 1),
            std::array::from_fn(counter),
        )
    }

    #[inline(always)]
    pub fn prefetch(&self, key: u64) {
        prefetch(self.blocks.as_ptr().wrapping_add(self.locate(key).0));
    }

    #[inline]
    pub fn estimate(&self, key: u64) -> u64 {
        let (block, counters) = self.locate(key);
        let words = &self.blocks[block].0;
        counters.iter().fold(MOST, |least, &(word, shift)| {
            least.min(words[word] >> shift & MOST)
        })
    }

    #[inline]
    pub fn count(&mut self, key: u64) {
        let (block, counters) = self.locate(key);
        let words = &mut self.blocks[block].0;
        for (word, shift) in counters {
            words[word] += u64::from(words[word] >> shift & MOST < MOST) << shift;
        }
        self.sightings += 1;
        if self.sightings >= SIGHTINGS_PER_KEY * self.keys {
            self.sightings = 0;
            for word in self.blocks.iter_mut().flat_map(|block| &mut block.0) {
                *word = *word >> 1 & 0x7777_7777_7777_7777;
            }
        }
    }
}
