//! The cache of a [node](super::node): a replacement policy behind an admission policy, with any rules around them.
//!
//! Most caches have no rules, know no time and see objects of constant size. Those are *plain*, and the methods here
//! serve them inline. All other cases are in functions of their own, which keeps the engines' loops short.

use super::admission::{Admission, AnyAdmission, Offer};
use super::fetches::Fetch;
use super::freshness::{Freshness, FreshnessPeriod};
use super::path::{DataPath, InterestPath, Miss};
use super::replacement::Lru;
use super::replacement::{AnyReplacement, Replacement};
use super::{Build, CacheSpec, Hit, Item, Lookup, Setting, Unit};
use crate::support::Need;
use cachenet_base::checkpoint;
use cachenet_base::checkpoint::Archive;
use cachenet_base::random::Purpose;

/// A copy whose object has grown by more than this factor cannot answer for it. Smaller changes are
/// mostly those of headers and compression, which many logs count.
const MAX_GROWTH: u64 = 2;

/// What a caller promises of every cache that it uses, so that the usual caches are served by shorter code.
pub type Promise = u8;
pub const ANY_CACHE: Promise = 0;
/// LRU without rules, in a network where some admission policy must be asked.
pub const PLAIN_LRU: Promise = 1;
pub const PLAIN_LRU_WITH_LCE: Promise = 2;

// In this order, what every request reads lies together at the start.
#[repr(C)]
pub struct Store {
    pub capacity: u64,
    /// The weight that the cache has let in since the start. It stops growing at the largest number.
    pub admitted: u64,
    /// The objects of mean size that fit.
    pub room: f32,
    /// The rank of the cache's router by betweenness.
    pub centrality: u32,
    pub unit: Unit,
    /// Whether every cache of the network stores all that passes, so that no admission policy need be asked.
    pub admits_all: bool,
    /// Whether Data can come for an item that the cache already holds.
    pub(super) may_be_offered_again: bool,
    is_plain: bool,
    minds_time: bool,
    weights_change: bool,
    pub replacement: AnyReplacement,
    pub admission: AnyAdmission,
    freshness: Option<Box<Freshness>>,
    freshness_period: Option<Box<FreshnessPeriod>>,
    /// The evictions that [`take_evictions`](Self::take_evictions) has given so far.
    reported_evictions: u64,
}

impl Store {
    pub fn new(spec: &CacheSpec, setting: &Setting) -> Self {
        let own = |purpose| Setting {
            seed: setting.seed.of(purpose),
            ..*setting
        };
        // A cache that evicts only now and then has no limit in between.
        let capacity = if spec.sweep_period().is_some() {
            u64::MAX / 2
        } else {
            setting.capacity
        };
        let minds_time = spec.needs(Need::Time) || spec.rules.is_some();
        Self {
            capacity: setting.capacity,
            admitted: 0,
            room: setting.slots as f32,
            centrality: 0,
            unit: spec.unit,
            admits_all: false,
            may_be_offered_again: false,
            is_plain: !minds_time && !spec.weights_change,
            minds_time,
            weights_change: spec.weights_change,
            replacement: AnyReplacement::build(
                &spec.replacement,
                &Setting {
                    capacity,
                    ..own(Purpose::Replacement)
                },
            ),
            admission: AnyAdmission::build(&spec.admission, &own(Purpose::Admission)),
            freshness: spec
                .rules
                .clone()
                .map(|rules| Box::new(Freshness::new(rules))),
            freshness_period: None,
            reported_evictions: 0,
        }
    }

    /// Lets a copy answer only for so many `seconds` after its Data came, as for NDN's Interests that must be fresh.
    pub fn set_freshness_period(&mut self, seconds: f64) {
        self.freshness_period = Some(Box::new(FreshnessPeriod::new(seconds)));
        self.may_be_offered_again = true;
        self.is_plain = false;
    }

