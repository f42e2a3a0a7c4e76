//! The results that every solver returns, in the shape of their JSON format.

use std::borrow::Cow;
use std::collections::BTreeMap;

use cachenet_base::warning::{self, Warning, WarningKind};
use indexmap::IndexMap;
use schemars::{JsonSchema, Schema, SchemaGenerator, json_schema};
use serde::{Deserialize, Serialize};
use serde_json::json;

use super::comparison::Errors;
use super::counters::is_drawable;
use super::label::label;
use super::metric::Metric;
use super::spread::Spread;
use cachenet_base::error::{Error, Result};
use cachenet_base::sorting::Arrange;

/// The version of the results format that this release writes.
pub const FORMAT: u32 = 1;

/// What to do with a scenario.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Task {
    /// Simulate it.
    #[default]
    Run,
    /// Solve it analytically, with the method in its `model.method` or else the one that fits.
    Model,
    /// Simulate it, and add to each point the model's answer and its error.
    Compare,
}

/// A solver's answer to a scenario.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Results {
    /// The version of this format.
    pub format: u32,
    /// The release that made the results.
    pub version: String,
    /// What was done.
    #[serde(default)]
    pub task: Task,
    /// The engine, or for [`Task::Model`] the method. If the points differ in it, all of them, with
    /// commas.
    pub solver: String,
    /// The scenario with every default filled in. Run again, it gives the same numbers.
    pub scenario: serde_json::Value,
    /// A hash of each file that the scenario names, by its path.
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub inputs: BTreeMap<String, String>,
    /// Which share of the points these are, unless they are all.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub shard: Option<Shard>,
    /// What a reader of the numbers should know.
    #[serde(default)]
    pub warnings: Vec<String>,
    /// The kind of each of the `warnings`, in their order. Stored results may lack the kinds.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warning_kinds: Vec<WarningKind>,
    /// How the numbers vary between random graphs, if `topology.seed` is swept.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub spread: Vec<Spread>,
    /// The numbers, for each combination of swept values.
    pub points: Vec<Point>,
}

#[doc(hidden)]
impl Results {
    /// The results of doing `task` for a resolved `scenario` with these `inputs`, before any point is answered.
    pub fn outline(
        task: Task,
        scenario: serde_json::Value,
        inputs: BTreeMap<String, String>,
        shard: Option<Shard>,
    ) -> Self {
        Self {
            format: FORMAT,
            version: env!("CARGO_PKG_VERSION").to_owned(),
            task,
            solver: String::new(),
            scenario,
            inputs,
            shard,
            warnings: Vec::new(),
            warning_kinds: Vec::new(),
            spread: Vec::new(),
            points: Vec::new(),
        }
    }
}

/// One of several equal shares of a run. The points are dealt to the shards in turn. With more shards
/// than points, several shards divide a point's replications.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Shard {
    /// Which one, from 1.
    pub index: u64,
    /// How many there are.
    pub count: u64,
}

impl Shard {
    /// The `index`th of `count`, from 1.
    pub fn new(index: u64, count: u64) -> Result<Self> {
        if (1..=count).contains(&index) && count <= 1_000_000 {
            return Ok(Self { index, count });
        }
        Err(Error::input(format!("there is no shard {index}/{count}"))
            .with_help("shards are numbered from 1 to their count, which is at most 1e6"))
    }

    #[doc(hidden)]
    pub fn has(self, point: u64) -> bool {
        point % self.count + 1 == self.index
    }
}

impl std::str::FromStr for Shard {
    type Err = Error;

    /// Reads `2/8`.
    fn from_str(text: &str) -> Result<Self> {
        let numbers = text
            .split_once('/')
            .and_then(|(index, count)| index.trim().parse().ok().zip(count.trim().parse().ok()));
        let malformed = || {
            Error::input(format!(
                "{} is not a shard",
                cachenet_base::text::quoted(text)
            ))
            .with_help("write I/N, as in 2/8")
        };
        numbers
            .ok_or_else(malformed)
            .and_then(|(index, count)| Self::new(index, count))
    }
}

