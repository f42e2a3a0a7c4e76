//! The fetches that are under way at one node, where the request engine knows when each will end.
//!
//! Fetches lie in a ring, numbered in the order of their start. Each names the one before it whose key has the same
//! hash, so a search follows a short chain. A fetch that has ended never needs to be unlinked, since a chain simply
//! stops at the first number that has left the ring.

use serde::{Deserialize, Serialize};

use super::Item;
use super::path::{DataPath, Miss};
use cachenet_base::timeline::Timeline;

/// The chains for each place in the ring. With many, most searches end at once.
const CHAINS_PER_PLACE: usize = 8;

/// An object on its way to a node.
#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct Fetch {
    pub item: Item,
    /// The time at which the object arrives.
    pub ready_at: f64,
    /// The links from whoever answered to this node.
    pub hops: u32,
    /// The miss of the latest request for the object at this node's cache.
    pub miss: Miss,
    /// The way of the Data up to this node.
    pub data_path: DataPath,
    /// Whether the cache will store the object, if that had to be decided when the fetch began.
    pub verdict: Option<bool>,
}

#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Place {
    fetch: Fetch,
    is_under_way: bool,
    /// The number of the fetch before this one in its chain.
    previous: u64,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Fetches {
    /// The ring, whose length is a power of two.
    places: Vec<Place>,
    /// The number of the latest fetch in each chain.
    chains: Vec<u64>,
    /// The numbers of the oldest fetch in the ring and of the next one to start. No fetch has the number 0.
    oldest: u64,
    next: u64,
    /// The numbers of the fetches, by the time at which they end.
    endings: Timeline<u64>,
}

impl Default for Fetches {
    fn default() -> Self {
        Self {
            places: vec![Place::default(); 2],
            chains: vec![0; 2 * CHAINS_PER_PLACE],
            oldest: 1,
            next: 1,
            endings: Timeline::default(),
        }
    }
}

impl Fetches {
    #[inline(always)]
    fn place(&mut self, number: u64) -> &mut Place {
        let mask = self.places.len() - 1;
        &mut self.places[number as usize & mask]
    }

    #[inline(always)]
    fn chain(&mut self, key: u64) -> &mut u64 {
        let mask = self.chains.len() - 1;
        &mut self.chains[(key.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as usize & mask]
    }

    #[inline(always)]
    pub fn start(&mut self, fetch: Fetch) {
        if self.next - self.oldest == self.places.len() as u64 {
            self.grow();
        }
        let number = self.next;
        self.next += 1;
        let previous = std::mem::replace(self.chain(fetch.item.key), number);
        *self.place(number) = Place {
            fetch,
            is_under_way: true,
            previous,
        };
        self.endings.add(fetch.ready_at, number);
    }

    #[cold]
    fn grow(&mut self) {
        let length = 2 * self.places.len();
        let old = std::mem::replace(&mut self.places, vec![Place::default(); length]);
        self.chains = vec![0; CHAINS_PER_PLACE * length];
        for number in self.oldest..self.next {
            let place = old[number as usize % old.len()];
            let previous = std::mem::replace(self.chain(place.fetch.item.key), number);
            *self.place(number) = Place { previous, ..place };
        }
    }

    /// The latest fetch of `key`, if it is still under way.
    #[inline(always)]
    pub fn find(&mut self, key: u64) -> Option<&mut Fetch> {
        let mut number = *self.chain(key);
        while number >= self.oldest {
            if self.place(number).fetch.item.key == key {
                let place = self.place(number);
                return place.is_under_way.then_some(&mut place.fetch);
            }
            number = self.place(number).previous;
        }
        None
    }

    /// The time at which the next fetch ends, which is infinite if none is under way.
    pub fn next_ending(&self) -> f64 {
        self.endings.next_time()
    }

    /// Ends the first fetch that is due by `now`, and gives it.
    #[inline(always)]
    pub fn end_next(&mut self, now: f64) -> Option<&Fetch> {
        let (_, number) = self.endings.take_due(now)?;
        self.place(number).is_under_way = false;
        while self.oldest < self.next && !self.place(self.oldest).is_under_way {
            self.oldest += 1;
        }
        Some(&self.place(number).fetch)
    }
}
