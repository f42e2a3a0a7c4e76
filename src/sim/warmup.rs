//! The warm-up, and how its length is chosen automatically.
//!
//! The run is cut into windows, each as long as all before it. The warm-up ends after a window in
//! which
//!
//! - no cache is worth waiting for. One that has not yet let in its size is waited for if it is
//!   still taking in data, and either will fill within the limit at that pace, or such caches miss
//!   a noticeable share of demand;
//! - the three hit ratios and the hops differ from the window before by no more than a tolerance
//!   and their noise, which is estimated from batches within the window, so bursts and unequal
//!   sizes do not pass for drift.
//!
//! It also ends at its limit, and then says that it did not settle.

use super::driver::{Driver, Moment};
use crate::cache::{CacheSpec, admission};
use crate::error::Result;
use crate::metrics::metric::Metric;
use crate::metrics::sample::{Facts, Table};
use crate::scenario::Scenario;
use crate::scenario::settings::{Span, Warmup};

const FIRST_WINDOW: f64 = 32_768.0;
const BATCHES: usize = 16;
const WATCHED: [Metric; 4] = [
    Metric::HitRatio,
    Metric::LookupHitRatio,
    Metric::RouterHitRatio,
    Metric::Hops,
];
/// The drift from one window to the next that counts as none: in a ratio, or as a share of the
/// hops.
const TOLERANCE: f64 = 5e-4;
/// How many standard errors of difference count as noise.
const NOISE: f64 = 2.5;
/// The share of demand that unfilled caches may miss and not matter.
const NEGLIGIBLE: f64 = 1e-3;
/// The objects that a cache must have let in before a pause shows that it has stopped.
const TELLING: f64 = 20.0;

/// How one replication's warm-up ended.
#[derive(Debug, Clone, serde::Serialize, serde::Deserialize)]
pub(crate) struct Outcome {
    pub requests: u64,
    pub seconds: f64,
    /// None if that was not watched.
    pub settled: Option<bool>,
    /// The routers whose caches have not let in their size, or the whole catalog.
    pub unfilled: Vec<u32>,
}

/// The most requests that an automatic warm-up takes.
pub(super) fn limit(scenario: &Scenario) -> u64 {
    if let Warmup::Automatic(Some(limit)) = scenario.run.warmup {
        return limit;
    }
    let slots: f64 = scenario
        .caches()
        .flatten()
        .map(|cache| cache.slots().min(scenario.catalog.names() as f64))
        .sum();
    (100.0 * slots).clamp((2e7 / super::steps_per_request(scenario)).max(1e5), 1e14) as u64
}

/// What the warm-up expects of a router's cache, in the unit of its size.
#[derive(Clone, Copy, Default)]
struct Room {
    /// What it must let in to be full.
    size: f64,
    /// Until it has let in this much, a window in which it lets in nothing may be chance.
    telling: f64,
}

fn rooms(scenario: &Scenario) -> Vec<Room> {
    let room = |cache: &CacheSpec| Room {
        size: (cache.capacity as f64).min(cache.mean_weight * scenario.catalog.names() as f64),
        telling: if admission::never_admits(&cache.admission) {
            0.0
        } else {
            TELLING * cache.mean_weight
        },
    };
    scenario
        .caches()
        .map(|cache| cache.map(room).unwrap_or_default())
        .collect()
}

pub(super) fn warm_up(driver: &mut Driver, scenario: &Scenario) -> Result<Outcome> {
    let room = rooms(scenario);
    let settled = match scenario.run.warmup {
        Warmup::Fixed(span) => {
            driver.run_until(driver.now.after(span, 1))?;
            None
        }
        Warmup::Automatic(_) => {
            let last_start = crate::workload::last_start(&scenario.clients);
            let all_started = driver.now.after(Span::Seconds(last_start), 1);
            driver.run_until(Moment {
                requests: limit(scenario),
                ..all_started
            })?;
            let no_caches = room.iter().all(|room| room.size == 0.0);
            Some(driver.now.time >= last_start && (no_caches || settle(driver, &room, scenario)?))
        }
    };
    let unfilled = (0..)
        .zip(driver.engine.admitted().into_iter().zip(room))
        .filter(|(_, (admitted, room))| *admitted < room.size);
    Ok(Outcome {
        requests: driver.now.requests,
        seconds: driver.now.time,
        settled,
        unfilled: unfilled.map(|(router, _)| router).collect(),
    })
}