/// The numbers for one setting of the scenario.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Point {
    /// Its place in the sweep, from 0.
    #[serde(default)]
    pub index: u64,
    /// The swept keys and their values here.
    pub parameters: serde_json::Map<String, serde_json::Value>,
    /// The engine that simulated it.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub engine: Option<String>,
    /// Those of the results' warnings that are about this point.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// The kind of each of the `warnings`, in their order. Stored results may lack the kinds.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub warning_kinds: Vec<WarningKind>,
    /// How many independent runs the estimates come from.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub replications: Option<u64>,
    /// What came before the measured period.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub warmup: Option<Warmup>,
    /// How a model found the numbers.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub solution: Option<Solution>,
    /// The whole network.
    pub summary: Metrics,
    /// Every router, in the topology's order.
    pub routers: Vec<RouterRow>,
    /// The objects: singly up to rank 1000, and in log-spaced bins beyond. Empty if
    /// `output.objects` is off.
    pub objects: Vec<ObjectRow>,
    /// Each group of clients, if any group has a `name`, `objects`, a `popularity` or a `growth`.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub clients: Vec<ClientsRow>,
    /// The whole network in each replication, if `output.replications` asks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub by_replication: Vec<ReplicationRow>,
    /// Each router's view of each row of objects, if `output.router_objects` asks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub router_objects: Vec<RouterObjectRow>,
    /// Each direction of each link, if `output.links` asks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub links: Vec<LinkRow>,
    /// The measured period in steps of `output.interval`, if that is set.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub time: Vec<TimeRow>,
    /// Each router in each of those steps, if `output.router_time` asks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub router_time: Vec<RouterTimeRow>,
    /// The cumulative distribution of delay over delivered chunks, in a simulation.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub delays: Vec<DelayRow>,
    /// What it takes to draw the network, unless that has more than 20,000 routers or 50,000 links.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub map: Option<Map>,
    /// The steps of the replica models' map, if `model.steps` asks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub trajectory: Vec<TrajectoryStep>,
    /// What happened to the first requests of the first replication, if `output.events` asks.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub events: Vec<Event>,
    /// ndnSIM's tracer files for the first replication, if `output.tracers` asks.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub tracers: Option<TracerFiles>,
    /// For [`Task::Compare`]: the model's answer, while the tables above are the simulation's.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub model: Option<Box<Point>>,
    /// For [`Task::Compare`]: the model's error.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub error: Option<Errors>,
    /// In a shard that has only some of the point's replications: each of those, for the merge.
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    #[doc(hidden)]
    pub unmerged: Vec<serde_json::Value>,
}

/// The text of the four tracer files of ndnSIM. Each has a header, and tabs between its columns.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct TracerFiles {
    /// The delays of each chunk that reached a client.
    pub app_delays: String,
    /// The packets on each face in each period.
    pub rate: String,
    /// The hits and misses of each store in each period.
    pub cs: String,
    /// The packets that each router's queues dropped in each period.
    pub drop: String,
}

impl TracerFiles {
    /// Each file's name in ndnSIM's examples, with its text.
    pub fn named(&self) -> [(&'static str, &str); 4] {
        [
            ("app-delays-trace.txt", &self.app_delays),
            ("rate-trace.txt", &self.rate),
            ("cs-trace.txt", &self.cs),
            ("drop-trace.txt", &self.drop),
        ]
    }
}

impl Point {
    /// Its swept values in words, as in `caches.size = 50, caches.admission = lcd`.
    pub fn label(&self) -> String {
        label(&self.parameters)
    }
}

#[doc(hidden)]
impl Point {
    /// The point's warnings, each with its kind.
    pub fn typed_warnings(&self) -> Vec<Warning> {
        warning::join(&self.warnings, &self.warning_kinds)
    }

    /// Replaces the point's warnings.
    pub fn set_warnings(&mut self, warnings: impl IntoIterator<Item = Warning>) {
        (self.warnings, self.warning_kinds) = warning::split(warnings);
    }

    /// The engine or the method that gave the numbers.
    pub fn solver(&self) -> &str {
        self.engine
            .as_deref()
            .or(self.solution.as_ref().map(|solution| &*solution.method))
            .unwrap_or_default()
    }

    /// Whether the numbers are those of the slotted engine or a replica model, which alone give a
    /// fairness index.
    pub fn counts_replicas(&self) -> bool {
        self.summary.mean(Metric::FairnessIndex).is_some()
    }

    /// The indices of the `most` routers with the largest sums of these `metrics`, in the topology's order.
    pub fn busiest_routers(&self, most: usize, metrics: &[Metric]) -> Vec<usize> {
        let load = |router: usize| {
            let row = &self.routers[router].metrics;
            metrics
                .iter()
                .map(|&metric| row.mean(metric).unwrap_or_default())
                .sum::<f64>()
        };
        let mut busiest = Vec::from_iter(0..self.routers.len());
        busiest.arrange_by(|&a, &b| load(b).total_cmp(&load(a)));
        busiest.truncate(most);
        busiest.arrange();
        busiest
    }

