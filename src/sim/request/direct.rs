//! Serving a request along one path on which nothing is lost.

use super::{Answer, RequestEngine, delivered, room_at};
use crate::cache::Lookup;
use crate::cache::admission::Admission;
use crate::cache::passage::{Ascent, Descent};
use crate::cache::replacement::Replacement;
use crate::metrics::counters::{Lookups, carry};
use crate::network::NONE;
use crate::workload::Request;

impl<R: Replacement, A: Admission> RequestEngine<'_, R, A> {
    #[inline(always)]
    pub(super) fn serve_directly(&mut self, request: &Request) {
        let repository = self.network.closest(request.router, request.object, self.seed);
        // Slices of one length need one bounds check between them.
        let stores = &mut self.stores[..];
        let steps = &self.network.repositories[repository].tree.steps[..stores.len()];
        let tallies = &mut self.counters.routers[..stores.len()];
        let chunks = request.chunks as i64 as f64;
        let bytes = request.bytes as i64 as f64;
        let mut age = 0.0;
        let origin = steps[request.router as usize];
        let mut answer = Answer { hops: origin.hops, delay: origin.delay, from_cache: false };
        let (mut router, mut misses, mut ascent) = (request.router, 0, Ascent::default());
        while router != NONE {
            let step = &steps[router as usize];
            if let Some(store) = &mut stores[router as usize] {
                let lookups = &mut tallies[router as usize].lookups;
                lookups.lookups += chunks;
                lookups.bytes += bytes;
                let miss = match store.look_up(request, ascent) {
                    Lookup::Miss(miss) => miss,
                    Lookup::Hit(hit) => {
                        lookups.hits += chunks;
                        lookups.hit_bytes += bytes;
                        answer = Answer::between(&origin, step, true);
                        age = hit.age;
                        if hit.needs_refresh {
                            self.stale.push(router);
                        }
                        break;
                    }
                };
                (self.missed[misses], ascent) = ((router, miss), miss.ascent);
                misses += 1;
            }
            carry(&mut self.counters.loads, step.channel, chunks);
            router = step.next;
        }
        let mut descent = Descent { age, ..Descent::new(answer.from_cache) };
        for &(router, miss) in self.missed[..misses].iter().rev() {
            descent.upstream_room = room_at(stores, steps[router as usize].next);
            if let Some(store) = &mut stores[router as usize] {
                store.offer(request, miss, &mut descent);
            }
        }

        let demand = delivered(request, answer, origin.hops);
        tallies[request.router as usize].demand += demand;
        let object = &mut self.counters.objects[request.row as usize];
        object.demand += demand;
        object.lookups +=
            Lookups::plain(f64::from(misses as u32) * chunks + demand.hit_chunks, demand.hit_chunks);
        self.counters.traffic.interests += demand.hops;
        self.counters.traffic.data += demand.hops;
    }
}
