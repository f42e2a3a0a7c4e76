//! Which metrics a report shows of some results, by the conditions in the metrics' declarations.

use super::declaration::{View, When};
use super::metric::Metric;
use super::order;
use super::results::Point;

impl When {
    /// Whether the condition holds for any of a metric's `values`.
    fn holds(self, mut values: impl Iterator<Item = f64>, counts_replicas: bool) -> bool {
        match self {
            Self::Never => false,
            Self::Defined => values.next().is_some(),
            Self::NonZero => values.any(|value| value != 0.0),
            Self::BelowOne => values.any(|value| value < 1.0 - 1e-9),
            Self::CountingReplicas => counts_replicas,
        }
    }
}

#[doc(hidden)]
impl Metric {
    /// Whether the metric's declaration names `view`.
    pub fn is_in(self, view: View) -> bool {
        self.declaration().shown.views.contains(&view)
    }

    /// Whether the text table of the network lists the metric for `point`. In a comparison, the
    /// model's value counts too.
    pub fn is_listed(self, point: &Point) -> bool {
        let answers = [point].into_iter().chain(point.model.as_deref());
        let values = answers.filter_map(|answer| answer.summary.mean(self));
        self.declaration()
            .shown
            .listed
            .holds(values, point.counts_replicas())
    }

    /// Whether the metric says enough about `points` to get a column or a chart.
    pub fn is_telling(self, points: &[Point]) -> bool {
        let values = points.iter().filter_map(|point| point.summary.mean(self));
        self.declaration()
            .shown
            .telling
            .holds(values, points.iter().any(Point::counts_replicas))
    }
}

/// The metrics that the table and the charts of a sweep over `points` show.
pub fn headlines(points: &[Point]) -> Vec<Metric> {
    let is_headline =
        |metric: &Metric| metric.is_in(View::Headline) || metric.is_in(View::MinorHeadline);
    order::for_reading()
        .into_iter()
        .filter(|metric| is_headline(metric) && metric.is_telling(points))
        .collect()
}

/// The metrics that get a chart of the kind `view` for `points`.
pub fn charted(view: View, points: &[Point]) -> impl Iterator<Item = Metric> {
    Metric::ALL
        .iter()
        .copied()
        .filter(move |metric| metric.is_in(view) && metric.is_telling(points))
}

/// The columns of the text table of the routers of `point`.
pub fn router_columns(point: &Point) -> Vec<Metric> {
    let is_compared = point.model.is_some() && point.error.is_some();
    let is_observed = point
        .routers
        .iter()
        .any(|router| router.metrics.mean(Metric::ObservedHitRatio).is_some());
    let is_main = |metric: Metric| {
        if is_observed {
            return metric.is_in(View::ObservedRouterColumn);
        }
        let fits = metric.is_in(View::RouterColumn)
            || (metric.is_in(View::MinorRouterColumn) && !is_compared);
        fits && metric.is_listed(point)
    };
    let is_extra = |metric: Metric| {
        metric.is_in(View::ExtraRouterColumn) && metric.is_telling(std::slice::from_ref(point))
    };
    order::for_reading()
        .into_iter()
        .filter(|&metric| is_main(metric) || is_extra(metric))
        .collect()
}
