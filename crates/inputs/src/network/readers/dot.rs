//! Graphviz's DOT: `graph { a -- b -- c [delay="5ms"] }`, with default attributes, subgraphs and ports.

use std::collections::HashSet;
use std::ops::Range;

use indexmap::{IndexMap, IndexSet};

use super::collector::Collector;
use super::cursor::{Comments, Cursor, is_name_char};
use super::fields::Meaning;
use super::record::Record;
use super::{Format, MAX_DEPTH, second_graph, too_deep};
use crate::network::raw::{RawTopology, check_size};
use cachenet_base::error::Result;
use cachenet_base::text::Source;

pub(super) const FORMAT: Format = Format {
    name: "dot",
    summary: "Graphviz's DOT language.",
    recognise: |source| heading(&mut Cursor::new(source, Comments::AsInC, HELP)).is_some(),
    read,
};

const HELP: &str =
    "write a link as `a -- b [delay=\"5ms\"]`, with quotes around a name that is not one word";

struct Heading {
    /// Whether a repeated edge is the same edge, and not a parallel one.
    strict: bool,
    directed: bool,
}

/// A name or a value, without its quotes.
struct Id {
    text: String,
    span: Range<usize>,
    /// Whether the text is markup in `<` and `>`, which makes no name for a router.
    is_html: bool,
}

/// The attributes that the statements `node [...]` and `edge [...]` give to what follows them.
#[derive(Clone, Default)]
struct Defaults {
    node: Record,
    edge: Record,
}

/// A set of nodes, given by their indices in [`Parser::nodes`].
type Members = IndexSet<usize>;

struct Parser<'a> {
    cursor: Cursor<'a>,
    collector: Collector<'a>,
    heading: Heading,
    graph: Record,
    /// The nodes by id. A later statement may add to a node's attributes.
    nodes: IndexMap<String, Record>,
    /// The edges of a strict graph by their ends. A later statement may add to an edge's attributes.
    strict_edges: IndexMap<[usize; 2], Record>,
    /// The number of edges that the statements so far have made or repeated.
    edge_count: u64,
    subgraph_names: HashSet<String>,
}

/// Passes `[strict] graph [name] {`, or the same with `digraph`.
fn heading(cursor: &mut Cursor) -> Option<Heading> {
    let strict = cursor.eat_keyword("strict");
    let directed = cursor.eat_keyword("digraph");
    (directed || cursor.eat_keyword("graph")).then_some(())?;
    id(cursor);
    cursor.eat("{").then_some(Heading { strict, directed })
}

/// Passes a word, a number, strings joined by `+`, or markup.
fn id(cursor: &mut Cursor) -> Option<Id> {
    let start = cursor.at;
    let rest = cursor.rest();
    let is_html = rest.starts_with('<');
    let text = if is_html {
        let mut depth = 0;
        let end = rest.bytes().position(|byte| {
            depth += i64::from(byte == b'<') - i64::from(byte == b'>');
            depth == 0
        })?;
        cursor.take(end + 1).text[1..end].to_owned()
    } else if rest.starts_with('"') {
        let mut text = cursor.string()?.text.to_owned();
        while cursor.eat("+") {
            text += cursor.string()?.text;
        }
        text.replace("\\\n", "").replace("\\\"", "\"")
    } else {
        let sign = usize::from(rest.starts_with('-'));
        let length = rest[sign..]
            .find(|c| !is_name_char(c) && c != '.')
            .unwrap_or(rest.len() - sign);
        (length > 0).then(|| cursor.take(sign + length).text.to_owned())?
    };
    Some(Id {
        text,
        span: cursor.since(start),
        is_html,
    })
}

