//! The policies that are one queue: LRU and FIFO.

use serde::{Deserialize, Serialize};

use super::Replacement;
use crate::cache::queue::Queue;
use crate::cache::{Build, Setting};
use cachenet_base::choice::Choice;

/// A policy that evicts from the front of a queue. A hit moves the key to the back if `REFRESH` is
/// set.
#[derive(Serialize, Deserialize)]
pub struct Queued<const REFRESH: bool>(Queue);

impl<const REFRESH: bool> Build for Queued<REFRESH> {
    fn build(_: &Choice, setting: &Setting) -> Self {
        Self(Queue::new(setting))
    }

    fn memory(_: &Choice, setting: &Setting) -> f64 {
        Queue::memory(setting)
    }
}

impl<const REFRESH: bool> Queued<REFRESH> {
    /// Evicts until the weight held is at most `limit`.
    pub fn trim(&mut self, limit: u64) {
        self.0.trim(limit);
    }
}

impl<const REFRESH: bool> Replacement for Queued<REFRESH> {
    #[inline(always)]
    fn lookup(&mut self, key: u64) -> bool {
        self.0.access::<REFRESH, false>(key, 0)
    }

    #[inline]
    fn weight(&mut self, key: u64) -> Option<u64> {
        self.0.weight(key)
    }

    fn remove(&mut self, key: u64) {
        self.0.remove(key);
    }

    fn resize(&mut self, key: u64, weight: u64) {
        self.0.resize(key, weight);
    }

    #[inline(always)]
    fn insert(&mut self, key: u64, weight: u64) {
        self.access(key, weight);
    }

    #[inline(always)]
    fn access(&mut self, key: u64, weight: u64) -> bool {
        self.0.access::<REFRESH, true>(key, weight)
    }

    #[inline(always)]
    fn used(&self) -> u64 {
        self.0.used()
    }

    fn evictions(&self) -> u64 {
        self.0.evictions
    }

    fn for_each_key(&self, visit: impl FnMut(u64)) {
        self.0.for_each_key(visit);
    }

    #[inline(always)]
    fn prefetch(&self, key: u64) {
        self.0.prefetch(key);
    }
}
