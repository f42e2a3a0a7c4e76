//! A bound on the hits that any policy could have in one cache: PFOO-L, of Berger, Beckmann and
//! Harchol-Balter, "Practical Bounds on Optimal Caching with Variable Object Sizes".
//!
//! A hit needs the object to be held from one request for it to the next, which *costs* its size times
//! the requests in between. A cache has its size times all requests to spend. No policy can do better
//! than to buy the hits that cost least for their worth, as if it could spend that sum at any time.

use std::collections::BTreeMap;
use std::ops::Range;

use super::Request;
use super::replay::{Replay, TraceSpec};
use super::shared_reading::PIECE;
use super::trace::profile::make_room;
use cachenet_base::error::Result;
use cachenet_base::random::Seed;

/// Prices are told apart in 64 steps to a doubling, and sizes in 8. Both are rounded down, which can
/// only raise the bound.
const PRICE_SHIFT: u32 = 46;
const SIZE_SHIFT: u32 = 49;

fn rounded_down(value: f64, shift: u32) -> u64 {
    value.to_bits() >> shift << shift
}

/// The worth of the possible hits, by the bits of their cost for one unit of worth and of their size.
#[derive(Default)]
struct Offers {
    worth: foldhash::HashMap<(u64, u64), f64>,
    /// The worth of all requests.
    total: f64,
}

impl Offers {
    fn add(&mut self, size: f64, cost: f64, worth: f64) {
        *self
            .worth
            .entry((
                rounded_down(cost / worth, PRICE_SHIFT),
                rounded_down(size, SIZE_SHIFT),
            ))
            .or_default() += worth;
    }

    /// The share of the total that `budget` can buy of the hits that fit a cache of this `capacity`.
    fn best_share(&self, capacity: f64, mut budget: f64) -> f64 {
        let fitting = self
            .worth
            .iter()
            .filter(|((_, size), _)| f64::from_bits(*size) <= capacity);
        let mut bought = 0.0;
        for (&(price, _), &worth) in BTreeMap::from_iter(fitting) {
            let price = f64::from_bits(price);
            let affordable = if price > 0.0 {
                worth.min(budget / price)
            } else {
                worth
            };
            bought += affordable;
            budget = (budget - affordable * price).max(0.0);
        }
        bought / self.total
    }
}

#[derive(Default)]
pub struct HitBound {
    requests: Offers,
    bytes: Offers,
}

impl HitBound {
    /// Computes the bound in one pass over the `traces`, counting the requests whose numbers are in `measured`. The
    /// cache's capacity is in bytes if `counts_bytes` is set, and otherwise in objects.
    pub fn new(
        traces: &[TraceSpec],
        measured: Range<u64>,
        counts_bytes: bool,
        go_on: &dyn Fn() -> Result<()>,
    ) -> Result<Self> {
        let mut bound = Self::default();
        let mut replay = Replay::new(traces, Seed::new(0), None)?;
        let mut batch = vec![Request::default(); PIECE];
        // Each object's latest request, and its size then.
        let mut latest = foldhash::HashMap::<u64, (u64, u64)>::default();
        let mut number = 0;
        while number < measured.end
            && let filled @ 1.. = replay.fill(&mut batch)?
        {
            go_on()?;
            make_room(&mut latest, "objects")?;
            for request in &batch[..filled] {
                let earlier = latest.insert(
                    request.object,
                    (number, if counts_bytes { request.size } else { 1 }),
                );
                if measured.contains(&number) {
                    bound.requests.total += 1.0;
                    bound.bytes.total += request.bytes as f64;
                    if let Some((since, size)) = earlier {
                        let cost = size as f64 * (number - since.max(measured.start)) as f64;
                        bound.requests.add(size as f64, cost, 1.0);
                        bound.bytes.add(size as f64, cost, request.bytes as f64);
                    }
                }
                number += 1;
            }
        }
        Ok(bound)
    }

    /// Upper bounds on the hit ratio and the byte hit ratio at this `capacity`. No one policy need reach both.
    pub fn at(&self, capacity: u64) -> [f64; 2] {
        let capacity = capacity as f64;
        [&self.requests, &self.bytes]
            .map(|offers| offers.best_share(capacity, capacity * self.requests.total))
    }
}
