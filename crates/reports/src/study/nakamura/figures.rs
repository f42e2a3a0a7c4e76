//! Figures 2 to 7.

use super::curves::{MEASURES, NETWORKS, rows};
use crate::report::chart::{Axis, Series, Style};
use crate::report::figures::point::{along_ranks, rank_axis};
use crate::study::findings::Findings;
use crate::study::runs::Runs;
use cachenet_metrics::metric::Metric::ThroughputMbps;

/// Like the paper, the figures show the simulation for a few objects only.
const SHOWN: [u64; 12] = [1, 2, 3, 5, 10, 20, 30, 50, 100, 200, 300, 500];

pub(super) fn draw(runs: &Runs, findings: &mut Findings) {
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
                let sparse = rows(simulated, router).filter(|row| SHOWN.contains(&row.first));
                let modelled = along_ranks(rows(runs.model(simulated), router), metric);
                [
                    Series::new(&label, modelled).from("published model", Style::Solid),
                    Series::new(label, along_ranks(sparse, metric))
                        .from("simulated", Style::Markers),
                ]
            });
            let also = if file == "line" {
                format!(" and {}", 5 + index)
            } else {
                String::new()
            };
            let part = ["b", "c", "d"][index];
            let title = format!("Figure {figure}({part}){also}: {measure} on {network}");
            let name = format!("{file}-{measure}");
            findings.figure(&name, &title, [rank_axis(), y], series);
        }
    }
}
