//! ndnSIM's annotated text: a `router` section and a `link` section, one record a line.

use super::Format;
use super::collector::{Collector, coordinate};
use super::lines::{Piece, lines};
use crate::error::Result;
use crate::network::draft::Draft;
use crate::text::Source;

pub(super) const FORMAT: Format = Format {
    name: "ndnsim",
    summary: "ndnSIM's annotated text, with `router` and `link` sections.",
    recognise: |source| lines(source).take(8).any(|line| opens("router", line)),
    read,
};

const ROUTER: [&str; 4] = ["id", "", "y", "x"];
/// The length of the queue and an error model may follow.
const LINK: [&str; 5] = ["source", "target", "bandwidth", "metric", "delay"];

fn opens(section: &str, line: Piece) -> bool {
    let mut words = line.words();
    words.next().is_some_and(|word| word.text.eq_ignore_ascii_case(section)) && words.next().is_none()
}

fn read(source: &Source) -> Result<Draft> {
    let mut collector = Collector::new(source);
    // A bare time is in seconds to ns-3.
    collector.delay_unit = Some("s".to_owned());
    let mut lines = lines(source).skip_while(|&line| !opens("router", line)).skip(1);
    loop {
        let line = lines.next().ok_or_else(|| {
            let end = source.text.trim_end().len();
            source
                .error(end..end, "the file ends before its link section")
                .with_help("put a line `link` above the links, or check that the file is whole")
        })?;
        if opens("link", line) {
            break;
        }
        for word in line.words().take(ROUTER.len()).skip(2) {
            coordinate(word.text).map_err(|_| {
                word.is_not("a coordinate", source).with_help(
                    "write a router as `name comment y x`, with decimal points, and a line `link` above the links",
                )
            })?;
        }
        collector.node(&line.record(&ROUTER))?;
    }
    for line in lines {
        let mut record = line.record(&LINK);
        if let Some(model) = line.words().nth(LINK.len() + 1) {
            match packet_loss(model.text) {
                Some(rate) => record.add("loss", rate, model.span()),
                None => collector.draft.warn(
                    "error models are left out, except ns3::RateErrorModel with ErrorUnit=ERROR_UNIT_PACKET",
                ),
            }
        }
        collector.edge(&record)?;
    }
    collector.finish()
}

/// The rate of an ns-3 error model that drops each packet independently.
fn packet_loss(model: &str) -> Option<&str> {
    let has = |part| model.split(',').any(|own| own == part);
    let rate = model.split(',').find_map(|part| part.strip_prefix("ErrorRate="));
    rate.filter(|_| has("ns3::RateErrorModel") && has("ErrorUnit=ERROR_UNIT_PACKET"))
}
