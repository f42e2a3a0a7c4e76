//! The packet engine: a discrete-event simulation of CCN, chunk by chunk.
//!
//! Events at one instant happen in this order: the [clock's actions](super::clock::Action) are carried out;
//! packets arrive, in the order that they were sent; routers try their next faces; PIT entries
//! expire; clients time out; new
//! requests are made. A router takes no time, so what it does in reply to an event is part of that
//! event.
//!
//! This engine is also the request engine's general path for timed fetches. It then moves each object as one packet
//! that is weighed by its chunks, over links of unlimited bandwidth.

mod clients;
mod consumers;
mod data;

mod expiring;
mod floods;
mod interests;
mod links;
mod log;
mod next_hops;
mod pipelines;
mod pit;
mod records;

#[cfg(test)]
mod tests;
mod timers;
mod tracers;
mod windows;
mod wire;

use std::borrow::Cow;

use super::clock::Action;
use super::{Engine, nodes};
use cachenet_base::checkpoint;
use cachenet_base::checkpoint::Archive;
use cachenet_base::random::{Purpose, Rng, Seed};
use cachenet_base::timeline::Timeline;
use cachenet_scenario::settings::EngineKind;
use cachenet_scenario::sizing::stride;

use cachenet_inputs::network::{NONE, Network};
use cachenet_inputs::workload::Request;
use cachenet_metrics::bins::bin_of;
use cachenet_metrics::counters::{Counters, Traffic};
use cachenet_metrics::packets::{Loss, PacketCounters};
use cachenet_metrics::results::{Event, TracerFiles};
use cachenet_policies::cache::store::ANY_CACHE;
use cachenet_policies::cache::{CacheSpec, Node};
use cachenet_policies::forwarding::round_trip::LEAST_TIMEOUT;
use cachenet_policies::forwarding::{Directory, DownloadId, NextHop, RoundTrips, Strategy, View};
use cachenet_policies::support::{Behaviour, Need};
use cachenet_scenario::Scenario;
use cachenet_scenario::ndn::NdnSettings;
use cachenet_scenario::packet::PacketSettings;
use clients::Clients;
use consumers::Consumers;

use floods::Floods;
use interests::Route;
use links::Links;
use next_hops::Attempt;
use pipelines::Pipelines;
use pit::Pit;
use tracers::{Crossing, TracedFace, Tracers};
use wire::{Name, Packet};

/// With more routes to caches than this, the longest round trip to a cache is bounded by the most
/// hops, and not found among them all.
const MAX_TIMED_ROUTES: usize = 4_000_000;

/// Where Interests fork or join, more boxes can come back than were taken.
const MAX_SPARES: usize = 256;