    /// The point that has the model's numbers, if there is one.
    pub fn modelled(&self) -> Option<&Self> {
        self.model
            .as_deref()
            .or(Some(self).filter(|point| point.solution.is_some()))
    }
}

/// The shape of the network. Routers are numbered from 0, in the order of their table.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Map {
    /// The two routers of each link.
    pub links: Vec<[u32; 2]>,
    /// For each link, the Data packets that cross it in a second, both ways together. Empty if the
    /// solver does not say.
    pub loads: Vec<f64>,
    /// For each router, its place on a plane with y upwards, if the topology says. Empty if it has
    /// no places.
    pub places: Vec<Option<[f64; 2]>>,
    /// The routers that have a repository in every replication.
    pub repositories: Vec<u32>,
}

impl Map {
    /// Whether a network of this size gets one.
    #[doc(hidden)]
    pub fn is_kept(routers: usize, links: usize) -> bool {
        is_drawable(routers, links)
    }
}

/// One thing that happened to a chunk in the packet engine.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Event {
    /// Seconds from the start of the run.
    pub time_s: f64,
    /// The object request, numbered from 1 in the measured period.
    pub request: u64,
    /// Its object.
    pub object: u64,
    /// The chunk, from 1.
    pub chunk: u64,
    /// The router, or `repository`.
    pub at: String,
    /// What happened.
    pub event: String,
    /// Where a packet was sent.
    pub to: Option<String>,
}

/// How a model answered.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Solution {
    /// The method.
    pub method: String,
    /// Why it was chosen, if the scenario named none.
    pub chosen_because: Option<String>,
    /// How many placements of random repositories the numbers are a mean over.
    pub placements: u64,
    /// Quantities that are the method's own.
    pub details: IndexMap<String, f64>,
}

/// The replica counts after some steps of their map.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct TrajectoryStep {
    /// 0 is the even start.
    pub step: u64,
    /// Whether some count exceeds the number of routers, which shows that the map has left its
    /// domain.
    pub overflows: bool,
    /// The count of each object.
    pub copies: Vec<f64>,
}

/// A metric's value.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Estimate {
    /// The mean over the replications in which the metric is defined. In a row of objects, a ratio
    /// is that of their sums.
    pub mean: f64,
    /// The half-width of Student's 95% interval; none for a model or a single replication.
    pub ci95: Option<f64>,
}

impl Estimate {
    /// Whether it is above `other` by more than their intervals explain.
    #[doc(hidden)]
    pub fn exceeds(self, other: Self) -> bool {
        self.mean - other.mean
            > self
                .ci95
                .unwrap_or_default()
                .hypot(other.ci95.unwrap_or_default())
    }
}

/// The metrics of one row of a table.
#[derive(Debug, Clone, Default, PartialEq, Serialize, Deserialize)]
#[serde(transparent)]
pub struct Metrics(pub IndexMap<Metric, Option<Estimate>>);

impl JsonSchema for Metrics {
    fn schema_name() -> Cow<'static, str> {
        "Metrics".into()
    }

    fn json_schema(generator: &mut SchemaGenerator) -> Schema {
        let value = generator.subschema_for::<Option<Estimate>>();
        let property = |metric: &Metric| {
            (
                metric.name(),
                json!({ "description": metric.meaning(), "allOf": [value] }),
            )
        };
        let properties = serde_json::Value::from_iter(Metric::ALL.iter().map(property));
        json_schema!({ "type": "object", "properties": properties })
    }
}

impl Metrics {
    /// The estimate of `metric`, if this row has one.
    pub fn get(&self, metric: Metric) -> Option<Estimate> {
        self.0.get(&metric).copied().flatten()
    }

    /// The mean of `metric`, if this row has one.
    pub fn mean(&self, metric: Metric) -> Option<f64> {
        self.get(metric).map(|estimate| estimate.mean)
    }

    /// The table's columns, with this row's estimates.
    pub fn iter(&self) -> impl Iterator<Item = (Metric, Option<Estimate>)> {
        self.0.iter().map(|(&metric, &estimate)| (metric, estimate))
    }
}

/// One router. Its hit ratio and look-ups are its cache's; the other metrics are its own clients'.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct RouterRow {
    /// Unique in the topology.
    pub name: String,
    /// Its numbers.
    #[serde(flatten)]
    pub metrics: Metrics,
}

