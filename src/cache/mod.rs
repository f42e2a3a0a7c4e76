//! One cache: a replacement policy (what leaves) behind an admission policy (what enters).

pub(crate) mod admission;
pub(crate) mod custom;
mod index;
mod lists;
mod name_table;
pub(crate) mod passage;
pub mod policy;
mod queue;
pub(crate) mod replacement;
mod sketch;
mod stamps;
#[cfg(test)]
mod tests;

use crate::choice::{Choice, Kind};
use crate::random::{Purpose, Seed};
use admission::{Admission, AnyAdmission, Offer};
use passage::{Ascent, Descent, Miss};
use replacement::{AnyReplacement, Replacement};

/// The most entries that one cache or name table may be expected to hold.
pub(crate) const MAX_ENTRIES: u64 = 1_000_000_000;

/// What a cache's size counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Unit {
    /// Every entry takes one place.
    Objects,
    Chunks,
    Bytes,
}

/// A cache as a scenario describes it.
#[derive(Debug, Clone)]
pub(crate) struct CacheSpec {
    pub capacity: u64,
    pub unit: Unit,
    /// The mean weight of an object, in `unit`.
    pub mean_weight: f64,
    pub replacement: Choice,
    pub admission: Choice,
}

impl CacheSpec {
    /// How many objects of mean size fit.
    pub fn slots(&self) -> f64 {
        self.capacity as f64 / self.mean_weight
    }

    pub fn setting(&self, surroundings: Surroundings, seed: Seed) -> Setting {
        let Surroundings { names, largest_key, spare_bytes } = surroundings;
        let (weighted, slots) = (self.unit != Unit::Objects, self.slots().ceil() as u64);
        Setting { capacity: self.capacity, weighted, slots, names, largest_key, spare_bytes, seed }
    }

    pub fn is_random(&self) -> bool {
        replacement::is_random(&self.replacement) || admission::is_random(&self.admission)
    }

    /// An upper estimate of the bytes that the cache takes.
    pub fn memory(&self, surroundings: Surroundings) -> f64 {
        let setting = self.setting(surroundings, Seed::new(0));
        AnyReplacement::memory(&self.replacement, &setting) + AnyAdmission::memory(&self.admission, &setting)
    }
}

/// The part of a [`Setting`] that all caches of a run share. None of it changes what a cache does.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Surroundings {
    pub names: u64,
    pub largest_key: u64,
    pub spare_bytes: f64,
}

/// What a policy knows about the cache that it serves.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Setting {
    /// The most that the weights of the entries may sum to.
    pub capacity: u64,
    /// False if every weight is 1.
    pub weighted: bool,
    /// How many entries of mean weight fit.
    pub slots: u64,
    /// The most different keys that the cache can meet.
    pub names: u64,
    pub largest_key: u64,
    /// The memory that an index may take to be faster, however small the cache.
    pub spare_bytes: f64,
    pub seed: Seed,
}

impl Setting {
    /// How many entries to expect in the cache.
    pub fn entries(&self) -> u64 {
        self.slots.min(self.names)
    }
}

/// A policy that can be made from a scenario's choice.
pub(crate) trait Build {
    /// Whether what it does depends on its seed.
    const IS_RANDOM: bool = false;

    fn build(choice: &Choice, setting: &Setting) -> Self;

    /// An upper estimate of the bytes that the policy allocates.
    fn memory(_choice: &Choice, _setting: &Setting) -> f64 {
        0.0
    }
}

/// A policy in a registry.
pub(crate) trait Named {
    const KIND: Kind;
}

