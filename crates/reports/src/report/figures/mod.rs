//! Which charts a set of results gets.

pub mod point;
pub mod sweep;

use super::chart::{Chart, Series, Style};
use cachenet_metrics::results::{Estimate, Point, Results};

/// The most points of a sweep whose curves share a plot, and the most that get a map.
const CURVES: usize = 7;
const MAPS: usize = 4;

/// The charts under one heading.
pub struct Section {
    pub heading: String,
    pub note: String,
    pub charts: Vec<Chart>,
}

/// At most so many of `items`, evenly spread, with the first and the last.
pub fn spread<T: Clone>(items: &[T], most: usize) -> Vec<T> {
    let count = items.len().min(most);
    (0..count)
        .map(|step| items[step * (items.len() - 1) / (count - 1).max(1)].clone())
        .collect()
}

/// The simulated and the modelled form of a curve, as far as `points` have them.
pub(crate) fn both_ways<'a>(
    label: &str,
    points: &[&'a Point],
    curve: impl Fn(&[&'a Point]) -> Vec<(f64, Estimate)>,
) -> Vec<Series> {
    let own = Series::new(label, curve(points));
    let modelled: Vec<&Point> = points
        .iter()
        .filter_map(|point| point.model.as_deref())
        .collect();
    if modelled.is_empty() {
        return vec![own];
    }
    vec![
        own.from("simulated", Style::Solid),
        Series::new(label, curve(&modelled)).from("model", Style::Dashed),
    ]
}

/// The charts of `results`, the most telling first. Those of single points are for the `chosen` ones,
/// or for a few if none is.
pub(crate) fn sections(results: &Results, chosen: &[u64]) -> Vec<Section> {
    let all: Vec<&Point> = results
        .points
        .iter()
        .filter(|point| chosen.is_empty() || chosen.contains(&point.index))
        .collect();
    let (curves, maps) = if chosen.is_empty() {
        (spread(&all, CURVES), spread(&all, MAPS))
    } else {
        (all.clone(), all.clone())
    };
    let section = |heading: &str, shown: usize, charts| Section {
        heading: heading.to_owned(),
        note: match results.points.len() {
            count if shown < count => {
                format!("For {shown} of {count} points. `cachenet report --point N` draws others.")
            }
            _ => String::new(),
        },
        charts,
    };
    let mut sections = vec![
        sweep::section(&results.points),
        section(
            "Over time",
            curves.len(),
            point::over_time(&curves, &results.points),
        ),
        section(
            "Each router over time",
            maps.len(),
            maps.iter()
                .flat_map(|point| point::routers_over_time(point))
                .collect(),
        ),
        section(
            "The network",
            maps.len(),
            maps.iter().filter_map(|point| point::map(point)).collect(),
        ),
        section(
            "Model against simulation",
            curves.len(),
            point::agreement(&curves),
        ),
        section(
            "By object",
            curves.len(),
            point::by_object(&curves, &results.points),
        ),
        section(
            "Delay",
            curves.len(),
            Vec::from_iter(point::delays(&curves)),
        ),
    ];
    sections.retain(|section| !section.charts.is_empty());
    sections
}
