//! Applies a cache's [`Rules`] around any replacement policy.
//!
//! The policy owns the room: a key is in the cache exactly while the policy holds it. `Freshness`
//! adds a note on each key, with its times and its count of uses. Policies do not say what they
//! evict, so notes outlive their keys, and are cleared out whenever their number has doubled.
//!
//! Under `min_uses`, an object that is not yet stored has a counter: a key of weight 0, which the
//! policy evicts like any other.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::replacement::{AnyReplacement, Replacement};
use super::rules::Rules;
use super::{Hit, Item};

/// With fewer notes than this, clearing out is not worth its time.
const FEW_NOTES: usize = 1024;

/// What is known of a key. All times are those of the run, in seconds.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct Note {
    /// Whether the key has a copy, and not only a counter.
    is_stored: bool,
    uses: u32,
    /// When the origin sent the copy.
    born: f64,
    /// When the copy turns stale.
    expires: f64,
    last_used: f64,
    /// When the policy was last told of a hit.
    last_moved: f64,
    /// When a stale hit last asked for the copy to be fetched again.
    last_refresh: f64,
    /// The time of the key's item among the deadlines. Its other items there are void.
    scheduled: f64,
}

impl Note {
    fn counter(now: f64) -> Self {
        Self {
            is_stored: false,
            uses: 0,
            born: now,
            expires: f64::INFINITY,
            last_used: now,
            last_moved: now,
            last_refresh: f64::NEG_INFINITY,
            scheduled: f64::INFINITY,
        }
    }

