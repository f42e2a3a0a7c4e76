//! Clusters of nearby caches, by k-medoids on the delay of the routes.
//!
//! The first medoid is the first cache, and each further one the cache farthest from those so far.
//! Then caches join their nearest medoid, and each cluster takes as its medoid the member with the
//! least total delay to the others, until nothing changes. Nothing is drawn, so the clusters are
//! the same in every replication.

use std::collections::VecDeque;

use super::cache_routes::CacheRoutes;
use super::routes::UNREACHABLE;
use super::{NONE, Network};

/// The most rounds of k-medoids. The iteration almost always ends within a few.
const MAX_ROUNDS: usize = 100;

pub struct Clusters {
    /// The caches of each cluster, as indices among those that the network has routes to. No cluster is empty.
    pub caches: Vec<Vec<u32>>,
    /// The cluster of each router's nearest medoid, or [`NONE`] if the router reaches no medoid.
    by_router: Vec<u32>,
    /// `next[goal][cluster]` follows `cluster` on the shortest chain of adjacent clusters to `goal`, or is [`NONE`].
    next: Vec<Vec<u32>>,
}

/// Returns, for each router, the index of the nearest of the `medoids`, or [`NONE`] if the router reaches none.
fn nearest(routes: &CacheRoutes, medoids: &[u32], routers: usize) -> Vec<u32> {
    let mut nearest = vec![(UNREACHABLE, NONE); routers];
    for (index, &medoid) in (0..).zip(medoids) {
        let tree = routes.tree(medoid);
        for (router, least) in (0..)
            .zip(&mut nearest)
            .filter(|(router, _)| tree.reaches(*router))
        {
            *least = (tree.latency(router), index).min(*least);
        }
    }
    nearest.into_iter().map(|(_, index)| index).collect()
}

/// Returns the caches of each cluster, given the number of `clusters` and the cluster of each router.
fn members(routes: &CacheRoutes, clusters: usize, by_router: &[u32]) -> Vec<Vec<u32>> {
    let mut members = vec![Vec::new(); clusters];
    for (cache, &router) in (0..).zip(&routes.routers) {
        if let Some(cluster) = members.get_mut(by_router[router as usize] as usize) {
            cluster.push(cache);
        }
    }
    members
}

fn medoids(routes: &CacheRoutes, count: usize, routers: usize) -> Vec<u32> {
    let caches = routes.routers.len();
    let mut medoids = Vec::new();
    let mut distances = vec![UNREACHABLE; caches];
    while medoids.len() < count.min(caches) {
        let farthest = (0..caches as u32)
            .rev()
            .max_by_key(|&cache| distances[cache as usize])
            .unwrap_or_default();
        medoids.push(farthest);
        let tree = routes.tree(farthest);
        for (&router, distance) in routes.routers.iter().zip(&mut distances) {
            *distance = tree.latency(router).min(*distance);
        }
    }
    for _ in 0..MAX_ROUNDS {
        let centre = |members: &Vec<u32>| {
            let total = |&centre: &u32| {
                let tree = routes.tree(centre);
                members
                    .iter()
                    .map(|&cache| u128::from(tree.latency(routes.routers[cache as usize]).0))
                    .sum::<u128>()
            };
            members
                .iter()
                .copied()
                .min_by_key(total)
                .expect("a medoid is a member of its own cluster")
        };
        let members = members(routes, medoids.len(), &nearest(routes, &medoids, routers));
        let moved: Vec<u32> = members.iter().map(centre).collect();
        if std::mem::replace(&mut medoids, moved) == medoids {
            break;
        }
    }
    medoids
}

/// Returns, for each cluster, the next cluster on a shortest chain to `goal`, given each cluster's `neighbours`.
fn chains_to(goal: u32, neighbours: &[Vec<u32>]) -> Vec<u32> {
    let mut next = vec![NONE; neighbours.len()];
    let mut frontier = VecDeque::from([goal]);
    while let Some(cluster) = frontier.pop_front() {
        for &neighbour in &neighbours[cluster as usize] {
            if neighbour != goal && next[neighbour as usize] == NONE {
                next[neighbour as usize] = cluster;
                frontier.push_back(neighbour);
            }
        }
    }
    next
}

impl Clusters {
    /// Forms `count` clusters of the caches that `network` has routes to, or one for each cache if there are fewer.
    pub fn form(network: &Network, count: usize) -> Self {
        let routers = network.topology.len();
        let medoids = medoids(&network.caches, count, routers);
        let by_router = nearest(&network.caches, &medoids, routers);
        let mut neighbours = vec![Vec::new(); medoids.len()];
        for link in &network.topology.links {
            let [a, b] = link.ends.map(|router| by_router[router as usize]);
            if a != b && !neighbours[a as usize].contains(&b) {
                neighbours[a as usize].push(b);
                neighbours[b as usize].push(a);
            }
        }
        let next = (0..medoids.len() as u32)
            .map(|goal| chains_to(goal, &neighbours))
            .collect();
        Self {
            caches: members(&network.caches, medoids.len(), &by_router),
            by_router,
            next,
        }
    }

    pub fn of_router(&self, router: u32) -> Option<u32> {
        Some(self.by_router[router as usize]).filter(|&cluster| cluster != NONE)
    }

    /// Returns the cluster after `cluster` on the way to `goal`, or `None` at the goal or if no chain leads there.
    pub fn next_towards(&self, cluster: u32, goal: u32) -> Option<u32> {
        Some(self.next[goal as usize][cluster as usize]).filter(|&next| next != NONE)
    }
}
