//! A map whose entries all last equally long.

use std::collections::VecDeque;
use std::hash::Hash;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(super) struct ExpiringMap<K: Hash + Eq, V> {
    lifetime: f64,
    /// Each value with the time at which it expires.
    values: HashMap<K, (V, f64)>,
    /// The keys in the order of insertion, with the same times.
    expiries: VecDeque<(K, f64)>,
}

impl<K: Hash + Eq + Copy, V: Copy> ExpiringMap<K, V> {
    pub fn new(lifetime: f64) -> Self {
        Self {
            lifetime,
            values: HashMap::new(),
            expiries: VecDeque::new(),
        }
    }

    pub fn insert(&mut self, key: K, value: V, now: f64) {
        while let Some((old, _)) = self.expiries.pop_front_if(|(_, expiry)| *expiry < now) {
            // A key that was inserted again has a later expiry, and stays.
            if self.get(old, now).is_none() {
                self.values.remove(&old);
            }
        }
        self.values.insert(key, (value, now + self.lifetime));
        self.expiries.push_back((key, now + self.lifetime));
    }

    #[inline]
    pub fn get(&self, key: K, now: f64) -> Option<V> {
        let &(value, expiry) = self.values.get(&key)?;
        (now <= expiry).then_some(value)
    }
}
