//! The formats of other simulators and graph tools, in the layouts that their specifications allow.

use super::*;

pub const NED: &str = include_str!("../../../../../../tests/data/small.ned");
pub const MINI_NDN: &str = include_str!("../../../../../../tests/data/small-mini-ndn.conf");
pub const SNDLIB: &str = include_str!("../../../../../../tests/data/small.sndlib");
pub const SNDLIB_XML: &str = include_str!("../../../../../../tests/data/small-sndlib.xml");
pub const FNSS: &str = include_str!("../../../../../../tests/data/small-fnss.xml");
pub const CAIDA: &str = include_str!("../../../../../../tests/data/small.as-rel");
pub const INET: &str = include_str!("../../../../../../tests/data/small.inet");
pub const REPETITA: &str = include_str!("../../../../../../tests/data/small-repetita.graph");
pub const DOT: &str = include_str!("../../../../../../tests/data/small.dot");
pub const GEXF: &str = include_str!("../../../../../../tests/data/small.gexf");
pub const PAJEK: &str = include_str!("../../../../../../tests/data/small-pajek.net");
pub const MATRIX: &str = include_str!("../../../../../../tests/data/small-matrix.csv");
pub const BARE_MATRIX: &str = "0 1 0 1\n1 0 1 0\n0 1 0 0\n1 0 0 0\n";
pub const PAJEK_MATRIX: &str =
    "*Vertices 3 1\n*Matrix\n2 5\n*Partition kinds\n*Vertices 3\n1\n2\n2\n";
pub const COUNTED: &str = "3 2\n0 1 5ms\n1 2 6ms\n";
pub const JOINED: &str = "a<->b 2.5Gbps\nb-1<->c 1Gbps\n";
pub const NED_TREE: &str = "network Tree { int height = 3;
    submodules: top: Host; r[2^height - 1]: <default(\"x\")> like IRouter { @display(\"p=1;2\"); }
    connections:
        top.out --> Wire --> r[0].in++; top.in <-- up: Wire <-- r[0].out[0];
        for i = 1..sizeof(r)-1, if i % 2 == 1 { r[(i-1)/2].g++ <--> { delay = (i > 1 ? i : 9) * 1ms; } <--> r[i].g++; }
        for i = 1..0 { r[99].g++ <--> r[98].g++; }
        r[0].g++ <--> Wire <--> r[2].g++ if height < 3;
        r[0].g++ <--> Wire { disabled = true; } <--> r[4].g++;
    }
    channel Wire extends ned.DelayChannel { parameters: delay = 1e-3 s; }";

fn format_of(text: &str) -> &'static str {
    recognise(&Source::new("net", text))
        .unwrap_or_else(|error| panic!("{error}"))
        .name
}

/// Each field as its owner, its name, its meaning or `-`, and its units.
fn fields(text: &str) -> Vec<String> {
    let described = raw_topology(text).fields.into_iter().map(|field| {
        let meaning = field.meaning.map_or("-", |meaning| meaning.name());
        let unused = if field.meaning.is_some() && !field.used {
            " (unused)"
        } else {
            ""
        };
        format!(
            "{} {}: {meaning}{unused} {}",
            field.owner.name(),
            field.name,
            field.units.join("+")
        )
    });
    described.map(|line| line.trim_end().to_owned()).collect()
}

#[test]
fn ned_gives_its_connections_through_loops_and_channel_types() {
    assert_eq!(
        links(NED),
        [
            "0-1 3ms 100M",
            "1-2 3ms 100M",
            "2-3 3ms 100M",
            "3-0 0.5ms 100M 25%",
            "0-2 7ms"
        ]
    );
    assert_eq!(
        links(NED_TREE),
        [
            "top-r[0] 1ms",
            "r[0]-r[1] 9ms",
            "r[1]-r[3] 3ms",
            "r[2]-r[5] 5ms"
        ]
    );
    let without_n = "network a extends b { connections: node[7].face++ <--> node[2].face++; }";
    assert_eq!(links(without_n), ["7-2"]);
    assert_eq!(
        planes("network one extends base_network { parameters: n = 1; connections: }").len(),
        1
    );
}

