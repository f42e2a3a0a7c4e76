//! Routes, repositories, forwarding and loss, on networks whose answers are known.

use cachenet::Metric::*;
use cachenet::Point;

use crate::common::*;

/// A line of 7 with no caches, and clients at router 3.
fn bare_line(settings: Settings) -> Point {
    simulate(
        SINGLE,
        &[
            &[
                ("topology.nodes", "7"),
                ("caches", "[]"),
                ("clients.at", "3"),
            ],
            settings,
        ]
        .concat(),
    )
}

fn crossings_per_request(point: &Point) -> [f64; 2] {
    [Interests, Data].map(|metric| mean(&point.summary, metric) / mean(&point.summary, Requests))
}

#[test]
fn closest_takes_the_nearest_replica_and_all_takes_every_one() {
    let closest = bare_line(&[("repositories.at", "[1, 7]")]);
    assert_eq!(
        (
            crossings_per_request(&closest),
            mean(&closest.summary, Hops)
        ),
        ([2.0, 2.0], 2.0)
    );
    let all = bare_line(&[("repositories.at", "[1, 7]"), ("routing.forwarding", "all")]);
    assert_eq!(
        (crossings_per_request(&all), mean(&all.summary, Hops)),
        ([6.0, 6.0], 2.0)
    );
    assert_eq!(mean(&all.summary, Effort), 1.0);
}

#[test]
fn branches_share_their_common_path_and_the_first_copy_counts() {
    let links = "[[1, 2], [2, 3, '50ms'], [2, 4], [4, 5]]";
    let settings = [
        ("topology.links", links),
        ("repositories.at", "[3, 5]"),
        ("clients.at", "1"),
        ("caches.admission", "none"),
    ];
    let point = simulate(
        SINGLE,
        &[&settings[..], &[("routing.forwarding", "all")]].concat(),
    );
    assert_eq!(by_router(&point, Lookups), [2e5; 5]);
    assert_eq!(crossings_per_request(&point), [4.0, 4.0]);
    assert_all_near(
        &[Hops, DelayMs, Effort].map(|metric| mean(&point.summary, metric)),
        &[3.0, 6.0, 1.5],
        1e-6,
    );
}

#[test]
fn data_is_cached_along_every_branch() {
    let settings = [
        ("topology.nodes", "5"),
        ("repositories.at", "[1, 5]"),
        ("clients.at", "2"),
        ("catalog.objects", "1"),
    ];
    let copies = |more: Settings| {
        mean(
            &simulate(SINGLE, &[&settings[..], more].concat()).summary,
            Copies,
        )
    };
    assert_eq!(copies(&[]), 2.0);
    assert_eq!(copies(&[("routing.forwarding", "all")]), 5.0);
}

#[test]
fn backoff_goes_on_with_beta_to_the_hops() {
    let point = bare_line(&[
        ("repositories.at", "[1, 7]"),
        ("routing.forwarding", "{ kind = 'backoff', beta = 0.7 }"),
    ]);
    let reaching = [0, 1, 3, 6].map(|power| 0.7f64.powi(power));
    assert_all_near(
        &crossings_per_request(&point),
        &[2.0 + reaching.iter().sum::<f64>(), 2.0 + 4.0 * reaching[3]],
        0.01,
    );
}

#[test]
fn a_random_walk_takes_its_hitting_time() {
    // From k steps along a path with a reflecting end, it takes n^2 - k^2 steps to get n along.
    let walk = [
        ("repositories.at", "7"),
        ("routing.forwarding", "random-walk"),
    ];
    assert_near(mean(&bare_line(&walk).summary, Hops), 36.0 - 4.0, 0.15);
    let watched = bare_line(
        &[
            &walk[..],
            &[
                ("caches", "{ size = 9, admission = 'none' }"),
                ("repositories.link", "{}"),
            ],
        ]
        .concat(),
    );
    assert_near(mean(&watched.summary, Hops), 33.0, 0.15);
    assert_near(
        mean(&watched.summary, Lookups) / 2e5,
        mean(&watched.summary, Hops),
        1e-9,
    );
    // Only the walk that goes straight gets there in four.
    let hasty = bare_line(&[&walk[..], &[("routing.forwarding.max_hops", "4")]].concat());
    assert_near(mean(&hasty.summary, Availability), 1.0 / 16.0, 0.002);
}

