//! A small weighted sample of a trace's objects, which stands for the whole trace in caches of any
//! size above a floor.
//!
//! 1. Repeats that would hit in any such cache are [folded](fold) into counts.
//! 2. Each object is [drawn](draw) with a chance p that grows with its size and its remaining requests.
//! 3. A drawn object keeps all its remaining requests. It takes 1/p times its room in a cache, and each
//!    of its requests counts 1/p times (Horvitz and Thompson, "A Generalization of Sampling Without
//!    Replacement from a Finite Universe").
//! 4. Whatever demand the sample then lacks or has in excess at a router is a [`Remainder`]. It is
//!    taken to fare as a repeat does, so only misses are estimated, and totals are exact.
//!
//! Sampling by object follows Waldspurger et al., "Efficient MRC Construction with SHARDS". The trace is
//! read twice: once to count, and once to collect.

mod draw;
mod fold;

use indexmap::IndexMap;

use super::Request;
use super::http::Http;
use super::replay::{Replay, TraceSpec};
use super::shared_reading::PIECE;
use cachenet_base::error::Result;
use cachenet_base::random::Seed;
use draw::Census;
pub use draw::{UNIT, VARIANCE_GROUPS};
use fold::{Fate, Filter};

/// The smallest cache for which a sample holds, as a share of what the trace has to store.
const FLOOR: f64 = 0.00025;

/// What the caches that a sample is for make of a request.
pub trait Caching {
    /// The room that an object of so many bytes takes, in bytes or as one object.
    fn room(&self, bytes: u64) -> u64;

    /// Whether a request with this `http` passes every cache without a lookup.
    fn is_bypassed(&self, http: Http) -> bool;

    /// The seconds after a request with this `http` for which a repeat is all but sure to find a copy. The result is
    /// below 0 if some cache would not store the response.
    fn safe_seconds(&self, http: Http) -> f64;

    /// How many requests in close succession can still change a cache.
    fn telling_requests(&self) -> u32;
}

/// A point in a trace, or a length: whichever of the two is reached first.
#[derive(Debug, Clone, Copy)]
pub struct Limit {
    pub requests: u64,
    pub seconds: f64,
}

impl Limit {
    pub const NONE: Self = Self {
        requests: u64::MAX,
        seconds: f64::INFINITY,
    };
}

/// Which requests of some traces to sample, and for what.
pub struct Recipe<'a> {
    pub traces: &'a [TraceSpec],
    pub seed: Seed,
    pub warmup: Limit,
    pub measure: Limit,
    pub caching: &'a dyn Caching,
    /// About how many requests the sample is to have. A trace with no more is kept whole.
    pub length: usize,
    /// How many requests may stand for each remainder. One is enough if all objects take one route.
    pub representatives: usize,
}

/// What a pass over the traces finds of its periods.
#[derive(Debug, Clone, Default)]
pub struct Extent {
    pub warmup_requests: u64,
    pub measured_requests: u64,
    /// The times at which the measured period starts and ends.
    pub start: f64,
    pub end: f64,
    /// What came up while the traces were read.
    pub warnings: Vec<String>,
}

impl Recipe<'_> {
    /// Calls `visit` with each batch of requests, and whether it is measured.
    fn read(
        &self,
        go_on: &dyn Fn() -> Result<()>,
        visit: &mut dyn FnMut(&[Request], bool) -> Result<()>,
    ) -> Result<Extent> {
        let mut replay = Replay::new(self.traces, self.seed, None)?;
        let mut batch = vec![Request::default(); PIECE];
        let mut extent = Extent::default();
        let mut is_measured = false;
        'reading: while let filled @ 1.. = replay.fill(&mut batch)? {
            go_on()?;
            let mut rest = &batch[..filled];
            while !rest.is_empty() {
                let (limit, count) = if is_measured {
                    (self.measure, &mut extent.measured_requests)
                } else {
                    (self.warmup, &mut extent.warmup_requests)
                };
                let deadline = extent.start + limit.seconds;
                let allowed = (limit.requests - *count).min(rest.len() as u64) as usize;
                let (due, later) = rest
                    .split_at(rest[..allowed].partition_point(|request| request.time < deadline));
                visit(due, is_measured)?;
                *count += due.len() as u64;
                extent.end = due.last().map_or(extent.end, |last| last.time);
                rest = later;
                if !rest.is_empty() {
                    if due.len() < allowed {
                        extent.end = deadline;
                    }
                    if std::mem::replace(&mut is_measured, true) {
                        break 'reading;
                    }
                    extent.start = extent.end;
                }
            }
        }
        extent.warnings = replay.warnings();
        Ok(extent)
    }
}

