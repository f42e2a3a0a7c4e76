//! `cachenet trace`.

use serde_json::{Value, json};

use crate::common::*;

pub fn lru_misses(summary: &Value, size: u64) -> u64 {
    let point = summary["lru"]
        .as_array()
        .unwrap()
        .iter()
        .rfind(|point| point["size"].as_u64().unwrap() <= size)
        .unwrap();
    assert!(summary["lru_complete"] == true || point["size"] == size);
    point["misses"].as_u64().unwrap()
}

#[test]
fn a_small_table_has_the_figures_worked_out_on_paper() {
    let desk = Desk::new("");
    desk.write(
        "t.csv",
        "when,block,size,user\n10,a,100,x\n12,b,50,y\n11,a,100,x\n14,c,-,x\n15,b,70,x\n",
    );
    desk.run(&["trace", "t.csv"]).assert_refused(&[
        "t.csv:1",
        "`when`",
        "trace = { file = \"t.csv\", object =",
        "--object",
    ]);
    let arguments = [
        "trace", "t.csv", "--object", "Block", "--time", "1", "--json",
    ];
    let summary = desk.run(&arguments).json();
    let expected = json!({
        "format": "csv", "requests": 5, "objects": 3, "bytes": 320, "object_bytes": 170, "requests_without_size": 1,
        "clients": 2, "start_s": 10.0, "span_s": 5.0, "steps_backwards": 1, "requested_once": 1.0 / 3.0,
        "zipf_alpha": null,
    });
    for (key, value) in expected.as_object().unwrap() {
        assert_eq!(&summary[key], value, "{key}");
    }
    assert_eq!(
        [1, 2, 3, 4].map(|size| lru_misses(&summary, size)),
        [5, 4, 3, 3]
    );
    let text = desk.run(&arguments[..6]).stdout;
    assert!(
        text.contains("object = block, time = when") && text.contains("0.8000"),
        "{text}"
    );
}

#[test]
fn a_curve_of_many_steps_is_given_at_round_sizes() {
    // Up and then down: each stack distance occurs once.
    let desk = Desk::new("");
    desk.write(
        "t",
        (0..6000)
            .chain((0..6000).rev())
            .map(|id| format!("{id}\n"))
            .collect::<String>(),
    );
    let summary = desk.run(&["trace", "t", "--json"]).json();
    assert_eq!(summary["lru_complete"], false);
    for size in [1, 37, 1000, 1024, 2500, 6000] {
        assert_eq!(lru_misses(&summary, size), 12_000 - size);
    }
}

#[test]
fn bad_arguments_are_refused() {
    let desk = Desk::new("");
    desk.run(&["trace", "missing.csv"])
        .assert_refused(&["cannot read missing.csv"]);
    desk.run(&["trace", "."]).assert_refused(&["cannot read ."]);
    desk.run(&["trace", "s.toml"])
        .assert_refused(&["s.toml is empty"]);
    desk.run(&["trace", "s.toml", "--format", "oracle"])
        .assert_refused(&["did you mean `oracleGeneral`"]);
    desk.run(&["trace", "s.toml", "--object", "0"])
        .assert_refused(&["number from 1"]);
}
