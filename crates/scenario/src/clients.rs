//! The `[[clients]]` groups.

use super::catalog::read_popularity;
use super::field::{Field, Section};
use super::inputs::Inputs;
use super::keys;
use super::repositories::{Reach, read_range};
use super::{choices, routers};
use cachenet_base::error::Result;
use cachenet_base::units;
use cachenet_inputs::network::topology::Topology;
use cachenet_inputs::workload::arrivals::{self, Arrivals};
use cachenet_inputs::workload::popularity::Popularity;
use cachenet_inputs::workload::sizes::GEOMETRIC_BOUND;
use cachenet_inputs::workload::traffic::TrafficClass;
use cachenet_inputs::workload::{Catalog, Clients, Identity};

/// The keys that say which objects a group asks for.
pub(super) const TRAFFIC_KEYS: [&str; 4] = ["objects", "popularity", "growth", "order"];
/// The least popularity that the first of a group's objects may have, as a share of object 1's.
const LEAST_WEIGHT: f64 = 1e-30;
/// The most groups that can have results of their own.
const MAX_GROUPS: usize = 1000;

/// The rows of the table of clients, which is kept if any group has a name or demand of its own.
pub(super) struct GroupNames {
    is_kept: bool,
    groups: usize,
    pub names: Vec<String>,
}

impl GroupNames {
    pub fn new(root: &Section) -> Self {
        let is_written = |key: &&str| !root.field.node.find(&format!("clients.{key}")).is_empty();
        Self {
            is_kept: TRAFFIC_KEYS.iter().chain(&["name"]).any(is_written),
            groups: 0,
            names: Vec::new(),
        }
    }

    /// The row of the next group. Groups with one name share a row, and a group with none is named
    /// by its number.
    pub fn row_of(&mut self, group: &mut Section) -> Result<u16> {
        self.groups += 1;
        if !self.is_kept {
            return Ok(0);
        }
        if self.groups > MAX_GROUPS {
            return Err(group.field.error(
                format!("at most {MAX_GROUPS} groups can have names or objects of their own"),
                "list several routers in one group",
            ));
        }
        let name = group
            .get("name")
            .map_or(Ok(self.groups.to_string()), |field| field.text())?;
        let row = self
            .names
            .iter()
            .position(|known| *known == name)
            .unwrap_or_else(|| {
                self.names.push(name);
                self.names.len() - 1
            });
        Ok(row as u16)
    }
}

/// What a group asks for, unless that is the whole catalog by its own popularity.
fn read_traffic(
    section: &mut Section,
    catalog: &Catalog,
    inputs: &Inputs,
) -> Result<Option<TrafficClass>> {
    let range = section.get("objects");
    let objects = range.as_ref().map_or(Ok(1..=catalog.objects()), |field| {
        read_range(field, catalog.numbers())
    })?;
    if let Some(field) = section.peek("popularity") {
        let count = objects.end() - objects.start() + 1;
        let popularity = read_popularity(section, inputs, |_| Ok(count))?;
        if popularity.objects() != count {
            return Err(field.error(
                format!(
                    "the table has {} objects, and the group asks for {count}",
                    popularity.objects()
                ),
                "give the group a range of `objects` that is as long as the table",
            ));
        }
        return Ok(Some(TrafficClass::from_object(
            *objects.start(),
            popularity,
        )));
    }
    let Some(range) = range else { return Ok(None) };
    if section
        .peek("order")
        .is_some_and(|order| order.is_word("sequential"))
    {
        let count = objects.end() - objects.start() + 1;
        return Ok(Some(TrafficClass::from_object(
            *objects.start(),
            Popularity::uniform(count),
        )));
    }
    let traffic = TrafficClass::part_of(&catalog.popularity, objects);
    if traffic.weight_of(*traffic.objects.start()) < LEAST_WEIGHT {
        return Err(range.error(
            "under the catalog's popularity, these objects are all but never requested",
            "give the group a `popularity` of its own",
        ));
    }
    Ok(Some(traffic))
}

/// Whether the group asks for its objects in order, and not by their popularity.
fn read_order(section: &mut Section, arrivals: Arrivals, catalog: &Catalog) -> Result<bool> {
    let Some(field) = section.get("order") else {
        return Ok(false);
    };
    if field.word(["random", "sequential"].into_iter())? == 0 {
        return Ok(false);
    }
    if let Some(stray) = section.peek("popularity").or(section.peek("growth")) {
        return Err(stray.error(
            "sequential clients ask for every object in turn",
            "remove this, or `order`",
        ));
    }
    if catalog.locality.is_some()
        || !matches!(arrivals, Arrivals::Poisson | Arrivals::Periodic { .. })
    {
        return Err(field.error(
            "sequential clients need `poisson` or `periodic` arrivals, and no catalog.locality",
            "change those, or remove `order`",
        ));
    }
    Ok(true)
}

