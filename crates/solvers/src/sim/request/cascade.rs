//! Serving a batch cache by cache, where each router has one next hop for all objects and nothing
//! is lost.
//!
//! If no admission policy asks who answered, what a cache does depends only on the requests that
//! reach it, in their order. So the farthest caches take their share of the whole batch first and
//! hand their misses on, as a bit for each request. One cache at a time stays in the processor's
//! own, and its next keys are known for prefetching. The caches that are equally far from their
//! repository never feed each other, so they can work on different threads.

use rayon::prelude::*;

use super::RequestEngine;
use super::journeys::Journeys;
use crate::sim::BATCH;
use cachenet_inputs::workload::Request;
use cachenet_policies::cache::replacement::{AnyReplacement, Replacement};
use cachenet_policies::cache::store::{ANY_CACHE, PLAIN_LRU, Promise};
use cachenet_policies::cache::{Item, Node, Store, Unit};

const PREFETCH_DISTANCE: usize = 16;

/// A bit for each of [`BATCH`] requests.
pub(super) type Mask = [u64; BATCH / 64];

/// Calls `visit` with the place of each bit that is set in `words`.
#[inline(always)]
pub(super) fn for_each_bit(words: impl IntoIterator<Item = u64>, mut visit: impl FnMut(usize)) {
    for (first, mut bits) in (0..).step_by(64).zip(words) {
        while bits != 0 {
            visit(first + bits.trailing_zeros() as usize);
            bits &= bits - 1;
        }
    }
}

/// The requests of a batch at one router. A batch can be several times [`BATCH`].
#[derive(Clone, Default)]
pub(super) struct Stage {
    /// The requests that reach the router, and those that go on.
    pub reaching: Vec<Mask>,
    pub missed: Vec<Mask>,
}

#[derive(Default)]
pub(super) struct Cascade {
    /// The stage of each router, and then one more that stands for the repositories.
    stages: Vec<Stage>,
    /// The routers that are equally far from their repository, the farthest first, each level's in
    /// their order.
    levels: Vec<Vec<usize>>,
    /// The object of each request of the batch.
    keys: Vec<u64>,
}

impl Cascade {
    pub fn new(journeys: &Journeys) -> Self {
        let routers = journeys.routers();
        let deepest = (0..routers)
            .map(|router| journeys.depth(router))
            .max()
            .unwrap_or(0);
        let level = |depth| {
            (0..routers)
                .filter(|&router| journeys.depth(router) == depth)
                .collect()
        };
        Self {
            stages: vec![Stage::default(); routers + 1],
            levels: (1..=deepest).rev().map(level).collect(),
            keys: Vec::new(),
        }
    }

    /// Puts each request of `batch` at its client's router.
    fn start(&mut self, batch: &[Request]) {
        for stage in &mut self.stages {
            stage.reaching.clear();
            stage.reaching.resize(batch.len().div_ceil(BATCH), [0; _]);
        }
        self.keys.clear();
        self.keys.extend(batch.iter().map(|request| request.object));
        for (word, requests) in batch.chunks(64).enumerate() {
            let router = requests[0].router;
            // Where all come to one router, one write saves 64 that would wait for each other.
            if requests.iter().all(|request| request.router == router) {
                self.stages[router as usize].reaching.as_flattened_mut()[word] =
                    u64::MAX >> (64 - requests.len());
                continue;
            }
            for (bit, request) in requests.iter().enumerate() {
                self.stages[request.router as usize]
                    .reaching
                    .as_flattened_mut()[word] |= 1 << bit;
            }
        }
    }
}

/// Calls `serve` for each [`BATCH`] requests of a batch, with the place of their first, the places among them of those
/// that `masks` has, and their mask.
#[inline(always)]
fn for_each_queue(masks: &mut [Mask], mut serve: impl FnMut(usize, &[u16], &mut Mask)) {
    let mut queue = [0u16; BATCH];
    for (first, mask) in (0..).step_by(BATCH).zip(masks) {
        let mut length = 0;
        for_each_bit(*mask, |index| {
            queue[length % BATCH] = index as u16;
            length += 1;
        });
        serve(first, &queue[..length], mask);
    }
}

/// Takes the request with this `index`, which has hit, out of `mask`.
#[inline(always)]
fn take_out(mask: &mut Mask, index: u16) {
    mask[usize::from(index) % BATCH / 64] ^= 1 << (index % 64);
}

/// The turn of a cache that [only accesses](Store::only_accesses) its `policy`. It serves the `keys` that `masks` has,
/// and takes out those that hit.
#[inline(never)]
fn access(
    policy: &mut impl Replacement,
    admitted: &mut u64,
    masks: &mut [Mask],
    keys: &[u64],
    ahead: usize,
) {
    for_each_queue(masks, |first, queue, mask| {
        let keys = &keys[first..];
        let mut misses = queue.len();
        policy.access_each(
            queue.len(),
            ahead,
            |place| keys[usize::from(queue[place])],
            |place| {
                misses -= 1;
                take_out(mask, queue[place]);
            },
        );
        *admitted += misses as u64;
    });
}

