//! Hit ratios of ten classes under bursty demand: the model as printed, as corrected, and
//! simulated.

use super::claim::{Findings, largest, mean};
use super::runs::{Runs, last_value, value};
use super::{Study, file_of};
use crate::metrics::metric::Metric::{LookupHitRatio, Requests};
use crate::metrics::results::Point;
use crate::report::chart::{Axis, Plot, Series, Style};

const QUICK: &[(&str, &str)] = &[
    ("run.warmup", "30s"),
    ("run.measure", "40s"),
    ("run.replications", "8"),
];
const PRINTED: &[&str] = &["bursty-printed"];

pub(super) const STUDY: Study = Study {
    name: "min",
    paper: "Min et al., \"Performance Evaluation of Information-Centric Networking for Multimedia Services\"",
    files: &[
        file_of!("min" / "cache-size", Compare, PRINTED, QUICK),
        file_of!("min" / "object-size", Compare, PRINTED, QUICK),
        file_of!("min" / "exponent", Compare, PRINTED, QUICK),
    ],
    judge,
};

const CLASS_SIZE: usize = 50;
/// The error in a class's hit ratio up to which a model is taken to match.
const MATCH: f64 = 0.05;
const SOURCES: [(&str, Style); 3] = [
    ("simulated", Style::Markers),
    ("corrected", Style::Dashed),
    ("printed", Style::Dotted),
];

/// Each point of a file, from each of the [`SOURCES`].
fn sources<'a>(runs: &'a Runs, file: &str) -> Vec<[&'a Point; 3]> {
    let printed = runs.points(&format!("{file}-{}", PRINTED[0]));
    runs.points(file)
        .iter()
        .zip(printed)
        .map(|(simulated, printed)| [simulated, runs.model(simulated), printed])
        .collect()
}

/// The paper's H_k. The objects of a class are alike, so each counts the same.
fn by_class(point: &Point) -> Vec<f64> {
    point
        .objects
        .chunks(CLASS_SIZE)
        .map(|class| {
            mean(
                class
                    .iter()
                    .filter_map(|row| row.metrics.mean(LookupHitRatio)),
            )
        })
        .collect()
}

/// The paper's H: the classes of `point` weighed by their shares of the requests in `demand`.
fn global(point: &Point, demand: &Point) -> f64 {
    let requests = demand.objects.chunks(CLASS_SIZE).map(|class| {
        class
            .iter()
            .map(|row| value(&row.metrics, Requests))
            .sum::<f64>()
    });
    by_class(point)
        .iter()
        .zip(requests)
        .map(|(hits, requests)| hits * requests)
        .sum::<f64>()
        / value(&demand.summary, Requests)
}

fn judge(runs: &Runs) -> Findings {
    let mut findings = Findings::default();
    let figures = [
        ("cache-size", "Figure 2", "cache size"),
        ("object-size", "Figure 3", "mean object size"),
        ("exponent", "Figure 4", "Zipf exponent"),
    ];
    for (file, figure, what) in figures {
        let series = sources(runs, file).into_iter().flat_map(|points| {
            let line = move |(point, (source, style))| {
                Series::exact(
                    last_value(points[0]),
                    (1..).map(f64::from).zip(by_class(point)),
                )
                .from(source, style)
            };
            points.into_iter().zip(SOURCES).map(line)
        });
        let plot = Plot::new(
            Axis::linear("Class (rank by popularity)"),
            Axis::of(LookupHitRatio),
            series,
        );
        findings.figure(
            file,
            &format!("{figure}: hit ratio of each class, by {what}"),
            &plot,
        );
    }
    let globals = |file, source: usize| -> Vec<f64> {
        sources(runs, file)
            .iter()
            .map(|points| global(points[source], points[1]))
            .collect()
    };
    let exponents = || {
        runs.points("exponent")
            .iter()
            .map(|point| last_value(point).parse().unwrap_or(f64::NAN))
    };
    let series = (0..).zip(SOURCES).map(|(index, (source, style))| {
        Series::exact(source, exponents().zip(globals("exponent", index))).from("", style)
    });
    findings.figure(
        "global",
        "Figure 5: the global hit ratio against the Zipf exponent",
        &Plot::new(
            Axis::linear("Zipf exponent"),
            Axis::of(LookupHitRatio),
            series,
        ),
    );

    let error = |source: usize| {
        let gaps = |points: [&Point; 3]| {
            by_class(points[0])
                .into_iter()
                .zip(by_class(points[source]))
                .map(|(truth, model)| (model - truth).abs())
        };
        largest(sources(runs, "cache-size").into_iter().flat_map(gaps))
    };
    let worst = "the worst error in a class's hit ratio";
    findings
        .below("The model, as printed, matches simulation", "match well", worst, error(2), MATCH)
        .because("In its equations no repository ends a walk, and a walk that returns to a router gets a fresh chance to hit.");
    findings.below(
        "The model, once corrected, matches simulation",
        "match well",
        worst,
        error(1),
        MATCH,
    );
    let simulated = "the simulated global hit ratio";
    findings.rising(
        "The hit ratio rises with the cache size",
        simulated,
        &globals("cache-size", 0),
    );
    findings.falling(
        "It falls as objects grow",
        simulated,
        &globals("object-size", 0),
    );
    let classes = by_class(runs.at("object-size", &[("mean", "100MB")]));
    findings.below(
        "With objects of 100 MB it is very low in every class",
        "very low",
        "the best class's simulated hit ratio",
        largest(classes),
        MATCH,
    );
    findings.rising(
        "It rises with the Zipf exponent",
        simulated,
        &globals("exponent", 0),
    );
    findings
}
