//! Turns traces into requests in order of time.

use std::collections::BTreeMap;
use std::ops::RangeInclusive;
use std::sync::Arc;

use hashbrown::HashMap;

use super::Request;
use super::object_sizes::ObjectSizes;
use super::shared_reading::{PIECE, Piece, Seat};
use super::sizes::MAX_BYTES;
use super::trace::preview::Preview;
use super::trace::profile::make_room;
use super::trace::survey::Survey;
use super::trace::{Reader, Record, TraceFile};
use cachenet_base::checkpoint::Archive;
use cachenet_base::error::{Error, Result};
use cachenet_base::random::{Purpose, Seed, below};
use cachenet_base::sorting::Arrange;

/// How a trace's requests find their routers.
#[derive(Debug, Clone)]
pub enum Assignment {
    /// Each client is the router of its name. The map leads from the key of a router's name to the router.
    Named(Arc<HashMap<u64, u32>>),
    /// Each client has one of these routers, the same in every replication.
    Hashed(Vec<u32>),
    /// Each request draws one of these routers.
    Drawn(Vec<u32>),
}

/// What the caches need to know of an object's size at a request that does not show it.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Sizing {
    /// No size is needed, because no cache counts bytes.
    Unneeded,
    /// The caches need the size of the object's latest whole response so far.
    Latest,
    /// The caches need the size of the object's latest whole response, or of its next one if it has had none.
    LatestOrLater,
}

/// A trace as a scenario uses it.
#[derive(Debug, Clone)]
pub struct TraceSpec {
    pub files: Arc<[TraceFile]>,
    /// The survey of the files' times. With a survey, the requests come in the order of their times.
    pub survey: Option<Arc<Survey>>,
    pub preview: Arc<Preview>,
    pub sizing: Sizing,
    pub assignment: Assignment,
    /// The seconds between requests, if they have no times.
    pub gap: Option<f64>,
    /// The time in the file at which the run starts.
    pub origin: f64,
    /// The factor on the times, which is 1 unless a plan asks what faster demand would do.
    pub time_scale: f64,
    /// The bytes sent for a request that has none.
    pub default_bytes: u64,
    /// The trace's row in the table of clients, if there is such a table.
    pub group: u16,
    /// The ranges of ids that the repositories hold. The list is empty unless some repository has a range.
    pub held: Vec<RangeInclusive<u64>>,
}

impl TraceSpec {
    pub fn open(&self) -> Result<Reader> {
        Reader::open(&self.files, self.survey.as_deref())
    }

    /// A key that differs between traces that give different requests.
    pub fn identity(&self) -> String {
        format!("{:?} {} {:?}", self.files, self.survey.is_some(), self.gap)
    }

    /// A key shared by traces that can be read together: they agree in their requests, times, sizes and clients.
    pub fn reading_identity(&self) -> String {
        let mut clients: Vec<u64> = Vec::new();
        if let Assignment::Named(routers) = &self.assignment {
            clients.extend(routers.keys());
            clients.arrange();
        }
        format!(
            "{} {} {:?} {} {clients:?}",
            self.identity(),
            self.origin,
            self.sizing,
            self.default_bytes
        )
    }

    /// A key that differs between traces whose requests differ in objects, times or routers.
    pub fn replay_identity(&self) -> String {
        let routers = match &self.assignment {
            Assignment::Named(routers) => format!("{:?}", BTreeMap::from_iter(routers.iter())),
            other => format!("{other:?}"),
        };
        format!(
            "{} {routers} {} {} {:?}",
            self.reading_identity(),
            self.group,
            self.time_scale,
            self.held
        )
    }

    /// Opens the files for a replay, in which a named client must be a router.
    fn open_for_replay(&self) -> Result<Reader> {
        let mut reader = self.open()?;
        if let Assignment::Named(routers) = self.assignment.clone() {
            reader.restrict_clients(move |client| routers.contains_key(&client));
        }
        Ok(reader)
    }
}

/// The size that is assumed for an object of which the `traces` show nothing.
fn assumed_bytes(traces: &[TraceSpec]) -> u64 {
    let defaults = traces.iter().map(|trace| trace.default_bytes);
    defaults.fold(1, u64::max)
}

/// Where a trace's records come from, with the latest piece of them.
enum Records<'a> {
    Own(Box<Reader>, Vec<Record>),
    /// The seat at a shared reading, and the trace's index in it.
    Shared(&'a Seat, usize, Arc<Piece>),
}

impl Records<'_> {
    #[inline]
    fn latest(&self) -> &[Record] {
        match self {
            Self::Own(_, records) => records,
            Self::Shared(.., piece) => &piece.records,
        }
    }

    fn read_next(&mut self, trace: &TraceSpec) -> Result<()> {
        match self {
            Self::Own(reader, records) => {
                records.resize(PIECE, Record::default());
                reader.fill(records).map(|filled| records.truncate(filled))
            }
            Self::Shared(seat, index, piece) => seat
                .next_piece(*index, &|| trace.open_for_replay())
                .map(|next| *piece = next),
        }
    }
}

