//! An account of a file's fields: what each was taken to mean, in which unit, and which were left unused.

use std::collections::BTreeMap;

use cachenet_base::sorting::Arrange;
use indexmap::IndexMap;

/// The most unused fields that are listed for nodes, for links or for the graph.
const MAX_LISTED: usize = 100;
/// The most units that are listed for one field.
const MAX_UNITS: usize = 8;
/// The name under which unused fields past a limit are counted together.
pub(super) const OTHERS: &str = "(others)";

/// The part of a topology that a field describes.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Owner {
    Graph,
    Node,
    Link,
}

impl Owner {
    pub fn name(self) -> &'static str {
        match self {
            Self::Graph => "graph",
            Self::Node => "node",
            Self::Link => "link",
        }
    }
}

/// What a field can mean to the simulator.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub enum Meaning {
    DelayUnit,
    BandwidthUnit,
    LengthUnit,
    RouterCount,
    /// A value that the file's own expressions refer to.
    Parameter,
    Id,
    Label,
    Latitude,
    Longitude,
    X,
    Y,
    Source,
    Target,
    /// Whether two routers are linked, as a cell of an adjacency matrix says.
    Adjacency,
    Delay,
    Length,
    /// FNSS's `length`, which counts only where the graph declares its unit. Other tools give it in metres or pixels.
    FnssLength,
    Bandwidth,
    Weight,
    Loss,
    QueueLength,
}

impl Meaning {
    pub fn name(self) -> &'static str {
        match self {
            Self::DelayUnit => "unit of delays",
            Self::BandwidthUnit => "unit of bandwidths",
            Self::LengthUnit => "unit of lengths",
            Self::RouterCount => "number of routers",
            Self::Parameter => "parameter",
            Self::Id => "id",
            Self::Label => "name",
            Self::Latitude => "latitude",
            Self::Longitude => "longitude",
            Self::X => "x",
            Self::Y => "y",
            Self::Source => "source",
            Self::Target => "target",
            Self::Adjacency => "adjacency",
            Self::Delay => "delay",
            Self::Length | Self::FnssLength => "length",
            Self::Bandwidth => "bandwidth",
            Self::Weight => "weight",
            Self::Loss => "loss",
            Self::QueueLength => "queue length",
        }
    }

    pub(super) fn owner(self) -> Owner {
        match self {
            Self::DelayUnit
            | Self::BandwidthUnit
            | Self::LengthUnit
            | Self::RouterCount
            | Self::Parameter => Owner::Graph,
            Self::Id | Self::Label | Self::Latitude | Self::Longitude | Self::X | Self::Y => {
                Owner::Node
            }
            _ => Owner::Link,
        }
    }
}

/// An attribute, a column or a section of a file, and how it was understood.
#[derive(Debug, Clone)]
pub struct Field {
    pub owner: Owner,
    /// The name that the file or its format gives the field.
    pub name: String,
    pub meaning: Option<Meaning>,
    /// Whether the field has a say in the topology. A queue length has none unless a scenario asks
    /// for it with `file_queues`.
    pub used: bool,
    /// The units of the field's values. An empty one stands for bare numbers until their unit is known.
    pub units: Vec<String>,
    /// The number of values that the file gives.
    pub count: usize,
}

/// Counts the values of each field while a file is read.
#[derive(Default)]
pub(super) struct FieldCounter {
    groups:
        BTreeMap<(Owner, Option<Meaning>), IndexMap<String, Field, foldhash::fast::RandomState>>,
}

impl FieldCounter {
    /// Counts one value. A field with no name is one that a reader made up, and is not listed.
    pub fn count(&mut self, owner: Owner, name: &str, meaning: Option<Meaning>, unit: &str) {
        if name.is_empty() {
            return;
        }
        let group = self.groups.entry((owner, meaning)).or_default();
        let name = if group.len() < MAX_LISTED || group.contains_key(name) {
            name
        } else {
            OTHERS
        };
        let index = group.get_index_of(name).unwrap_or_else(|| {
            let used = meaning.is_some_and(|meaning| meaning != Meaning::QueueLength);
            let field = Field {
                owner,
                name: name.to_owned(),
                meaning,
                used,
                units: Vec::new(),
                count: 0,
            };
            group.insert_full(name.to_owned(), field).0
        });
        let field = &mut group[index];
        field.count += 1;
        if (unit.is_empty() || field.units.len() < MAX_UNITS)
            && !field.units.iter().any(|own| own == unit)
        {
            field.units.push(unit.to_owned());
        }
    }

    /// The fields of the graph, of nodes and of links, with those that have no meaning last in
    /// each. `bare_unit` gives the unit of numbers that were written without one.
    pub fn finish<'a>(self, bare_unit: impl Fn(Meaning) -> Option<&'a str>) -> Vec<Field> {
        let mut fields: Vec<Field> = self
            .groups
            .into_values()
            .flat_map(IndexMap::into_values)
            .collect();
        for field in &mut fields {
            if let Some(bare) = field.units.iter().position(String::is_empty) {
                field.units.remove(bare);
                let unit = field.meaning.and_then(&bare_unit).map(str::to_owned);
                let new = unit.filter(|unit| !field.units.contains(unit));
                field.units.extend(new);
            }
        }
        fields.arrange_by_key(|field| (field.owner, field.meaning.is_none()));
        fields
    }
}
