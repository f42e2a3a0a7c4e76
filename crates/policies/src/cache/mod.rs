//! A router's [`Node`], and the cache in it: a replacement policy (what leaves) behind an admission policy (what enters).

pub mod admission;
mod custom;
mod fetches;
mod freshness;
mod index;

mod lists;
mod name_table;
mod node;
pub mod path;
mod queue;
pub mod replacement;
pub mod rules;
mod sketch;
mod stamps;
pub mod store;
#[cfg(test)]
mod tests;
#[cfg(test)]
mod tests_of_rules;

pub use crate::support::Named;
use crate::support::{Need, Support};
use admission::AnyAdmission;
use cachenet_base::choice::Choice;
use cachenet_base::random::Seed;
use cachenet_inputs::workload::Request;
use cachenet_inputs::workload::http::Http;
pub use fetches::Fetch;
use freshness::Freshness;
pub use node::{Hit, Lookup, Node, Pending};
use replacement::AnyReplacement;
use rules::Rules;
pub use store::Store;

/// The most entries that one cache or name table may be expected to hold.
pub const MAX_ENTRIES: u64 = 1_000_000_000;

/// What a cache's size counts.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Unit {
    /// Every entry takes one place.
    Objects,
    Chunks,
    Bytes,
}

impl Unit {
    /// The unit's name in the plural.
    pub fn name(self) -> &'static str {
        match self {
            Self::Objects => "objects",
            Self::Chunks => "chunks",
            Self::Bytes => "bytes",
        }
    }
}

/// What a node is asked for or offered: an object, or in the packet engine a chunk.
#[derive(Debug, Clone, Copy, Default, serde::Serialize, serde::Deserialize)]
pub struct Item {
    pub key: u64,
    /// The item's weight in a cache whose size counts chunks, and in one whose size counts bytes.
    pub chunks: u64,
    pub bytes: u64,
    pub http: Http,
}

impl Item {
    /// The whole object that `request` asks for.
    #[inline(always)]
    pub fn of(request: &Request) -> Self {
        Self {
            key: request.object,
            chunks: request.chunks,
            bytes: request.size,
            http: request.http,
        }
    }

    /// The item's size in `unit`, without any overhead.
    #[inline(always)]
    pub fn weight(self, unit: Unit) -> u64 {
        match unit {
            Unit::Objects => 1,
            Unit::Chunks => self.chunks,
            Unit::Bytes => self.bytes,
        }
    }
}

/// A cache as a scenario describes it.
#[derive(Debug, Clone)]
pub struct CacheSpec {
    pub capacity: u64,
    /// The chunks that fit beside so many whole objects, if the packet engine may use that room.
    pub spare_chunks: u64,
    pub unit: Unit,
    /// The mean weight of an object, in `unit`.
    pub mean_weight: f64,
    pub replacement: Choice,
    pub admission: Choice,
    pub rules: Option<Rules>,
    /// Whether an object can have another weight at its next request, as in a trace.
    pub weights_change: bool,
    /// Whether a request for an object on its way waits for that fetch, where fetches take time.
    pub collapses: bool,
}

impl CacheSpec {
    /// How many objects of mean size fit.
    pub fn slots(&self) -> f64 {
        self.capacity as f64 / self.mean_weight
    }

    /// The seconds between the sweeps of a cache that evicts only now and then.
    pub fn sweep_period(&self) -> Option<f64> {
        Some(self.rules.as_ref()?.evict_every).filter(|&period| period > 0.0)
    }

    /// What the cache's replacement and its admission policy declare.
    pub fn support(&self) -> [Support; 2] {
        [
            replacement::support(&self.replacement),
            admission::support(&self.admission),
        ]
    }

    /// Whether either of its policies has this `need`.
    pub fn needs(&self, need: Need) -> bool {
        self.support().iter().any(|support| support.needs(need))
    }

    /// The server that the cache is `like`.
    pub fn server(&self) -> Option<rules::Server> {
        self.rules.as_ref()?.like
    }

