//! The request engine off its best case: other policies and demand, and large networks.

use std::time::Instant;

use cachenet::{Options, Task};

use crate::measure::{judge, median, scenario, simulate, simulate_apart};
use crate::request::CCNSIM;

type Settings<'a> = &'a [(&'a str, &'a str)];

const GEANT: &str = "
    topology = { kind = 'geant' }
    catalog = { objects = 1e6, popularity = { kind = 'zipf', alpha = 0.9 } }
    repositories = { at = 1 }
    clients = { rate = '100/s' }
    caches = { size = 1000 }
    run = { warmup = 0, measure = 1e7, replications = 1 }";

const GEOMETRIC: (&str, &str) = ("catalog.size", "{ kind = 'geometric', mean = '1MB' }");

/// The settings for a Barabasi-Albert graph, which `topology` describes.
fn large<'a>(topology: &'a str, more: Settings<'a>) -> Vec<(&'a str, &'a str)> {
    [&[("topology", topology), ("caches.size", "100")], more].concat()
}

fn graph(routers: usize) -> String {
    format!("{{ kind = 'barabasi-albert', nodes = {routers} }}")
}

/// The speed with the `changed` settings over that with the `base` ones. The two take turns, so that
/// a busy spell of the machine slows both.
fn share(base: Settings, changed: Settings) -> f64 {
    let [base, changed] =
        [base.to_vec(), [base, changed].concat()].map(|settings| scenario(GEANT, &settings));
    median(
        (0..3)
            .map(|_| simulate(&changed).speed() / simulate(&base).speed())
            .collect(),
    )
}

fn judge_share(name: &str, base: Settings, changed: Settings, least: f64) {
    let share = share(base, changed);
    judge(name, share, &format!(">= {least}"), share >= least);
}

pub fn geant() {
    println!(
        "  LRU with lce and closest: {:.1} M requests/s",
        simulate(&scenario(GEANT, &[])).speed() / 1e6
    );
    judge_share("output.links", &[], &[("output.links", "true")], 0.7);
    judge_share("geometric sizes, caches in objects", &[], &[GEOMETRIC], 0.8);
    judge_share(
        "geometric sizes, caches in bytes",
        &[],
        &[GEOMETRIC, ("caches.size", "1GB")],
        0.8,
    );
    judge_share("lfu", &[], &[("caches.replacement", "lfu")], 0.2);
    for admission in ["mpc", "fgpc", "d-fgpc"] {
        judge_share(admission, &[], &[("caches.admission", admission)], 0.2);
    }
    for off in ["1s", "2s", "9s", "99s", "9000s"] {
        let arrivals = format!("{{ kind = 'ipp', on = '1s', off = '{off}' }}");
        judge_share(
            &format!("ipp, 1s on and {off} off"),
            &[],
            &[("clients.arrivals", &arrivals)],
            0.15,
        );
    }
}

const STRATEGIES: [(&str, f64); 2] = [("hash", 0.5), ("nearest-replica", 0.15)];

pub fn thousand_routers() {
    let topology = graph(1000);
    let base = large(&topology, &[("run.measure", "4e6")]);
    println!(
        "  closest: {:.1} M requests/s",
        simulate(&scenario(GEANT, &base)).speed() / 1e6
    );
    for (strategy, least) in STRATEGIES {
        judge_share(strategy, &base, &[("routing.forwarding", strategy)], least);
    }
}

/// The time includes finding the routes.
pub fn more_routers() {
    for (strategy, _) in STRATEGIES {
        let run = |routers, measure| {
            simulate_apart(&scenario(
                GEANT,
                &large(
                    &graph(routers),
                    &[("routing.forwarding", strategy), ("run.measure", measure)],
                ),
            ))
        };
        let (fewer, _) = run(1000, "1e7");
        let (more, megabytes) = run(10_000, "1e7");
        let cost = fewer.speed() / more.speed();
        judge(
            &format!("{strategy}: cost of a request, 10,000 routers / 1000"),
            cost,
            "<= 5",
            cost <= 5.0,
        );
        judge(
            &format!("{strategy}: peak MB at 10,000 routers"),
            megabytes,
            "< 1000",
            megabytes < 1000.0,
        );
        let (most, megabytes) = run(100_000, "1e5");
        println!(
            "  {strategy}: 100,000 routers take {megabytes:.0} MB and {:.0} us a request",
            1e6 / most.speed()
        );
    }
}

pub fn two_cores() {
    let ccnsim = scenario(CCNSIM, &[]);
    let seconds = |jobs| {
        let start = Instant::now();
        let results = cachenet::answer(&ccnsim, Task::Run, &Options::default().jobs(jobs));
        let seconds = start.elapsed().as_secs_f64();
        (
            seconds,
            format!(
                "{:?}",
                results.unwrap_or_else(|error| panic!("{error}")).points
            ),
        )
    };
    let pair = |_| {
        let [(one, alone), (two, helped)] = [1, 2].map(seconds);
        assert!(alone == helped, "a second thread changed the results");
        two / one
    };
    let ratio = median((0..3).map(pair).collect());
    judge(
        "ccnSim's benchmark, time on two cores / on one",
        ratio,
        "<= 0.65",
        ratio <= 0.65,
    );
}
