//! The packet engine: a discrete-event simulation of CCN, chunk by chunk.
//!
//! Events at one instant happen in this order: links fail, are repaired and are routed around;
//! packets arrive, in the order that they were sent; routers try their next faces; PIT entries
//! expire; clients time out; new
//! requests are made. A router takes no time, so what it does in reply to an event is part of that
//! event.

mod clients;
mod consumers;
mod data;
mod deferred;
mod expiring;
mod floods;
mod interests;
mod links;
mod log;
mod next_hops;
mod pipelines;
mod pit;
mod records;
mod stores;
#[cfg(test)]
mod tests;
mod timers;
mod tracers;
mod windows;
mod wire;

use std::borrow::Cow;

use serde::{Deserialize, Serialize};

use super::RequestServer;
use cachenet_base::checkpoint;
use cachenet_base::checkpoint::{Archive, Saveable};
use cachenet_base::random::{Purpose, Rng, Seed};
use cachenet_base::sorting::Arrange;
use cachenet_inputs::network::{NONE, Network};
use cachenet_inputs::workload::Request;
use cachenet_metrics::bins::bin_of;
use cachenet_metrics::counters::{Counters, Traffic};
use cachenet_metrics::packets::{Loss, PacketCounters};
use cachenet_metrics::results::{Event, TracerFiles};
use cachenet_policies::cache::admission::{Admission, AnyAdmission, Lce};
use cachenet_policies::cache::replacement::{AnyReplacement, Lru, Replacement};
use cachenet_policies::cache::{Build, CacheSpec, Named};
use cachenet_policies::forwarding::round_trip::LEAST_TIMEOUT;
use cachenet_policies::forwarding::{Directory, DownloadId, NextHop, RoundTrips, Strategy, View};
use cachenet_policies::support::{Behaviour, Need};
use cachenet_scenario::Scenario;
use cachenet_scenario::ndn::NdnSettings;
use cachenet_scenario::packet::PacketSettings;
use clients::Clients;
use consumers::Consumers;
use deferred::Deferred;
use floods::Floods;
use interests::Route;
use links::Links;
use pipelines::Pipelines;
use pit::Pit;
use stores::Stores;
use tracers::{Crossing, TracedFace, Tracers};
use wire::{Name, Packet};

pub use stores::{check, chunk_spec, chunk_surroundings};

/// With more routes to caches than this, the longest round trip to a cache is bounded by the most
/// hops, and not found among them all.
const MAX_TIMED_ROUTES: usize = 4_000_000;

/// Where Interests fork or join, more boxes can come back than were taken.
const MAX_SPARES: usize = 256;

/// Something that happens to a link or to the routes at a set time.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
enum Change {
    Fail(u32),
    Repair(u32),
    Reroute,
}

/// `LOSSLESS` promises what [`is_lossless`] checks, so that the code for timers, queues, losses and
/// the log can be left out.
struct PacketEngine<'a, R, A, const LOSSLESS: bool> {
    scenario: &'a Scenario,
    settings: &'a PacketSettings,
    /// With the routes now in force.
    network: Cow<'a, Network>,
    /// Which links were up when the routes last changed, if they ever did.
    routed_over: Option<Vec<bool>>,
    directory: Directory,
    seed: Seed,
    now: f64,
    stores: Stores<R, A>,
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
    deferred: Deferred,
    /// Latest first.
    changes: Vec<(f64, Change)>,
    /// By repository and router: the longest that a reply can take.
    longest_reply: Vec<Vec<f64>>,
    /// By router, if all objects take the same routes: what [`route`](Self::route) gives.
    fib: Vec<Option<Route>>,
    /// The boxes of packets that were delivered, for the next Interests.
    #[expect(clippy::vec_box)]
    spares: Vec<Box<Packet>>,
    /// Never shortened, so that fetches time out in order.
    timeout: f64,
    rng: Rng,
    counters: Counters,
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

impl<'a, R: Replacement, A: Admission, const LOSSLESS: bool> PacketEngine<'a, R, A, LOSSLESS> {
    /// Only the engine of the first replication logs events and writes tracer files.
    fn new(scenario: &'a Scenario, network: &'a Network, seed: Seed, is_first: bool) -> Self
    where
        R: Build,
        A: Build,
    {
        let settings = &scenario.packet;
        let routers = scenario.topology.len();
        let mut changes = Vec::new();
        for failure in &settings.failures {
            changes.extend([
                (failure.from, Change::Fail(failure.link)),
                (failure.until, Change::Repair(failure.link)),
            ]);
        }
        let reroutes: Vec<_> = changes
            .iter()
            .filter_map(|(time, _)| Some((time + settings.reroute?, Change::Reroute)))
            .collect();
        changes.extend(reroutes);
        changes.arrange_by(|a, b| a.0.total_cmp(&b.0));
        changes.reverse();
        let mut counters =
            scenario.counters(network, scenario.catalog.objects(), scenario.output.detail);
        counters.packets = Some(PacketCounters::new(routers, network.channels()));
        let links = Links::new(network, settings, seed.of(Purpose::Loss).rng());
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
            stores: Stores::new(scenario, seed, !aggregates(scenario)),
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
            pit: Pit::new(routers, settings, aggregates(scenario)),
            longest_reply: Vec::new(),
            fib: Vec::new(),
            spares: Vec::new(),
            timeout: 0.0,
            links,
            clients: Clients::default(),
            floods: Floods::default(),
            deferred: Deferred::default(),
            changes,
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
            self.directory
                .remake(&self.network.caches, |note| self.stores.for_each_key(note));
        }
        let mut has_copy = |router: u32| self.stores.holds(router, name, self.now);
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
            .expect("the packet engine counts packets")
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
            let (interests, data) = if DATA { (-0.0, 1.0) } else { (1.0, -0.0) };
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

