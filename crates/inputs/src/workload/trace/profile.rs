//! What one pass over a trace shows: counts, popularity, and the misses of an LRU cache of every
//! size.

use std::cmp::Reverse;
use std::hash::Hash;
use std::path::{Path, PathBuf};

use foldhash::{HashMap, HashMapExt};

use super::stack::Stack;
use super::survey::{Disorder, DisorderMeter, Survey};
use super::{Layout, Reader, Record, Role, TraceFile, paths};
use crate::workload::http::{CacheStatus, Observed};
use cachenet_base::error::{Error, Result};
use cachenet_base::memory;
use cachenet_base::units::{show_bytes, show_count};

const BATCH: usize = 4096;
/// The most objects, or clients, that the stack can count.
const MAX_DISTINCT: usize = u32::MAX as usize / 2;
/// The fewest requests of an object in the Zipf fit. Fewer say little of its popularity.
const FITTED_COUNT: u64 = 10;
const FITTED_RANKS: usize = 10;

/// An object of a trace.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Object {
    pub key: u64,
    pub requests: u64,
    /// The largest size that a request gave; 0 if none did.
    pub bytes: u64,
}

/// A power law through the most popular objects.
#[derive(Debug, Clone, Copy)]
pub struct ZipfFit {
    pub alpha: f64,
    /// How many objects the fit covers.
    pub ranks: usize,
}

#[derive(Debug, Default)]
pub struct Profile {
    pub layout: Layout,
    pub requests: u64,
    /// The bytes sent for all requests whose size is known.
    pub bytes: u64,
    pub requests_without_size: u64,
    /// The earliest and the latest time.
    pub times: Option<(f64, f64)>,
    /// How far the files are out of order.
    pub disorder: Disorder,
    pub files: Vec<PathBuf>,
    /// `filtered` counts rows that filters or the time window left out, and `skipped` the bad, cut-off or sizeless.
    pub filtered: u64,
    pub skipped: u64,
    pub observed: Observed,
    pub warnings: Vec<String>,
    /// The trace's objects, sorted by falling number of requests and then by key.
    pub objects: Vec<Object>,
    /// Each client's key and requests, sorted by falling requests and then by key. Empty if the trace has no clients.
    pub clients: Vec<(u64, u64)>,
    /// The hits of LRU caches of 1, 2, ... objects.
    hits: Vec<u64>,
}

#[derive(Default)]
struct Totals {
    requests: u64,
    bytes: u64,
    slot: usize,
}

impl Profile {
    /// Profiles the trace in `paths`, which are files or patterns. `options` are the keys of a scenario's `trace` with
    /// their values. Several files are merged by time, which takes a pass more.
    pub fn of_files(
        paths: &[impl AsRef<Path>],
        options: &[(&str, &str)],
        mut progress: impl FnMut(f64) -> Result<()>,
    ) -> Result<Self> {
        let paths = paths::expand_all(paths)?;
        if paths.is_empty() {
            return Err(Error::input("the trace has no files").with_help("name at least one"));
        }
        let files = TraceFile::all(&paths, options)?;
        let survey = (files.len() > 1)
            .then(|| Survey::take(&files, |read| progress(read / 2.0)))
            .transpose()?;
        let done = if survey.is_some() { 0.5 } else { 0.0 };
        let mut reader = Reader::open(&files, survey.as_ref())?;
        let mut profile = Self::read(&mut reader, |read| progress(done + (1.0 - done) * read))?;
        if let Some(survey) = survey {
            profile.disorder = survey.disorder();
            profile.warnings.extend(survey.warning(&files));
        }
        profile.files = paths;
        Ok(profile)
    }

