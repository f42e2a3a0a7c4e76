//! The distribution of delay: a histogram while an engine counts, and then the shares that results have.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};

use super::results::DelayRow;

/// Delays are counted in 64 bins to a doubling, from a nanosecond to twelve days.
const SHIFT: u32 = 46;
const FIRST_BIN: u64 = 1e-9f64.to_bits() >> SHIFT;
const BINS_PER_BLOCK: usize = 64;
const BLOCKS: usize = 50;

/// The chunks that were delivered, by their delay.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Delays {
    /// For each bin, the chunks in it and the sum of their delays. A block of bins is empty until it is needed.
    blocks: Vec<Vec<[f64; 2]>>,
}

impl Default for Delays {
    fn default() -> Self {
        Self {
            blocks: vec![Vec::new(); BLOCKS],
        }
    }
}

impl Delays {
    /// Counts so many `chunks` with a delay of so many `seconds`.
    #[inline(always)]
    pub fn add(&mut self, seconds: f64, chunks: f64) {
        let bin = ((seconds.abs().to_bits() >> SHIFT).saturating_sub(FIRST_BIN) as usize)
            .min(BLOCKS * BINS_PER_BLOCK - 1);
        let block = &mut self.blocks[bin / BINS_PER_BLOCK];
        if block.is_empty() {
            block.resize(BINS_PER_BLOCK, [0.0; 2]);
        }
        let [count, sum] = &mut block[bin % BINS_PER_BLOCK];
        *count += chunks;
        *sum += seconds * chunks;
    }

    pub fn since(&self, earlier: &Self) -> Self {
        let mut change = self.clone();
        for (now, then) in change.blocks.iter_mut().zip(&earlier.blocks) {
            now.as_flattened_mut()
                .iter_mut()
                .zip(then.as_flattened())
                .for_each(|(now, then)| *now -= then);
        }
        change
    }

    /// Each bin that has chunks, from the shortest delay up: its number, its chunks and the sum of their delays.
    fn bins(&self) -> impl Iterator<Item = (usize, [f64; 2])> {
        let blocks = (0..).step_by(BINS_PER_BLOCK).zip(&self.blocks);
        blocks
            .flat_map(|(first, block)| (first..).zip(block.iter().copied()))
            .filter(|(_, [count, _])| *count > 0.0)
    }

    fn chunks(&self) -> f64 {
        self.bins().map(|(_, [count, _])| count).sum()
    }

    /// The mean of the bin in which `share` of the delays is reached, which is within 1.6% of the true percentile.
    pub fn percentile_ms(&self, share: f64) -> f64 {
        let mut left = share * self.chunks();
        let bin = self.bins().find(|(_, [count, _])| {
            left -= count;
            left <= 0.0
        });
        bin.map_or(f64::NAN, |(_, [count, sum])| 1e3 * sum / count)
    }
}

/// The distribution of delay in one replication, or in several that count the same.
#[derive(Debug, Clone, Default, Serialize, Deserialize)]
pub struct DelayShares {
    /// For each bin, its share of the chunks and that share times their mean delay, summed over replications.
    bins: BTreeMap<usize, [f64; 2]>,
}

impl DelayShares {
    pub fn of(delays: &Delays) -> Self {
        let chunks = delays.chunks();
        Self {
            bins: delays
                .bins()
                .map(|(bin, sums)| (bin, sums.map(|sum| sum / chunks)))
                .collect(),
        }
    }

    pub fn add(&mut self, other: &Self) {
        for (&bin, [share, delay]) in &other.bins {
            let sums = self.bins.entry(bin).or_default();
            *sums = [sums[0] + share, sums[1] + delay];
        }
    }

    /// The cumulative distribution. A bin gets a row once it adds a hundredth to the row before, or in the tail a
    /// quarter of what is left. That keeps the table to about 150 rows.
    pub fn rows(&self) -> Vec<DelayRow> {
        let total: f64 = self.bins.values().map(|[share, _]| share).sum();
        let mut rows: Vec<DelayRow> = Vec::new();
        let mut reached = 0.0;
        for [share, delay] in self.bins.values() {
            reached += share;
            let row = DelayRow {
                delay_ms: 1e3 * delay / share,
                share: reached / total,
            };
            if rows
                .last()
                .is_none_or(|last| row.share - last.share >= (0.25 * (1.0 - last.share)).min(0.01))
            {
                rows.push(row);
            }
        }
        rows
    }
}
