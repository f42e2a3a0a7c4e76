//! The gaps between the misses of an LRU or FIFO cache, tabulated.
//!
//! No gap is shorter than the cache's characteristic time T. With S the chance that a gap of the
//! arriving stream exceeds a time and F = 1 - S, the chance S' for a gap between LRU misses solves
//! the renewal equation
//!
//! ```text
//! S'(t) = S(t) + integral over g from 0 to T of S'(t - g) dF(g)      for t > T
//! ```
//!
//! since a gap longer than T ends in a miss, and a shorter one in a hit from which things start
//! afresh. This is exact for one renewal stream and a fixed T; merged streams are taken to be a
//! renewal stream. It carries the spacing that a large cache imposes through any smaller ones after
//! it. `docs/refined.md` has the derivation, and the effect of each constant that was set by hand.

use super::lanes::{Lanes, WIDTH};
use super::spacing::{BENDS, GRID, LEAST, Spacing, Tails};
use super::stream::{Merged, Stream};

/// The number of cells into which the integral of the renewal equation is cut.
const CELLS: usize = 4;

/// What the table for a cache's misses will be laid out on.
struct Layout {
    times: Vec<f64>,
    bends: Vec<f64>,
    /// No gap of the arriving stream is shorter than this.
    least_gap: f64,
}

impl Layout {
    /// Makes the stream of `rate` whose chance of a longer gap at each of the times is in `gaps`.
    fn filled(self, rate: Lanes, gaps: &[Lanes]) -> Stream {
        Stream::Spaced(Box::new(Spacing::new(rate, self.times, self.bends, gaps)))
    }
}

/// Chooses the times of a table. Gives `None` if the one stream that arrives is too widely spaced
/// for any of its requests to hit.
fn lay_out(arrivals: Merged, time: f64) -> Option<Layout> {
    let least_gap = match arrivals.0 {
        [Stream::Spaced(spacing)] if spacing.times[0] >= time * (1.0 - 1e-9) => {
            return None;
        }
        [Stream::Spaced(spacing)] => spacing.times[0],
        _ => 0.0,
    };
    let earlier = arrivals.0.iter().flat_map(|stream| match stream {
        Stream::Spaced(spacing) => &spacing.bends[..],
        _ => &[],
    });
    let mut bends: Vec<f64> = earlier
        .copied()
        .filter(|&bend| bend > time * 1.0001)
        .collect();
    bends.sort_by(|a, b| b.total_cmp(a));
    bends.dedup_by(|later, kept| *later > *kept * 0.9999);
    bends.truncate(BENDS);
    let mut times: Vec<f64> = GRID
        .iter()
        .map(|multiple| multiple * time)
        .chain(bends.iter().copied())
        .collect();
    times.sort_by(f64::total_cmp);
    times.dedup_by(|later, kept| *later < *kept * 1.00001);
    bends.push(time);
    Some(Layout {
        times,
        bends,
        least_gap,
    })
}

/// The misses of an LRU cache, which come at `rate`.
pub(super) fn after_lru(arrivals: Merged, time: f64, rate: Lanes) -> Stream {
    let Some(layout) = lay_out(arrivals, time) else {
        return arrivals.0[0].clone();
    };
    let (times, least_gap) = (&layout.times[..], layout.least_gap);
    let total = arrivals.rate();
    let weights = arrivals.shares();
    // Each cell stands for some of the gaps that end in a hit, by their chance and their mean
    // length.
    let width = (time - least_gap) / CELLS as f64;
    let edges: [Tails; CELLS + 1] =
        std::array::from_fn(|edge| arrivals.tails(least_gap + edge as f64 * width, &weights));
    let cells: [(Lanes, Lanes); CELLS] = std::array::from_fn(|cell| {
        let from = edges[cell];
        let to = edges[cell + 1];
        let chance = (from.gap - to.gap).at_least(0.0);
        let within = ((from.idle - to.idle) / total - width * to.gap) / chance;
        (
            chance,
            least_gap + cell as f64 * width + within.at_least(0.0).at_most(width),
        )
    });
    let missing = edges[CELLS].gap;
    let mut gaps = vec![Lanes::ONE];
    for (at, &now) in times.iter().enumerate().skip(1) {
        // The equation is solved for 1 - S', which is interpolated between times. `ended` is its
        // known part, and `own` is the factor on the value that is sought.
        let mut ended = (missing - arrivals.tails(now, &weights).gap).at_least(0.0);
        let mut own = missing;
        // S' is convex, so within the last step it has gone further than a straight line. The step
        // before says how much.
        let bow = at.checked_sub(2).map_or(Lanes::ZERO, |early| {
            let pace = (gaps[early] - gaps[at - 1])
                / (gaps[early] + gaps[at - 1])
                / (times[at - 1] - times[early]);
            (pace * (now - times[at - 1])).at_least(0.0).at_most(1.0)
        });
        for (chance, mean) in &cells {
            let mut known = Lanes::ZERO;
            let mut along = Lanes::ZERO;
            for lane in 0..WIDTH {
                let then = now - mean.0[lane];
                let Some(before) = times[..at].iter().rposition(|&time| time < then) else {
                    continue;
                };
                let share = (then - times[before]) / (times[before + 1] - times[before]);
                let bow = if before + 1 == at { bow.0[lane] } else { 0.0 };
                let share = share * (1.0 + bow) / (1.0 + share * bow);
                let after = gaps.get(before + 1).map_or(1.0, |gap| gap.0[lane]);
                known.0[lane] = 1.0 - gaps[before].0[lane] * (1.0 - share) - after * share;
                along.0[lane] = if before + 1 == at { share } else { 0.0 };
            }
            ended += *chance * known;
            own += *chance * (1.0 - along);
        }
        gaps.push(
            (1.0 - ended / own.at_least(LEAST))
                .at_least(LEAST)
                .at_most(gaps[at - 1]),
        );
    }
    layout.filled(rate, &gaps)
}

