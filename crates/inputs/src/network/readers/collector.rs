//! What the attributes of nodes and edges mean, whichever format carries them.

use std::ops::Range;

use indexmap::IndexSet;

use super::fields::{FieldCounter, Meaning, Owner};
use super::places;
use super::quantities::{
    coordinate, declared_spelling, measure, number_and_unit, queue_length, usual_spelling,
};
use super::record::{Attribute, MAX_VALUE, Record};
use crate::network::raw::{RawTopology, Site, Stated, check_size};
use crate::network::topology::Position;
use cachenet_base::error::{Error, Result};
use cachenet_base::sorting::Arrange;
use cachenet_base::text::{Source, quoted};
use cachenet_base::units;

/// The least bare bandwidth that is likely to be meant as bit/s.
const SLOWEST_LIKELY: f64 = 1200.0;

/// A quantity as an edge gives it. The unit of bare numbers may be declared after the edges.
#[derive(Clone, Copy)]
enum Amount {
    Absent,
    Bare(f64),
    /// An amount that came with a unit, converted to seconds, bit/s or kilometres.
    Measured(f64),
}

struct Edge {
    ends: [u32; 2],
    delay: Amount,
    bandwidth: Amount,
    length: Amount,
    /// Whether the length is a [`Meaning::FnssLength`].
    needs_length_unit: bool,
    loss: Option<f64>,
    weight: Option<f64>,
    queue: Option<u32>,
    span: Range<usize>,
}

/// The unit of one quantity's bare numbers.
struct BareUnit {
    quantity: Meaning,
    name: String,
    /// The place where the file or its format declares the unit, or `None` if the unit is only assumed.
    declared: Option<Range<usize>>,
}

impl BareUnit {
    fn assumed(quantity: Meaning, name: &str) -> Self {
        Self {
            quantity,
            name: name.to_owned(),
            declared: None,
        }
    }

    /// Returns the size of this unit in seconds, bit/s or kilometres.
    fn factor(&self, source: &Source) -> Result<f64> {
        measure(self.quantity, &format!("1 {}", self.name)).map_err(|_| {
            let problem = format!(
                "{} is not a unit of {}",
                quoted(&self.name),
                self.quantity.name()
            );
            source
                .error(self.declared.clone().unwrap_or_default(), problem)
                .with_help(
                    "use a unit such as ms for delays, Mbps for bandwidths and km for lengths",
                )
        })
    }

    /// Returns the [factor](Self::factor) for the bare numbers among `amounts`. A unit that none needs is not checked.
    fn factor_for(
        &self,
        source: &Source,
        mut amounts: impl Iterator<Item = Amount>,
    ) -> Result<f64> {
        match amounts.any(|amount| matches!(amount, Amount::Bare(_))) {
            true => self.factor(source),
            false => Ok(1.0),
        }
    }
}

impl Amount {
    /// Returns the amount in seconds, bit/s or kilometres. A bare number is multiplied by `factor`.
    fn value(self, factor: f64) -> Option<f64> {
        match self {
            Self::Absent => None,
            Self::Bare(number) => Some(number * factor),
            Self::Measured(value) => Some(value),
        }
    }
}

/// Gathers a file's records into a topology. Nodes, edges and units may come in any order.
pub(super) struct Collector<'a> {
    source: &'a Source,
    pub raw_topology: RawTopology,
    /// Whether the file says that its edges have no direction. Edges that run opposite ways are
    /// then parallel links, and are not expected to agree.
    pub undirected: bool,
    /// The ids that edges name, in the order of their first mention.
    mentioned: IndexSet<String>,
    edges: Vec<Edge>,
    delay_unit: BareUnit,
    bandwidth_unit: BareUnit,
    length_unit: BareUnit,
    /// The error for the first `length` that cannot be read. It matters only if the graph declares a unit of length.
    length_fault: Option<Error>,
    tally: FieldCounter,
}

