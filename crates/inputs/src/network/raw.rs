//! A topology as a file, a list or a generator gives it: with gaps, repeated labels, parallel links and loops.

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;

use super::readers::fields::{Field, Meaning};
use super::topology::{
    Link, MAX_DELAY, MAX_LINKS, MAX_ROUTERS, MAX_WEIGHT, Position, Properties, Router, Topology,
};
use cachenet_base::error::{Error, Result};
use cachenet_base::text::quoted;
use cachenet_base::units::show_count;

/// The speed of light in fibre, in kilometres per second.
const SIGNAL_SPEED: f64 = 200_000.0;
const EARTH_RADIUS_KM: f64 = 6371.0;

/// The properties that a link states for itself.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub struct Stated {
    pub delay: Option<f64>,
    pub bandwidth: Option<f64>,
    pub loss: Option<f64>,
    pub weight: Option<f64>,
    pub queue: Option<u32>,
    pub kilometres: Option<f64>,
}

impl Stated {
    /// Refuses values out of range.
    pub fn check(self) -> Result<Self> {
        let ranges = [
            ("delay", self.delay, 0.0, MAX_DELAY, " s"),
            ("loss", self.loss, 0.0, 1.0, ""),
            ("weight", self.weight, 0.0, MAX_WEIGHT, ""),
            (
                "length",
                self.kilometres,
                0.0,
                MAX_DELAY * SIGNAL_SPEED,
                " km",
            ),
            ("bandwidth", self.bandwidth, 1.0, f64::INFINITY, " bit/s"),
        ];
        for (name, value, least, most, unit) in ranges {
            if let Some(value) = value.filter(|value| !(least..=most).contains(value)) {
                let upper = if most.is_finite() {
                    format!("to {most}{unit}")
                } else {
                    "up".to_owned()
                };
                return Err(
                    Error::input(format!("a link's {name} cannot be {value}{unit}"))
                        .with_help(format!("use a value from {least}{unit} {upper}")),
                );
            }
        }
        Ok(self)
    }

    /// Returns the stated properties, with `defaults` for the rest. A length gives the delay if none is stated.
    pub fn or(self, defaults: Properties) -> Properties {
        Properties {
            delay: self
                .delay
                .or(self.kilometres.map(|km| km / SIGNAL_SPEED))
                .unwrap_or(defaults.delay),
            bandwidth: self.bandwidth.unwrap_or(defaults.bandwidth),
            loss: self.loss.unwrap_or(defaults.loss),
            weight: self.weight.unwrap_or(defaults.weight),
            queue: self.queue.or(defaults.queue),
        }
    }

    /// Tells whether `self` and `other` both state some property, with values that differ by more than rounding.
    fn differs_from(self, other: Self) -> bool {
        let values = |own: Self| {
            [
                own.delay,
                own.bandwidth,
                own.loss,
                own.weight,
                own.kilometres,
            ]
        };
        let mut pairs = values(self)
            .into_iter()
            .zip(values(other))
            .filter_map(|(a, b)| a.zip(b));
        pairs.any(|(a, b)| (a - b).abs() > 1e-9 * a.min(b))
    }

    /// Combines a link's properties with a parallel link's. The better of each wins, but `join` merges bandwidths.
    fn beside(self, other: Self, join: fn(f64, f64) -> f64) -> Self {
        let both = |a: Option<f64>, b: Option<f64>, f: fn(f64, f64) -> f64| {
            a.into_iter().chain(b).reduce(f)
        };
        Self {
            delay: both(self.delay, other.delay, f64::min),
            bandwidth: both(self.bandwidth, other.bandwidth, join),
            loss: both(self.loss, other.loss, f64::min),
            weight: both(self.weight, other.weight, f64::min),
            queue: self.queue.max(other.queue),
            kilometres: both(self.kilometres, other.kilometres, f64::min),
        }
    }
}

/// The label and the places that a router states for itself.
#[derive(Debug, Clone, Default)]
pub struct Site {
    pub label: Option<String>,
    pub position: Option<Position>,
    /// The router's place in a drawing: x to the right and y up, in no unit.
    pub plane: Option<[f64; 2]>,
}

#[derive(Debug, Clone, Default)]
pub struct RawTopology {
    /// Each router's site, under the router's id.
    sites: IndexMap<String, Site>,
    links: Vec<([u32; 2], Stated)>,
    pub root: Option<u32>,
    /// The warnings that say what a reader had to assume or leave out.
    pub warnings: Vec<String>,
    /// The fields of the file, each with the meaning that the reader gave it.
    pub fields: Vec<Field>,
    /// The first queue length in the file that could not be read. It is an error only if a scenario
    /// uses the file's queues.
    pub queue_fault: Option<Error>,
}

