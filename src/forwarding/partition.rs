//! Partitioned caches, as in Icarus: each cache serves the clients nearest to it, and nobody else.

use super::waypoints::{set_out, step_by_one_cache};
use super::{Header, Interest, NextHop, RoundTrips, Strategy, View};
use crate::choice::{Choice, Kind};
use crate::network::{Destination, Network};
use crate::random::Seed;
use crate::support::{Named, Need, Support};

pub(super) struct Partition {
    /// By router: the cache that its clients are bound to, if there are any caches.
    caches: Vec<Option<Destination>>,
}

impl Named for Partition {
    const KIND: Kind = Kind::plain(
        "partition",
        "Each client is bound to the cache at the least delay from it. A miss goes from there to the repository, past all other caches.",
    );
    const SUPPORT: Support =
        Support::needing(&[Need::RoutesToCaches, Need::OwnPitEntries]).unbranched();
}

impl Strategy for Partition {
    fn new(_: &Choice, network: &Network, _: Seed) -> Self {
        let caches = (0..network.towards_caches.len() as u32).map(Destination::Cache);
        let nearest = |router: u32| {
            caches
                .clone()
                .min_by_key(|&cache| network.tree(cache).latency(router))
        };
        Self {
            caches: (0..network.topology.len() as u32).map(nearest).collect(),
        }
    }

    fn start(&mut self, view: &mut View, interest: &Interest) -> Header {
        set_out(view, interest, self.caches[interest.router as usize])
    }

    fn forward(&mut self, view: &mut View, interest: &Interest, next: &mut Vec<NextHop>) {
        next.extend(step_by_one_cache(view, interest));
    }

    fn longest_wait(&self, _: &Network, trips: RoundTrips) -> f64 {
        1.01 * (trips.to_cache + trips.to_repository)
    }
}
