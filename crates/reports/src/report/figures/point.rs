//! The charts of single points: the map, and curves by object, by router and over time.

use super::{both_ways, spread};
use crate::report::chart::map::Atlas;
use crate::report::chart::{Axis, Chart, Plot, Series, Style};
use cachenet_base::text::printable;
use cachenet_metrics::declaration::View;
use cachenet_metrics::label::show;
use cachenet_metrics::metric::Metric::{self, DelayMs, HitRatio, ThroughputMbps};
use cachenet_metrics::results::{Estimate, ObjectRow, Point, TimeRow};
use cachenet_metrics::selection::charted;

/// The most points on a curve over time. Of more, an even choice is drawn.
const MOMENTS: usize = 2000;
/// The most routers that share a plot over time.
const ROUTERS_OVER_TIME: usize = 12;

/// The values of a point alone, as a legend has room for.
pub fn values(point: &Point) -> String {
    point
        .parameters
        .values()
        .map(show)
        .collect::<Vec<_>>()
        .join(", ")
}

/// `what`, and what the legend stands for if there is one.
fn caption(what: &str, points: &[&Point]) -> String {
    match points {
        [first, _, ..] => {
            format!(
                "{what}, by {}",
                first
                    .parameters
                    .keys()
                    .cloned()
                    .collect::<Vec<_>>()
                    .join(", ")
            )
        }
        [only] if !only.parameters.is_empty() => format!("{what}, at {}", only.label()),
        _ => what.to_owned(),
    }
}

/// The network of `point`, with the routers' hit ratios.
pub fn atlas(point: &Point) -> Option<Atlas<'_>> {
    let routers = point
        .routers
        .iter()
        .map(|row| (&*row.name, row.metrics.mean(HitRatio)))
        .collect();
    Some(Atlas {
        map: point.map.as_ref()?,
        routers,
        quantity: "Hits per look-up",
        blank: if point.counts_replicas() {
            "Not measured"
        } else {
            "No look-ups"
        },
    })
}

/// The `name` of a chart of one point, with the point's index if it is part of a sweep.
fn name_at(point: &Point, name: &str) -> String {
    if point.parameters.is_empty() {
        name.to_owned()
    } else {
        format!("{name}-{}", point.index)
    }
}

pub(super) fn map(point: &Point) -> Option<Chart> {
    atlas(point)?.draw(
        name_at(point, "topology"),
        caption("Routers by hit ratio and links by load", &[point]),
    )
}

pub fn rank_axis() -> Axis {
    Axis::log("Object (rank by popularity)")
}

/// A metric against the middle rank of each row.
pub fn along_ranks<'a>(
    rows: impl IntoIterator<Item = &'a ObjectRow>,
    metric: Metric,
) -> Vec<(f64, Estimate)> {
    let place = |row: &ObjectRow| {
        Some((
            (row.first as f64 * row.last as f64).sqrt(),
            row.metrics.get(metric)?,
        ))
    };
    rows.into_iter().filter_map(place).collect()
}

/// A metric against the middle of each interval.
pub(crate) fn along_time(point: &Point, metric: Metric) -> Vec<(f64, Estimate)> {
    let rows = spread(&point.time.iter().collect::<Vec<_>>(), MOMENTS);
    rows.iter()
        .filter_map(|row| at_middle(row, metric))
        .collect()
}

fn at_middle(row: &TimeRow, metric: Metric) -> Option<(f64, Estimate)> {
    Some(((row.start_s + row.end_s) / 2.0, row.metrics.get(metric)?))
}

pub(super) fn by_object(points: &[&Point], all: &[Point]) -> Vec<Chart> {
    let chart = |metric: Metric| {
        let curves = points.iter().flat_map(|point| {
            both_ways(&values(point), &[point], |of| {
                along_ranks(&of[0].objects, metric)
            })
        });
        let y = Axis {
            log: metric == ThroughputMbps,
            ..Axis::of(metric)
        };
        Plot::new(rank_axis(), y, curves).draw(
            format!("objects-{}", metric.name()),
            caption(&format!("{} of each object", metric.label()), points),
        )
    };
    charted(View::ObjectChart, all).filter_map(chart).collect()
}

