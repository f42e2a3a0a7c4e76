//! A working cache, as the engines use it: its two policies, and the rules around them.

use super::admission::{Admission, Offer};
use super::keeper::Keeper;
use super::path::{DataPath, InterestPath, Miss};
use super::replacement::{AnyReplacement, Replacement};
use super::{Build, CacheSpec, Setting, Unit};
use crate::support::Need;
use cachenet_base::checkpoint;
use cachenet_base::checkpoint::{Archive, Saveable};
use cachenet_base::random::Purpose;
use cachenet_inputs::workload::http::Http;

/// A copy whose object has grown by more than this factor cannot answer for it. Smaller changes are
/// mostly those of headers and compression, which many logs count.
const MAX_GROWTH: u64 = 2;

/// What a cache is asked for or offered: an object, or in the packet engine a chunk.
#[derive(Debug, Clone, Copy)]
pub struct Item {
    pub key: u64,
    /// Its size in the cache's unit, without any overhead.
    pub weight: u64,
    pub http: Http,
}

#[derive(Debug, Clone, Copy, Default)]
pub struct Hit {
    /// The copy's age in seconds, as the cache tells it to those downstream.
    pub age: f32,
    /// Whether the copy is stale, and the engine must fetch it again for the cache.
    pub needs_refresh: bool,
}

#[derive(Debug, Clone, Copy)]
pub enum Lookup {
    Hit(Hit),
    /// What the cache must be handed back with the data.
    Miss(Miss),
}

pub struct Cache<R, A> {
    pub(super) replacement: R,
    pub admission: A,
    keeper: Option<Box<Keeper>>,
    capacity: u64,
    counts_bytes: bool,
    weights_change: bool,
    minds_time: bool,
    /// The objects that it holds, and its router's rank by betweenness.
    pub room: f32,
    pub centrality: u32,
}

impl<R: Replacement + Build, A: Admission + Build> Cache<R, A> {
    /// A cache with rules must have [`AnyReplacement`] for `R`.
    pub fn new(spec: &CacheSpec, setting: &Setting) -> Self {
        let own = |purpose| Setting {
            seed: setting.seed.of(purpose),
            ..*setting
        };
        // A cache that evicts only now and then has no limit in between.
        let overfills = spec
            .rules
            .as_ref()
            .is_some_and(|rules| rules.evict_every > 0.0);
        let limit = if overfills {
            u64::MAX / 2
        } else {
            setting.capacity
        };
        Self {
            replacement: R::build(
                &spec.replacement,
                &Setting {
                    capacity: limit,
                    ..own(Purpose::Replacement)
                },
            ),
            admission: A::build(&spec.admission, &own(Purpose::Admission)),
            keeper: spec
                .rules
                .clone()
                .map(|rules| Box::new(Keeper::new(rules, setting.capacity))),
            capacity: setting.capacity,
            counts_bytes: spec.unit == Unit::Bytes,
            weights_change: spec.weights_change,
            minds_time: spec.needs(Need::Time),
            room: setting.slots as f32,
            centrality: 0,
        }
    }
}

impl<R: Saveable, A: Admission + Saveable> Cache<R, A> {
    /// Saves or loads what the cache holds and has learnt.
    pub fn checkpoint(&mut self, archive: &mut Archive) {
        checkpoint!(archive; &mut self.replacement, &mut self.keeper);
        match self.admission.counts() {
            Some(shared) => archive.field(&mut *shared.borrow_mut()),
            None => archive.field(&mut self.admission),
        }
    }
}

impl<R: Replacement, A: Admission> Cache<R, A> {
    /// The keeper with the policy that it governs, if the cache has rules.
    #[inline(always)]
    fn governed(&mut self) -> Option<(&mut Keeper, &mut AnyReplacement)> {
        let policy = self.replacement.as_any()?;
        Some((self.keeper.as_deref_mut()?, policy))
    }

    /// `item` with the weight that it takes here.
    #[inline(always)]
    fn weighed(&mut self, item: Item) -> Item {
        let counts_bytes = self.counts_bytes;
        match self.governed() {
            Some((keeper, _)) if counts_bytes => Item {
                weight: keeper.rules.room_for(item.weight),
                ..item
            },
            _ => item,
        }
    }

    /// Tells the cache the time, which never goes back.
    #[inline(always)]
    pub fn advance(&mut self, now: f64) {
        self.replacement.advance(now);
        if let Some((keeper, policy)) = self.governed() {
            keeper.advance(policy, now);
        }
    }

    /// Looks for an item whose request has come by way of `interest_path`.
    #[inline(always)]
    pub fn lookup(&mut self, item: Item, interest_path: InterestPath) -> Lookup {
        let item = self.weighed(item);
        let wanted = self.admission.observe(item.key, item.weight);
        let hit = match self.governed() {
            Some((keeper, policy)) => keeper.lookup(policy, item),
            None => self.replacement.lookup(item.key).then(Hit::default),
        };
        match hit {
            Some(hit) if !self.weights_change || self.follow_weight(item.key, item.weight) => {
                Lookup::Hit(hit)
            }
            _ if A::ADMITS_ALL => Lookup::Miss(Miss {
                wanted,
                interest_path: InterestPath::default(),
            }),
            _ => Lookup::Miss(Miss {
                wanted,
                interest_path: interest_path.through(self.room, self.centrality),
            }),
        }
    }