#[test]
fn simulators_files_are_read_in_their_own_units() {
    assert_eq!(
        links(MINI_NDN),
        ["bern-hub 10ms 100M 25%", "Basel-hub 1.5ms 2.5M"]
    );
    assert_eq!(
        links("[links]\na:s delay=1s\n; spare\n[switches]\ns: _\n[nodes]\na:_"),
        ["a-s 1000ms"]
    );
    assert_eq!(
        links(REPETITA),
        [
            "0_Bern-1_Basel 1.5ms 2500M 10w",
            "2_Chur-0_Bern 0.25ms 10M 40w"
        ]
    );
    assert_eq!(
        links(
            &REPETITA
                .replace("NODES 3", "NODES")
                .replace("EDGES 4", "EDGES")
        ),
        links(REPETITA)
    );
    assert_eq!(links(CAIDA), ["64500-64497", "64500-64499", "64499-64497"]);
    assert_eq!(links("1|2|0\n2|3|0"), ["1-2", "2-3"]);
    assert_eq!(links("1|2|0\n2|3|4"), ["1-2 0w", "2-3 4w"]);
    assert_eq!(links(INET), ["0-1 50w", "1-2 120w"]);
    assert_eq!(planes(INET)[2], Some([40.0, 180.0]));
}

#[test]
fn sndlib_gives_installed_capacities_and_no_demands() {
    // Nine degrees of the equator are 1000.75 km.
    let delay = |degrees: f64| (6371.0 * degrees.to_radians() / 200.0) as f32;
    let expected = [
        format!("West-Mid {}ms 622M 3w", delay(9.0)),
        format!("Mid-East {}ms", delay(18.0)),
    ];
    assert_eq!(links(SNDLIB), expected);
    assert_eq!(links(SNDLIB_XML), expected);
    assert_eq!(
        links(&SNDLIB_XML.replace("geographical", "pixel")),
        ["West-Mid 622M 3w", "Mid-East"]
    );
    assert_eq!(
        links("META (\nunit = GBITPERSEC\n)\nNODES (a b) LINKS (x(a b) 2 0 0 0 ())"),
        ["a-b 2000M"]
    );
}

#[test]
fn ndnsim_keeps_the_first_direction_and_knows_the_units_of_ns_3() {
    let text =
        "router\na\nb\nc\nlink\na b 2MBps 5 9ms\nb a 99Mbps 1 1ms\nb c 1000Kib/s\nc a 125kBps";
    assert_eq!(links(text), ["a-b 9ms 16M 5w", "b-c 1.024M", "c-a 1M"]);
}

#[test]
fn shadow_gives_its_packet_loss() {
    let text = r#"graph [ node [ id 0 ] node [ id 1 ]
        edge [ source 0 target 1 latency "1500 microseconds" packet_loss 0.25 bandwidth "1 Gbit" ] ]"#;
    assert_eq!(links(text), ["0-1 1.5ms 1000M 25%"]);
}

#[test]
fn dot_follows_its_grammar() {
    assert_eq!(
        links(DOT),
        [
            "Zürich-b 2ms 100M",
            "b-St Gallen 2ms 100M",
            "b-d 7.5ms 3w",
            "b-e 7.5ms 3w",
            "d-e 2ms"
        ]
    );
    assert_eq!(planes(DOT)[0], Some([1.5, 2.0]));
    let cases: [(&str, &[&str]); 6] = [
        (
            "strict graph { a -- b [delay=1, capacity=\"1Mbps\"]; b -- a [delay=5] }",
            &["a-b 5ms 1M"],
        ),
        (
            "graph { a -- b [capacity=\"1Mbps\"]; a -- b [capacity=\"2Mbps\"] }",
            &["a-b 3M"],
        ),
        (
            "# 1 \"net.dot\"\nDiGraph{1->-2.5[delay=1][delay=2]}",
            &["1--2.5 2ms"],
        ),
        (
            "graph { node [label=\"\\N\"]; \"a\" + \"\\\"\" -- b:p:n; b [label=<<b>B</b>>, id=x] }",
            &["a\"-b"],
        ),
        (
            "graph { {a b} -- subgraph { c }; nodes -- edges; delay_unit=s }",
            &["a-c", "b-c", "nodes-edges"],
        ),
        (
            "graph { a [label=x]; a [label=\"y\\nz\"]; a -- \"//b\" }",
            &["y z-//b"],
        ),
    ];
    for (text, expected) in cases {
        assert_eq!(links(text), expected, "{text}");
    }
}

