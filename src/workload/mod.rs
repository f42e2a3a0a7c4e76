//! Demand: which objects there are, and who asks for them when.

pub(crate) mod arrivals;
mod bursts;
pub(crate) mod generator;
pub(crate) mod locality;
pub(crate) mod popularity;
#[allow(dead_code)]
pub(crate) mod popularity_file;
mod sampler;
pub(crate) mod sizes;
pub(crate) mod trace;

use arrivals::Arrivals;
use popularity::Popularity;
use sizes::Sizes;

/// The most objects in a catalog.
pub(crate) const MAX_OBJECTS: u64 = 1_000_000_000_000;

/// The objects, numbered from 1 in order of popularity.
#[derive(Debug, Clone)]
pub(crate) struct Catalog {
    pub popularity: Popularity,
    pub sizes: Sizes,
    /// The bytes in a full chunk, unless each object is one chunk of its own size.
    pub chunk_bytes: u64,
    /// The radius in hops within which an object is asked for around its home router, if demand is local.
    pub locality: Option<u32>,
}

impl Catalog {
    pub fn objects(&self) -> u64 {
        self.popularity.objects()
    }
}

/// All the clients whose requests arrive in one manner.
#[derive(Debug, Clone)]
pub(crate) struct Clients {
    pub arrivals: Arrivals,
    /// When they begin, in seconds.
    pub start: f64,
    /// Routers with positive mean rates of object requests per second. A router may stand more than once.
    pub rates: Vec<(u32, f64)>,
}

impl Clients {
    pub fn total_rate(&self) -> f64 {
        self.rates.iter().map(|(_, rate)| rate).sum()
    }
}

/// The mean rate of requests once all `clients` have started.
pub(crate) fn total_rate(clients: &[Clients]) -> f64 {
    clients.iter().map(Clients::total_rate).sum()
}

/// When the last of the `clients` start.
pub(crate) fn last_start(clients: &[Clients]) -> f64 {
    clients.iter().map(|clients| clients.start).fold(0.0, f64::max)
}

/// One request for a whole object.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Request {
    pub time: f64,
    pub object: u64,
    pub chunks: u64,
    pub bytes: u64,
    /// The client's router.
    pub router: u32,
}
