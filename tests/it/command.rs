//! The command's output and files.

use crate::common::*;

#[test]
fn the_starter_scenario_runs_and_prints_intervals() {
    let desk = Desk::new("");
    assert_eq!(desk.run(&["init", "my.toml"]).status, Some(0));
    assert_eq!(desk.run(&["init"]).stdout, desk.read("my.toml"));
    desk.run(&["init", "my.toml"])
        .assert_refused(&["exists", "--force"]);
    let outcome = desk.run(&["run", "my.toml", "--set", "run.measure=1e4"]);
    assert_eq!((outcome.status, &*outcome.stderr), (Some(0), ""));
    for part in [
        "Warm-up: automatic",
        "lookup_hit_ratio",
        "delay_ms",
        "effort",
        "±",
        "\n7 ",
    ] {
        assert!(
            outcome.stdout.contains(part),
            "{part} is not in:\n{}",
            outcome.stdout
        );
    }
}

#[test]
fn json_has_the_documented_shape_and_is_alone_on_standard_output() {
    let desk = Desk::new(SINGLE);
    let run = |more: &[&str]| {
        desk.run(
            &[
                &[
                    "run",
                    "s.toml",
                    "--json",
                    "--seed",
                    "5",
                    "--set",
                    "topology.bandwidth=1Gbps",
                ],
                more,
            ]
            .concat(),
        )
    };
    let outcome = run(&["--jobs", "1"]);
    assert!(
        outcome.stderr.starts_with("warning:") && outcome.stdout == run(&["--jobs", "3"]).stdout
    );
    let results = outcome.json();
    assert!(
        results["format"] == 1
            && results["solver"] == "request"
            && results["scenario"]["run"]["seed"] == 5
    );
    let point = &results["points"][0];
    assert!(point["summary"]["hit_ratio"]["ci95"].is_f64() && point["parameters"].is_object());
    assert!(
        point["routers"][0]["name"] == "1" && point["routers"][0].get("effort").unwrap().is_null()
    );
    assert!(point["objects"][0]["first"] == 1 && point["objects"][0]["delay_ms"]["mean"] == 0.0);
    assert!(
        run(&["--set", "run.replications=1"]).json()["points"][0]["summary"]["hit_ratio"]["ci95"]
            .is_null()
    );
}

#[test]
fn out_writes_csv_in_which_names_stay_text() {
    let desk = Desk::new(&SINGLE.replace(
        "kind = \"line\"\nnodes = 1",
        r#"links = [[1, "=1+1"], [1, "a,\"b\"\n"]]"#,
    ));
    let results = desk
        .run(&[
            "run",
            "s.toml",
            "--json",
            "--out",
            "a/b",
            "--set",
            "output={ links = true, router_objects = true, interval = 1e5 }",
        ])
        .json();
    assert_eq!(
        serde_json::from_str::<serde_json::Value>(&desk.read("a/b/results.json")).unwrap(),
        results
    );
    let sheet = |name: &str| {
        let mut reader =
            csv::Reader::from_path(desk.path().join(format!("a/b/{name}.csv"))).unwrap();
        reader
            .deserialize()
            .map(Result::unwrap)
            .collect::<Vec<std::collections::HashMap<String, String>>>()
    };
    let lengths = [
        "summary",
        "routers",
        "objects",
        "router_objects",
        "links",
        "time",
    ]
    .map(|name| sheet(name).len());
    assert_eq!(lengths, [1, 3, 1000, 3000, 4, 2]);
    assert_eq!(
        sheet("routers")
            .iter()
            .map(|row| &*row["router"])
            .collect::<Vec<_>>(),
        ["1", "'=1+1", "a,\"b\"\n"]
    );
    assert_eq!(
        sheet("summary")[0]["hops_ci95"],
        results["points"][0]["summary"]["hops"]["ci95"].to_string()
    );
}

#[test]
fn another_scenarios_results_are_replaced_only_when_asked() {
    let desk = Desk::new(SINGLE);
    let run = |more: &[&str]| desk.run(&[&["run", "s.toml", "--out", "out"], more].concat());
    let links = ["--set", "output.links=true", "--set", "topology.nodes=2"];
    assert_eq!((run(&links).status, run(&links).status), (Some(0), Some(0)));
    let before = desk.read("out/results.json");
    run(&[]).assert_refused(&["another scenario", "--force"]);
    assert_eq!(desk.read("out/results.json"), before);
    assert_eq!(run(&["--force"]).status, Some(0));
    assert!(!desk.path().join("out/links.csv").exists());
    desk.run(&["run", "s.toml", "--out", "s.toml/out"])
        .assert_refused(&["cannot write"]);
}

#[test]
fn paths_are_relative_to_the_scenario_and_results_run_again_from_anywhere() {
    let desk = Desk::new("");
    desk.write(
        "in/net.gml",
        "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]",
    );
    desk.write(
        "in/s.toml",
        SINGLE.replace("kind = \"line\"\nnodes = 1", "file = \"net.gml\""),
    );
    let first = desk
        .run(&["run", "in/s.toml", "--json", "--out", "out"])
        .json();
    assert_eq!(
        desk.run(&["run", "out/results.json", "--json"]).json(),
        first
    );
    assert_eq!(
        desk.run(&[
            "run",
            "in/s.toml",
            "--json",
            "--set",
            "topology.file=in/net.gml"
        ])
        .json(),
        first
    );
}

#[test]
fn the_reference_page_is_what_list_prints() {
    let desk = Desk::new("");
    let page = desk.run(&["list", "--markdown"]).stdout;
    assert!(
        page == include_str!("../../docs/kinds.md"),
        "run: cargo run -- list --markdown > docs/kinds.md"
    );
    assert!(desk.run(&["list", "admission"]).stdout.contains("d-fgpc"));
    desk.run(&["list", "admision"])
        .assert_refused(&["admission"]);
}