    pub(super) fn checkpoint(&mut self, archive: &mut Archive) {
        checkpoint!(archive; &mut self.replacement, &mut self.freshness, &mut self.freshness_period);
        checkpoint!(archive; &mut self.admitted, &mut self.reported_evictions);
        match self.admission.counts() {
            Some(shared) => archive.field(&mut *shared.borrow_mut()),
            None => archive.field(&mut self.admission),
        }
    }

    /// The room that `item` takes here, with any overhead.
    #[inline(always)]
    fn room_for(&self, item: Item) -> u64 {
        match &self.freshness {
            Some(freshness) if self.unit == Unit::Bytes => freshness.rules.room_for(item.bytes),
            _ => item.weight(self.unit),
        }
    }

    /// Tells the replacement policy and the rules the time.
    #[inline(always)]
    fn advance(&mut self, now: f64) {
        if self.minds_time {
            self.replacement.advance(now);
            if let Some(freshness) = &mut self.freshness {
                freshness.advance(&mut self.replacement, now);
            }
        }
    }

    /// The most that can be promised of this cache, as one of [`ANY_CACHE`], [`PLAIN_LRU`] and [`PLAIN_LRU_WITH_LCE`].
    #[inline(always)]
    pub fn promise(&self) -> Promise {
        match self.replacement {
            AnyReplacement::Lru(_) if self.is_plain && self.admits_all => PLAIN_LRU_WITH_LCE,
            AnyReplacement::Lru(_) if self.is_plain => PLAIN_LRU,
            _ => ANY_CACHE,
        }
    }

    #[inline(always)]
    fn stores_all<const IS: Promise>(&self) -> bool {
        IS == PLAIN_LRU_WITH_LCE || IS == ANY_CACHE && self.admits_all
    }

    /// The replacement policy of a cache that was promised to have LRU.
    #[inline(always)]
    fn lru(&mut self) -> &mut Lru {
        match &mut self.replacement {
            AnyReplacement::Lru(lru) => lru,
            _ => unreachable!("the cache was promised to have LRU"),
        }
    }

    #[inline(always)]
    pub(super) fn lookup<const IS: Promise>(
        &mut self,
        item: Item,
        interest_path: InterestPath,
        now: f64,
    ) -> Lookup {
        let admits_all = self.stores_all::<IS>();
        let (wanted, hit) = if IS != ANY_CACHE || self.is_plain {
            let wanted = admits_all || self.admission.observe(item.key, item.weight(self.unit));
            let is_hit = if IS == ANY_CACHE {
                self.replacement.lookup(item.key)
            } else {
                self.lru().lookup(item.key)
            };
            (wanted, is_hit.then(Hit::default))
        } else {
            self.lookup_under_rules(item, now)
        };
        match hit {
            Some(hit) => Lookup::Hit(hit),
            None if admits_all => Lookup::Miss(Miss {
                wanted,
                interest_path,
            }),
            None => Lookup::Miss(Miss {
                wanted,
                interest_path: interest_path.through(self.room, self.centrality),
            }),
        }
    }

    /// The look-up of a cache that is not plain. Gives whether the admission policy wants the item, and any hit.
    #[inline(never)]
    fn lookup_under_rules(&mut self, item: Item, now: f64) -> (bool, Option<Hit>) {
        self.advance(now);
        let weight = self.room_for(item);
        let wanted = self.admits_all || self.admission.observe(item.key, weight);
        let hit = match &mut self.freshness {
            Some(freshness) => freshness.lookup(&mut self.replacement, item),
            None => self.replacement.lookup(item.key).then(Hit::default),
        };
        match hit.filter(|_| !self.weights_change || self.follow_weight(item.key, weight)) {
            Some(_) if self.is_stale(item.key, now) => (true, None),
            hit => (wanted, hit),
        }
    }

    #[inline(always)]
    fn is_stale(&self, key: u64, now: f64) -> bool {
        self.freshness_period
            .as_ref()
            .is_some_and(|period| period.is_over(key, now))
    }