/// Min et al.'s torus with Poisson arrivals, where an independent prototype found 0.004 for the
/// last class. A walk that hit the copies it had left itself would give 0.18.
#[test]
fn a_random_walk_does_not_hit_its_own_copies() {
    let settings = [
        ("topology", "{ kind = 'torus', rows = 5, columns = 5 }"),
        (
            "catalog",
            "{ objects = 500, popularity = { kind = 'classes', count = 10, alpha = 2 } }",
        ),
        ("routing.forwarding", "random-walk"),
    ];
    let point = simulate(SINGLE, &settings);
    let last_class = point.objects[450..]
        .iter()
        .map(|row| mean(&row.metrics, LookupHitRatio))
        .sum::<f64>()
        / 50.0;
    assert_near(last_class, 0.004, 0.002);
}

#[test]
fn loss_is_per_crossing() {
    let point = bare_line(&[("topology.loss", "0.1"), ("repositories.link", "{}")]);
    assert_near(mean(&point.summary, Availability), 0.9f64.powi(6), 0.002);
    let sent: Vec<f64> = (0..6).map(|crossed| 0.9f64.powi(crossed)).collect();
    assert_all_near(
        &crossings_per_request(&point),
        &[sent[..3].iter().sum(), sent[3..].iter().sum()],
        0.005,
    );
    assert_near(mean(&point.summary, DelayMs), 6.0, 1e-6);

    let two_ways = bare_line(&[
        ("topology.loss", "0.1"),
        ("repositories.at", "[1, 7]"),
        ("routing.forwarding", "all"),
    ]);
    assert_near(
        mean(&two_ways.summary, Availability),
        1.0 - (1.0 - 0.9f64.powi(4)) * (1.0 - 0.9f64.powi(8)),
        0.002,
    );
    let cut = bare_line(&[("topology.loss", "1")]);
    assert_eq!(
        (cut.summary.mean(Availability), cut.summary.mean(DelayMs)),
        (Some(0.0), None)
    );
}

#[test]
fn each_object_goes_to_a_repository_that_holds_it() {
    let ranges = bare_line(&[(
        "repositories",
        "[{ at = 7, objects = '..250' }, { at = 1, objects = '201..1000' }]",
    )]);
    assert_eq!(
        [0, 199, 200, 249, 999].map(|row| mean(&ranges.objects[row].metrics, Hops)),
        [4.0, 4.0, 2.0, 2.0, 2.0]
    );

    let split = bare_line(&[
        ("repositories", "{ at = [1, 7], split = true }"),
        ("run.replications", "1"),
    ]);
    let hops: Vec<f64> = split
        .objects
        .iter()
        .map(|row| mean(&row.metrics, Hops))
        .collect();
    assert!(hops.iter().all(|&hops| hops == 2.0 || hops == 4.0));
    assert_near(hops.iter().sum::<f64>() / 1000.0, 3.0, 0.12);
}

#[test]
fn random_repositories_are_distinct_and_drawn_for_each_replication() {
    let many = [
        ("run", "{ warmup = 0, measure = 1, replications = 3000 }"),
        ("catalog.objects", "1"),
    ];
    let one = bare_line(&[&many[..], &[("repositories.at", "{ random = 1 }")]].concat());
    assert_near(
        mean(&one.summary, Hops),
        (2.0 + 1.0 + 0.0 + 1.0 + 2.0 + 3.0 + 4.0) / 7.0,
        0.08,
    );
    let everywhere = bare_line(
        &[
            &many[..],
            &[(
                "repositories",
                "[{ at = { random = 4 } }, { at = { random = 3 } }]",
            )],
        ]
        .concat(),
    );
    assert_eq!(mean(&everywhere.summary, Hops), 0.0);
}

#[test]
fn routes_follow_the_metric_and_break_ties_as_documented() {
    let routers_used = |links: &str, metric: &str| {
        let settings = [
            ("topology.links", links),
            ("routing.metric", metric),
            ("clients.at", "9"),
            ("caches.admission", "none"),
        ];
        let point = simulate(SINGLE, &[&settings[..], &[("run.measure", "10")]].concat());
        point
            .routers
            .iter()
            .filter(|router| mean(&router.metrics, Lookups) > 0.0)
            .map(|r| r.name.clone())
            .collect::<String>()
    };
    let three_ways = "[{ from = 9, to = 1, delay = '9ms', weight = 9 }, [9, 2], [2, 1], \
                      { from = 9, to = 3, delay = '2ms', weight = 0.5 }, [3, 1]]";
    assert_eq!(
        ["hops", "delay", "weight"].map(|metric| routers_used(three_ways, metric)),
        ["19", "129", "139"]
    );
    assert_eq!(
        routers_used("[[9, 3], [3, 1], [9, 2], [2, 1]]", "hops"),
        "129"
    );
    assert_eq!(
        routers_used("[[9, 3], [3, 1], [9, 2], [2, 1, '2ms']]", "hops"),
        "139"
    );
}
