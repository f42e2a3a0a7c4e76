//! A time to live: Jung, Berger and Balakrishnan, "Modeling TTL-based Internet Caches".

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::Replacement;
use crate::cache::lists::Lists;
use crate::cache::{Build, Named, Setting};
use crate::support::{Need, Support};
use cachenet_base::choice::{Absent, Accepts, Argument, Choice, Kind, Parameter};

#[derive(Serialize, Deserialize)]
pub struct Ttl {
    /// In the order of expiry.
    lists: Lists,
    expiries: HashMap<u64, f64>,
    /// No object expires before this.
    next_expiry: f64,
    now: f64,
    ttl: f64,
    renews: bool,
    capacity: u64,
}

impl Named for Ttl {
    const KIND: Kind = Kind {
        name: "ttl",
        summary: "Keeps an object for a set time. If the cache is full, the next to expire leaves early.",
        parameters: &[
            Parameter {
                name: "ttl",
                accepts: Accepts::Duration,
                absent: Absent::Default("60s"),
                help: "The time to live.",
            },
            Parameter {
                name: "renew",
                accepts: Accepts::Word(&["never", "on-hit"]),
                absent: Absent::Default("never"),
                help: "Whether a hit starts the time again: `never` or `on-hit`.",
            },
        ],
    };
    const SUPPORT: Support = Support::needing(&[Need::Time]);
}

impl Build for Ttl {
    fn build(choice: &Choice, setting: &Setting) -> Self {
        Self {
            lists: Lists::new(setting, 1, 0.0),
            expiries: HashMap::new(),
            next_expiry: 0.0,
            now: 0.0,
            ttl: choice.number("ttl"),
            renews: choice.get("renew") == Some(&Argument::Word("on-hit")),
            capacity: setting.capacity,
        }
    }

    fn memory(_: &Choice, setting: &Setting) -> f64 {
        Lists::memory(setting, 1, 0.0) + 60.0 * setting.entries() as f64
    }
}

impl Ttl {
    /// Evicts until there is room for `weight` more.
    #[inline(always)]
    fn make_room(&mut self, weight: u64) {
        while self.used() + weight > self.capacity
            && let Some(first) = self.lists.front(0)
        {
            self.expiries.remove(&self.lists.key(first));
            self.lists.evict(first);
        }
    }
}

impl Replacement for Ttl {
    fn advance(&mut self, now: f64) {
        self.now = now;
        while self.next_expiry <= now
            && let Some(first) = self.lists.front(0)
        {
            self.next_expiry = self.expiries[&self.lists.key(first)];
            if self.next_expiry <= now {
                self.remove(self.lists.key(first));
            }
        }
    }

    fn lookup(&mut self, key: u64) -> bool {
        let found = self.lists.find(key);
        if let Some(entry) = found.filter(|_| self.renews) {
            self.lists.move_to(0, entry);
            self.expiries.insert(key, self.now + self.ttl);
        }
        found.is_some()
    }

    fn remove(&mut self, key: u64) {
        self.expiries.remove(&key);
        self.lists.remove_key(key);
    }

    fn resize(&mut self, key: u64, weight: u64) {
        self.lists.set_weight(key, weight);
        self.make_room(0);
    }

    fn insert(&mut self, key: u64, weight: u64) {
        self.make_room(weight);
        self.lists.push(0, key, weight);
        self.expiries.insert(key, self.now + self.ttl);
    }

    fn used(&self) -> u64 {
        self.lists.total(0)
    }

    consulting!(lists);
}