fn read(source: &Source, collector: Collector) -> Result<RawTopology> {
    let mut cursor = Cursor::new(source, Comments::AsInC, HELP);
    let mut parser = Parser {
        heading: heading(&mut cursor).ok_or_else(|| cursor.expected("`graph {`"))?,
        cursor,
        collector,
        graph: Record::default(),
        nodes: IndexMap::new(),
        strict_edges: IndexMap::new(),
        edge_count: 0,
        subgraph_names: HashSet::new(),
    };
    parser.statements(Defaults::default(), 0)?;
    let (mut cursor, mut collector) = (parser.cursor, parser.collector);
    cursor.eat(";");
    if !cursor.at_end() {
        let after = cursor;
        return Err(match heading(&mut cursor) {
            Some(_) => second_graph(source, cursor.since(after.at)),
            None => after.expected("the end of the file"),
        });
    }
    collector.undirected = !parser.heading.directed;
    collector.graph(&parser.graph);
    for node in parser.nodes.values() {
        collector.node(node)?;
    }
    for edge in parser.strict_edges.values() {
        collector.edge(edge)?;
    }
    collector.finish()
}

/// Gives `record` the attributes of `newer`, in place of its own where both have one.
fn update(record: &mut Record, newer: &Record) {
    let older = std::mem::replace(record, newer.clone());
    record.fall_back_on(&older);
    record.span = older.span;
}

/// The record of one `name = value`.
fn attribute(name: &Id, value: &Id) -> Record {
    let mut record = Record::default();
    let span = value.span.clone();
    match name.text.as_str() {
        // `\N` stands for the node's id, which names the router anyway.
        "label" if value.text.contains("\\N") => {}
        "label" if !value.is_html => {
            let one_line = ["\\n", "\\l", "\\r"]
                .iter()
                .fold(value.text.clone(), |text, end| text.replace(end, " "));
            record.add("label", &one_line, span);
        }
        "pos" => record.add_point("pos", value.text.trim_end_matches('!'), span),
        // The statement itself names the node or the ends of the edge.
        "label" | "id" | "source" | "target" | "from" | "to" => record.leave_unused(&name.text),
        _ => record.add(&name.text, &value.text, span),
    }
    record
}

