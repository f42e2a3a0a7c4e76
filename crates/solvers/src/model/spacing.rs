//! A law of the gaps between requests that is kept as a table. `renewal.rs` fills it for a cache's
//! misses.

use super::lanes::Lanes;

/// The times of the table, as multiples of the first.
pub(super) const GRID: [f64; 14] = [
    1.0, 1.12, 1.28, 1.5, 1.75, 2.0, 2.35, 2.8, 3.4, 4.2, 5.3, 7.0, 9.5, 13.0,
];
/// How many of the longest characteristic times before this cache are added to the times, since S'
/// bends there.
pub(super) const BENDS: usize = 2;
/// The error in a table's mean gap is spread over its times by a weight that rises from 0 to 1.
/// Squaring the weight this many times gives its eighth power, which leaves the early and more
/// exact part of the table almost as it is.
const LATENESS_SQUARINGS: usize = 3;
/// The latest time at which a shifted exponential is matched to a table, as a multiple of the
/// table's first time.
const LATEST_MATCH: f64 = 3.0;
/// The least rate of the exponential part of that match, as a share of the stream's rate.
const LEAST_MATCHED_RATE: f64 = 0.5;
/// The least rate at which gaps end beyond a table's last time, as a share of the stream's rate.
const LEAST_FINAL_RATE: f64 = 1e-3;
/// Chances are kept above this, so that they have a logarithm and can be divided by.
pub(super) const LEAST: f64 = 1e-200;

/// The two chances that describe a stream at one length of time.
#[derive(Debug, Clone, Copy)]
pub(super) struct Tails {
    /// The chance that a gap is longer than the time.
    pub gap: Lanes,
    /// The chance that a window of the time is empty.
    pub idle: Lanes,
}

#[derive(Debug, Clone)]
pub(super) struct Spacing {
    pub rate: Lanes,
    /// The times of the table, in rising order. No gap is shorter than the first.
    pub times: Vec<f64>,
    /// For each time, the table has the logarithm of the chance of a longer gap, and the chance of
    /// an empty window.
    table: Vec<(Lanes, Lanes)>,
    /// The rate at which gaps end beyond the last time.
    final_rate: Lanes,
    /// The characteristic times of this cache and of larger ones before it, at which the law of the
    /// gaps bends.
    pub bends: Vec<f64>,
}

impl Spacing {
    /// The bytes that a table takes for one block of classes.
    pub const BYTES: usize =
        size_of::<Self>() + (GRID.len() + BENDS + 1) * (2 * size_of::<Lanes>() + 8);

    /// Makes a table from `gaps`, the chance of a longer gap at each time. That chance falls from
    /// 1, and is taken to fall exponentially between times.
    pub fn new(rate: Lanes, times: Vec<f64>, bends: Vec<f64>, gaps: &[Lanes]) -> Self {
        let logs: Vec<Lanes> = gaps.iter().map(|gap| gap.at_least(LEAST).ln()).collect();
        // The gaps must have the mean that the rate implies. What the sum leaves over is taken up
        // late in the table, where the steps are longest and so least exact.
        let (idle, beyond) = integrate(rate, &times, &logs);
        let last = times.len() - 1;
        let final_rate = (rate * (-logs[last]).decay() / beyond).at_least(LEAST_FINAL_RATE * rate);
        let mended = |&own: &Lanes| {
            let lateness = (0..LATENESS_SQUARINGS).fold(
                ((idle[0] - own) / (idle[0] - idle[last])).probability(),
                |share, _| share * share,
            );
            (own + (beyond - idle[last]) * lateness)
                .at_least(beyond)
                .at_most(idle[0])
        };
        let table = logs.into_iter().zip(idle.iter().map(mended)).collect();
        Self {
            rate,
            times,
            table,
            final_rate,
            bends,
        }
    }

    pub fn tails(&self, time: f64) -> Tails {
        let Some(at) = self.times.partition_point(|&own| own < time).checked_sub(1) else {
            return Tails {
                gap: Lanes::ONE,
                idle: (1.0 - self.rate * time).at_least(1e-9),
            };
        };
        let (log, idle) = self.table[at];
        let since = time - self.times[at];
        let Some(&(next_log, next_idle)) = self.table.get(at + 1) else {
            return Tails {
                gap: (self.final_rate * since - log).decay(),
                idle: idle * (self.final_rate * since).decay(),
            };
        };
        let along = since / (self.times[at + 1] - self.times[at]);
        let fall = (log - next_log).at_least(1e-30);
        Tails {
            gap: (along * fall - log).decay(),
            idle: idle + (next_idle - idle) * (along * fall).rise() / fall.rise(),
        }
    }

    /// The dead time of the shifted exponential that has these tails at `time`, or at a nearer time
    /// if that is far.
    pub fn dead_time(&self, time: f64) -> Lanes {
        let time = time.clamp(self.times[0], LATEST_MATCH * self.times[0]);
        let Tails { gap, idle } = self.tails(time);
        time + gap.at_least(LEAST).ln()
            / (self.rate * gap / idle).at_least(LEAST_MATCHED_RATE * self.rate)
    }
}

/// The chance of an empty window at each time, from the logarithms of the chance of a longer gap.
/// The second result is another estimate of that chance at the last time, which follows the mean
/// gap while many gaps are left, and the last slope when few are.
fn integrate(rate: Lanes, times: &[f64], logs: &[Lanes]) -> (Vec<Lanes>, Lanes) {
    let mut idle = vec![(1.0 - rate * times[0]).at_least(1e-9)];
    for at in 1..times.len() {
        let mean_gap = (-logs[at - 1]).decay() * (logs[at - 1] - logs[at]).mean_decay();
        idle.push(idle[at - 1] - rate * (times[at] - times[at - 1]) * mean_gap);
    }
    let last = times.len() - 1;
    let left = (-logs[times.len() - 1]).decay();
    let slope = ((logs[last - 1] - logs[last]) / (times[last] - times[last - 1]))
        .at_least(LEAST_FINAL_RATE * rate);
    let by_slope = (rate * left / slope).at_least(LEAST);
    let by_mean = idle[last];
    let blend = by_slope * (left * (by_slope / by_mean.at_least(LEAST)).ln()).decay();
    (idle, by_mean.if_positive(blend, by_slope).at_least(LEAST))
}
