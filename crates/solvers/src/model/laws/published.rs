//! The single-cache models in Nakamura and Ohsaki, "Performance Analysis of CCN on Arbitrary
//! Network Topology". An object that is requested at the rate r hits with
//!
//! ```text
//! Che, LRU               1 - exp(-r T)
//! Che, FIFO and random   r T / (1 + r T)
//! with aggregation       (1 - e) / z, and joins a pending Interest with r D e / z,
//!                        where e = exp(-r T), z = 1 + r D e, and a fetch takes D
//! SCA                    b, which starts at 0 and, once for each slot, grows by r (1 - b) / sum of r (1 - b)
//! ```
//!
//! SCA is Dan and Towsley's. All take the misses of a cache for Poisson, which overstates the hits
//! of the next.

use super::{Law, Load, Response};
use crate::model::lanes::Lanes;
use crate::model::stream::Stream;

pub(super) struct Chances {
    pub held: Lanes,
    miss: Lanes,
    /// The share of the misses that join a pending Interest.
    joined: Lanes,
}

pub(super) fn timed(law: Law, load: &Load, time: f64) -> Chances {
    let rate = load.arrivals().rate();
    let demand = rate * time;
    match law {
        Law::CheFifo => Chances {
            held: demand / (1.0 + demand),
            miss: 1.0 / (1.0 + demand),
            joined: Lanes::ZERO,
        },
        Law::Aggregating => {
            let absent = demand.decay();
            let waiting = rate * load.context.fetch_time;
            let cycle = 1.0 + waiting * absent;
            Chances {
                held: demand.rise() / cycle,
                miss: absent * (1.0 + waiting) / cycle,
                joined: waiting / (1.0 + waiting),
            }
        }
        _ => Chances {
            held: demand.rise(),
            miss: demand.decay(),
            joined: Lanes::ZERO,
        },
    }
}

/// An object's chance of being absent after one more slot. On skewed demand the step can overshoot.
fn fill_slot(absent: Lanes, rate: Lanes, slot_rate: f64) -> Lanes {
    // What has all but vanished is dropped, before it becomes subnormal and slow.
    let left = absent * (1.0 - rate * (1.0 / slot_rate));
    (left - 1e-150).if_positive(left, Lanes::ZERO)
}

pub(super) fn slot_rates(size: f64, loads: &[Load]) -> Vec<f64> {
    let mut blocks: Vec<_> = loads
        .iter()
        .map(|load| (Lanes::ONE, load.arrivals().rate(), load.objects))
        .collect();
    let slot = |_| {
        let slot_rate = blocks
            .iter()
            .map(|&(absent, rate, objects)| absent * rate * objects)
            .sum::<Lanes>()
            .total()
            .max(1e-300);
        blocks
            .iter_mut()
            .for_each(|(absent, rate, _)| *absent = fill_slot(*absent, *rate, slot_rate));
        slot_rate
    };
    (0..size.round() as u64).map(slot).collect()
}

pub(super) fn slot_by_slot(load: &Load, slot_rates: &[f64]) -> Chances {
    let rate = load.arrivals().rate();
    let miss = slot_rates.iter().fold(Lanes::ONE, |absent, &slot_rate| {
        fill_slot(absent, rate, slot_rate)
    });
    Chances {
        held: 1.0 - miss,
        miss,
        joined: Lanes::ZERO,
    }
}

pub(super) fn respond(load: &Load, Chances { held, miss, joined }: Chances) -> Response {
    let forwarded = Stream::poisson(load.arrivals().rate() * miss * (1.0 - joined));
    Response {
        joined,
        ..Response::new(held, vec![miss; load.streams.len()], Some(forwarded))
    }
}
