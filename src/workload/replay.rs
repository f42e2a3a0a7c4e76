//! Turns traces into requests in order of time.

use std::sync::Arc;

use hashbrown::HashMap;

use super::Request;
use super::trace::{Reader, Record, TraceFile};
use crate::error::{Error, Result};
use crate::random::{Purpose, Seed, below};

const BLOCK: usize = 2048;

/// How a trace's requests find their routers.
#[derive(Debug, Clone)]
pub(crate) enum Assignment {
    /// The client is the router. By the keys of the routers' names.
    Named(Arc<HashMap<u64, u32>>),
    /// Each client has one of these routers, the same in every replication.
    Hashed(Vec<u32>),
    /// Each request draws one of these.
    Drawn(Vec<u32>),
}

/// A trace as a scenario uses it.
#[derive(Debug, Clone)]
pub(crate) struct Trace {
    pub file: TraceFile,
    pub assignment: Assignment,
    /// The seconds between requests, if they have no times.
    pub gap: Option<f64>,
    /// The time in the file at which the run starts.
    pub origin: f64,
    /// The size of a request that has none.
    pub default_bytes: u64,
}

/// One trace that is being read.
struct Feed<'a> {
    trace: &'a Trace,
    reader: Reader,
    records: Vec<Record>,
    /// How many of the records have been used, and of all so far.
    used: usize,
    count: u64,
    /// The latest time so far. A request whose own is earlier is made at this one.
    now: f64,
    seed: Seed,
}

impl Feed<'_> {
    /// The time of the next request; none at the end.
    fn next_time(&mut self) -> Result<Option<f64>> {
        if self.used == self.records.len() && self.used == BLOCK {
            let filled = self.reader.fill(&mut self.records)?;
            self.records.truncate(filled);
            self.used = 0;
        }
        Ok(self.records.get(self.used).map(|record| self.time_of(record)))
    }

    #[inline(always)]
    fn time_of(&self, record: &Record) -> f64 {
        let time = self
            .trace
            .gap
            .map_or(record.time - self.trace.origin, |gap| (self.count + 1) as i64 as f64 * gap);
        if time > self.now { time } else { self.now }
    }

    /// Turns the records at hand into requests, as many as there are and fit.
    fn take(&mut self, requests: &mut [Request]) -> usize {
        let count = requests.len().min(self.records.len() - self.used);
        for (index, request) in (self.used..).zip(&mut requests[..count]) {
            let record = self.records[index];
            let among = |routers: &[u32], bits| routers[below(bits, routers.len() as u64).0 as usize];
            let router = match &self.trace.assignment {
                Assignment::Drawn(routers) if routers.len() == 1 => routers[0],
                Assignment::Drawn(routers) => among(routers, self.seed.hash(self.count)),
                Assignment::Hashed(routers) => among(routers, Seed::new(0).hash(record.client)),
                Assignment::Named(routers) => routers[&record.client],
            };
            self.now = self.time_of(&record);
            self.count += 1;
            let bytes = if record.bytes == 0 {
                self.trace.default_bytes
            } else {
                record.bytes.min(super::sizes::MAX_BYTES as u64)
            };
            *request = Request { time: self.now, object: record.object, chunks: 1, bytes, router, row: 0 };
        }
        self.used += count;
        count
    }
}

pub(crate) struct Replay<'a>(Vec<Feed<'a>>);

impl<'a> Replay<'a> {
    pub fn new(traces: &'a [Trace], seed: Seed) -> Result<Self> {
        let feed = |(index, trace): (u64, &'a Trace)| {
            let mut reader = Reader::open(&trace.file)?;
            if let Assignment::Named(routers) = trace.assignment.clone() {
                reader.restrict_clients(move |client| routers.contains_key(&client));
            }
            let (records, seed) = (vec![Record::default(); BLOCK], seed.of(Purpose::Arrivals).child(index));
            Ok(Feed { trace, reader, records, used: BLOCK, count: 0, now: 0.0, seed })
        };
        (0..).zip(traces).map(feed).collect::<Result<_>>().map(Self)
    }

    /// Overwrites the start of `batch` with the next requests, and gives their number: 0 only at the end. Of requests at one
    /// time, those of the earlier trace come first.
    pub fn fill(&mut self, batch: &mut [Request]) -> Result<usize> {
        let (mut filled, step) = (0, if self.0.len() == 1 { batch.len() } else { 1 });
        while filled < batch.len() {
            let mut first: Option<(f64, &mut Feed)> = None;
            for feed in &mut self.0 {
                if let Some(time) = feed
                    .next_time()?
                    .filter(|time| first.as_ref().is_none_or(|(earliest, _)| time < earliest))
                {
                    first = Some((time, feed));
                }
            }
            let Some((_, feed)) = first else { break };
            let end = batch.len().min(filled + step);
            filled += feed.take(&mut batch[filled..end]);
        }
        Ok(filled)
    }

    pub fn fraction_read(&self) -> f64 {
        self.0.iter().map(|feed| feed.reader.fraction_read()).sum::<f64>() / self.0.len() as f64
    }
}

/// For each request of `traces`, the number of the next for the same object, or the greatest number if there is none.
pub(crate) fn lookahead(traces: &[Trace]) -> Result<Vec<u32>> {
    let (mut replay, mut batch) = (Replay::new(traces, Seed::new(0))?, vec![Request::default(); BLOCK]);
    let (mut next, mut latest, available) = (Vec::new(), HashMap::new(), crate::memory::available());
    while let filled @ 1.. = replay.fill(&mut batch)? {
        if next.len() + filled >= u32::MAX as usize
            || 12.0 * next.len() as f64 + 60.0 * latest.len() as f64 > available
        {
            return Err(Error::input(format!(
                "the look-ahead for over {} requests cannot fit in memory",
                next.len()
            ))
            .with_help("use a shorter trace"));
        }
        for request in &batch[..filled] {
            let number = next.len() as u32;
            latest
                .insert(request.object, number)
                .into_iter()
                .for_each(|earlier| next[earlier as usize] = number);
            next.push(u32::MAX);
        }
    }
    Ok(next)
}
