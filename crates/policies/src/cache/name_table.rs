//! A bounded table of per-name state that forgets the name seen longest ago.
//!
//! A look-up touches one line of memory, which can be prefetched. Each name has the time when it
//! was last seen, and no links. When the table is full, it lists its oldest eighth, and forgets
//! from that list the names that have not been seen again since. If every key fits, nothing is ever
//! forgotten, and a table that has grown large turns into an array indexed by key.

use serde::{Deserialize, Serialize};

use super::{MAX_ENTRIES, Setting};
use cachenet_base::choice::{Absent, Accepts, Choice, Parameter};
use cachenet_base::memory::{large_vec, prefetch};
use cachenet_base::random::below;

/// The parameter that bounds a policy's table.
pub(super) const NAMES: Parameter = Parameter {
    name: "names",
    accepts: Accepts::Count(1, MAX_ENTRIES),
    absent: Absent::Default("1000000"),
    help: "How many objects' counts are kept; the one seen longest ago is forgotten first.",
};

/// The most names for each place of the hash table.
const MAX_LOAD: f64 = 0.7;
const FIRST_PLACES: usize = 16;
/// The array takes over once it would be at most so many times as large as the hash table.
const ARRAY_ALLOWANCE: usize = 8;

/// A place in the hash table.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Place<V> {
    key: u64,
    /// When the key was last seen, or 0 if the place is free.
    seen: u64,
    value: V,
}

#[derive(Serialize, Deserialize)]
pub(super) struct NameTable<V> {
    /// A key lies at its home place, or at the first free one after that.
    places: Vec<Place<V>>,
    length: usize,
    limit: usize,
    /// Counts the sightings of names.
    clock: u64,
    /// When each of the oldest names was seen, with its key. The oldest is last.
    oldest: Vec<(u64, u64)>,
    /// The state of every key, once this array has taken over from `places`.
    by_key: Vec<V>,
    /// The length that the array would have, if it may take over.
    array_length: Option<usize>,
}

impl<V: Default + Copy> NameTable<V> {
    /// A table bounded by the choice's [`NAMES`].
    pub fn new(choice: &Choice, setting: &Setting) -> Self {
        let limit = choice.count(NAMES.name);
        let array_bytes = (setting.largest_key as f64 + 1.0) * size_of::<V>() as f64;
        let may_be_array =
            setting.largest_key <= limit && array_bytes <= Self::memory(choice, setting);
        Self {
            places: vec![Place::default(); FIRST_PLACES],
            length: 0,
            limit: limit as usize,
            clock: 0,
            oldest: Vec::new(),
            by_key: Vec::new(),
            array_length: may_be_array.then(|| setting.largest_key as usize + 1),
        }
    }

    pub fn memory(choice: &Choice, setting: &Setting) -> f64 {
        choice.count(NAMES.name).min(setting.names) as f64
            * (size_of::<Place<V>>() as f64 / MAX_LOAD + 10.0)
    }

    #[inline]
    fn home(&self, key: u64) -> usize {
        let mixed = key.wrapping_mul(0x9e37_79b9_7f4a_7c15);
        below(
            (mixed ^ (mixed >> 32)).wrapping_mul(0xd6e8_feb8_6659_fd93),
            self.places.len() as u64,
        )
        .0 as usize
    }

    #[inline]
    fn after(&self, at: usize) -> usize {
        if at + 1 < self.places.len() {
            at + 1
        } else {
            0
        }
    }

    /// The place that has `key`, or else the free one that would take it.
    #[inline]
    fn find(&self, key: u64) -> usize {
        let mut at = self.home(key);
        while self.places[at].key != key && self.places[at].seen != 0 {
            at = self.after(at);
        }
        at
    }

    /// Hints that `key` will be looked up soon.
    #[inline]
    pub fn prefetch(&self, key: u64) {
        if self.by_key.is_empty() {
            let home = self.places.as_ptr().wrapping_add(self.home(key));
            prefetch(home);
            prefetch(home.wrapping_add(2));
        } else {
            prefetch(self.by_key.as_ptr().wrapping_add(key as usize));
        }
    }

    /// The state of `key`, the default if it is unknown. That leaves its age alone.
    #[inline]
    pub fn get(&self, key: u64) -> V {
        if self.by_key.is_empty() {
            self.places[self.find(key)].value
        } else {
            self.by_key[key as usize]
        }
    }

