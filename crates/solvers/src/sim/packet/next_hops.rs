//! Sending an Interest on where the strategy says, less where a pending Interest has gone already.

use super::pit::{Downstream, Entry, Waiter};
use super::{Packet, PacketEngine};
use cachenet_inputs::network::{Destination, NONE};
use cachenet_metrics::packets::Loss;
use cachenet_policies::cache::path::Miss;
use cachenet_policies::forwarding::{Header, NextHop};

/// An Interest that a router sends only if no Data has come by a set time.
#[derive(serde::Serialize, serde::Deserialize)]
pub(super) struct Attempt {
    router: u32,
    hop: NextHop,
    packet: Box<Packet>,
}

impl Entry {
    /// Whether the Interests that were sent for this entry stand for one with this `header`.
    fn covers(&self, header: Header) -> bool {
        header.targets != 0
            && header.targets & !self.sent == 0
            && header.sure_targets & !self.sure == 0
    }
}

/// Makes one Interest of those for repositories that share a channel.
fn join_branches(hops: &mut Vec<NextHop>) {
    let mut kept = 0;
    for index in 0..hops.len() {
        let hop = hops[index];
        let joinable = if hop.header.targets == 0 {
            &mut []
        } else {
            &mut hops[..kept]
        };
        if let Some(earlier) = joinable
            .iter_mut()
            .find(|earlier| earlier.channel == hop.channel)
        {
            earlier.header.targets |= hop.header.targets;
            earlier.header.sure_targets |= hop.header.sure_targets;
        } else {
            hops[kept] = hop;
            kept += 1;
        }
    }
    hops.truncate(kept);
}

impl<const LOSSLESS: bool> PacketEngine<'_, LOSSLESS> {
    /// Deals with an Interest that the store has not answered, and tells whether it joined a
    /// pending one.
    #[inline(never)]
    pub(super) fn follow_strategy(
        &mut self,
        router: u32,
        face: Downstream,
        mut packet: Box<Packet>,
        miss: Option<Miss>,
    ) -> bool {
        packet.has_missed |= miss.is_some();
        let interest = packet.seen_at(router, if face.fetch == 0 { face.index } else { NONE });
        let mut hops = std::mem::take(&mut self.next_hops);
        self.ask(&packet.name, |strategy, view| {
            strategy.forward(view, &interest, &mut hops)
        });
        let mut has_joined = false;
        if let Some(hop) = hops.first().filter(|hop| hop.channel == NONE) {
            packet.header = hop.header;
            self.answer_within::<false>(router, face, packet, miss);
        } else if let Some(joins) = self.enter_pit(router, face, &packet, miss, &mut hops) {
            has_joined = joins;
            // A flood or a branch that may give up is meant to end somewhere.
            let may_end = packet.header.is_flooded
                || (packet.header.targets != 0 && packet.header.sure_targets == 0);
            if joins {
                self.log(&packet, router, "aggregate", NONE);
            } else if hops.is_empty() && !may_end {
                self.discard(&packet, router, Loss::NoRoute);
            }
            self.send_each(router, &hops, packet);
        }
        hops.clear();
        self.next_hops = hops;
        has_joined
    }

    /// Enters an Interest in the PIT, and leaves in `hops` what must still be sent. Tells whether
    /// the Interest only joined pending ones; none if the PIT is full.
    fn enter_pit(
        &mut self,
        router: u32,
        face: Downstream,
        packet: &Packet,
        miss: Option<Miss>,
        hops: &mut Vec<NextHop>,
    ) -> Option<bool> {
        let Some((slot, is_new)) = self.pit.enter(router, packet, self.now) else {
            self.discard(packet, router, Loss::PitFull);
            return None;
        };
        let serves_face = is_new || self.serves_face(face);
        let entry = &mut self.pit.entries[slot];
        if packet.is_retry || self.now > entry.overdue {
            entry.sent = 0;
            entry.sure = 0;
        }
        let had_hops = !hops.is_empty();
        hops.retain(|hop| !entry.covers(hop.header));
        let joins = entry.covers(packet.header) || (had_hops && hops.is_empty());
        let waiter = Waiter::new(face, packet, joins);
        if is_new || (self.retraces && entry.is_dead_end) {
            entry.last = waiter;
            entry.is_dead_end = !had_hops;
        } else if !self.retraces {
            entry.join(waiter, serves_face, |face| self.clients.still_waits(face));
        } else if had_hops {
            entry
                .earlier
                .push(std::mem::replace(&mut entry.last, waiter));
        }
        if is_new || miss.is_some() {
            entry.miss = miss;
        }
        for NextHop { header, .. } in hops.iter().filter(|hop| hop.header.targets != 0) {
            if let Destination::Repository(repository) = header.goal {
                let overdue = self.now + self.longest_reply[repository as usize][router as usize];
                entry.overdue = if entry.sent == 0 {
                    overdue
                } else {
                    entry.overdue.max(overdue)
                };
            }
            entry.sent |= header.targets;
            entry.sure |= header.sure_targets;
        }
        join_branches(hops);
        Some(joins)
    }

    fn send_each(&mut self, router: u32, hops: &[NextHop], packet: Box<Packet>) {
        let Some((last, others)) = hops.split_last() else {
            return;
        };
        others
            .iter()
            .for_each(|hop| self.send_or_defer(router, hop, packet.clone()));
        self.send_or_defer(router, last, packet);
    }

    fn send_or_defer(&mut self, router: u32, hop: &NextHop, packet: Box<Packet>) {
        if hop.wait == 0.0 {
            self.send_one(hop, packet);
        } else {
            self.deferred.add(
                self.now + hop.deadline(),
                Attempt {
                    router,
                    hop: *hop,
                    packet,
                },
            );
        }
    }

    /// Sends the deferred Interest that is due, if its router still waits for the Data.
    #[inline(never)]
    pub(super) fn try_next_face(&mut self) {
        if let Some((
            _,
            Attempt {
                router,
                hop,
                packet,
            },
        )) = self.deferred.take_due(self.now)
            && self.pit.entry(router, &packet).is_some()
        {
            self.send_one(&hop, packet);
        }
    }

    #[inline(never)]
    fn send_one(&mut self, hop: &NextHop, mut packet: Box<Packet>) {
        packet.header = hop.header;
        if hop.header.is_flooded {
            self.floods.hold(packet.flood);
        }
        self.send::<false>(hop.channel, packet);
    }
}
