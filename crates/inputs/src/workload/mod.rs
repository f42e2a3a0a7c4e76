//! Demand: which objects there are, and who asks for them when.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

pub mod arrivals;
mod bursts;
pub mod generator;
pub mod hit_bound;
pub mod http;
pub mod locality;
pub mod object_sample;
mod object_sizes;
pub mod popularity;
pub mod popularity_file;
pub mod replay;
mod sampler;
pub mod shared_reading;
mod short_bursts;
mod shots;
pub mod sizes;
pub mod trace;
pub mod traffic;

use arrivals::{Arrivals, OnOff};
use cachenet_base::random::Seed;
use popularity::Popularity;
use sizes::Sizes;
use traffic::TrafficClass;

/// The most objects in a catalog.
pub const MAX_OBJECTS: u64 = 1_000_000_000_000;

/// The objects, numbered from 1 in order of popularity.
#[derive(Debug, Clone)]
pub struct Catalog {
    pub popularity: Popularity,
    pub sizes: Sizes,
    /// The bytes of each object by rank, if a table gives them. `sizes` then only has their mean.
    pub listed_bytes: Option<Arc<[u64]>>,
    /// The bytes in a full chunk, unless each object is one chunk of its own size.
    pub chunk_bytes: u64,
    /// The radius in hops within which an object is asked for around its home router, if demand is local.
    pub locality: Option<u32>,
    pub identity: Identity,
}

/// What the number of a requested object is.
#[derive(Debug, Clone, Copy, PartialEq)]
pub enum Identity {
    /// An object's number is its rank.
    Ranked,
    /// Objects come and go. A rank's `n`th object has the number rank + `n` × ranks, and `n` wraps at `generations`.
    Passing { generations: u64 },
    /// An object's number is its id in a trace of about so many `requests`. The catalog has a single rank for all.
    Traced { requests: f64 },
}

impl Catalog {
    pub fn objects(&self) -> u64 {
        self.popularity.objects()
    }

    /// The numbers that a range of objects may name. A trace's objects have their ids for numbers.
    pub fn numbers(&self) -> std::ops::RangeInclusive<u64> {
        if self.is_traced() {
            0..=u64::MAX - 1
        } else {
            1..=self.objects()
        }
    }

    /// The chunks and the bytes of `object`, whose size is drawn from `seed` unless it is listed.
    #[inline]
    pub fn size_of(&self, object: u64, seed: Seed) -> (u64, u64) {
        match &self.listed_bytes {
            Some(listed) => (1, listed[self.rank_of(object) as usize - 1]),
            None => self.sizes.of(object, seed),
        }
    }

    pub fn share_in_bytes(&self, share: f64) -> f64 {
        share * self.objects() as f64 * self.sizes.mean_bytes()
    }

    pub fn is_traced(&self) -> bool {
        matches!(self.identity, Identity::Traced { .. })
    }

    /// About the most different objects that can be requested.
    pub fn names(&self) -> u64 {
        if let Identity::Traced { requests } = self.identity {
            (2.0 * requests) as u64
        } else {
            self.largest_number()
        }
    }

    pub fn largest_number(&self) -> u64 {
        match self.identity {
            Identity::Ranked => self.objects(),
            Identity::Passing { generations } => self.objects() * generations,
            Identity::Traced { .. } => u64::MAX,
        }
    }

    #[inline]
    pub fn rank_of(&self, object: u64) -> u64 {
        if self.identity == Identity::Ranked {
            object
        } else {
            object.wrapping_sub(1) % self.objects() + 1
        }
    }
}

/// All the clients that ask for the same objects in the same manner.
#[derive(Debug, Clone)]
pub struct Clients {
    pub arrivals: Arrivals,
    /// The time at which the clients begin, in seconds.
    pub start: f64,
    /// The clients' routers, each with a positive mean rate of object requests per second. A router may be repeated.
    pub rates: Vec<(u32, f64)>,
    /// The objects that the clients ask for, or `None` for the whole catalog by its own popularity.
    pub traffic: Option<TrafficClass>,
    /// The seconds over which the clients' range of objects grows from the first object to all of them.
    pub growth: Option<f64>,
    /// Whether the clients at each router ask for their objects in order, and then start again.
    pub is_sequential: bool,
    /// Each class's on/off source. The list is empty unless the classes have times of their own.
    pub class_sources: Vec<OnOff>,
    /// The clients' row in the table of clients, if there is such a table.
    pub group: u16,
}

impl Clients {
    /// Poisson clients that ask for the whole catalog from the start.
    pub fn steady(rates: Vec<(u32, f64)>) -> Self {
        Self {
            arrivals: Arrivals::Poisson,
            start: 0.0,
            rates,
            traffic: None,
            growth: None,
            is_sequential: false,
            class_sources: Vec::new(),
            group: 0,
        }
    }

    pub fn traffic_in(&self, catalog: &Catalog) -> TrafficClass {
        self.traffic
            .clone()
            .unwrap_or_else(|| TrafficClass::whole(&catalog.popularity))
    }

    /// The on/off source of the objects in a `class`, if arrivals are bursty.
    pub fn source_of(&self, class: u64) -> Option<OnOff> {
        let Arrivals::Bursty(common) = self.arrivals else {
            return None;
        };
        Some(
            *self
                .class_sources
                .get(class as usize - 1)
                .unwrap_or(&common),
        )
    }

    pub fn total_rate(&self) -> f64 {
        self.rates.iter().map(|(_, rate)| rate).sum()
    }
}

/// The mean rate of requests once all `clients` have started.
pub fn total_rate(clients: &[Clients]) -> f64 {
    clients.iter().map(Clients::total_rate).sum()
}

/// When the last of the `clients` start.
pub fn last_start(clients: &[Clients]) -> f64 {
    clients
        .iter()
        .map(|clients| clients.start)
        .fold(0.0, f64::max)
}

/// One request for a whole object.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
pub struct Request {
    pub time: f64,
    pub object: u64,
    pub chunks: u64,
    /// The bytes that are sent to the client.
    pub bytes: u64,
    /// The bytes of the whole object. In a log these can be more than were sent.
    pub size: u64,
    pub http: http::Http,
    /// The client's router.
    pub router: u32,
    /// The object's row in the tables.
    pub row: u16,
    /// The client's row in the table of clients, if there is one.
    pub group: u16,
}
