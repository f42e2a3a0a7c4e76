//! Serving a request along one path on which nothing is lost.

use super::{Reply, RequestEngine, delivered};
use crate::sim::nodes::room_at;
use cachenet_inputs::network::NONE;
use cachenet_inputs::workload::Request;
use cachenet_metrics::counters::{Counters, Lookups};
use cachenet_policies::cache::path::{DataPath, InterestPath};
use cachenet_policies::cache::store::{ANY_CACHE, PLAIN_LRU, Promise};
use cachenet_policies::cache::{Item, Lookup};

impl RequestEngine<'_> {
    #[inline(never)]
    pub(super) fn serve_each_directly<const COUNTS_HERE: bool, const IS: Promise>(
        &mut self,
        batch: &[Request],
    ) {
        for (index, request) in batch.iter().enumerate() {
            self.prefetch::<IS>(batch, index);
            self.serve_directly::<COUNTS_HERE, IS>(request);
            if IS == ANY_CACHE {
                self.refresh_stale(request);
            }
        }
    }

    /// With `COUNTS_HERE`, the request is counted in the counters as it goes, and otherwise in the journeys.
    #[inline(always)]
    fn serve_directly<const COUNTS_HERE: bool, const IS: Promise>(&mut self, request: &Request) {
        let item = Item::of(request);
        let repository = self
            .network
            .closest(request.router, request.object, self.seed);
        // Slices of one length need one bounds check between them.
        let nodes = &mut self.nodes[..];
        let steps = &self.network.repositories[repository].tree.steps[..nodes.len()];
        let tallies = &mut self.counters.routers[..nodes.len()];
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
            let lookup = nodes[router as usize].lookup_in::<IS>(item, interest_path, request.time);
            let lookups = &mut tallies[router as usize].lookups;
            if COUNTS_HERE && !matches!(lookup, Lookup::NoCache) {
                lookups.lookups += chunks;
                lookups.bytes += bytes;
            }
            match lookup {
                Lookup::NoCache => {}
                Lookup::Miss(miss) => {
                    (self.missed[misses], interest_path) = ((router, miss), miss.interest_path);
                    misses += 1;
                }
                Lookup::Hit(hit) => {
                    if COUNTS_HERE {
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
            }
            if COUNTS_HERE {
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
            if IS == PLAIN_LRU || IS == ANY_CACHE && !self.admits_all {
                data_path.upstream_room = room_at(nodes, steps[router as usize].next);
            }
            nodes[router as usize].offer_to::<IS>(item, miss, &mut data_path, request.time);
        }

        self.note_reply(Some(answer));
        if !COUNTS_HERE && let Some(journeys) = &mut self.journeys {
            return journeys.count_one(request, router, &mut self.counters);
        }
        let demand = delivered(request, answer, origin.hops);
        self.counters.add_delay(2.0 * answer.delay, chunks);
        self.counters.routers[request.router as usize].demand += demand;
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
