//! The pending Interest tables of all routers, as one hash table whose chains run through its
//! entries.

use serde::{Deserialize, Serialize};

use super::timers::Timers;
use super::{DownloadId, Name, Packet};
use cachenet_policies::cache::Node;
use cachenet_policies::cache::path::Miss;
use cachenet_scenario::packet::PacketSettings;

const END: u32 = u32::MAX;

/// Where an Interest came from, and its Data must go.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(super) struct Downstream {
    /// The channel to the neighbour, or the slot of a client's fetch.
    pub index: u32,
    /// The number of that fetch; 0 for a neighbour.
    pub fetch: u64,
}

impl Downstream {
    pub fn link(channel: u32) -> Self {
        Self {
            index: channel,
            fetch: 0,
        }
    }
}

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Waiter {
    pub face: Downstream,
    pub nonce: u64,
    pub owner: DownloadId,
    /// Whether it joined another Interest, and was not forwarded itself.
    pub joined: bool,
}

impl Waiter {
    #[inline(always)]
    pub fn new(face: Downstream, interest: &Packet, joined: bool) -> Self {
        Self {
            face,
            nonce: interest.nonce,
            owner: interest.owner,
            joined,
        }
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Entry {
    router: u32,
    key: u64,
    /// The nonce, if entries are told apart by it, and otherwise 0.
    nonce: u64,
    /// The next entry with the same hash.
    next: u32,
    /// Who waits, in the order of coming. Most entries have just the last.
    pub earlier: Vec<Waiter>,
    pub last: Waiter,
    /// The repositories that an Interest is on its way to, and those that it is sure to go all the
    /// way to.
    pub sent: u64,
    pub sure: u64,
    /// The time after which a reply from those repositories can no longer be on its way.
    pub overdue: f64,
    /// The miss of the latest request that looked the cache up.
    pub miss: Option<Miss>,
    /// Whether its one Interest had nowhere to go from here, and so expects no Data.
    pub is_dead_end: bool,
}

impl Entry {
    pub fn has_seen(&self, nonce: u64) -> bool {
        self.earlier
            .iter()
            .chain([&self.last])
            .any(|waiter| waiter.nonce == nonce)
    }

    /// Adds a `waiter`. If one packet of Data `serves_face`, that takes the place of any waiter that came lately on the
    /// same face. A crowd is thinned to those that still wait.
    pub fn join(
        &mut self,
        waiter: Waiter,
        serves_face: bool,
        still_waits: impl Fn(Downstream) -> bool,
    ) {
        if serves_face && self.earlier.is_empty() && self.last.face == waiter.face {
            self.last = waiter;
            return;
        }
        self.earlier.push(self.last);
        if self.earlier.len() >= 16 && self.earlier.len().is_power_of_two() {
            self.earlier.retain(|earlier| still_waits(earlier.face));
        }
        match self
            .earlier
            .iter_mut()
            .rev()
            .take(64)
            .find(|earlier| serves_face && earlier.face == waiter.face)
        {
            Some(earlier) => *earlier = waiter,
            None => self.earlier.push(waiter),
        }
        self.last = self.earlier.pop().unwrap_or(waiter);
    }
}

/// One router's share of the entries.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Share {
    entries: usize,
    /// The integral of the entries over time, less their number times now.
    offset: f64,
}

#[derive(Serialize, Deserialize)]
pub(super) struct Pit<const LOSSLESS: bool> {
    pub entries: Timers<Entry, LOSSLESS>,
    /// The first entry of each chain. A power of two in number, and several for each entry.
    chains: Vec<u32>,
    shares: Vec<Share>,
    /// For each router, all ones if its entries are by name and nonce, and 0 if it collapses requests by name.
    nonce_masks: Vec<u64>,
    /// An entry's lifetime. It is never shortened, so that entries expire in order.
    pub lifetime: f64,
    limit: usize,
    /// The origin of the times in the offsets.
    epoch: f64,
}

impl<const LOSSLESS: bool> Pit<LOSSLESS> {
    pub fn new(nodes: &[Node], settings: &PacketSettings) -> Self {
        Self {
            entries: Timers::default(),
            chains: vec![END; 1024],
            shares: vec![Share::default(); nodes.len()],
            nonce_masks: nodes
                .iter()
                .map(|node| if node.collapses { 0 } else { u64::MAX })
                .collect(),
            lifetime: 0.0,
            limit: settings.pit_size.map_or(usize::MAX, |size| size as usize),
            epoch: 0.0,
        }
    }

