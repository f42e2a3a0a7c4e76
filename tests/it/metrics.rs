//! The tables against each other, and the fast ways of serving against the general one.

use cachenet::Metric::*;
use cachenet::{Metric, Metrics, Options, Point, Scenario, Task};

use crate::common::*;

const SHORT: (&str, &str) = (
    "run",
    "{ warmup = 3000, measure = 20000, replications = 2 }",
);

#[test]
fn every_way_of_serving_gives_the_same_numbers() {
    let geometric = (
        "catalog",
        "{ objects = 1e7, size = { mean = '5kB' }, chunk = '1kB' }",
    );
    let mixed = "[{ size = 20 }, { at = [2, 3], size = 40, replacement = 'lfu', admission = 'two-lru' }, { at = 4, size = 0 }]";
    let cases: [Settings; 7] = [
        &[],
        &[geometric, ("caches.size", "12kB")],
        &[
            ("topology", "geant"),
            ("repositories.at", "{ random = 3 }"),
            ("caches.replacement", "fifo"),
        ],
        &[
            ("topology", "{ kind = 'tree', levels = 9 }"),
            ("caches.admission", "probability"),
        ],
        &[
            ("caches.admission", "lcd"),
            ("caches.replacement", "random"),
        ],
        &[
            ("caches", mixed),
            (
                "repositories",
                "[{ at = 1, objects = '..99' }, { at = [3, 5], split = true }]",
            ),
        ],
        &[("caches", mixed), ("caches.0.admission", "fgpc")],
    ];
    for case in cases {
        let scenario = scenario(NAKAMURA_LINE, &[case, &[SHORT]].concat());
        assert!(!assert_paths_agree(&scenario, &[]).is_empty(), "{case:?}");
    }
}

#[test]
fn one_seed_gives_one_result_on_any_number_of_threads() {
    let settings = [
        ("run", "{ measure = 5000, replications = 9 }"),
        ("caches.replacement", "random"),
        ("repositories.at", "{ random = 2 }"),
    ];
    let run = |seed, jobs| {
        let scenario = scenario(
            NAKAMURA_LINE,
            &[
                &settings[..],
                &[("run.seed", seed), ("output.interval", "10ms")],
            ]
            .concat(),
        );
        cachenet::answer(&scenario, Task::Run, &Options::default().jobs(jobs)).unwrap()
    };
    let alone = run("1", 1);
    assert!(run("1", 2) == alone && run("1", 7) == alone);
    assert!(run("2", 1).points != alone.points);
}

fn detailed() -> Point {
    let output = (
        "output",
        "{ links = true, router_objects = true, interval = 3000 }",
    );
    simulate(
        NAKAMURA_LINE,
        &[
            SHORT,
            output,
            ("run.replications", "1"),
            ("catalog.objects", "2000"),
            ("catalog.chunk", "2kB"),
        ],
    )
}

#[test]
fn the_tables_add_up_to_the_summary() {
    let point = detailed();
    let total = |metric| mean(&point.summary, metric);
    let hits = |row: &Metrics| row.mean(HitRatio).unwrap_or(0.0) * mean(row, Lookups);
    let router_hits: f64 = point.routers.iter().map(|row| hits(&row.metrics)).sum();
    assert_near(router_hits / (4.0 * 20_000.0), total(HitRatio), 1e-12);
    assert_near(router_hits / total(Lookups), total(LookupHitRatio), 1e-12);
    assert_near(
        by_router(&point, HitRatio).iter().sum::<f64>() / 5.0,
        total(RouterHitRatio),
        1e-12,
    );
    assert_near(
        point
            .router_objects
            .iter()
            .map(|row| hits(&row.objects.metrics))
            .sum(),
        router_hits,
        1e-6,
    );
    assert_near(
        point.links.iter().map(|row| mean(&row.metrics, Data)).sum(),
        total(Hops) * 4.0 * 20_000.0,
        1e-6,
    );
    assert_near(
        total(ThroughputMbps),
        20_000.0 * 8000.0 * 8e-6 / total(DurationS),
        1e-9,
    );
    assert_near(total(DelayMs), 2.0 * total(Hops), 1e-9);

    let copies =
        |row: &cachenet::ObjectRow| mean(&row.metrics, Copies) * (row.last - row.first + 1) as f64;
    assert_near(point.objects.iter().map(copies).sum(), 250.0, 1e-9);
    assert_near(total(Copies), 250.0 / 2000.0, 1e-12);

    let requests: Vec<f64> = point
        .time
        .iter()
        .map(|row| mean(&row.metrics, Requests))
        .collect();
    assert_eq!(
        requests,
        [3000.0, 3000.0, 3000.0, 3000.0, 3000.0, 3000.0, 2000.0]
    );
    assert_near(
        point.time.iter().map(|row| row.end_s - row.start_s).sum(),
        total(DurationS),
        1e-12,
    );
}

#[test]
fn interests_go_up_each_link_and_data_comes_down() {
    let point = detailed();
    let link = |from: &str, to: &str| {
        &point
            .links
            .iter()
            .find(|row| (&*row.from, &*row.to) == (from, to))
            .unwrap()
            .metrics
    };
    let misses = |router: usize| {
        (1.0 - mean(&point.routers[router].metrics, HitRatio))
            * mean(&point.routers[router].metrics, Lookups)
    };
    assert_eq!((point.links.len(), mean(link("1", "2"), Data)), (10, 0.0));
    assert_near(mean(link("1", "2"), Interests), misses(0), 1e-6);
    assert_near(mean(link("repository 1", "5"), Data), misses(4), 1e-6);
}

