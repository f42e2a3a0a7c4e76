//! What each format gives, what it refuses, and damaged files by the thousand.

mod formats;

use std::panic::catch_unwind;

use rand::seq::IndexedRandom;
use rand::{RngExt, SeedableRng};

use self::formats::*;
use super::*;
use crate::network::topology::{MAX_ROUTERS, Properties};
use cachenet_base::random::Rng;

const GRAPHML: &str = include_str!("../../../../../tests/data/small.graphml");
const GML: &str = include_str!("../../../../../tests/data/small.gml");
const JSON: &str = include_str!("../../../../../tests/data/small.json");
const CSV: &str = include_str!("../../../../../tests/data/small.csv");
const NDNSIM: &str = include_str!("../../../../../tests/data/small.ndnsim");
const BRITE: &str = include_str!("../../../../../tests/data/small.brite");
const CCH: &str = include_str!("../../../../../tests/data/small.cch");
const INTRA: &str = include_str!("../../../../../tests/data/small-latencies.intra");
const YED: &str = r#"<graphml><key id="g" for="node"/><graph><node id="n0"><data key="g"><y:ShapeNode>
    <y:Geometry x="3" y="4.5"/><y:NodeLabel x="9" y="9">A</y:NodeLabel></y:ShapeNode></data></node></graph></graphml>"#;
const PLAIN: &str = "# Links\na b {'weight': 2, 'up': True, 'path': [1, 2]}\nb c {}\nc d # spare\n";

fn raw_topology(text: &str) -> RawTopology {
    parse(&Source::new("net", text)).unwrap_or_else(|error| panic!("{error}"))
}

/// Each link as its routers and what it states, in milliseconds and Mbit/s.
fn links(text: &str) -> Vec<String> {
    let unknown = Properties {
        delay: f64::NAN,
        bandwidth: f64::NAN,
        loss: f64::NAN,
        weight: f64::NAN,
        queue: None,
    };
    let topology = raw_topology(text).finish(unknown);
    let links = topology.links.iter().map(|link| {
        let Properties {
            delay,
            bandwidth,
            loss,
            weight,
            ..
        } = link.properties;
        let values = [
            (delay * 1e3, "ms"),
            (bandwidth / 1e6, "M"),
            (weight, "w"),
            (loss * 100.0, "%"),
        ];
        let stated = values.iter().filter(|(value, _)| !value.is_nan());
        let stated: String = stated
            .map(|(value, unit)| format!(" {}{unit}", *value as f32))
            .collect();
        link.ends.map(|end| topology.name(end)).join("-") + &stated
    });
    links.collect()
}

fn planes(text: &str) -> Vec<Option<[f64; 2]>> {
    raw_topology(text)
        .finish(Properties::IDEAL)
        .routers
        .iter()
        .map(|router| router.plane)
        .collect()
}

fn cut(text: &str, before: &str) -> String {
    text[..text.find(before).unwrap()].to_owned()
}

/// Checks that each text is refused at its line, with its cause and a fix.
fn assert_refused_at_lines(cases: impl IntoIterator<Item = (String, usize, &'static str)>) {
    for (text, line, cause) in cases {
        let error = parse(&Source::new("net", &text)).expect_err(cause);
        assert!(
            error.message().contains(cause) && error.help().is_some(),
            "{cause}: {error}"
        );
        assert_eq!(error.location(), Some(("net", line)), "{error}");
    }
}

fn pair_at(first: &str, second: &str) -> String {
    format!(
        r#"{{"nodes": [{{"pos": {first}}}, {{"pos": {second}}}], "edges": [{{"source": 0, "target": 1.0}}]}}"#
    )
}

#[test]
fn each_format_gives_what_its_links_state() {
    assert_eq!(
        links(NDNSIM),
        ["Zürich-core 1.5ms 10M 3w 25%", "core-edge 2ms 1000M 8w"]
    );
    assert_eq!(links(BRITE), ["0-1 0.167ms 10M", "1-2 0.3ms 2.5M"]);
    assert_eq!(
        links(CCH),
        [
            "core.example.net-edge.example.net",
            "core.example.net-192.0.2.3"
        ]
    );
    assert_eq!(links(INTRA)[1], "Zürich,+Switzerland2-Milan,+Italy3 4.5w");
    assert_eq!(
        links(CSV),
        [
            "Zürich-Bern 1.5ms 100M 3w 25%",
            "Bern-St Gallen 2.5ms 2500M 1.5w 0%",
            "St Gallen-Zürich 12.25ms 40M 7w 0%"
        ]
    );
    let tuples = r#"{"edges": [{"source": [0, 1], "target": [0,2], "delay": 2, "weight": NaN}],
        "graph": {"delay_unit": "us"}, "nodes": [{"id": [0, 1]}, {"id": [0, 2]}]}"#;
    assert_eq!(links(tuples), ["[0,1]-[0,2] 0.002ms"]);
}

