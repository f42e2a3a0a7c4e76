//! Four admission policies at edge routers: over time, cache size and object size.

mod claims;
mod figures;
mod readings;

use super::Study;
use super::file::{Settings, Variant, file_of};
use cachenet_metrics::results::Task::Run;

const QUICK: Settings = &[("run.replications", "2"), ("run.measure", "8000s")];
/// The paper says that a cache of 0.25% of the catalog can answer most popular requests.
const POPULAR_SET: Settings = &[
    ("catalog.popularity", "uniform"),
    ("clients.0.objects", "1..1250"),
    ("clients.1.objects", "1251..500000"),
];
const DEMANDS: &[Variant] = &[
    Variant("popular-set", Run, &[POPULAR_SET]),
    Variant(
        "growing-early",
        Run,
        &[POPULAR_SET, &[("clients.0.growth", "5000s")]],
    ),
    Variant(
        "growing-throughout",
        Run,
        &[POPULAR_SET, &[("clients.0.growth", "20000s")]],
    ),
];

pub(super) const STUDY: Study = Study {
    name: "fgpc",
    paper: "Ong et al., \"FGPC: Fine-Grained Popularity-based Caching Design for Content Centric Networking\"",
    main_result: "D-FGPC hits most, then FGPC, MPC and LRU, at every size of cache and of object.",
    files: &[
        file_of!("fgpc" / "cache-size", Run, DEMANDS, QUICK),
        file_of!("fgpc" / "object-size", Run, DEMANDS, QUICK),
        file_of!("fgpc" / "lfu", Run, DEMANDS, QUICK),
        file_of!("fgpc" / "shared", Run, DEMANDS, QUICK),
    ],
    judge: |runs, findings| {
        claims::judge(runs, findings);
        figures::draw(runs, findings);
    },
};
