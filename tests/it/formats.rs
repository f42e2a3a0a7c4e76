//! A sample of each version of each stored format opens whole. Never edit a sample; add one for a
//! new version.

use cachenet::Results;
use serde_json::Value;

use crate::common::*;

/// Whether `whole` has everything that `part` has.
fn includes(whole: &Value, part: &Value) -> bool {
    match (whole, part) {
        (Value::Object(whole), Value::Object(part)) => part
            .iter()
            .all(|(key, part)| whole.get(key).is_some_and(|whole| includes(whole, part))),
        (Value::Array(whole), Value::Array(part)) => {
            whole.len() == part.len() && whole.iter().zip(part).all(|(w, p)| includes(w, p))
        }
        (Value::Number(a), Value::Number(b)) => a
            .as_f64()
            .zip(b.as_f64())
            .is_some_and(|(a, b)| (a - b).abs() <= 1e-9 * b.abs().max(1.0)),
        _ => whole == part,
    }
}

#[test]
fn format_1_opens_whole_and_its_scenario_gives_its_numbers() {
    let text = include_str!("../data/format-1/results.json");
    let stored: Value = serde_json::from_str(text).unwrap();
    let opened: Results = serde_json::from_str(text).unwrap();
    assert!(includes(&serde_json::to_value(opened).unwrap(), &stored));
    for source in [text, include_str!("../data/format-1/scenario.toml")] {
        let again = serde_json::to_value(cachenet::run(&scenario(source, &[])).unwrap()).unwrap();
        assert!(includes(&again["points"], &stored["points"]));
    }
}

/// A desk with the sample sweep as its scenario, and these files of the sample in `out`.
fn desk_with(files: &[&str]) -> Desk {
    let read = |file: &str| {
        std::fs::read(format!(
            "{}/tests/data/format-1/{file}",
            env!("CARGO_MANIFEST_DIR")
        ))
    };
    let desk = Desk::new(include_str!("../data/format-1/sweep.toml"));
    files
        .iter()
        .for_each(|file| desk.write(&format!("out/{file}"), read(file).unwrap()));
    desk
}

#[test]
fn format_1_shards_merge_and_its_unfinished_sweep_goes_on() {
    let shards = ["shards/shard-1-of-2.json", "shards/shard-2-of-2.json"];
    let desk = desk_with(&shards);
    let stored = shards
        .map(|file| serde_json::from_str::<Value>(&desk.read(&format!("out/{file}"))).unwrap());
    let points = Value::from_iter(stored.map(|mut shard| shard["points"][0].take()));
    assert!(includes(
        &desk.run(&["merge", "out/shards", "--json"]).json()["points"],
        &points
    ));

    let desk = desk_with(&[
        "unfinished/run.json",
        "unfinished/point-0.json",
        "unfinished/replications-1.json",
    ]);
    let resumed = desk.run(&["compare", "s.toml", "--json", "--out", "out"]);
    assert!(resumed.stderr.contains("finished points: 1") && !resumed.stderr.contains("damaged"));
    assert!(includes(&resumed.json()["points"], &points));
}

#[test]
fn a_format_1_plan_opens_whole_and_its_scenario_runs() {
    let desk = desk_with(&["plan.json"]);
    let stored: Value = serde_json::from_str(&desk.read("out/plan.json")).unwrap();
    let opened = cachenet::plan::Plan::read(&desk.path().join("out/plan.json")).unwrap();
    assert!(includes(&serde_json::to_value(opened).unwrap(), &stored));
    let again = desk.run(&["run", "out/plan.json", "--json"]).json();
    assert!(includes(
        &again["points"][0]["summary"],
        &stored["placements"][0]["simulated"]
    ));
}
