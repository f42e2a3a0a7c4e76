//! The `[run]` and `[output]` tables.

use super::choices;
use super::keys;

use super::field::{Field, Section};

use cachenet_base::choice::Kind;
use cachenet_base::error::Result;

use cachenet_metrics::counters::Detail;
use cachenet_metrics::metric::Metric;

use cachenet_base::units::{self, show_count};
use cachenet_inputs::workload::{Clients, last_start, total_rate};

/// The most object requests in a period. Beyond it a clock in `f64` could no longer tell them
/// apart.
const MAX_REQUESTS: u64 = 100_000_000_000_000;
const MAX_REPLICATIONS: u64 = 1_000_000;
pub const MAX_INTERVALS: usize = 100_000;

pub const ENGINES: &[&Kind] = &[
    &Kind::plain(
        "request",
        "An object moves whole, in no time unless `run.fetches` is `timed`.",
    ),
    &Kind::plain(
        "packet",
        "Interests and Data in simulated time, chunk by chunk, with PITs and queues.",
    ),
    &Kind::plain(
        "slotted",
        "Tortelli et al.'s slots, in which every holder of an object replies. It counts copies.",
    ),
];

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum EngineKind {
    Request,
    Packet,
    /// The slotted engine, with the seconds in a slot, and whether its requests are served in random order.
    Slotted {
        slot: f64,
        shuffled: bool,
    },
}

impl EngineKind {
    pub fn name(self) -> &'static str {
        match self {
            Self::Request => "request",
            Self::Packet => "packet",
            Self::Slotted { .. } => "slotted",
        }
    }
}

/// The engine that the scenario names, which decides what else it needs.
pub(super) fn engine_name(root: &Section) -> Result<&'static str> {
    let named = root
        .peek("run")
        .and_then(|run| Some(run.with(run.node.get("engine")?.clone())));
    named.map_or(Ok(root.like.default_of(&keys::RUN, "engine")), |field| {
        choices::kind_of(&field, ENGINES).map(|kind| kind.name)
    })
}

fn read_engine(section: &mut Section) -> Result<EngineKind> {
    let name = choices::kind_of(&section.value("engine"), ENGINES)?.name;
    if name == "slotted" {
        let slot = section.value("slot");
        let shuffled = section
            .value("order")
            .word(["sweep", "shuffled"].into_iter())?
            == 1;
        return Ok(EngineKind::Slotted {
            slot: slot.within(slot.duration()?, 1e-12, 1e15, " s")?,
            shuffled,
        });
    }
    match section.peek("slot").or(section.peek("order")) {
        Some(field) => Err(field.error(
            "only the slotted engine has this",
            "set engine = \"slotted\", or remove it",
        )),
        None => Ok(if name == "packet" {
            EngineKind::Packet
        } else {
            EngineKind::Request
        }),
    }
}

/// Whether a fetch takes time in the request engine. Under the other engines this is always `Instant`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Fetches {
    Instant,
    Timed,
}

/// The code by which an engine serves requests. Every path that can serve a scenario gives the same numbers.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Path {
    /// Serves any scenario.
    General,
    /// Serves instant fetches under a strategy that sends an Interest to one place at a time.
    Unbranched,
    /// Serves instant fetches along the shortest path.
    Direct,
    /// Serves instant fetches along the shortest path, a batch of requests and one cache at a time.
    Cascade,
    /// Serves timed fetches along the shortest path.
    Timed,
    /// Serves packets where none is lost, queued or timed out.
    Lossless,
}

/// The length of a period.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Span {
    /// Object requests, network-wide.
    Requests(u64),
    Seconds(f64),
}

impl Span {
    /// About how many requests it has once all `clients` have started.
    pub fn requests(self, clients: &[Clients]) -> f64 {
        match self {
            Self::Requests(requests) => requests as f64,
            Self::Seconds(seconds) => seconds * total_rate(clients),
        }
    }
}

