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

/// The most steps of a curve that are all given.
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
    /// The rows that those and the window of time left out.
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
    /// The same share of the bytes sent.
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
    /// The same for a cache whose size is in bytes, at round sizes. It is empty if the trace has no sizes.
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
    /// Their share of all requests.
    pub miss_ratio: f64,
}

impl TraceSummary {
    /// Describes a file, or the files that a pattern matches. `options` are keys of a scenario's
    /// `trace` with their values, as in `("object", "lbn")`.
    pub fn read(path: &Path, options: &[(&str, &str)]) -> Result<Self> {
        Self::read_with_progress(path, options, |_| {})
    }

    /// Likewise, and tells `progress` the fraction of the file that has been read.
    pub fn read_with_progress(
        path: &Path,
        options: &[(&str, &str)],
        progress: impl FnMut(f64),
    ) -> Result<Self> {
        Self::read_all(&[path], options, progress)
    }

    /// Likewise for several files or patterns, which are one trace, merged by time.
    pub fn read_all(
        paths: &[impl AsRef<Path>],
        options: &[(&str, &str)],
        progress: impl FnMut(f64),
    ) -> Result<Self> {
        Self::with_byte_curve(
            &Profile::of_files(paths, options, unstoppable(progress))?,
            options,
            &Options::default(),
        )
    }

    /// Likewise, but tells the [observer](Options::observer) of `run` the progress and the
    /// warnings, and lets it stop the reading.
    pub fn read_observed(
        paths: &[impl AsRef<Path>],
        options: &[(&str, &str)],
        run: &Options,
    ) -> Result<Self> {
        let profile = Profile::of_files(paths, options, |fraction| run.report_fraction(fraction))?;
        profile
            .warnings
            .iter()
            .for_each(|warning| run.warn(&WarningKind::Trace.says(warning)));
        Self::with_byte_curve(&profile, options, run)
    }

    /// The summary with its curve in bytes, for which the files are read again with the same `options`.
    fn with_byte_curve(profile: &Profile, options: &[(&str, &str)], run: &Options) -> Result<Self> {
        let mut summary = Self::of(profile);
        let can_be_read_again = profile.files.iter().all(|file| file.is_file());
        if let Some(bytes @ 1..) = summary.object_bytes.filter(|_| can_be_read_again) {
            let sizes = decades([1, 2, 5].into_iter(), bytes)
                .chain([bytes])
                .collect();
            match trace_bytes::curve(&profile.files, options, sizes, run) {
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
            let names: Vec<&str> = layout
                .columns
                .iter()
                .filter(|(own, _)| *own == role)
                .map(|(_, name)| name.as_str())
                .collect();
            (!names.is_empty()).then(|| names.join(" + "))
        };
        let once = profile
            .objects
            .iter()
            .filter(|object| object.requests == 1)
            .count();
        let object_bytes = profile
            .objects
            .iter()
            .map(|object| object.bytes)
            .fold(0, u64::saturating_add);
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
            files: profile
                .files
                .iter()
                .map(|path| path.display().to_string())
                .collect(),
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
            largest_step_back_s: layout.has(Role::Time).then_some(profile.disorder.lateness),
            observed_hit_ratio: profile.observed.hit_ratio(),
            observed_byte_hit_ratio: profile.observed.byte_hit_ratio(),
            warnings: profile.warnings.clone(),
            time_unit: layout.time_unit,
            requests: profile.requests,
            objects,
            bytes: layout.has(Role::Size).then_some(profile.bytes),
            object_bytes: layout.has(Role::Size).then_some(object_bytes),
            requests_without_size: profile.requests_without_size,
            clients: layout
                .has(Role::Client)
                .then_some(profile.clients.len() as u64),
            start_s: profile.times.map(|(earliest, _)| earliest),
            span_s: profile.times.map(|(earliest, latest)| latest - earliest),
            steps_backwards: layout
                .has(Role::Time)
                .then_some(profile.disorder.steps_backwards),
            requested_once: once as f64 / objects as f64,
            zipf_alpha: fit.map(|fit| fit.alpha),
            zipf_objects: fit.map(|fit| fit.ranks as u64),
            lru_complete,
            lru: sizes.into_iter().map(point).collect(),
            lru_bytes: Vec::new(),
        }
    }

    /// The largest few of the round sizes, and the size that holds every object.
    fn sizes_shown(&self) -> Vec<u64> {
        let mut sizes: Vec<u64> = decades([1, 2, 5].into_iter(), self.objects)
            .chain([self.objects])
            .collect();
        sizes.split_off(sizes.len().saturating_sub(SIZES_SHOWN))
    }
}

/// Each of `leading` times each power of ten, below `end`.
fn decades(leading: impl Iterator<Item = u64> + Clone, end: u64) -> impl Iterator<Item = u64> {
    (0..18)
        .flat_map(move |power| leading.clone().map(move |lead| lead * 10u64.pow(power)))
        .filter(move |&size| size < end)
}

/// Whether the sizes are all those at which the curve changes, and the sizes.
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
        let unit = self
            .time_unit
            .map(|unit| format!("; times in {unit}"))
            .unwrap_or_default();
        writeln!(
            f,
            "columns    {}{unit}",
            self.columns.described().join(", ")
        )?;
        if !self.unused.is_empty() {
            writeln!(
                f,
                "unused     {}",
                Vec::from_iter(self.unused.iter().map(|label| described_field(label))).join(", ")
            )?;
        }
        if !self.filters.is_empty() {
            writeln!(f, "filters    {}", self.filters.join("; "))?;
        }
        if self.rows_filtered + self.rows_skipped > 0 {
            writeln!(
                f,
                "left out   rows filtered: {}; rows skipped: {}",
                count(self.rows_filtered),
                count(self.rows_skipped)
            )?;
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
                write!(
                    f,
                    "; requests with no size: {}",
                    count(self.requests_without_size)
                )?;
            }
            writeln!(f)?;
        }
        if let Some(clients) = self.clients {
            writeln!(f, "clients    {}", count(clients))?;
        }
        if let (Some(span), Some(steps)) = (self.span_s, self.steps_backwards) {
            let extent = self
                .largest_step_back_s
                .filter(|_| steps > 0)
                .map(|late| format!(", by up to {}", show_span(late)));
            writeln!(
                f,
                "time       {}; steps backwards: {}{}",
                show_span(span),
                count(steps),
                extent.unwrap_or_default()
            )?;
        }
        if let Some(ratio) = self.observed_hit_ratio {
            let in_bytes = self
                .observed_byte_hit_ratio
                .map(|ratio| format!(", byte hit ratio {ratio:.4}"));
            writeln!(
                f,
                "observed   hit ratio {ratio:.4}{}, as the log itself says",
                in_bytes.unwrap_or_default()
            )?;
        }
        match self.zipf_alpha.zip(self.zipf_objects) {
            Some((alpha, objects)) => writeln!(
                f,
                "zipf       alpha {alpha:.2} over the top {} objects\n",
                count(objects)
            )?,
            None => writeln!(f, "zipf       too few popular objects for a fit\n")?,
        }
        let rows = self.sizes_shown().into_iter().filter_map(|size| {
            let point = self.lru.iter().rfind(|point| point.size <= size)?;
            Some(vec![
                count(size),
                count(point.misses),
                format!("{:.4}", point.miss_ratio),
            ])
        });
        write!(
            f,
            "{}",
            Grid::new(["LRU size", "misses", "miss ratio"], rows, 0)
        )?;
        if !self.lru_bytes.is_empty() {
            write!(f, "\n{}", trace_bytes::grid(&self.lru_bytes))?;
        }
        Ok(())
    }
}