#[test]
fn gexf_and_pajek_give_names_weights_and_drawings() {
    assert_eq!(links(GEXF), ["Zürich-Bern 2.5ms 3w", "Bern-c 4ms 1000M"]);
    assert_eq!(planes(GEXF)[0], Some([1.5, 2.0]));
    assert_eq!(
        links(PAJEK),
        [
            "St Gallen-Bern 2.5w",
            "Bern-Zürich 4ms 1w",
            "4-St Gallen",
            "4-Zürich"
        ]
    );
    assert_eq!(planes(PAJEK)[1], Some([0.75, -0.125]));
    assert_eq!(links(PAJEK_MATRIX), ["1-2 2w", "1-3 5w"]);
    assert_eq!(links("*vertices 2\n*matrix\n0 3\n3 0"), ["1-2 3w"]);
}

/// A GraphML file with one edge between two places.
fn graphml(keys: &str, edge: &str, after: &str) -> String {
    let place = |lat: u32, lon: u32| {
        format!("<data key='latitude'>{lat}</data><data key='longitude'>{lon}</data>")
    };
    format!(
        "<graphml>{keys}<graph><node id='a'>{}</node><node id='b'>{}</node>
        <edge source='a' target='b'>{edge}</edge>{after}</graph></graphml>",
        place(0, 0),
        place(60, 80)
    )
}

#[test]
fn the_units_of_a_graph_hold_wherever_they_stand() {
    let edge = "<data key='delay'>1500</data><data key='capacity'>2</data>";
    let key = |name: &str, unit: &str| {
        format!("<key id='{name}' for='graph'><default>{unit}</default></key>")
    };
    let data = "<data key='delay_unit'>microseconds</data><data key='capacity_unit'>MB</data>";
    for text in [
        graphml("", edge, data),
        graphml(&(key("delay_unit", "us") + &key("capacity_unit", "MBps")), edge, ""),
        graphml(&key("delay_unit", "s"), edge, data),
        "graph [ node [ id \"a\" ] node [ id \"b\" ] edge [ source \"a\" target \"b\" delay 1500 capacity 16 ]
            delay_unit \"us\" capacity_unit \"Mb\" ]"
            .to_owned(),
    ] {
        assert_eq!(links(&text), ["a-b 1.5ms 16M"], "{text}");
    }
    let default_delay = "<key id='delay' for='edge'><default>9</default></key>";
    assert_eq!(
        links(&graphml(default_delay, "<data key='latency'>2</data>", "")),
        ["a-b 2ms"]
    );
}

#[test]
fn a_distance_unit_puts_places_on_a_plane_unless_the_lengths_show_degrees() {
    let in_km = "<data key='distance_unit'>Km</data>";
    let length = |km: u32| format!("<data key='length'>{km}</data>");
    assert_eq!(links(&graphml("", "", in_km)), ["a-b 0.5ms"]);
    assert_eq!(links(&graphml("", &length(120), in_km)), ["a-b 0.6ms"]);
    assert_eq!(
        planes(&graphml("", &length(120), in_km))[1],
        Some([80.0, 60.0])
    );
    assert_eq!(
        raw_topology(&graphml("", &length(9450), in_km))
            .positions()
            .count(),
        2
    );
    assert_eq!(
        links(&graphml("", &length(120), "")),
        links(&graphml("", "", ""))
    );
    assert_eq!(links(FNSS), ["0-1 0.00025ms 2000M", "1-2 2ms"]);
}

#[test]
fn matrices_read_alike_however_their_sides_are_named() {
    assert_eq!(
        links(MATRIX),
        ["Bern-Zürich 1.5w", "Bern-Sion 4w", "Zürich-Chur 2w"]
    );
    for text in [
        ",a,b,c\na,0,1,0\nb,1,0,1\nc,0,1,0",
        "router;a;b;c\na;;1;\nb;;;1\nc;;;",
        "\"a\" \"b\" \"c\"\n\"a\" 0 1 0\n\"b\" 1 0 1\n\"c\" 0 1 0",
        "a,b,c\n0,1,0\n1,0,1\n0,1,0",
        "a 0 1 0\nb 1 0 1\nc 0 1 0",
        "Core network\n\n\tc\tb\ta\na\tFalse\tTrue\tFalse\nb\tTrue\tFalse\tTrue\nc\tFalse\tTrue\tFalse",
    ] {
        assert_eq!(links(text), ["a-b", "b-c"], "{text}");
    }
    for text in [
        BARE_MATRIX,
        &format!("4\n{BARE_MATRIX}"),
        &format!("0 1 2 3\n{BARE_MATRIX}"),
        &BARE_MATRIX
            .replace('0', "0.000e+00")
            .replace('1', "1.000e+00"),
        &BARE_MATRIX.replace(' ', ",").replace('\n', ",\n"),
        ",0,1,2,3\n0,0,1,0,1\n1,1,0,1,0\n2,0,1,0,0\n3,1,0,0,0",
    ] {
        assert_eq!(links(text), ["0-1", "0-3", "1-2"], "{text}");
    }
    // NumPy's numbers look like Rocketfuel's routers, and the first row of distances like names.
    assert_eq!(
        links("0e+00 2e+00 0e+00\n2e+00 0e+00 8e+00\n0e+00 8e+00 0e+00"),
        ["0-1 2w", "1-2 8w"]
    );
    assert_eq!(
        links("0 1 2 3\n1 0 0 0\n2 0 0 0\n3 0 0 0"),
        ["0-1 1w", "0-2 2w", "0-3 3w"]
    );
    assert_eq!(
        links("0 5ms inf\n5ms 0 2ms\ninf 2ms 0"),
        ["0-1 5ms", "1-2 2ms"]
    );
}

