//! The pending Interest tables of all routers.

use hashbrown::HashTable;
use hashbrown::hash_table::Entry as Place;

use super::timers::Timers;
use super::{Owner, Packet};
use crate::scenario::packet::PacketSettings;

/// Where an Interest came from, and its Data must go.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) enum Face {
    /// The channel to the neighbour.
    Link(u32),
    /// The slot of a client's fetch, and the fetch's number.
    Client(u32, u64),
}

#[derive(Debug, Clone, Copy)]
pub(super) struct Waiter {
    pub face: Face,
    pub nonce: u64,
    pub owner: Owner,
    /// Whether it joined another Interest, and was not forwarded itself.
    pub joined: bool,
}

pub(super) struct Entry {
    router: u32,
    /// The Interest that made it.
    interest: Packet,
    pub waiters: Vec<Waiter>,
    /// The repositories that an Interest is on its way to, and those that it is sure to go all the way to.
    pub sent: u64,
    pub sure: u64,
    /// When a reply from them can no longer be on its way.
    pub overdue: f64,
    /// The admission policy's verdict on the latest request.
    pub wanted: bool,
}

#[derive(Default)]
struct Table {
    slots: HashTable<u32>,
    /// The integral of the entries over time, less their number times now.
    offset: f64,
}

pub(super) struct Pit {
    pub entries: Timers<Entry>,
    tables: Vec<Table>,
    /// All ones if entries are by name and nonce, and 0 if by name alone.
    nonce_mask: u64,
    /// Never shortened, so that entries expire in order.
    pub lifetime: f64,
    limit: usize,
    /// The origin of the times in the offsets.
    epoch: f64,
}

#[inline(always)]
fn hash(packet: &Packet, nonce_mask: u64) -> u64 {
    let mixed =
        (packet.name.key ^ (packet.nonce & nonce_mask).rotate_left(32)).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    mixed ^ (mixed >> 32)
}

#[inline(always)]
fn matches(entry: &Entry, packet: &Packet, nonce_mask: u64) -> bool {
    entry.interest.name.key == packet.name.key && (entry.interest.nonce ^ packet.nonce) & nonce_mask == 0
}

impl Pit {
    pub fn new(routers: usize, settings: &PacketSettings, aggregates: bool) -> Self {
        Self {
            entries: Timers::default(),
            tables: (0..routers).map(|_| Table::default()).collect(),
            nonce_mask: if aggregates { 0 } else { u64::MAX },
            lifetime: 0.0,
            limit: settings.pit_size.map_or(usize::MAX, |size| size as usize),
            epoch: 0.0,
        }
    }

    /// The entry for `interest`, made if need be, with its lifetime renewed. None if the table is full.
    #[inline]
    pub fn enter(&mut self, router: u32, interest: &Packet, now: f64) -> Option<u32> {
        let (table, entries, mask) = (&mut self.tables[router as usize], &mut self.entries, self.nonce_mask);
        let is_full = table.slots.len() >= self.limit;
        match table.slots.entry(
            hash(interest, mask),
            |&slot| matches(&entries[slot], interest, mask),
            |&slot| hash(&entries[slot].interest, mask),
        ) {
            Place::Occupied(place) => {
                entries.renew(*place.get(), now + self.lifetime);
                Some(*place.get())
            }
            Place::Vacant(_) if is_full => None,
            Place::Vacant(place) => {
                let blank = || Entry {
                    router,
                    interest: *interest,
                    waiters: Vec::new(),
                    sent: 0,
                    sure: 0,
                    overdue: 0.0,
                    wanted: false,
                };
                let slot = entries.add(now + self.lifetime, blank);
                let entry = &mut entries[slot];
                (entry.router, entry.interest, entry.sent, entry.sure) = (router, *interest, 0, 0);
                entry.waiters.clear();
                place.insert(slot);
                table.offset -= now - self.epoch;
                Some(slot)
            }
        }
    }

    /// Removes the entry that `packet` belongs to. Its slot can be read until the next is entered.
    #[inline]
    pub fn take(&mut self, router: u32, packet: &Packet, now: f64) -> Option<u32> {
        let (table, mask) = (&mut self.tables[router as usize], self.nonce_mask);
        let (slot, _) = table
            .slots
            .find_entry(hash(packet, mask), |&slot| matches(&self.entries[slot], packet, mask))
            .ok()?
            .remove();
        self.entries.remove(slot);
        table.offset += now - self.epoch;
        Some(slot)
    }

    #[inline(always)]
    pub fn next_expiry(&self) -> f64 {
        self.entries.next_deadline()
    }

    /// Removes the entry that expires first, and gives its router and its Interest.
    pub fn expire_next(&mut self, now: f64) -> (u32, Packet) {
        let Entry { router, interest, .. } = self.entries[self.entries.first()];
        self.take(router, &interest, now);
        (router, interest)
    }

    /// For each router, the integral of its entries over the time since this was last asked.
    pub fn take_entry_seconds(&mut self, now: f64) -> impl Iterator<Item = f64> {
        let elapsed = now - std::mem::replace(&mut self.epoch, now);
        self.tables
            .iter_mut()
            .map(move |table| std::mem::take(&mut table.offset) + table.slots.len() as f64 * elapsed)
    }
}