/// A group of clients, and what became of its requests.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct ClientsRow {
    /// The group's `name`, or else its number from 1.
    pub name: String,
    /// Its numbers.
    #[serde(flatten)]
    pub metrics: Metrics,
}

/// The whole network in one replication. Points with one seed share the random numbers of each
/// replication, so their rows can be compared in pairs.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct ReplicationRow {
    /// Its number, from 1.
    pub replication: u64,
    /// Its numbers.
    #[serde(flatten)]
    pub metrics: Metrics,
}

/// The objects `first` to `last`. Throughput and copies are per object; requests and look-ups are
/// totals.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct ObjectRow {
    /// The most popular object of the row, counting from 1.
    pub first: u64,
    /// The least popular.
    pub last: u64,
    /// Their numbers.
    #[serde(flatten)]
    pub metrics: Metrics,
}

/// A row of objects at one router.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct RouterObjectRow {
    /// The router's name.
    pub router: String,
    /// The objects and their numbers.
    #[serde(flatten)]
    pub objects: ObjectRow,
}

/// What is sent over a link in one direction.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct LinkRow {
    /// The sender: a router, `repository N`, or `router of repository N` where that is drawn at
    /// random.
    pub from: String,
    /// The receiver, named likewise.
    pub to: String,
    /// Its numbers.
    #[serde(flatten)]
    pub metrics: Metrics,
}

/// One interval of the measured period.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct TimeRow {
    /// When it begins, in seconds from the start of the run, as a mean over replications.
    pub start_s: f64,
    /// When it ends.
    pub end_s: f64,
    /// The numbers in it.
    #[serde(flatten)]
    pub metrics: Metrics,
}

/// One router in one interval. Its hit ratios and look-ups are its cache's; the other metrics are its own clients'.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct RouterTimeRow {
    /// The router's name.
    pub router: String,
    /// The interval, and the router's numbers in it.
    #[serde(flatten)]
    pub interval: TimeRow,
}

/// One step of the cumulative distribution of delay.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct DelayRow {
    /// A round-trip time in milliseconds, to within 1.6%.
    pub delay_ms: f64,
    /// The share of delivered chunks that took no longer, as a mean over replications.
    pub share: f64,
}

/// What the warm-up did.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize, JsonSchema)]
#[non_exhaustive]
pub struct Warmup {
    /// Whether its length was chosen automatically.
    pub automatic: bool,
    /// Its object requests, as a mean over replications.
    pub requests: f64,
    /// Its simulated seconds, likewise.
    pub seconds: f64,
    /// Whether the hit ratios had stopped drifting in every replication; none if that was not
    /// watched.
    pub settled: Option<bool>,
    /// The routers whose caches had not filled by its end in some replication.
    pub unfilled: Vec<String>,
    /// The same in a sentence.
    pub note: String,
}

/// Gives each type a constructor that takes its fields in order. The types are `#[non_exhaustive]`, so the
/// layers above cannot write them as literals.
macro_rules! constructors {
    ($($name:ident($($field:ident: $type:ty),+);)+) => {$(
        #[doc(hidden)]
        impl $name {
            pub fn new($($field: $type),+) -> Self {
                Self { $($field),+ }
            }
        }
    )+};
}

constructors! {
    Estimate(mean: f64, ci95: Option<f64>);
    RouterRow(name: String, metrics: Metrics);
    ClientsRow(name: String, metrics: Metrics);
    ReplicationRow(replication: u64, metrics: Metrics);
    ObjectRow(first: u64, last: u64, metrics: Metrics);
    RouterObjectRow(router: String, objects: ObjectRow);
    LinkRow(from: String, to: String, metrics: Metrics);
    TimeRow(start_s: f64, end_s: f64, metrics: Metrics);
    RouterTimeRow(router: String, interval: TimeRow);
    Map(links: Vec<[u32; 2]>, loads: Vec<f64>, places: Vec<Option<[f64; 2]>>, repositories: Vec<u32>);
    Event(time_s: f64, request: u64, object: u64, chunk: u64, at: String, event: String, to: Option<String>);
    Solution(method: String, chosen_because: Option<String>, placements: u64, details: IndexMap<String, f64>);
    TrajectoryStep(step: u64, overflows: bool, copies: Vec<f64>);
    TracerFiles(app_delays: String, rate: String, cs: String, drop: String);
    Warmup(automatic: bool, requests: f64, seconds: f64, settled: Option<bool>, unfilled: Vec<String>, note: String);
}
