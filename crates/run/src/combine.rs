//! Points into results, and the results of shards into one.

use std::collections::BTreeMap;

use cachenet_base::warning::{self, Warning};
use indexmap::{IndexMap, IndexSet};

use super::modelling;
use super::portion::{self, Portion};
use super::progress::Tracker;
use super::simulating::Gathered;
use cachenet_base::error::{Error, Result};
use cachenet_metrics::comparison::Errors;
use cachenet_metrics::results::{Point, Results, Shard, Task};
use cachenet_metrics::spread::Spread;
use cachenet_scenario::Scenario;

/// The point with this `index` in the `sweep`, from its replications, its model's answer, or both.
pub(super) fn point(
    sweep: &Scenario,
    index: u64,
    point: &Scenario,
    gathered: Option<Gathered>,
    modelled: Option<Point>,
) -> Point {
    let simulated = gathered.map(|gathered| gathered.into_point(point));
    let mut warnings = point.warnings.clone();
    warnings.extend(
        modelled
            .iter()
            .chain(&simulated)
            .flat_map(Point::typed_warnings),
    );
    let mut answered = match (simulated, modelled) {
        (Some(mut simulated), Some(mut modelled)) => {
            modelled.set_warnings([]);
            modelled.map = None;
            simulated.error = Some(Errors::between(&simulated, &modelled));
            simulated.model = Some(Box::new(modelled));
            simulated
        }
        (simulated, modelled) => simulated.or(modelled).unwrap_or_default(),
    };
    answered.set_warnings(warnings);
    answered.index = index;
    answered.parameters = sweep.parameters(index);
    answered
}

/// One point of `results` from the `parts` that several shards have of it.
fn join(results: &Results, mut parts: Vec<Point>) -> Result<Point> {
    if let Some(whole) = parts.iter().position(|part| part.unmerged.is_empty()) {
        return Ok(parts.swap_remove(whole));
    }
    let index = parts[0].index;
    let damaged = |cause: &dyn std::fmt::Display| {
        Error::input(format!(
            "the shards' replications of point {index} cannot be joined: {cause}"
        ))
        .with_help("run the shards again")
    };
    let stored = parts
        .iter()
        .flat_map(|part| &part.unmerged)
        .map(portion::restore);
    let replications: BTreeMap<u64, _> = stored
        .collect::<serde_json::Result<_>>()
        .map_err(|cause| damaged(&cause))?;
    let sweep = Scenario::parse(&results.scenario.to_string())?;
    let own = Some(index)
        .filter(|&index| index < sweep.points())
        .ok_or_else(|| damaged(&"there is no such point"))?;
    let own = sweep.point(own)?;
    if !replications.keys().copied().eq(0..own.run.replications) {
        return Err(damaged(&"some are missing"));
    }
    let mut gathered = Gathered::default();
    replications
        .into_values()
        .for_each(|replication| gathered.add(replication, &own, Portion::WHOLE));
    let solve = || modelling::solve(&own, own.run.replications, &Tracker::new(None, 1, 1));
    let modelled = (results.task == Task::Compare).then(solve).transpose()?;
    Ok(point(&sweep, index, &own, Some(gathered), modelled))
}

/// Fills `results` with `points`, and with what follows from them.
pub(super) fn assemble(mut results: Results, points: Vec<Point>) -> Results {
    let solvers: IndexSet<&str> = points.iter().map(Point::solver).collect();
    results.solver = Vec::from_iter(solvers).join(", ");
    let mut warned: IndexMap<Warning, Vec<&Point>> = IndexMap::new();
    for point in &points {
        for warning in point.typed_warnings() {
            warned.entry(warning).or_default().push(point);
        }
    }
    let placed = |(Warning { kind, text }, at): (Warning, Vec<&Point>)| {
        kind.says(match at.len() {
            all if all >= points.len() => text,
            1 => format!("{text} (at {})", at[0].label()),
            some => format!("{text} (at {some} points, the first {})", at[0].label()),
        })
    };
    (results.warnings, results.warning_kinds) = warning::split(warned.into_iter().map(placed));
    if results.shard.is_none() {
        results.spread = Spread::over_graphs(&points);
    }
    results.points = points;
    results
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
    let mut parts: BTreeMap<u64, Vec<Point>> = BTreeMap::new();
    for point in std::mem::take(&mut outline.points)
        .into_iter()
        .chain(all.flat_map(|results| results.points))
    {
        parts.entry(point.index).or_default().push(point);
    }
    let points = parts
        .into_values()
        .map(|parts| join(&outline, parts))
        .collect::<Result<_>>()?;
    outline.shard = None;
    Ok(assemble(outline, points))
}
