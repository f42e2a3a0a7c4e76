//! Results as tidy CSV: a file for each table, a line for each row, and a mean and an interval for
//! each metric.

use std::io::Write;

use indexmap::IndexSet;
use serde_json::Value as Json;

use cachenet_metrics::label::show;
use cachenet_metrics::metric::Metric;
use cachenet_metrics::results::{Event, Metrics, ObjectRow, Point, Results, Task};
use cachenet_metrics::spread::Spread;

/// A row's key columns and its metrics.
type Rows<'a> = Box<dyn Iterator<Item = (Vec<String>, &'a Metrics)> + 'a>;

pub(super) struct Sheet {
    pub file: &'static str,
    keys: &'static [&'static str],
    rows: for<'a> fn(&'a Point) -> Rows<'a>,
}

fn range(row: &ObjectRow) -> Vec<String> {
    vec![row.first.to_string(), row.last.to_string()]
}

pub(super) const SHEETS: &[Sheet] = &[
    Sheet {
        file: "summary.csv",
        keys: &[],
        rows: |point| Box::new(std::iter::once((Vec::new(), &point.summary))),
    },
    Sheet {
        file: "routers.csv",
        keys: &["router"],
        rows: |point| {
            Box::new(
                point
                    .routers
                    .iter()
                    .map(|row| (vec![as_text(&row.name)], &row.metrics)),
            )
        },
    },
    Sheet {
        file: "clients.csv",
        keys: &["clients"],
        rows: |point| {
            Box::new(
                point
                    .clients
                    .iter()
                    .map(|row| (vec![as_text(&row.name)], &row.metrics)),
            )
        },
    },
    Sheet {
        file: "replications.csv",
        keys: &["replication"],
        rows: |point| {
            Box::new(
                point
                    .by_replication
                    .iter()
                    .map(|row| (vec![row.replication.to_string()], &row.metrics)),
            )
        },
    },
    Sheet {
        file: "objects.csv",
        keys: &["first", "last"],
        rows: |point| Box::new(point.objects.iter().map(|row| (range(row), &row.metrics))),
    },
    Sheet {
        file: "router_objects.csv",
        keys: &["router", "first", "last"],
        rows: |point| {
            let rows = point.router_objects.iter();
            Box::new(rows.map(|row| {
                (
                    [vec![as_text(&row.router)], range(&row.objects)].concat(),
                    &row.objects.metrics,
                )
            }))
        },
    },
    Sheet {
        file: "links.csv",
        keys: &["from", "to"],
        rows: |point| {
            Box::new(
                point
                    .links
                    .iter()
                    .map(|row| (vec![as_text(&row.from), as_text(&row.to)], &row.metrics)),
            )
        },
    },
    Sheet {
        file: "time.csv",
        keys: &["start_s", "end_s"],
        rows: |point| {
            Box::new(
                point
                    .time
                    .iter()
                    .map(|row| (vec![number(row.start_s), number(row.end_s)], &row.metrics)),
            )
        },
    },
    Sheet {
        file: "router_time.csv",
        keys: &["router", "start_s", "end_s"],
        rows: |point| {
            Box::new(point.router_time.iter().map(|row| {
                let interval = &row.interval;
                (
                    vec![
                        as_text(&row.router),
                        number(interval.start_s),
                        number(interval.end_s),
                    ],
                    &interval.metrics,
                )
            }))
        },
    },
];

/// `text` so that a spreadsheet will not take it for a formula.
pub(crate) fn as_text(text: &str) -> String {
    let risky =
        text.starts_with(['\t', '\r', '\n']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if risky {
        format!("'{text}")
    } else {
        text.to_owned()
    }
}

/// The digits that JSON has for `value`.
pub fn number(value: f64) -> String {
    serde_json::Value::from(value).to_string()
}

/// A whole file. The cells of `rows` have been made safe.
pub fn to_string(header: &[&str], rows: impl Iterator<Item = Vec<String>>) -> String {
    let mut writer = csv::Writer::from_writer(Vec::new());
    for row in [header.iter().map(|title| as_text(title)).collect()]
        .into_iter()
        .chain(rows)
    {
        writer
            .write_record(row)
            .expect("rows are equally long, and memory takes them");
    }
    String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
}

/// The titles of the columns for a sweep's keys, which come first in every file.
fn swept_keys(results: &Results) -> impl Iterator<Item = String> {
    results
        .points
        .iter()
        .take(1)
        .flat_map(|point| point.parameters.keys())
        .map(|key| as_text(key))
}

fn swept_values(parameters: &serde_json::Map<String, Json>) -> Vec<String> {
    let cell = |value: &Json| match value {
        Json::Number(number) => number.to_string(),
        Json::String(text) => as_text(text),
        other => as_text(&show(other)),
    };
    parameters.values().map(cell).collect()
}

impl Sheet {
    pub fn is_empty(&self, results: &Results) -> bool {
        results.points.iter().flat_map(self.rows).next().is_none()
    }

    /// An undefined value is an empty cell. A comparison adds the model's value and its error to
    /// each metric.
    pub fn write(&self, results: &Results, out: &mut dyn Write) -> std::io::Result<()> {
        let mut writer = csv::Writer::from_writer(out);
        let columns: IndexSet<Metric> = results
            .points
            .iter()
            .flat_map(|point| (self.rows)(point).take(1))
            .flat_map(|(_, row)| row.iter().map(|(metric, _)| metric))
            .collect();
        let suffixes =
            &["", "_ci95", "_model", "_error"][..if results.task == Task::Compare { 4 } else { 2 }];
        let names = columns.iter().flat_map(|metric| {
            suffixes
                .iter()
                .map(|suffix| format!("{}{suffix}", metric.name()))
        });
        writer.write_record(
            swept_keys(results)
                .chain(self.keys.iter().map(|&key| key.to_owned()))
                .chain(names),
        )?;
        for point in &results.points {
            let swept = swept_values(&point.parameters);
            let mut modelled = point.model.iter().flat_map(|model| (self.rows)(model));
            for (keys, metrics) in (self.rows)(point) {
                let modelled = modelled.next();
                let values = columns.iter().flat_map(|&metric| {
                    let mean = metrics.mean(metric);
                    let model = modelled.as_ref().and_then(|(_, row)| row.mean(metric));
                    let all = [
                        mean,
                        metrics.get(metric).and_then(|estimate| estimate.ci95),
                        model,
                        model.zip(mean).map(|(model, mean)| model - mean),
                    ];
                    all.into_iter().take(suffixes.len())
                });
                writer.write_record(
                    swept
                        .iter()
                        .cloned()
                        .chain(keys)
                        .chain(values.map(|value| value.map(number).unwrap_or_default())),
                )?;
            }
        }
        writer.flush()
    }
}

/// A CSV file of records, not metrics.
pub(super) struct Listing {
    pub file: &'static str,
    header: &'static [&'static str],
    rows: for<'a> fn(&'a Point) -> Box<dyn Iterator<Item = Vec<String>> + 'a>,
}