    #[inline(always)]
    fn chain(&self, router: u32, key: u64, nonce: u64) -> usize {
        let mixed =
            (key ^ (nonce ^ u64::from(router)).rotate_left(40)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
        (mixed >> (self.chains.len().leading_zeros() + 1)) as usize
    }

    /// The chain for a key, and in it the slot of its entry and of the one before; [`END`] for
    /// either that is not there.
    #[inline(always)]
    fn find(&self, router: u32, key: u64, nonce: u64) -> (usize, u32, u32) {
        let chain = self.chain(router, key, nonce);
        let mut slot = self.chains[chain];
        let mut before = END;
        while let Some(entry) = self
            .entries
            .get(slot)
            .filter(|entry| (entry.key, entry.router, entry.nonce) != (key, router, nonce))
        {
            (slot, before) = (entry.next, slot);
        }
        (chain, slot, before)
    }

    /// The entry for `interest`, made if need be, with its lifetime renewed, and whether it is new
    /// and has yet to be given its waiter. None if the table is full.
    #[inline(always)]
    pub fn enter(&mut self, router: u32, interest: &Packet, now: f64) -> Option<(u32, bool)> {
        let key = interest.name.key;
        let nonce = interest.nonce & self.nonce_masks[router as usize];
        let (chain, slot, _) = self.find(router, key, nonce);
        if slot != END {
            self.entries.renew(slot, now + self.lifetime);
            return Some((slot, false));
        }
        let share = Some(&mut self.shares[router as usize])
            .filter(|share| LOSSLESS || share.entries < self.limit)?;
        (share.entries, share.offset) = (share.entries + 1, share.offset - (now - self.epoch));
        let (slot, entry) = self.entries.add(now + self.lifetime);
        (entry.router, entry.key, entry.nonce, entry.sent, entry.sure) = (router, key, nonce, 0, 0);
        entry.next = std::mem::replace(&mut self.chains[chain], slot);
        if 4 * slot as usize > self.chains.len() {
            self.add_chains();
        }
        Some((slot, true))
    }

    #[cold]
    fn add_chains(&mut self) {
        let doubled = vec![END; 2 * self.chains.len()];
        for mut slot in std::mem::replace(&mut self.chains, doubled) {
            while let Some(&Entry {
                router,
                key,
                nonce,
                next,
                ..
            }) = self.entries.get(slot)
            {
                let chain = self.chain(router, key, nonce);
                self.entries[slot].next = std::mem::replace(&mut self.chains[chain], slot);
                slot = next;
            }
        }
    }

    /// The slot of the entry for the name and the nonce of `packet`, if there is one.
    #[inline(always)]
    pub fn slot(&self, router: u32, packet: &Packet) -> Option<u32> {
        let (_, slot, _) = self.find(
            router,
            packet.name.key,
            packet.nonce & self.nonce_masks[router as usize],
        );
        (slot != END).then_some(slot)
    }

    pub fn entry(&mut self, router: u32, packet: &Packet) -> Option<&mut Entry> {
        self.slot(router, packet)
            .map(|slot| &mut self.entries[slot])
    }

    /// Removes the entry for `name` and `nonce`. Its slot can be read until the next is entered.
    #[inline(always)]
    pub fn take(&mut self, router: u32, name: &Name, nonce: u64, now: f64) -> Option<u32> {
        self.remove(
            router,
            name.key,
            nonce & self.nonce_masks[router as usize],
            now,
        )
    }

    #[inline(always)]
    fn remove(&mut self, router: u32, key: u64, nonce: u64, now: f64) -> Option<u32> {
        let (chain, slot, before) = self.find(router, key, nonce);
        let next = self.entries.get(slot)?.next;
        *(if before == END {
            &mut self.chains[chain]
        } else {
            &mut self.entries[before].next
        }) = next;
        self.entries.remove(slot);
        let share = &mut self.shares[router as usize];
        (share.entries, share.offset) = (share.entries - 1, share.offset + (now - self.epoch));
        Some(slot)
    }

    #[inline(always)]
    pub fn next_expiry(&self) -> f64 {
        self.entries.next_deadline()
    }

    /// Removes the entry that expires first, and gives its router, its key and for whom it was last
    /// renewed.
    pub fn expire_next(&mut self, now: f64) -> (u32, u64, DownloadId) {
        let slot = self.entries.first();
        let Entry {
            router, key, nonce, ..
        } = self.entries[slot];
        self.remove(router, key, nonce, now);
        self.entries[slot].earlier = Vec::new();
        (router, key, self.entries[slot].last.owner)
    }

    /// For each router, the integral of its entries over the time since this was last asked.
    pub fn take_entry_seconds(&mut self, now: f64) -> impl Iterator<Item = f64> {
        let elapsed = now - std::mem::replace(&mut self.epoch, now);
        self.shares
            .iter_mut()
            .map(move |share| std::mem::take(&mut share.offset) + share.entries as f64 * elapsed)
    }
}
