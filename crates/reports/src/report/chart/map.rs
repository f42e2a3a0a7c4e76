//! The network as SVG: routers coloured by a value, and links darker and wider by their load.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::Chart;
use super::canvas::{
    Drawn, GREY, INK, LETTER, Sheet, anchored, fine, fitted, pixel, shade, stroke, svg, write,
};
use super::scale::{round_numbers, short};
use crate::report::csv::{as_text, number, to_string};
use crate::report::grid::number_or_blank;
use cachenet_base::sorting::Arrange;
use cachenet_metrics::layout;
use cachenet_metrics::results::Map;

/// The most room for the network, in pixels.
const ROOM: [f64; 2] = [760.0, 560.0];
/// The room around the network, in pixels.
const BORDER: [f64; 2] = [56.0, 32.0];
/// The width of the key to the right of the network, in pixels.
const KEY: f64 = 170.0;
/// An SVG file of more routers than this names none of them.
const NAMED: usize = 120;
/// A page with more routers than this names only ten, which may cover other routers.
const CROWDED: usize = 200;
/// So many routers with the largest values are named even where there is no free place.
const ALWAYS_NAMED: usize = 3;
const LOAD: &str = "Link load (Data packets/s)";

/// A network and what to show on it.
pub struct Atlas<'a> {
    pub map: &'a Map,
    /// Each router's name and value.
    pub routers: Vec<(&'a str, Option<f64>)>,
    /// What the values are, with the unit.
    pub quantity: &'a str,
    /// The key's words for a router that has no value.
    pub blank: &'a str,
}

/// The radius of a router on a map of so many `routers`, in pixels.
fn radius(routers: usize) -> f64 {
    (90.0 / (routers as f64).sqrt()).clamp(1.2, 9.0)
}

fn router_colour(share: f64) -> RGBColor {
    shade(colorous::VIRIDIS, share)
}

fn link_colour(share: f64) -> RGBColor {
    shade(colorous::ORANGES, 0.25 + 0.75 * share)
}

/// Draws a bar of colours from 0 to `most` under its `title`, with the upper left corner at `[x, y]`.
/// A value's place on the bar is a `power` of its share of `most`.
fn bar(
    sheet: &Sheet,
    [x, y]: [f64; 2],
    title: &str,
    (most, power): (f64, f64),
    colour: fn(f64) -> RGBColor,
) -> Drawn {
    const STEPS: f64 = 40.0;
    let level = |share: f64| y + 14.0 + 90.0 * (1.0 - share);
    write(sheet, title, [x, y], 12.0)?;
    for step in (0..STEPS as u8).map(f64::from) {
        let top = level((step + 1.3).min(STEPS) / STEPS);
        let corners = [[x, top], [x + 14.0, level(step / STEPS)]].map(pixel);
        let fill = colour((step + 0.5) / STEPS).filled();
        sheet.draw(&Rectangle::new(corners, fill))?;
    }
    let mut ticks = round_numbers(0.0..most, 5);
    if power < 1.0 {
        let top = ticks.last().copied().unwrap_or(most);
        ticks = vec![0.0, top / 100.0, top / 10.0, top / 2.0, top];
    }
    ticks.into_iter().try_for_each(|tick| {
        let at = [x + 20.0, level((tick / most).powf(power))];
        write(sheet, &short(tick), at, 11.0)
    })
}

/// Draws a router as a circle, or as a square if it has a repository.
fn router(sheet: &Sheet, [x, y]: [f64; 2], radius: f64, fill: RGBColor, is_square: bool) -> Drawn {
    let edge = stroke(
        if is_square { INK } else { RGBColor(90, 90, 90) },
        (radius / 8.0).max(0.4) * if is_square { 2.0 } else { 1.0 },
    );
    [fill.filled(), edge].into_iter().try_for_each(|style| {
        let half = radius.max(4.0);
        let corners = [
            (0.0, -half),
            (half, -half),
            (half, half),
            (-half, half),
            (-half, -half),
            (0.0, -half),
        ]
        .map(|(across, down)| pixel([x + across, y + down]));
        match is_square {
            true if style.filled => sheet.draw(&Polygon::new(corners, style)),
            true => sheet.draw(&PathElement::new(corners, style)),
            false => sheet.draw(&Circle::new(pixel([x, y]), fine(radius), style)),
        }
    })
}

/// Where the routers stand.
pub(super) struct Layout {
    /// Each router's place in the topology's own coordinates, or in hops.
    places: Vec<[f64; 2]>,
    pub pixels: Vec<[f64; 2]>,
    /// The width and the height of the network's part of the picture.
    size: [f64; 2],
}

