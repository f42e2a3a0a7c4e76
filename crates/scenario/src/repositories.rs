//! The `[[repositories]]` groups, and whether they serve everyone.

use std::ops::RangeInclusive;

use super::document::Value;
use super::field::{Field, Section};
use super::keys;
use super::like::Like;
use super::routers;
use super::topology::read_link;
use cachenet_base::error::{Error, Result};
use cachenet_base::text::quoted;
use cachenet_inputs::network::repositories::{Holdings, Placement, RepositoryGroup};
use cachenet_inputs::network::topology::{Properties, Topology};
use cachenet_inputs::workload::Catalog;

/// The most groups. Their ranges of objects are compared with each other.
const MAX_GROUPS: usize = 10_000;

/// `pinned` is for the slotted engine, which needs none, and gets a placeholder that it never asks.
pub(super) fn read(
    root: &mut Section,
    topology: &Topology,
    defaults: Properties,
    catalog: &Catalog,
    pinned: bool,
) -> Result<Vec<RepositoryGroup>> {
    let objects = catalog.objects();
    if pinned && root.peek("repositories").is_none() {
        return Ok(vec![RepositoryGroup {
            placement: Placement::Fixed(vec![0]),
            link: None,
            objects: 1..=objects,
            split: false,
        }]);
    }
    let example = "[[repositories]] with at = 1, or at = { random = 1 }";
    let field = root.require("repositories", example)?;
    let groups = root.groups("repositories", &keys::REPOSITORIES, |section| {
        if topology.len() == 1 {
            section.assume("at", "all");
        }
        let placement = read_placement(
            &section.require("at", "at = 1, or at = { random = 1 }")?,
            topology,
        )?;
        let link = section
            .peek("link")
            .map(|_| section.table("link", &keys::REPOSITORY_LINK, read_link))
            .transpose()?;
        Ok(RepositoryGroup {
            placement,
            link: link.map(|stated| stated.or(defaults)),
            objects: read_range(&section.value("objects"), catalog.numbers())?,
            split: section.value("split").flag()?,
        })
    })?;
    if groups.len() > MAX_GROUPS {
        let help =
            "list several routers in one group, with split = true if they hold different objects";
        return Err(field.error(
            format!("there are more than the limit of {MAX_GROUPS} groups"),
            help,
        ));
    }
    if let Some((range, _)) = Holdings::new(&groups)
        .stretches(objects)
        .find(|(_, holders)| holders.is_empty() && !catalog.is_traced())
    {
        let help = format!(
            "add a repository with objects = \"{}..{}\", or widen a range",
            range.start(),
            range.end()
        );
        return Err(field.error(format!("no repository holds {}", show_range(&range)), help));
    }
    Ok(groups)
}

fn read_placement(at: &Field, topology: &Topology) -> Result<Placement> {
    if !at.is_table() {
        return routers::read(at, topology).map(Placement::Fixed);
    }
    let count = at
        .open(&keys::RANDOM_ROUTERS, Like::Nothing)?
        .require("random", "random = 1")?;
    Ok(Placement::Random(
        count.count(1, topology.len() as u64)? as usize
    ))
}

/// `"all"`, one object, or `"first..last"`, of which either end may be left open.
pub(super) fn read_range(
    field: &Field,
    numbers: RangeInclusive<u64>,
) -> Result<RangeInclusive<u64>> {
    if field.is_word("all") {
        return Ok(numbers);
    }
    let (lowest, highest) = numbers.into_inner();
    let malformed = || field.expected("a range of objects", "\"1..250\", which includes both ends");
    let text = field.text().map_err(|_| malformed())?;
    let (first, last) = text.split_once("..").unwrap_or((&text, &text));
    let end = |text: &str, open: u64| match text.trim() {
        "" => Ok(open),
        text => field
            .with(field.node.with(Value::Text(text.into())))
            .count(0, u64::MAX)
            .map_err(|_| malformed()),
    };
    let range = end(first, lowest)?..=end(last, highest)?;
    if range.is_empty() || *range.start() < lowest || *range.end() > highest {
        let problem = format!("{} is not a range within the catalog", quoted(&text));
        return Err(field.error(
            problem,
            format!("objects are numbered {lowest}..{highest}; write the lower number first"),
        ));
    }
    Ok(range)
}

fn show_range(range: &RangeInclusive<u64>) -> String {
    match (range.start(), range.end()) {
        (first, last) if first == last => format!("object {first}"),
        (first, last) => format!("objects {first}..{last}"),
    }
}

/// Checks that clients can reach a holder of every object, wherever random repositories land.
pub(super) struct Reach<'a> {
    topology: &'a Topology,
    groups: &'a [RepositoryGroup],
    holdings: Holdings,
    objects: u64,
    /// Each router's connected part.
    part_of: Vec<usize>,
    part_sizes: Vec<usize>,
    checked: Vec<bool>,
}

impl<'a> Reach<'a> {
    pub fn new(topology: &'a Topology, groups: &'a [RepositoryGroup], objects: u64) -> Self {
        let parts = topology.components();
        let mut part_of = vec![0; topology.len()];
        for (index, part) in parts.iter().enumerate() {
            part.iter()
                .for_each(|&router| part_of[router as usize] = index);
        }
        let part_sizes = parts.iter().map(Vec::len).collect();
        let checked = vec![parts.len() == 1; parts.len()];
        Self {
            topology,
            groups,
            holdings: Holdings::new(groups),
            objects,
            part_of,
            part_sizes,
            checked,
        }
    }

    /// Whether a group is sure to have, in `part`, a holder of each of its objects.
    fn serves(&self, group: &RepositoryGroup, part: usize) -> bool {
        let inside = |router: &u32| self.part_of[*router as usize] == part;
        match &group.placement {
            Placement::Fixed(routers) if group.split => routers.iter().all(inside),
            Placement::Fixed(routers) => routers.iter().any(inside),
            Placement::Random(count) => {
                !group.split && *count > self.topology.len() - self.part_sizes[part]
            }
        }
    }

    pub fn check(&mut self, client: u32) -> Result<()> {
        let part = self.part_of[client as usize];
        if std::mem::replace(&mut self.checked[part], true) {
            return Ok(());
        }
        let served = |holders: &[u32]| {
            holders
                .iter()
                .any(|&group| self.serves(&self.groups[group as usize], part))
        };
        let Some((range, holders)) = self
            .holdings
            .stretches(self.objects)
            .find(|(_, holders)| !holders.is_empty() && !served(holders))
        else {
            return Ok(());
        };
        let random = holders
            .iter()
            .any(|&group| self.groups[group as usize].is_random());
        let problem = format!(
            "the clients at {} cannot reach a repository that holds {}{}: the topology is disconnected, in {} parts",
            quoted(self.topology.name(client)),
            show_range(&range),
            if random {
                " in every random placement"
            } else {
                ""
            },
            self.part_sizes.len(),
        );
        Err(Error::input(problem).with_help(
            "set largest_component = true in [topology], link the parts, or move the clients",
        ))
    }
}
