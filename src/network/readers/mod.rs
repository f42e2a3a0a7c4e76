//! Topology files, recognised by their content.

mod brite;
mod cch;
mod collector;
mod columns;
mod edge_list;
mod gml;
mod graphml;
mod intra;
mod json;
mod lines;
mod ndnsim;
mod node_link;
mod record;
#[cfg(test)]
mod tests;

use std::path::Path;

use super::draft::Draft;
use crate::error::Result;
use crate::text::{Source, printable};

const MAX_BYTES: u64 = 256_000_000;
/// The deepest nesting of elements or lists.
const MAX_DEPTH: usize = 64;

/// A file format.
pub(crate) struct Format {
    pub name: &'static str,
    pub summary: &'static str,
    recognise: fn(&Source) -> bool,
    read: fn(&Source) -> Result<Draft>,
}

/// The formats, in the order that they are tried.
pub(crate) const FORMATS: &[Format] = &[
    graphml::FORMAT,
    node_link::FORMAT,
    gml::FORMAT,
    brite::FORMAT,
    ndnsim::FORMAT,
    cch::FORMAT,
    intra::FORMAT,
    edge_list::FORMAT,
];

pub(crate) fn load(path: &Path) -> Result<Source> {
    Source::read(path, MAX_BYTES)
}

pub(crate) fn recognise(source: &Source) -> Result<&'static Format> {
    FORMATS.iter().find(|format| (format.recognise)(source)).ok_or_else(|| {
        let names: Vec<&str> = FORMATS.iter().map(|format| format.name).collect();
        let problem = if source.text.trim().is_empty() { "is empty" } else { "is in no known format" };
        source
            .error(0..0, format!("the topology file {problem}"))
            .with_help(format!("use one of: {}", names.join(", ")))
    })
}

pub(crate) fn parse(source: &Source) -> Result<Draft> {
    let mut draft = (recognise(source)?.read)(source)?;
    if draft.is_empty() {
        return Err(source.error(0..0, "the topology file has no nodes").with_help("check that it is whole"));
    }
    for warning in &mut draft.warnings {
        *warning = format!("{}: {warning}", printable(&source.name));
    }
    Ok(draft)
}

fn too_deep(source: &Source, at: usize) -> crate::Error {
    source
        .error(at..at, format!("the file nests more than {MAX_DEPTH} deep"))
        .with_help("check that it is a topology")
}
