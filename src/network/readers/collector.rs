//! What the attributes of nodes and edges mean, whichever format carries them.

use std::ops::Range;

use indexmap::IndexSet;

use super::record::{self, Attribute, MAX_VALUE, Names, Record};
use crate::error::{Error, Result};
use crate::network::draft::{Draft, Site, Stated, too_many};
use crate::network::topology::{MAX_LINKS, MAX_ROUTERS, Position};
use crate::text::{Source, quoted};
use crate::units;

/// A bare number below this is unlikely to be meant as bit/s.
const SLOWEST_LIKELY: f64 = 1200.0;

/// Gathers a file's records into a topology. Edges may come before their nodes.
pub(super) struct Collector<'a> {
    source: &'a Source,
    pub draft: Draft,
    /// The ids that edges name, in the order of their first mention.
    mentioned: IndexSet<String>,
    edges: Vec<([u32; 2], Stated, Range<usize>)>,
    /// The units of bare numbers, where the format fixes them or the file declares them as FNSS does.
    pub delay_unit: Option<String>,
    pub bandwidth_unit: Option<String>,
}

impl<'a> Collector<'a> {
    pub fn new(source: &'a Source) -> Self {
        Self {
            source,
            draft: Draft::default(),
            mentioned: IndexSet::new(),
            edges: Vec::new(),
            delay_unit: None,
            bandwidth_unit: None,
        }
    }

    /// Takes an attribute of the whole graph.
    pub fn graph_attribute(&mut self, name: &str, value: &str, span: Range<usize>) -> Result<()> {
        let mut graph = Record::default();
        graph.add(name, value, span.clone());
        let delay = self.text(&graph, record::DELAY_UNIT)?;
        let bandwidth = self.text(&graph, record::BANDWIDTH_UNIT)?;
        if (delay.is_some() || bandwidth.is_some()) && !self.edges.is_empty() {
            let problem = format!("{} comes after the edges that it is for", name.trim());
            return Err(self.source.error(span, problem).with_help("move it before the first edge"));
        }
        self.delay_unit = delay.or(self.delay_unit.take());
        self.bandwidth_unit = bandwidth.or(self.bandwidth_unit.take());
        Ok(())
    }

    fn read<T>(&self, record: &Record, names: Names, parse: impl Fn(&str) -> Result<T>) -> Result<Option<T>> {
        let bounded = |text: &str| match text.len() {
            ..=MAX_VALUE => parse(text),
            _ => Err(Error::input(format!("the value is longer than the limit of {MAX_VALUE} bytes"))
                .with_help("shorten it, or look for a missing quote")),
        };
        let parsed = |a: &Attribute| {
            bounded(&a.value).map_err(|error| self.source.locate(error.about(a.name), a.span.clone()))
        };
        record.get(names).map(parsed).transpose()
    }

    fn text(&self, record: &Record, names: Names) -> Result<Option<String>> {
        self.read(record, names, |text| Ok(text.to_owned()))
    }

    fn required(&self, record: &Record, what: &str, names: Names) -> Result<String> {
        self.text(record, names)?.ok_or_else(|| {
            let problem = format!("this {what} has no {}", names[0]);
            self.source
                .error(record.span.clone(), problem)
                .with_help(format!("add one, or remove the {what}"))
        })
    }

    pub fn node(&mut self, record: &Record) -> Result<()> {
        let id = self.required(record, "node", record::ID)?;
        let label = self.text(record, record::LABEL)?;
        let latitude = self.read(record, record::LATITUDE, coordinate)?.filter(|value| value.is_finite());
        let longitude = self.read(record, record::LONGITUDE, coordinate)?.filter(|value| value.is_finite());
        let position = latitude.zip(longitude).map(|(latitude, longitude)| Position { latitude, longitude });
        // An x or y that is no number is some other attribute of that name.
        let drawn = |names| coordinate(&record.get(names)?.value).ok().filter(|value| value.is_finite());
        let plane = drawn(record::X).zip(drawn(record::Y)).map(Into::into);
        let added = self.draft.add_router(&id, Site { label, position, plane });
        added.map_err(|error| self.source.locate(error, record.span.clone()))
    }

