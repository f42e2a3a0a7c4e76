//! Real files that belong to others and are not in this repository. `CACHENET_REFERENCE` names the
//! folder that has them; see docs/development.md.

use std::collections::HashMap;
use std::path::PathBuf;

use crate::common::*;

fn reference(folder: &str) -> PathBuf {
    let root = std::env::var_os("CACHENET_REFERENCE")
        .expect("CACHENET_REFERENCE names the reference folder");
    PathBuf::from(root).join(folder).canonicalize().unwrap()
}

/// The rows of a folder's `expected.tsv`, by column name, with `file` as a whole path.
fn expected(folder: &str) -> Vec<HashMap<String, String>> {
    let mut table = csv::ReaderBuilder::new()
        .delimiter(b'\t')
        .comment(Some(b'#'))
        .from_path(reference(folder).join("expected.tsv"))
        .unwrap();
    let mut rows: Vec<HashMap<String, String>> = table.deserialize().map(Result::unwrap).collect();
    for row in &mut rows {
        let name = row.get("file").unwrap_or_else(|| &row["trace"]);
        row.insert(
            "file".into(),
            reference(folder).join(name).display().to_string(),
        );
    }
    rows
}

#[test]
#[ignore = "reads topology files that belong to others"]
fn real_topologies_have_their_counts_and_run() {
    let desk = Desk::new(include_str!("../../examples/abilene.toml"));
    let rows = expected("topologies");
    assert!(!rows.is_empty());
    for row in rows {
        let summary = desk.run(&["topology", &row["file"], "--json"]).json();
        assert_eq!(summary["format"], row["format"]);
        for key in ["nodes", "links", "components"] {
            assert_eq!(
                summary[key].to_string(),
                row[key],
                "{key} of {}",
                row["file"]
            );
        }
        let file = format!("topology.file={}", row["file"]);
        let run = [
            "run",
            "s.toml",
            "--json",
            "--set",
            &file,
            "--set",
            "run={ warmup = 1e4, measure = 1e4, replications = 2 }",
        ];
        if row["components"] != "1" {
            desk.run(&run).assert_refused(&["largest_component = true"]);
        }
        let results = desk
            .run(&[&run[..], &["--set", "topology.largest_component=true"]].concat())
            .json();
        assert_eq!(
            summary["largest_component"],
            results["points"][0]["routers"].as_array().unwrap().len()
        );
    }
}

/// `CACHENET_TOPOHUB` names the folder of the Python package `topohub`. Its files carry their own
/// statistics.
#[test]
#[ignore = "reads topology files that belong to others"]
fn every_zoo_network_of_topohub_has_its_counts_and_runs() {
    let package =
        std::env::var_os("CACHENET_TOPOHUB").expect("CACHENET_TOPOHUB names the package's folder");
    let desk = Desk::new(include_str!("../../examples/abilene.toml"));
    let folder = PathBuf::from(package)
        .join("data/topozoo")
        .canonicalize()
        .unwrap();
    let files: Vec<PathBuf> = folder
        .read_dir()
        .unwrap()
        .map(|entry| entry.unwrap().path())
        .collect();
    assert!(files.len() >= 200);
    for file in files.iter().map(|file| file.to_str().unwrap()) {
        let network: serde_json::Value =
            serde_json::from_slice(&std::fs::read(file).unwrap()).unwrap();
        let stats = &network["graph"]["stats"];
        let summary = desk.run(&["topology", file, "--json"]).json();
        for (ours, theirs) in [
            ("nodes", "nodes"),
            ("links", "links"),
            ("links_with_delay", "links"),
        ] {
            assert_eq!(summary[ours], stats[theirs], "{ours} of {file}");
        }
        let kilometres = 200.0 * summary["mean_delay_ms"].as_f64().unwrap();
        assert_near(kilometres, stats["avg_link_len"].as_f64().unwrap(), 0.02);
        let file = format!("topology.file={file}");
        let run = "run={ warmup = 1e3, measure = 1e3, replications = 1 }";
        let results = desk
            .run(&["run", "s.toml", "--json", "--set", &file, "--set", run])
            .json();
        assert_eq!(
            stats["nodes"],
            results["points"][0]["routers"].as_array().unwrap().len()
        );
    }
}

