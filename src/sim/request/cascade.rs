//! Serving a batch cache by cache, where each router has one next hop for all objects and nothing
//! is lost.
//!
//! If no admission policy asks who answered, what a cache does depends only on the requests that
//! reach it, in their order. So the farthest caches take their share of the whole batch first and
//! hand their misses on, as a bit for each request. One cache at a time stays in the processor's
//! own, and its next keys are known for prefetching.

use super::{Reply, RequestEngine, Store, delivered_alike};
use crate::cache::Unit;
use crate::cache::admission::Admission;
use crate::cache::replacement::Replacement;
use crate::metrics::counters::{Lookups, carry};
use crate::network::Network;
use crate::network::routes::Step;
use crate::sim::BATCH;
use crate::sorting::Arrange;
use crate::workload::Request;

/// With more routers, too few of a batch's requests come to each.
const MAX_ROUTERS: usize = 256;
const PREFETCH_DISTANCE: usize = 16;

/// A bit for each request of a batch.
type Mask = [u64; BATCH / 64];

/// A router's place on the way to its repository.
#[derive(Clone, Copy)]
struct Stage {
    step: Step,
    /// The caches beyond this router.
    caches_beyond: u32,
    has_cache: bool,
}

/// The bytes that a stage is asked for, and those that its cache sends.
#[derive(Clone, Copy, Default)]
struct Bytes {
    requested: f64,
    answered: f64,
}

pub(super) struct Cascade {
    /// By router, and then one more that stands for the repositories.
    stages: Vec<Stage>,
    /// The routers, farthest from their repository first.
    order: Vec<usize>,
    /// For each stage: the requests that reach it, and their chunks.
    reaching: Vec<(Mask, f64)>,
    /// By stage, for the current batch.
    bytes: Vec<Bytes>,
    /// For each request: the stage that answered.
    answerers: Box<[u32; BATCH]>,
    /// The requests at the cache whose turn it is.
    queue: Box<[u16; BATCH]>,
}

impl Cascade {
    /// None if the network is too large, or its routes differ between objects.
    pub fn new(network: &Network, has_cache: impl Fn(usize) -> bool) -> Option<Self> {
        let routers = network.topology.len();
        let steps = network.common_steps().filter(|_| routers <= MAX_ROUTERS)?;
        let mut order: Vec<usize> = (0..routers).collect();
        order.arrange_by_key(|&router| std::cmp::Reverse(steps[router].hops));
        let end = Step {
            next: routers as u32,
            hops: 0,
            delay: 0.0,
            ..steps[0]
        };
        let mut stages = vec![
            Stage {
                step: end,
                caches_beyond: 0,
                has_cache: false
            };
            routers + 1
        ];
        for &router in order.iter().rev() {
            let step = Step {
                next: steps[router].next.min(end.next),
                ..steps[router]
            };
            let next = stages[step.next as usize];
            let caches_beyond = next.caches_beyond + u32::from(next.has_cache);
            stages[router] = Stage {
                step,
                caches_beyond,
                has_cache: has_cache(router),
            };
        }
        let reaching = vec![([0; _], 0.0); routers + 1];
        let bytes = vec![Bytes::default(); routers + 1];
        Some(Self {
            stages,
            order,
            reaching,
            bytes,
            answerers: Box::new([0; _]),
            queue: Box::new([0; _]),
        })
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
        mut hit: impl FnMut(usize),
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
                None => hit(usize::from(*index)),
                Some(weight) => admitted += u128::from(weight),
            }
        }
        self.admitted += admitted;
    }

    /// Serves the requests in `mask`, takes those that hit out of it, and gives their chunks.
    #[inline(never)]
    fn serve_mask(
        &mut self,
        batch: &[Request],
        mask: &mut Mask,
        queue: &mut [u16; BATCH],
        prefetches: bool,
        mut answer: impl FnMut(usize),
    ) -> f64 {
        let mut length = 0;
        for (word, mut bits) in (0..).step_by(64).zip(*mask) {
            while bits != 0 {
                queue[length % BATCH] = word + bits.trailing_zeros() as u16;
                length += 1;
                bits &= bits - 1;
            }
        }
        let mut hit_chunks = 0.0;
        let mut hit = |index: usize| {
            mask[index % BATCH / 64] ^= 1 << (index % 64);
            hit_chunks += batch[index].chunks as i64 as f64;
            answer(index);
        };
        let queue = &queue[..length];
        let ahead = if prefetches || self.unit != Unit::Objects {
            PREFETCH_DISTANCE
        } else {
            0
        };
        if self.unit == Unit::Objects && self.cache.can_pass_each() {
            let mut misses = queue.len();
            let key = |place: usize| batch[usize::from(queue[place])].object;
            self.cache.pass_each(queue.len(), ahead, key, |place| {
                misses -= 1;
                hit(usize::from(queue[place]));
            });
            self.admitted += misses as u128;
        } else {
            self.serve_queue(batch, queue, ahead, hit);
        }
        hit_chunks
    }
}

