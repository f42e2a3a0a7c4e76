//! Where storage and copies go: budgets, the policies that mind the path, and forwarding that seeks
//! caches out.

use cachenet::Metric::*;
use cachenet::Point;

use crate::common::*;

/// With room for far less than the catalog every cache fills, so its copies are its size.
fn sizes(settings: Settings) -> Vec<f64> {
    let base = [
        ("topology", "{ links = [[1, 2], [2, 3], [3, 4], [3, 5]] }"),
        ("catalog.popularity", "uniform"),
        ("output.router_objects", "true"),
        ("run", "{ warmup = 2e4, measure = 1, replications = 1 }"),
    ];
    let point = simulate(SINGLE, &[&base, settings].concat());
    point
        .router_objects
        .chunks(1000)
        .map(|rows| {
            rows.iter()
                .map(|row| mean(&row.objects.metrics, Copies))
                .sum()
        })
        .collect()
}

#[test]
fn a_budget_is_shared_out_exactly_by_each_rule() {
    let placed = |placement, more: Settings| {
        sizes(
            &[
                &[("caches.budget", "83"), ("caches.placement", placement)],
                more,
            ]
            .concat(),
        )
    };
    assert_eq!(placed("uniform", &[]), [17.0, 17.0, 17.0, 16.0, 16.0]);
    // The degrees are 1, 2, 3, 1, 1, and the betweenness 0, 3, 5, 0, 0.
    assert_eq!(placed("degree", &[]), [11.0, 21.0, 31.0, 10.0, 10.0]);
    assert_eq!(placed("betweenness", &[]), [0.0, 31.0, 52.0, 0.0, 0.0]);
    assert_eq!(
        placed("{ kind = 'top', share = 0.4, by = 'degree' }", &[]),
        [0.0, 42.0, 41.0, 0.0, 0.0]
    );
    assert_eq!(
        placed(
            "edge",
            &[("clients.at", "[1, 4]"), ("caches.at", "[1, 2, 3]")]
        ),
        [42.0, 0.0, 41.0, 0.0, 0.0]
    );
    let drawn: Vec<_> = ["1", "2", "3"]
        .map(|seed| {
            placed(
                "random",
                &[
                    ("caches.placement.seed", seed),
                    ("caches.placement.share", "0.6"),
                ],
            )
        })
        .into();
    assert!(drawn.iter().all(|sizes| sizes.iter().sum::<f64>() == 83.0
        && sizes.iter().filter(|&&size| size > 0.0).count() == 3));
    assert!(drawn[0] != drawn[1] || drawn[0] != drawn[2]);
    assert_eq!(sizes(&[("caches.budget", "5%")]), [10.0; 5]);
    let refusal = |settings: Settings| resolve(SINGLE, settings).unwrap_err().to_string();
    assert!(refusal(&[("caches.placement", "degree")]).contains("budget"));
    assert!(
        refusal(&[("caches.budget", "9"), ("caches.placement", "betweenness")])
            .contains("none of these routers")
    );
}

/// A client at 1 and the repository at 4, on a path past 2 and 3. The only cache, at 6, lies off it
/// by way of 5.
fn hashed(mode: &str, more: Settings) -> Point {
    let forwarding = format!("{{ kind = 'hash', mode = '{mode}' }}");
    let base = [
        (
            "topology",
            "{ links = [[1, 2, '1ms'], [2, 3, '2ms'], [3, 4, '4ms'], [2, 5, '8ms'], [5, 6, '16ms']] }",
        ),
        ("repositories.at", "4"),
        ("clients.at", "1"),
        ("caches.at", "6"),
        ("catalog.popularity", "uniform"),
        ("routing.forwarding", &forwarding),
    ];
    simulate(SINGLE, &[&base, more].concat())
}

#[test]
fn hash_routing_takes_the_ways_worked_out_by_hand() {
    // A hit takes 25 ms and 3 hops each way. A miss goes on for 30 ms and 4 hops, and returns in 55
    // ms and 7 hops through the cache, or in 7 ms and 3 hops directly with a branch of 2 hops to
    // the cache.
    let through = (0.1, 110.0, 7.0);
    let direct = (0.0, 62.0, 3.0);
    let both = (0.1, 62.0, 5.0);
    let far: Settings = &[("routing.forwarding.max_stretch", "0.6")];
    let cases = [
        ("symmetric", &[][..], through),
        ("asymmetric", &[], direct),
        ("multicast", &[], both),
        ("hybrid-am", &[], direct),
        ("hybrid-am", far, both),
        ("hybrid-sm", &[], both),
    ];
    for (mode, more, (hits, miss_ms, miss_data)) in cases {
        let summary = hashed(mode, more).summary;
        let measured = mean(&summary, HitRatio);
        let requests = mean(&summary, Requests);
        assert_near(measured, hits, 0.002);
        let mix = |hit: f64, miss: f64| measured * hit + (1.0 - measured) * miss;
        let ours = [
            mean(&summary, DelayMs),
            mean(&summary, Hops),
            mean(&summary, Data) / requests,
        ];
        assert_all_near(
            &ours,
            &[mix(50.0, miss_ms), mix(3.0, 7.0), mix(3.0, miss_data)],
            1e-6,
        );
    }
    // A cache on the path stores in every mode, and one no farther from the client than the fork is
    // passed through.
    assert_near(
        mean(
            &hashed("asymmetric", &[("caches.at", "3")]).summary,
            HitRatio,
        ),
        0.1,
        0.002,
    );
    let ring = [
        ("topology", "{ links = [[1, 2], [2, 4], [1, 3], [3, 4]] }"),
        ("caches.at", "3"),
    ];
    assert!(
        hashed("hybrid-sm", &ring) == hashed("symmetric", &ring)
            && hashed("hybrid-sm", &ring) != hashed("multicast", &ring)
    );
    assert_near(
        mean(
            &hashed(
                "symmetric",
                &[("topology.loss", "0.05"), ("caches.admission", "none")],
            )
            .summary,
            Availability,
        ),
        0.95f64.powi(14),
        0.002,
    );
}

#[test]
fn hash_routing_makes_one_cache_of_many() {
    let point = hashed("symmetric", &[("caches.at", "all"), ("caches.size", "50")]);
    assert_all_near(
        &[mean(&point.summary, HitRatio), mean(&point.summary, Copies)],
        &[0.3, 0.3],
        0.003,
    );
}

#[test]
fn the_packet_engine_agrees_under_each_policy_that_minds_the_path() {
    let choices = [
        ("caches.admission", "probcache"),
        ("caches.admission", "betweenness"),
        ("caches.admission", "random-choice"),
        ("routing.forwarding", "edge"),
        ("routing.forwarding", "nearest-replica"),
    ];
    for choice in choices {
        let base = [
            choice,
            ("topology", "abilene"),
            ("repositories.at", "Houston"),
            ("clients.rate", "0.1/s"),
            ("caches.size", "40"),
            ("run.measure", "5e4"),
        ];
        let [whole, chunked] = ["request", "packet"]
            .map(|engine| simulate(SINGLE, &[&base[..], &[("run.engine", engine)]].concat()));
        for metric in [HitRatio, LookupHitRatio] {
            assert_near(
                mean(&chunked.summary, metric),
                mean(&whole.summary, metric),
                0.005,
            );
        }
        assert_near(
            mean(&chunked.summary, DelayMs) / mean(&whole.summary, DelayMs),
            1.0,
            0.01,
        );
    }

    assert!(
        cachenet::model(&scenario(SINGLE, &[("routing.forwarding", "edge")]))
            .unwrap_err()
            .to_string()
            .contains("cachenet run")
    );
}
