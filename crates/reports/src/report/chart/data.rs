//! A chart as the JSON that a page draws it from. `assets/drawings.js` has the types.

use plotters::style::RGBColor;
use serde_json::{Value as Json, json};

use super::map::Atlas;
use super::{Axis, Plot, Series, Style, plot};
use crate::report::words;
use cachenet_base::text::printable;

fn axis(axis: &Axis) -> Json {
    json!({ "label": words::title(&axis.label), "log": axis.log, "categories": axis.categories })
}

impl Plot {
    pub fn to_data(&self, title: &str) -> Json {
        let series = |(series, colour): (&Series, RGBColor)| {
            let points = || series.points.iter();
            json!({
                "name": series.full_name(),
                "colour": format!("#{:02x}{:02x}{:02x}", colour.0, colour.1, colour.2),
                "style": match series.style {
                    Style::Solid => "solid",
                    Style::Dashed => "dashed",
                    Style::Dotted => "dotted",
                    Style::Markers => "markers",
                },
                "x": Vec::from_iter(points().map(|(x, _)| *x)),
                "y": Vec::from_iter(points().map(|(_, y)| y.mean)),
                "ci95": Vec::from_iter(points().map(|(_, y)| y.ci95)),
            })
        };
        json!({
            "kind": "plot",
            "title": words::title(title),
            "x": axis(&self.x),
            "y": axis(&self.y),
            "series": Json::from_iter(self.series.iter().zip(plot::colours(self)).map(series)),
        })
    }
}

impl Atlas<'_> {
    /// The map with its routers at these `pixels`.
    pub(super) fn data_at(&self, title: &str, pixels: &[[f64; 2]]) -> Json {
        let router = |index: usize| {
            let (name, value) = self.routers[index];
            let [x, y] = pixels[index];
            json!({ "name": printable(name), "x": x, "y": y, "value": value, "repository": self.map.repositories.contains(&(index as u32)) })
        };
        let link = |(index, ends): (usize, &[u32; 2])| json!({ "ends": ends, "load": self.map.loads.get(index) });
        json!({
            "kind": "map",
            "title": words::title(title),
            "quantity": self.quantity,
            "blank": self.blank,
            "routers": Json::from_iter((0..pixels.len()).map(router)),
            "links": Json::from_iter(self.map.links.iter().enumerate().map(link)),
        })
    }

    /// None if the map is not of these routers.
    pub fn to_data(&self, title: &str) -> Option<Json> {
        Some(self.data_at(title, &self.lay_out()?.pixels))
    }
}