impl<R: Replacement, A: Admission> RequestEngine<'_, R, A> {
    /// Counts the requests, chunks and bytes in `amounts`, which are at the router, in the row and
    /// in the group of `request`. Gives their hops.
    #[inline(always)]
    fn count(
        &mut self,
        stages: &[Stage],
        bytes: &mut [Bytes],
        request: &Request,
        answerer: u32,
        amounts: [f64; 3],
    ) -> f64 {
        let origin = &stages[request.router as usize];
        let end = &stages[answerer as usize];
        let answer = Reply::between(
            &origin.step,
            &end.step,
            answerer as usize != stages.len() - 1,
        );
        let demand = delivered_alike(amounts, answer, origin.step.hops);
        let lookups =
            f64::from(origin.caches_beyond + u32::from(origin.has_cache) - end.caches_beyond);
        self.counters.routers[request.router as usize].demand += demand;
        bytes[request.router as usize].requested += demand.bytes;
        bytes[answerer as usize].answered += demand.bytes;
        let object = &mut self.counters.objects[request.row as usize];
        object.demand += demand;
        object.lookups += Lookups::plain(lookups * demand.chunks, demand.hit_chunks);
        self.counters.add_to_group(request.group, demand);
        demand.hops
    }

    pub(super) fn serve_in_cascade(&mut self, cascade: &mut Cascade, batch: &[Request]) {
        let Cascade {
            stages,
            order,
            reaching,
            bytes,
            answerers,
            queue,
        } = cascade;
        let repositories = order.len() as u32;
        reaching.fill(([0; _], 0.0));
        bytes.fill(Bytes::default());
        answerers.fill(repositories);
        // As on a trace at one router. Sums then stay in registers, in place of waiting on one
        // counter in memory.
        let sole = batch.first().filter(|first| {
            batch.iter().all(|other| {
                (other.router, other.row, other.group) == (first.router, first.row, first.group)
            })
        });
        if let Some(first) = sole {
            let word = |word: usize| {
                u64::MAX.unbounded_shr((64 * (word + 1)).saturating_sub(batch.len()) as u32)
            };
            let chunks: u128 = batch.iter().map(|request| u128::from(request.chunks)).sum();
            reaching[first.router as usize] = (std::array::from_fn(word), chunks as f64);
        } else {
            for (index, request) in batch.iter().enumerate() {
                let (mask, chunks) = &mut reaching[request.router as usize];
                mask[index % BATCH / 64] |= 1 << (index % 64);
                *chunks += request.chunks as i64 as f64;
            }
        }
        for &router in &*order {
            let (mut mask, mut chunks) = reaching[router];
            if let Some(store) = &mut self.stores[router] {
                let answer = |index| answerers[index % BATCH] = router as u32;
                let hits = store.serve_mask(batch, &mut mask, queue, self.prefetches, answer);
                self.counters.routers[router].lookups += Lookups::plain(chunks, hits);
                chunks -= hits;
            }
            carry(
                &mut self.counters.loads,
                stages[router].step.channel,
                chunks,
            );
            let (next_mask, next_chunks) = &mut reaching[stages[router].step.next as usize];
            next_mask
                .iter_mut()
                .zip(mask)
                .for_each(|(next, missed)| *next |= missed);
            *next_chunks += chunks;
        }
        let mut hops = 0.0;
        let answered = batch.iter().zip(answerers.iter().copied());
        if let Some(first) = sole {
            let mut sums = vec![[0u128; 3]; stages.len()];
            for (request, answerer) in answered {
                let amounts = [1, request.chunks, request.bytes];
                sums[answerer as usize]
                    .iter_mut()
                    .zip(amounts)
                    .for_each(|(sum, more)| *sum += u128::from(more));
            }
            for (answerer, sums) in (0..).zip(sums).filter(|(_, sums)| sums[0] > 0) {
                hops += self.count(stages, bytes, first, answerer, sums.map(|sum| sum as f64));
            }
        } else {
            for (request, answerer) in answered {
                let amounts = [
                    1.0,
                    request.chunks as i64 as f64,
                    request.bytes as i64 as f64,
                ];
                hops += self.count(stages, bytes, request, answerer, amounts);
            }
        }
        for &router in &*order {
            let Bytes {
                requested,
                answered,
            } = bytes[router];
            bytes[stages[router].step.next as usize].requested += requested - answered;
            if stages[router].has_cache {
                let lookups = &mut self.counters.routers[router].lookups;
                lookups.bytes += requested;
                lookups.hit_bytes += answered;
            }
        }
        self.counters.traffic.interests += hops;
        self.counters.traffic.data += hops;
    }
}
