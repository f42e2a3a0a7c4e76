//! The strategies that the paper describes and does not run: CCN's original one, and its own two
//! proposals.

use super::measures::{FIRST_HOUR, data, hit_ratio};
use crate::study::check::{ALIKE, Check};
use crate::study::claim::Statement;
use crate::study::findings::Findings;
use crate::study::quantity::Quantity;
use crate::study::runs::{Runs, last_value, total};
use cachenet_metrics::metric::Metric::Hops;
use cachenet_metrics::results::Point;

/// The points of a `file` under `closest` and `all`, and those under the other strategies.
fn extremes_and_others<'a>(runs: &'a Runs, file: &str) -> ([&'a Point; 2], Vec<&'a Point>) {
    let extremes = ["closest", "all"];
    let others = runs
        .points(file)
        .iter()
        .filter(|point| !extremes.contains(&&*last_value(point)));
    (
        extremes.map(|forwarding| runs.at(file, &[("forwarding", forwarding)])),
        others.collect(),
    )
}

fn original(runs: &Runs, findings: &mut Findings) {
    let ([closest, all], others) = extremes_and_others(runs, "original-strategy");
    // This closure places a point on a scale of the `measure`, from 0 at `closest` to 1 at `all`.
    let place = |point, measure: fn(&Point) -> Quantity| {
        measure(point)
            .minus(&measure(closest))
            .over(&measure(all).minus(&measure(closest)))
    };
    let (broadcasting, point_to_point): (Vec<&Point>, Vec<&Point>) = others
        .into_iter()
        .partition(|point| last_value(point).contains("neighbours"));
    let check = |point| {
        let lies_between = |measure| Check::between(&place(point, measure), -ALIKE, 1.0 + ALIKE);
        Check::all([
            lies_between(data).labelled("in Data"),
            lies_between(hit_ratio).labelled("in hit ratio"),
        ])
    };
    findings.judge_under(
        Statement::new(
            "section II-B",
            "CCN's original strategy lies between `closest` and `all`",
        )
        .tested(
            "between them",
            "on a scale from 0 at `closest` to 1 at `all`, it is between -0.1 and 1.1",
        )
        .assuming(FIRST_HOUR)
        .assuming("links take 1 ms, and none can broadcast, as the paper says of its network")
        .unstated("the time-out"),
        point_to_point
            .into_iter()
            .map(|point| (last_value(point), check(point))),
    );
    let line = |point| format!("{} is at {}.", last_value(point), check(point).text());
    let lines = broadcasting.into_iter().map(line);
    findings.beyond("The original strategy with a broadcast to the neighbours, on a scale from 0 at `closest` to 1 at `all`", lines);
}

fn proposals(runs: &Runs, findings: &mut Findings) {
    for (file, period) in [
        ("backoff", "the first hour"),
        ("flood", "the first minutes"),
    ] {
        let ([closest, all], others) = extremes_and_others(runs, file);
        let line = |point| {
            let data = data(point).over(&data(all));
            let hops = total(point, Hops).over(&total(closest, Hops));
            format!(
                "{} sends {:.2} ± {:.2} times the Data of `all`, and finds a copy at {:.2} ± {:.2} times the hops of `closest`.",
                last_value(point),
                data.mean,
                data.ci95,
                hops.mean,
                hops.ci95,
            )
        };
        findings.beyond(
            &format!("The proposal `{file}` of section IV, with four repositories, in {period}"),
            others.into_iter().map(line),
        );
    }
}

pub(super) fn judge(runs: &Runs, findings: &mut Findings) {
    original(runs, findings);
    proposals(runs, findings);
}