fn read_group(
    section: &mut Section,
    topology: &Topology,
    catalog: &Catalog,
    inputs: &Inputs,
    reach: &mut Reach,
) -> Result<Clients> {
    let at = section.value("at");
    let routers = routers::read(&at, topology)?;
    let rates = read_rates(section, routers.len())?;
    let rates: Vec<(u32, f64)> = routers
        .into_iter()
        .zip(rates)
        .filter(|&(_, rate)| rate > 0.0)
        .collect();
    rates
        .iter()
        .try_for_each(|&(router, _)| reach.check(router))
        .map_err(|error| at.blame(error))?;
    let traffic = read_traffic(section, catalog, inputs)?;
    let classes = traffic
        .as_ref()
        .map_or(&catalog.popularity, |own| &own.popularity)
        .classes();
    let (choice, field) = choices::read(
        section,
        "arrivals",
        arrivals::KINDS,
        keys::CLIENTS.default_of("arrivals"),
    )?;
    let (arrivals, class_sources) =
        Arrivals::new(&choice, classes).map_err(|error| field.blame(error))?;
    let growth = section
        .get("growth")
        .map(|field| field.within(field.duration()?, 1e-9, 1e15, " s"));
    Ok(Clients {
        is_sequential: read_order(section, arrivals, catalog)?,
        arrivals,
        start: section.value("start").duration()?,
        rates,
        traffic,
        growth: growth.transpose()?,
        class_sources,
        group: 0,
    })
}

/// Whether one source of requests can stand for both groups.
fn can_merge(a: &Clients, b: &Clients) -> bool {
    let shares_router = || {
        a.rates
            .iter()
            .any(|(router, _)| b.rates.iter().any(|(own, _)| own == router))
    };
    let has_own_demand = |clients: &Clients| {
        clients.traffic.is_some() || clients.growth.is_some() || clients.is_sequential
    };
    (a.arrivals, a.start, a.group, &a.class_sources) == (b.arrivals, b.start, b.group, &b.class_sources)
        && ![a, b].into_iter().any(has_own_demand)
        // Two groups of on/off sources at one router switch independently.
        && !(matches!(a.arrivals, Arrivals::Bursty(_)) && shares_router())
}

/// The groups, with those that are alike but for their routers merged.
pub(super) fn read(
    root: &mut Section,
    topology: &Topology,
    catalog: &Catalog,
    inputs: &Inputs,
    reach: &mut Reach,
    names: &mut GroupNames,
) -> Result<Vec<Clients>> {
    let field = root.require(
        "clients",
        "[[clients]] with at = \"all\" and rate = \"100/s\"",
    )?;
    let mut merged: Vec<Clients> = Vec::new();
    root.groups("clients", &keys::CLIENTS, |section| {
        let group = names.row_of(section)?;
        let clients = Clients {
            group,
            ..read_group(section, topology, catalog, inputs, reach)?
        };
        match merged.iter_mut().find(|other| can_merge(other, &clients)) {
            Some(other) => other.rates.extend(clients.rates),
            None if clients.rates.is_empty() => {}
            None => merged.push(clients),
        }
        Ok(())
    })?;
    match merged.len() {
        0 => Err(field.error("no client makes any request", "give at least one router a rate above 0")),
        2.. if catalog.locality.is_some() => Err(field.error(
            "locality moves requests between routers, so all clients must ask for the same objects in the same manner",
            "give every group the same `arrivals`, `start` and `name` and no objects of its own, or remove catalog.locality",
        )),
        _ if merged.iter().any(|clients| {
            is_shot_noise(clients) && merged.iter().any(|other| other.arrivals != clients.arrivals)
        }) =>
        {
            Err(field.error(
                "under shot noise all clients ask for the same living objects",
                "give every group the same `arrivals`",
            ))
        }
        _ => Ok(merged),
    }
}

fn is_shot_noise(clients: &Clients) -> bool {
    matches!(clients.arrivals, Arrivals::ShotNoise { .. })
}

/// What the objects of a `catalog` are under the demand of these `clients`.
pub(super) fn identity(clients: &[Clients], catalog: &Catalog) -> Identity {
    // As many as leave a number for every chunk.
    let room =
        2f64.powi(62) / (catalog.objects() as f64 * GEOMETRIC_BOUND * catalog.sizes.mean_chunks());
    if clients.iter().any(is_shot_noise) {
        Identity::Passing {
            generations: room.max(1e5) as u64,
        }
    } else {
        catalog.identity
    }
}

pub(super) fn rate(field: &Field) -> Result<f64> {
    match field.quantity(units::rate)? {
        0.0 => Ok(0.0),
        rate => field.within(rate, 1e-15, 1e15, "/s"),
    }
}

/// A rate for each of so many `routers`.
fn read_rates(section: &mut Section, routers: usize) -> Result<Vec<f64>> {
    match (section.get("rate"), section.get("total_rate")) {
        (Some(_), Some(total)) => Err(total.error(
            "`rate` and `total_rate` exclude each other",
            "keep one of them",
        )),
        (None, None) => Err(section.missing(
            "`rate`",
            "rate = \"100/s\" for each router, or total_rate for all together",
        )),
        (None, Some(total)) => Ok(vec![rate(&total)? / routers as f64; routers]),
        (Some(each), None) => match each.items() {
            None => Ok(vec![rate(&each)?; routers]),
            Some(items) if items.len() == routers => items.iter().map(rate).collect(),
            Some(items) => Err(each.error(
                format!("there are {} rates for {routers} routers", items.len()),
                "give one rate for all, or one for each router of `at`, in its order",
            )),
        },
    }
}
