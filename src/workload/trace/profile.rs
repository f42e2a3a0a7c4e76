//! What one pass over a trace shows: counts, popularity, and the misses of an LRU cache of every size.

use std::cmp::Reverse;
use std::hash::Hash;

use foldhash::{HashMap, HashMapExt};

use super::stack::Stack;
use super::{Layout, Reader, Record};
use crate::error::{Error, Result};
use crate::memory;
use crate::units::{show_bytes, show_count};

const BATCH: usize = 4096;
/// The most objects, or clients, that the stack can count.
const MAX_DISTINCT: usize = u32::MAX as usize / 2;
/// Fewer requests than this say little of an object's popularity.
const FITTED_COUNT: u64 = 10;
const FITTED_RANKS: usize = 10;

/// An object of a trace.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Object {
    pub key: u64,
    pub requests: u64,
    /// The largest size that a request gave; 0 if none did.
    pub bytes: u64,
}

/// A power law through the most popular objects.
#[derive(Debug, Clone, Copy)]
pub(crate) struct ZipfFit {
    pub alpha: f64,
    /// How many objects it covers.
    pub ranks: usize,
}

#[derive(Debug, Default)]
pub(crate) struct Profile {
    pub layout: Layout,
    pub requests: u64,
    /// Of all requests whose size is known.
    pub bytes: u64,
    pub requests_without_size: u64,
    /// The earliest and the latest time.
    pub times: Option<(f64, f64)>,
    /// Requests with an earlier time than the one before.
    pub steps_backwards: u64,
    /// By falling number of requests, then by key.
    pub objects: Vec<Object>,
    /// Keys with their numbers of requests, in the same order. Empty if the trace has no clients.
    pub clients: Vec<(u64, u64)>,
    /// The hits of LRU caches of 1, 2, ... objects.
    hits: Vec<u64>,
}

#[derive(Default)]
struct Tally {
    requests: u64,
    bytes: u64,
    slot: usize,
}

impl Profile {
    /// Like [`read`](Self::read), with the keys of a scenario's `trace` and their values as `options`.
    pub fn of_file(
        path: &std::path::Path,
        options: &[(&str, &str)],
        progress: impl FnMut(f64),
    ) -> Result<Self> {
        let mut file = super::TraceFile::new(path);
        options.iter().try_for_each(|(key, value)| file.set(key, value))?;
        Self::read(&mut Reader::open(&file)?, progress)
    }

    /// Reads to the end, and tells `progress` the fraction read as it goes.
    pub fn read(reader: &mut Reader, mut progress: impl FnMut(f64)) -> Result<Self> {
        let mut profile = Self { layout: reader.layout(), ..Self::default() };
        let (mut objects, mut clients) = (HashMap::<u64, Tally>::new(), HashMap::<u64, u64>::new());
        let (mut stack, mut previous_time) = (Stack::default(), f64::NAN);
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
                *tally = Tally {
                    requests: tally.requests + 1,
                    bytes: tally.bytes.max(record.bytes),
                    slot: stack.push(),
                };
                if profile.layout.has_client {
                    *clients.entry(record.client).or_default() += 1;
                }
                profile.count(record, previous_time);
                previous_time = record.time;
            }
            progress(reader.fraction_read());
        }
        for size in 1..profile.hits.len() {
            profile.hits[size] += profile.hits[size - 1];
        }
        let objects =
            objects.into_iter().map(|(key, Tally { requests, bytes, .. })| Object { key, requests, bytes });
        profile.objects = objects.collect();
        profile.objects.sort_unstable_by_key(|object| (Reverse(object.requests), object.key));
        profile.clients = clients.into_iter().collect();
        profile.clients.sort_unstable_by_key(|&(key, requests)| (Reverse(requests), key));
        Ok(profile)
    }

    fn count(&mut self, record: &Record, previous_time: f64) {
        self.requests += 1;
        self.bytes = self.bytes.saturating_add(record.bytes);
        self.requests_without_size += u64::from(record.bytes == 0);
        self.steps_backwards += u64::from(record.time < previous_time);
        if self.layout.has_time {
            let (earliest, latest) = self.times.unwrap_or((record.time, record.time));
            self.times = Some((earliest.min(record.time), latest.max(record.time)));
        }
    }

    /// The misses of an LRU cache of `size` objects that starts empty.
    pub fn lru_misses(&self, size: u64) -> u64 {
        self.requests - self.hits[..size.min(self.hits.len() as u64) as usize].last().unwrap_or(&0)
    }

    /// The least-squares line through log count against log rank, at ranks about a tenth apart so that each decade
    /// weighs about the same. It leaves out the rare objects, whose counts are mostly chance.
    pub fn zipf(&self) -> Option<ZipfFit> {
        let ranks = self.objects.partition_point(|object| object.requests >= FITTED_COUNT);
        let spaced = std::iter::successors(Some(1), |rank| Some(rank + 1 + rank / 10))
            .take_while(|&rank| rank <= ranks);
        let points: Vec<(f64, f64)> =
            spaced.map(|rank| ((rank as f64).ln(), (self.objects[rank - 1].requests as f64).ln())).collect();
        let centre = points.iter().map(|(x, _)| x).sum::<f64>() / points.len() as f64;
        let covariance: f64 = points.iter().map(|(x, y)| (x - centre) * (y - points[0].1)).sum();
        let variance: f64 = points.iter().map(|(x, _)| (x - centre).powi(2)).sum();
        (ranks >= FITTED_RANKS).then(|| ZipfFit { alpha: (covariance / variance).abs(), ranks })
    }
}

/// Lets `table` take a batch more, unless that needs more memory than there is.
fn make_room<K: Hash + Eq, V>(table: &mut HashMap<K, V>, what: &str) -> Result<()> {
    if table.capacity() - table.len() >= BATCH {
        return Ok(());
    }
    // A table of twice the size, and the lists that are made from it.
    let needed = (4 * table.len() * size_of::<(K, V)>()) as f64;
    let too_many = table.len() > MAX_DISTINCT || (needed > 1e7 && needed > memory::available());
    if too_many || table.try_reserve(BATCH).is_err() {
        let count = show_count(table.len() as f64);
        return Err(Error::input(format!(
            "the trace has over {count} {what}, and counting them needs {} more memory",
            show_bytes(needed)
        ))
        .with_help("use a part of the trace, or a machine with more memory"));
    }
    Ok(())
}
