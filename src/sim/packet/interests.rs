//! What a router does with an Interest: content store, then PIT, then FIB.

use hashbrown::HashSet;

use super::pit::{Face, Waiter};
use super::{Course, Packet, PacketEngine};
use crate::cache::Lookup;
use crate::cache::admission::Admission;
use crate::cache::passage::Miss;
use crate::cache::replacement::Replacement;
use crate::metrics::packets::Loss;
use crate::network::NONE;
use crate::network::forwarding::{Forwarding, branch_goes_on, random_face};
use crate::network::routes::Step;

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

    fn hold(&mut self, flood: u32) {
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

#[derive(Clone, Copy)]
pub(super) struct Route {
    step: Step,
    /// The longest that a reply can take.
    patience: f64,
}

fn bits(mask: u64) -> impl Iterator<Item = usize> {
    (0..u64::BITS as usize - mask.leading_zeros() as usize).filter(move |bit| mask >> bit & 1 == 1)
}

impl<R: Replacement, A: Admission, const CALM: bool> PacketEngine<'_, R, A, CALM> {
    /// The way from `router` to the nearest holder of `object`, if one can be reached.
    #[inline(always)]
    pub(super) fn route(&self, router: u32, object: u64) -> Option<Route> {
        if let Some(&route) = self.fib.get(router as usize) {
            return route;
        }
        let holder = self.network.closest(router, object, self.seed);
        let tree = &self.network.repositories[holder].tree;
        tree.reaches(router).then(|| Route {
            step: tree.steps[router as usize],
            patience: self.patience[holder][router as usize],
        })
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

    /// At a router, or at a repository if `router` is [`NONE`].
    #[inline(always)]
    pub(super) fn receive_interest(&mut self, router: u32, face: Face, packet: Box<Packet>) {
        if CALM || self.forwarding == Forwarding::Closest {
            self.look_up::<true>(router, face, packet)
        } else {
            self.receive_any(router, face, packet)
        }
    }

    #[inline(never)]
    fn receive_any(&mut self, router: u32, face: Face, mut packet: Box<Packet>) {
        let course = packet.course;
        if course == Course::Following
            && (self.clients.trail(packet.owner, router).is_none()
                || packet.hops as usize >= self.scenario.topology.len())
        {
            packet.course = NEAREST;
        }
        // If the copy has gone by the time the Interest comes, that goes on to a repository.
        if matches!(course, Course::Seeking(cache) if self.network.towards_caches[cache as usize].1.steps[router as usize].next == NONE)
        {
            packet.course = NEAREST;
        }
        match course {
            Course::Flooding(flood)
                if router != NONE && !self.floods.slots[flood as usize].1.insert(router) =>
            {
                self.discard(&packet, router, Loss::Loop)
            }
            _ => self.look_up::<false>(router, face, packet),
        }
        if let Course::Flooding(flood) = course {
            self.floods.release(flood);
        }
    }

    /// `CLOSEST` promises that forwarding, so that the code for the others can be left out.
    #[inline(always)]
    fn look_up<const CLOSEST: bool>(&mut self, router: u32, face: Face, mut packet: Box<Packet>) {
        if router == NONE {
            packet.answer(false);
            return self.hand_over(router, face, packet);
        }
        let is_bypassed = !CLOSEST && packet.course == Course::Bypassing;
        if !CALM && packet.is_refresh && packet.hops == 0 {
            if !CLOSEST && self.forwarding == Forwarding::Edge {
                packet.course = Course::Bypassing;
            }
            self.pass_on::<CLOSEST>(router, face, packet, Some(Miss::default()));
            return;
        }
        let lookup = if is_bypassed {
            None
        } else {
            self.stores.lookup(router, &packet.name, packet.ascent, self.now)
        };
        let name = packet.name;
        let counts = self.counts(packet.owner);
        match lookup {
            None => {
                self.log(&packet, router, if is_bypassed { "bypass" } else { "no cache" }, NONE);
                self.pass_on::<CLOSEST>(router, face, packet, None);
                return;
            }
            Some(Lookup::Hit(hit)) => {
                self.log(&packet, router, "hit", NONE);
                packet.answer(true);
                packet.descent.age = hit.age;
                self.hand_over(router, face, packet);
                if counts {
                    self.counters.update(router, name.bin, |tally| tally.lookups.hits += 1.0);
                    self.counters.routers[router as usize].lookups.hit_bytes += name.bytes as i64 as f64;
                }
                if !CALM && hit.needs_refresh {
                    self.start_refresh(router, name);
                }
            }
            Some(Lookup::Miss(miss)) => {
                if !A::ADMITS_ALL {
                    packet.ascent = miss.ascent;
                }
                if !CLOSEST && self.forwarding == Forwarding::Edge {
                    packet.course = Course::Bypassing;
                }
                self.log(&packet, router, "miss", NONE);
                if self.pass_on::<CLOSEST>(router, face, packet, Some(miss)) && counts {
                    self.counters.update(router, name.bin, |tally| tally.lookups.aggregated += 1.0);
                }
            }
        }
        if counts {
            self.counters.update(router, name.bin, |tally| tally.lookups.lookups += 1.0);
            self.counters.routers[router as usize].lookups.bytes += name.bytes as i64 as f64;
        }
    }

    /// Deals with a miss, and tells whether it joined a pending Interest.
    #[inline(always)]
    fn pass_on<const CLOSEST: bool>(
        &mut self,
        router: u32,
        face: Face,
        mut packet: Box<Packet>,
        miss: Option<Miss>,
    ) -> bool {
        let course = if CLOSEST || packet.course == Course::Bypassing { NEAREST } else { packet.course };
        let object = packet.name.object;
        let branches = !CLOSEST && matches!(self.forwarding, Forwarding::Branching { .. });
        let nearest = self.route(router, object);
        let is_here = match course {
            Course::Routed { .. } if !branches => nearest.is_some_and(|route| route.step.channel == NONE),
            _ => self.holders_behind(router, object).any(|channel| channel == NONE),
        };
        if is_here {
            self.log(&packet, router, "repository", NONE);
            packet.answer(false);
            self.store(router, &mut packet, miss);
            self.hand_over(router, face, packet);
            return false;
        }
        let Some((slot, is_new)) = self.pit.enter(router, &packet, self.now) else {
            self.discard(&packet, router, Loss::PitFull);
            return false;
        };
        let entry = &mut self.pit.entries[slot];
        // Under other forwarding an Interest may rightly pass a router twice.
        if CLOSEST && !is_new && entry.has_seen(packet.nonce) {
            self.discard(&packet, router, Loss::Loop);
            return false;
        }
        if !CALM && (packet.is_retry || self.now > entry.overdue) {
            (entry.sent, entry.sure) = (0, 0);
        }
        let remaining = if CALM {
            u64::from(is_new)
        } else if let Course::Routed { targets, sure } = course {
            targets & !entry.sent | sure & !entry.sure
        } else {
            1
        };
        let waiter = Waiter { face, nonce: packet.nonce, owner: packet.owner, joined: remaining == 0 };
        if is_new {
            entry.last = waiter;
        } else {
            entry.join(waiter, |face| self.clients.still_waits(face));
        }
        entry.miss = if is_new || miss.is_some() { miss } else { entry.miss };
        match course {
            _ if remaining == 0 => self.log(&packet, router, "aggregate", NONE),
            Course::Routed { sure, .. } if branches => self.branch(router, slot, &packet, remaining, sure),
            Course::Seeking(cache) => {
                let channel = self.network.towards_caches[cache as usize].1.steps[router as usize].channel;
                self.send::<false>(channel, packet);
            }
            Course::Routed { .. } | Course::Bypassing => match nearest {
                Some(Route { step, patience }) => {
                    (entry.sent, entry.sure, entry.overdue) = (1, 1, self.now + patience);
                    self.stores.prefetch(step.next, &packet.name);
                    self.send::<false>(step.channel, packet);
                }
                None => self.discard(&packet, router, Loss::NoRoute),
            },
            Course::Walking => self.walk(router, packet),
            Course::Flooding(flood) => self.flood(router, face, &packet, flood),
            Course::Following => {
                if let Some(channel) = self.clients.trail(packet.owner, router) {
                    self.send::<false>(channel, packet);
                }
            }
        }
        remaining == 0
    }

    #[inline(never)]
    fn flood(&mut self, router: u32, from: Face, packet: &Packet, flood: u32) {
        let neighbours = self.scenario.topology.faces(router).iter().map(|face| face.channel);
        let channels: Vec<u32> = self.holders_behind(router, packet.name.object).chain(neighbours).collect();
        for channel in channels.into_iter().filter(|&channel| Face::link(channel) != from) {
            self.floods.hold(flood);
            self.send::<false>(channel, Box::new(*packet));
        }
    }

    /// Sends one Interest on each channel that leads to some of the `targets`.
    #[inline(never)]
    fn branch(&mut self, router: u32, slot: u32, packet: &Packet, targets: u64, sure: u64) {
        let Forwarding::Branching { beta } = self.forwarding else { return };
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
            self.discard(packet, router, Loss::NoRoute);
        }
        for (channel, targets) in by_channel {
            self.send::<false>(
                channel,
                Box::new(Packet { course: Course::Routed { targets, sure: sure & targets }, ..*packet }),
            );
        }
    }

    #[inline(never)]
    fn walk(&mut self, router: u32, packet: Box<Packet>) {
        let behind = self.holders_behind(router, packet.name.object).next();
        let next = behind
            .or_else(|| random_face(&self.scenario.topology, router, &mut self.rng).map(|face| face.channel));
        match (next, self.forwarding) {
            (Some(channel), Forwarding::RandomWalk { max_hops }) if packet.hops < max_hops => {
                self.send::<false>(channel, packet)
            }
            _ => self.discard(&packet, router, Loss::NoRoute),
        }
    }
}
