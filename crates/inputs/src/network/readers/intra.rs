//! Rocketfuel's inferred latencies and weights: two routers and a number on each line.

use std::path::Path;

use super::Format;
use super::collector::Collector;
use super::lines::{Piece, lines};
use crate::network::raw::RawTopology;
use cachenet_base::error::Result;
use cachenet_base::text::{Source, quoted};

pub(super) const FORMAT: Format = Format {
    name: "intra",
    summary: "Rocketfuel's `latencies.intra` and `weights.intra`, told apart by the file's name.",
    recognise,
    read,
};

/// The number of folders above the file whose names may tell what it holds. Rocketfuel keeps each network in a folder
/// of its own.
const FOLDERS: usize = 2;

/// Only routers such as `San+Jose,+CA4062`, or the extension `.intra`, set this format apart from other edge lists.
fn recognise(source: &Source) -> bool {
    let named = source.name.to_lowercase().ends_with(".intra");
    // A number such as `1.0e+00` has a plus and a last digit too.
    let placed = |word: &Piece| {
        word.text.contains('+')
            && word.text.ends_with(|c: char| c.is_ascii_digit())
            && word.text.parse::<f64>().is_err()
    };
    lines(source)
        .take(64)
        .any(|line| match line.words().take(4).collect::<Vec<_>>()[..] {
            [from, to, value] => {
                value.text.parse::<f64>().is_ok() && (named || [from, to].iter().any(placed))
            }
            _ => false,
        })
}

/// Returns the meaning of the third column, if the name of the file or folder at `path` tells it.
fn hint(path: &Path) -> Option<&'static str> {
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    match (
        name.contains("latenc") || name.contains("delay"),
        name.contains("weight"),
    ) {
        (true, false) => Some("latency"),
        (false, true) => Some("weight"),
        _ => None,
    }
}

/// Returns the meaning that the third column is given, with a warning unless the file's own name tells it.
fn meaning(path: &Path, raw_topology: &mut RawTopology) -> &'static str {
    hint(path).unwrap_or_else(|| {
        let whole = path.canonicalize().unwrap_or_default();
        let guess = whole.ancestors().take(1 + FOLDERS).find_map(|folder| Some((hint(folder)?, folder)));
        let column = guess.map_or("weight", |(column, _)| column);
        let reason = guess.map_or_else(String::new, |(_, folder)| {
            format!(", after the name {}", quoted(&folder.file_name().unwrap_or_default().to_string_lossy()))
        });
        raw_topology.warn(&format!(
            "the third column is taken as the {column}{reason}; put `latencies` or `weights` in the file's name to \
             say which it is"
        ));
        column
    })
}

fn read(source: &Source, mut collector: Collector) -> Result<RawTopology> {
    let columns = [
        "source",
        "target",
        meaning(Path::new(&source.name), &mut collector.raw_topology),
    ];
    for line in lines(source) {
        if line.words().take(columns.len() + 1).count() != columns.len() {
            return Err(line
                .is_not("two routers and a number")
                .with_help("write a space in a name as `+`, and check that the file is whole"));
        }
        collector.edge(&line.record(&columns))?;
    }
    collector.finish_edges()
}
