//! Forwarding strategies: where a miss goes. To add one, write its file and name it in the
//! registry.
//!
//! A strategy decides hop by hop, and knows no engine. An engine looks up the router's cache, asks
//! the strategy where the Interest goes after a miss, and carries it there. Data retraces its
//! Interest unless the strategy [says otherwise](Strategy::reply).
//!
//! A strategy that only chooses among the next hops of a FIB, as those of NFD do, implements the smaller
//! trait in [`fib_strategy`] instead.

mod custom;
mod directory;
pub mod fib_strategy;
mod fib_tree;
mod interest;
pub mod round_trip;
mod waypoints;

use crate::support::{Named, Need, Support};
use cachenet_base::checkpoint::Archive;
use cachenet_base::choice::{Choice, Kind};
use cachenet_base::error::Result;
use cachenet_base::random::Seed;
use cachenet_inputs::network::Network;
use cachenet_inputs::network::topology::Topology;
pub use directory::Directory;
use fib_strategy::FibStrategy;
use fib_tree::FibTree;
pub use interest::{
    DataArrival, DirectReply, DownloadId, Header, Interest, NextHop, RoundTrips, View,
};

pub trait Strategy {
    /// The strategy for the replication with this `seed`.
    fn new(choice: &Choice, network: &Network, seed: Seed) -> Self
    where
        Self: Sized;

    /// Whether what the strategy does depends on the seed.
    fn is_random(_choice: &Choice) -> bool
    where
        Self: Sized,
    {
        false
    }

    /// Refuses a topology that the strategy cannot work on.
    fn check(_choice: &Choice, _topology: &Topology) -> Result<()>
    where
        Self: Sized,
    {
        Ok(())
    }

    /// The header of a client's new `interest`, before its router's cache is looked up.
    fn start(&mut self, _view: &mut View, _interest: &Interest) -> Header {
        Header::default()
    }

    /// Adds to `next` the hops of an `interest` that its router's cache has not answered. With no hop, it is lost.
    fn forward(&mut self, view: &mut View, interest: &Interest, next: &mut Vec<NextHop>);

    /// The way of the Data for an `interest` that has been answered, if that is not the Interest's
    /// own way back. The packet engine asks again at each router, so the answer may depend only on
    /// the object, the client and the header. An Interest that has branched gets no such reply.
    fn reply(&self, _view: &View, _interest: &Interest) -> Option<DirectReply> {
        None
    }

    /// The cache that Interests for `object` will head for, if that is known beforehand. The request
    /// engine only prefetches by it.
    fn foreseen_cache(&self, _network: &Network, _seed: Seed, _object: u64) -> Option<u32> {
        None
    }

    /// The longest that a reply can take, for the packet engine's automatic time-out.
    fn longest_wait(&self, _network: &Network, trips: RoundTrips) -> f64 {
        1.01 * trips.to_repository
    }

    /// Saves or loads whatever the strategy has learnt since it was made.
    fn checkpoint(&mut self, _archive: &mut Archive) {}

    /// Learns that Data has come to a router. Only the packet engine tells of this.
    fn data_arrived(&mut self, _arrival: &DataArrival) {}

    /// Learns that a client has got a chunk of a `download`, or with no `arrival` has given it up.
    /// Only the packet engine tells of this.
    fn fetch_ended(&mut self, _download: DownloadId, _arrival: Option<&DataArrival>) {}
}

type BuildOverFib = fn(&Choice) -> Box<dyn FibStrategy>;

/// What the registry knows of a strategy.
pub struct Registered {
    pub support: Support,
    pub is_random: fn(&Choice) -> bool,
    pub check: fn(&Choice, &Topology) -> Result<()>,
    pub build: fn(&Choice, &Network, Seed) -> Box<dyn Strategy>,
    /// How to make the strategy for a [`Forwarder`](fib_strategy::Forwarder), if it chooses from a FIB.
    pub build_over_fib: Option<BuildOverFib>,
}

impl Registered {
    const fn of<S: Strategy + 'static>(support: Support) -> Self {
        Self {
            support,
            is_random: S::is_random,
            check: S::check,
            build: |choice, network, seed| Box::new(S::new(choice, network, seed)),
            build_over_fib: None,
        }
    }

    const fn over_fib<S: FibStrategy + 'static>(support: Support) -> Self {
        Self {
            is_random: S::is_random,
            build_over_fib: Some(|choice| Box::new(S::new(choice))),
            ..Self::of::<FibTree>(support)
        }
    }
}

/// Declares the strategies' modules, their `KINDS`, and what is registered for each.
macro_rules! registry {
    ($($entry:ident($module:ident::$strategy:ident),)+) => {
        $(mod $module;)+

        pub const KINDS: &[&Kind] = &[$(&$module::$strategy::KIND),+];

        /// What is registered for each strategy, in the order of `KINDS`.
        pub const REGISTERED: &[Registered] = &[$(Registered::$entry::<$module::$strategy>($module::$strategy::SUPPORT)),+];
    };
}

registry! {
    of(closest::Closest),
    of(all::All),
    of(backoff::Backoff),
    of(random_walk::RandomWalk),
    of(flood::Flood),
    of(ccn_default::CcnDefault),
    of(edge::Edge),
    of(nearest_replica::NearestReplica),
    of(hash::Hash),
    of(clustered_hash::ClusteredHash),
    of(partition::Partition),
    over_fib(best_route::BestRoute),
    over_fib(multicast::Multicast),
    over_fib(random::Random),
    over_fib(asf::Asf),
}

/// The chosen strategy's entry, be it built in or a user's own.
pub fn registered(choice: &Choice) -> &'static Registered {
    const CUSTOM: &Registered =
        &Registered::of::<custom::Custom>(Support::needing(&[Need::OwnPitEntries]));
    KINDS
        .iter()
        .position(|kind| choice.is(kind))
        .map_or(CUSTOM, |index| &REGISTERED[index])
}

/// Stands for the strategies of a scenario that has rules for its FIBs. Even `best-route` may then
/// leave the shortest path.
pub const UNDER_FIB_RULES: &Registered = &Registered::of::<FibTree>(Support::needing(&[Need::Fib]));
