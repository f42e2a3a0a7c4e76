//! What the strategies share that send an Interest to chosen caches and then to a repository, past
//! all other caches.

use super::{Header, Interest, NextHop, View};
use cachenet_base::random::{Purpose, Seed, below};
use cachenet_inputs::network::{Destination, NONE};

/// Which of so many `caches` owns `object`. Owners are drawn anew for each replication.
#[inline]
pub(super) fn owner_among(caches: usize, object: u64, seed: Seed) -> usize {
    below(seed.of(Purpose::Forwarding).hash(object), caches as u64).0 as usize
}

/// Gives the header of an Interest that sets out for `cache`, or for a repository if it can reach no such cache.
pub(super) fn set_out(view: &View, interest: &Interest, cache: Option<Destination>) -> Header {
    let reachable = cache.filter(|&cache| view.network.reaches(interest.router, cache));
    let goal = reachable.unwrap_or_else(|| view.closest(interest, interest.router));
    Header {
        goal,
        skips_cache: !is_at_cache(view, goal, interest.router),
        ..Header::default()
    }
}

#[inline]
pub(super) fn is_at_cache(view: &View, goal: Destination, router: u32) -> bool {
    matches!(goal, Destination::Cache(_)) && view.network.router_of(goal) == router
}

/// The step towards `goal`, after which a cache is looked up only if it is the goal.
#[inline(always)]
pub(super) fn step(view: &View, interest: &Interest, goal: Destination) -> Option<NextHop> {
    let mut hop = view.towards(interest, goal)?;
    let next = view.network.step(interest.router, goal).neighbour;
    hop.header.skips_cache = next == NONE || !is_at_cache(view, goal, next);
    hop.header.is_express = true;
    Some(hop)
}

/// The step for an Interest that visits one cache, and after a miss there the repository closest to
/// that cache.
#[inline]
pub(super) fn step_by_one_cache(view: &View, interest: &Interest) -> Option<NextHop> {
    let mut goal = interest.header.goal;
    if is_at_cache(view, goal, interest.router) {
        goal = view.closest(interest, interest.router);
    }
    step(view, interest, goal)
}
