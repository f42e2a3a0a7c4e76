//! Shortest paths towards one repository.
//!
//! Of the paths that are shortest by the metric, those with the least delay win (the fewest hops,
//! if the metric is delay or weight). If several are still equal, a router forwards to the
//! neighbour that comes first in the topology. Costs are whole numbers (nanoseconds, millionths of
//! a weight), so ties are exact. It follows that the paths from one router to several repositories
//! never meet again once they have parted.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use super::NONE;
use super::topology::{Properties, Topology};

/// The quantity that routes minimise.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum RouteMetric {
    Hops,
    Delay,
    Weight,
}

impl RouteMetric {
    pub const NAMES: [(&str, Self); 3] = [
        ("hops", Self::Hops),
        ("delay", Self::Delay),
        ("weight", Self::Weight),
    ];

    /// Converts a [`cost`](Self::cost) to hops, milliseconds or weight.
    pub fn in_own_unit(self, cost: u128) -> f64 {
        let metric = (cost >> 64) as f64;
        if self == Self::Hops {
            metric
        } else {
            metric / 1e6
        }
    }

    /// Returns the cost of `link`, with the metric in the upper 64 bits and what breaks its ties in the lower 64.
    pub fn cost(self, link: &Properties) -> u128 {
        let nanoseconds = (link.delay * 1e9).round() as u128;
        match self {
            Self::Hops => 1 << 64 | nanoseconds,
            Self::Delay => nanoseconds << 64 | 1,
            Self::Weight => ((link.weight * 1e6).round() as u128) << 64 | 1,
        }
    }
}

/// The delay of a route in nanoseconds, and then its hops.
pub(crate) type Latency = (u64, u32);

/// The latency where there is no route.
pub const UNREACHABLE: Latency = (u64::MAX, u32::MAX);

/// Returns the latency of a route of `hops` links that takes `delay` seconds.
#[inline]
pub fn latency(delay: f64, hops: u32) -> Latency {
    ((delay * 1e9 + 0.5) as u64, hops)
}

/// A router's first hop towards the repository, and the length of its whole route.
#[derive(Debug, Clone, Copy)]
pub struct Step {
    /// The next router, or [`NONE`] at the repository's own.
    pub next: u32,
    /// The channel to take, or [`NONE`] at the router of a repository that is no hop away.
    pub channel: u32,
    /// The number of links from this router to the repository.
    pub hops: u32,
    /// The one-way delay from this router to the repository, in seconds.
    pub delay: f64,
}

#[derive(Debug, Clone)]
pub struct Tree {
    /// Each router's step towards the repository.
    pub steps: Vec<Step>,
    costs: Vec<u128>,
}

impl Tree {
    pub const BYTES_PER_ROUTER: usize = size_of::<Step>() + size_of::<u128>();

    /// Finds the paths to a repository at `root`, over the links for which `is_up` holds. If the repository is a hop
    /// away from `root`, `last_link` gives the channel and the properties of that hop.
    pub fn new(
        topology: &Topology,
        root: u32,
        last_link: Option<(u32, Properties)>,
        metric: RouteMetric,
        is_up: impl Fn(u32) -> bool,
    ) -> Self {
        let end = Step {
            next: NONE,
            channel: NONE,
            hops: 0,
            delay: 0.0,
        };
        let mut tree = Self {
            steps: vec![end; topology.len()],
            costs: vec![u128::MAX; topology.len()],
        };
        tree.costs[root as usize] = last_link.map_or(0, |(_, link)| metric.cost(&link));
        if let Some((channel, link)) = last_link {
            tree.steps[root as usize] = Step {
                channel,
                hops: 1,
                delay: link.delay,
                ..end
            };
        }
        // Under the hop metric, routers are reached in the order of their hops, so a queue does the work of the heap.
        let mut queue = VecDeque::from([root]);
        let mut heap = BinaryHeap::new();
        while let Some((cost, router)) = queue
            .pop_front()
            .map(|router| (tree.cost(router), router))
            .or_else(|| heap.pop().map(|Reverse(next)| next))
        {
            if cost > tree.cost(router) {
                continue;
            }
            let Step { hops, delay, .. } = tree.steps[router as usize];
            for face in topology
                .faces(router)
                .iter()
                .filter(|face| is_up(face.channel / 2))
            {
                let link = topology.properties(face.channel);
                let at = face.neighbour as usize;
                let through = cost + metric.cost(link);
                if metric != RouteMetric::Hops && through < tree.costs[at] {
                    heap.push(Reverse((through, face.neighbour)));
                } else if tree.costs[at] == u128::MAX {
                    queue.push_back(face.neighbour);
                }
                if (through, router) < (tree.costs[at], tree.steps[at].next) {
                    tree.costs[at] = through;
                    tree.steps[at] = Step {
                        next: router,
                        channel: face.channel ^ 1,
                        hops: hops + 1,
                        delay: delay + link.delay,
                    };
                }
            }
        }
        tree
    }

    /// Returns the cost of the path from `router`, or `u128::MAX` if there is none. Trees of one metric share a scale.
    #[inline]
    pub fn cost(&self, router: u32) -> u128 {
        self.costs[router as usize]
    }

    /// The routers from `router` to the root.
    pub fn path(&self, router: u32) -> impl Iterator<Item = u32> {
        std::iter::successors(Some(router), |&router| {
            Some(self.steps[router as usize].next).filter(|&next| next != NONE)
        })
    }

    /// Returns the first router that the paths from `a` and `b` have in common. The tree must reach both.
    pub fn fork(&self, mut a: u32, mut b: u32) -> u32 {
        while a != b {
            let farther = if self.steps[a as usize].hops > self.steps[b as usize].hops {
                &mut a
            } else {
                &mut b
            };
            *farther = self.steps[*farther as usize].next;
        }
        a
    }

    /// The latency of the route from `router`.
    #[inline]
    pub fn latency(&self, router: u32) -> Latency {
        let Step { delay, hops, .. } = self.steps[router as usize];
        if self.reaches(router) {
            latency(delay, hops)
        } else {
            UNREACHABLE
        }
    }

    #[inline]
    pub fn reaches(&self, router: u32) -> bool {
        self.cost(router) != u128::MAX
    }
}
