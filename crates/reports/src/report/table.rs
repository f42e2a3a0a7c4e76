//! Results as short tables.

use super::figures::spread;
use super::grid::{Grid, cell, decimals};
use cachenet_base::text::printable;
use cachenet_base::units::show_count;
use cachenet_metrics::comparison::Differences;
use cachenet_metrics::declaration::{ErrorAs, View};
use cachenet_metrics::label::show;
use cachenet_metrics::metric::Metric;
use cachenet_metrics::order;
use cachenet_metrics::results::{Estimate, Metrics, Point, Results};
use cachenet_metrics::selection::{headlines, router_columns};
use cachenet_metrics::spread::Spread;

/// The most rows that tables show.
#[derive(Clone, Copy)]
pub(super) struct Room {
    /// Of more, the busiest are shown.
    routers: usize,
    points: usize,
}

impl Room {
    const TERMINAL: Self = Self {
        routers: 50,
        points: 200,
    };
    pub const PAGE: Self = Self {
        routers: 1000,
        points: 2000,
    };
}

/// The model's value and its error, for a comparison.
fn beside(
    metric: Metric,
    modelled: &Metrics,
    errors: &Differences,
    decimals: usize,
) -> [String; 2] {
    let error =
        errors.get(&metric).map(
            |error| match (metric.declaration().shown.error, error.relative) {
                (ErrorAs::Percentage, Some(share)) => format!("{:+.2}%", 100.0 * share),
                (ErrorAs::Percentage, None) | (ErrorAs::Difference, _) => {
                    format!("{:+.decimals$}", error.absolute)
                }
            },
        );
    [
        cell(modelled.get(metric), decimals),
        error.unwrap_or_else(|| "-".to_owned()),
    ]
}

fn network(point: &Point) -> Grid {
    let comparison = point.model.as_ref().zip(point.error.as_ref());
    let row = |&metric: &Metric| {
        let estimate = point.summary.get(metric);
        let decimals = decimals(point.summary.mean(metric));
        let shown = cell(estimate, decimals);
        let (mean, half) = shown.split_once(' ').unwrap_or((&shown, ""));
        let compared = comparison
            .into_iter()
            .flat_map(|(model, error)| beside(metric, &model.summary, &error.summary, decimals));
        [metric.name(), mean, half]
            .map(String::from)
            .into_iter()
            .chain(compared)
            .collect()
    };
    let has_intervals = point
        .summary
        .iter()
        .any(|(_, estimate)| estimate.is_some_and(|estimate| estimate.ci95.is_some()));
    let interval = if has_intervals { "95% interval" } else { "" };
    let header: &[&str] = match (comparison, point.replications) {
        (Some(_), _) => &["network", "simulated", interval, "model", "error"],
        (None, Some(_)) => &["network", "mean", interval],
        (None, None) if has_intervals => &["network", "model", interval],
        (None, None) => &["network", "model"],
    };
    Grid {
        column_of_metrics: Some(0),
        ..Grid::new(
            header.iter().copied(),
            order::for_reading()
                .iter()
                .filter(|metric| metric.is_listed(point))
                .map(row),
            1,
        )
    }
}

/// Columns for `metrics`, with the model's value and its error beside each where rows have them.
fn metric_columns(
    metrics: &[Metric],
    rows: &[(&Metrics, Option<(&Metrics, &Differences)>)],
) -> (Vec<&'static str>, Vec<Vec<String>>) {
    let mut titles = Vec::new();
    let mut cells = vec![Vec::new(); rows.len()];
    for &metric in metrics {
        let decimals = decimals(rows.iter().filter_map(|(row, _)| row.mean(metric)));
        titles.push(metric.name());
        titles.extend(
            rows.first()
                .and_then(|row| row.1)
                .map(|_| ["model", "error"])
                .into_iter()
                .flatten(),
        );
        for (cells, (row, comparison)) in cells.iter_mut().zip(rows) {
            cells.push(cell(row.get(metric), decimals));
            cells.extend(
                comparison
                    .iter()
                    .flat_map(|(model, errors)| beside(metric, model, errors, decimals)),
            );
        }
    }
    (titles, cells)
}

