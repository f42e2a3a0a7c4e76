//! Pajek's networks: `*Vertices n`, then links under `*Edges`, `*Arcs`, `*Edgeslist`, `*Arcslist` or `*Matrix`.

use super::collector::Collector;
use super::fields::Meaning;
use super::lines::{Piece, lines};
use super::record::Record;
use super::{Format, second_graph};
use crate::network::raw::{RawTopology, check_size};
use cachenet_base::error::Result;
use cachenet_base::text::Source;

pub(super) const FORMAT: Format = Format {
    name: "pajek",
    summary: "Pajek's `.net` files.",
    recognise: |source| {
        statements(source)
            .take(4)
            .any(|line| heading(line).is_some_and(|name| name == "vertices"))
    },
    read,
};

const SHAPES: [&str; 8] = [
    "ellipse", "box", "diamond", "triangle", "cross", "empty", "house", "man",
];

/// The counts in `*Vertices all first_mode`.
struct Vertices {
    all: usize,
    /// In a two-mode network, the number of vertices of the first kind, which are the rows of its matrix.
    first_mode: Option<usize>,
}

fn statements(source: &Source) -> impl Iterator<Item = Piece<'_>> {
    lines(source).filter(|line| !line.text.starts_with('%'))
}

/// The name of the section that `line` opens, in lower case.
fn heading(line: Piece) -> Option<String> {
    let name = line
        .text
        .strip_prefix('*')?
        .trim_start()
        .split(|c: char| !c.is_alphabetic())
        .next()?;
    Some(name.to_lowercase())
}

/// The words of a line, of which one in double quotes may hold blanks.
fn words(line: Piece<'_>) -> Result<Vec<Piece<'_>>> {
    let mut words = Vec::new();
    let mut rest = line.text;
    while !rest.is_empty() {
        let (word, after) = match rest.strip_prefix('"') {
            Some(inside) => inside.split_once('"').ok_or_else(|| {
                line.part(rest)
                    .error("this quote is never closed")
                    .with_help("close it on this line")
            })?,
            None => rest.split_at(rest.find(char::is_whitespace).unwrap_or(rest.len())),
        };
        check_size(words.len() as u64, 0).map_err(|error| line.locate(error))?;
        words.push(line.part(word));
        rest = after.trim_start();
    }
    Ok(words)
}

fn is_number(word: &Piece) -> bool {
    word.text
        .starts_with(|c: char| c.is_ascii_digit() || "+-.".contains(c))
}

fn read(source: &Source, mut collector: Collector) -> Result<RawTopology> {
    collector.undirected = true;
    let mut lines = statements(source)
        .skip_while(|&line| heading(line).is_none_or(|name| name != "vertices"))
        .peekable();
    let first = lines.next().unwrap_or(Piece::new(source, &source.text));
    let listed = std::iter::from_fn(|| lines.next_if(|&line| heading(line).is_none()));
    let counts = vertices(first, listed, &mut collector)?;
    let mut has_links = false;
    // In a project, partitions and vectors follow the network, each with a `*Vertices` of its own.
    let mut past_network = false;
    while let Some(opening) = lines.next() {
        let name = heading(opening).unwrap_or_default();
        let mut body =
            std::iter::from_fn(|| lines.next_if(|&line| heading(line).is_none())).peekable();
        collector.undirected &=
            body.peek().is_none() || !["arcs", "arcslist", "matrix"].contains(&name.as_str());
        match name.as_str() {
            "edges" | "arcs" => body.try_for_each(|line| collector.edge(&link(line)?))?,
            "edgeslist" | "arcslist" => {
                body.try_for_each(|line| neighbours(line, &mut collector))?
            }
            "matrix" => matrix(opening, body, &counts, &mut collector)?,
            "vertices" if past_network => body.for_each(drop),
            "network" | "vertices" => return Err(second_graph(source, opening.span())),
            "partition" | "vector" | "permutation" | "cluster" | "hierarchy" => {
                past_network = true;
                collector.leave_unused(&format!("*{name}"));
                body.for_each(drop);
            }
            _ => {
                return Err(opening
                    .is_not("a section of links")
                    .with_help("use *Edges, *Arcs, *Edgeslist, *Arcslist or *Matrix"));
            }
        }
        has_links |= !past_network;
    }
    if !has_links {
        return Err(first
            .error("this Pajek file has vertices and no section of links")
            .with_help("use the `.net` file, and check that it is whole"));
    }
    collector.finish()
}

/// Takes the vertices. Every vertex from 1 to the announced count exists, whether or not it has a line.
fn vertices<'a>(
    opening: Piece,
    lines: impl Iterator<Item = Piece<'a>>,
    collector: &mut Collector,
) -> Result<Vertices> {
    let mut numbers = opening
        .words()
        .filter(is_number)
        .map(|word| word.text.parse::<usize>().ok());
    let all = numbers.next().flatten().ok_or_else(|| {
        opening
            .is_not("the number of vertices")
            .with_help("write it as in `*Vertices 12`")
    })?;
    check_size(all as u64, 0).map_err(|error| opening.locate(error))?;
    collector.understood("*Vertices", Meaning::RouterCount);
    let mut found = 0;
    for line in lines {
        collector.node(&vertex(line)?)?;
        found += 1;
    }
    let unlisted: Vec<String> = (1..=all)
        .map(|id| id.to_string())
        .filter(|id| !collector.raw_topology.has_router(id))
        .collect();
    if found + unlisted.len() == all {
        for id in &unlisted {
            collector.implied_node(id, opening.span())?;
        }
    } else {
        opening.check_count("vertices", all, found)?;
    }
    let first_mode = numbers
        .next()
        .flatten()
        .filter(|&first| 0 < first && first < all);
    Ok(Vertices { all, first_mode })
}

