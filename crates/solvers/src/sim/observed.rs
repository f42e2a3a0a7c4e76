//! The hit ratios that replayed logs themselves show, over the measured period.
//!
//! A client's log speaks for the cache at its router, if its requests are not spread over routers
//! by chance. A cache with no clients, such as a shield, is known only by its own `log`. The
//! network's ratio needs every cache that was asked.

use std::ops::RangeInclusive;

use serde::{Deserialize, Serialize};

use cachenet_base::error::Result;
use cachenet_inputs::workload::Request;
use cachenet_inputs::workload::http::{CacheStatus, Observed};
use cachenet_inputs::workload::replay::{Assignment, TraceSpec};
use cachenet_inputs::workload::trace::{Reader, Record, Role, TraceFile};
use cachenet_metrics::counters::{Counters, Tally};
use cachenet_metrics::metric::Metric;
use cachenet_metrics::sample::{Sample, Table};
use cachenet_scenario::Scenario;

#[derive(Serialize, Deserialize)]
pub(super) struct Observations {
    /// By router, for its clients' requests that have a logged status.
    by_router: Vec<Observed>,
    /// Whether any request had none.
    has_gaps: bool,
}

impl Observations {
    /// None if no log of the scenario says what its cache did.
    pub fn new(scenario: &Scenario) -> Option<Self> {
        let has_status = |trace: &TraceSpec| trace.preview.layout.has(Role::CacheStatus);
        (scenario.traces.iter().any(has_status) || scenario.cache_logs().next().is_some()).then(
            || Self {
                by_router: vec![Observed::default(); scenario.topology.len()],
                has_gaps: false,
            },
        )
    }

    pub fn add(&mut self, requests: &[Request]) {
        for request in requests {
            match request.http.cache_status {
                CacheStatus::NotLogged => self.has_gaps = true,
                status => self.by_router[request.router as usize].add(status, request.bytes),
            }
        }
    }

    /// Adds the observed metrics to `sample`. `period` has the measured times of the run.
    pub fn report(
        mut self,
        scenario: &Scenario,
        counters: &Counters,
        period: RangeInclusive<f64>,
        sample: &mut Sample,
    ) -> Result<()> {
        let is_spread = scenario.traces.iter().any(|trace| match &trace.assignment {
            Assignment::Drawn(routers) | Assignment::Hashed(routers) => routers.len() > 1,
            Assignment::Named(_) => false,
        });
        let sum = |all: &[Observed], part: fn(&Observed) -> f64| all.iter().map(part).sum::<f64>();
        let requests = sum(&self.by_router, |own| own.requests);
        let bytes = sum(&self.by_router, |own| own.bytes);
        for (router, files) in scenario.cache_logs() {
            self.by_router[router as usize] = read_log(files, scenario.traces[0].origin, &period)?;
        }
        let hits = sum(&self.by_router, |own| own.hits);
        let hit_bytes = sum(&self.by_router, |own| own.hit_bytes);
        let is_known =
            |(own, tally): (&Observed, &Tally)| own.requests > 0.0 || tally.lookups.lookups == 0.0;
        let is_complete =
            !self.has_gaps && self.by_router.iter().zip(&counters.routers).all(is_known);
        let network = if is_complete {
            Observed {
                requests,
                hits,
                bytes,
                hit_bytes,
            }
        } else {
            Observed::default()
        };
        if is_spread {
            self.by_router.fill(Observed::default());
        }
        for (table, rows) in [
            (Table::Summary, &[network][..]),
            (Table::Routers, &self.by_router),
        ] {
            sample.set(
                table,
                Metric::ObservedHitRatio,
                rows.iter().map(|row| row.hit_ratio().unwrap_or(f64::NAN)),
            );
            sample.set(
                table,
                Metric::ObservedByteHitRatio,
                rows.iter()
                    .map(|row| row.byte_hit_ratio().unwrap_or(f64::NAN)),
            );
        }
        Ok(())
    }
}

/// The sums over the requests of a cache's own log that fall in the `period` of a run which starts
/// at `origin`.
fn read_log(files: &[TraceFile], origin: f64, period: &RangeInclusive<f64>) -> Result<Observed> {
    let mut reader = Reader::open(files, None)?;
    let mut records = vec![Record::default(); 2048];
    let mut observed = Observed::default();
    while let filled @ 1.. = reader.fill(&mut records)? {
        for record in &records[..filled] {
            let time = (record.time - origin).max(0.0);
            if (record.time - origin).is_nan() || period.contains(&time) {
                observed.add(record.http.cache_status, record.bytes);
            }
        }
    }
    Ok(observed)
}