/// Declares the modules of a family of policies, its `KINDS`, an enum of them all, and the macro `each!`
/// that applies an expression to whichever policy the enum holds.
macro_rules! registry {
    ($any:ident or $custom:ident: $($module:ident::$policy:ident,)+) => {
        $(mod $module; pub(crate) use $module::$policy;)+

        pub(crate) const KINDS: &[&Kind] = &[$(&$policy::KIND),+];

        /// Whichever policy a scenario names.
        pub(crate) enum $any {
            $($policy($policy),)+
            Custom(super::custom::$custom),
        }

        /// Whether the chosen policy may depend on its seed.
        pub(crate) fn is_random(choice: &Choice) -> bool {
            $(if choice.is(&$policy::KIND) {
                return $policy::IS_RANDOM;
            })+
            true
        }

        impl Build for $any {
            fn build(choice: &Choice, setting: &Setting) -> Self {
                $(if choice.is(&$policy::KIND) {
                    return Self::$policy($policy::build(choice, setting));
                })+
                Self::Custom(super::custom::$custom::build(choice, setting))
            }

            fn memory(choice: &Choice, setting: &Setting) -> f64 {
                0.0 $(+ if choice.is(&$policy::KIND) { $policy::memory(choice, setting) } else { 0.0 })+
            }
        }

        macro_rules! each {
            ($value:expr, $inner:ident => $body:expr) => {
                match $value {
                    $($any::$policy($inner) => $body,)+
                    $any::Custom($inner) => $body,
                }
            };
        }
    };
}
use registry;

/// A working cache.
pub(crate) struct Cache<R, A> {
    replacement: R,
    admission: A,
    capacity: u64,
    /// The objects that it holds, and its router's rank by betweenness.
    pub room: f32,
    pub centrality: u32,
}

impl<R: Replacement + Build, A: Admission + Build> Cache<R, A> {
    pub fn new(spec: &CacheSpec, setting: &Setting) -> Self {
        let own = |purpose| Setting { seed: setting.seed.of(purpose), ..*setting };
        Self {
            replacement: R::build(&spec.replacement, &own(Purpose::Replacement)),
            admission: A::build(&spec.admission, &own(Purpose::Admission)),
            capacity: setting.capacity,
            room: setting.slots as f32,
            centrality: 0,
        }
    }
}

impl<R: Replacement, A: Admission> Cache<R, A> {
    /// Tells the policy the time, which never goes back.
    #[inline(always)]
    pub fn advance(&mut self, now: f64) {
        self.replacement.advance(now);
    }

    /// None for a hit. The request has come by way of `ascent`, and a miss is to be handed back with the data.
    #[inline(always)]
    pub fn lookup(&mut self, key: u64, weight: u64, ascent: Ascent) -> Option<Miss> {
        let wanted = self.admission.observe(key, weight);
        let ascent =
            if A::ADMITS_ALL { Ascent::default() } else { ascent.through(self.room, self.centrality) };
        (!self.replacement.lookup(key)).then_some(Miss { wanted, ascent })
    }

    #[inline(always)]
    pub fn contains(&mut self, key: u64) -> bool {
        self.replacement.contains(key)
    }

    /// Whether admission depends on who answers.
    pub fn minds_path(&self) -> bool {
        self.admission.minds_path()
    }

    /// A look-up whose data is sure to come back, at a cache that does not [mind](Self::minds_path) from where.
    /// Gives none for a hit, and for a miss the weight that was let in.
    #[inline(always)]
    pub fn pass(&mut self, key: u64, weight: u64) -> Option<u64> {
        if A::ADMITS_ALL && weight <= self.capacity {
            return (!self.replacement.access(key, weight)).then_some(weight);
        }
        let miss = self.lookup(key, weight, Ascent::default())?;
        Some(if self.offer(key, weight, miss, &mut Descent::default()) { weight } else { 0 })
    }

    /// Offers data that the cache lacks, notes that in its `descent`, and tells whether it was let in.
    #[inline(always)]
    pub fn offer(
        &mut self,
        key: u64,
        weight: u64,
        Miss { wanted, ascent }: Miss,
        descent: &mut Descent,
    ) -> bool {
        descent.position += 1;
        let has_room = self.replacement.used() + weight <= self.capacity;
        let offer = Offer { key, weight, wanted, has_room, ascent, descent: *descent };
        let admitted = weight <= self.capacity && (A::ADMITS_ALL || self.admission.admit(&offer));
        descent.is_claimed |= admitted && self.admission.picks_one();
        if admitted {
            self.replacement.insert(key, weight);
        }
        admitted
    }

    /// Hints that `key` will be looked up soon.
    #[inline(always)]
    pub fn prefetch(&self, key: u64) {
        self.replacement.prefetch(key);
        self.admission.prefetch(key);
    }

    pub fn for_each_key(&self, visit: impl FnMut(u64)) {
        self.replacement.for_each_key(visit);
    }
}
