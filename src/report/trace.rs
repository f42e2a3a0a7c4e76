//! A description of a trace file.

use std::fmt;
use std::path::Path;

use serde::Serialize;

use super::grid::Grid;
use crate::error::Result;
use crate::units::{show_bytes, show_count};
use crate::workload::trace::profile::Profile;

/// The most steps of a curve that are all given.
const MAX_STEPS: usize = 5000;
const SIZES_SHOWN: usize = 12;

/// What a trace holds, as a scenario will see it.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct TraceSummary {
    /// The format that the file was recognised as.
    pub format: &'static str,
    /// The columns that were read, if it is a table.
    pub columns: TraceColumns,
    /// The unit that a column of numeric times was read in.
    pub time_unit: Option<&'static str>,
    /// The number of requests.
    pub requests: u64,
    /// The number of distinct objects.
    pub objects: u64,
    /// The sum of the sizes of all requests, if the trace has sizes.
    pub bytes: Option<u64>,
    /// The sum of the sizes of the distinct objects, each at its largest.
    pub object_bytes: Option<u64>,
    /// Requests whose size is 0 or not known.
    pub requests_without_size: u64,
    /// The number of distinct clients, if the trace has clients.
    pub clients: Option<u64>,
    /// The earliest time in seconds, if the trace has times. Dates count from 1970.
    pub start_s: Option<f64>,
    /// Seconds from the earliest time to the latest.
    pub span_s: Option<f64>,
    /// Requests with an earlier time than the one before them.
    pub steps_backwards: Option<u64>,
    /// The share of the objects that are requested only once.
    pub requested_once: f64,
    /// The slope of log count against log rank, if at least 10 objects have 10 requests or more.
    pub zipf_alpha: Option<f64>,
    /// The number of objects that the slope was fitted to.
    pub zipf_objects: Option<u64>,
    /// Whether `lru` has every size at which the misses change. If not, it has every size with up to two significant
    /// digits, and the powers of two.
    pub lru_complete: bool,
    /// The exact misses of one LRU cache that starts empty, from one object up to all of them.
    pub lru: Vec<MissRatio>,
}

/// The columns of a table, each by its name or its number from 1.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct TraceColumns {
    /// The object.
    pub object: Option<String>,
    /// The date, if it stands apart from the time of day.
    pub date: Option<String>,
    /// The time.
    pub time: Option<String>,
    /// The size in bytes.
    pub size: Option<String>,
    /// The client.
    pub client: Option<String>,
}

/// A point of a miss-ratio curve.
#[derive(Debug, Clone, Copy, Serialize)]
#[non_exhaustive]
pub struct MissRatio {
    /// The objects that the cache holds.
    pub size: u64,
    /// The requests that miss.
    pub misses: u64,
    /// Their share of all requests.
    pub miss_ratio: f64,
}

impl TraceSummary {
    /// Describes a file. `options` are keys of a scenario's `trace` with their values, as in `("object", "lbn")`.
    pub fn read(path: &Path, options: &[(&str, &str)]) -> Result<Self> {
        Self::read_with_progress(path, options, |_| {})
    }

    /// Likewise, and tells `progress` the fraction of the file that has been read.
    pub fn read_with_progress(
        path: &Path,
        options: &[(&str, &str)],
        progress: impl FnMut(f64),
    ) -> Result<Self> {
        Profile::of_file(path, options, progress).map(|profile| Self::of(&profile))
    }

    pub(crate) fn of(profile: &Profile) -> Self {
        let (layout, objects, fit) = (&profile.layout, profile.objects.len() as u64, profile.zipf());
        let column =
            |key| layout.columns.iter().find(|(known, _)| *known == key).map(|(_, name)| name.clone());
        let once = profile.objects.iter().filter(|object| object.requests == 1).count();
        let object_bytes = profile.objects.iter().map(|object| object.bytes).fold(0, u64::saturating_add);
        let (lru_complete, sizes) = curve_sizes(profile);
        let point = |size| {
            let misses = profile.lru_misses(size);
            MissRatio { size, misses, miss_ratio: misses as f64 / profile.requests as f64 }
        };
        Self {
            format: layout.format,
            columns: TraceColumns {
                object: column("object"),
                date: column("date"),
                time: column("time"),
                size: column("size"),
                client: column("client"),
            },
            time_unit: layout.time_unit,
            requests: profile.requests,
            objects,
            bytes: layout.has_size.then_some(profile.bytes),
            object_bytes: layout.has_size.then_some(object_bytes),
            requests_without_size: profile.requests_without_size,
            clients: layout.has_client.then_some(profile.clients.len() as u64),
            start_s: profile.times.map(|(earliest, _)| earliest),
            span_s: profile.times.map(|(earliest, latest)| latest - earliest),
            steps_backwards: layout.has_time.then_some(profile.steps_backwards),
            requested_once: once as f64 / objects as f64,
            zipf_alpha: fit.map(|fit| fit.alpha),
            zipf_objects: fit.map(|fit| fit.ranks as u64),
            lru_complete,
            lru: sizes.into_iter().map(point).collect(),
        }
    }

