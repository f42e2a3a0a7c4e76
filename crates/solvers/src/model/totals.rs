//! Summing what a model finds for each class into the counters of routers and of rows of objects.

use super::Problem;
use super::classes::Classes;
use super::lanes::{Lanes, WIDTH};
use cachenet_inputs::workload::sizes::Sizes;
use cachenet_metrics::counters::{Counters, Demand, Detail, Lookups, Tally, Traffic};

/// What happens at one router to one object of each class of a block, for each request in the whole
/// network.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct Rates {
    /// From the router's own clients.
    requests: Lanes,
    hits: Lanes,
    local_hits: Lanes,
    lost: Lanes,
    hops: Lanes,
    delay: Lanes,
    effort: Lanes,
    with_effort: Lanes,
    /// At its cache.
    pub lookups: Lanes,
    pub lookup_hits: Lanes,
    pub revisits: Lanes,
    pub aggregated: Lanes,
    pub copies: Lanes,
}

impl Rates {
    /// Clients ask at `rate`, with a repository `distance` hops away. The rest is for one request:
    /// the chances of a hit anywhere, of one at their own router and of delivery, then the hops and
    /// the delay, which are 0 if it fails.
    pub fn add_requests(
        &mut self,
        rate: Lanes,
        [hit, local_hit, delivered, hops, delay]: [Lanes; 5],
        distance: u32,
    ) {
        self.requests += rate;
        self.hits += rate * hit;
        self.local_hits += rate * local_hit;
        self.lost += rate * (1.0 - delivered);
        self.hops += rate * hops;
        self.delay += rate * delay;
        if distance > 0 {
            self.effort += rate * hops / f64::from(distance);
            self.with_effort += rate * delivered;
        }
    }

    fn fields(&mut self) -> [&mut Lanes; 13] {
        let Self {
            requests,
            hits,
            local_hits,
            lost,
            hops,
            delay,
            effort,
            with_effort,
            lookups,
            lookup_hits,
            revisits,
            aggregated,
            copies,
        } = self;
        [
            requests,
            hits,
            local_hits,
            lost,
            hops,
            delay,
            effort,
            with_effort,
            lookups,
            lookup_hits,
            revisits,
            aggregated,
            copies,
        ]
    }

    /// Each `read` gives a field's value in the measured period: as requests, as chunks and as
    /// bytes.
    fn tally(
        &self,
        requests: impl Fn(Lanes) -> f64,
        chunks: impl Fn(Lanes) -> f64,
        bytes: impl Fn(Lanes) -> f64,
        copies: f64,
    ) -> Tally {
        let demand = Demand {
            requests: requests(self.requests),
            chunks: chunks(self.requests),
            bytes: bytes(self.requests),
            hit_chunks: chunks(self.hits),
            hit_bytes: bytes(self.hits),
            local_hit_chunks: chunks(self.local_hits),
            hops: chunks(self.hops),
            delay: chunks(self.delay),
            effort: chunks(self.effort),
            effort_chunks: chunks(self.with_effort),
            lost_chunks: chunks(self.lost),
            lost_bytes: bytes(self.lost),
            ..Demand::default()
        };
        let [lookups, hits, revisits, aggregated] = [
            self.lookups,
            self.lookup_hits,
            self.revisits,
            self.aggregated,
        ]
        .map(chunks);
        let [bytes, hit_bytes] = [self.lookups, self.lookup_hits].map(bytes);
        Tally {
            demand,
            lookups: Lookups {
                lookups,
                hits,
                revisits,
                aggregated,
                bytes,
                hit_bytes,
            },
            copies,
        }
    }
}

pub(super) struct Totals<'a> {
    problem: &'a Problem<'a>,
    counters: Counters,
    /// By stretch and block, over all routers.
    classes: Vec<Vec<Rates>>,
    /// The same for each router, if its objects were asked for.
    router_classes: Vec<Vec<Vec<Rates>>>,
}

impl<'a> Totals<'a> {
    /// The counters will have every channel, whether or not links were asked for.
    pub fn new(problem: &'a Problem) -> Self {
        let scenario = problem.scenario;
        let routers = scenario.topology.len();
        let detail = Detail {
            links: true,
            router_objects: scenario.output.detail.router_objects && !problem.is_brief,
        };
        let objects = if problem.is_brief {
            1
        } else {
            scenario.catalog.objects()
        };
        let classes: Vec<_> = problem
            .classes
            .iter()
            .map(|classes| vec![Rates::default(); classes.blocks.len()])
            .collect();
        let router_classes = vec![classes.clone(); if detail.router_objects { routers } else { 0 }];
        Self {
            problem,
            counters: scenario.counters(problem.network, objects, detail),
            classes,
            router_classes,
        }
    }

