//! What a router knows of content: its cache, if it has one, and the fetches under way.
//!
//! Every engine works on [`Node`]s, and differs only in how a request moves between them. An engine calls
//! [`lookup`](Node::lookup) when a request arrives, and [`offer`](Node::offer) when its Data does. An engine that knows
//! in advance when the Data will come calls [`lookup_timed`](Node::lookup_timed) and [`expect`](Node::expect) instead.
//!
//! The times that a node is told never go back. What falls due between two of them, such as an expiry or the end of a
//! fetch, is carried out when the node is next used.

use super::Item;
use super::fetches::{Fetch, Fetches};
use super::path::{DataPath, InterestPath, Miss};
use super::store::{ANY_CACHE, PLAIN_LRU_WITH_LCE, Promise, Store};
use cachenet_base::checkpoint::Archive;

#[derive(Debug, Clone, Copy, Default)]
pub struct Hit {
    /// The copy's age in seconds, as the cache tells it to those downstream.
    pub age: f32,
    /// Whether the copy is stale, and the engine must fetch it again for the cache.
    pub needs_refresh: bool,
}

#[derive(Debug, Clone, Copy)]
pub enum Lookup {
    NoCache,
    Hit(Hit),
    /// The cache lacks the item. The engine hands the [`Miss`] back with the Data.
    Miss(Miss),
}

/// The fetch that a request has joined.
#[derive(Debug, Clone, Copy)]
pub struct Pending {
    pub ready_at: f64,
    /// The links from whoever answered to the node.
    pub hops: u32,
    /// The way of the Data as it will leave the node.
    pub data_path: DataPath,
}

pub struct Node {
    pub store: Option<Store>,
    /// Whether a request for an object on its way waits for that fetch.
    pub collapses: bool,
    /// The fetches whose ends are known. The packet engine cannot know those, and has its PIT instead.
    fetches: Option<Box<Fetches>>,
}

impl Node {
    pub fn new(mut store: Option<Store>, collapses: bool) -> Self {
        // Without collapsing, the Data of a second fetch can find the copy of the first.
        store
            .iter_mut()
            .for_each(|store| store.may_be_offered_again |= !collapses);
        Self {
            store,
            collapses,
            fetches: None,
        }
    }

    /// Looks for an item whose request has come by way of `interest_path`.
    #[inline(always)]
    pub fn lookup(&mut self, item: Item, interest_path: InterestPath, now: f64) -> Lookup {
        self.lookup_in::<ANY_CACHE>(item, interest_path, now)
    }

    /// A [`lookup`](Self::lookup) in a cache that is as promised.
    #[inline(always)]
    pub fn lookup_in<const IS: Promise>(
        &mut self,
        item: Item,
        interest_path: InterestPath,
        now: f64,
    ) -> Lookup {
        match &mut self.store {
            Some(store) => store.lookup::<IS>(item, interest_path, now),
            None => Lookup::NoCache,
        }
    }

    /// Offers the Data for an earlier `miss`, notes that in its `data_path`, and tells whether it was stored.
    #[inline(always)]
    pub fn offer(&mut self, item: Item, miss: Miss, data_path: &mut DataPath, now: f64) -> bool {
        self.offer_to::<ANY_CACHE>(item, miss, data_path, now)
    }

    /// An [`offer`](Self::offer) to a cache that is as promised.
    #[inline(always)]
    pub fn offer_to<const IS: Promise>(
        &mut self,
        item: Item,
        miss: Miss,
        data_path: &mut DataPath,
        now: f64,
    ) -> bool {
        match &mut self.store {
            Some(store) => store.offer::<IS>(item, miss, data_path, None, now),
            None => false,
        }
    }

    /// Drops the copy of `key`, and tells whether there was one. That is not an eviction.
    pub fn remove(&mut self, key: u64, now: f64) -> bool {
        self.holds(key, now) && self.store.as_mut().map(|store| store.remove(key)).is_some()
    }

    /// Whether a look-up would find `key`. The policies learn nothing from being asked.
    #[inline(always)]
    pub fn holds(&mut self, key: u64, now: f64) -> bool {
        self.end_fetches::<ANY_CACHE>(now);
        self.store
            .as_mut()
            .is_some_and(|store| store.holds(key, now))
    }

