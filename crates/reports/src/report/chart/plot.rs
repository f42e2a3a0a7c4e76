//! A plot as SVG. Series differ in their markers as well as in colour, and sources in their dashes.

use indexmap::{IndexMap, IndexSet};
use plotters::element::DashedPathElement;
use plotters::prelude::*;
use plotters::style::text_anchor::HPos;

use super::canvas::{
    Drawn, INK, LETTER, Sheet, anchored, colour, fine, fitted, font, pixel, stroke, svg, write,
};
use super::scale::Scale;
use super::{Plot, Series, Style};

/// The frame around the curves, in pixels.
const FRAME: [f64; 2] = [430.0, 280.0];
const MARGIN: f64 = 12.0;
const LEGEND_ROW: f64 = 18.0;
/// A series with more points than this has a band for its intervals, and small markers or none.
const FEW: usize = 30;

type Pixel = (i32, i32);

/// How one series is drawn.
#[derive(Clone, Copy)]
struct Pen {
    colour: RGBColor,
    style: Style,
    marker: Option<usize>,
}

impl Pen {
    fn line(self, sheet: &Sheet, path: Vec<Pixel>) -> Drawn {
        let ink = stroke(self.colour, 1.5);
        match self.style {
            Style::Markers => Ok(()),
            Style::Solid => sheet.draw(&PathElement::new(path, ink)),
            Style::Dashed => sheet.draw(&DashedPathElement::new(path, fine(6.0), fine(3.5), ink)),
            Style::Dotted => sheet.draw(&DashedPathElement::new(path, fine(1.5), fine(2.5), ink)),
        }
    }

    fn mark(self, sheet: &Sheet, (x, y): Pixel, radius: f64) -> Drawn {
        let Some(marker) = self.marker else {
            return Ok(());
        };
        // Each marker is a number of corners (0 for a circle) and the turn of its first corner.
        let (corners, turn) = [
            (0, 0.0),
            (4, 0.5),
            (3, 0.0),
            (4, 0.0),
            (3, 0.5),
            (5, 0.0),
            (3, 0.25),
        ][marker % 7];
        let corner = |index: u8| {
            let (across, up) =
                ((f64::from(index) + turn) * std::f64::consts::TAU / f64::from(corners)).sin_cos();
            let [across, up] = [across, up].map(|share| fine(1.25 * radius * share));
            (x + across, y - up)
        };
        let outline = Vec::from_iter((0..corners).map(corner));
        match corners {
            0 => sheet.draw(&Circle::new((x, y), fine(radius), self.colour.filled())),
            _ => sheet.draw(&Polygon::new(outline, self.colour)),
        }
    }

    /// Draws one series. Each of the `points` is a mean and the two ends of its interval.
    fn draw(self, sheet: &Sheet, points: &[[Pixel; 3]]) -> Drawn {
        let is_dense = points.len() > FEW;
        let is_banded = is_dense && self.style != Style::Markers;
        let along = |part: usize| points.iter().map(move |point| point[part]);
        if is_banded && points.iter().any(|[_, low, high]| low != high) {
            let outline = Vec::from_iter(along(1).chain(along(2).rev()));
            sheet.draw(&Polygon::new(outline, self.colour.mix(0.18)))?;
        }
        self.line(sheet, along(0).collect())?;
        for &[mean, low, high] in points.iter().filter(|_| !is_banded) {
            if low != high {
                let cap = if is_dense { 0 } else { fine(2.5) };
                let bar = [
                    (low.0 - cap, low.1),
                    (low.0 + cap, low.1),
                    low,
                    high,
                    (high.0 - cap, high.1),
                    (high.0 + cap, high.1),
                ];
                let ink = stroke(self.colour, if is_dense { 0.5 } else { 1.0 });
                sheet.draw(&PathElement::new(bar, ink))?;
            }
            self.mark(sheet, mean, if is_dense { 1.8 } else { 3.0 })?;
        }
        Ok(())
    }
}

/// The colour of each series.
pub(super) fn colours(plot: &Plot) -> impl Iterator<Item = RGBColor> {
    pens(plot).0.into_iter().map(|pen| pen.colour)
}

