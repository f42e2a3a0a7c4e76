//! A catalog of 1 PB behind caches of 10 GB: popularity, replacement, repositories, forwarding,
//! locality and topology.

mod baseline;
mod comparisons;
mod figures;
mod measures;
mod strategies;

use super::Study;
use super::file::{Settings, Variant, file_of};
use cachenet_metrics::results::Task::Run;

const QUICK: Settings = &[("run.replications", "4")];
const LINKED: &[Variant] = &[Variant("linked", Run, &[&[("repositories.link", "{}")]])];

pub(super) const STUDY: Study = Study {
    name: "rossini",
    paper: "Rossini and Rossi, \"A dive into the caching performance of Content Centric Networking\"",
    main_result: "Popularity sets the hit ratio (0.80 at Zipf 1.5, 0.52 at 1.25), and of the other settings the strategy matters most.",
    files: &[
        file_of!(
            "rossini" / "popularity",
            Run,
            &[],
            &[
                ("sweep.catalog.popularity.alpha", "[0.5, 1.25, 1.5, 2.0]"),
                ("run.replications", "10")
            ]
        ),
        file_of!(
            "rossini" / "steady-state",
            Run,
            &[],
            &[("run.replications", "2"), ("run.warmup", "1e6")]
        ),
        file_of!("rossini" / "settings", Run, LINKED, QUICK),
        file_of!("rossini" / "topology", Run, LINKED, QUICK),
        file_of!("rossini" / "mandelbrot", Run, &[], QUICK),
        file_of!("rossini" / "original-strategy", Run, &[], QUICK),
        file_of!("rossini" / "backoff", Run, &[], QUICK),
        file_of!(
            "rossini" / "flood",
            Run,
            &[],
            &[("run.replications", "2"), ("run.measure", "10s")]
        ),
    ],
    judge: |runs, findings| {
        baseline::judge(runs, findings);
        comparisons::judge(runs, findings);
        strategies::judge(runs, findings);
        figures::draw(runs, findings);
    },
};