impl<'a> Collector<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self {
            source,
            raw_topology: RawTopology::default(),
            undirected: false,
            mentioned: IndexSet::new(),
            edges: Vec::new(),
            delay_unit: BareUnit::assumed(Meaning::Delay, "ms"),
            bandwidth_unit: BareUnit::assumed(Meaning::Bandwidth, "bit/s"),
            length_unit: BareUnit::assumed(Meaning::Length, "km"),
            length_fault: None,
            tally: FieldCounter::default(),
        }
    }

    /// Sets the unit that the format gives to bare delays or bandwidths.
    pub fn format_unit(&mut self, quantity: Meaning, unit: &str) {
        self.declare_unit(quantity, unit, 0..0);
    }

    fn declare_unit(&mut self, quantity: Meaning, unit: &str, span: Range<usize>) {
        let unit = BareUnit {
            quantity,
            name: declared_spelling(quantity, unit),
            declared: Some(span),
        };
        match quantity {
            Meaning::Delay => self.delay_unit = unit,
            Meaning::Bandwidth => self.bandwidth_unit = unit,
            _ => self.length_unit = unit,
        }
    }

    /// Takes attributes of the whole graph.
    pub fn graph(&mut self, record: &Record) {
        for attribute in &record.attributes {
            let quantity = match attribute.meaning {
                Meaning::DelayUnit => Meaning::Delay,
                Meaning::BandwidthUnit => Meaning::Bandwidth,
                Meaning::LengthUnit => Meaning::Length,
                _ => continue,
            };
            self.declare_unit(quantity, &attribute.value, attribute.span.clone());
        }
        self.count_fields(Owner::Graph, record, |_| true);
    }

    /// Notes a section or a setting of the file that is not read.
    pub fn leave_unused(&mut self, field: &str) {
        let mut graph = Record::default();
        graph.leave_unused(field);
        self.graph(&graph);
    }

    /// Notes a field that the reader itself has made use of.
    pub fn understood(&mut self, field: &str, meaning: Meaning) {
        self.tally.count(meaning.owner(), field, Some(meaning), "");
    }

    /// Counts a record's fields. An attribute is unused if it is meant for another owner, or was not `taken`.
    fn count_fields(&mut self, owner: Owner, record: &Record, taken: impl Fn(Meaning) -> bool) {
        for attribute in &record.attributes {
            let meaning = Some(attribute.meaning).filter(|&own| own.owner() == owner && taken(own));
            let unit = match (meaning, number_and_unit(&attribute.value)) {
                (
                    Some(Meaning::Delay | Meaning::Bandwidth | Meaning::Length | Meaning::Loss),
                    (number, unit),
                ) if !number.is_empty() => usual_spelling(unit),
                _ => String::new(),
            };
            self.tally.count(owner, &attribute.field, meaning, &unit);
        }
        for field in &record.unused {
            self.tally.count(owner, field, None, "");
        }
    }

    fn read<T>(
        &self,
        record: &Record,
        meaning: Meaning,
        parse: impl Fn(&str) -> Result<T>,
    ) -> Result<Option<T>> {
        let bounded = |text: &str| match text.len() {
            ..=MAX_VALUE => parse(text),
            _ => Err(Error::input(format!(
                "the value is longer than the limit of {MAX_VALUE} bytes"
            ))
            .with_help("shorten it, or look for a missing quote")),
        };
        let parsed = |a: &Attribute| {
            bounded(&a.value).map_err(|error| {
                self.source
                    .locate(error.about(meaning.name()), a.span.clone())
            })
        };
        record.get(meaning).map(parsed).transpose()
    }

    fn text(&self, record: &Record, meaning: Meaning) -> Result<Option<String>> {
        self.read(record, meaning, |text| Ok(text.to_owned()))
    }

    fn required(&self, record: &Record, what: &str, meaning: Meaning) -> Result<String> {
        self.text(record, meaning)?.ok_or_else(|| {
            let problem = format!("this {what} has no {}", meaning.name());
            self.source
                .error(record.span.clone(), problem)
                .with_help(format!("add one, or remove the {what}"))
        })
    }

    fn amount(&self, record: &Record, quantity: Meaning) -> Result<Amount> {
        let amount = self.read(record, quantity, |text| match text.parse::<f64>() {
            Ok(_) => units::number(text).map(Amount::Bare),
            Err(_) => measure(quantity, text).map(Amount::Measured),
        });
        Ok(amount?.unwrap_or(Amount::Absent))
    }

    pub fn node(&mut self, record: &Record) -> Result<()> {
        let id = self.required(record, "node", Meaning::Id)?;
        let label = self.text(record, Meaning::Label)?;
        let degrees = |axis| -> Result<Option<f64>> {
            let value = self.read(record, axis, coordinate)?;
            Ok(value.filter(|value| value.is_finite()))
        };
        let place = degrees(Meaning::Latitude)?.zip(degrees(Meaning::Longitude)?);
        let position = place.map(|(latitude, longitude)| Position {
            latitude,
            longitude,
        });
        // An x or y that is no number is some other attribute of that name.
        let drawn = |axis| {
            coordinate(&record.get(axis)?.value)
                .ok()
                .filter(|value| value.is_finite())
        };
        let plane = drawn(Meaning::X).zip(drawn(Meaning::Y)).map(Into::into);
        self.count_fields(Owner::Node, record, |meaning| match meaning {
            Meaning::Latitude | Meaning::Longitude => position.is_some(),
            Meaning::X | Meaning::Y => plane.is_some(),
            _ => true,
        });
        let site = Site {
            label,
            position,
            plane,
        };
        let added = self.raw_topology.add_router(&id, site);
        added.map_err(|error| self.source.locate(error, record.span.clone()))
    }

    /// Takes a node that the file implies and has no record of, such as the third of `n = 5`.
    pub fn implied_node(&mut self, id: &str, span: Range<usize>) -> Result<()> {
        let mut node = Record::new(span.clone());
        node.put(Meaning::Id, "", id, span);
        self.node(&node)
    }

    pub fn edge(&mut self, record: &Record) -> Result<()> {
        let from = self.required(record, "edge", Meaning::Source)?;
        let to = self.required(record, "edge", Meaning::Target)?;
        let needs_length_unit = record.get(Meaning::Length).is_none();
        let edge = Edge {
            ends: [from, to].map(|id| self.mentioned.insert_full(id).0 as u32),
            delay: self.amount(record, Meaning::Delay)?,
            bandwidth: self.amount(record, Meaning::Bandwidth)?,
            loss: self.read(record, Meaning::Loss, units::number)?,
            weight: self.read(record, Meaning::Weight, units::number)?,
            queue: self
                .read(record, Meaning::QueueLength, queue_length)
                .unwrap_or_else(|fault| {
                    self.raw_topology.queue_fault.get_or_insert(fault);
                    None
                }),
            length: match needs_length_unit {
                true => self.fnss_length(record),
                false => self.amount(record, Meaning::Length)?,
            },
            needs_length_unit,
            span: record.span.clone(),
        };
        self.edges.push(edge);
        self.count_fields(Owner::Link, record, |meaning| {
            meaning != Meaning::FnssLength || needs_length_unit
        });
        check_size(self.mentioned.len() as u64, self.edges.len() as u64)
            .map_err(|error| self.source.locate(error, record.span.clone()))
    }

    fn fnss_length(&mut self, record: &Record) -> Amount {
        if self.length_fault.is_some() {
            return Amount::Absent;
        }
        self.amount(record, Meaning::FnssLength)
            .unwrap_or_else(|fault| {
                self.length_fault = Some(fault);
                Amount::Absent
            })
    }

    /// Converts the edges' bare numbers by their units, and adds the edges to the topology as links.
    fn add_links(&mut self) -> Result<()> {
        let has_length_unit = self.length_unit.declared.is_some();
        if let Some(fault) = self.length_fault.take().filter(|_| has_length_unit) {
            return Err(fault);
        }
        let slow = |edge: &Edge| matches!(edge.bandwidth, Amount::Bare(bare) if bare > 0.0 && bare < SLOWEST_LIKELY);
        if self.bandwidth_unit.declared.is_none() && self.edges.iter().any(slow) {
            self.raw_topology
                .warn("bandwidths with no unit are taken as bit/s; write another as in 100Mbit/s");
        }
        let (source, edges) = (self.source, std::mem::take(&mut self.edges));
        let delays = edges.iter().map(|edge| edge.delay);
        let bandwidths = edges.iter().map(|edge| edge.bandwidth);
        let lengths = edges.iter().map(|edge| edge.length);
        let seconds = self.delay_unit.factor_for(source, delays)?;
        let bit_rate = self.bandwidth_unit.factor_for(source, bandwidths)?;
        let kilometres = self.length_unit.factor_for(source, lengths)?;
        for edge in edges {
            let length = edge.length.value(kilometres);
            let stated = Stated {
                delay: edge.delay.value(seconds),
                // The Topology Zoo writes 0 for a speed that it does not know.
                bandwidth: edge.bandwidth.value(bit_rate).filter(|&speed| speed > 0.0),
                loss: edge.loss,
                weight: edge.weight,
                queue: edge.queue,
                kilometres: length.filter(|_| has_length_unit || !edge.needs_length_unit),
            };
            if stated.delay.or(stated.kilometres).is_none() && length.is_some() {
                self.raw_topology.warn(
                    "`length` gives no delays, since the graph has no `distance_unit`; add one, or call the \
                     attribute `distance` if it is in kilometres",
                );
            }
            let ids = edge.ends.map(|end| self.mentioned[end as usize].as_str());
            self.raw_topology
                .add_link(ids, stated)
                .map_err(|error| self.source.locate(error, edge.span))?;
        }
        Ok(())
    }

    pub fn finish(mut self) -> Result<RawTopology> {
        self.add_links()?;
        let mut raw_topology = self.raw_topology;
        let has_length_unit = self.length_unit.declared.is_some();
        raw_topology.fields = self.tally.finish(|meaning| match meaning {
            Meaning::Delay | Meaning::DelayUnit => Some(&self.delay_unit.name),
            Meaning::Bandwidth | Meaning::BandwidthUnit => Some(&self.bandwidth_unit.name),
            Meaning::Length | Meaning::LengthUnit => Some(&self.length_unit.name),
            Meaning::FnssLength if has_length_unit => Some(&self.length_unit.name),
            Meaning::Latitude | Meaning::Longitude => Some("degrees"),
            Meaning::Loss => Some("probability"),
            Meaning::QueueLength => Some("packets"),
            _ => None,
        });
        if let Some(span) = self.length_unit.declared.clone() {
            let kilometres = self.length_unit.factor(self.source)?;
            places::settle_in_unit(&mut raw_topology, &self.length_unit.name, kilometres)
                .map_err(|error| self.source.locate(error, span))?;
        } else {
            places::settle(&mut raw_topology);
            for field in &mut raw_topology.fields {
                field.used &= field.meaning != Some(Meaning::FnssLength);
            }
        }
        if !self.undirected {
            raw_topology.warn_of_unequal_directions();
        }
        Ok(raw_topology)
    }

    /// Finishes a file whose edges may name routers that have no record. Those routers are added in the order of their
    /// numbers if all are numbered, and else in the order of their first mention.
    pub fn finish_edges(mut self) -> Result<RawTopology> {
        let mut ids: Vec<&String> = self
            .mentioned
            .iter()
            .filter(|id| !self.raw_topology.has_router(id))
            .collect();
        if ids.iter().all(|id| id.parse::<i64>().is_ok()) {
            ids.arrange_by_key(|id| id.parse::<i64>().ok());
        }
        for id in ids {
            self.raw_topology
                .add_router(id, Site::default())
                .map_err(|error| self.source.locate(error, 0..0))?;
        }
        self.finish()
    }
}
