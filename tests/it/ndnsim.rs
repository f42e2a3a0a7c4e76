//! The packet engine against runs of ndnSIM. `docs/ndnsim.md` says where each value was published.

use cachenet::{Metric, Point, ScenarioFile};

use crate::common::*;

/// Runs a scenario of `examples/ndnsim`.
pub fn example(name: &str, settings: Settings) -> Point {
    let mut file = ScenarioFile::read(format!(
        "{}/examples/ndnsim/{name}.toml",
        env!("CARGO_MANIFEST_DIR")
    ))
    .unwrap();
    settings
        .iter()
        .for_each(|(key, value)| _ = file.set(key, value).unwrap());
    cachenet::run(&file.resolve().unwrap_or_else(|error| panic!("{error}")))
        .unwrap()
        .points
        .remove(0)
}

/// The numbers in a `column` of a tracer file, in the rows whose cells start as `wanted` says.
pub fn column(file: &str, column: &str, wanted: Settings) -> Vec<f64> {
    let mut rows = file
        .lines()
        .map(|line| line.split('\t').collect::<Vec<_>>());
    let header = rows.next().unwrap();
    let place = |name: &str| header.iter().position(|own| *own == name).unwrap();
    rows.inspect(|row| assert_eq!(row.len(), header.len()))
        .filter(|row| {
            wanted
                .iter()
                .all(|(name, start)| row[place(name)].starts_with(start))
        })
        .map(|row| row[place(column)].parse().unwrap())
        .collect()
}

pub fn deliveries(point: &Point, name: &str) -> Vec<f64> {
    column(
        &point.tracers.as_ref().unwrap().app_delays,
        name,
        &[("Type", "FullDelay")],
    )
}

pub fn rates(point: &Point, name: &str, wanted: Settings) -> Vec<f64> {
    column(&point.tracers.as_ref().unwrap().rate, name, wanted)
}

/// The hits and the misses in each period at the routers whose names start with `node`.
fn hits_and_misses(point: &Point, node: &str) -> [Vec<f64>; 2] {
    ["CacheHits", "CacheMisses"].map(|row| {
        column(
            &point.tracers.as_ref().unwrap().cs,
            "Packets",
            &[("Node", node), ("Type", row)],
        )
    })
}

pub fn total(values: Vec<f64>) -> f64 {
    values.iter().sum()
}

/// The links of ndnSIM's unit tests, with one Interest a second.
const UNIT: Settings = &[
    ("topology.bandwidth", "10Mbit/s"),
    ("clients.rate", "1/s"),
    ("routing.forwarding", "best-route"),
];

#[test]
fn delays_over_two_hops_no_hop_and_one_hop() {
    let client = |at, start| {
        format!(
            "{{ at = {at}, start = '{start}', rate = '{}', order = 'sequential', arrivals = {{ kind = 'periodic', jitter = 0, phase = '0s' }} }}",
            if at == 1 { "1/h" } else { "1/s" }
        )
    };
    let clients = format!("[{}, {}]", client(1, "1s"), client(2, "2s"));
    let point = example(
        "simple",
        &[UNIT, &[("clients", &clients), ("run.measure", "3.5s")]].concat(),
    );
    assert_eq!(deliveries(&point, "DelayUS"), [41766.4, 0.0, 20883.2]);
    assert_eq!(deliveries(&point, "HopCount"), [2.0, 0.0, 1.0]);
    assert_eq!(deliveries(&point, "SeqNo"), [0.0, 0.0, 1.0]);
}

#[test]
fn retries_after_a_failure_take_the_slots_of_new_interests() {
    // ndnSIM loses the Interest at 0 s before its routes exist, so here the first is sent at 1 s.
    let link = [
        ("topology.nodes", "2"),
        ("repositories.at", "2"),
        ("clients.start", "1s"),
        (
            "packet.failures",
            "[{ link = [1, 2], at = '5.1s', until = '10.1s' }]",
        ),
    ];
    for (until, expected) in [("5.2s", 5.0), ("10.2s", 5.0), ("15.1s", 10.0)] {
        let point = example(
            "simple",
            &[
                UNIT,
                &link,
                &[("run.measure", until), ("output.tracers", "0.1s")],
            ]
            .concat(),
        );
        for (node, row) in [("2", "InInterests"), ("1", "InData")] {
            let wanted = [("Node", node), ("FaceDescr", "netdev"), ("Type", row)];
            assert_eq!(
                total(rates(&point, "PacketRaw", &wanted)),
                expected,
                "{row} until {until}"
            );
        }
    }
}

