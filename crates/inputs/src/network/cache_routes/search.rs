//! Finding one route when it is needed, by Dijkstra's algorithm from both of its ends.
//!
//! The two searches stop when their next costs and the cheapest link together exceed the best
//! route so far. Every shortest path then has a router whose cost is exact from both ends. The
//! costs to the goal are carried back from those routers, and the route takes at each router the
//! first neighbour that lies on a shortest path, as a tree does.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::sync::atomic::{AtomicU64, Ordering};

use super::{END, Graph};
use crate::network::routes::RouteMetric;
use crate::network::topology::Face;

const UNKNOWN: u128 = u128::MAX;

/// Dijkstra's algorithm from one router, a step at a time.
#[derive(Default)]
struct Frontier {
    /// The least cost found so far for each router.
    costs: Vec<u128>,
    /// The routers that have a cost.
    reached: Vec<u32>,
    waiting: BinaryHeap<Reverse<(u128, u32)>>,
}

impl Frontier {
    fn start(&mut self, graph: &Graph, router: u32) {
        self.reached
            .drain(..)
            .for_each(|router| self.costs[router as usize] = UNKNOWN);
        self.costs.resize(graph.topology.len(), UNKNOWN);
        self.waiting.clear();
        self.offer(router, 0);
    }

    /// Records `cost` for `router` if it is the least so far, and tells whether it was.
    fn offer(&mut self, router: u32, cost: u128) -> bool {
        let known = &mut self.costs[router as usize];
        if cost >= *known {
            return false;
        }
        if std::mem::replace(known, cost) == UNKNOWN {
            self.reached.push(router);
        }
        self.waiting.push(Reverse((cost, router)));
        true
    }

    fn next_cost(&self) -> Option<u128> {
        self.waiting.peek().map(|next| next.0.0)
    }

    /// Expands the nearest router that waits, and returns it with its cost. Calls `improved` for each cost lowered.
    fn advance(
        &mut self,
        graph: &Graph,
        metric: RouteMetric,
        mut improved: impl FnMut(u32, u128),
    ) -> Option<(u128, u32)> {
        let Reverse((cost, router)) = self.waiting.pop()?;
        if cost == self.costs[router as usize] {
            for face in graph.faces(router) {
                let through = cost + graph.cost(metric, face);
                if self.offer(face.neighbour, through) {
                    improved(face.neighbour, through);
                }
            }
        }
        Some((cost, router))
    }
}

impl Graph {
    fn cost(&self, metric: RouteMetric, face: &Face) -> u128 {
        // In a uniform network the first link stands for all, and stays in the processor's cache.
        metric.cost(
            self.topology
                .properties(if self.is_uniform { 0 } else { face.channel }),
        )
    }
}

/// One thread's room for searching, and the last route that it found.
#[derive(Default)]
struct Scratch {
    from_start: Frontier,
    from_goal: Frontier,
    outwards: Frontier,
    /// The number of the [`Searches`] that found `route`, and the router at which that route ends.
    found_for: (u64, u32),
    /// Each router of the last route, with its step. `place` is the index of the router that was asked for last.
    route: Vec<(u32, Face)>,
    place: usize,
}

thread_local! {
    static SCRATCH: RefCell<Scratch> = RefCell::default();
}

impl Scratch {
    /// Searches from `start` and from `goal`, and returns the cost of the shortest path, if there is one.
    fn meet(&mut self, graph: &Graph, start: u32, goal: u32, cheapest_link: u128) -> Option<u128> {
        self.from_start.start(graph, start);
        self.from_goal.start(graph, goal);
        let mut best = UNKNOWN;
        while let Some((one, other)) = self.from_start.next_cost().zip(self.from_goal.next_cost())
            && one + other + cheapest_link <= best
        {
            let mut sides = [&mut self.from_start, &mut self.from_goal];
            if sides[1].waiting.len() < sides[0].waiting.len() {
                sides.reverse();
            }
            let [smaller, larger] = sides;
            smaller.advance(graph, graph.metric, |router, cost| {
                best = best.min(cost.saturating_add(larger.costs[router as usize]))
            });
        }
        (best != UNKNOWN).then_some(best)
    }

