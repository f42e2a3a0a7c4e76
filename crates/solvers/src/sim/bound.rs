//! The [bound on the hit ratio](cachenet_inputs::workload::hit_bound) that `output.bound` asks for.

use std::ops::Range;

use cachenet_base::error::{Error, Result};
use cachenet_inputs::workload::hit_bound::HitBound;
use cachenet_inputs::workload::replay::TraceSpec;
use cachenet_metrics::metric::Metric;
use cachenet_metrics::sample::{Sample, Table};
use cachenet_policies::cache::Unit;
use cachenet_scenario::Scenario;

/// Refuses a bound for anything but one cache on a trace.
pub fn check(scenario: &Scenario) -> Result<()> {
    if scenario.output.bound
        && (scenario.traces.is_empty() || scenario.caches().flatten().count() > 1)
    {
        let error = Error::input("the bound is for one cache on a trace")
            .with_help("remove this, or keep one cache and give the clients a trace");
        return Err(scenario.blame("output.bound", error));
    }
    Ok(())
}

/// Adds the bounds to `sample` if they are wanted. The requests with these numbers were `measured`.
pub(super) fn add(
    scenario: &Scenario,
    measured: Range<u64>,
    go_on: &dyn Fn() -> Result<()>,
    sample: &mut Sample,
) -> Result<()> {
    let Some(cache) = scenario
        .caches()
        .flatten()
        .next()
        .filter(|_| scenario.output.bound)
    else {
        return Ok(());
    };
    let traces = Vec::from_iter(scenario.traces.iter().map(TraceSpec::reading_identity));
    let key = format!("bound {traces:?} {measured:?} {:?}", cache.unit);
    let bound = scenario.remember(&key, || {
        HitBound::new(&scenario.traces, measured, cache.unit == Unit::Bytes, go_on)
    })?;
    for (metric, value) in [Metric::HitRatioBound, Metric::ByteHitRatioBound]
        .into_iter()
        .zip(bound.at(cache.capacity))
    {
        sample.set(Table::Summary, metric, [value]);
    }
    Ok(())
}
