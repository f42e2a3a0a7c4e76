//! Bringing Data back down the tree of visits. It is cached along every branch, and the first copy counts.

use super::{Answer, RequestEngine, delivered, lost, room_at};
use crate::cache::admission::Admission;
use crate::cache::replacement::Replacement;
use crate::metrics::counters::{Demand, Traffic};
use crate::network::NONE;
use crate::workload::Request;

/// Of two copies that arrive together, the one from fewer hops away is first, and then one from a cache.
fn precedes(a: &Answer, b: &Answer) -> bool {
    (a.delay, a.hops, !a.from_cache) < (b.delay, b.hops, !b.from_cache)
}

impl<R: Replacement, A: Admission> RequestEngine<'_, R, A> {
    /// Gives the request's part in the counters. `distance` is the hops to the nearest repository.
    pub(super) fn deliver(&mut self, request: &Request, distance: u32) -> Demand {
        let (chunks, bytes) = (request.chunks as f64, request.bytes as f64);
        let visits = &mut self.exploration.visits;
        let mut a_cache_answered = false;
        for index in (0..visits.len()).rev() {
            let visit = visits[index];
            let Some((answer, mut descent)) = visit.data else { continue };
            a_cache_answered |= answer.from_cache;
            let trace = self.exploration.traces.get_mut(visit.router as usize);
            if let Some(miss) = trace.and_then(|trace| trace.miss.take())
                && let Some(store) = &mut self.stores[visit.router as usize]
            {
                store.offer(request, miss, &mut descent);
            }
            descent.upstream_room = room_at(&self.stores, visit.router);
            if visit.parent != NONE {
                self.counters
                    .send(visit.channel ^ 1, Traffic { interests: 0.0, data: chunks, data_bytes: bytes });
                let waiting = &mut visits[visit.parent as usize].data;
                if self.channels.carries(visit.channel ^ 1)
                    && waiting.is_none_or(|(other, _)| precedes(&answer, &other))
                {
                    *waiting = Some((answer, descent));
                }
            }
        }
        match visits[0].data {
            Some((answer, _)) => delivered(request, answer, distance),
            None => lost(request, a_cache_answered),
        }
    }
}
