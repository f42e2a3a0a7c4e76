//! Real files that belong to others and are not in this repository. `CACHENET_REFERENCE` names the folder that has
//! them; see docs/development.md.

use std::collections::HashMap;
use std::path::PathBuf;

use crate::common::*;

fn reference(folder: &str) -> PathBuf {
    let root = std::env::var_os("CACHENET_REFERENCE").expect("CACHENET_REFERENCE names the reference folder");
    PathBuf::from(root).join(folder).canonicalize().unwrap()
}

/// The rows of a folder's `expected.tsv`, by column name, with `file` as a whole path.
fn expected(folder: &str) -> Vec<HashMap<String, String>> {
    let mut table =
        csv::ReaderBuilder::new().delimiter(b'\t').from_path(reference(folder).join("expected.tsv")).unwrap();
    let mut rows: Vec<HashMap<String, String>> = table.deserialize().map(Result::unwrap).collect();
    for row in &mut rows {
        row.insert("file".into(), reference(folder).join(&row["file"]).display().to_string());
    }
    rows
}

#[test]
#[ignore = "reads topology files that belong to others"]
fn real_topologies_have_their_counts_and_run() {
    let desk = Desk::new(include_str!("../../examples/abilene.toml"));
    let rows: Vec<_> = expected("topologies")
        .into_iter()
        .filter(|row| ["gml", "graphml"].contains(&&*row["format"]))
        .collect();
    assert_eq!(rows.len(), 7);
    for row in rows {
        let summary = desk.run(&["topology", &row["file"], "--json"]).json();
        for key in ["nodes", "links", "components"] {
            assert_eq!(summary[key].to_string(), row[key], "{key} of {}", row["file"]);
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
        let results = desk.run(&[&run[..], &["--set", "topology.largest_component=true"]].concat()).json();
        assert_eq!(summary["largest_component"], results["points"][0]["routers"].as_array().unwrap().len());
    }
}
