//! Finding the nearest of the caches that have a copy.

use super::table::{ABSENT, Table};
use super::{CacheRoutes, Lookup, search};
use crate::network::NONE;
use crate::network::routes::{Latency, UNREACHABLE};

/// The number of candidates above which searching around the router is quicker than going through them.
const MANY: usize = 24;

/// The nearest copy so far. Until one is found, `latency` is the limit that a copy must not exceed.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
struct Nearest {
    latency: Latency,
    cache: u32,
}

impl CacheRoutes {
    /// The cache whose route from `router` has the least latency, among those at other routers that
    /// have a copy, if that latency is at most `limit`. Ties go to the first.
    ///
    /// Every cache that has a copy must be among the `candidates`. Some candidates with no copy are removed.
    pub fn nearest(
        &self,
        router: u32,
        limit: Latency,
        candidates: &mut Vec<u32>,
        has_copy: &mut dyn FnMut(u32) -> bool,
    ) -> Option<u32> {
        let mut nearest = Nearest {
            latency: limit,
            cache: NONE,
        };
        match &self.lookup {
            Lookup::Table(table) if self.compares_delays => {
                if let Some(cache) = self.by_distance(table, router, limit, candidates, has_copy) {
                    // Where hops decide, the route need not be walked to learn its delay.
                    let hops = table
                        .distances_from(router)
                        .map(|distances| distances[cache as usize]);
                    if table.is_exact && hops.is_some_and(|hops| self.is_within(hops, limit)) {
                        return Some(cache);
                    }
                    self.compare(&mut nearest, router, cache);
                }
            }
            _ if candidates.len() > MANY => {
                search::outwards(&self.graph, router, &mut |other, least_delay, hops| {
                    // Each link's delay was rounded, so the sum can be a nanosecond a hop too long.
                    let may_be_nearer =
                        least_delay.saturating_sub(hops.into()) <= nearest.latency.0;
                    let is_holder = may_be_nearer
                        && other != router
                        && self.cache_at(other) != NONE
                        && has_copy(other);
                    if is_holder {
                        self.compare(&mut nearest, router, self.cache_at(other));
                    }
                    may_be_nearer && !(is_holder && self.graph.is_uniform)
                })
            }
            _ => {
                candidates.retain(|&cache| has_copy(self.routers[cache as usize]));
                let others = candidates
                    .iter()
                    .filter(|&&cache| cache != self.cache_at(router));
                others.for_each(|&cache| self.compare(&mut nearest, router, cache));
            }
        }
        Some(nearest.cache).filter(|&cache| cache != NONE)
    }

    /// Tells whether a route of `hops` links, all of one delay, takes clearly less time than `limit`.
    fn is_within(&self, hops: u16, limit: Latency) -> bool {
        let link = self.graph.topology.links.first();
        link.is_some_and(|link| {
            f64::from(hops) * link.properties.delay * 1e9 + 2.0 < limit.0 as f64
        })
    }

    /// Replaces `nearest` with `cache` if that cache is nearer to `router`.
    fn compare(&self, nearest: &mut Nearest, router: u32, cache: u32) {
        let own = Nearest {
            latency: self.latency(router, cache),
            cache,
        };
        if own.latency != UNREACHABLE && own < *nearest {
            *nearest = own;
        }
    }

    /// Returns the nearest copy by the table's distances. That copy may lie a little beyond the `limit`.
    fn by_distance(
        &self,
        table: &Table,
        router: u32,
        limit: Latency,
        candidates: &mut Vec<u32>,
        has_copy: &mut dyn FnMut(u32) -> bool,
    ) -> Option<u32> {
        let distances = table.distances_from(router)?;
        if table.is_exact && candidates.len() > MANY {
            let mut neighbours = self.graph.faces(router).iter().map(|face| face.neighbour);
            if let Some(holder) =
                neighbours.find(|&other| self.cache_at(other) != NONE && has_copy(other))
            {
                return Some(self.cache_at(holder));
            }
        }
        let farthest = match self.graph.topology.links.first() {
            Some(link) if table.is_exact => {
                ((limit.0 as f64 + 1.0) / (link.properties.delay * 1e9)) as u16
            }
            _ => table.distance_of(limit),
        };
        let mut nearest = (farthest.min(ABSENT - 1), NONE);
        for place in (0..candidates.len()).rev() {
            let cache = candidates[place];
            let own = (distances[cache as usize], cache);
            let is_close_call = !table.is_exact && own.0 == nearest.0 && nearest.1 != NONE;
            if own >= nearest && !is_close_call {
                continue;
            }
            let latency = |cache| (self.latency(router, cache), cache);
            if !has_copy(self.routers[cache as usize]) {
                candidates.swap_remove(place);
            } else if cache != self.cache_at(router)
                && (!is_close_call || latency(cache) < latency(nearest.1))
            {
                nearest = own;
            }
        }
        Some(nearest.1).filter(|&cache| cache != NONE)
    }
}