    /// Gives the copy that was just hit its object's present `weight`, and tells whether the hit
    /// stands. If the object has outgrown the copy or the cache, the copy is dropped.
    #[inline(never)]
    fn follow_weight(&mut self, key: u64, weight: u64) -> bool {
        match self.replacement.weight(key) {
            Some(held) if weight > self.capacity.min(MAX_GROWTH * held) => {
                self.replacement.remove(key);
                return false;
            }
            Some(held) if held != weight => self.replacement.resize(key, weight),
            _ => {}
        }
        true
    }

    /// Whether a look-up would find `key`. The policies learn nothing.
    #[inline(always)]
    pub fn contains(&mut self, key: u64) -> bool {
        self.replacement.contains(key)
            && self
                .governed()
                .is_none_or(|(keeper, _)| keeper.is_stored(key))
    }

    /// Whether what the cache does depends on who answers.
    pub fn minds_path(&self) -> bool {
        self.admission.minds_path() || self.has_rules()
    }

    /// Whether the cache has rules. Only such a cache may be offered data that it holds, which
    /// renews its copy.
    #[inline(always)]
    pub fn has_rules(&self) -> bool {
        self.keeper.is_some()
    }

    /// A look-up whose data is sure to come back, at a cache that does not [mind](Self::minds_path)
    /// from where. Gives none for a hit, and for a miss the weight that was let in.
    #[inline(always)]
    pub fn pass(&mut self, key: u64, weight: u64) -> Option<u64> {
        if A::ADMITS_ALL && weight <= self.capacity {
            if !self.replacement.access(key, weight) {
                return Some(weight);
            }
            return if self.weights_change {
                self.pass_changed(key, weight)
            } else {
                None
            };
        }
        let item = Item {
            key,
            weight,
            http: Http::default(),
        };
        let Lookup::Miss(miss) = self.lookup(item, InterestPath::default()) else {
            return None;
        };
        Some(self.offer(item, miss, &mut DataPath::default()))
    }

    /// Whether [`pass_each`](Self::pass_each) may serve objects that weigh 1: it stores them all,
    /// and knows no time.
    #[inline(always)]
    pub fn can_pass_each(&self) -> bool {
        A::ADMITS_ALL && self.capacity > 0 && !self.minds_time
    }

    /// A [`pass`](Self::pass) for each of so many keys, as [`Replacement::access_each`] describes.
    #[inline(always)]
    pub fn pass_each(
        &mut self,
        count: usize,
        ahead: usize,
        key: impl Fn(usize) -> u64,
        hit: impl FnMut(usize),
    ) {
        self.replacement.access_each(count, ahead, key, hit);
    }

    /// The end of a [`pass`](Self::pass) that found a copy whose weight may be out of date.
    #[inline(never)]
    fn pass_changed(&mut self, key: u64, weight: u64) -> Option<u64> {
        if self.follow_weight(key, weight) {
            return None;
        }
        self.replacement.insert(key, weight);
        Some(weight)
    }

    /// Offers data that the cache lacks, and notes that in its `data_path`. Gives the weight that
    /// was let in, which is 0 if the data was declined.
    #[inline(always)]
    pub fn offer(
        &mut self,
        item: Item,
        Miss {
            wanted,
            interest_path,
        }: Miss,
        data_path: &mut DataPath,
    ) -> u64 {
        let item = self.weighed(item);
        let Item { key, weight, .. } = item;
        data_path.position += 1;
        if weight > self.capacity
            || self
                .governed()
                .is_some_and(|(keeper, _)| !keeper.accepts(item, data_path.age))
        {
            return 0;
        }
        let renews = self.governed().is_some() && self.contains(key);
        if !A::ADMITS_ALL && !renews {
            let has_room = self.replacement.used() + weight <= self.capacity;
            if !self.admission.admit(&Offer {
                key,
                weight,
                wanted,
                has_room,
                interest_path,
                data_path: *data_path,
            }) {
                return 0;
            }
            data_path.is_claimed |= self.admission.picks_one();
        }
        match self.governed() {
            Some((keeper, policy)) => keeper.store(policy, item, data_path.age),
            None => self.replacement.insert(key, weight),
        }
        weight
    }

    /// Hints that `key` will be looked up soon.
    #[inline(always)]
    pub fn prefetch(&self, key: u64) {
        self.replacement.prefetch(key);
        self.admission.prefetch(key);
    }

    /// Calls `visit` with the key of each copy held, in any order.
    pub fn for_each_key(&self, mut visit: impl FnMut(u64)) {
        self.replacement.for_each_key(|key| {
            if self
                .keeper
                .as_ref()
                .is_none_or(|keeper| keeper.is_stored(key))
            {
                visit(key);
            }
        });
    }
}
