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

use serde::{Deserialize, Serialize};

use super::clock::Moment;
use super::driver::Driver;
use cachenet_base::error::Result;
use cachenet_metrics::counters::Totals;
use cachenet_metrics::metric::Metric;
use cachenet_metrics::sample::{Facts, Table};
use cachenet_policies::cache::{CacheSpec, admission};
use cachenet_scenario::Scenario;
use cachenet_scenario::settings::{Span, Warmup};
use cachenet_scenario::sizing::{steps_per_request, warmup_limit};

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
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Outcome {
    pub requests: u64,
    pub seconds: f64,
    /// Whether the hit ratios had stopped drifting, if that was watched.
    pub settled: Option<bool>,
    /// The routers whose caches have not let in their size, or the whole catalog.
    pub unfilled: Vec<u32>,
}

/// What the warm-up expects of a router's cache, in the unit of its size.
#[derive(Clone, Copy, Default)]
struct Room {
    /// What the cache must let in to be full.
    size: f64,
    /// Until the cache has let in this much, a window in which it lets in nothing may be chance.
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

/// How far a warm-up has come.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Progress {
    /// The requests before all clients had started, once they have.
    begun: Option<u64>,
    /// The levels in the last finished window, and the window that is under way.
    earlier: Option<[Level; WATCHED.len()]>,
    window: Option<Window>,
    outcome: Option<Outcome>,
}

#[derive(Serialize, Deserialize)]
struct Window {
    start: Moment,
    requests: u64,
    admitted_before: Vec<f64>,
    /// The totals after the last finished batch.
    totals: Totals,
    /// For each watched metric, its value in each finished batch.
    series: [Vec<f64>; WATCHED.len()],
}

/// Runs what is left of the warm-up.
pub(super) fn warm_up(driver: &mut Driver, scenario: &Scenario) -> Result<Outcome> {
    if let Some(outcome) = &driver.warmup.outcome {
        return Ok(outcome.clone());
    }
    let room = rooms(scenario);
    let settled = match scenario.run.warmup {
        Warmup::Fixed(span) => {
            driver.run_until(Moment::START.after(span, 1))?;
            None
        }
        Warmup::Automatic(_) => {
            let last_start = cachenet_inputs::workload::last_start(&scenario.clients);
            if driver.warmup.begun.is_none() {
                driver.run_until(Moment {
                    requests: warmup_limit(scenario),
                    time: last_start,
                })?;
            }
            let no_caches = room.iter().all(|room| room.size == 0.0);
            Some(
                driver.clock.now.time >= last_start
                    && (no_caches || settle(driver, &room, scenario)?),
            )
        }
    };
    let unfilled = (0..)
        .zip(driver.engine.admitted().into_iter().zip(room))
        .filter(|(_, (admitted, room))| *admitted < room.size);
    let outcome = Outcome {
        requests: driver.clock.now.requests,
        seconds: driver.clock.now.time,
        settled,
        unfilled: unfilled.map(|(router, _)| router).collect(),
    };
    Ok(driver.warmup.outcome.insert(outcome).clone())
}

/// A metric over one window: its mean, and the variance of that mean.
#[derive(Clone, Copy, Serialize, Deserialize)]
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

/// Runs the rest of the window that is under way, and gives it.
fn finish_window(driver: &mut Driver) -> Result<Window> {
    const UNDER_WAY: &str = "a window is under way";
    loop {
        let window = driver.warmup.window.as_ref().expect(UNDER_WAY);
        let batch = window.series[0].len() + 1;
        if batch > BATCHES {
            return Ok(driver.warmup.window.take().expect(UNDER_WAY));
        }
        driver.run_until(window.start.after(
            Span::Requests(window.requests * batch as u64 / BATCHES as u64),
            1,
        ))?;
        let totals = driver.engine.counters().totals();
        let window = driver.warmup.window.as_mut().expect(UNDER_WAY);
        let facts = Facts::network(&totals.since(&window.totals), 0.0);
        window
            .series
            .iter_mut()
            .zip(WATCHED)
            .for_each(|(values, metric)| values.push(facts.value(metric, Table::Summary)));
        window.totals = totals;
    }
}

/// Runs windows until the network has settled or has reached the limit, and tells which.
fn settle(driver: &mut Driver, room: &[Room], scenario: &Scenario) -> Result<bool> {
    let limit = warmup_limit(scenario);
    let first = ((FIRST_WINDOW / steps_per_request(scenario)) as u64).max(1024);
    let begun = *driver.warmup.begun.get_or_insert(driver.clock.now.requests);
    let after = |requests| Moment::START.after(Span::Requests(requests), 1);
    driver.run_until(after(limit.min(begun + first)))?;
    loop {
        if driver.warmup.window.is_none() {
            let requests = driver.clock.now.requests - begun;
            if driver.clock.now.requests >= limit || requests > limit - driver.clock.now.requests {
                return driver.run_until(after(limit)).map(|()| false);
            }
            let admitted_before = driver.engine.admitted();
            driver.engine.counters().clear();
            driver.warmup.window = Some(Window {
                start: driver.clock.now,
                requests,
                admitted_before,
                totals: driver.engine.counters().totals(),
                series: Default::default(),
            });
        }
        let window = finish_window(driver)?;
        let levels = window.series.map(|values| Level::of(&values));
        let windows_left = (limit - driver.clock.now.requests) as f64 / window.requests as f64;
        let drifted = driver.warmup.earlier.replace(levels).is_none_or(|earlier| {
            levels
                .iter()
                .zip(earlier)
                .any(|(now, then)| now.drifted_from(then))
        });
        if !drifted && !is_filling(driver, room, &window.admitted_before, windows_left) {
            return Ok(true);
        }
    }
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
