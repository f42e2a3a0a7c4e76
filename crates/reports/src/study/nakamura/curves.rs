//! The curves of the paper's figures: a metric for each object at each router.

use std::ops::RangeInclusive;

use crate::study::quantity::Quantity;
use crate::study::runs::Runs;
use cachenet_metrics::metric::Metric::{self, Availability, DelayMs, ThroughputMbps};
use cachenet_metrics::results::{ObjectRow, Point};

/// The metric that each point of a file is for, in order, with its name.
pub(super) const MEASURES: [(Metric, &str); 3] = [
    (DelayMs, "delay"),
    (ThroughputMbps, "throughput"),
    (Availability, "availability"),
];
pub(super) const LINE: &[&str] = &["1", "2", "3", "4", "5"];
/// Routers of Abilene that are 1, 2, 4 and 6 hops from the repository.
pub(super) const ABILENE: &[&str] = &["Sunnyvale", "Denver", "Indianapolis", "New York"];
/// Each file, its network in words, the figure that shows it, and the routers drawn there.
pub(super) const NETWORKS: [(&str, &str, u8, &[&str]); 3] = [
    ("line", "the line", 2, LINE),
    (
        "two-repositories",
        "the network with two repositories",
        3,
        &["1", "2", "3"],
    ),
    ("abilene", "Abilene", 4, ABILENE),
];
/// The last object of each band. A rare object has too few requests in a simulation to be compared
/// on its own, so its band's mean is compared.
const BAND_ENDS: [usize; 16] = [
    1, 2, 3, 5, 10, 20, 50, 100, 150, 200, 250, 300, 350, 400, 450, 500,
];

pub(super) fn rows<'a>(point: &'a Point, router: &str) -> impl Iterator<Item = &'a ObjectRow> {
    point
        .router_objects
        .iter()
        .filter(move |row| row.router == router)
        .map(|row| &row.objects)
}

/// One metric of a solution or a simulation.
#[derive(Clone, Copy)]
pub(super) struct Curves<'a> {
    pub point: &'a Point,
    pub metric: Metric,
}

impl<'a> Curves<'a> {
    pub fn modelled(runs: &'a Runs, run: &str, metric: Metric) -> Self {
        let point = runs.model(Self::simulated(runs, run, metric).point);
        Self { point, metric }
    }

    /// The curves of the point of a `run` that is for `metric`.
    pub fn simulated(runs: &'a Runs, run: &str, metric: Metric) -> Self {
        let index = MEASURES.iter().position(|(known, _)| *known == metric);
        let point = runs.nth(run, index.unwrap_or(usize::MAX));
        Self { point, metric }
    }

    /// The values of some `objects` at a `router`.
    pub fn of(self, router: &str, objects: RangeInclusive<usize>) -> Vec<Quantity> {
        let wanted = rows(self.point, router).filter(|row| objects.contains(&(row.first as usize)));
        wanted
            .map(|row| row.metrics.get(self.metric).into())
            .collect()
    }

    pub fn mean(self, router: &str, objects: RangeInclusive<usize>) -> Quantity {
        // In a short run, nobody may have asked for a rare object.
        let values = self.of(router, objects).into_iter();
        let known = values.filter(|value| value.mean.is_finite());
        Quantity::mean_of_independent(known.map(|value| (1.0, value)))
    }

    /// The value of one `object` at each router of the line.
    pub fn on_the_line(self, object: usize) -> Vec<Quantity> {
        Vec::from_iter(LINE.iter().map(|router| self.mean(router, object..=object)))
    }

    /// How far `a` lies above `b` in the paper's figure: as a share of `b` on throughput's
    /// logarithmic axis, and otherwise as a share of the `top` of the axis.
    pub fn gap(self, a: &Quantity, b: &Quantity, top: f64) -> Quantity {
        if self.metric == ThroughputMbps {
            a.over(b).minus(&1.0.into())
        } else {
            a.minus(b).times(1.0 / top)
        }
    }

    /// The largest value of any object at any router.
    pub fn top(self) -> f64 {
        let rows = self.point.router_objects.iter();
        let values = rows.filter_map(|row| row.objects.metrics.mean(self.metric));
        values.fold(f64::NAN, f64::max)
    }

    /// The gap of this model from the `simulated` curves, for each band of objects at each of the
    /// `routers`.
    pub fn errors(self, simulated: Self, routers: &[&str]) -> Vec<Quantity> {
        let top = self.top();
        let mut errors = Vec::new();
        for router in routers {
            let mut first = 1;
            for last in BAND_ENDS {
                let [own, truth] = [self, simulated].map(|of| of.mean(router, first..=last));
                errors.push(self.gap(&own, &truth, top).abs());
                first = last + 1;
            }
        }
        errors
    }

    /// This model's error in the total of each router with clients, as a share of the `simulated`
    /// total.
    pub fn router_errors(self, simulated: Self) -> Vec<Quantity> {
        let pairs = simulated.point.routers.iter().zip(&self.point.routers);
        let totals = pairs.map(|(truth, model)| {
            [truth, model].map(|row| Quantity::from(row.metrics.get(self.metric)))
        });
        let with_clients = totals.filter(|[truth, _]| truth.mean > 0.0);
        with_clients
            .map(|[truth, model]| model.over(&truth).minus(&1.0.into()).abs())
            .collect()
    }
}
