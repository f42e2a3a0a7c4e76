//! Topology files, recognised by their content.

mod brite;
mod caida;
mod cch;
mod collector;
mod columns;
mod count_line;
mod cursor;
mod dot;
mod edge_list;
pub mod fields;
mod fnss;
mod foreign;
mod gexf;
mod gml;
mod graphml;
mod inet;
mod intra;
mod json;
mod lines;
mod matrix;
mod mini_ndn;
mod ndnsim;
mod ned;
mod ned_expression;
mod node_link;
mod pajek;
mod places;
mod quantities;
mod record;
mod repetita;
mod sndlib;
mod sndlib_xml;
#[cfg(test)]
mod tests;
mod xml;

use std::ops::Range;
use std::path::Path;

use super::raw::RawTopology;
use cachenet_base::error::{Error, Result};
use cachenet_base::text::{Source, printable};
use collector::Collector;

const MAX_BYTES: u64 = 256_000_000;
/// The deepest nesting of elements or lists.
const MAX_DEPTH: usize = 64;

/// A file format.
pub struct Format {
    pub name: &'static str,
    pub summary: &'static str,
    recognise: fn(&Source) -> bool,
    read: fn(&Source, Collector) -> Result<RawTopology>,
}

/// The formats, in the order that they are tried.
pub const FORMATS: &[Format] = &[
    graphml::FORMAT,
    gexf::FORMAT,
    sndlib_xml::FORMAT,
    fnss::FORMAT,
    node_link::FORMAT,
    dot::FORMAT,
    ned::FORMAT,
    gml::FORMAT,
    pajek::FORMAT,
    sndlib::FORMAT,
    repetita::FORMAT,
    mini_ndn::FORMAT,
    brite::FORMAT,
    ndnsim::FORMAT,
    cch::FORMAT,
    caida::FORMAT,
    inet::FORMAT,
    intra::FORMAT,
    matrix::FORMAT,
    edge_list::FORMAT,
];

pub fn load(path: &Path) -> Result<Source> {
    Source::read(path, MAX_BYTES).map_err(|error| foreign::binary(path).unwrap_or(error))
}

pub fn recognise(source: &Source) -> Result<&'static Format> {
    FORMATS
        .iter()
        .find(|format| (format.recognise)(source))
        .ok_or_else(|| unreadable(source))
}

/// Returns the error for a file that no reader claims.
fn unreadable(source: &Source) -> Error {
    if let Some(error) = foreign::guess(source) {
        return error;
    }
    let problem = match foreign::by_shape(source) {
        Some(kind) => format!("the topology file is in no known format, and seems to be {kind}"),
        None if source.text.trim().is_empty() => "the topology file is empty".to_owned(),
        None => "the topology file has only comments".to_owned(),
    };
    let names: Vec<&str> = FORMATS.iter().map(|format| format.name).collect();
    source.error(0..0, problem).with_help(format!(
        "write one link on each line, or use one of: {}",
        names.join(", ")
    ))
}

pub fn parse(source: &Source) -> Result<RawTopology> {
    let mut raw_topology = (recognise(source)?.read)(source, Collector::new(source))?;
    if raw_topology.is_empty() {
        return Err(source
            .error(0..0, "the topology file has no nodes")
            .with_help("check that it is whole"));
    }
    for warning in &mut raw_topology.warnings {
        *warning = format!("{}: {warning}", printable(&source.name));
    }
    Ok(raw_topology)
}

fn second_graph(source: &Source, span: Range<usize>) -> Error {
    source
        .error(span, "the file holds a second or nested graph")
        .with_help("keep one flat graph in each file")
}

/// Returns an error that points at the end of the file's last line of text.
fn error_at_end(source: &Source, problem: &str) -> Error {
    let end = source.text.trim_end().len();
    source.error(end..end, problem)
}

/// Returns the error for a file that ends at the offset `at`, where `wanted` should follow.
fn ends_early(source: &Source, at: usize, wanted: &str) -> Error {
    source
        .error(
            at..at,
            format!("the file ends where {wanted} should follow"),
        )
        .with_help("check that it is whole")
}

fn too_deep(source: &Source, at: usize) -> Error {
    source
        .error(at..at, format!("the file nests more than {MAX_DEPTH} deep"))
        .with_help("check that it is a topology")
}