/// The record of `number [label [x y [z]] [shape] {key value}]`.
fn vertex(line: Piece) -> Result<Record> {
    let mut words = words(line)?.into_iter().peekable();
    let mut node = Record::new(line.span());
    let number = words
        .next_if(|word| word.text.parse::<u64>().is_ok())
        .ok_or_else(|| {
            line.is_not("a vertex")
                .with_help("write its number and then its label, as in `1 \"Bern\"`")
        })?;
    node.put(Meaning::Id, "number", number.text, number.span());
    if let Some(label) = words.next() {
        node.add("label", label.text, label.span());
    }
    for axis in ["x", "y", "z"] {
        let Some(value) = words.next_if(is_number) else {
            break;
        };
        value.check_coordinates(0..1)?;
        match axis {
            "z" => node.leave_unused(axis),
            _ => node.add_drawn(axis, value.text, value.span()),
        }
    }
    if words.next_if(|word| SHAPES.contains(&word.text)).is_some() {
        node.leave_unused("shape");
    }
    add_pairs(&mut node, words);
    Ok(node)
}

/// Takes the words `key value` that end a line: Pajek's settings for drawing, or NetworkX's attributes.
fn add_pairs<'a>(record: &mut Record, mut words: impl Iterator<Item = Piece<'a>>) {
    while let Some(key) = words.next() {
        match words.next() {
            Some(value) => record.add(key.text, value.text, value.span()),
            None => record.leave_unused(key.text),
        }
    }
}

fn between(from: &str, to: &str, place: Piece) -> Record {
    let mut edge = Record::new(place.span());
    edge.put_ends(["first vertex", "second vertex"], [from, to]);
    edge
}

/// The record of `from to [value] {key value}`.
fn link(line: Piece) -> Result<Record> {
    let mut words = words(line)?.into_iter().peekable();
    let (from, to) = words.next().zip(words.next()).ok_or_else(|| {
        line.is_not("two vertices")
            .with_help("write a link as `1 2`, or check that the file is whole")
    })?;
    let mut edge = between(from.text, to.text, line);
    if let Some(value) = words.next_if(is_number) {
        edge.put(Meaning::Weight, "value", value.text, value.span());
    }
    add_pairs(&mut edge, words);
    Ok(edge)
}

/// Takes a line that has a vertex and then its neighbours.
fn neighbours(line: Piece, collector: &mut Collector) -> Result<()> {
    let words = words(line)?;
    words
        .iter()
        .skip(1)
        .try_for_each(|&to| collector.edge(&between(words[0].text, to.text, to)))
}

fn matrix<'a>(
    opening: Piece,
    lines: impl Iterator<Item = Piece<'a>>,
    vertices: &Vertices,
    collector: &mut Collector,
) -> Result<()> {
    let rows = vertices.first_mode.unwrap_or(vertices.all);
    let first_column = vertices.first_mode.unwrap_or(0);
    let columns = vertices.all - first_column;
    let mut found = 0;
    for cell in lines.flat_map(Piece::words) {
        if found < rows * columns && cell.text.parse() != Ok(0.0) {
            let [from, to] =
                [found / columns, first_column + found % columns].map(|at| (at + 1).to_string());
            let mut edge = between(&from, &to, cell);
            edge.put(Meaning::Weight, "value", cell.text, cell.span());
            collector.edge(&edge)?;
        }
        found += 1;
    }
    opening.check_count("cells", rows * columns, found)
}
