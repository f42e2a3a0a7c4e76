//! Sweeps, precision and shards.

use cachenet::Metric::*;
use cachenet::{Options, Point, Task};
use serde_json::{Value, json};

use crate::common::*;

const SHORT: (&str, &str) = ("run", "{ warmup = 2000, measure = 5000, replications = 3 }");

fn swept(sweep: &str) -> String {
    format!("{SINGLE}\n[sweep]\n{sweep}\n")
}

#[test]
fn each_point_is_the_scenario_with_its_values_set() {
    let text = swept(
        "\"caches.admission\" = ['lce', { kind = 'probability', p = 0.1 }]\ncaches.size = [20, '5%', 200]",
    );
    let admissions = ["lce", "{ kind = 'probability', p = 0.1 }"];
    for task in [Task::Run, Task::Model, Task::Compare] {
        let answer = |text: &str, settings: Settings, jobs| {
            cachenet::answer(
                &scenario(text, &[&[SHORT], settings].concat()),
                task,
                &Options::default().jobs(jobs),
            )
            .unwrap()
        };
        let results = answer(&text, &[], 3);
        assert!(results == answer(&text, &[], 1));
        assert_eq!(
            json!(results.points[4].parameters),
            json!({ "caches.admission": { "kind": "probability", "p": 0.1 }, "caches.size": "5%" })
        );
        let combinations = admissions
            .iter()
            .flat_map(|admission| ["20", "5%", "200"].map(|size| (admission, size)));
        assert_eq!(results.points.len(), 6);
        for (point, (admission, size)) in results.points.iter().zip(combinations) {
            let mut alone: Point = answer(
                SINGLE,
                &[("caches.admission", admission), ("caches.size", size)],
                1,
            )
            .points
            .remove(0);
            (alone.index, alone.parameters) = (point.index, point.parameters.clone());
            assert!(*point == alone, "{task:?} at {}", point.label());
        }
    }
}

#[test]
fn the_stored_scenario_of_a_sweep_runs_again_from_anywhere() {
    let desk = Desk::new("");
    desk.write(
        "in/far.gml",
        "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 delay 30 ] ]",
    );
    desk.write(
        "in/bare.gml",
        "graph [ node [ id 1 ] node [ id 2 ] edge [ source 1 target 2 ] ]",
    );
    let sweep = "'topology.file' = ['far.gml', 'bare.gml']\n'run.engine' = ['request', 'packet']\n\
                 'catalog.popularity.kind' = ['zipf', 'uniform']\n'run.measure' = [2000]";
    desk.write("in/s.toml", swept(sweep));
    let first = desk
        .run(&["run", "in/s.toml", "--json", "--out", "out"])
        .json();
    assert_eq!(
        (first["points"].as_array().unwrap().len(), &first["solver"]),
        (8, &json!("request, packet"))
    );
    assert_eq!(first["scenario"]["caches"][0]["replacement"]["kind"], "lru");
    assert!(desk.run(&["run", "out/results.json", "--json"]).json() == first);
    let summary = desk.read("out/summary.csv");
    assert!(
        summary
            .starts_with("topology.file,run.engine,catalog.popularity.kind,run.measure,hit_ratio,")
            && summary.lines().count() == 9
    );
}

#[test]
fn set_changes_a_sweep_and_takes_a_key_out_of_it() {
    let text = swept("'caches.size' = [10, 20]\nrun.seed = [1, 2, 3]");
    let points = |settings: Settings| scenario(&text, settings).points();
    assert_eq!(
        [
            points(&[]),
            points(&[("run.seed", "9")]),
            points(&[("sweep.run.seed", "[1]")])
        ],
        [6, 2, 2]
    );
    assert_eq!(points(&[("sweep.\"catalog.objects\"", "[500, 600]")]), 12);
    assert_eq!(
        scenario(&text, &[("run.seed", "9")]).to_json()["run"]["seed"],
        9
    );
}