#[test]
fn multicast_keeps_to_the_fib_while_a_link_is_down() {
    let network = [
        (
            "topology.links",
            "[[0, 1], [1, 2], [1, 3], [2, 4], [3, 4], [4, 5]]",
        ),
        ("repositories.at", "5"),
        ("clients.at", "0"),
        (
            "routing",
            "{ forwarding = 'multicast', fib = [{ at = 1, to = [2, 3] }] }",
        ),
        (
            "packet.failures",
            "[{ link = [1, 2], at = '10.1s', until = '20.1s' }]",
        ),
        ("output.tracers", "0.05s"),
    ];
    for (until, expected) in [
        ("10.05s", [11.0, 11.0]),
        ("20.05s", [11.0, 21.0]),
        ("30.05s", [21.0, 31.0]),
    ] {
        let point = example(
            "simple",
            &[UNIT, &network, &[("run.measure", until)]].concat(),
        );
        let received = ["2", "3"].map(|node| {
            total(rates(
                &point,
                "PacketRaw",
                &[("Node", node), ("Type", "InInterests")],
            ))
        });
        assert_eq!(received, expected, "until {until}");
        // The second copy of each Interest to reach router 4 is a duplicate.
        assert_eq!(mean(&point.summary, Metric::DropsLoop), expected[0]);
    }
}

#[test]
fn each_router_and_range_of_objects_has_its_own_strategy() {
    let network = [
        (
            "topology.links",
            "[{ from = 'A', to = 'B', weight = 200 }, { from = 'A', to = 'C', weight = 100 }]",
        ),
        ("repositories.at", "['B', 'C']"),
        ("clients.at", "A"),
        ("clients.start", "0.1s"),
        ("run.measure", "5s"),
    ];
    let sent = |choices: &str| {
        let point = example(
            "simple",
            &[UNIT, &network, &[("routing.choices", choices)]].concat(),
        );
        ["B", "C"].map(|node| {
            total(rates(
                &point,
                "PacketRaw",
                &[("Node", node), ("Type", "InInterests")],
            ))
        })
    };
    assert_eq!(sent("[{ at = 'B', forwarding = 'multicast' }]"), [0.0, 5.0]);
    assert_eq!(sent("[{ at = 'A', forwarding = 'multicast' }]"), [5.0, 5.0]);
    assert_eq!(
        sent("[{ objects = '2..3', forwarding = 'multicast' }]"),
        [2.0, 5.0]
    );
}

#[test]
fn an_interest_without_a_route_gets_a_nack() {
    let settings = [
        ("routing.fib", "[{ at = 1, to = [] }]"),
        ("run.measure", "1s"),
        ("output.tracers", "1s"),
    ];
    let point = example("simple", &[UNIT, &settings].concat());
    for row in ["OutNacks", "TimedOutInterests"] {
        let wanted = [("Node", "1"), ("Type", row)];
        assert_eq!(
            ["PacketRaw", "Packets"].map(|name| rates(&point, name, &wanted)),
            [[1.0], [0.8]],
            "{row}"
        );
    }
}

#[test]
fn the_simple_line() {
    let point = example("simple", &[]);
    assert_eq!(deliveries(&point, "DelayUS"), [57664.0; 200]);
    assert_eq!(deliveries(&point, "HopCount"), [2.0; 200]);
    assert_eq!(deliveries(&point, "RetxCount"), [1.0; 200]);
    for (row, bytes) in [("InInterests", 26.0), ("OutData", 1056.0)] {
        let kilobytes = total(rates(
            &point,
            "KilobytesRaw",
            &[("Node", "3"), ("Type", row)],
        ));
        assert_near(kilobytes * 1024.0 / 200.0, bytes, 1e-4);
    }
}

