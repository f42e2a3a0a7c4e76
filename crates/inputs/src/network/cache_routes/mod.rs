//! The routes from every router to every cache, for the strategies that seek caches out.
//!
//! The routes are those that a [`Tree`] to each cache would have, ties included. Up to [`MAX_TABLE_PAIRS`] pairs of a
//! router and a cache, a [`table`] has each pair's next hop in two bytes. With more pairs, each route is found by a
//! [`search`] when it is needed.

mod nearest;
mod search;
mod table;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use super::NONE;
use super::routes::{Latency, RouteMetric, Tree, UNREACHABLE, latency};
use super::topology::{Face, Topology};
use search::Searches;
use table::Table;

/// The most pairs of a router and a cache for which a table is made.
const MAX_TABLE_PAIRS: usize = 160_000_000;

/// The step that a router takes at the end of a route, or when it has no route.
pub const END: Face = Face {
    neighbour: NONE,
    channel: NONE,
};

/// The links that routes may use, and what they cost.
#[derive(Debug)]
struct Graph {
    topology: Arc<Topology>,
    metric: RouteMetric,
    /// Whether each link is up.
    is_up: Vec<bool>,
    /// The faces of the links that are up, router after router, each router's in the order of their neighbours.
    faces: Vec<Face>,
    /// The index in `faces` at which each router's faces begin. A last entry marks the end.
    first_face: Vec<u32>,
    /// Whether all links have one delay and one cost, so that hops decide everything.
    is_uniform: bool,
}

impl Graph {
    fn new(topology: Arc<Topology>, metric: RouteMetric, is_up: impl Fn(u32) -> bool) -> Self {
        let is_up: Vec<bool> = (0..topology.links.len() as u32).map(is_up).collect();
        let mut faces = Vec::new();
        let mut first_face = vec![0];
        for router in 0..topology.len() as u32 {
            faces.extend(
                topology
                    .faces(router)
                    .iter()
                    .filter(|face| is_up[face.channel as usize / 2]),
            );
            first_face.push(faces.len() as u32);
        }
        let is_uniform = topology.links.windows(2).all(|pair| {
            let [a, b] = [&pair[0].properties, &pair[1].properties];
            a.delay == b.delay && metric.cost(a) == metric.cost(b)
        });
        Self {
            topology,
            metric,
            is_up,
            faces,
            first_face,
            is_uniform,
        }
    }

    #[inline]
    fn faces(&self, router: u32) -> &[Face] {
        &self.faces[self.first_face[router as usize] as usize
            ..self.first_face[router as usize + 1] as usize]
    }

    fn tree(&self, root: u32) -> Tree {
        Tree::new(&self.topology, root, None, self.metric, |link| {
            self.is_up[link as usize]
        })
    }
}

#[derive(Debug)]
enum Lookup {
    Table(Table),
    Search(Searches),
}

/// The routes from every router to every cache. Caches are numbered from 0, in the order of their routers.
#[derive(Debug)]
pub struct CacheRoutes {
    /// The router of each cache.
    pub routers: Vec<u32>,
    /// The cache at each router, or [`NONE`] if the router has none.
    caches: Vec<u32>,
    graph: Graph,
    lookup: Lookup,
    compares_delays: bool,
}

impl CacheRoutes {
    /// Finds the routes to the caches at `routers`, over the links for which `is_up` holds. With `compares_delays`, the
    /// table takes twice the memory and finds the [nearest](Self::nearest) copy quickly.
    pub fn new(
        topology: Arc<Topology>,
        routers: Vec<u32>,
        metric: RouteMetric,
        compares_delays: bool,
        is_up: impl Fn(u32) -> bool,
    ) -> Self {
        let graph = Graph::new(topology, metric, is_up);
        let mut caches = vec![NONE; graph.topology.len()];
        (0..)
            .zip(&routers)
            .for_each(|(cache, &router)| caches[router as usize] = cache);
        let table = (caches.len() * routers.len() <= MAX_TABLE_PAIRS)
            .then(|| Table::new(&graph, &routers, compares_delays));
        let lookup = table
            .flatten()
            .map_or_else(|| Lookup::Search(Searches::new(&graph)), Lookup::Table);
        Self {
            routers,
            caches,
            graph,
            lookup,
            compares_delays,
        }
    }

    /// Finds new routes to these caches, over the links for which `is_up` holds.
    pub fn rerouted(&self, is_up: impl Fn(u32) -> bool) -> Self {
        let (topology, routers) = (Arc::clone(&self.graph.topology), self.routers.clone());
        let metric = self.graph.metric;
        Self::new(topology, routers, metric, self.compares_delays, is_up)
    }

    /// Returns the bytes that the routes take, for the given numbers of `routers` and `caches`.
    pub fn memory(routers: usize, caches: usize, compares_delays: bool) -> f64 {
        let pairs = Some(routers * caches)
            .filter(|&pairs| pairs <= MAX_TABLE_PAIRS)
            .unwrap_or(0);
        (pairs * size_of::<u16>() * (1 + usize::from(compares_delays))) as f64
    }

    /// The cache at `router`, or [`NONE`].
    #[inline]
    pub fn cache_at(&self, router: u32) -> u32 {
        self.caches[router as usize]
    }

    /// Returns the face by which `router` sends towards `cache`, or [`END`] if it has that cache or no route to it.
    #[inline(always)]
    pub fn step(&self, router: u32, cache: u32) -> Face {
        match &self.lookup {
            Lookup::Table(table) => table.step(&self.graph, router, cache),
            Lookup::Search(searches) => {
                searches.step(&self.graph, router, self.routers[cache as usize])
            }
        }
    }

    /// Hints that these routes, each from a router to a cache, will soon be walked.
    pub fn prefetch(&self, walks: &mut [(u32, u32)]) {
        if let Lookup::Table(table) = &self.lookup {
            table.prefetch(&self.graph, walks);
        }
    }

    #[inline]
    pub fn reaches(&self, router: u32, cache: u32) -> bool {
        self.routers[cache as usize] == router || self.step(router, cache).channel != NONE
    }

    /// The one-way delay and the hops of the route from `router` to `cache`, if there is one.
    pub fn length(&self, mut router: u32, cache: u32) -> Option<(f64, u32)> {
        let mut delay = 0.0;
        let mut hops = 0;
        while router != self.routers[cache as usize] {
            let face = Some(self.step(router, cache)).filter(|face| face.channel != NONE)?;
            delay += self.graph.topology.properties(face.channel).delay;
            hops += 1;
            router = face.neighbour;
        }
        Some((delay, hops))
    }

    pub fn latency(&self, router: u32, cache: u32) -> Latency {
        self.length(router, cache)
            .map_or(UNREACHABLE, |(delay, hops)| latency(delay, hops))
    }

    /// The routes to `cache` from every router, which takes a search of the whole network.
    pub fn tree(&self, cache: u32) -> Tree {
        self.graph.tree(self.routers[cache as usize])
    }

    /// Returns an upper bound on the hops of any route.
    pub fn most_hops(&self) -> u32 {
        let all = self.caches.len() as u32 - 1;
        let tree = self.graph.tree(0);
        if self.graph.metric == RouteMetric::Hops && (0..=all).all(|router| tree.reaches(router)) {
            all.min(2 * tree.steps.iter().map(|step| step.hops).max().unwrap_or(0))
        } else {
            all
        }
    }
}
