//! Results as short tables for a terminal.

use comfy_table::{CellAlignment, Table, presets};

use crate::metrics::comparison::Differences;
use crate::metrics::metric::Metric;
use crate::metrics::packets::DROPS;
use crate::metrics::results::{Estimate, Metrics, Point, Results};
use crate::text::printable;
use crate::units::show_count;

/// The most routers shown. Of more, the busiest are.
const ROUTERS_SHOWN: usize = 50;

const NETWORK: &[Metric] = &[
    Metric::HitRatio,
    Metric::LookupHitRatio,
    Metric::RouterHitRatio,
    Metric::ByteHitRatio,
    Metric::Hops,
    Metric::DelayMs,
    Metric::Effort,
    Metric::Availability,
    Metric::ThroughputMbps,
    Metric::AggregatedRatio,
    Metric::DownloadTimeMs,
    Metric::DelayP50Ms,
    Metric::DelayP95Ms,
    Metric::DelayP99Ms,
    Metric::PitOccupancy,
    Metric::LinkUtilisation,
    Metric::Retransmissions,
    Metric::LocalHitRatio,
    Metric::Copies,
    Metric::FairnessIndex,
];
/// The metrics whose errors are shown as differences, and not as percentages.
const SHARES: &[Metric] = &[
    Metric::HitRatio,
    Metric::LookupHitRatio,
    Metric::RouterHitRatio,
    Metric::ByteHitRatio,
    Metric::LocalHitRatio,
    Metric::AggregatedRatio,
    Metric::Availability,
    Metric::Effort,
    Metric::FairnessIndex,
];
const PER_ROUTER: &[Metric] = &[Metric::HitRatio, Metric::Hops, Metric::DelayMs, Metric::Effort];

/// Columns with a header, the first `left` of them aligned left and the others right.
pub(super) fn columns(
    header: Vec<String>,
    rows: impl IntoIterator<Item = Vec<String>>,
    left: usize,
) -> String {
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(header).add_rows(rows);
    for (index, column) in table.column_iter_mut().enumerate() {
        column.set_padding((if index == 0 { 0 } else { 3 }, 0));
        column.set_cell_alignment(if index < left { CellAlignment::Left } else { CellAlignment::Right });
    }
    table.trim_fmt() + "\n"
}

/// Decimals that show the largest of a column to about four digits.
fn decimals(largest: f64) -> usize {
    (4.0 - largest.max(0.1).log10().floor().max(-1.0) - 1.0).clamp(0.0, 4.0) as usize
}

fn cell(estimate: Option<Estimate>, decimals: usize) -> String {
    match estimate {
        None => "-".to_owned(),
        Some(Estimate { mean, ci95: None }) => format!("{mean:.decimals$}"),
        Some(Estimate { mean, ci95: Some(half) }) => format!("{mean:.decimals$} ± {half:.decimals$}"),
    }
}

/// The model's value and its error, for a comparison.
fn beside(metric: Metric, modelled: &Metrics, errors: &Differences, decimals: usize) -> [String; 2] {
    let error = errors.get(&metric).map(|error| match error.relative {
        Some(share) if !SHARES.contains(&metric) => format!("{:+.2}%", 100.0 * share),
        _ => format!("{:+.decimals$}", error.absolute),
    });
    [cell(modelled.get(metric), decimals), error.unwrap_or_else(|| "-".to_owned())]
}

/// Whether a metric says nothing here that the others do not.
fn is_idle(point: &Point, metric: Metric) -> bool {
    let values =
        [Some(point), point.model.as_deref()].map(|point| point.and_then(|point| point.summary.mean(metric)));
    match metric {
        Metric::LocalHitRatio | Metric::Copies => point.summary.mean(Metric::FairnessIndex).is_none(),
        _ if DROPS.contains(&metric)
            || [Metric::AggregatedRatio, Metric::LinkUtilisation, Metric::Retransmissions]
                .contains(&metric) =>
        {
            values.iter().all(|value| value.unwrap_or_default() == 0.0)
        }
        _ => values == [None; 2],
    }
}

fn network(point: &Point) -> String {
    let comparison = point.model.as_ref().zip(point.error.as_ref());
    let row = |&metric: &Metric| {
        let estimate = point.summary.get(metric);
        let decimals = decimals(estimate.map_or(0.0, |estimate| estimate.mean * 0.9999));
        let shown = cell(estimate, decimals);
        let (mean, half) = shown.split_once(' ').unwrap_or((&shown, ""));
        let compared = comparison
            .into_iter()
            .flat_map(|(model, error)| beside(metric, &model.summary, &error.summary, decimals));
        [metric.name(), mean, half].map(String::from).into_iter().chain(compared).collect()
    };
    let interval = if point.replications > Some(1) { "95% interval" } else { "" };
    let header: &[&str] = match (comparison, point.replications) {
        (Some(_), _) => &["network", "simulated", interval, "model", "error"],
        (None, Some(_)) => &["network", "mean", interval],
        (None, None) => &["network", "model"],
    };
    columns(
        header.iter().map(|&title| title.to_owned()).collect(),
        NETWORK.iter().chain(&DROPS).filter(|&&metric| !is_idle(point, metric)).map(row),
        1,
    )
}

