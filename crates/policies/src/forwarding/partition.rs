//! Partitioned caches, as in Icarus: each cache serves the clients nearest to it, and nobody else.

use super::waypoints::{set_out, step_by_one_cache};
use super::{Header, Interest, NextHop, RoundTrips, Strategy, View};
use crate::support::{Named, Need, Support};
use cachenet_base::choice::{Choice, Kind};
use cachenet_base::random::Seed;
use cachenet_inputs::network::routes::UNREACHABLE;
use cachenet_inputs::network::{Destination, NONE, Network};

pub(super) struct Partition {
    /// The cache that each router's clients are bound to, if there are any caches.
    caches: Vec<Option<Destination>>,
}

impl Named for Partition {
    const KIND: Kind = Kind::plain(
        "partition",
        "Each client is bound to the cache at the least delay from it. A miss goes from there to the repository, past all other caches.",
    );
    const SUPPORT: Support = Support::needing(&[
        Need::RoutesToCaches,
        Need::DelaysToCaches,
        Need::OwnPitEntries,
    ])
    .unbranched()
    .sampled();
}

impl Strategy for Partition {
    fn new(_: &Choice, network: &Network, _: Seed) -> Self {
        let routes = &network.caches;
        let mut all: Vec<u32> = (0..routes.routers.len() as u32).collect();
        let nearest = |router: u32| {
            let own = Some(routes.cache_at(router)).filter(|&cache| cache != NONE);
            own.or_else(|| routes.nearest(router, UNREACHABLE, &mut all, &mut |_| true))
                .map(Destination::Cache)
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
