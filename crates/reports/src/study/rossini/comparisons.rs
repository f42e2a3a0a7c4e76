//! The claims that compare one setting with another, in figures 3 and 4.

use super::measures::{
    ALL, ALPHAS, CLOSEST, EVEN, FIRST_HOUR, LOCAL, SINGLE, STRATEGIES, Settings, bulk_effort, data,
    effort_near, effort_over, hit_ratio, ranks,
};
use crate::study::check::{ALIKE, Check};
use crate::study::claim::Statement;
use crate::study::findings::Findings;
use crate::study::quantity::{Quantity, largest};
use crate::study::runs::Runs;
use cachenet_metrics::results::Point;

const LINK: &str = "whether a link lies between a repository and its router";
/// The readings of where a repository is, with their variants.
const LINKS: [(&str, &str); 2] = [
    ("repository at its router", ""),
    ("repository one link away", "linked"),
];
/// The change in a hit ratio that counts as a few points, or as mild.
const SLIGHT: f64 = 0.1;
/// How near an effort must be to 0 or to 1.
const NEAR_EFFORT: f64 = 0.06;

/// Judges a `statement` about Zipf 1.5 under each reading.
fn judge_at_one(
    runs: &Runs,
    findings: &mut Findings,
    statement: Statement,
    check: impl Fn(Settings) -> Check,
) {
    let readings = LINKS.map(|(reading, variant)| {
        let settings = Settings::new(runs, variant, ALPHAS[0]);
        (reading, check(settings))
    });
    findings.judge_under(statement.assuming(FIRST_HOUR).unstated(LINK), readings);
}

/// Judges a `statement` that must hold at both exponents.
fn judge_at_both(
    runs: &Runs,
    findings: &mut Findings,
    statement: Statement,
    check: impl Fn(Settings) -> Check,
) {
    judge_at_one(runs, findings, statement, |settings| {
        Check::all(ALPHAS.map(|alpha| {
            check(Settings { alpha, ..settings }).labelled(&format!("at Zipf {alpha}"))
        }))
    });
}

/// The greatest change that a strategy makes in a `measure`, and the greatest that replacement or
/// locality makes.
fn impacts(settings: Settings, measure: fn(&Point) -> Quantity) -> [Quantity; 2] {
    let change = |point| measure(point).minus(&measure(settings.with(SINGLE))).abs();
    let strategies = [CLOSEST, ALL].map(|strategy| settings.with(strategy));
    let others = [
        settings.at("random", EVEN, SINGLE),
        settings.at("lru", LOCAL, SINGLE),
    ];
    [strategies, others].map(|points| largest(points.map(change)))
}

fn at_a_glance(runs: &Runs, findings: &mut Findings) {
    let figure = |claim| Statement::new("section III-B, figure 3", claim);
    let mut judge = |statement, check: &dyn Fn(Settings) -> Check| {
        judge_at_both(runs, findings, statement, check)
    };
    judge(
        figure("Random replacement costs only a few points of hit ratio")
            .tested("a few points", "the hit ratio falls by less than 0.1"),
        &|settings| {
            let random = hit_ratio(settings.at("random", EVEN, SINGLE));
            Check::below(&hit_ratio(settings.with(SINGLE)).minus(&random), SLIGHT)
        },
    );
    judge(
        figure("Local demand raises the hit ratio mildly")
            .tested("mildly", "it rises by between 0 and 0.1"),
        &|settings| {
            let local = hit_ratio(settings.at("lru", LOCAL, SINGLE));
            Check::between(&local.minus(&hit_ratio(settings.with(SINGLE))), 0.0, SLIGHT)
        },
    );
    judge(
        figure("The strategy has a larger impact than replacement or locality").tested(
            "the largest",
            "the greatest change in the hit ratio is a strategy's",
        ),
        &|settings| Check::falling(&impacts(settings, hit_ratio)),
    );
    judge(
        figure("Four repositories with `closest` raise the hit ratio")
            .tested("higher", "it rises from one repository to four"),
        &|settings| Check::rising(&settings.each(hit_ratio, [SINGLE, CLOSEST])),
    );
    judge(
        figure("Four repositories with `closest` cut the Data sent")
            .tested("much less", "it is under 0.9 times that of one repository"),
        &|settings| {
            let [closest, single] = settings.each(data, [CLOSEST, SINGLE]);
            Check::below(&closest.over(&single), 0.9)
        },
    );
    judge(
        figure("`all` lowers the hit ratio").tested("lower", "it falls from `closest` to `all`"),
        &|settings| Check::falling(&settings.each(hit_ratio, [CLOSEST, ALL])),
    );
    let doubling = LINKS.into_iter().flat_map(|(reading, variant)| {
        ALPHAS.map(|alpha| {
            let [all, single] = Settings::new(runs, variant, alpha).each(data, [ALL, SINGLE]);
            let check = Check::between(&all.over(&single), 2.0, 3.0);
            (format!("{reading}, Zipf {alpha}"), check)
        })
    });
    findings.judge_under(
        figure("`all` sends slightly more than twice the Data of one repository")
            .tested("slightly over 2", "it sends two to three times as much")
            .assuming(FIRST_HOUR)
            .unstated(LINK)
            .unstated("which exponent the figure is for"),
        doubling,
    );
    // At Zipf 1.25 the 95th percentile comes from the repository under every strategy.
    judge_at_one(
        runs,
        findings,
        figure("Four repositories with `closest` raise the effort at the 95th percentile").tested(
            "higher",
            "at Zipf 1.5, it rises from one repository to four",
        ),
        |settings| Check::rising(&settings.each(bulk_effort, [SINGLE, CLOSEST])),
    );
    judge_at_one(
        runs,
        findings,
        figure("`all` lowers the effort at the 95th percentile")
            .tested("lower", "at Zipf 1.5, it falls from `closest` to `all`"),
        |settings| Check::falling(&settings.each(bulk_effort, [CLOSEST, ALL])),
    );
}

