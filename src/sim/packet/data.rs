//! What a router does with Data: it offers it to its store, and passes it to all who wait.

use super::pit::{Face, Waiter};
use super::{Packet, PacketEngine};
use crate::cache::admission::Admission;
use crate::cache::passage::Miss;
use crate::cache::replacement::Replacement;
use crate::metrics::packets::Loss;
use crate::network::NONE;
use crate::network::forwarding::Forwarding;

/// Where Interests fork or join, more boxes can come back than were taken.
const MAX_SPARES: usize = 256;

impl<R: Replacement, A: Admission, const CALM: bool> PacketEngine<'_, R, A, CALM> {
    /// `back` is the channel towards where the Data came from.
    #[inline(always)]
    pub(super) fn receive_data(&mut self, router: u32, back: u32, mut data: Box<Packet>) {
        let slot = self.pit.take(router, &data.name, data.nonce, self.now);
        if !CALM && data.is_flooded() {
            let fewest_hops = self.forwarding == Forwarding::Flood { fewest_hops: true };
            self.clients.mark_trail(&data, router, back, slot.is_some(), fewest_hops);
        }
        let Some(slot) = slot else { return self.discard(&data, router, Loss::Unsolicited) };
        let entry = &mut self.pit.entries[slot];
        let (miss, last) = (entry.miss, entry.last);
        // Taking the list away also frees it, so a crowd leaves no memory behind.
        let earlier = if entry.earlier.is_empty() { None } else { Some(std::mem::take(&mut entry.earlier)) };
        if !A::ADMITS_ALL {
            data.descent.upstream_room = self.stores.room(self.links.receiver(back));
        }
        self.store(router, &mut data, miss);
        if let Some(earlier) = earlier {
            self.satisfy_all(router, back, earlier, &data);
        }
        self.satisfy(router, back, last, data);
    }

    #[inline(never)]
    fn satisfy_all(&mut self, router: u32, back: u32, waiters: Vec<Waiter>, data: &Packet) {
        waiters.into_iter().for_each(|waiter| self.satisfy(router, back, waiter, Box::new(*data)));
    }

    #[inline(always)]
    fn satisfy(&mut self, router: u32, back: u32, waiter: Waiter, mut data: Box<Packet>) {
        (data.nonce, data.owner, data.from_cache) =
            (waiter.nonce, waiter.owner, data.from_cache && !waiter.joined);
        // An Interest may have come from where this one went. Unless that neighbour answered itself, the Data has ended its entry.
        if waiter.face != Face::link(back) || data.hops == 1 {
            self.hand_over(router, waiter.face, data);
        }
    }

    /// Offers Data to the router's store.
    #[inline(always)]
    pub(super) fn store(&mut self, router: u32, data: &mut Packet, miss: Option<Miss>) {
        if let Some(stored) =
            miss.and_then(|miss| self.stores.offer(router, &data.name, miss, &mut data.descent, self.now))
        {
            self.log(data, router, if stored { "store" } else { "decline" }, NONE);
        }
    }

    #[inline(always)]
    pub(super) fn hand_over(&mut self, router: u32, face: Face, data: Box<Packet>) {
        if face.fetch == 0 {
            self.send::<true>(face.index, data);
        } else if self.clients.still_waits(face) {
            self.end_fetch(face.index, Some(&data));
            if self.spares.len() < MAX_SPARES {
                self.spares.push(data);
            }
        } else {
            self.log(&data, router, "too late", NONE);
        }
    }
}
