//! The packet engine against the request engine, the models and queueing theory.

use cachenet::Metric::*;
use cachenet::Point;

use crate::common::*;
use crate::model_papers::SLOW_FETCH;

const PACKET: (&str, &str) = ("run.engine", "packet");

fn packets(text: &str, settings: Settings) -> Point {
    simulate(text, &[settings, &[PACKET]].concat())
}

/// No caches on a line of `nodes`, with clients at the far end from the repository, each asking for
/// another object.
fn bare(nodes: &str, settings: Settings) -> Point {
    let line = [
        ("topology.nodes", nodes),
        ("clients.at", nodes),
        ("caches", "[]"),
        ("catalog", "{ objects = 1e12, popularity = 'uniform' }"),
    ];
    packets(SINGLE, &[&line[..], settings].concat())
}

#[test]
fn under_light_load_it_agrees_with_the_request_engine() {
    let network = [
        ("topology", "abilene"),
        ("repositories.at", "[0, 4]"),
        ("clients.rate", "0.01/s"),
        ("run", "{ warmup = 2e4, measure = 6e4, replications = 2 }"),
    ];
    let chunked = [
        ("catalog.size", "{ mean = '40kB' }"),
        ("catalog.chunk", "10kB"),
        ("caches.size", "2MB"),
    ];
    let cases: [(Settings, f64); 13] = [
        (&[], 0.005),
        (
            &[("caches.replacement", "fifo"), ("caches.admission", "lcd")],
            0.005,
        ),
        (
            &[
                ("caches.replacement", "random"),
                ("caches.admission", "probability"),
            ],
            0.005,
        ),
        (&[("caches.replacement", "lfu")], 0.005),
        (&[("caches.admission", "two-lru")], 0.005),
        (&[("routing.forwarding", "all")], 0.005),
        (&[("routing.forwarding", "backoff")], 0.005),
        (&[("routing.forwarding", "random-walk")], 0.005),
        (
            &[
                ("catalog.size", "{ mean = '40kB' }"),
                ("caches.size", "2MB"),
            ],
            0.005,
        ),
        (&chunked, 0.01),
        (&chunked[..2], 0.01),
        (
            &[("catalog.chunk", "3kB"), ("caches.admission", "d-fgpc")],
            0.01,
        ),
        (
            &[("catalog.chunk", "3kB"), ("caches.admission", "two-lru")],
            0.01,
        ),
    ];
    for (case, tolerance) in cases {
        let settings = [&network[..], case].concat();
        let [whole, chunks] = [
            simulate(NAKAMURA_LINE, &settings),
            packets(NAKAMURA_LINE, &settings),
        ]
        .map(|point| point.summary);
        assert!(
            (mean(&chunks, HitRatio) - mean(&whole, HitRatio)).abs() < tolerance,
            "{case:?}: {chunks:?} against {whole:?}"
        );
        assert_near(mean(&chunks, Hops) / mean(&whole, Hops), 1.0, 0.03);
        assert_eq!(mean(&chunks, Availability), 1.0, "{case:?}");
    }
}

#[test]
fn the_full_size_torus_agrees_with_the_request_engine() {
    let torus = include_str!("../../examples/torus.toml");
    let hour = ("run", "{ warmup = 0, measure = '1h', replications = 1 }");
    let [whole, chunks] = [simulate(torus, &[hour]), packets(torus, &[hour])]
        .map(|point| [HitRatio, LookupHitRatio].map(|metric| mean(&point.summary, metric)));
    assert_all_near(&chunks, &whole, 0.01);
}

#[test]
fn interests_aggregate_behind_a_slow_link_unless_that_is_turned_off() {
    let shares = |more: Settings| {
        let summary = packets(SINGLE, &[&SLOW_FETCH[..], more].concat()).summary;
        // By Little's law, each forwarded Interest holds an entry for 50 ms, but for those that a
        // first reply ends early.
        assert_near(
            mean(&summary, PitOccupancy),
            mean(&summary, Interests) / mean(&summary, DurationS) * 0.05,
            0.5,
        );
        [
            mean(&summary, HitRatio),
            mean(&summary, AggregatedRatio),
            mean(&summary, Interests) / mean(&summary, Requests),
        ]
    };
    assert_all_near(&shares(&[]), &[0.351, 0.145, 0.504], 0.003);
    let [hits, aggregated, forwarded] = shares(&[("packet.aggregation", "false")]);
    assert_all_near(&[aggregated, hits + forwarded], &[0.0, 1.0], 1e-9);
}