#[test]
fn square_edge_lists_are_not_taken_for_matrices() {
    for text in [
        "0 1 5\n1 2 3\n2 0 4",
        "0 1 1\n0 2 1\n1 2 1",
        "1 2 3\n2 3 1\n3 1 5",
        "source,target,weight\n0,1,1\n1,2,1\n2,0,1",
        "source,target,weight,delay\n0,1,1,1\n1,0,1,1",
        "0 1 5ms 1Gbps\n1 2 5ms 1Gbps\n2 3 5ms 1Gbps\n3 0 5ms 1Gbps",
        "1 0 5ms 1Gbps\n2 0 5ms 1Gbps",
        "0 1 5ms 1Gbps\n2 0 5ms 1Gbps",
    ] {
        assert_eq!(format_of(text), "edge-list", "{text}");
    }
}

#[test]
fn counts_and_arrows_in_edge_lists_are_no_routers() {
    assert_eq!(links(COUNTED), ["0-1 5ms", "1-2 6ms"]);
    for text in [
        "4 3\n1 2\n2 3\n3 4",
        "# Counts first\n4\n1,2\n2,3\n3,4",
        "1 -- 2\n2 -- 3\n3 -- 4",
    ] {
        assert_eq!(links(text), ["1-2", "2-3", "3-4"], "{text}");
    }
    assert_eq!(
        links("4 3\n0 1 7\n1 2 8\n2 3 9"),
        ["0-1 7w", "1-2 8w", "2-3 9w"]
    );
    assert_eq!(links("1 2\n2 3\n3 1"), ["1-2", "2-3", "3-1"]);
    assert_eq!(links(JOINED), ["a-b 2500M", "b-1-c 1000M"]);
    assert_eq!(
        links("a-b,2.5Gbps,1ms\nb-c,1Gbps,2ms"),
        ["a-b 1ms 2500M", "b-c 2ms 1000M"]
    );
    assert_eq!(links("r-1 r-2\nr-2 1d"), ["r-1-r-2", "r-2-1d"]);
}

#[test]
fn fields_are_listed_with_their_meanings_and_units() {
    assert_eq!(
        fields(MINI_NDN),
        [
            "node name: id",
            "node radius: -",
            "node angle: -",
            "link node:node: source",
            "link node:node: target",
            "link delay: delay ms+us",
            "link bw: bandwidth Mbit/s",
            "link loss: loss %",
            "link max_queue_size: queue length (unused) packets",
            "link jitter: -",
        ]
    );
    let cases = [
        (NDNSIM, "link queue: queue length (unused) packets"),
        (GRAPHML, "node Latitude: latitude degrees"),
        (FNSS, "node latitude: y m"),
        (FNSS, "link length: length m"),
        (FNSS, "graph capacity_unit: unit of bandwidths Gbit/s"),
        (CSV, "link bandwidth_mbps: bandwidth Mbit/s"),
        (JSON, "graph demands: -"),
        (PLAIN, "link path: -"),
        (NED, "graph node_repos: -"),
        (NED, "graph hop: parameter"),
        (SNDLIB, "graph DEMANDS: -"),
        (REPETITA, "link bw: bandwidth kbit/s"),
        (CAIDA, "link relationship: -"),
        (GEXF, "node role: -"),
        (BARE_MATRIX, "link cell: adjacency"),
        (
            "graph [ node [ id 1 name \"b\" label \"a\" ] ]",
            "node name: -",
        ),
        (
            &graphml("", "<data key='length'>5</data>", ""),
            "link length: length (unused)",
        ),
    ];
    for (text, field) in cases {
        assert!(
            fields(text).iter().any(|own| own == field),
            "{field}: {:?}",
            fields(text)
        );
    }
}

