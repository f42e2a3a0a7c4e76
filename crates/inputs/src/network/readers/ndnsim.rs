//! ndnSIM's annotated text: a `router` section and a `link` section, one record a line.

use std::collections::HashSet;

use super::collector::Collector;
use super::fields::Meaning;
use super::lines::{Piece, lines};
use super::quantities::coordinate;
use super::{Format, error_at_end};
use crate::network::raw::RawTopology;
use cachenet_base::error::Result;
use cachenet_base::text::Source;

pub(super) const FORMAT: Format = Format {
    name: "ndnsim",
    summary: "ndnSIM's annotated text, with `router` and `link` sections.",
    recognise: |source| lines(source).take(8).any(|line| opens("router", line)),
    read,
};

const ROUTER: [&str; 5] = ["id", "comment", "y", "x", "partition"];
/// The columns of a link, which an error model may follow.
const LINK: [&str; 6] = ["source", "target", "bandwidth", "metric", "delay", "queue"];

fn opens(section: &str, line: Piece) -> bool {
    let mut words = line.words();
    words
        .next()
        .is_some_and(|word| word.text.eq_ignore_ascii_case(section))
        && words.next().is_none()
}

fn read(source: &Source, mut collector: Collector) -> Result<RawTopology> {
    // A bare time is in seconds to ns-3.
    collector.format_unit(Meaning::Delay, "s");
    let mut lines = lines(source)
        .skip_while(|&line| !opens("router", line))
        .skip(1);
    loop {
        let line = lines.next().ok_or_else(|| {
            error_at_end(source, "the file ends before its link section")
                .with_help("put a line `link` above the links, or check that the file is whole")
        })?;
        if opens("link", line) {
            break;
        }
        for word in line.words().skip(2).take(2) {
            coordinate(word.text).map_err(|_| {
                word.is_not("a coordinate").with_help(
                    "write a router as `name comment y x`, with decimal points, and a line `link` above the links",
                )
            })?;
        }
        collector.node(&line.record(&ROUTER))?;
    }
    let mut linked = HashSet::new();
    for line in lines {
        let mut ends = line.words().map(|word| word.text);
        let from = ends.next();
        let to = ends.next();
        if from != to && linked.contains(&[to, from]) {
            collector
                .raw_topology
                .warn("links that repeat an earlier one in the other direction are left out, as in ndnSIM");
            continue;
        }
        linked.insert([from, to]);
        let mut record = line.record(&LINK);
        if let Some(model) = line.words().nth(LINK.len()) {
            match packet_loss(model.text) {
                Some(rate) => record.put(Meaning::Loss, "error model", rate, model.span()),
                None => {
                    record.leave_unused("error model");
                    collector.raw_topology.warn(
                        "error models are left out, except ns3::RateErrorModel with ErrorUnit=ERROR_UNIT_PACKET",
                    );
                }
            }
        }
        collector.edge(&record)?;
    }
    collector.finish()
}

/// The rate of an ns-3 error model that drops each packet independently.
fn packet_loss(model: &str) -> Option<&str> {
    let has = |part| model.split(',').any(|own| own == part);
    let rate = model
        .split(',')
        .find_map(|part| part.strip_prefix("ErrorRate="));
    rate.filter(|_| has("ns3::RateErrorModel") && has("ErrorUnit=ERROR_UNIT_PACKET"))
}
