//! What a router does with Data: it offers it to its store, and passes it to all who wait.

use super::pit::{Downstream, Waiter};
use super::tracers::Crossing;
use super::{Packet, PacketEngine};
use crate::sim::nodes::room_at;
use cachenet_inputs::network::NONE;
use cachenet_metrics::packets::Loss;
use cachenet_policies::cache::path::Miss;
use cachenet_policies::cache::store::PLAIN_LRU_WITH_LCE;
use cachenet_policies::forwarding::DirectReply;

impl<const LOSSLESS: bool> PacketEngine<'_, LOSSLESS> {
    /// Deals with Data at a router. `back` is the channel towards where the Data came from.
    #[inline(always)]
    pub(super) fn receive_data(&mut self, router: u32, back: u32, mut data: Box<Packet>) {
        if !LOSSLESS && self.retraces {
            return self.retrace(router, back, data);
        }
        if !LOSSLESS && self.keeps_records {
            return self.receive_data_with_records(router, back, data);
        }
        let slot = self.pit.take(router, &data.name, data.nonce, self.now);
        if self.asks_strategy() {
            self.strategy
                .data_arrived(&data.arrival_at(router, back, slot.is_some()));
        }
        let Some(slot) = slot else {
            return self.discard(&data, router, Loss::Unsolicited);
        };
        let entry = &mut self.pit.entries[slot];
        let miss = entry.miss;
        let last = entry.last;
        // Taking the list away also frees it, so a crowd leaves no memory behind.
        let earlier = if entry.earlier.is_empty() {
            None
        } else {
            Some(std::mem::take(&mut entry.earlier))
        };
        if !LOSSLESS && !self.admits_all {
            data.data_path.upstream_room = room_at(&self.nodes, self.links.receiver(back));
        }
        self.store(router, &mut data, miss);
        if let Some(earlier) = earlier {
            self.satisfy_all(router, back, earlier, &data);
        }
        self.satisfy(router, back, last, data);
    }

    /// Deals with Data whose Interest had PIT entries of its own. An entry has a waiter for each
    /// time that the Interest passed, and Data that retraces it takes the last.
    #[inline(never)]
    fn retrace(&mut self, router: u32, back: u32, mut data: Box<Packet>) {
        let was_awaited = self.pit.entry(router, &data).is_some();
        self.strategy
            .data_arrived(&data.arrival_at(router, back, was_awaited));
        data.data_path.upstream_room = room_at(&self.nodes, self.links.receiver(back));
        if data.is_direct {
            return self.pass_directly(router, data);
        }
        let Some(entry) = self.pit.entry(router, &data) else {
            return self.discard(&data, router, Loss::Unsolicited);
        };
        let miss = entry.miss.take();
        let waiter = entry.last;
        match entry.earlier.pop() {
            Some(earlier) => entry.last = earlier,
            None => _ = self.pit.take(router, &data.name, data.nonce, self.now),
        }
        self.store(router, &mut data, miss);
        self.hand_over(router, waiter.face, data);
    }

    /// Sends off the Data that `router`, or a repository if that is [`NONE`], has made of an
    /// Interest from `face`.
    #[inline(always)]
    pub(super) fn reply<const SHORTEST: bool>(
        &mut self,
        router: u32,
        face: Downstream,
        mut data: Box<Packet>,
    ) {
        if !SHORTEST && face.fetch == 0 && self.direct_reply(&data).is_some() {
            data.is_direct = true;
            if router != NONE {
                return self.pass_directly(router, data);
            }
        }
        self.hand_over(router, face, data);
    }

    fn direct_reply(&mut self, data: &Packet) -> Option<DirectReply> {
        self.ask(&data.name, |strategy, view| {
            strategy.reply(view, &data.seen_at(NONE, NONE))
        })
    }

    /// Deals with the Data of a direct reply at `router`. It ends the Interest's entry here, if
    /// there is one. The entries at routers that it does not pass are left to expire.
    #[inline(never)]
    fn pass_directly(&mut self, router: u32, mut data: Box<Packet>) {
        let mut client = None;
        if let Some(slot) = self.pit.take(router, &data.name, data.nonce, self.now) {
            let entry = &mut self.pit.entries[slot];
            let first = std::mem::take(&mut entry.earlier)
                .first()
                .copied()
                .unwrap_or(entry.last);
            client = Some(first.face).filter(|face| face.fetch != 0);
            let miss = entry.miss;
            self.store(router, &mut data, miss);
        }
        let mut channels = Vec::new();
        if let Some(DirectReply { from, copies }) = self.direct_reply(&data) {
            for receiver in std::iter::once(data.client).chain(copies) {
                let step = self
                    .network
                    .route(receiver, from)
                    .map(|(_, step)| step)
                    .find(|step| step.neighbour == router);
                channels.extend(
                    step.map(|step| step.channel ^ 1)
                        .filter(|channel| !channels.contains(channel)),
                );
            }
        }
        channels
            .into_iter()
            .for_each(|channel| self.send::<true>(channel, data.clone()));
        if let Some(face) = client {
            self.hand_over(router, face, data);
        }
    }

    #[inline(never)]
    fn satisfy_all(&mut self, router: u32, back: u32, waiters: Vec<Waiter>, data: &Packet) {
        waiters
            .into_iter()
            .for_each(|waiter| self.satisfy(router, back, waiter, Box::new(*data)));
    }

    #[inline(always)]
    fn satisfy(&mut self, router: u32, back: u32, waiter: Waiter, mut data: Box<Packet>) {
        (data.nonce, data.owner, data.from_cache) = (
            waiter.nonce,
            waiter.owner,
            data.from_cache && !waiter.joined,
        );
        // An Interest may have come from where this one went. Unless that neighbour answered
        // itself, the Data has ended its entry.
        if waiter.face != Downstream::link(back) || data.hops == 1 {
            self.hand_over(router, waiter.face, data);
        }
    }

    /// Offers Data to the router's cache, if that has had a `miss` for it. No chunk of an object that is larger than
    /// the cache is stored, unless partial objects are kept.
    #[inline(always)]
    pub(super) fn store(&mut self, router: u32, data: &mut Packet, miss: Option<Miss>) {
        let node = &mut self.nodes[router as usize];
        let (Some(miss), Some(store)) = (miss, &node.store) else {
            return;
        };
        let item = data.name.item();
        let fits = data.name.chunks == 1
            || !LOSSLESS && self.settings.ndn.keeps_partial_objects
            || item.weight(store.unit).saturating_mul(data.name.chunks) <= store.capacity;
        data.data_path.position += u32::from(!fits);
        let is_stored = fits
            && match LOSSLESS {
                true => {
                    node.offer_to::<PLAIN_LRU_WITH_LCE>(item, miss, &mut data.data_path, self.now)
                }
                false => node.offer(item, miss, &mut data.data_path, self.now),
            };
        if !LOSSLESS && is_stored {
            self.directory.note(item.key, router, &self.network.caches);
        }
        self.log(
            data,
            router,
            if is_stored { "store" } else { "decline" },
            NONE,
        );
    }

    #[inline(always)]
    pub(super) fn hand_over(&mut self, router: u32, face: Downstream, data: Box<Packet>) {
        if face.fetch == 0 {
            self.send::<true>(face.index, data);
        } else if self.clients.still_waits(face) {
            self.trace_downstream(router, face, Crossing::Out, &data);
            self.end_fetch(face.index, Some(&data));
            self.recycle(data);
        } else {
            self.log(&data, router, "too late", NONE);
        }
    }
}
