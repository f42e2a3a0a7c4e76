//! Answers in the form that the page shows: parts of HTML, and the data of charts.

use serde_json::{Value as Json, json};

use cachenet_base::units::show_bytes;
use cachenet_metrics::declaration::View;
use cachenet_metrics::metric::Metric;
use cachenet_metrics::order;
use cachenet_metrics::results::Point;
use cachenet_metrics::selection::charted;
use cachenet_policies::cache::Unit;
use cachenet_reports::plan::Plan;
use cachenet_reports::report::chart::{Axis, Plot, Series, Style};
use cachenet_reports::report::figures::point::{
    along_delays, along_ranks, atlas, delay_plot, rank_axis,
};
use cachenet_reports::report::grid::{Grid, cell, decimals};
use cachenet_reports::report::headline::{Headline, main_metrics};
use cachenet_reports::report::page::Page;
use cachenet_reports::report::table;
use cachenet_scenario::Scenario;
use cachenet_scenario::amount::Amount;

const NOW: &str = "now";
const START: &str = "start";
/// The most routers in the page's table.
const ROUTERS: usize = 200;

pub(super) struct Answer {
    pub point: Point,
    /// Why no model gave the numbers, if they were simulated for that reason.
    pub refusal: Option<String>,
}

/// The model's answers for several multiples of the caches' sizes.
#[derive(Default)]
pub(super) struct Curve {
    unit: Option<Unit>,
    /// The storage of all caches together, for each of the `points`.
    storage: Vec<f64>,
    points: Vec<Point>,
    /// The index of the point with the sizes as they are.
    present: Option<usize>,
}

impl Curve {
    pub fn add(&mut self, scenario: &Scenario, point: Point, is_present: bool) {
        let Some(total) = total_storage(scenario) else {
            return;
        };
        self.unit = Some(total.unit);
        if is_present {
            self.present = Some(self.points.len());
        }
        self.storage.push(total.quantity);
        self.points.push(point);
    }

    /// The curve of `metric`, and a marker on it at the present sizes.
    fn series(&self, name: &str, metric: Metric, style: Style) -> [Series; 2] {
        let at =
            |index: usize| Some((self.storage[index], self.points[index].summary.get(metric)?));
        [
            Series::new(name, (0..self.points.len()).filter_map(at)).from("other sizes", style),
            Series::new(name, self.present.and_then(at)).from("", Style::Markers),
        ]
    }
}

/// The storage of all caches, in the unit of the first.
fn total_storage(scenario: &Scenario) -> Option<Amount> {
    let amounts = || scenario.caches().flatten().map(Amount::of);
    let first = amounts().next()?;
    Some(Amount {
        quantity: amounts().map(|amount| amount.like(first)).sum(),
        ..first
    })
}

/// A size as a scenario would have it. Bytes are rounded only where that loses none.
fn written_size(quantity: u64, unit: Unit) -> String {
    match unit {
        Unit::Objects => quantity.to_string(),
        Unit::Chunks => format!("{quantity} chunks"),
        Unit::Bytes if quantity.is_multiple_of(10u64.pow(quantity.max(100).ilog10() - 2)) => {
            show_bytes(quantity as f64)
        }
        Unit::Bytes => format!("{quantity} B"),
    }
}

pub(super) fn total_size(scenario: &Scenario) -> String {
    total_storage(scenario)
        .map(|total| written_size(total.quantity as u64, total.unit))
        .unwrap_or_default()
}

/// Each router's name with the size of its cache, in the topology's order.
pub(super) fn sizes(scenario: &Scenario) -> Json {
    let size = |(router, cache): (u32, Option<&cachenet_policies::cache::CacheSpec>)| {
        json!([
            scenario.topology.name(router),
            cache.map_or("0".to_owned(), |cache| written_size(
                cache.capacity,
                cache.unit
            ))
        ])
    };
    (0..).zip(scenario.caches()).map(size).collect()
}

