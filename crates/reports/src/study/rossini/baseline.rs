//! The claims about popularity, and the numbers of the baseline.

use super::measures::{FIRST_HOUR, bulk, bulk_effort, effort_near, hit_ratio, share_of};
use crate::study::check::Check;
use crate::study::claim::Statement;
use crate::study::findings::Findings;
use crate::study::quantity::Quantity;
use crate::study::runs::Runs;
use cachenet_metrics::results::Point;

fn first_hour<'a>(runs: &'a Runs, alpha: &str) -> &'a Point {
    runs.at("popularity", &[("alpha", alpha)])
}

fn numbers(runs: &Runs, findings: &mut Findings) {
    for (alpha, published_hits, published_effort) in [("1.5", 0.8, 0.51), ("1.25", 0.52, 0.99)] {
        let steady = runs.at("steady-state", &[("alpha", alpha)]);
        let periods = [
            ("the first hour from empty caches", first_hour(runs, alpha)),
            ("the steady state", steady),
        ];
        let mut judge = |what, published: f64, tolerance: f64, measure: fn(&Point) -> Quantity| {
            findings.judge_under(
                Statement::new("section III-B, figure 3", format!("At Zipf {alpha}, the baseline's {what} is {published}"))
                    .tested(published, format!("ours is within {tolerance} of that"))
                    .unstated("whether its averages leave out the time before convergence, which section III-A says that the effort does not"),
                periods.map(|(period, point)| (period, Check::near(&measure(point), published, tolerance))),
            );
        };
        judge("hit ratio", published_hits, 0.04, hit_ratio);
        judge(
            "effort at the 95th percentile of requests",
            published_effort,
            0.06,
            bulk_effort,
        );
    }
}

fn popularity(runs: &Runs, findings: &mut Findings) {
    let figure = |claim| Statement::new("section III-A, figure 2", claim);
    let bulks = [("0.5", 90.3e6), ("1.25", 50e3), ("1.5", 234.0), ("2", 12.0)];
    findings.judge(
        figure("The objects that take 95% of the requests, at Zipf 0.5, 1.25, 1.5 and 2")
            .tested("90.3e6; 50e3; 234; 12", "each is within 5% of that"),
        Check::all(bulks.map(|(alpha, objects)| {
            let measured = bulk(first_hour(runs, alpha)).into();
            Check::near(&measured, objects, 0.05 * objects)
        })),
    );
    let gigabytes = Quantity::from(bulk(first_hour(runs, "1.25")) * 10e6 / 1e9);
    findings.judge(
        Statement::new("section III-A", "At Zipf 1.25, those objects fill 500 TB")
            .tested(500.0, "their terabytes are within 25 of that")
            .erratum_if(&Check::near(&gigabytes, 500.0, 25.0)),
        Check::near(&gigabytes.times(1e-3), 500.0, 25.0),
    );
    findings.erratum(
        "Section III-A",
        "The 50,000 objects of 10 MB each fill 500 GB, where the text has 500 TB.",
    );
    let point = first_hour(runs, "1.5");
    let first_ten = point.objects.iter().take(10);
    let top: f64 = first_ten.map(|row| share_of(point, row)).sum();
    findings.judge(
        Statement::new(
            "section III-C",
            "At Zipf 1.5, the first 10 objects take 76.4% of the requests",
        )
        .tested(0.764, "their share is within 0.005 of that"),
        Check::near(&top.into(), 0.764, 0.005),
    );
    findings.judge(
        figure(
            "The effort at the 95th percentile goes from about 1 at Zipf 0.5 to about 0 at Zipf 2",
        )
        .tested("1; 0", "each is within 0.06 of that")
        .assuming(FIRST_HOUR),
        Check::all([("0.5", 1.0), ("2", 0.0)].map(|(alpha, effort)| {
            Check::near(&bulk_effort(first_hour(runs, alpha)), effort, 0.06)
        })),
    );
    let efforts = ["0.5", "1.5", "2"].map(|alpha| effort_near(first_hour(runs, alpha), 100.0));
    findings.judge(
        figure("The effort for object 100 falls as the exponent grows, and rises again past 1.5")
            .tested(
                "falls, then rises",
                "it is less at Zipf 1.5 than at 0.5 and at 2",
            )
            .assuming(FIRST_HOUR),
        Check::all([Check::falling(&efforts[..2]), Check::rising(&efforts[1..])]),
    );
}

fn mandelbrot(runs: &Runs, findings: &mut Findings) {
    let at = |alpha, shift| hit_ratio(runs.at("mandelbrot", &[("alpha", alpha), (".q", shift)]));
    let check = |shift| {
        Check::all(super::measures::ALPHAS.map(|alpha| {
            Check::falling(&[at(alpha, "0"), at(alpha, shift)])
                .labelled(&format!("at Zipf {alpha}"))
        }))
    };
    findings.judge_under(
        Statement::new(
            "section IV",
            "Mandelbrot-Zipf demand is cached less well than Zipf demand",
        )
        .tested(
            "less well",
            "the baseline's hit ratio falls at both exponents",
        )
        .assuming(FIRST_HOUR)
        .unstated("the plateau q"),
        ["5", "50"].map(|shift| (format!("q of {shift}"), check(shift))),
    );
}

pub(super) fn judge(runs: &Runs, findings: &mut Findings) {
    numbers(runs, findings);
    popularity(runs, findings);
    mandelbrot(runs, findings);
}
