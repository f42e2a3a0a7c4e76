//! LFU in the long run holds the objects that reach it most often, and passes the others on
//! untouched.
//!
//! The threshold, 1 / T, is softened over about a percent of the rate. That shares the last places
//! among equals, and lets an iteration over the network converge. Where part of a class is held,
//! the rest of it goes on at full rate.

use super::{Load, Response};
use crate::model::lanes::Lanes;
use crate::model::stream::{Cause, LEAST_RATE, Stream, TwoPhaseGaps};

const SHARPNESS: f64 = 100.0;

/// The share of a class's objects that `stream` asks for at all.
fn presence(stream: &Stream) -> Lanes {
    match stream {
        Stream::TwoPhaseGaps(cycle) if cycle.cause == Cause::Rank => cycle.rate / cycle.short_rate,
        _ => Lanes::ONE,
    }
}

pub(super) fn respond(load: &Load, time: f64) -> Response {
    let rate = load.arrivals().rate();
    let present = load
        .streams
        .iter()
        .fold(Lanes::from(LEAST_RATE), |most, stream| {
            most.at_least(presence(stream))
        });
    let odds = (SHARPNESS * (rate / present * time).ln())
        .at_least(-200.0)
        .decay();
    let miss = odds / (1.0 + odds);
    let forwarded = TwoPhaseGaps::new(
        rate * miss,
        Lanes::ZERO,
        rate / present,
        Lanes::ZERO,
        Cause::Rank,
    );
    Response::new(
        present / (1.0 + odds),
        vec![miss; load.streams.len()],
        Some(forwarded.into()),
    )
}
