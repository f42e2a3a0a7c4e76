//! Feeding requests to an engine, period by period.
//!
//! A replication can be saved before any batch. So whatever the warm-up and the measured period must
//! remember is in the driver's fields, and each sets its limits from those alone.

use serde::{Deserialize, Serialize};

use super::observed::Observations;
use super::requests::{RequestSource, Requests};
use super::{RequestServer, Supervision, warmup};
use cachenet_base::checkpoint;
use cachenet_base::checkpoint::Archive;
use cachenet_base::error::{Error, Result};
use cachenet_inputs::network::Network;
use cachenet_metrics::counters::Totals;
use cachenet_metrics::results::Event;
use cachenet_metrics::sample::Sample;
use cachenet_policies::cache::CacheSpec;
use cachenet_scenario::Scenario;
use cachenet_scenario::settings::{MAX_INTERVALS, Span};

/// With more steps than this for each request, every batch is worth a report of progress.
const MANY_STEPS: f64 = 16.0;
/// The same holds with more routers than this, where finding a route can take a search.
const MANY_ROUTERS: usize = 12_000;
/// Requests between reports of progress.
const REPORT_EVERY: u64 = 1 << 16;

/// A moment in a run, or as a limit, whichever of its two parts is reached first.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Moment {
    pub requests: u64,
    pub time: f64,
}

impl Moment {
    pub const START: Self = Self {
        requests: 0,
        time: 0.0,
    };
    const NEVER: Self = Self {
        requests: u64::MAX,
        time: f64::INFINITY,
    };

    /// The limit that lies `times` spans after this moment.
    pub fn after(self, span: Span, times: u64) -> Self {
        match span {
            Span::Requests(requests) => Self {
                requests: self.requests + requests * times,
                ..Self::NEVER
            },
            Span::Seconds(seconds) => Self {
                time: self.time + seconds * times as f64,
                ..Self::NEVER
            },
        }
    }

    fn earlier(self, other: Self) -> Self {
        Self {
            requests: self.requests.min(other.requests),
            time: self.time.min(other.time),
        }
    }

    /// Allows for rounding: a sum of intervals can end just short of the limit, which would add an
    /// empty row.
    fn has_reached(self, limit: Self) -> bool {
        self.requests >= limit.requests || self.time >= limit.time * (1.0 - 4.0 * f64::EPSILON)
    }
}

/// The measured period, as far as it has come.
#[derive(Serialize, Deserialize)]
struct Period {
    start: Moment,
    end: Moment,
    /// It has the finished rows of the table over time.
    sample: Sample,
    /// The time and the totals at which the current row began, and the requests before it.
    row_start: (f64, Totals),
    served_before_row: u64,
    censuses: f64,
    next_census: Moment,
    observations: Option<Observations>,
}

/// Runs one replication: it draws requests from their source, hands them to the engine, and keeps
/// the time.
pub(super) struct Driver<'a> {
    pub engine: &'a mut dyn RequestServer,
    pub now: Moment,
    pub warmup: warmup::Progress,
    scenario: &'a Scenario,
    requests: Requests<'a>,
    /// Whether the requests have run out.
    is_exhausted: bool,
    supervision: &'a Supervision<'a>,
    /// The number of requests at which to report progress next.
    next_report: u64,
    has_spare_thread: bool,
    period: Option<Period>,
}

impl<'a> Driver<'a> {
    /// A driver at the start of the replication, or where its checkpoint has it.
    pub fn new(
        scenario: &'a Scenario,
        engine: &'a mut dyn RequestServer,
        source: RequestSource<'a>,
        supervision: &'a Supervision<'a>,
    ) -> Result<Self> {
        let mut driver = Self {
            engine,
            now: Moment::START,
            warmup: warmup::Progress::default(),
            scenario,
            requests: Requests::new(source),
            is_exhausted: false,
            supervision,
            next_report: 0,
            has_spare_thread: false,
            period: None,
        };
        if let Some(checkpoint) = supervision.checkpoint {
            checkpoint.load(&mut |archive| driver.checkpoint(archive))?;
        }
        if let RequestSource::Replayed(replay) = &mut driver.requests.source {
            replay.catch_up(&|| (supervision.watcher)(None))?;
        }
        driver.plan_report();
        Ok(driver)
    }

