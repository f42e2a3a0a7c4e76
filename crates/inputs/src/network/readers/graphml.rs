//! GraphML: XML in which `<key>` elements name the `<data>` of the `<graph>` and of each `<node>` and `<edge>`.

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

fn name_of_key(key: &Element) -> &str {
    key.first_of(&["attr.name", "id"])
}

fn read(source: &Source, mut collector: Collector) -> Result<RawTopology> {
    // `keys` maps the id of each `<key>` to the name of its attribute.
    let mut keys: HashMap<String, String> = HashMap::new();
    let mut graph_defaults = Record::default();
    let mut node_defaults = Record::default();
    let mut edge_defaults = Record::default();
    // `graph` holds the attributes of the `<graph>` once that element has ended.
    let mut graph: Option<Record> = None;
    let mut has_directed_edge = false;
    xml::walk(source, |mut element, open| {
        let span = element.span();
        let graphs = open
            .iter()
            .chain([&element])
            .filter(|own| own.name == "graph");
        if let Some(second) = graphs.map(Element::span).nth(usize::from(graph.is_none())) {
            return Err(second_graph(source, second));
        }
        match element.name.as_str() {
            "hyperedge" => {
                let problem = "a hyperedge is no link between two routers";
                return Err(source
                    .error(span, problem)
                    .with_help("replace it with edges"));
            }
            "key" if keys.len() == MAX_NAMES => return Err(xml::too_many_names(source, span)),
            "key" => {
                let id = element.first_of(&["id"]);
                keys.insert(id.to_owned(), name_of_key(&element).to_owned());
            }
            "default" if let Some(key) = innermost(open, "key") => {
                let domain = key.attribute("for").unwrap_or("all");
                for (owner, defaults) in [
                    ("graph", &mut graph_defaults),
                    ("node", &mut node_defaults),
                    ("edge", &mut edge_defaults),
                ] {
                    if domain == owner || domain == "all" {
                        defaults.add(name_of_key(key), &element.text, span.clone());
                    }
                }
            }
            // yEd keeps a node's label and place deep inside its drawing.
            "NodeLabel" if let Some(node) = innermost(open, "node") => {
                node.record
                    .put(Meaning::Label, "NodeLabel", &element.text, span);
            }
            "Geometry" if let Some(node) = innermost(open, "node") => {
                for (name, value) in &element.attributes {
                    node.record.add_drawn(name, value, span.clone());
                }
            }
            "data" if let Some(parent) = open.last_mut() => {
                let key = element.first_of(&["key"]);
                let name = keys.get(key).map_or(key, |name| name);
                parent.record.add(name, &element.text, span);
            }
            "node" => {
                element.record.fall_back_on(&node_defaults);
                collector.node(&element.record)?;
            }
            "edge" => {
                has_directed_edge |= element.attribute("directed") == Some("true");
                element.record.fall_back_on(&edge_defaults);
                collector.edge(&element.record)?;
            }
            "graph" => {
                collector.undirected =
                    element.attribute("edgedefault") == Some("undirected") && !has_directed_edge;
                element.record.unused.retain(|field| field != "edgedefault");
                graph = Some(element.record);
            }
            "graphml" => {
                // The graph's own data takes precedence over the document's, and the document's over the defaults.
                let mut graph = graph.take().unwrap_or_default();
                let unused = &mut element.record.unused;
                unused.retain(|field| !field.starts_with("xmlns") && !field.starts_with("xsi:"));
                graph.fall_back_on(&element.record);
                graph.fall_back_on(&graph_defaults);
                collector.graph(&graph);
            }
            _ => {}
        }
        Ok(())
    })?;
    collector.finish()
}
