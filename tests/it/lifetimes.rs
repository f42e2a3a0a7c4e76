//! `ttl` and `grace` on generated demand, against closed forms and against the model.

use cachenet::Metric::*;

use crate::common::*;

/// Each of 100 objects is asked for once a second, and all fit.
const TIMED: Settings = &[
    ("catalog", "{ objects = 100, popularity = 'uniform' }"),
    ("caches.size", "400"),
    ("caches.ttl", "2s"),
];

/// A stay has 2 hits while the copy is fresh. A request within the grace period, which comes with
/// the chance q, is one more and starts the stay again. So there are (2 + q) / (1 - q) hits for
/// each miss.
#[test]
fn a_timer_cache_has_its_closed_form_under_every_policy_and_engine() {
    let families = cachenet::report::reference();
    let policies = &families
        .iter()
        .find(|family| family.name == "replacement")
        .unwrap()
        .kinds;
    for policy in policies
        .iter()
        .map(|kind| kind.name)
        .filter(|name| !name.starts_with("belady"))
    {
        for (engine, grace) in [
            ("request", 0.0),
            ("request", 0.5),
            ("packet", 0.0),
            ("packet", 0.5),
        ] {
            let grace_text = format!("{grace}s");
            let more = [
                ("caches.replacement", policy),
                ("run.engine", engine),
                ("caches.grace", &grace_text),
                ("run.measure", "5e4"),
            ];
            let renewed = 1.0 - f64::exp(-grace);
            let hits = (2.0 + renewed) / (1.0 - renewed);
            let point = simulate(SINGLE, &[TIMED, &more].concat());
            assert_near(mean(&point.summary, HitRatio), hits / (hits + 1.0), 0.004);
        }
    }
}

/// Every stay ends in a fetch, be that for a miss or behind a stale hit, and the stays last the ttl
/// and the wait for a request.
#[test]
fn a_stale_hit_is_fetched_again_in_the_background() {
    for engine in ["request", "packet"] {
        for forwarding in ["closest", "edge", "nearest-replica", "random-walk"] {
            let more = [
                ("repositories.link", "{ delay = '1us' }"),
                ("caches.grace", "1h"),
                ("run.engine", engine),
                ("routing.forwarding", forwarding),
            ];
            let summary = simulate(SINGLE, &[TIMED, &more].concat()).summary;
            assert_eq!(
                [HitRatio, DelayMs, Requests].map(|metric| mean(&summary, metric)),
                [1.0, 0.0, 2e5]
            );
            assert_near(mean(&summary, Data) / 2e5, 1.0 / 3.0, 0.003);
        }
    }
}

#[test]
fn the_model_follows_lru_with_a_lifetime() {
    let tree: Settings = &[
        ("topology", "{ kind = 'tree', levels = 3 }"),
        ("clients.at", "leaves"),
    ];
    let line: Settings = &[("topology.nodes", "4"), ("repositories.at", "4")];
    for network in [&[][..], tree, line] {
        // The characteristic time of the first cache is about 1.3 s.
        for ttl in ["0.3s", "1.3s", "2s", "6s", "1h"] {
            let error = compare(SINGLE, &[network, &[("caches.ttl", ttl)]].concat())
                .error
                .unwrap();
            assert_near(error.summary[&HitRatio].absolute, 0.0, 0.01);
        }
    }
    for other in [
        ("caches.grace", "1s"),
        ("caches.replacement", "fifo"),
        ("model.method", "mca-che"),
    ] {
        let error = cachenet::model(&scenario(SINGLE, &[("caches.ttl", "1s"), other])).unwrap_err();
        assert!(error.message().contains("does not cover"), "{error}");
    }
}

#[test]
fn overheads_take_room_from_objects_of_one_size() {
    let settings = [
        (
            "catalog",
            "{ objects = 1000, popularity = 'uniform', size = '4000B' }",
        ),
        ("caches.like", "nginx"),
        ("caches.size", "2m"),
        ("caches.evict_every", "0s"),
    ];
    // With its 558 bytes of overhead an object takes two blocks, so 256 fit in 2 MiB.
    assert_near(
        mean(&simulate(SINGLE, &settings).summary, HitRatio),
        0.256,
        0.003,
    );
    assert!(
        resolve(SINGLE, &[("caches.size", "2m")])
            .unwrap_err()
            .help()
            .unwrap()
            .contains("2MiB")
    );
}