    /// Gives the copy that was just hit its object's present `weight`, and tells whether the hit
    /// stands. If the object has outgrown the copy or the cache, the copy is dropped.
    #[inline(never)]
    fn follow_weight(&mut self, key: u64, weight: u64) -> bool {
        match self.replacement.weight(key) {
            Some(held) if weight > self.capacity.min(MAX_GROWTH * held) => {
                self.remove(key);
                return false;
            }
            Some(held) if held != weight => self.replacement.resize(key, weight),
            _ => {}
        }
        true
    }

    /// Drops the copy of `key`, which the cache has.
    pub(super) fn remove(&mut self, key: u64) {
        self.replacement.remove(key);
    }

    /// Whether the cache has a copy of `key`, be that fresh or stale.
    #[inline(always)]
    fn contains(&mut self, key: u64) -> bool {
        self.replacement.contains(key)
            && self
                .freshness
                .as_ref()
                .is_none_or(|freshness| freshness.is_stored(key))
    }

    #[inline(always)]
    pub(super) fn holds(&mut self, key: u64, now: f64) -> bool {
        self.advance(now);
        self.contains(key) && !self.is_stale(key, now)
    }

    /// Asks the admission policy about an item of this `weight`, whose `data_path` includes this cache.
    #[inline(always)]
    fn admits<const IS: Promise>(
        &mut self,
        key: u64,
        weight: u64,
        miss: Miss,
        data_path: DataPath,
    ) -> bool {
        let Miss {
            wanted,
            interest_path,
        } = miss;
        let used = if IS == ANY_CACHE {
            self.replacement.used()
        } else {
            self.lru().used()
        };
        let has_room = used + weight <= self.capacity;
        self.admission.admit(&Offer {
            key,
            weight,
            wanted,
            has_room,
            interest_path,
            data_path,
        })
    }

    /// Whether the cache will store what `fetch` brings, if its policy lets only one cache of a path store.
    #[inline(always)]
    pub(super) fn early_verdict(&mut self, fetch: &Fetch) -> Option<bool> {
        (!self.admits_all && self.admission.picks_one()).then(|| {
            let weight = self.room_for(fetch.item);
            weight <= self.capacity
                && self.admits::<ANY_CACHE>(
                    fetch.item.key,
                    weight,
                    fetch.miss,
                    fetch.data_path.past(true, None),
                )
        })
    }

    /// Asks the admission policy unless there is a `verdict` already, and notes in `data_path` if that claims the Data.
    #[inline(always)]
    fn lets_in<const IS: Promise>(
        &mut self,
        key: u64,
        weight: u64,
        miss: Miss,
        data_path: &mut DataPath,
        verdict: Option<bool>,
    ) -> bool {
        self.stores_all::<IS>() || {
            let is_admitted =
                verdict.unwrap_or_else(|| self.admits::<IS>(key, weight, miss, *data_path));
            data_path.is_claimed |= is_admitted && self.admission.picks_one();
            is_admitted
        }
    }

    #[inline(always)]
    pub(super) fn offer<const IS: Promise>(
        &mut self,
        item: Item,
        miss: Miss,
        data_path: &mut DataPath,
        verdict: Option<bool>,
        now: f64,
    ) -> bool {
        data_path.position += 1;
        if IS == ANY_CACHE && !self.is_plain {
            // The caller's path stays in registers if only a copy of it is lent.
            let mut path = *data_path;
            let is_stored = self.offer_under_rules(item, miss, &mut path, verdict, now);
            data_path.is_claimed = path.is_claimed;
            return is_stored;
        }
        let weight = item.weight(self.unit);
        let is_stored = weight <= self.capacity
            && !(self.may_be_offered_again
                && if IS == ANY_CACHE {
                    self.replacement.contains(item.key)
                } else {
                    self.lru().contains(item.key)
                })
            && self.lets_in::<IS>(item.key, weight, miss, data_path, verdict);
        if is_stored {
            if IS == ANY_CACHE {
                self.replacement.insert(item.key, weight)
            } else {
                self.lru().insert(item.key, weight)
            }
            self.admitted = self.admitted.saturating_add(weight);
        }
        is_stored
    }

