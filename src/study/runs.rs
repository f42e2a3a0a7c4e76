//! A study's results, for its claims to look things up in. What is not there is undefined, and so
//! fails every test.

use std::collections::HashMap;

use crate::metrics::label::show;
use crate::metrics::metric::Metric;
use crate::metrics::results::{Estimate, Metrics, Point, Results};

#[derive(Default)]
pub(super) struct Runs {
    results: HashMap<String, Results>,
    blank: Point,
}

impl Runs {
    pub fn add(&mut self, name: String, results: Results) {
        self.results.insert(name, results);
    }

    pub fn points(&self, run: &str) -> &[Point] {
        self.results.get(run).map_or(&[], |results| &results.points)
    }

    pub fn nth(&self, run: &str, index: usize) -> &Point {
        self.points(run).get(index).unwrap_or(&self.blank)
    }

    /// The points at which each of the swept keys that end as in `values` has that value.
    pub fn all_at(&self, run: &str, values: &[(&str, &str)]) -> Vec<&Point> {
        let has = |point: &Point, (end, wanted): &(&str, &str)| {
            point
                .parameters
                .iter()
                .any(|(key, value)| key.ends_with(end) && show(value) == *wanted)
        };
        self.points(run)
            .iter()
            .filter(|point| values.iter().all(|value| has(point, value)))
            .collect()
    }

    pub fn at(&self, run: &str, values: &[(&str, &str)]) -> &Point {
        self.all_at(run, values).first().unwrap_or(&&self.blank)
    }

    /// The model's side of a comparison.
    pub fn model<'a>(&'a self, point: &'a Point) -> &'a Point {
        point.modelled().unwrap_or(&self.blank)
    }
}

pub(super) fn estimate(metrics: Option<&Metrics>, metric: Metric) -> Estimate {
    metrics
        .and_then(|metrics| metrics.get(metric))
        .unwrap_or(Estimate {
            mean: f64::NAN,
            ci95: None,
        })
}

pub(super) fn value(metrics: &Metrics, metric: Metric) -> f64 {
    estimate(Some(metrics), metric).mean
}

/// A point's value of the last key that is swept.
pub(super) fn last_value(point: &Point) -> String {
    point
        .parameters
        .values()
        .next_back()
        .map(show)
        .unwrap_or_default()
}
