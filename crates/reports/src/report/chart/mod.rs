//! Drawing: plots and maps as SVG, each with its numbers as CSV, and as JSON for pages.

mod canvas;
mod data;

pub mod map;
mod plot;
mod scale;

use super::csv::{as_text, number, to_string};
use cachenet_metrics::metric::Metric;
use cachenet_metrics::results::Estimate;

/// How every SVG file of ours ends, by which a stale one is known.
pub(super) const SIGNATURE: &str = "<!-- drawn by cachenet -->\n";

/// A finished chart.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Chart {
    /// A name that is fit for a file, and unique among the charts of one report.
    pub name: String,
    /// Its caption, which is not drawn.
    pub title: String,
    /// The picture.
    pub svg: String,
    /// The numbers in it.
    pub csv: String,
    /// What a page draws it from.
    pub(crate) data: serde_json::Value,
}

#[derive(Debug, Clone, Default)]
pub struct Axis {
    /// With the unit.
    pub label: String,
    pub log: bool,
    /// If there are any, the values 0, 1, ... stand for these.
    pub categories: Vec<String>,
}

impl Axis {
    pub fn linear(label: impl Into<String>) -> Self {
        Self {
            label: label.into(),
            ..Self::default()
        }
    }

    pub fn log(label: impl Into<String>) -> Self {
        Self {
            log: true,
            ..Self::linear(label)
        }
    }

    pub fn categories(label: impl Into<String>, categories: Vec<String>) -> Self {
        Self {
            categories,
            ..Self::linear(label)
        }
    }

    pub fn of(metric: Metric) -> Self {
        Self::linear(metric.declaration().shown.axis.unwrap_or(metric.label()))
    }
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Style {
    /// With markers, if the points are few.
    Solid,
    Dashed,
    Dotted,
    Markers,
}

#[derive(Debug, Clone)]
pub struct Series {
    /// Series with one label share a colour.
    pub label: String,
    /// Such as `simulated` or `model`. Series from one source share a style.
    pub source: &'static str,
    pub style: Style,
    pub points: Vec<(f64, Estimate)>,
}

impl Series {
    pub fn new(
        label: impl Into<String>,
        points: impl IntoIterator<Item = (f64, Estimate)>,
    ) -> Self {
        Self {
            label: label.into(),
            source: "",
            style: Style::Solid,
            points: points.into_iter().collect(),
        }
    }

    /// Of values that have no intervals.
    pub fn exact(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        Self::new(
            label,
            points
                .into_iter()
                .map(|(x, mean)| (x, Estimate::new(mean, None))),
        )
    }

    /// The label with the source, as in `lcd, simulated`.
    pub fn full_name(&self) -> String {
        let parts = [&*self.label, self.source]
            .into_iter()
            .filter(|part| !part.is_empty());
        Vec::from_iter(parts).join(", ")
    }

    pub fn from(self, source: &'static str, style: Style) -> Self {
        Self {
            source,
            style,
            ..self
        }
    }
}

/// Curves on two axes.
#[derive(Debug, Clone)]
pub struct Plot {
    pub x: Axis,
    pub y: Axis,
    pub series: Vec<Series>,
}

impl Plot {
    pub fn new(x: Axis, y: Axis, series: impl IntoIterator<Item = Series>) -> Self {
        let defined = |mut series: Series| {
            series
                .points
                .retain(|(x, y)| x.is_finite() && y.mean.is_finite());
            Some(series).filter(|series| !series.points.is_empty())
        };
        Self {
            x,
            y,
            series: series.into_iter().filter_map(defined).collect(),
        }
    }

    /// None if there is nothing to draw.
    pub fn draw(&self, name: impl Into<String>, title: impl Into<String>) -> Option<Chart> {
        let title = title.into();
        Some(Chart {
            name: name.into(),
            svg: plot::draw(self, &title)?,
            csv: self.to_csv(),
            data: self.to_data(&title),
            title,
        })
    }

    fn to_csv(&self) -> String {
        let x = |x: f64| {
            self.x
                .categories
                .get(x as usize)
                .map_or_else(|| number(x), |name| as_text(name))
        };
        let rows = self.series.iter().flat_map(|series| {
            series.points.iter().map(|&(at, y)| {
                let interval = y.ci95.map(number).unwrap_or_default();
                vec![
                    as_text(&series.label),
                    series.source.to_owned(),
                    x(at),
                    number(y.mean),
                    interval,
                ]
            })
        });
        to_string(
            &["series", "source", &self.x.label, &self.y.label, "ci95"],
            rows,
        )
    }
}
