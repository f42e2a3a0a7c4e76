//! The copies of each object against its popularity, and the error of the two models of them.

use std::ops::Range;

use super::Study;
use super::check::{ALIKE, Check};
use super::claim::Statement;
use super::file::{Settings, Variant, file_of};
use super::findings::Findings;
use super::quantity::{Quantity, gaps, largest, listed, mean, smallest};
use super::runs::{Runs, last_value, total, value, varied};
use crate::report::chart::{Axis, Series, Style};
use cachenet_metrics::metric::Metric::{self, Copies, FairnessIndex, ProportionalShare};
use cachenet_metrics::results::Point;
use cachenet_metrics::results::Task::{Compare, Model, Run};

const SHUFFLED: Settings = &[("run.order", "shuffled")];
/// The grid's settings set the seed first, which takes it out of the sweep. The paper gives no shape for its grids.
const GRID: Settings = &[
    ("topology.seed", "1"),
    ("topology", r#"{ kind = "grid", rows = 5, columns = 10 }"#),
    ("run.replications", "4"),
];
const SHORT: Settings = &[("run.measure", "100s")];

pub(super) const STUDY: Study = Study {
    name: "tortelli",
    paper: "Tortelli et al., \"A Fairness Analysis of Content Centric Networks\"",
    main_result: "CCN favours objects of middling popularity, and a closed form gives each object's copies to within 7% to 28.8%.",
    files: &[
        file_of!(
            "tortelli" / "replicas",
            Compare,
            &[
                Variant("replicas", Model, &[&[("model.method", "replicas")]]),
                Variant("shuffled", Compare, &[SHUFFLED]),
                Variant("grid", Compare, &[GRID]),
                Variant("grid-shuffled", Compare, &[GRID, SHUFFLED]),
            ],
            &[("sweep.topology.seed", "[1, 2]"), ("run.measure", "200s")]
        ),
        file_of!("tortelli" / "light-demand", Model, &[], &[]),
        file_of!(
            "tortelli" / "policies",
            Run,
            &[
                Variant(
                    "admission",
                    Run,
                    &[&[
                        ("caches.replacement", "lru"),
                        (
                            "sweep.caches.admission",
                            r#"["lcd", "probability", "two-lru"]"#
                        )
                    ]]
                ),
                Variant(
                    "sizes",
                    Run,
                    &[&[
                        ("caches.replacement", "lru"),
                        ("caches.size", "60MB"),
                        (
                            "sweep.catalog.size",
                            r#"["1MB", { kind = "geometric", mean = "1MB" }]"#
                        ),
                    ]]
                ),
            ],
            SHORT
        ),
    ],
    judge: |runs, findings| {
        fairness(runs, findings);
        validation(runs, findings);
        second_branch(runs, findings);
        beyond(runs, findings);
        figures(runs, findings);
    },
};

const SIZES: [&str; 5] = ["20", "40", "60", "80", "100"];
/// The chance of a request for the most popular object in a slot.
const TOP_CHANCE: f64 = 0.15;
const ROUTERS: f64 = 50.0;
const ORDER: &str = "the order in which a slot's requests are served";
/// The readings of the order in which a slot's requests are served, with their variants.
const ORDERS: [(&str, &str); 2] = [
    ("requests served in order (`sweep`)", ""),
    ("requests served at random (`shuffled`)", "shuffled"),
];
const LRU: &str = "caches are LRU, and one copy of each object is pinned";
/// The objects, numbered from 0, that are taken as the most popular, the middling and the rarest.
const TOP: Range<usize> = 0..20;
const MIDDLE: Range<usize> = 90..110;
const RAREST: Range<usize> = 180..200;

/// The points of a `run` with caches of one `size`, one for each graph.
fn graphs<'a>(runs: &'a Runs, run: &str, size: &str) -> Vec<&'a Point> {
    runs.all_at(run, &[("size", size)])
}

fn closed_form<'a>(runs: &'a Runs, run: &str, size: &str) -> Vec<&'a Point> {
    let points = graphs(runs, run, size).into_iter();
    points.map(|point| runs.model(point)).collect()
}