#[test]
fn a_bad_point_is_refused_before_any_runs() {
    let hundred = format!("{:?}", Vec::from_iter(1..=100));
    let vast = format!("a = {hundred}\nb = {hundred}\nc = {hundred}\nd = [1, 2]");
    let cases: [(&str, &str, &[&str]); 7] = [
        (
            "run",
            "'caches.size' = [10, -1]",
            &["s.toml:27:", "negative", "at the point caches.size = -1"],
        ),
        (
            "run",
            "'caches.sise' = [10]",
            &["s.toml:27:", "did you mean `size`"],
        ),
        ("run", "'caches.size' = 10", &["s.toml:27:", "needs a list"]),
        ("run", "'caches.size' = []", &["needs a list"]),
        (
            "run",
            "'routing.forwarding' = ['closest', 'flood']",
            &["only the packet engine", "routing.forwarding = flood"],
        ),
        (
            "compare",
            "'caches.admission' = ['lce', 'mpc']",
            &["does not cover", "caches.admission = mpc"],
        ),
        ("run", &vast, &["2,000,000", "limit"]),
    ];
    for (command, sweep, parts) in cases {
        // The first point alone would take days.
        let desk = Desk::new(&swept(sweep));
        desk.run(&[
            command,
            "s.toml",
            "--out",
            "out",
            "--set",
            "run.measure=1e13",
        ])
        .assert_refused(parts);
        assert!(!desk.path().join("out").exists());
    }
}

#[test]
fn precision_stops_at_the_first_count_that_is_tight_enough() {
    let width = |point: &Point| {
        point
            .summary
            .get(HitRatio)
            .map(|hits| hits.ci95.unwrap() / hits.mean)
            .unwrap()
    };
    let tight = scenario(SINGLE, &[SHORT, ("run.precision", "0.6%")]);
    let [results, threaded] = [1, 4]
        .map(|jobs| cachenet::answer(&tight, Task::Run, &Options::default().jobs(jobs)).unwrap());
    let point = &results.points[0];
    let count = results.points[0].replications.unwrap();
    assert!(
        results == threaded && results.warnings.is_empty() && count > 10 && width(point) <= 0.006
    );
    let fixed = |count: u64| simulate(SINGLE, &[SHORT, ("run.replications", &count.to_string())]);
    assert!(fixed(count) == *point && (3..count).all(|fewer| width(&fixed(fewer)) > 0.006));

    let capped = simulate(
        SINGLE,
        &[
            SHORT,
            ("run.precision", "0.6%"),
            ("run.max_replications", "5"),
        ],
    );
    assert!(
        capped.replications == Some(5) && capped.warnings[0].contains("short of run.precision")
    );
}

#[test]
fn merged_shards_equal_the_single_run_and_missing_ones_are_named() {
    // Some points have a warning.
    let desk = Desk::new(&swept(
        "'caches.size' = [5, 10, 30, 40, 50]\n'run.measure' = [3000]",
    ));
    let run = |more: &[&str]| desk.run(&[&["compare", "s.toml", "--json"], more].concat());
    let whole = run(&["--out", "whole"]).json();
    assert!(
        whole["warnings"][0]
            .as_str()
            .unwrap()
            .contains("at 2 points")
    );
    run(&["--shard", "1/6", "--out", "a"]).json();
    run(&["--shard", "3/6", "--out", "a"]).json();
    desk.run(&["merge", "a"])
        .assert_refused(&["shards 2, 4-6 of 6 are missing"]);
    desk.write("two.json", run(&["--shard", "2/6"]).stdout);
    let counts = ["4/6", "5/6", "6/6"].map(|shard| {
        run(&["--shard", shard, "--out", "b"]).json()["points"]
            .as_array()
            .unwrap()
            .len()
    });
    // With six shards for five points, the last shares the replications of a point.
    assert_eq!(counts, [1, 1, 1]);
    let merged: Value = desk
        .run(&["merge", "b", "two.json", "a", "--json", "--out", "a"])
        .json();
    assert!(merged == whole);
    for file in ["results.json", "summary.csv", "report.html"] {
        assert!(
            desk.read(&format!("a/{file}")) == desk.read(&format!("whole/{file}")),
            "{file}"
        );
    }

    run(&["--shard", "2/6", "--seed", "2", "--out", "b"]).assert_refused(&["another scenario"]);
    desk.write("other.json", run(&["--shard", "2/6", "--seed", "2"]).stdout);
    desk.run(&["merge", "a", "b", "other.json"])
        .assert_refused(&["other.json is of another scenario"]);
    desk.run(&["merge", "whole"])
        .assert_refused(&["not a shard"]);
    for shard in ["0/3", "4/3", "3"] {
        run(&["--shard", shard]).assert_refused(&["shard"]);
    }
}