/// `LOSSLESS` promises the conditions of that [path](super::paths), so that the code for timers, queues, losses and
/// the log can be left out.
pub(super) struct PacketEngine<'a, const LOSSLESS: bool> {
    scenario: &'a Scenario,
    settings: &'a PacketSettings,
    /// The network, with the routes now in force.
    network: Cow<'a, Network>,
    /// Which links were up when the routes last changed, if they ever did.
    routed_over: Option<Vec<bool>>,
    directory: Directory,
    seed: Seed,
    now: f64,
    /// The node of each router.
    nodes: Vec<Node>,
    /// Whether every cache stores all that passes, so that nothing need be known of the Data's way.
    admits_all: bool,
    /// The keys that are set aside for the chunks of each object.
    stride: u64,
    /// Whether the engine serves the request engine's timed fetches.
    moves_whole_objects: bool,
    strategy: Box<dyn Strategy>,
    /// Whether the strategy is the shortest path, for which the engine has faster code of its own.
    takes_shortest_path: bool,
    /// Whether each Interest has PIT entries of its own, so that its Data retraces every step.
    retraces: bool,
    /// Whether routers keep in-records and out-records, and so go through the [`pipelines`].
    keeps_records: bool,
    pipelines: Pipelines,
    /// Whether clients are [`consumers`], as they are under any of NDN's behaviours.
    has_consumers: bool,
    consumers: Consumers,
    /// The tracers while they run, and then their files with any warning.
    tracers: Option<Box<Tracers>>,
    traced: Option<(TracerFiles, Option<String>)>,
    /// Room for where an Interest goes next.
    next_hops: Vec<NextHop>,
    pit: Pit<LOSSLESS>,
    links: Links,
    clients: Clients<LOSSLESS>,
    floods: Floods,
    /// The Interests that a router sends only if no Data has come by a set time.
    deferred: Timeline<Attempt>,
    /// The longest that a reply can take, from each repository to each router.
    longest_reply: Vec<Vec<f64>>,
    /// For each router, if all objects take the same routes, what [`route`](Self::route) gives.
    fib: Vec<Option<Route>>,
    /// The boxes of packets that were delivered, for the next Interests.
    #[expect(clippy::vec_box)]
    spares: Vec<Box<Packet>>,
    /// A client's time-out. It is never shortened, so that fetches time out in order.
    timeout: f64,
    rng: Rng,
    counters: Counters,
    /// Takes the place of the counters of packets, where the results have none.
    unreported: PacketCounters,
    /// The downloads before the measured period, once that has begun. What befalls them is not
    /// counted.
    uncounted: u64,
    /// Whether the measured period has begun, and ended.
    begun: bool,
    ended: bool,
    /// How many downloads to log, and their events.
    logged: u64,
    events: Vec<Event>,
}

impl<'a, const LOSSLESS: bool> PacketEngine<'a, LOSSLESS> {
    /// Only the engine of the first replication logs events and writes tracer files.
    pub fn new(
        scenario: &'a Scenario,
        network: &'a Network,
        mut nodes: Vec<Node>,
        seed: Seed,
        is_first: bool,
    ) -> Self {
        let settings = &scenario.packet;
        let routers = scenario.topology.len();
        let moves_whole_objects = scenario.run.engine != EngineKind::Packet;
        let is_first = is_first && !moves_whole_objects;
        if let Some(seconds) = settings.ndn.freshness {
            nodes
                .iter_mut()
                .flat_map(|node| &mut node.store)
                .for_each(|store| store.set_freshness_period(seconds));
        }
        let mut counters =
            scenario.counters(network, scenario.catalog.objects(), scenario.output.detail);
        let packets = PacketCounters::new(routers, network.channels());
        counters.packets = (!moves_whole_objects).then(|| packets.clone());
        counters.delays = Some(Default::default());
        let links = Links::new(
            network,
            settings,
            moves_whole_objects,
            seed.of(Purpose::Loss).rng(),
        );
        let keeps_records = settings.ndn.records.is_some();
        let tracer_period = scenario.output.tracers.filter(|_| is_first);
        let mut engine = Self {
            scenario,
            settings,
            network: Cow::Borrowed(network),
            routed_over: None,
            directory: Directory::new(
                scenario.strategy().support.needs(Need::Directory),
                &network.caches,
            ),
            seed,
            now: 0.0,
            admits_all: nodes
                .iter()
                .flat_map(|node| &node.store)
                .all(|store| store.admits_all),
            stride: if moves_whole_objects {
                1
            } else {
                stride(scenario.catalog.sizes)
            },
            moves_whole_objects,
            strategy: (scenario.strategy().build)(&scenario.forwarding, network, seed),
            takes_shortest_path: scenario.strategy().support.is(Behaviour::ShortestPath)
                && !keeps_records,
            keeps_records,
            pipelines: Pipelines::new(scenario, network, seed),
            has_consumers: settings.ndn != NdnSettings::default(),
            consumers: Consumers::new(scenario),
            tracers: tracer_period.map(|period| Box::new(Tracers::new(&scenario.topology, period))),
            traced: None,
            retraces: scenario.strategy().support.needs(Need::OwnPitEntries),
            next_hops: Vec::new(),
            pit: Pit::new(&nodes, settings),
            nodes,
            longest_reply: Vec::new(),
            fib: Vec::new(),
            spares: Vec::new(),
            timeout: 0.0,
            links,
            clients: Clients::default(),
            floods: Floods::default(),
            deferred: Timeline::default(),
            unreported: packets,
            rng: seed.of(Purpose::Forwarding).rng(),
            counters,
            uncounted: 0,
            begun: false,
            ended: false,
            logged: if is_first { scenario.output.events } else { 0 },
            events: Vec::new(),
        };
        engine.time_routes();
        engine
    }

