//! What a router does with an Interest: content store, then PIT, then FIB.

use hashbrown::HashSet;

use super::pit::{Face, Waiter};
use super::{Body, Course, Packet, PacketEngine};
use crate::cache::Lookup;
use crate::metrics::bins::bin_of;
use crate::metrics::counters::Lookups;
use crate::metrics::packets::Loss;
use crate::network::NONE;
use crate::network::forwarding::{Forwarding, branch_goes_on, random_face};

/// The course of an Interest for the nearest repository.
pub(super) const NEAREST: Course = Course::Routed { targets: 1, sure: 1 };

/// For each flood that still has packets about: their number, and the routers that have seen it. This stands in for each
/// router's list of dead nonces.
#[derive(Default)]
pub(super) struct Floods {
    slots: Vec<(u32, HashSet<u32>)>,
    free: Vec<u32>,
}

impl Floods {
    /// A new flood, held once.
    pub fn open(&mut self) -> u32 {
        let flood = self.free.pop().unwrap_or_else(|| {
            self.slots.push(Default::default());
            self.slots.len() as u32 - 1
        });
        self.hold(flood);
        flood
    }

    pub fn hold(&mut self, flood: u32) {
        self.slots[flood as usize].0 += 1;
    }

    pub fn release(&mut self, flood: u32) {
        let (packets, seen) = &mut self.slots[flood as usize];
        *packets -= 1;
        if *packets == 0 {
            seen.clear();
            self.free.push(flood);
        }
    }
}

fn bits(mask: u64) -> impl Iterator<Item = usize> {
    (0..u64::BITS as usize - mask.leading_zeros() as usize).filter(move |bit| mask >> bit & 1 == 1)
}

