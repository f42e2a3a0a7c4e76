//! GEXF, Gephi's XML: `<attribute>` elements name the `<attvalue>` of each `<node>` and `<edge>`.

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
    name: "gexf",
    summary: "GEXF, as Gephi and NetworkX write it.",
    recognise: |source| xml::has_root(source, "gexf"),
    read,
};

/// The attributes that a file declares for its nodes, or for its edges.
#[derive(Default)]
struct Class {
    /// The title for each attribute's id.
    titles: HashMap<String, String>,
    defaults: Record,
}

struct Parser<'a> {
    source: &'a Source,
    collector: Collector<'a>,
    of_nodes: Class,
    of_edges: Class,
    has_graph: bool,
    has_directed_edge: bool,
}

fn read(source: &Source) -> Result<RawTopology> {
    let mut parser = Parser {
        source,
        collector: Collector::new(source),
        of_nodes: Class::default(),
        of_edges: Class::default(),
        has_graph: false,
        has_directed_edge: false,
    };
    xml::walk(source, |element, open| parser.take(element, open))?;
    parser.collector.finish()
}

fn title(attribute: &Element) -> &str {
    attribute
        .attribute("title")
        .or(attribute.attribute("id"))
        .unwrap_or_default()
}

impl Parser<'_> {
    fn class(&mut self, name: Option<&str>) -> &mut Class {
        if name == Some("edge") {
            &mut self.of_edges
        } else {
            &mut self.of_nodes
        }
    }

    fn take(&mut self, mut element: Element, open: &mut [Element]) -> Result<()> {
        let source = self.source;
        let span = element.span();
        if let Some(second) = open
            .iter()
            .find(|own| self.has_graph && own.name == "graph")
        {
            return Err(second_graph(source, second.span()));
        }
        if ["start", "end", "timestamp"]
            .iter()
            .any(|time| element.attribute(time).is_some())
        {
            self.collector.raw_topology.warn(
                "the graph changes over time; every node and edge is kept, with the first value of each attribute",
            );
        }
        match (element.name.as_str(), &mut *open) {
            ("attribute", [.., list]) => {
                let titles = &mut self.class(list.attribute("class")).titles;
                if titles.len() == MAX_NAMES {
                    return Err(xml::too_many_names(source, span));
                }
                titles.insert(
                    element.attribute("id").unwrap_or_default().to_owned(),
                    title(&element).to_owned(),
                );
            }
            ("default", [.., list, attribute]) => {
                self.class(list.attribute("class")).defaults.add(
                    title(attribute),
                    &element.text,
                    span,
                );
            }
            ("attvalue", [.., owner, _]) => {
                // GEXF 1.0 has `id` where later versions have `for`.
                let id = element
                    .attribute("for")
                    .or(element.attribute("id"))
                    .unwrap_or_default();
                let name = self
                    .class(Some(&owner.name))
                    .titles
                    .get(id)
                    .map_or(id, |title| title);
                owner
                    .record
                    .add(name, element.attribute("value").unwrap_or_default(), span);
            }
            ("position", [.., node]) => {
                for (meaning, axis) in [(Meaning::X, "x"), (Meaning::Y, "y")] {
                    node.record.put(
                        meaning,
                        "position",
                        element.attribute(axis).unwrap_or_default(),
                        span.clone(),
                    );
                }
            }
            ("color" | "size" | "shape" | "thickness" | "spells" | "parents", [.., owner]) => {
                owner.record.leave_unused(&element.name);
            }
            ("node", _) => {
                if innermost(open, "node").is_some() {
                    return Err(second_graph(source, span));
                }
                element.record.fall_back_on(&self.of_nodes.defaults);
                self.collector.node(&element.record)?;
            }
            ("edge", _) => {
                self.has_directed_edge |= element.attribute("type") == Some("directed");
                element.record.fall_back_on(&self.of_edges.defaults);
                self.collector.edge(&element.record)?;
            }
            ("graph", _) => {
                self.has_graph = true;
                self.collector.undirected = element.attribute("defaultedgetype")
                    != Some("directed")
                    && !self.has_directed_edge;
                element
                    .record
                    .unused
                    .retain(|field| !["defaultedgetype", "mode"].contains(&field.as_str()));
                self.collector.graph(&element.record);
            }
            _ => {}
        }
        Ok(())
    }
}