    fn checkpoint(&mut self, archive: &mut Archive) {
        checkpoint!(archive; &mut self.now, &mut self.warmup, &mut self.period);
        self.requests.checkpoint(archive);
        self.engine.checkpoint(archive);
    }

    /// What the user should know of the traces, as far as they have been read.
    pub fn warnings(&self) -> Vec<String> {
        if let RequestSource::Replayed(replay) = &self.requests.source {
            replay.warnings()
        } else {
            Vec::new()
        }
    }

    /// Notes that the requests have run out, which only the measured period may see.
    fn exhaust(&mut self) -> Result<()> {
        self.is_exhausted = true;
        if self
            .period
            .as_ref()
            .is_none_or(|period| period.start.requests == self.now.requests)
        {
            let error = Error::input(format!(
                "the warm-up takes all {} requests of the trace",
                self.now.requests
            ));
            return Err(self
                .scenario
                .blame("run.warmup", error.with_help("shorten it")));
        }
        Ok(())
    }

    /// The share of the measured period that has passed, once that has begun.
    fn stage(&self) -> Option<f64> {
        let Period { start, end, .. } = self.period.as_ref()?;
        let by_count =
            (self.now.requests - start.requests) as f64 / (end.requests - start.requests) as f64;
        let by_file = if let RequestSource::Replayed(replay) = &self.requests.source {
            replay.fraction_read()
        } else {
            0.0
        };
        Some(
            by_count
                .max((self.now.time - start.time) / (end.time - start.time))
                .max(by_file),
        )
    }

    fn plan_report(&mut self) {
        let is_slow = super::steps_per_request(self.scenario) > MANY_STEPS
            || self.scenario.topology.len() > MANY_ROUTERS;
        self.next_report = self.now.requests + if is_slow { 1 } else { REPORT_EVERY };
    }

    /// Reports progress, and saves the replication if that is due or the run must stop.
    fn report(&mut self) -> Result<()> {
        self.plan_report();
        let going_on = (self.supervision.watcher)(self.stage());
        if let Some(checkpoint) = self.supervision.checkpoint
            && (going_on.is_err() || checkpoint.is_due())
        {
            checkpoint.save(&mut |archive| self.checkpoint(archive))?;
        }
        // Reading ahead in a trace that is not measured to its end could meet faults that are none
        // of this run's concern.
        let reads_all = self.scenario.traces.is_empty() || self.scenario.run.measures_all;
        self.has_spare_thread = reads_all
            && self.next_report > self.now.requests + 1
            && (self.supervision.has_spare_thread)();
        going_on
    }

    /// Serves requests up to `limit`, or until there are no more.
    pub fn run_until(&mut self, limit: Moment) -> Result<()> {
        while self.now.requests < limit.requests && !self.is_exhausted {
            if self.now.requests >= self.next_report {
                self.report()?;
            }
            let pending = self.requests.pending()?;
            if pending.is_empty() {
                return self.exhaust();
            }
            let allowed =
                &pending[..(limit.requests - self.now.requests).min(pending.len() as u64) as usize];
            let count = allowed.partition_point(|request| request.time < limit.time);
            let Some(last) = allowed[..count].last() else {
                self.now.time = limit.time;
                self.engine.advance(limit.time);
                break;
            };
            self.now = Moment {
                requests: self.now.requests + count as u64,
                time: last.time,
            };
            self.requests
                .take(count, self.has_spare_thread, |due, other_work| {
                    self.engine.serve(due, other_work);
                    if let Some(Period {
                        observations: Some(observations),
                        ..
                    }) = &mut self.period
                    {
                        observations.add(due);
                    }
                })?;
        }
        Ok(())
    }