    pub fn setting(&self, run_context: RunContext, seed: Seed) -> Setting {
        let RunContext {
            names,
            largest_key,
            spare_bytes,
            fetches_take_time,
        } = run_context;
        let needs_weights = |rules: &Rules| rules.min_uses > 1 || rules.evict_every > 0.0;
        let weighted = self.unit != Unit::Objects || self.rules.as_ref().is_some_and(needs_weights);
        let slots = self.slots().ceil() as u64;
        Setting {
            capacity: self.capacity,
            weighted,
            slots,
            names,
            largest_key,
            spare_bytes,
            fetches_take_time,
            seed,
        }
    }

    pub fn is_random(&self) -> bool {
        replacement::is_random(&self.replacement) || admission::is_random(&self.admission)
    }

    /// An upper estimate of the bytes that the cache takes.
    pub fn memory(&self, run_context: RunContext) -> f64 {
        let setting = self.setting(run_context, Seed::new(0));
        let notes = if self.rules.is_some() {
            Freshness::BYTES_PER_KEY * setting.entries() as f64
        } else {
            0.0
        };
        AnyReplacement::memory(&self.replacement, &setting)
            + AnyAdmission::memory(&self.admission, &setting)
            + notes
    }
}

/// The part of a [`Setting`] that all caches of a run share.
#[derive(Debug, Clone, Copy)]
pub struct RunContext {
    pub names: u64,
    pub largest_key: u64,
    pub spare_bytes: f64,
    /// Whether other look-ups can come between a miss and its Data.
    pub fetches_take_time: bool,
}

/// What a policy knows about the cache that it serves.
#[derive(Debug, Clone, Copy)]
pub struct Setting {
    /// The most that the weights of the entries may sum to.
    pub capacity: u64,
    /// Whether any entry can have a weight other than 1.
    pub weighted: bool,
    /// How many entries of mean weight fit.
    pub slots: u64,
    /// The most different keys that the cache can meet.
    pub names: u64,
    pub largest_key: u64,
    /// The memory that an index may take to be faster, however small the cache.
    pub spare_bytes: f64,
    /// Whether other look-ups can come between a miss and its Data.
    pub fetches_take_time: bool,
    pub seed: Seed,
}

impl Setting {
    /// How many entries to expect in the cache.
    pub fn entries(&self) -> u64 {
        self.slots.min(self.names)
    }
}

/// A policy that can be made from a scenario's choice.
pub trait Build {
    /// Whether what the policy does depends on its seed.
    const IS_RANDOM: bool = false;

    fn build(choice: &Choice, setting: &Setting) -> Self;

    /// An upper estimate of the bytes that the policy allocates.
    fn memory(_choice: &Choice, _setting: &Setting) -> f64 {
        0.0
    }
}

/// Declares the modules of a family of policies, its `KINDS`, an enum of them all, and the macro
/// `each!` that applies an expression to whichever policy the enum holds.
macro_rules! registry {
    ($any:ident or $custom:ident: $($module:ident::$policy:ident,)+) => {
        $(mod $module; pub use $module::$policy;)+

        pub const KINDS: &[&Kind] = &[$(&$policy::KIND),+];

        /// What each of the [`KINDS`] declares.
        pub const SUPPORT: &[crate::support::Support] = &[$($policy::SUPPORT),+];

        /// What the chosen policy declares.
        pub fn support(choice: &Choice) -> crate::support::Support {
            let index = KINDS.iter().position(|kind| choice.is(kind));
            index.map_or(crate::support::Support::SIMULATED, |index| SUPPORT[index])
        }

        /// Whichever policy a scenario names.
        #[derive(serde::Serialize, serde::Deserialize)]
        // A cache has one policy, and a box would cost a load on every request.
        #[allow(clippy::large_enum_variant)]
        pub enum $any {
            $($policy($policy),)+
            #[serde(skip)]
            Custom(super::custom::$custom),
        }

        /// Whether the chosen policy may depend on its seed.
        pub fn is_random(choice: &Choice) -> bool {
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
