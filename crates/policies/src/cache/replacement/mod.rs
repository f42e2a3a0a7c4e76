//! Replacement policies: what leaves a full cache. To add one, write its file and name it in the
//! registry.

/// Writes the methods of [`Replacement`] that only consult a policy's [`Lists`](super::lists::Lists), which are in the
/// first field. A second field is prefetched with them.
macro_rules! consulting {
    ($lists:ident $(, $other:ident)?) => {
        fn weight(&mut self, key: u64) -> Option<u64> {
            self.$lists.held_weight(key)
        }

        fn evictions(&self) -> u64 {
            self.$lists.evictions
        }

        fn for_each_key(&self, visit: impl FnMut(u64)) {
            self.$lists.held_keys().for_each(visit);
        }

        #[inline(always)]
        fn prefetch(&self, key: u64) {
            self.$lists.prefetch(key);
            $(self.$other.prefetch(key);)?
        }
    };
}

mod foresight;
mod queued;
#[cfg(test)]
mod tests;

use super::{Build, Named, Setting, registry};
use cachenet_base::choice::{Choice, Kind};

/// The contents of one cache, and the rule for evicting from them.
pub trait Replacement {
    /// Learns the time in seconds, before each look-up or insertion.
    #[inline(always)]
    fn advance(&mut self, _now: f64) {}

    /// Tells whether `key` is held, and learns from the request. Never stores.
    fn lookup(&mut self, key: u64) -> bool;

    /// Notes a request that the cache deals with by its own rules, with no look-up.
    fn overlook(&mut self, _key: u64) {}

    /// The weight of `key` if it is held. The policy learns nothing from being asked.
    fn weight(&mut self, key: u64) -> Option<u64>;

    /// Tells whether `key` is held, and learns nothing.
    #[inline]
    fn contains(&mut self, key: u64) -> bool {
        self.weight(key).is_some()
    }

    /// Stores an absent `key` whose weight is at most the capacity, evicting as needed. The policy
    /// may pick the newcomer itself as its victim.
    fn insert(&mut self, key: u64, weight: u64);

    /// Frees the room of `key`, which is held, as when its lifetime ends.
    fn remove(&mut self, key: u64);

    /// Gives `key`, which is held, a new weight of at most the capacity, evicting as needed. A
    /// policy that knows more of a key than its recency should keep that knowledge, which this
    /// default loses.
    fn resize(&mut self, key: u64, weight: u64) {
        self.remove(key);
        self.insert(key, weight);
    }

    /// A look-up that inserts on a miss, for a policy that can do the two faster together.
    #[inline(always)]
    fn access(&mut self, key: u64, weight: u64) -> bool {
        let hit = self.lookup(key);
        if !hit {
            self.insert(key, weight);
        }
        hit
    }

    /// Does an [`access`](Self::access) for each of so many keys of weight 1, and calls `hit` with
    /// the index of each that was held. It hints at the key that comes so many places `ahead`,
    /// unless that is 0.
    #[inline(always)]
    fn access_each(
        &mut self,
        count: usize,
        ahead: usize,
        key: impl Fn(usize) -> u64,
        mut hit: impl FnMut(usize),
    ) {
        (0..ahead.min(count)).for_each(|index| self.prefetch(key(index)));
        for index in 0..count {
            if ahead > 0 && index + ahead < count {
                self.prefetch(key(index + ahead));
            }
            if self.access(key(index), 1) {
                hit(index);
            }
        }
    }

    /// The total weight held.
    fn used(&self) -> u64;

    /// How many keys have left to make room. Keys of weight 0, which are only counters, are left out.
    fn evictions(&self) -> u64;

    /// Calls `visit` with each key held, in any order.
    fn for_each_key(&self, visit: impl FnMut(u64));

    /// Hints that `key` will be looked up soon.
    fn prefetch(&self, _key: u64) {}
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
    two_q::TwoQ,
    lirs::Lirs,
    gdsf::Gdsf,
    lhd::Lhd,
    belady_size::BeladySize,
}

/// Applies an expression to whichever policy an [`AnyReplacement`] holds. LRU is the usual one, so its code is put
/// inline, while the others are reached through a call.
macro_rules! usually_lru {
    ($any:expr, $policy:ident => $body:expr) => {
        match $any {
            AnyReplacement::Lru($policy) => $body,
            other => apart(move || each!(other, $policy => $body)),
        }
    };
}

#[inline(never)]
fn apart<T>(work: impl FnOnce() -> T) -> T {
    work()
}

impl Replacement for AnyReplacement {
    #[inline(always)]
    fn advance(&mut self, now: f64) {
        each!(self, policy => policy.advance(now));
    }

    #[inline(always)]
    fn lookup(&mut self, key: u64) -> bool {
        usually_lru!(self, policy => policy.lookup(key))
    }

    fn overlook(&mut self, key: u64) {
        each!(self, policy => policy.overlook(key));
    }

    #[inline(always)]
    fn weight(&mut self, key: u64) -> Option<u64> {
        usually_lru!(self, policy => policy.weight(key))
    }

    fn remove(&mut self, key: u64) {
        each!(self, policy => policy.remove(key));
    }

    fn resize(&mut self, key: u64, weight: u64) {
        each!(self, policy => policy.resize(key, weight));
    }

    #[inline(always)]
    fn insert(&mut self, key: u64, weight: u64) {
        usually_lru!(self, policy => policy.insert(key, weight));
    }

    #[inline(always)]
    fn access(&mut self, key: u64, weight: u64) -> bool {
        usually_lru!(self, policy => policy.access(key, weight))
    }

    /// Chooses the policy once for all the keys.
    fn access_each(
        &mut self,
        count: usize,
        ahead: usize,
        key: impl Fn(usize) -> u64,
        hit: impl FnMut(usize),
    ) {
        each!(self, policy => policy.access_each(count, ahead, key, hit));
    }

    #[inline(always)]
    fn used(&self) -> u64 {
        usually_lru!(self, policy => policy.used())
    }

    fn evictions(&self) -> u64 {
        each!(self, policy => policy.evictions())
    }

    fn for_each_key(&self, visit: impl FnMut(u64)) {
        each!(self, policy => policy.for_each_key(visit));
    }

    #[inline(always)]
    fn prefetch(&self, key: u64) {
        usually_lru!(self, policy => policy.prefetch(key));
    }
}
