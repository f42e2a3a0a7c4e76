//! Nearest-replica routing: Fayazbakhsh et al., "Less Pain, Most of the Gain: Incrementally
//! Deployable ICN".
//!
//! After a miss at the client's router, an oracle names the cache or repository whose route has the
//! least delay. The caches on the way there are looked up. If the copy has gone by the time the
//! Interest comes, that goes on to a repository.

use super::{Interest, NextHop, RoundTrips, Strategy, View};
use crate::support::{Named, Need, Support};
use cachenet_base::choice::{Choice, Kind};
use cachenet_base::random::Seed;
use cachenet_inputs::network::{Destination, Network};

pub(super) struct NearestReplica;

impl Named for NearestReplica {
    const KIND: Kind = Kind::plain(
        "nearest-replica",
        "Straight to whichever cache or repository has the object at the least delay, as if by an oracle.",
    );
    const SUPPORT: Support = Support::needing(&[
        Need::RoutesToCaches,
        Need::DelaysToCaches,
        Need::Directory,
        Need::OwnPitEntries,
    ])
    .unbranched();
}

/// The repository with the object whose route from the Interest's router has the least delay.
fn nearest_repository(view: &View, interest: &Interest) -> Destination {
    if view.network.repositories.len() == 1 {
        return Destination::Repository(0);
    }
    let holders = view
        .network
        .holders(interest.object, view.seed)
        .map(|holder| Destination::Repository(holder as u32));
    holders
        .min_by_key(|&holder| view.network.tree(holder).latency(interest.router))
        .expect("every object has a holder")
}

/// Finds the copy at the least delay. Ties go to fewer hops, then to a cache, and then to the first router.
fn nearest_copy(view: &mut View, interest: &Interest) -> Destination {
    let repository = nearest_repository(view, interest);
    let limit = view.network.tree(repository).latency(interest.router);
    let routes = &view.network.caches;
    let nearest = |candidates: &mut Vec<u32>| {
        routes.nearest(interest.router, limit, candidates, view.has_copy)
    };
    view.directory
        .with_candidates(view.key, routes, nearest)
        .map_or(repository, Destination::Cache)
}

impl Strategy for NearestReplica {
    fn new(_: &Choice, _: &Network, _: Seed) -> Self {
        Self
    }

    fn forward(&mut self, view: &mut View, interest: &Interest, next: &mut Vec<NextHop>) {
        if let Some(hop) = view.repository_within(interest) {
            return next.push(hop);
        }
        let goal = match interest.header.goal {
            _ if interest.hops == 0 => nearest_copy(view, interest),
            cache @ Destination::Cache(_) if view.network.router_of(cache) == interest.router => {
                nearest_repository(view, interest)
            }
            goal => goal,
        };
        next.extend(view.towards(interest, goal));
    }

    fn longest_wait(&self, network: &Network, trips: RoundTrips) -> f64 {
        (network.topology.len() as f64 + 2.0) * trips.to_repository
    }
}
