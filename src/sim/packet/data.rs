//! What a router does with Data: it offers it to its store, and passes it to all who wait.

use super::pit::Face;
use super::{Body, Packet, PacketEngine};
use crate::metrics::packets::Loss;
use crate::network::NONE;
use crate::network::forwarding::Forwarding;

impl PacketEngine<'_> {
    /// `back` is the channel towards where the Data came from.
    pub(super) fn receive_data(&mut self, router: u32, back: u32, data: Packet) {
        let slot = self.pit.take(router, &data, self.now);
        if let (Forwarding::Flood { fewest_hops }, Body::Data { flooded: true, .. }) =
            (self.scenario.forwarding, data.body)
        {
            self.clients.mark_trail(&data, router, back, slot.is_some(), fewest_hops);
        }
        let Some(slot) = slot else { return self.discard(&data, router, Loss::Unsolicited) };
        let data = self.store(router, data, self.pit.entries[slot].wanted);
        // Clients ask for their next chunks only after this, so the slot is not yet used again.
        for index in 0..self.pit.entries[slot].waiters.len() {
            let waiter = self.pit.entries[slot].waiters[index];
            let mut copy = Packet { nonce: waiter.nonce, owner: waiter.owner, ..data };
            if let Body::Data { from_cache, .. } = &mut copy.body {
                *from_cache &= !waiter.joined;
            }
            // A walk may have come from where it went, but the neighbour's own entry is gone by now.
            if waiter.face != Face::Link(back) {
                self.hand_over(router, waiter.face, copy);
            }
        }
    }

    /// Offers Data to the router's store, and gives it as it goes on.
    #[inline(always)]
    pub(super) fn store(&mut self, router: u32, mut data: Packet, wanted: bool) -> Packet {
        if let Body::Data { caches_passed, .. } = &mut data.body
            && let Some(stored) = self.stores.offer(router, &data.name, wanted, *caches_passed + 1)
        {
            *caches_passed += 1;
            self.log(&data, router, if stored { "store" } else { "decline" }, NONE);
        }
        data
    }

    #[inline(always)]
    pub(super) fn hand_over(&mut self, router: u32, face: Face, data: Packet) {
        match face {
            Face::Link(channel) => self.send(channel, data),
            Face::Client(slot, _) if self.clients.still_waits(face) => self.end_fetch(slot, Some(&data)),
            Face::Client(..) => self.log(&data, router, "too late", NONE),
        }
    }
}
