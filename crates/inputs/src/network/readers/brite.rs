//! BRITE's output: a heading, then `Nodes: ( n )` and `Edges: ( m )`, each followed by that many lines.

use std::iter::Peekable;

use super::collector::Collector;
use super::fields::Meaning;
use super::lines::{Piece, lines};
use super::{Format, error_at_end};
use crate::network::raw::RawTopology;
use cachenet_base::error::Result;
use cachenet_base::text::Source;

pub(super) const FORMAT: Format = Format {
    name: "brite",
    summary: "The output of the BRITE generator.",
    recognise: |source| {
        lines(source)
            .take(8)
            .any(|line| declared("Nodes", line).is_some())
    },
    read,
};

const NODE: [&str; 7] = ["id", "x", "y", "indegree", "outdegree", "AS", "type"];
const EDGE: [&str; 10] = [
    "id",
    "source",
    "target",
    "distance",
    "delay",
    "bandwidth",
    "from-AS",
    "to-AS",
    "type",
    "direction",
];

/// The count in a line such as `Nodes: ( 100 )`.
fn declared(section: &str, line: Piece) -> Option<usize> {
    let (_, count) = line
        .text
        .split_once(':')
        .filter(|(name, _)| name.trim().eq_ignore_ascii_case(section))?;
    count
        .trim()
        .strip_prefix('(')?
        .split_once(')')?
        .0
        .trim()
        .parse()
        .ok()
}

fn read(source: &Source, mut collector: Collector) -> Result<RawTopology> {
    collector.format_unit(Meaning::Bandwidth, "Mbit/s");
    let mut lines = lines(source)
        .skip_while(|&line| declared("Nodes", line).is_none())
        .peekable();
    section(source, &mut lines, "Nodes", |line| {
        check_width(line, "id x y indegree outdegree")?;
        line.check_coordinates(1..3)?;
        collector.node(&line.record(&NODE))
    })?;
    section(source, &mut lines, "Edges", |line| {
        check_width(line, "id from to length delay bandwidth from-AS to-AS")?;
        // BRITE writes -1 for what its model does not give, such as the delay between autonomous systems.
        let mut columns = EDGE;
        for (column, word) in columns.iter_mut().zip(line.words()).skip(3) {
            if word.text.parse() == Ok(-1.0) {
                *column = "";
            }
        }
        collector.edge(&line.record(&columns))
    })?;
    collector.finish()
}

/// Checks that `line` has at least as many words as `columns`.
fn check_width(line: Piece, columns: &str) -> Result<()> {
    let count = columns.split(' ').count();
    let found = line.words().take(count).count();
    if found == count {
        return Ok(());
    }
    let problem = format!("this line has only {found} of {count} columns");
    Err(line.wrong_columns(problem, columns))
}

/// Takes a section's heading and its lines, and checks their number.
fn section<'a>(
    source: &Source,
    lines: &mut Peekable<impl Iterator<Item = Piece<'a>>>,
    name: &str,
    mut take: impl FnMut(Piece<'a>) -> Result<()>,
) -> Result<()> {
    let Some((heading, count)) = lines
        .next()
        .and_then(|line| Some((line, declared(name, line)?)))
    else {
        let problem = format!("the file has no line `{name}: ( count )`");
        return Err(error_at_end(source, &problem).with_help("check that it is whole"));
    };
    let mut found = 0;
    while let Some(line) =
        lines.next_if(|&line| name == "Edges" || declared("Edges", line).is_none())
    {
        take(line)?;
        found += 1;
    }
    heading.check_count(&name.to_lowercase(), count, found)
}