    /// The state of `key`, the default if it is unknown. It becomes the newest name.
    #[inline]
    pub fn touch(&mut self, key: u64) -> &mut V {
        if self.by_key.is_empty() {
            self.touch_hashed(key)
        } else {
            &mut self.by_key[key as usize]
        }
    }

    fn touch_hashed(&mut self, key: u64) -> &mut V {
        let mut at = self.find(key);
        if self.places[at].seen == 0 {
            if self.length == self.limit {
                self.forget_oldest();
                at = self.find(key);
            } else if self.length as f64 >= MAX_LOAD * self.places.len() as f64 {
                self.grow();
                return self.touch(key);
            }
            self.length += 1;
        }
        self.clock += 1;
        let place = &mut self.places[at];
        place.key = key;
        place.seen = self.clock;
        &mut place.value
    }

    /// Moves the names to a larger hash table, or to the array.
    #[cold]
    fn grow(&mut self) {
        let count = (2 * self.places.len()).min((self.limit as f64 / MAX_LOAD) as usize + 2);
        let held = std::mem::take(&mut self.places)
            .into_iter()
            .filter(|place| place.seen != 0);
        match self.array_length {
            Some(length)
                if length * size_of::<V>() <= ARRAY_ALLOWANCE * count * size_of::<Place<V>>() =>
            {
                self.by_key = large_vec(V::default(), length);
                held.for_each(|place| self.by_key[place.key as usize] = place.value);
            }
            _ => {
                self.places = large_vec(Place::default(), count);
                for place in held {
                    let at = self.find(place.key);
                    self.places[at] = place;
                }
            }
        }
    }

    fn forget_oldest(&mut self) {
        loop {
            let Some((seen, key)) = self.oldest.pop() else {
                self.list_oldest();
                continue;
            };
            if let Some(&(_, later)) = self.oldest.iter().nth_back(4) {
                self.prefetch(later);
            }
            let at = self.find(key);
            if self.places[at].seen == seen {
                return self.remove(at);
            }
        }
    }

    #[cold]
    fn list_oldest(&mut self) {
        let held = self.places.iter().filter(|place| place.seen != 0);
        let mut all: Vec<(u64, u64)> = held.map(|place| (place.seen, place.key)).collect();
        let eighth = all.len() / 8;
        all.select_nth_unstable(eighth);
        all[..eighth].sort_unstable();
        self.oldest = all[..=eighth].iter().rev().copied().collect();
    }

    /// Frees a place, and moves back each later key that would no longer be found past it.
    fn remove(&mut self, mut free: usize) {
        let count = self.places.len();
        let distance = |from: usize, to: usize| {
            if to >= from {
                to - from
            } else {
                to + count - from
            }
        };
        let mut at = self.after(free);
        while self.places[at].seen != 0 {
            if distance(self.home(self.places[at].key), at) >= distance(free, at) {
                self.places[free] = self.places[at];
                free = at;
            }
            at = self.after(at);
        }
        self.places[free] = Place::default();
        self.length -= 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use cachenet_base::choice::{Argument, Kind};
    use cachenet_base::random::Seed;

    #[test]
    fn it_remembers_what_a_list_in_order_of_sighting_does() {
        for (limit, keys) in [(1, 5), (11, 30), (12, 30), (200, 500), (500, 500)] {
            let choice = Choice {
                kind: &const { Kind::plain("", "") },
                arguments: vec![("names", Argument::Count(limit))],
            };
            let seed = Seed::new(limit);
            let setting = Setting {
                capacity: 1,
                weighted: false,
                slots: 1,
                names: keys,
                largest_key: keys,
                spare_bytes: 0.0,
                fetches_take_time: false,
                seed,
            };
            let mut table = NameTable::<u64>::new(&choice, &setting);
            let mut list: Vec<(u64, u64)> = Vec::new();
            for step in 0..20_000 {
                let key = 1 + seed.hash(step) % keys;
                let count = list
                    .iter()
                    .position(|&(own, _)| own == key)
                    .map_or(0, |at| list.remove(at).1);
                list.insert(0, (key, count + 1));
                list.truncate(limit as usize);
                assert_eq!(table.get(key), count, "limit {limit}, step {step}");
                *table.touch(key) += 1;
            }
            assert_eq!(table.by_key.is_empty(), limit < keys);
        }
    }
}