#[test]
#[ignore = "reads trace files that belong to others"]
fn real_traces_have_the_misses_that_libcachesim_counts() {
    let desk = Desk::new("caches = { size = 1 }");
    let rows = expected("traces");
    assert!(!rows.is_empty());
    for row in rows {
        let number = |column: &str| row[column].parse::<f64>().unwrap();
        let file = &*row["file"];
        let summary = desk.run(&["trace", file, "--json"]).json();
        assert_eq!(summary["format"], *row["format"]);
        assert!(
            summary["requests"] == number("requests")
                && summary["objects"] == number("distinct_objects"),
            "{file}"
        );
        assert_eq!(
            crate::trace_files::lru_misses(&summary, number("cache_objects") as u64).to_string(),
            row["lru_misses"]
        );
        for (policy, tolerance) in [
            ("lru", 0.0),
            ("fifo", 0.0),
            ("belady", 0.0),
            ("sieve", 0.0),
            ("arc", 0.01),
            ("s3-fifo", 0.01),
        ] {
            let settings = [
                format!("clients.trace={file}"),
                format!("caches.size={}", row["cache_objects"]),
                format!("caches.replacement={policy}"),
            ];
            let results = desk
                .run(&[
                    "run",
                    "s.toml",
                    "--json",
                    "--set",
                    &settings[0],
                    "--set",
                    &settings[1],
                    "--set",
                    &settings[2],
                ])
                .json();
            let misses = number("requests")
                * (1.0
                    - results["points"][0]["summary"]["hit_ratio"]["mean"]
                        .as_f64()
                        .unwrap());
            let theirs = number(&format!("{}_misses", policy.replace('-', "")));
            assert!(
                (misses.round() / theirs - 1.0).abs() <= tolerance,
                "{settings:?}: {misses} against {theirs}"
            );
        }
    }
}

/// libCacheSim's numbers for the random policies are those of one run, so ours get room for its noise.
#[test]
#[ignore = "reads trace files that belong to others"]
fn real_traces_with_sizes_have_the_miss_ratios_of_libcachesim() {
    let policies = [
        ("LRU", "replacement = 'lru'", 1e-6),
        ("GDSF", "replacement = 'gdsf'", 1e-6),
        ("TwoQ", "replacement = '2q'", 1e-6),
        ("LIRS", "replacement = 'lirs'", 1e-6),
        (
            "SLRU",
            "replacement = { kind = 'slru', segments = 4, free_room = 'newcomers' }",
            1e-6,
        ),
        (
            "S3FIFO",
            "replacement = { kind = 's3-fifo', large_objects = 'refused' }",
            1e-6,
        ),
        (
            "LRU+SizeAdmissioner",
            "admission = { kind = 'size-limit', limit = 32768 }",
            1e-6,
        ),
        ("LHD", "replacement = 'lhd'", 0.01),
        ("BeladySize", "replacement = 'belady-size'", 0.01),
        (
            "LRU+AdaptSizeAdmissioner",
            "admission = { kind = 'adaptsize', interval = 1000 }",
            0.01,
        ),
    ];
    let rows = expected("size-aware");
    for (name, keys, tolerance) in policies {
        let cases = Vec::from_iter(rows.iter().filter(|row| row["policy"] == name));
        assert!(!cases.is_empty(), "{name}");
        for row in cases {
            let text = format!(
                "clients.trace = {:?}\n[caches]\nsize = '{}B'\n{keys}",
                row["file"], row["cache_bytes"]
            );
            let summary = simulate(&text, &[]).summary;
            for (metric, column) in [
                (cachenet::Metric::HitRatio, "miss_ratio"),
                (cachenet::Metric::ByteHitRatio, "byte_miss_ratio"),
            ] {
                let estimate = summary.get(metric).unwrap();
                let gap = 1.0 - estimate.mean - row[column].parse::<f64>().unwrap();
                assert!(
                    gap.abs() <= tolerance,
                    "{name} on {row:?}: {column} is off by {gap}"
                );
            }
        }
    }
}

#[test]
#[ignore = "reads a topology file that belongs to others"]
fn real_rocketfuel_map_is_planned_better_than_by_the_rules() {
    let file = reference("topologies").join("rocketfuel-1221.latencies.intra");
    crate::planning::assert_beats_the_rules(
        &format!("{{ file = {file:?}, largest_component = true }}"),
        "'leaves'",
    );
}

#[test]
#[ignore = "reads logs that belong to others"]
fn real_caches_have_the_ratios_that_their_logs_show() {
    let folder = reference("real-caches");
    let cases: HashMap<String, HashMap<String, HashMap<String, f64>>> =
        serde_json::from_slice(&std::fs::read(folder.join("expected.json")).unwrap()).unwrap();
    assert!(!cases.is_empty());
    for (case, tiers) in cases {
        let scenario = folder.join(format!("{case}.toml"));
        let point = Desk::new("")
            .run(&["run", scenario.to_str().unwrap(), "--json"])
            .json()["points"][0]
            .take();
        for (tier, ratios) in tiers {
            let router = point["routers"]
                .as_array()
                .unwrap()
                .iter()
                .find(|router| router["name"] == *tier);
            for (metric, expected) in ratios {
                let simulated = router.unwrap_or(&point["summary"])[&metric]["mean"]
                    .as_f64()
                    .unwrap();
                assert!(
                    (simulated - expected).abs() < 0.01,
                    "{metric} of {tier} in {case}: {simulated}"
                );
            }
        }
    }
}

#[test]
#[ignore = "reads logs and topologies that belong to others"]
fn real_layouts_from_the_field_are_read_rightly() {
    let folder = reference("field");
    let mut check = std::process::Command::new("python3");
    let output = check
        .arg(folder.join("check.py"))
        .arg(&folder)
        .arg(env!("CARGO_BIN_EXE_cachenet"))
        .output()
        .unwrap();
    assert!(
        output.status.success(),
        "{}",
        String::from_utf8_lossy(&output.stdout)
    );
}