#[test]
fn names_grow_by_a_byte_on_the_grid() {
    // That run has the larger link headers of ndnSIM 2.7.
    let point = example("grid", &[("packet.link_header", "['21B', '20B']")]);
    let delays = deliveries(&point, "DelayUS");
    assert_eq!(delays[..256], [231872.0; 256]);
    assert_eq!(delays[256..1400], [232000.0; 1144]);
    assert_eq!(
        [Metric::Hops, Metric::DropsQueue].map(|metric| mean(&point.summary, metric)),
        [8.0, 0.0]
    );
}

#[test]
fn rates_on_the_tree() {
    let point = example("tree-rates", &[]);
    let steady = |name, node, face, row| {
        rates(
            &point,
            name,
            &[
                ("Time", "19.5"),
                ("Node", node),
                ("FaceDescr", face),
                ("Type", row),
            ],
        )
    };
    for (node, face, expected) in [
        ("leaf-1", "netdev", &[100.0][..]),
        ("root", "appFace", &[400.0]),
    ] {
        for row in ["OutInterests", "InData"] {
            assert_all_near(&steady("Packets", node, face, row), expected, 1e-6);
        }
    }
    assert_all_near(
        &steady("Packets", "root", "netdev", "OutData"),
        &[200.0; 2],
        1e-6,
    );
    assert_all_near(
        &steady("Kilobytes", "root", "appFace", "InData"),
        &[415.234],
        1e-3,
    );
    assert_all_near(
        &steady("Kilobytes", "root", "appFace", "OutInterests"),
        &[12.89],
        1e-3,
    );
}

#[test]
fn hits_on_the_tree() {
    let point = example("tree-cs", &[]);
    for (node, routers, hits) in [("leaf", 4, 0.0), ("rtr", 2, 10.0), ("root", 1, 10.0)] {
        assert_eq!(
            hits_and_misses(&point, node),
            [vec![hits; 20 * routers], vec![10.0; 20 * routers]],
            "{node}"
        );
    }
}

/// Replays the requests of a run of the fork ndncomm/nfd-caching-ndnsim over `links`, and gives the
/// deliveries from each distance and the summary.
fn replay(trace: &str, links: &str, producer: &str, settings: Settings) -> (Vec<usize>, Point) {
    let text = format!(
        "topology = {{ links = {links}, bandwidth = '1Gbit/s', delay = '10ms' }}
         catalog = {{ size = '1024B' }}
         repositories = {{ at = '{producer}' }}
         clients = {{ trace = '{}/tests/data/ndnsim/{trace}.csv.gz' }}
         caches = {{ size = 100 }}
         packet = {{ like = 'ndnsim', queue = 20, lifetime = '4s' }}
         output = {{ tracers = '1s' }}
         run = {{ warmup = 0 }}",
        env!("CARGO_MANIFEST_DIR")
    );
    let point = simulate(&text, settings);
    let hops = deliveries(&point, "HopCount");
    (
        (0..5)
            .map(|distance| {
                hops.iter()
                    .filter(|&&own| own == f64::from(distance))
                    .count()
            })
            .collect(),
        point,
    )
}

#[test]
fn zipf_requests_on_a_line_and_a_tree() {
    let line = "[['n1', 'n2'], ['n2', 'n3'], ['n3', 'n4'], ['n4', 'n5']]";
    let (by_distance, point) = replay("zipf-line", line, "n5", &[]);
    assert_eq!(by_distance, [72, 0, 0, 0, 917]);
    assert_near(
        mean(&point.summary, Metric::DelayMs),
        74.208,
        0.005 * 74.208,
    );
    let (by_distance, _) = replay(
        "zipf-line",
        line,
        "n5",
        &[(
            "caches",
            "{ at = ['n1', 'n2', 'n3', 'n4'], size = 100, admission = 'lcd' }",
        )],
    );
    assert_eq!(by_distance, [31, 11, 20, 36, 891]);

    let tree: Vec<_> = (1..15)
        .map(|node| [(node - 1) / 2, node].map(|end| format!("Node{end}")))
        .collect();
    let (by_distance, point) = replay("zipf-tree", &format!("{tree:?}"), "Node0", &[]);
    assert_eq!(by_distance[..3], [515, 138, 134]);
    assert_near(
        mean(&point.summary, Metric::DelayMs),
        55.025,
        0.005 * 55.025,
    );
    assert_near(mean(&point.summary, Metric::Hops), 2.7536, 0.005 * 2.7536);
}