/// The model takes misses for Poisson, so on a network it is only close.
#[test]
fn mcaa_is_close_on_networks() {
    let tree = [
        ("topology", "{ kind = 'tree', levels = 3, delay = '10ms' }"),
        ("repositories.at", "1"),
        ("clients.at", "leaves"),
    ];
    for network in [
        &tree[..],
        &[("topology", "abilene"), ("repositories.at", "3")],
    ] {
        let error = compare(
            SINGLE,
            &[
                &SLOW_FETCH[..],
                network,
                &[PACKET, ("clients.rate", "1000/s")],
            ]
            .concat(),
        )
        .error
        .unwrap()
        .summary;
        assert_all_near(
            &[LookupHitRatio, AggregatedRatio].map(|metric| error[&metric].absolute),
            &[0.0; 2],
            0.04,
        );
    }
}

#[test]
fn one_link_is_an_m_d_1_queue() {
    // Chunks of 10 kB take 5 ms to send.
    for (rate, load) in [("60/s", 0.3), ("160/s", 0.8)] {
        let summary = bare(
            "2",
            &[
                ("topology.bandwidth", "16Mbit/s"),
                ("clients.rate", rate),
                ("run.measure", "5e5"),
            ],
        )
        .summary;
        assert_near(
            (mean(&summary, DelayMs) - 2.0 - 5.0) / (5.0 * load / (2.0 * (1.0 - load))),
            1.0,
            0.03,
        );
        assert_near(mean(&summary, LinkUtilisation), load, 0.003);
        // A packet finds the link idle with the chance 1 - load.
        assert_eq!((mean(&summary, DelayP50Ms) - 7.0).abs() < 0.01, load < 0.5);
    }
}

#[test]
fn an_overloaded_link_drops_the_excess_and_carries_its_bandwidth() {
    let point = bare(
        "3",
        &[
            ("topology.bandwidth", "2Mbit/s"),
            ("packet.queue", "10"),
            ("output.links", "true"),
            ("run.measure", "2e4"),
        ],
    );
    let most = point
        .links
        .iter()
        .map(|link| mean(&link.metrics, ThroughputMbps))
        .fold(0.0, f64::max);
    assert!((1.999..=2.0 + 1e-9).contains(&most), "{most}");
    assert_near(mean(&point.summary, ThroughputMbps), 2.0, 0.001);
    assert_near(mean(&point.summary, Availability), 0.25, 0.003);
    assert_near(
        mean(&point.summary, DropsQueue),
        2e4 * (1.0 - mean(&point.summary, Availability)),
        1e-6,
    );
}

#[test]
fn loss_is_per_crossing_and_retries_make_up_for_it() {
    let once = 0.9f64.powi(6);
    for catalog in [
        "{ objects = 1e12, popularity = 'uniform' }",
        "{ objects = 50 }",
    ] {
        assert_near(
            mean(
                &bare("4", &[("topology.loss", "0.1"), ("catalog", catalog)]).summary,
                Availability,
            ),
            once,
            0.003,
        );
    }
    let thrice = bare(
        "4",
        &[
            ("topology.loss", "0.1"),
            ("packet", "{ retries = 2, timeout = '100ms' }"),
        ],
    )
    .summary;
    assert_near(
        mean(&thrice, Availability),
        1.0 - (1.0 - once).powi(3),
        0.002,
    );
    assert_near(
        mean(&thrice, Retransmissions) / 2e5,
        (1.0 - once) + (1.0 - once).powi(2),
        0.004,
    );
    assert_near(mean(&thrice, DelayP95Ms), 206.0, 1e-6);
}

#[test]
fn a_window_shortens_a_download() {
    for (window, round_trips) in [("1", 10.0), ("4", 3.0), ("50", 1.0)] {
        let summary = bare(
            "3",
            &[
                ("catalog.chunk", "1kB"),
                ("packet.window", window),
                ("run", "{ warmup = 10, measure = 500 }"),
            ],
        )
        .summary;
        assert_all_near(
            &[mean(&summary, DownloadTimeMs), mean(&summary, DelayMs)],
            &[4.0 * round_trips, 4.0],
            1e-6,
        );
    }
}

#[test]
fn a_full_pit_blocks_as_erlang_says() {
    // Two entries' worth of load on a table of three.
    let summary = bare("2", &[("packet.pit_size", "3"), ("topology.delay", "10ms")]).summary;
    assert_near(
        mean(&summary, DropsPitFull) / 2e5,
        (8.0 / 6.0) / (1.0 + 2.0 + 2.0 + 8.0 / 6.0),
        0.003,
    );
}

