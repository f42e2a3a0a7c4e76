//! FNSS's own XML: a `<topology>` of `<node>` and `<link>` elements, all with named `<property>` elements.

use super::collector::Collector;
use super::{Format, xml};
use crate::network::raw::RawTopology;
use cachenet_base::error::Result;
use cachenet_base::text::Source;

pub(super) const FORMAT: Format = Format {
    name: "fnss",
    summary: "The XML that FNSS's `write_topology` writes.",
    recognise: |source| xml::has_root(source, "topology"),
    read,
};

fn read(source: &Source, mut collector: Collector) -> Result<RawTopology> {
    xml::walk(source, |mut element, open| {
        let span = element.span();
        match (element.name.as_str(), open) {
            ("property", [.., owner]) => {
                let name = element.first_of(&["name"]);
                owner.record.add(name, &element.text, span);
            }
            ("from" | "to", [_, link]) => link.record.add(&element.name, &element.text, span),
            (_, [_, owner]) => owner.record.leave_unused(&element.name),
            ("node", [_]) => {
                element.record.unused.retain(|field| field != "id.type");
                collector.node(&element.record)?;
            }
            ("link", [_]) => collector.edge(&element.record)?,
            (_, [_]) => collector.leave_unused(&element.name),
            (_, []) => {
                collector.undirected = element.attribute("linkdefault") != Some("directed");
                element.record.unused.retain(|field| field != "linkdefault");
                collector.graph(&element.record);
            }
            _ => {}
        }
        Ok(())
    })?;
    collector.finish()
}
