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
    /// The mean one-way delay of those links.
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
    /// The unit that its values were read in. Several units are joined by commas.
    pub unit: Option<String>,
    /// Whether the field has a say in the topology. A recognised field, such as a queue length, may
    /// have none.
    pub used: bool,
    /// The number of its values, before parallel links are merged.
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
    /// What results call it. A scenario may use this or the id.
    pub name: String,
    /// What the file's links call it.
    pub id: String,
    /// Its number of links.
    pub degree: usize,
    /// Degrees north, if known.
    pub latitude: Option<f64>,
    /// Degrees east, if known.
    pub longitude: Option<f64>,
    /// Its place in a drawing, if the file gives one: x to the right and y up, in no unit.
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
        let timed = links
            .iter()
            .map(|(_, stated)| stated)
            .filter(|stated| stated.delay.or(stated.kilometres).is_some());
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
            links_with_bandwidth: links
                .iter()
                .filter(|(_, stated)| stated.bandwidth.is_some())
                .count(),
            fields: draft.fields.iter().map(FieldSummary::new).collect(),
            warnings: draft.warnings,
            routers: routers.collect(),
        })
    }
}

fn not_a_file(generator: &Kind) -> Error {
    let required = generator
        .parameters
        .iter()
        .filter(|p| matches!(p.absent, Absent::Required));
    let settings: String = required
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
        writeln!(
            f,
            "format       {}\nnodes        {}\nlinks        {}",
            self.format, self.nodes, self.links
        )?;
        write!(f, "components   {}", self.components)?;
        if self.components > 1 {
            write!(
                f,
                "; largest_component = true keeps the largest, of {} routers",
                self.largest_component
            )?;
        }
        write!(
            f,
            "\ndelay        known for {} links",
            self.links_with_delay
        )?;
        if let Some(mean) = self.mean_delay_ms {
            write!(f, ", {mean:.2} ms on average")?;
        }
        writeln!(
            f,
            "\nbandwidth    known for {} links",
            self.links_with_bandwidth
        )?;
        self.warnings
            .iter()
            .try_for_each(|warning| writeln!(f, "warning      {warning}"))?;
        writeln!(f)?;
        let fields = self.fields.iter().map(FieldSummary::row);
        writeln!(
            f,
            "{}",
            Grid::new(["of", "field", "read as", "unit", "values"], fields, 4)
        )?;
        let shown = self.routers.iter().take(ROUTERS_SHOWN);
        let rows = shown.map(|router| {
            vec![
                printable(&router.name),
                printable(&router.id),
                router.degree.to_string(),
            ]
        });
        write!(f, "{}", Grid::new(["router", "id", "links"], rows, 1))?;
        if self.nodes > ROUTERS_SHOWN {
            writeln!(
                f,
                "and {} more; --json gives all.",
                self.nodes - ROUTERS_SHOWN
            )?;
        }
        Ok(())
    }
}
