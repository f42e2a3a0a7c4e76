//! What a router does with an Interest: content store, then PIT, then FIB. The FIB here is that of
//! the shortest path; any other strategy is asked in [`next_hops`](super::next_hops). Routers that
//! keep records go through [`pipelines`](super::pipelines).

use super::pit::{Downstream, Waiter};
use super::{Packet, PacketEngine};
use cachenet_inputs::network::NONE;
use cachenet_inputs::network::routes::Step;
use cachenet_metrics::counters::Lookups;
use cachenet_metrics::packets::Loss;
use cachenet_policies::cache::Lookup;
use cachenet_policies::cache::path::Miss;
use cachenet_policies::cache::store::PLAIN_LRU_WITH_LCE;

#[derive(Clone, Copy)]
pub(super) struct Route {
    step: Step,
    /// The longest that a reply can take.
    longest_reply: f64,
}

impl<const LOSSLESS: bool> PacketEngine<'_, LOSSLESS> {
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
            longest_reply: self.longest_reply[holder][router as usize],
        })
    }

    /// Whether one packet of Data satisfies all Interests for its name from `face`. A neighbour that does not collapse
    /// requests needs one for each.
    #[inline(always)]
    pub(super) fn serves_face(&self, face: Downstream) -> bool {
        face.fetch != 0 || self.nodes[self.links.receiver(face.index) as usize].collapses
    }

    /// Deals with an Interest at a router, or at a repository if `router` is [`NONE`].
    #[inline(always)]
    pub(super) fn receive_interest(&mut self, router: u32, face: Downstream, packet: Box<Packet>) {
        if LOSSLESS || self.takes_shortest_path {
            self.look_up::<true>(router, face, packet)
        } else if self.keeps_records {
            self.receive_with_records(router, face, packet)
        } else {
            self.receive_under_strategy(router, face, packet)
        }
    }

    #[inline(never)]
    fn receive_under_strategy(&mut self, router: u32, face: Downstream, packet: Box<Packet>) {
        let flood = packet.header.is_flooded.then_some(packet.flood);
        let has_missed_here = self.retraces
            && router != NONE
            && self
                .pit
                .entry(router, &packet)
                .is_some_and(|entry| entry.miss.is_some());
        if router != NONE && flood.is_some_and(|flood| !self.floods.visit(flood, router)) {
            self.discard(&packet, router, Loss::Loop);
        } else if router != NONE && packet.header.skips_cache {
            self.log(&packet, router, "bypass", NONE);
            self.follow_strategy(router, face, packet, None);
        } else if has_missed_here {
            // An Interest that comes back to a cache misses again. That counts as a look-up, but
            // teaches the policies nothing.
            if self.counts(packet.owner) {
                let chunks = self.chunks_in(&packet.name);
                let revisit = Lookups {
                    revisits: chunks,
                    ..Lookups::one(chunks, packet.name.bytes as f64, false)
                };
                self.counters
                    .update(router, packet.name.bin, |tally| tally.lookups += revisit);
            }
            self.log(&packet, router, "miss", NONE);
            self.follow_strategy(router, face, packet, None);
        } else {
            self.look_up::<false>(router, face, packet);
        }
        if let Some(flood) = flood {
            self.floods.release(flood);
        }
    }

    /// Looks up the router's cache. `SHORTEST` promises that the scenario's strategy need not be asked, because routers follow the
    /// shortest path or their FIBs.
    #[inline(always)]
    pub(super) fn look_up<const SHORTEST: bool>(
        &mut self,
        router: u32,
        face: Downstream,
        mut packet: Box<Packet>,
    ) {
        if router == NONE {
            packet.answer(false);
            return self.reply::<SHORTEST>(router, face, packet);
        }
        let is_own_refresh = !LOSSLESS && packet.is_refresh && packet.hops == 0;
        let lookup = match is_own_refresh {
            true => Lookup::Miss(Miss::default()),
            false if LOSSLESS => self.nodes[router as usize].lookup_in::<PLAIN_LRU_WITH_LCE>(
                packet.name.item(),
                packet.interest_path,
                self.now,
            ),
            false => self.nodes[router as usize].lookup(
                packet.name.item(),
                packet.interest_path,
                self.now,
            ),
        };
        let is_lookup = !matches!(lookup, Lookup::NoCache) && !is_own_refresh;
        if is_lookup {
            self.trace_lookup(router, matches!(lookup, Lookup::Hit(_)));
        }
        let bin = packet.name.bin;
        let bytes = packet.name.bytes as i64 as f64;
        let chunks = self.chunks_in(&packet.name);
        let counts = is_lookup && self.counts(packet.owner);
        if counts {
            self.counters
                .update(router, bin, |tally| tally.lookups.lookups += chunks);
            self.counters.routers[router as usize].lookups.bytes += bytes;
        }
        let miss = match lookup {
            Lookup::NoCache => None,
            Lookup::Miss(miss) => Some(miss),
            Lookup::Hit(hit) => {
                if counts {
                    self.counters
                        .update(router, bin, |tally| tally.lookups.hits += chunks);
                    self.counters.routers[router as usize].lookups.hit_bytes += bytes;
                }
                let stale = (!LOSSLESS && hit.needs_refresh).then_some(packet.name);
                self.log(&packet, router, "hit", NONE);
                packet.answer(true);
                packet.data_path.age = hit.age;
                self.reply::<SHORTEST>(router, face, packet);
                if let Some(name) = stale {
                    self.start_refresh(router, name);
                }
                return;
            }
        };
        if let Some(miss) = miss.filter(|_| !LOSSLESS && !self.admits_all) {
            packet.interest_path = miss.interest_path;
        }
        self.log(
            &packet,
            router,
            if miss.is_some() { "miss" } else { "no cache" },
            NONE,
        );
        let has_joined = match SHORTEST {
            true if !LOSSLESS && self.keeps_records => {
                return self.follow_fib(router, face, packet, miss);
            }
            true => self.follow_shortest_path(router, face, packet, miss),
            false => self.follow_strategy(router, face, packet, miss),
        };
        if has_joined && counts {
            self.counters
                .update(router, bin, |tally| tally.lookups.aggregated += chunks);
        }
    }

    /// Lets the repository answer that is no hop away from `router`.
    #[inline(always)]
    pub(super) fn answer_within<const SHORTEST: bool>(
        &mut self,
        router: u32,
        face: Downstream,
        mut packet: Box<Packet>,
        miss: Option<Miss>,
    ) {
        self.log(&packet, router, "repository", NONE);
        packet.answer(false);
        self.store(router, &mut packet, miss);
        self.reply::<SHORTEST>(router, face, packet);
    }

    /// Deals with a miss, and tells whether it joined a pending Interest.
    #[inline(always)]
    fn follow_shortest_path(
        &mut self,
        router: u32,
        face: Downstream,
        packet: Box<Packet>,
        miss: Option<Miss>,
    ) -> bool {
        let nearest = self.route(router, packet.name.object);
        if nearest.is_some_and(|route| route.step.channel == NONE) {
            self.answer_within::<true>(router, face, packet, miss);
            return false;
        }
        let Some((slot, is_new)) = self.pit.enter(router, &packet, self.now) else {
            self.discard(&packet, router, Loss::PitFull);
            return false;
        };
        let serves_face = is_new || self.serves_face(face);
        let entry = &mut self.pit.entries[slot];
        if !is_new && entry.has_seen(packet.nonce) {
            self.discard(&packet, router, Loss::Loop);
            return false;
        }
        if !LOSSLESS && (packet.is_retry || self.now > entry.overdue) {
            entry.sent = 0;
        }
        let joins = if LOSSLESS { !is_new } else { entry.sent != 0 };
        let waiter = Waiter::new(face, &packet, joins);
        if is_new {
            entry.last = waiter;
        } else {
            entry.join(waiter, serves_face, |face| self.clients.still_waits(face));
        }
        entry.miss = miss;
        match nearest {
            _ if joins => self.log(&packet, router, "aggregate", NONE),
            Some(Route {
                step,
                longest_reply,
            }) => {
                entry.sent = 1;
                entry.overdue = self.now + longest_reply;
                self.prefetch(step.next, &packet.name);
                self.send::<false>(step.channel, packet);
            }
            None => self.discard(&packet, router, Loss::NoRoute),
        }
        joins
    }
}
