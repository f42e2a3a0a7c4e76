//! A description of a topology file.

use std::fmt;
use std::path::Path;

use schemars::JsonSchema;
use serde::Serialize;

use super::grid::Grid;
use cachenet_base::choice::{Absent, Kind, same_word};
use cachenet_base::error::{Error, Result};
use cachenet_base::text::printable;
use cachenet_inputs::network::readers::fields::{Field, Meaning};
use cachenet_inputs::network::{generators, readers};
use cachenet_scenario::topology::DEFAULT_LINK;

const ROUTERS_SHOWN: usize = 200;

/// What a topology file holds, as a scenario will see it.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct TopologySummary {
    /// The format that the file was recognised as.
    pub format: &'static str,
    /// The number of routers.
    pub nodes: usize,
    /// The number of links, with parallel ones merged and self-loops dropped.
    pub links: usize,
    /// The number of connected parts.
    pub components: usize,
    /// The number of routers in the largest part.
    pub largest_component: usize,
    /// Links with a delay, a length, or coordinates at both ends. The others take the scenario's
    /// delay.
    pub links_with_delay: usize,
    /// The mean one-way delay of the links whose delay is known.
    pub mean_delay_ms: Option<f64>,
    /// Links with a bandwidth.
    pub links_with_bandwidth: usize,
    /// What the reader had to assume or leave out.
    pub warnings: Vec<String>,
    /// How each attribute, column or section of the file was understood, and which were left
    /// unused.
    pub fields: Vec<FieldSummary>,
    /// Every router.
    pub routers: Vec<RouterSummary>,
}

/// An attribute, a column or a section of a topology file.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FieldSummary {
    /// What the field describes: `graph`, `node` or `link`.
    pub of: &'static str,
    /// What the file or its format calls the field.
    pub name: String,
    /// What the field was taken to mean, such as `delay`, if it was recognised.
    pub meaning: Option<&'static str>,
    /// The unit that the field's values were read in. Several units are joined by commas.
    pub unit: Option<String>,
    /// Whether the field has a say in the topology. A recognised field, such as a queue length, may
    /// have none.
    pub used: bool,
    /// The number of the field's values, before parallel links are merged.
    pub count: usize,
}

impl FieldSummary {
    fn new(field: &Field) -> Self {
        Self {
            of: field.owner.name(),
            name: field.name.clone(),
            meaning: field.meaning.map(Meaning::name),
            unit: (!field.units.is_empty()).then(|| field.units.join(", ")),
            used: field.used,
            count: field.count,
        }
    }

    fn row(&self) -> Vec<String> {
        let understood = match (self.meaning, self.used) {
            (Some(meaning), true) => meaning.to_owned(),
            (Some(meaning), false) => format!("{meaning}, unused"),
            (None, _) => "unused".to_owned(),
        };
        let unit = printable(self.unit.as_deref().unwrap_or_default());
        vec![
            self.of.to_owned(),
            printable(&self.name),
            understood,
            unit,
            self.count.to_string(),
        ]
    }
}

/// A router of a topology file.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct RouterSummary {
    /// What results call the router. A scenario may use this name or the id.
    pub name: String,
    /// What the file's links call the router.
    pub id: String,
    /// The router's number of links.
    pub degree: usize,
    /// The router's latitude in degrees north, if it is known.
    pub latitude: Option<f64>,
    /// The router's longitude in degrees east, if it is known.
    pub longitude: Option<f64>,
    /// The router's place in a drawing, if the file gives one: x to the right and y up, in no unit.
    pub plane: Option<[f64; 2]>,
}

impl TopologySummary {
    /// Describes a file or, if there is none at `path`, the built-in network of that name.
    pub fn read(path: &Path) -> Result<Self> {
        let generator = generators::KINDS
            .iter()
            .find(|kind| same_word(kind.name, &path.to_string_lossy()));
        let source = match generator.filter(|_| !path.is_file()) {
            Some(kind) => generators::built_in(kind.name).ok_or_else(|| not_a_file(kind))?,
            None => readers::load(path)?,
        };
        let draft = readers::parse(&source)?;
        let topology = draft.finish(DEFAULT_LINK);
        let links = draft.merged_links();
        let stated = || links.iter().map(|(_, stated)| stated);
        let timed = stated().filter(|stated| stated.delay.or(stated.kilometres).is_some());
        let delays: Vec<f64> = timed.map(|stated| stated.or(DEFAULT_LINK).delay).collect();
        let parts = topology.components();
        let routers = (0..)
            .zip(&topology.routers)
            .map(|(index, router)| RouterSummary {
                name: router.name.clone(),
                id: router.id.clone(),
                degree: topology.faces(index).len(),
                latitude: router.position.map(|position| position.latitude),
                longitude: router.position.map(|position| position.longitude),
                plane: router.plane,
            });
        Ok(Self {
            format: readers::recognise(&source)?.name,
            nodes: topology.len(),
            links: links.len(),
            components: parts.len(),
            largest_component: parts[0].len(),
            links_with_delay: delays.len(),
            mean_delay_ms: (!delays.is_empty())
                .then(|| 1e3 * delays.iter().sum::<f64>() / delays.len() as f64),
            links_with_bandwidth: stated().filter(|own| own.bandwidth.is_some()).count(),
            fields: draft.fields.iter().map(FieldSummary::new).collect(),
            warnings: draft.warnings,
            routers: routers.collect(),
        })
    }
}

fn not_a_file(generator: &Kind) -> Error {
    let settings: String = generator
        .parameters
        .iter()
        .filter(|parameter| matches!(parameter.absent, Absent::Required))
        .map(|parameter| format!(", {} = ...", parameter.name))
        .collect();
    Error::input(format!("`{}` is a generator, and no file has that name", generator.name)).with_help(format!(
        "use it in a scenario, as topology = {{ kind = \"{}\"{settings} }}; its routers are named 1 to n, and \
         `cachenet list` explains its parameters",
        generator.name
    ))
}

impl fmt::Display for TopologySummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(f, "format       {}", self.format)?;
        writeln!(f, "nodes        {}", self.nodes)?;
        writeln!(f, "links        {}", self.links)?;
        write!(f, "components   {}", self.components)?;
        if self.components > 1 {
            write!(
                f,
                "; largest_component = true keeps the largest, of {} routers",
                self.largest_component
            )?;
        }
        let (delays, bandwidths) = (self.links_with_delay, self.links_with_bandwidth);
        write!(f, "\ndelay        known for {delays} links")?;
        if let Some(mean) = self.mean_delay_ms {
            write!(f, ", {mean:.2} ms on average")?;
        }
        writeln!(f, "\nbandwidth    known for {bandwidths} links")?;
        for warning in &self.warnings {
            writeln!(f, "warning      {warning}")?;
        }
        let fields = self.fields.iter().map(FieldSummary::row);
        let fields = Grid::new(["of", "field", "read as", "unit", "values"], fields, 4);
        let shown = || self.routers.iter().take(ROUTERS_SHOWN);
        let mut routers = Grid::of_names("router", shown().map(|router| printable(&router.name)));
        routers.add_column("id", shown().map(|router| printable(&router.id)));
        routers.add_column("links", shown().map(|router| router.degree.to_string()));
        write!(f, "\n{fields}\n{routers}")?;
        if let more @ 1.. = self.nodes.saturating_sub(ROUTERS_SHOWN) {
            writeln!(f, "and {more} more; --json gives all.")?;
        }
        Ok(())
    }
}