/// A router's name that has found a place.
pub(super) struct Name {
    pub router: usize,
    /// The side of the router that the name is on, as plotly.js calls it.
    pub side: &'static str,
    text: String,
    /// The middle of the name, and half its width and height, in pixels.
    extent: [[f64; 2]; 2],
}

impl Atlas<'_> {
    /// Places the routers. It gives `None` if there are no routers or a link ends at an unknown one.
    pub(super) fn lay_out(&self) -> Option<Layout> {
        let count = self.routers.len();
        let ends = self.map.links.as_flattened();
        if count == 0 || ends.iter().any(|&end| end as usize >= count) {
            return None;
        }
        let places = layout::places(self.map, count);
        let [least, most] = layout::bounds(places.iter());
        let widest = if count > NAMED { 1.3 } else { 1.0 };
        let room = ROOM.map(|pixels| pixels * (count as f64 / 30.0).sqrt().clamp(0.7, widest));
        let zoom = (room[0] / (most[0] - least[0]))
            .min(room[1] / (most[1] - least[1]))
            .min(1e12);
        let size = [0, 1].map(|axis| {
            (zoom * (most[axis] - least[axis]) + 2.0 * BORDER[axis]).max([0.0, 330.0][axis])
        });
        let on_page = |[x, y]: &[f64; 2]| {
            [
                size[0] / 2.0 + zoom * (x - (least[0] + most[0]) / 2.0),
                size[1] / 2.0 - zoom * (y - (least[1] + most[1]) / 2.0),
            ]
        };
        let mut pixels: Vec<_> = places.iter().map(on_page).collect();
        if count <= NAMED {
            let apart = radius(count) * if count <= 40 { 3.6 } else { 2.2 };
            layout::part(&mut pixels, apart);
            for at in &mut pixels {
                *at = [0, 1].map(|axis| at[axis].clamp(12.0, size[axis] - 12.0));
            }
        }
        Some(Layout {
            places,
            pixels,
            size,
        })
    }

    /// Draws the map. It gives `None` if there are no routers or a link ends at an unknown one.
    pub fn draw(&self, name: impl Into<String>, title: impl Into<String>) -> Option<Chart> {
        let layout = self.lay_out()?;
        let [width, height] = layout.size;
        let title = title.into();
        let paint = |sheet: &Sheet| self.paint(sheet, &layout.pixels, width);
        Some(Chart {
            name: name.into(),
            svg: svg([width + KEY, height], &title, paint)?,
            csv: self.to_csv(&layout.places),
            data: self.data_at(&title, &layout.pixels),
            title,
        })
    }

    /// Paints the network, and its key to the right of `edge`.
    fn paint(&self, sheet: &Sheet, pixels: &[[f64; 2]], edge: f64) -> Drawn {
        let (loads, repositories) = (&self.map.loads, &self.map.repositories);
        let radius = radius(pixels.len());
        let heaviest = loads.iter().copied().fold(0.0, f64::max);
        let values = || self.routers.iter().filter_map(|(_, value)| *value);
        let largest = values().fold(0.0, f64::max);
        let largest = if largest > 0.0 { largest } else { 1.0 };
        // Where one router dwarfs most, even steps would give those all one colour.
        let dwarfed = values().filter(|value| (1e-9..0.1).contains(&(value / largest)));
        let is_skewed = 2 * dwarfed.count() > values().count();
        let power = if is_skewed { 1.0 / 3.0 } else { 1.0 };
        let share = |link: usize| loads.get(link).map_or(0.0, |load| load / heaviest).max(0.0);
        let mut shares = Vec::from_iter(self.map.links.iter().zip((0..).map(share)));
        // The busiest links go on top.
        shares.arrange_by(|a, b| a.1.total_cmp(&b.1));
        for (ends, share) in shares {
            let colour = if share > 0.0 {
                link_colour(share)
            } else if heaviest > 0.0 {
                RGBColor(215, 215, 215)
            } else {
                GREY
            };
            let width = (radius / 8.0).max(0.4) + share * (radius / 2.0).max(3.0);
            let path = ends.map(|end| pixel(pixels[end as usize]));
            sheet.draw(&PathElement::new(path, stroke(colour, width)))?;
        }
        let mut order: Vec<_> = (0..)
            .zip(self.routers.iter().zip(pixels))
            .map(|(index, rest)| (repositories.contains(&index), rest))
            .collect();
        order.arrange_by_key(|(is_square, ((_, value), _))| (*is_square, value.is_some()));
        for (is_square, ((_, value), &at)) in order {
            let fill = value.map_or(WHITE, |value| router_colour((value / largest).powf(power)));
            router(sheet, at, radius, fill, is_square)?;
        }
        if pixels.len() <= NAMED {
            for Name { text, extent, .. } in self.place_names(pixels, 1.0) {
                let [at, half] = extent;
                let corner = |side: f64| pixel([at[0] + side * half[0], at[1] + side * half[1]]);
                let backing = WHITE.mix(0.75).filled();
                sheet.draw(&Rectangle::new([-1.0, 1.0].map(corner), backing))?;
                sheet.draw(&Text::new(text, pixel(at), anchored(11.0, HPos::Center)))?;
            }
        }
        let scale = (largest, power);
        bar(sheet, [edge, 20.0], self.quantity, scale, router_colour)?;
        let mut down = 150.0;
        if heaviest > 0.0 {
            bar(sheet, [edge, down], LOAD, (heaviest, 1.0), link_colour)?;
            down += 130.0;
        }
        let has_blank = self.routers.iter().any(|(_, value)| value.is_none());
        for (text, is_square) in has_blank
            .then_some((self.blank, false))
            .into_iter()
            .chain(repositories.first().map(|_| ("Repository", true)))
        {
            router(sheet, [edge + 7.0, down], 6.0, WHITE, is_square)?;
            write(sheet, text, [edge + 20.0, down], 12.0)?;
            down += 20.0;
        }
        Ok(())
    }

    /// Puts each name above its router, or else below or beside it, on the map magnified by `zoom`.
    /// The routers with the largest values choose first. A name that would cover a router or a name is left out,
    /// unless it is among the first [`ALWAYS_NAMED`].
    pub(super) fn place_names(&self, pixels: &[[f64; 2]], zoom: f64) -> Vec<Name> {
        let radius = radius(pixels.len()) * zoom.min(1.0);
        let centre = |router: usize| pixels[router].map(|own| own * zoom);
        let value = |router: usize| self.routers[router].1.unwrap_or(-1.0);
        let mut order = Vec::from_iter(0..pixels.len());
        order.arrange_by(|&a, &b| value(b).total_cmp(&value(a)));
        let mut taken = Vec::new();
        if order.len() > CROWDED {
            order.truncate(10);
        } else {
            taken.extend(order.iter().map(|&router| [centre(router), [radius; 2]]));
        }
        let mut names = Vec::new();
        for (rank, router) in order.into_iter().enumerate() {
            let text = fitted(self.routers[router].0, 18);
            let half = [0.42 * LETTER * text.chars().count() as f64, 5.0];
            let is_free = |(_, at): &(&str, [f64; 2])| {
                taken.iter().all(|[other, reach]| {
                    (0..2).any(|axis| (at[axis] - other[axis]).abs() >= half[axis] + reach[axis])
                })
            };
            let [x, y] = centre(router);
            let beside = radius + half[0] + 3.0;
            let places = [
                ("top center", [x, y - radius - 8.0]),
                ("bottom center", [x, y + radius + 8.0]),
                ("middle right", [x + beside, y]),
                ("middle left", [x - beside, y]),
            ];
            let forced = (rank < ALWAYS_NAMED).then_some(places[0]);
            if let Some((side, at)) = places.into_iter().find(is_free).or(forced) {
                let extent = [at, half];
                taken.push(extent);
                names.push(Name {
                    router,
                    side,
                    text,
                    extent,
                });
            }
        }
        names
    }

    /// Gives the map as CSV, with a line for each router and then a line for each link.
    fn to_csv(&self, places: &[[f64; 2]]) -> String {
        let name = |router: u32| as_text(self.routers[router as usize].0);
        let blank = String::new;
        let mut rows = Vec::new();
        for (&(name, value), place) in self.routers.iter().zip(places) {
            let ([x, y], value) = (place.map(number), number_or_blank(value));
            rows.push(vec![as_text(name), blank(), x, y, value, blank()]);
        }
        for (link, &[a, b]) in self.map.links.iter().enumerate() {
            let load = number_or_blank(self.map.loads.get(link).copied());
            rows.push(vec![name(a), name(b), blank(), blank(), blank(), load]);
        }
        let header = ["router", "neighbour", "x", "y", self.quantity, LOAD];
        to_string(&header, rows.into_iter())
    }
}