/// One trace that is being read.
struct OpenTrace<'a> {
    trace: &'a TraceSpec,
    records: Records<'a>,
    /// `used` counts the records taken from the latest piece, and `count` those taken from the whole trace.
    used: usize,
    count: u64,
    /// The latest time so far. A request with an earlier time is made at this time instead.
    now: f64,
    seed: Seed,
}

impl OpenTrace<'_> {
    /// The time of the next request, or `None` at the end of the trace.
    fn next_time(&mut self) -> Result<Option<f64>> {
        if self.used == PIECE {
            self.records.read_next(self.trace)?;
            self.used = 0;
        }
        Ok(self
            .records
            .latest()
            .get(self.used)
            .map(|record| self.time_of(record)))
    }

    #[inline(always)]
    fn time_of(&self, record: &Record) -> f64 {
        let time = self
            .trace
            .gap
            .map_or(record.time - self.trace.origin, |gap| {
                (self.count + 1) as i64 as f64 * gap
            })
            * self.trace.time_scale;
        if time > self.now { time } else { self.now }
    }

    /// Turns the records at hand into requests, as many as there are and fit.
    fn take(&mut self, requests: &mut [Request]) -> usize {
        let records = &self.records.latest()[self.used..];
        let count = requests.len().min(records.len());
        for (record, request) in records.iter().zip(requests) {
            let among =
                |routers: &[u32], bits| routers[below(bits, routers.len() as u64).0 as usize];
            let router = match &self.trace.assignment {
                Assignment::Drawn(routers) if routers.len() == 1 => routers[0],
                Assignment::Drawn(routers) => among(routers, self.seed.hash(self.count)),
                Assignment::Hashed(routers) => among(routers, Seed::new(0).hash(record.client)),
                Assignment::Named(routers) => routers[&record.client],
            };
            self.now = self.time_of(record);
            self.count += 1;
            *request = Request {
                time: self.now,
                object: record.object,
                chunks: 1,
                bytes: if record.bytes == 0 {
                    self.trace.default_bytes
                } else {
                    record.bytes.min(MAX_BYTES as u64)
                },
                size: record.size.min(MAX_BYTES as u64),
                http: record.http,
                router,
                row: 0,
                group: self.trace.group,
            };
        }
        self.used += count;
        count
    }
}

pub struct Replay<'a> {
    traces: &'a [TraceSpec],
    feeds: Vec<OpenTrace<'a>>,
    seat: Option<&'a Seat>,
    /// `count` is the number of requests given out, and `saved_count` is that number at the checkpoint.
    count: u64,
    saved_count: u64,
    /// The objects' sizes. The table is made when first needed, so a trace of whole objects takes no memory for it.
    sizes: Option<ObjectSizes>,
}

impl<'a> Replay<'a> {
    /// Starts a replay of the `traces`. With a `seat`, the replay shares their reading with other replications.
    pub fn new(traces: &'a [TraceSpec], seed: Seed, seat: Option<&'a Seat>) -> Result<Self> {
        let feed = |(index, trace): (u64, &'a TraceSpec)| {
            let records = match seat {
                Some(seat) => Records::Shared(seat, index as usize, Arc::default()),
                None => Records::Own(Box::new(trace.open_for_replay()?), Vec::new()),
            };
            let seed = seed.of(Purpose::Arrivals).child(index);
            Ok(OpenTrace {
                trace,
                records,
                used: PIECE,
                count: 0,
                now: 0.0,
                seed,
            })
        };
        let feeds = (0..).zip(traces).map(feed).collect::<Result<_>>()?;
        Ok(Self {
            traces,
            feeds,
            seat,
            saved_count: 0,
            count: 0,
            sizes: None,
        })
    }

    /// Saves or loads how far the replay has come. After loading, the replay must [catch up](Self::catch_up).
    pub fn checkpoint(&mut self, archive: &mut Archive) {
        self.saved_count = self.count;
        archive.field(&mut self.saved_count);
    }

    /// Reads the traces again up to the checkpoint, unless `go_on` gives an error.
    pub fn catch_up(&mut self, go_on: &dyn Fn() -> Result<()>) -> Result<()> {
        let mut batch = vec![Request::default(); PIECE];
        while self.count < self.saved_count && self.fill(&mut batch)? > 0 {
            go_on()?;
        }
        Ok(())
    }

