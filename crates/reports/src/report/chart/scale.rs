//! An axis laid over the values that it must show: its range, its ticks and their labels.

use std::ops::Range;

use plotters::coord::ranged1d::{KeyPointHint, NoDefaultFormatting, Ranged, ValueFormatter};
use plotters::coord::types::RangedCoordf64;

use super::Axis;
use super::canvas::fitted;

/// The most categories that are named along an axis.
const NAMED: usize = 16;

#[derive(Clone)]
pub(super) struct Scale {
    log: bool,
    /// The range that the axis covers, in logarithms to base 10 on a logarithmic axis.
    range: Range<f64>,
    pub ticks: Vec<(f64, String)>,
}

/// A number in few letters.
pub(super) fn short(value: f64) -> String {
    let rounded: f64 = format!("{value:.9e}").parse().unwrap_or(value);
    if rounded == 0.0 || (1e-4..1e6).contains(&rounded.abs()) {
        (rounded + 0.0).to_string()
    } else {
        format!("{rounded:e}")
    }
}

/// Round numbers within `range`.
pub(super) fn round_numbers(range: Range<f64>, most: usize) -> Vec<f64> {
    let noise = 1e-9 * (range.end - range.start);
    let numbers = RangedCoordf64::from(range).key_points(most);
    numbers
        .into_iter()
        .map(|number| if number.abs() < noise { 0.0 } else { number })
        .collect()
}

/// The ticks for a `range` of logarithms: powers of ten, and over a short range their doubles and fivefolds too.
/// A range that holds fewer than three such ticks gets `None`.
fn decades(range: &Range<f64>) -> Option<Vec<f64>> {
    let span = range.end - range.start;
    let steps: &[f64] = if span < 2.6 { &[1.0, 2.0, 5.0] } else { &[1.0] };
    let powers =
        (range.start.floor() as i32..=range.end.ceil() as i32).step_by(1 + span as usize / 9);
    let all = powers.flat_map(|power| steps.iter().map(move |step| step * 10f64.powi(power)));
    let ticks = Vec::from_iter(all.filter(|tick| range.contains(&tick.log10())));
    (ticks.len() > 2).then_some(ticks)
}

impl Scale {
    /// Lays `axis` over the `values`. It gives `None` if the axis can show none of them.
    pub fn new(axis: &Axis, likes_zero: bool, values: impl Iterator<Item = f64>) -> Option<Self> {
        let placed = values
            .map(|value| if axis.log { value.log10() } else { value })
            .filter(|value| value.is_finite());
        let (least, most) = placed
            .map(|value| (value, value))
            .reduce(|a, b| (a.0.min(b.0), a.1.max(b.1)))?;
        let count = axis.categories.len();
        if count > 0 {
            let named = axis.categories.iter().enumerate();
            let ticks = named
                .step_by(count.div_ceil(NAMED))
                .map(|(index, name)| (index as f64, fitted(name, 28)))
                .collect();
            return Some(Self {
                log: false,
                range: -0.5..count as f64 - 0.5,
                ticks,
            });
        }
        // A flat curve gets some room, and one that comes near zero may be shown from there.
        let is_flat = most - least <= 1e-9 * most.abs();
        let margin = if is_flat {
            0.05 * most.abs().max(f64::from(most == 0.0 || axis.log))
        } else {
            0.03 * (most - least)
        };
        let least = if likes_zero && !axis.log && (0.0..0.2 * most).contains(&least) {
            0.0
        } else {
            least
        };
        let range = least - margin..most + margin;
        let ticks = if axis.log {
            decades(&range)
                .unwrap_or_else(|| round_numbers(10f64.powf(range.start)..10f64.powf(range.end), 6))
        } else {
            round_numbers(range.clone(), 9)
        };
        Some(Self {
            log: axis.log,
            range,
            ticks: ticks.into_iter().map(|tick| (tick, short(tick))).collect(),
        })
    }

    /// The ticks of a logarithmic axis, unless its range is so short that evenly spaced ticks serve better.
    pub fn decades(&self) -> Option<Vec<f64>> {
        self.log.then(|| decades(&self.range))?
    }

    pub fn shows(&self, value: f64) -> bool {
        !self.log || value > 0.0
    }

    /// The letters in the longest label.
    pub fn widest(&self) -> f64 {
        let letters = self.ticks.iter().map(|(_, label)| label.chars().count());
        letters.max().unwrap_or_default() as f64
    }
}

impl Ranged for Scale {
    type FormatOption = NoDefaultFormatting;
    type ValueType = f64;

    fn map(&self, &value: &f64, (from, to): (i32, i32)) -> i32 {
        let placed = if self.log {
            value.max(0.0).log10()
        } else {
            value
        };
        let share =
            ((placed - self.range.start) / (self.range.end - self.range.start)).clamp(0.0, 1.0);
        from + (share * f64::from(to - from)).round() as i32
    }

    fn key_points<Hint: KeyPointHint>(&self, _: Hint) -> Vec<f64> {
        self.ticks.iter().map(|(value, _)| *value).collect()
    }

    fn range(&self) -> Range<f64> {
        if self.log {
            10f64.powf(self.range.start)..10f64.powf(self.range.end)
        } else {
            self.range.clone()
        }
    }
}

impl ValueFormatter<f64> for Scale {
    fn format_ext(&self, value: &f64) -> String {
        let tick = self.ticks.iter().find(|(tick, _)| tick == value);
        tick.map(|(_, label)| label.clone()).unwrap_or_default()
    }
}
