//! LRU whose copies also expire, a lifetime L after they were stored.
//!
//! With the characteristic time T at least L, nothing is evicted and the cache is a timer of length
//! L, as FIFO is. Otherwise a copy stays for T at least, and under LRU alone for a mean time m. It
//! outlasts T if a request comes within T, which has the chance p. Taking the rest of such a stay
//! as exponential, and cutting it off at L, gives the mean stay
//!
//! ```text
//! T + (m - T) (1 - exp(-p (L - T) / (m - T)))
//! ```
//!
//! The hits during a stay follow the same curve, with the hits of a timer of length T, of a timer
//! of length L and of LRU in place of T, L and m. For Poisson requests both are exact at L = T and
//! as L grows without bound.

use super::{Load, Response, lru, timer};
use crate::model::lanes::Lanes;
use crate::model::renewal;

/// A chance of missing is kept above this, so that it can be divided by.
const LEAST_MISS: f64 = 1e-100;

/// The mean of a quantity that is at least `least`, has the mean `uncut`, exceeds `least` with the
/// chance `outlasts`, and is cut off at `most`.
fn cut_off(least: Lanes, most: Lanes, uncut: Lanes, outlasts: Lanes) -> Lanes {
    let excess = (uncut - least).at_least(LEAST_MISS);
    least
        + excess
            * (outlasts * (most - least).at_least(0.0) / excess)
                .at_most(700.0)
                .rise()
}

/// Gives the number of hits for each miss, from the chance to `miss`.
fn odds(miss: Lanes) -> Lanes {
    (1.0 - miss) / miss.at_least(LEAST_MISS)
}

pub(super) fn respond(load: &Load, time: f64, lifetime: f64, forwards: bool) -> Response {
    let until_expiry = timer::respond(false, load, lifetime, forwards && time >= lifetime);
    if time >= lifetime {
        return until_expiry;
    }
    let arrivals = load.arrivals();
    let until_eviction = timer::respond(false, load, time, false);
    let plain = lru::respond(load, time, forwards);
    let miss = |stream: usize| {
        let [least, most, uncut] =
            [&until_eviction, &until_expiry, &plain].map(|law| odds(law.misses[stream]));
        1.0 / (1.0 + cut_off(least, most, uncut, 1.0 - plain.misses[stream]))
    };
    let misses: Vec<Lanes> = (0..load.streams.len()).map(miss).collect();
    let (rate, _) = arrivals.misses(&misses);
    let (plain_rate, _) = arrivals.misses(&plain.misses);
    let outlasts = (1.0 - plain_rate / arrivals.rate()).probability();
    let stay = cut_off(
        time.into(),
        lifetime.into(),
        plain.held / plain_rate,
        outlasts,
    );
    let forwarded = plain
        .forwarded
        .map(|plain| renewal::after_expiry(arrivals, &plain, time, lifetime, rate));
    Response::new((rate * stay).probability(), misses, forwarded)
}
