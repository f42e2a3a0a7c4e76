//! The packet engine, on one core.

use cachenet::Metric;

use crate::measure::{judge, median, scenario, simulate, simulate_apart};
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

/// The seconds for each packet that crosses a link.
fn cost_per_packet(settings: &[(&str, &str)]) -> f64 {
    let run = simulate(&scenario(
        &line_text(),
        &[&[PACKET, ("run.measure", "1e6")], settings].concat(),
    ));
    let packets = [Metric::Interests, Metric::Data]
        .map(|metric| run.point.summary.mean(metric).unwrap_or_default());
    run.seconds / packets.iter().sum::<f64>()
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