    /// Like [`lookup`](Self::lookup), after the fetches that are due have ended. Unless the request hits, it joins
    /// any fetch of the item that is under way.
    #[inline(always)]
    pub fn lookup_timed<const IS: Promise>(
        &mut self,
        item: Item,
        interest_path: InterestPath,
        now: f64,
    ) -> (Lookup, Option<Pending>) {
        self.end_fetches::<IS>(now);
        let lookup = self.lookup_in::<IS>(item, interest_path, now);
        match lookup {
            Lookup::Hit(_) => (lookup, None),
            Lookup::Miss(miss) => (lookup, self.join(item.key, miss)),
            Lookup::NoCache => (lookup, self.join(item.key, Miss::default())),
        }
    }

    /// Lets a request with this `miss` wait for the fetch of `key`, if one is under way and the node collapses.
    #[inline(always)]
    pub fn join(&mut self, key: u64, miss: Miss) -> Option<Pending> {
        let fetch = self
            .fetches
            .as_mut()
            .filter(|_| self.collapses)?
            .find(key)?;
        fetch.miss = miss;
        let data_path = fetch.data_path.past(self.store.is_some(), fetch.verdict);
        Some(Pending {
            ready_at: fetch.ready_at,
            hops: fetch.hops,
            data_path,
        })
    }

    /// Starts a fetch, whose Data the cache is offered at its `ready_at`. Gives the way of the Data from here on.
    #[inline(always)]
    pub fn expect<const IS: Promise>(&mut self, mut fetch: Fetch) -> DataPath {
        // The caches further down must know by now whether this one takes the path's only copy.
        fetch.verdict = self
            .store
            .as_mut()
            .filter(|_| IS != PLAIN_LRU_WITH_LCE)
            .and_then(|store| store.early_verdict(&fetch));
        self.fetches.get_or_insert_default().start(fetch);
        fetch.data_path.past(self.store.is_some(), fetch.verdict)
    }

    /// Offers the cache the Data of each fetch that has ended by `now`.
    #[inline(always)]
    pub fn end_fetches<const IS: Promise>(&mut self, now: f64) {
        let Some(fetches) = &mut self.fetches else {
            return;
        };
        while let Some(fetch) = fetches.end_next(now) {
            if let Some(store) = &mut self.store {
                store.offer::<IS>(
                    fetch.item,
                    fetch.miss,
                    &mut { fetch.data_path },
                    fetch.verdict,
                    fetch.ready_at,
                );
            }
        }
    }

    /// The time at which the next fetch ends, which is infinite if none is under way.
    pub fn next_ending(&self) -> f64 {
        self.fetches
            .as_ref()
            .map_or(f64::INFINITY, |fetches| fetches.next_ending())
    }

    /// Trims the cache, if it is one that evicts every `period` seconds.
    pub fn sweep(&mut self, period: f64, now: f64) {
        self.end_fetches::<ANY_CACHE>(now.next_down());
        self.store
            .iter_mut()
            .for_each(|store| store.sweep(period, now));
    }

    /// The objects of mean size that fit in the cache, which is 0 if there is none.
    #[inline(always)]
    pub fn room(&self) -> f32 {
        self.store.as_ref().map_or(0.0, |store| store.room)
    }

    /// Hints that `key` will be looked up soon.
    #[inline(always)]
    pub fn prefetch<const IS: Promise>(&self, key: u64) {
        if let Some(store) = &self.store {
            store.prefetch::<IS>(key);
        }
    }

    /// Calls `visit` with the key of each copy that is held, in any order. With a time, the node first catches up to it.
    pub fn for_each_key(&mut self, now: Option<f64>, visit: &mut dyn FnMut(u64)) {
        now.inspect(|&now| self.end_fetches::<ANY_CACHE>(now));
        self.store
            .iter_mut()
            .for_each(|store| store.for_each_key(now, visit));
    }

    /// Saves or loads what the node holds, has learnt and waits for.
    pub fn checkpoint(&mut self, archive: &mut Archive) {
        archive.field(&mut self.fetches);
        self.store
            .iter_mut()
            .for_each(|store| store.checkpoint(archive));
    }
}
