//! The network: its topology, where the repositories stand, and the routes to them.

pub mod cache_routes;
pub mod centrality;
pub mod clusters;
mod degrees;
pub mod fib;
pub mod generators;
pub mod placement;
pub mod raw;
pub mod readers;
pub mod repositories;
pub mod routes;
pub mod topology;

use std::ops::Range;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use cache_routes::CacheRoutes;
use cachenet_base::random::{Purpose, Seed, below};
use fib::FibRules;
use repositories::{Holdings, RepositoryGroup};
use routes::{RouteMetric, Step, Tree};
use topology::{Face, Properties, Topology};

/// The index that stands for no router or no link.
pub const NONE: u32 = u32::MAX;

/// A repository or a cache that routes lead to, by its index among the network's repositories or caches.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub enum Destination {
    Repository(u32),
    Cache(u32),
}

impl Default for Destination {
    fn default() -> Self {
        Self::Repository(0)
    }
}

/// A repository, with its router and the routes to it.
#[derive(Debug, Clone)]
pub struct Repository {
    pub router: u32,
    /// The link from the router to the repository, if it is a hop away.
    pub link: Option<Properties>,
    /// The routes from every router to the repository.
    pub tree: Tree,
}

/// The repositories of one group of the scenario, which are consecutive in the network's list.
#[derive(Debug, Clone)]
struct Group {
    members: Range<usize>,
    /// The closest replica to each router. The list is empty if the group splits its objects.
    closest: Vec<u32>,
}

impl Group {
    /// Tells whether each object is at one of the group's repositories, and not at all of them.
    fn is_split(&self) -> bool {
        self.closest.is_empty()
    }
}

/// A topology with its repositories placed and its routes found.
///
/// Each link has two *channels*: `2 * link` from its first router to its second, and `2 * link + 1`
/// back. Repository `r` has the link numbered `r` after the topology's own, whether or not it is a
/// hop away.
#[derive(Debug, Clone)]
pub struct Network {
    pub topology: Arc<Topology>,
    pub repositories: Vec<Repository>,
    pub holdings: Holdings,
    /// The routers with caches and the routes to them. There are none unless the forwarding seeks caches out.
    pub caches: Arc<CacheRoutes>,
    pub fib_rules: Arc<FibRules>,
    pub metric: RouteMetric,
    /// The links that the routes avoid because they have failed, in ascending order.
    failed_links: Vec<u32>,
    groups: Vec<Group>,
    /// The repositories behind each router.
    by_router: Vec<Vec<u32>>,
}

impl Network {
    /// Places the repositories, drawing from `seed` those that are random. There are no routes to caches yet.
    pub fn new(
        topology: Arc<Topology>,
        specs: &[RepositoryGroup],
        metric: RouteMetric,
        seed: Seed,
    ) -> Self {
        let mut places = Vec::new();
        let mut groups = Vec::new();
        for (spec, routers) in specs
            .iter()
            .zip(repositories::place(specs, topology.len(), seed))
        {
            groups.push(Group {
                members: places.len()..places.len() + routers.len(),
                closest: vec![0; if spec.split { 0 } else { topology.len() }],
            });
            places.extend(routers.into_iter().map(|router| (router, spec.link)));
        }
        let mut by_router = vec![Vec::new(); topology.len()];
        (0..)
            .zip(&places)
            .for_each(|(repository, &(router, _))| by_router[router as usize].push(repository));
        let caches = CacheRoutes::new(Arc::clone(&topology), Vec::new(), metric, false, |_| true);
        Self {
            caches: Arc::new(caches),
            topology,
            by_router,
            fib_rules: Arc::default(),
            metric,
            failed_links: Vec::new(),
            repositories: Vec::new(),
            holdings: Holdings::new(specs),
            groups,
        }
        .routed(&places, metric, |_| true)
    }

    /// Returns a copy of the network whose routes use only the links for which `is_up` holds.
    pub fn rerouted(&self, metric: RouteMetric, is_up: impl Fn(u32) -> bool) -> Self {
        let places: Vec<_> = self
            .repositories
            .iter()
            .map(|repository| (repository.router, repository.link))
            .collect();
        let caches = Arc::new(self.caches.rerouted(&is_up));
        Self {
            caches,
            failed_links: (0..self.topology.links.len() as u32)
                .filter(|&link| !is_up(link))
                .collect(),
            ..self.clone()
        }
        .routed(&places, metric, is_up)
    }

