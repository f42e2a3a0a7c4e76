//! The slotted engine, which checks the model of Tortelli et al., "A Fairness Analysis of Content
//! Centric Networks".
//!
//! One copy of each object is pinned, dealt at random and evenly. In each slot, every router that
//! lacks an object asks for it with the object's chance. The requests are served one at a time:
//! each router that held the object as the slot began replies along the breadth-first tree of the
//! requester, and each router after it refreshes the object or is offered it.

use std::sync::Arc;

use rand::seq::SliceRandom;

use super::warmup::Outcome;
use super::{Replication, Watcher};
use cachenet_base::error::Result;
use cachenet_base::random::{Purpose, Seed, chance};
use cachenet_inputs::network::topology::Topology;
use cachenet_metrics::sample::Sample;
use cachenet_policies::cache::admission::AnyAdmission;
use cachenet_policies::cache::path::{DataPath, InterestPath};
use cachenet_policies::cache::replacement::AnyReplacement;
use cachenet_policies::cache::{Cache, Item, Lookup, Setting, Unit};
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

type SlottedCache = Cache<AnyReplacement, AnyAdmission>;

/// The caches, and what it takes to carry replies through them.
struct Replies {
    caches: Vec<SlottedCache>,
    /// By router: the number of the last request whose reply passed it.
    served_by: Vec<u64>,
    /// The routers of the current reply, each with the way of the request before that router.
    way: Vec<(usize, InterestPath)>,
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
        if self
            .way
            .iter()
            .any(|&(router, _)| self.caches[router].minds_path())
        {
            self.trace_request(towards);
        }
        let mut data_path = DataPath::new(true);
        data_path.upstream_room = self.caches[holder].room;
        for &(router, interest_path) in &self.way {
            let cache = &mut self.caches[router];
            match (router != pinned_at).then(|| cache.lookup(item, interest_path)) {
                Some(Lookup::Miss(miss)) => _ = cache.offer(item, miss, &mut data_path),
                Some(Lookup::Hit(_)) | None => data_path = DataPath::new(true),
            }
            data_path.upstream_room = cache.room;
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
            path = path.through(self.caches[router].room, self.caches[router].centrality);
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

    /// A number of requests counts those that would be made if no router held anything.
    fn length(&self, span: Span) -> u64 {
        let per_slot = Span::Seconds(self.slots.seconds).requests(&self.scenario.clients);
        (span.requests(&self.scenario.clients) / per_slot - 1e-9).ceil() as u64
    }

    /// Each router's cache, with the room that its pinned objects leave. Objects of unequal size can
    /// take all of it.
    fn caches(&self, seed: Seed, pinned_at: &[usize], weights: &[u64]) -> Vec<SlottedCache> {
        let scenario = &*self.scenario;
        let mut room = vec![self.slots.size; scenario.topology.len()];
        for (&router, &weight) in pinned_at.iter().zip(weights) {
            room[router] = room[router].saturating_sub(weight);
        }
        let mut caches: Vec<_> = scenario
            .caches()
            .enumerate()
            .map(|(router, spec)| {
                let spec = spec?;
                let setting = spec.setting(
                    super::run_context(scenario),
                    seed.of(Purpose::Replacement).child(router as u64),
                );
                let slots = (room[router] as f64 / spec.mean_weight).ceil() as u64;
                Some(Cache::new(
                    spec,
                    &Setting {
                        capacity: room[router],
                        slots,
                        ..setting
                    },
                ))
            })
            .collect();
        super::acquaint(scenario, &mut caches);
        caches.into_iter().flatten().collect()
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
            caches: self.caches(seed, &pinned_at, &weights),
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
        let mut made = 0;
        let mut holders = vec![Vec::new(); objects];
        let mut requests = Vec::new();
        let mut warmup_requests = 0;
        for slot in 0..=warmup + measured {
            replies
                .caches
                .iter_mut()
                .for_each(|cache| cache.advance(slot as f64 * seconds));
            holders
                .iter_mut()
                .zip(&pinned_at)
                .for_each(|(holders, &at)| holders.splice(.., [at]).for_each(drop));
            (0..).zip(&replies.caches).for_each(|(router, cache)| {
                cache.for_each_key(|object| holders[object as usize - 1].push(router))
            });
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
                    weight: weights[object],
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
        Ok(Replication {
            events: Vec::new(),
            tracers: None,
            warnings: Vec::new(),
            sample: Sample::of_replicas(
                &copies,
                chances,
                &weights,
                routers,
                *size as f64 * routers as f64,
            ),
            warmup: Outcome {
                requests: warmup_requests,
                seconds: warmup as f64 * seconds,
                settled: None,
                unfilled,
            },
        })
    }
}