pub(super) const LISTINGS: &[Listing] = &[
    Listing {
        file: "events.csv",
        header: &["time_s", "request", "object", "chunk", "at", "event", "to"],
        rows: |point| {
            Box::new(point.events.iter().map(
                |Event {
                     time_s,
                     request,
                     object,
                     chunk,
                     at,
                     event,
                     to,
                     ..
                 }| {
                    let numbers = [request, object, chunk].map(u64::to_string);
                    let texts = [at, event, to.as_deref().unwrap_or_default()].map(as_text);
                    [&[number(*time_s)][..], &numbers, &texts].concat()
                },
            ))
        },
    },
    Listing {
        file: "delays.csv",
        header: &["delay_ms", "share"],
        rows: |point| {
            Box::new(
                point
                    .delays
                    .iter()
                    .map(|row| vec![number(row.delay_ms), number(row.share)]),
            )
        },
    },
    Listing {
        file: "trajectory.csv",
        header: &["step", "object", "copies", "overflows"],
        rows: |point| {
            Box::new(
                point
                    .modelled()
                    .into_iter()
                    .flat_map(|model| &model.trajectory)
                    .flat_map(|row| {
                        (1..).zip(&row.copies).map(|(object, &copies): (u64, _)| {
                            vec![
                                row.step.to_string(),
                                object.to_string(),
                                number(copies),
                                row.overflows.to_string(),
                            ]
                        })
                    }),
            )
        },
    },
];

impl Listing {
    pub fn is_empty(&self, results: &Results) -> bool {
        results.points.iter().flat_map(self.rows).next().is_none()
    }

    pub fn write(&self, results: &Results, out: &mut dyn Write) -> std::io::Result<()> {
        let mut writer = csv::Writer::from_writer(out);
        writer.write_record(
            swept_keys(results).chain(self.header.iter().map(|&title| title.to_owned())),
        )?;
        for point in &results.points {
            let swept = swept_values(&point.parameters);
            (self.rows)(point).try_for_each(|row| writer.write_record(swept.iter().chain(&row)))?;
        }
        writer.flush()
    }
}

pub(super) const SPREAD: &str = "spread.csv";

/// The file of the spread over random graphs, if the results have that.
pub(super) fn spread(results: &Results) -> Option<String> {
    let swept = results
        .spread
        .first()?
        .parameters
        .keys()
        .map(String::as_str);
    let columns = [
        "solver",
        "metric",
        "graphs",
        "mean",
        "ci95",
        "deviation",
        "least",
        "greatest",
    ];
    let row = |spread: &Spread| {
        let names = [
            as_text(&spread.solver),
            spread.metric.name().to_owned(),
            spread.graphs.to_string(),
        ];
        let values = [
            spread.mean,
            spread.ci95,
            spread.deviation,
            spread.least,
            spread.greatest,
        ]
        .map(number);
        [&swept_values(&spread.parameters)[..], &names, &values].concat()
    };
    Some(to_string(
        &Vec::from_iter(swept.chain(columns)),
        results.spread.iter().map(row),
    ))
}

/// The files of verdicts on studies, and of plans.
pub(crate) const CLAIMS: &str = "claims.csv";
pub(crate) const SIZES: &str = "sizes.csv";
pub(crate) const PLACEMENTS: &str = "placements.csv";

/// Every file that results can have.
pub(super) fn files() -> impl Iterator<Item = &'static str> {
    SHEETS
        .iter()
        .map(|sheet| sheet.file)
        .chain(LISTINGS.iter().map(|listing| listing.file))
        .chain([SPREAD, CLAIMS, SIZES, PLACEMENTS])
}
