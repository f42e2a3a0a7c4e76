//! A catalog of 1 PB behind caches of 10 GB: popularity, replacement, repositories, forwarding,
//! locality and topology.

use super::claim::{Findings, largest, listed, rounded};
use super::runs::{Runs, estimate, last_value, value};
use super::{Study, file_of};
use crate::metrics::metric::Metric::{self, Data, Effort, Hops, LookupHitRatio, Requests};
use crate::metrics::results::{Estimate, ObjectRow, Point};
use crate::report::chart::{Axis, Plot, Series, Style};
use crate::report::figures::point::rank_axis;

const QUICK: &[(&str, &str)] = &[("run.replications", "4")];

pub(super) const STUDY: Study = Study {
    name: "rossini",
    paper: "Rossini and Rossi, \"A dive into the caching performance of Content Centric Networking\"",
    files: &[
        // The baseline costs little, so it is never cut short.
        file_of!(
            "rossini" / "popularity",
            Run,
            &[],
            &[("sweep.catalog.popularity.alpha", "[0.5, 1.25, 1.5, 2.0]")]
        ),
        file_of!(
            "rossini" / "steady-state",
            Run,
            &[],
            &[("run.replications", "2"), ("run.warmup", "1e6")]
        ),
        file_of!("rossini" / "settings", Run, &[], QUICK),
        file_of!("rossini" / "topology", Run, &[], QUICK),
        file_of!("rossini" / "backoff", Run, &[], QUICK),
        file_of!(
            "rossini" / "flood",
            Run,
            &[],
            &[("run.replications", "2"), ("run.measure", "10s")]
        ),
    ],
    judge,
};

const ALPHAS: [&str; 2] = ["1.5", "1.25"];
/// Each strategy's name, repositories and forwarding.
const STRATEGIES: [(&str, &str, &str); 3] = [
    ("single", "1", "closest"),
    ("closest", "4", "closest"),
    ("all", "4", "all"),
];
const EVEN: &str = "false";
const LOCAL: &str = "radius=2";
/// The change in a ratio that counts as "a few points", "mild" or "very similar".
const SLIGHT: f64 = 0.1;

/// The effort over the rows of objects within a tenth of `rank`.
fn effort_near(point: &Point, rank: f64) -> f64 {
    let near = point
        .objects
        .iter()
        .filter(|row| row.last as f64 >= 0.9 * rank && row.first as f64 <= 1.1 * rank);
    let weighed = near.filter_map(|row| row.metrics.mean(Effort).zip(row.metrics.mean(Requests)));
    let (sum, requests) = weighed.fold((0.0, 0.0), |sums, (effort, requests)| {
        (sums.0 + effort * requests, sums.1 + requests)
    });
    sum / requests
}

fn share_of(point: &Point, row: &ObjectRow) -> f64 {
    value(&row.metrics, Requests) / value(&point.summary, Requests)
}

/// How many objects took 95% of the requests.
fn bulk(point: &Point) -> f64 {
    let mut left = 0.95;
    for row in &point.objects {
        if left <= share_of(point, row) {
            return ((row.first - 1) as f64
                + (row.last - row.first + 1) as f64 * left / share_of(point, row))
            .ceil();
        }
        left -= share_of(point, row);
    }
    f64::NAN
}

/// The paper's effort at the 95th percentile.
fn bulk_effort(point: &Point) -> f64 {
    effort_near(point, bulk(point))
}

fn total(point: &Point, metric: Metric) -> f64 {
    value(&point.summary, metric)
}

fn setting<'a>(
    runs: &'a Runs,
    alpha: &str,
    replacement: &str,
    locality: &str,
    strategy: usize,
) -> &'a Point {
    let (_, repositories, forwarding) = STRATEGIES[strategy];
    let values = [
        ("alpha", alpha),
        ("replacement", replacement),
        ("locality", locality),
        ("random", repositories),
        ("forwarding", forwarding),
    ];
    runs.at("settings", &values)
}

fn effort_curve(label: &str, point: &Point) -> Series {
    let ranks = (10..=40).map(|step| 10f64.powf(f64::from(step) / 10.0));
    Series::exact(label, ranks.map(|rank| (rank, effort_near(point, rank))))
}

