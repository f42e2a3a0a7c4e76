//! The output of the Inet generator: a line `nodes links`, then `id x y` for each node, then `from to weight`.

use super::Format;
use super::collector::Collector;
use super::fields::Meaning;
use super::lines::{Piece, lines};
use crate::network::raw::RawTopology;
use cachenet_base::error::Result;
use cachenet_base::text::Source;

pub(super) const FORMAT: Format = Format {
    name: "inet",
    summary: "The output of the Inet generator.",
    recognise,
    read,
};

const NODE: [&str; 3] = ["id", "x", "y"];
const LINK: [&str; 3] = ["source", "target", "weight"];
/// The number of node lines that decide whether a file has this format.
const SAMPLE: usize = 1000;

/// The numbers of nodes and of links that the first line announces.
fn counts(line: Piece) -> Option<[usize; 2]> {
    match line.words().take(3).collect::<Vec<_>>()[..] {
        [nodes, links] => Some([nodes.text.parse().ok()?, links.text.parse().ok()?]),
        _ => None,
    }
}

/// Inet numbers its nodes in order. An edge list under a line of counts has only as many lines as links.
fn recognise(source: &Source) -> bool {
    let Some([nodes, links]) = lines(source).next().and_then(counts) else {
        return false;
    };
    let id = |line: Piece| line.words().next()?.text.parse::<usize>().ok();
    let mut rest = lines(source).skip(1).take(nodes.min(SAMPLE)).peekable();
    let Some(&first) = rest
        .peek()
        .filter(|line| line.words().take(4).count() == NODE.len())
    else {
        return false;
    };
    let Some(first_id @ (0 | 1)) = id(first) else {
        return false;
    };
    rest.zip(first_id..)
        .all(|(line, number)| id(line) == Some(number))
        && lines(source).count() - 1 != links
}

fn read(source: &Source, mut collector: Collector) -> Result<RawTopology> {
    let mut lines = lines(source);
    let heading = lines.next().unwrap_or(Piece::new(source, &source.text));
    let [nodes, links] = counts(heading).unwrap_or_default();
    collector.understood("first line", Meaning::RouterCount);
    let mut found = 0;
    for line in lines.by_ref().take(nodes) {
        line.check_columns(&NODE)?;
        line.check_coordinates(1..3)?;
        collector.node(&line.record(&NODE))?;
        found += 1;
    }
    heading.check_count("nodes", nodes, found)?;
    let mut found = 0;
    for line in lines {
        line.check_columns(&LINK)?;
        collector.edge(&line.record(&LINK))?;
        found += 1;
    }
    heading.check_count("links", links, found)?;
    collector.finish()
}
