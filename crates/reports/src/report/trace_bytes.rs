//! The miss ratios of one LRU cache whose size is in bytes, for `cachenet trace`.

use std::path::PathBuf;

use schemars::JsonSchema;
use serde::Serialize;

use super::grid::Grid;
use cachenet_base::error::Result;
use cachenet_base::units::show_bytes;
use cachenet_metrics::metric::Metric;
use cachenet_metrics::results::{Point, Task};
use cachenet_run::{Options, answer};
use cachenet_scenario::Scenario;
use cachenet_scenario::builder::{Caches, Clients, Output, Size, Trace};

/// The smallest cache on the curve, as a share of the bytes of the trace's objects.
const SMALLEST_SHARE: f64 = 0.0005;

/// A point of a miss-ratio curve in bytes.
#[derive(Debug, Clone, Copy, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct ByteMissRatio {
    /// The bytes that the cache holds.
    pub size: u64,
    /// The share of the requests that miss.
    pub miss_ratio: f64,
    /// The share of the bytes that miss.
    pub byte_miss_ratio: f64,
    /// The larger half-width of the two miss ratios' 95% intervals. A short trace gives exact ratios, and no interval.
    pub ci95: Option<f64>,
    /// A miss ratio that no policy can get below.
    pub least_miss_ratio: f64,
    /// A byte miss ratio that no policy can get below.
    pub least_byte_miss_ratio: f64,
}

/// Models the trace in `files`, read with these `options`, at each of the `sizes` that is not too small.
/// The last size must be the bytes of all the trace's objects.
pub(super) fn curve(
    files: &[PathBuf],
    options: &[(&str, &str)],
    mut sizes: Vec<u64>,
    run: &Options,
) -> Result<Vec<ByteMissRatio>> {
    let all_bytes = sizes.last().map_or(0.0, |&bytes| bytes as f64);
    sizes.retain(|&size| size as f64 >= SMALLEST_SHARE * all_bytes);
    let (filters, others): (Vec<_>, Vec<_>) = options.iter().partition(|(key, _)| *key == "filter");
    let mut trace = Trace::files(files);
    for (key, value) in others {
        trace = trace.with(key, value);
    }
    if !filters.is_empty() {
        trace = trace.filter(filters.into_iter().map(|(_, condition)| condition));
    }
    let scenario = Scenario::builder()
        .clients(Clients::everywhere().trace(trace))
        .caches(Caches::everywhere())
        .output(Output::new().bound(true))
        .sweep("caches.size", sizes.iter().copied().map(Size::bytes))
        .build()?;
    let point = |(size, point): (u64, &Point)| {
        let missed = |metric| 1.0 - point.summary.mean(metric).unwrap_or_default();
        let margins =
            [Metric::HitRatio, Metric::ByteHitRatio].map(|metric| point.summary.get(metric)?.ci95);
        ByteMissRatio {
            size,
            // An estimate can err past the bound.
            miss_ratio: missed(Metric::HitRatio).max(missed(Metric::HitRatioBound)),
            byte_miss_ratio: missed(Metric::ByteHitRatio).max(missed(Metric::ByteHitRatioBound)),
            ci95: margins.into_iter().flatten().reduce(f64::max),
            least_miss_ratio: missed(Metric::HitRatioBound),
            least_byte_miss_ratio: missed(Metric::ByteHitRatioBound),
        }
    };
    let results = answer(&scenario, Task::Model, &run.without_warnings())?;
    Ok(sizes.into_iter().zip(&results.points).map(point).collect())
}

pub(super) fn grid(curve: &[ByteMissRatio]) -> Grid {
    let sizes = curve.iter().map(|point| show_bytes(point.size as f64));
    let mut grid = Grid::of_names("LRU size", sizes);
    grid.left = 0;
    let mut add = |title, ratio: fn(&ByteMissRatio) -> f64| {
        grid.add_column(title, curve.iter().map(|own| format!("{:.4}", ratio(own))));
    };
    add("miss ratio", |point| point.miss_ratio);
    add("least possible", |point| point.least_miss_ratio);
    add("byte miss ratio", |point| point.byte_miss_ratio);
    add("least possible", |point| point.least_byte_miss_ratio);
    let widest = curve.iter().filter_map(|point| point.ci95).reduce(f64::max);
    grid.with_note(widest.map(|margin| {
        format!("LRU's ratios in bytes are estimated from a sample, to within {margin:.4}.")
    }))
}
