//! Results as short tables for a terminal.

use comfy_table::{CellAlignment, Table, presets};

use crate::metrics::metric::Metric;
use crate::metrics::results::{Estimate, Point, Results};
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

fn network(point: &Point) -> String {
    let row = |&metric: &Metric| {
        let estimate = point.summary.get(metric);
        let shown = cell(estimate, decimals(estimate.map_or(0.0, |estimate| estimate.mean * 0.9999)));
        let (mean, half) = shown.split_once(' ').unwrap_or((&shown, ""));
        vec![metric.name().to_owned(), mean.to_owned(), half.to_owned()]
    };
    let interval = if point.replications > Some(1) { "95% interval" } else { "" };
    columns(["network", "mean", interval].map(String::from).to_vec(), NETWORK.iter().map(row), 1)
}

fn routers(point: &Point) -> String {
    let mut shown: Vec<usize> = (0..point.routers.len()).collect();
    let load = |&index: &usize| point.routers[index].metrics.mean(Metric::Lookups).unwrap_or_default();
    shown.sort_by(|a, b| load(b).total_cmp(&load(a)));
    shown.truncate(ROUTERS_SHOWN);
    shown.sort_unstable();
    let lossy = point.summary.mean(Metric::Availability).is_some_and(|availability| availability < 1.0);
    let metrics: Vec<Metric> =
        PER_ROUTER.iter().copied().chain(lossy.then_some(Metric::Availability)).collect();
    let largest = |metric| {
        shown.iter().filter_map(|&index| point.routers[index].metrics.mean(metric)).fold(0.0, f64::max)
    };
    let rows = shown.iter().map(|&index| {
        let router = &point.routers[index];
        let cells = metrics
            .iter()
            .map(|&metric| cell(router.metrics.get(metric), decimals(largest(metric) * 0.9999)));
        std::iter::once(printable(&router.name)).chain(cells).collect()
    });
    let header =
        std::iter::once("router").chain(metrics.iter().map(|metric| metric.name())).map(String::from);
    let mut text = columns(header.collect(), rows, 1);
    if shown.len() < point.routers.len() {
        text += &format!(
            "These are the {} busiest of {} routers; --json and --out give all.\n",
            shown.len(),
            point.routers.len()
        );
    }
    text
}

/// The main metrics of the network and of its routers.
pub fn text(results: &Results) -> String {
    let describe = |point: &Point| {
        let mut heading = String::new();
        if let Some(replications) = point.replications {
            let requests = show_count(point.summary.mean(Metric::Requests).unwrap_or_default());
            let plural = if replications == 1 { "" } else { "s" };
            heading += &format!(
                "Simulated: {} engine, {replications} replication{plural} of {requests} requests\n",
                results.solver
            );
        }
        if let Some(warmup) = &point.warmup {
            heading += &format!("Warm-up: {}\n", warmup.note);
        }
        [heading, network(point), routers(point)].join("\n")
    };
    results.points.iter().map(describe).collect::<Vec<_>>().join("\n")
}
