//! The behaviours of NDN for which no run of ndnSIM is published, against closed forms.

use cachenet::{Metric, Point};

use crate::common::*;
use crate::ndnsim::{deliveries, example, rates, total};

/// One long download over a link that sends 1000 Data packets a second, with 100 in flight when it
/// is just full. Packets have no headers.
fn lone_download(law: &str, queue: &str, settings: Settings) -> Point {
    let text = "topology = { kind = 'line', nodes = 2, bandwidth = '8Mbit/s', delay = '49.5ms' }
        catalog = { objects = 1, size = '1000GB', chunk = '1kB' }
        repositories = { at = 2 }
        clients = { at = 1, rate = '1/d', arrivals = { kind = 'periodic', jitter = 0, phase = '0s' } }
        caches = { size = 0 }
        run = { engine = 'packet', warmup = 0, measure = '400s', replications = 1 }
        packet = { timeout = 'adaptive', retries = 'unlimited', retry = 'next-slot' }
        output = { interval = '100s' }";
    simulate(
        text,
        &[&[("packet.window", law), ("packet.queue", queue)], settings].concat(),
    )
}

/// The link's utilisation after the first 100 s, in which slow start ends.
fn steady_utilisation(point: &Point) -> f64 {
    point.time[1..]
        .iter()
        .map(|row| mean(&row.metrics, Metric::LinkUtilisation))
        .sum::<f64>()
        / 3.0
}

/// Marks a packet as soon as a queue forms, so that the window peaks where the link is just full.
const EARLY_MARKS: Settings = &[("packet.marking", "{ threshold = '1kB', interval = '50ms' }")];

#[test]
fn aimd_fills_three_quarters_of_a_link_without_a_queue() {
    // The window runs from W/2 to W in a straight line.
    let point = lone_download("aimd", "1000", EARLY_MARKS);
    assert_near(steady_utilisation(&point), 0.75, 0.03);
    // A queue of one bandwidth-delay product keeps the link full after each halving.
    assert_near(
        steady_utilisation(&lone_download("aimd", "110", &[])),
        1.0,
        0.01,
    );
}

#[test]
fn cubic_and_bic_stay_closer_to_their_maximum() {
    // CUBIC's window is W (1 - 0.2 s^3) as s runs from 1 to 0, whose mean is 0.95 W.
    assert_near(
        steady_utilisation(&lone_download("cubic", "1000", EARLY_MARKS)),
        0.95,
        0.04,
    );
    let bic = steady_utilisation(&lone_download("bic", "1000", EARLY_MARKS));
    assert!((0.8..1.0).contains(&bic), "{bic}");
}

#[test]
fn a_plain_window_doubles_in_each_round_trip() {
    // Five round trips of 99 ms end before 0.55 s, so the sixth flight has been sent.
    let settings = [
        ("topology.bandwidth", "unlimited"),
        ("run.measure", "0.55s"),
        ("output", "{}"),
    ];
    assert_eq!(
        mean(
            &lone_download("plain", "100", &settings).summary,
            Metric::Interests
        ),
        63.0
    );
}

#[test]
fn two_flows_share_a_link_fairly() {
    // Chiu and Jain's argument needs flows that keep probing. ndnSIM's BIC does not: it nears its old
    // maximum without reaching it, so the shares that two flows have by then stay.
    for law in ["aimd", "cubic"] {
        let point = example(
            "windows",
            &[
                ("packet.window", law),
                ("run.measure", "600s"),
                ("output", "{}"),
                ("clients.1.start", "5s"),
            ],
        );
        let [first, second] =
            [0, 1].map(|group| mean(&point.clients[group].metrics, Metric::ThroughputMbps));
        // Of each 1072 bytes on the link, 1024 are payload.
        assert_near(first + second, 10.0 * 1024.0 / 1072.0, 0.5);
        let jain = (first + second).powi(2) / (2.0 * (first * first + second * second));
        assert!(jain > 0.98, "{law}: {first} and {second}");
        assert!(mean(&point.summary, Metric::CongestionMarks) > 0.0);
    }
}

/// Two ways from 1 to 4. The cheaper takes 60 ms there and back, and the other 20 ms.
const TWO_WAYS: Settings = &[
    (
        "topology.links",
        "[[1, 2, '20ms'], [2, 4], { from = 1, to = 3, weight = 5, delay = '5ms' }, [3, 4, '5ms']]",
    ),
    ("topology.bandwidth", "unlimited"),
    ("repositories.at", "4"),
    ("routing", "{ forwarding = 'asf', next_hops = 'all' }"),
    ("packet.queue", "100"),
];