    /// Puts a repository at each of `places`, which are a router and perhaps a link, and finds the routes to them.
    fn routed(
        mut self,
        places: &[(u32, Option<Properties>)],
        metric: RouteMetric,
        is_up: impl Fn(u32) -> bool,
    ) -> Self {
        let first_link = self.topology.links.len() as u32;
        self.repositories.clear();
        for (number, &(router, link)) in (first_link..).zip(places) {
            let last_link = link.map(|link| (2 * number, link));
            let tree = Tree::new(&self.topology, router, last_link, metric, &is_up);
            self.repositories.push(Repository { router, link, tree });
        }
        for Group { members, closest } in &mut self.groups {
            for (router, own) in (0..).zip(closest) {
                *own = closest_of(&self.repositories, router, members.clone()) as u32;
            }
        }
        self
    }

    /// Whether the routes may use `link`.
    pub fn is_up(&self, link: u32) -> bool {
        self.failed_links.binary_search(&link).is_err()
    }

    /// Whether some group of several repositories keeps each object at one of them.
    pub fn has_split_holdings(&self) -> bool {
        self.groups
            .iter()
            .any(|group| group.members.len() > 1 && group.is_split())
    }

    /// Whether a FIB entry can have a next hop that is off the shortest path to a sole holder. Without
    /// one, no Interest can come to a router twice.
    pub fn has_alternative_hops(&self) -> bool {
        self.fib_rules.next_hops == fib::NextHops::All
            || !self.fib_rules.entries.is_empty()
            || self.holdings.overlap()
            || self
                .groups
                .iter()
                .any(|group| group.members.len() > 1 && !group.is_split())
    }

    /// The bytes that the routes to the repositories take.
    pub fn memory(routers: usize, specs: &[RepositoryGroup]) -> f64 {
        let trees = specs.iter().map(RepositoryGroup::count).sum::<usize>();
        routers as f64 * (trees * Tree::BYTES_PER_ROUTER + specs.len() * size_of::<u32>()) as f64
    }

    pub fn channels(&self) -> usize {
        2 * (self.topology.links.len() + self.repositories.len())
    }

    /// Returns the number of the topology's links, and the number of all channels.
    pub fn extent(&self) -> [usize; 2] {
        [self.topology.links.len(), self.channels()]
    }

    /// Returns the properties of each channel. The channels of a repository that is no hop away are ideal.
    pub fn channel_properties(&self) -> Vec<Properties> {
        let inner = self.topology.links.iter().map(|link| link.properties);
        let outer = self
            .repositories
            .iter()
            .map(|repository| repository.link.unwrap_or(Properties::IDEAL));
        inner
            .chain(outer)
            .flat_map(|properties| [properties; 2])
            .collect()
    }

    /// Returns the repository that has `object`, in a group that splits its objects.
    #[inline]
    fn sole_holder(&self, group: u32, object: u64, seed: Seed) -> usize {
        let Range { start, end } = self.groups[group as usize].members;
        let hash = seed.of(Purpose::Holder).child(group.into()).hash(object);
        start + below(hash, (end - start) as u64).0 as usize
    }

    /// The repositories that hold `object` in the replication with this `seed`.
    pub fn holders(&self, object: u64, seed: Seed) -> impl Iterator<Item = usize> {
        self.holdings
            .groups_of(object)
            .iter()
            .flat_map(move |&index| {
                let group = &self.groups[index as usize];
                if group.is_split() {
                    let holder = self.sole_holder(index, object, seed);
                    holder..holder + 1
                } else {
                    group.members.clone()
                }
            })
    }

    /// Each router's step towards its closest repository, if that is the same for every object.
    pub fn common_steps(&self) -> Option<Vec<Step>> {
        let replicated = self
            .groups
            .iter()
            .all(|group| group.members.len() == 1 || !group.is_split());
        (replicated && self.holdings.is_uniform())
            .then(|| self.steps_towards(&(0..self.repositories.len()).collect::<Vec<_>>()))
    }

    /// Each router's step towards the closest of `holders`, which are in order.
    pub fn steps_towards(&self, holders: &[usize]) -> Vec<Step> {
        let step = |router| {
            self.repositories[closest_of(&self.repositories, router, holders.iter().copied())]
                .tree
                .steps[router as usize]
        };
        (0..self.topology.len() as u32).map(step).collect()
    }

