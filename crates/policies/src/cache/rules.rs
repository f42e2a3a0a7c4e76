//! What a real cache does around its replacement policy: lifetimes, the room that headers take,
//! lazy eviction, and HTTP's rules on what may be stored. [`Freshness`](super::freshness::Freshness) applies
//! them.

use serde::{Deserialize, Serialize};

use cachenet_inputs::workload::http::{CacheControl, Http, Method};

/// Times are in seconds, and the defaults change nothing.
#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Rules {
    /// The server whose stock values these started from. It also turns on HTTP's rules for methods
    /// and `no-store`.
    pub like: Option<Server>,
    /// How long a copy is fresh, unless its response has a `max-age`.
    pub ttl: f64,
    /// How long after that a copy is still served, while it is fetched again.
    pub grace: f64,
    /// How long a copy stays with no request for it.
    pub inactive: f64,
    /// Whether a copy from another such cache is as old as the copy that answered.
    pub inherit_age: bool,
    /// Bytes that each object takes besides its own, and the bytes to whose multiple the sum is
    /// rounded up.
    pub overhead: u64,
    pub block: u64,
    /// The time between evictions; 0 if the cache evicts whenever it needs room.
    pub evict_every: f64,
    /// The share of its size to which the cache is then trimmed.
    pub evict_to: f64,
    /// The least time between two hits on a copy that the replacement policy is told of.
    pub lru_interval: f64,
    /// An object is stored at this request for it.
    pub min_uses: u32,
    /// The statuses that may be stored; any, if this is none.
    pub statuses: Option<Vec<u16>>,
}

impl Default for Rules {
    fn default() -> Self {
        Self {
            like: None,
            ttl: f64::INFINITY,
            grace: 0.0,
            inactive: f64::INFINITY,
            inherit_age: false,
            overhead: 0,
            block: 1,
            evict_every: 0.0,
            evict_to: 1.0,
            lru_interval: 0.0,
            min_uses: 1,
            statuses: None,
        }
    }
}

impl Rules {
    /// The bytes of cache that an object of so many `bytes` takes.
    pub fn room_for(&self, bytes: u64) -> u64 {
        (bytes + self.overhead).next_multiple_of(self.block)
    }

    /// Whether such a request may be answered from the cache, and its response stored.
    pub fn allow(&self, http: Http) -> bool {
        let is_forbidden =
            http.method == Method::Other || http.cache_control == CacheControl::NO_STORE;
        !(self.like.is_some() && is_forbidden)
            && self
                .statuses
                .as_ref()
                .is_none_or(|statuses| statuses.contains(&http.stored_status()))
    }

    /// Whether the times of requests, and not only their order, decide what the cache does.
    pub fn mind_time(&self) -> bool {
        self.ttl.is_finite()
            || self.inactive.is_finite()
            || self.evict_every > 0.0
            || self.lru_interval > 0.0
    }
}

/// The servers that `like` can name.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Server {
    Nginx,
    Varnish,
    Squid,
}

impl Server {
    pub const NAMES: [(&str, Self); 3] = [
        ("nginx", Self::Nginx),
        ("varnish", Self::Varnish),
        ("squid", Self::Squid),
    ];

    /// The server's stock values, by key and as a scenario would write them. The overheads were
    /// measured on nginx 1.22, Varnish 7.1 and Squid 5.7 with short keys and few headers. The rest
    /// is from each server's documentation.
    pub fn stock_values(self) -> &'static [(&'static str, &'static str)] {
        match self {
            Self::Nginx => &[
                ("overhead", "558B"),
                ("block", "4096B"),
                ("evict_every", "10s"),
                ("statuses", "[200, 301, 302]"),
            ],
            Self::Varnish => &[
                ("ttl", "120s"),
                ("grace", "10s"),
                ("inherit_age", "true"),
                ("overhead", "288B"),
                ("lru_interval", "2s"),
                ("statuses", "[200, 203, 204, 300, 301, 404, 410, 414]"),
            ],
            Self::Squid => &[
                ("inherit_age", "true"),
                ("overhead", "125B"),
                ("block", "4096B"),
                ("evict_every", "1s"),
                ("evict_to", "90%"),
                ("statuses", "[200, 203, 300, 301, 308, 410]"),
            ],
        }
    }
}
