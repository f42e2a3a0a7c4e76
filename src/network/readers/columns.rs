//! What the columns of an edge list mean, by their headings or by the units of their values.

use super::collector::kilometres;
use crate::error::{Error, Result};
use crate::text::quoted;
use crate::text::table::{Table, folded};
use crate::units;

/// Headings of a link's two ends.
pub(super) const ENDS: [&[&str]; 2] = [
    &["source", "from", "src", "source node", "from node", "src node", "source id", "origin"],
    &["target", "to", "dst", "dest", "destination", "target node", "to node", "dst node", "target id"],
];
/// Headings of the two ends that are also likely names of routers.
pub(super) const LIKELY_ENDS: &[&str] =
    &["node1", "node2", "node a", "node b", "router1", "router2", "u", "v"];

/// Each quantity, and the words that its heading may start with.
const QUANTITIES: [(&str, &[&str]); 5] = [
    ("delay", &["delay", "latency"]),
    ("bandwidth", &["bandwidth", "capacity", "bw", "speed"]),
    ("distance", &["distance", "dist", "length"]),
    ("loss", &["loss rate", "loss_rate", "loss"]),
    ("weight", &["weight", "cost", "metric"]),
];

#[derive(Clone, PartialEq)]
pub(super) enum Column {
    /// `source` or `target`.
    End(&'static str),
    /// A quantity, and the unit of its bare numbers if the heading gives one.
    Quantity(&'static str, String),
    /// Under no header: whatever the unit of each value shows.
    Unnamed,
    Unused,
}

impl Column {
    fn name(&self) -> Option<&'static str> {
        match self {
            Self::End(name) | Self::Quantity(name, _) => Some(name),
            Self::Unnamed | Self::Unused => None,
        }
    }
}

/// Whether the header names both ends of a link.
pub(super) fn names_ends(table: &Table) -> bool {
    ENDS.iter().all(|names| !table.columns(names).is_empty())
}

/// The columns of a table with no header.
pub(super) fn unnamed(width: usize) -> Vec<Column> {
    let mut columns = vec![Column::End("source"), Column::End("target")];
    columns.resize(width.max(2), Column::Unnamed);
    columns
}

/// The columns under `headings`. Ends that are not named are the first columns with no other meaning.
pub(super) fn named(headings: &[String]) -> Result<Vec<Column>> {
    let mut columns: Vec<Column> = headings.iter().map(|heading| column(heading)).collect();
    for end in ["source", "target"].map(Column::End) {
        if !columns.contains(&end) {
            let free =
                (0..columns.len()).filter(|&at| columns[at] == Column::Unused && !headings[at].is_empty());
            let likely = |at: &usize| LIKELY_ENDS.iter().any(|name| folded(name) == folded(&headings[*at]));
            let at = free.clone().find(likely).or(free.min()).ok_or_else(|| {
                Error::input("the header of this edge list does not name both ends of a link")
                    .with_help("call their columns `source` and `target`, or put `#` before a title")
            })?;
            columns[at] = end;
        }
    }
    for (at, name) in columns.iter().enumerate().filter_map(|(at, column)| Some((at, column.name()?))) {
        if let Some(first) = columns[..at].iter().position(|column| column.name() == Some(name)) {
            let [first, second] = [first, at].map(|at| quoted(&headings[at]));
            return Err(Error::input(format!("the columns {first} and {second} both give the {name}"))
                .with_help("rename or remove one of them"));
        }
    }
    Ok(columns)
}

/// The meaning of a heading such as `From`, `delay_ms` or `Link capacity (Gbit/s)`.
fn column(heading: &str) -> Column {
    let word = folded(heading);
    if let Some(end) = ENDS.iter().position(|names| names.iter().any(|name| folded(name) == word)) {
        return Column::End(["source", "target"][end]);
    }
    let heading = after("link", heading).unwrap_or(heading);
    let quantity = QUANTITIES.iter().find_map(|&(name, words)| {
        let rest = words.iter().find_map(|word| after(word, heading))?;
        let unit = usual_spelling(after("in", rest).unwrap_or(rest));
        (unit.is_empty() || measured_in(&unit) == Some(name)).then_some(Column::Quantity(name, unit))
    });
    quantity.unwrap_or(Column::Unused)
}

/// What follows `word` at the start of `text`, without brackets and joining marks.
fn after<'a>(word: &str, text: &'a str) -> Option<&'a str> {
    let (_, rest) =
        text.split_at_checked(word.len()).filter(|(start, _)| start.eq_ignore_ascii_case(word))?;
    Some(rest.trim_matches(|c: char| !c.is_alphanumeric() && c != '%'))
}

/// A unit in any letter case, as [`units`] spells it. Only `B` and `b` stay apart.
pub(super) fn usual_spelling(unit: &str) -> String {
    let lower = unit.to_lowercase();
    let bits = ["bps", "bit/s", "bits/s"].iter().find_map(|bits| lower.strip_suffix(bits));
    match (unit.strip_suffix("Bps").or(unit.strip_suffix("B/s")), bits.or(unit.strip_suffix("b/s")), &*lower)
    {
        (Some(prefix), ..) => format!("{prefix}B/s"),
        (_, Some(prefix), _) => format!("{}bps", prefix.to_uppercase()),
        (.., "msec" | "milliseconds") => "ms".to_owned(),
        (.., "seconds") => "s".to_owned(),
        (.., "percent" | "pct") => "%".to_owned(),
        _ => lower,
    }
}

/// The quantity that has this unit.
pub(super) fn measured_in(unit: &str) -> Option<&'static str> {
    let one = format!("1 {unit}");
    match unit {
        "" => None,
        "%" => Some("loss"),
        _ if units::duration(&one).is_ok() => Some("delay"),
        _ if units::bandwidth(&one).is_ok() => Some("bandwidth"),
        _ => kilometres(&one).ok().map(|_| "distance"),
    }
}