fn object_by_object(runs: &Runs, findings: &mut Findings) {
    let figure = |claim| Statement::new("section III-C, figure 4", claim);
    let mut judge = |statement, check: &dyn Fn(Settings) -> Check| {
        judge_at_one(runs, findings, statement, check)
    };
    judge(
        figure("The first 10 objects are always at the client's router")
            .tested(0.0, "each one's effort is below 0.06 under each strategy"),
        &|settings| {
            let each = |strategy| {
                (1..=10)
                    .map(f64::from)
                    .map(move |rank| effort_over(settings.with(strategy), rank, rank))
            };
            Check::each_below(STRATEGIES.into_iter().flat_map(each), NEAR_EFFORT)
        },
    );
    judge(
        figure("Objects from 10,000 on always come from the repository").tested(
            1.0,
            "the effort near that rank is within 0.06 of 1 under each strategy",
        ),
        &|settings| {
            Check::all(STRATEGIES.map(|strategy| {
                Check::near(&effort_near(settings.with(strategy), 1e4), 1.0, NEAR_EFFORT)
            }))
        },
    );
    judge(
        figure("`closest` about doubles the effort for the first 100 objects").tested(
            2.0,
            "for objects 10 to 100, it is 1.5 to 2.5 times that of one repository",
        ),
        &|settings| {
            let [single, closest] =
                [SINGLE, CLOSEST].map(|strategy| effort_over(settings.with(strategy), 10.0, 100.0));
            Check::near(&closest.over(&single), 2.0, 0.5)
        },
    );
    // These objects are in the figure's middle, where the curves are neither at 0 nor at 1.
    let middle = |point: &Point| effort_over(point, 100.0, 1000.0);
    judge(
        figure("`all` needs modestly less effort than one repository").tested(
            "modestly less",
            "for objects 100 to 1000, it needs between 0 and 0.1 less",
        ),
        &|settings| {
            let [single, all] = settings.each(middle, [SINGLE, ALL]);
            Check::between(&single.minus(&all), 0.0, ALIKE)
        },
    );
    judge(
        figure("The torus and GEANT give very similar efforts")
            .tested("very similar", "the gap is below 0.1 at every rank"),
        &|settings| {
            let [torus, geant] = ["torus", "geant"].map(|kind| settings.on(kind, EVEN));
            let gap = |rank| {
                effort_near(torus, rank)
                    .minus(&effort_near(geant, rank))
                    .abs()
            };
            Check::each_below(ranks().map(gap), ALIKE)
        },
    );
    judge(
        figure("The torus is the conservative one").tested(
            "more effort",
            "for objects 100 to 1000, the effort falls from the torus to GEANT",
        ),
        &|settings| Check::falling(&["torus", "geant"].map(|kind| middle(settings.on(kind, EVEN)))),
    );
    judge(
        figure("Local demand lowers the effort").tested(
            "lower",
            "for objects 100 to 1000, it falls on the torus and on GEANT",
        ),
        &|settings| {
            Check::all(["torus", "geant"].map(|kind| {
                Check::falling(&[EVEN, LOCAL].map(|locality| middle(settings.on(kind, locality))))
            }))
        },
    );
}

pub(super) fn judge(runs: &Runs, findings: &mut Findings) {
    at_a_glance(runs, findings);
    object_by_object(runs, findings);
    let [steep, flat] =
        ALPHAS.map(|alpha| hit_ratio(runs.at("popularity", &[("alpha", alpha)])).mean);
    let settings = Settings::new(runs, "", ALPHAS[1]);
    let [strategy, others] = impacts(settings, hit_ratio).map(|change| change.mean);
    findings.headline = format!(
        "The first hour gives {steep:.2} and {flat:.2}. At Zipf 1.25 a strategy moves it by {strategy:.2}, and replacement or locality by {others:.2}."
    );
}