/// Every listed metric at the start and now, with the change.
fn beside_start(now: &Point, start: &Point) -> Grid {
    let row = |metric: Metric| {
        let [before, after] = [start, now].map(|point| point.summary.get(metric));
        let decimals = decimals(
            [before, after]
                .into_iter()
                .flatten()
                .map(|estimate| estimate.mean),
        );
        let change = before
            .zip(after)
            .map(|(before, after)| after.mean / before.mean - 1.0)
            .filter(|share| share.is_finite());
        let change = change.map_or("-".to_owned(), |share| format!("{:+.1}%", 100.0 * share));
        let model = now
            .model
            .iter()
            .map(|model| cell(model.summary.get(metric), decimals));
        [
            metric.name().to_owned(),
            cell(before, decimals),
            cell(after, decimals),
            change,
        ]
        .into_iter()
        .chain(model)
        .collect()
    };
    let header = ["network", START, NOW, "change"]
        .into_iter()
        .chain(now.model.as_ref().map(|_| "now, by the model"));
    let listed = order::for_reading()
        .into_iter()
        .filter(|metric| metric.is_listed(now) || metric.is_listed(start));
    Grid {
        column_of_metrics: Some(0),
        ..Grid::new(header, listed.map(row), 1)
    }
}

pub(super) fn answer(scenario: &Scenario, now: &Answer, start: &Answer) -> Json {
    let Answer { point, refusal } = now;
    let start = &start.point;
    let points = std::slice::from_ref(point);
    let headline = |metric| {
        Some(Headline::of_point(point, metric)?.beside("Start", start.summary.get(metric)))
    };
    let by_object = |metric: Metric| {
        let series = [(NOW, point, Style::Solid), (START, start, Style::Dashed)].map(
            |(name, point, style)| {
                Series::new(name, along_ranks(&point.objects, metric)).from("", style)
            },
        );
        Plot::new(rank_axis(), Axis::of(metric), series)
            .to_data(&format!("{} of each object", metric.label()))
    };
    let mut method = refusal
        .iter()
        .map(|reason| format!("No model covers this setting, so it was simulated ({reason}).\n"))
        .collect::<String>();
    method += &table::heading(point, point.solver());
    let headlines = Vec::from_iter(main_metrics(points).into_iter().filter_map(headline));
    let tables = Page::part(|page| {
        page.table(&beside_start(point, start));
        let routers = table::routers(point, ROUTERS);
        if routers.header.len() > 1 {
            page.table(&routers);
        }
    });
    let map =
        atlas(point).and_then(|atlas| atlas.to_data("Routers by hit ratio, and links by load"));
    let by_object = charted(View::ObjectChart, points)
        .filter(|_| !point.objects.is_empty())
        .map(by_object);
    let delays = (point.delays.len() > 1).then(|| {
        let curves = [(NOW, point, Style::Solid), (START, start, Style::Dashed)];
        let curves = curves
            .map(|(name, point, style)| Series::new(name, along_delays(point)).from("", style));
        delay_plot(curves).to_data("Distribution of delay")
    });
    json!({
        "headlines": Page::part(|page| page.headlines(&headlines)),
        "method": Page::part(|page| {
            page.paragraphs(&method);
            page.warnings(&point.warnings);
        }),
        "tables": tables,
        "maps": Json::from_iter(map),
        "by_object": Json::from_iter(by_object.chain(delays)),
        "sizes": sizes(scenario),
        "summary": point.summary,
    })
}

/// Each main metric against the storage. The start is left out if it counts storage in another unit.
pub(super) fn curves(now: &Curve, start: &Curve) -> Json {
    let unit = now.unit.unwrap_or(Unit::Objects).name();
    let chart = |metric: Metric| {
        let earlier = start
            .series(START, metric, Style::Dotted)
            .into_iter()
            .filter(|_| start.unit == now.unit);
        let series = now
            .series(NOW, metric, Style::Dashed)
            .into_iter()
            .chain(earlier);
        Plot::new(
            Axis::log(format!("Storage in all caches ({unit})")),
            Axis::of(metric),
            series,
        )
        .to_data(&format!("{} against storage, by the model", metric.label()))
    };
    json!({ "by_size": Json::from_iter(main_metrics(&now.points).into_iter().map(chart)) })
}

/// What the plan says, and its sizes for the page to take over.
pub(super) fn plan(plan: &Plan) -> Json {
    let unit = match &*plan.unit {
        "bytes" => Unit::Bytes,
        "chunks" => Unit::Chunks,
        _ => Unit::Objects,
    };
    let size = |(name, &size): (&String, &u64)| {
        json!([
            name,
            if size == 0 {
                "0".to_owned()
            } else {
                written_size(size, unit)
            }
        ])
    };
    json!({
        "summary": Page::part(|page| {
            page.paragraphs(&plan.heading());
            page.warnings(&plan.warnings);
        }),
        "sizes": Json::from_iter(plan.sizes.iter().map(size)),
    })
}
