//! CAIDA's AS relationships: `provider|customer|-1` or `peer|peer|0`, with a fourth field in serial 2.

use super::Format;
use super::collector::Collector;
use super::lines::{Piece, is_count, lines};
use super::record::Record;
use crate::network::raw::RawTopology;
use cachenet_base::error::Result;
use cachenet_base::text::Source;

pub(super) const FORMAT: Format = Format {
    name: "caida",
    summary: "CAIDA's AS relationships, of serial 1 or 2.",
    recognise,
    read,
};

/// The number of lines that decide whether a file has this format.
const SAMPLE: usize = 64;

struct Relationship<'a> {
    systems: [&'a str; 2],
    kind: &'a str,
    /// Whether the line says how the relationship was inferred, as serial 2 does.
    has_origin: bool,
}

fn relationship(line: Piece<'_>) -> Option<Relationship<'_>> {
    let cells: Vec<&str> = line.text.splitn(5, '|').map(str::trim).collect();
    let (&[first, second, kind], rest) = cells.split_first_chunk()?;
    let fits =
        is_count(first) && is_count(second) && ["-1", "0"].contains(&kind) && rest.len() <= 1;
    fits.then_some(Relationship {
        systems: [first, second],
        kind,
        has_origin: !rest.is_empty(),
    })
}

/// No edge list has a weight of -1, and none is likely to have only weights of 0.
fn recognise(source: &Source) -> bool {
    let sample: Vec<_> = lines(source).take(SAMPLE).map(relationship).collect();
    sample.iter().flatten().any(|own| own.kind == "-1")
        || (!sample.is_empty() && sample.iter().all(Option::is_some))
}

fn read(source: &Source, mut collector: Collector) -> Result<RawTopology> {
    for line in lines(source) {
        let Relationship {
            systems,
            has_origin,
            ..
        } = relationship(line).ok_or_else(|| {
            line.is_not("two AS numbers and a relationship").with_help(
                "write `provider|customer|-1` or `peer|peer|0`, or check that the file is whole",
            )
        })?;
        let mut edge = Record::new(line.span());
        edge.put_ends(["provider or peer", "customer or peer"], systems);
        edge.leave_unused("relationship");
        if has_origin {
            edge.leave_unused("source of inference");
        }
        collector.edge(&edge)?;
    }
    collector.finish_edges()
}
