//! The `[topology]` table.

use super::keys;
use cachenet_base::warning::{Warning, WarningKind};
use xxhash_rust::xxh3::xxh3_64;

use super::choices;
use super::field::{Field, Section};
use super::inputs::Inputs;
use super::like::Like;
use cachenet_base::error::Result;
use cachenet_base::sorting::Arrange;
use cachenet_base::text::{Source, quoted};
use cachenet_base::units;
use cachenet_inputs::network::raw::{RawTopology, Site, Stated};
use cachenet_inputs::network::topology::{MAX_DELAY, MAX_QUEUE, MAX_WEIGHT, Properties, Topology};
use cachenet_inputs::network::{generators, readers};

/// The properties of a link for which nobody gives any.
pub const DEFAULT_LINK: Properties = Properties {
    delay: 1e-3,
    ..Properties::IDEAL
};

pub(super) const SOURCES: [&str; 4] = ["kind", "file", "links", "graph"];
const EXAMPLE: &str =
    "[topology] with one of kind = \"abilene\", file = \"net.graphml\" or links = [[1, 2], [2, 3]]";

/// The topology, and the properties of links that state none.
pub(super) fn read(
    root: &mut Section,
    inputs: &Inputs,
    warnings: &mut Vec<Warning>,
) -> Result<(Topology, Properties)> {
    let table = choices::as_table(&root.require("topology", EXAMPLE)?);
    let given: Vec<&str> = SOURCES
        .into_iter()
        .filter(|key| table.node.get(key).is_some())
        .collect();
    if let [first, second, ..] = given[..] {
        return Err(table.error(
            format!("`{first}` and `{second}` exclude each other"),
            "keep one of them",
        ));
    }
    let kind = table
        .node
        .get("kind")
        .map(|name| choices::kind_of(&table.with(name.clone()), generators::KINDS))
        .transpose()?;
    // The sweep has taken `graphs` already.
    let keys = Vec::from_iter(keys::TOPOLOGY.names().filter(|&key| key != "graphs"));
    let mut section = choices::open(
        &table,
        given.first().unwrap_or(&"kind"),
        kind,
        generators::KINDS,
        &keys,
    )?
    .declared(&keys::TOPOLOGY, root.like);
    let choice = kind
        .map(|kind| choices::arguments(&mut section, kind))
        .transpose()?;
    let file = section.get("file");
    let links = section.get("links");
    let largest_only = section.value("largest_component").flag()?;
    let mut raw_topology = match (choice, file, links) {
        (Some(choice), ..) => {
            generators::generate(&choice, !largest_only).map_err(|error| table.blame(error))?
        }
        (_, Some(file), _) => {
            let named = inputs.locate(&file)?;
            section.record("file", named.absolute.clone().into());
            let raw_topology = inputs.read(&named, "topology", |path| {
                let source = readers::load(path).map_err(|error| file.blame(error))?;
                Ok((readers::parse(&source)?, xxh3_64(source.text.as_bytes())))
            })?;
            RawTopology::clone(&raw_topology)
        }
        (.., Some(links)) => read_links(&links)?,
        _ => {
            let graph = section
                .get("graph")
                .ok_or_else(|| section.missing("the topology's kind, file or links", EXAMPLE))?;
            readers::parse(&Source::new(
                "topology.graph",
                &format!("{:#}", graph.node.to_json()),
            ))?
        }
    };

    warnings.extend(WarningKind::Topology.each(raw_topology.warnings.drain(..)));
    let has_file_queues = section.value("file_queues").flag()?;
    if !has_file_queues && given != ["links"] {
        raw_topology.forget_queues();
    } else if let Some(fault) = raw_topology.queue_fault.take() {
        return Err(fault);
    }
    let stated = read_link(&mut section)?;
    let defaults = stated.or(DEFAULT_LINK);
    if section.value("uniform").flag()? {
        raw_topology.make_uniform(defaults);
    }
    let topology = raw_topology.finish(defaults);
    // Links that a list gives their own delay are the user's plain intent; those of a file may be a
    // surprise.
    let any_takes_default = topology
        .links
        .iter()
        .any(|link| link.properties.delay == defaults.delay);
    if any_takes_default || topology.links.is_empty() || given == ["links"] {
        section.value("delay");
    } else if stated.delay.is_some() {
        warnings.push(WarningKind::IdleKey.says(
            "topology.delay applies to no link, since each has a delay or a length of its own; \
             set topology.uniform = true to override them",
        ));
    }
    for key in ["bandwidth", "loss", "weight"] {
        section.value(key);
    }
    root.record("topology", section.finish());
    Ok((
        if largest_only {
            topology.largest_component()
        } else {
            topology
        },
        defaults,
    ))
}

