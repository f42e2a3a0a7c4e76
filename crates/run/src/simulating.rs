//! A simulation's replications as a point of the results.

use std::collections::BTreeSet;

use cachenet_base::warning::{Warning, WarningKind};
use cachenet_scenario::check;
use indexmap::IndexSet;
use serde::{Deserialize, Serialize};

use super::aggregate::Aggregate;
use super::portion::{self, Portion};
use cachenet_base::text::some_of;
use cachenet_base::units::show_count;
use cachenet_metrics::metric::Metric;
use cachenet_metrics::results::TracerFiles;
use cachenet_metrics::results::{Event, Point, ReplicationRow, Warmup};
use cachenet_metrics::statistics::Moments;
use cachenet_scenario::Scenario;
use cachenet_scenario::settings::{self, Precision, Span};
use cachenet_solvers::sim::Replication;
use cachenet_solvers::sim::warmup::Outcome;

/// With fewer replications, an interval is too often narrow by chance to stop on.
const FEWEST_FOR_PRECISION: u64 = 3;

/// The sums over the first replications of a point. A journal stores them as they are.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Gathered {
    pub count: u64,
    /// Format 1 stores it under this name.
    #[serde(rename = "pool")]
    aggregate: Aggregate,
    warmups: Warmups,
    events: Vec<Event>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    tracers: Option<TracerFiles>,
    #[serde(default)]
    warnings: IndexSet<Warning>,
    /// Each replication's own summary, if the scenario asks for those.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    summaries: Vec<ReplicationRow>,
    /// Each replication as it is, if other shards have the rest of them.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    unmerged: Vec<serde_json::Value>,
}

impl Gathered {
    /// Takes in the next replication of a `portion`.
    pub fn add(&mut self, replication: Replication, scenario: &Scenario, portion: Portion) {
        let number = portion.number_in_point(self.count);
        if portion != Portion::WHOLE {
            self.unmerged.push(portion::store(number, &replication));
        }
        self.count += 1;
        if scenario.output.replications {
            self.summaries.push(ReplicationRow::new(
                number + 1,
                replication.sample.summary(),
            ));
        }
        self.aggregate.add(&replication.sample);
        self.warmups.add(&replication.warmup);
        self.events.extend(replication.events);
        self.tracers = self.tracers.take().or(replication.tracers);
        self.warnings.extend(replication.warnings);
    }

    /// Whether it has the start of a whole point, as a shard of format 1 saves it.
    pub fn is_of_whole_point(&self) -> bool {
        self.count > 0 && self.unmerged.is_empty()
    }

    /// The widest of the watched intervals as a share of its mean. None if no watched metric is
    /// defined.
    fn widest(&self, precision: &Precision) -> Option<(Metric, f64)> {
        let summary = self.aggregate.summary();
        let width = |&metric: &Metric| {
            let estimate = summary.get(metric)?;
            Some((
                metric,
                estimate
                    .ci95
                    .map_or(f64::INFINITY, |half| (half / estimate.mean.abs()).max(0.0)),
            ))
        };
        precision
            .metrics
            .iter()
            .filter_map(width)
            .max_by(|a, b| a.1.total_cmp(&b.1))
    }

    /// How many replications seem needed in all. That is the count itself once there are enough.
    pub fn wanted(&self, scenario: &Scenario, portion: Portion) -> u64 {
        let Some(precision) = &scenario.run.precision else {
            return portion.count(scenario.run.replications).max(self.count);
        };
        let fewest = scenario
            .run
            .replications
            .max(FEWEST_FOR_PRECISION)
            .min(precision.most);
        if self.count < fewest {
            return fewest;
        }
        let excess = self
            .widest(precision)
            .map_or(0.0, |(_, width)| width / precision.share);
        ((self.count as f64 * excess * excess).ceil() as u64)
            .min(precision.most)
            .max(self.count)
    }

    fn imprecision(&self, precision: &Precision) -> Option<String> {
        match self.widest(precision) {
            None => Some(
                "no metric in run.precision_of is defined here, so run.precision has no effect".to_owned(),
            ),
            Some((metric, width)) => (width > precision.share).then(|| {
                format!(
                    "after {} replications the interval of {} is {:.3}% of its mean, short of run.precision; \
                     raise run.max_replications or run.measure",
                    self.count,
                    metric.name(),
                    100.0 * width
                )
            }),
        }
    }

