//! The packet engine, on one core.

use cachenet::Metric;

use crate::measure::{Measurement, judge, median, scenario, simulate, simulate_apart};
use crate::request::line_text;

const PACKET: (&str, &str) = ("run.engine", "packet");

pub fn line() {
    let whole = scenario(&line_text(), &[]);
    let chunked = scenario(&line_text(), &[PACKET, ("run.measure", "2e6")]);
    let rounds: Vec<_> = (0..5)
        .map(|_| (simulate(&whole).speed(), simulate(&chunked).speed()))
        .collect();
    let request = median(rounds.iter().map(|round| round.0).collect());
    let packet = median(rounds.iter().map(|round| round.1).collect());
    println!(
        "  request engine {:.1} M requests/s, packet engine {:.2} M",
        request / 1e6,
        packet / 1e6
    );
    judge(
        "cost of a request, packet / request",
        request / packet,
        "<= 8",
        request / packet <= 8.0,
    );
}

pub fn timed_fetches() {
    let geant = include_str!("../../examples/geant.toml");
    for (name, text) in [("the line", line_text().as_str()), ("GEANT", geant)] {
        let speed = |way| {
            let run = ("run", "{ warmup = 1e5, measure = 2e6, replications = 1 }");
            simulate(&scenario(text, &[run, way])).speed()
        };
        let cost = median(
            (0..5)
                .map(|_| speed(PACKET) / speed(("run.fetches", "timed")))
                .collect(),
        );
        judge(
            &format!("cost of a request on {name}, timed / packet"),
            cost,
            "<= 1/3",
            cost <= 1.0 / 3.0,
        );
    }
}

/// The seconds for each packet that crosses a link.
fn cost_per_packet(settings: &[(&str, &str)]) -> f64 {
    let run = simulate(&scenario(
        &line_text(),
        &[&[PACKET, ("run.measure", "1e6")], settings].concat(),
    ));
    seconds_per_packet(&run)
}

fn seconds_per_packet(run: &Measurement) -> f64 {
    let packets = [Metric::Interests, Metric::Data]
        .map(|metric| run.point.summary.mean(metric).unwrap_or_default());
    run.seconds / packets.iter().sum::<f64>()
}

/// Five long downloads cross a grid of five by five to one corner.
const CUBIC_GRID: &str = "
    topology = { kind = 'grid', rows = 5, columns = 5, bandwidth = '10Mbit/s', delay = '10ms' }
    catalog = { objects = 1e6, popularity = 'uniform', size = '1024GB', chunk = '1024B' }
    repositories = { at = 25 }
    clients = { at = [1, 3, 5, 11, 21], rate = '1/d', arrivals = { kind = 'periodic', phase = '0s' } }
    caches = { size = '100 chunks' }
    run = { warmup = 0, replications = 1 }
    packet = { like = 'ndnsim', window = 'cubic', queue = 50 }";

pub fn like_ndnsim() {
    let tree = include_str!("../../examples/ndnsim/tree-25.toml");
    let file = concat!(env!("CARGO_MANIFEST_DIR"), "/examples/ndnsim/tree-25.txt");
    let tree = tree.replace("\"tree-25.txt\"", &format!("'{file}'"));
    for (name, text, seconds) in [
        ("the overloaded tree", &*tree, 90),
        ("a grid with CUBIC", CUBIC_GRID, 200),
    ] {
        let lasting = |seconds: u32| {
            scenario(
                text,
                &[
                    ("output", "{ objects = false }"),
                    ("run.measure", &format!("{seconds}s")),
                ],
            )
        };
        let rounds: Vec<_> = (0..3)
            .map(|_| {
                (
                    seconds_per_packet(&simulate(&lasting(seconds))),
                    cost_per_packet(&[]),
                )
            })
            .collect();
        println!(
            "  {name}: {:.1} M packets/s",
            1e-6 / median(rounds.iter().map(|round| round.0).collect())
        );
        let cost = median(rounds.iter().map(|(own, line)| own / line).collect());
        judge(
            &format!("{name}: cost of a packet / on the plain line"),
            cost,
            "<= 4",
            cost <= 4.0,
        );
        let growth = simulate_apart(&lasting(10 * seconds)).1 / simulate_apart(&lasting(seconds)).1;
        judge(
            &format!("{name}: memory, with a run ten times as long"),
            growth,
            "about 1",
            growth < 1.1,
        );
    }
}

pub fn stressed() {
    const RETRIES: (&str, &str) = ("packet.retries", "3");
    let cases: [(&str, &[(&str, &str)]); 5] = [
        (
            "queues at 0.9 of the bandwidth",
            &[("topology.bandwidth", "70Mbit/s")],
        ),
        (
            "queues under tenfold overload",
            &[("topology.bandwidth", "7Mbit/s")],
        ),
        (
            "a loss of 0.05 with retries",
            &[("topology.loss", "0.05"), RETRIES],
        ),
        (
            "overload, loss and retries",
            &[
                ("topology.bandwidth", "40Mbit/s"),
                ("topology.loss", "0.05"),
                RETRIES,
            ],
        ),
        (
            "the same on GEANT",
            &[
                (
                    "topology",
                    "{ kind = 'geant', bandwidth = '200Mbit/s', loss = 0.05 }",
                ),
                ("clients.at", "all"),
                RETRIES,
            ],
        ),
    ];
    for (name, settings) in cases {
        let cost = median(
            (0..3)
                .map(|_| cost_per_packet(settings) / cost_per_packet(&[]))
                .collect(),
        );
        judge(
            &format!("{name}: cost of a packet / on the plain line"),
            cost,
            "<= 3",
            cost <= 3.0,
        );
    }
}

pub fn memory() {
    for (name, bandwidth) in [("light load", "unlimited"), ("tenfold overload", "7Mbit/s")] {
        let peak = |measure| {
            simulate_apart(&scenario(
                &line_text(),
                &[
                    PACKET,
                    ("topology.bandwidth", bandwidth),
                    ("run.measure", measure),
                ],
            ))
            .1
        };
        let growth = peak("5e6") / peak("5e5");
        judge(
            &format!("{name}: memory, 5e6 requests / 5e5"),
            growth,
            "about 1",
            growth < 1.1,
        );
    }
}