    /// Works out how long replies can take on the routes now in force, and from that the automatic
    /// time-out.
    fn time_routes(&mut self) {
        let sizes = self.scenario.catalog.sizes;
        self.longest_reply = self
            .network
            .repositories
            .iter()
            .map(|repository| self.links.longest_reply(&repository.tree, sizes))
            .collect();
        self.fib.clear();
        if self.network.common_steps().is_some() {
            self.fib = (0..self.scenario.topology.len() as u32)
                .map(|router| self.route(router, 1))
                .collect();
        }
        let channels = 0..self.network.channels() as u32;
        let over_link = channels
            .map(|channel| self.links.round_trip(channel, sizes))
            .fold(0.0, f64::max);
        let routes = &self.network.caches;
        let to_cache = if routes.routers.len() * self.scenario.topology.len() <= MAX_TIMED_ROUTES {
            let trees = (0..routes.routers.len() as u32).map(|cache| routes.tree(cache));
            trees
                .flat_map(|tree| self.links.longest_reply(&tree, sizes))
                .fold(0.0, f64::max)
        } else {
            f64::from(routes.most_hops()) * over_link
        };
        let trips = RoundTrips {
            to_repository: self
                .longest_reply
                .iter()
                .flatten()
                .copied()
                .fold(1e-3, f64::max),
            to_cache,
            over_link,
        };
        let automatic = self.strategy.longest_wait(&self.network, trips);
        self.timeout = self.settings.timeout.unwrap_or(automatic.max(self.timeout));
        self.pit.lifetime = self.settings.lifetime.unwrap_or(self.timeout);
    }

    #[inline(always)]
    fn has_consumers(&self) -> bool {
        !LOSSLESS && self.has_consumers
    }

    /// Whether the scenario's strategy is asked about each packet.
    #[inline(always)]
    fn asks_strategy(&self) -> bool {
        !LOSSLESS && !self.takes_shortest_path && !self.keeps_records
    }

    /// Puts a `question` about the chunk `name` to the strategy.
    fn ask<T>(
        &mut self,
        name: &Name,
        question: impl FnOnce(&mut dyn Strategy, &mut View) -> T,
    ) -> T {
        if self.directory.is_due() {
            self.directory.remake(&self.network.caches, |note| {
                nodes::for_each_copy(&mut self.nodes, None, note)
            });
        }
        let mut has_copy = |router: u32| self.nodes[router as usize].holds(name.key, self.now);
        let mut view = View {
            network: &self.network,
            seed: self.seed,
            rng: &mut self.rng,
            has_copy: &mut has_copy,
            directory: &mut self.directory,
            key: name.key,
        };
        question(&mut *self.strategy, &mut view)
    }

    fn packets(&mut self) -> &mut PacketCounters {
        self.counters
            .packets
            .as_mut()
            .unwrap_or(&mut self.unreported)
    }

    /// The chunks that a packet with this `name` counts for.
    #[inline(always)]
    fn chunks_in(&self, name: &Name) -> f64 {
        if !LOSSLESS && self.moves_whole_objects {
            name.weight as i64 as f64
        } else {
            1.0
        }
    }

    /// The object that has the chunk with this `key`, and the chunk's place in it.
    fn object_and_chunk(&self, key: u64) -> (u64, u64) {
        (key / self.stride, key % self.stride)
    }