    /// The largest few of the round sizes, and the size that holds every object.
    fn sizes_shown(&self) -> Vec<u64> {
        let mut sizes: Vec<u64> =
            decades([1, 2, 5].into_iter(), self.objects).chain([self.objects]).collect();
        sizes.split_off(sizes.len().saturating_sub(SIZES_SHOWN))
    }
}

/// Each of `leading` times each power of ten, below `end`.
fn decades(leading: impl Iterator<Item = u64> + Clone, end: u64) -> impl Iterator<Item = u64> {
    (0..12)
        .flat_map(move |power| leading.clone().map(move |lead| lead * 10u64.pow(power)))
        .filter(move |&size| size < end)
}

/// Whether the sizes are all those at which the curve changes, and the sizes.
fn curve_sizes(profile: &Profile) -> (bool, Vec<u64>) {
    let objects = profile.objects.len() as u64;
    let steps = (2..objects).filter(|&size| profile.lru_misses(size) != profile.lru_misses(size - 1));
    let mut sizes: Vec<u64> = steps.take(MAX_STEPS + 1).collect();
    let complete = sizes.len() <= MAX_STEPS;
    if !complete {
        sizes = decades(1..100, objects).chain((0..=objects.ilog2()).map(|power| 1 << power)).collect();
    }
    sizes.extend([1, objects]);
    sizes.sort_unstable();
    sizes.dedup();
    (complete, sizes)
}

fn show_span(seconds: f64) -> String {
    let units = [("d", 86400.0), ("h", 3600.0), ("min", 60.0)];
    let (unit, length) = units.into_iter().find(|(_, length)| seconds >= 2.0 * length).unwrap_or(("s", 1.0));
    format!("{:.2} {unit}", seconds / length)
}

impl fmt::Display for TraceSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = |count: u64| show_count(count as f64);
        writeln!(f, "format     {}", self.format)?;
        let TraceColumns { object, date, time, size, client } = &self.columns;
        let chosen = [("object", object), ("date", date), ("time", time), ("size", size), ("client", client)];
        let chosen: Vec<String> =
            chosen.iter().filter_map(|(key, name)| Some(format!("{key} = {}", name.as_ref()?))).collect();
        if !chosen.is_empty() {
            let unit = self.time_unit.map(|unit| format!("; times in {unit}")).unwrap_or_default();
            writeln!(f, "columns    {}{unit}", chosen.join(", "))?;
        }
        writeln!(f, "requests   {}", count(self.requests))?;
        writeln!(
            f,
            "objects    {}, of which {:.1}% are requested once",
            count(self.objects),
            100.0 * self.requested_once
        )?;
        if let (Some(all), Some(distinct)) = (self.bytes, self.object_bytes) {
            write!(
                f,
                "bytes      {} requested, {} in distinct objects",
                show_bytes(all as f64),
                show_bytes(distinct as f64)
            )?;
            if self.requests_without_size > 0 {
                write!(f, "; requests with no size: {}", count(self.requests_without_size))?;
            }
            writeln!(f)?;
        }
        if let Some(clients) = self.clients {
            writeln!(f, "clients    {}", count(clients))?;
        }
        if let (Some(span), Some(steps)) = (self.span_s, self.steps_backwards) {
            writeln!(f, "time       {}; steps backwards: {}", show_span(span), count(steps))?;
        }
        match self.zipf_alpha.zip(self.zipf_objects) {
            Some((alpha, objects)) => {
                writeln!(f, "zipf       alpha {alpha:.2} over the top {} objects\n", count(objects))?
            }
            None => writeln!(f, "zipf       too few popular objects for a fit\n")?,
        }
        let rows = self.sizes_shown().into_iter().filter_map(|size| {
            let point = self.lru.iter().rfind(|point| point.size <= size)?;
            Some(vec![count(size), count(point.misses), format!("{:.4}", point.miss_ratio)])
        });
        write!(f, "{}", Grid::new(["LRU size", "misses", "miss ratio"], rows, 0))
    }
}
