//! Generators and topology files.

use cachenet::Metric::*;
use cachenet::Point;

use crate::common::*;

/// Nothing is cached, and every link is listed.
fn probe(topology: &str, more: Settings) -> Point {
    let settings = [
        ("topology", topology),
        ("caches", "[]"),
        ("output.links", "true"),
        ("run", "{ warmup = 0, measure = 2e4, replications = 1 }"),
    ];
    simulate(SINGLE, &[&settings[..], more].concat())
}

#[test]
fn generators_have_their_routers_links_and_distances() {
    let cases = [
        ("{ kind = 'line', nodes = 5 }", 5, 4, 4.0),
        ("{ kind = 'ring', nodes = 7 }", 7, 7, 3.0),
        ("{ kind = 'ring', nodes = 2 }", 2, 1, 1.0),
        ("{ kind = 'star', nodes = 6 }", 6, 5, 1.0),
        ("{ kind = 'mesh', nodes = 6 }", 6, 15, 1.0),
        ("{ kind = 'tree', arity = 3, levels = 3 }", 13, 12, 2.0),
        ("{ kind = 'grid', rows = 3, columns = 4 }", 12, 17, 5.0),
        ("{ kind = 'torus', rows = 4, columns = 5 }", 20, 40, 4.0),
        ("{ kind = 'erdos-renyi', nodes = 9, p = 1 }", 9, 36, 1.0),
    ];
    for (topology, routers, links, farthest) in cases {
        let point = probe(topology, &[]);
        let hops = by_router(&point, Hops).into_iter().fold(0.0, f64::max);
        assert_eq!(
            (point.routers.len(), point.links.len() / 2, hops),
            (routers, links, farthest),
            "{topology}"
        );
    }
    let leaves = probe("{ kind = 'tree', levels = 3 }", &[("clients.at", "leaves")]);
    assert_eq!(
        by_router(&leaves, Requests)
            .iter()
            .map(|&n| n > 0.0)
            .collect::<Vec<_>>(),
        [false, false, false, true, true, true, true]
    );
}

#[test]
fn random_graphs_have_their_degrees() {
    let even = probe("{ kind = 'erdos-renyi', nodes = 400, p = 0.05 }", &[]);
    assert_near(
        even.links.len() as f64 / 2.0,
        0.05 * 400.0 * 399.0 / 2.0,
        250.0,
    );

    let skewed = probe(
        "{ kind = 'barabasi-albert', nodes = 10000, m = 2 }",
        &[("repositories.at", "{ random = 3 }")],
    );
    let mut degrees = vec![0; 10_001];
    skewed
        .links
        .iter()
        .for_each(|link| degrees[link.from.parse::<usize>().unwrap()] += 1);
    assert_eq!(skewed.links.len() / 2, 2 * 9998);
    // The share of degree k is 2m(m + 1) / (k(k + 1)(k + 2)).
    let share = |degree| degrees.iter().filter(|&&own| own == degree).count() as f64 / 1e4;
    assert_all_near(&[2, 3, 4].map(share), &[0.5, 0.2, 0.1], 0.015);
}

#[test]
fn built_in_networks_have_delays_from_distance() {
    let abilene = probe("abilene", &[("repositories.at", "Chicago")]);
    assert_eq!(
        (
            abilene.routers.len(),
            abilene.links.len() / 2,
            &*abilene.routers[0].name
        ),
        (11, 14, "New York")
    );
    // 1146 km each way, at 200 km per millisecond.
    assert_near(mean(&abilene.routers[0].metrics, DelayMs), 11.46, 0.01);
    let geant = probe("{ kind = 'GEANT', delay = '2ms', uniform = true }", &[]);
    assert_eq!((geant.routers.len(), geant.links.len() / 2), (22, 36));
    assert_near(
        mean(&geant.summary, DelayMs),
        4.0 * mean(&geant.summary, Hops),
        1e-9,
    );
    let ignored = cachenet::run(&scenario(
        SINGLE,
        &[("topology", "{ kind = 'abilene', delay = '2ms' }")],
    ))
    .unwrap();
    assert!(ignored.warnings[0].contains("uniform = true"));
}