    pub fn into_point(self, scenario: &Scenario) -> Point {
        let mut warnings =
            Vec::from_iter(WarningKind::IdleKey.each(check::ignored_settings(scenario)));
        warnings.extend(
            WarningKind::Precision.each(
                scenario
                    .run
                    .precision
                    .as_ref()
                    .and_then(|precision| self.imprecision(precision)),
            ),
        );
        let Self {
            count: replications,
            aggregate,
            warmups,
            events,
            tracers,
            warnings: about_traces,
            summaries,
            unmerged,
        } = self;
        warnings.extend(about_traces);
        let mut point = aggregate.into_point(scenario, true);
        point.engine = Some(scenario.run.engine.name().to_owned());
        point.replications = Some(replications);
        point.warmup = Some(warmups.describe(scenario));
        point.events = events;
        point.tracers = tracers;
        point.by_replication = summaries;
        point.unmerged = unmerged;
        warnings.extend(WarningKind::Warmup.each(warmups.unsettled.filter(|&unsettled| unsettled > 0).map(|unsettled| {
            format!(
                "the warm-up reached its limit before the caches had settled, in {unsettled} of {replications} replications, \
                 so the results are not those of the steady state; raise run.max_warmup"
            )
        })));
        let end = point.warmup.as_ref().map_or(0.0, |warmup| warmup.seconds)
            + point.summary.mean(Metric::DurationS).unwrap_or_default();
        let late = scenario
            .packet
            .failures
            .iter()
            .find(|failure| failure.from > end);
        warnings.extend(WarningKind::Period.each(late.map(|failure| {
            format!(
                "the run ends after about {end:.3} s, before the failure at {} s",
                failure.from
            )
        })));
        let measured = |metric| point.summary.mean(metric).unwrap_or_default();
        let is_short = match scenario.run.measure {
            _ if scenario.traces.is_empty() || scenario.run.measures_all => false,
            Span::Requests(requests) => measured(Metric::Requests) < requests as f64,
            Span::Seconds(seconds) => measured(Metric::DurationS) < seconds * (1.0 - 1e-9),
        };
        warnings.extend(WarningKind::Period.each(is_short.then(|| {
            format!(
                "the trace ends before run.measure does, after {} measured requests",
                show_count(measured(Metric::Requests))
            )
        })));
        let idle = point.summary.mean(Metric::Requests) == Some(0.0);
        warnings.extend(WarningKind::Period.each(
            idle.then(|| "no request fell in the measured period; lengthen run.measure".to_owned()),
        ));
        warnings
            .extend(WarningKind::Calibration.each(super::discrepancy::warnings(scenario, &point)));
        point.set_warnings(warnings);
        point
    }
}

/// How the warm-ups of the replications ended.
#[derive(Default, Serialize, Deserialize)]
struct Warmups {
    requests: Moments,
    seconds: Moments,
    /// None if they did not watch for settling.
    unsettled: Option<u64>,
    unfilled: BTreeSet<u32>,
}

impl Warmups {
    fn add(&mut self, outcome: &Outcome) {
        self.requests.add(outcome.requests as f64);
        self.seconds.add(outcome.seconds);
        self.unsettled = outcome
            .settled
            .map(|settled| self.unsettled.unwrap_or_default() + u64::from(!settled));
        self.unfilled.extend(&outcome.unfilled);
    }

    fn describe(&self, scenario: &Scenario) -> Warmup {
        let automatic = matches!(scenario.run.warmup, settings::Warmup::Automatic(_));
        let unfilled: Vec<String> = self
            .unfilled
            .iter()
            .map(|&router| scenario.topology.name(router).to_owned())
            .collect();
        let requests = self.requests.mean().unwrap_or_default();
        let seconds = self.seconds.mean().unwrap_or_default();
        let caches = scenario.caches().flatten().count();
        let filling = match unfilled.len() {
            _ if caches == 0 => "there are no caches".to_owned(),
            0 if scenario
                .caches()
                .flatten()
                .any(|cache| cache.slots() > scenario.catalog.names() as f64) =>
            {
                "every cache filled, or holds the whole catalog".to_owned()
            }
            0 => "every cache filled".to_owned(),
            count => format!(
                "{count} of {caches} caches did not fill ({})",
                some_of(&unfilled)
            ),
        };
        let length = show_count(requests);
        let note = match (automatic, self.unsettled) {
            (false, _) if requests == 0.0 => "none; measured from empty caches".to_owned(),
            (false, _) => format!("{length} requests, as set; {filling}"),
            (true, None) => format!("automatic, {length} requests on average; {filling}"),
            (true, Some(0)) => {
                format!(
                    "automatic, {length} requests on average, until hit ratios settled; {filling}"
                )
            }
            (true, Some(_)) => {
                format!("automatic, {length} requests on average, stopped by its limit; {filling}")
            }
        };
        Warmup::new(
            automatic,
            requests,
            seconds,
            self.unsettled.map(|unsettled| unsettled == 0),
            unfilled,
            note,
        )
    }
}
