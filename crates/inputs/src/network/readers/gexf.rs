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

fn title(attribute: &Element) -> &str {
    attribute.first_of(&["title", "id"])
}

fn read(source: &Source, mut collector: Collector) -> Result<RawTopology> {
    let mut of_nodes = Class::default();
    let mut of_edges = Class::default();
    let mut has_graph = false;
    let mut has_directed_edge = false;
    xml::walk(source, |mut element, open| {
        let span = element.span();
        if let Some(second) = open.iter().find(|own| has_graph && own.name == "graph") {
            return Err(second_graph(source, second.span()));
        }
        let times = ["start", "end", "timestamp"];
        if times.iter().any(|time| element.attribute(time).is_some()) {
            collector.raw_topology.warn(
                "the graph changes over time; every node and edge is kept, with the first value of each attribute",
            );
        }
        let classes = [&mut of_nodes, &mut of_edges];
        let class = |name: &str| usize::from(name == "edge");
        match (element.name.as_str(), &mut *open) {
            ("attribute", [.., list]) => {
                let titles = &mut classes[class(list.first_of(&["class"]))].titles;
                if titles.len() == MAX_NAMES {
                    return Err(xml::too_many_names(source, span));
                }
                let id = element.first_of(&["id"]);
                titles.insert(id.to_owned(), title(&element).to_owned());
            }
            ("default", [.., list, attribute]) => {
                let defaults = &mut classes[class(list.first_of(&["class"]))].defaults;
                defaults.add(title(attribute), &element.text, span);
            }
            ("attvalue", [.., owner, _]) => {
                // GEXF 1.0 has `id` where later versions have `for`.
                let id = element.first_of(&["for", "id"]);
                let titles = &classes[class(&owner.name)].titles;
                let name = titles.get(id).map_or(id, |title| title);
                owner.record.add(name, element.first_of(&["value"]), span);
            }
            ("position", [.., node]) => {
                for (meaning, axis) in [(Meaning::X, "x"), (Meaning::Y, "y")] {
                    let value = element.first_of(&[axis]);
                    node.record.put(meaning, "position", value, span.clone());
                }
            }
            ("color" | "size" | "shape" | "thickness" | "spells" | "parents", [.., owner]) => {
                owner.record.leave_unused(&element.name);
            }
            ("node", _) => {
                if innermost(open, "node").is_some() {
                    return Err(second_graph(source, span));
                }
                element.record.fall_back_on(&of_nodes.defaults);
                collector.node(&element.record)?;
            }
            ("edge", _) => {
                has_directed_edge |= element.attribute("type") == Some("directed");
                element.record.fall_back_on(&of_edges.defaults);
                collector.edge(&element.record)?;
            }
            ("graph", _) => {
                has_graph = true;
                collector.undirected =
                    element.attribute("defaultedgetype") != Some("directed") && !has_directed_edge;
                let unused = &mut element.record.unused;
                unused.retain(|field| !["defaultedgetype", "mode"].contains(&field.as_str()));
                collector.graph(&element.record);
            }
            _ => {}
        }
        Ok(())
    })?;
    collector.finish()
}