impl Parser<'_> {
    fn id(&mut self, wanted: &str) -> Result<Id> {
        id(&mut self.cursor).ok_or_else(|| match self.cursor.rest().starts_with('"') {
            true => self.cursor.unclosed_quote(),
            false => self.cursor.expected(wanted),
        })
    }

    /// Passes the statements of the graph or of a subgraph and the `}` after them, and gives the nodes that they name.
    fn statements(&mut self, mut defaults: Defaults, depth: usize) -> Result<Members> {
        if depth == MAX_DEPTH {
            return Err(too_deep(self.cursor.source, self.cursor.at));
        }
        let mut members = Members::new();
        while !self.cursor.eat("}") {
            let mut settings = Record::default();
            let mut ahead = self.cursor;
            if self.cursor.eat(";") {
                continue;
            } else if self.cursor.eat_keyword("node") {
                update(&mut defaults.node, &self.attributes()?);
            } else if self.cursor.eat_keyword("edge") {
                update(&mut defaults.edge, &self.attributes()?);
            } else if self.cursor.eat_keyword("graph") {
                settings = self.attributes()?;
            } else if id(&mut ahead).is_some() && ahead.eat("=") {
                settings = self.assignment()?;
            } else {
                self.nodes_or_edges(&defaults, depth, &mut members)?;
            }
            if depth == 0 {
                update(&mut self.graph, &settings);
            }
        }
        Ok(members)
    }

    fn assignment(&mut self) -> Result<Record> {
        let name = self.id("an attribute or `]`")?;
        self.cursor.expect("=")?;
        Ok(attribute(&name, &self.id("a value")?))
    }

    /// Passes any number of lists in `[ ]`.
    fn attributes(&mut self) -> Result<Record> {
        let mut record = Record::default();
        while self.cursor.eat("[") {
            while !self.cursor.eat("]") {
                let newer = self.assignment()?;
                // Two names for one thing, such as `label` and `name`, keep their usual precedence.
                record
                    .attributes
                    .retain(|old| newer.attributes.iter().all(|new| new.field != old.field));
                record.merge(newer);
                if !self.cursor.eat(",") {
                    self.cursor.eat(";");
                }
            }
        }
        Ok(record)
    }

    /// Passes a statement of nodes, or a chain of edges such as `a -- b -- {c d}`.
    fn nodes_or_edges(
        &mut self,
        defaults: &Defaults,
        depth: usize,
        members: &mut Members,
    ) -> Result<()> {
        let start = self.cursor.at;
        let arrow = if self.heading.directed { "->" } else { "--" };
        let mut chain = vec![self.end(defaults, depth)?];
        while self.cursor.eat(arrow) {
            let next = self.end(defaults, depth)?;
            self.edge_count += (chain[chain.len() - 1].len() as u64 * next.len() as u64).max(1);
            check_size(0, self.edge_count)
                .map_err(|error| self.cursor.source.locate(error, self.cursor.since(start)))?;
            chain.push(next);
        }
        if self.cursor.rest().starts_with("--") || self.cursor.rest().starts_with("->") {
            return Err(self
                .cursor
                .expected(&format!("`{arrow}`"))
                .with_help("join nodes with `--` in a graph, and with `->` in a digraph"));
        }
        let attributes = Record {
            span: self.cursor.since(start),
            ..self.attributes()?
        };
        if let [nodes] = &chain[..] {
            nodes
                .iter()
                .for_each(|&node| update(&mut self.nodes[node], &attributes));
        }
        for pair in chain.windows(2) {
            for &from in &pair[0] {
                pair[1]
                    .iter()
                    .try_for_each(|&to| self.edge([from, to], &attributes, &defaults.edge))?;
            }
        }
        members.extend(chain.into_iter().flatten());
        Ok(())
    }

    fn edge(&mut self, ends: [usize; 2], attributes: &Record, defaults: &Record) -> Result<()> {
        let [from, to] = ends;
        let key = if self.heading.directed {
            ends
        } else {
            [from.min(to), from.max(to)]
        };
        if let Some(earlier) = self.strict_edges.get_mut(&key) {
            update(earlier, attributes);
            return Ok(());
        }
        let mut edge = Record::new(attributes.span.clone());
        let ids = ends.map(|end| self.nodes.get_index(end).map_or("", |(id, _)| id));
        edge.put_ends(["tail", "head"], ids);
        edge.fall_back_on(attributes);
        edge.fall_back_on(defaults);
        if self.heading.strict {
            self.strict_edges.insert(key, edge);
            return Ok(());
        }
        self.collector.edge(&edge)
    }

    /// Passes one end of an edge, which is a subgraph or a list of nodes, and gives its nodes.
    fn end(&mut self, defaults: &Defaults, depth: usize) -> Result<Members> {
        if self.cursor.eat_keyword("subgraph") {
            if id(&mut self.cursor).is_some_and(|name| !self.subgraph_names.insert(name.text)) {
                self.collector.raw_topology.warn(
                    "a subgraph is opened twice, and its second part has neither the nodes nor the defaults of the \
                     first; join the parts",
                );
            }
            self.cursor.expect("{")?;
            return self.statements(defaults.clone(), depth + 1);
        }
        if self.cursor.eat("{") {
            return self.statements(defaults.clone(), depth + 1);
        }
        let mut nodes = Members::from([self.node(&defaults.node)?]);
        while self.cursor.eat(",") {
            nodes.insert(self.node(&defaults.node)?);
        }
        Ok(nodes)
    }

    /// Passes a node's id and its port. A node takes the defaults that hold where it is first named.
    fn node(&mut self, defaults: &Record) -> Result<usize> {
        let id = self.id("a node or `}`")?;
        while self.cursor.eat(":") {
            self.id("a port")?;
        }
        if let Some(known) = self.nodes.get_index_of(&id.text) {
            return Ok(known);
        }
        check_size(self.nodes.len() as u64 + 1, 0)
            .map_err(|error| self.cursor.source.locate(error, id.span.clone()))?;
        let mut node = Record::new(id.span.clone());
        node.put(Meaning::Id, "node_id", &id.text, id.span);
        node.fall_back_on(defaults);
        Ok(self.nodes.insert_full(id.text, node).0)
    }
}
