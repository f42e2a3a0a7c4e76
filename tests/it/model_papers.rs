//! The published models against an independent prototype's values, and against naive versions.

use cachenet::Metric::{self, *};
use cachenet::Point;
use serde_json::Value;

use crate::common::*;

pub const BURSTY_TORUS: &str = include_str!("../../examples/bursty-torus.toml");

fn expected() -> Value {
    serde_json::from_str(include_str!("../data/models.json")).unwrap()
}

#[track_caller]
fn assert_digits(ours: &[f64], expected: &Value, what: &str) {
    let expected: Vec<f64> = expected
        .as_array()
        .map_or(std::slice::from_ref(expected), Vec::as_slice)
        .iter()
        .map(|v| v.as_f64().unwrap())
        .collect();
    let near = ours.len() == expected.len()
        && ours
            .iter()
            .zip(&expected)
            .all(|(a, b)| (a - b).abs() <= 2e-5 * b.abs() + 1e-12);
    assert!(near, "{what}: {ours:?} against {expected:?}");
}

#[test]
fn nakamuras_line_has_its_known_delay_throughput_and_availability() {
    for (method, expected) in expected()["line"].as_object().unwrap() {
        let settings = [
            ("topology.loss", "0.1"),
            ("topology.bandwidth", "100Mbit/s"),
            ("output.router_objects", "true"),
        ];
        let point = solve(
            NAKAMURA_LINE,
            &[&settings[..], &[("model.method", method)]].concat(),
        );
        for (key, expected) in expected.as_object().unwrap() {
            let (rank, name) = key
                .strip_prefix("rank")
                .and_then(|rest| rest.split_once('_'))
                .unwrap_or(("", key));
            let metric = *Metric::ALL
                .iter()
                .find(|metric| name.starts_with(metric.name()))
                .unwrap();
            let rows = point
                .router_objects
                .iter()
                .filter(|row| row.objects.first.to_string() == rank);
            let ours = if rank.is_empty() {
                by_router(&point, metric)
            } else {
                rows.map(|row| mean(&row.objects.metrics, metric)).collect()
            };
            assert_digits(&ours, expected, &format!("{method} {key}"));
        }
    }
}

/// The multi-cache approximation on a line with a repository at each end, object by object.
#[test]
fn two_repositories_and_unequal_rates_match_a_naive_iteration() {
    let shares = shares(500, |rank| 1.0 / rank);
    let rates = [3.0, 1.0, 0.0, 2.0, 5.0];
    for (policy, held) in [
        ("lru", (|x| 1.0 - f64::exp(-x)) as fn(f64) -> f64),
        ("fifo", |x| x / (1.0 + x)),
    ] {
        let mut times = [1.0; 5];
        let mut hit_ratios = [0.0; 5];
        for _ in 0..40 {
            let mut arriving = [const { Vec::new() }; 5];
            for (object, share) in shares.iter().enumerate() {
                let mut passing = 0.0;
                for router in if object < 40 {
                    [0, 1, 2, 3, 4]
                } else {
                    [4, 3, 2, 1, 0]
                } {
                    passing += share * rates[router];
                    arriving[router].push(passing);
                    passing *= 1.0 - held(passing * times[router]);
                }
            }
            for (router, arriving) in arriving.iter().enumerate() {
                times[router] = root(50.0, |time| {
                    arriving.iter().map(|rate| held(rate * time)).sum()
                });
                hit_ratios[router] = arriving
                    .iter()
                    .map(|rate| rate * held(rate * times[router]))
                    .sum::<f64>()
                    / arriving.iter().sum::<f64>();
            }
        }
        let settings = [
            (
                "repositories",
                "[{ at = 5, objects = '1..40' }, { at = 1, objects = '41..' }]",
            ),
            ("clients.rate", "['3/s', '1/s', '0/s', '2/s', '5/s']"),
            ("caches.replacement", policy),
            ("model.method", "mca-che"),
        ];
        let point = solve(NAKAMURA_LINE, &settings);
        assert_all_near(&by_router(&point, HitRatio), &hit_ratios, 1e-7);
        assert_all_near(&by_router(&point, CharacteristicTimeS), &times, 1e-4);
    }
}

#[test]
fn throughput_never_exceeds_a_links_bandwidth() {
    let settings = [
        ("topology.bandwidth", "100Mbit/s"),
        ("output.links", "true"),
        ("repositories", "{ at = [1, 5], split = true, link = {} }"),
    ];
    let point = solve(NAKAMURA_LINE, &settings);
    assert_near(
        point
            .links
            .iter()
            .map(|link| mean(&link.metrics, ThroughputMbps))
            .fold(0.0, f64::max),
        100.0,
        1e-5,
    );
    assert!(mean(&point.summary, ThroughputMbps) < 0.8 * 5.0 * 640.0);
}

