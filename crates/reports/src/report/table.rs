//! Results as short tables.

use super::figures::spread;
use super::grid::{Grid, cell, decimals};
use cachenet_base::text::printable;
use cachenet_base::units::show_count;
use cachenet_metrics::comparison::{Differences, Errors};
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
    /// A network with more routers than this shows only its busiest.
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

/// The model's metrics and their errors for one row of a comparison.
type Compared<'a> = Option<(&'a Metrics, &'a Differences)>;

/// The model's side of `point` and its errors, if the point is a comparison.
fn comparison(point: &Point) -> Option<(&Point, &Errors)> {
    Some((point.model.as_ref()?, point.error.as_ref()?))
}

fn compared_summary(point: &Point) -> Compared<'_> {
    comparison(point).map(|(model, error)| (&model.summary, &error.summary))
}

/// The cells for the model's value of `metric` and its error. A row that is not compared has neither.
fn beside(metric: Metric, compared: Compared, decimals: usize) -> Vec<String> {
    let Some((modelled, errors)) = compared else {
        return Vec::new();
    };
    let error = errors.get(&metric).map_or("-".to_owned(), |error| {
        match (metric.declaration().shown.error, error.relative) {
            (ErrorAs::Percentage, Some(share)) => format!("{:+.2}%", 100.0 * share),
            _ => format!("{:+.decimals$}", error.absolute),
        }
    });
    vec![cell(modelled.get(metric), decimals), error]
}

fn network(point: &Point) -> Grid {
    let compared = compared_summary(point);
    let row = |&metric: &Metric| {
        let decimals = decimals(point.summary.mean(metric));
        let shown = cell(point.summary.get(metric), decimals);
        let (mean, half) = shown.split_once(' ').unwrap_or((&shown, ""));
        let mut row = Vec::from([metric.name(), mean, half].map(String::from));
        row.extend(beside(metric, compared, decimals));
        row
    };
    let has_intervals = point
        .summary
        .iter()
        .any(|(_, estimate)| estimate.is_some_and(|estimate| estimate.ci95.is_some()));
    let interval = if has_intervals { "95% interval" } else { "" };
    let header: &[&str] = match (compared, point.replications) {
        (Some(_), _) => &["network", "simulated", interval, "model", "error"],
        (None, Some(_)) => &["network", "mean", interval],
        (None, None) if has_intervals => &["network", "model", interval],
        (None, None) => &["network", "model"],
    };
    let order = order::for_reading();
    let listed = order.iter().filter(|own| own.is_listed(point));
    Grid {
        column_of_metrics: Some(0),
        ..Grid::new(header.iter().copied(), listed.map(row), 1)
    }
}

/// Adds a column to `grid` for each of the `metrics`, with the model's value and its error where `rows` have them.
fn add_metrics(grid: &mut Grid, metrics: &[Metric], rows: &[(&Metrics, Compared)]) {
    for &metric in metrics {
        let decimals = decimals(rows.iter().filter_map(|(row, _)| row.mean(metric)));
        let cells = rows.iter().map(|(row, _)| cell(row.get(metric), decimals));
        grid.add_column(metric.name(), cells);
        if let [(_, Some(_)), ..] = rows {
            grid.header.extend(["model", "error"].map(String::from));
        }
        for (cells, (_, compared)) in grid.rows.iter_mut().zip(rows) {
            cells.extend(beside(metric, *compared, decimals));
        }
    }
}

/// Makes a table with a row for each router, or for the `most` busiest.
pub fn routers(point: &Point, most: usize) -> Grid {
    let shown = point.busiest_routers(most, &[Metric::Lookups]);
    let compared = |index: usize| {
        let (model, error) = comparison(point)?;
        let (model, error) = (model.routers.get(index)?, error.routers.get(index)?);
        Some((&model.metrics, &error.metrics))
    };
    let row = |&index: &usize| (&point.routers[index].metrics, compared(index));
    let rows = Vec::from_iter(shown.iter().map(row));
    let name = |&index: &usize| printable(&point.routers[index].name);
    let mut grid = Grid::of_names("router", shown.iter().map(name));
    add_metrics(&mut grid, &router_columns(point), &rows);
    let (shown, all) = (shown.len(), point.routers.len());
    grid.with_note((shown < all).then(|| {
        format!("These are the {shown} busiest of {all} routers; --json and --out give all.")
    }))
}

