//! What the attributes of nodes and edges mean, whichever format carries them.

use std::ops::Range;

use crate::choice::same_word;
use crate::error::{Error, Result};
use crate::network::draft::{Draft, Site, Stated};
use crate::network::topology::Position;
use crate::text::{Source, quoted};
use crate::units;

pub(super) struct Attribute {
    pub name: String,
    pub value: String,
    pub span: Range<usize>,
}

/// A node or an edge of a file.
pub(super) struct Record {
    /// Where it starts.
    pub span: Range<usize>,
    /// Of two with one name, the first counts.
    pub attributes: Vec<Attribute>,
}

/// Gathers a file's records into a topology. Edges may come before their nodes.
pub(super) struct Collector<'a> {
    source: &'a Source,
    draft: Draft,
    edges: Vec<([String; 2], Stated, Range<usize>)>,
    /// The units of bare numbers, where the file as a whole declares them as FNSS does.
    delay_unit: Option<String>,
    bandwidth_unit: Option<String>,
}

impl<'a> Collector<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self { source, draft: Draft::default(), edges: Vec::new(), delay_unit: None, bandwidth_unit: None }
    }

    /// Takes an attribute of the whole graph.
    pub fn graph_attribute(&mut self, attribute: Attribute) -> Result<()> {
        let unit = match attribute.name.as_str() {
            "delay_unit" => &mut self.delay_unit,
            "capacity_unit" => &mut self.bandwidth_unit,
            _ => return Ok(()),
        };
        if !self.edges.is_empty() {
            let problem = format!("{} comes after the edges that it is for", attribute.name);
            return Err(self
                .source
                .error(attribute.span, problem)
                .with_help("move it before the first edge"));
        }
        *unit = Some(attribute.value);
        Ok(())
    }

    /// Reads the first attribute that is not blank under the first of `names` that has one.
    fn read<T>(
        &self,
        record: &Record,
        names: &[&str],
        parse: impl Fn(&str) -> Result<T>,
    ) -> Result<Option<T>> {
        let named = |name: &&str| {
            record.attributes.iter().find(|a| same_word(&a.name, name) && !a.value.trim().is_empty())
        };
        let parsed = |a: &Attribute| {
            parse(a.value.trim()).map_err(|e| self.source.locate(e.about(&a.name), a.span.clone()))
        };
        names.iter().find_map(named).map(parsed).transpose()
    }

    fn required(&self, record: &Record, what: &str, name: &str) -> Result<String> {
        self.read(record, &[name], |text| Ok(text.to_owned()))?.ok_or_else(|| {
            self.source.error(record.span.clone(), format!("this {what} has no {name}")).with_help("add one")
        })
    }

    pub fn node(&mut self, record: &Record) -> Result<()> {
        let id = self.required(record, "node", "id")?;
        let label = self.read(record, &["label", "name"], |text| Ok(text.to_owned()))?;
        let latitude = self.read(record, &["latitude", "lat"], coordinate)?;
        let longitude = self.read(record, &["longitude", "lon"], coordinate)?;
        // Some synthetic networks put plane coordinates under these names. They say nothing of distance.
        let on_globe =
            |position: &Position| position.latitude.abs() <= 90.0 && position.longitude.abs() <= 360.0;
        let position = latitude.zip(longitude).map(|(latitude, longitude)| Position { latitude, longitude });
        let site = Site { label, position: position.filter(on_globe) };
        self.draft.add_router(&id, site).map_err(|error| self.source.locate(error, record.span.clone()))
    }

    pub fn edge(&mut self, record: &Record) -> Result<()> {
        let ends = [self.required(record, "edge", "source")?, self.required(record, "edge", "target")?];
        let with_unit =
            |text: &str, unit: &str| format!("{text}{}", if text.parse::<f64>().is_ok() { unit } else { "" });
        let delay =
            |text: &str| units::duration(&with_unit(text, self.delay_unit.as_deref().unwrap_or("ms")));
        let bandwidth =
            |text: &str| units::bandwidth(&with_unit(text, self.bandwidth_unit.as_deref().unwrap_or("bps")));
        let stated = Stated {
            delay: self.read(record, &["delay", "latency"], delay)?,
            // The Topology Zoo writes 0 for a speed that it does not know.
            bandwidth: self
                .read(record, &["bandwidth", "capacity", "LinkSpeedRaw"], bandwidth)?
                .filter(|&b| b > 0.0),
            loss: self.read(record, &["loss"], units::number)?,
            weight: self.read(record, &["weight", "cost", "metric"], units::number)?,
            kilometres: self.read(record, &["dist", "distance"], units::number)?,
        };
        self.edges.push((ends, stated, record.span.clone()));
        Ok(())
    }

    pub fn finish(mut self) -> Result<Draft> {
        for ([a, b], stated, span) in self.edges {
            self.draft.add_link([&a, &b], stated).map_err(|error| self.source.locate(error, span))?;
        }
        Ok(self.draft)
    }
}

/// Not a number, as some exports write for an unknown place, is a coordinate that lies on no globe.
fn coordinate(text: &str) -> Result<f64> {
    text.parse().map_err(|_| {
        Error::input(format!("{} is not a number", quoted(text)))
            .with_help("write degrees with a decimal point, as in -73.94")
    })
}
