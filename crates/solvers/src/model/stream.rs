//! The requests for one object that come from one source, as a renewal process: a rate and a law
//! for the gaps.
//!
//! Caches ask two things of a stream, for a time t: the chance that the gap after a request is
//! longer than t, and the chance that a window of length t, placed at random, is empty.
//! `docs/refined.md` has the equations, and the effect of each constant that was set by hand.

use super::lanes::Lanes;
use super::spacing::Spacing;
pub(super) use super::spacing::Tails;
use cachenet_inputs::workload::arrivals::OnOff;

/// Rates are kept above this, so that they can be divided by.
pub(super) const LEAST_RATE: f64 = 1e-100;
/// The largest share of the mean long gap of a [`TwoPhaseGaps`] that may be dead time. The limit
/// leaves time for the exponential part of the gap, whose rate would otherwise be infinite or
/// negative.
const MAX_DEAD_SHARE_OF_LONG_GAP: f64 = 0.98;
/// The largest share of the mean gap that may be dead time when a stream is replaced by a shifted
/// exponential.
const MAX_DEAD_SHARE_OF_GAP: f64 = 0.95;
/// The least lag that a [`Smooth`] stream is extrapolated to, as a share of its lag at the far
/// horizon. The inverse of this share limits the greatest lag of a stream whose lag grows with the
/// horizon.
const LEAST_LAG_SHARE: f64 = 0.5;

/// What decides whether a miss is followed by a long gap, as the next cache needs to know.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) enum Cause {
    /// Long gaps come independently of what the next cache does, as the pauses of on/off clients do.
    Pause,
    /// A long gap follows if the Data comes back from the next cache, and is then stored by chance.
    Chance,
    /// Under `lcd`, a long gap follows a hit at the next cache.
    CopyDown,
    /// Under `two-lru`, a long gap follows a miss that came soon after another.
    Repetition,
    /// Under `lfu`, the most popular objects are stored for good, and the others never.
    Rank,
}

/// Gaps of two kinds: short exponential ones while the source lacks the object, and long ones once
/// it has stored it.
#[derive(Debug, Clone, Copy)]
pub(super) struct TwoPhaseGaps {
    pub rate: Lanes,
    /// The share of gaps that are long.
    pub long: Lanes,
    /// The rate that ends a short gap.
    pub short_rate: Lanes,
    /// The fixed first part of a long gap, in which no request comes.
    pub dead_time: Lanes,
    /// The rate that ends a long gap once its dead time is over.
    pub long_rate: Lanes,
    pub cause: Cause,
}

impl TwoPhaseGaps {
    /// Makes a cycle whose `long_rate` is such that the mean of all gaps is `1 / rate`.
    pub fn new(
        rate: Lanes,
        long: Lanes,
        short_rate: Lanes,
        dead_time: Lanes,
        cause: Cause,
    ) -> Self {
        let rate = rate.at_least(LEAST_RATE);
        let long = long.at_least(1e-12).at_most(1.0);
        let short_rate = short_rate.at_least(rate);
        let mean = (1.0 - (1.0 - long) * rate / short_rate).at_least(1e-12) / (rate * long);
        let dead_time = dead_time
            .at_least(0.0)
            .at_most(MAX_DEAD_SHARE_OF_LONG_GAP * mean);
        Self {
            rate,
            long,
            short_rate,
            dead_time,
            long_rate: 1.0 / (mean - dead_time),
            cause,
        }
    }

    /// Makes gaps of one kind, which last `dead_time` and then an exponential time.
    pub fn shifted(rate: Lanes, dead_time: Lanes) -> Self {
        Self::new(rate, Lanes::ONE, rate, dead_time, Cause::Pause)
    }

    /// Makes a source of the rate `peak` while on, which it leaves at the rate `stop` and enters at the rate `start`.
    /// Its gaps are a mixture of two exponentials (Min et al., equations 13-15).
    pub fn interrupted(peak: Lanes, stop: f64, start: f64) -> Self {
        let lead = peak + stop - start;
        let spread = (lead * lead + 4.0 * stop * start).sqrt();
        let fast = (peak + stop + start + spread) / 2.0;
        let slow = peak * start / fast;
        // The share of long gaps is (fast - peak) / spread. Each branch below avoids cancellation
        // for its sign.
        let excess = stop + start - peak;
        let long = excess.if_positive(
            (excess + spread) / 2.0,
            2.0 * peak * stop / (spread - excess),
        ) / spread;
        let rate = peak * (start / (start + stop));
        Self {
            rate,
            long: long.probability(),
            short_rate: fast,
            dead_time: Lanes::ZERO,
            long_rate: slow,
            cause: Cause::Pause,
        }
    }

    pub fn tails(&self, time: impl Into<Lanes>) -> Tails {
        let time = time.into();
        let long = self.long * (self.long_rate * (time - self.dead_time).at_least(0.0)).decay();
        let short = (1.0 - self.long) * (self.short_rate * time).decay();
        let waiting = self.long * (self.dead_time - time).at_least(0.0)
            + long / self.long_rate
            + short / self.short_rate;
        Tails {
            gap: long + short,
            idle: (self.rate * waiting).at_most(1.0),
        }
    }
}