impl RawTopology {
    /// Makes routers named 1 to `count`, joined by `links` whose ends are indices from 0.
    pub fn numbered(count: u64, links: impl IntoIterator<Item = (u64, u64)>) -> Self {
        Self {
            sites: (1..=count)
                .map(|name| (name.to_string(), Site::default()))
                .collect(),
            links: links
                .into_iter()
                .map(|(a, b)| ([a as u32, b as u32], Stated::default()))
                .collect(),
            ..Self::default()
        }
    }

    pub fn is_empty(&self) -> bool {
        self.sites.is_empty()
    }

    pub fn has_router(&self, id: &str) -> bool {
        self.sites.contains_key(id)
    }

    pub fn add_router(&mut self, id: &str, site: Site) -> Result<()> {
        check_size(self.sites.len() as u64 + 1, 0)?;
        match self.sites.insert(id.to_owned(), site) {
            None => Ok(()),
            Some(_) => Err(
                Error::input(format!("two nodes have the id {}", quoted(id)))
                    .with_help("give each node an id of its own"),
            ),
        }
    }

    /// Links two routers that were added before.
    pub fn add_link(&mut self, ids: [&str; 2], stated: Stated) -> Result<()> {
        check_size(0, self.links.len() as u64 + 1)?;
        let index = |id: &str| match self.sites.get_index_of(id) {
            Some(at) => Ok(at as u32),
            None => {
                let problem = format!("a link leads to {}, and no node has that id", quoted(id));
                Err(Error::input(problem).with_help("add the node, or correct the link"))
            }
        };
        let ends = [index(ids[0])?, index(ids[1])?];
        self.links.push((ends, stated.check()?));
        Ok(())
    }

    /// Adds a warning, unless it is there already.
    pub fn warn(&mut self, warning: &str) {
        if !self.warnings.iter().any(|earlier| earlier == warning) {
            self.warnings.push(warning.to_owned());
        }
    }

    pub fn positions(&self) -> impl Iterator<Item = Position> {
        self.sites.values().filter_map(|site| site.position)
    }

    /// Whether some link has only the positions of its ends to give it a delay.
    pub fn has_delays_from_positions(&self) -> bool {
        self.links.iter().any(|&(ends, stated)| {
            stated.delay.or(stated.kilometres).is_none() && self.positions_of(ends).is_some()
        })
    }

    /// Returns the positions of a link's `ends`, if both have one.
    fn positions_of(&self, ends: [u32; 2]) -> Option<[Position; 2]> {
        let [a, b] = ends.map(|end| self.sites[end as usize].position);
        Some([a?, b?])
    }

    /// The positions of the ends, and the length in kilometres, of each link that states all three.
    pub fn lengths_between_positions(&self) -> impl Iterator<Item = ([Position; 2], f64)> {
        self.links
            .iter()
            .filter_map(|&(ends, stated)| self.positions_of(ends).zip(stated.kilometres))
    }

    /// Gives links with no length the distance between their ends, on a plane whose unit is `kilometres` long.
    pub fn measure_on_plane(&mut self, kilometres: f64) -> Result<()> {
        for (ends, stated) in &mut self.links {
            if let [Some(a), Some(b)] = ends.map(|end| self.sites[end as usize].plane) {
                stated
                    .kilometres
                    .get_or_insert(kilometres * (a[0] - b[0]).hypot(a[1] - b[1]));
                stated.check()?;
            }
        }
        Ok(())
    }

    /// Takes all positions to be on a plane, and not on the globe.
    pub fn flatten(&mut self) {
        for site in self.sites.values_mut() {
            site.plane = site.plane.or(site
                .position
                .take()
                .map(|place| [place.longitude, place.latitude]));
        }
        for field in &mut self.fields {
            field.meaning = match field.meaning {
                Some(Meaning::Longitude) => Some(Meaning::X),
                Some(Meaning::Latitude) => Some(Meaning::Y),
                _ => continue,
            };
            field.units.clear();
        }
    }

    /// Drops the queue lengths that the links state.
    pub fn forget_queues(&mut self) {
        self.links
            .iter_mut()
            .for_each(|(_, stated)| stated.queue = None);
    }

    /// Gives every link the delay of `properties`, and drops all else that the links state except their weights.
    pub fn make_uniform(&mut self, properties: Properties) {
        self.links = self.merged_links();
        for (_, stated) in &mut self.links {
            *stated = Stated {
                delay: Some(properties.delay),
                weight: stated.weight,
                ..Stated::default()
            };
        }
    }

