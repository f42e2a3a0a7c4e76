//! A simulation's replications as a point of the results.

use std::collections::BTreeSet;

use super::pool::Pool;
use super::progress::Tracker;
use super::{Options, Warnings, fold_in_order, footprint};
use crate::error::Result;
use crate::metrics::metric::Metric;
use crate::metrics::results::{Point, Warmup};
use crate::metrics::statistics::Moments;
use crate::scenario::{Scenario, settings};
use crate::sim::warmup::Outcome;
use crate::sim::{self, Simulation};
use crate::text::some_of;
use crate::units::show_count;

/// A simulation that has been found to fit in memory.
pub(super) struct Simulating<'a> {
    scenario: &'a Scenario,
    simulation: Simulation<'a>,
    threads: usize,
}

impl<'a> Simulating<'a> {
    pub fn new(scenario: &'a Scenario, options: &Options) -> Result<Self> {
        let wanted = options.threads().min(scenario.run.replications as usize);
        let threads = footprint::threads_that_fit(scenario, wanted, crate::memory::available())?;
        if threads < wanted {
            options.warn(&format!("memory allows only {threads} of {wanted} replications at a time"));
        }
        Ok(Self { scenario, simulation: Simulation::new(scenario)?, threads })
    }

    pub fn point(&self, warnings: &mut Warnings) -> Result<Point> {
        let (scenario, replications) = (self.scenario, self.scenario.run.replications);
        warnings.extend(sim::ignored_settings(scenario));
        let tracker = Tracker::new(warnings.options.observer.as_deref(), replications);
        let (mut pool, mut warmups, mut events) = (Pool::default(), Warmups::default(), Vec::new());
        let replicate = |index| {
            let replication = self.simulation.replicate(index, &|stage| tracker.advance(index, stage));
            tracker.finish(index);
            Ok(replication)
        };
        fold_in_order(replications, self.threads, replicate, |replication| {
            pool.add(&replication.sample);
            warmups.add(&replication.warmup);
            events.extend(replication.events);
        })?;
        let point = Point {
            replications: Some(replications),
            events,
            warmup: Some(warmups.describe(scenario)),
            ..pool.into_point(scenario, true)
        };
        warnings.extend(warmups.unsettled.filter(|&unsettled| unsettled > 0).map(|unsettled| {
            format!(
                "the warm-up reached its limit before the caches had settled, in {unsettled} of {replications} replications, \
                 so the results are not those of the steady state; raise run.max_warmup"
            )
        }));
        let end = point.warmup.as_ref().map_or(0.0, |warmup| warmup.seconds)
            + point.summary.mean(Metric::DurationS).unwrap_or_default();
        let late = scenario.packet.failures.iter().find(|failure| failure.from > end);
        warnings.extend(late.map(|failure| {
            format!("the run ends after about {end:.3} s, before the failure at {} s", failure.from)
        }));
        let idle = point.summary.mean(Metric::Requests) == Some(0.0);
        warnings
            .extend(idle.then(|| "no request fell in the measured period; lengthen run.measure".to_owned()));
        Ok(point)
    }
}

/// How the warm-ups of the replications ended.
#[derive(Default)]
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
        self.unsettled =
            outcome.settled.map(|settled| self.unsettled.unwrap_or_default() + u64::from(!settled));
        self.unfilled.extend(&outcome.unfilled);
    }

    fn describe(&self, scenario: &Scenario) -> Warmup {
        let automatic = matches!(scenario.run.warmup, settings::Warmup::Automatic(_));
        let unfilled: Vec<String> =
            self.unfilled.iter().map(|&router| scenario.topology.name(router).to_owned()).collect();
        let (requests, seconds) =
            (self.requests.mean().unwrap_or_default(), self.seconds.mean().unwrap_or_default());
        let caches = scenario.caches().flatten().count();
        let filling = match unfilled.len() {
            _ if caches == 0 => "there are no caches".to_owned(),
            0 if scenario
                .caches()
                .flatten()
                .any(|cache| cache.slots() > scenario.catalog.objects() as f64) =>
            {
                "every cache filled, or holds the whole catalog".to_owned()
            }
            0 => "every cache filled".to_owned(),
            count => format!("{count} of {caches} caches did not fill ({})", some_of(&unfilled)),
        };
        let length = show_count(requests);
        let note = match (automatic, self.unsettled) {
            (false, _) if requests == 0.0 => "none; measured from empty caches".to_owned(),
            (false, _) => format!("{length} requests, as set; {filling}"),
            (true, None) => format!("automatic, {length} requests on average; {filling}"),
            (true, Some(0)) => {
                format!("automatic, {length} requests on average, until hit ratios settled; {filling}")
            }
            (true, Some(_)) => {
                format!("automatic, {length} requests on average, stopped by its limit; {filling}")
            }
        };
        Warmup {
            automatic,
            requests,
            seconds,
            settled: self.unsettled.map(|unsettled| unsettled == 0),
            unfilled,
            note,
        }
    }
}