/// Makes a table with a row for each group of clients, if the results tell groups apart.
fn clients(point: &Point) -> Option<Grid> {
    let first = point.clients.first()?;
    let mut metrics = router_columns(point);
    metrics.retain(|&metric| first.metrics.iter().any(|(own, _)| own == metric));
    let compared = |index: usize| {
        let (model, error) = comparison(point)?;
        let (model, error) = (model.clients.get(index)?, error.clients.get(index)?);
        Some((&model.metrics, &error.metrics))
    };
    let own = point.clients.iter().map(|row| &row.metrics);
    let rows = Vec::from_iter(own.zip((0..).map(compared)));
    let names = point.clients.iter().map(|row| printable(&row.name));
    let mut grid = Grid::of_names("group of clients", names);
    add_metrics(&mut grid, &metrics, &rows);
    Some(grid)
}

/// Makes a table of how the main metrics vary between the graphs of a sweep, if the sweep has several graphs.
fn over_graphs(results: &Results, most: usize) -> Option<Grid> {
    let first = results.spread.first()?;
    let metrics = headlines(&results.points);
    let is_shown = |spread: &&Spread| metrics.contains(&spread.metric);
    let shown = results.spread.iter().filter(is_shown).take(most);
    let row = |spread: &Spread| {
        let decimals = decimals([spread.greatest]);
        let mean = Estimate::new(spread.mean, Some(spread.ci95));
        let extent = [spread.deviation, spread.least, spread.greatest]
            .map(|value| format!("{value:.decimals$}"));
        let mut row = Vec::from_iter(spread.parameters.values().map(show));
        row.extend([printable(&spread.solver), spread.metric.name().to_owned()]);
        row.push(cell(Some(mean), decimals));
        row.extend(extent);
        row
    };
    let over = format!("over {} graphs", first.graphs);
    let titles = ["solver", &over, "mean", "deviation", "least", "greatest"].map(String::from);
    let keys = first.parameters.keys().map(|key| printable(key));
    let count = first.parameters.len();
    Some(Grid {
        column_of_metrics: Some(count + 1),
        ..Grid::new(keys.chain(titles), shown.map(row), count + 2)
    })
}

/// Makes a table with a row for each of the first `most` points.
fn sweep(points: &[Point], most: usize) -> Grid {
    let shown = &points[..points.len().min(most)];
    let mut metrics = headlines(points);
    // A comparison takes three columns for each metric.
    metrics.retain(|metric| points[0].model.is_none() || !metric.is_in(View::MinorHeadline));
    let mut grid = Grid::of_names("point", shown.iter().map(|point| point.index.to_string()));
    let keys = points[0].parameters.keys();
    grid.header.extend(keys.map(|key| printable(key)));
    grid.left = grid.header.len();
    let mut rows = Vec::new();
    for (cells, point) in grid.rows.iter_mut().zip(shown) {
        cells.extend(point.parameters.values().map(show));
        rows.push((&point.summary, compared_summary(point)));
    }
    add_metrics(&mut grid, &metrics, &rows);
    let usual = points[0].replications;
    if points.iter().any(|point| point.replications != usual) {
        grid.header.push("replications".to_owned());
        for (cells, point) in grid.rows.iter_mut().zip(shown) {
            cells.extend(point.replications.map(|count| count.to_string()));
        }
    }
    let (shown, all) = (shown.len(), points.len());
    grid.with_note((shown < all).then(|| {
        format!("These are the first {shown} of {all} points; --json and --out give all.")
    }))
}