    /// Profiles the rest of `reader`, and tells `progress` the fraction read. An error from `progress` ends the
    /// reading.
    pub fn read(reader: &mut Reader, mut progress: impl FnMut(f64) -> Result<()>) -> Result<Self> {
        let mut profile = Self {
            layout: reader.layout().clone(),
            ..Self::default()
        };
        let mut objects = HashMap::<u64, Totals>::new();
        let mut clients = HashMap::<u64, u64>::new();
        let mut stack = Stack::default();
        let mut meter = DisorderMeter::new();
        let has_clients = profile.layout.has(Role::Client);
        let mut batch = vec![Record::default(); BATCH];
        while let filled @ 1.. = reader.fill(&mut batch)? {
            make_room(&mut objects, "objects")?;
            make_room(&mut clients, "clients")?;
            for record in &batch[..filled] {
                if stack.is_full() {
                    stack.compact(objects.values_mut().map(|tally| &mut tally.slot));
                }
                let tally = objects.entry(record.object).or_default();
                match tally.requests {
                    0 => profile.hits.push(0),
                    _ => profile.hits[stack.remove(tally.slot) - 1] += 1,
                }
                *tally = Totals {
                    requests: tally.requests + 1,
                    bytes: tally.bytes.max(record.bytes).max(record.size),
                    slot: stack.push(),
                };
                if has_clients {
                    *clients.entry(record.client).or_default() += 1;
                }
                profile.count(record);
                meter.add(record.time);
            }
            progress(reader.fraction_read())?;
        }
        let left_out = reader.left_out();
        profile.filtered = left_out.filtered;
        profile.skipped = left_out.bad + left_out.cut_off.len() as u64 + left_out.sizeless;
        profile.warnings = reader.warnings();
        profile.disorder = meter.disorder;
        for size in 1..profile.hits.len() {
            profile.hits[size] += profile.hits[size - 1];
        }
        let object = |(key, totals): (u64, Totals)| Object {
            key,
            requests: totals.requests,
            bytes: totals.bytes,
        };
        profile.objects = objects.into_iter().map(object).collect();
        profile
            .objects
            .sort_unstable_by_key(|object| (Reverse(object.requests), object.key));
        profile.clients = clients.into_iter().collect();
        profile
            .clients
            .sort_unstable_by_key(|&(key, requests)| (Reverse(requests), key));
        Ok(profile)
    }

    fn count(&mut self, record: &Record) {
        self.requests += 1;
        self.bytes = self.bytes.saturating_add(record.bytes);
        self.requests_without_size += u64::from(record.bytes == 0);
        if record.http.cache_status != CacheStatus::NotLogged {
            self.observed.add(record.http.cache_status, record.bytes);
        }
        if !record.time.is_nan() {
            let (earliest, latest) = self.times.unwrap_or((record.time, record.time));
            self.times = Some((earliest.min(record.time), latest.max(record.time)));
        }
    }

    /// The misses of an LRU cache of `size` objects that starts empty.
    pub fn lru_misses(&self, size: u64) -> u64 {
        self.requests
            - self.hits[..size.min(self.hits.len() as u64) as usize]
                .last()
                .unwrap_or(&0)
    }

    /// The least-squares line through log count against log rank, at ranks about a tenth apart so
    /// that each decade weighs about the same. It leaves out the rare objects, whose counts are
    /// mostly chance.
    pub fn zipf(&self) -> Option<ZipfFit> {
        let ranks = self
            .objects
            .partition_point(|object| object.requests >= FITTED_COUNT);
        let spaced = std::iter::successors(Some(1), |rank| Some(rank + 1 + rank / 10))
            .take_while(|&rank| rank <= ranks);
        let log_count = |rank: usize| (self.objects[rank - 1].requests as f64).ln();
        let point = |rank: usize| ((rank as f64).ln(), log_count(rank));
        let points: Vec<(f64, f64)> = spaced.map(point).collect();
        let centre = points.iter().map(|(x, _)| x).sum::<f64>() / points.len() as f64;
        let covariance: f64 = points
            .iter()
            .map(|(x, y)| (x - centre) * (y - points[0].1))
            .sum();
        let variance: f64 = points.iter().map(|(x, _)| (x - centre).powi(2)).sum();
        (ranks >= FITTED_RANKS).then(|| ZipfFit {
            alpha: (covariance / variance).abs(),
            ranks,
        })
    }
}

/// Wraps `progress` in a callback that never asks to stop.
pub fn unstoppable(mut progress: impl FnMut(f64)) -> impl FnMut(f64) -> Result<()> {
    move |fraction| {
        progress(fraction);
        Ok(())
    }
}

/// Lets `table` take a batch more, unless that needs more memory than there is.
pub fn make_room<K: Hash + Eq, V>(table: &mut HashMap<K, V>, what: &str) -> Result<()> {
    if table.capacity() - table.len() >= BATCH {
        return Ok(());
    }
    // Growing needs room for a table of twice the size, and for the lists that are made from it.
    let needed = 4 * table.len() * size_of::<(K, V)>();
    let too_many = table.len() > MAX_DISTINCT || !memory::has_room_for(needed);
    if too_many || table.try_reserve(BATCH).is_err() {
        let count = show_count(table.len() as f64);
        return Err(Error::input(format!(
            "the trace has over {count} {what}, and counting them needs {} more memory",
            show_bytes(needed as f64)
        ))
        .with_help("use a part of the trace, or a machine with more memory"));
    }
    Ok(())
}