    /// The offer to a cache that is not plain. Under rules, Data for an item that is held renews its copy.
    #[inline(never)]
    fn offer_under_rules(
        &mut self,
        item: Item,
        miss: Miss,
        data_path: &mut DataPath,
        verdict: Option<bool>,
        now: f64,
    ) -> bool {
        self.advance(now);
        let weight = self.room_for(item);
        let is_stored = weight <= self.capacity
            && match &self.freshness {
                Some(freshness) if !freshness.accepts(item, data_path.age) => false,
                Some(_) => {
                    self.admits_all
                        || self.contains(item.key)
                        || self.lets_in::<ANY_CACHE>(item.key, weight, miss, data_path, verdict)
                }
                None => {
                    !(self.may_be_offered_again && self.contains(item.key))
                        && self.lets_in::<ANY_CACHE>(item.key, weight, miss, data_path, verdict)
                }
            };
        if is_stored {
            match &mut self.freshness {
                Some(freshness) => {
                    freshness.store(&mut self.replacement, item, weight, data_path.age)
                }
                None => self.replacement.insert(item.key, weight),
            }
            self.admitted = self.admitted.saturating_add(weight);
        }
        if let Some(mut period) = self.freshness_period.take() {
            period.restart(item.key, now, |key| self.contains(key));
            self.freshness_period = Some(period);
        }
        is_stored
    }

    /// Whether each request comes down to one [`Replacement::access`], if sizes count objects.
    pub fn only_accesses(&self) -> bool {
        self.is_plain && self.admits_all && self.unit == Unit::Objects && self.capacity > 0
    }

    /// A look-up whose Data is sure to come back at once, at a cache that does not mind from where. Tells of a hit.
    #[inline(always)]
    pub fn pass<const IS: Promise>(&mut self, item: Item, now: f64) -> bool {
        let weight = item.weight(self.unit);
        if self.stores_all::<IS>() && weight <= self.capacity {
            self.advance(now);
            if self.replacement.access(item.key, weight) {
                if !self.weights_change || self.follow_weight(item.key, weight) {
                    return true;
                }
                self.replacement.insert(item.key, weight);
            }
            self.admitted = self.admitted.saturating_add(weight);
            return false;
        }

        let Lookup::Miss(miss) = self.lookup::<IS>(item, InterestPath::default(), now) else {
            return true;
        };
        self.offer::<IS>(item, miss, &mut DataPath::default(), None, now);
        false
    }

    pub(super) fn sweep(&mut self, period: f64, now: f64) {
        let Some(rules) = self.freshness.as_ref().map(|freshness| &freshness.rules) else {
            return;
        };
        if rules.evict_every == period {
            let limit = (self.capacity as f64 * rules.evict_to) as u64;
            self.advance(now);
            if let AnyReplacement::Lru(lru) = &mut self.replacement {
                lru.trim(limit);
            }
        }
    }

    /// The copies that have left to make room since this was last asked.
    pub fn take_evictions(&mut self) -> u64 {
        let evictions = self.replacement.evictions();
        evictions - std::mem::replace(&mut self.reported_evictions, evictions)
    }

    #[inline(always)]
    pub fn prefetch<const IS: Promise>(&self, key: u64) {
        match &self.replacement {
            AnyReplacement::Lru(lru) => lru.prefetch(key),
            other if IS == ANY_CACHE => other.prefetch(key),
            _ => {}
        }
        if !self.stores_all::<IS>() {
            self.admission.prefetch(key);
        }
    }

    pub(super) fn for_each_key(&mut self, now: Option<f64>, visit: &mut dyn FnMut(u64)) {
        now.inspect(|&now| self.advance(now));
        self.replacement.for_each_key(|key| {
            if self
                .freshness
                .as_ref()
                .is_none_or(|freshness| freshness.is_stored(key))
            {
                visit(key);
            }
        });
    }
}
