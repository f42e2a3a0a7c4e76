//! The slotted engine, which checks the model of Tortelli et al., "A Fairness Analysis of Content
//! Centric Networks".
//!
//! One copy of each object is pinned, dealt at random and evenly. In each slot, every router that
//! lacks an object asks for it with the object's chance. The requests are served one at a time:
//! each router that held the object as the slot began replies along the breadth-first tree of the
//! requester, and each router after it stores or refreshes the object.

use std::sync::Arc;

use rand::seq::SliceRandom;

use super::warmup::Outcome;
use super::{Replication, Watcher};
use crate::cache::admission::Lce;
use crate::cache::replacement::AnyReplacement;
use crate::cache::{Cache, Setting};
use crate::error::Result;
use crate::metrics::sample::Sample;
use crate::network::topology::Topology;
use crate::random::{Purpose, Seed, chance};
use crate::scenario::Scenario;
use crate::scenario::settings::{EngineKind, Span, Warmup};
use crate::scenario::slots::Slots;

/// What the replications share.
pub(super) struct Slotted {
    scenario: Arc<Scenario>,
    slots: Slots,
    /// For each requester, and each other router, the next router on the way to the requester.
    towards: Vec<Vec<u32>>,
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

    pub fn replicate(&self, seed: Seed, watcher: Watcher) -> Result<Replication> {
        let scenario = &*self.scenario;
        let Slots {
            size,
            chances,
            seconds,
        } = &self.slots;
        let routers = scenario.topology.len();
        let objects = chances.len();
        let mut placing = seed.of(Purpose::Placement).rng();
        let mut asking = seed.of(Purpose::Arrivals).rng();
        let mut order: Vec<usize> = (0..routers).collect();
        order.shuffle(&mut placing);
        let mut pinned_at: Vec<usize> = order.into_iter().cycle().take(objects).collect();
        pinned_at.shuffle(&mut placing);
        let cache = |(router, spec): (usize, &crate::cache::CacheSpec)| {
            let capacity = size - pinned_at.iter().filter(|&&at| at == router).count() as u64;
            let setting = spec.setting(
                super::run_context(scenario),
                seed.of(Purpose::Replacement).child(router as u64),
            );
            Cache::<AnyReplacement, Lce>::new(
                spec,
                &Setting {
                    capacity,
                    slots: capacity,
                    ..setting
                },
            )
        };
        let mut caches: Vec<_> = scenario.caches().flatten().enumerate().map(cache).collect();

        // Automatic: long enough for a router's own requests alone to turn its cache over many
        // times.
        let warmup = match scenario.run.warmup {
            Warmup::Fixed(span) => self.length(span),
            Warmup::Automatic(_) => {
                50 + self.length(Span::Requests(
                    20 * (*size).min(objects as u64) * routers as u64,
                ))
            }
        };
        let measured = self.length(scenario.run.measure).max(1);
        let mut copies = vec![0.0; objects];
        let mut made = 0;
        let mut stored_by = vec![u64::MAX; routers];
        let mut holders = vec![Vec::new(); objects];
        let mut requests = Vec::new();
        let mut warmup_requests = 0;
        for slot in 0..=warmup + measured {
            caches
                .iter_mut()
                .for_each(|cache| cache.advance(slot as f64 * seconds));
            holders
                .iter_mut()
                .zip(&pinned_at)
                .for_each(|(holders, &at)| holders.splice(.., [at]).for_each(drop));
            (0..).zip(&caches).for_each(|(router, cache)| {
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
                for &holder in &holders[object] {
                    // Replies that have met go the same way from there on.
                    let mut router = self.towards[requester][holder] as usize;
                    while std::mem::replace(&mut stored_by[router], made) != made {
                        if router != pinned_at[object] {
                            caches[router].pass(object as u64 + 1, 1);
                        }
                        router = self.towards[requester][router] as usize;
                    }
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
        let mut held = vec![0; routers];
        holders
            .iter()
            .flatten()
            .for_each(|&router| held[router] += 1);
        let unfilled = (0..)
            .zip(held)
            .filter(|&(_, held)| held < (*size).min(objects as u64))
            .map(|(router, _)| router)
            .collect();
        Ok(Replication {
            events: Vec::new(),
            warnings: Vec::new(),
            sample: Sample::of_replicas(&copies, chances, routers, *size as f64 * routers as f64),
            warmup: Outcome {
                requests: warmup_requests,
                seconds: warmup as f64 * seconds,
                settled: None,
                unfilled,
            },
        })
    }
}
