//! The bound for any policy that stores every miss: Belady, "A Study of Replacement Algorithms for
//! a Virtual-Storage Computer".

use std::collections::BinaryHeap;

use super::foresight::Foresight;
use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::Replacement;
use crate::cache::{Build, Named, Setting};
use crate::support::{Need, Support};
use cachenet_base::choice::{Choice, Kind};

#[derive(Serialize, Deserialize)]
pub struct Belady {
    foresight: Foresight,
    /// Each key's next look-up and its weight.
    held: HashMap<u64, (u32, u64)>,
    /// The keys by their next look-up. A hit leaves a stale item here, which lies in the past and
    /// so never comes up.
    order: BinaryHeap<(u32, u64)>,
    used: u64,
    evictions: u64,
    capacity: u64,
}

impl Named for Belady {
    const KIND: Kind = Kind::plain(
        "belady",
        "Evicts the object whose next request is farthest off. For one cache on a trace.",
    );
    const SUPPORT: Support = Support {
        packet_engine: false,
        ..Support::needing(&[Need::Foresight, Need::EqualSizes])
    };
}

impl Build for Belady {
    fn build(choice: &Choice, setting: &Setting) -> Self {
        Self {
            foresight: Foresight::new(choice, setting),
            held: HashMap::new(),
            order: BinaryHeap::new(),
            used: 0,
            evictions: 0,
            capacity: setting.capacity,
        }
    }

    fn memory(_: &Choice, setting: &Setting) -> f64 {
        140.0 * setting.entries() as f64
    }
}

impl Belady {
    /// Evicts until there is room for `weight` more.
    #[inline(always)]
    fn make_room(&mut self, weight: u64) {
        while self.used + weight > self.capacity
            && let Some((_, victim)) = self.order.pop()
        {
            let freed = self.held.remove(&victim).map_or(0, |(_, weight)| weight);
            self.used -= freed;
            self.evictions += u64::from(freed > 0);
        }
    }

    /// Keeps the order in proportion to the keys held.
    fn drop_stale_items(&mut self) {
        if self.order.len() > 2 * self.held.len() + 64 {
            self.order
                .retain(|(next, key)| self.held.get(key).is_some_and(|held| held.0 == *next));
        }
    }
}

impl Replacement for Belady {
    fn lookup(&mut self, key: u64) -> bool {
        let next = self.foresight.note_lookup(key);
        let Some(held) = self.held.get_mut(&key) else {
            return false;
        };
        held.0 = next;
        self.order.push((next, key));
        self.drop_stale_items();
        true
    }

    fn overlook(&mut self, key: u64) {
        self.lookup(key);
    }

    fn weight(&mut self, key: u64) -> Option<u64> {
        self.held.get(&key).map(|&(_, weight)| weight)
    }

    fn remove(&mut self, key: u64) {
        self.used -= self.held.remove(&key).map_or(0, |(_, weight)| weight);
        self.drop_stale_items();
    }

    fn insert(&mut self, key: u64, weight: u64) {
        self.make_room(weight);
        let next = self.foresight.next_use(key);
        self.held.insert(key, (next, weight));
        self.order.push((next, key));
        self.used += weight;
    }

    fn used(&self) -> u64 {
        self.used
    }

    fn evictions(&self) -> u64 {
        self.evictions
    }

    fn for_each_key(&self, visit: impl FnMut(u64)) {
        self.held.keys().copied().for_each(visit);
    }
}
