//! Admission policies: what enters a cache. To add one, write its file and name it in the registry.

mod demand;

use super::path::{DataPath, InterestPath};
use super::{Build, Named, Setting, registry};
use crate::support::Behaviour;
use cachenet_base::choice::{Choice, Kind};
use demand::SharedDemand;

/// Data that passes a cache which lacks it.
#[derive(Debug, Clone, Copy)]
pub struct Offer {
    pub key: u64,
    pub weight: u64,
    /// What [`Admission::observe`] said of the request for it.
    pub wanted: bool,
    /// Whether the Data fits with no eviction.
    pub has_room: bool,
    /// The ways of the request and of its Data, each of which includes this cache.
    pub interest_path: InterestPath,
    pub data_path: DataPath,
}

/// One cache's rule for letting data in. It is asked twice, since a request and its data may pass
/// at different times.
pub trait Admission {
    /// Whether what the policy does depends on other caches, as when [`admit`](Self::admit) reads the offer's ways.
    fn minds_path(&self) -> bool {
        false
    }

    /// Whether this is a policy under which one cache of a path stores.
    #[inline(always)]
    fn picks_one(&self) -> bool {
        false
    }

    /// Learns from a look-up, be it a hit or a miss, and tells whether the object would be wanted.
    #[inline(always)]
    fn observe(&mut self, _key: u64, _weight: u64) -> bool {
        true
    }

    /// Tells whether to store the data.
    #[inline(always)]
    fn admit(&mut self, offer: &Offer) -> bool {
        offer.wanted
    }

    /// The policy's counts of requests, if it lets its neighbours consult them. They are then all the state
    /// that it has.
    fn counts(&self) -> Option<SharedDemand> {
        None
    }

    /// Takes the [`counts`](Self::counts) of its neighbours, before the first request.
    fn consult(&mut self, _neighbours: Vec<SharedDemand>) {}

    /// Hints that `key` will be looked up soon.
    #[inline(always)]
    fn prefetch(&self, _key: u64) {}
}

registry! {
    AnyAdmission or CustomAdmission:
    lce::Lce,
    none::Never,
    probability::Probability,
    lcd::Lcd,
    two_lru::TwoLru,
    mpc::Mpc,
    fgpc::Fgpc,
    d_fgpc::DFgpc,
    shared_fgpc::SharedFgpc,
    probcache::ProbCache,
    betweenness::Betweenness,
    random_choice::RandomChoice,
    size_limit::SizeLimit,
    adaptsize::AdaptSize,
}

impl Admission for AnyAdmission {
    #[inline(always)]
    fn picks_one(&self) -> bool {
        each!(self, policy => policy.picks_one())
    }

    fn counts(&self) -> Option<SharedDemand> {
        each!(self, policy => policy.counts())
    }

    fn consult(&mut self, neighbours: Vec<SharedDemand>) {
        each!(self, policy => policy.consult(neighbours));
    }

    fn minds_path(&self) -> bool {
        each!(self, policy => policy.minds_path())
    }

    #[inline(always)]
    fn observe(&mut self, key: u64, weight: u64) -> bool {
        each!(self, policy => policy.observe(key, weight))
    }

    #[inline(always)]
    fn admit(&mut self, offer: &Offer) -> bool {
        each!(self, policy => policy.admit(offer))
    }

    #[inline(always)]
    fn prefetch(&self, key: u64) {
        each!(self, policy => policy.prefetch(key));
    }
}

/// The chance that the chosen policy stores a miss, if that depends on nothing else.
pub fn fixed_chance(choice: &Choice) -> Option<f64> {
    match support(choice).modelled_as? {
        Behaviour::StoresAll => Some(1.0),
        Behaviour::StoresNothing => Some(0.0),
        Behaviour::StoresByChance => Some(choice.number("p")),
        _ => None,
    }
}

/// Whether the chosen policy stores nothing, whatever it is asked.
pub fn never_admits(choice: &Choice) -> bool {
    fixed_chance(choice) == Some(0.0)
}

/// A policy with no parameters and no state is made from its default.
impl<P: Admission + Default> Build for P {
    fn build(_: &Choice, _: &Setting) -> Self {
        Self::default()
    }
}
