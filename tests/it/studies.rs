//! The papers' studies, cut short.

use serde_json::Value;

use crate::common::*;

#[test]
fn a_quick_reproduction_judges_every_study_and_draws_its_figures() {
    let desk = Desk::new(SINGLE);
    let output = desk
        .run(&["reproduce", "--quick", "--json", "--out", "out"])
        .json();
    let claims = output["claims"].as_array().unwrap();
    for claim in claims {
        let is_stated = |key: &str| {
            claim[key].is_number()
                || claim[key]
                    .as_str()
                    .is_some_and(|text| !text.is_empty() && !text.contains("NaN"))
        };
        assert!(
            ["study", "claim", "published", "measured", "reason"]
                .into_iter()
                .all(is_stated)
                && claim["holds"].is_boolean(),
            "{claim}"
        );
    }
    let verdicts = |study: &str, words: &str| -> Vec<bool> {
        let about = |claim: &&Value| {
            claim["study"] == study && claim["claim"].as_str().unwrap().contains(words)
        };
        claims
            .iter()
            .filter(about)
            .map(|claim| claim["holds"] == true)
            .collect()
    };
    assert_eq!(verdicts("rossini", "in the first hour"), [true; 4]);
    assert_eq!(verdicts("tortelli", "error with caches"), [true; 3]);
    assert_eq!(verdicts("nakamura", "about 9 ms"), [true]);
    assert_eq!(verdicts("min", "as printed"), [false]);
    assert_eq!(verdicts("fgpc", "MPC starts slowest"), [true]);

    let charts: Vec<_> = std::fs::read_dir(desk.path().join("out/charts"))
        .unwrap()
        .map(|entry| entry.unwrap().file_name().into_string().unwrap())
        .collect();
    let drawn = |study| {
        charts
            .iter()
            .filter(|name| name.starts_with(study) && name.ends_with(".svg"))
            .count()
    };
    assert_eq!(
        ["nakamura", "min", "rossini", "fgpc", "tortelli"].map(drawn),
        [9, 4, 11, 7, 3]
    );
    assert_eq!(
        desk.read("out/claims.csv").lines().count(),
        claims.len() + 1
    );
    desk.run(&["run", "s.toml", "--out", "out"])
        .assert_refused(&["another scenario"]);
    desk.run(&["reproduce", "min", "--out", "out"])
        .assert_refused(&["another scenario"]);
}

#[test]
fn an_exported_file_gives_the_numbers_of_its_study() {
    let desk = Desk::new("");
    let short = [
        "--set",
        "sweep.topology.seed=[3]",
        "--set",
        "run.measure=20s",
        "--json",
    ];
    desk.run(&[&["reproduce", "Tortelli", "--out", "out"], &short[..]].concat())
        .json();
    assert_eq!(
        desk.run(&["reproduce", "--export", "mine"])
            .stdout
            .lines()
            .count(),
        15
    );
    let own = desk
        .run(&[&["compare", "mine/tortelli/replicas.toml"], &short[..]].concat())
        .json();
    assert!(
        own == serde_json::from_str::<Value>(&desk.read("out/tortelli/replicas/results.json"))
            .unwrap()
    );

    desk.write("mine/min/exponent.toml", "# edited");
    desk.run(&["reproduce", "--export", "mine"])
        .assert_refused(&["exponent.toml exists", "--force"]);
    desk.run(&["reproduce", "rosini"])
        .assert_refused(&["did you mean `rossini`"]);
}
