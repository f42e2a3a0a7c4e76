//! Feeding requests to an engine, period by period.
//!
//! A replication can be saved before any batch. So whatever the warm-up and the measured period must
//! remember is in the driver's fields, and each sets its limits from those alone.

use serde::{Deserialize, Serialize};

use super::clock::{Clock, Moment, Reading};
use super::observed::Observations;
use super::requests::{RequestSource, Requests};
use super::timing::Watch;
use super::{Engine, Supervision, warmup};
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
use cachenet_scenario::sizing::{run_context, steps_per_request};

/// With more steps than this for each request, every batch is worth a report of progress.
const MANY_STEPS: f64 = 16.0;
/// The same holds with more routers than this, where finding a route can take a search.
const MANY_ROUTERS: usize = 12_000;
/// Requests between reports of progress.
const REPORT_EVERY: u64 = 1 << 16;

/// The measured period, as far as it has come.
#[derive(Serialize, Deserialize)]
struct Period {
    start: Moment,
    end: Moment,
    /// The sample so far, which has the finished rows of the table over time.
    sample: Sample,
    /// The time and the totals at which the current row began, and the requests before it.
    row_start: (f64, Totals),
    served_before_row: u64,
    /// Whether a row has ended together with the period.
    is_over: bool,
    censuses: f64,
    census_gap: u64,
    watch: Option<Watch>,
    observations: Option<Observations>,
}

/// Runs one replication: it draws requests from their source, hands them to the engine, and keeps
/// the time.
pub(super) struct Driver<'a> {
    pub engine: &'a mut dyn Engine,
    pub clock: Clock,
    pub warmup: warmup::Progress,
    scenario: &'a Scenario,
    requests: Requests<'a>,
    /// Whether the requests have run out.
    is_exhausted: bool,
    supervision: &'a Supervision<'a>,
    /// The number of requests at which to report progress next.
    next_report: u64,
    has_spare_thread: bool,
    /// Whether this is the first replication, which alone is watched for the effect of timing.
    is_first: bool,
    period: Option<Period>,
}