/// The turn of any other cache. It serves the requests of `batch` that `masks` has, and takes out those that hit.
#[inline(never)]
fn pass<const IS: Promise>(
    store: &mut Store,
    masks: &mut [Mask],
    batch: &[Request],
    prefetches: bool,
) {
    let ahead = if prefetches || store.unit != Unit::Objects {
        PREFETCH_DISTANCE
    } else {
        0
    };
    for_each_queue(masks, |first, queue, mask| {
        let batch = &batch[first..];
        let request = |index: &u16| &batch[usize::from(*index)];
        queue
            .iter()
            .take(ahead)
            .for_each(|index| store.prefetch::<IS>(request(index).object));
        let mut later = queue
            .get(ahead..)
            .filter(|_| ahead > 0)
            .unwrap_or_default()
            .iter();
        for index in queue {
            if let Some(later) = later.next() {
                store.prefetch::<IS>(request(later).object);
            }
            if store.pass::<IS>(Item::of(request(index)), request(index).time) {
                take_out(mask, *index);
            }
        }
    });
}

impl Cascade {
    /// Lets the caches of one `level` serve what reaches them, and hands their misses on. If it `has_spare_thread`,
    /// the plain LRU caches work side by side. Other policies may not move between threads.
    fn serve_level(
        &mut self,
        level: usize,
        nodes: &mut [Node],
        journeys: &Journeys,
        batch: &[Request],
        prefetches: bool,
        has_spare_thread: bool,
    ) {
        let Self {
            stages,
            levels,
            keys,
        } = self;
        let ahead = if prefetches { PREFETCH_DISTANCE } else { 0 };
        let mut side_by_side = Vec::new();
        let mut others = nodes.iter_mut().zip(&mut *stages).enumerate();
        for &router in &levels[level] {
            let (_, (node, stage)) = others
                .find(|(own, _)| *own == router)
                .expect("a level is in order");
            stage.missed.clone_from(&stage.reaching);
            match &mut node.store {
                None => {}
                Some(store) if !store.only_accesses() => match store.promise() {
                    PLAIN_LRU => pass::<PLAIN_LRU>(store, &mut stage.missed, batch, prefetches),
                    _ => pass::<ANY_CACHE>(store, &mut stage.missed, batch, prefetches),
                },
                Some(Store {
                    replacement,
                    admitted,
                    ..
                }) => match replacement {
                    AnyReplacement::Lru(lru) => match has_spare_thread {
                        true => side_by_side.push((lru, admitted, &mut stage.missed)),
                        false => access(lru, admitted, &mut stage.missed, keys, ahead),
                    },
                    policy => access(policy, admitted, &mut stage.missed, keys, ahead),
                },
            }
        }
        if has_spare_thread {
            let turns = side_by_side.into_par_iter().with_max_len(1);
            turns.for_each(|(lru, admitted, masks)| access(lru, admitted, masks, keys, ahead));
        }
        for &router in &levels[level] {
            let [own, next] = stages
                .get_disjoint_mut([router, journeys.next(router)])
                .expect("no router is its own next hop");
            let words = next
                .reaching
                .as_flattened_mut()
                .iter_mut()
                .zip(own.missed.as_flattened());
            words.for_each(|(reaching, missed)| *reaching |= missed);
        }
    }
}

impl RequestEngine<'_> {
    /// Serves `batch`. If there is `other_work` for a spare thread, that thread first helps with the
    /// levels that have several large caches.
    pub(super) fn serve_in_cascade(
        &mut self,
        batch: &[Request],
        other_work: Option<&mut (dyn FnMut() + Send)>,
    ) {
        let Self {
            cascade,
            nodes,
            prefetches,
            ..
        } = self;
        let journeys = self.journeys.as_mut().expect("a cascade has journeys");
        cascade.start(batch);
        let is_shareable = |&&router: &&usize| {
            let store = nodes[router].store.as_ref();
            store.is_some_and(|store| {
                store.only_accesses() && matches!(store.replacement, AnyReplacement::Lru(_))
            })
        };
        let is_wide = |level: &Vec<usize>| {
            other_work.is_some() && *prefetches && level.iter().filter(is_shareable).count() > 1
        };
        let shared = cascade
            .levels
            .iter()
            .rposition(is_wide)
            .map_or(0, |last| last + 1);
        for level in 0..shared {
            cascade.serve_level(level, nodes, journeys, batch, true, true);
        }
        crate::sim::alongside(other_work, &mut || {
            for level in shared..cascade.levels.len() {
                cascade.serve_level(level, nodes, journeys, batch, *prefetches, false);
            }
            journeys.count(
                &cascade.stages,
                batch,
                &mut self.counters,
                self.replies.as_mut(),
            );
        });
    }
}
