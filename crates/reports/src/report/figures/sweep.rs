//! The curves of a sweep. The key with the most numbers runs along the axis, the next makes the
//! series, and each combination of the others gets a plot.

use indexmap::IndexMap;
use serde_json::Value as Json;

use super::{Section, both_ways, spread};
use crate::report::chart::{Axis, Plot, Series, Style};
use cachenet_base::sorting::Arrange;
use cachenet_base::units::{self, Size};
use cachenet_metrics::label::{label, show};
use cachenet_metrics::metric::Metric;
use cachenet_metrics::results::Point;
use cachenet_metrics::selection::headlines;

const SERIES: usize = 12;
const PLOTS: usize = 6;

/// Reads a swept `value` as a number in a base unit, and gives the number with that unit.
fn quantity(key: &str, value: &Json) -> Option<(f64, &'static str)> {
    let text = value
        .as_str()
        .map_or_else(|| value.to_string(), str::to_owned);
    let bare = match key.rsplit('.').next() {
        Some("size" | "objects") => "objects",
        Some("warmup" | "measure") => "requests",
        _ => "",
    };
    let size = |size| match size {
        Size::Objects(count) => (count, bare),
        Size::Chunks(chunks) => (chunks, "chunks"),
        Size::Bytes(bytes) => (bytes, "B"),
        Size::Share(share) => (100.0 * share, "%"),
    };
    let readings = [
        (units::duration as fn(&str) -> _, "s"),
        (units::bandwidth, "bit/s"),
        (units::rate, "1/s"),
    ];
    let timed = || {
        readings
            .iter()
            .find_map(|(read, unit)| Some((read(&text).ok()?, *unit)))
    };
    units::size(&text)
        .ok()
        .map(size)
        .or_else(timed)
        .filter(|(number, _)| number.is_finite())
}

/// A swept key, and where its values lie along an axis.
pub(crate) struct Dimension {
    pub key: String,
    values: IndexMap<String, f64>,
    pub axis: Axis,
}

impl Dimension {
    pub fn new(points: &[Point], key: &str) -> Self {
        let values: IndexMap<String, &Json> = points
            .iter()
            .filter_map(|point| point.parameters.get(key))
            .map(|value| (value.to_string(), value))
            .collect();
        let numbers: Option<Vec<_>> = values.values().map(|value| quantity(key, value)).collect();
        let Some(numbers) =
            numbers.filter(|numbers| numbers.windows(2).all(|pair| pair[0].1 == pair[1].1))
        else {
            let axis = Axis::categories(key, values.values().map(|value| show(value)).collect());
            return Self {
                key: key.to_owned(),
                values: values.into_keys().zip((0..).map(f64::from)).collect(),
                axis,
            };
        };
        let all = || numbers.iter().map(|(number, _)| *number);
        let least = all().fold(f64::INFINITY, f64::min);
        let most = all().fold(0.0, f64::max);
        let (unit, factor) = match numbers.first().map_or("", |(_, unit)| unit) {
            unit @ ("B" | "bit/s") => {
                let power = ((most.log10() / 3.0) as usize).min(5);
                let prefix = ["", "k", "M", "G", "T", "P"][power];
                (format!("{prefix}{unit}"), 1e3f64.powi(power as i32))
            }
            "s" if most < 1.0 => ("ms".to_owned(), 1e-3),
            unit => (unit.to_owned(), 1.0),
        };
        let label = if unit.is_empty() {
            key.to_owned()
        } else {
            format!("{key} ({unit})")
        };
        // Values that are evenly spaced stay on an even axis, however far they reach.
        let log = least > 0.0
            && most >= 20.0 * least
            && all().sum::<f64>() < 0.45 * (least + most) * numbers.len() as f64;
        let values = values
            .into_keys()
            .zip(all().map(|number| number / factor))
            .collect();
        Self {
            key: key.to_owned(),
            values,
            axis: Axis {
                log,
                ..Axis::linear(label)
            },
        }
    }

    pub fn place(&self, point: &Point) -> Option<f64> {
        self.values
            .get(&point.parameters.get(&self.key)?.to_string())
            .copied()
    }

    /// The network's `metric` at each of `points`, simulated and modelled.
    fn curves(&self, label: &str, points: &[&Point], metric: Metric) -> Vec<Series> {
        let mut series = both_ways(label, points, |of| {
            let mut curve: Vec<_> = points
                .iter()
                .zip(of)
                .filter_map(|(point, of)| self.place(point).zip(of.summary.get(metric)))
                .collect();
            curve.arrange_by(|a, b| a.0.total_cmp(&b.0));
            curve
        });
        if !self.axis.categories.is_empty() {
            // No line joins categories, so the model needs a colour of its own.
            for series in &mut series {
                (series.label, series.source, series.style) =
                    (series.full_name(), "", Style::Markers);
            }
        }
        series
    }
}

/// Groups `points` by their values of the `keys`, in the order in which those values first appear.
fn grouped<'a>(
    points: impl IntoIterator<Item = &'a Point>,
    keys: &[Dimension],
) -> Vec<(serde_json::Map<String, Json>, Vec<&'a Point>)> {
    let mut groups: IndexMap<String, (_, Vec<&Point>)> = IndexMap::new();
    for point in points {
        let mut values = point.parameters.clone();
        values.retain(|key, _| keys.iter().any(|dimension| dimension.key == *key));
        groups
            .entry(Json::from(values.clone()).to_string())
            .or_insert((values, Vec::new()))
            .1
            .push(point);
    }
    groups.into_values().collect()
}

pub(super) fn section(points: &[Point]) -> Section {
    let mut section = Section {
        heading: "The sweep".to_owned(),
        note: String::new(),
        charts: Vec::new(),
    };
    let keys = points.iter().take(1).flat_map(|own| own.parameters.keys());
    let mut dimensions: Vec<_> = keys
        .map(|key| Dimension::new(points, key))
        .filter(|dimension| dimension.values.len() > 1)
        .collect();
    dimensions
        .arrange_by_key(|dimension| (dimension.axis.categories.is_empty(), dimension.values.len()));
    let Some(along) = dimensions.pop() else {
        return section;
    };
    let across = Vec::from_iter(dimensions.pop());
    let plots = grouped(points, &dimensions);
    if plots.len() > PLOTS || across.iter().any(|own| own.values.len() > SERIES) {
        section.note =
            "The sweep has more combinations than are drawn; summary.csv has them all.".to_owned();
    }
    for metric in headlines(points) {
        for (number, (fixed, points)) in (1..).zip(spread(&plots, PLOTS)) {
            let mut series = Vec::new();
            for (values, points) in spread(&grouped(points, &across), SERIES) {
                let label = String::from_iter(values.values().map(show));
                series.extend(along.curves(&label, &points, metric));
            }
            let mut title = format!("{} against {}", metric.label(), along.key);
            title.extend(across.iter().map(|own| format!(", by {}", own.key)));
            let mut name = format!("sweep-{}", metric.name());
            if !fixed.is_empty() {
                title += &format!(", at {}", label(&fixed));
                name += &format!("-{number}");
            }
            section
                .charts
                .extend(Plot::new(along.axis.clone(), Axis::of(metric), series).draw(name, title));
        }
    }
    section
}
