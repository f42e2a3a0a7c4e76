//! Node-link JSON: an object with a list of `nodes`, and one of `links` or `edges`.

use std::ops::Range;

use super::Format;
use super::collector::Collector;
use super::json::Json;
use super::record::{self, Record};
use crate::choice::same_word;
use crate::error::Result;
use crate::network::draft::Draft;
use crate::text::Source;

pub(super) const FORMAT: Format = Format {
    name: "node-link",
    summary: "Node-link JSON, as NetworkX and TopoHub write it.",
    recognise: |source| {
        source.text.trim_start().starts_with('{')
            || Json::new(source, 0, &source.text).is_ok_and(|json| json.at_object())
    },
    read,
};

fn read(source: &Source) -> Result<Draft> {
    let mut collector = Collector::new(source);
    let mut json = Json::new(source, 0, &source.text)?;
    let start = json.span();
    let mut has_pos = false;
    // The links are read last, since their units may stand after them.
    let mut links: Option<Range<usize>> = None;
    json.object(|json, key| match key.to_ascii_lowercase().as_str() {
        "graph" if json.at_object() => json.object(|json, key| {
            let (value, span) = json.value()?;
            collector.graph_attribute(key, &value, span)
        }),
        "nodes" => nodes(source, json, &mut collector).map(|found| has_pos |= found),
        "links" | "edges" if links.is_some() => Err(source
            .error(json.span(), "the file holds a second list of links")
            .with_help("keep one list, under `links` or `edges`")),
        "links" | "edges" => json.skip().map(|span| links = Some(span)),
        _ => json.skip().map(drop),
    })?;
    json.end()?;
    let links = links.ok_or_else(|| {
        source
            .error(start, "this JSON has no list of `links` or `edges`")
            .with_help("export the graph in node-link form, as networkx.node_link_data does")
    })?;
    Json::new(source, links.start, &source.text[links])?.list(|json| collector.edge(&json.record()?))?;

    let mut draft = collector.finish()?;
    // TopoHub's `pos` is in degrees. NetworkX's layouts and geometric graphs stay within 1 of the origin.
    if has_pos && draft.positions().all(|place| place.latitude.abs().max(place.longitude.abs()) <= 1.0) {
        draft.flatten();
    } else if has_pos && draft.has_delays_from_positions() {
        draft
            .warn("`pos` is taken as [longitude, latitude] and gives delays; write a plane's as `x` and `y`");
    }
    Ok(draft)
}

/// Takes the list of nodes, and tells whether any has a `pos`.
fn nodes(source: &Source, json: &mut Json, collector: &mut Collector) -> Result<bool> {
    let (mut count, mut has_ids, mut has_pos) = (0, false, false);
    json.list(|json| {
        let (mut node, mut pos) = (Record::new(json.span()), Record::default());
        json.object(|json, key| {
            if same_word(key, "pos") && json.at_list() {
                return read_pos(source, json, &mut pos);
            }
            json.value().map(|(value, span)| node.add(key, &value, span))
        })?;
        if pos.get(record::LATITUDE).is_some() && node.get(record::LATITUDE).is_none() {
            node.fall_back_on(&pos);
            has_pos = true;
        }
        // Where nodes have no ids, as in files for D3, links name them by their place in the list.
        has_ids |= node.get(record::ID).is_some();
        if !has_ids {
            node.add("id", &count.to_string(), node.span.clone());
        }
        count += 1;
        collector.node(&node)
    })?;
    Ok(has_pos)
}

fn read_pos(source: &Source, json: &mut Json, pos: &mut Record) -> Result<()> {
    let (start, mut count) = (json.span(), 0);
    json.list(|json| {
        let name = ["longitude", "latitude"].get(count).unwrap_or(&"");
        count += 1;
        json.value().map(|(value, span)| pos.add(name, &value, span))
    })?;
    match count {
        0 | 2 | 3 => Ok(()),
        _ => Err(source
            .error(start, format!("pos needs two coordinates, and has {count}"))
            .with_help("write [longitude, latitude] with decimal points")),
    }
}