#[test]
fn the_overloaded_tree() {
    let run = |size| {
        let point = example("tree-25", &[("caches.size", size)]);
        let over = |nodes: &[&str]| {
            [0, 1].map(|row| {
                nodes
                    .iter()
                    .map(|node| total(hits_and_misses(&point, node)[row].clone()))
                    .sum::<f64>()
            })
        };
        (
            over(&["Src"]),
            over(&["Rtr4", "Rtr5", "Rtr6"]),
            over(&["Dst"]),
            point,
        )
    };
    let within =
        |actual: f64, expected: f64, share: f64| assert_near(actual, expected, share * expected);
    let (sources, routers, destinations, point) = run("100");
    within(sources[1], 33327.0, 0.05);
    within(routers[1], 79266.0, 0.05);
    within(destinations[1], 79198.0, 0.05);
    // ndnSIM's start-up adds 5 to 9 hits at each node, which is all that it has here.
    assert_eq!([routers[0], destinations[0]], [0.0; 2]);
    for link in &point.links {
        let drops = mean(&link.metrics, Metric::DropsQueue) / 9.0;
        let is_overloaded = link.to == "Rtr7" && ["Rtr4", "Rtr5", "Rtr6"].contains(&&*link.from);
        within(drops, if is_overloaded { 1800.0 } else { 0.0 }, 0.05);
    }

    // Two seeds of ndnSIM's setting differ by 7% at Rtr4 to Rtr6, and by 30% in the hits at Dst.
    let (sources, routers, destinations, _) = run("1000");
    within(sources[1], 33371.0, 0.05);
    within(routers[0], 38110.0, 0.07);
    within(routers[1], 41370.0, 0.07);
    within(destinations[0], 8185.0, 0.3);
    within(destinations[1], 33212.0, 0.05);
}

#[test]
fn the_command_writes_the_tracer_files_and_prints_a_fib() {
    let desk = Desk::new(include_str!("../../examples/ndnsim/congestion.toml"));
    let results = desk
        .run(&["run", "s.toml", "--out", "out", "--json"])
        .json();
    assert_eq!(results["scenario"]["packet"]["interest_size"], "24B");
    assert_eq!(results["scenario"]["packet"]["timeout"], "adaptive");
    for (file, start) in [
        ("app-delays", "Time\tNode\tAppId"),
        ("rate", "Time\tNode\tFaceId"),
        ("cs", "Time\tNode\tType"),
        ("drop", "Time\tNode\tInterface"),
    ] {
        assert!(
            desk.read(&format!("out/{file}-trace.txt"))
                .starts_with(start)
        );
    }
    assert!(
        total(column(
            &desk.read("out/drop-trace.txt"),
            "PacketsRaw",
            &[("Node", "Rtr2")]
        )) > 0.0
    );

    let fib = desk
        .run(&["topology", "s.toml", "--fib", "Rtr2", "--json"])
        .json();
    assert_eq!(
        fib["entries"][1]["objects"],
        serde_json::json!([1_000_001, 2_000_000])
    );
    assert_eq!(
        fib["entries"][1]["next_hops"],
        serde_json::json!([{ "neighbour": "Dst2", "cost": 1.0 }])
    );
    desk.run(&["topology", "s.toml", "--fib", "Rtr9"])
        .assert_refused(&["Rtr9"]);
    desk.run(&["run", "s.toml", "--set", "run.measure=1e7"])
        .assert_refused(&["output.tracers", "2e6"]);
}