/// The `metric` of each of the `objects`, as a mean over the graphs of `points`.
fn by_object(points: &[&Point], metric: Metric, objects: Range<usize>) -> Vec<Quantity> {
    let of = |point: &Point, object: usize| {
        let row = point.objects.get(object);
        row.map_or(f64::NAN, |row| value(&row.metrics, metric))
    };
    objects
        .map(|object| Quantity::of_samples(points.iter().map(|point| of(point, object))))
        .collect()
}

/// The copies of each of the `objects` over its proportional share.
fn served(points: &[&Point], objects: Range<usize>) -> Vec<Quantity> {
    let [copies, shares] =
        [Copies, ProportionalShare].map(|metric| by_object(points, metric, objects.clone()));
    let pairs = copies.iter().zip(&shares);
    pairs.map(|(copies, share)| copies.over(share)).collect()
}

/// The mean absolute relative error of a `model` on the `simulated` graphs, in percent.
fn error(simulated: &[&Point], model: &[&Point]) -> Quantity {
    let on_graph = |(truth, model): (&&Point, &&Point)| {
        let rows = truth.objects.iter().zip(&model.objects);
        100.0
            * mean(rows.map(|(truth, model)| {
                (value(&model.metrics, Copies) / value(&truth.metrics, Copies) - 1.0).abs()
            }))
    };
    Quantity::of_samples(simulated.iter().zip(model).map(on_graph))
}

fn closed_form_error(runs: &Runs, run: &str, size: &str) -> Quantity {
    error(&graphs(runs, run, size), &closed_form(runs, run, size))
}

/// The error of the exact equilibrium on the graphs of a `run` with caches of one `size`.
fn equilibrium_error(runs: &Runs, run: &str, size: &str) -> Quantity {
    let model = graphs(runs, "replicas-replicas", size);
    error(&graphs(runs, run, size), &model)
}

/// Judges the claims about figure 2, which has the closed form's curve for caches of 100.
fn fairness(runs: &Runs, findings: &mut Findings) {
    let model = closed_form(runs, "replicas", "100");
    let figure = |claim| Statement::new("section III, figure 2", claim);
    let [copies, shares] =
        [Copies, ProportionalShare].map(|metric| by_object(&model, metric, RAREST));
    let gaps = gaps(&copies, &shares);
    findings.judge(
        figure("The rarest objects follow the proportional share")
            .tested("they follow it", "on the model's curve, each of the rarest 20 is within 5 copies of its share, a tenth of the figure's height"),
        Check::each_below(gaps, ALIKE * ROUTERS).labelled(&format!("copies at worst, where the shares reach {}", shares[0])),
    );
    findings.judge(
        figure("Objects of middling popularity get more than their share").tested(
            "more",
            "on the model's curve, each of the middle 20 has over 1 times its share",
        ),
        Check::each_above(served(&model, MIDDLE), 1.0),
    );
    findings.judge(
        figure("The most popular objects get less than their share").tested(
            "less",
            "on the model's curve, each of the top 20 has under 1 times its share",
        ),
        Check::each_below(served(&model, TOP), 1.0),
    );
    let copies = by_object(&model, Copies, 0..101);
    findings.judge(
        figure("The most popular object has almost the copies of one that is half as popular")
            .tested(
                "almost the same",
                "on the model's curve, the two are within 5 copies, a tenth of the figure's height",
            ),
        Check::below(&copies[0].minus(&copies[100]), ALIKE * ROUTERS)
            .showing(format!("{} and {} copies", copies[0], copies[100])),
    );
}