#[test]
fn edge_lists_read_alike_however_they_are_saved() {
    for text in [
        "from,to,delay\na,b,1.5\nb,c,2",
        "Links of 2024;;\n;;\nFROM;TO;LATENCY [MS]\na;b;1,5\n\n\"b\";c;2;\n",
        "Target\tDelay_us\tSource\nb\t1500\ta\nc\t2 000\tb",
        ",src,dst,link delay in seconds,loss\n0,a,b,0.0015,NA\n1,b,c,2ms,",
        "source target delay (ms)\na b 1.5\nb c 2",
        "# from to distance\na b 300\nb c 400000m",
        "id,node1,node2,DelayMs\n1,a,b,1.5\n2,b,c,2",
        "from,to,delay（ms）\na,b,1.5\nb,c,2",
        "a,b,{'delay': 1.5, 'cost': None}\nb,c,{'delay': 2}",
        "a b 1.5ms\nb c 400km",
    ] {
        assert_eq!(links(text), ["a-b 1.5ms", "b-c 2ms"], "{text}");
    }
    assert_eq!(links(PLAIN), ["a-b 2w", "b-c", "c-d"]);
    assert_eq!(
        links("from,to,bw (MB/s)\na,b,1\nb,c,1Mb/s"),
        ["a-b 8M", "b-c 1M"]
    );
    assert_eq!(links("1,2.0\n2,10.0.0.0"), ["1-2", "2-10.0.0.0"]);
    assert_eq!(
        raw_topology("10 9\n9 2").finish(Properties::IDEAL).name(0),
        "2"
    );
}

#[test]
fn a_first_link_is_not_taken_for_a_header() {
    assert_eq!(
        links("node1 node2\nnode2 node3"),
        ["node1-node2", "node2-node3"]
    );
    assert_eq!(links("a b\nb c\nc dst"), ["a-b", "b-c", "c-dst"]);
    assert_eq!(
        links("core,hub\nhub,1\ncore,2"),
        ["core-hub", "hub-1", "core-2"]
    );
}

#[test]
fn planes_are_kept_for_drawing_and_give_no_delay() {
    assert_eq!(
        planes(NDNSIM),
        [Some([-2.5, 1.0]), Some([4.0, 3.5]), Some([7.0, 0.0]), None]
    );
    assert_eq!(planes(BRITE)[1], Some([40.0, 60.0]));
    assert_eq!(planes(YED), [Some([3.0, -4.5])]);
    assert_eq!(
        planes("graph [ node [ id 1 graphics [ x 3 y -4 ] ] ]"),
        [Some([3.0, 4.0])]
    );
    for (second, plane) in [("[1, -0.5]", [1.0, -0.5]), ("[20, 300]", [20.0, 300.0])] {
        let text = pair_at("[0.5, 0]", second);
        assert_eq!(
            (links(&text), planes(&text)),
            (vec!["0-1".into()], vec![Some([0.5, 0.0]), Some(plane)])
        );
    }
}

