//! The yardstick: a line of LRU caches that does only the sampling and the list updates, with an
//! alias table and link arrays indexed by object.

use std::time::Instant;

use rand::{Rng, SeedableRng};
use rand_xoshiro::Xoshiro256PlusPlus;

pub const CACHES: usize = 5;
pub const SLOTS: usize = 200;
pub const OBJECTS: usize = 100_000;
pub const ALPHA: f64 = 0.8;

const ABSENT: u32 = u32::MAX;

/// A ring through entry 0. Entry k holds object k's neighbours: the older, then the newer.
struct Lru {
    links: Vec<[u32; 2]>,
    length: usize,
}

impl Lru {
    fn unlink(&mut self, object: usize) {
        let [older, newer] = self.links[object];
        self.links[older as usize][1] = newer;
        self.links[newer as usize][0] = older;
    }

    /// Tells whether `object` was held, and makes it the newest.
    fn request(&mut self, object: usize) -> bool {
        let hit = self.links[object][0] != ABSENT;
        if hit {
            self.unlink(object);
        } else if self.length == SLOTS {
            let oldest = self.links[0][1] as usize;
            self.unlink(oldest);
            self.links[oldest][0] = ABSENT;
        } else {
            self.length += 1;
        }
        let newest = self.links[0][0];
        self.links[object] = [newest, 0];
        self.links[newest as usize][1] = object as u32;
        self.links[0][0] = object as u32;
        hit
    }
}

/// For each column, the threshold for keeping a draw and the column that takes it otherwise.
fn alias_table() -> Vec<(u32, u32)> {
    let mut heights: Vec<f64> = (1..=OBJECTS)
        .map(|rank| (rank as f64).powf(-ALPHA))
        .collect();
    let scale = OBJECTS as f64 / heights.iter().sum::<f64>();
    heights.iter_mut().for_each(|height| *height *= scale);
    let mut table: Vec<(u32, u32)> = (0..OBJECTS as u32)
        .map(|column| (u32::MAX, column))
        .collect();
    // The heights fall with rank, so donors are taken from the front, and a spent donor is filled
    // by the next.
    let mut donor = 0;
    let mut short = OBJECTS - 1;
    while donor < short {
        let (column, giver) = if heights[donor] < 1.0 {
            (donor, donor + 1)
        } else {
            (short, donor)
        };
        table[column] = ((heights[column] * f64::from(u32::MAX)) as u32, giver as u32);
        heights[giver] -= 1.0 - heights[column];
        (donor, short) = if column == donor {
            (donor + 1, short)
        } else {
            (donor, short - 1)
        };
    }
    table
}

/// Requests per second, and the hit ratio.
pub fn run(requests: u64) -> (f64, f64) {
    let table = alias_table();
    let mut rng = Xoshiro256PlusPlus::seed_from_u64(1);
    let mut caches: [Lru; CACHES] = std::array::from_fn(|_| Lru {
        links: vec![[ABSENT; 2]; OBJECTS + 1],
        length: 0,
    });
    caches.iter_mut().for_each(|cache| cache.links[0] = [0, 0]);
    let start = Instant::now();
    let mut hits = 0u64;
    for _ in 0..requests {
        let bits = rng.next_u64();
        let column = ((bits >> 32) * OBJECTS as u64) >> 32;
        let (keep, other) = table[column as usize];
        let object = 1 + std::hint::select_unpredictable(
            (bits as u32) < keep,
            column as usize,
            other as usize,
        );
        hits += u64::from(caches.iter_mut().any(|cache| cache.request(object)));
    }
    (
        requests as f64 / start.elapsed().as_secs_f64(),
        hits as f64 / requests as f64,
    )
}
