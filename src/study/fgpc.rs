//! Four admission policies at edge routers: over time, cache size and object size.

use super::claim::{Findings, largest, listed, rounded, smallest};
use super::runs::{Runs, estimate, last_value};
use super::{Study, file_of};
use crate::metrics::metric::Metric::HitRatio;
use crate::metrics::results::{Estimate, Point};
use crate::report::chart::{Axis, Plot, Series};
use crate::report::figures::point::along_time;
use crate::report::figures::sweep::Dimension;

const QUICK: &[(&str, &str)] = &[("run.replications", "4")];

pub(super) const STUDY: Study = Study {
    name: "fgpc",
    paper: "Ong et al., \"FGPC: Fine-Grained Popularity-based Caching Design for Content Centric Networking\"",
    files: &[
        file_of!("fgpc" / "cache-size", Run, &[], QUICK),
        file_of!("fgpc" / "object-size", Run, &[], QUICK),
    ],
    judge,
};

/// The paper's names and ours, from its worst to its best.
const POLICIES: [(&str, &str); 4] = [
    ("LRU", "lce"),
    ("MPC", "mpc"),
    ("FGPC", "fgpc"),
    ("D-FGPC", "d-fgpc"),
];

fn whole_run(point: &Point) -> Estimate {
    estimate(Some(&point.summary), HitRatio)
}

fn interval(point: &Point, index: usize) -> Estimate {
    estimate(point.time.get(index).map(|row| &row.metrics), HitRatio)
}

/// The paper's "final state".
fn at_the_end(point: &Point) -> Estimate {
    interval(point, point.time.len().saturating_sub(1))
}

/// The most by which the hit ratio in any of the `others` intervals exceeds that in the `low` one,
/// beyond the noise of both.
fn excess(point: &Point, low: usize, others: std::ops::Range<usize>) -> f64 {
    let low = interval(point, low);
    let others = others.map(|other| interval(point, other));
    others
        .filter(|&other| Estimate::exceeds(other, low))
        .map(|other| other.mean - low.mean)
        .fold(0.0, f64::max)
}

fn deepest_fall(point: &Point) -> f64 {
    largest((0..point.time.len()).map(|low| excess(point, low, 0..low)))
}

/// The deepest fall that is made up again.
fn deepest_dip(point: &Point) -> f64 {
    largest(
        (0..point.time.len())
            .map(|low| excess(point, low, 0..low).min(excess(point, low, low..point.time.len()))),
    )
}

fn figures(runs: &Runs, findings: &mut Findings) {
    let over_time =
        |series: Vec<Series>| Plot::new(Axis::linear("Time (s)"), Axis::of(HitRatio), series);
    for (name, policy) in POLICIES {
        let sizes = runs
            .all_at("cache-size", &[("admission", policy)])
            .into_iter();
        let plot = over_time(
            sizes
                .map(|point| Series::new(last_value(point), along_time(point, HitRatio)))
                .collect(),
        );
        findings.figure(
            &format!("time-{policy}"),
            &format!("Figure 4: {name} over time, by the cache's share of the catalog"),
            &plot,
        );
    }
    let series = POLICIES.map(|(name, policy)| {
        Series::new(
            name,
            along_time(
                runs.at("cache-size", &[("admission", policy), ("size", "0.1%")]),
                HitRatio,
            ),
        )
    });
    findings.figure(
        "time",
        "Figure 5: the four policies over time, with caches of 0.1% of the catalog",
        &over_time(series.into()),
    );
    let sweeps = [
        (
            "cache-size",
            "caches.size",
            "Figure 6",
            "Cache size (% of the catalog)",
        ),
        (
            "object-size",
            "catalog.size",
            "Figure 7",
            "Object size (MB)",
        ),
    ];
    for (file, key, figure, x) in sweeps {
        let along = Dimension::new(runs.points(file), key);
        let series = POLICIES.map(|(name, policy)| {
            let points = runs.all_at(file, &[("admission", policy)]).into_iter();
            Series::new(
                name,
                points.filter_map(|point| Some((along.place(point)?, at_the_end(point)))),
            )
        });
        findings.figure(
            file,
            &format!("{figure}: the hit ratio in the last 1000 s"),
            &Plot::new(Axis::linear(x), Axis::of(HitRatio), series),
        );
    }
}