/// A row for each router, or for the `most` busiest.
pub fn routers(point: &Point, most: usize) -> Grid {
    let shown = point.busiest_routers(most, &[Metric::Lookups]);
    let comparison = point.model.as_ref().zip(point.error.as_ref());
    let metrics = router_columns(point);
    let row = |&index: &usize| {
        let compared = comparison.and_then(|(model, error)| {
            Some((
                &model.routers.get(index)?.metrics,
                &error.routers.get(index)?.metrics,
            ))
        });
        (&point.routers[index].metrics, compared)
    };
    let (titles, cells) = metric_columns(&metrics, &shown.iter().map(row).collect::<Vec<_>>());
    let rows = shown
        .iter()
        .zip(cells)
        .map(|(&index, cells)| [vec![printable(&point.routers[index].name)], cells].concat());
    let mut grid = Grid::new(["router"].into_iter().chain(titles), rows, 1);
    if shown.len() < point.routers.len() {
        grid.note = format!(
            "These are the {} busiest of {} routers; --json and --out give all.",
            shown.len(),
            point.routers.len()
        );
    }
    grid
}

/// A row for each group of clients, if they are told apart.
fn clients(point: &Point) -> Option<Grid> {
    let first = point.clients.first()?;
    let mut metrics = router_columns(point);
    metrics.retain(|&metric| first.metrics.iter().any(|(own, _)| own == metric));
    let comparison = point.model.as_ref().zip(point.error.as_ref());
    let row = |index: usize| {
        let compared = comparison.and_then(|(model, error)| {
            Some((
                &model.clients.get(index)?.metrics,
                &error.clients.get(index)?.metrics,
            ))
        });
        (&point.clients[index].metrics, compared)
    };
    let (titles, cells) =
        metric_columns(&metrics, &Vec::from_iter((0..point.clients.len()).map(row)));
    let rows = point
        .clients
        .iter()
        .zip(cells)
        .map(|(row, cells)| [vec![printable(&row.name)], cells].concat());
    Some(Grid::new(
        ["group of clients"].into_iter().chain(titles),
        rows,
        1,
    ))
}

/// How the main metrics vary between the graphs of a sweep, if they have several.
fn over_graphs(results: &Results, most: usize) -> Option<Grid> {
    let first = results.spread.first()?;
    let metrics = headlines(&results.points);
    let shown = results
        .spread
        .iter()
        .filter(|spread| metrics.contains(&spread.metric));
    let row = |spread: &Spread| {
        let decimals = decimals([spread.greatest]);
        let mean = Estimate::new(spread.mean, Some(spread.ci95));
        let extent = [spread.deviation, spread.least, spread.greatest]
            .map(|value| format!("{value:.decimals$}"));
        spread
            .parameters
            .values()
            .map(show)
            .chain([
                printable(&spread.solver),
                spread.metric.name().to_owned(),
                cell(Some(mean), decimals),
            ])
            .chain(extent)
            .collect()
    };
    let over = format!("over {} graphs", first.graphs);
    let titles = ["solver", &over, "mean", "deviation", "least", "greatest"].map(String::from);
    let header = first
        .parameters
        .keys()
        .map(|key| printable(key))
        .chain(titles);
    Some(Grid {
        column_of_metrics: Some(first.parameters.len() + 1),
        ..Grid::new(
            header,
            shown.take(most).map(row),
            first.parameters.len() + 2,
        )
    })
}

/// A row for each point.
fn sweep(points: &[Point], most: usize) -> Grid {
    let shown = &points[..points.len().min(most)];
    let mut metrics = headlines(points);
    // A comparison takes three columns for each metric.
    metrics.retain(|metric| points[0].model.is_none() || !metric.is_in(View::MinorHeadline));
    let rows = shown.iter().map(|point| {
        (
            &point.summary,
            point
                .model
                .as_ref()
                .zip(point.error.as_ref())
                .map(|(model, error)| (&model.summary, &error.summary)),
        )
    });
    let (mut titles, cells) = metric_columns(&metrics, &rows.collect::<Vec<_>>());
    let counts_differ = points
        .iter()
        .any(|point| point.replications != points[0].replications);
    titles.extend(counts_differ.then_some("replications"));
    let rows = shown.iter().zip(cells).map(|(point, cells)| {
        let count = point
            .replications
            .filter(|_| counts_differ)
            .map(|count| count.to_string());
        [point.index.to_string()]
            .into_iter()
            .chain(point.parameters.values().map(show))
            .chain(cells)
            .chain(count)
            .collect()
    });
    let keys = points[0].parameters.keys().map(|key| printable(key));
    let header = ["point".to_owned()]
        .into_iter()
        .chain(keys)
        .chain(titles.into_iter().map(String::from));
    let mut grid = Grid::new(header, rows, 1 + points[0].parameters.len());
    if shown.len() < points.len() {
        grid.note = format!(
            "These are the first {} of {} points; --json and --out give all.",
            shown.len(),
            points.len()
        );
    }
    grid
}

