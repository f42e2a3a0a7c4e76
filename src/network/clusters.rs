//! Clusters of nearby caches, by k-medoids on the delay of the routes.
//!
//! The first medoid is the first cache, and each further one the cache farthest from those so far.
//! Then caches join their nearest medoid, and each cluster takes as its medoid the member with the
//! least total delay to the others, until nothing changes. Nothing is drawn, so the clusters are
//! the same in every replication.

use std::collections::VecDeque;

use super::{NONE, Network};

/// The iteration almost always ends within a few rounds.
const MAX_ROUNDS: usize = 100;

pub(crate) struct Clusters {
    /// By cluster: the indices of its caches among those that the network has routes to. None is
    /// empty.
    pub caches: Vec<Vec<u32>>,
    /// By router: the cluster of the nearest medoid, or [`NONE`] if it reaches none.
    by_router: Vec<u32>,
    /// By the cluster to reach and then by cluster: the next on the shortest chain of adjacent
    /// ones, or [`NONE`].
    next: Vec<Vec<u32>>,
}

/// The delay in nanoseconds and then the hops, from `router` to the cache with this index.
fn latency(network: &Network, cache: u32, router: u32) -> (u64, u32) {
    network.towards_caches[cache as usize].1.latency(router)
}

/// The index of the medoid nearest to `router`, if it reaches any.
fn nearest(network: &Network, medoids: &[u32], router: u32) -> Option<usize> {
    let reachable = (0..medoids.len()).filter(|&index| {
        network.towards_caches[medoids[index] as usize]
            .1
            .reaches(router)
    });
    reachable.min_by_key(|&index| latency(network, medoids[index], router))
}

/// The caches that join each of the `medoids`.
fn members(network: &Network, medoids: &[u32]) -> Vec<Vec<u32>> {
    let mut members = vec![Vec::new(); medoids.len()];
    for (cache, &(router, _)) in (0..).zip(&network.towards_caches) {
        if let Some(cluster) = nearest(network, medoids, router) {
            members[cluster].push(cache);
        }
    }
    members
}

fn medoids(network: &Network, count: usize) -> Vec<u32> {
    let caches = network.towards_caches.len();
    let router = |cache: u32| network.towards_caches[cache as usize].0;
    let mut medoids = Vec::new();
    let mut distances = vec![(u64::MAX, u32::MAX); caches];
    while medoids.len() < count.min(caches) {
        let farthest = (0..caches as u32)
            .rev()
            .max_by_key(|&cache| distances[cache as usize])
            .unwrap_or_default();
        medoids.push(farthest);
        for (cache, distance) in (0..).zip(&mut distances) {
            *distance = latency(network, farthest, router(cache)).min(*distance);
        }
    }
    for _ in 0..MAX_ROUNDS {
        let centre = |members: &Vec<u32>| {
            let total = |&centre: &u32| {
                members
                    .iter()
                    .map(|&cache| u128::from(latency(network, centre, router(cache)).0))
                    .sum::<u128>()
            };
            members
                .iter()
                .copied()
                .min_by_key(total)
                .expect("a medoid is a member of its own cluster")
        };
        let moved: Vec<u32> = members(network, &medoids).iter().map(centre).collect();
        if std::mem::replace(&mut medoids, moved) == medoids {
            break;
        }
    }
    medoids
}

/// For each cluster, the next on a shortest chain to `goal`, given each one's `neighbours`.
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
    /// So many clusters of the caches that `network` has routes to, or one for each if there are
    /// fewer.
    pub fn form(network: &Network, count: usize) -> Self {
        let medoids = medoids(network, count);
        let cluster_of =
            |router: u32| nearest(network, &medoids, router).map_or(NONE, |cluster| cluster as u32);
        let by_router: Vec<u32> = (0..network.topology.len() as u32).map(cluster_of).collect();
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
            caches: members(network, &medoids),
            by_router,
            next,
        }
    }

    pub fn of_router(&self, router: u32) -> Option<u32> {
        Some(self.by_router[router as usize]).filter(|&cluster| cluster != NONE)
    }

    /// The cluster after `cluster` on the way to `goal`; none at the goal.
    pub fn next_towards(&self, cluster: u32, goal: u32) -> Option<u32> {
        Some(self.next[goal as usize][cluster as usize]).filter(|&next| next != NONE)
    }
}