/// Gives a pen for each series, and the legend. Labels are listed if there are several, and so are sources.
fn pens(plot: &Plot) -> (Vec<Pen>, Vec<(String, Pen)>) {
    let labels: IndexSet<&str> = plot.series.iter().map(|series| &*series.label).collect();
    let sources: IndexSet<&str> = plot.series.iter().map(|series| series.source).collect();
    let pen = |series: &Series| {
        let index = labels.get_index_of(&*series.label).unwrap_or_default();
        let is_marked = series.points.len() == 1
            || (series.style == Style::Solid && series.points.len() <= FEW);
        let marker = (is_marked || series.style == Style::Markers).then_some(index);
        let source = sources.get_index_of(series.source).unwrap_or_default();
        // With one label, colours are free to tell the sources apart.
        let ink = match labels.len() {
            1 => colour(source, sources.len()),
            count => colour(index, count),
        };
        Pen {
            colour: ink,
            style: series.style,
            marker,
        }
    };
    let pens: Vec<Pen> = plot.series.iter().map(pen).collect();
    let mut by_label = IndexMap::new();
    let mut by_source = IndexMap::new();
    for (series, &pen) in plot.series.iter().zip(&pens) {
        by_label.entry(&*series.label).or_insert(pen);
        let colour = if labels.len() > 1 { INK } else { pen.colour };
        let sample = Pen { colour, ..pen };
        by_source.entry(series.source).or_insert(sample);
    }
    let legend = [by_label, by_source]
        .into_iter()
        .filter(|entries| entries.len() > 1)
        .flatten()
        .filter(|(name, _)| !name.is_empty())
        .map(|(name, pen)| (fitted(name, 44), pen));
    (pens, legend.collect())
}

pub(super) fn draw(plot: &Plot, title: &str) -> Option<String> {
    let points = || plot.series.iter().flat_map(|series| &series.points);
    // On a logarithmic axis an interval may reach down to nothing, and is cut off.
    let reach = |ci95: Option<f64>| ci95.filter(|_| !plot.y.log).unwrap_or_default();
    let x = Scale::new(&plot.x, false, points().map(|(x, _)| *x))?;
    let ends = points().flat_map(|(_, y)| [y.mean - reach(y.ci95), y.mean + reach(y.ci95)]);
    let y = Scale::new(&plot.y, true, ends)?;
    let (pens, legend) = pens(plot);
    let legend_width = legend
        .iter()
        .map(|(name, _)| 44.0 + LETTER * name.chars().count() as f64)
        .fold(8.0, f64::max);
    let upright = !plot.x.categories.is_empty()
        && (x.widest() + 1.0) * LETTER * x.ticks.len() as f64 > FRAME[0];
    let left = 34.0 + LETTER * y.widest();
    let mut below = 44.0;
    if upright {
        below += LETTER * x.widest() - 12.0;
    }
    let width = left + FRAME[0] + legend_width + 2.0 * MARGIN;
    let height = (FRAME[1] + below).max(LEGEND_ROW * legend.len() as f64) + 2.0 * MARGIN;
    svg([width, height], title, |sheet| {
        let mut chart = ChartBuilder::on(sheet)
            .margin(fine(MARGIN))
            .margin_right(fine(MARGIN + legend_width))
            .x_label_area_size(fine(below))
            .y_label_area_size(fine(left))
            .build_cartesian_2d(x.clone(), y.clone())?;
        let unlabelled = |_: &f64| String::new();
        let mut mesh = chart.configure_mesh();
        mesh.x_desc(fitted(&plot.x.label, 70))
            .y_desc(fitted(&plot.y.label, 50))
            .label_style(font(12.0))
            .axis_desc_style(font(13.0))
            .axis_style(stroke(INK, 1.0))
            .set_all_tick_mark_size(fine(4.0))
            .bold_line_style(stroke(RGBColor(230, 230, 230), 0.75))
            .light_line_style(TRANSPARENT);
        if upright {
            mesh.x_label_formatter(&unlabelled);
        }
        mesh.draw()?;
        for (at, name) in x.ticks.iter().filter(|_| upright) {
            let (across, down) = chart.backend_coord(&(*at, f64::NEG_INFINITY));
            let turned = anchored(12.0, HPos::Right).transform(FontTransform::Rotate270);
            sheet.draw(&Text::new(&**name, (across, down + fine(8.0)), turned))?;
        }
        for (index, (series, pen)) in plot.series.iter().zip(&pens).enumerate() {
            // Within a category, series stand side by side.
            let count = plot.series.len() as f64;
            let aside = if plot.x.categories.is_empty() {
                0.0
            } else {
                (index as f64 - (count - 1.0) / 2.0) * (0.6 / count).min(0.12)
            };
            let shown = series
                .points
                .iter()
                .filter(|(at, value)| x.shows(*at) && y.shows(value.mean));
            let pixels = shown.map(|(at, value)| {
                let end = |side: f64| value.mean + side * value.ci95.unwrap_or_default();
                [0.0, -1.0, 1.0].map(|side| chart.backend_coord(&(at + aside, end(side))))
            });
            pen.draw(sheet, &pixels.collect::<Vec<_>>())?;
        }
        for (row, (name, pen)) in legend.iter().enumerate() {
            let down = MARGIN + LEGEND_ROW * (row as f64 + 0.5);
            let at = |across: f64| [MARGIN + left + FRAME[0] + across, down];
            pen.line(sheet, vec![pixel(at(12.0)), pixel(at(36.0))])?;
            pen.mark(sheet, pixel(at(24.0)), 3.0)?;
            write(sheet, name, at(42.0), 12.0)?;
        }
        Ok(())
    })
}