impl PacketEngine<'_> {
    /// The holder of the object that is nearest to `router`, if one can be reached.
    #[inline(always)]
    pub(super) fn nearest(&self, router: u32, object: u64) -> Option<usize> {
        Some(self.network.closest(router, object, self.seed))
            .filter(|&holder| self.network.repositories[holder].tree.reaches(router))
    }

    /// The channel from `router` towards `repository`; [`NONE`] if that is no hop away.
    #[inline(always)]
    fn channel_to(&self, repository: usize, router: u32) -> u32 {
        self.network.repositories[repository].tree.steps[router as usize].channel
    }

    /// The channels to the holders of `object` that stand behind `router`; [`NONE`] for one that is no hop away.
    fn holders_behind(&self, router: u32, object: u64) -> impl Iterator<Item = u32> {
        let behind = self
            .network
            .holders(object, self.seed)
            .filter(move |&holder| self.network.repositories[holder].router == router);
        behind.map(move |holder| self.channel_to(holder, router))
    }

    pub(super) fn receive_interest(&mut self, router: u32, face: Face, mut packet: Packet) {
        let Body::Interest { mut course, is_retry } = packet.body else { return };
        if let Course::Flooding(flood) = course
            && !self.floods.slots[flood as usize].1.insert(router)
        {
            return self.discard(&packet, router, Loss::Loop);
        }
        if course == Course::Following
            && self
                .clients
                .trail(packet.owner, router)
                .is_none_or(|_| packet.hops as usize >= self.scenario.topology.len())
        {
            // The trail has run out. The way to the repository may lead back, so the Interest must not look like a loop.
            (course, packet.body) = (NEAREST, Body::Interest { course: NEAREST, is_retry });
        }
        let lookup = self.stores.lookup(router, &packet.name);
        let joined = match lookup {
            Some(Lookup::Hit) => {
                self.log(&packet, router, "hit", NONE);
                self.hand_over(router, face, packet.answered(true));
                false
            }
            _ => {
                self.log(&packet, router, if lookup.is_some() { "miss" } else { "no cache" }, NONE);
                self.pass_on(
                    router,
                    face,
                    packet,
                    course,
                    is_retry,
                    lookup == Some(Lookup::Miss { wanted: true }),
                )
            }
        };
        if lookup.is_some() && self.counts(packet.owner) {
            let hits = f64::from(lookup == Some(Lookup::Hit));
            let lookups = Lookups { aggregated: f64::from(joined), ..Lookups::plain(1.0, hits) };
            self.counters.update(router, bin_of(packet.name.object), |tally| tally.lookups += lookups);
        }
    }

    /// Deals with a miss, and tells whether it joined a pending Interest.
    #[inline(always)]
    fn pass_on(
        &mut self,
        router: u32,
        face: Face,
        packet: Packet,
        course: Course,
        is_retry: bool,
        wanted: bool,
    ) -> bool {
        let object = packet.name.object;
        let branches = matches!(self.scenario.forwarding, Forwarding::Branching { .. });
        let nearest = self.nearest(router, object);
        let is_here = match course {
            Course::Routed { .. } if !branches => {
                nearest.is_some_and(|holder| self.channel_to(holder, router) == NONE)
            }
            _ => self.holders_behind(router, object).any(|channel| channel == NONE),
        };
        if is_here {
            self.log(&packet, router, "repository", NONE);
            let data = self.store(router, packet.answered(false), wanted);
            self.hand_over(router, face, data);
            return false;
        }
        let Some(slot) = self.pit.enter(router, &packet, self.now) else {
            self.discard(&packet, router, Loss::PitFull);
            return false;
        };
        let entry = &mut self.pit.entries[slot];
        let may_loop = matches!(course, Course::Routed { .. })
            && !matches!(self.scenario.forwarding, Forwarding::Flood { .. });
        if may_loop && !branches && entry.waiters.iter().any(|waiter| waiter.nonce == packet.nonce) {
            self.discard(&packet, router, Loss::Loop);
            return false;
        }
        if is_retry || self.now > entry.overdue {
            (entry.sent, entry.sure) = (0, 0);
        }
        let remaining = if let Course::Routed { targets, sure } = course {
            targets & !entry.sent | sure & !entry.sure
        } else {
            1
        };
        let waiter = Waiter { face, nonce: packet.nonce, owner: packet.owner, joined: remaining == 0 };
        if entry.waiters.len() >= 16 && entry.waiters.len().is_power_of_two() {
            entry.waiters.retain(|waiter| self.clients.still_waits(waiter.face));
        }
        match entry.waiters.iter_mut().rev().take(64).find(|waiter| waiter.face == face) {
            Some(earlier) => *earlier = waiter,
            None => entry.waiters.push(waiter),
        }
        entry.wanted = wanted;
        match course {
            _ if remaining == 0 => self.log(&packet, router, "aggregate", NONE),
            Course::Routed { sure, .. } if branches => self.branch(router, slot, packet, remaining, sure),
            Course::Routed { .. } => match nearest {
                Some(holder) => {
                    (entry.sent, entry.sure, entry.overdue) =
                        (1, 1, self.now + self.patience[holder][router as usize]);
                    self.send(self.channel_to(holder, router), packet);
                }
                None => self.discard(&packet, router, Loss::NoRoute),
            },
            Course::Walking => self.walk(router, packet),
            Course::Flooding(_) => {
                let neighbours = self.scenario.topology.faces(router).iter().map(|face| face.channel);
                let channels: Vec<u32> = self.holders_behind(router, object).chain(neighbours).collect();
                channels
                    .into_iter()
                    .filter(|&channel| Face::Link(channel) != face)
                    .for_each(|channel| self.send(channel, packet));
            }
            Course::Following => self
                .clients
                .trail(packet.owner, router)
                .into_iter()
                .for_each(|channel| self.send(channel, packet)),
        }
        remaining == 0
    }

    /// Sends one Interest on each channel that leads to some of the `targets`.
    fn branch(&mut self, router: u32, slot: u32, packet: Packet, targets: u64, sure: u64) {
        let (Forwarding::Branching { beta }, Body::Interest { is_retry, .. }) =
            (self.scenario.forwarding, packet.body)
        else {
            return;
        };
        let mut by_channel: Vec<(u32, u64)> = Vec::new();
        for holder in bits(targets).filter(|&holder| self.network.repositories[holder].tree.reaches(router)) {
            if sure >> holder & 1 == 1 || branch_goes_on(beta, packet.hops, &mut self.rng) {
                let channel = self.network.repositories[holder].tree.steps[router as usize].channel;
                let entry = &mut self.pit.entries[slot];
                let overdue = self.now + self.patience[holder][router as usize];
                entry.overdue = if entry.sent == 0 { overdue } else { entry.overdue.max(overdue) };
                (entry.sent, entry.sure) = (entry.sent | 1 << holder, entry.sure | sure & 1 << holder);
                match by_channel.iter_mut().find(|(own, _)| *own == channel) {
                    Some((_, targets)) => *targets |= 1 << holder,
                    None => by_channel.push((channel, 1 << holder)),
                }
            }
        }
        if by_channel.is_empty() && targets & sure != 0 {
            self.discard(&packet, router, Loss::NoRoute);
        }
        for (channel, targets) in by_channel {
            self.send(
                channel,
                Packet {
                    body: Body::Interest {
                        course: Course::Routed { targets, sure: sure & targets },
                        is_retry,
                    },
                    ..packet
                },
            );
        }
    }

    fn walk(&mut self, router: u32, packet: Packet) {
        let behind = self.holders_behind(router, packet.name.object).next();
        let next = behind
            .or_else(|| random_face(&self.scenario.topology, router, &mut self.rng).map(|face| face.channel));
        match (next, self.scenario.forwarding) {
            (Some(channel), Forwarding::RandomWalk { max_hops }) if packet.hops < max_hops => {
                self.send(channel, packet)
            }
            _ => self.discard(&packet, router, Loss::NoRoute),
        }
    }
}