pub const GRAPHML: &str = include_str!("../data/small.graphml");
pub const GML: &str = include_str!("../data/small.gml");
const JSON: &str = include_str!("../data/small.json");

#[test]
fn graph_formats_give_names_delays_and_merged_links() {
    let desk = Desk::new(SINGLE);
    for text in [GRAPHML, GML, JSON] {
        desk.write("net.dat", text);
        let summary = desk.run(&["topology", "net.dat", "--json"]).json();
        assert_eq!(
            ["nodes", "links", "components"].map(|key| summary[key].as_u64().unwrap()),
            [5, 3, 2]
        );
        let file = format!(
            "{{ file = '{}', largest_component = true, delay = '3ms' }}",
            desk.path().join("net.dat").display()
        );
        let point = probe(&file, &[("repositories.at", "a")]);
        assert_eq!(
            point
                .routers
                .iter()
                .map(|row| &*row.name)
                .collect::<Vec<_>>(),
            ["Zürich & co", "Twin#b", "Twin#c", "d"]
        );
        // A quarter of the equator, then the faster of two parallel links, then the default.
        let far = 2.0 * 10_007.5 / 200.0;
        assert_all_near(
            &by_router(&point, DelayMs),
            &[0.0, far, far + 8.0, far + 14.0],
            0.01,
        );
    }
}

#[test]
fn formats_are_recognised_by_content_in_utf_16_too() {
    let desk = Desk::new(SINGLE);
    let cases = [
        (JSON, "node-link", [5, 3, 2]),
        (include_str!("../data/small.brite"), "brite", [3, 2, 1]),
        (include_str!("../data/small.ndnsim"), "ndnsim", [4, 2, 2]),
        (include_str!("../data/small.cch"), "cch", [4, 2, 2]),
        (
            include_str!("../data/small-latencies.intra"),
            "intra",
            [3, 2, 1],
        ),
        (include_str!("../data/small.csv"), "edge-list", [3, 3, 1]),
        (include_str!("../data/small.ned"), "ned", [4, 5, 1]),
        (
            include_str!("../data/small-mini-ndn.conf"),
            "mini-ndn",
            [3, 2, 1],
        ),
        (include_str!("../data/small.sndlib"), "sndlib", [3, 2, 1]),
        (
            include_str!("../data/small-sndlib.xml"),
            "sndlib-xml",
            [3, 2, 1],
        ),
        (include_str!("../data/small-fnss.xml"), "fnss", [3, 2, 1]),
        (include_str!("../data/small.as-rel"), "caida", [3, 3, 1]),
        (include_str!("../data/small.inet"), "inet", [3, 2, 1]),
        (
            include_str!("../data/small-repetita.graph"),
            "repetita",
            [3, 2, 1],
        ),
        (include_str!("../data/small.dot"), "dot", [5, 5, 1]),
        (include_str!("../data/small.gexf"), "gexf", [3, 2, 1]),
        (include_str!("../data/small-pajek.net"), "pajek", [4, 4, 1]),
        (
            include_str!("../data/small-matrix.csv"),
            "matrix",
            [4, 3, 1],
        ),
    ];
    for (text, format, counts) in cases {
        desk.write("net", text);
        let summary = desk.run(&["topology", "net", "--json"]).json();
        assert_eq!(summary["format"], format);
        assert_eq!(
            ["nodes", "links", "components"].map(|key| summary[key].as_u64().unwrap()),
            counts
        );
        let windows = format!("\u{feff}{}", text.replace('\n', "\r\n"));
        desk.write(
            "net",
            windows
                .encode_utf16()
                .flat_map(u16::to_le_bytes)
                .collect::<Vec<u8>>(),
        );
        assert_eq!(desk.run(&["topology", "net", "--json"]).json(), summary);
    }
}