/// The copies of a few objects, from the most popular to the least.
fn replicas(point: &Point) -> Grid {
    let rows = spread(&(0..point.objects.len()).collect::<Vec<_>>(), 9)
        .into_iter()
        .map(|index| {
            let row = &point.objects[index];
            let modelled = point.model.as_ref().map(|model| {
                cell(
                    model
                        .objects
                        .get(index)
                        .and_then(|row| row.metrics.get(Metric::Copies)),
                    2,
                )
            });
            let share = cell(
                row.metrics
                    .get(Metric::ProportionalShare)
                    .map(|share| Estimate::new(share.mean, None)),
                2,
            );
            [
                row.first.to_string(),
                cell(row.metrics.get(Metric::Copies), 2),
            ]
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
    let mare = mare.map(|mare| {
        format!(
            "The model's mean absolute relative error in copies is {:.1}%.",
            100.0 * mare
        )
    });
    Grid {
        note: mare.unwrap_or_default(),
        ..Grid::new(header, rows, 1)
    }
}

/// How the numbers came about.
pub fn heading(point: &Point, solver: &str) -> String {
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
    if let Some(solution) = point.modelled().and_then(|model| model.solution.as_ref()) {
        heading += &format!("Model: {}", solution.method);
        heading.extend(
            solution
                .chosen_because
                .as_ref()
                .map(|reason| format!(", chosen because {reason}")),
        );
        heading.extend(
            (solution.placements > 1)
                .then(|| format!("; the mean over {} placements", solution.placements)),
        );
        heading.extend(solution.details.iter().map(|(name, value)| {
            format!(
                "; {} {}",
                name.replace('_', " "),
                (value * 1e4).round() / 1e4
            )
        }));
        heading += "\n";
    }
    heading
}

fn sweep_heading(results: &Results) -> String {
    let first = results.points.first();
    let count = results.points.len();
    let mut heading = results
        .shard
        .map(|shard| format!("Shard {} of {}. ", shard.index, shard.count))
        .unwrap_or_default();
    heading += &format!(
        "{} point{}",
        show_count(count as f64),
        if count == 1 { "" } else { "s" }
    );
    if let Some(replications) = first.and_then(|point| point.replications) {
        heading += &format!(", simulated: {} engine", results.solver);
        let are_alike = results
            .points
            .iter()
            .all(|point| point.replications == Some(replications));
        heading.extend(
            (are_alike && replications > 1).then(|| format!(", {replications} replications each")),
        );
    }
    let methods: indexmap::IndexSet<&str> = results
        .points
        .iter()
        .filter_map(Point::modelled)
        .map(Point::solver)
        .collect();
    heading.extend(
        (!methods.is_empty()).then(|| format!("; model: {}", Vec::from_iter(methods).join(", "))),
    );
    heading + "\n"
}

/// How the numbers came about, and the tables.
pub(super) fn parts(results: &Results, room: Room) -> (String, Vec<Grid>) {
    match &results.points[..] {
        [] => (sweep_heading(results), Vec::new()),
        [point] if point.parameters.is_empty() => {
            let detail = if point.counts_replicas() {
                replicas(point)
            } else {
                routers(point, room.routers)
            };
            (
                heading(point, &results.solver),
                [network(point)]
                    .into_iter()
                    .chain(clients(point))
                    .chain([detail])
                    .collect(),
            )
        }
        points => (
            sweep_heading(results),
            over_graphs(results, room.points)
                .into_iter()
                .chain([sweep(points, room.points)])
                .collect(),
        ),
    }
}

/// The main metrics of the network and of its routers, or of each point of a sweep.
pub fn text(results: &Results) -> String {
    let (heading, grids) = parts(results, Room::TERMINAL);
    grids
        .iter()
        .fold(heading, |text, grid| format!("{text}\n{grid}"))
}