    fn apply(&mut self, change: Change) {
        match change {
            Change::Fail(link) => {
                for (channel, packet) in self.links.fail(link, self.now) {
                    self.lose_in_transit(&packet, channel, Loss::LinkDown);
                }
            }
            Change::Repair(link) => self.links.repair(link),
            Change::Reroute => {
                let links = 0..self.scenario.topology.links.len() as u32;
                self.routed_over = Some(links.map(|link| self.links.is_up(link)).collect());
                self.reroute();
            }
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
            let change = self.changes.last().map_or(f64::INFINITY, |(time, _)| *time);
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
            let next = earlier(
                earlier(earlier(change, packet), attempt),
                earlier(expiry, timeout),
            );
            if next > limit {
                return;
            }
            self.now = next;
            if next == change {
                self.changes
                    .pop()
                    .into_iter()
                    .for_each(|(_, change)| self.apply(change));
            } else if next == packet {
                // No timer that a packet sets can fall due before the horizon, so packets need not
                // ask until then.
                let mut shortest_timer = earlier(self.timeout, self.pit.lifetime);
                if self.has_consumers() {
                    shortest_timer = earlier(shortest_timer, LEAST_TIMEOUT / 2.0);
                }
                let fresh = next + shortest_timer;
                let horizon = earlier(
                    earlier(earlier(change, limit), fresh),
                    earlier(expiry, timeout),
                );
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
        let Counters {
            packets: Some(packets),
            channels,
            ..
        } = &mut self.counters
        else {
            return;
        };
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

impl<R: Replacement + Saveable, A: Admission + Saveable, const LOSSLESS: bool> RequestServer
    for PacketEngine<'_, R, A, LOSSLESS>
{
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
            stores,
            strategy,
            pit,
            links,
            clients,
            floods,
            deferred,
            changes,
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
        stores.checkpoint(archive);
        strategy.checkpoint(archive);
        pipelines.checkpoint(archive);
        checkpoint!(archive; routed_over, now, pit, links, clients, floods, deferred, changes, timeout);
        checkpoint!(archive; rng, counters, uncounted, begun, ended, events, consumers, tracers);
        if archive.is_loading() {
            self.reroute();
        }
    }

    fn advance(&mut self, time: f64) {
        self.run_events(time);
        self.now = time;
    }

    fn begin(&mut self) {
        self.counters().clear();
        (self.uncounted, self.begun) = (self.clients.started, true);
    }

    fn finish(&mut self) -> Vec<Event> {
        self.collect();
        self.ended = true;
        // A trace that is measured whole has no set end, so the tracers see its last requests through.
        let end_tracers = |engine: &mut Self| {
            engine
                .tracers
                .take()
                .map(|tracers| tracers.finish(engine.now))
        };
        let at_set_end = if self.scenario.run.measures_all {
            None
        } else {
            end_tracers(self)
        };
        self.settle_retries();
        self.run_events(f64::MAX);
        self.traced = at_set_end.or_else(|| end_tracers(self));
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
        self.stores.for_each_chunk(now, |router, object| {
            let share = 1.0 / catalog.sizes.of(object, seed).0 as f64;
            self.counters
                .update(router, bin_of(catalog.rank_of(object)), |tally| {
                    tally.copies += share
                });
        });
    }

    fn admitted(&self) -> Vec<f64> {
        self.stores.admitted()
    }
}

/// The engine for a replication, which may be the first. CCN's default policies get code of their own, which
/// gives the same numbers.
pub(super) fn build<'a>(
    scenario: &'a Scenario,
    network: &'a Network,
    seed: Seed,
    is_first: bool,
) -> Box<dyn RequestServer + 'a> {
    let usual = |spec: &CacheSpec| spec.is_plain(&Lru::KIND) && spec.admission.is(&Lce::KIND);
    match (
        scenario.cache_specs.iter().all(usual),
        !(is_first && scenario.output.events > 0) && is_lossless(scenario),
    ) {
        (true, true) => Box::new(PacketEngine::<Lru, Lce, true>::new(
            scenario, network, seed, is_first,
        )),
        (true, false) => Box::new(PacketEngine::<Lru, Lce, false>::new(
            scenario, network, seed, is_first,
        )),
        _ => Box::new(PacketEngine::<AnyReplacement, AnyAdmission, false>::new(
            scenario, network, seed, is_first,
        )),
    }
}

/// Whether every Interest heads for the closest repository and is sure of its answer before any
/// timer runs out.
fn is_lossless(scenario: &Scenario) -> bool {
    let PacketSettings {
        timeout,
        lifetime,
        pit_size,
        ..
    } = scenario.packet;
    scenario.strategy().support.is(Behaviour::ShortestPath)
        && !scenario.can_drop_packets()
        && (timeout, lifetime, pit_size) == (None, None, None)
        && scenario.packet.ndn == NdnSettings::default()
}

/// Whether Interests under this forwarding can be told apart by name alone, and so wait for each
/// other.
fn aggregates(scenario: &Scenario) -> bool {
    scenario.packet.ndn.records.is_some()
        || scenario.packet.aggregation && !scenario.strategy().support.needs(Need::OwnPitEntries)
}