    /// When the key must give up its room.
    fn deadline(&self, rules: &Rules) -> f64 {
        (self.expires + rules.grace).min(self.last_used + rules.inactive)
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Freshness {
    pub rules: Rules,
    now: f64,
    notes: HashMap<u64, Note>,
    /// The number of notes at which to clear out those of evicted keys.
    clear_at: usize,
    /// Keys by the bits of their deadline, earliest first. The bits of times that are not negative
    /// sort as the times do.
    deadlines: BinaryHeap<Reverse<(u64, u64)>>,
}

impl Freshness {
    /// An upper estimate of the bytes for each key of a cache.
    pub const BYTES_PER_KEY: f64 = 400.0;

    pub fn new(rules: Rules) -> Self {
        Self {
            rules,
            now: 0.0,
            notes: HashMap::new(),
            clear_at: FEW_NOTES,
            deadlines: BinaryHeap::new(),
        }
    }

    /// Carries out the expiries that fall due up to the time `until`.
    pub fn advance(&mut self, policy: &mut AnyReplacement, until: f64) {
        self.now = until;
        while let Some(&Reverse((bits, key))) = self.deadlines.peek()
            && f64::from_bits(bits) <= until
        {
            self.deadlines.pop();
            let Some(note) = self
                .notes
                .get_mut(&key)
                .filter(|note| note.scheduled.to_bits() == bits)
            else {
                continue;
            };
            note.scheduled = f64::INFINITY;
            if !policy.contains(key) {
                self.notes.remove(&key);
            } else if note.deadline(&self.rules) > until {
                self.schedule(key);
            } else if self.rules.min_uses > 1 && note.last_used + self.rules.inactive > until {
                // As in nginx, an expired object keeps its count, so the next request stores it
                // again.
                note.is_stored = false;
                note.expires = f64::INFINITY;
                policy.resize(key, 0);
                self.schedule(key);
            } else {
                self.notes.remove(&key);
                policy.remove(key);
            }
        }
    }

    /// Makes sure that `key` is looked at no later than its deadline.
    fn schedule(&mut self, key: u64) {
        let Some(note) = self.notes.get_mut(&key) else {
            return;
        };
        let deadline = note.deadline(&self.rules);
        if deadline < note.scheduled {
            note.scheduled = deadline;
            self.deadlines.push(Reverse((deadline.to_bits(), key)));
        }
    }

    fn add_note(&mut self, policy: &mut AnyReplacement, key: u64, note: Note) {
        self.notes.insert(key, note);
        self.schedule(key);
        if self.notes.len().max(self.deadlines.len()) >= self.clear_at {
            self.notes.retain(|&key, _| policy.contains(key));
            self.deadlines.retain(|Reverse((bits, key))| {
                self.notes
                    .get(key)
                    .is_some_and(|note| note.scheduled.to_bits() == *bits)
            });
            self.clear_at = FEW_NOTES + 2 * self.notes.len().max(self.deadlines.len());
        }
    }

    /// Whether `key`, which the policy holds, is a copy and not a counter.
    pub fn is_stored(&self, key: u64) -> bool {
        self.notes.get(&key).is_some_and(|note| note.is_stored)
    }

    pub fn lookup(&mut self, policy: &mut AnyReplacement, item: Item) -> Option<Hit> {
        let Item { key, http, .. } = item;
        let now = self.now;
        if !self.rules.allow(http) {
            policy.overlook(key);
            return None;
        }
        let Some(note) = self.notes.get_mut(&key).filter(|_| policy.contains(key)) else {
            policy.lookup(key);
            if self.rules.min_uses > 1 {
                policy.insert(key, 0);
                self.add_note(
                    policy,
                    key,
                    Note {
                        uses: 1,
                        ..Note::counter(now)
                    },
                );
            }
            return None;
        };
        note.uses = note.uses.saturating_add(1);
        note.last_used = now;
        if now - note.last_moved >= self.rules.lru_interval {
            note.last_moved = now;
            policy.lookup(key);
        } else {
            policy.overlook(key);
        }
        if !note.is_stored {
            return None;
        }
        // Asking only once at any instant keeps two stale caches from asking each other forever.
        let needs_refresh = now >= note.expires && now > note.last_refresh;
        if needs_refresh {
            note.last_refresh = now;
        }
        // The `Age` header counts whole seconds.
        let age = if self.rules.inherit_age {
            (now - note.born).floor() as f32
        } else {
            0.0
        };
        Some(Hit { age, needs_refresh })
    }

    /// When a copy that arrives now, with the `age` that its sender gave, was born and turns stale.
    fn lifespan(&self, item: Item, age: f32) -> (f64, f64) {
        let born = self.now
            - if self.rules.inherit_age {
                age.into()
            } else {
                0.0
            };
        (
            born,
            born + item.http.cache_control.max_age().unwrap_or(self.rules.ttl),
        )
    }

    /// Whether the rules let the cache store this response.
    pub fn accepts(&self, item: Item, age: f32) -> bool {
        let uses = self.notes.get(&item.key).map_or(1, |note| note.uses.max(1));
        let (_, expires) = self.lifespan(item, age);
        self.rules.allow(item.http)
            && uses >= self.rules.min_uses
            && item.http.cache_control.max_age() != Some(0.0)
            && expires + self.rules.grace > self.now
    }

    /// Stores a response that [`accepts`](Self::accepts) allows, in place of any counter or
    /// earlier copy.
    pub fn store(&mut self, policy: &mut AnyReplacement, item: Item, weight: u64, age: f32) {
        let (born, expires) = self.lifespan(item, age);
        let mut note = Note {
            uses: self.rules.min_uses,
            ..Note::counter(self.now)
        };
        match policy.weight(item.key) {
            None => policy.insert(item.key, weight),
            Some(held) => {
                note = self.notes.get(&item.key).copied().unwrap_or(note);
                if held != weight {
                    policy.resize(item.key, weight);
                }
            }
        }
        self.add_note(
            policy,
            item.key,
            Note {
                is_stored: true,
                born,
                expires,
                ..note
            },
        );
    }
}

/// NDN's freshness period: how long after its Data came a copy answers Interests that must be fresh. A stale copy
/// keeps its room.
#[derive(Serialize, Deserialize)]
pub(super) struct FreshnessPeriod {
    seconds: f64,
    /// The time at which each copy turns stale. Keys that have been evicted may still be here.
    stale_from: HashMap<u64, f64>,
}

impl FreshnessPeriod {
    pub fn new(seconds: f64) -> Self {
        Self {
            seconds,
            stale_from: HashMap::new(),
        }
    }

    pub fn is_over(&self, key: u64, now: f64) -> bool {
        self.stale_from.get(&key).is_some_and(|&time| now >= time)
    }

    /// Starts the period of `key` again, if its copy `is_held`.
    pub fn restart(&mut self, key: u64, now: f64, mut is_held: impl FnMut(u64) -> bool) {
        if self.stale_from.len() == self.stale_from.capacity() {
            self.stale_from.retain(|&key, _| is_held(key));
            self.stale_from.reserve(self.stale_from.len());
        }
        if is_held(key) {
            self.stale_from.insert(key, now + self.seconds);
        }
    }
}
