//! Node-link JSON: an object with a list of `nodes`, and one of `links` or `edges`.

use super::Format;
use super::collector::Collector;
use super::fields::Meaning;
use super::json::Json;
use super::record::Record;
use crate::network::raw::RawTopology;
use cachenet_base::choice::same_word;
use cachenet_base::error::Result;
use cachenet_base::text::Source;

pub(super) const FORMAT: Format = Format {
    name: "node-link",
    summary: "Node-link JSON, as NetworkX and TopoHub write it.",
    recognise: |source| {
        source.text.trim_start().starts_with('{')
            || Json::new(source, 0, &source.text).is_ok_and(|json| json.at_object())
    },
    read,
};

fn read(source: &Source, mut collector: Collector) -> Result<RawTopology> {
    let mut json = Json::new(source, 0, &source.text)?;
    let start = json.span();
    let mut has_pos = false;
    let mut has_links = false;
    json.object(|json, key| match key.to_ascii_lowercase().as_str() {
        "graph" if json.at_object() => json.record().map(|graph| collector.graph(&graph)),
        "directed" => json
            .value()
            .map(|(value, _)| collector.undirected = value == "false"),
        "nodes" => nodes(source, json, &mut collector).map(|found| has_pos |= found),
        "links" | "edges" if has_links => Err(source
            .error(json.span(), "the file holds a second list of links")
            .with_help("keep one list, under `links` or `edges`")),
        "links" | "edges" => {
            has_links = true;
            json.list(|json| collector.edge(&json.record()?))
        }
        _ => {
            let mut graph = Record::default();
            json.add_to(&mut graph, key)
                .map(|()| collector.graph(&graph))
        }
    })?;
    json.end()?;
    if !has_links {
        return Err(source
            .error(start, "this JSON has no list of `links` or `edges`")
            .with_help("export the graph in node-link form, as networkx.node_link_data does"));
    }

    let mut raw_topology = collector.finish()?;
    // TopoHub's `pos` is in degrees. NetworkX's layouts and geometric graphs stay within 1 of the origin.
    if has_pos
        && raw_topology
            .positions()
            .all(|place| place.latitude.abs().max(place.longitude.abs()) <= 1.0)
    {
        raw_topology.flatten();
    } else if has_pos && raw_topology.has_delays_from_positions() {
        raw_topology
            .warn("`pos` is taken as [longitude, latitude] and gives delays; write a plane's as `x` and `y`");
    }
    Ok(raw_topology)
}

/// Takes the list of nodes, and tells whether any has a `pos`.
fn nodes(source: &Source, json: &mut Json, collector: &mut Collector) -> Result<bool> {
    let mut count = 0;
    let mut has_ids = false;
    let mut has_pos = false;
    json.list(|json| {
        let mut node = Record::new(json.span());
        let mut pos = Record::default();
        json.object(|json, key| {
            if same_word(key, "pos") && json.at_list() {
                return read_pos(source, json, &mut pos);
            }
            json.add_to(&mut node, key)
        })?;
        if pos.get(Meaning::Latitude).is_some() && node.get(Meaning::Latitude).is_none() {
            node.fall_back_on(&pos);
            has_pos = true;
        }
        // Where nodes have no ids, as in files for D3, links name them by their place in the list.
        has_ids |= node.get(Meaning::Id).is_some();
        if !has_ids {
            node.put(Meaning::Id, "", &count.to_string(), node.span.clone());
        }
        count += 1;
        collector.node(&node)
    })?;
    Ok(has_pos)
}

fn read_pos(source: &Source, json: &mut Json, pos: &mut Record) -> Result<()> {
    let start = json.span();
    let mut count = 0;
    json.list(|json| {
        let (value, span) = json.value()?;
        if let Some(&axis) = [Meaning::Longitude, Meaning::Latitude].get(count) {
            pos.put(axis, "pos", &value, span);
        }
        count += 1;
        Ok(())
    })?;
    match count {
        0 | 2 | 3 => Ok(()),
        _ => Err(source
            .error(start, format!("pos needs two coordinates, and has {count}"))
            .with_help("write [longitude, latitude] with decimal points")),
    }
}
