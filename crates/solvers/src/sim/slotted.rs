//! The slotted engine, which checks the model of Tortelli et al., "A Fairness Analysis of Content
//! Centric Networks".
//!
//! One copy of each object is pinned, dealt at random and evenly. In each slot, every router that
//! lacks an object asks for it with the object's chance. The requests are served one at a time:
//! each router that held the object as the slot began replies along the breadth-first tree of the
//! requester, and each router after it refreshes the object or is offered it.

use std::sync::Arc;

use super::nodes;
use cachenet_metrics::metric::Metric;
use cachenet_policies::cache::admission::Admission;
use cachenet_scenario::sizing::run_context;
use rand::seq::SliceRandom;

use super::warmup::Outcome;
use super::{Replication, Watcher};
use cachenet_base::error::Result;
use cachenet_base::random::{Purpose, Seed, chance};
use cachenet_inputs::network::topology::Topology;
use cachenet_metrics::sample::{Sample, Table};
use cachenet_policies::cache::path::{DataPath, InterestPath};
use cachenet_policies::cache::{Item, Lookup, Node, Setting, Unit};
use cachenet_scenario::Scenario;
use cachenet_scenario::settings::{EngineKind, Span, Warmup};
use cachenet_scenario::slots::Slots;

/// What the replications share.
pub(super) struct Slotted {
    scenario: Arc<Scenario>,
    slots: Slots,
    /// For each requester, and each other router, the next router on the way to the requester.
    towards: Vec<Vec<u32>>,
}

/// The caches, and what it takes to carry replies through them.
struct Replies {
    nodes: Vec<Node>,
    /// For each router, the number of the last request whose reply passed it.
    served_by: Vec<u64>,
    /// The routers of the current reply, each with the way of the request before that router.
    way: Vec<(usize, InterestPath)>,
    /// The time at which the current slot began.
    now: f64,
}

impl Replies {
    /// Carries `item` from a `holder` to the root of the tree `towards`, for the request with this
    /// `number`. The item is pinned at the router `pinned_at`.
    fn carry(&mut self, item: Item, number: u64, holder: usize, pinned_at: usize, towards: &[u32]) {
        self.way.clear();
        let mut router = towards[holder] as usize;
        // Replies that have met go the same way from there on, so only the first goes on.
        while std::mem::replace(&mut self.served_by[router], number) != number {
            self.way.push((router, InterestPath::default()));
            router = towards[router] as usize;
        }
        if self.way.iter().any(|&(router, _)| {
            self.nodes[router]
                .store
                .as_ref()
                .is_some_and(|store| store.admission.minds_path())
        }) {
            self.trace_request(towards);
        }
        let mut data_path = DataPath::new(true);
        data_path.upstream_room = self.nodes[holder].room();
        for &(router, interest_path) in &self.way {
            let node = &mut self.nodes[router];
            match (router != pinned_at).then(|| node.lookup(item, interest_path, self.now)) {
                Some(Lookup::Miss(miss)) => _ = node.offer(item, miss, &mut data_path, self.now),
                _ => data_path = DataPath::new(true),
            }
            data_path.upstream_room = node.room();
        }
    }

    /// Notes for each router of the reply the caches that the request passed before it.
    fn trace_request(&mut self, towards: &[u32]) {
        let after = |&router: &usize| Some(towards[router] as usize).filter(|&next| next != router);
        let routers: Vec<usize> = std::iter::successors(Some(self.way[0].0), after).collect();
        let mut path = InterestPath::default();
        for (place, &router) in routers.iter().enumerate().rev() {
            if let Some((_, own)) = self.way.get_mut(place) {
                *own = path;
            }
            if let Some(store) = &self.nodes[router].store {
                path = path.through(store.room, store.centrality);
            }
        }
    }
}

fn breadth_first_tree(topology: &Topology, root: u32) -> Vec<u32> {
    let mut parents = vec![root; topology.len()];
    let mut reached = vec![false; topology.len()];
    for (router, _) in topology.ball(root, u32::MAX, &mut vec![false; topology.len()]) {
        for face in topology
            .faces(router)
            .iter()
            .filter(|face| face.neighbour != root)
        {
            if !std::mem::replace(&mut reached[face.neighbour as usize], true) {
                parents[face.neighbour as usize] = router;
            }
        }
    }
    parents
}

impl Slotted {
    pub fn new(scenario: Arc<Scenario>, slots: Slots) -> Self {
        let towards = (0..scenario.topology.len() as u32)
            .map(|root| breadth_first_tree(&scenario.topology, root))
            .collect();
        Self {
            scenario,
            slots,
            towards,
        }
    }

    /// The slots in `span`. A number of requests counts those that would be made if no router held anything.
    fn length(&self, span: Span) -> u64 {
        let per_slot = Span::Seconds(self.slots.seconds).requests(&self.scenario.clients);
        (span.requests(&self.scenario.clients) / per_slot - 1e-9).ceil() as u64
    }

    /// Each router's node, whose cache has the room that its pinned objects leave. Objects of unequal size can
    /// take all of it.
    fn nodes(&self, seed: Seed, pinned_at: &[usize], weights: &[u64]) -> Vec<Node> {
        let scenario = &*self.scenario;
        let mut room = vec![self.slots.size; scenario.topology.len()];
        for (&router, &weight) in pinned_at.iter().zip(weights) {
            room[router] = room[router].saturating_sub(weight);
        }
        let resize = |router: usize, setting: Setting| {
            let mean_weight = scenario
                .cache_at(router as u32)
                .map_or(1.0, |spec| spec.mean_weight);
            Setting {
                capacity: room[router],
                slots: (room[router] as f64 / mean_weight).ceil() as u64,
                ..setting
            }
        };
        nodes::build(
            scenario,
            seed,
            run_context(scenario),
            &Clone::clone,
            &resize,
        )
    }

