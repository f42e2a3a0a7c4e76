//! Rocketfuel's router maps: one line for each router, with its neighbours.

use super::Format;
use super::collector::Collector;
use super::lines::{Piece, is_count, lines};
use super::record::Record;
use crate::network::raw::RawTopology;
use cachenet_base::error::Result;
use cachenet_base::text::Source;

pub(super) const FORMAT: Format = Format {
    name: "cch",
    summary: "Rocketfuel's router maps, `.cch`.",
    recognise,
    read,
};

const USAGE: &str = "write a router as `7 @Place + bb (2) &1 -> <8> <9> {-3} =name r0`, or check that the file is whole";

fn recognise(source: &Source) -> bool {
    lines(source).take(8).any(|line| {
        let head: Vec<&str> = line.words().take(7).map(|word| word.text).collect();
        matches!(head[..], [id, place, ..] if is_count(id) && place.starts_with('@') && head.contains(&"->"))
            || matches!(head[..], [id, name, _] if is_external(id) && name.starts_with('='))
    })
}

/// The routers of other networks have negative ids.
fn is_external(id: &str) -> bool {
    id.strip_prefix('-').is_some_and(is_count)
}

fn between(open: char, text: &str, close: char) -> Option<&str> {
    text.strip_prefix(open)?.strip_suffix(close)
}

fn read(source: &Source, mut collector: Collector) -> Result<RawTopology> {
    for line in lines(source) {
        router(line, &mut collector)?;
    }
    collector.finish()
}

fn router(line: Piece, collector: &mut Collector) -> Result<()> {
    let mut words = line.words();
    // `next` skips the words for which `passed` holds, and returns the following word if it `fits`.
    let mut next = |wanted: &str, passed: fn(&str) -> bool, fits: fn(&str) -> bool| match words
        .find(|word| !passed(word.text))
    {
        Some(word) if fits(word.text) => Ok(word),
        Some(word) => Err(word.is_not(wanted).with_help(USAGE)),
        None => Err(line
            .error(format!("the line ends before {wanted}"))
            .with_help(USAGE)),
    };
    let none = |_: &str| false;
    let is_id = |word: &str| is_count(word) || is_external(word);
    let id = next("a router's number", none, is_id)?;
    if is_external(id.text) {
        next("`=` and an address", none, |word| word.starts_with('='))?;
        collector
            .raw_topology
            .warn("the routers of other networks, whose ids are negative, are left out");
    } else {
        next("`@` and a place", none, |word| word.starts_with('@'))?;
        let is_flag = |word: &str| word == "+" || word == "bb" || word.starts_with(['(', '&']);
        next("`->`", is_flag, |word| word == "->")?;
        let name = loop {
            let word = next(
                "a neighbour or `=` and a name",
                |word| between('{', word, '}').is_some_and(is_external),
                |word| between('<', word, '>').is_some_and(is_count) || word.starts_with('='),
            )?;
            let Some(neighbour) = between('<', word.text, '>') else {
                break word;
            };
            let mut edge = Record::new(word.span());
            edge.add("source", id.text, id.span());
            edge.add("target", neighbour, word.span());
            collector.edge(&edge)?;
        };
        let mut node = line.record(&["id"]);
        node.add("name", name.text[1..].trim_end_matches('!'), name.span());
        collector.node(&node)?;
    }
    let is_radius = |word: &str| word.strip_prefix('r').is_some_and(is_count);
    next("a radius such as `r0`", none, is_radius)?;
    words.next().map_or(Ok(()), |word| {
        Err(word.is_not("the end of the line").with_help(USAGE))
    })
}
