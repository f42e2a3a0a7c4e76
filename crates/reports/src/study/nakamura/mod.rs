//! Delay, throughput and availability on three networks: the published model, and the packet engine
//! beside it.

mod beyond;
mod claims;
mod curves;
mod figures;

use super::Study;
use super::file::{Settings, Variant, file_of};
use cachenet_metrics::results::Task::{Model, Run};

const QUICK: Settings = &[
    ("run.warmup", "0.2s"),
    ("run.measure", "0.5s"),
    ("run.replications", "2"),
];
const REFINED: Settings = &[("model.method", "refined")];
const MISSES: Settings = &[("model.link_load", "misses")];
const SWAPPED: Settings = &[
    ("repositories.0.objects", "1..250"),
    ("repositories.1.objects", "251..500"),
];
/// The line with full links, behind a shorter and a longer queue than the default of 100.
const QUEUES: Settings = &[
    (
        "topology",
        r#"{ kind = "line", nodes = 5, bandwidth = "100Mbit/s" }"#,
    ),
    ("sweep.packet.queue", "[10, 10000]"),
];

pub(super) const STUDY: Study = Study {
    name: "nakamura",
    paper: "Nakamura and Ohsaki, \"Performance Analysis of CCN on Arbitrary Network Topology\"",
    main_result: "A model gives delay, throughput and availability on any topology, and agrees with simulation on a line.",
    files: &[
        file_of!(
            "nakamura" / "line",
            Compare,
            &[
                Variant("refined", Model, &[REFINED]),
                Variant("misses", Model, &[MISSES]),
                Variant("queues", Run, &[QUEUES]),
            ],
            QUICK
        ),
        file_of!(
            "nakamura" / "two-repositories",
            Compare,
            &[
                Variant("refined", Model, &[REFINED]),
                Variant("misses", Model, &[MISSES]),
                Variant("swapped", Model, &[SWAPPED]),
                Variant("swapped-misses", Model, &[SWAPPED, MISSES]),
            ],
            QUICK
        ),
        file_of!(
            "nakamura" / "abilene",
            Compare,
            &[Variant("refined", Model, &[REFINED])],
            QUICK
        ),
        file_of!(
            "nakamura" / "degrees",
            Model,
            &[],
            &[("topology.graphs", "4")]
        ),
    ],
    judge: |runs, findings| {
        claims::judge(runs, findings);
        beyond::report(runs, findings);
        figures::draw(runs, findings);
    },
};