#[test]
fn assumptions_are_warned_of() {
    let cases = [
        (CCH.to_owned(), "other networks"),
        (INTRA.to_owned(), "taken as the weight"),
        (NDNSIM.replace("UNIT_PACKET", "UNIT_BYTE"), "error models"),
        (CSV.replace("delay", "dealy"), "not used: `dealy (ms)`"),
        (CSV.replace("_mbps", ""), "taken as bit/s"),
        ("here,there\n1,2".to_owned(), "`here` and `there`"),
        ("a b 3".to_owned(), "as weights"),
        (pair_at("[0, 0]", "[5, 5]"), "[longitude, latitude]"),
        (pair_at("[0, 0]", "[5, 500]"), "off the globe"),
    ];
    for (text, cause) in cases {
        let warnings = raw_topology(&text).warnings;
        assert!(
            matches!(&warnings[..], [only] if only.contains(cause)),
            "{cause}: {warnings:?}"
        );
    }
    assert!(
        [GRAPHML, GML, CSV, NDNSIM, BRITE, PLAIN]
            .iter()
            .all(|text| raw_topology(text).warnings.is_empty())
    );
}

#[test]
fn faults_are_refused_at_their_line() {
    let cases = [
        (cut(JSON, "\"delay\": 4"), 15, "the file ends"),
        (JSON.replace("800.5", "800,5"), 15, "a key in quotes"),
        (
            JSON.replace("[90.0, 0.0]", "[90,0, 0,0]"),
            7,
            "two coordinates",
        ),
        (JSON.replace("\"id\": \"d\"", ""), 9, "no id"),
        (
            JSON.replace("\"links\"", "\"adjacency\""),
            1,
            "no list of `links`",
        ),
        (JSON.replace("\"delay\": 4", "\"delay\": [4]"), 15, "delay"),
        (JSON.repeat(2), 20, "nothing more"),
        (cut(NDNSIM, "\nlink"), 8, "before its link section"),
        (NDNSIM.replace("\nlink\n", "\n\n"), 13, "a coordinate"),
        (
            NDNSIM.replace("core    edge", "core    egde"),
            14,
            "no node has that id",
        ),
        (cut(NDNSIM, "bps      8"), 14, "not a unit"),
        (
            cut(BRITE, "1\t1\t2"),
            10,
            "2 edges are announced, and 1 follow",
        ),
        (cut(BRITE, ".5\t"), 12, "only 6 of 8"),
        (cut(BRITE, "Edges:"), 7, "no line `Edges"),
        (BRITE.replace("0.167", "0,167"), 11, "comma"),
        (cut(CCH, "=edge"), 2, "the line ends"),
        (cut(CCH, "3 @?"), 1, "no node has that id"),
        (CCH.replace("<3>", "<3"), 1, "a neighbour"),
        (cut(INTRA, " 4.5"), 3, "two routers and a number"),
        (cut(CSV, ",40"), 4, "this line has 3"),
        (CSV.replace("12.25", "12,25"), 4, "this line has 8"),
        (CSV.replace("12.25", "soon"), 4, "delay"),
        (CSV.replace("\nBern", "\n"), 3, "no source"),
        (CSV.replace("weight", "latency"), 1, "both give the delay"),
        ("from;to;delay\na;b;1.500".to_owned(), 2, "ambiguous"),
        ("a b 1 2".to_owned(), 1, "nothing in this edge list tells"),
        ("one\ntwo".to_owned(), 1, "no known format"),
    ];
    assert_refused_at_lines(cases);
}

#[test]
fn input_past_a_limit_is_refused() {
    let many = |count: u64, item: fn(u64) -> String| (0..count).map(item).collect::<String>();
    let cases = [
        ("{\"a\":".repeat(100_000), "64 deep"),
        (format!("a b {{'x': {}", "[".repeat(1000)), "64 deep"),
        (
            many(MAX_ROUTERS / 2 + 1, |n| format!("a{n} b{n}\n")),
            "100,000 routers",
        ),
        ("a,".repeat(100_000), "longer than"),
        (
            format!("graph [ node [ id {} ] ]", "é".repeat(1000)),
            "longer than",
        ),
        (
            format!("<graphml {}/>", many(20_000, |n| format!("a{n}='' "))),
            "too many attributes",
        ),
    ];
    for (text, cause) in cases {
        let error = parse(&Source::new("net", &text)).expect_err(cause);
        assert!(
            error.message().contains(cause),
            "{cause}: {}",
            error.message()
        );
    }
}

