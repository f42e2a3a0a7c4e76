//! A bounded table of per-name state that forgets the name seen longest ago.

use std::hash::BuildHasher;

use foldhash::fast::FixedState;
use hashbrown::HashTable;

use super::{MAX_ENTRIES, Setting};
use crate::choice::{Absent, Accepts, Choice, Parameter};

/// The parameter that bounds a policy's table.
pub(super) const NAMES: Parameter = Parameter {
    name: "names",
    accepts: Accepts::Count(1, MAX_ENTRIES),
    absent: Absent::Default("1000000"),
    help: "How many objects' counts are kept; the one seen longest ago is forgotten first.",
};

/// An entry in a ring that runs from the oldest name to the newest.
struct Entry<V> {
    key: u64,
    older: u32,
    newer: u32,
    value: V,
}

pub(super) struct NameTable<V> {
    index: HashTable<u32>,
    entries: Vec<Entry<V>>,
    oldest: u32,
    limit: usize,
}

fn hash(key: u64) -> u64 {
    FixedState::default().hash_one(key)
}

impl<V: Default> NameTable<V> {
    /// A table bounded by the choice's [`NAMES`].
    pub fn new(choice: &Choice) -> Self {
        Self {
            index: HashTable::new(),
            entries: Vec::new(),
            oldest: 0,
            limit: choice.count(NAMES.name) as usize,
        }
    }

    pub fn memory(choice: &Choice, setting: &Setting) -> f64 {
        choice.count(NAMES.name).min(setting.names) as f64 * (size_of::<Entry<V>>() + 24) as f64
    }

    fn find(&self, key: u64) -> Option<u32> {
        self.index
            .find(hash(key), |&at| self.entries[at as usize].key == key)
            .copied()
    }

    /// The state of `key`, which leaves its age alone.
    pub fn get_mut(&mut self, key: u64) -> Option<&mut V> {
        self.find(key)
            .map(|at| &mut self.entries[at as usize].value)
    }

    /// The state of `key`, the default if it is unknown. It becomes the newest name.
    pub fn touch(&mut self, key: u64) -> &mut V {
        let at = match self.find(key) {
            Some(at) => at,
            None => self.add(key),
        };
        if at == self.oldest {
            self.oldest = self.entries[at as usize].newer;
        } else {
            let Entry { older, newer, .. } = self.entries[at as usize];
            self.join(older, newer);
            self.join(self.entries[self.oldest as usize].older, at);
            self.join(at, self.oldest);
        }
        &mut self.entries[at as usize].value
    }

    fn join(&mut self, older: u32, newer: u32) {
        self.entries[older as usize].newer = newer;
        self.entries[newer as usize].older = older;
    }

    /// Makes an entry for `key`: a ring of its own, or the oldest entry if the table is full.
    fn add(&mut self, key: u64) -> u32 {
        let at = if self.entries.len() < self.limit {
            let at = self.entries.len() as u32;
            self.entries.push(Entry {
                key,
                older: at,
                newer: at,
                value: V::default(),
            });
            at
        } else {
            let entry = &mut self.entries[self.oldest as usize];
            if let Ok(forgotten) = self
                .index
                .find_entry(hash(entry.key), |&at| at == self.oldest)
            {
                forgotten.remove();
            }
            (entry.key, entry.value) = (key, V::default());
            self.oldest
        };
        self.index
            .insert_unique(hash(key), at, |&at| hash(self.entries[at as usize].key));
        at
    }
}