/// The misses of a FIFO cache, which come at `rate`, from each stream in proportion to `weights`. A
/// gap lasts until the first request after `time`; the hits before it are taken as evenly spread.
pub(super) fn after_fifo(arrivals: Merged, time: f64, rate: Lanes, weights: &[Lanes]) -> Stream {
    let Some(layout) = lay_out(arrivals, time) else {
        return arrivals.0[0].clone();
    };
    let after_a_hit = |now: f64| arrivals.idle(now - time) - arrivals.idle(now - layout.least_gap);
    let scale = (1.0 - arrivals.tails(time, weights).gap) / after_a_hit(time).at_least(1e-15);
    let mut gaps = vec![Lanes::ONE];
    for (before, &now) in layout.times[1..].iter().enumerate() {
        gaps.push(
            (arrivals.tails(now, weights).gap + scale * after_a_hit(now))
                .at_least(LEAST)
                .at_most(gaps[before]),
        );
    }
    layout.filled(rate, &gaps)
}

/// The misses of an LRU cache whose copies expire after `lifetime`, which come at `rate`. Up to the
/// lifetime their gaps are those of the `plain` LRU misses. A gap that has lasted so long ends with
/// the next request.
pub(super) fn after_expiry(
    arrivals: Merged,
    plain: &Stream,
    time: f64,
    lifetime: f64,
    rate: Lanes,
) -> Stream {
    // Requests that are too far apart to hit under LRU all miss, and go on as they came.
    let Some(mut layout) = lay_out(arrivals, time) else {
        return plain.clone();
    };
    layout.times.retain(|&own| own < lifetime * (1.0 - 1e-5));
    layout.times.extend(GRID.map(|factor| factor * lifetime));
    layout.bends.push(lifetime);
    let gap =
        |&now: &f64| plain.tails(now.min(lifetime)).gap * arrivals.idle((now - lifetime).max(0.0));
    let gaps: Vec<Lanes> = layout.times.iter().map(gap).collect();
    let rate = rate.at_most(0.9999 / layout.times[0]);
    layout.filled(rate, &gaps)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Misses more than T apart depend on separate stretches of a Poisson stream, so the chance of
    /// an empty window is the sum of (-m)^k (t - (k - 1) T)^k / k! over the k for which the bracket
    /// is positive. The table is coarse: it is meant to be within 0.01, where a Poisson stream of
    /// misses would be 0.3 out.
    #[test]
    fn the_misses_of_a_poisson_stream_have_their_exact_spacing() {
        for demand in [0.01, 0.3, 1.0, 2.5, 8.0] {
            let rate = demand * f64::exp(-demand);
            let misses = after_lru(Merged(&[&Stream::poisson(demand.into())]), 1.0, rate.into());
            let exact = |time: f64| {
                let term = |k: i32| {
                    (-rate * (time - f64::from(k - 1)).max(0.0)).powi(k)
                        / (1..=k).map(f64::from).product::<f64>()
                };
                (0..25).map(term).sum::<f64>()
            };
            for time in [0.5, 1.3, 2.0, 3.1, 6.0, 20.0] {
                let Tails { gap, idle } = misses.tails(time);
                assert!(
                    (idle.0[0] - exact(time)).abs() < 0.01,
                    "{demand} at {time}: {}",
                    idle.0[0]
                );
                assert!(
                    (gap.0[0] - exact(f64::max(time - 1.0, 0.0))).abs() < 0.01,
                    "{demand} at {time}: {}",
                    gap.0[0]
                );
            }
        }
    }
}
