//! Finds out whether a run with instant fetches would have another hit ratio if fetches took time.
//!
//! A [`Watch`] looks at windows of the first replication's requests, a few percent of them in a long run. It counts
//! the *early* hits: those on a copy whose fetch would still have been under way. That overstates the change, often
//! several times over, since a copy that arrives later also leaves later. So where early hits are frequent, or the
//! fetches under way would fill much of the caches, a short trial runs the scenario both ways and decides.

use std::time::{Duration, Instant};

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::request::Reply;
use super::{Replication, Simulation, Supervision};
use cachenet_base::error::Result;
use cachenet_base::warning::{Warning, WarningKind};
use cachenet_inputs::network::NONE;
use cachenet_inputs::workload::Request;
use cachenet_metrics::metric::Metric;
use cachenet_scenario::settings::{EngineKind, Fetches};
use cachenet_scenario::{Scenario, check};

/// The change in the hit ratio that is worth a warning.
const NOTABLE_CHANGE: f64 = 0.01;
/// The share of early hits that calls for a trial.
const SUSPECT_HITS: f64 = 0.004;
/// The fetches under way, as a share of the places in the caches, that call for a trial, and that warn without one.
const SUSPECT_CROWDING: f64 = 0.05;
const GREAT_CROWDING: f64 = 0.5;
/// The measured requests of a trial in the steady state, and the most requests of any trial.
const STEADY_TRIAL: u64 = 100_000;
const LONGEST_TRIAL: u64 = 1_500_000;
/// A trial has no checkpoint, and a stop in it loses its replication. So for this long it cannot be stopped.
const UNBROKEN_TRIAL: Duration = Duration::from_secs(3);

/// A window grows in steps of so many requests, until it is so many times as long as its slowest fetch.
const STEP: u64 = 2048;
const FETCHES_PER_WINDOW: f64 = 8.0;
/// The requests that are watched without a gap, and the most times that a later gap is as long as its window.
const UNBROKEN: u64 = 16_384;
const MOST_GAP: u64 = 48;

#[derive(Default, Serialize, Deserialize)]
struct Window {
    /// The times of the window's first and latest request.
    span: Option<(f64, f64)>,
    longest_delay: f64,
    requests: u64,
    chunks: f64,
    early_chunks: f64,
    /// When each fetch would end, and its delay, by its object and its client's router. A fetch from a repository is
    /// under [`NONE`], since it may fill the caches of any client.
    fetches: HashMap<(u64, u32), (f64, f64)>,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Watch {
    /// Whether a request can join one that will hit further up.
    collapses: bool,
    window: Option<Window>,
    /// The requests that the closed windows and their gaps stand for, and an estimate of the early hits among them.
    requests: u64,
    early_hits: f64,
}

impl Watch {
    /// A watch for the first replication of `scenario`, if its fetches are instant.
    pub fn new(scenario: &Scenario) -> Option<Self> {
        let run = &scenario.run;
        let is_instant = run.engine == EngineKind::Request && run.fetches == Fetches::Instant;
        (run.checks_timing && is_instant && scenario.caches().flatten().next().is_some()).then(
            || Self {
                collapses: scenario.collapses().any(|collapses| collapses),
                window: None,
                requests: 0,
                early_hits: 0.0,
            },
        )
    }

    pub fn is_open(&self) -> bool {
        self.window.is_some()
    }

    /// Takes in some `requests` of the open window, with the reply to each.
    pub fn add(&mut self, requests: &[Request], replies: &[Option<Reply>]) {
        let Some(window) = &mut self.window else {
            return;
        };
        for (request, reply) in requests.iter().zip(replies) {
            window.span.get_or_insert((request.time, 0.0)).1 = request.time;
            window.requests += 1;
            window.chunks += request.chunks as f64;
            let Some(reply) = reply else { continue };
            let delay = 2.0 * reply.delay;
            let would_wait = |router: u32| {
                window
                    .fetches
                    .get(&(request.object, router))
                    .is_some_and(|&(end, other_delay)| {
                        request.time < end
                            && (router == NONE || delay < other_delay || self.collapses)
                    })
            };
            if reply.from_cache && (would_wait(NONE) || would_wait(request.router)) {
                window.early_chunks += request.chunks as f64;
            } else if delay > 0.0 {
                let router = if reply.from_cache {
                    request.router
                } else {
                    NONE
                };
                window
                    .fetches
                    .insert((request.object, router), (request.time + delay, delay));
                window.longest_delay = window.longest_delay.max(delay);
            }
        }
    }

