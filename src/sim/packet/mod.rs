//! The packet engine: a discrete-event simulation of CCN, chunk by chunk.
//!
//! Events at one instant happen in this order: links fail, are repaired and are routed around; packets arrive, in the
//! order that they were sent; PIT entries expire; clients time out; new requests are made. A router takes no time, so what
//! it does in reply to an event is part of that event.

mod clients;
mod data;
mod interests;
mod links;
mod log;
mod pit;
mod stores;
#[cfg(test)]
mod tests;
mod timers;

use std::borrow::Cow;

use super::Engine;
use crate::metrics::bins::bin_of;
use crate::metrics::counters::{Counters, Traffic};
use crate::metrics::packets::{Loss, PacketCounters};
use crate::metrics::results::Event;
use crate::network::forwarding::Forwarding;
use crate::network::{NONE, Network};
use crate::random::{Purpose, Rng, Seed};
use crate::scenario::Scenario;
use crate::scenario::packet::PacketSettings;
use crate::workload::Request;
use clients::Clients;
use interests::Floods;
use links::Links;
use pit::Pit;
use stores::Stores;

pub(crate) use stores::{check, chunk_spec, chunk_surroundings};

/// A chunk of an object.
#[derive(Debug, Clone, Copy)]
struct Name {
    /// Unique among all chunks.
    key: u64,
    object: u64,
    bytes: u64,
    /// The chunks in the whole object.
    chunks: u64,
}

/// How an Interest finds its way.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Course {
    /// By the FIB, to each repository whose bit is in `targets`. It is sure to go all the way to those in `sure`. Under
    /// `closest` there is one bit, for whichever is nearest.
    Routed {
        targets: u64,
        sure: u64,
    },
    Walking,
    /// With the index of its flood.
    Flooding(u32),
    /// Along the faces on which its download was last answered.
    Following,
}

#[derive(Debug, Clone, Copy)]
enum Body {
    Interest {
        course: Course,
        is_retry: bool,
    },
    /// `sought` is the hops that the Interest had made when it was answered.
    Data {
        from_cache: bool,
        caches_passed: u32,
        sought: u32,
        flooded: bool,
    },
}

/// The download on whose account a packet travels.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
struct Owner {
    slot: u32,
    /// Its number in the run, from 1.
    number: u64,
}

#[derive(Debug, Clone, Copy)]
struct Packet {
    name: Name,
    /// Data has that of the Interest that it answers.
    nonce: u64,
    owner: Owner,
    /// Links crossed so far.
    hops: u32,
    body: Body,
}

/// Something that happens to a link or to the routes at a set time.
#[derive(Debug, Clone, Copy)]
enum Change {
    Fail(u32),
    Repair(u32),
    Reroute,
}

pub(super) struct PacketEngine<'a> {
    scenario: &'a Scenario,
    settings: &'a PacketSettings,
    /// With the routes now in force.
    network: Cow<'a, Network>,
    seed: Seed,
    now: f64,
    stores: Stores,
    pit: Pit,
    links: Links,
    clients: Clients,
    floods: Floods,
    /// Latest first.
    changes: Vec<(f64, Change)>,
    /// By repository and router: the longest that a reply can take.
    patience: Vec<Vec<f64>>,
    /// Never shortened, so that fetches time out in order.
    timeout: f64,
    rng: Rng,
    counters: Counters,
    /// The downloads before the measured period, once that has begun. What befalls them is not counted.
    uncounted: Option<u64>,
    /// Whether the measured period has ended.
    ended: bool,
    /// How many downloads to log, and their events.
    logged: u64,
    events: Vec<Event>,
}

impl<'a> PacketEngine<'a> {
    pub fn new(scenario: &'a Scenario, network: &'a Network, seed: Seed, logged: u64) -> Self {
        let (settings, routers) = (&scenario.packet, scenario.topology.len());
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
        changes.sort_by(|a, b| a.0.total_cmp(&b.0));
        changes.reverse();
        let mut counters =
            Counters::new(routers, scenario.catalog.objects(), network.channels(), scenario.output.detail);
        counters.packets = Some(PacketCounters::new(routers, network.channels()));
        let links = Links::new(network, settings.queue, seed.of(Purpose::Loss).rng());
        let mut engine = Self {
            scenario,
            settings,
            network: Cow::Borrowed(network),
            seed,
            now: 0.0,
            stores: Stores::new(scenario, seed),
            pit: Pit::new(routers, settings, aggregates(scenario)),
            patience: Vec::new(),
            timeout: 0.0,
            links,
            clients: Clients::default(),
            floods: Floods::default(),
            changes,
            rng: seed.of(Purpose::Forwarding).rng(),
            counters,
            uncounted: None,
            ended: false,
            logged,
            events: Vec::new(),
        };
        engine.time_routes();
        engine
    }

    /// Works out how long replies can take on the routes now in force, and from that the automatic time-out.
    fn time_routes(&mut self) {
        self.patience = self.links.patience(&self.network, self.scenario.catalog.sizes);
        let longest = self.patience.iter().flatten().copied().fold(1e-3, f64::max);
        let automatic = longest
            * match self.scenario.forwarding {
                Forwarding::RandomWalk { max_hops } => f64::from(max_hops),
                Forwarding::Flood { .. } => self.scenario.topology.len() as f64,
                _ => 1.01,
            };
        self.timeout = self.settings.timeout.unwrap_or(automatic.max(self.timeout));
        self.pit.lifetime = self.settings.lifetime.unwrap_or(self.timeout);
    }

    fn packets(&mut self) -> &mut PacketCounters {
        self.counters.packets.as_mut().expect("the packet engine counts packets")
    }

