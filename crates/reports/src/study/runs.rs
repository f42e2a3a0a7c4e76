//! A study's results, for its claims to look things up in. What is not there is undefined, and so
//! meets no test.

use std::collections::HashMap;

use super::quantity::Quantity;
use cachenet_metrics::label::show;
use cachenet_metrics::metric::Metric;
use cachenet_metrics::results::{Metrics, Point, Results};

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

    /// The points that have all the `values`. Each is the end of a swept key, with the value that the key must have.
    pub fn all_at(&self, run: &str, values: &[(&str, &str)]) -> Vec<&Point> {
        let has = |point: &Point, (end, wanted): &(&str, &str)| {
            let mut swept = point.parameters.iter();
            swept.any(|(key, value)| key.ends_with(end) && show(value) == *wanted)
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

/// The mean of `metric` in a row.
pub(super) fn value(metrics: &Metrics, metric: Metric) -> f64 {
    metrics.mean(metric).unwrap_or(f64::NAN)
}

/// A metric of the whole network, with its value in each replication if the run kept those.
pub(super) fn total(point: &Point, metric: Metric) -> Quantity {
    if point.by_replication.is_empty() {
        return point.summary.get(metric).into();
    }
    let rows = point.by_replication.iter();
    Quantity::of_samples(rows.map(|row| value(&row.metrics, metric)))
}

/// The name of the results of a `file` under a `variant`, which may be empty.
pub(super) fn varied(file: &str, variant: &str) -> String {
    if variant.is_empty() {
        file.to_owned()
    } else {
        format!("{file}-{variant}")
    }
}

/// A point's value of the last key that is swept.
pub(super) fn last_value(point: &Point) -> String {
    let last = point.parameters.values().next_back();
    last.map(show).unwrap_or_default()
}

/// A point's value of the last swept key as a number, or NaN if the value is not a number.
pub(super) fn last_number(point: &Point) -> f64 {
    last_value(point).parse().unwrap_or(f64::NAN)
}