    /// `volume` has the factors that turn shares of requests into shares of volume, if they differ.
    fn tally(&self, stretch: usize, block: usize, rates: &Rates, volume: Option<Lanes>) -> Tally {
        let sizes = self.problem.scenario.catalog.sizes;
        let (_, objects) = self.problem.classes[stretch].blocks[block];
        let requests = objects * self.problem.requests;
        let bytes = requests * volume.unwrap_or(Lanes::ONE);
        let chunks = if matches!(sizes, Sizes::GeometricChunks { .. }) {
            bytes
        } else {
            requests
        };
        let sum = |weights: Lanes| move |values: Lanes| (values * weights).total();
        rates.tally(
            sum(requests),
            sum(chunks * sizes.mean_chunks()),
            sum(bytes * sizes.mean_bytes()),
            sum(objects)(rates.copies),
        )
    }

    /// Adds the requests of an `entry` of the scenario's clients to the row of its group, if groups
    /// are told apart.
    pub fn add_for_clients(
        &mut self,
        entry: usize,
        stretch: usize,
        block: usize,
        rates: &Rates,
        volume: Option<Lanes>,
    ) {
        if !self.counters.clients.is_empty() {
            let demand = self.tally(stretch, block, rates, volume).demand;
            self.counters
                .add_to_group(self.problem.scenario.clients[entry].group, demand);
        }
    }

    /// Adds what happens at `router` to its row and to those of the objects.
    pub fn add(
        &mut self,
        router: u32,
        stretch: usize,
        block: usize,
        rates: &Rates,
        volume: Option<Lanes>,
    ) {
        let tally = self.tally(stretch, block, rates, volume);
        self.counters.routers[router as usize] += tally;
        if self.problem.is_brief {
            return;
        }
        for classes in
            std::iter::once(&mut self.classes).chain(self.router_classes.get_mut(router as usize))
        {
            classes[stretch][block]
                .fields()
                .into_iter()
                .zip({ *rates }.fields())
                .for_each(|(total, more)| *total += *more);
        }
    }

    /// `traffic` is for each request in the whole network.
    pub fn send(&mut self, channel: u32, traffic: Traffic) {
        self.counters.send(channel, traffic * self.problem.requests);
    }

    pub fn finish(mut self) -> Counters {
        if self.problem.is_brief {
            return self.counters;
        }
        let rows = self.counters.objects.len();
        let by_router = self
            .counters
            .router_objects
            .chunks_mut(rows)
            .zip(&self.router_classes);
        for (rows, classes) in by_router.chain([(&mut self.counters.objects[..], &self.classes)]) {
            self.problem
                .classes
                .iter()
                .zip(classes)
                .for_each(|(classes, blocks)| spread(self.problem, classes, blocks, rows));
        }
        self.counters
    }
}

/// Adds the classes of one stretch to the rows that they have a part in.
fn spread(problem: &Problem, classes: &Classes, blocks: &[Rates], rows: &mut [Tally]) {
    let sizes = problem.scenario.catalog.sizes;
    let tally = |class: usize| {
        let rates = &blocks[class / WIDTH];
        let lane = class % WIDTH;
        let scaled = |factor: f64| move |values: Lanes| values.0[lane] * factor * problem.requests;
        rates.tally(
            scaled(1.0),
            scaled(sizes.mean_chunks()),
            scaled(
                sizes.mean_bytes()
                    * classes
                        .size_factors
                        .get(class / WIDTH)
                        .map_or(1.0, |factors| factors.0[lane]),
            ),
            rates.copies.0[lane],
        )
    };
    let totals: Vec<Tally> = (0..classes.list.len()).map(tally).collect();
    for part in &classes.parts {
        let Tally {
            demand,
            lookups,
            copies,
        } = totals[part.class];
        rows[part.row] += Tally {
            demand: demand * part.by_requests,
            lookups: lookups * part.by_requests,
            copies: copies * part.by_objects,
        };
    }
}
