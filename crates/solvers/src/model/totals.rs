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
    /// The fields before `lookups` count the requests of the router's own clients.
    requests: Lanes,
    hits: Lanes,
    local_hits: Lanes,
    lost: Lanes,
    hops: Lanes,
    delay: Lanes,
    effort: Lanes,
    with_effort: Lanes,
    /// This field and those after it count what happens at the router's cache.
    pub lookups: Lanes,
    pub lookup_hits: Lanes,
    pub revisits: Lanes,
    pub aggregated: Lanes,
    pub copies: Lanes,
}

impl Rates {
    /// Adds clients that ask at `rate`, with a repository `distance` hops away. The array describes one request: the
    /// chances of a hit anywhere, of a hit at the clients' own router and of delivery, and then the hops and the
    /// delay, which are 0 if the request fails.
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

    fn add(&mut self, other: &Self) {
        self.requests += other.requests;
        self.hits += other.hits;
        self.local_hits += other.local_hits;
        self.lost += other.lost;
        self.hops += other.hops;
        self.delay += other.delay;
        self.effort += other.effort;
        self.with_effort += other.with_effort;
        self.lookups += other.lookups;
        self.lookup_hits += other.lookup_hits;
        self.revisits += other.revisits;
        self.aggregated += other.aggregated;
        self.copies += other.copies;
    }

    /// Makes a tally. The functions turn a field into its `requests`, `chunks` and `bytes` in the measured period.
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
        let lookups = Lookups {
            lookups: chunks(self.lookups),
            hits: chunks(self.lookup_hits),
            revisits: chunks(self.revisits),
            aggregated: chunks(self.aggregated),
            bytes: bytes(self.lookups),
            hit_bytes: bytes(self.lookup_hits),
            evictions: 0.0,
        };
        Tally {
            demand,
            lookups,
            copies,
        }
    }
}

pub(super) struct Totals<'a> {
    problem: &'a Problem<'a>,
    counters: Counters,
    /// The rates of each stretch and block, summed over all routers.
    classes: Vec<Vec<Rates>>,
    /// The rates of each router, stretch and block, if the table of routers' objects was asked for.
    router_classes: Vec<Vec<Vec<Rates>>>,
}

impl<'a> Totals<'a> {
    /// Makes empty totals, whose counters have every channel, whether or not links were asked for.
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

    /// Tallies one block. `volume` has the factors that turn shares of requests into shares of volume, if they differ.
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
        self.classes[stretch][block].add(rates);
        if let Some(classes) = self.router_classes.get_mut(router as usize) {
            classes[stretch][block].add(rates);
        }
    }

    /// Counts the Interests for the objects `asked` for over `channel`, and the Data of those `returned` on the way
    /// back, whose `volume` is in objects of mean size. All three are for each request in the whole network.
    pub fn fetch(&mut self, channel: u32, asked: f64, returned: f64, volume: f64) {
        let sizes = self.problem.scenario.catalog.sizes;
        let there = Traffic {
            interests: asked * sizes.mean_chunks(),
            ..Traffic::default()
        };
        let back = Traffic {
            interests: 0.0,
            data: returned * sizes.mean_chunks(),
            data_bytes: volume * sizes.mean_bytes(),
        };
        self.counters.send(channel, there * self.problem.requests);
        self.counters
            .send(channel ^ 1, back * self.problem.requests);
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
            for (classes, blocks) in self.problem.classes.iter().zip(classes) {
                spread(self.problem, classes, blocks, rows);
            }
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
        let factors = classes.size_factors.get(class / WIDTH);
        rates.tally(
            scaled(1.0),
            scaled(sizes.mean_chunks()),
            scaled(sizes.mean_bytes() * factors.map_or(1.0, |factors| factors.0[lane])),
            rates.copies.0[lane],
        )
    };
    let totals: Vec<Tally> = (0..classes.list.len()).map(tally).collect();
    for part in &classes.parts {
        let total = &totals[part.class];
        rows[part.row] += Tally {
            demand: total.demand * part.by_requests,
            lookups: total.lookups * part.by_requests,
            copies: total.copies * part.by_objects,
        };
    }
}