    /// Requests between censuses of the copies held, so that counting takes a few percent of the
    /// time at most.
    fn census_gap(&self) -> u64 {
        let run_context = super::run_context(self.scenario);
        let scan = |cache: &CacheSpec| {
            cache.slots().min(run_context.names as f64)
                + cache.memory(run_context).min(run_context.spare_bytes) / 64.0
        };
        let places: f64 = self
            .scenario
            .caches()
            .map(|cache| 1.0 + cache.map_or(0.0, scan))
            .sum();
        let requests = self.scenario.run.measure.requests(&self.scenario.clients);
        let censuses = (requests / (16.0 * places).max(2048.0))
            .max((1e6 / places / super::steps_per_request(self.scenario)).min(16.0))
            .max(1.0)
            .floor();
        (requests / censuses).ceil().max(1.0) as u64
    }

    /// Copies are counted for each object, and a trace has no catalog to count over.
    fn has_census(&self) -> bool {
        !self.scenario.catalog.is_traced()
    }

    /// The measured period, which begins now unless it has begun.
    fn period(&mut self) -> &mut Period {
        if self.period.is_none() {
            let start = self.now;
            let run = &self.scenario.run;
            self.engine.begin();
            self.period = Some(Period {
                start,
                end: if run.measures_all {
                    Moment::NEVER
                } else {
                    start.after(run.measure, 1)
                },
                sample: Sample::default(),
                row_start: (
                    start.time,
                    self.engine
                        .counters()
                        .totals_for_row(self.scenario.output.router_time),
                ),
                served_before_row: start.requests,
                censuses: 0.0,
                next_census: if self.has_census() {
                    start.after(Span::Requests(self.census_gap().div_ceil(2)), 1)
                } else {
                    Moment::NEVER
                },
                observations: Observations::new(self.scenario),
            });
        }
        self.period.as_mut().expect("the period has begun")
    }

    /// Runs to the end of the current row of the table over time, or of the period if there is no
    /// such table.
    fn run_row(&mut self, census_gap: u64) -> Result<()> {
        let interval = self.scenario.output.interval;
        let Period {
            start, end, sample, ..
        } = self.period();
        // Chance can stretch a run past the limit on rows, in which case the last takes the rest.
        let rows = sample.starts.len();
        let row_end = interval
            .filter(|_| rows < 2 * MAX_INTERVALS)
            .map_or(*end, |span| {
                start.after(span, rows as u64 + 1).earlier(*end)
            });
        loop {
            let next_census = self.period().next_census;
            self.run_until(row_end.earlier(next_census))?;
            if self.now.has_reached(next_census) {
                self.engine.census(self.now.time);
                self.period().censuses += 1.0;
                self.period().next_census.requests += census_gap;
            }
            if self.now.has_reached(row_end) || self.is_exhausted {
                break;
            }
        }
        let now = self.now;
        let is_empty =
            std::mem::replace(&mut self.period().served_before_row, now.requests) == now.requests;
        if interval.is_some() && !(self.is_exhausted && is_empty) {
            let by_router = self.scenario.output.router_time;
            let next_row = (now.time, self.engine.counters().totals_for_row(by_router));
            let Period {
                sample, row_start, ..
            } = self.period();
            sample.add_interval(row_start, &next_row);
            *row_start = next_row;
        }
        Ok(())
    }

    /// Runs the measured period. The `network` is the engine's.
    pub fn measure(&mut self, network: &Network) -> Result<(Sample, Vec<Event>)> {
        let census_gap = self.census_gap();
        let end = self.period().end;
        while !self.now.has_reached(end) && !self.is_exhausted {
            self.run_row(census_gap)?;
        }
        let Period {
            start,
            mut sample,
            censuses,
            observations,
            ..
        } = self.period.take().expect("the period has begun");
        let has_census = self.has_census();
        if censuses == 0.0 && has_census {
            self.engine.census(self.now.time);
        }
        let events = self.engine.finish();
        let counters = self.engine.counters();
        counters.average_copies(if has_census {
            f64::max(censuses, 1.0)
        } else {
            f64::NAN
        });
        sample.add_counters(
            counters,
            self.scenario.catalog.objects(),
            self.now.time - start.time,
        );
        sample.add_bill(
            self.scenario
                .bill(network, counters, self.now.time - start.time),
        );
        if let Some(observations) = observations {
            observations.report(
                self.scenario,
                counters,
                start.time..=self.now.time,
                &mut sample,
            )?;
        }
        Ok((sample, events))
    }
}