    pub fn edge(&mut self, record: &Record) -> Result<()> {
        let from = self.required(record, "edge", record::SOURCE)?;
        let to = self.required(record, "edge", record::TARGET)?;
        let ends = [from, to].map(|id| self.mentioned.insert_full(id).0 as u32);
        let stated = self.stated(record)?;
        self.edges.push((ends, stated, record.span.clone()));
        let counts = [("routers", self.mentioned.len(), MAX_ROUTERS), ("links", self.edges.len(), MAX_LINKS)];
        match counts.into_iter().find(|&(_, count, limit)| count as u64 > limit) {
            Some((what, _, limit)) => Err(self.source.locate(too_many(what, limit), record.span.clone())),
            None => Ok(()),
        }
    }

    fn stated(&mut self, record: &Record) -> Result<Stated> {
        let bare = record.get(record::BANDWIDTH).and_then(|a| a.value.parse::<f64>().ok());
        if self.bandwidth_unit.is_none() && bare.is_some_and(|bare| bare > 0.0 && bare < SLOWEST_LIKELY) {
            self.draft.warn("bandwidths with no unit are taken as bit/s; write another as in 100Mbit/s");
        }
        let delay =
            |text: &str| units::duration(&with_unit(text, self.delay_unit.as_deref().unwrap_or("ms")));
        let bandwidth =
            |text: &str| units::bandwidth(&with_unit(text, self.bandwidth_unit.as_deref().unwrap_or("bps")));
        Ok(Stated {
            delay: self.read(record, record::DELAY, delay)?,
            // The Topology Zoo writes 0 for a speed that it does not know.
            bandwidth: self.read(record, record::BANDWIDTH, bandwidth)?.filter(|&speed| speed > 0.0),
            loss: self.read(record, record::LOSS, units::number)?,
            weight: self.read(record, record::WEIGHT, units::number)?,
            kilometres: self.read(record, record::DISTANCE, kilometres)?,
        })
    }

    pub fn finish(mut self) -> Result<Draft> {
        for (ends, stated, span) in self.edges {
            let ids = ends.map(|end| self.mentioned[end as usize].as_str());
            self.draft.add_link(ids, stated).map_err(|error| self.source.locate(error, span))?;
        }
        // Some synthetic networks put plane coordinates under the names of degrees. They say nothing of distance.
        let on_globe = |place: Position| place.latitude.abs() <= 90.0 && place.longitude.abs() <= 360.0;
        if !self.draft.positions().all(on_globe) {
            if self.draft.has_delays_from_positions() {
                self.draft.warn(
                    "some coordinates lie off the globe, so all are taken to be on a plane and give no delays",
                );
            }
            self.draft.flatten();
        }
        Ok(self.draft)
    }

    /// Finishes a file that has only edges. Its routers come in the order of their numbers if all are numbered, and
    /// else in that of their first mention.
    pub fn finish_edges(mut self) -> Result<Draft> {
        let mut ids: Vec<&String> = self.mentioned.iter().collect();
        if ids.iter().all(|id| id.parse::<i64>().is_ok()) {
            ids.sort_by_cached_key(|id| id.parse::<i64>().ok());
        }
        ids.into_iter().try_for_each(|id| self.draft.add_router(id, Site::default()))?;
        self.finish()
    }
}

/// `text`, followed by `unit` if it is a bare number.
fn with_unit(text: &str, unit: &str) -> String {
    format!("{text}{}", if text.parse::<f64>().is_ok() { unit } else { "" })
}

/// Not a number, as some exports write for an unknown place, is a coordinate too.
pub(super) fn coordinate(text: &str) -> Result<f64> {
    text.parse().map_err(|_| {
        Error::input(format!("{} is not a number", quoted(text)))
            .with_help("write a coordinate with a decimal point, as in -73.94")
    })
}

pub(super) fn kilometres(text: &str) -> Result<f64> {
    let lengths = [("km", 1.0), ("m", 1e-3), ("mi", 1.609_344), ("miles", 1.609_344)];
    let scaled = lengths.into_iter().find_map(|(unit, factor)| Some((text.strip_suffix(unit)?, factor)));
    let (number, factor) = scaled.unwrap_or((text, 1.0));
    Ok(factor * units::number(number)?)
}
