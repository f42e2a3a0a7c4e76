//! SNDlib's native format: sections such as `NODES ( ... )` and `LINKS ( ... )`. Its demands are no links.
//!
//! ```text
//! node: id [( longitude latitude )]
//! link: id ( source target ) capacity capacity_cost routing_cost setup_cost ( {module_capacity module_cost} )
//! ```

use std::ops::Range;

use super::Format;
use super::collector::Collector;
use super::cursor::{Comments, Cursor};
use super::fields::Meaning;
use super::lines::{Piece, lines};
use super::record::Record;
use crate::network::raw::RawTopology;
use cachenet_base::error::Result;
use cachenet_base::text::Source;

pub(super) const FORMAT: Format = Format {
    name: "sndlib",
    summary: "A network of SNDlib, in its native format.",
    recognise,
    read,
};

const HELP: &str = "write a node as `A ( 8.5 47.4 )` and a link as `L1 ( A B ) 0 0 0 0 ( )`, or check that the file is whole";

fn recognise(source: &Source) -> bool {
    lines(source)
        .take(8)
        .any(|line| match line.text.strip_prefix("?SNDlib") {
            Some(rest) => rest.contains("network"),
            None => ["META", "NODES"].iter().any(|section| {
                line.text
                    .strip_prefix(section)
                    .is_some_and(|rest| rest.trim_start().starts_with('('))
            }),
        })
}

fn read(source: &Source, mut collector: Collector) -> Result<RawTopology> {
    let mut cursor = Cursor::new(source, Comments::Hash, HELP);
    if cursor.eat("?") {
        cursor.take_while(|c| c != '\n');
    }
    let mut meta = Record::default();
    let mut has_links = false;
    while !cursor.at_end() {
        let section = word(&mut cursor, "a section such as `NODES`")?;
        cursor.expect("(")?;
        has_links |= section.text.eq_ignore_ascii_case("LINKS");
        let name = section.text.to_ascii_uppercase();
        while !cursor.eat(")") {
            match name.as_str() {
                "META" => setting(&mut cursor, &mut meta)?,
                "NODES" => collector.node(&node(&mut cursor)?)?,
                "LINKS" => collector.edge(&link(&mut cursor)?)?,
                _ => {
                    meta.leave_unused(section.text);
                    cursor.skip_until(')')?;
                }
            }
        }
    }
    if !has_links {
        return Err(cursor.expected("the section `LINKS`"));
    }
    finish(collector, &meta)
}

/// Finishes a network in either of SNDlib's formats. Capacities are in the unit that `meta` gives.
pub(super) fn finish(mut collector: Collector, meta: &Record) -> Result<RawTopology> {
    collector.undirected = true;
    collector.format_unit(Meaning::Bandwidth, "Mbit/s");
    collector.graph(meta);
    let mut raw_topology = collector.finish()?;
    let has_capacities = raw_topology
        .fields
        .iter()
        .any(|field| field.meaning == Some(Meaning::Bandwidth));
    if has_capacities && meta.get(Meaning::BandwidthUnit).is_none() {
        raw_topology
            .warn("the network names no unit, so its pre-installed capacities are taken as Mbit/s");
    }
    Ok(raw_topology)
}

/// Takes a capacity or a cost of a link. SNDlib writes 0 where a link has none.
pub(super) fn put_unless_zero(
    link: &mut Record,
    meaning: Meaning,
    field: &str,
    value: &str,
    span: Range<usize>,
) {
    if value.trim().parse() == Ok(0.0) {
        link.leave_unused(field);
    } else {
        link.put(meaning, field, value, span);
    }
}

fn word<'a>(cursor: &mut Cursor<'a>, wanted: &str) -> Result<Piece<'a>> {
    cursor.word(|c| !c.is_whitespace() && !"()#".contains(c), wanted)
}

fn setting(cursor: &mut Cursor, meta: &mut Record) -> Result<()> {
    let line = cursor.word(|c| c != '\n' && c != '#', "`)`")?;
    let (name, value) = line.text.split_once('=').ok_or_else(|| {
        line.is_not("`name = value`")
            .with_help("close the section `META` with `)` on a line of its own")
    })?;
    if name.trim().eq_ignore_ascii_case("unit") {
        meta.put(Meaning::BandwidthUnit, "unit", value, line.span());
    } else {
        meta.leave_unused(name.trim());
    }
    Ok(())
}

fn node(cursor: &mut Cursor) -> Result<Record> {
    let id = word(cursor, "a node or `)`")?;
    let mut node = id.record(&["id"]);
    if cursor.eat("(") && !cursor.eat(")") {
        for axis in ["longitude", "latitude"] {
            let value = word(cursor, "a coordinate")?;
            node.add(axis, value.text, value.span());
        }
        cursor.expect(")")?;
    }
    Ok(node)
}

fn link(cursor: &mut Cursor) -> Result<Record> {
    let mut link = word(cursor, "a link or `)`")?.record(&["id"]);
    cursor.expect("(")?;
    for end in ["source", "target"] {
        let node = word(cursor, "a node")?;
        link.add(end, node.text, node.span());
    }
    cursor.expect(")")?;
    let numbers = [
        ("pre_installed_capacity", Some(Meaning::Bandwidth)),
        ("pre_installed_capacity_cost", None),
        ("routing_cost", Some(Meaning::Weight)),
        ("setup_cost", None),
    ];
    for (field, meaning) in numbers {
        let value = word(cursor, "a capacity or a cost")?;
        match meaning {
            Some(meaning) => put_unless_zero(&mut link, meaning, field, value.text, value.span()),
            None => link.leave_unused(field),
        }
    }
    cursor.expect("(")?;
    while !cursor.eat(")") {
        word(cursor, "a module or `)`")?;
        link.leave_unused("modules");
    }
    Ok(link)
}
