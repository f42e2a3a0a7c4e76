//! Figures 4 to 7, under each reading of the demand.

use super::readings::{Policy, Setting, final_rate, over_time};
use crate::report::chart::{Axis, Plot, Series};
use crate::report::figures::sweep::Dimension;
use crate::study::findings::Findings;
use crate::study::runs::{Runs, last_value};
use cachenet_metrics::results::Point;

fn against_time<'a>(curves: impl IntoIterator<Item = (String, &'a Point)>) -> Plot {
    let series = curves.into_iter().map(|(label, point)| {
        let ends = point.time.iter().map(|row| row.end_s);
        Series::new(
            label,
            ends.zip(over_time(point).iter().map(|rate| rate.estimate())),
        )
    });
    Plot::new(
        Axis::linear("Time (s)"),
        Axis::linear("Hit ratio since the start"),
        series,
    )
}

pub(super) fn draw(runs: &Runs, findings: &mut Findings) {
    for setting in Setting::all(runs, &[]) {
        let demand = setting.label();
        for policy in Policy::ALL {
            let (name, kind) = policy.names();
            let sizes = setting
                .along("cache-size", policy)
                .into_iter()
                .map(|point| (last_value(point), point));
            let title = format!(
                "Figure 4: {name} over time, by the cache's share of the catalog ({demand})"
            );
            findings.figure(
                &setting.run(&format!("time-{kind}")),
                &title,
                &against_time(sizes),
            );
        }
        let policies =
            Policy::ALL.map(|policy| (policy.names().0.to_owned(), setting.at("0.1%", policy)));
        let title = format!(
            "Figure 5: the four policies over time, with caches of 0.1% of the catalog ({demand})"
        );
        findings.figure(&setting.run("time"), &title, &against_time(policies));
        for (file, key, figure, x) in [
            (
                "cache-size",
                "caches.size",
                6,
                "Cache size (% of the catalog)",
            ),
            ("object-size", "catalog.size", 7, "Object size (MB)"),
        ] {
            let along = Dimension::new(runs.points(&setting.run(file)), key);
            let series = Policy::ALL.map(|policy| {
                let points = setting.along(file, policy).into_iter();
                Series::new(
                    policy.names().0,
                    points.filter_map(|point| {
                        Some((along.place(point)?, final_rate(point).estimate()))
                    }),
                )
            });
            let plot = Plot::new(
                Axis::linear(x),
                Axis::linear("Hit ratio over the whole run"),
                series,
            );
            findings.figure(
                &setting.run(file),
                &format!("Figure {figure}: the final hit ratio ({demand})"),
                &plot,
            );
        }
    }
}
