//! Hit ratios of ten classes under bursty demand: the model as printed, as corrected, and
//! simulated.

use super::Study;
use super::check::Check;
use super::claim::Statement;
use super::file::{Settings, Variant, file_of};
use super::findings::Findings;
use super::quantity::{Quantity, gaps, largest, listed, mean, smallest};
use super::runs::{Runs, last_number, last_value, value, varied};
use crate::report::chart::{Axis, Series, Style};
use cachenet_metrics::metric::Metric::{self, LocalHitRatio, LookupHitRatio, Requests};
use cachenet_metrics::results::Task::{Compare, Model};
use cachenet_metrics::results::{ObjectRow, Point};

const QUICK: Settings = &[
    ("run.warmup", "30s"),
    ("run.measure", "40s"),
    ("run.replications", "8"),
];
const PRINTED: Settings = &[("model.method", "bursty-printed")];
const SHORT: Settings = &[
    ("clients.arrivals.on", "1s"),
    ("clients.arrivals.off", "4s"),
];
const BY_CLASS: Settings = &[
    (
        "clients.arrivals.on",
        r#"["20s", "18s", "16s", "14s", "12s", "10s", "8s", "6s", "4s", "2s"]"#,
    ),
    (
        "clients.arrivals.off",
        r#"["2s", "4s", "6s", "8s", "10s", "12s", "14s", "16s", "18s", "20s"]"#,
    ),
];
const PRINTED_VARIANTS: [Variant; 3] = [
    Variant("bursty-printed", Model, &[PRINTED]),
    Variant("short-bursty-printed", Model, &[SHORT, PRINTED]),
    Variant("by-class-bursty-printed", Model, &[BY_CLASS, PRINTED]),
];

pub(super) const STUDY: Study = Study {
    name: "min",
    paper: "Min et al., \"Performance Evaluation of Information-Centric Networking for Multimedia Services\"",
    main_result: "A model gives each class's hit ratio under bursty demand, and matches simulation on a torus.",
    files: &[
        file_of!(
            "min" / "cache-size",
            Compare,
            &[
                Variant("short", Compare, &[SHORT]),
                Variant("by-class", Compare, &[BY_CLASS]),
                PRINTED_VARIANTS[0],
                PRINTED_VARIANTS[1],
                PRINTED_VARIANTS[2],
            ],
            QUICK
        ),
        file_of!("min" / "object-size", Compare, &PRINTED_VARIANTS, QUICK),
        file_of!("min" / "exponent", Compare, &PRINTED_VARIANTS, QUICK),
    ],
    judge: |runs, findings| {
        validation(runs, findings);
        trends(runs, findings);
        errata(findings);
        figures(runs, findings);
    },
};

const CLASS_SIZE: usize = 50;
/// The error in a class's hit ratio up to which a model is taken to match.
const MATCH: f64 = 0.05;
const TIMES: &str = "the classes' on and off times";
/// The readings of the on and off times, with their variants.
const BURSTS: [(&str, &str); 3] = [
    ("10 s on and 10 s off", ""),
    ("1 s on and 4 s off", "short"),
    (
        "on for 20 s of 22 in class 1, down to 2 s in class 10",
        "by-class",
    ),
];

/// The printed model's points for a `file` under a variant of [`BURSTS`].
fn printed<'a>(runs: &'a Runs, file: &str, bursts: &str) -> &'a [Point] {
    runs.points(&varied(&varied(file, bursts), "bursty-printed"))
}

/// The hit ratio of each class, which is the paper's H_k. The objects of a class are alike, so each counts the same.
/// They also share their bursts and each replication's sizes, so a class gets the whole interval of its objects.
fn by_class(point: &Point, metric: Metric) -> Vec<Quantity> {
    let of_class = |class: &[ObjectRow]| {
        let each = || class.iter().filter_map(|row| row.metrics.get(metric));
        let ci95 = mean(each().map(|object| object.ci95.unwrap_or(0.0)));
        Quantity::new(mean(each().map(|object| object.mean)), ci95)
    };
    point.objects.chunks(CLASS_SIZE).map(of_class).collect()
}

/// The paper's H: the hit ratios of the classes, weighed by their requests.
fn global(point: &Point) -> Quantity {
    let requests = point
        .objects
        .chunks(CLASS_SIZE)
        .map(|class| class.iter().map(|row| value(&row.metrics, Requests)).sum());
    Quantity::mean_of_independent(requests.zip(by_class(point, LookupHitRatio)))
}

/// How far each class of each of the `models` is from the `simulated` points' `metric`.
fn errors<'a>(
    models: impl IntoIterator<Item = &'a Point>,
    simulated: &[Point],
    metric: Metric,
) -> Vec<Quantity> {
    let mut errors = Vec::new();
    for (model, truth) in models.into_iter().zip(simulated) {
        errors.extend(gaps(
            &by_class(model, LookupHitRatio),
            &by_class(truth, metric),
        ));
    }
    errors
}