    pub fn replicate(&self, seed: Seed, watcher: Watcher) -> Result<Replication> {
        let scenario = &*self.scenario;
        let Slots {
            size,
            unit,
            chances,
            seconds,
        } = &self.slots;
        let routers = scenario.topology.len();
        let objects = chances.len();
        let weight_of = |object: u64| match (
            unit,
            scenario.catalog.size_of(object, seed.of(Purpose::Size)),
        ) {
            (Unit::Objects, _) => 1,
            (Unit::Chunks, (chunks, _)) => chunks,
            (Unit::Bytes, (_, bytes)) => bytes,
        };
        let weights: Vec<u64> = (1..=objects as u64).map(weight_of).collect();
        let mut placing = seed.of(Purpose::Placement).rng();
        let mut asking = seed.of(Purpose::Arrivals).rng();
        let mut order: Vec<usize> = (0..routers).collect();
        order.shuffle(&mut placing);
        let mut pinned_at: Vec<usize> = order.into_iter().cycle().take(objects).collect();
        pinned_at.shuffle(&mut placing);
        let mut replies = Replies {
            now: 0.0,
            nodes: self.nodes(seed, &pinned_at, &weights),
            served_by: vec![u64::MAX; routers],
            way: Vec::new(),
        };

        // Automatic: long enough for a router's own requests alone to turn its cache over many
        // times.
        let warmup = match scenario.run.warmup {
            Warmup::Fixed(span) => self.length(span),
            Warmup::Automatic(_) => {
                50 + self.length(Span::Requests(
                    20 * (scenario.cache_specs[0].slots() as u64).min(objects as u64)
                        * routers as u64,
                ))
            }
        };
        let measured = self.length(scenario.run.measure).max(1);
        let mut copies = vec![0.0; objects];
        let mut evictions = vec![0.0; routers];
        let mut made = 0;
        let mut holders = vec![Vec::new(); objects];
        let mut requests = Vec::new();
        let mut warmup_requests = 0;
        for slot in 0..=warmup + measured {
            replies.now = slot as f64 * seconds;
            holders
                .iter_mut()
                .zip(&pinned_at)
                .for_each(|(holders, &at)| holders.splice(.., [at]).for_each(drop));
            nodes::for_each_copy(
                &mut replies.nodes,
                Some(replies.now),
                &mut |router, object| holders[object as usize - 1].push(router as usize),
            );
            for (node, evictions) in replies.nodes.iter_mut().zip(&mut evictions) {
                let in_last_slot = node
                    .store
                    .as_mut()
                    .map_or(0, |store| store.take_evictions());
                *evictions += if slot > warmup {
                    in_last_slot as f64
                } else {
                    0.0
                };
            }
            if slot > warmup {
                copies
                    .iter_mut()
                    .zip(&holders)
                    .for_each(|(copies, holders)| {
                        *copies += holders.len() as f64 / measured as f64
                    });
            } else {
                warmup_requests = made;
            }
            for (router, object) in (0..routers)
                .flat_map(|router| (0..objects).rev().map(move |object| (router, object)))
            {
                requests.extend(
                    (chance(&mut asking, chances[object]) && !holders[object].contains(&router))
                        .then_some((router, object)),
                );
            }
            if matches!(
                scenario.run.engine,
                EngineKind::Slotted { shuffled: true, .. }
            ) {
                requests.shuffle(&mut placing);
            }
            for (requester, object) in requests.drain(..) {
                let item = Item {
                    key: object as u64 + 1,
                    chunks: weights[object],
                    bytes: weights[object],
                    http: Default::default(),
                };
                for &holder in &holders[object] {
                    replies.carry(
                        item,
                        made,
                        holder,
                        pinned_at[object],
                        &self.towards[requester],
                    );
                }
                made += 1;
            }
            if slot % 64 == 0 {
                watcher(
                    slot.checked_sub(warmup)
                        .map(|done| done as f64 / measured as f64),
                )?;
            }
        }
        // A cache is full once the largest object no longer fits in it.
        let mut held = vec![0; routers];
        for (holders, weight) in holders.iter().zip(&weights) {
            holders.iter().for_each(|&router| held[router] += weight);
        }
        let largest = weights.iter().copied().max().unwrap_or(1);
        let room = (*size).min(weights.iter().sum());
        let unfilled = (0..)
            .zip(held)
            .filter(|&(_, held)| held + largest <= room)
            .map(|(router, _)| router)
            .collect();
        let mut sample = Sample::of_replicas(
            &copies,
            chances,
            &weights,
            routers,
            *size as f64 * routers as f64,
        );
        sample.set(Table::Summary, Metric::Evictions, [evictions.iter().sum()]);
        sample.set(Table::Routers, Metric::Evictions, evictions);
        Ok(Replication {
            events: Vec::new(),
            tracers: None,
            warnings: Vec::new(),
            sample,
            warmup: Outcome {
                requests: warmup_requests,
                seconds: warmup as f64 * seconds,
                settled: None,
                unfilled,
            },
        })
    }
}