/// The measured demand of one group of clients at one router that the sample's requests do not account
/// for. It is below 0 where they stand for too much.
#[derive(Default)]
pub struct Remainder {
    pub requests: f64,
    pub bytes: f64,
    /// Evenly spaced requests among those that were folded.
    pub representatives: Vec<Request>,
    /// The requests that were offered as representatives, of which one in 2 to the power `thinning` is kept.
    offered: u64,
    thinning: u32,
}

impl Remainder {
    fn offer(&mut self, request: &Request, most: usize) {
        if self.offered.is_multiple_of(1 << self.thinning) {
            self.representatives.push(*request);
        }
        self.offered += 1;
        if self.representatives.len() > most {
            self.representatives = self.representatives.iter().step_by(2).copied().collect();
            self.thinning += 1;
        }
    }
}

pub struct ObjectSample {
    /// Unless the sample is whole, each request has its weight in [`UNIT`]s as its chunks, its bytes and
    /// its size are multiplied likewise, and its group is `group * (VARIANCE_GROUPS + 1)` plus its
    /// object's group for the variance. The last such group has the objects that were sure to be drawn.
    pub requests: Vec<Request>,
    /// How many of the requests belong to the warm-up.
    pub warmup_length: usize,
    pub remainders: Vec<Remainder>,
    pub extent: Extent,
    /// Whether the requests are the trace's own, all of them and unchanged.
    pub is_whole: bool,
    /// The smallest size of cache for which the sample holds.
    pub floor: u64,
    pub objects: usize,
    /// The mean room that one of the sample's objects takes, with its weight.
    pub mean_room: f64,
}

impl ObjectSample {
    /// Takes the sample that `recipe` describes. An error from `go_on` ends the reading.
    pub fn take(recipe: &Recipe, go_on: &dyn Fn() -> Result<()>) -> Result<Self> {
        let mut census = Census::default();
        let mut filter = Filter::new(recipe.caching);
        let mut whole = Some(Vec::new());
        // What there is to store grows as the trace goes on, and the filter grows with it.
        let mut footprints = Vec::new();
        let extent = recipe.read(go_on, &mut |batch, _| {
            whole.take_if(|whole| whole.len() + batch.len() > recipe.length);
            whole
                .iter_mut()
                .for_each(|whole| whole.extend_from_slice(batch));
            footprints.push(census.room);
            filter.resize(census.room);
            census.reserve(batch.len())?;
            for request in batch
                .iter()
                .filter(|request| filter.sort(request) == Fate::Kept)
            {
                census.add(request, recipe.caching);
            }
            Ok(())
        })?;
        let Some(requests) = whole else {
            return Self::collect(recipe, census, &footprints, go_on);
        };
        Ok(Self {
            requests,
            warmup_length: extent.warmup_requests as usize,
            remainders: Vec::new(),
            extent,
            is_whole: true,
            floor: 0,
            objects: census.len(),
            mean_room: census.room / census.len().max(1) as f64,
        })
    }

    /// Draws from the `census`, and reads the traces again for the requests. `footprints` has the room
    /// that the census had found before each batch.
    fn collect(
        recipe: &Recipe,
        census: Census,
        footprints: &[f64],
        go_on: &dyn Fn() -> Result<()>,
    ) -> Result<Self> {
        let room = census.room;
        let drawn = census.draw(recipe.length, recipe.seed);
        let mut filter = Filter::new(recipe.caching);
        let mut footprints = footprints.iter();
        let mut requests = Vec::new();
        let mut warmup_length = 0;
        let mut remainders =
            IndexMap::<(u32, u16, bool), Remainder, foldhash::fast::FixedState>::default();
        let extent = recipe.read(go_on, &mut |batch, is_measured| {
            filter.resize(footprints.next().copied().unwrap_or(room));
            for request in batch {
                let fate = filter.sort(request);
                let weight = if fate == Fate::Kept {
                    drawn.get(&request.object)
                } else {
                    None
                };
                requests.extend(weight.map(|weight| weight.apply(request, recipe.caching)));
                if is_measured {
                    let remainder = remainders
                        .entry((request.router, request.group, fate == Fate::Bypassed))
                        .or_default();
                    let unaccounted = 1.0 - weight.map_or(0.0, |weight| weight.factor());
                    remainder.requests += unaccounted;
                    remainder.bytes += unaccounted * request.bytes as f64;
                    if fate != Fate::Kept {
                        remainder.offer(request, recipe.representatives);
                    } else if remainder.representatives.is_empty() {
                        // With no repeat to stand for it, the remainder takes a request that any cache stores.
                        remainder.representatives.push(Request {
                            http: Http::default(),
                            ..*request
                        });
                    }
                }
            }
            if !is_measured {
                warmup_length = requests.len();
            }
            Ok(())
        })?;
        Ok(Self {
            requests,
            warmup_length,
            remainders: remainders.into_values().collect(),
            extent,
            is_whole: false,
            floor: (FLOOR * room).ceil() as u64,
            objects: drawn.len(),
            mean_room: room / drawn.len().max(1) as f64,
        })
    }
}
