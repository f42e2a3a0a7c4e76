//! A chart as the JSON that a page draws it from. `assets/drawings.js` has the types.

use plotters::style::RGBColor;
use serde_json::{Value as Json, json};

use super::map::Atlas;
use super::scale::Scale;
use super::{Axis, Plot, Series, Style, plot};
use crate::report::words;
use cachenet_base::text::printable;

/// A page fits a map to its width, so names are placed for each of these zooms, and the page takes the nearest below.
const ZOOMS: [f64; 6] = [0.25, 0.35, 0.5, 0.7, 1.0, 1.4];
/// A name on a page is about this many times as wide as the same name in an SVG file.
const PAGE_TYPE: f64 = 1.14;

fn axis(axis: &Axis, values: impl Iterator<Item = f64>) -> Json {
    let ticks = Scale::new(axis, false, values).and_then(|scale| scale.decades());
    json!({ "label": words::title(&axis.label), "log": axis.log, "categories": axis.categories, "ticks": ticks })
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
        let points = || self.series.iter().flat_map(|series| &series.points);
        json!({
            "kind": "plot",
            "title": words::title(title),
            "x": axis(&self.x, points().map(|(x, _)| *x)),
            "y": axis(&self.y, points().map(|(_, y)| y.mean)),
            "series": Json::from_iter(self.series.iter().zip(plot::colours(self)).map(series)),
        })
    }
}

impl Atlas<'_> {
    /// Gives the data of the map, with its routers at these `pixels`.
    pub(super) fn data_at(&self, title: &str, pixels: &[[f64; 2]]) -> Json {
        let router = |index: usize| {
            let (name, value) = self.routers[index];
            let [x, y] = pixels[index];
            json!({ "name": printable(name), "x": x, "y": y, "value": value, "repository": self.map.repositories.contains(&(index as u32)) })
        };
        let link = |(index, ends): (usize, &[u32; 2])| json!({ "ends": ends, "load": self.map.loads.get(index) });
        let naming = |zoom: f64| {
            let names = self.place_names(pixels, zoom / PAGE_TYPE);
            let sides = Vec::from_iter(names.iter().map(|name| (name.router, name.side)));
            json!({ "zoom": zoom, "sides": sides })
        };
        json!({
            "kind": "map",
            "title": words::title(title),
            "quantity": self.quantity,
            "blank": self.blank,
            "routers": Json::from_iter((0..pixels.len()).map(router)),
            "namings": ZOOMS.map(naming),
            "links": Json::from_iter(self.map.links.iter().enumerate().map(link)),
        })
    }

    /// Gives the data of the map, or `None` if there are no routers or a link ends at an unknown one.
    pub fn to_data(&self, title: &str) -> Option<Json> {
        Some(self.data_at(title, &self.lay_out()?.pixels))
    }
}
