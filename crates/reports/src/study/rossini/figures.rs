//! Figures 2 to 4, and figures of what the paper only describes.

use super::measures::{
    ALPHAS, EVEN, LOCAL, STRATEGIES, Settings, bulk_effort, data, effort_near, hit_ratio, ranks,
};
use crate::report::chart::{Axis, Plot, Series, Style};
use crate::report::figures::point::rank_axis;
use crate::study::findings::Findings;
use crate::study::quantity::Quantity;
use crate::study::runs::{Runs, last_value, total};
use cachenet_metrics::metric::Metric::{Effort, Hops, LookupHitRatio};
use cachenet_metrics::results::Point;

const DATA_AXIS: &str = "Data sent (millions of link crossings)";

/// A `measure` against the last swept value of each of the `points`.
fn along<'a>(
    label: &str,
    points: impl IntoIterator<Item = &'a Point>,
    measure: fn(&Point) -> Quantity,
) -> Series {
    Series::new(
        label,
        points.into_iter().map(|point| {
            (
                last_value(point).parse().unwrap_or(f64::NAN),
                measure(point).estimate(),
            )
        }),
    )
}

fn popularity(runs: &Runs, findings: &mut Findings) {
    let points = runs.points("popularity");
    let series = [
        along("95th percentile of requests", points, bulk_effort),
        along("object 100", points, |point| effort_near(point, 100.0)),
    ];
    findings.figure(
        "popularity",
        "Figure 2: effort against the Zipf exponent",
        &Plot::new(Axis::linear("Zipf exponent"), Axis::of(Effort), series),
    );
    let series = ALPHAS.map(|alpha| {
        along(
            &format!("exponent {alpha}"),
            runs.all_at("mandelbrot", &[("alpha", alpha)]),
            hit_ratio,
        )
    });
    findings.figure(
        "mandelbrot",
        "Section IV: the hit ratio under Mandelbrot-Zipf demand",
        &Plot::new(
            Axis::linear("Plateau q (0 is Zipf)"),
            Axis::of(LookupHitRatio),
            series,
        ),
    );
}

fn at_a_glance(settings: Settings, findings: &mut Findings) {
    let variants = [
        ("lru", EVEN, "LRU"),
        ("random", EVEN, "random"),
        ("lru", LOCAL, "LRU, local"),
        ("random", LOCAL, "random, local"),
    ];
    let mut draw = |name: &str, y, measure: fn(&Point) -> Quantity| {
        let series = variants.map(|(replacement, locality, label)| {
            let each = STRATEGIES
                .map(|strategy| measure(settings.at(replacement, locality, strategy)).estimate());
            Series::new(label, (0..).map(f64::from).zip(each)).from("", Style::Markers)
        });
        let x = Axis::categories(
            "Strategy",
            STRATEGIES.map(|strategy| strategy.0.to_owned()).to_vec(),
        );
        let alpha = settings.alpha;
        findings.figure(
            &format!("{name}-{alpha}"),
            &format!("Figure 3: {} at Zipf {alpha}", name.replace('-', " ")),
            &Plot::new(x, y, series),
        );
    };
    draw("hit-ratio", Axis::of(LookupHitRatio), hit_ratio);
    draw("data", Axis::linear(DATA_AXIS), data);
    draw(
        "effort",
        Axis::linear("Effort at the 95th percentile (share of hops)"),
        bulk_effort,
    );
}

fn object_by_object(settings: Settings, findings: &mut Findings) {
    let curve = |label: &str, point| {
        Series::exact(
            label,
            ranks().map(|rank| (rank, effort_near(point, rank).mean)),
        )
    };
    let series = STRATEGIES.map(|strategy| curve(strategy.0, settings.with(strategy)));
    findings.figure(
        "objects-strategy",
        "Figure 4, top: effort for each object, by strategy",
        &Plot::new(rank_axis(), Axis::of(Effort), series),
    );
    let series = ["torus", "geant"].into_iter().flat_map(|kind| {
        [
            (EVEN, "even demand", Style::Solid),
            (LOCAL, "local demand", Style::Dashed),
        ]
        .map(|(locality, source, style)| {
            curve(kind, settings.on(kind, locality)).from(source, style)
        })
    });
    findings.figure(
        "objects-topology",
        "Figure 4, bottom: effort for each object, by topology and locality",
        &Plot::new(rank_axis(), Axis::of(Effort), series),
    );
}

pub(super) fn draw(runs: &Runs, findings: &mut Findings) {
    popularity(runs, findings);
    let settings = ALPHAS.map(|alpha| Settings {
        runs,
        variant: "",
        alpha,
    });
    settings
        .iter()
        .for_each(|&settings| at_a_glance(settings, findings));
    object_by_object(settings[0], findings);
    for (file, title) in [
        (
            "original-strategy",
            "Section II-B: distance against traffic under CCN's original strategy",
        ),
        (
            "backoff",
            "Beyond the paper: distance against traffic under backoff",
        ),
        (
            "flood",
            "Beyond the paper: distance against traffic under flood, in the first minutes",
        ),
    ] {
        let dot = |point| {
            Series::new(
                last_value(point),
                [(data(point).mean, total(point, Hops).estimate())],
            )
            .from("", Style::Markers)
        };
        findings.figure(
            file,
            title,
            &Plot::new(
                Axis::linear(DATA_AXIS),
                Axis::of(Hops),
                runs.points(file).iter().map(dot),
            ),
        );
    }
}