    /// Opens a window, or closes one that is long enough. Gives the requests until this must be called again.
    pub fn turn(&mut self) -> u64 {
        let Some(window) = &mut self.window else {
            self.window = Some(Window::default());
            return STEP;
        };
        let (first, latest) = window.span.unwrap_or_default();
        if self.requests + window.requests < UNBROKEN
            || latest - first < FETCHES_PER_WINDOW * window.longest_delay
        {
            window.fetches.retain(|_, (end, _)| *end > latest);
            return STEP.max(window.fetches.len() as u64);
        }
        let gap = (MOST_GAP * window.requests).min((self.requests + window.requests) / 4);
        self.close(gap);
        gap
    }

    fn close(&mut self, gap: u64) {
        if let Some(window) = self.window.take().filter(|window| window.chunks > 0.0) {
            self.requests += window.requests + gap;
            self.early_hits += (window.requests + gap) as f64 * window.early_chunks / window.chunks;
        }
    }

    /// The share of the demand that hit early.
    pub fn finish(mut self) -> f64 {
        self.close(0);
        self.early_hits / self.requests.max(1) as f64
    }
}

/// The warning that `replication` calls for, in which the share `early_hits` of the demand hit early.
pub(super) fn warning(
    simulation: &Simulation,
    replication: &Replication,
    early_hits: f64,
    supervision: &Supervision,
) -> Result<Option<Warning>> {
    let scenario = &*simulation.scenario;
    let summary = replication.sample.summary();
    let mean = |metric| summary.mean(metric).unwrap_or_default();
    let misses = mean(Metric::Lookups) * (1.0 - mean(Metric::LookupHitRatio))
        / scenario.catalog.sizes.mean_chunks();
    let places: f64 = scenario.caches().flatten().map(|cache| cache.slots()).sum();
    let crowding = misses / mean(Metric::DurationS) * 1e-3 * mean(Metric::DelayMs) / places;
    if early_hits < SUSPECT_HITS && (crowding < SUSPECT_CROWDING || crowding.is_nan()) {
        return Ok(None);
    }
    let finding = match trial(
        scenario,
        replication,
        mean(Metric::Requests) as u64,
        supervision,
    )? {
        Some([instant, timed]) if (timed - instant).abs() > NOTABLE_CHANGE => {
            format!("would move the hit ratio by about {:+.2}", timed - instant)
        }
        None if early_hits > NOTABLE_CHANGE => {
            format!("may lower the hit ratio by up to about {early_hits:.2}")
        }
        None if crowding > GREAT_CROWDING => {
            "is long beside a copy's stay, and may move the hit ratio".to_owned()
        }
        _ => return Ok(None),
    };
    let text =
        format!("fetches take no time here, but their time {finding}; set run.fetches = \"timed\"");
    Ok(Some(WarningKind::Timing.says(text)))
}

/// The hit ratios with instant and with timed fetches, on the requests of a `replication` that has `measured` so many.
/// There is no trial if it would be long, or would call users' own policies.
fn trial(
    scenario: &Scenario,
    replication: &Replication,
    measured: u64,
    supervision: &Supervision,
) -> Result<Option<[f64; 2]>> {
    let warmup = &replication.warmup;
    let is_steady =
        scenario.traces.is_empty() && warmup.settled.unwrap_or(warmup.unfilled.is_empty());
    let measured = if is_steady {
        measured.min(STEADY_TRIAL)
    } else {
        measured
    };
    let mut short = scenario.clone();
    short.output = short.output.without_logs();
    short.run = short.run.with_periods(warmup.requests, measured);
    short.run.checks_timing = false;
    let timed = short.with_timed_fetches();
    if warmup.requests + measured > LONGEST_TRIAL
        || scenario.has_custom_policies()
        || check::simulation(&timed).is_err()
    {
        return Ok(None);
    }
    let start = Instant::now();
    let quiet = Supervision {
        watcher: &|_| {
            if start.elapsed() < UNBROKEN_TRIAL {
                Ok(())
            } else {
                (supervision.watcher)(Some(1.0))
            }
        },
        ..Supervision::NONE
    };
    let hit_ratio = |scenario: Scenario| {
        let replication = Simulation::new(scenario.into())?.replicate(0, &quiet)?;
        Ok(replication
            .sample
            .summary()
            .mean(Metric::HitRatio)
            .unwrap_or_default())
    };
    Ok(Some([hit_ratio(short)?, hit_ratio(timed)?]))
}
