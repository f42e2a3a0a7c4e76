//! A node, an edge or the graph as a file gives it: the attributes that have a meaning, still as text.

use std::ops::Range;

use crate::choice::same_word;

/// The most bytes in a value that is used.
pub(super) const MAX_VALUE: usize = 1000;

/// The names under which files give one thing, the preferred one first.
pub(super) type Names = &'static [&'static str];

pub(super) const ID: Names = &["id"];
pub(super) const LABEL: Names = &["label", "name"];
pub(super) const LATITUDE: Names = &["latitude", "lat"];
pub(super) const LONGITUDE: Names = &["longitude", "lon"];
pub(super) const X: Names = &["x"];
pub(super) const Y: Names = &["y"];
pub(super) const SOURCE: Names = &["source", "from"];
pub(super) const TARGET: Names = &["target", "to"];
pub(super) const DELAY: Names = &["delay", "latency"];
pub(super) const DISTANCE: Names = &["dist", "distance"];
pub(super) const BANDWIDTH: Names = &["bandwidth", "capacity", "LinkSpeedRaw"];
pub(super) const WEIGHT: Names = &["weight", "cost", "metric"];
pub(super) const LOSS: Names = &["loss"];
pub(super) const DELAY_UNIT: Names = &["delay_unit"];
pub(super) const BANDWIDTH_UNIT: Names = &["capacity_unit"];

const OF_NODES: &[Names] = &[ID, LABEL, LATITUDE, LONGITUDE, X, Y];
const OF_EDGES: &[Names] = &[SOURCE, TARGET, DELAY, DISTANCE, BANDWIDTH, WEIGHT, LOSS];
const OF_GRAPHS: &[Names] = &[DELAY_UNIT, BANDWIDTH_UNIT];

/// The usual spelling of `name`, if it has a meaning.
pub(super) fn known(name: &str) -> Option<&'static str> {
    let all = [OF_EDGES, OF_NODES, OF_GRAPHS].into_iter().flatten().copied().flatten();
    let name = name.trim();
    all.copied().find(|known| known.len() == name.len() && same_word(known, name))
}

pub(super) struct Attribute {
    pub name: &'static str,
    /// Cut a little after [`MAX_VALUE`].
    pub value: String,
    pub span: Range<usize>,
}

#[derive(Default)]
pub(super) struct Record {
    /// Where it starts.
    pub span: Range<usize>,
    attributes: Vec<Attribute>,
}

impl Record {
    pub fn new(span: Range<usize>) -> Self {
        Self { span, attributes: Vec::new() }
    }

    /// Keeps an attribute if its name has a meaning and its value is not blank. Of two with one name, the first
    /// counts. A record therefore stays small, whatever the file holds.
    pub fn add(&mut self, name: &str, value: &str, span: Range<usize>) {
        let value = value.trim();
        if let Some(name) = known(name).filter(|&name| !value.is_empty() && self.get(&[name]).is_none()) {
            let value = value[..value.ceil_char_boundary(MAX_VALUE + 1)].to_owned();
            self.attributes.push(Attribute { name, value, span });
        }
    }

    /// Takes a coordinate of a drawing whose y grows downwards, as yEd's does.
    pub fn add_drawn(&mut self, name: &str, value: &str, span: Range<usize>) {
        match (known(name), value.trim().parse::<f64>()) {
            (Some("x"), _) => self.add("x", value, span),
            (Some("y"), Ok(down)) => self.add("y", &(0.0 - down).to_string(), span),
            _ => {}
        }
    }

    /// Takes from `defaults` what this record lacks.
    pub fn fall_back_on(&mut self, defaults: &Self) {
        defaults.attributes.iter().for_each(|a| self.add(a.name, &a.value, a.span.clone()));
    }

    /// The attribute under the first of `names` that has one.
    pub fn get(&self, names: &[&str]) -> Option<&Attribute> {
        names.iter().find_map(|&name| self.attributes.iter().find(|a| a.name == name))
    }
}