fn validation(runs: &Runs, findings: &mut Findings) {
    let mut judge = |statement: Statement, check: &dyn Fn(&str) -> Check| {
        findings.judge_under(
            statement.assuming(LRU).unstated(ORDER),
            ORDERS.map(|(reading, order)| (reading, check(order))),
        );
    };
    let figure = |claim: &str| Statement::new("section IV, figure 4", claim);
    let errors =
        |order: &str| SIZES.map(|size| closed_form_error(runs, &varied("replicas", order), size));
    for (size, published) in [("20", 28.8), ("100", 7.0)] {
        let error = |order: &str| closed_form_error(runs, &varied("replicas", order), size);
        let claim = format!("With caches of {size}, the closed form is {published}% off");
        judge(
            figure(&claim).tested(published, "its mean error in percent is within 3 of that"),
            &|order| Check::near(&error(order), published, 3.0),
        );
    }
    judge(
        figure("The closed form's error falls as caches grow").tested(
            "falls",
            "its mean error in percent falls at each step from 20 to 100",
        ),
        &|order| Check::falling(&errors(order)),
    );
    judge(
        Statement::new(
            "section IV",
            "With caches of 20, the exact equilibrium is 10% off",
        )
        .tested(10.0, "its mean error in percent is within 3 of that"),
        &|order| {
            let error = equilibrium_error(runs, &varied("replicas", order), "20");
            Check::near(&error, 10.0, 3.0)
        },
    );
    judge(
        Statement::new("section IV", "Grids give results like those of random graphs")
            .tested("alike", "at each cache size, each object's simulated copies differ by under 5, a tenth of the figure's height")
            .assuming("the grid has 5 rows of 10 routers"),
        &|order| {
            let gaps = SIZES.into_iter().flat_map(|size| {
                let [grid, random] = ["replicas-grid", "replicas"].map(|file| by_object(&graphs(runs, &varied(file, order), size), Copies, 0..200));
                gaps(&grid, &random)
            });
            Check::each_below(gaps, ALIKE * ROUTERS)
        },
    );
    let [in_order, shuffled] = ORDERS.map(|(_, order)| {
        let errors = errors(order);
        let (least, most) = (smallest(errors.clone()).mean, largest(errors).mean);
        format!("{least:.1}% to {most:.1}% off")
    });
    findings.headline = format!(
        "The closed form is {in_order} if a slot's requests are served in order, and {shuffled} if at random."
    );
}

/// Judges and draws equations 12 and 13 against the chance of a request, as multiples of alpha'.
fn second_branch(runs: &Runs, findings: &mut Findings) {
    let solution = runs.nth("light-demand", 0).solution.as_ref();
    let detail = |name: &str| solution?.details.get(name).copied();
    let [alpha, beta] = ["alpha", "beta"].map(|name| detail(name).unwrap_or(f64::NAN));
    // By the appendix, H S is (1 - beta) / alpha'.
    let rare = |chance: f64| 1.0 / (1.0 - chance * (1.0 - beta) / alpha - beta);
    let popular = |chance: f64| ROUTERS * (1.0 - (alpha / chance).sqrt());
    // The chances reach from a thousandth to a thousand times alpha', and step over the pole there.
    let chances: Vec<f64> = (-3000..3000)
        .map(|step| alpha * 10f64.powf((f64::from(step) + 0.5) / 1000.0))
        .collect();
    let gaps = chances
        .iter()
        .map(|&chance| Quantity::from((rare(chance) - popular(chance)).abs()));
    let same_sign = chances
        .iter()
        .filter(|&&chance| rare(chance) * popular(chance) > 0.0)
        .count();
    findings.judge(
        Statement::new("section III, equations 11 to 13", "Under light demand, the closed form changes from equation 12 to 13 where the two are equal")
            .tested("they meet", "they come within one copy of each other")
            .erratum_if(&Check::below(&(same_sign as f64).into(), 1.0)),
        Check::below(&smallest(gaps), 1.0).labelled("copies apart at the closest"),
    );
    findings.erratum(
        "Equations 11 to 13",
        "Equation 12 is positive only below a chance of alpha', and equation 13 only above it, so they never meet. \
         `replicas-closed-form` changes over at alpha', and `replicas` solves equation 7 itself.",
    );
    findings.erratum(
        "Equation 19",
        "Its first term lacks a square. The roots in equation 20 are those of the right equation.",
    );
    let curve = |label, copies: &dyn Fn(f64) -> f64, side: fn(f64) -> bool| {
        let drawn = chances
            .iter()
            .step_by(5)
            .filter(|&&chance| (0.1..10.0).contains(&(chance / alpha)) && side(chance / alpha))
            .map(|&chance| (chance / alpha, copies(chance)))
            .filter(|(_, copies)| copies.abs() < 2.0 * ROUTERS);
        Series::exact(label, drawn)
    };
    let series = [
        curve("equation 12", &rare, |ratio| ratio < 1.0),
        curve("equation 12", &rare, |ratio| ratio > 1.0),
        curve("equation 13", &popular, |_| true),
    ];
    let title = "Equations 12 and 13 as printed";
    let x = Axis::log("Chance of a request over alpha'");
    findings.figure("second-branch", title, [x, Axis::of(Copies)], series);
}

