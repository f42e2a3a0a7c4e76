//! Counting requests by their journeys, for the [cascade](super::cascade) and the [direct](super::direct)
//! path alike, so that the two give the same digits.
//!
//! With one next hop for all objects, the client's router and the router that answered decide a
//! request's hops, delay, look-ups and links. So a request only adds 1 to the cell for its journey
//! and its row of objects, and the cells are turned into counters when those are read.

use super::cascade::{Stage, for_each_bit};
use super::{Reply, delivered_alike};
use crate::sim::paths::MAX_CASCADE_ROUTERS;
use cachenet_base::checkpoint;
use cachenet_base::checkpoint::Archive;
use cachenet_base::sorting::Arrange;
use cachenet_inputs::network::Network;
use cachenet_inputs::network::routes::Step;
use cachenet_inputs::workload::sizes::Sizes;
use cachenet_inputs::workload::{Catalog, Request};
use cachenet_metrics::counters::{Counters, Demand, Lookups};

/// With more cells than this, rows and groups are counted for each request instead.
const MAX_CELLS: usize = 1 << 20;

/// A router on the way to its repository, or the repositories themselves.
#[derive(Clone, Copy)]
struct Stop {
    step: Step,
    has_cache: bool,
    /// The routers from here to the repository, this one included.
    depth: u32,
    /// The number of the journey that starts and ends here. That of a journey from here that ends
    /// one stop farther is one less.
    shortest_journey: u32,
}

/// What the requests on one journey have in common.
#[derive(Clone, Copy)]
struct Journey {
    origin: u32,
    end: u32,
    reply: Reply,
    lookups: u32,
}

pub(super) struct Journeys {
    /// The stop of each router, and then one more that stands for the repositories.
    stops: Vec<Stop>,
    journeys: Vec<Journey>,
    /// How far apart the cells of two rows and of two groups lie. Both are 0 with too many cells.
    row_stride: usize,
    group_stride: usize,
    /// The chunks and the bytes of every object, if all are alike.
    size: Option<[f64; 2]>,
    /// The requests in each cell, and unless objects are alike their chunks and bytes.
    requests: Vec<u64>,
    volumes: Vec<[u128; 2]>,
    /// The cells that have requests.
    used: Vec<u32>,
    /// The journey of each request of the batch, if the cells are too many or the replies are wanted.
    made: Vec<u32>,
}

impl Journeys {
    /// The journeys of a network, unless that is too large or its routes differ between objects.
    pub fn new(
        network: &Network,
        catalog: &Catalog,
        counters: &Counters,
        has_cache: impl Fn(usize) -> bool,
    ) -> Option<Self> {
        let routers = network.topology.len();
        let mut steps = network
            .common_steps()
            .filter(|_| routers <= MAX_CASCADE_ROUTERS)?;
        steps
            .iter_mut()
            .for_each(|step| step.next = step.next.min(routers as u32));
        steps.push(Step {
            next: routers as u32,
            hops: 0,
            delay: 0.0,
            ..steps[0]
        });
        let mut stops = Vec::new();
        let mut journeys = Vec::new();
        for (origin, &step) in steps.iter().enumerate() {
            let way = std::iter::successors(Some(origin), |&stop| {
                (stop < routers).then(|| steps[stop].next as usize)
            });
            let first = journeys.len();
            let mut lookups = 0;
            for end in way {
                lookups += u32::from(end < routers && has_cache(end));
                let reply = Reply::between(&step, &steps[end], end < routers);
                journeys.push(Journey {
                    origin: origin as u32,
                    end: end as u32,
                    reply,
                    lookups,
                });
            }
            journeys[first..].reverse();
            stops.push(Stop {
                step,
                has_cache: origin < routers && has_cache(origin),
                depth: (journeys.len() - first - 1) as u32,
                shortest_journey: journeys.len() as u32 - 1,
            });
        }
        let of_group = journeys.len() * counters.objects.len();
        let all = of_group * counters.clients.len().max(1);
        let [row_stride, group_stride, cells] = if all <= MAX_CELLS {
            [journeys.len(), of_group, all]
        } else {
            [0, 0, journeys.len()]
        };
        let size = match catalog.sizes {
            Sizes::Fixed { chunks, bytes } if !catalog.is_traced() => {
                Some([chunks as f64, bytes as f64])
            }
            _ => None,
        };
        Some(Self {
            stops,
            journeys,
            row_stride,
            group_stride,
            size,
            requests: vec![0; cells],
            volumes: vec![[0; 2]; if size.is_some() { 0 } else { cells }],
            used: Vec::new(),
            made: Vec::new(),
        })
    }

    pub fn routers(&self) -> usize {
        self.stops.len() - 1
    }

    /// The routers from `router` to its repository, itself included.
    pub fn depth(&self, router: usize) -> u32 {
        self.stops[router].depth
    }

    /// The router after `router`, or the number of routers for the repository.
    pub fn next(&self, router: usize) -> usize {
        self.stops[router].step.next as usize
    }

    pub fn checkpoint(&mut self, archive: &mut Archive) {
        checkpoint!(archive; &mut self.requests, &mut self.volumes, &mut self.used);
    }

