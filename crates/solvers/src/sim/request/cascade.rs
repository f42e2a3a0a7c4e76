//! Serving a batch cache by cache, where each router has one next hop for all objects and nothing
//! is lost.
//!
//! If no admission policy asks who answered, what a cache does depends only on the requests that
//! reach it, in their order. So the farthest caches take their share of the whole batch first and
//! hand their misses on, as a bit for each request. One cache at a time stays in the processor's
//! own, and its next keys are known for prefetching. The caches that are equally far from their
//! repository never feed each other, so they can work on different threads.

use rayon::prelude::*;

use super::journeys::Journeys;
use super::{RequestEngine, Store};
use crate::sim::BATCH;
use cachenet_inputs::workload::Request;
use cachenet_policies::cache::Unit;
use cachenet_policies::cache::admission::Admission;
use cachenet_policies::cache::replacement::Replacement;

/// With more routers, too few of a batch's requests come to each.
pub(super) const MAX_ROUTERS: usize = 256;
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
    /// Those that reach it, and those that go on.
    pub reaching: Vec<Mask>,
    pub missed: Vec<Mask>,
}

pub(super) struct Cascade {
    pub journeys: Journeys,
    /// By router, and then one more that stands for the repositories.
    stages: Vec<Stage>,
    /// The routers that are equally far from their repository, the farthest first, each level's in
    /// their order.
    levels: Vec<Vec<usize>>,
    /// The object of each request of the batch.
    keys: Vec<u64>,
}

impl Cascade {
    pub fn new(journeys: Journeys) -> Self {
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
            journeys,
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

/// One cache's work on a batch.
pub(super) struct Turn<'a, R, A> {
    store: &'a mut Store<R, A>,
    /// The requests that reach it. It takes out those that hit.
    masks: &'a mut [Mask],
    batch: &'a [Request],
    keys: &'a [u64],
    prefetches: bool,
}

/// Takes some turns on several threads. Only some policies may move between threads.
pub(super) type SideBySide<R, A> = fn(Vec<Turn<R, A>>);

pub(super) fn side_by_side<R: Replacement + Send, A: Admission + Send>(turns: Vec<Turn<R, A>>) {
    turns.into_par_iter().with_max_len(1).for_each(Turn::take);
}

impl<R: Replacement, A: Admission> Turn<'_, R, A> {
    #[inline(never)]
    fn take(self) {
        let Self {
            store,
            masks,
            batch,
            keys,
            prefetches,
        } = self;
        let ahead = if prefetches || store.unit != Unit::Objects {
            PREFETCH_DISTANCE
        } else {
            0
        };
        let mut queue = [0u16; BATCH];
        for (mask, (batch, keys)) in masks
            .iter_mut()
            .zip(batch.chunks(BATCH).zip(keys.chunks(BATCH)))
        {
            let mut length = 0;
            for_each_bit(*mask, |index| {
                queue[length % BATCH] = index as u16;
                length += 1;
            });
            let queue = &queue[..length];
            let mut hit = |index: u16| mask[usize::from(index) % BATCH / 64] ^= 1 << (index % 64);
            if store.unit == Unit::Objects && store.cache.can_pass_each() {
                let mut misses = queue.len();
                let key = |place: usize| keys[usize::from(queue[place])];
                store.cache.pass_each(queue.len(), ahead, key, |place| {
                    misses -= 1;
                    hit(queue[place]);
                });
                store.admitted += misses as u128;
            } else {
                store.serve_queue(batch, queue, ahead, hit);
            }
        }
    }
}

impl<R: Replacement, A: Admission> Store<R, A> {
    /// Serves the requests of `batch` that `queue` lists, and calls `hit` with each that the cache
    /// answers.
    #[inline(always)]
    fn serve_queue(
        &mut self,
        batch: &[Request],
        queue: &[u16],
        ahead: usize,
        mut hit: impl FnMut(u16),
    ) {
        let request = |index: &u16| &batch[usize::from(*index)];
        queue
            .iter()
            .take(ahead)
            .for_each(|index| self.cache.prefetch(request(index).object));
        let mut later = if ahead > 0 {
            queue.get(ahead..).unwrap_or_default().iter()
        } else {
            [].iter()
        };
        let mut admitted = 0;
        for index in queue {
            if let Some(later) = later.next() {
                self.cache.prefetch(request(later).object);
            }
            self.cache.advance(request(index).time);
            match self.cache.pass(
                request(index).object,
                super::weight(self.unit, request(index)),
            ) {
                None => hit(*index),
                Some(weight) => admitted += u128::from(weight),
            }
        }
        self.admitted += admitted;
    }
}

impl<R: Replacement, A: Admission> RequestEngine<'_, R, A> {
    /// Lets the caches of one `level` serve what reaches them, and hands their misses on.
    fn serve_level(
        &mut self,
        cascade: &mut Cascade,
        level: usize,
        batch: &[Request],
        side_by_side: Option<SideBySide<R, A>>,
    ) {
        let Cascade {
            journeys,
            stages,
            levels,
            keys,
        } = cascade;
        let mut turns = Vec::new();
        let mut others = self.stores.iter_mut().zip(&mut *stages).enumerate();
        for &router in &levels[level] {
            let (_, (store, stage)) = others
                .find(|(own, _)| *own == router)
                .expect("a level is in order");
            stage.missed.clone_from(&stage.reaching);
            if let Some(store) = store {
                let turn = Turn {
                    store,
                    masks: &mut stage.missed,
                    batch,
                    keys,
                    prefetches: self.prefetches,
                };
                if side_by_side.is_some() {
                    turns.push(turn)
                } else {
                    turn.take()
                }
            }
        }
        side_by_side.unwrap_or(|_| {})(turns);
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

    /// Serves `batch`. If there is `other_work` for a spare thread, that thread first helps with the
    /// levels that have several large caches.
    pub(super) fn serve_in_cascade(
        &mut self,
        cascade: &mut Cascade,
        batch: &[Request],
        other_work: Option<&mut (dyn FnMut() + Send)>,
    ) {
        cascade.start(batch);
        let side_by_side = self
            .side_by_side
            .filter(|_| other_work.is_some() && self.prefetches);
        let is_wide = |level: &Vec<usize>| {
            side_by_side.is_some()
                && level
                    .iter()
                    .filter(|&&router| self.stores[router].is_some())
                    .count()
                    > 1
        };
        let shared = cascade
            .levels
            .iter()
            .rposition(is_wide)
            .map_or(0, |last| last + 1);
        for level in 0..shared {
            self.serve_level(cascade, level, batch, side_by_side);
        }
        crate::sim::alongside(other_work, &mut || {
            for level in shared..cascade.levels.len() {
                self.serve_level(cascade, level, batch, None);
            }
            cascade
                .journeys
                .count(&cascade.stages, batch, &mut self.counters);
        });
    }
}
