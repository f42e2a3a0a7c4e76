//! The sheet that charts are drawn on, and their colours and type.

use plotters::coord::Shift;
use plotters::prelude::*;
use plotters::style::text_anchor::{HPos, Pos, VPos};

use super::SIGNATURE;
use cachenet_base::text::printable;

/// plotters draws on whole pixels, so it is given this many pixels for each pixel that is shown.
pub(super) const FINE: i32 = 8;
pub(super) const INK: RGBColor = RGBColor(34, 34, 34);
pub(super) const GREY: RGBColor = RGBColor(150, 150, 150);
/// About the width of a letter, in pixels.
pub(super) const LETTER: f64 = 6.9;

/// Okabe and Ito's colours, which readers with any common colour blindness can tell apart. Their
/// yellow is too pale for lines.
const DISTINCT: [RGBColor; 7] = [
    RGBColor(0, 114, 178),
    RGBColor(230, 159, 0),
    RGBColor(0, 158, 115),
    RGBColor(213, 94, 0),
    RGBColor(204, 121, 167),
    RGBColor(86, 180, 233),
    RGBColor(0, 0, 0),
];

pub(super) type Sheet<'a> = DrawingArea<SVGBackend<'a>, Shift>;
pub(super) type Drawn = Result<(), DrawingAreaErrorKind<std::io::Error>>;

/// The colour at `share` of the way along a `gradient`.
pub(super) fn shade(gradient: colorous::Gradient, share: f64) -> RGBColor {
    let (red, green, blue) = gradient.eval_continuous(share.clamp(0.0, 1.0)).as_tuple();
    RGBColor(red, green, blue)
}

/// The `index`th of `count` colours. More than seven colours are told apart by their lightness.
pub(super) fn colour(index: usize, count: usize) -> RGBColor {
    if count <= DISTINCT.len() {
        DISTINCT[index]
    } else {
        shade(colorous::VIRIDIS, 0.92 * index as f64 / (count - 1) as f64)
    }
}

pub(super) fn fine(pixels: f64) -> i32 {
    (pixels * f64::from(FINE)).round() as i32
}

pub(super) fn pixel([x, y]: [f64; 2]) -> (i32, i32) {
    (fine(x), fine(y))
}

pub(super) fn stroke(colour: impl Color, pixels: f64) -> ShapeStyle {
    colour.stroke_width(fine(pixels) as u32)
}

pub(super) fn font(pixels: f64) -> TextStyle<'static> {
    // The library sets type smaller than it is asked to, by this factor.
    (
        "Helvetica, Arial, sans-serif",
        f64::from(fine(pixels)) * 1.24,
    )
        .into_font()
        .color(&INK)
}

pub(super) fn anchored(pixels: f64, across: HPos) -> TextStyle<'static> {
    font(pixels).pos(Pos::new(across, VPos::Center))
}

/// Writes `text` to the right of the place `at`, in type of so many `pixels`.
pub(super) fn write(sheet: &Sheet, text: &str, at: [f64; 2], pixels: f64) -> Drawn {
    sheet.draw(&Text::new(text, pixel(at), anchored(pixels, HPos::Left)))
}

/// Shortens `text` to at most so many `letters`, and replaces the characters that XML does not allow.
pub(super) fn fitted(text: &str, letters: usize) -> String {
    let text = printable(text).replace(['\u{fffe}', '\u{ffff}'], "\u{fffd}");
    if text.chars().count() <= letters {
        text
    } else {
        text.chars().take(letters - 1).chain(['…']).collect()
    }
}

/// Draws an SVG file of `size` pixels. Only a failure of `draw` gives `None`, and drawing into memory does not fail.
pub(super) fn svg(
    size: [f64; 2],
    title: &str,
    draw: impl FnOnce(&Sheet) -> Drawn,
) -> Option<String> {
    let [width, height] = size.map(fine);
    let mut drawn = String::new();
    {
        let sheet =
            SVGBackend::with_string(&mut drawn, (width as u32, height as u32)).into_drawing_area();
        sheet
            .fill(&WHITE)
            .and_then(|()| draw(&sheet))
            .and_then(|()| sheet.present())
            .ok()?;
    }
    let title = fitted(title, 400);
    let (_, body) = drawn.split_once('>')?;
    Some(format!(
        "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{:.0}\" height=\"{:.0}\" viewBox=\"0 0 {width} {height}\" \
         stroke-linejoin=\"round\" role=\"img\">\n<title>{}</title>{body}{SIGNATURE}",
        size[0],
        size[1],
        html_escape::encode_text(&title)
    ))
}