impl<'a> Driver<'a> {
    /// A driver at the start of the replication, or where its checkpoint has it.
    pub fn new(
        scenario: &'a Scenario,
        engine: &'a mut dyn Engine,
        source: RequestSource<'a>,
        supervision: &'a Supervision<'a>,
        is_first: bool,
    ) -> Result<Self> {
        let mut driver = Self {
            engine,
            clock: Clock::new(scenario),
            is_first,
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
        checkpoint!(archive; &mut self.clock, &mut self.warmup, &mut self.period);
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
            .is_none_or(|period| period.start.requests == self.clock.now.requests)
        {
            let error = Error::input(format!(
                "the warm-up takes all {} requests of the trace",
                self.clock.now.requests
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
        let by_count = (self.clock.now.requests - start.requests) as f64
            / (end.requests - start.requests) as f64;
        let by_file = if let RequestSource::Replayed(replay) = &self.requests.source {
            replay.fraction_read()
        } else {
            0.0
        };
        Some(
            by_count
                .max((self.clock.now.time - start.time) / (end.time - start.time))
                .max(by_file),
        )
    }

    fn plan_report(&mut self) {
        let is_slow = steps_per_request(self.scenario) > MANY_STEPS
            || self.scenario.topology.len() > MANY_ROUTERS;
        self.next_report = self.clock.now.requests + if is_slow { 1 } else { REPORT_EVERY };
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
            && self.next_report > self.clock.now.requests + 1
            && (self.supervision.has_spare_thread)();
        going_on
    }

    /// Serves requests up to `limit`, or until there are no more.
    pub fn run_until(&mut self, limit: Moment) -> Result<()> {
        while !self.clock.now.has_reached(limit) && !self.is_exhausted {
            self.step(limit)?;
        }
        Ok(())
    }

    /// Serves a batch of requests that ends at `limit` or at the next event, and carries out the events that are due.
    fn step(&mut self, limit: Moment) -> Result<()> {
        let now = self.clock.now;
        if now.requests >= self.next_report {
            self.report()?;
        }
        let limit = limit.earlier(self.clock.next_event());
        let pending = self.requests.pending()?;
        let Some(next_request) = pending.first().map(|request| request.time) else {
            return self.exhaust();
        };
        let allowed =
            &pending[..(limit.requests - now.requests).min(pending.len() as u64) as usize];
        let count = allowed.partition_point(|request| request.time < limit.time);
        let Some(last) = allowed[..count].last() else {
            for reading in self.clock.advance(limit.time, next_request, self.engine) {
                self.read(reading);
            }
            return Ok(());
        };
        self.clock.now = Moment {
            requests: now.requests + count as u64,
            time: last.time,
        };
        self.requests
            .take(count, self.has_spare_thread, |due, other_work| {
                let period = self.period.as_mut();
                let (observations, watch) = period.map_or((None, None), |own| {
                    (own.observations.as_mut(), own.watch.as_mut())
                });
                let watch = watch.filter(|watch| watch.is_open());
                self.engine.take_replies(watch.is_some());
                self.engine.serve(due, other_work);
                observations
                    .into_iter()
                    .for_each(|observations| observations.add(due));
                watch
                    .into_iter()
                    .for_each(|watch| watch.add(due, &self.engine.take_replies(false)));
            })?;
        while let Some(reading) = self.clock.take_reading() {
            self.read(reading);
        }
        Ok(())
    }

    /// Takes a reading in the measured period, and schedules the next of its sort.
    fn read(&mut self, reading: Reading) {
        let now = self.clock.now;
        let after = |requests| Some(now.after(Span::Requests(requests), 1));
        let next = match reading {
            Reading::Census => {
                self.engine.census(now.time);
                self.period().censuses += 1.0;
                after(self.period().census_gap)
            }
            Reading::Timing => self
                .period()
                .watch
                .as_mut()
                .map(Watch::turn)
                .and_then(after),
            Reading::RowEnd => {
                self.end_row();
                let interval = self.scenario.output.interval;
                let period = self.period();
                // A sum of intervals can end just short of the period by rounding, which would add an empty row.
                period.is_over = now.has_reached(Moment {
                    time: period.end.time * (1.0 - 4.0 * f64::EPSILON),
                    ..period.end
                });
                // Chance can stretch a run past the limit on rows, in which case the last takes the rest.
                let rows = period.sample.starts.len();
                let goes_on = !period.is_over && rows < 2 * MAX_INTERVALS;
                interval
                    .filter(|_| goes_on)
                    .map(|span| period.start.after(span, rows as u64 + 1))
            }
        };
        next.into_iter()
            .for_each(|next| self.clock.schedule(next, reading));
    }

    /// Requests between censuses of the copies held, so that counting takes a few percent of the
    /// time at most.
    fn census_gap(&self) -> u64 {
        let run_context = run_context(self.scenario);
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
            .max((1e6 / places / steps_per_request(self.scenario)).min(16.0))
            .max(1.0)
            .floor();
        (requests / censuses).ceil().max(1.0) as u64
    }

    /// Whether copies are counted. They are counted for each object, and a trace has no catalog to count over.
    fn has_census(&self) -> bool {
        !self.scenario.catalog.is_traced()
    }

    /// Begins the measured period, and schedules its first readings.
    fn begin_period(&mut self) {
        let (start, Scenario { run, output, .. }) = (self.clock.now, self.scenario);
        self.engine.begin();
        let census_gap = self.census_gap();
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
                self.engine.counters().totals_for_row(output.router_time),
            ),
            served_before_row: start.requests,
            is_over: false,
            censuses: 0.0,
            census_gap,
            watch: Watch::new(self.scenario).filter(|_| self.is_first),
            observations: Observations::new(self.scenario),
        });
        if self.has_census() {
            self.clock.schedule(
                start.after(Span::Requests(census_gap.div_ceil(2)), 1),
                Reading::Census,
            );
        }
        output
            .interval
            .into_iter()
            .for_each(|span| self.clock.schedule(start.after(span, 1), Reading::RowEnd));
        self.read(Reading::Timing);
    }

    fn period(&mut self) -> &mut Period {
        self.period.as_mut().expect("the measured period has begun")
    }

    /// Adds the row that ends now to the table over time.
    fn end_row(&mut self) {
        let now = self.clock.now;
        let next_row = (
            now.time,
            self.engine
                .counters()
                .totals_for_row(self.scenario.output.router_time),
        );
        let period = self.period();
        period.sample.add_interval(&period.row_start, &next_row);
        period.row_start = next_row;
        period.served_before_row = now.requests;
    }

    /// Runs the measured period on the engine's `network`. Gives its sample, the log of events, and the share of
    /// [early hits](super::timing) if those were watched.
    pub fn measure(&mut self, network: &Network) -> Result<(Sample, Vec<Event>, Option<f64>)> {
        if self.period.is_none() {
            self.begin_period();
        }
        let end = self.period().end;
        while !self.clock.now.has_reached(end) && !self.is_exhausted && !self.period().is_over {
            self.step(end)?;
        }
        let now = self.clock.now;
        let is_empty_rest = self.is_exhausted && self.period().served_before_row == now.requests;
        if self.scenario.output.interval.is_some() && !self.period().is_over && !is_empty_rest {
            self.end_row();
        }
        let Period {
            start,
            mut sample,
            censuses,
            observations,
            watch,
            ..
        } = self.period.take().expect("the period has begun");
        let has_census = self.has_census();
        if censuses == 0.0 && has_census {
            self.engine.census(self.clock.now.time);
        }
        self.engine.end();
        // Links still fail, and caches are still trimmed, while the last requests are under way.
        while self
            .engine
            .next_event_time()
            .max(self.clock.next_event().time)
            .is_finite()
        {
            self.clock
                .advance(self.clock.next_event().time, f64::INFINITY, self.engine);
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
            now.time - start.time,
        );
        sample.add_bill(self.scenario.bill(network, counters, now.time - start.time));
        if let Some(observations) = observations {
            observations.report(self.scenario, counters, start.time..=now.time, &mut sample)?;
        }
        Ok((sample, events, watch.map(Watch::finish)))
    }
}
