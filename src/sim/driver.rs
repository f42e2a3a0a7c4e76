//! Feeding requests to an engine, period by period.

use super::observed::Observations;
use super::{BATCH, RequestServer, Watcher};
use crate::cache::CacheSpec;
use crate::error::{Error, Result};
use crate::metrics::results::Event;
use crate::metrics::sample::Sample;
use crate::scenario::Scenario;
use crate::scenario::settings::{MAX_INTERVALS, Span};
use crate::workload::Request;
use crate::workload::generator::Generator;
use crate::workload::replay::Replay;

/// Requests between reports of progress.
const REPORT_EVERY: u64 = 1 << 16;

/// A moment in a run, or as a limit, whichever of its two parts is reached first.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Moment {
    pub requests: u64,
    pub time: f64,
}

impl Moment {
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

    /// A hair of slack keeps the rounding of a sum of intervals from leaving an empty last one.
    fn has_reached(self, limit: Self) -> bool {
        self.requests >= limit.requests || self.time >= limit.time * (1.0 - 4.0 * f64::EPSILON)
    }
}

/// Where requests come from.
pub(super) enum RequestSource<'a> {
    Generated(Generator<'a>),
    Replayed(Replay<'a>),
}

/// Runs one replication: it draws requests from their source, hands them to the engine, and keeps
/// the time.
pub(super) struct Driver<'a> {
    pub engine: &'a mut dyn RequestServer,
    pub now: Moment,
    scenario: &'a Scenario,
    source: RequestSource<'a>,
    batch: Vec<Request>,
    /// How many of the batch have been served.
    served: usize,
    /// Whether the requests have run out.
    is_exhausted: bool,
    watcher: Watcher<'a>,
    /// The start and the end of the measured period, once it has begun.
    measured: Option<(Moment, Moment)>,
    observations: Option<Observations>,
}

impl<'a> Driver<'a> {
    pub fn new(
        scenario: &'a Scenario,
        engine: &'a mut dyn RequestServer,
        source: RequestSource<'a>,
        watcher: Watcher<'a>,
    ) -> Self {
        let now = Moment {
            requests: 0,
            time: 0.0,
        };
        let batch = vec![Request::default(); BATCH];
        Self {
            engine,
            now,
            scenario,
            source,
            batch,
            served: BATCH,
            is_exhausted: false,
            watcher,
            measured: None,
            observations: None,
        }
    }

    /// What the user should know of the traces, as far as they have been read.
    pub fn warnings(&self) -> Vec<String> {
        if let RequestSource::Replayed(replay) = &self.source {
            replay.warnings()
        } else {
            Vec::new()
        }
    }

    /// Fetches the next batch. Only the measured period may come to the end of the requests.
    fn refill(&mut self) -> Result<()> {
        match &mut self.source {
            RequestSource::Generated(generator) => generator.fill(&mut self.batch),
            RequestSource::Replayed(replay) => replay
                .fill(&mut self.batch)
                .map(|filled| self.batch.truncate(filled))?,
        }
        (self.served, self.is_exhausted) = (0, self.batch.is_empty());
        if self.is_exhausted
            && self
                .measured
                .is_none_or(|(start, _)| start.requests == self.now.requests)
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
        let (start, end) = self.measured?;
        let by_count =
            (self.now.requests - start.requests) as f64 / (end.requests - start.requests) as f64;
        let by_file = if let RequestSource::Replayed(replay) = &self.source {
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

    /// Serves requests up to `limit`, or until there are no more.
    pub fn run_until(&mut self, limit: Moment) -> Result<()> {
        while self.now.requests < limit.requests {
            if self.served == self.batch.len() {
                self.refill()?;
            }
            if self.is_exhausted {
                break;
            }
            let pending = &self.batch[self.served..];
            let allowed =
                &pending[..(limit.requests - self.now.requests).min(pending.len() as u64) as usize];
            let due = &allowed[..allowed.partition_point(|request| request.time < limit.time)];
            let Some(last) = due.last() else {
                self.now.time = limit.time;
                self.engine.advance(limit.time);
                break;
            };
            self.engine.serve(due);
            if let Some(observations) = &mut self.observations {
                observations.add(due);
            }
            self.served += due.len();
            self.now = Moment {
                requests: self.now.requests + due.len() as u64,
                time: last.time,
            };
            if self.now.requests % REPORT_EVERY < due.len() as u64
                || super::steps_per_request(self.scenario) > 16.0
            {
                (self.watcher)(self.stage())?;
            }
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

    /// Runs the measured period.
    pub fn measure(&mut self) -> Result<(Sample, Vec<Event>)> {
        let start = self.now;
        let mut sample = Sample::default();
        let end = if self.scenario.run.measures_all {
            Moment::NEVER
        } else {
            start.after(self.scenario.run.measure, 1)
        };
        self.measured = Some((start, end));
        self.observations = Observations::new(self.scenario);
        self.engine.begin();
        let census_gap = self.census_gap();
        let mut censuses = 0.0;
        // Copies are counted for each object, and a trace has no catalog to count over.
        let has_census = !self.scenario.catalog.is_traced();
        let mut next_census = if has_census {
            start.after(Span::Requests(census_gap.div_ceil(2)), 1)
        } else {
            Moment::NEVER
        };
        let mut row = (start.time, self.engine.counters().totals());
        while !self.now.has_reached(end) && !self.is_exhausted {
            // Chance can stretch a run past the limit on rows, in which case the last takes the
            // rest.
            let interval = self
                .scenario
                .output
                .interval
                .filter(|_| sample.starts.len() < 2 * MAX_INTERVALS);
            let row_end = interval.map_or(end, |span| {
                start
                    .after(span, sample.starts.len() as u64 + 1)
                    .earlier(end)
            });
            let served_before = self.now.requests;
            loop {
                self.run_until(row_end.earlier(next_census))?;
                if self.now.has_reached(next_census) {
                    self.engine.census(self.now.time);
                    censuses += 1.0;
                    next_census.requests += census_gap;
                }
                if self.now.has_reached(row_end) || self.is_exhausted {
                    break;
                }
            }
            if self.scenario.output.interval.is_some()
                && !(self.is_exhausted && self.now.requests == served_before)
            {
                let next_row = (self.now.time, self.engine.counters().totals());
                sample.add_interval(&row, &next_row);
                row = next_row;
            }
        }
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
        if let Some(observations) = self.observations.take() {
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
