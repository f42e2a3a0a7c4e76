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
        let verdict = claim["verdict"].as_str().unwrap();
        assert!(
            [
                "study",
                "claim",
                "source",
                "published",
                "measured",
                "reason"
            ]
            .into_iter()
            .all(is_stated)
                && claim["holds"] == (verdict == "reproduced")
                && is_stated("missing") == (verdict == "undecidable"),
            "{claim}"
        );
    }
    let about = |study: &str, words: &str| {
        let is_it = |claim: &&Value| {
            claim["study"] == study && claim["claim"].as_str().unwrap().contains(words)
        };
        claims
            .iter()
            .find(is_it)
            .unwrap_or_else(|| panic!("no claim has {words}"))
    };
    for (study, words, verdict) in [
        ("nakamura", "about 9 ms", "reproduced"),
        ("nakamura", "get more throughput", "undecidable"),
        ("min", "Zipf exponent", "reproduced"),
        ("rossini", "500 TB", "erratum"),
        ("fgpc", "decays", "undecidable"),
        ("tortelli", "equation 12 to 13", "erratum"),
        ("tortelli", "half as popular", "not-reproduced"),
    ] {
        assert_eq!(about(study, words)["verdict"], verdict, "{words}");
    }
    let readings = about("nakamura", "get more throughput")["readings"]
        .as_array()
        .unwrap();
    assert_eq!(
        Vec::from_iter(readings.iter().map(|reading| &reading["outcome"])),
        ["fails", "holds"]
    );
    let counted = output["papers"]
        .as_array()
        .unwrap()
        .iter()
        .flat_map(|paper| paper["verdicts"].as_object().unwrap().values());
    assert_eq!(
        counted.map(|count| count.as_u64().unwrap()).sum::<u64>(),
        claims.len() as u64
    );
    assert!(
        !output["beyond"].to_string().contains("NaN"),
        "{}",
        output["beyond"]
    );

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
        [9, 4, 13, 28, 6]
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
        22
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