fn beyond(runs: &Runs, findings: &mut Findings) {
    let top_share = |points: &[&Point]| {
        Quantity::from(mean(served(points, TOP).iter().map(|share| share.mean)))
    };
    findings.beyond(
        "Figure 2 with smaller caches",
        [format!(
            "With caches of {}, the top 20 objects get {} times their share in simulation.",
            listed(SIZES),
            listed(SIZES.map(|size| top_share(&graphs(runs, "replicas", size)))),
        )],
    );
    for (run, subject) in [
        ("policies", "Replacement policies"),
        ("policies-admission", "Admission policies"),
        ("policies-sizes", "Unequal sizes"),
    ] {
        let line = |point| {
            format!(
                "With {}, the fairness index is {}, and the top 20 objects get {} times their share.",
                last_value(point),
                total(point, FairnessIndex),
                top_share(&[point]),
            )
        };
        let subject = format!("{subject}, with room for 60 objects (future work in section V)");
        findings.beyond(&subject, runs.points(run).iter().map(line));
    }
}

fn figures(runs: &Runs, findings: &mut Findings) {
    let shares = by_object(&graphs(runs, "replicas", "100"), ProportionalShare, 0..200);
    let curve = |label: &str, points: &[&Point], metric| {
        let chance = |share: &Quantity| TOP_CHANCE * share.mean / shares[0].mean;
        let copies = by_object(points, metric, 0..200);
        let copies = copies.iter().map(|copies| copies.mean);
        Series::exact(label, shares.iter().map(chance).zip(copies))
    };
    let x = Axis::linear("Chance of a request (per router and slot)");
    let axes = [x, Axis::of(Copies)];
    let model = closed_form(runs, "replicas", "100");
    let exact = graphs(runs, "replicas-replicas", "100");
    let series = [
        curve("closed form (g1, g2)", &model, Copies),
        curve("exact equilibrium", &exact, Copies).from("", Style::Dashed),
        curve("proportional share", &model, ProportionalShare).from("", Style::Dotted),
    ];
    let title = "Figure 2: copies against the proportional share, with caches of 100";
    findings.figure("fairness", title, axes.clone(), series);
    for (name, run, title) in [
        (
            "copies",
            "replicas",
            "Figure 3: copies against popularity, with requests served in order",
        ),
        (
            "copies-shuffled",
            "replicas-shuffled",
            "Figure 3, with requests served at random",
        ),
        (
            "copies-grid",
            "replicas-grid",
            "Figure 3 on a grid, with requests served in order",
        ),
    ] {
        let series = SIZES.into_iter().flat_map(|size| {
            let label = format!("caches of {size}");
            [
                curve(&label, &graphs(runs, run, size), Copies).from("simulated", Style::Solid),
                curve(&label, &closed_form(runs, run, size), Copies)
                    .from("closed form", Style::Dashed),
            ]
        });
        findings.figure(name, title, axes.clone(), series);
    }
    let mut series = Vec::new();
    for (order, source, style) in [
        ("", "served in order", Style::Solid),
        ("shuffled", "served at random", Style::Dashed),
    ] {
        let run = varied("replicas", order);
        let along = |label, error: fn(&Runs, &str, &str) -> Quantity| {
            let sizes = SIZES.map(|size| size.parse().unwrap_or(f64::NAN));
            let errors = SIZES.map(|size| error(runs, &run, size).estimate());
            Series::new(label, sizes.into_iter().zip(errors)).from(source, style)
        };
        series.push(along("closed form", closed_form_error));
        series.push(along("exact equilibrium", equilibrium_error));
    }
    let axes = ["Cache size (objects)", "Mean absolute relative error (%)"].map(Axis::linear);
    findings.figure("error", "Figure 4: the models' error", axes, series);
}