#[test]
fn the_summary_tells_how_each_field_was_read() {
    let desk = Desk::new(SINGLE);
    desk.write("net", include_str!("../data/small.ndnsim"));
    let summary = desk.run(&["topology", "net", "--json"]).json();
    let field = |name: &str| {
        summary["fields"]
            .as_array()
            .unwrap()
            .iter()
            .find(|field| field["name"] == name)
    };
    let expected = serde_json::json!([
        { "of": "link", "name": "delay", "meaning": "delay", "unit": "us, s", "used": true, "count": 2 },
        { "of": "link", "name": "queue", "meaning": "queue length", "unit": "packets", "used": false, "count": 1 },
        { "of": "node", "name": "comment", "meaning": null, "unit": null, "used": false, "count": 3 },
    ]);
    assert_eq!(
        serde_json::json!(["delay", "queue", "comment"].map(field)),
        expected
    );
    let text = cachenet::report::TopologySummary::read(&desk.path().join("net"))
        .unwrap()
        .to_string();
    let words = text.split_whitespace().collect::<Vec<_>>().join(" ");
    assert!(
        words.contains("link metric weight 2") && words.contains("queue length, unused packets 1"),
        "{text}"
    );
}

#[test]
fn a_compressed_topology_is_named_as_such() {
    let desk = Desk::new(SINGLE);
    desk.write("net", b"BZh91AY&SY\x00\xff");
    desk.run(&["topology", "net"])
        .assert_refused(&["bzip2", "unpack"]);
}

#[test]
fn the_path_of_an_intra_file_tells_latencies_from_weights() {
    let desk = Desk::new(SINGLE);
    // The delay from the far end and back, and whether a warning says what was assumed.
    let cases = [
        ("weights/latencies.intra", 13.0, false),
        ("latency/Weights.intra", 4.0, false),
        ("latency/1221/net.intra", 13.0, true),
        ("net.intra", 4.0, true),
    ];
    for (name, delay, warned) in cases {
        desk.write(name, include_str!("../data/small-latencies.intra"));
        let file = format!("{{ file = '{}' }}", desk.path().join(name).display());
        let settings = [
            ("topology", &*file),
            ("repositories.at", "'Milan,+Italy3'"),
            ("caches", "[]"),
        ];
        let short = [("run", "{ warmup = 0, measure = 100, replications = 1 }")];
        let results = cachenet::run(&scenario(SINGLE, &[&settings[..], &short].concat())).unwrap();
        assert_near(by_router(&results.points[0], DelayMs)[0], delay, 1e-6);
        assert_eq!(
            results
                .warnings
                .iter()
                .any(|warning| warning.contains("third column")),
            warned,
            "{name}"
        );
    }
}

#[test]
fn a_generator_is_not_mistaken_for_a_missing_file() {
    let desk = Desk::new(SINGLE);
    desk.run(&["topology", "Torus"])
        .assert_refused(&["generator", "kind = \"torus\", rows = ..., columns = ..."]);
    desk.write("torus", "a b");
    assert_eq!(
        desk.run(&["topology", "torus", "--json"]).json()["links"],
        1
    );
}

#[test]
fn broken_files_are_refused_at_their_line() {
    let desk = Desk::new(SINGLE);
    let cases = [
        (
            GRAPHML.replace("target=\"d\"", "target=\"x\""),
            "net:14:",
            "no node has that id",
        ),
        (GRAPHML.replace(">4<", ">-4<"), "net:13:", "negative"),
        (
            GRAPHML.replace("id=\"d\"", "id=\"c\""),
            "net:9:",
            "two nodes",
        ),
        (GRAPHML.replace("</graphml>", ""), "net:2:", "never closed"),
        (
            GML.replace("lat 0.0 lon 90", "lat 0,5 lon 90"),
            "net:4:",
            "not a number",
        ),
        (
            GML.replace("source \"c\" target \"d\"", "source \"c\""),
            "net:11:",
            "no target",
        ),
        (GML[..GML.len() - 2].to_owned(), "net:2:", "never closed"),
        (
            format!("graph [ {}", "a [ ".repeat(100_000)),
            "net:1:",
            "64 deep",
        ),
        (
            format!("<graphml>{}", "<a>".repeat(100_000)),
            "net:1:",
            "64 deep",
        ),
        (String::new(), "net:1:", "empty"),
    ];
    for (text, place, cause) in cases {
        desk.write("net", text);
        desk.run(&["topology", "net"])
            .assert_refused(&[place, cause, "help:"]);
    }
}
