//! Policies of your own. Implement [`Replacement`] or [`Admission`], give it a name with
//! [`ScenarioFile::define_replacement`](crate::ScenarioFile::define_replacement) or
//! [`define_admission`](crate::ScenarioFile::define_admission), and use that name in the scenario like any other. It then
//! serves every engine. `examples/custom_policy.rs` is a whole one.
//!
//! Each cache of each replication gets a policy of its own, which stays on one thread. A key stands for an object, or in the
//! packet engine for a chunk. An error from any method ends the run, and is returned from it.

use crate::error::Result;

/// What a policy is told about the cache that it will serve.
#[derive(Debug, Clone)]
#[non_exhaustive]
pub struct Context {
    /// The most that the weights of the keys held may sum to. Every weight is 1 if the cache's size counts objects.
    pub capacity: u64,
    /// For random choices: differs between caches and replications, and follows from the scenario's seed.
    pub seed: u64,
    /// What the scenario has beside the kind, as `k` in `{ kind = "lru-k", k = 2 }`.
    pub parameters: serde_json::Map<String, serde_json::Value>,
}

/// What leaves a cache. The library keeps the contents and their weights; the policy keeps only an order.
///
/// A key that expires stays in that order, at no weight, until the policy evicts it. If it is stored again before
/// then, the policy is told of a hit.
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