/// Returns `text` with a stretch dropped, repeated or replaced.
fn mutated(text: &str, other: &str, rng: &mut Rng) -> String {
    const ODD: &str = "\"~'~[~]~{~}~<~>~/>~&~&#0;~&#xD800;~\\~\\u~\\ud800~#~ # ~ {~,~;~:~=~|~\t~\n~ ~\u{a0}~\u{feff}~\
        \u{2028}~\u{1b}~é~İ~𝄞~-~-1~0~1e999~1e-999~1e308~NaN~inf~99999999999999999999~%~//~/*~<!--~<![CDATA[~sep=~()";
    let mut stretch = |text: &str| {
        let start = text.floor_char_boundary(rng.random_range(0..=text.len()));
        start..text.floor_char_boundary(start + [0, 1, 2, 5, 20, 80, 1000].choose(rng).unwrap())
    };
    let own = stretch(text);
    let borrowed = stretch(other);
    let new = match rng.random_range(0..5) {
        0 => String::new(),
        1 => text[own.clone()].repeat(2),
        2 => other[borrowed].to_owned(),
        _ => ODD
            .split('~')
            .collect::<Vec<_>>()
            .choose(rng)
            .unwrap()
            .to_string(),
    };
    [&text[..own.start], &new, &text[own.end..]].concat()
}

/// Checks that a file gives sound links, or an error with a place and a fix.
fn check_outcome(text: &str) {
    match parse(&Source::new("net", text)) {
        Ok(raw_topology) => raw_topology
            .finish(Properties::IDEAL)
            .links
            .iter()
            .for_each(|link| {
                let Properties {
                    delay,
                    bandwidth,
                    loss,
                    weight,
                    ..
                } = link.properties;
                assert!(
                    [delay, loss, weight]
                        .iter()
                        .all(|value| value.is_finite() && *value >= 0.0)
                );
                assert!(link.ends[0] != link.ends[1] && bandwidth > 0.0);
            }),
        Err(error) => assert!(
            error.to_string().contains("help:") && error.location().is_some(),
            "{error}"
        ),
    }
}

/// `CACHENET_FUZZ` sets the number of files.
#[test]
fn damaged_files_are_read_or_refused_with_a_place_and_a_fix() {
    let semicolons = format!("Title\n\n{}", CSV.replace(',', ";").replace('.', ","));
    let samples = [
        &[
            GRAPHML,
            YED,
            GML,
            JSON,
            CSV,
            &semicolons,
            PLAIN,
            COUNTED,
            JOINED,
            NDNSIM,
            BRITE,
            CCH,
            INTRA,
        ][..],
        &[
            NED, NED_TREE, MINI_NDN, SNDLIB, SNDLIB_XML, FNSS, CAIDA, INET, REPETITA,
        ],
        &[DOT, GEXF, PAJEK, PAJEK_MATRIX, MATRIX, BARE_MATRIX],
    ]
    .concat();
    for format in FORMATS {
        let has_format = |text: &&str| {
            recognise(&Source::new("net", text)).is_ok_and(|own| own.name == format.name)
        };
        assert!(
            samples.iter().any(has_format),
            "no sample of {}",
            format.name
        );
    }
    let files = std::env::var("CACHENET_FUZZ").map_or(15_000, |count| count.parse().unwrap());
    for seed in 0..files {
        let mut rng = Rng::seed_from_u64(seed);
        let mut text = samples.choose(&mut rng).unwrap().to_string();
        for _ in 0..rng.random_range(1..=4) {
            text = mutated(&text, samples.choose(&mut rng).unwrap(), &mut rng);
        }
        assert!(
            catch_unwind(|| check_outcome(&text)).is_ok(),
            "seed {seed}: {text:?}"
        );
    }
}
