//! Replacement policies: what leaves a full cache. To add one, write its file and name it in the registry.

mod queued;
#[cfg(test)]
mod tests;

use super::{Build, Named, Setting, registry};
use crate::choice::{Choice, Kind};

/// The contents of one cache, and the rule for evicting from them.
pub(crate) trait Replacement {
    /// Learns the time in seconds, before each look-up or insertion.
    #[inline(always)]
    fn advance(&mut self, _now: f64) {}

    /// Tells whether `key` is held, and learns from the request. Never stores.
    fn lookup(&mut self, key: u64) -> bool;

    /// Tells whether `key` is held, and learns nothing.
    fn contains(&mut self, key: u64) -> bool;

    /// Stores an absent `key` whose weight is at most the capacity, evicting as needed. The policy may pick
    /// the newcomer itself as its victim.
    fn insert(&mut self, key: u64, weight: u64);

    /// A look-up that inserts on a miss, for a policy that can do the two faster together.
    #[inline(always)]
    fn access(&mut self, key: u64, weight: u64) -> bool {
        let hit = self.lookup(key);
        if !hit {
            self.insert(key, weight);
        }
        hit
    }

    /// The total weight held.
    fn used(&self) -> u64;

    /// Calls `visit` with each key held, in any order.
    fn for_each_key(&self, visit: impl FnMut(u64));

    /// Hints that `key` will be looked up soon.
    fn prefetch(&self, _key: u64) {}
}

/// Work that is compiled for a policy, so that the policy is chosen once and not per look-up.
pub(crate) trait WithReplacement {
    type Output;

    fn with<R: Replacement + Build + 'static>(self) -> Self::Output;
}

registry! {
    AnyReplacement or CustomReplacement:
    lru::Lru,
    fifo::Fifo,
    random::Random,
    lfu::Lfu,
    in_cache_lfu::InCacheLfu,
    slru::Slru,
    climb::Climb,
    clock::Clock,
    sieve::Sieve,
    s3_fifo::S3Fifo,
    arc::Arc,
    w_tinylfu::WTinyLfu,
    ttl::Ttl,
    belady::Belady,
}

/// Does `work` with the policy that all of `choices` name if it is one of a few, and else with [`AnyReplacement`].
/// Each of the few costs a compilation of the work.
pub(crate) fn specialise<W: WithReplacement>(choices: &[&Choice], work: W) -> W::Output {
    let all_are = |kind: &Kind| choices.iter().all(|choice| choice.is(kind));
    if all_are(&Lru::KIND) {
        work.with::<Lru>()
    } else if all_are(&Fifo::KIND) {
        work.with::<Fifo>()
    } else if all_are(&Sieve::KIND) {
        work.with::<Sieve>()
    } else if all_are(&S3Fifo::KIND) {
        work.with::<S3Fifo>()
    } else {
        work.with::<AnyReplacement>()
    }
}

impl Replacement for AnyReplacement {
    #[inline(always)]
    fn advance(&mut self, now: f64) {
        each!(self, policy => policy.advance(now));
    }

    fn lookup(&mut self, key: u64) -> bool {
        each!(self, policy => policy.lookup(key))
    }

    fn contains(&mut self, key: u64) -> bool {
        each!(self, policy => policy.contains(key))
    }

    fn insert(&mut self, key: u64, weight: u64) {
        each!(self, policy => policy.insert(key, weight));
    }

    fn access(&mut self, key: u64, weight: u64) -> bool {
        each!(self, policy => policy.access(key, weight))
    }

    fn used(&self) -> u64 {
        each!(self, policy => policy.used())
    }

    fn for_each_key(&self, visit: impl FnMut(u64)) {
        each!(self, policy => policy.for_each_key(visit));
    }

    fn prefetch(&self, key: u64) {
        each!(self, policy => policy.prefetch(key));
    }
}
