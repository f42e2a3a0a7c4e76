//! The request engine, on one core with the default metrics.

use cachenet::Metric;

use crate::bare;
use crate::measure::{judge, median, scenario, simulate, simulate_apart};

/// The line that the bare loop simulates.
pub fn line_text() -> String {
    format!(
        "topology = {{ kind = 'line', nodes = {nodes} }}
         catalog = {{ objects = {}, popularity = {{ kind = 'zipf', alpha = {} }} }}
         repositories = {{ at = {nodes} }}
         clients = {{ at = 1, rate = '1000/s' }}
         caches = {{ size = {} }}
         run = {{ warmup = 0, measure = 1e7, replications = 1 }}",
        bare::OBJECTS,
        bare::ALPHA,
        bare::SLOTS,
        nodes = bare::CACHES,
    )
}

pub const CCNSIM: &str = include_str!("../../examples/ccnsim-tree.toml");

pub fn line() {
    let line = scenario(&line_text(), &[]);
    // The two take turns, so that a busy spell of the machine slows both.
    let rounds: Vec<_> = (0..7)
        .map(|_| (bare::run(10_000_000), simulate(&line)))
        .collect();
    let ((_, bare_hits), ours) = &rounds[0];
    let hits = ours
        .point
        .summary
        .mean(Metric::HitRatio)
        .unwrap_or_default();
    assert!(
        (hits - bare_hits).abs() < 0.002,
        "the two do different work: {hits} against {bare_hits}"
    );
    let bare = median(rounds.iter().map(|((speed, _), _)| *speed).collect());
    let ours = median(rounds.iter().map(|(_, ours)| ours.speed()).collect());
    println!(
        "  bare loop {:.1} M requests/s, cachenet {:.1} M",
        bare / 1e6,
        ours / 1e6
    );
    judge(
        "cachenet / bare loop",
        ours / bare,
        ">= 0.9",
        ours / bare >= 0.9,
    );
}

pub fn ccnsim() {
    let mut bare: Vec<f64> = (0..3).map(|_| bare::run(10_000_000).0).collect();
    let (ours, megabytes) = simulate_apart(&scenario(CCNSIM, &[]));
    bare.extend((0..4).map(|_| bare::run(10_000_000).0));
    let bare = median(bare);
    let speed = ours.speed();
    println!(
        "  bare loop {:.1} M requests/s, cachenet {:.1} M: 1e9 requests in {:.0} s",
        bare / 1e6,
        speed / 1e6,
        1e9 / speed
    );
    let hits = ours
        .point
        .summary
        .mean(Metric::RouterHitRatio)
        .unwrap_or_default();
    judge(
        "router_hit_ratio",
        hits,
        "0.332",
        (hits - 0.332).abs() <= 0.0005,
    );
    judge("peak MB", megabytes, "< 500", megabytes < 500.0);
    judge(
        "cachenet / bare loop",
        speed / bare,
        ">= 0.3",
        speed / bare >= 0.3,
    );
}

pub fn scaling() {
    let line = |settings: &[(&str, &str)]| {
        simulate_apart(&scenario(
            &line_text(),
            &[&[("caches.size", "1e5")], settings].concat(),
        ))
    };
    let (_, small_memory) = line(&[("catalog.objects", "1e6")]);
    let (_, vast_memory) = line(&[("catalog.objects", "1e12")]);
    let (start, _) = line(&[("catalog.objects", "1e12"), ("run.measure", "1")]);
    let (long, long_memory) = line(&[("catalog.objects", "1e6"), ("run.measure", "1e8")]);
    println!(
        "  1e12 objects: one request is answered after {:.1} ms",
        1e3 * start.seconds
    );
    judge(
        "memory, 1e12 objects / 1e6",
        vast_memory / small_memory,
        "about 1",
        vast_memory < 1.05 * small_memory,
    );
    judge(
        "memory, 1e8 requests / 1e7",
        long_memory / small_memory,
        "about 1",
        long_memory < 1.05 * small_memory,
    );
    let longer = long.seconds
        / median(
            (0..5)
                .map(|_| line(&[("catalog.objects", "1e6")]).0.seconds)
                .collect(),
        );
    judge(
        "time, 1e8 requests / 1e7",
        longer,
        "about 10",
        longer < 12.0,
    );

    let graph = |nodes: &str| {
        let graph = format!("{{ kind = 'barabasi-albert', nodes = {nodes} }}");
        let settings = [
            ("repositories.at", "{ random = 4 }"),
            ("clients.at", "all"),
            ("caches.size", "100"),
        ];
        line(&[&[("topology", graph.as_str())], &settings[..]].concat())
    };
    let (_, fewer) = graph("1000");
    let (many, more) = graph("10000");
    println!(
        "  10,000 routers, 4 repositories: {more:.0} MB, {:.1} M requests/s",
        many.speed() / 1e6
    );
    judge(
        "memory, 10,000 routers / 1000",
        more / fewer,
        "<= 10",
        more / fewer <= 10.0,
    );
}

pub fn policies() {
    let speed = |settings: &[(&str, &str)]| {
        let line = scenario(
            &line_text(),
            &[&[("run.measure", "2e6")], settings].concat(),
        );
        median((0..3).map(|_| simulate(&line).speed()).collect())
    };
    let base = speed(&[]);
    for family in cachenet::report::reference() {
        if ["replacement", "admission", "forwarding", "arrivals"].contains(&family.name) {
            let ratios = family
                .kinds
                .iter()
                // These need the packet engine, a trace, or objects of unequal size.
                .filter(|kind| {
                    ![
                        "flood",
                        "asf",
                        "belady",
                        "belady-size",
                        "size-limit",
                        "adaptsize",
                    ]
                    .contains(&kind.name)
                })
                .map(|kind| {
                    format!(
                        "{} {:.2}",
                        kind.name,
                        speed(&[(family.key, kind.name)]) / base
                    )
                });
            println!(
                "  {}, speed / the default's: {}",
                family.name,
                ratios.collect::<Vec<_>>().join(", ")
            );
        }
    }
}
