//! The `at` key: a router, a list of them, `"all"` or `"leaves"`.

use std::collections::HashSet;

use super::field::Field;
use cachenet_base::error::{Result, suggest};
use cachenet_base::text::quoted;
use cachenet_inputs::network::topology::Topology;

/// At least one router, none twice. Inside a list, `all` and `leaves` are plain names.
pub(super) fn read(at: &Field, topology: &Topology) -> Result<Vec<u32>> {
    if at.is_word("all") {
        return Ok((0..topology.len() as u32).collect());
    }
    if at.is_word("leaves") {
        let leaves = Some(topology.leaves()).filter(|leaves| !leaves.is_empty());
        return leaves.ok_or_else(|| {
            at.error(
                "no router of this topology has just one link",
                "name the routers, or use \"all\"",
            )
        });
    }
    let Some(items) = at.items() else {
        return Ok(vec![one(at, topology, &["all", "leaves"])?]);
    };
    if items.is_empty() {
        return Err(at.error(
            "the list of routers is empty",
            "name a router, or remove the group",
        ));
    }
    let mut seen = HashSet::new();
    let distinct = |item: &Field| match one(item, topology, &[])? {
        router if seen.insert(router) => Ok(router),
        router => Err(item.error(
            format!("router {} stands twice", quoted(topology.name(router))),
            "remove one",
        )),
    };
    items.iter().map(distinct).collect()
}

/// The link between the two routers in `field`.
pub(super) fn read_link(field: &Field, topology: &Topology) -> Result<u32> {
    let [a, b] = read(field, topology)?[..] else {
        return Err(field.expected("the two routers of a link", "[1, 2]"));
    };
    let face = topology.faces(a).iter().find(|face| face.neighbour == b);
    face.map(|face| face.channel / 2).ok_or_else(|| {
        let problem = format!(
            "no link joins {} and {}",
            quoted(topology.name(a)),
            quoted(topology.name(b))
        );
        field.error(problem, "name two neighbours")
    })
}

fn one(field: &Field, topology: &Topology, keywords: &[&'static str]) -> Result<u32> {
    let name = field
        .text()
        .map_err(|_| field.expected("a router", "3, \"Denver\", [1, 2], \"all\" or \"leaves\""))?;
    topology.find(&name).ok_or_else(|| {
        let known = keywords
            .iter()
            .copied()
            .chain(topology.routers.iter().map(|router| router.name.as_str()));
        field.error(
            format!("the topology has no node {}", quoted(&name)),
            suggest(&name, known),
        )
    })
}
