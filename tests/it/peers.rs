//! Against numbers from other simulators.

use cachenet::Metric::{self, *};
use serde_json::Value;

use crate::common::*;

/// Each case has a scenario, and the mean of three runs of Icarus 0.8.1 with a tolerance.
#[test]
fn icarus_cases_are_within_their_tolerances() {
    let cases: serde_json::Map<String, Value> =
        serde_json::from_str(include_str!("../data/icarus.json")).unwrap();
    assert_eq!(cases.len(), 19);
    for (name, case) in cases {
        let point = simulate(&case["scenario"].to_string(), &[]);
        for (metric, expected) in case["expected"].as_object().unwrap() {
            let ours = mean(
                &point.summary,
                serde_json::from_value::<Metric>(metric.as_str().into()).unwrap(),
            );
            let error = (ours - expected["mean"].as_f64().unwrap()).abs();
            assert!(
                error <= expected["tolerance"].as_f64().unwrap(),
                "{name} {metric}: {ours} against {expected}"
            );
        }
    }
}

/// The expected values are one run of 4e6 requests by an independent prototype, which has noise of
/// its own.
#[test]
fn nakamuras_line_matches_an_independent_simulation() {
    let point = simulate(NAKAMURA_LINE, &[]);
    assert_all_near(
        &by_router(&point, HitRatio),
        &[0.5336, 0.3838, 0.3033, 0.252, 0.2147],
        0.002,
    );
    assert_all_near(
        &by_router(&point, DelayMs),
        &[3.855, 3.423, 2.787, 2.011, 1.1],
        0.015,
    );
    let lossy = simulate(NAKAMURA_LINE, &[("topology.loss", "0.1")]);
    assert_all_near(
        &by_router(&lossy, Availability),
        &[0.76, 0.77, 0.793, 0.833, 0.898],
        0.003,
    );
}

/// Rossini and Rossi's torus in the first hour from cold, and in the steady state, against an
/// independent prototype's mean of 10 runs. Object sizes differ from run to run, which makes both
/// noisy.
#[test]
fn the_torus_with_a_hundred_million_objects_matches_an_independent_simulation() {
    let torus = include_str!("../../examples/torus.toml");
    let first_hour = simulate(torus, &[("run.warmup", "0"), ("run.measure", "1h")]);
    assert_near(mean(&first_hour.summary, LookupHitRatio), 0.827, 0.04);
    let steady = simulate(torus, &[("run.measure", "1e5")]);
    assert_near(mean(&steady.summary, LookupHitRatio), 0.889, 0.03);
}
