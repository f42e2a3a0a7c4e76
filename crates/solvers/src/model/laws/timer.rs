//! FIFO and random replacement: a stored object stays for a time that hits do not extend, fixed for
//! FIFO and exponential for random.
//!
//! A stream of rate r, in which M requests follow a request within that time, has the effective
//! rate w = r / (1 + q (M - r T)), where q is the chance of storing. With W the sum of these, its
//! requests miss with
//!
//! ```text
//! w / (r (1 + q W T))                  if the other streams are unaffected by the cache's being empty
//! 1 / (r / w + q T (r + W - w))        if the cache's state is unaffected by this stream's being silent
//! ```
//!
//! Both are exact for one stream and for Poisson streams. The first suits random replacement. The
//! sharper gaps after FIFO lie between the two, so it takes the mean of their inverses.

use super::selective::{bursts_by_context, stored_by_sender};
use super::{Load, Response};
use crate::model::lanes::Lanes;
use crate::model::renewal;
use crate::model::stream::{Cause, Merged, Smooth, Stream, TwoPhaseGaps};

/// Each stream's chance to miss, given how many of its requests follow one within a stay.
fn chances_to_miss(
    random: bool,
    load: &Load,
    time: f64,
    followers: impl Fn(usize) -> Lanes,
) -> Vec<Lanes> {
    let stored = load.context.stored;
    let effective = |(index, stream): (usize, &&Stream)| {
        let followers = followers(index);
        // With very many followers the difference is rounding error, and has no weight either.
        let surplus = (1e9 - followers).if_positive(followers - stream.rate() * time, Lanes::ZERO);
        stream.rate() / (1.0 + stored * surplus).at_least(1e-3)
    };
    let rates: Vec<Lanes> = load.streams.iter().enumerate().map(effective).collect();
    let total: Lanes = rates.iter().copied().sum();
    let miss = |(stream, &own): (&&Stream, &Lanes)| {
        let first = stream.rate() / own * (1.0 + stored * total * time);
        let second = stream.rate() / own + stored * time * (stream.rate() + (total - own));
        (if random {
            1.0 / first
        } else {
            2.0 / (first + second)
        })
        .probability()
    };
    load.streams.iter().zip(&rates).map(miss).collect()
}

pub(super) fn respond(random: bool, load: &Load, time: f64, forwards: bool) -> Response {
    let arrivals = load.arrivals();
    let (stored, returned) = (load.context.stored, load.context.returned);
    let followers = |stream: &Stream| {
        if random {
            stream.followers_in_random_time(time)
        } else {
            stream.followers(time)
        }
    };
    let mut misses = chances_to_miss(random, load, time, |index| followers(load.streams[index]));
    if returned != Lanes::ONE {
        // While this cache holds the object it answers every request, so the sender stores the
        // object, and falls silent, more often than it does on average.
        misses = chances_to_miss(random, load, time, |index| match load.streams[index] {
            Stream::TwoPhaseGaps(gaps) if gaps.cause == Cause::Chance => {
                let long = stored_by_sender(gaps.long, 1.0 - misses[index] * (1.0 - returned));
                followers(&TwoPhaseGaps { long, ..**gaps }.into())
            }
            other => followers(other),
        });
    }
    let (rate, weights) = arrivals.misses(&misses);
    let forwarded = forwards.then(|| match (stored == Lanes::ONE, random) {
        (true, true) => after_random(arrivals, time, rate, &weights),
        (true, false) => renewal::after_fifo(arrivals, time, rate.at_most(0.9999 / time), &weights),
        (false, true) => bursts_by_context(load, &misses, time / 2.0, Cause::Chance),
        (false, false) => bursts_by_context(load, &misses, time, Cause::Chance),
    });
    Response::new((stored * rate * time).probability(), misses, forwarded)
}

/// Gives the misses of a cache with random replacement. With U(s) the Laplace transform of the arrivals' renewal
/// density, that of the misses is (U(s) - U(s + 1/T)) / (1 + U(s + 1/T)).
fn after_random(arrivals: Merged, time: f64, rate: Lanes, weights: &[Lanes]) -> Stream {
    let total = arrivals.rate();
    let followers = |horizon: f64| -> Lanes {
        let of = |stream: &Stream| {
            stream.followers_in_random_time(horizon) + (total - stream.rate()) * horizon
        };
        arrivals
            .0
            .iter()
            .zip(weights)
            .map(|(stream, &weight)| weight * of(stream))
            .sum()
    };
    let lags = Smooth::HORIZONS.map(|multiple| {
        let horizon = multiple * time;
        let sooner = followers(time * multiple / (1.0 + multiple));
        let later_misses = ((followers(horizon) - sooner) / (1.0 + sooner)).at_least(1e-250);
        ((rate * horizon / later_misses - 1.0) * horizon)
            .at_least(1e-9 * time)
            .at_most(1e9 * time)
    });
    Stream::Smooth(Box::new(Smooth { rate, time, lags }))
}