fn judge(runs: &Runs) -> Findings {
    let mut findings = Findings::default();
    figures(runs, &mut findings);
    let sized = |size| {
        POLICIES.map(|(_, policy)| runs.at("cache-size", &[("admission", policy), ("size", size)]))
    };
    let along = |file, policy: usize| -> Vec<Estimate> {
        runs.all_at(file, &[("admission", POLICIES[policy].1)])
            .into_iter()
            .map(at_the_end)
            .collect()
    };
    let means = |estimates: &[Estimate]| -> Vec<f64> {
        estimates.iter().map(|estimate| estimate.mean).collect()
    };
    // The least lead of one policy over another, along a sweep.
    let lead = |file, better, worse| {
        smallest(
            along(file, better)
                .iter()
                .zip(along(file, worse))
                .map(|(better, worse)| better.mean - worse.mean),
        )
    };
    let same_rule =
        "Once a cache is full FGPC is MPC, so its lead lasts only while MPC is filling.";

    let [lru, _, fgpc, _] = sized("0.1%");
    for (when, measure) in [
        ("over the whole run", whole_run as fn(&Point) -> Estimate),
        ("at the end", at_the_end),
    ] {
        let hits = sized("0.1%").map(measure);
        let claim = format!("With caches of 0.1%, LRU < MPC < FGPC < D-FGPC {when}");
        let holds = hits
            .windows(2)
            .all(|pair| Estimate::exceeds(pair[1], pair[0]));
        findings
            .claim(
                &claim,
                "in this order",
                listed(means(&hits)),
                holds,
                "each above the one before, beyond the intervals",
            )
            .because(same_rule);
    }
    let first = sized("0.1%").map(|point| interval(point, 0));
    let holds = [0, 2, 3]
        .iter()
        .all(|&other| Estimate::exceeds(first[other], first[1]));
    findings.claim(
        "MPC starts slowest",
        "slowest",
        listed(means(&first)),
        holds,
        "of the four in order, MPC lowest in the first 1000 s",
    );
    let overtaken = (0..lru.time.len()).find(|&index| {
        sized("0.1%")
            .iter()
            .any(|other| Estimate::exceeds(interval(other, index), interval(lru, index)))
    });
    findings
        .near("LRU leads for so many seconds", 6400.0, overtaken.map_or(f64::NAN, |index| lru.time[index].start_s), 1000.0)
        .because("Until a cache is full, FGPC and D-FGPC store just what LRU does, and afterwards they keep more of what is popular.");
    findings
        .above(
            "LRU's hit ratio decays once the cache is full",
            "decreases gradually",
            "its deepest fall beyond noise",
            deepest_fall(lru),
            0.01,
        )
        .because("Under steady demand a full LRU cache is in its steady state.");
    findings
        .above(
            "FGPC's dips for a short time then",
            "a temporal decrease", "its deepest fall that is made up again", deepest_dip(fgpc),
            0.01,
        )
        .because("It rises while the threshold keeps rare objects out, and falls for good once these have reached it too.");
    let sizes = means(&along("cache-size", 3));
    findings.rising("Larger caches hit more", "D-FGPC's final hit ratio", &sizes);
    let gains: Vec<f64> = sizes.windows(2).map(|pair| pair[1] - pair[0]).collect();
    findings.falling(
        "The step to 0.3% gains less than the step to 0.25%",
        "the gain in D-FGPC's final hit ratio",
        &gains[gains.len().saturating_sub(2)..],
    );
    let level = "Where its threshold ends near the fixed one of 5, it is about level with FGPC.";
    let leads = |file| smallest([0, 1, 2].map(|other| lead(file, 3, other)));
    findings
        .above(
            "D-FGPC ends highest at every cache size",
            "always the highest",
            "its least lead",
            leads("cache-size"),
            0.0,
        )
        .because(level);
    let [lru, mpc, ..] = sized("0.3%").map(|point| at_the_end(point).mean);
    findings
        .below(
            "At 0.3%, MPC ends only slightly above LRU",
            "just slightly higher",
            "its lead",
            mpc - lru,
            0.02,
        )
        .because("MPC is slow to fill a large cache, but what it holds is popular.");
    let [_, mpc, fgpc, _] = sized("0.05%").map(at_the_end);
    let shown = format!("{} against {}", rounded(fgpc.mean), rounded(mpc.mean));
    findings
        .claim(
            "At 0.05%, FGPC ends below MPC",
            "poorly in comparison",
            shown,
            Estimate::exceeds(mpc, fgpc),
            "below, beyond the intervals",
        )
        .because(same_rule);
    findings.falling(
        "The hit ratio falls as objects grow",
        "D-FGPC's final hit ratio",
        &means(&along("object-size", 3)),
    );
    findings
        .above(
            "D-FGPC ends highest at every object size",
            "the best",
            "its least lead",
            leads("object-size"),
            0.0,
        )
        .because(level);
    findings
}