    #[inline(always)]
    fn counts(&self, owner: Owner) -> bool {
        owner.number > self.uncounted.unwrap_or_default()
    }

    /// Puts a packet on a channel.
    #[inline]
    fn send(&mut self, channel: u32, packet: Packet) {
        let is_data = matches!(packet.body, Body::Data { .. });
        if let Body::Interest { course: Course::Flooding(flood), .. } = packet.body {
            self.floods.hold(flood);
        }
        self.log(
            &packet,
            self.links.receiver(channel ^ 1),
            if is_data { "send data" } else { "send interest" },
            channel,
        );
        let outcome = self.links.send(channel, Packet { hops: packet.hops + 1, ..packet }, self.now);
        if self.counts(packet.owner) {
            self.counters.send(
                channel,
                Traffic { interests: f64::from(!is_data), data: f64::from(is_data), data_bytes: 0.0 },
            );
        }
        if let Err(cause) = outcome {
            self.lose_in_transit(&packet, channel, cause);
        }
    }

    fn lose_in_transit(&mut self, packet: &Packet, channel: u32, cause: Loss) {
        self.discard(packet, self.links.receiver(channel ^ 1), cause);
        if let Body::Interest { course: Course::Flooding(flood), .. } = packet.body {
            self.floods.release(flood);
        }
    }

    #[cold]
    fn discard(&mut self, packet: &Packet, router: u32, cause: Loss) {
        self.log(packet, router, cause.metric().name(), NONE);
        self.packets().drops[cause as usize] += f64::from(self.counts(packet.owner));
    }

    fn arrive(&mut self, channel: u32, packet: Packet) {
        match (self.links.receiver(channel), packet.body) {
            (router, Body::Data { .. }) => self.receive_data(router, channel ^ 1, packet),
            (router, Body::Interest { course, .. }) => {
                if router == NONE {
                    self.send(channel ^ 1, packet.answered(false));
                } else {
                    self.receive_interest(router, pit::Face::Link(channel ^ 1), packet);
                }
                if let Course::Flooding(flood) = course {
                    self.floods.release(flood);
                }
            }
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
                let network = self.network.rerouted(self.scenario.metric, |link| self.links.is_up(link));
                self.network = Cow::Owned(network);
                self.time_routes();
            }
        }
    }

    /// Carries out every event up to and at `limit`. The clock stays at the last.
    fn run_events(&mut self, limit: f64) {
        loop {
            let change = self.changes.last().map_or(f64::INFINITY, |(time, _)| *time);
            let (packet, expiry, timeout) =
                (self.links.next_time(), self.pit.next_expiry(), self.clients.next_timeout());
            let earlier = |a: f64, b: f64| if a < b { a } else { b };
            let next = earlier(earlier(change, packet), earlier(expiry, timeout));
            if next > limit {
                return;
            }
            self.now = next;
            if next == change {
                self.changes.pop().into_iter().for_each(|(_, change)| self.apply(change));
            } else if next == packet {
                let (channel, packet) = self.links.take_next();
                self.arrive(channel, packet);
            } else if next == expiry {
                let (router, interest) = self.pit.expire_next(next);
                self.discard(&interest, router, Loss::Expired);
            } else {
                self.time_out_next();
            }
            self.resume_downloads();
        }
    }

    /// Brings the sums over time up to now, and starts them afresh.
    fn collect(&mut self) {
        let (now, open) = (self.now, !self.ended);
        let Counters { packets: Some(packets), channels, .. } = &mut self.counters else { return };
        for (total, more) in packets.pit_seconds.iter_mut().zip(self.pit.take_entry_seconds(now)) {
            *total += f64::from(open) * more;
        }
        for (channel, (seconds, bytes)) in self.links.take_load(now).enumerate().filter(|_| open) {
            packets.busy_seconds[channel] += seconds;
            channels.get_mut(channel).into_iter().for_each(|traffic| traffic.data_bytes += bytes);
        }
    }
}

impl Packet {
    /// The Data for this Interest.
    fn answered(self, from_cache: bool) -> Self {
        let flooded = matches!(self.body, Body::Interest { course: Course::Flooding(_), .. });
        Self {
            hops: 0,
            body: Body::Data { from_cache, caches_passed: 0, sought: self.hops, flooded },
            ..self
        }
    }
}

impl Engine for PacketEngine<'_> {
    fn serve(&mut self, batch: &[Request]) {
        for request in batch {
            self.advance(request.time);
            self.start_download(request);
            self.resume_downloads();
        }
    }

    fn advance(&mut self, time: f64) {
        self.run_events(time);
        self.now = time;
    }

    fn begin(&mut self) {
        self.counters().clear();
        self.uncounted = Some(self.clients.started);
    }

    fn finish(&mut self) -> Vec<Event> {
        self.collect();
        self.ended = true;
        self.run_events(f64::MAX);
        std::mem::take(&mut self.events)
    }

    fn counters(&mut self) -> &mut Counters {
        self.collect();
        &mut self.counters
    }

    fn census(&mut self) {
        let (sizes, seed) = (self.scenario.catalog.sizes, self.seed.of(Purpose::Size));
        self.stores.for_each_chunk(|router, object| {
            let share = 1.0 / sizes.of(object, seed).0 as f64;
            self.counters.update(router, bin_of(object), |tally| tally.copies += share);
        });
    }

    fn admitted(&self) -> Vec<f64> {
        self.stores.admitted()
    }
}

/// Whether Interests under this forwarding can be told apart by name alone, and so wait for each other.
fn aggregates(scenario: &Scenario) -> bool {
    scenario.packet.aggregation && !matches!(scenario.forwarding, Forwarding::RandomWalk { .. })
}
