//! Every forwarding strategy in both engines, and strategies from outside the library.

use cachenet::Metric::*;
use cachenet::policy::{Forwarding, Interest, NextHop};
use cachenet::{Point, Result, ScenarioFile};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed, TestRunner};

use crate::common::*;

const ENGINES: [&str; 2] = ["request", "packet"];

/// Requests come so seldom that no two are ever under way together.
fn lightly(engine: &str, settings: Settings) -> Point {
    let base = [
        ("catalog.objects", "60"),
        ("caches.size", "6"),
        ("clients.rate", "0.0001/s"),
        (
            "run",
            "{ warmup = 1000, measure = 10000, replications = 1 }",
        ),
        ("run.engine", engine),
    ];
    simulate(SINGLE, &[&base[..], settings].concat())
}

/// Each registered strategy that both engines run, in each of its modes.
fn strategies() -> Vec<String> {
    let families = cachenet::report::reference();
    let kinds = &families
        .iter()
        .find(|family| family.name == "forwarding")
        .unwrap()
        .kinds;
    let in_both = kinds.iter().filter(|kind| {
        ENGINES
            .iter()
            .all(|engine| kind.supports.concat().contains(engine))
    });
    let mut strategies: Vec<_> = in_both.map(|kind| kind.name.to_owned()).collect();
    // Only `flood` and `asf` are for one engine.
    assert_eq!(strategies.len(), kinds.len() - 2);
    for mode in ["asymmetric", "multicast", "hybrid-am", "hybrid-sm"] {
        strategies.push(format!("{{ kind = 'hash', mode = '{mode}' }}"));
    }
    for more in [
        "mode = 'asymmetric'",
        "mode = 'multicast'",
        "inter_cluster = 'edge'",
    ] {
        strategies.push(format!("{{ kind = 'clustered-hash', {more} }}"));
    }
    strategies
}

/// The settings of a connected network of 3 to 7 routers, with uneven delays and two groups of
/// repositories.
fn networks() -> impl Strategy<Value = Vec<(&'static str, String)>> {
    let topology = (3..8usize).prop_flat_map(|routers| {
        let link = (0..routers, 1..40u32);
        (Just(routers), prop::collection::vec(link, routers + 1))
    });
    let repository = (0..7usize, select(vec![0, 1, 30]));
    let caches = (
        select(vec!["all", "[2, 3]"]),
        select(vec!["lru", "fifo"]),
        select(vec!["lce", "lcd"]),
    );
    (
        topology,
        [repository.clone(), repository],
        caches,
        select(vec!["hops", "delay"]),
        1..1000u32,
    )
        .prop_map(
            |((routers, draws), repositories, (at, replacement, admission), metric, seed)| {
                // Each router is linked to an earlier one, and the last draws may close cycles.
                let mut links = std::collections::BTreeMap::new();
                for (index, (other, delay)) in draws.into_iter().enumerate() {
                    let router = (index + 1).min(routers - 1);
                    links.insert((other % router + 1, router + 1), delay);
                }
                let links = Vec::from_iter(
                    links
                        .iter()
                        .map(|((a, b), delay)| format!("[{a}, {b}, '{delay}ms']")),
                );
                let repositories = repositories.map(|(router, delay)| match delay {
                    0 => format!("{{ at = {} }}", router % routers + 1),
                    _ => format!(
                        "{{ at = {}, link = {{ delay = '{delay}ms' }} }}",
                        router % routers + 1
                    ),
                });
                vec![
                    ("topology", format!("{{ links = [{}] }}", links.join(", "))),
                    ("repositories", format!("[{}]", repositories.join(", "))),
                    ("caches.at", at.to_owned()),
                    ("caches.replacement", replacement.to_owned()),
                    ("caches.admission", admission.to_owned()),
                    ("routing.metric", metric.to_owned()),
                    ("run.seed", seed.to_string()),
                ]
            },
        )
}

#[test]
fn under_light_load_the_engines_agree_on_every_strategy() {
    for strategy in strategies() {
        let config = Config {
            cases: 16,
            rng_seed: RngSeed::Fixed(1),
            failure_persistence: None,
            max_shrink_iters: 0,
            ..Config::default()
        };
        let outcome = TestRunner::new(config).run(&networks(), |network| {
            let mut settings =
                Vec::from_iter(network.iter().map(|(key, value)| (*key, value.as_str())));
            settings.push(("routing.forwarding", &strategy));
            let [whole, packets] = ENGINES.map(|engine| lightly(engine, &settings).summary);
            // The engines see the same requests, but make their own random choices.
            for (metric, absolute, relative) in [
                (HitRatio, 0.015, 0.0),
                (Hops, 0.01, 0.04),
                (DelayMs, 0.01, 0.04),
                (Availability, 0.0, 0.0),
            ] {
                let [a, b] = [&whole, &packets].map(|summary| mean(summary, metric));
                prop_assert!(
                    (a - b).abs() <= absolute + relative * a,
                    "{metric:?}: {a} against {b}"
                );
            }
            Ok(())
        });
        outcome.unwrap_or_else(|failure| panic!("{strategy}: {failure}"));
    }
}

