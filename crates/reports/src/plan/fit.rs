//! A scenario made from a trace, and how well the model does on it.

use std::fmt;
use std::io::Write;
use std::path::{Path, PathBuf};

use schemars::JsonSchema;
use serde::Serialize;

use crate::report::TraceSummary;
use crate::report::bundle::Bundle;
use crate::report::grid::Grid;
use cachenet_base::error::{Error, Result};
use cachenet_inputs::workload::popularity_file::MAX_ROWS;
use cachenet_inputs::workload::trace::profile::{Profile, unstoppable};
use cachenet_metrics::metric::Metric;
use cachenet_metrics::results::Point;
use cachenet_scenario::ScenarioFile;
use cachenet_scenario::builder::{Run, Size};

const SCENARIO: &str = "scenario.toml";
const POPULARITY: &str = "popularity.csv";
/// The sizes at which the model is checked, as shares of the trace's objects.
const SHARES: [f64; 6] = [0.001, 0.003, 0.01, 0.03, 0.1, 0.3];

/// A trace with more clients than this is taken to name users, not sites, so their rates are not listed.
const LISTED_CLIENTS: usize = 64;

/// A trace's summary, with a scenario that has its objects' popularity and sizes, and its mean rate.
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Fit {
    /// The trace.
    #[serde(flatten)]
    pub trace: TraceSummary,
    /// The scenario's file.
    pub scenario: PathBuf,
    /// The model of the fitted scenario against a replay of the trace, for one LRU cache of several
    /// sizes.
    pub fit: Vec<FitError>,
    /// What a reader should know.
    pub warnings: Vec<String>,
}

/// The model against the trace, at one size of cache.
#[derive(Debug, Clone, Copy, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct FitError {
    /// The objects that the cache holds.
    pub size: u64,
    /// The hit ratio when the trace is replayed from an empty cache.
    pub replayed: f64,
    /// The model's hit ratio, which is that of independent requests in the steady state.
    pub modelled: f64,
    /// The model's hit ratio less the replayed one.
    pub error: f64,
}

fn are_uneven(sizes: &[u64]) -> bool {
    sizes.iter().any(|bytes| *bytes != sizes[0])
}

/// Writes the fitted scenario. `sizes` has the bytes of each object whose size is known.
fn scenario_text(profile: &Profile, sizes: &[u64]) -> String {
    let size = match sizes.first() {
        None => "# size = \"1MB\"              # the trace has no sizes".to_owned(),
        Some(first) if !are_uneven(sizes) => format!("size = \"{first}B\""),
        _ => "size = { kind = \"table\", column = \"bytes\" }".to_owned(),
    };
    let span = profile
        .times
        .map(|(first, last)| last - first)
        .filter(|&span| span > 0.0);
    let rate_of = |requests: u64| {
        let seconds = span.unwrap_or(profile.requests as f64);
        format!("\"{:.5e}/s\"", requests as f64 / seconds)
    };
    let mut rate = rate_of(profile.requests);
    if span.is_none() {
        rate += "  # the trace spans no time";
    }
    if let count @ 2..=LISTED_CLIENTS = profile.clients.len() {
        let each = Vec::from_iter(profile.clients.iter().map(|client| rate_of(client.1)));
        rate += &format!(
            "\n# In its place, with a router in `at` for each of the trace's {count} clients, busiest first:\n# rate = [{}]",
            each.join(", ")
        );
    }
    format!(
        "# Fitted to a trace of {} requests. Put your own network in [topology] and [[repositories]].\n\n\
         [topology]\nkind = \"line\"\nnodes = 1\n\n\
         [catalog]\npopularity = {{ kind = \"table\", file = \"{POPULARITY}\" }}\n{size}\n\n\
         [[repositories]]\nat = 1\nlink = {{ delay = \"20ms\" }}\n\n\
         [[clients]]\nat = \"all\"\ntotal_rate = {rate}\n\n\
         [[caches]]\nat = \"all\"\nsize = {}\n",
        profile.requests,
        profile.objects.len().div_ceil(10),
    )
}

