//! Serving a request along one path on which nothing is lost.

use super::journeys::Journeys;
use super::{Reply, RequestEngine, delivered, room_at};
use cachenet_inputs::network::NONE;
use cachenet_inputs::workload::Request;
use cachenet_metrics::counters::{Counters, Lookups};
use cachenet_policies::cache::Lookup;
use cachenet_policies::cache::admission::Admission;
use cachenet_policies::cache::path::{DataPath, InterestPath};
use cachenet_policies::cache::replacement::Replacement;

impl<R: Replacement, A: Admission> RequestEngine<'_, R, A> {
    /// With `journeys`, the request is counted there, and otherwise in the counters as it goes.
    #[inline(always)]
    pub(super) fn serve_directly(&mut self, request: &Request, journeys: Option<&mut Journeys>) {
        let counts_here = journeys.is_none();
        let repository = self
            .network
            .closest(request.router, request.object, self.seed);
        // Slices of one length need one bounds check between them.
        let stores = &mut self.stores[..];
        let steps = &self.network.repositories[repository].tree.steps[..stores.len()];
        let tallies = &mut self.counters.routers[..stores.len()];
        let chunks = request.chunks as i64 as f64;
        let bytes = request.bytes as i64 as f64;
        let mut age = 0.0;
        let origin = steps[request.router as usize];
        let mut answer = Reply {
            hops: origin.hops,
            delay: origin.delay,
            from_cache: false,
        };
        let mut router = request.router;
        let mut misses = 0;
        let mut interest_path = InterestPath::default();
        while router != NONE {
            let step = &steps[router as usize];
            if let Some(store) = &mut stores[router as usize] {
                let lookups = &mut tallies[router as usize].lookups;
                if counts_here {
                    lookups.lookups += chunks;
                    lookups.bytes += bytes;
                }
                let miss = match store.look_up(request, interest_path) {
                    Lookup::Miss(miss) => miss,
                    Lookup::Hit(hit) => {
                        if counts_here {
                            lookups.hits += chunks;
                            lookups.hit_bytes += bytes;
                        }
                        answer = Reply::between(&origin, step, true);
                        age = hit.age;
                        if hit.needs_refresh {
                            self.stale.push(router);
                        }
                        break;
                    }
                };
                (self.missed[misses], interest_path) = ((router, miss), miss.interest_path);
                misses += 1;
            }
            if counts_here {
                Counters::cross_and_return(
                    &mut self.counters.loads,
                    &mut self.counters.channels,
                    step.channel,
                    chunks,
                    bytes,
                );
            }
            router = step.next;
        }
        let mut data_path = DataPath {
            age,
            ..DataPath::new(answer.from_cache)
        };
        for &(router, miss) in self.missed[..misses].iter().rev() {
            if !A::ADMITS_ALL {
                data_path.upstream_room = room_at(stores, steps[router as usize].next);
            }
            if let Some(store) = &mut stores[router as usize] {
                store.offer(request, miss, &mut data_path);
            }
        }

        if let Some(journeys) = journeys {
            return journeys.count_one(request, router, &mut self.counters);
        }
        let demand = delivered(request, answer, origin.hops);
        tallies[request.router as usize].demand += demand;
        let object = &mut self.counters.objects[request.row as usize];
        object.demand += demand;
        object.lookups += Lookups::plain(
            f64::from(misses as u32) * chunks + demand.hit_chunks,
            demand.hit_chunks,
        );
        self.counters.add_to_group(request.group, demand);
        self.counters.traffic.interests += demand.hops;
        self.counters.traffic.data += demand.hops;
    }
}
