//! The ways of writing and changing a scenario.

use serde_json::json;

use crate::common::*;

#[test]
fn toml_json_and_short_forms_resolve_alike() {
    let long = scenario(SINGLE, &[("caches.admission", "{ kind = 'two-lru' }")]);
    let short = r#"{ "topology": { "kind": "Line", "nodes": 1 }, "repositories": { "at": 1 }, "clients": { "rate": "100/s" },
        "catalog": { "objects": 1000, "popularity": { "alpha": 0.8 } }, "caches": { "size": 100, "admission": "TWO_LRU" },
        "run": { "warmup": 20000, "measure": 200000, "replications": 4 } }"#;
    assert_eq!(scenario(short, &[]).to_json(), long.to_json());
}

#[test]
fn the_resolved_scenario_has_the_defaults_and_gives_the_same_numbers() {
    for example in [
        include_str!("../../examples/abilene.toml"),
        include_str!("../../examples/torus.toml"),
        NAKAMURA_LINE,
    ] {
        let settings = [
            (
                "run",
                "{ measure = 1e4, replications = 2, seed = 18446744073709551615 }",
            ),
            ("caches.admission", "fgpc"),
        ];
        let first = cachenet::run(&scenario(example, &settings)).unwrap();
        assert_eq!(
            first.scenario["caches"][0]["admission"],
            json!({ "kind": "fgpc", "threshold": 5, "names": 1_000_000 })
        );
        assert_eq!(
            first.scenario["routing"],
            json!({ "forwarding": { "kind": "closest" }, "metric": "hops" })
        );
        assert!(cachenet::run(&scenario(&first.scenario.to_string(), &[])).unwrap() == first);
    }
}

#[test]
fn a_key_reaches_every_group_or_the_one_numbered() {
    let groups = (
        "caches",
        "[{ size = 1, admission = 'probability' }, { size = 2, admission = 'probability' }]",
    );
    let caches = |key, value| scenario(SINGLE, &[groups, (key, value)]).to_json()["caches"].clone();
    assert_eq!(
        [0, 1].map(|group| caches("caches.size", "7")[group]["size"].clone()),
        [7, 7]
    );
    assert_eq!(
        [0, 1].map(|group| caches("caches.1.size", "7")[group]["size"].clone()),
        [1, 7]
    );
    assert_eq!(
        caches("caches[0].admission.p", "0.5")[0]["admission"],
        json!({ "kind": "probability", "p": 0.5 })
    );
}

#[test]
fn setting_an_alternative_drops_the_one_that_was_written() {
    let resolved = |key, value| scenario(NAKAMURA_LINE, &[(key, value)]).to_json().clone();
    assert_eq!(resolved("topology.kind", "ring")["topology"]["nodes"], 5);
    assert!(
        resolved("topology.kind", "geant")["topology"]
            .get("nodes")
            .is_none()
    );
    assert!(
        resolved("topology.links", "[[4, 5]]")["topology"]
            .get("kind")
            .is_none()
    );
    assert!(
        resolved("clients.total_rate", "1/s")["clients"][0]
            .get("rate")
            .is_none()
    );
    assert_eq!(
        resolved("catalog.popularity.kind", "uniform")["catalog"]["popularity"],
        json!({ "kind": "uniform" })
    );
}

#[test]
fn a_later_group_of_caches_overrides_an_earlier() {
    let point = simulate(
        NAKAMURA_LINE,
        &[
            ("caches", "[{ size = 50 }, { at = 2, size = 0 }]"),
            ("run.measure", "1000"),
        ],
    );
    assert_eq!(
        point
            .routers
            .iter()
            .filter(|row| row.metrics.get(cachenet::Metric::HitRatio).is_none())
            .count(),
        1
    );
}

#[test]
fn ignored_bandwidth_gets_one_warning() {
    let warnings =
        |settings: Settings| cachenet::run(&scenario(SINGLE, settings)).unwrap().warnings;
    assert_eq!(
        warnings(&[
            ("topology.bandwidth", "1Gbit/s"),
            ("repositories.link.bandwidth", "1Mbit/s")
        ])
        .len(),
        1
    );
    assert_eq!(warnings(&[("topology.bandwidth", "unlimited")]).len(), 0);
}