#[test]
fn what_other_formats_leave_open_is_warned_of() {
    let cases = [
        (
            "digraph { a -> b [delay=1]; b -> a [delay=2] }".to_owned(),
            "between `a` and `b` differ",
        ),
        (GRAPHML.replace("undirected", "directed"), "directions"),
        (REPETITA.replace("1 0 10 ", "1 0 11 "), "directions"),
        (
            format!("{NDNSIM}edge core 1Mbps"),
            "other direction are left out",
        ),
        (NED.replace("{delay = 7ms;} <--> ", ""), "no delay"),
        (
            MINI_NDN.replace("hub:\n", "[switches]\nhub: _\n"),
            "taken as routers",
        ),
        (SNDLIB.replace("unit = MBITPERSEC", ""), "as Mbit/s"),
        (
            GEXF.replace("<node id=\"c\"", "<node start=\"3\" id=\"c\""),
            "changes over time",
        ),
        (
            graphml("", "<data key='length'>5</data>", ""),
            "no `distance_unit`",
        ),
        (FNSS.to_owned(), "in m on a plane"),
        (MATRIX.to_owned(), "as weights"),
        (
            ",A,B,C\na,0,1,0\nb,1,0,1\nc,0,1,0".to_owned(),
            "in the rows' order",
        ),
        (COUNTED.to_owned(), "count the routers"),
    ];
    for (text, cause) in cases {
        let warnings = raw_topology(&text).warnings;
        assert!(
            matches!(&warnings[..], [only] if only.contains(cause)),
            "{cause}: {warnings:?}"
        );
    }
    for text in [
        NED,
        MINI_NDN,
        SNDLIB,
        SNDLIB_XML,
        CAIDA,
        INET,
        REPETITA,
        DOT,
        GEXF,
        PAJEK,
        BARE_MATRIX,
        JOINED,
    ] {
        assert_eq!(raw_topology(text).warnings, [""; 0], "{text}");
    }
}

#[test]
fn faults_in_other_formats_are_refused_at_their_line() {
    assert_refused_at_lines([
        (NED.replace("node[2]", "node[4]"), 19, "no node has that id"),
        (NED.replace("7ms", "7"), 19, "no unit"),
        (
            NED.replace("7ms", "uniform(1ms, 2ms)"),
            19,
            "no fixed value",
        ),
        (NED.replace("7ms", "1ms + 1us"), 19, "mixes units"),
        (
            NED.replace("> Core <", "> Edge <"),
            16,
            "not defined in this file",
        ),
        (NED.replace("i+1", "i/0"), 16, "not a whole number"),
        (cut(NED, "node[n-1]"), 17, "the file ends"),
        (
            "network a extends b {\nn = 2;\nnode[0].f++ <--> node[1].f++; }".to_owned(),
            3,
            "section of connections",
        ),
        (
            "simple cache { gates: inout port; }".to_owned(),
            1,
            "no network",
        ),
        (MINI_NDN.replace("=10ms", " = 10ms"), 8, "`key=value`"),
        (MINI_NDN.replace("bern:hub", "bern hub"), 8, "joined by `:`"),
        (cut(MINI_NDN, "[links]"), 5, "no section `[links]`"),
        (
            SNDLIB.replace("Mid East", "Mid Est"),
            17,
            "no node has that id",
        ),
        (cut(SNDLIB, "LINKS"), 13, "the section `LINKS`"),
        (
            SNDLIB.replace("MBITPERSEC", "CHANNELS"),
            6,
            "not a unit of bandwidth",
        ),
        (FNSS.replace("400000", "far"), 13, "length"),
        (CAIDA.replace("|0|", "|"), 3, "a relationship"),
        (
            INET.replace("3 2", "3 4"),
            1,
            "4 links are announced, and 2 follow",
        ),
        (
            cut(REPETITA, "edge_3"),
            7,
            "4 edges are announced, and 3 follow",
        ),
        (REPETITA.replace("bw delay", "delay bw"), 8, "the header"),
        (DOT.replace("d -- e", "d -> e"), 12, "expected `--`"),
        (DOT.replace("Gallen\"", "Gallen"), 7, "never closed"),
        (DOT.repeat(2), 15, "second or nested graph"),
        (
            GEXF.replace(
                "<node id=\"c\"/>",
                "<node id=\"c\"><nodes><node id=\"d\"/></nodes></node>",
            ),
            14,
            "nested",
        ),
        (PAJEK.replace("2 3 1", "2 7 1"), 10, "no node has that id"),
        (cut(PAJEK, "*Arcs"), 3, "no section of links"),
        (PAJEK_MATRIX.replace("2 5", "2"), 2, "2 cells are announced"),
        (cut(MATRIX, "Sion,4"), 1, "matrix has 4 columns and 3 rows"),
        (
            MATRIX.replace("Chur,0,2,0,0", "Chur,0,2,0"),
            4,
            "this row has 3",
        ),
        (MATRIX.replace("\nChur", "\nCur"), 4, "has no column"),
        (
            cut(BARE_MATRIX, "1 0 0 0"),
            1,
            "matrix has 4 columns and 3 rows",
        ),
        ("9 3\n0 1\n1 2\n2 3".to_owned(), 1, "seems to count"),
        ("4 5\n0 1\n1 2\n2 3".to_owned(), 1, "seems to count"),
        (
            "a 10Gbps\nb 1Gbps".to_owned(),
            1,
            "is a bandwidth, and no router",
        ),
    ]);
}

