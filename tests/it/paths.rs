//! Each faster path of an engine against the general one, on random scenarios.

use std::collections::HashMap;

use cachenet::{Metric, Scenario};
use cachenet_scenario::settings::Path;
use serde_json::{Value as Json, json};

use crate::common::*;

const REPLACEMENTS: [&str; 18] = [
    "lru",
    "lru",
    "lru",
    "fifo",
    "random",
    "lfu",
    "in-cache-lfu",
    "slru",
    "climb",
    "clock",
    "sieve",
    "s3-fifo",
    "arc",
    "w-tinylfu",
    "2q",
    "lirs",
    "gdsf",
    "lhd",
];
const ADMISSIONS: [&str; 11] = [
    "lce",
    "lce",
    "lce",
    "lce",
    "lcd",
    "two-lru",
    "mpc",
    "fgpc",
    "d-fgpc",
    "probcache",
    "probability",
];

/// A random scenario whose objects all take the same routes, with these keys of `[run]`.
fn random_scenario(seed: u64, engine: &str, fetches: &str, strategies: &[&str]) -> Scenario {
    let mut draw = uniform_numbers(seed);
    let mut pick = |choices: Json| {
        choices[(draw() * choices.as_array().unwrap().len() as f64) as usize].clone()
    };
    let mut written = json!({
        "topology": pick(json!([
            { "kind": "line", "nodes": 4 },
            { "kind": "tree", "arity": 2, "levels": 3, "delay": "3ms" },
            { "kind": "abilene" },
            { "kind": "barabasi-albert", "nodes": 12, "delay": "2ms" },
        ])),
        "catalog": pick(json!([
            { "objects": 150, "size": "4kB" },
            { "objects": 150, "size": "4kB", "chunk": "1kB" },
            { "objects": 150, "size": { "mean": "4kB" }, "chunk": "1kB" },
        ])),
        "repositories": { "at": { "random": pick(json!([1, 2])) }, "link": { "delay": pick(json!(["0ms", "11ms"])) } },
        "clients": { "total_rate": pick(json!(["200/s", "5000/s"])), "name": "all" },
        "caches": {
            "budget": pick(json!([120, "500kB"])),
            "placement": pick(json!(["uniform", { "kind": "random", "share": 0.5 }])),
            "replacement": pick(json!(REPLACEMENTS)),
            "admission": pick(json!(ADMISSIONS)),
            "collapse": pick(json!([true, true, false])),
        },
        "routing": { "forwarding": pick(json!(strategies)) },
        "run": { "engine": engine, "fetches": fetches, "warmup": 700, "measure": 2500, "replications": 1, "seed": seed },
        "output": { "links": true },
    });
    // The paths have code of their own for the usual caches, and that for lossless packets serves no others.
    if engine == "packet" || pick(json!([true, false, false])) == true {
        written["caches"]["replacement"] = json!("lru");
    }
    if engine == "packet" || pick(json!([true, false, false])) == true {
        written["caches"]["admission"] = json!("lce");
    }
    if pick(json!([true, false, false, false])) == true {
        written["caches"]["ttl"] = json!("0.2s");
        written["caches"]["grace"] = pick(json!(["0s", "0.1s"]));
    }
    Scenario::parse(&written.to_string()).unwrap()
}

/// Holds each path of so many random scenarios equal to the general one, and gives how often each was tried.
fn try_paths(
    count: u64,
    engine: &str,
    fetches: &str,
    strategies: &[&str],
    left_out: &[Metric],
) -> HashMap<String, u32> {
    let mut tried = HashMap::new();
    for seed in 0..count {
        for path in assert_paths_agree(
            &random_scenario(seed, engine, fetches, strategies),
            left_out,
        ) {
            *tried.entry(format!("{path:?}")).or_default() += 1;
        }
    }
    tried
}

#[test]
fn each_path_for_instant_fetches_equals_the_general_one() {
    let strategies = [
        "closest",
        "closest",
        "closest",
        "closest",
        "all",
        "edge",
        "hash",
        "nearest-replica",
        "partition",
    ];
    let tried = try_paths(120, "request", "instant", &strategies, &[]);
    assert!(
        ["Cascade", "Direct", "Unbranched"]
            .iter()
            .all(|path| tried[*path] >= 20),
        "{tried:?}"
    );
}

#[test]
fn the_path_for_timed_fetches_equals_the_general_one_which_moves_packets() {
    // The two take the edges of the measured period at different moments for what is not counted by request.
    let at_edges = [Metric::Copies, Metric::Evictions, Metric::ThroughputMbps];
    let tried = try_paths(120, "request", "timed", &["closest"], &at_edges);
    assert_eq!(tried["Timed"], 120);
}

#[test]
fn the_path_for_lossless_packets_equals_the_general_one() {
    let tried = try_paths(30, "packet", "instant", &["closest"], &[]);
    assert!(tried["Lossless"] >= 15, "{tried:?}");
}

#[test]
fn the_usual_scenario_takes_the_fastest_path() {
    let fastest =
        |settings| cachenet_solvers::sim::eligible_paths(&scenario(NAKAMURA_LINE, settings))[0];
    assert_eq!(fastest(&[("topology.loss", "0")]), Path::Cascade);
    assert_eq!(
        fastest(&[("topology.loss", "0"), ("caches.admission", "lcd")]),
        Path::Direct
    );
    assert_eq!(fastest(&[("topology.loss", "0.1")]), Path::General);
}