#[test]
fn copies_are_a_time_average() {
    // Under Poisson arrivals, one cache holds an object for the share of the time that its requests
    // hit.
    let point = simulate(SINGLE, &[("run.measure", "2e6")]);
    for row in [9, 29, 99].map(|row| &point.objects[row].metrics) {
        assert_near(mean(row, Copies), mean(row, HitRatio), 0.035);
    }
}

#[test]
fn a_router_has_no_metric_that_does_not_apply() {
    let point = simulate(
        SINGLE,
        &[
            ("topology.nodes", "3"),
            ("clients.at", "[1, 3]"),
            ("caches.at", "2"),
        ],
    );
    let present = |metric| {
        point
            .routers
            .iter()
            .map(|row| row.metrics.get(metric).is_some())
            .collect::<Vec<_>>()
    };
    assert_eq!(present(HitRatio), [false, true, false]);
    assert_eq!(present(Hops), [true, false, true]);
    assert_eq!(present(Effort), [false, false, true]);
}

#[test]
fn a_cold_cache_is_seen_to_fill_over_time() {
    let settings = [
        ("catalog.popularity", "uniform"),
        ("caches.size", "1000"),
        ("output.interval", "0.1min"),
    ];
    let point = simulate(
        SINGLE,
        &[
            &settings[..],
            &[("run", "{ warmup = 0, measure = '30s', replications = 200 }")],
        ]
        .concat(),
    );
    assert_eq!(
        point.time.iter().map(|row| row.end_s).collect::<Vec<_>>(),
        [6.0, 12.0, 18.0, 24.0, 30.0]
    );
    for row in &point.time {
        // An object is still absent at time t with the chance exp(-t / 10 s).
        let absent = ((-row.start_s / 10.0).exp() - (-row.end_s / 10.0).exp()) * 10.0 / 6.0;
        assert_near(mean(&row.metrics, HitRatio), 1.0 - absent, 0.005);
    }
}

#[test]
fn intervals_cover_the_truth_nineteen_times_in_twenty() {
    let covers = |seed: &u32| {
        let run = format!("{{ warmup = 200, measure = 500, replications = 4, seed = {seed} }}");
        let point = simulate(
            SINGLE,
            &[
                ("catalog", "{ objects = 40, popularity = 'uniform' }"),
                ("caches.size", "10"),
                ("run", &run),
            ],
        );
        let estimate = point.summary.get(HitRatio).unwrap();
        (estimate.mean - 0.25).abs() <= estimate.ci95.unwrap()
    };
    assert_near((0..1000).filter(covers).count() as f64, 950.0, 22.0);
}

/// An object of a cache that starts empty and holds everything misses once in each replication that
/// asks for it.
#[test]
fn a_rare_objects_ratio_is_that_of_its_sums_over_replications() {
    let settings = [
        ("catalog.popularity", "uniform"),
        ("caches.size", "1000"),
        ("run", "{ warmup = 0, measure = 2000, replications = 200 }"),
    ];
    let hits: f64 = simulate(SINGLE, &settings)
        .objects
        .iter()
        .map(|row| mean(&row.metrics, HitRatio))
        .sum();
    // A plain mean of the replications' ratios would be 0.42.
    assert_near(hits / 1000.0, 1.0 - (1.0 - f64::exp(-2.0)) / 2.0, 0.003);
}

/// The compiler cannot tell that a solver has forgotten to set a metric that is declared
/// `SetBySolver`.
#[test]
fn every_metric_has_a_value_under_some_solver() {
    let mut log = Scenario::read(concat!(env!("CARGO_MANIFEST_DIR"), "/examples/nginx.toml"))
        .unwrap()
        .to_builder()
        .into_file()
        .unwrap();
    log.set("prices.storage", "1").unwrap();
    log.set("output.bound", "true").unwrap();
    let log = log.resolve().unwrap();
    let replayed = cachenet::run(&log).unwrap();
    let points = [
        &simulate(
            NAKAMURA_LINE,
            &[SHORT, ("run.engine", "packet"), ("output.interval", "1s")],
        ),
        &simulate(
            include_str!("../../examples/replicas.toml"),
            &[("run.measure", "10s")],
        ),
        &solve(NAKAMURA_LINE, &[]),
        &replayed.points[0],
    ];
    let has_value = |metric: Metric| {
        points.iter().any(|point| {
            let routers = point.routers.iter().map(|row| &row.metrics);
            let objects = point.objects.iter().map(|row| &row.metrics);
            routers
                .chain(objects)
                .chain(point.time.iter().map(|row| &row.metrics))
                .chain([&point.summary])
                .any(|row| row.get(metric).is_some())
        })
    };
    let missing: Vec<Metric> = Metric::ALL
        .iter()
        .copied()
        .filter(|&metric| !has_value(metric))
        .collect();
    assert_eq!(missing, []);
}

/// Scripts may read the CSV files by position, so a new metric must come after these columns.
#[test]
fn the_columns_of_routers_and_links_keep_their_order() {
    let point = detailed();
    let columns = |row: &Metrics, count| {
        row.iter()
            .map(|(metric, _)| metric)
            .take(count)
            .collect::<Vec<_>>()
    };
    assert_eq!(
        columns(&point.links[0].metrics, 3),
        [Interests, Data, ThroughputMbps]
    );
    assert_eq!(
        columns(&point.routers[0].metrics, 10)[7..],
        [Requests, Lookups, ByteHitRatio]
    );
}