#[test]
fn a_file_with_no_reader_is_named_for_what_it_seems_to_be() {
    let cases = [
        (
            "%%MatrixMarket matrix coordinate real general\n3 3 2\n1 2 1\n2 3 1",
            "Matrix Market",
        ),
        ("c A path\np edge 3 2\ne 1 2\ne 2 3", "DIMACS"),
        ("1 Bern\n2 Basel\n#\n1 2", "Trivial Graph Format"),
        ("nodedef>name VARCHAR,label VARCHAR\na,Bern", "GDF"),
        (
            "DEMANDS 1\nlabel src dest bw\ndemand_0 0 1 500",
            "REPETITA file of demands",
        ),
        (
            "?SNDlib native format; type: model; version: 1.0\nLINK_MODEL = UNDIRECTED",
            "SNDlib model",
        ),
        (
            "<!DOCTYPE html>\n<html><body>Not found</body></html>",
            "web page",
        ),
        ("<svg/>", "root element `svg`"),
        ("[topology]\nkind = \"geant\"", "a scenario"),
        ("name: core\nsize: 12", "settings"),
        ("from mininet.topo import Topo\nclass Core(Topo):", "Python"),
        ("[[0, 1], [1, 0]]", "JSON list"),
        ("time,object,size\n1,7,100\n2,8,100", "trace of requests"),
        ("id,lat,lon\n1,46.9,7.4\n2,47.5,7.6", "table of nodes"),
        (
            "192.0.2.1 - - [01/Jan/2020:00:00:00 +0000] \"GET / HTTP/1.1\" 200 5",
            "web server",
        ),
        ("0 1 2 3\n1 2\n2 3 4\n3\n4 0 1 2 3", "adjacency list"),
        (
            "a,b,c,,note\n0,1,0,a,x\n1,0,1,b,y\n0,1,0,c,z",
            "adjacency matrix",
        ),
        ("17\n4\n17", "one item on each line"),
    ];
    assert_refused_at_lines(cases.map(|(text, kind)| (text.to_owned(), 1, kind)));
}

#[test]
fn small_files_that_describe_too_much_are_refused() {
    let names = |prefix: char| {
        (0..3000)
            .map(|number| format!("{prefix}{number} "))
            .collect::<String>()
    };
    assert_refused_at_lines([
        (
            "network a extends b { n = 1e12; }".to_owned(),
            1,
            "100,000 routers",
        ),
        (
            "network a { connections: for i = 0..1e18 {} }".to_owned(),
            1,
            "the loops would pass",
        ),
        (
            format!(
                "network a extends b {{ n = {}1{}; }}",
                "(".repeat(999),
                ")".repeat(999)
            ),
            1,
            "64 deep",
        ),
        (
            format!(
                "network a {{ connections: {}{} }}",
                "if true {".repeat(999),
                "}".repeat(999)
            ),
            1,
            "64 deep",
        ),
        (
            "*Vertices 4000000000\n*Edges".to_owned(),
            1,
            "100,000 routers",
        ),
        (
            format!("graph {{ {{{}}} -- {{{}}} }}", names('a'), names('b')),
            1,
            "5,000,000 links",
        ),
        (format!("graph {}", "{".repeat(100_000)), 1, "64 deep"),
    ]);
}
