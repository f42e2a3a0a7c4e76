//! Points into results, and the results of shards into one.

use std::collections::BTreeMap;

use indexmap::{IndexMap, IndexSet};

use crate::error::{Error, Result};
use crate::metrics::results::{Point, Results, Shard};
use crate::metrics::spread::Spread;
use crate::sorting::Arrange;

/// Fills `outline` with `points`, and with what follows from them.
pub(super) fn assemble(outline: Results, points: Vec<Point>) -> Results {
    let solvers: IndexSet<&str> = points.iter().map(Point::solver).collect();
    let mut warned: IndexMap<&String, Vec<&Point>> = IndexMap::new();
    for point in &points {
        point
            .warnings
            .iter()
            .for_each(|warning| warned.entry(warning).or_default().push(point));
    }
    let placed = |(warning, at): (&String, Vec<&Point>)| match at.len() {
        all if all >= points.len() => warning.clone(),
        1 => format!("{warning} (at {})", at[0].label()),
        some => format!("{warning} (at {some} points, the first {})", at[0].label()),
    };
    let warnings = warned.into_iter().map(placed).collect();
    Results {
        solver: Vec::from_iter(solvers).join(", "),
        warnings,
        spread: if outline.shard.is_none() {
            Spread::over_graphs(&points)
        } else {
            Vec::new()
        },
        points,
        ..outline
    }
}

/// Numbers in order, as in `2, 5-9`.
fn show_ranges(numbers: &[u64]) -> String {
    let range = |run: &[u64]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    numbers
        .chunk_by(|a, b| a + 1 == *b)
        .map(range)
        .collect::<Vec<_>>()
        .join(", ")
}

/// Joins the results of all [shards](crate::Options::shard) of a run into those of the whole run.
/// Each comes with the name that messages call it by.
pub fn merge(shards: impl IntoIterator<Item = (String, Results)>) -> Result<Results> {
    let mut by_number: BTreeMap<u64, (String, Results)> = BTreeMap::new();
    let count_of = |results: &Results| results.shard.map_or(0, |shard| shard.count);
    for (name, results) in shards {
        let Some(Shard { index, .. }) = results
            .shard
            .filter(|shard| Shard::new(shard.index, shard.count).is_ok())
        else {
            return Err(
                Error::input(format!("{name} holds whole results, not a shard"))
                    .with_help("give the output of runs with --shard"),
            );
        };
        if let Some((other, first)) = by_number.values().next() {
            let differences = [
                (
                    (&first.scenario, &first.inputs, first.task)
                        != (&results.scenario, &results.inputs, results.task),
                    "scenario or command",
                ),
                (count_of(first) != count_of(&results), "number of shards"),
                (first.version != results.version, "release"),
            ];
            if let Some((_, what)) = differences.iter().find(|(differs, _)| *differs) {
                return Err(
                    Error::input(format!("{name} is of another {what} than {other}"))
                        .with_help("merge the shards of one run"),
                );
            }
        }
        if let Some((other, _)) = by_number.get(&index).filter(|(_, twin)| *twin != results) {
            return Err(Error::input(format!(
                "{other} and {name} are both shard {index}, and differ"
            ))
            .with_help("keep one"));
        }
        by_number.insert(index, (name, results));
    }
    let count = by_number
        .values()
        .next()
        .map_or(0, |(_, first)| count_of(first));
    let missing: Vec<u64> = (1..=count)
        .filter(|index| !by_number.contains_key(index))
        .collect();
    if let Some(first) = missing.first() {
        let (shards, are) = if missing.len() == 1 {
            ("shard", "is")
        } else {
            ("shards", "are")
        };
        return Err(Error::input(format!(
            "{shards} {} of {count} {are} missing",
            show_ranges(&missing)
        ))
        .with_help(format!(
            "run what is missing, as with --shard {first}/{count}, and merge again"
        )));
    }
    let mut all = by_number.into_values().map(|(_, results)| results);
    let mut outline = all
        .next()
        .ok_or_else(|| Error::input("there is nothing to merge").with_help("name the shards"))?;
    let mut points: Vec<Point> = std::mem::take(&mut outline.points)
        .into_iter()
        .chain(all.flat_map(|results| results.points))
        .collect();
    points.arrange_by_key(|point| point.index);
    Ok(assemble(
        Results {
            shard: None,
            ..outline
        },
        points,
    ))
}
