//! GraphML: XML in which `<key>` elements name the `<data>` of the `<graph>` and of each `<node>`
//! and `<edge>`.

use std::collections::HashMap;

use super::collector::Collector;
use super::fields::Meaning;
use super::record::Record;
use super::xml::{self, Element, MAX_NAMES, innermost};
use super::{Format, second_graph};
use crate::network::raw::RawTopology;
use cachenet_base::error::Result;
use cachenet_base::text::Source;

pub(super) const FORMAT: Format = Format {
    name: "graphml",
    summary: "GraphML, as the Topology Zoo, NetworkX, igraph and yEd write it.",
    // XML that breaks before its first element is claimed too, so that the error shows where.
    recognise: |source| {
        xml::is_xml(source) && xml::root(source).is_none_or(|root| root == "graphml")
    },
    read,
};

struct Parser<'a> {
    source: &'a Source,
    collector: Collector<'a>,
    /// The attribute's name for the id of each `<key>`.
    keys: HashMap<String, String>,
    graph_defaults: Record,
    node_defaults: Record,
    edge_defaults: Record,
    /// The attributes of the `<graph>`, once it has ended.
    graph: Option<Record>,
    has_directed_edge: bool,
}

fn read(source: &Source) -> Result<RawTopology> {
    let mut parser = Parser {
        source,
        collector: Collector::new(source),
        keys: HashMap::new(),
        graph_defaults: Record::default(),
        node_defaults: Record::default(),
        edge_defaults: Record::default(),
        graph: None,
        has_directed_edge: false,
    };
    xml::walk(source, |element, open| parser.take(element, open))?;
    parser.collector.finish()
}

fn name_of_key(key: &Element) -> &str {
    key.attribute("attr.name")
        .or(key.attribute("id"))
        .unwrap_or_default()
}

impl Parser<'_> {
    fn take(&mut self, mut element: Element, open: &mut [Element]) -> Result<()> {
        let span = element.span();
        let graphs = open
            .iter()
            .chain([&element])
            .filter(|own| own.name == "graph");
        if let Some(second) = graphs
            .map(Element::span)
            .nth(usize::from(self.graph.is_none()))
        {
            return Err(second_graph(self.source, second));
        }
        match element.name.as_str() {
            "hyperedge" => {
                let problem = "a hyperedge is no link between two routers";
                return Err(self
                    .source
                    .error(span, problem)
                    .with_help("replace it with edges"));
            }
            "key" if self.keys.len() == MAX_NAMES => {
                return Err(xml::too_many_names(self.source, span));
            }
            "key" => {
                let id = element.attribute("id").unwrap_or_default();
                self.keys
                    .insert(id.to_owned(), name_of_key(&element).to_owned());
            }
            "default" => {
                if let Some(key) = innermost(open, "key") {
                    self.take_default(key, &element);
                }
            }
            // yEd keeps a node's label and place deep inside its drawing.
            "NodeLabel" => {
                if let Some(node) = innermost(open, "node") {
                    node.record
                        .put(Meaning::Label, "NodeLabel", &element.text, span);
                }
            }
            "Geometry" => {
                if let Some(node) = innermost(open, "node") {
                    for (name, value) in &element.attributes {
                        node.record.add_drawn(name, value, span.clone());
                    }
                }
            }
            "data" => {
                let key = element.attribute("key").unwrap_or_default();
                if let Some(parent) = open.last_mut() {
                    parent.record.add(
                        self.keys.get(key).map_or(key, |name| name),
                        &element.text,
                        span,
                    );
                }
            }
            "node" => {
                element.record.fall_back_on(&self.node_defaults);
                self.collector.node(&element.record)?;
            }
            "edge" => {
                self.has_directed_edge |= element.attribute("directed") == Some("true");
                element.record.fall_back_on(&self.edge_defaults);
                self.collector.edge(&element.record)?;
            }
            "graph" => {
                self.collector.undirected = element.attribute("edgedefault") == Some("undirected")
                    && !self.has_directed_edge;
                element.record.unused.retain(|field| field != "edgedefault");
                self.graph = Some(element.record);
            }
            "graphml" => {
                // The graph's own data takes precedence over that of the document, and that over
                // the defaults.
                let mut graph = self.graph.take().unwrap_or_default();
                element
                    .record
                    .unused
                    .retain(|field| !field.starts_with("xmlns") && !field.starts_with("xsi:"));
                graph.fall_back_on(&element.record);
                graph.fall_back_on(&self.graph_defaults);
                self.collector.graph(&graph);
            }
            _ => {}
        }
        Ok(())
    }

    fn take_default(&mut self, key: &Element, default: &Element) {
        let domain = key.attribute("for").unwrap_or("all");
        let owners = [
            ("graph", &mut self.graph_defaults),
            ("node", &mut self.node_defaults),
            ("edge", &mut self.edge_defaults),
        ];
        for (_, defaults) in owners
            .into_iter()
            .filter(|(owner, _)| [*owner, "all"].contains(&domain))
        {
            defaults.add(name_of_key(key), &default.text, default.span());
        }
    }
}