    /// Hints that `router`, unless it is a repository, will soon look for the chunk `name`.
    #[inline(always)]
    fn prefetch(&self, router: u32, name: &Name) {
        if let Some(node) = self.nodes.get(router as usize) {
            node.prefetch::<ANY_CACHE>(name.key);
        }
    }

    #[inline(always)]
    fn counts(&self, owner: DownloadId) -> bool {
        owner.number > self.uncounted
    }

    /// Puts `DATA`, or else an Interest or a Nack, on a channel.
    #[inline(always)]
    fn send<const DATA: bool>(&mut self, channel: u32, mut packet: Box<Packet>) {
        let is_nack = !DATA && !LOSSLESS && packet.nack.is_some();
        if !LOSSLESS && (self.logged > 0 || self.tracers.is_some()) {
            let sender = self.links.receiver(channel ^ 1);
            let what = if DATA {
                "send data"
            } else if is_nack {
                "send nack"
            } else {
                "send interest"
            };
            self.log(&packet, sender, what, channel);
            self.trace(sender, TracedFace::Link(channel), Crossing::Out, &packet);
        }
        if self.counts(packet.owner) && !is_nack {
            let chunks = self.chunks_in(&packet.name);
            let (interests, data) = if DATA { (-0.0, chunks) } else { (chunks, -0.0) };
            self.counters.send(
                channel,
                Traffic {
                    interests,
                    data,
                    data_bytes: -0.0,
                },
            );
        }
        packet.hops += 1;
        if let Err((cause, packet)) = self.links.send::<DATA, LOSSLESS>(channel, packet, self.now) {
            self.lose_in_transit(&packet, channel, cause);
            self.recycle(packet);
        }
    }

    /// Puts `packet` in a box, which is a spare one if there is any.
    #[inline(always)]
    fn boxed(&mut self, packet: Packet) -> Box<Packet> {
        match self.spares.pop() {
            Some(mut spare) => {
                *spare = packet;
                spare
            }
            None => Box::new(packet),
        }
    }

    /// Keeps the box of a packet that has ended for a later one.
    #[inline(always)]
    fn recycle(&mut self, packet: Box<Packet>) {
        if self.spares.len() < MAX_SPARES {
            self.spares.push(packet);
        }
    }

    #[cold]
    fn lose_in_transit(&mut self, packet: &Packet, channel: u32, cause: Loss) {
        let sender = self.links.receiver(channel ^ 1);
        self.discard(packet, sender, cause);
        self.packets().link_drops[channel as usize][cause as usize] +=
            f64::from(self.counts(packet.owner));
        if cause == Loss::Queue {
            self.trace_drop(sender, packet);
        }
        if packet.header.is_flooded && !packet.is_data {
            self.floods.release(packet.flood);
        }
    }

    fn discard(&mut self, packet: &Packet, router: u32, cause: Loss) {
        self.note_loss(packet.owner, packet.name.key, router, cause);
    }

    #[cold]
    fn note_loss(&mut self, owner: DownloadId, key: u64, router: u32, cause: Loss) {
        self.log_for(owner, key, router, cause.metric().name(), NONE);
        self.packets().drops[cause as usize] += f64::from(self.counts(owner));
    }

    #[inline(always)]
    fn arrive(&mut self, channel: u32, packet: Box<Packet>) {
        let router = self.links.receiver(channel);
        if packet.is_data {
            self.receive_data(router, channel ^ 1, packet);
        } else {
            self.receive_interest(router, pit::Downstream::link(channel ^ 1), packet);
        }
    }

    /// Finds the routes over the links that were up when the routes last changed.
    fn reroute(&mut self) {
        if let Some(is_up) = &self.routed_over {
            let network = self
                .network
                .rerouted(self.scenario.metric, |link| is_up[link as usize]);
            self.pipelines.forwarder.reroute(&network);
            self.network = Cow::Owned(network);
            self.time_routes();
        }
    }

