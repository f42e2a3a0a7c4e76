//! The paper's three measures, and the settings that it compares.

use crate::study::quantity::Quantity;
use crate::study::runs::{Runs, total, value, varied};
use cachenet_metrics::metric::Metric::{Data, Effort, LookupHitRatio, Requests};
use cachenet_metrics::results::{ObjectRow, Point};

pub(super) const ALPHAS: [&str; 2] = ["1.5", "1.25"];
pub(super) const EVEN: &str = "false";
pub(super) const LOCAL: &str = "radius=2";
pub(super) const FIRST_HOUR: &str =
    "the first hour from empty caches is measured, as the paper does for its counts of messages";

/// The paper's name for a strategy, with its number of repositories and its forwarding.
#[derive(Clone, Copy)]
pub(super) struct Strategy(pub &'static str, &'static str, &'static str);

pub(super) const SINGLE: Strategy = Strategy("single", "1", "closest");
pub(super) const CLOSEST: Strategy = Strategy("closest", "4", "closest");
pub(super) const ALL: Strategy = Strategy("all", "4", "all");
pub(super) const STRATEGIES: [Strategy; 3] = [SINGLE, CLOSEST, ALL];

/// The runs at one Zipf exponent, under one reading of where the repositories are.
#[derive(Clone, Copy)]
pub(super) struct Settings<'a> {
    pub runs: &'a Runs,
    pub variant: &'static str,
    pub alpha: &'static str,
}

impl<'a> Settings<'a> {
    pub fn new(runs: &'a Runs, variant: &'static str, alpha: &'static str) -> Self {
        Self {
            runs,
            variant,
            alpha,
        }
    }

    /// A `measure` with LRU and even demand, under each of two `strategies`.
    pub fn each(self, measure: fn(&Point) -> Quantity, strategies: [Strategy; 2]) -> [Quantity; 2] {
        strategies.map(|strategy| measure(self.with(strategy)))
    }

    pub fn at(
        self,
        replacement: &str,
        locality: &str,
        Strategy(_, repositories, forwarding): Strategy,
    ) -> &'a Point {
        let values = [
            ("alpha", self.alpha),
            ("replacement", replacement),
            ("locality", locality),
            ("random", repositories),
            ("forwarding", forwarding),
        ];
        self.runs.at(&varied("settings", self.variant), &values)
    }

    /// The point with LRU and even demand under a `strategy`.
    pub fn with(self, strategy: Strategy) -> &'a Point {
        self.at("lru", EVEN, strategy)
    }

    /// The point of figure 4's lower half, which is at Zipf 1.5.
    pub fn on(self, topology: &str, locality: &str) -> &'a Point {
        let values = [("kind", topology), ("locality", locality)];
        self.runs.at(&varied("topology", self.variant), &values)
    }
}

pub(super) fn hit_ratio(point: &Point) -> Quantity {
    total(point, LookupHitRatio)
}

/// The Data sent, in millions of link crossings.
pub(super) fn data(point: &Point) -> Quantity {
    total(point, Data).times(1e-6)
}

/// The effort over the objects from `first` to `last`, weighed by their requests.
pub(super) fn effort_over(point: &Point, first: f64, last: f64) -> Quantity {
    let rows = point
        .objects
        .iter()
        .filter(|row| row.last as f64 >= first && row.first as f64 <= last);
    Quantity::mean_of_independent(rows.filter_map(|row| {
        let effort = row.metrics.get(Effort)?;
        Some((row.metrics.mean(Requests)?, Some(effort).into()))
    }))
}

/// The effort over the objects within a tenth of `rank`.
pub(super) fn effort_near(point: &Point, rank: f64) -> Quantity {
    effort_over(point, 0.9 * rank, 1.1 * rank)
}

/// The ranks at which figure 4 is drawn and compared, from 10 to 10,000.
pub(super) fn ranks() -> impl Iterator<Item = f64> {
    (10..=40).map(|step| 10f64.powf(f64::from(step) / 10.0))
}

pub(super) fn share_of(point: &Point, row: &ObjectRow) -> f64 {
    value(&row.metrics, Requests) / value(&point.summary, Requests)
}

/// How many objects took 95% of the requests.
pub(super) fn bulk(point: &Point) -> f64 {
    let mut left = 0.95;
    for row in &point.objects {
        let share = share_of(point, row);
        if left <= share {
            return ((row.first - 1) as f64 + (row.last - row.first + 1) as f64 * left / share)
                .ceil();
        }
        left -= share;
    }
    f64::NAN
}

/// The paper's effort at the 95th percentile.
pub(super) fn bulk_effort(point: &Point) -> Quantity {
    effort_near(point, bulk(point))
}