type Measure = fn(&Point) -> Estimate;

/// Figure 3's three measures, each with its name and axis.
fn measures() -> [(&'static str, Axis, Measure); 3] {
    [
        ("hit-ratio", Axis::of(LookupHitRatio), |point| {
            estimate(Some(&point.summary), LookupHitRatio)
        }),
        (
            "data",
            Axis::linear("Data sent (millions of link crossings)"),
            |point| {
                let Estimate { mean, ci95 } = estimate(Some(&point.summary), Data);
                Estimate {
                    mean: mean / 1e6,
                    ci95: ci95.map(|half| half / 1e6),
                }
            },
        ),
        (
            "effort",
            Axis::linear("Effort at the 95th percentile (share of hops)"),
            |point| Estimate {
                mean: bulk_effort(point),
                ci95: None,
            },
        ),
    ]
}

fn figures(runs: &Runs, findings: &mut Findings) {
    let over_alpha = |label, effort: fn(&Point) -> f64| {
        Series::exact(
            label,
            runs.points("popularity")
                .iter()
                .map(|point| (last_value(point).parse().unwrap_or(f64::NAN), effort(point))),
        )
    };
    let series = [
        over_alpha("95th percentile of requests", bulk_effort),
        over_alpha("object 100", |point| effort_near(point, 100.0)),
    ];
    findings.figure(
        "popularity",
        "Figure 2: effort against the Zipf exponent",
        &Plot::new(Axis::linear("Zipf exponent"), Axis::of(Effort), series),
    );
    let variants = [
        ("lru", EVEN, "LRU"),
        ("random", EVEN, "random"),
        ("lru", LOCAL, "LRU, local"),
        ("random", LOCAL, "random, local"),
    ];
    for (alpha, (name, y, measure)) in ALPHAS
        .into_iter()
        .flat_map(|alpha| measures().map(|measure| (alpha, measure)))
    {
        let series = variants.map(|(replacement, locality, label)| {
            let each = (0..3).map(|strategy| {
                (
                    strategy as f64,
                    measure(setting(runs, alpha, replacement, locality, strategy)),
                )
            });
            Series::new(label, each).from("", Style::Markers)
        });
        let x = Axis::categories(
            "Strategy",
            STRATEGIES.map(|(name, ..)| name.to_owned()).to_vec(),
        );
        findings.figure(
            &format!("{name}-{alpha}"),
            &format!("Figure 3: {} at Zipf {alpha}", name.replace('-', " ")),
            &Plot::new(x, y, series),
        );
    }
    let series = (0..3).map(|strategy| {
        effort_curve(
            STRATEGIES[strategy].0,
            setting(runs, "1.5", "lru", EVEN, strategy),
        )
    });
    findings.figure(
        "objects-strategy",
        "Figure 4, top: effort for each object, by strategy",
        &Plot::new(rank_axis(), Axis::of(Effort), series),
    );
    let series = ["torus", "geant"].into_iter().flat_map(|kind| {
        [
            (EVEN, "even demand", Style::Solid),
            (LOCAL, "local demand", Style::Dashed),
        ]
        .map(|(locality, source, style)| {
            effort_curve(
                kind,
                runs.at("topology", &[("kind", kind), ("locality", locality)]),
            )
            .from(source, style)
        })
    });
    findings.figure(
        "objects-topology",
        "Figure 4, bottom: effort for each object, by topology and locality",
        &Plot::new(rank_axis(), Axis::of(Effort), series),
    );
    for (file, period) in [
        ("backoff", "the first hour"),
        ("flood", "the first minutes"),
    ] {
        let [_, (_, x, data), _] = measures();
        let dot = |point| {
            Series::new(
                last_value(point),
                [(data(point).mean, estimate(Some(&point.summary), Hops))],
            )
            .from("", Style::Markers)
        };
        let title = format!(
            "Beyond the paper: distance against traffic under {file}, with four repositories, in {period}"
        );
        findings.figure(
            file,
            &title,
            &Plot::new(x, Axis::of(Hops), runs.points(file).iter().map(dot)),
        );
    }
}

fn baseline(runs: &Runs, findings: &mut Findings) {
    let cold = |alpha| runs.at("popularity", &[("alpha", alpha)]);
    for (alpha, hits, effort) in [("1.5", 0.8, 0.51), ("1.25", 0.52, 0.99)] {
        for (point, when) in [
            (cold(alpha), "in the first hour"),
            (
                runs.at("steady-state", &[("alpha", alpha)]),
                "in the steady state",
            ),
        ] {
            let cause = if when.contains("steady") {
                "The paper says that it measures after convergence, but its numbers are those of caches still filling."
            } else {
                ""
            };
            findings
                .near(
                    &format!("The baseline's hit ratio at Zipf {alpha}, {when}"),
                    hits,
                    total(point, LookupHitRatio),
                    0.04,
                )
                .because(cause);
            findings
                .near(
                    &format!("Its effort at the 95th percentile of requests, {when}"),
                    effort,
                    bulk_effort(point),
                    0.06,
                )
                .because(cause);
        }
    }
    for (alpha, objects) in [("0.5", 90.3e6), ("1.25", 50e3), ("1.5", 234.0), ("2", 12.0)] {
        findings.near(
            &format!("The objects that take 95% of requests at Zipf {alpha}"),
            objects,
            bulk(cold(alpha)),
            0.05 * objects,
        );
    }
    findings
        .near(
            "The terabytes that those objects fill at Zipf 1.25",
            500.0,
            bulk(cold("1.25")) * 10e6 / 1e12,
            25.0,
        )
        .because("The paper means 500 GB.");
    let top: f64 = cold("1.5")
        .objects
        .iter()
        .take(10)
        .map(|row| share_of(cold("1.5"), row))
        .sum();
    findings.near(
        "The share of requests for the first 10 objects at Zipf 1.5",
        0.764,
        top,
        0.005,
    );
    let efforts = ["0.5", "1.5", "2"].map(|alpha| effort_near(cold(alpha), 100.0));
    let holds = efforts[0] > efforts[1] && efforts[1] < efforts[2];
    findings.claim(
        "The effort for object 100 falls as the exponent grows, and rises again past 1.5",
        "falls, then rises",
        listed(efforts),
        holds,
        "less at Zipf 1.5 than at 0.5 and at 2",
    );
}

fn settings(runs: &Runs, findings: &mut Findings) {
    // A measure under one setting, and under another that it is compared with, at each exponent.
    let mut compare = |claim,
                       published,
                       [changed, base]: [(&str, &str, usize); 2],
                       measure: &dyn Fn(&Point) -> f64,
                       test: &dyn Fn(f64, f64) -> bool,
                       needs,
                       cause| {
        let at = |alpha, (replacement, locality, strategy)| {
            measure(setting(runs, alpha, replacement, locality, strategy))
        };
        let pairs = ALPHAS.map(|alpha| (alpha, at(alpha, base), at(alpha, changed)));
        let shown = pairs.map(|(alpha, base, changed)| {
            format!("{} to {} at Zipf {alpha}", rounded(base), rounded(changed))
        });
        let holds = pairs.iter().all(|&(_, base, changed)| test(changed, base));
        findings
            .claim(
                claim,
                published,
                shown.join("; "),
                holds,
                &format!("{needs}, at both exponents"),
            )
            .because(cause);
    };
    let [single, closest, all] = [0, 1, 2].map(|strategy| ("lru", EVEN, strategy));
    let hits = |point: &Point| total(point, LookupHitRatio);
    let data = |point: &Point| total(point, Data) / 1e6;
    let slightly_more = |more: f64, less: f64| (0.0..SLIGHT).contains(&(more - less));
    compare(
        "Random replacement costs a few points of hit ratio",
        "a few points",
        [("random", EVEN, 0), single],
        &hits,
        &|a, b| slightly_more(b, a),
        "a fall of less than 0.1",
        "",
    );
    compare(
        "Local demand raises the hit ratio mildly",
        "mildly",
        [("lru", LOCAL, 0), single],
        &hits,
        &slightly_more,
        "a rise of less than 0.1",
        "",
    );
    compare(
        "Four repositories with `closest` raise the hit ratio",
        "higher",
        [closest, single],
        &hits,
        &|a, b| a > b,
        "a rise",
        "",
    );
    compare(
        "They cut the Data sent (millions)",
        "significantly",
        [closest, single],
        &data,
        &|a, b| a < 0.9 * b,
        "a fall of over a tenth",
        "",
    );
    compare(
        "`all` slightly more than doubles the Data of one repository",
        "slightly over twice",
        [all, single],
        &data,
        &|a, b| (2.0..3.0).contains(&(a / b)),
        "two to three times as much",
        "It does about double it, but not always more.",
    );
    compare(
        "`all` lowers the hit ratio against `closest`",
        "lower",
        [all, closest],
        &hits,
        &|a, b| a < b,
        "a fall",
        "",
    );
}

fn by_object(runs: &Runs, findings: &mut Findings) {
    let efforts = |rank| {
        [0, 1, 2].map(|strategy| effort_near(setting(runs, "1.5", "lru", EVEN, strategy), rank))
    };
    findings.below(
        "The first 10 objects are always at the client's router",
        "0",
        "the greatest effort for object 10",
        largest(efforts(10.0)),
        0.06,
    );
    let tail = efforts(1e4);
    findings.claim(
        "Objects from 10,000 on always come from the repository",
        1.0,
        listed(tail),
        tail.iter().all(|effort| (effort - 1.0).abs() <= 0.06),
        "each strategy's effort within 0.06 of 1",
    );
    // At Zipf 1.25 the 95th percentile comes from the repository whatever the strategy.
    let [single, closest, all] =
        [0, 1, 2].map(|strategy| bulk_effort(setting(runs, "1.5", "lru", EVEN, strategy)));
    findings.rising(
        "Four repositories with `closest` raise the effort at the 95th percentile",
        "effort at Zipf 1.5",
        &[single, closest],
    );
    findings.falling(
        "`all` lowers it again",
        "effort at Zipf 1.5",
        &[closest, all],
    );
    let [single, closest, _] = efforts(100.0);
    findings.near(
        "`closest` raises the effort for object 100 about twofold over one repository",
        2.0,
        closest / single,
        0.5,
    );
    let at = |kind, locality| runs.at("topology", &[("kind", kind), ("locality", locality)]);
    let [torus, geant] = ["torus", "geant"].map(|kind| effort_curve(kind, at(kind, EVEN)).points);
    let gaps = torus
        .iter()
        .zip(&geant)
        .map(|((_, a), (_, b))| (a.mean - b.mean).abs())
        .filter(|gap| gap.is_finite());
    findings.below(
        "The torus and GEANT perform very similarly",
        "very similar",
        "the widest gap in an object's effort",
        largest(gaps),
        SLIGHT,
    );
    findings.falling(
        "The torus is the conservative one",
        "effort at the 95th percentile from the torus to GEANT",
        &["torus", "geant"].map(|kind| bulk_effort(at(kind, EVEN))),
    );
    findings.falling(
        "Local demand lowers the effort",
        "effort at the 95th percentile from even to local demand",
        &[EVEN, LOCAL].map(|locality| bulk_effort(at("torus", locality))),
    );
}

fn proposals(runs: &Runs, findings: &mut Findings) {
    for (file, proposed) in [("backoff", "backoff(beta=0.5)"), ("flood", "flood")] {
        let [closest, own, all] = ["closest", proposed, "all"]
            .map(|forwarding| runs.at(file, &[("forwarding", forwarding)]));
        let mut lies =
            |claim: &str, what: &str, measure: &dyn Fn(&Point) -> f64, other: (&Point, &str)| {
                let own = measure(own);
                let theirs = measure(other.0);
                let shown = format!("{} against {}", rounded(own), rounded(theirs));
                findings.claim(
                    &format!("`{file}` {claim} than `{}`", other.1),
                    "proposed, not evaluated",
                    shown,
                    own < theirs,
                    &format!("fewer {what}"),
                );
            };
        lies(
            "sends less Data",
            "millions of Data packets",
            &|point| total(point, Data) / 1e6,
            (all, "all"),
        );
        lies(
            "finds copies nearer",
            "hops to the answer",
            &|point| total(point, Hops),
            (closest, "closest"),
        );
    }
}

fn judge(runs: &Runs) -> Findings {
    let mut findings = Findings::default();
    [figures, baseline, settings, by_object, proposals]
        .iter()
        .for_each(|part| part(runs, &mut findings));
    findings
}