pub const SLOW_FETCH: [(&str, &str); 4] = [
    (
        "catalog",
        "{ objects = 2000, popularity = { alpha = 0.9 } }",
    ),
    ("clients.rate", "5000/s"),
    ("repositories.link.delay", "25ms"),
    ("model.method", "mcaa"),
];

#[test]
fn aggregation_behind_a_slow_link_has_its_known_shares() {
    let point = solve(SINGLE, &SLOW_FETCH);
    let forwarded = mean(&point.summary, Interests) / mean(&point.summary, Requests);
    assert_all_near(
        &[
            mean(&point.summary, HitRatio),
            mean(&point.summary, AggregatedRatio),
            forwarded,
        ],
        &[0.352, 0.145, 0.504],
        6e-4,
    );
    assert_near(
        mean(&point.summary, DelayMs),
        50.0 * forwarded + 25.0 * mean(&point.summary, AggregatedRatio),
        1e-9,
    );
}

/// The first object of each of the ten classes.
fn by_class(point: &Point, metric: Metric) -> Vec<f64> {
    point
        .objects
        .iter()
        .step_by(50)
        .map(|row| mean(&row.metrics, metric))
        .collect()
}

#[test]
fn mins_models_have_their_known_values() {
    let cases = expected()["bursty"].as_array().unwrap().clone();
    assert!(cases.len() > 20);
    for case in cases {
        let input = &case["inputs"];
        let printed = case["model"] == "printed";
        let [stop, start] = ["sigma1", "sigma2"].map(|key| input[key].as_f64().unwrap());
        let arrivals = if stop == 0.0 {
            "poisson".to_owned()
        } else {
            format!(
                "{{ kind = 'ipp', on = '{}s', off = '{}s' }}",
                1.0 / stop,
                1.0 / start
            )
        };
        let size = format!("{} chunks", input["C"]);
        let alpha = input["alpha"].to_string();
        let mut settings = vec![
            ("clients.arrivals", &*arrivals),
            ("caches.size", &size),
            ("catalog.popularity.alpha", &alpha),
        ];
        settings.push((
            "model.method",
            if printed { "bursty-printed" } else { "bursty" },
        ));
        settings.extend(match input["topology"].as_str().unwrap() {
            "single" => Some(("topology", "{ kind = 'line', nodes = 1 }")),
            "line3" => Some(("topology", "{ kind = 'line', nodes = 3 }")),
            _ => None,
        });
        let point = solve(BURSTY_TORUS, &settings);
        for (key, expected) in case["outputs"].as_object().unwrap() {
            let ours = match key.as_str() {
                "tau" => by_router(&point, CharacteristicTimeS)[..1].to_vec(),
                "T" => by_router(&point, CharacteristicTimeS),
                "H" => by_class(&point, LookupHitRatio),
                "H_first" => by_class(&point, FirstLookupHitRatio),
                "H_origin" => by_class(&point, LocalHitRatio),
                "H_global" => vec![mean(&point.summary, HitRatio)],
                "repo_fraction" => by_class(&point, HitRatio)
                    .iter()
                    .map(|hit| 1.0 - hit)
                    .collect(),
                _ => by_class(&point, Lookups)
                    .iter()
                    .zip(by_class(&point, Requests))
                    .map(|(lookups, requests)| lookups / requests / 1000.0)
                    .collect(),
            };
            assert_digits(&ours, expected, &format!("{} {input} {key}", case["model"]));
        }
    }
}

#[test]
fn the_corrected_model_follows_simulation_on_walks_and_on_shortest_paths() {
    let point = compare(
        BURSTY_TORUS,
        &[("catalog.size", "1000 chunks"), ("run.replications", "4")],
    );
    let model = point.model.as_ref().unwrap();
    assert_all_near(
        &by_class(model, LookupHitRatio),
        &by_class(&point, LookupHitRatio),
        0.06,
    );
    assert_near(
        mean(&model.summary, Hops),
        mean(&model.summary, Lookups) / mean(&model.summary, Requests) / 1000.0 - 1.0,
        1e-6,
    );
    assert_near(
        mean(&model.summary, DelayMs),
        2.0 * mean(&model.summary, Hops),
        1e-6,
    );

    let paths = compare(
        NAKAMURA_LINE,
        &[
            (
                "clients.arrivals",
                "{ kind = 'ipp', on = '5ms', off = '20ms' }",
            ),
            ("run.replications", "2"),
        ],
    );
    assert_all_near(
        &by_router(paths.model.as_ref().unwrap(), HitRatio),
        &by_router(&paths, HitRatio),
        0.01,
    );
}