    #[inline(always)]
    fn next_attempt_time(&self) -> f64 {
        if LOSSLESS {
            f64::INFINITY
        } else {
            self.deferred.next_time()
        }
    }

    /// Carries out every event up to and at `limit`. The clock stays at the last.
    fn run_events(&mut self, limit: f64) {
        loop {
            let packet = self.links.next_time();
            let expiry = self.pit.next_expiry();
            let earlier = |a: f64, b: f64| if a < b { a } else { b };
            let check = if LOSSLESS {
                f64::INFINITY
            } else {
                self.consumers.next_check_time()
            };
            let timeout = earlier(self.clients.next_timeout(), check);
            let attempt = self.next_attempt_time();
            let next = earlier(earlier(packet, attempt), earlier(expiry, timeout));
            if next > limit {
                return;
            }
            self.now = next;
            if next == packet {
                // No timer that a packet sets can fall due before the horizon, so packets need not
                // ask until then.
                let mut shortest_timer = earlier(self.timeout, self.pit.lifetime);
                if self.has_consumers() {
                    shortest_timer = earlier(shortest_timer, LEAST_TIMEOUT / 2.0);
                }
                let fresh = next + shortest_timer;
                let horizon = earlier(earlier(limit, fresh), earlier(expiry, timeout));
                loop {
                    let (channel, packet) = self.links.take_next();
                    self.arrive(channel, packet);
                    let next = self.links.next_time();
                    if next >= horizon
                        || self.clients.have_room()
                        || next > self.next_attempt_time()
                    {
                        break;
                    }
                    self.now = next;
                }
            } else if next == attempt {
                self.try_next_face();
            } else if next == expiry {
                let slot = self.pit.entries.first();
                let (router, key, owner) = self.pit.expire_next(next);
                if self.keeps_records {
                    self.end_unsatisfied(router, slot);
                }
                self.note_loss(owner, key, router, Loss::Expired);
            } else if next == check {
                self.check_timeouts();
            } else {
                self.time_out(self.clients.fetches.first());
            }
            if self.clients.have_room() {
                self.resume_downloads();
            }
        }
    }

    /// Brings the sums over time up to now, and starts them afresh.
    fn collect(&mut self) {
        let now = self.now;
        let open = !self.ended;
        if open {
            nodes::count_evictions(&mut self.nodes, &mut self.counters);
        }
        let Counters {
            packets, channels, ..
        } = &mut self.counters;
        let packets = packets.as_mut().unwrap_or(&mut self.unreported);
        for (total, more) in packets
            .pit_seconds
            .iter_mut()
            .zip(self.pit.take_entry_seconds(now))
        {
            *total += f64::from(open) * more;
        }
        for (channel, (seconds, bytes)) in self.links.take_load(now).enumerate().filter(|_| open) {
            packets.busy_seconds[channel] += seconds;
            channels
                .get_mut(channel)
                .into_iter()
                .for_each(|traffic| traffic.data_bytes += bytes);
        }
    }
}

