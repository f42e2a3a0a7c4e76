//! REPETITA's graphs: `NODES n` and `EDGES m`, each followed by a header and that many lines.
//!
//! An edge is one direction of a link, and names its ends by their places in the list of nodes, from 0.

use std::iter::Peekable;

use super::collector::Collector;
use super::fields::Meaning;
use super::lines::{Piece, is_count, lines};
use super::record::Record;
use super::{Format, error_at_end};
use crate::network::raw::RawTopology;
use cachenet_base::error::Result;
use cachenet_base::text::Source;

pub(super) const FORMAT: Format = Format {
    name: "repetita",
    summary: "REPETITA's `.graph` files.",
    recognise: |source| {
        let mut lines = lines(source);
        lines.next().is_some_and(|line| opens("NODES", line))
            && lines
                .next()
                .is_some_and(|line| line.words().take(4).count() == NODE.len())
    },
    read,
};

const NODE: [&str; 3] = ["label", "x", "y"];
const EDGE: [&str; 6] = ["label", "src", "dest", "weight", "bw", "delay"];
/// The meanings of an edge's columns after its label.
const MEANINGS: [Meaning; 5] = [
    Meaning::Source,
    Meaning::Target,
    Meaning::Weight,
    Meaning::Bandwidth,
    Meaning::Delay,
];

/// Whether `line` is the section's name, with or without a count.
fn opens(section: &str, line: Piece) -> bool {
    let mut words = line.words();
    words
        .next()
        .is_some_and(|word| word.text.eq_ignore_ascii_case(section))
        && words.next().is_none_or(|count| is_count(count.text))
        && words.next().is_none()
}

fn read(source: &Source, mut collector: Collector) -> Result<RawTopology> {
    collector.format_unit(Meaning::Bandwidth, "kbit/s");
    collector.format_unit(Meaning::Delay, "us");
    let mut lines = lines(source).peekable();
    section(source, &mut lines, "NODES", &NODE, |index, line| {
        line.check_coordinates(1..3)?;
        let mut node = line.record(&NODE);
        node.put(Meaning::Id, "", &index.to_string(), line.span());
        collector.node(&node)
    })?;
    section(source, &mut lines, "EDGES", &EDGE, |_, line| {
        let mut edge = Record::new(line.span());
        edge.leave_unused("label");
        for ((word, field), meaning) in line.words().zip(EDGE).skip(1).zip(MEANINGS) {
            edge.put(meaning, field, word.text, word.span());
        }
        collector.edge(&edge)
    })?;
    collector.finish()
}

/// Takes a section's heading, its header and its lines, and checks their number.
fn section<'a>(
    source: &Source,
    lines: &mut Peekable<impl Iterator<Item = Piece<'a>>>,
    name: &str,
    columns: &[&str],
    mut take: impl FnMut(usize, Piece<'a>) -> Result<()>,
) -> Result<()> {
    let heading = lines.next().ok_or_else(|| {
        error_at_end(source, &format!("the file has no line `{name} count`"))
            .with_help("check that it is whole")
    })?;
    let is_header = |line: &Piece| {
        line.words()
            .take(columns.len())
            .all(|word| word.text.starts_with(char::is_alphabetic))
    };
    if let Some(header) = lines.next_if(|line| is_header(line) && !opens("EDGES", *line))
        && !header
            .words()
            .map(|word| word.text.to_ascii_lowercase())
            .eq(columns.iter().copied())
    {
        let wanted = format!("the header `{}`", columns.join(" "));
        return Err(header
            .is_not(&wanted)
            .with_help("give these columns, in this order"));
    }
    let mut found = 0;
    while let Some(line) = lines.next_if(|&line| name == "EDGES" || !opens("EDGES", line)) {
        line.check_columns(columns)?;
        take(found, line)?;
        found += 1;
    }
    let announced = heading
        .words()
        .nth(1)
        .and_then(|count| count.text.parse().ok());
    heading.check_count(&name.to_lowercase(), announced.unwrap_or(found), found)
}