fn routers(point: &Point) -> String {
    let mut shown: Vec<usize> = (0..point.routers.len()).collect();
    let load = |&index: &usize| point.routers[index].metrics.mean(Metric::Lookups).unwrap_or_default();
    shown.sort_by(|a, b| load(b).total_cmp(&load(a)));
    shown.truncate(ROUTERS_SHOWN);
    shown.sort_unstable();
    let comparison = point.model.as_ref().zip(point.error.as_ref());
    let lossy =
        point.summary.mean(Metric::Availability).is_some_and(|availability| availability < 1.0 - 1e-9);
    let wanted =
        |metric: &Metric| !is_idle(point, *metric) && (comparison.is_none() || *metric != Metric::Effort);
    let metrics: Vec<Metric> =
        PER_ROUTER.iter().copied().chain(lossy.then_some(Metric::Availability)).filter(wanted).collect();
    let largest = |metric| {
        shown.iter().filter_map(|&index| point.routers[index].metrics.mean(metric)).fold(0.0, f64::max)
    };
    let rows = shown.iter().map(|&index| {
        let cells = metrics.iter().flat_map(|&metric| {
            let decimals = decimals(largest(metric) * 0.9999);
            let compared = comparison.map(|(model, error)| {
                beside(metric, &model.routers[index].metrics, &error.routers[index].metrics, decimals)
            });
            std::iter::once(cell(point.routers[index].metrics.get(metric), decimals))
                .chain(compared.into_iter().flatten())
        });
        std::iter::once(printable(&point.routers[index].name)).chain(cells).collect()
    });
    let titles = metrics.iter().flat_map(|metric| {
        [metric.name(), "model", "error"].into_iter().take(if comparison.is_some() { 3 } else { 1 })
    });
    let mut text = columns(std::iter::once("router").chain(titles).map(String::from).collect(), rows, 1);
    if shown.len() < point.routers.len() {
        text += &format!(
            "These are the {} busiest of {} routers; --json and --out give all.\n",
            shown.len(),
            point.routers.len()
        );
    }
    text
}

/// The copies of a few objects, from the most popular to the least.
fn replicas(point: &Point) -> String {
    let mut shown: Vec<usize> = (0..=8).map(|eighth| (point.objects.len() - 1) * eighth / 8).collect();
    shown.dedup();
    let rows = shown.into_iter().map(|index| {
        let row = &point.objects[index];
        let modelled =
            point.model.as_ref().map(|model| cell(model.objects[index].metrics.get(Metric::Copies), 2));
        let share =
            cell(row.metrics.get(Metric::ProportionalShare).map(|share| Estimate { ci95: None, ..share }), 2);
        [row.first.to_string(), cell(row.metrics.get(Metric::Copies), 2)]
            .into_iter()
            .chain(modelled)
            .chain([share])
            .collect()
    });
    let header = ["object", "copies"]
        .into_iter()
        .chain(point.model.as_ref().map(|_| "model"))
        .chain(["proportional_share"]);
    let mare = point.error.as_ref().and_then(|error| error.copies_mare);
    let mare = mare
        .map(|mare| format!("The model's mean absolute relative error in copies is {:.1}%.\n", 100.0 * mare));
    columns(header.map(String::from).collect(), rows, 1) + &mare.unwrap_or_default()
}

/// How the numbers came about.
fn heading(point: &Point, solver: &str) -> String {
    let mut heading = String::new();
    if let Some(replications) = point.replications {
        let length = point
            .summary
            .mean(Metric::Requests)
            .map(|requests| format!(" of {} requests", show_count(requests)));
        let plural = if replications == 1 { "" } else { "s" };
        heading += &format!(
            "Simulated: {solver} engine, {replications} replication{plural}{}\n",
            length.unwrap_or_default()
        );
    }
    if let Some(warmup) = &point.warmup {
        heading += &format!("Warm-up: {}\n", warmup.note);
    }
    if let Some(solution) = &point.model.as_deref().unwrap_or(point).solution {
        heading += &format!("Model: {}", solution.method);
        heading.extend(solution.chosen_because.as_ref().map(|reason| format!(", chosen because {reason}")));
        heading.extend(
            (solution.placements > 1).then(|| format!("; the mean over {} placements", solution.placements)),
        );
        heading.extend(
            solution.details.iter().map(|(name, value)| format!("; {name} {}", (value * 1e4).round() / 1e4)),
        );
        heading += "\n";
    }
    heading
}

/// The main metrics of the network and of its routers.
pub fn text(results: &Results) -> String {
    let describe = |point: &Point| {
        let parts = if point.summary.mean(Metric::FairnessIndex).is_some() {
            replicas(point)
        } else {
            routers(point)
        };
        [heading(point, &results.solver), network(point), parts].join("\n")
    };
    results.points.iter().map(describe).collect::<Vec<_>>().join("\n")
}