impl<const LOSSLESS: bool> Engine for PacketEngine<'_, LOSSLESS> {
    fn serve(&mut self, batch: &[Request], other_work: Option<&mut (dyn FnMut() + Send)>) {
        super::alongside(other_work, &mut || {
            for request in batch {
                self.advance(request.time);
                self.start_download(request);
                self.resume_downloads();
            }
        });
    }

    fn checkpoint(&mut self, archive: &mut Archive) {
        // Every field is named, so that a new one cannot be forgotten.
        let Self {
            routed_over,
            now,
            nodes,
            strategy,
            pit,
            links,
            clients,
            floods,
            deferred,
            timeout,
            rng,
            counters,
            uncounted,
            begun,
            ended,
            events,
            pipelines,
            consumers,
            tracers,
            traced: _,
            admits_all: _,
            stride: _,
            moves_whole_objects: _,
            unreported: _,
            keeps_records: _,
            has_consumers: _,
            scenario: _,
            settings: _,
            network: _,
            directory: _,
            seed: _,
            takes_shortest_path: _,
            retraces: _,
            next_hops: _,
            longest_reply: _,
            fib: _,
            spares: _,
            logged: _,
        } = self;
        nodes.iter_mut().for_each(|node| node.checkpoint(archive));
        strategy.checkpoint(archive);
        pipelines.checkpoint(archive);
        checkpoint!(archive; routed_over, now, pit, links, clients, floods, deferred, timeout);
        checkpoint!(archive; rng, counters, uncounted, begun, ended, events, consumers, tracers);
        if archive.is_loading() {
            self.reroute();
        }
    }

    fn advance(&mut self, time: f64) {
        self.run_events(time);
        self.now = time;
    }

    fn apply(&mut self, action: Action, time: f64) {
        self.run_events(time.next_down());
        self.now = time;
        match action {
            Action::Sweep(period) => self
                .nodes
                .iter_mut()
                .for_each(|node| node.sweep(period, time)),
            Action::Fail(link) => {
                for (channel, packet) in self.links.fail(link, self.now) {
                    self.lose_in_transit(&packet, channel, Loss::LinkDown);
                }
            }
            Action::Repair(link) => self.links.repair(link),
            Action::Reroute => {
                let links = 0..self.scenario.topology.links.len() as u32;
                self.routed_over = Some(links.map(|link| self.links.is_up(link)).collect());
                self.reroute();
            }
        }
    }

    fn next_event_time(&self) -> f64 {
        let timers = [
            self.pit.next_expiry(),
            self.clients.next_timeout(),
            self.consumers.next_check_time(),
        ];
        timers.into_iter().fold(
            self.links.next_time().min(self.next_attempt_time()),
            f64::min,
        )
    }

    fn begin(&mut self) {
        self.counters().clear();
        (self.uncounted, self.begun) = (self.clients.started, true);
    }

    fn end(&mut self) {
        self.collect();
        self.ended = true;
        // A trace that is measured whole has no set end, so the tracers see its last requests through.
        if !self.scenario.run.measures_all {
            self.traced = self.tracers.take().map(|tracers| tracers.finish(self.now));
        }
        self.settle_retries();
    }

    fn finish(&mut self) -> Vec<Event> {
        self.run_events(f64::MAX);
        if let Some(tracers) = self.tracers.take() {
            self.traced = Some(tracers.finish(self.now));
        }
        std::mem::take(&mut self.events)
    }

    fn tracer_files(&mut self) -> Option<(TracerFiles, Option<String>)> {
        self.traced.take()
    }

    fn counters(&mut self) -> &mut Counters {
        self.collect();
        &mut self.counters
    }

    fn census(&mut self, now: f64) {
        let catalog = &self.scenario.catalog;
        let seed = self.seed.of(Purpose::Size);
        nodes::for_each_copy(&mut self.nodes, Some(now), &mut |router, key| {
            let object = key / self.stride;
            let share = if self.moves_whole_objects {
                1.0
            } else {
                1.0 / catalog.sizes.of(object, seed).0 as f64
            };
            self.counters
                .update(router, bin_of(catalog.rank_of(object)), |tally| {
                    tally.copies += share
                });
        });
    }

    fn admitted(&self) -> Vec<f64> {
        let in_scenarios_unit = |((admitted, node), spec): ((f64, &Node), Option<&CacheSpec>)| {
            let capacities = spec
                .zip(node.store.as_ref())
                .map(|(spec, store)| (spec.capacity, store.capacity.max(1)));
            capacities.map_or(0.0, |(whole, own)| {
                admitted * (whole as f64 / own as f64) * (1.0 + 1e-12)
            })
        };
        nodes::admitted(&self.nodes)
            .zip(&self.nodes)
            .zip(self.scenario.caches())
            .map(in_scenarios_unit)
            .collect()
    }
}
