//! The packet engine, on one core.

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