#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Warmup {
    /// An automatic warm-up, with the most requests that it may take, if the user set that.
    Automatic(Option<u64>),
    Fixed(Span),
}

#[derive(Debug, Clone)]
pub struct Run {
    pub engine: EngineKind,
    pub warmup: Warmup,
    /// The length of the measured period, which is an estimate if all of a trace is measured.
    pub measure: Span,
    pub measures_all: bool,
    pub replications: u64,
    pub precision: Option<Precision>,
    pub seed: u64,
    pub fetches: Fetches,
    /// Whether to warn if instant fetches give another hit ratio than timed ones would.
    pub checks_timing: bool,
    /// The path that a test has chosen in place of the fastest.
    pub path: Option<Path>,
}

impl Run {
    /// The same run with periods of so many requests.
    pub fn with_periods(&self, warmup: u64, measure: u64) -> Self {
        Self {
            warmup: Warmup::Fixed(Span::Requests(warmup)),
            measure: Span::Requests(measure),
            measures_all: false,
            precision: None,
            ..self.clone()
        }
    }
}

/// When there are enough replications.
#[derive(Debug, Clone)]
pub struct Precision {
    /// The half-width of an interval as a share of its mean.
    pub share: f64,
    pub metrics: Vec<Metric>,
    pub most: u64,
}

#[derive(Debug, Clone, Copy)]
pub struct Output {
    pub detail: Detail,
    /// Whether to keep the table per object.
    pub objects: bool,
    /// The step of the table over time.
    pub interval: Option<Span>,
    /// Whether each router gets a row in each of those steps.
    pub router_time: bool,
    /// How many requests to log the events of.
    pub events: u64,
    /// Whether to keep the summary of each replication.
    pub replications: bool,
    /// The seconds between the rows of ndnSIM's tracer files, if those are wanted.
    pub tracers: Option<f64>,
    /// Whether to add the bound on the hit ratio of any policy.
    pub bound: bool,
}

impl Output {
    /// The same without what is kept over time or takes a pass of its own, which no search needs.
    pub fn without_logs(self) -> Self {
        Self {
            interval: None,
            router_time: false,
            events: 0,
            tracers: None,
            bound: false,
            ..self
        }
    }
}

/// A number of requests or a duration, either at least `least`.
fn span(field: &Field, least: u64, clients: &[Clients]) -> Result<Span> {
    let text = field.text()?;
    if units::number(&text).is_ok() || text.parse::<f64>().is_ok() {
        return field.count(least, MAX_REQUESTS).map(Span::Requests);
    }
    let usage = "write a number of requests such as 1e6, or a duration such as \"1h\"; a warm-up may be \"auto\"";
    let seconds = field.duration().map_err(|error| error.with_help(usage))?;
    if seconds == 0.0 && least > 0 {
        return Err(field.error("the period is empty", "use a duration above 0"));
    }
    if Span::Seconds(seconds + last_start(clients)).requests(clients) > MAX_REQUESTS as f64 {
        return Err(field.error(
            "at these rates that is more than the limit of 1e14 requests",
            "shorten it, or lower the rates",
        ));
    }
    Ok(Span::Seconds(seconds))
}

fn read_precision(
    section: &mut Section,
    engine: EngineKind,
    replications: u64,
) -> Result<Option<Precision>> {
    let Some(field) = section.get("precision") else {
        let stray = section
            .peek("precision_of")
            .or(section.peek("max_replications"));
        return stray.map_or(Ok(None), |field| {
            Err(field.error(
                "this needs a precision",
                "add precision = \"1%\", or remove it",
            ))
        });
    };
    let share = field
        .number(1e-9, 0.99)
        .map_err(|error| error.with_help("write a share of the mean, such as \"1%\""))?;
    let usual = if matches!(engine, EngineKind::Slotted { .. }) {
        "['local_hit_ratio']"
    } else {
        keys::RUN.default_of("precision_of")
    };
    let of = section.get_or("precision_of", usual);
    let metric =
        |item: &Field| Ok(Metric::ALL[item.word(Metric::ALL.iter().map(|metric| metric.name()))?]);
    let metrics = of
        .items()
        .unwrap_or_else(|| vec![of.clone()])
        .iter()
        .map(metric)
        .collect::<Result<_>>()?;
    let most = section.get_or("max_replications", &replications.max(1000).to_string());
    Ok(Some(Precision {
        share,
        metrics,
        most: most.count(replications, MAX_REPLICATIONS)?,
    }))
}