#[test]
fn a_failed_link_is_down_until_it_is_repaired_or_routed_around() {
    let ring = [
        ("topology.kind", "ring"),
        ("run", "{ warmup = 0, measure = '30s' }"),
        ("output.interval", "5s"),
    ];
    let over_time = |reroute: &str, metric| {
        let packet = format!(
            "{{ timeout = '20ms', failures = [{{ link = [5, 1], at = '10s', until = '20s' }}] {reroute} }}"
        );
        bare("5", &[&ring[..], &[("packet", &packet)]].concat())
            .time
            .iter()
            .map(|row| row.metrics.mean(metric).unwrap_or(0.0))
            .collect::<Vec<_>>()
    };
    assert_all_near(
        &over_time("", Availability),
        &[1.0, 1.0, 0.0, 0.0, 1.0, 1.0],
        0.01,
    );
    assert_all_near(
        &over_time(", reroute = '1s'", Availability),
        &[1.0, 1.0, 0.8, 1.0, 1.0, 1.0],
        0.02,
    );
    assert_all_near(
        &over_time(", reroute = '0s'", Hops),
        &[1.0, 1.0, 4.0, 4.0, 1.0, 1.0],
        0.01,
    );
}

#[test]
fn a_flood_is_followed_by_the_quickest_or_the_shortest_way() {
    // Two quick hops to one repository, or one slow hop to the other.
    let fork = [
        ("topology", "{ links = [[1, 2], [2, 4], [4, 3, '3ms']] }"),
        ("repositories.at", "[1, 3]"),
        ("catalog.chunk", "100B"),
    ];
    let run = |prefer| {
        bare(
            "4",
            &[
                &fork[..],
                &[
                    ("routing.forwarding", "flood"),
                    ("routing.forwarding.prefer", prefer),
                    ("run", "{ warmup = 0, measure = 50 }"),
                ],
            ]
            .concat(),
        )
        .summary
    };
    let first = run("first");
    let fewest = run("fewest-hops");
    assert_all_near(
        &[mean(&first, Hops), mean(&first, Interests) / 50.0],
        &[2.0, 3.0 + 99.0 * 2.0],
        1e-9,
    );
    assert!(mean(&fewest, Hops) < 1.05, "{}", mean(&fewest, Hops));
    let refusal = cachenet::run(&scenario(SINGLE, &[("routing.forwarding", "flood")])).unwrap_err();
    assert!(refusal.help().unwrap().contains("packet"));
}

#[test]
fn a_walk_that_hits_where_it_has_already_missed_is_answered() {
    let settings = [
        ("routing.forwarding", "random-walk"),
        ("topology.delay", "20ms"),
        ("clients.rate", "100/s"),
        ("catalog.objects", "100"),
    ];
    let point = packets(
        NAKAMURA_LINE,
        &[
            &settings[..],
            &[
                ("caches.size", "5"),
                ("run", "{ warmup = 0, measure = 5000 }"),
            ],
        ]
        .concat(),
    );
    assert_eq!(mean(&point.summary, Availability), 1.0);
}

#[test]
fn a_flood_looks_again_when_its_trail_is_cut() {
    let cut = [
        ("topology.kind", "ring"),
        ("catalog.chunk", "10B"),
        ("packet.failures", "[{ link = [1, 3], at = '0.5s' }]"),
    ];
    let run = ("run", "{ warmup = 0, measure = 1, replications = 1 }");
    assert_eq!(
        mean(
            &bare(
                "3",
                &[&cut[..], &[("routing.forwarding", "flood"), run]].concat()
            )
            .summary,
            Availability
        ),
        0.999
    );
}

#[test]
fn time_outs_leave_room_for_what_can_still_arrive() {
    let large = [
        ("catalog.size", "{ mean = '10kB' }"),
        ("topology.bandwidth", "10Mbit/s"),
        ("packet.queue", "0"),
        ("clients.rate", "1e-6/s"),
    ];
    for settings in [&large[..], &[("packet.timeout", "4ms")]] {
        assert_eq!(
            mean(
                &bare(
                    "3",
                    &[settings, &[("run", "{ warmup = 0, measure = 500 }")]].concat()
                )
                .summary,
                Availability
            ),
            1.0
        );
    }
    let late = [
        PACKET,
        ("topology.nodes", "2"),
        ("packet.failures", "[{ link = [1, 2], at = '1d' }]"),
        ("run.measure", "10"),
    ];
    assert!(
        cachenet::run(&scenario(SINGLE, &late)).unwrap().warnings[0].contains("before the failure")
    );
}

#[test]
fn the_event_log_follows_a_request() {
    let desk = Desk::new(NAKAMURA_LINE);
    let settings = [
        "run={ engine = 'packet', warmup = 0, measure = 9 }",
        "clients.at=5",
        "output.events=1",
    ]
    .map(|setting| ["--set", setting]);
    assert_eq!(
        desk.run(&[&["run", "s.toml", "--out", "out"], settings.as_flattened()].concat())
            .status,
        Some(0)
    );
    let log = desk.read("out/events.csv");
    let steps: Vec<&str> = log
        .lines()
        .map(|line| line.splitn(5, ',').last().unwrap())
        .collect();
    assert_eq!(
        steps,
        [
            "at,event,to",
            "5,request,",
            "5,miss,",
            "5,send interest,repository",
            "repository,send data,5",
            "5,store,",
            "5,deliver,"
        ]
    );
}
