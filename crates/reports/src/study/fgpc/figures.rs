//! Figures 4 to 7, under each reading of the demand.

use super::readings::{Policy, Setting, final_rate, over_time};
use crate::report::chart::{Axis, Series};
use crate::report::figures::sweep::Dimension;
use crate::study::findings::Findings;
use crate::study::runs::{Runs, last_value};
use cachenet_metrics::results::Point;

fn against_time(label: impl Into<String>, point: &Point) -> Series {
    let ends = point.time.iter().map(|row| row.end_s);
    let rates = over_time(point).into_iter().map(|rate| rate.estimate());
    Series::new(label, ends.zip(rates))
}

pub(super) fn draw(runs: &Runs, findings: &mut Findings) {
    let time_axes = || ["Time (s)", "Hit ratio since the start"].map(Axis::linear);
    for setting in Setting::all(runs, &[]) {
        let demand = setting.label();
        for policy in Policy::ALL {
            let (name, kind) = policy.names();
            let points = setting.along("cache-size", policy).into_iter();
            let sizes = points.map(|point| against_time(last_value(point), point));
            let title = format!(
                "Figure 4: {name} over time, by the cache's share of the catalog ({demand})"
            );
            let name = setting.run(&format!("time-{kind}"));
            findings.figure(&name, &title, time_axes(), sizes);
        }
        let policies =
            Policy::ALL.map(|policy| against_time(policy.names().0, setting.at("0.1%", policy)));
        let title = format!(
            "Figure 5: the four policies over time, with caches of 0.1% of the catalog ({demand})"
        );
        findings.figure(&setting.run("time"), &title, time_axes(), policies);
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
            let place = |point: &Point| Some((along.place(point)?, final_rate(point).estimate()));
            let series = Policy::ALL.map(|policy| {
                let points = setting.along(file, policy).into_iter();
                Series::new(policy.names().0, points.filter_map(place))
            });
            let title = format!("Figure {figure}: the final hit ratio ({demand})");
            let axes = [x, "Hit ratio over the whole run"].map(Axis::linear);
            findings.figure(&setting.run(file), &title, axes, series);
        }
    }
}
