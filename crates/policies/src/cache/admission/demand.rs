//! The popularity table of `mpc` and the kinds of `fgpc`: one router's count of requests per object.

use std::cell::RefCell;
use std::rc::Rc;

use serde::{Deserialize, Serialize};

use crate::cache::Setting;
use crate::cache::name_table::NameTable;
use cachenet_base::choice::{Absent, Accepts, Choice, Parameter};

pub(super) const THRESHOLD: Parameter = Parameter {
    name: "threshold",
    accepts: Accepts::Count(1, u32::MAX as u64),
    absent: Absent::Default("5"),
    help: "The count that admits an object, the current request included.",
};

pub(super) const AGEING: Parameter = Parameter {
    name: "ageing",
    accepts: Accepts::Count(1, u64::MAX),
    absent: Absent::Optional,
    help: "Halves every count after each so many look-ups. Without it a fixed threshold in time admits all \
           that the table remembers.",
};

/// A count as it stood after `halvings` agings. Later halvings are applied when the name is next
/// seen.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Count {
    requests: u64,
    halvings: u64,
}

/// A table that other routers can consult.
pub(crate) type SharedDemand = Rc<RefCell<Demand>>;

#[derive(Serialize, Deserialize)]
pub struct Demand {
    counts: NameTable<Count>,
    /// The count of all requests, aged like the counts of objects.
    total: u64,
    ageing: u64,
    until_halving: u64,
    halvings: u64,
}

impl Demand {
    pub fn new(choice: &Choice, setting: &Setting) -> Self {
        let ageing = choice.optional_count(AGEING.name).unwrap_or(u64::MAX);
        Self {
            counts: NameTable::new(choice, setting),
            total: 0,
            ageing,
            until_halving: ageing,
            halvings: 0,
        }
    }

    pub fn memory(choice: &Choice, setting: &Setting) -> f64 {
        NameTable::<Count>::memory(choice, setting)
    }

    /// Counts a request for `key`, and gives the key's count with that request included.
    #[inline]
    pub fn count(&mut self, key: u64) -> u64 {
        if self.until_halving == 0 {
            self.until_halving = self.ageing;
            self.halvings += 1;
            self.total /= 2;
        }
        self.until_halving -= 1;
        self.total += 1;
        let count = self.counts.touch(key);
        count.requests = (count.requests >> (self.halvings - count.halvings).min(63)) + 1;
        count.halvings = self.halvings;
        count.requests
    }

    /// Gives the count of `key` without changing it.
    pub fn count_so_far(&self, key: u64) -> u64 {
        let count = self.counts.get(key);
        count.requests >> (self.halvings - count.halvings).min(63)
    }

    /// Hints that `key` will be counted soon.
    #[inline]
    pub fn prefetch(&self, key: u64) {
        self.counts.prefetch(key);
    }

    pub fn total(&self) -> u64 {
        self.total
    }
}
