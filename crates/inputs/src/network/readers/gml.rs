//! GML: nested lists of keys and values, as in `graph [ node [ id 0 ] ]`.

use std::ops::Range;

use super::collector::Collector;
use super::cursor::{Comments, Cursor};
use super::lines::Piece;
use super::record::Record;
use super::{Format, MAX_DEPTH, second_graph, too_deep};
use crate::network::raw::RawTopology;
use cachenet_base::error::Result;
use cachenet_base::text::{Source, quoted};

pub(super) const FORMAT: Format = Format {
    name: "gml",
    summary: "GML, as the Topology Zoo, TopoHub, NetworkX and igraph write it.",
    recognise,
    read,
};

#[derive(Debug, Clone, Copy, PartialEq)]
enum Token<'a> {
    Open,
    Close,
    Word(&'a str),
    Text(&'a str),
    Unterminated,
}

/// Returns the file's tokens, each with its place.
fn tokens(source: &Source) -> impl Iterator<Item = (Token<'_>, Range<usize>)> {
    let mut cursor = Cursor::new(source, Comments::Hash, "");
    std::iter::from_fn(move || {
        let rest = cursor.rest();
        let (token, length) = match rest.chars().next()? {
            '[' => (Token::Open, 1),
            ']' => (Token::Close, 1),
            '"' => rest[1..].find('"').map_or((Token::Unterminated, 1), |end| {
                (Token::Text(&rest[1..=end]), end + 2)
            }),
            _ => {
                let end = rest
                    .find(|c: char| c.is_whitespace() || "[]\"".contains(c))
                    .unwrap_or(rest.len());
                (Token::Word(&rest[..end]), end)
            }
        };
        Some((token, cursor.take(length).span()))
    })
}

fn recognise(source: &Source) -> bool {
    let head: Vec<Token> = tokens(source).take(64).map(|(token, _)| token).collect();
    head.windows(2)
        .any(|pair| matches!(pair, [Token::Word(word), Token::Open] if word.eq_ignore_ascii_case("graph")))
}

/// The list that is being read.
#[derive(Clone, Copy, PartialEq)]
enum List {
    Graph,
    Node,
    Edge,
    /// The list that says how a node is drawn.
    Graphics,
    Other,
}

fn read(source: &Source, mut collector: Collector) -> Result<RawTopology> {
    let mut tokens = tokens(source);
    collector.undirected = true;
    let mut open: Vec<(List, Record)> = Vec::new();
    let mut graphs = 0;
    while let Some((token, span)) = tokens.next() {
        let key = match token {
            Token::Word(key) if key.starts_with(|c: char| c.is_alphabetic() || c == '_') => key,
            Token::Close if !open.is_empty() => {
                match open.pop() {
                    Some((List::Graph, record)) => collector.graph(&record),
                    Some((List::Node, record)) => collector.node(&record)?,
                    Some((List::Edge, record)) => collector.edge(&record)?,
                    _ => {}
                }
                continue;
            }
            _ => {
                return Err(Piece::new(source, &source.text[span])
                    .is_not("a key")
                    .with_help("look for a missing quote or bracket before it"));
            }
        };
        let (value, span) = match tokens.next() {
            Some((Token::Word(value), span)) => (value.into(), span),
            Some((Token::Text(value), span)) => (html_escape::decode_html_entities(value), span),
            Some((Token::Open, _)) if open.len() == MAX_DEPTH => {
                return Err(too_deep(source, span.start));
            }
            Some((Token::Open, _)) => {
                let list = match (
                    open.last().map(|(list, _)| *list),
                    key.to_ascii_lowercase().as_str(),
                ) {
                    (None, "graph") => List::Graph,
                    (Some(List::Graph), "node") => List::Node,
                    (Some(List::Graph), "edge") => List::Edge,
                    (Some(List::Node), "graphics") => List::Graphics,
                    (_, "node" | "edge") if !open.iter().any(|(list, _)| *list == List::Other) => {
                        let problem = format!("this {key} is not directly inside the graph");
                        return Err(source
                            .error(span, problem)
                            .with_help("look for a `]` too few or too many before it"));
                    }
                    _ => List::Other,
                };
                graphs += usize::from(list == List::Graph);
                if graphs > 1 {
                    return Err(second_graph(source, span));
                }
                if let Some((_, owner)) = open.last_mut().filter(|_| list == List::Other) {
                    owner.leave_unused(key);
                }
                open.push((list, Record::new(span)));
                continue;
            }
            _ => {
                return Err(source
                    .error(span, format!("{} has no value", quoted(key)))
                    .with_help("look for a missing quote, and check that the file is whole"));
            }
        };
        match &mut open[..] {
            [.., (List::Graph, _)] if key.eq_ignore_ascii_case("directed") => {
                collector.undirected = value == "0"
            }
            [.., (List::Graph | List::Node | List::Edge, record)] => record.add(key, &value, span),
            [.., (_, node), (List::Graphics, _)] => node.add_drawn(key, &value, span),
            _ => {}
        }
    }
    match open.pop() {
        None => collector.finish(),
        Some((_, record)) => Err(source
            .error(record.span, "this list is never closed")
            .with_help("add `]`, or check that the file is whole")),
    }
}
