//! A description of a trace file.

use std::fmt;
use std::path::Path;

use cachenet_base::warning::WarningKind;
use schemars::JsonSchema;
use serde::Serialize;

use super::grid::Grid;
use super::trace_bytes::{self, ByteMissRatio};
use cachenet_base::error::{ErrorKind, Result};
use cachenet_base::text::some_of;
use cachenet_base::units::{show_bytes, show_count};
use cachenet_inputs::workload::trace::Role;
use cachenet_inputs::workload::trace::profile::{Profile, unstoppable};
use cachenet_run::Options;

/// A miss-ratio curve with up to this many steps is given in full.
const MAX_STEPS: usize = 5000;
const SIZES_SHOWN: usize = 12;

/// What a trace holds, as a scenario will see it.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct TraceSummary {
    /// The format that the file was recognised as.
    pub format: &'static str,
    /// The files that make the trace.
    pub files: Vec<String>,
    /// The fields that were read, by what they were taken for.
    pub columns: TraceColumns,
    /// The fields that were not read.
    pub unused: Vec<String>,
    /// The conditions that a row had to meet, the format's own included.
    pub filters: Vec<String>,
    /// The rows that the filters and the window of time left out.
    pub rows_filtered: u64,
    /// The rows that were skipped: bad ones under `skip_bad`, a cut-off last line, and packed
    /// records of size 0.
    pub rows_skipped: u64,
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
    /// The most seconds by which a request is earlier than one before it in its file.
    pub largest_step_back_s: Option<f64>,
    /// The share of the requests that the log itself calls hits, if it has a cache status.
    pub observed_hit_ratio: Option<f64>,
    /// The share of the bytes sent that the log itself calls hits, if it has a cache status.
    pub observed_byte_hit_ratio: Option<f64>,
    /// What a reader should know. The JSON has this only if there is something.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub warnings: Vec<String>,
    /// The share of the objects that are requested only once.
    pub requested_once: f64,
    /// The slope of log count against log rank, if at least 10 objects have 10 requests or more.
    pub zipf_alpha: Option<f64>,
    /// The number of objects that the slope was fitted to.
    pub zipf_objects: Option<u64>,
    /// Whether `lru` has every size at which the misses change. If not, it has every size with up
    /// to two significant digits, and the powers of two.
    pub lru_complete: bool,
    /// The exact misses of one LRU cache that starts empty, from one object up to all of them.
    pub lru: Vec<MissRatio>,
    /// The miss ratios of one LRU cache whose size is in bytes, at round sizes. A trace without sizes has none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub lru_bytes: Vec<ByteMissRatio>,
}

/// The fields of a trace, each by its name or its number from 1. Several are joined by ` + `.
#[derive(Debug, Clone, Serialize, JsonSchema)]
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
    /// The size of the whole object, where that is given apart from the bytes sent.
    pub object_size: Option<String>,
    /// The virtual host, which is part of the object.
    pub host: Option<String>,
    /// The query, which is part of the object.
    pub query: Option<String>,
    /// The HTTP method.
    pub method: Option<String>,
    /// The HTTP status.
    pub status: Option<String>,
    /// Whether the cache that wrote the log had a hit.
    pub cache_status: Option<String>,
    /// The response's `Cache-Control`.
    pub cache_control: Option<String>,
    /// How many requests a row stands for.
    pub count: Option<String>,
}

impl TraceColumns {
    /// Each role that has a field, as in `object = url`.
    fn described(&self) -> Vec<String> {
        let json = serde_json::to_value(self).unwrap_or_default();
        let roles = json.as_object().into_iter().flatten();
        roles
            .filter_map(|(role, field)| {
                Some(format!("{role} = {}", described_field(field.as_str()?)))
            })
            .collect()
    }
}

/// A field's name, or for one that has only a number, `field 9`.
fn described_field(label: &str) -> String {
    if label.parse::<usize>().is_ok() {
        format!("field {label}")
    } else {
        label.to_owned()
    }
}

/// A point of a miss-ratio curve.
#[derive(Debug, Clone, Copy, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct MissRatio {
    /// The objects that the cache holds.
    pub size: u64,
    /// The requests that miss.
    pub misses: u64,
    /// The share of all requests that miss.
    pub miss_ratio: f64,
}

impl TraceSummary {
    /// Describes a file, or the files that a pattern matches. `options` are keys of a scenario's
    /// `trace` with their values, as in `("object", "lbn")`.
    pub fn read(path: &Path, options: &[(&str, &str)]) -> Result<Self> {
        Self::read_with_progress(path, options, |_| {})
    }

    /// Does what [`read`](Self::read) does, and tells `progress` the fraction of the file that has been read.
    pub fn read_with_progress(
        path: &Path,
        options: &[(&str, &str)],
        progress: impl FnMut(f64),
    ) -> Result<Self> {
        Self::read_all(&[path], options, progress)
    }