fn validation(runs: &Runs, findings: &mut Findings) {
    let simulated = |bursts| runs.points(&varied("cache-size", bursts));
    let mut readings = Vec::new();
    let mut ranges = Vec::new();
    for (metric, counted) in [
        (LocalHitRatio, "look-ups at the client's router"),
        (LookupHitRatio, "all look-ups"),
    ] {
        let mut worst = Vec::new();
        for (times, bursts) in BURSTS {
            let models = printed(runs, "cache-size", bursts);
            let errors = errors(models, simulated(bursts), metric);
            worst.push(largest(errors.clone()));
            let check = Check::each_below(errors, MATCH);
            readings.push((format!("{counted}, {times}"), check));
        }
        let (least, most) = (smallest(worst.clone()), largest(worst));
        ranges.push(format!("{least} to {most} off for {counted}"));
    }
    findings.judge_under(
        Statement::new("section IV, figure 2", "The model matches simulation")
            .tested(
                "they match",
                format!("each class's hit ratio is within {MATCH} at each cache size"),
            )
            .unstated("whether its simulator counts the look-ups of forwarded requests")
            .unstated(TIMES),
        readings,
    );
    findings.headline = format!("The worst class is {}.", ranges.join(", and "));
    let corrected = BURSTS.map(|(times, bursts)| {
        let models = simulated(bursts).iter().map(|point| runs.model(point));
        let worst = largest(errors(models, simulated(bursts), LookupHitRatio));
        format!("With {times}, the worst class is {worst} off.")
    });
    findings.beyond("The model `bursty`, in which a repository ends a walk and a router that missed misses again, against all look-ups", corrected);
}

fn trends(runs: &Runs, findings: &mut Findings) {
    let mut judge = |statement: Statement, file, check: &dyn Fn(&[Point]) -> Check| {
        findings.judge_under(
            statement.unstated(TIMES),
            BURSTS.map(|(times, bursts)| (times, check(printed(runs, file, bursts)))),
        );
    };
    // This closure tests each class along the points, and shows the global hit ratio.
    let each_class = |points: &[Point], test: fn(&[Quantity]) -> Check| {
        let classes = Vec::from_iter(points.iter().map(|point| by_class(point, LookupHitRatio)));
        let count = classes.iter().map(Vec::len).min().unwrap_or_default();
        let along = |class: usize| {
            let ratios = Vec::from_iter(classes.iter().map(|point| point[class].clone()));
            test(&ratios)
        };
        Check::all((0..count).map(along))
            .showing(listed(points.iter().map(global)) + " over all classes")
    };
    judge(
        Statement::new(
            "section IV, figure 2",
            "The hit ratio rises with the cache size",
        )
        .tested("rises", "the model's does in each class"),
        "cache-size",
        &|points| each_class(points, Check::rising),
    );
    judge(
        Statement::new(
            "section IV, figure 3",
            "The hit ratio falls as objects grow",
        )
        .tested("falls", "the model's does in each class"),
        "object-size",
        &|points| each_class(points, Check::falling),
    );
    judge(
        Statement::new(
            "section IV, figure 3",
            "With objects of 100 MB the hit ratio is very low in every class",
        )
        .tested(
            "very low",
            format!("the model's is below {MATCH} in each class"),
        ),
        "object-size",
        &|points| {
            let last = points.last().map(|point| by_class(point, LookupHitRatio));
            Check::each_below(last.unwrap_or_default(), MATCH)
        },
    );
    judge(
        Statement::new(
            "section IV, figures 4 and 5",
            "The global hit ratio rises with the Zipf exponent",
        )
        .tested("rises", "the model's does at each step"),
        "exponent",
        &|points| Check::rising(&Vec::from_iter(points.iter().map(global))),
    );
}

fn errata(findings: &mut Findings) {
    findings.erratum(
        "Equation 4",
        "The Kronecker sum of K sources with two states each has 2^K states, not K^2. No later result depends on it.",
    );
    findings.erratum(
        "Equations 14 and 15",
        "They are given the mean rate of equations 2 and 10, where the eigenvalues of an interrupted Poisson process need its rate while on.",
    );
}

fn figures(runs: &Runs, findings: &mut Findings) {
    // Each source of a file's points comes with the style and the metric to draw it in.
    let sources = |file| {
        let simulated = runs.points(file);
        [
            (
                "simulated, all look-ups",
                Style::Markers,
                LookupHitRatio,
                Vec::from_iter(simulated),
            ),
            (
                "simulated, at the client's router",
                Style::Solid,
                LocalHitRatio,
                Vec::from_iter(simulated),
            ),
            (
                "corrected",
                Style::Dashed,
                LookupHitRatio,
                simulated.iter().map(|point| runs.model(point)).collect(),
            ),
            (
                "printed",
                Style::Dotted,
                LookupHitRatio,
                Vec::from_iter(printed(runs, file, "")),
            ),
        ]
    };
    let y = Axis::linear("Hit ratio");
    for (file, figure, what) in [
        ("cache-size", 2, "cache size"),
        ("object-size", 3, "mean object size"),
        ("exponent", 4, "Zipf exponent"),
    ] {
        let mut series = Vec::new();
        for (source, style, metric, points) in sources(file) {
            let labels = runs.points(file).iter().map(last_value);
            for (point, label) in points.into_iter().zip(labels) {
                let classes = by_class(point, metric).into_iter().map(|class| class.mean);
                let curve = Series::exact(label, (1..).map(f64::from).zip(classes));
                series.push(curve.from(source, style));
            }
        }
        let title = format!("Figure {figure}: hit ratio of each class, by {what}");
        let axes = [Axis::linear("Class (rank by popularity)"), y.clone()];
        findings.figure(file, &title, axes, series);
    }
    let per_lookup = sources("exponent")
        .into_iter()
        .filter(|(_, _, metric, _)| *metric == LookupHitRatio);
    let series = per_lookup.map(|(source, style, _, points)| {
        let exponents = runs.points("exponent").iter().map(last_number);
        let ratios = points.into_iter().map(|point| global(point).mean);
        Series::exact(source, exponents.zip(ratios)).from("", style)
    });
    let title = "Figure 5: the global hit ratio against the Zipf exponent";
    findings.figure("global", title, [Axis::linear("Zipf exponent"), y], series);
}
