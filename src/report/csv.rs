//! Results as tidy CSV: a file for each table, a line for each row, and a mean and an interval for each metric.

use std::io::Write;

use indexmap::IndexSet;

use crate::metrics::metric::Metric;
use crate::metrics::results::{Event, Metrics, ObjectRow, Point, Results, Task};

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
        rows: |point| Box::new(point.routers.iter().map(|row| (vec![as_text(&row.name)], &row.metrics))),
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
                ([vec![as_text(&row.router)], range(&row.objects)].concat(), &row.objects.metrics)
            }))
        },
    },
    Sheet {
        file: "links.csv",
        keys: &["from", "to"],
        rows: |point| {
            Box::new(point.links.iter().map(|row| (vec![as_text(&row.from), as_text(&row.to)], &row.metrics)))
        },
    },
    Sheet {
        file: "time.csv",
        keys: &["start_s", "end_s"],
        rows: |point| {
            Box::new(
                point.time.iter().map(|row| (vec![number(row.start_s), number(row.end_s)], &row.metrics)),
            )
        },
    },
];

/// `text` so that a spreadsheet will not take it for a formula.
fn as_text(text: &str) -> String {
    let risky = text.starts_with(['\t', '\r', '\n']) || text.trim_start().starts_with(['=', '+', '-', '@']);
    if risky { format!("'{text}") } else { text.to_owned() }
}

/// The digits that JSON has for `value`.
fn number(value: f64) -> String {
    serde_json::Value::from(value).to_string()
}

impl Sheet {
    pub fn is_empty(&self, results: &Results) -> bool {
        results.points.iter().flat_map(self.rows).next().is_none()
    }

    /// An undefined value is an empty cell. A comparison adds the model's value and its error to each metric.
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
        let names = columns
            .iter()
            .flat_map(|metric| suffixes.iter().map(|suffix| format!("{}{suffix}", metric.name())));
        writer.write_record(self.keys.iter().map(|&key| key.to_owned()).chain(names))?;
        for point in &results.points {
            let mut modelled = point.model.iter().flat_map(|model| (self.rows)(model));
            for (keys, metrics) in (self.rows)(point) {
                let modelled = modelled.next();
                let values = columns.iter().flat_map(|&metric| {
                    let (mean, model) =
                        (metrics.mean(metric), modelled.as_ref().and_then(|(_, row)| row.mean(metric)));
                    let all = [
                        mean,
                        metrics.get(metric).and_then(|estimate| estimate.ci95),
                        model,
                        model.zip(mean).map(|(model, mean)| model - mean),
                    ];
                    all.into_iter().take(suffixes.len())
                });
                writer.write_record(
                    keys.into_iter().chain(values.map(|value| value.map(number).unwrap_or_default())),
                )?;
            }
        }
        writer.flush()
    }
}

/// A CSV file of records, not metrics.
pub(super) struct Listing {
    pub file: &'static str,
    pub is_in: fn(&Point) -> bool,
    rows: fn(&Point, &mut csv::Writer<&mut dyn Write>) -> csv::Result<()>,
}

#[derive(serde::Serialize)]
struct Count {
    step: u64,
    object: usize,
    copies: f64,
    overflows: bool,
}

pub(super) const LISTINGS: &[Listing] = &[
    Listing {
        file: "events.csv",
        is_in: |point| !point.events.is_empty(),
        rows: |point, writer| {
            let safe = |event: &Event| Event {
                at: as_text(&event.at),
                to: event.to.as_deref().map(as_text),
                ..event.clone()
            };
            point.events.iter().try_for_each(|event| writer.serialize(safe(event)))
        },
    },
    Listing {
        file: "trajectory.csv",
        is_in: |point| !point.model.as_deref().unwrap_or(point).trajectory.is_empty(),
        rows: |point, writer| {
            point.model.as_deref().unwrap_or(point).trajectory.iter().try_for_each(|row| {
                let count =
                    |(object, &copies)| Count { step: row.step, object, copies, overflows: row.overflows };
                (1..).zip(&row.copies).map(count).try_for_each(|count| writer.serialize(count))
            })
        },
    },
];

impl Listing {
    pub fn write(&self, results: &Results, out: &mut dyn Write) -> std::io::Result<()> {
        let mut writer = csv::Writer::from_writer(out);
        results.points.iter().try_for_each(|point| (self.rows)(point, &mut writer))?;
        writer.flush()
    }
}

/// Every file that results can have.
pub(super) fn files() -> impl Iterator<Item = &'static str> {
    SHEETS.iter().map(|sheet| sheet.file).chain(LISTINGS.iter().map(|listing| listing.file))
}