/// A metric over one window: its mean, and the variance of that mean.
#[derive(Clone, Copy)]
struct Level {
    mean: f64,
    variance: f64,
}

impl Level {
    /// The variance comes from differences between successive batches, which a slow drift hardly
    /// enlarges.
    fn of(batches: &[f64]) -> Self {
        let count = batches.len() as f64;
        let jumps: f64 = batches
            .windows(2)
            .map(|pair| (pair[1] - pair[0]).powi(2))
            .sum();
        Self {
            mean: batches.iter().sum::<f64>() / count,
            variance: jumps / (2.0 * (count - 1.0)) / count,
        }
    }

    /// An undefined metric has not drifted. The earlier window is half as long, and so has twice
    /// the variance; its own estimate would take the start-up transient for noise.
    fn drifted_from(self, earlier: Self) -> bool {
        (self.mean - earlier.mean).abs()
            > TOLERANCE * self.mean.max(1.0) + NOISE * (3.0 * self.variance).sqrt()
    }
}

/// Runs `requests` in batches, and gives the level of each watched metric.
fn run_window(driver: &mut Driver, requests: u64) -> Result<[Level; WATCHED.len()]> {
    let start = driver.now;
    let mut before = driver.engine.counters().totals();
    let mut series = WATCHED.map(|_| Vec::new());
    for batch in 1..=BATCHES as u64 {
        driver.run_until(start.after(Span::Requests(requests * batch / BATCHES as u64), 1))?;
        let totals = driver.engine.counters().totals();
        let facts = Facts::network(&totals.since(&before), 0.0);
        series
            .iter_mut()
            .zip(WATCHED)
            .for_each(|(values, metric)| values.push(facts.value(metric, Table::Summary)));
        before = totals;
    }
    Ok(series.map(|values| Level::of(&values)))
}

/// Runs windows until the network has settled or has reached the limit, and tells which.
fn settle(driver: &mut Driver, room: &[Room], scenario: &Scenario) -> Result<bool> {
    let limit = limit(scenario);
    let first = ((FIRST_WINDOW / super::steps_per_request(scenario)) as u64).max(1024);
    let begun = driver.now.requests;
    driver.run_until(
        driver
            .now
            .after(Span::Requests(first.min(limit - begun)), 1),
    )?;
    let mut earlier: Option<[Level; WATCHED.len()]> = None;
    while driver.now.requests < limit {
        let length = driver.now.requests - begun;
        if length > limit - driver.now.requests {
            driver.run_until(
                driver
                    .now
                    .after(Span::Requests(limit - driver.now.requests), 1),
            )?;
            break;
        }
        let admitted_before = driver.engine.admitted();
        driver.engine.counters().clear();
        let levels = run_window(driver, length)?;
        let windows_left = (limit - driver.now.requests) as f64 / length as f64;
        let drifted = earlier.is_none_or(|earlier| {
            levels
                .iter()
                .zip(earlier)
                .any(|(now, then)| now.drifted_from(then))
        });
        if !drifted && !is_filling(driver, room, &admitted_before, windows_left) {
            return Ok(true);
        }
        earlier = Some(levels);
    }
    Ok(false)
}

/// Whether, in the window just run, a cache was filling that is worth waiting for.
fn is_filling(
    driver: &mut Driver,
    room: &[Room],
    admitted_before: &[f64],
    windows_left: f64,
) -> bool {
    let admitted = driver.engine.admitted();
    let totals = driver.engine.counters().totals();
    let mut misses = 0.0;
    for (router, lookups) in totals.routers.iter().enumerate() {
        let intake = admitted[router] - admitted_before[router];
        let Room { size, telling } = room[router];
        if admitted_before[router] < size && (intake > 0.0 || admitted[router] < telling) {
            if size - admitted[router] < intake * windows_left / 4.0 {
                return true;
            }
            misses += lookups.lookups - lookups.hits;
        }
    }
    misses > NEGLIGIBLE * totals.demand.chunks
}
