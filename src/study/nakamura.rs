//! Delay, throughput and availability on three networks: the published model, and the packet engine
//! beside it.

use super::claim::{ALIKE, Findings, largest, listed, mean, smallest};
use super::runs::{Runs, estimate, value};
use super::{Study, file_of};
use crate::metrics::metric::Metric::{self, Availability, DelayMs, ThroughputMbps};
use crate::metrics::results::{Estimate, Point};
use crate::report::chart::{Axis, Plot, Series, Style};
use crate::report::figures::point::{along_ranks, rank_axis};

const QUICK: &[(&str, &str)] = &[
    ("run.warmup", "0.2s"),
    ("run.measure", "0.5s"),
    ("run.replications", "2"),
];

pub(super) const STUDY: Study = Study {
    name: "nakamura",
    paper: "Nakamura and Ohsaki, \"Performance Analysis of CCN on Arbitrary Network Topology\"",
    files: &[
        file_of!("nakamura" / "line", Compare, &["refined"], QUICK),
        file_of!(
            "nakamura" / "two-repositories",
            Compare,
            &["refined"],
            QUICK
        ),
        file_of!("nakamura" / "abilene", Compare, &["refined"], QUICK),
    ],
    judge,
};

/// What each point of a file is for, in order.
const MEASURES: [(Metric, &str); 3] = [
    (DelayMs, "delay"),
    (ThroughputMbps, "throughput"),
    (Availability, "availability"),
];
const LINE: &[&str] = &["1", "2", "3", "4", "5"];
/// Each file, the figure that shows it, and the routers drawn there.
const NETWORKS: [(&str, &str, u8, &[&str]); 3] = [
    ("line", "the line", 2, LINE),
    (
        "two-repositories",
        "the network with two repositories",
        3,
        &["1", "2", "3"],
    ),
    (
        "abilene",
        "Abilene",
        4,
        &["New York", "Sunnyvale", "Denver", "Indianapolis"],
    ),
];

fn curve(point: &Point, router: &str, metric: Metric) -> Vec<(f64, Estimate)> {
    along_ranks(
        point
            .router_objects
            .iter()
            .filter(|row| row.router == router)
            .map(|row| &row.objects),
        metric,
    )
}

fn of_object(point: &Point, router: &str, object: u64, metric: Metric) -> f64 {
    let row = point
        .router_objects
        .iter()
        .find(|row| row.router == router && row.objects.first == object);
    estimate(row.map(|row| &row.objects.metrics), metric).mean
}

fn by_router(point: &Point, metric: Metric) -> Vec<f64> {
    point
        .routers
        .iter()
        .map(|router| value(&router.metrics, metric))
        .collect()
}

/// The model's worst error at a router with clients, as a share of the simulated value.
fn worst_error(simulated: &Point, modelled: &Point, metric: Metric) -> f64 {
    let pairs = by_router(simulated, metric)
        .into_iter()
        .zip(by_router(modelled, metric));
    largest(
        pairs
            .filter(|(truth, _)| *truth > 0.0)
            .map(|(truth, model)| (model / truth - 1.0).abs()),
    )
}

fn figures(runs: &Runs, findings: &mut Findings) {
    for (file, network, figure, routers) in NETWORKS {
        for (index, (metric, measure)) in MEASURES.into_iter().enumerate() {
            let simulated = runs.nth(file, index);
            let y = Axis {
                log: metric == ThroughputMbps,
                ..Axis::of(metric)
            };
            let series = routers.iter().flat_map(|router| {
                let label = if file == "abilene" {
                    (*router).to_owned()
                } else {
                    format!("router {router}")
                };
                // Like the paper, it shows the simulation sparsely.
                let mut sparse = curve(simulated, router, metric);
                sparse.retain(|(rank, _)| {
                    [
                        1.0, 2.0, 3.0, 5.0, 10.0, 20.0, 30.0, 50.0, 100.0, 200.0, 300.0, 500.0,
                    ]
                    .contains(rank)
                });
                let model = Series::new(&label, curve(runs.model(simulated), router, metric));
                [
                    model.from("published model", Style::Solid),
                    Series::new(label, sparse).from("simulated", Style::Markers),
                ]
            });
            let also = if file == "line" {
                format!(" and {}", 5 + index)
            } else {
                String::new()
            };
            let title = format!(
                "Figure {figure}({}){also}: {measure} on {network}",
                ["b", "c", "d"][index]
            );
            findings.figure(
                &format!("{file}-{measure}"),
                &title,
                &Plot::new(rank_axis(), y, series),
            );
        }
    }
}