/// The cumulative distribution of delay. Where one delay has a large share, the curve rises in a step.
pub fn along_delays(point: &Point) -> Vec<(f64, Estimate)> {
    const STEP: f64 = 0.03;
    let mut corners = Vec::new();
    let mut reached = 0.0;
    for row in &point.delays {
        if row.share - reached > STEP || point.delays.len() < 30 {
            corners.push((row.delay_ms, Estimate::new(reached, None)));
        }
        reached = row.share;
        corners.push((row.delay_ms, Estimate::new(reached, None)));
    }
    corners
}

/// A plot of the `curves` that [`along_delays`] gives.
pub fn delay_plot(curves: impl IntoIterator<Item = Series>) -> Plot {
    Plot::new(
        Axis::of(DelayMs),
        Axis::linear("Share delivered within that delay"),
        curves,
    )
}

/// The distribution of delay, unless all delays are the same.
pub(super) fn delays(points: &[&Point]) -> Option<Chart> {
    points.iter().find(|point| point.delays.len() > 1)?;
    let curves = points
        .iter()
        .map(|point| Series::new(values(point), along_delays(point)));
    delay_plot(curves).draw("delays", caption("Distribution of delay", points))
}

pub(super) fn over_time(points: &[&Point], all: &[Point]) -> Vec<Chart> {
    let chart = |metric: Metric| {
        let curves = points
            .iter()
            .map(|point| Series::new(values(point), along_time(point, metric)));
        Plot::new(Axis::linear("Time (s)"), Axis::of(metric), curves).draw(
            format!("time-{}", metric.name()),
            caption(&format!("{} over time", metric.label()), points),
        )
    };
    charted(View::TimeChart, all).filter_map(chart).collect()
}

/// The curves of the busiest routers over time, if the point has them.
pub(super) fn routers_over_time(point: &Point) -> Vec<Chart> {
    if point.router_time.is_empty() {
        return Vec::new();
    }
    let count = point.routers.len();
    let busiest = point.busiest_routers(ROUTERS_OVER_TIME, &[Metric::Lookups, Metric::Requests]);
    let intervals = spread(
        &Vec::from_iter(point.router_time.chunks_exact(count.max(1))),
        MOMENTS,
    );
    let whose = if busiest.len() < count {
        format!("the {} busiest routers", busiest.len())
    } else {
        "each router".to_owned()
    };
    let chart = |metric: Metric| {
        let curve = |&router: &usize| {
            let rows = intervals
                .iter()
                .filter_map(|rows| at_middle(&rows[router].interval, metric));
            Series::new(printable(&point.routers[router].name), rows)
        };
        Plot::new(
            Axis::linear("Time (s)"),
            Axis::linear(metric.label()),
            busiest.iter().map(curve),
        )
        .draw(
            name_at(point, &format!("router-time-{}", metric.name())),
            caption(
                &format!("{} of {whose} over time", metric.label()),
                &[point],
            ),
        )
    };
    charted(View::TimeChart, std::slice::from_ref(point))
        .filter_map(chart)
        .collect()
}

/// Each router's simulated value against the model's.
pub(super) fn agreement(points: &[&Point]) -> Vec<Chart> {
    let chart = |(metric, what): (Metric, &str)| {
        let scatter = |point: &&Point| {
            let routers = point
                .model
                .iter()
                .flat_map(|model| model.routers.iter().zip(&point.routers));
            let pairs = routers
                .filter_map(|(model, own)| model.metrics.mean(metric).zip(own.metrics.get(metric)));
            let label = if points.len() > 1 {
                values(point)
            } else {
                "routers".to_owned()
            };
            Series::new(label, pairs).from("", Style::Markers)
        };
        let mut series: Vec<Series> = points.iter().map(scatter).collect();
        let modelled = || {
            series
                .iter()
                .flat_map(|series| &series.points)
                .map(|(x, _)| *x)
        };
        let ends = [modelled().reduce(f64::min)?, modelled().reduce(f64::max)?];
        series.push(Series::exact("equal", ends.map(|end| (end, end))).from("", Style::Dotted));
        Plot::new(
            Axis::linear(format!("Modelled {what}")),
            Axis::linear(format!("Simulated {what}")),
            series,
        )
        .draw(
            format!("agreement-{}", metric.name()),
            caption(&format!("{} of each router", metric.label()), points),
        )
    };
    [
        (HitRatio, "hit ratio (hits per look-up)"),
        (DelayMs, "delay (ms)"),
    ]
    .into_iter()
    .filter_map(chart)
    .collect()
}
