//! The network as SVG: routers coloured by a value, and links darker and wider by their load.

use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::Chart;
use super::canvas::{Drawn, GREY, INK, LETTER, Sheet, anchored, fine, fitted, shade, stroke, svg};
use super::scale::{round_numbers, short};
use crate::report::csv::{as_text, number, to_string};
use cachenet_base::sorting::Arrange;
use cachenet_metrics::layout;
use cachenet_metrics::results::Map;

/// The most room for the network, the room around it, and that for the key on its right, in pixels.
const ROOM: [f64; 2] = [760.0, 560.0];
const BORDER: [f64; 2] = [56.0, 32.0];
const KEY: f64 = 170.0;
/// With more routers, none is named.
const NAMED: usize = 120;
/// So many routers with the largest values are named even where there is no free place.
const ALWAYS_NAMED: usize = 3;

/// A network and what to show on it.
pub struct Atlas<'a> {
    pub map: &'a Map,
    /// Each router's name and value.
    pub routers: Vec<(&'a str, Option<f64>)>,
    /// What the values are, with the unit.
    pub quantity: &'a str,
    /// What a router with no value is.
    pub blank: &'a str,
}

/// Of a router among so many, in pixels.
fn radius(routers: usize) -> f64 {
    (90.0 / (routers as f64).sqrt()).clamp(1.2, 9.0)
}

fn router_colour(share: f64) -> RGBColor {
    shade(colorous::VIRIDIS, share)
}

fn link_colour(share: f64) -> RGBColor {
    shade(colorous::ORANGES, 0.25 + 0.75 * share)
}

/// A bar of colours from 0 to `most`, with its `title`, whose upper left corner is `at`. A value's
/// place on it is a `power` of its share.
fn bar(
    sheet: &Sheet,
    [x, y]: [f64; 2],
    title: &str,
    (most, power): (f64, f64),
    colour: fn(f64) -> RGBColor,
) -> Drawn {
    const STEPS: u8 = 40;
    let level = |share: f64| fine(y + 14.0 + 90.0 * (1.0 - share));
    sheet.draw(&Text::new(
        title,
        (fine(x), fine(y)),
        anchored(12.0, HPos::Left),
    ))?;
    for step in (0..STEPS).map(f64::from) {
        let corners = [
            (
                fine(x),
                level((step + 1.3).min(STEPS.into()) / f64::from(STEPS)),
            ),
            (fine(x + 14.0), level(step / f64::from(STEPS))),
        ];
        sheet.draw(&Rectangle::new(
            corners,
            colour((step + 0.5) / f64::from(STEPS)).filled(),
        ))?;
    }
    let mut ticks = round_numbers(0.0..most, 5);
    if power < 1.0 {
        let top = ticks.last().copied().unwrap_or(most);
        ticks = vec![0.0, top / 100.0, top / 10.0, top / 2.0, top];
    }
    ticks.into_iter().try_for_each(|tick| {
        let at = (fine(x + 20.0), level((tick / most).powf(power)));
        sheet.draw(&Text::new(short(tick), at, anchored(11.0, HPos::Left)))
    })
}

/// A repository's router is square.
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
        .map(|(across, down)| (fine(x + across), fine(y + down)));
        match is_square {
            true if style.filled => sheet.draw(&Polygon::new(corners, style)),
            true => sheet.draw(&PathElement::new(corners, style)),
            false => sheet.draw(&Circle::new((fine(x), fine(y)), fine(radius), style)),
        }
    })
}

/// Where the routers stand.
pub(super) struct Layout {
    /// In the topology's own coordinates, or in hops.
    places: Vec<[f64; 2]>,
    pub pixels: Vec<[f64; 2]>,
    /// The width and the height of the network's part of the picture.
    size: [f64; 2],
}