impl Fit {
    /// Reads a trace as [`TraceSummary::read_with_progress`] does, and writes `scenario.toml` and
    /// `popularity.csv` to `folder`. Files that are there already stay, unless they may be
    /// replaced.
    pub fn write(
        trace: &Path,
        options: &[(&str, &str)],
        folder: &Path,
        replace: bool,
        progress: impl FnMut(f64),
    ) -> Result<Self> {
        Self::write_all(&[trace], options, folder, replace, progress)
    }

    /// Does what [`write`](Self::write) does for several files or patterns, which are one trace.
    pub fn write_all(
        traces: &[impl AsRef<Path>],
        options: &[(&str, &str)],
        folder: &Path,
        replace: bool,
        progress: impl FnMut(f64),
    ) -> Result<Self> {
        let paths = [SCENARIO, POPULARITY].map(|name| folder.join(name));
        if let Some(taken) = paths.iter().find(|path| !replace && path.exists()) {
            return Err(Error::input(format!("{} exists already", taken.display()))
                .with_help("choose another folder with --out, or add --force"));
        }
        let profile = Profile::of_files(traces, options, unstoppable(progress))?;
        if profile.objects.len() > MAX_ROWS {
            return Err(Error::input(format!(
                "{} has more objects than a table of popularity may",
                profile.files[0].display()
            ))
            .with_help("fit a part of it"));
        }
        let objects = || profile.objects.iter();
        let object_sizes = Vec::from_iter(objects().map(|own| own.bytes).filter(|&own| own > 0));
        let mut bundle = Bundle::new(folder, None)?;
        bundle.add(POPULARITY, |out: &mut dyn Write| {
            if are_uneven(&object_sizes) {
                writeln!(out, "requests,bytes")?;
                objects().try_for_each(|own| writeln!(out, "{},{}", own.requests, own.bytes.max(1)))
            } else {
                writeln!(out, "requests")?;
                objects().try_for_each(|own| writeln!(out, "{}", own.requests))
            }
        })?;
        bundle.add_text(SCENARIO, &scenario_text(&profile, &object_sizes))?;
        bundle.publish()?;

        let mut sizes = SHARES
            .map(|share| (share * profile.objects.len() as f64).ceil() as u64)
            .to_vec();
        sizes.dedup();
        let scenario = folder.join(SCENARIO);
        let swept = ScenarioFile::read(&scenario)?
            .into_builder()
            .sweep("caches.size", sizes.iter().copied().map(Size::objects))
            .run(Run::new().replications(1))
            .build()?;
        let results = cachenet_run::model(&swept)?;
        let compare = |(size, point): (u64, &Point)| {
            let replayed = 1.0 - profile.lru_misses(size) as f64 / profile.requests as f64;
            let modelled = point.summary.mean(Metric::HitRatio).unwrap_or_default();
            FitError {
                size,
                replayed,
                modelled,
                error: modelled - replayed,
            }
        };
        // The JSON has one list of warnings, which is this type's.
        let mut trace = TraceSummary::of(&profile);
        let warnings = std::mem::take(&mut trace.warnings);
        let pairs = sizes.into_iter().zip(&results.points);
        Ok(Self {
            fit: pairs.map(compare).collect(),
            trace,
            warnings,
            scenario,
        })
    }
}

impl fmt::Display for Fit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let row = |own: &FitError| {
            vec![
                own.size.to_string(),
                format!("{:.4}", own.replayed),
                format!("{:.4}", own.modelled),
                format!("{:+.4}", own.error),
            ]
        };
        let header = ["LRU size", "replayed hit ratio", "model", "error"];
        let grid = Grid::new(header, self.fit.iter().map(row), 0);
        writeln!(f, "{}\n{grid}", self.trace)?;
        let errors = self.fit.iter().map(|own| own.error.abs());
        let worst = errors.fold(0.0, f64::max);
        writeln!(
            f,
            "The model's LRU hit ratio is up to {worst:.3} from replaying the trace. It takes requests to be independent, so it"
        )?;
        let firsts = 100.0 * self.trace.objects as f64 / self.trace.requests as f64;
        writeln!(
            f,
            "misses the hits of bursts, and it has no first requests, which are {firsts:.1}% of the trace and never hit."
        )?;
        self.warnings
            .iter()
            .try_for_each(|warning| writeln!(f, "{warning}"))?;
        writeln!(
            f,
            "The scenario is {}. With clients.trace, `model` and `plan` take the log itself.",
            self.scenario.display()
        )
    }
}
