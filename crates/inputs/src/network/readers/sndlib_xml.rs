//! SNDlib's XML: a `<network>` whose `<networkStructure>` holds the nodes and links. Its demands are no links.

use super::Format;
use super::collector::Collector;
use super::fields::Meaning;
use super::record::Record;
use super::sndlib::{finish, put_unless_zero};
use super::xml::{self, innermost};
use crate::network::raw::RawTopology;
use cachenet_base::error::Result;
use cachenet_base::text::Source;

pub(super) const FORMAT: Format = Format {
    name: "sndlib-xml",
    summary: "A network of SNDlib, in XML.",
    recognise: |source| {
        xml::has_root(source, "network") && source.text.contains("networkStructure")
    },
    read,
};

fn read(source: &Source, mut collector: Collector) -> Result<RawTopology> {
    let mut meta = Record::default();
    xml::walk(source, |element, open| {
        let span = element.span();
        let (name, text) = (element.name.as_str(), element.text.as_str());
        let in_pixels = innermost(open, "nodes")
            .and_then(|nodes| nodes.attribute("coordinatesType"))
            == Some("pixel");
        match (name, open) {
            ("unit", [_, parent]) if parent.name == "meta" => {
                meta.put(Meaning::BandwidthUnit, name, text, span);
            }
            (_, [_, parent]) if parent.name == "meta" => meta.leave_unused(name),
            ("x" | "y", [.., node, _]) if in_pixels => node.record.add_drawn(name, text, span),
            ("x", [.., node, _]) => node.record.put(Meaning::Longitude, name, text, span),
            ("y", [.., node, _]) => node.record.put(Meaning::Latitude, name, text, span),
            ("capacity", [.., link, module]) if module.name == "preInstalledModule" => {
                let field = "preInstalledModule";
                put_unless_zero(&mut link.record, Meaning::Bandwidth, field, text, span);
            }
            (_, [.., link]) if link.name == "link" => match name {
                "source" | "target" => link.record.add(name, text, span),
                "routingCost" => {
                    put_unless_zero(&mut link.record, Meaning::Weight, name, text, span)
                }
                "preInstalledModule" => {}
                _ => link.record.leave_unused(name),
            },
            ("node", [.., list]) if list.name == "nodes" => collector.node(&element.record)?,
            ("link", [.., list]) if list.name == "links" => collector.edge(&element.record)?,
            ("meta" | "networkStructure", _) => {}
            (_, [_]) => meta.leave_unused(name),
            _ => {}
        }
        Ok(())
    })?;
    finish(collector, &meta)
}
