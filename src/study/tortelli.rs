//! The copies of each object against its popularity, and the error of the two models of them.

use super::claim::{ALIKE, Findings, mean};
use super::runs::{Runs, value};
use super::{Study, file_of};
use crate::metrics::metric::Metric::{self, Copies, ProportionalShare};
use crate::metrics::results::Point;
use crate::report::chart::{Axis, Plot, Series, Style};

pub(super) const STUDY: Study = Study {
    name: "tortelli",
    paper: "Tortelli et al., \"A Fairness Analysis of Content Centric Networks\"",
    files: &[file_of!(
        "tortelli" / "replicas",
        Compare,
        &["replicas"],
        &[("sweep.topology.seed", "[1, 2]")]
    )],
    judge,
};

const SIZES: [&str; 5] = ["20", "40", "60", "80", "100"];
/// The chance of a request for the most popular object in a slot.
const TOP_CHANCE: f64 = 0.15;

/// The points for one size of cache, one for each graph.
struct Sized<'a> {
    simulated: Vec<&'a Point>,
    closed_form: Vec<&'a Point>,
    exact: Vec<&'a Point>,
}

fn sized<'a>(runs: &'a Runs, size: &str) -> Sized<'a> {
    let [simulated, exact] =
        ["replicas", "replicas-replicas"].map(|run| runs.all_at(run, &[("size", size)]));
    Sized {
        closed_form: simulated.iter().map(|point| runs.model(point)).collect(),
        simulated,
        exact,
    }
}

/// Each object's `metric`, as a mean over the graphs.
fn by_object(points: &[&Point], metric: Metric) -> Vec<f64> {
    let objects = points
        .iter()
        .map(|point| point.objects.len())
        .min()
        .unwrap_or_default();
    (0..objects)
        .map(|object| {
            mean(
                points
                    .iter()
                    .map(|point| value(&point.objects[object].metrics, metric)),
            )
        })
        .collect()
}

impl Sized<'_> {
    /// The mean absolute relative error of a `model`, in percent, as a mean over the graphs.
    fn error(&self, model: &[&Point]) -> f64 {
        let rows = self
            .simulated
            .iter()
            .zip(model)
            .flat_map(|(truth, model)| truth.objects.iter().zip(&model.objects));
        100.0
            * mean(rows.map(|(truth, model)| {
                (value(&model.metrics, Copies) / value(&truth.metrics, Copies) - 1.0).abs()
            }))
    }

    fn curve(&self, label: &str, points: &[&Point], metric: Metric) -> Series {
        let shares = by_object(&self.simulated, ProportionalShare);
        Series::exact(
            label,
            shares
                .iter()
                .map(|share| TOP_CHANCE * share / shares[0])
                .zip(by_object(points, metric)),
        )
    }
}

fn figures(runs: &Runs, findings: &mut Findings) {
    let chance = Axis::linear("Chance of a request (per router and slot)");
    let large = sized(runs, "100");
    let series = [
        large.curve("closed form (g1, g2)", &large.closed_form, Copies),
        large
            .curve("exact equilibrium", &large.exact, Copies)
            .from("", Style::Dashed),
        large
            .curve("proportional share", &large.simulated, ProportionalShare)
            .from("", Style::Dotted),
    ];
    findings.figure(
        "fairness",
        "Figure 2: copies against the proportional share, with caches of 100",
        &Plot::new(chance.clone(), Axis::of(Copies), series),
    );
    let series = SIZES.into_iter().flat_map(|size| {
        let own = sized(runs, size);
        let label = format!("caches of {size}");
        [
            own.curve(&label, &own.simulated, Copies)
                .from("simulated", Style::Solid),
            own.curve(&label, &own.closed_form, Copies)
                .from("closed form", Style::Dashed),
        ]
    });
    findings.figure(
        "copies",
        "Figure 3: copies against popularity",
        &Plot::new(chance, Axis::of(Copies), series),
    );
    let errors = |label, error: fn(Sized) -> f64| {
        Series::exact(
            label,
            SIZES.map(|size| (size.parse().unwrap_or(f64::NAN), error(sized(runs, size)))),
        )
    };
    let series = [
        errors("closed form", |own| own.error(&own.closed_form)),
        errors("exact equilibrium", |own| own.error(&own.exact)),
    ];
    findings.figure(
        "error",
        "Figure 4: the models' error",
        &Plot::new(
            Axis::linear("Cache size (objects)"),
            Axis::linear("Mean absolute relative error (%)"),
            series,
        ),
    );
}

fn judge(runs: &Runs) -> Findings {
    let mut findings = Findings::default();
    figures(runs, &mut findings);
    let small = sized(runs, "20");
    let large = sized(runs, "100");
    findings.near(
        "The closed form's error with caches of 20, in percent",
        28.8,
        small.error(&small.closed_form),
        3.0,
    );
    findings.near(
        "The closed form's error with caches of 100",
        7.0,
        large.error(&large.closed_form),
        3.0,
    );
    findings.near(
        "The exact equilibrium's error with caches of 20",
        10.0,
        small.error(&small.exact),
        3.0,
    );
    findings.falling(
        "The closed form's error falls as caches grow",
        "the error in percent",
        &SIZES
            .map(|size| sized(runs, size))
            .map(|own| own.error(&own.closed_form)),
    );

    // The copies of some objects, numbered from 0, over their proportional share.
    let served = |own: &Sized, objects: std::ops::Range<usize>| {
        let [copies, shares] = [Copies, ProportionalShare].map(|metric| {
            by_object(&own.simulated, metric)
                .get(objects.clone())
                .map(|some| some.iter().sum::<f64>())
        });
        copies
            .zip(shares)
            .map_or(f64::NAN, |(copies, shares)| copies / shares)
    };
    let what = |objects| format!("the {objects} objects' simulated copies over their share");
    findings
        .near(
            "With caches of 100, the rarest tenth of the objects get their proportional share",
            1.0,
            served(&large, 180..200),
            ALIKE,
        )
        .because("One copy of each object is pinned, which is more than the rarest would be due.");
    findings.above(
        "Objects of middling popularity get more than theirs",
        "more",
        &what("middle 20"),
        served(&large, 90..110),
        1.0,
    );
    findings.below(
        "The most popular get less than theirs",
        "less",
        &what("top 20"),
        served(&large, 0..20),
        1.0,
    );
    findings
        .below(
            "That is so in every scenario, as with caches of 20",
            "less",
            &what("top 20"),
            served(&small, 0..20),
            1.0,
        )
        .because("The most popular level off only once most routers hold them.");
    findings
        .near(
            "The most popular object has almost the same copies as one of half its popularity",
            1.0,
            2.0 * served(&large, 0..1) / served(&large, 100..101),
            ALIKE,
        )
        .because("Copies grow more slowly than popularity, but they still grow.");
    findings
}
