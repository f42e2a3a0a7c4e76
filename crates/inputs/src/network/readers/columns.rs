//! What the columns of an edge list mean, by their headings or by the units of their values.

use super::fields::Meaning;
use super::quantities::{measured_in, quantity_of, usual_spelling};
use cachenet_base::error::{Error, Result};
use cachenet_base::text::quoted;
use cachenet_base::text::table::{Table, folded};

/// The headings that name a link's source, and those that name its target.
pub(super) const ENDS: [&[&str]; 2] = [
    &[
        "source",
        "from",
        "src",
        "source node",
        "from node",
        "src node",
        "source id",
        "origin",
    ],
    &[
        "target",
        "to",
        "dst",
        "dest",
        "destination",
        "target node",
        "to node",
        "dst node",
        "target id",
    ],
];
/// The headings of a link's ends that are also likely names of routers.
pub(super) const LIKELY_ENDS: &[&str] = &[
    "node1", "node2", "node a", "node b", "router1", "router2", "u", "v",
];

pub(super) const BOTH_ENDS: [Meaning; 2] = [Meaning::Source, Meaning::Target];
/// The arrows that may join the two ends of a link. An arrow comes before any that is a part of it.
const ARROWS: [&str; 10] = ["<-->", "<->", "<=>", "-->", "->", "<>", "↔", "--", "–", "-"];

/// Each quantity, and the words that its heading may start with.
const QUANTITIES: [(Meaning, &[&str]); 5] = [
    (Meaning::Delay, &["delay", "latency"]),
    (
        Meaning::Bandwidth,
        &["bandwidth", "capacity", "bw", "speed"],
    ),
    (Meaning::Length, &["distance", "dist", "length"]),
    (
        Meaning::Loss,
        &[
            "loss rate",
            "loss_rate",
            "packet loss",
            "packet_loss",
            "loss",
        ],
    ),
    (Meaning::Weight, &["weight", "cost", "metric"]),
];

#[derive(Clone, PartialEq)]
pub(super) enum Column {
    /// The column holds the source or the target of each link.
    End(Meaning),
    /// The column holds both ends in one cell, as in `a<->b`.
    JoinedEnds,
    /// The column holds the arrow between the ends, as in `a -- b`.
    Arrow,
    /// The column holds a quantity. The string is the unit of its bare numbers, if the heading gives one.
    Quantity(Meaning, String),
    /// The column has no heading, so the unit of each value shows what the value means.
    Unnamed,
    Unused,
}

impl Column {
    fn meaning(&self) -> Option<Meaning> {
        match self {
            Self::End(meaning) | Self::Quantity(meaning, _) => Some(*meaning),
            _ => None,
        }
    }
}

/// Whether the header names both ends of a link.
pub(super) fn names_ends(table: &Table) -> bool {
    ENDS.iter().all(|names| !table.columns(names).is_empty())
}

/// Returns the two routers in a cell such as `a<->b`. A hyphen joins them only if it is the cell's only hyphen.
pub(super) fn joined_ends(cell: &str) -> Option<[&str; 2]> {
    let arrow = ARROWS.iter().find(|&arrow| cell.contains(arrow))?;
    let (from, to) = cell
        .split_once(arrow)
        .filter(|(_, to)| !to.contains(arrow))?;
    Some([from.trim(), to.trim()]).filter(|ends| !ends.contains(&""))
}

/// The columns of a table with no header, whose first rows are `sample`.
pub(super) fn unnamed(width: usize, sample: &[Vec<String>]) -> Vec<Column> {
    let all = |column: usize, fits: fn(&str) -> bool| {
        sample
            .iter()
            .all(|row| row.get(column).is_none_or(|cell| fits(cell)))
    };
    let has_arrow = |cell: &str| cell.contains(['>', '↔']) && joined_ends(cell).is_some();
    let is_joined = all(0, has_arrow) || all(1, |cell| quantity_of(cell).is_some());
    let [source, target] = BOTH_ENDS.map(Column::End);
    let mut columns = if width > 2 && all(1, |cell| ARROWS.contains(&cell)) {
        vec![source, Column::Arrow, target]
    } else if is_joined
        && sample
            .iter()
            .any(|row| row.first().is_some_and(|cell| joined_ends(cell).is_some()))
    {
        vec![Column::JoinedEnds]
    } else {
        vec![source, target]
    };
    columns.resize(width.max(2), Column::Unnamed);
    columns
}

/// The columns under `headings`. Ends that are not named are the first columns with no other meaning.
pub(super) fn named(headings: &[String]) -> Result<Vec<Column>> {
    let mut columns: Vec<Column> = headings.iter().map(|heading| column(heading)).collect();
    for end in BOTH_ENDS.map(Column::End) {
        if !columns.contains(&end) {
            let free = (0..columns.len())
                .filter(|&at| columns[at] == Column::Unused && !headings[at].is_empty());
            let likely = |at: &usize| {
                LIKELY_ENDS
                    .iter()
                    .any(|name| folded(name) == folded(&headings[*at]))
            };
            let at = free.clone().find(likely).or(free.min()).ok_or_else(|| {
                Error::input("the header of this edge list does not name both ends of a link")
                    .with_help(
                        "call their columns `source` and `target`, or put `#` before a title",
                    )
            })?;
            columns[at] = end;
        }
    }
    for (at, meaning) in columns
        .iter()
        .enumerate()
        .filter_map(|(at, column)| Some((at, column.meaning()?)))
    {
        if let Some(first) = columns[..at]
            .iter()
            .position(|column| column.meaning() == Some(meaning))
        {
            let [first, second] = [first, at].map(|at| quoted(&headings[at]));
            return Err(Error::input(format!(
                "the columns {first} and {second} both give the {}",
                meaning.name()
            ))
            .with_help("rename or remove one of them"));
        }
    }
    Ok(columns)
}

/// The meaning of a heading such as `From`, `delay_ms` or `Link capacity (Gbit/s)`.
fn column(heading: &str) -> Column {
    let word = folded(heading);
    if let Some(end) = ENDS
        .iter()
        .position(|names| names.iter().any(|name| folded(name) == word))
    {
        return Column::End(BOTH_ENDS[end]);
    }
    let heading = after("link", heading).unwrap_or(heading);
    let quantity = QUANTITIES.iter().find_map(|&(meaning, words)| {
        let rest = words.iter().find_map(|word| after(word, heading))?;
        let unit = usual_spelling(after("in", rest).unwrap_or(rest));
        (unit.is_empty() || measured_in(&unit) == Some(meaning))
            .then_some(Column::Quantity(meaning, unit))
    });
    quantity.unwrap_or(Column::Unused)
}

/// Returns the text that follows `word` at the start of `text`, without brackets and joining marks.
fn after<'a>(word: &str, text: &'a str) -> Option<&'a str> {
    let (_, rest) = text
        .split_at_checked(word.len())
        .filter(|(start, _)| start.eq_ignore_ascii_case(word))?;
    Some(rest.trim_matches(|c: char| !c.is_alphanumeric() && c != '%'))
}