#[test]
fn asf_leaves_a_slow_path_after_its_first_probe() {
    // The probe is due at a uniform time within 5 s, and leaves with the next Interest of ten a second.
    let slow_seconds = |seed: u32| {
        let point = example(
            "simple",
            &[
                TWO_WAYS,
                &[("run.seed", &seed.to_string()), ("run.measure", "8s")],
            ]
            .concat(),
        );
        let delays = deliveries(&point, "DelayUS");
        let slow = delays.iter().take_while(|&&delay| delay == 60000.0).count();
        assert!(
            slow <= 51 && delays[slow..].iter().all(|&delay| delay == 20000.0),
            "{delays:?}"
        );
        slow as f64 / 10.0
    };
    let mean_seconds = (0..200).map(slow_seconds).sum::<f64>() / 200.0;
    assert_near(mean_seconds, 2.55, 3.0 * 5.0 / (12.0f64 * 200.0).sqrt());
}

#[test]
fn a_retransmission_takes_another_next_hop() {
    let settings = [
        ("routing.forwarding", "best-route"),
        ("packet.failures", "[{ link = [2, 4], at = '0s' }]"),
        ("clients.rate", "1/s"),
    ];
    let point = example("simple", &[TWO_WAYS, &settings].concat());
    let sends = deliveries(&point, "RetxCount");
    assert!(
        !sends.is_empty() && sends.iter().all(|&count| count >= 2.0),
        "{sends:?}"
    );
    assert_eq!(
        total(rates(
            &point,
            "PacketRaw",
            &[("Node", "3"), ("Type", "OutData")]
        )),
        sends.len() as f64
    );
}

#[test]
fn random_forwarding_splits_evenly() {
    let point = example(
        "simple",
        &[
            TWO_WAYS,
            &[("routing.forwarding", "random"), ("clients.rate", "500/s")],
        ]
        .concat(),
    );
    assert_near(
        mean(&point.summary, Metric::DelayMs),
        40.0,
        3.0 * 20.0 / 100.0,
    );
}

#[test]
fn suppression_doubles_its_interval() {
    // An Interest for one name comes every millisecond, and no Data returns. With intervals of 10, 20,
    // 40, 80, 160 and then 250 ms, those at 0, 10, 30, 70, 150, 310, 560 and 810 ms are forwarded.
    let settings = [
        ("catalog.objects", "1"),
        ("clients.rate", "1000/s"),
        ("topology.delay", "10s"),
        ("run.measure", "0.9s"),
        ("output.tracers", "0.9s"),
    ];
    for strategy in ["best-route", "multicast"] {
        let point = example(
            "simple",
            &[&settings[..], &[("routing.forwarding", strategy)]].concat(),
        );
        assert_eq!(
            total(rates(
                &point,
                "PacketRaw",
                &[("Node", "1"), ("Type", "OutInterests")]
            )),
            8.0
        );
    }
}

#[test]
fn a_cache_of_fresh_data_is_a_timer_cache() {
    // Each miss starts a period T in which all requests hit, so the hit ratio is rT / (1 + rT).
    let hit_ratio = |freshness, must_be_fresh| {
        let settings = [
            ("catalog", "{ objects = 50, popularity = 'uniform' }"),
            ("run.engine", "packet"),
            ("packet.freshness", freshness),
            ("packet.must_be_fresh", must_be_fresh),
        ];
        mean(&simulate(SINGLE, &settings).summary, Metric::HitRatio)
    };
    assert_near(hit_ratio("0.5s", "true"), 0.5, 0.003);
    assert_near(hit_ratio("2s", "true"), 0.8, 0.003);
    assert_eq!(hit_ratio("0s", "true"), 0.0);
    assert_eq!(hit_ratio("0.5s", "false"), 1.0);
}

#[test]
fn repositories_hold_ranges_of_a_trace_s_objects() {
    let desk = Desk::new(
        "topology = { links = [['a', 'b', '1ms'], ['a', 'c', '10ms']] }
         repositories = [{ at = 'b', objects = '..99' }, { at = 'c', objects = '100..' }]
         clients = { at = 'a', trace = 't.csv' }
         caches = { size = 0 }",
    );
    desk.write("t.csv", "time,object\n1,5\n2,99\n3,100\n4,123456\n");
    for engine in ["run.engine=request", "run.engine=packet"] {
        let results = desk
            .run(&["run", "s.toml", "--json", "--set", engine])
            .json();
        assert_near(
            results["points"][0]["summary"]["delay_ms"]["mean"]
                .as_f64()
                .unwrap(),
            11.0,
            1e-9,
        );
    }
}
