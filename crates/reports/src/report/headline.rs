//! The few numbers that a page opens with.

use super::grid::{cell, decimals};
use cachenet_base::sorting::Arrange;
use cachenet_metrics::declaration::View;
use cachenet_metrics::metric::Metric;
use cachenet_metrics::results::{Estimate, Point};
use cachenet_metrics::selection::headlines;

const MOST: usize = 5;

/// One number in large type.
pub struct Headline {
    pub name: String,
    /// What the name means. The definition is empty if the name needs none.
    pub definition: &'static str,
    pub value: String,
    /// The lines under the value.
    pub remarks: Vec<String>,
}

impl Headline {
    /// The mean of `estimate`, with its interval as the first remark.
    pub fn of(metric: Metric, estimate: Estimate) -> Self {
        let decimals = decimals([estimate.mean]);
        Self {
            name: metric.label().to_owned(),
            definition: metric.meaning(),
            value: format!("{:.decimals$}", estimate.mean),
            remarks: Vec::from_iter(estimate.ci95.map(|half| format!("± {half:.decimals$}"))),
        }
    }

    /// The `metric` of `point`, beside the model's value and the log's where it has those.
    pub fn of_point(point: &Point, metric: Metric) -> Option<Headline> {
        let observed = match metric {
            Metric::HitRatio => point.summary.get(Metric::ObservedHitRatio),
            Metric::ByteHitRatio => point.summary.get(Metric::ObservedByteHitRatio),
            _ => None,
        };
        let modelled = point.model.as_ref().and_then(|own| own.summary.get(metric));
        let own = Headline::of(metric, point.summary.get(metric)?);
        Some(own.beside("Model", modelled).beside("In the log", observed))
    }

    /// Adds a remark with the `other` value of the same metric, under the name `called`.
    pub fn beside(mut self, called: &str, other: Option<Estimate>) -> Self {
        self.remarks.extend(
            other.map(|other| format!("{called}: {}", cell(Some(other), decimals([other.mean])))),
        );
        self
    }
}

/// The metrics that say most about `points`.
pub fn main_metrics(points: &[Point]) -> Vec<Metric> {
    let mut metrics = headlines(points);
    let is_minor = |metric: Metric| metric.is_in(View::MinorHeadline) && metric != Metric::Hops;
    metrics.retain(|&metric| !is_minor(metric) && metric != Metric::AggregatedRatio);
    // Where there is not room for all, the hops are the first to be left out.
    metrics.arrange_by_key(|&metric| metric == Metric::Hops);
    let weighs_differently = |point: &Point| {
        let [requests, bytes] =
            [Metric::HitRatio, Metric::ByteHitRatio].map(|metric| point.summary.mean(metric));
        requests
            .zip(bytes)
            .is_some_and(|(requests, bytes)| (requests - bytes).abs() > 1e-6)
    };
    if points.iter().any(weighs_differently) {
        metrics.insert(metrics.len().min(1), Metric::ByteHitRatio);
    }
    metrics.truncate(MOST);
    metrics
}

/// The range of `metric` over a sweep, and where its ends lie.
fn of_sweep(points: &[Point], metric: Metric) -> Option<Headline> {
    let values = || {
        points
            .iter()
            .filter_map(|point| Some((point, point.summary.get(metric)?)))
    };
    let lowest = values().min_by(|a, b| a.1.mean.total_cmp(&b.1.mean))?;
    let highest = values().max_by(|a, b| a.1.mean.total_cmp(&b.1.mean))?;
    let decimals = decimals([highest.1.mean]);
    let end = |(point, estimate): (&Point, Estimate)| {
        let at = super::figures::point::values(point);
        format!("{} at {at}", cell(Some(estimate), decimals))
    };
    Some(Headline {
        value: format!(
            "{:.decimals$} to {:.decimals$}",
            lowest.1.mean, highest.1.mean
        ),
        remarks: vec![end(lowest), end(highest)],
        ..Headline::of(metric, lowest.1)
    })
}

pub(super) fn of_points(points: &[Point]) -> Vec<Headline> {
    let headline = |metric| match points {
        [only] => Headline::of_point(only, metric),
        _ => of_sweep(points, metric),
    };
    main_metrics(points)
        .into_iter()
        .filter_map(headline)
        .collect()
}