/// The misses of a cache with random replacement, whose gaps have no sharp lower bound. What is
/// known of them is how many fewer requests than a Poisson stream's follow a request within an
/// exponential time.
#[derive(Debug, Clone, Copy)]
pub(super) struct Smooth {
    pub rate: Lanes,
    /// The characteristic time of the cache that the misses leave.
    pub time: f64,
    /// Within an exponential time of mean h, `rate * h / (1 + lag / h)` requests follow a request.
    /// These are the lags at the two [`HORIZONS`](Self::HORIZONS).
    pub lags: [Lanes; 2],
}

impl Smooth {
    /// The far and the near horizon at which the lag is known, as multiples of `time`.
    pub const HORIZONS: [f64; 2] = [2.0, 0.5];

    /// Interpolates in `1 / horizon`: the lag if it is greater at the near horizon, and otherwise
    /// its inverse.
    fn lag(&self, horizon: f64) -> Lanes {
        let [far, near] = self.lags;
        let [far_inverse, near_inverse] = Self::HORIZONS.map(f64::recip);
        let along = (self.time / horizon - far_inverse) / (near_inverse - far_inverse);
        let rising = (far + along * (near - far)).at_least(LEAST_LAG_SHARE * far);
        (near - far).if_positive(
            rising,
            1.0 / (1.0 / far + along * (1.0 / near - 1.0 / far)).at_least(LEAST_LAG_SHARE / far),
        )
    }
}

#[derive(Debug, Clone)]
pub(super) enum Stream {
    Poisson(Lanes),
    TwoPhaseGaps(Box<TwoPhaseGaps>),
    Spaced(Box<Spacing>),
    Smooth(Box<Smooth>),
}

impl From<TwoPhaseGaps> for Stream {
    fn from(cycle: TwoPhaseGaps) -> Self {
        Self::TwoPhaseGaps(Box::new(cycle))
    }
}

impl Stream {
    pub fn poisson(rate: Lanes) -> Self {
        Self::Poisson(rate.at_least(LEAST_RATE))
    }

    /// Makes the stream of clients of mean `rate`, who may have `bursts`. `unit` is the seconds in the unit of time.
    pub fn of_clients(rate: Lanes, bursts: Option<OnOff>, unit: f64) -> Self {
        bursts.map_or(Self::poisson(rate), |source| {
            let peak = rate / source.duty();
            TwoPhaseGaps::interrupted(peak, unit / source.on, unit / source.off).into()
        })
    }

    pub fn rate(&self) -> Lanes {
        match self {
            Self::Poisson(rate) => *rate,
            Self::TwoPhaseGaps(cycle) => cycle.rate,
            Self::Spaced(spacing) => spacing.rate,
            Self::Smooth(smooth) => smooth.rate,
        }
    }

    /// Gives the stream's tails at `time`. The chance of being idle is kept above 0, so that it can
    /// be divided by.
    pub fn tails(&self, time: f64) -> Tails {
        let Tails { gap, idle } = match self {
            Self::Poisson(rate) => {
                let idle = (*rate * time).decay();
                Tails { gap: idle, idle }
            }
            Self::TwoPhaseGaps(cycle) => cycle.tails(time),
            Self::Spaced(spacing) => spacing.tails(time),
            Self::Smooth(_) => self.as_cycle(time).tails(time),
        };
        Tails {
            gap,
            idle: idle.at_least(1e-200),
        }
    }

    /// The dead time of the shifted exponential that looks like this stream over about `horizon`.
    fn dead_time(&self, horizon: f64) -> Lanes {
        let dead_time = match self {
            Self::Poisson(_) => Lanes::ZERO,
            Self::TwoPhaseGaps(cycle) => cycle.long * cycle.dead_time,
            Self::Spaced(spacing) => spacing.dead_time(horizon),
            Self::Smooth(smooth) => horizon * (1.0 + smooth.lag(horizon) / horizon).ln(),
        };
        dead_time
            .at_least(0.0)
            .at_most(MAX_DEAD_SHARE_OF_GAP / self.rate())
    }

    /// Gives the stream itself if it is a cycle, and otherwise the shifted exponential that matches
    /// it near `horizon`.
    pub fn as_cycle(&self, horizon: f64) -> TwoPhaseGaps {
        match self {
            Self::TwoPhaseGaps(cycle) => **cycle,
            _ => TwoPhaseGaps::shifted(self.rate(), self.dead_time(horizon)),
        }
    }

    /// The stream that is left if each request gets through with the chance `kept`.
    pub fn thinned(self, kept: f64, horizon: f64) -> Self {
        match self {
            _ if kept == 1.0 => self,
            Self::Poisson(rate) => Self::poisson(rate * kept),
            _ => {
                let gaps = self.as_cycle(horizon);
                // Only a request that gets through can make its sender store the object.
                let long = if gaps.cause == Cause::Chance {
                    gaps.long / kept
                } else {
                    gaps.long / (gaps.long + (1.0 - gaps.long) * kept)
                };
                let (rate, short_rate) = (gaps.rate * kept, gaps.short_rate * kept);
                TwoPhaseGaps::new(rate, long, short_rate, gaps.dead_time, gaps.cause).into()
            }
        }
    }