    /// The sets of repositories, all equally likely, that hold an object of these `groups`.
    pub fn holder_sets(&self, groups: &[u32]) -> Vec<Vec<usize>> {
        groups
            .iter()
            .map(|&group| &self.groups[group as usize])
            .fold(vec![Vec::new()], |sets, group| {
                let members: Vec<usize> = group.members.clone().collect();
                let choices = members.chunks(if group.is_split() { 1 } else { members.len() });
                sets.iter()
                    .flat_map(|set| choices.clone().map(move |chosen| [set, chosen].concat()))
                    .collect()
            })
    }

    /// The routes from every router to `repository`, which must not be a cache.
    #[inline]
    pub fn tree(&self, repository: Destination) -> &Tree {
        match repository {
            Destination::Repository(index) => &self.repositories[index as usize].tree,
            Destination::Cache(_) => unreachable!("no tree is kept for a cache"),
        }
    }

    /// Returns the face by which `router` sends towards `goal`. At the goal's own router the face's neighbour is
    /// [`NONE`], and so is its channel unless a link leads on to a repository.
    #[inline(always)]
    pub fn step(&self, router: u32, goal: Destination) -> Face {
        match goal {
            Destination::Repository(index) => {
                let step = &self.repositories[index as usize].tree.steps[router as usize];
                Face {
                    neighbour: step.next,
                    channel: step.channel,
                }
            }
            Destination::Cache(index) => self.caches.step(router, index),
        }
    }

    /// Returns each router from `start` to the router of `goal`, with its [step](Self::step).
    #[inline]
    pub fn route(&self, start: u32, goal: Destination) -> impl Iterator<Item = (u32, Face)> {
        let with_step =
            move |router: u32| (router != NONE).then(|| (router, self.step(router, goal)));
        std::iter::successors(with_step(start), move |(_, face)| with_step(face.neighbour))
    }

    #[inline]
    pub fn reaches(&self, router: u32, goal: Destination) -> bool {
        match goal {
            Destination::Repository(_) => self.tree(goal).reaches(router),
            Destination::Cache(index) => self.caches.reaches(router, index),
        }
    }

    /// Returns the one-way delay and the hops of the route from `router` to `goal`. Both are 0 if there is no route.
    pub fn length(&self, router: u32, goal: Destination) -> (f64, u32) {
        match goal {
            Destination::Repository(_) => {
                let step = &self.tree(goal).steps[router as usize];
                (step.delay, step.hops)
            }
            Destination::Cache(index) => self.caches.length(router, index).unwrap_or_default(),
        }
    }

    /// The router that has `destination`.
    #[inline]
    pub fn router_of(&self, destination: Destination) -> u32 {
        match destination {
            Destination::Repository(index) => self.repositories[index as usize].router,
            Destination::Cache(index) => self.caches.routers[index as usize],
        }
    }

    /// The repositories that stand behind `router`.
    #[inline]
    pub fn repositories_at(&self, router: u32) -> &[u32] {
        &self.by_router[router as usize]
    }

    /// Whether `repository` holds `object` in the replication with this `seed`.
    pub fn holds(&self, repository: usize, object: u64, seed: Seed) -> bool {
        self.holdings.groups_of(object).iter().any(|&index| {
            let group = &self.groups[index as usize];
            group.members.contains(&repository)
                && (!group.is_split() || self.sole_holder(index, object, seed) == repository)
        })
    }

    /// The router at the far end of each channel, or [`NONE`] for a repository.
    pub fn receivers(&self) -> impl Iterator<Item = u32> {
        let inner = self
            .topology
            .links
            .iter()
            .flat_map(|link| [link.ends[1], link.ends[0]]);
        inner.chain(
            self.repositories
                .iter()
                .flat_map(|repository| [NONE, repository.router]),
        )
    }

    /// The holder of `object` that is closest to `router`.
    #[inline(always)]
    pub fn closest(&self, router: u32, object: u64, seed: Seed) -> usize {
        if self.repositories.len() == 1 {
            0
        } else {
            self.closest_of_several(router, object, seed)
        }
    }

    fn closest_of_several(&self, router: u32, object: u64, seed: Seed) -> usize {
        let candidates = self.holdings.groups_of(object).iter().map(|&group| {
            let replica = self.groups[group as usize].closest.get(router as usize);
            replica.map_or_else(
                || self.sole_holder(group, object, seed),
                |&replica| replica as usize,
            )
        });
        closest_of(&self.repositories, router, candidates)
    }
}

/// Returns the candidate that is closest to `router`. Ties go to the first.
#[inline]
fn closest_of(
    repositories: &[Repository],
    router: u32,
    candidates: impl Iterator<Item = usize>,
) -> usize {
    candidates
        .min_by_key(|&index| repositories[index].tree.cost(router))
        .expect("every object has a holder")
}