    fn find_route(&mut self, graph: &Graph, start: u32, goal: u32, cheapest_link: u128) {
        self.route.clear();
        let Some(best) = self.meet(graph, start, goal, cheapest_link) else {
            return self.route.push((start, END));
        };
        let Self {
            from_start,
            from_goal,
            ..
        } = self;
        let costs = |router: u32| {
            from_start.costs[router as usize].saturating_add(from_goal.costs[router as usize])
        };
        let mut on_path: Vec<u32> = from_start
            .reached
            .iter()
            .copied()
            .filter(|&router| costs(router) == best)
            .collect();
        while let Some(router) = on_path.pop() {
            for face in graph.faces(router) {
                let before = from_start.costs[face.neighbour as usize];
                if before.saturating_add(graph.cost(graph.metric, face))
                    == from_start.costs[router as usize]
                    && from_goal.offer(face.neighbour, best - before)
                {
                    on_path.push(face.neighbour);
                }
            }
        }
        let mut router = start;
        while router != goal {
            let leads_on = |face: &&Face| {
                from_goal.costs[face.neighbour as usize]
                    .saturating_add(graph.cost(graph.metric, face))
                    == from_goal.costs[router as usize]
            };
            let face = *graph
                .faces(router)
                .iter()
                .find(leads_on)
                .expect("a shortest path goes on");
            self.route.push((router, face));
            router = face.neighbour;
        }
    }
}

/// The searches on one graph.
#[derive(Debug)]
pub(super) struct Searches {
    /// A number that tells this graph's routes from another graph's in a thread's scratch.
    number: u64,
    cheapest_link: u128,
}

impl Searches {
    pub fn new(graph: &Graph) -> Self {
        static MADE: AtomicU64 = AtomicU64::new(1);
        Self {
            number: MADE.fetch_add(1, Ordering::Relaxed),
            cheapest_link: graph
                .faces
                .iter()
                .map(|face| graph.cost(graph.metric, face))
                .min()
                .unwrap_or(0),
        }
    }

    /// The face by which `router` sends towards the router `goal`. Following a route takes one search.
    #[inline(never)]
    pub fn step(&self, graph: &Graph, router: u32, goal: u32) -> Face {
        if router == goal {
            return END;
        }
        SCRATCH.with_borrow_mut(|scratch| {
            let mut likely = [scratch.place + 1, scratch.place, 0].into_iter();
            let known = likely.find(|&place| {
                scratch
                    .route
                    .get(place)
                    .is_some_and(|(own, _)| *own == router)
            });
            scratch.place = known
                .filter(|_| scratch.found_for == (self.number, goal))
                .unwrap_or_else(|| {
                    scratch.find_route(graph, router, goal, self.cheapest_link);
                    scratch.found_for = (self.number, goal);
                    0
                });
            scratch.route[scratch.place].1
        })
    }
}

/// Calls `visit` with each router in the order of its least delay from `start`, and with that delay
/// in nanoseconds and its hops, for as long as `visit` says to go on.
pub(super) fn outwards(graph: &Graph, start: u32, visit: &mut dyn FnMut(u32, u64, u32) -> bool) {
    let mut frontier = SCRATCH.with_borrow_mut(|scratch| std::mem::take(&mut scratch.outwards));
    frontier.start(graph, start);
    while let Some((cost, router)) = frontier.advance(graph, RouteMetric::Delay, |_, _| {})
        && (cost > frontier.costs[router as usize]
            || visit(router, (cost >> 64) as u64, cost as u32))
    {}
    SCRATCH.with_borrow_mut(|scratch| scratch.outwards = frontier);
}