    /// Adds 1 to the cell of a `request` that was answered so many stops from the repositories, and gives
    /// the number of its journey.
    #[inline(always)]
    fn add_to_cell(&mut self, request: &Request, depth: u32) -> usize {
        let origin = &self.stops[request.router as usize];
        let journey = (origin.shortest_journey - origin.depth + depth) as usize;
        let cell = journey
            + usize::from(request.row) * self.row_stride
            + usize::from(request.group) * self.group_stride;
        if self.requests[cell] == 0 {
            self.used.push(cell as u32);
        }
        self.requests[cell] += 1;
        if let Some([chunks, bytes]) = self.volumes.get_mut(cell) {
            *chunks += u128::from(request.chunks);
            *bytes += u128::from(request.bytes);
        }
        journey
    }

    /// Counts a `request` that the cache at the router `end` answered. Any greater number stands for the
    /// repositories.
    #[inline(always)]
    pub fn count_one(&mut self, request: &Request, end: u32, counters: &mut Counters) {
        let journey = self.add_to_cell(request, self.depth(self.routers().min(end as usize)));
        if self.row_stride == 0 {
            self.count_request_in_rows(journey, request, counters);
        }
    }

    fn count_request_in_rows(&self, journey: usize, request: &Request, counters: &mut Counters) {
        let amounts = [1.0, request.chunks as f64, request.bytes as f64];
        self.count_in_rows(
            journey,
            amounts,
            request.row.into(),
            request.group,
            counters,
        );
    }

    /// Counts each request of `batch` at the one of the `stages` that did not pass it on, and adds any `replies`.
    #[inline(never)]
    pub fn count(
        &mut self,
        stages: &[Stage],
        batch: &[Request],
        counters: &mut Counters,
        replies: Option<&mut Vec<Option<Reply>>>,
    ) {
        let notes_each = self.row_stride == 0 || replies.is_some();
        self.made
            .resize(if notes_each { batch.len() } else { 0 }, 0);
        for (end, stage) in stages.iter().enumerate() {
            let missed = stage
                .missed
                .as_flattened()
                .iter()
                .chain(std::iter::repeat(&0));
            let answered = stage
                .reaching
                .as_flattened()
                .iter()
                .zip(missed)
                .map(|(reaching, missed)| reaching ^ missed);
            let depth = self.stops[end].depth;
            for_each_bit(answered, |index| {
                let journey = self.add_to_cell(&batch[index], depth);
                if notes_each {
                    self.made[index] = journey as u32;
                }
            });
        }
        if let Some(replies) = replies {
            replies.extend(
                self.made
                    .iter()
                    .map(|&journey| Some(self.journeys[journey as usize].reply)),
            );
        }
        // Sums of fractions depend on their order, so that must not depend on the batches.
        for (request, &journey) in batch
            .iter()
            .zip(&self.made)
            .take_while(|_| self.row_stride == 0)
        {
            self.count_request_in_rows(journey as usize, request, counters);
        }
    }

    /// The part in the counters of the requests, chunks and bytes in `amounts`, which made a
    /// `journey`.
    fn demand(&self, journey: &Journey, amounts: [f64; 3]) -> Demand {
        delivered_alike(
            amounts,
            journey.reply,
            self.stops[journey.origin as usize].step.hops,
        )
    }

    #[inline(never)]
    fn count_in_rows(
        &self,
        journey: usize,
        amounts: [f64; 3],
        row: usize,
        group: u16,
        counters: &mut Counters,
    ) {
        let journey = &self.journeys[journey];
        let demand = self.demand(journey, amounts);
        counters.objects[row].demand += demand;
        counters.objects[row].lookups += Lookups::plain(
            f64::from(journey.lookups) * demand.chunks,
            demand.hit_chunks,
        );
        counters.add_to_group(group, demand);
    }

    fn count_along_way(
        &self,
        journey: &Journey,
        amounts @ [_, chunks, bytes]: [f64; 3],
        counters: &mut Counters,
    ) {
        let demand = self.demand(journey, amounts);
        counters.routers[journey.origin as usize].demand += demand;
        counters.add_delay(2.0 * journey.reply.delay, chunks);
        counters.traffic.interests += demand.hops;
        counters.traffic.data += demand.hops;
        let mut router = journey.origin;
        loop {
            let stop = &self.stops[router as usize];
            if stop.has_cache {
                counters.routers[router as usize].lookups +=
                    Lookups::one(chunks, bytes, router == journey.end);
            }
            if router == journey.end {
                break;
            }
            Counters::cross_and_return(
                &mut counters.loads,
                &mut counters.channels,
                stop.step.channel,
                chunks,
                bytes,
            );
            router = stop.step.next;
        }
    }

    /// Adds the cells to the `counters`, and empties them.
    pub fn empty_into(&mut self, counters: &mut Counters) {
        // The order in which cells were first used depends on the batches, and must change no digit.
        self.used.arrange();
        while let Some(cell) = self.used.pop().map(|cell| cell as usize) {
            let requests = std::mem::take(&mut self.requests[cell]) as f64;
            let [chunks, bytes] = match self.size {
                Some(size) => size.map(|each| each * requests),
                None => std::mem::take(&mut self.volumes[cell]).map(|sum| sum as f64),
            };
            let amounts = [requests, chunks, bytes];
            let journey = cell % self.journeys.len();
            self.count_along_way(&self.journeys[journey], amounts, counters);
            if let Some(group) = cell.checked_div(self.group_stride) {
                self.count_in_rows(
                    journey,
                    amounts,
                    cell % self.group_stride / self.row_stride,
                    group as u16,
                    counters,
                );
            }
        }
    }
}
