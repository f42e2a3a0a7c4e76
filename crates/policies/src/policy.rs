//! The traits for users' own policies and strategies. The module `cachenet::policy` has the guide to them.

use cachenet_base::error::Result;

/// What a policy is told about the cache that it will serve, or a strategy about its network.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Context {
    /// The most that the weights of the keys held may sum to. Every weight is 1 if the cache's size
    /// counts objects. It is 0 for a strategy.
    pub capacity: u64,
    /// For a strategy, the routers' names. A router's number is its place in this list. It is empty
    /// for a policy.
    pub routers: Vec<String>,
    /// For random choices: differs between caches and replications, and follows from the scenario's
    /// seed.
    pub seed: u64,
    /// What the scenario has beside the kind, as `k` in `{ kind = "lru-k", k = 2 }`.
    pub parameters: serde_json::Map<String, serde_json::Value>,
}

/// What leaves a cache. The library keeps the contents and their weights; the policy keeps only an
/// order.
///
/// A key that expires stays in that order, at no weight, until the policy evicts it. If it is
/// stored again before then, the policy is told of a hit.
pub trait Replacement {
    /// A look-up found `key`.
    fn hit(&mut self, key: u64) -> Result<()>;

    /// A look-up did not find `key`. Its data may come later, or never.
    fn miss(&mut self, _key: u64) -> Result<()> {
        Ok(())
    }

    /// `key` has been stored, after any evictions that made room for it.
    fn insert(&mut self, key: u64, weight: u64) -> Result<()>;

    /// Names a key that is held, and forgets it. Never called while the cache is empty.
    fn evict(&mut self) -> Result<u64>;
}

/// Data that passes a cache which lacks it, and is no larger than the cache.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Offer {
    /// What it is.
    pub key: u64,
    /// The room that it takes.
    pub weight: u64,
    /// Whether it fits with no eviction.
    pub has_room: bool,
    /// 1 at the first cache after whoever answered, 2 at the next, and so on.
    pub position: u32,
    /// The caches between this one and the client.
    pub caches_left: u32,
}

/// What enters a cache.
pub trait Admission {
    /// The cache is asked for `key`, be that a hit or a miss.
    fn observe(&mut self, _key: u64) -> Result<()> {
        Ok(())
    }

    /// Whether to store the data.
    fn admit(&mut self, offer: &Offer) -> Result<bool>;
}

/// A router at the other end of a link.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Neighbour {
    /// Its number.
    pub router: u32,
    /// The delay of the link, one way, in seconds.
    pub delay_s: f64,
    /// The links from there to the closest repository that holds the object.
    pub hops_to_repository: u32,
    /// Whether its cache holds what is asked for, as if the two routers kept each other informed.
    pub has_copy: bool,
}

/// A request at a router that cannot answer it.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub struct Interest<'a> {
    /// The object that is asked for.
    pub object: u64,
    /// The router where the request is.
    pub router: u32,
    /// The router of its client.
    pub client: u32,
    /// The router that it came from; none at the start.
    pub previous: Option<u32>,
    /// The links that it has crossed.
    pub hops: u32,
    /// The routers that it can be sent to.
    pub neighbours: &'a [Neighbour],
}

/// Where a request goes next.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
#[non_exhaustive]
pub enum NextHop {
    /// One step along the route to the closest repository that holds the object.
    TowardsRepository,
    /// To the neighbour with this number.
    Neighbour(u32),
    /// Nowhere. The request is lost, and counts against availability.
    Nowhere,
}

/// Where a miss goes, hop by hop.
///
/// A request looks up the cache of every router that it comes to, and ends at the first router that
/// has a repository with the object. Its data retraces the whole way. In the packet engine such
/// Interests are never aggregated. A request that makes 100,000 hops ends the run with an error.
pub trait Forwarding {
    /// Decides for a request that has missed at a router.
    fn next_hop(&mut self, interest: &Interest) -> Result<NextHop>;
}