    /// Describes several files or patterns as one trace, merged by time, and tells `progress` the fraction read.
    pub fn read_all(
        paths: &[impl AsRef<Path>],
        options: &[(&str, &str)],
        progress: impl FnMut(f64),
    ) -> Result<Self> {
        let profile = Profile::of_files(paths, options, unstoppable(progress))?;
        Self::with_byte_curve(&profile, options, &Options::default())
    }

    /// Describes several files or patterns as one trace. The [observer](Options::observer) of `run` hears the
    /// progress and the warnings, and may stop the reading.
    pub fn read_observed(
        paths: &[impl AsRef<Path>],
        options: &[(&str, &str)],
        run: &Options,
    ) -> Result<Self> {
        let profile = Profile::of_files(paths, options, |fraction| run.report_fraction(fraction))?;
        for warning in &profile.warnings {
            run.warn(&WarningKind::Trace.says(warning));
        }
        Self::with_byte_curve(&profile, options, run)
    }

    /// The summary with its curve in bytes, for which the files are read again with the same `options`.
    fn with_byte_curve(profile: &Profile, options: &[(&str, &str)], run: &Options) -> Result<Self> {
        let mut summary = Self::of(profile);
        let can_be_read_again = profile.files.iter().all(|file| file.is_file());
        if let Some(bytes @ 1..) = summary.object_bytes.filter(|_| can_be_read_again) {
            match trace_bytes::curve(&profile.files, options, round_sizes(bytes), run) {
                Ok(curve) => summary.lru_bytes = curve,
                Err(error) if error.kind() == ErrorKind::Interrupted => return Err(error),
                Err(error) => summary.warnings.push(format!(
                    "there is no curve in bytes, since {}",
                    error.message()
                )),
            }
        }
        Ok(summary)
    }

    pub(crate) fn of(profile: &Profile) -> Self {
        let layout = &profile.layout;
        let objects = profile.objects.len() as u64;
        let fit = profile.zipf();
        let column = |role: Role| {
            let columns = layout.columns.iter().filter(|(own, _)| *own == role);
            let names = Vec::from_iter(columns.map(|(_, name)| name.as_str()));
            (!names.is_empty()).then(|| names.join(" + "))
        };
        let each = || profile.objects.iter();
        let once = each().filter(|object| object.requests == 1).count();
        let object_bytes = each().map(|own| own.bytes).fold(0, u64::saturating_add);
        let [has_time, has_size, has_client] =
            [Role::Time, Role::Size, Role::Client].map(|role| layout.has(role));
        let (lru_complete, sizes) = curve_sizes(profile);
        let point = |size| {
            let misses = profile.lru_misses(size);
            MissRatio {
                size,
                misses,
                miss_ratio: misses as f64 / profile.requests as f64,
            }
        };
        Self {
            format: layout.format,
            files: Vec::from_iter(profile.files.iter().map(|path| path.display().to_string())),
            columns: TraceColumns {
                object: column(Role::Object),
                date: column(Role::Date),
                time: column(Role::Time),
                size: column(Role::Size),
                client: column(Role::Client),
                object_size: column(Role::ObjectSize),
                host: column(Role::Host),
                query: column(Role::Query),
                method: column(Role::Method),
                status: column(Role::Status),
                cache_status: column(Role::CacheStatus),
                cache_control: column(Role::CacheControl),
                count: column(Role::Count),
            },
            unused: layout.unused.clone(),
            filters: layout.filters.clone(),
            rows_filtered: profile.filtered,
            rows_skipped: profile.skipped,
            largest_step_back_s: has_time.then_some(profile.disorder.lateness),
            observed_hit_ratio: profile.observed.hit_ratio(),
            observed_byte_hit_ratio: profile.observed.byte_hit_ratio(),
            warnings: profile.warnings.clone(),
            time_unit: layout.time_unit,
            requests: profile.requests,
            objects,
            bytes: has_size.then_some(profile.bytes),
            object_bytes: has_size.then_some(object_bytes),
            requests_without_size: profile.requests_without_size,
            clients: has_client.then_some(profile.clients.len() as u64),
            start_s: profile.times.map(|(earliest, _)| earliest),
            span_s: profile.times.map(|(earliest, latest)| latest - earliest),
            steps_backwards: has_time.then_some(profile.disorder.steps_backwards),
            requested_once: once as f64 / objects as f64,
            zipf_alpha: fit.map(|fit| fit.alpha),
            zipf_objects: fit.map(|fit| fit.ranks as u64),
            lru_complete,
            lru: sizes.into_iter().map(point).collect(),
            lru_bytes: Vec::new(),
        }
    }
}

/// The sizes 1, 2, 5, 10, 20 and so on below `end`, and then `end` itself.
fn round_sizes(end: u64) -> Vec<u64> {
    decades([1, 2, 5].into_iter(), end).chain([end]).collect()
}

