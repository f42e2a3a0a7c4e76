//! Repeatable randomness: independent streams, hashes that stand in for tables, and weighted draws.

use rand::{Rng as _, SeedableRng};
use serde::{Deserialize, Serialize};

/// The generator behind every stream.
pub type Rng = rand_xoshiro::Xoshiro256PlusPlus;

/// What a stream or a hash is for. Purposes never share numbers, so a change of policy leaves the
/// requests as they were. The values enter every result: keep them.
#[derive(Debug, Clone, Copy)]
pub enum Purpose {
    Graph = 1,
    Placement = 2,
    Holder = 3,
    Size = 4,
    Home = 5,
    Arrivals = 6,
    Objects = 7,
    Bursts = 8,
    Forwarding = 9,
    Loss = 10,
    Replacement = 11,
    Admission = 12,
}

/// A point in a tree of seeds.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub struct Seed(u64);

impl Seed {
    pub fn new(seed: u64) -> Self {
        Self(0).child(seed)
    }

    /// The seed of the `index`th thing below this one, by Steele, Lea and Flood's SplitMix64 finaliser.
    #[inline]
    pub fn child(self, index: u64) -> Self {
        let mut x = self
            .0
            .wrapping_add(index.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        x = (x ^ (x >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        x = (x ^ (x >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        Self(x ^ (x >> 31))
    }

    pub fn of(self, purpose: Purpose) -> Self {
        self.child(purpose as u64)
    }

    /// 64 random bits that depend on this seed and `key` alone.
    #[inline]
    pub fn hash(self, key: u64) -> u64 {
        self.child(key).0
    }

    pub fn rng(self) -> Rng {
        Rng::seed_from_u64(self.0)
    }
}

/// Random bits as a number strictly between 0 and 1.
#[inline]
pub fn fraction(bits: u64) -> f64 {
    ((bits >> 12) as i64 as f64 + 0.5) / (1u64 << 52) as f64
}

/// Random bits as a number below `bound`, and what is left of them for a further draw.
#[inline]
pub fn below(bits: u64, bound: u64) -> (u64, u64) {
    let product = u128::from(bits) * u128::from(bound);
    ((product >> 64) as u64, product as u64)
}

/// Draws a boolean that is true with the given `probability`.
#[inline]
pub fn chance(rng: &mut Rng, probability: f64) -> bool {
    fraction(rng.next_u64()) < probability
}

/// A probability as the share of 64-bit values that lie below the result.
pub fn threshold(probability: f64) -> u64 {
    (probability * u64::MAX as f64) as u64
}

/// Draws indices in proportion to their weights in constant time (Walker's alias method).
#[derive(Debug, Clone)]
pub struct Alias {
    /// Each column's threshold, below which it keeps the draw, and the index that gets the draw otherwise.
    columns: Vec<(u64, u32)>,
}

impl Alias {
    /// Builds the table for `weights`, of which at least one must be positive.
    pub fn new(weights: &[f64]) -> Self {
        let mean = weights.iter().sum::<f64>() / weights.len() as f64;
        let mut heights: Vec<f64> = weights.iter().map(|weight| weight / mean).collect();
        let mut columns: Vec<(u64, u32)> = (0..weights.len())
            .map(|own| (u64::MAX, own as u32))
            .collect();
        let (mut short, mut tall): (Vec<_>, Vec<_>) =
            (0..weights.len()).partition(|&i| heights[i] < 1.0);
        while let (Some(&donor), Some(column)) = (tall.last(), short.pop()) {
            columns[column] = (threshold(heights[column]), donor as u32);
            heights[donor] -= 1.0 - heights[column];
            if heights[donor] < 1.0 {
                short.extend(tall.pop());
            }
        }
        Self { columns }
    }

    #[inline]
    pub fn pick(&self, bits: u64) -> usize {
        let (column, rest) = below(bits, self.columns.len() as u64);
        let (keep, other) = self.columns[column as usize];
        std::hint::select_unpredictable(rest < keep, column as usize, other as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_even_sweep_of_bits_picks_in_proportion() {
        let weights = [5.0, 0.0, 1.0, 0.25, 3.75];
        let alias = Alias::new(&weights);
        let mut picks = [0.0; 5];
        for step in 0..1u64 << 16 {
            picks[alias.pick(step << 48)] += 10.0 / 65536.0;
        }
        assert_eq!(picks[1], 0.0);
        assert!(
            picks
                .iter()
                .zip(weights)
                .all(|(picked, weight)| (picked - weight).abs() < 1e-3),
            "{picks:?}"
        );
    }
}
