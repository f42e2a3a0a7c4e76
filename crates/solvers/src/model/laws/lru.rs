//! LRU that stores every miss. An object is held if any stream has asked for it within the
//! characteristic time, and a request misses if none has, its own stream included. Conditioning on
//! the stream is the idea of Garetto, Leonardi and Martina, "A unified approach to the performance
//! analysis of caching systems".

use super::{Load, Response};
use crate::model::lanes::Lanes;
use crate::model::renewal;

pub(super) fn held(load: &Load, time: f64) -> Lanes {
    // For a rare object, one less the idle chance would be all rounding error.
    let demand = load.arrivals().rate() * time;
    (demand - 1e-7).if_positive(1.0 - load.arrivals().idle(time), demand)
}

pub(super) fn respond(load: &Load, time: f64, forwards: bool) -> Response {
    let arrivals = load.arrivals();
    let misses = arrivals.isolated(time);
    let forwarded =
        forwards.then(|| renewal::after_lru(arrivals, time, arrivals.misses(&misses).0));
    Response::new(held(load, time), misses, forwarded)
}
