//! Delays, bandwidths, lengths and coordinates, with their units as topology files spell them.

use super::fields::Meaning;
use crate::network::topology::MAX_QUEUE;
use cachenet_base::error::{Error, Result};
use cachenet_base::text::quoted;
use cachenet_base::units;

/// Splits a value such as `1,5 ms` into its number and its unit.
pub(super) fn number_and_unit(value: &str) -> (&str, &str) {
    let number = value
        .trim_end_matches(|c: char| c.is_alphabetic() || c.is_whitespace() || "/%".contains(c));
    (number, value[number.len()..].trim_start())
}

/// Respells a unit, in any letter case or written out, as [`units`] spells it. Only `B` and `b` stay apart.
pub(super) fn usual_spelling(unit: &str) -> String {
    let lower = unit.to_lowercase();
    if let Some(prefix) = unit.strip_suffix("Bps").or(unit.strip_suffix("B/s")) {
        return format!("{}B/s", usual_prefix(prefix));
    }
    let bits = ["bps", "bit/s", "bits/s", "bitpersec", "bit", "bits"];
    if let Some(prefix) = bits
        .iter()
        .find_map(|bits| lower.strip_suffix(bits))
        .or(unit.strip_suffix("b/s"))
    {
        return format!("{}bit/s", usual_prefix(prefix));
    }
    let usual = match lower.strip_suffix('s').unwrap_or(&lower) {
        "nsec" | "nanosec" | "nanosecond" => "ns",
        "usec" | "microsec" | "microsecond" => "us",
        "msec" | "millisec" | "millisecond" => "ms",
        "sec" | "second" => "s",
        "min" | "minute" => "min",
        "kilometre" | "kilometer" => "km",
        "metre" | "meter" => "m",
        "mile" => "mi",
        "percent" | "pct" => "%",
        _ => &lower,
    };
    usual.to_owned()
}

fn usual_prefix(prefix: &str) -> String {
    match prefix {
        "k" | "K" => "k".to_owned(),
        _ => prefix.to_uppercase().replace('I', "i"),
    }
}

/// The unit that a graph declares for its bare numbers. FNSS writes `Mb` for Mbit/s, and `m` for minutes.
pub(super) fn declared_spelling(quantity: Meaning, unit: &str) -> String {
    match quantity {
        Meaning::Bandwidth if unit.ends_with(['b', 'B']) => usual_spelling(&format!("{unit}/s")),
        Meaning::Delay if unit == "m" => "min".to_owned(),
        _ => usual_spelling(unit),
    }
}

/// Parses a number and its unit into a delay in seconds, a bandwidth in bit/s or a length in kilometres.
pub(super) fn measure(quantity: Meaning, text: &str) -> Result<f64> {
    let parse = match quantity {
        Meaning::Delay => units::duration,
        Meaning::Bandwidth => units::bandwidth,
        _ => kilometres,
    };
    parse(text).or_else(|error| {
        let (number, unit) = number_and_unit(text);
        parse(&format!("{number} {}", usual_spelling(unit))).map_err(|_| error)
    })
}

/// Returns the quantity that `unit` measures. The unit must be in its usual spelling.
pub(super) fn measured_in(unit: &str) -> Option<Meaning> {
    match unit {
        "" => None,
        "%" => Some(Meaning::Loss),
        _ => [Meaning::Delay, Meaning::Bandwidth, Meaning::Length]
            .into_iter()
            .find(|&quantity| measure(quantity, &format!("1 {unit}")).is_ok()),
    }
}

/// The quantity that a value such as `5ms` is, by its unit.
pub(super) fn quantity_of(value: &str) -> Option<Meaning> {
    let (number, unit) = number_and_unit(value);
    number
        .replace(',', ".")
        .parse::<f64>()
        .ok()
        .and_then(|_| measured_in(&usual_spelling(unit)))
}

/// Parses a coordinate. `NaN` is accepted, since some exports write it for an unknown place.
pub(super) fn coordinate(text: &str) -> Result<f64> {
    text.parse().map_err(|_| {
        Error::input(format!("{} is not a number", quoted(text)))
            .with_help("write a coordinate with a decimal point, as in -73.94")
    })
}

/// Parses a queue length in packets, which ns-3 may write as `100p`.
pub(super) fn queue_length(text: &str) -> Result<u32> {
    units::number(text.strip_suffix('p').unwrap_or(text))
        .ok()
        .filter(|packets| packets.fract() == 0.0 && (0.0..=MAX_QUEUE as f64).contains(packets))
        .map(|packets| packets as u32)
        .ok_or_else(|| {
            Error::input(format!(
                "{} is not a number of packets up to 1e7",
                quoted(text)
            ))
            .with_help("write a whole number, or set topology.file_queues = false")
        })
}

fn kilometres(text: &str) -> Result<f64> {
    let lengths = [("km", 1.0), ("m", 1e-3), ("mi", 1.609_344)];
    let scaled = lengths
        .into_iter()
        .find_map(|(unit, factor)| Some((text.strip_suffix(unit)?, factor)));
    let (number, factor) = scaled.unwrap_or((text, 1.0));
    let number = units::number(number)
        .map_err(|error| error.with_help("write a length in km, m or mi, as in 12.5km"));
    Ok(factor * number?)
}
