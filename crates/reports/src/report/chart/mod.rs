//! Drawing: plots and maps as SVG, each with its numbers as CSV, and as JSON for pages.

mod canvas;
mod data;

pub mod map;
mod plot;
mod scale;

use super::csv::{as_text, number, to_string};
use super::grid::number_or_blank;
use cachenet_metrics::metric::Metric;
use cachenet_metrics::results::Estimate;

/// The text that ends every SVG file that cachenet draws, by which a stale file is recognised.
pub(super) const SIGNATURE: &str = "<!-- drawn by cachenet -->\n";

/// A finished chart.
#[derive(Debug, Clone, PartialEq)]
#[non_exhaustive]
pub struct Chart {
    /// A name that is fit for a file, and unique among the charts of one report.
    pub name: String,
    /// The chart's caption, which is not drawn in the picture.
    pub title: String,
    /// The picture, as the text of an SVG file.
    pub svg: String,
    /// The chart's numbers, as the text of a CSV file.
    pub csv: String,
    /// The data that a page draws the chart from.
    pub(crate) data: serde_json::Value,
}

#[derive(Debug, Clone, Default)]
pub struct Axis {
    /// The axis's title, with its unit.
    pub label: String,
    pub log: bool,
    /// The names that the values 0, 1, ... stand for. An axis of numbers has none.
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
    /// A solid line, which has markers if its points are few.
    Solid,
    Dashed,
    Dotted,
    Markers,
}

#[derive(Debug, Clone)]
pub struct Series {
    /// Series with one label share a colour.
    pub label: String,
    /// Where the values come from, such as `simulated` or `model`. Series from one source share a style.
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

    /// Makes a series of values that have no intervals.
    pub fn exact(label: impl Into<String>, points: impl IntoIterator<Item = (f64, f64)>) -> Self {
        let exact = |(x, mean)| (x, Estimate::new(mean, None));
        Self::new(label, points.into_iter().map(exact))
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

    /// Draws the plot. It gives `None` if the plot has no point that its axes can show.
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
        let mut rows = Vec::new();
        for series in &self.series {
            for &(at, y) in &series.points {
                let (label, source) = (as_text(&series.label), series.source.to_owned());
                let interval = number_or_blank(y.ci95);
                rows.push(vec![label, source, x(at), number(y.mean), interval]);
            }
        }
        let header = ["series", "source", &self.x.label, &self.y.label, "ci95"];
        to_string(&header, rows.into_iter())
    }
}
