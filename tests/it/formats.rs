//! A sample of each version of each stored format opens whole. Never edit a sample; add one for a new version.

use cachenet::Results;
use serde_json::Value;

use crate::common::*;

/// Whether `whole` has everything that `part` has.
fn includes(whole: &Value, part: &Value) -> bool {
    match (whole, part) {
        (Value::Object(whole), Value::Object(part)) => {
            part.iter().all(|(key, part)| whole.get(key).is_some_and(|whole| includes(whole, part)))
        }
        (Value::Array(whole), Value::Array(part)) => {
            whole.len() == part.len() && whole.iter().zip(part).all(|(w, p)| includes(w, p))
        }
        (Value::Number(a), Value::Number(b)) => {
            a.as_f64().zip(b.as_f64()).is_some_and(|(a, b)| (a - b).abs() <= 1e-9 * b.abs().max(1.0))
        }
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