    /// Overwrites the start of `batch` with the next requests, and gives their number: 0 only at
    /// the end. Of requests at one time, those of the earlier trace come first.
    pub fn fill(&mut self, batch: &mut [Request]) -> Result<usize> {
        let filled = self.merge(batch)?;
        let requests = &mut batch[..filled];
        self.check_held(requests)?;
        let least = assumed_bytes(self.traces);
        let needs_sizes = self.traces[0].sizing != Sizing::Unneeded;
        if needs_sizes && self.sizes.is_none() && requests.iter().any(|request| request.size == 0) {
            let find = || self.sizes_so_far(least);
            self.sizes = Some(self.seat.map_or_else(find, |seat| seat.sizes(find))?);
        }
        if let Some(sizes) = &mut self.sizes {
            sizes.complete(requests, least)?;
        }
        self.count += filled as u64;
        Ok(filled)
    }

    /// Refuses a request for an object that no repository holds.
    fn check_held(&self, requests: &[Request]) -> Result<()> {
        let held = &self.traces[0].held;
        if held.is_empty() {
            return Ok(());
        }
        let is_held = |request: &Request| held.iter().any(|range| range.contains(&request.object));
        let Some(place) = requests.iter().position(|request| !is_held(request)) else {
            return Ok(());
        };
        let problem = format!(
            "repositories.objects: request {} of the trace is for the object {}, which no repository holds",
            self.count + place as u64 + 1,
            requests[place].object
        );
        Err(Error::input(problem).with_help("widen a range, or add a repository with objects = \"all\"; an id that is no number counts as its hash"))
    }

    /// Finds the objects' sizes by reading the traces again, up to the present request and if need be to their end.
    #[cold]
    fn sizes_so_far(&self, least: u64) -> Result<ObjectSizes> {
        let mut again = Replay::new(self.traces, Seed::new(0), None)?;
        let mut sizes = ObjectSizes::default();
        let mut batch = vec![Request::default(); PIECE];
        for done in (0..self.count).step_by(PIECE) {
            let filled = again.merge(&mut batch[..PIECE.min((self.count - done) as usize)])?;
            sizes.complete(&mut batch[..filled], least)?;
        }
        if self.traces[0].sizing == Sizing::LatestOrLater {
            while let filled @ 1.. = again.merge(&mut batch)? {
                sizes.foresee(&batch[..filled])?;
            }
            sizes.assume_mean();
        }
        Ok(sizes)
    }

    /// Merges the traces' next requests into `batch`. A request that does not show its object's size has the size 0.
    fn merge(&mut self, batch: &mut [Request]) -> Result<usize> {
        let mut filled = 0;
        let step = if self.feeds.len() == 1 {
            batch.len()
        } else {
            1
        };
        while filled < batch.len() {
            let mut first: Option<(f64, &mut OpenTrace)> = None;
            for feed in &mut self.feeds {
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
        let read = self.feeds.iter().map(|feed| match &feed.records {
            Records::Own(reader, _) => reader.fraction_read(),
            Records::Shared(.., piece) => piece.fraction_read,
        });
        read.sum::<f64>() / self.feeds.len() as f64
    }

    /// What the user should know of the reading so far.
    pub fn warnings(&self) -> Vec<String> {
        let warnings = self.feeds.iter().flat_map(|feed| match &feed.records {
            Records::Own(reader, _) => reader.warnings(),
            Records::Shared(.., piece) => piece.warnings.clone(),
        });
        warnings.collect()
    }
}

/// How much there is to store in some traces.
#[derive(Debug, Clone, Copy)]
pub struct Footprint {
    pub objects: f64,
    /// The sum of the objects' sizes, each at its largest.
    pub bytes: f64,
}

impl Footprint {
    /// Measures the footprint in one pass over the `traces`.
    pub fn of(traces: &[TraceSpec]) -> Result<Self> {
        let mut sizes = foldhash::HashMap::<u64, u64>::default();
        let mut batch = vec![Record::default(); PIECE];
        for trace in traces {
            let mut reader = trace.open()?;
            while let filled @ 1.. = reader.fill(&mut batch)? {
                make_room(&mut sizes, "objects")?;
                for record in &batch[..filled] {
                    let largest = sizes.entry(record.object).or_default();
                    *largest = record.bytes.max(record.size).max(*largest);
                }
            }
        }
        let assumed = assumed_bytes(traces);
        let bytes: u128 = sizes
            .values()
            .map(|&bytes| u128::from(if bytes == 0 { assumed } else { bytes }))
            .sum();
        Ok(Self {
            objects: sizes.len() as f64,
            bytes: bytes as f64,
        })
    }
}

/// For each request of `traces`, the number of the next request for the same object, or `u32::MAX` if there is none.
pub fn lookahead(traces: &[TraceSpec]) -> Result<Vec<u32>> {
    let mut replay = Replay::new(traces, Seed::new(0), None)?;
    let mut batch = vec![Request::default(); PIECE];
    let mut next = Vec::new();
    let mut latest = HashMap::new();
    let available = cachenet_base::memory::available();
    while let filled @ 1.. = replay.merge(&mut batch)? {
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
