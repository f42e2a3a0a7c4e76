//! A node, an edge or the graph as a file gives it: its attributes, still as text.

use std::ops::Range;

use super::fields::{Meaning, OTHERS};
use cachenet_base::choice::same_word;

/// The most bytes in a value that is used.
pub(super) const MAX_VALUE: usize = 1000;
/// The most bytes that are kept of a field's name.
const MAX_NAME: usize = 80;
/// The most names of unused fields that one record keeps.
const MAX_UNUSED: usize = 64;

/// The attribute names that files use for each meaning, the preferred one first.
const NAMES: &[(Meaning, &[&str])] = &[
    (Meaning::Source, &["source", "from"]),
    (Meaning::Target, &["target", "to"]),
    (Meaning::Delay, &["delay", "latency"]),
    (Meaning::Length, &["dist", "distance"]),
    (Meaning::FnssLength, &["length"]),
    (
        Meaning::Bandwidth,
        &["bandwidth", "capacity", "LinkSpeedRaw"],
    ),
    (Meaning::Weight, &["weight", "cost", "metric"]),
    (Meaning::Loss, &["loss", "packet_loss", "packetloss"]),
    (Meaning::QueueLength, &["queue", "max_queue_size"]),
    (Meaning::Id, &["id"]),
    (Meaning::Label, &["label", "name"]),
    (Meaning::Latitude, &["latitude", "lat"]),
    (Meaning::Longitude, &["longitude", "lon"]),
    (Meaning::X, &["x"]),
    (Meaning::Y, &["y"]),
    (Meaning::DelayUnit, &["delay_unit"]),
    (Meaning::BandwidthUnit, &["capacity_unit"]),
    (Meaning::LengthUnit, &["distance_unit"]),
];

/// The meaning of an attribute's name, and the name's place among those with that meaning.
fn known(name: &str) -> Option<(Meaning, usize)> {
    NAMES.iter().find_map(|&(meaning, names)| {
        let rank = names
            .iter()
            .position(|known| known.len() == name.len() && same_word(known, name))?;
        Some((meaning, rank))
    })
}

fn shortened(name: &str) -> &str {
    &name[..name.floor_char_boundary(MAX_NAME)]
}

#[derive(Clone)]
pub(super) struct Attribute {
    pub meaning: Meaning,
    /// The name that the file or its format gives the attribute. The name is empty if a reader made the value up.
    pub field: String,
    /// The attribute's precedence. Of two attributes with one meaning, the one with the lower rank counts.
    rank: usize,
    /// The value, cut a little after [`MAX_VALUE`].
    pub value: String,
    pub span: Range<usize>,
}

/// The attributes of a node, an edge or the graph. A record keeps one for each meaning, so it always stays small.
#[derive(Clone, Default)]
pub(super) struct Record {
    /// The place in the file where the record starts.
    pub span: Range<usize>,
    pub attributes: Vec<Attribute>,
    /// The names of the fields that have no meaning, or that gave way to another.
    pub unused: Vec<String>,
}

impl Record {
    pub fn new(span: Range<usize>) -> Self {
        Self {
            span,
            ..Self::default()
        }
    }

    /// Takes an attribute whose name tells its meaning. A blank value states nothing.
    pub fn add(&mut self, name: &str, value: &str, span: Range<usize>) {
        let name = name.trim();
        match known(name) {
            Some((meaning, rank)) => self.insert(meaning, rank, name, value, span),
            None if value.trim().is_empty() => {}
            None => self.leave_unused(name),
        }
    }

    /// Takes an attribute whose meaning the format fixes, whatever the `field` is called.
    pub fn put(&mut self, meaning: Meaning, field: &str, value: &str, span: Range<usize>) {
        self.insert(meaning, 0, field, value, span);
    }

    /// Takes the ids of a link's source and target, which the format calls `fields`.
    pub fn put_ends(&mut self, fields: [&str; 2], [from, to]: [&str; 2]) {
        self.put(Meaning::Source, fields[0], from, self.span.clone());
        self.put(Meaning::Target, fields[1], to, self.span.clone());
    }

    fn insert(
        &mut self,
        meaning: Meaning,
        rank: usize,
        field: &str,
        value: &str,
        span: Range<usize>,
    ) {
        let value = value.trim();
        if value.is_empty() {
            return;
        }
        let value = value[..value.ceil_char_boundary(MAX_VALUE + 1)].to_owned();
        self.keep_better(Attribute {
            meaning,
            field: shortened(field).to_owned(),
            rank,
            value,
            span,
        });
    }

    fn keep_better(&mut self, mut other: Attribute) {
        let Some(kept) = self
            .attributes
            .iter_mut()
            .find(|kept| kept.meaning == other.meaning)
        else {
            return self.attributes.push(other);
        };
        if other.rank < kept.rank {
            std::mem::swap(kept, &mut other);
        }
        if other.field != kept.field {
            self.leave_unused(&other.field);
        }
    }

    /// Takes the fields of `other` as if they had followed this record's own.
    pub fn merge(&mut self, other: Self) {
        for attribute in other.attributes {
            self.keep_better(attribute);
        }
        self.leave_all_unused(&other.unused);
    }

    /// Notes that the record has a field which is not read.
    pub fn leave_unused(&mut self, field: &str) {
        let field = if self.unused.len() < MAX_UNUSED {
            shortened(field)
        } else {
            OTHERS
        };
        if !self.unused.iter().any(|own| own == field) {
            self.unused.push(field.to_owned());
        }
    }

    /// Takes a coordinate of a drawing whose y grows downwards, as yEd's does. Other names are passed over.
    pub fn add_drawn(&mut self, name: &str, value: &str, span: Range<usize>) {
        match (known(name.trim()), value.trim().parse::<f64>()) {
            (Some((Meaning::X, _)), _) => self.add(name, value, span),
            (Some((Meaning::Y, _)), Ok(down)) => self.add(name, &(0.0 - down).to_string(), span),
            _ => {}
        }
    }

    /// Takes a place on a plane that one field gives as `x,y` or `x,y,z`.
    pub fn add_point(&mut self, field: &str, value: &str, span: Range<usize>) {
        for (meaning, coordinate) in [Meaning::X, Meaning::Y].into_iter().zip(value.split(',')) {
            self.put(meaning, field, coordinate, span.clone());
        }
    }

    /// Takes from `defaults` what this record lacks.
    pub fn fall_back_on(&mut self, defaults: &Self) {
        for default in &defaults.attributes {
            if self.get(default.meaning).is_none() {
                self.attributes.push(default.clone());
            }
        }
        self.leave_all_unused(&defaults.unused);
    }

    fn leave_all_unused(&mut self, fields: &[String]) {
        fields.iter().for_each(|field| self.leave_unused(field));
    }

    pub fn get(&self, meaning: Meaning) -> Option<&Attribute> {
        self.attributes
            .iter()
            .find(|attribute| attribute.meaning == meaning)
    }
}