/// Each of `leading` times each power of ten, below `end`.
fn decades(leading: impl Iterator<Item = u64> + Clone, end: u64) -> impl Iterator<Item = u64> {
    (0..18)
        .flat_map(move |power| leading.clone().map(move |lead| lead * 10u64.pow(power)))
        .filter(move |&size| size < end)
}

/// Gives the sizes for the miss-ratio curve, after a flag that says whether they include every step of the curve.
fn curve_sizes(profile: &Profile) -> (bool, Vec<u64>) {
    let objects = profile.objects.len() as u64;
    let steps =
        (2..objects).filter(|&size| profile.lru_misses(size) != profile.lru_misses(size - 1));
    let mut sizes: Vec<u64> = steps.take(MAX_STEPS + 1).collect();
    let complete = sizes.len() <= MAX_STEPS;
    if !complete {
        sizes = decades(1..100, objects)
            .chain((0..=objects.ilog2()).map(|power| 1 << power))
            .collect();
    }
    sizes.extend([1, objects]);
    sizes.sort_unstable();
    sizes.dedup();
    (complete, sizes)
}

fn show_span(seconds: f64) -> String {
    let units = [("d", 86400.0), ("h", 3600.0), ("min", 60.0)];
    let (unit, length) = units
        .into_iter()
        .find(|(_, length)| seconds >= 2.0 * length)
        .unwrap_or(("s", 1.0));
    format!("{:.2} {unit}", seconds / length)
}

impl fmt::Display for TraceSummary {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let count = |count: u64| show_count(count as f64);
        writeln!(f, "format     {}", self.format)?;
        if self.files.len() > 1 {
            let order = if self.span_s.is_some() {
                "merged by time"
            } else {
                "one after another"
            };
            writeln!(f, "files      {}, {order}", some_of(&self.files))?;
        }
        write!(f, "columns    {}", self.columns.described().join(", "))?;
        if let Some(unit) = self.time_unit {
            write!(f, "; times in {unit}")?;
        }
        writeln!(f)?;
        if !self.unused.is_empty() {
            let unused = Vec::from_iter(self.unused.iter().map(|label| described_field(label)));
            writeln!(f, "unused     {}", unused.join(", "))?;
        }
        if !self.filters.is_empty() {
            writeln!(f, "filters    {}", self.filters.join("; "))?;
        }
        if self.rows_filtered + self.rows_skipped > 0 {
            write!(f, "left out   rows filtered: {}", count(self.rows_filtered))?;
            writeln!(f, "; rows skipped: {}", count(self.rows_skipped))?;
        }
        writeln!(f, "requests   {}", count(self.requests))?;
        let once = 100.0 * self.requested_once;
        write!(f, "objects    {}", count(self.objects))?;
        writeln!(f, ", of which {once:.1}% are requested once")?;
        if let (Some(all), Some(distinct)) = (self.bytes, self.object_bytes) {
            write!(f, "bytes      {} requested", show_bytes(all as f64))?;
            write!(f, ", {} in distinct objects", show_bytes(distinct as f64))?;
            if let without @ 1.. = self.requests_without_size {
                write!(f, "; requests with no size: {}", count(without))?;
            }
            writeln!(f)?;
        }
        if let Some(clients) = self.clients {
            writeln!(f, "clients    {}", count(clients))?;
        }
        if let (Some(span), Some(steps)) = (self.span_s, self.steps_backwards) {
            write!(f, "time       {}", show_span(span))?;
            write!(f, "; steps backwards: {}", count(steps))?;
            if let Some(late) = self.largest_step_back_s.filter(|_| steps > 0) {
                write!(f, ", by up to {}", show_span(late))?;
            }
            writeln!(f)?;
        }
        if let Some(ratio) = self.observed_hit_ratio {
            write!(f, "observed   hit ratio {ratio:.4}")?;
            if let Some(ratio) = self.observed_byte_hit_ratio {
                write!(f, ", byte hit ratio {ratio:.4}")?;
            }
            writeln!(f, ", as the log itself says")?;
        }
        let fit = match self.zipf_alpha.zip(self.zipf_objects.map(count)) {
            Some((alpha, objects)) => format!("alpha {alpha:.2} over the top {objects} objects"),
            None => "too few popular objects for a fit".to_owned(),
        };
        writeln!(f, "zipf       {fit}\n")?;
        let sizes = round_sizes(self.objects);
        let shown = &sizes[sizes.len().saturating_sub(SIZES_SHOWN)..];
        let rows = shown.iter().filter_map(|&size| {
            let point = self.lru.iter().rfind(|point| point.size <= size)?;
            let ratio = format!("{:.4}", point.miss_ratio);
            Some(vec![count(size), count(point.misses), ratio])
        });
        Grid::new(["LRU size", "misses", "miss ratio"], rows, 0).fmt(f)?;
        if !self.lru_bytes.is_empty() {
            write!(f, "\n{}", trace_bytes::grid(&self.lru_bytes))?;
        }
        Ok(())
    }
}