/// Reads `[run]`. `traced` is about how many requests the traces have, if there are any.
pub(super) fn read_run(
    root: &mut Section,
    clients: &[Clients],
    traced: Option<f64>,
) -> Result<Run> {
    root.table("run", &keys::RUN, |section| {
        let engine = read_engine(section)?;
        let warmup = section.get_or(
            "warmup",
            if traced.is_some() {
                "0"
            } else {
                keys::RUN.default_of("warmup")
            },
        );
        let measure = section.get_or(
            "measure",
            if traced.is_some() {
                "all"
            } else {
                keys::RUN.default_of("measure")
            },
        );
        let whole = traced
            .filter(|_| measure.is_word("all"))
            .map(|requests| Span::Requests(requests as u64));
        let limit = section
            .get("max_warmup")
            .map(|field| field.count(1, MAX_REQUESTS))
            .transpose()?;
        let mut replications = section.value("replications").count(1, MAX_REPLICATIONS)?;
        if let (None, Some(most)) = (
            section.peek("replications"),
            section.peek("max_replications"),
        ) {
            replications = replications.min(most.count(1, MAX_REPLICATIONS)?);
            section.record("replications", replications.into());
        }
        let is_timed = section
            .value("fetches")
            .word(["instant", "timed"].into_iter())?
            == 1;
        Ok(Run {
            engine,
            fetches: if is_timed && engine == EngineKind::Request {
                Fetches::Timed
            } else {
                Fetches::Instant
            },
            checks_timing: true,
            path: None,
            warmup: if warmup.is_word("auto") {
                Warmup::Automatic(limit)
            } else {
                Warmup::Fixed(span(&warmup, 0, clients)?)
            },
            measure: whole.map_or_else(|| span(&measure, 1, clients), Ok)?,
            measures_all: whole.is_some(),
            replications,
            precision: read_precision(section, engine, replications)?,
            seed: section.value("seed").count(0, u64::MAX)?,
        })
    })
}

pub(super) fn read_output(root: &mut Section, run: &Run, clients: &[Clients]) -> Result<Output> {
    root.table("output", &keys::OUTPUT, |section| {
        let objects = section.value("objects").flag()?;
        let links = section.value("links").flag()?;
        let router_objects = section.value("router_objects").flag()?;
        let interval = section.get("interval").map(|field| {
            let interval = span(&field, 1, clients)?;
            let rows = run.measure.requests(clients) / interval.requests(clients);
            if rows > MAX_INTERVALS as f64 {
                let rows = show_count(rows);
                let limit = show_count(MAX_INTERVALS as f64);
                return Err(field.error(
                    format!("that makes {rows} intervals, and the limit is {limit}"),
                    "lengthen it",
                ));
            }
            Ok(interval)
        });
        let field = section.value("router_time");
        let router_time = field.flag()?;
        if router_time && interval.is_none() {
            let fix = "add output.interval, as in interval = \"1s\"";
            return Err(field.error("the table per router over time needs intervals", fix));
        }
        let events = section.value("events").count(0, 1_000_000)?;
        let replications = section.value("replications").flag()?;
        let tracers = section
            .get("tracers")
            .map(|field| field.within(field.duration()?, 1e-6, 1e15, " s"));
        Ok(Output {
            router_time,
            tracers: tracers.transpose()?,
            bound: section.value("bound").flag()?,
            events,
            replications,
            objects,
            detail: Detail {
                links,
                router_objects,
            },
            interval: interval.transpose()?,
        })
    })
}
