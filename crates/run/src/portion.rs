//! Dividing a point's replications among shards, where there are more shards than points.
//!
//! The shards are dealt to the points in turn, and a point's replications to its shards. Such a
//! shard stores each of its replications as it is, so that the merge can add them all up in their
//! order, and gets the digits of a single run.

use cachenet_base::warning::Warning;
use cachenet_metrics::delays::DelayShares;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use cachenet_metrics::metric::Metric;
use cachenet_metrics::results::TracerFiles;
use cachenet_metrics::results::{Event, Shard, Task};
use cachenet_metrics::sample::{Column, Sample};
use cachenet_scenario::Scenario;
use cachenet_solvers::sim::Replication;
use cachenet_solvers::sim::warmup::Outcome;

/// The replications of a point that one shard runs: the `first`, and then every so many.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(super) struct Portion {
    first: u64,
    stride: u64,
}

impl Portion {
    pub const WHOLE: Self = Self {
        first: 0,
        stride: 1,
    };

    /// Whether `shard` can have any part in the point with this `index`, of so many `points`.
    pub fn concerns(shard: Option<Shard>, points: u64, index: u64) -> bool {
        shard.is_none_or(|shard| {
            shard.has(index) || (shard.count > points && (shard.index - 1) % points == index)
        })
    }

    /// What a `shard` does of a `point` that [concerns](Self::concerns) it, if anything.
    pub fn of(shard: Option<Shard>, points: u64, point: &Scenario, task: Task) -> Option<Self> {
        let Some(shard) = shard.filter(|shard| shard.count > points) else {
            return Some(Self::WHOLE);
        };
        // With a precision the number of replications depends on the earlier ones, and a merge cannot
        // read a scenario that names a program's own policies.
        let is_divisible =
            task != Task::Model && point.run.precision.is_none() && !point.has_custom_policies();
        let index = (shard.index - 1) % points;
        let shards = (shard.count - index).div_ceil(points);
        let portion = Self {
            first: (shard.index - 1) / points,
            stride: if is_divisible {
                shards.min(point.run.replications)
            } else {
                1
            },
        };
        (portion.first < portion.stride).then_some(portion)
    }

    /// How many of so many `replications` it has.
    pub fn count(self, replications: u64) -> u64 {
        (replications - self.first).div_ceil(self.stride)
    }

    /// The number in the whole point of its own replication with this `number`.
    pub fn number_in_point(self, number: u64) -> u64 {
        self.first + number * self.stride
    }
}

/// Numbers as JSON can hold them, with `null` for one that is undefined.
type Numbers = Vec<Option<f64>>;

/// A replication as a shard's results store it.
#[derive(Serialize, Deserialize)]
struct Stored {
    /// From 0, in the whole point.
    number: u64,
    /// For each table: each metric with its values and their weights.
    tables: Vec<Vec<(Metric, Numbers, Numbers)>>,
    starts: Numbers,
    loads: Numbers,
    #[serde(default)]
    delays: DelayShares,
    warmup: Outcome,
    events: Vec<Event>,
    #[serde(default, skip_serializing_if = "Option::is_none")]
    tracers: Option<TracerFiles>,
    warnings: Vec<Warning>,
}

pub(super) fn store(number: u64, replication: &Replication) -> Json {
    let numbers = |values: &[f64]| {
        values
            .iter()
            .map(|&value| Some(value).filter(|value| value.is_finite()))
            .collect()
    };
    let Replication {
        sample,
        warmup,
        events,
        tracers,
        warnings,
    } = replication.clone();
    let column = |column: &Column| {
        (
            column.metric,
            numbers(&column.values),
            numbers(&column.weights),
        )
    };
    serde_json::json!(Stored {
        number,
        tables: sample
            .tables
            .iter()
            .map(|columns| columns.iter().map(column).collect())
            .collect(),
        starts: numbers(&sample.starts),
        loads: numbers(&sample.loads),
        delays: sample.delays.clone(),
        warmup,
        events,
        tracers,
        warnings,
    })
}

/// The replication that was [stored](store), with its number.
pub(super) fn restore(stored: &Json) -> serde_json::Result<(u64, Replication)> {
    let values = |numbers: Numbers| {
        numbers
            .into_iter()
            .map(|number| number.unwrap_or(f64::NAN))
            .collect()
    };
    let Stored {
        number,
        tables,
        starts,
        loads,
        delays,
        warmup,
        events,
        tracers,
        warnings,
    } = Stored::deserialize(stored)?;
    let mut sample = Sample {
        starts: values(starts),
        loads: values(loads),
        delays,
        ..Sample::default()
    };
    for (table, columns) in sample.tables.iter_mut().zip(tables) {
        table.extend(columns.into_iter().map(|(metric, own, weights)| Column {
            metric,
            values: values(own),
            weights: values(weights),
        }));
    }
    Ok((
        number,
        Replication {
            sample,
            warmup,
            events,
            tracers,
            warnings,
        },
    ))
}