fn on_the_line(runs: &Runs, findings: &mut Findings) {
    let [delay, throughput, lossy] = [0, 1, 2].map(|index| runs.model(runs.nth("line", index)));
    let each = |point, object, metric| {
        LINE.iter()
            .map(move |router| of_object(point, router, object, metric))
    };
    findings.near(
        "On the line, the least popular object takes about 9 ms at router 1",
        9.0,
        of_object(delay, "1", 500, DelayMs),
        0.5,
    );
    findings.below(
        "The most popular takes nearly no time",
        "nearly 0",
        "the longest delay in ms",
        largest(each(delay, 1, DelayMs)),
        0.1,
    );
    findings.falling(
        "Delay is smaller nearer the repository",
        "delay in ms from router 1 to 5",
        &by_router(delay, DelayMs),
    );
    findings.above(
        "Popular objects get more than 10 Mbit/s",
        "above 10",
        "object 1's least throughput",
        smallest(each(throughput, 1, ThroughputMbps)),
        10.0,
    );
    findings.below(
        "Unpopular objects get less than 0.1 Mbit/s",
        "below 0.1",
        "object 500's greatest throughput",
        largest(each(throughput, 500, ThroughputMbps)),
        0.1,
    );
    findings.falling(
        "Routers farther from the repository get more throughput in all",
        "Mbit/s from router 1 to 5",
        &by_router(throughput, ThroughputMbps),
    );
    findings
        .falling(
            "They also get more of an unpopular object",
            "object 500's Mbit/s from router 1 to 5",
            &Vec::from_iter(each(throughput, 500, ThroughputMbps)),
        )
        .because("An object that is seldom cached loses Data on every full link that it crosses.");
    findings.near(
        "With a loss of 0.1, an unpopular object's availability at router 5 is 0.81",
        0.81,
        of_object(lossy, "5", 500, Availability),
        0.02,
    );
    let popular = smallest((1..=100).map(|object| of_object(lossy, "1", object, Availability)));
    findings.above(
        "Even at router 1, availability exceeds 0.5 but for unpopular objects",
        "above 0.5",
        "the least in the top fifth of objects",
        popular,
        0.5,
    );
}

fn on_the_others(runs: &Runs, findings: &mut Findings) {
    let [delay, throughput, lossy] =
        [0, 1, 2].map(|index| runs.model(runs.nth("two-repositories", index)));
    // Router 1 is the nearer to objects 251 to 500, and router 2 to the others.
    let near_and_far = |point, metric| {
        let over = |router, first| {
            mean((first..first + 250).map(|object| of_object(point, router, object, metric)))
        };
        [
            [over("1", 251), over("2", 251)],
            [over("2", 1), over("1", 1)],
        ]
    };
    let delays = near_and_far(delay, DelayMs);
    let shares = near_and_far(lossy, Availability);
    let pairs = |[a, b]: [[f64; 2]; 2]| format!("near, far: {} and {}", listed(a), listed(b));
    let holds = delays.iter().all(|[near, far]| near < far);
    findings.claim(
        "With two repositories, delay is smaller nearer the one that has the object",
        "smaller",
        pairs(delays),
        holds,
        "less mean delay for either half of the catalog",
    );
    let holds = shares.iter().all(|[near, far]| near > far);
    findings.claim(
        "Availability is higher there",
        "higher",
        pairs(shares),
        holds,
        "more mean availability for either half of the catalog",
    );
    let spread = |object| {
        let each =
            || ["1", "2", "3"].map(|router| of_object(throughput, router, object, ThroughputMbps));
        1.0 - smallest(each()) / largest(each())
    };
    findings
        .below(
            "Routers 1 to 3 get almost the same throughput, even of unpopular objects",
            "almost the same",
            "the widest relative gap",
            largest((1..=500).map(spread)),
            ALIKE,
        )
        .because(
            "Our graph is inferred from the paper's text, and in it the routers reach a repository over different full links.",
        );
    let abilene = runs.model(runs.nth("abilene", 0));
    let delays = ["Sunnyvale", "Denver", "Indianapolis", "New York"]
        .map(|router| of_object(abilene, router, 500, DelayMs));
    findings.rising(
        "Abilene shows the same tendencies",
        "object 500's delay in ms, 1, 2, 4 and 6 hops from the repository,",
        &delays,
    );
}

fn judge(runs: &Runs) -> Findings {
    let mut findings = Findings::default();
    figures(runs, &mut findings);
    on_the_line(runs, &mut findings);
    on_the_others(runs, &mut findings);
    for (file, network, ..) in NETWORKS {
        for (index, (metric, measure)) in MEASURES.into_iter().enumerate() {
            let simulated = runs.nth(file, index);
            let refined = worst_error(
                simulated,
                runs.nth(&format!("{file}-refined"), index),
                metric,
            );
            let cause = match metric {
                ThroughputMbps => "The model takes Data that a full link drops to be cached.",
                _ => "The model takes misses for Poisson streams, and so overstates hits.",
            };
            let claim = format!("The model agrees with simulation in {measure} on {network}");
            let error = worst_error(simulated, runs.model(simulated), metric);
            findings
                .below(
                    &claim,
                    "good agreement",
                    "the worst router's relative error",
                    error,
                    ALIKE,
                )
                .because(&format!("{cause} The error of `refined` is {refined:.3}."));
        }
    }
    findings
}
