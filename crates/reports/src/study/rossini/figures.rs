//! Figures 2 to 4, and figures of what the paper only describes.

use super::measures::{
    ALPHAS, EVEN, LOCAL, STRATEGIES, Settings, bulk_effort, data, effort_near, hit_ratio, ranks,
};
use crate::report::chart::{Axis, Series, Style};
use crate::report::figures::point::rank_axis;
use crate::study::findings::Findings;
use crate::study::quantity::Quantity;
use crate::study::runs::{Runs, last_number, last_value, total};
use cachenet_metrics::metric::Metric::{Effort, Hops, LookupHitRatio};
use cachenet_metrics::results::Point;

const DATA_AXIS: &str = "Data sent (millions of link crossings)";

/// A `measure` against the last swept value of each of the `points`.
fn along<'a>(
    label: &str,
    points: impl IntoIterator<Item = &'a Point>,
    measure: fn(&Point) -> Quantity,
) -> Series {
    let place = |point| (last_number(point), measure(point).estimate());
    Series::new(label, points.into_iter().map(place))
}

fn popularity(runs: &Runs, findings: &mut Findings) {
    let points = runs.points("popularity");
    let series = [
        along("95th percentile of requests", points, bulk_effort),
        along("object 100", points, |point| effort_near(point, 100.0)),
    ];
    let title = "Figure 2: effort against the Zipf exponent";
    let axes = [Axis::linear("Zipf exponent"), Axis::of(Effort)];
    findings.figure("popularity", title, axes, series);
    let series = ALPHAS.map(|alpha| {
        let points = runs.all_at("mandelbrot", &[("alpha", alpha)]);
        along(&format!("exponent {alpha}"), points, hit_ratio)
    });
    let title = "Section IV: the hit ratio under Mandelbrot-Zipf demand";
    let x = Axis::linear("Plateau q (0 is Zipf)");
    findings.figure("mandelbrot", title, [x, Axis::of(LookupHitRatio)], series);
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
        let names = STRATEGIES.map(|strategy| strategy.0.to_owned());
        let x = Axis::categories("Strategy", names.to_vec());
        let alpha = settings.alpha;
        let title = format!("Figure 3: {} at Zipf {alpha}", name.replace('-', " "));
        findings.figure(&format!("{name}-{alpha}"), &title, [x, y], series);
    };
    draw("hit-ratio", Axis::of(LookupHitRatio), hit_ratio);
    draw("data", Axis::linear(DATA_AXIS), data);
    let effort = Axis::linear("Effort at the 95th percentile (share of hops)");
    draw("effort", effort, bulk_effort);
}

fn object_by_object(settings: Settings, findings: &mut Findings) {
    let curve = |label: &str, point| {
        let efforts = ranks().map(|rank| (rank, effort_near(point, rank).mean));
        Series::exact(label, efforts)
    };
    let axes = [rank_axis(), Axis::of(Effort)];
    let series = STRATEGIES.map(|strategy| curve(strategy.0, settings.with(strategy)));
    let title = "Figure 4, top: effort for each object, by strategy";
    findings.figure("objects-strategy", title, axes.clone(), series);
    let series = ["torus", "geant"].into_iter().flat_map(|kind| {
        [
            (EVEN, "even demand", Style::Solid),
            (LOCAL, "local demand", Style::Dashed),
        ]
        .map(|(locality, source, style)| {
            curve(kind, settings.on(kind, locality)).from(source, style)
        })
    });
    let title = "Figure 4, bottom: effort for each object, by topology and locality";
    findings.figure("objects-topology", title, axes, series);
}

pub(super) fn draw(runs: &Runs, findings: &mut Findings) {
    popularity(runs, findings);
    for alpha in ALPHAS {
        at_a_glance(Settings::new(runs, "", alpha), findings);
    }
    object_by_object(Settings::new(runs, "", ALPHAS[0]), findings);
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
            let place = (data(point).mean, total(point, Hops).estimate());
            Series::new(last_value(point), [place]).from("", Style::Markers)
        };
        let axes = [Axis::linear(DATA_AXIS), Axis::of(Hops)];
        findings.figure(file, title, axes, runs.points(file).iter().map(dot));
    }
}