/// Makes a table of the copies of a few objects, from the most popular to the least.
fn replicas(point: &Point) -> Grid {
    let shown = spread(&Vec::from_iter(point.objects.iter().enumerate()), 9);
    let mut grid = Grid::of_names("object", shown.iter().map(|(_, row)| row.first.to_string()));
    for (title, of) in [("copies", Some(point)), ("model", point.model.as_deref())] {
        let Some(of) = of else { continue };
        let copies = |index: usize| of.objects.get(index)?.metrics.get(Metric::Copies);
        grid.add_column(title, shown.iter().map(|own| cell(copies(own.0), 2)));
    }
    let shares = shown.iter().map(|(_, row)| {
        let share = row.metrics.mean(Metric::ProportionalShare);
        cell(share.map(|share| Estimate::new(share, None)), 2)
    });
    grid.add_column("proportional_share", shares);
    let mare = point.error.as_ref().and_then(|error| error.copies_mare);
    grid.with_note(mare.map(|mare| {
        let percent = 100.0 * mare;
        format!("The model's mean absolute relative error in copies is {percent:.1}%.")
    }))
}

/// Says in a few lines how the numbers of `point` came about.
pub fn heading(point: &Point, solver: &str) -> String {
    let mut heading = String::new();
    if let Some(replications) = point.replications {
        let plural = if replications == 1 { "" } else { "s" };
        heading += &format!("Simulated: {solver} engine, {replications} replication{plural}");
        if let Some(requests) = point.summary.mean(Metric::Requests) {
            heading += &format!(" of {} requests", show_count(requests));
        }
        heading += "\n";
    }
    if let Some(warmup) = &point.warmup {
        heading += &format!("Warm-up: {}\n", warmup.note);
    }
    if let Some(solution) = point.modelled().and_then(|model| model.solution.as_ref()) {
        heading += &format!("Model: {}", solution.method);
        if let Some(reason) = &solution.chosen_because {
            heading += &format!(", chosen because {reason}");
        }
        if solution.placements > 1 {
            heading += &format!("; the mean over {} placements", solution.placements);
        }
        for (name, value) in &solution.details {
            let rounded = (value * 1e4).round() / 1e4;
            heading += &format!("; {} {rounded}", name.replace('_', " "));
        }
        heading += "\n";
    }
    heading
}

fn sweep_heading(results: &Results) -> String {
    let points = &results.points;
    let mut heading = String::new();
    if let Some(shard) = results.shard {
        heading += &format!("Shard {} of {}. ", shard.index, shard.count);
    }
    let plural = if points.len() == 1 { "" } else { "s" };
    heading += &format!("{} point{plural}", show_count(points.len() as f64));
    if let Some(count) = points.first().and_then(|point| point.replications) {
        heading += &format!(", simulated: {} engine", results.solver);
        if count > 1 && points.iter().all(|point| point.replications == Some(count)) {
            heading += &format!(", {count} replications each");
        }
    }
    let modelled = points.iter().filter_map(Point::modelled);
    let methods: indexmap::IndexSet<&str> = modelled.map(Point::solver).collect();
    if !methods.is_empty() {
        heading += &format!("; model: {}", Vec::from_iter(methods).join(", "));
    }
    heading + "\n"
}

/// Gives a heading that says how the numbers came about, and the tables.
pub(super) fn parts(results: &Results, room: Room) -> (String, Vec<Grid>) {
    match &results.points[..] {
        [] => (sweep_heading(results), Vec::new()),
        [point] if point.parameters.is_empty() => {
            let mut grids = vec![network(point)];
            grids.extend(clients(point));
            grids.push(if point.counts_replicas() {
                replicas(point)
            } else {
                routers(point, room.routers)
            });
            (heading(point, &results.solver), grids)
        }
        points => {
            let mut grids = Vec::from_iter(over_graphs(results, room.points));
            grids.push(sweep(points, room.points));
            (sweep_heading(results), grids)
        }
    }
}

/// The main metrics of the network and of its routers, or of each point of a sweep.
pub fn text(results: &Results) -> String {
    let (heading, grids) = parts(results, Room::TERMINAL);
    grids
        .iter()
        .fold(heading, |text, grid| format!("{text}\n{grid}"))
}
