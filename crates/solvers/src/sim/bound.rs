//! The [bound on the hit ratio](cachenet_inputs::workload::hit_bound) that `output.bound` asks for.

use std::ops::Range;

use cachenet_base::error::Result;
use cachenet_inputs::workload::hit_bound::HitBound;
use cachenet_inputs::workload::replay::TraceSpec;
use cachenet_metrics::metric::Metric;
use cachenet_metrics::sample::{Sample, Table};
use cachenet_policies::cache::Unit;
use cachenet_scenario::Scenario;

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
