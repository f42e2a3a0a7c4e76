//! Groups of clients that ask for objects of their own.

use cachenet::Metric::*;
use cachenet::Point;

use crate::common::*;

/// Three quarters of the requests are spread over 200 objects, and the rest follow Zipf's law over
/// 800 that overlap with those.
const GROUPS: &str = r#"
[topology]
kind = "line"
nodes = 1

[catalog]
objects = 1000

[[repositories]]
at = 1

[[clients]]
name = "video"
rate = "75/s"
objects = "1..200"
popularity = "uniform"

[[clients]]
name = "web"
rate = "25/s"
objects = "101..900"
popularity = { kind = "zipf", alpha = 0.8 }

[[caches]]
size = 150

[run]
warmup = 10000
measure = 100000
replications = 4
"#;

fn by_group(point: &Point, metric: cachenet::Metric) -> Vec<f64> {
    point
        .clients
        .iter()
        .map(|group| mean(&group.metrics, metric))
        .collect()
}

#[test]
fn each_group_hits_as_ches_approximation_says_in_both_engines_and_the_model() {
    let video: Vec<f64> = (0..1000)
        .map(|object| if object < 200 { 0.005 } else { 0.0 })
        .collect();
    let web = [
        vec![0.0; 100],
        shares(800, |rank| rank.powf(-0.8)),
        vec![0.0; 100],
    ]
    .concat();
    let held = |time: f64| {
        Vec::from_iter(
            video
                .iter()
                .zip(&web)
                .map(|(a, b)| 1.0 - (-time * (0.75 * a + 0.25 * b)).exp()),
        )
    };
    let held = held(root(150.0, |time| held(time).iter().sum()));
    let expected = [&video, &web].map(|shares| {
        shares
            .iter()
            .zip(&held)
            .map(|(share, held)| share * held)
            .sum::<f64>()
    });
    for point in [
        simulate(GROUPS, &[]),
        simulate(GROUPS, &[("run.engine", "packet")]),
        solve(GROUPS, &[]),
    ] {
        assert_eq!(
            Vec::from_iter(point.clients.iter().map(|group| &*group.name)),
            ["video", "web"]
        );
        assert_all_near(&by_group(&point, HitRatio), &expected, 0.005);
        assert_all_near(&by_group(&point, Requests), &[75_000.0, 25_000.0], 400.0);
        assert_eq!(
            point.objects[950].metrics.mean(Requests).unwrap_or(0.0),
            0.0
        );
    }
}

#[test]
fn a_group_without_a_law_of_its_own_keeps_the_catalogs_proportions() {
    let point = simulate(SINGLE, &[("clients.objects", "11..20")]);
    let expected = shares(10, |rank| (rank + 10.0).powf(-0.8));
    let requests: Vec<f64> = point.objects[10..20]
        .iter()
        .map(|row| mean(&row.metrics, Requests) / 200_000.0)
        .collect();
    assert_all_near(&requests, &expected, 0.002);
}

#[test]
fn a_growing_set_is_hit_less_as_it_outgrows_the_cache() {
    let settings = [
        ("catalog.popularity", "uniform"),
        ("clients.growth", "2000s"),
        ("run.warmup", "0"),
        ("run.measure", "3000s"),
        ("output.interval", "100s"),
    ];
    let point = simulate(SINGLE, &settings);
    let hits: Vec<f64> = point
        .time
        .iter()
        .map(|row| mean(&row.metrics, HitRatio))
        .collect();
    // After t seconds, t / 2 equally popular objects share 100 places.
    assert_all_near(
        &[hits[9], hits[14], hits[25]],
        &[100.0 / 475.0, 100.0 / 725.0, 0.1],
        0.006,
    );
    assert_near(
        mean(&point.time[29].metrics, CumulativeHitRatio),
        mean(&point.summary, HitRatio),
        1e-12,
    );
    assert_near(
        mean(&point.time[1].metrics, CumulativeHitRatio),
        (hits[0] + hits[1]) / 2.0,
        0.001,
    );
}

#[test]
fn groups_and_replications_have_their_own_tables() {
    let desk = Desk::new(GROUPS);
    let results = desk
        .run(&[
            "run",
            "s.toml",
            "--set",
            "output.replications=true",
            "--json",
            "--out",
            "out",
        ])
        .json();
    let point = &results["points"][0];
    let each = point["by_replication"].as_array().unwrap();
    let sum: f64 = each
        .iter()
        .map(|row| row["hit_ratio"]["mean"].as_f64().unwrap())
        .sum();
    assert_near(
        sum / 4.0,
        point["summary"]["hit_ratio"]["mean"].as_f64().unwrap(),
        1e-12,
    );
    assert_eq!(desk.read("out/replications.csv").lines().count(), 5);
    assert!(
        desk.read("out/clients.csv")
            .lines()
            .nth(2)
            .unwrap()
            .starts_with("web,")
    );
    assert!(desk.read("out/report.html").contains("video"));
    desk.run(&["run", "s.toml", "--set", "clients.1.objects=900..1001"])
        .assert_refused(&["1000"]);
}

#[test]
fn each_class_can_have_its_own_bursts() {
    // Class 1 is all but always on. Class 2 has the same mean rate, in bursts at 50 times that.
    let settings = [
        (
            "catalog.popularity",
            r#"{ kind = "classes", count = 2, alpha = 0 }"#,
        ),
        (
            "clients.arrivals",
            r#"{ kind = "ipp", on = ["100s", "0.5s"], off = ["0.1s", "24.5s"], per = "object" }"#,
        ),
        ("caches.size", "50"),
    ];
    let point = compare(SINGLE, &settings);
    let by_class = |point: &Point| {
        Vec::from_iter(point.objects.chunks(500).map(|class| {
            class
                .iter()
                .map(|row| mean(&row.metrics, HitRatio))
                .sum::<f64>()
                / 500.0
        }))
    };
    let simulated = by_class(&point);
    assert!(simulated[0] < 0.1 && simulated[1] > 0.6, "{simulated:?}");
    assert_all_near(&by_class(point.model.as_ref().unwrap()), &simulated, 0.01);
    let error = resolve(
        SINGLE,
        &[
            settings[0],
            (
                "clients.arrivals",
                r#"{ kind = "ipp", on = ["1s", "2s", "3s"] }"#,
            ),
        ],
    )
    .err()
    .unwrap();
    assert!(error.message().contains('3'), "{error}");
}

#[test]
fn routers_within_the_radius_add_up_their_counts() {
    // The two leaves are two hops apart.
    let hits = |admission| {
        let settings = [
            ("topology", r#"{ kind = "star", nodes = 3 }"#),
            ("clients.at", "leaves"),
            ("caches.at", "leaves"),
            ("caches.admission", admission),
            ("run.warmup", "0"),
            ("run.measure", "5000"),
        ];
        simulate(SINGLE, &settings).summary
    };
    let alone = hits(r#"{ kind = "fgpc", threshold = 6 }"#);
    assert_eq!(
        hits(r#"{ kind = "shared-fgpc", threshold = 6, radius = 1 }"#),
        alone
    );
    // The sum of two like counts reaches 12 about when one reaches 6.
    let shared = |threshold| mean(&hits(threshold), HitRatio);
    let doubled = shared(r#"{ kind = "shared-fgpc", threshold = 12, radius = 2 }"#);
    assert_near(doubled, mean(&alone, HitRatio), 0.01);
    let stricter = mean(&hits(r#"{ kind = "fgpc", threshold = 12 }"#), HitRatio);
    assert!((stricter - doubled).abs() > 0.012, "{stricter} {doubled}");
}