    /// The mean number of requests that follow a request within an exponential time of mean
    /// `horizon`.
    pub fn followers_in_random_time(&self, horizon: f64) -> Lanes {
        match self {
            Self::Poisson(rate) => *rate * horizon,
            Self::Smooth(smooth) => smooth.rate * horizon / (1.0 + smooth.lag(horizon) / horizon),
            _ => {
                let gaps = self.as_cycle(horizon);
                let long = gaps.long;
                let long_ends = gaps.long_rate * horizon;
                let short_ends = gaps.short_rate * horizon;
                let dead = gaps.dead_time / horizon;
                let within = long * dead.decay() * long_ends / (1.0 + long_ends)
                    + (1.0 - long) * short_ends / (1.0 + short_ends);
                within
                    / (long * (1.0 + dead.rise() * long_ends) / (1.0 + long_ends)
                        + (1.0 - long) / (1.0 + short_ends))
            }
        }
    }

    /// The mean number of requests that follow a request within `time`: the renewal function.
    pub fn followers(&self, time: f64) -> Lanes {
        let Self::Spaced(spacing) = self else {
            return self.followers_in_random_time(time);
        };
        // The first follower is known exactly. The others are those of a shifted exponential, whose
        // renewal function is joined to its asymptote with the right slope.
        let dead_time = self.dead_time(time);
        let dead = (spacing.rate * dead_time).at_least(LEAST_RATE);
        let exposure = (time - dead_time).at_least(0.0) * spacing.rate / (1.0 - dead);
        let all = spacing.rate * time - dead + dead * dead / 2.0 * (2.0 * exposure / dead).rise();
        1.0 - spacing.tails(time).gap + (all - exposure.rise()).at_least(0.0)
    }
}

/// Independent streams that arrive together.
#[derive(Clone, Copy)]
pub(super) struct Merged<'a>(pub &'a [&'a Stream]);

impl Merged<'_> {
    pub fn rate(self) -> Lanes {
        self.0.iter().map(|stream| stream.rate()).sum()
    }

    /// Gives each stream's share of the requests.
    pub fn shares(self) -> Vec<Lanes> {
        let total = self.rate();
        self.0.iter().map(|stream| stream.rate() / total).collect()
    }

    /// The chance that no stream has a request in a window of length `time`.
    pub fn idle(self, time: f64) -> Lanes {
        self.0
            .iter()
            .fold(Lanes::ONE, |idle, stream| idle * stream.tails(time).idle)
    }

    /// Gives each stream's chance that one of its requests has no other, from any stream, within `time` before it.
    pub fn isolated(self, time: f64) -> Vec<Lanes> {
        let tails: Vec<Tails> = self.0.iter().map(|stream| stream.tails(time)).collect();
        let idle = tails
            .iter()
            .fold(Lanes::ONE, |idle, tails| idle * tails.idle);
        tails
            .iter()
            .map(|tails| (tails.gap * (idle / tails.idle)).probability())
            .collect()
    }

    /// The tails of the merged stream, for the gap after a request from each stream in proportion
    /// to `weights`.
    pub fn tails(self, time: f64, weights: &[Lanes]) -> Tails {
        let (mut gap, mut idle) = (Lanes::ZERO, Lanes::ONE);
        for (stream, &weight) in self.0.iter().zip(weights) {
            let own = stream.tails(time);
            gap = gap * own.idle + weight * own.gap * idle;
            idle = idle * own.idle;
        }
        Tails { gap, idle }
    }

    /// The rate of misses, given each stream's chance to miss, and each stream's share of them.
    pub fn misses(self, chances: &[Lanes]) -> (Lanes, Vec<Lanes>) {
        let rates: Vec<Lanes> = self
            .0
            .iter()
            .zip(chances)
            .map(|(stream, &miss)| (stream.rate() * miss).at_least(LEAST_RATE))
            .collect();
        let total: Lanes = rates.iter().copied().sum();
        (total, rates.into_iter().map(|rate| rate / total).collect())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The expected values are an independent prototype's.
    #[test]
    fn the_on_off_gap_law_has_its_known_values() {
        let source = TwoPhaseGaps::interrupted(0.25.into(), 0.4, 0.1);
        let tails = source.tails(10.0);
        let ours = [
            source.long_rate,
            source.short_rate,
            source.long,
            tails.gap,
            tails.idle,
        ]
        .map(|lanes| lanes.0[0]);
        for (ours, expected) in ours
            .into_iter()
            .zip([0.0349632, 0.715037, 0.683804, 0.482294, 0.689378])
        {
            assert!((ours - expected).abs() < 1e-6, "{ours} against {expected}");
        }
    }
}