#[test]
fn keys_that_overlap_a_swept_one_are_not_dropped_silently() {
    let text = swept("'caches.size' = [20, 40]");
    for rival in ["sweep.caches.budget", "sweep.caches.0.size"] {
        let error = resolve(&text, &[(rival, "[10, 100]")]).unwrap_err();
        assert!(
            error.message().contains("another swept key replaces"),
            "{error}"
        );
    }
    let warns = |key| {
        solve(&text, &[(key, "30")])
            .warnings
            .iter()
            .any(|warning| warning.contains(key))
    };
    assert!(
        warns("caches.budget")
            && warns("caches.0.size")
            && !warns("caches.size")
            && !warns("run.seed")
    );
}

#[test]
fn more_shards_than_points_divide_the_replications() {
    let desk = Desk::new(&swept("'caches.size' = [5, 10]\n'run.measure' = [3000]"));
    let run = |more: &[&str]| {
        desk.run(
            &[
                &[
                    "compare",
                    "s.toml",
                    "--json",
                    "--set",
                    "output.interval=1000",
                ],
                more,
            ]
            .concat(),
        )
        .json()
    };
    let replications = (1..=5).map(|shard| {
        run(&["--shard", &format!("{shard}/5"), "--out", "parts"])["points"][0]["replications"]
            .take()
    });
    assert_eq!(Vec::from_iter(replications), [2, 2, 1, 2, 1]);
    assert!(desk.run(&["merge", "parts", "--json"]).json() == run(&[]));
}

#[test]
fn points_that_read_a_trace_together_get_their_own_numbers_and_faults() {
    let desk = Desk::new(
        "topology = { kind = 'line', nodes = 2 }\nrepositories = { at = 2 }\nclients = { trace = 't.csv' }\ncaches = { size = 1 }\n\
         run = { replications = 2 }\n[sweep]\n'caches.size' = [10, 300]\n'run.measure' = [1000, 250000]",
    );
    let rows = (0..300_000u64).map(|step| format!("{step},{}\n", step * step % 1009));
    let trace = format!("time,object\n{}", String::from_iter(rows));
    desk.write("t.csv", &trace);
    let together = desk.run(&["run", "s.toml", "--json", "--jobs=2"]).json();
    for point in together["points"].as_array().unwrap() {
        let [size, measure] = ["caches.size", "run.measure"]
            .map(|key| format!("--set={key}={}", point["parameters"][key]));
        let alone = desk
            .run(&["run", "s.toml", "--json", "--jobs=1", &size, &measure])
            .json();
        assert_eq!(point["routers"], alone["points"][0]["routers"]);
    }
    desk.write("t.csv", trace.replace("\n200000,", "\nsoon,"));
    desk.run(&["run", "s.toml"])
        .assert_refused(&["t.csv", "200002"]);
}

#[test]
fn a_second_thread_changes_no_digit_of_one_long_replication() {
    // Many groups make too many cells for the request engine's table of journeys.
    let groups: Vec<_> = (1..=30)
        .map(|name| format!("{{ name = 'g{name}', at = 'leaves', rate = '1/s' }}"))
        .collect();
    for clients in [
        "{ at = 'leaves', rate = '1/s' }".to_owned(),
        format!("[{}]", groups.join(",")),
    ] {
        let tree = scenario(
            include_str!("../../examples/ccnsim-tree.toml"),
            &[
                ("clients", &clients),
                ("caches.size", "2e4"),
                ("run.warmup", "1e5"),
                ("run.measure", "4e5"),
            ],
        );
        let [one, two] = [1, 2].map(|jobs| {
            cachenet::answer(
                &tree,
                cachenet::Task::Run,
                &cachenet::Options::default().jobs(jobs),
            )
            .unwrap()
        });
        assert!(one == two);
    }
}