fn delay(field: &Field) -> Result<f64> {
    field.within(field.duration()?, 0.0, MAX_DELAY, " s")
}

fn bandwidth(field: &Field) -> Result<f64> {
    match field.quantity(units::bandwidth)? {
        f64::INFINITY => Ok(f64::INFINITY),
        limited => field.within(limited, 1.0, 1e18, " bit/s"),
    }
}

/// The properties of a link that a table states.
pub(super) fn read_link(section: &mut Section) -> Result<Stated> {
    Ok(Stated {
        delay: section.get("delay").as_ref().map(delay).transpose()?,
        bandwidth: section
            .get("bandwidth")
            .as_ref()
            .map(bandwidth)
            .transpose()?,
        loss: section
            .get("loss")
            .map(|field| field.number(0.0, 1.0))
            .transpose()?,
        weight: section
            .get("weight")
            .map(|field| field.number(0.0, MAX_WEIGHT))
            .transpose()?,
        queue: section
            .get("queue")
            .map(|field| field.count(0, MAX_QUEUE).map(|packets| packets as u32))
            .transpose()?,
        kilometres: None,
    })
}

/// Reads `topology.links`. Routers come in the order of their numbers if all are numbered, and else in that of their first
/// mention.
fn read_links(field: &Field) -> Result<RawTopology> {
    const LINK: &str = "[1, 2], [1, 2, \"5ms\"] or { from = 1, to = 2, bandwidth = \"1Gbit/s\" }";
    let items = field.items().filter(|items| !items.is_empty());
    let items = items
        .ok_or_else(|| field.expected("a list of one link or more", "[[1, 2], [2, 3, \"5ms\"]]"))?;
    let mut links = Vec::new();
    for item in &items {
        let (from, to, stated) = match item.items().as_deref() {
            Some([from, to]) => (from.clone(), to.clone(), Stated::default()),
            Some([from, to, time]) => (
                from.clone(),
                to.clone(),
                Stated {
                    delay: Some(delay(time)?),
                    ..Stated::default()
                },
            ),
            None if item.is_table() => {
                let mut link = item.open(&keys::LINK, Like::Nothing)?;
                (
                    link.require("from", "from = 1")?,
                    link.require("to", "to = 2")?,
                    read_link(&mut link)?,
                )
            }
            _ => return Err(item.expected("a link: two routers and perhaps a delay", LINK)),
        };
        let ends = [from.text()?, to.text()?];
        if let Some(blank) = ends.iter().find(|name| name.trim().is_empty()) {
            return Err(item.error(
                format!("{} is no name for a router", quoted(blank)),
                "give it a name or a number",
            ));
        }
        links.push((ends, stated));
    }
    let mut names: Vec<&String> = links.iter().flat_map(|(ends, _)| ends).collect();
    if names.iter().all(|name| name.parse::<i64>().is_ok()) {
        names.arrange_by_key(|name| name.parse::<i64>().ok());
    }
    let mut raw_topology = RawTopology::default();
    for name in names {
        if !raw_topology.has_router(name) {
            raw_topology
                .add_router(name, Site::default())
                .map_err(|error| field.blame(error))?;
        }
    }
    for (item, ([from, to], stated)) in items.iter().zip(&links) {
        raw_topology
            .add_link([from, to], *stated)
            .map_err(|error| item.blame(error))?;
    }
    Ok(raw_topology)
}