fn delays_without_caches(settings: Settings) -> [f64; 2] {
    let settings = [&[("caches", "[]"), ("clients.at", "1")], settings].concat();
    ENGINES.map(|engine| mean(&lightly(engine, &settings).summary, DelayMs))
}

#[test]
fn every_strategy_gives_the_same_numbers_with_the_table_by_router_and_object() {
    // That table takes the request engine off its faster ways.
    let short_walks = "{ kind = 'random-walk', max_hops = 3 }".to_owned();
    for strategy in strategies().into_iter().chain([short_walks]) {
        for admission in ["lce", "probcache"] {
            let [fast, general] = ["false", "true"].map(|table| {
                lightly(
                    "request",
                    &[
                        ("topology", "abilene"),
                        (
                            "repositories",
                            "[{ at = 'Denver', link = {} }, { at = 'Atlanta' }]",
                        ),
                        ("caches.at", "['Denver', 'Chicago', 'Houston', 'Seattle']"),
                        ("caches.admission", admission),
                        ("routing.forwarding", &strategy),
                        ("output.links", "true"),
                        ("output.router_objects", table),
                    ],
                )
            });
            let means = |point: &Point| -> Vec<f64> {
                let routers = point.routers.iter().map(|row| &row.metrics);
                let links = point.links.iter().map(|row| &row.metrics);
                let objects = point.objects.iter().map(|row| &row.metrics);
                let values = routers
                    .chain(links)
                    .chain(objects)
                    .chain([&point.summary])
                    .flat_map(|row| row.iter());
                values
                    .map(|(_, value)| value.map_or(-1.0, |value| value.mean))
                    .collect()
            };
            assert_all_near(&means(&fast), &means(&general), 1e-6);
            assert_eq!(fast.map, general.map, "{strategy}");
        }
    }
}

#[test]
fn of_two_repositories_behind_a_router_the_nearer_answers() {
    // By its definition, `random` takes either next hop.
    for strategy in strategies().into_iter().filter(|name| name != "random") {
        // A broadcast would first wait out its time.
        let strategy = strategy.replace(
            "ccn-default",
            "{ kind = 'ccn-default', broadcast = 'none' }",
        );
        let delays = delays_without_caches(&[
            ("topology", "{ links = [[1, 2, '1ms']] }"),
            (
                "repositories",
                "[{ at = 2, link = { delay = '50ms' } }, { at = 2, link = { delay = '1ms' } }]",
            ),
            ("routing.forwarding", &strategy),
        ]);
        assert_all_near(&delays, &[4.0, 4.0], 1e-3);
    }
}

#[test]
fn the_nearest_replica_may_be_a_repository_that_is_more_hops_away() {
    let delays = delays_without_caches(&[
        (
            "topology",
            "{ links = [[1, 2, '50ms'], [1, 3, '1ms'], [3, 4, '1ms']] }",
        ),
        ("repositories.at", "[2, 4]"),
        ("routing.forwarding", "nearest-replica"),
    ]);
    assert_all_near(&delays, &[4.0, 4.0], 1e-3);
}

/// Two pairs of caches that lie far apart, under uniform demand, where a cache's hit ratio is its
/// share of what it is asked for.
fn two_pairs(engine: &str, strategy: &str) -> Point {
    lightly(
        engine,
        &[
            (
                "topology",
                "{ links = [[1, 2, '1ms'], [2, 3, '50ms'], [3, 4, '1ms']] }",
            ),
            ("repositories", "[{ at = 4, link = { delay = '1ms' } }]"),
            ("catalog", "{ objects = 400, popularity = 'uniform' }"),
            ("caches.size", "40"),
            ("clients.at", "1"),
            ("run.measure", "50000"),
            ("routing.forwarding", strategy),
        ],
    )
}

#[test]
fn a_partition_uses_one_cache_a_cluster_its_own_and_hash_routing_all() {
    for engine in ENGINES {
        let cases = [
            ("partition", 0.1),
            ("{ kind = 'clustered-hash', inter_cluster = 'edge' }", 0.2),
            ("hash", 0.4),
        ];
        for (strategy, share) in cases {
            assert_near(
                mean(&two_pairs(engine, strategy).summary, HitRatio),
                share,
                0.01,
            );
        }
        // The near cluster answers a fifth within 1 ms on average, and the rest goes the whole way.
        let clustered = two_pairs(engine, cases[1].0).summary;
        assert_near(mean(&clustered, DelayMs), 0.2 * 1.0 + 0.8 * 106.0, 1.0);
    }
}