impl Atlas<'_> {
    /// None if the map is not of these routers.
    pub(super) fn lay_out(&self) -> Option<Layout> {
        let count = self.routers.len();
        if count == 0
            || self
                .map
                .links
                .as_flattened()
                .iter()
                .any(|&end| end as usize >= count)
        {
            return None;
        }
        let places = layout::places(self.map, count);
        let [least, most] = layout::bounds(places.iter());
        let room = ROOM.map(|pixels| {
            pixels
                * (count as f64 / 30.0)
                    .sqrt()
                    .clamp(0.7, if count > NAMED { 1.3 } else { 1.0 })
        });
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
            layout::part(
                &mut pixels,
                radius(count) * if count <= 40 { 3.6 } else { 2.2 },
            );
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

    /// None if the map is not of these routers.
    pub fn draw(&self, name: impl Into<String>, title: impl Into<String>) -> Option<Chart> {
        let Layout {
            places,
            pixels,
            size,
        } = self.lay_out()?;
        let title = title.into();
        let svg = svg([size[0] + KEY, size[1]], &title, |sheet| {
            self.paint(sheet, &pixels, size[0])
        })?;
        Some(Chart {
            name: name.into(),
            data: self.data_at(&title, &pixels),
            title,
            svg,
            csv: self.to_csv(&places),
        })
    }

    /// The key goes to the right of `edge`.
    fn paint(&self, sheet: &Sheet, pixels: &[[f64; 2]], edge: f64) -> Drawn {
        let Map {
            links,
            loads,
            repositories,
            ..
        } = self.map;
        let radius = radius(pixels.len());
        let heaviest = loads.iter().copied().fold(0.0, f64::max);
        let largest = self
            .routers
            .iter()
            .filter_map(|(_, value)| *value)
            .fold(0.0, f64::max);
        let largest = if largest > 0.0 { largest } else { 1.0 };
        // Where one router dwarfs most, even steps would give those all one colour.
        let values = || self.routers.iter().filter_map(|(_, value)| *value);
        let is_skewed = 2 * values()
            .filter(|value| (1e-9..0.1).contains(&(value / largest)))
            .count()
            > values().count();
        let power = if is_skewed { 1.0 / 3.0 } else { 1.0 };
        // The busiest links go on top.
        let mut shares: Vec<_> = (0..links.len())
            .map(|link| {
                (
                    links[link],
                    loads.get(link).map_or(0.0, |load| load / heaviest).max(0.0),
                )
            })
            .collect();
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
            let path =
                ends.map(|end| (fine(pixels[end as usize][0]), fine(pixels[end as usize][1])));
            sheet.draw(&PathElement::new(path, stroke(colour, width)))?;
        }
        let mut order: Vec<_> = (0..)
            .zip(self.routers.iter().zip(pixels))
            .map(|(index, rest)| (repositories.contains(&index), rest))
            .collect();
        order.arrange_by_key(|(is_square, ((_, value), _))| (*is_square, value.is_some()));
        for (is_square, ((_, value), &at)) in order {
            router(
                sheet,
                at,
                radius,
                value.map_or(WHITE, |value| router_colour((value / largest).powf(power))),
                is_square,
            )?;
        }
        if pixels.len() <= NAMED {
            self.name_routers(sheet, pixels, radius)?;
        }
        bar(
            sheet,
            [edge, 20.0],
            self.quantity,
            (largest, power),
            router_colour,
        )?;
        let mut down = 150.0;
        if heaviest > 0.0 {
            bar(
                sheet,
                [edge, down],
                "Link load (Data packets/s)",
                (heaviest, 1.0),
                link_colour,
            )?;
            down += 130.0;
        }
        let has_blank = self.routers.iter().any(|(_, value)| value.is_none());
        for (text, is_square) in has_blank
            .then_some((self.blank, false))
            .into_iter()
            .chain(repositories.first().map(|_| ("Repository", true)))
        {
            router(sheet, [edge + 7.0, down], 6.0, WHITE, is_square)?;
            sheet.draw(&Text::new(
                text,
                (fine(edge + 20.0), fine(down)),
                anchored(12.0, HPos::Left),
            ))?;
            down += 20.0;
        }
        Ok(())
    }

    /// Puts each name above its router, or else below or beside it. The routers with the largest values
    /// choose first. A name that would cover another or a router is left out, unless it is one of theirs.
    fn name_routers(&self, sheet: &Sheet, pixels: &[[f64; 2]], radius: f64) -> Drawn {
        let mut taken: Vec<([f64; 2], [f64; 2])> =
            pixels.iter().map(|&at| (at, [radius; 2])).collect();
        let mut order: Vec<_> = self.routers.iter().zip(pixels).collect();
        order.arrange_by(|a, b| b.0.1.unwrap_or(-1.0).total_cmp(&a.0.1.unwrap_or(-1.0)));
        for (rank, ((name, _), [x, y])) in order.into_iter().enumerate() {
            let name = fitted(name, 18);
            let half = [0.42 * LETTER * name.chars().count() as f64, 5.0];
            let is_free = |at: &[f64; 2]| {
                taken.iter().all(|(other, reach)| {
                    (0..2).any(|axis| (at[axis] - other[axis]).abs() >= half[axis] + reach[axis])
                })
            };
            let beside = radius + half[0] + 3.0;
            let places = [
                [*x, y - radius - 8.0],
                [*x, y + radius + 8.0],
                [x + beside, *y],
                [x - beside, *y],
            ];
            if let Some(at) = places
                .into_iter()
                .find(is_free)
                .or((rank < ALWAYS_NAMED).then_some(places[0]))
            {
                taken.push((at, half));
                let corner =
                    |side: f64| (fine(at[0] + side * half[0]), fine(at[1] + side * half[1]));
                sheet.draw(&Rectangle::new(
                    [corner(-1.0), corner(1.0)],
                    WHITE.mix(0.75).filled(),
                ))?;
                sheet.draw(&Text::new(
                    name,
                    (fine(at[0]), fine(at[1])),
                    anchored(11.0, HPos::Center),
                ))?;
            }
        }
        Ok(())
    }

    /// A line for each router, and then for each link.
    fn to_csv(&self, places: &[[f64; 2]]) -> String {
        let name = |router: u32| as_text(self.routers[router as usize].0);
        let blank = String::new;
        let routers = self
            .routers
            .iter()
            .zip(places)
            .map(|((name, value), [x, y])| {
                vec![
                    as_text(name),
                    blank(),
                    number(*x),
                    number(*y),
                    value.map(number).unwrap_or_default(),
                    blank(),
                ]
            });
        let links = self.map.links.iter().enumerate().map(|(link, &[a, b])| {
            vec![
                name(a),
                name(b),
                blank(),
                blank(),
                blank(),
                self.map
                    .loads
                    .get(link)
                    .copied()
                    .map(number)
                    .unwrap_or_default(),
            ]
        });
        to_string(
            &[
                "router",
                "neighbour",
                "x",
                "y",
                self.quantity,
                "Link load (Data packets/s)",
            ],
            routers.chain(links),
        )
    }
}