    /// The links with no self-loops, and with parallel records in one direction merged.
    fn directed_links(&self) -> IndexMap<[u32; 2], Stated> {
        let mut directed: IndexMap<[u32; 2], Stated> = IndexMap::new();
        for &(ends, stated) in self.links.iter().filter(|([a, b], _)| a != b) {
            directed
                .entry(ends)
                .and_modify(|first| *first = first.beside(stated, |a, b| a + b))
                .or_insert(stated);
        }
        directed
    }

    /// Warns if the two directions of some link differ, since a link is the same both ways.
    pub fn warn_of_unequal_directions(&mut self) {
        if self
            .links
            .iter()
            .all(|(_, stated)| *stated == Stated::default())
        {
            return;
        }
        let directed = self.directed_links();
        let mut unequal = directed.iter().filter(|&(&[a, b], forth)| {
            a < b
                && directed
                    .get(&[b, a])
                    .is_some_and(|back| forth.differs_from(*back))
        });
        let Some((ends, _)) = unequal.next() else {
            return;
        };
        let [from, to] =
            ends.map(|end| quoted(self.sites.get_index(end as usize).map_or("", |(id, _)| id)));
        let others = match unequal.count() {
            0 => String::new(),
            more => format!(" and of {} more", show_count(more as f64)),
        };
        self.warn(&format!(
            "the two directions of the link between {from} and {to}{others} differ; both directions get the lesser \
             delay, loss and weight, and the greater bandwidth"
        ));
    }

    /// The links with no self-loops, parallel ones merged, and lengths from coordinates where none is stated.
    ///
    /// Parallel records in one direction add their bandwidths. Records in opposite directions are
    /// taken to be the two directions of one link.
    pub fn merged_links(&self) -> Vec<([u32; 2], Stated)> {
        let mut merged: IndexMap<[u32; 2], Stated> = IndexMap::new();
        for ([a, b], mut stated) in self.directed_links() {
            let distance = || {
                self.positions_of([a, b])
                    .map(|[a, b]| great_circle_km(a, b))
            };
            stated.kilometres = stated.kilometres.or_else(distance);
            let is_reverse = merged.contains_key(&[b, a]);
            merged
                .entry(if is_reverse { [b, a] } else { [a, b] })
                .and_modify(|first| *first = first.beside(stated, f64::max))
                .or_insert(stated);
        }
        merged.into_iter().collect()
    }

    /// A router is named by its label, by `label#id` if others share the label, and by its id if it has none.
    fn routers(&self) -> Vec<Router> {
        let plain = |(id, site): (&String, &Site)| site.label.as_ref().unwrap_or(id).clone();
        let mut uses: HashMap<String, usize> = HashMap::new();
        self.sites
            .iter()
            .for_each(|entry| *uses.entry(plain(entry)).or_default() += 1);
        let mut taken: HashSet<String> = uses.keys().cloned().collect();
        let router = |(id, site): (&String, &Site)| {
            let mut name = plain((id, site));
            if uses[&name] > 1 {
                while !taken.insert(name.clone()) {
                    name = format!("{name}#{id}");
                }
            }
            Router {
                name,
                id: id.clone(),
                position: site.position,
                plane: site.plane,
            }
        };
        self.sites.iter().map(router).collect()
    }

    pub fn finish(&self, defaults: Properties) -> Topology {
        let links = self.merged_links().into_iter().map(|(ends, stated)| Link {
            ends,
            properties: stated.or(defaults),
        });
        Topology::new(self.routers(), links.collect(), self.root)
    }
}

/// Refuses a topology with more routers or links than the limits allow.
pub(super) fn check_size(routers: u64, links: u64) -> Result<()> {
    match (routers > MAX_ROUTERS, links > MAX_LINKS) {
        (true, _) => Err(too_many("routers", MAX_ROUTERS)),
        (_, true) => Err(too_many("links", MAX_LINKS)),
        _ => Ok(()),
    }
}

pub(super) fn too_many(what: &str, limit: u64) -> Error {
    Error::input(format!(
        "the topology has more than the limit of {} {what}",
        show_count(limit as f64)
    ))
    .with_help("use a smaller topology")
}

pub(super) fn great_circle_km(a: Position, b: Position) -> f64 {
    let half_versine = |degrees: f64| (degrees.to_radians() / 2.0).sin().powi(2);
    let across = a.latitude.to_radians().cos() * b.latitude.to_radians().cos();
    let haversine =
        half_versine(a.latitude - b.latitude) + across * half_versine(a.longitude - b.longitude);
    2.0 * EARTH_RADIUS_KM * haversine.clamp(0.0, 1.0).sqrt().asin()
}