struct Own(fn(&Interest) -> NextHop);

impl Forwarding for Own {
    fn next_hop(&mut self, interest: &Interest) -> Result<NextHop> {
        Ok(self.0(interest))
    }
}

fn with_own(engine: &str, kind: &str, rule: fn(&Interest) -> NextHop) -> Result<Point> {
    let mut file = ScenarioFile::parse(SINGLE)?;
    file.define_forwarding("own", move |_| Ok(Own(rule)));
    let run = "{ warmup = 1000, measure = 5000, replications = 1 }";
    let settings = [
        ("topology.nodes", "4"),
        ("repositories.at", "4"),
        ("clients.rate", "0.0001/s"),
        ("run", run),
    ];
    for (key, value) in settings
        .into_iter()
        .chain([("run.engine", engine), ("routing.forwarding", kind)])
    {
        file.set(key, value)?;
    }
    Ok(cachenet::run(&file.resolve()?)?.points.remove(0))
}

#[test]
fn a_users_strategy_that_follows_the_routes_equals_closest() {
    let rules: [fn(&Interest) -> NextHop; 2] = [
        |_| NextHop::TowardsRepository,
        |interest| NextHop::Neighbour(interest.router + 1),
    ];
    for engine in ENGINES {
        for rule in rules {
            let [own, closest] =
                ["own", "closest"].map(|kind| with_own(engine, kind, rule).unwrap().summary);
            for metric in [HitRatio, Hops, DelayMs] {
                assert_near(mean(&own, metric), mean(&closest, metric), 1e-6);
            }
        }
    }
}

#[test]
fn a_users_strategy_that_goes_wrong_ends_the_run_with_an_error() {
    for engine in ENGINES {
        let error = |rule| with_own(engine, "own", rule).unwrap_err().to_string();
        assert!(error(|_| NextHop::Neighbour(99)).contains("no neighbour"));
        assert!(
            error(|interest| NextHop::Neighbour(u32::from(interest.router == 0)))
                .contains("100,000 links")
        );
    }
}

#[test]
fn ccns_original_strategy_tries_the_next_face_only_after_its_time_out() {
    // The client at router 2 is 1 ms from one repository, and two such links from the other.
    for engine in ["request", "packet"] {
        let interests = |forwarding| {
            let settings = [
                ("topology.nodes", "4"),
                ("repositories.at", "[1, 4]"),
                ("clients.at", "2"),
                ("clients.rate", "0.01/s"),
                ("caches.size", "0"),
                ("run", "{ warmup = 0, measure = 100, replications = 1 }"),
                ("run.engine", engine),
                ("routing.forwarding", forwarding),
            ];
            let summary = simulate(SINGLE, &settings).summary;
            assert_near(mean(&summary, cachenet::Metric::DelayMs), 2.0, 1e-6);
            mean(&summary, cachenet::Metric::Interests) / 100.0
        };
        assert_eq!(
            interests(r#"{ kind = "ccn-default", timeout = "3ms", broadcast = "none" }"#),
            1.0
        );
        assert_eq!(
            interests(r#"{ kind = "ccn-default", timeout = "1ms", broadcast = "none" }"#),
            3.0
        );
        assert_eq!(
            interests(r#"{ kind = "ccn-default", timeout = "3ms" }"#),
            2.0
        );
    }
}

#[test]
fn the_directory_finds_the_copies_that_asking_every_cache_does() {
    // Thirty caches are few enough to be asked. Ten more, which no request passes, bring a directory.
    let links = (2..=30)
        .map(|router| format!("[{}, {router}]", router / 2))
        .chain((31..=40).map(|router| format!("[1, {router}]")));
    let topology = format!("{{ links = [{}] }}", Vec::from_iter(links).join(", "));
    let thirty = format!("{:?}", Vec::from_iter(1..=30));
    for engine in ENGINES {
        let [listed, asked] = ["all", &thirty].map(|caches| {
            let settings = [
                ("topology", &*topology),
                ("clients.at", &thirty),
                ("caches.at", caches),
                ("routing.forwarding", "nearest-replica"),
                ("run.measure", "60000"),
            ];
            lightly(engine, &settings).summary
        });
        assert_eq!(
            [HitRatio, Hops].map(|metric| mean(&listed, metric)),
            [HitRatio, Hops].map(|metric| mean(&asked, metric))
        );
    }
}
