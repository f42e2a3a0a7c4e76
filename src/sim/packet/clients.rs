//! Clients: each download fetches its object's chunks through a window, with time-outs and retries.

use super::interests::NEAREST;
use super::pit::Face;
use super::timers::Timers;
use super::{Course, Name, Owner, Packet, PacketEngine};
use crate::cache::admission::Admission;
use crate::cache::replacement::Replacement;
use crate::metrics::counters::Demand;
use crate::network::NONE;
use crate::network::forwarding::Forwarding;
use crate::workload::Request;
use crate::workload::sizes::Sizes;

/// Under `flood`: the face on which a router was answered, from how far, and for which Interest.
struct Marker {
    router: u32,
    channel: u32,
    hops: u32,
    nonce: u64,
}

#[derive(Default)]
struct Download {
    /// 0 once it has ended.
    number: u64,
    request: Request,
    /// The hops to its nearest repository.
    distance: u32,
    asked: u64,
    outstanding: u64,
    is_whole: bool,
    /// Whether a router makes it, for one chunk, to renew a stale copy. It is then no client's demand.
    is_refresh: bool,
    trail: Vec<Marker>,
    /// Under `flood`: whether to flood the next Interest, and how far away the trail was last answered.
    floods_next: bool,
    trail_hops: Option<u32>,
}

/// The request for one chunk.
#[derive(Clone, Copy, Default)]
struct Fetch {
    /// 0 once it has ended.
    number: u64,
    name: Name,
    owner: Owner,
    since: f64,
    retries: u64,
}

#[derive(Default)]
pub(super) struct Clients<const CALM: bool> {
    downloads: Vec<Download>,
    free: Vec<u32>,
    /// Downloads with room in their window.
    ready: Vec<u32>,
    fetches: Timers<Fetch, CALM>,
    pub started: u64,
    /// Numbers both fetches and Interests.
    nonces: u64,
}

impl<const CALM: bool> Clients<CALM> {
    #[inline(always)]
    pub fn next_timeout(&self) -> f64 {
        self.fetches.next_deadline()
    }

    #[inline(always)]
    pub fn still_waits(&self, face: Face) -> bool {
        face.fetch == 0 || self.fetches[face.index].number == face.fetch
    }

    #[inline(always)]
    pub fn have_room(&self) -> bool {
        !self.ready.is_empty()
    }

    /// The channel on which `router` was answered in the owner's last flood.
    pub fn trail(&self, owner: Owner, router: u32) -> Option<u32> {
        let download =
            Some(&self.downloads[owner.slot as usize]).filter(|download| download.number == owner.number)?;
        download.trail.iter().find(|marker| marker.router == router).map(|marker| marker.channel)
    }

    /// Notes an answer to a flood: the first to come, or with `fewest_hops` also a later one from nearer.
    pub fn mark_trail(
        &mut self,
        data: &Packet,
        router: u32,
        channel: u32,
        is_first: bool,
        fewest_hops: bool,
    ) {
        let download = &mut self.downloads[data.owner.slot as usize];
        let marker = Marker { router, channel, hops: data.hops, nonce: data.nonce };
        match download.trail.iter_mut().find(|marker| marker.router == router) {
            _ if download.number != data.owner.number => {}
            Some(old) if is_first || (fewest_hops && old.nonce == marker.nonce && marker.hops < old.hops) => {
                *old = marker
            }
            None if is_first => download.trail.push(marker),
            _ => {}
        }
    }

    #[cfg(test)]
    pub fn are_idle(&self) -> bool {
        self.free.len() == self.downloads.len() && self.next_timeout() == f64::INFINITY
    }
}

impl<R: Replacement, A: Admission, const CALM: bool> PacketEngine<'_, R, A, CALM> {
    pub(super) fn start_download(&mut self, request: &Request) {
        let slot = self.open_download(request);
        self.clients.ready.push(slot);
        self.counters.update(request.router, request.row as usize, |tally| tally.demand.requests += 1.0);
    }

    /// Has `router` fetch the chunk `name` again, because its copy is stale.
    #[inline(never)]
    pub(super) fn start_refresh(&mut self, router: u32, name: Name) {
        let slot = self.open_download(&Request {
            time: self.now,
            object: name.object,
            router,
            ..Request::default()
        });
        let download = &mut self.clients.downloads[slot as usize];
        download.is_refresh = true;
        download.asked = name.chunks;
        download.outstanding = 1;
        let owner = Owner { slot, number: download.number };
        self.start_fetch(Name { bytes: name.size, ..name }, owner);
    }

    /// Gives the slot of a new download.
    #[inline]
    fn open_download(&mut self, request: &Request) -> u32 {
        let nearest = self.network.closest(request.router, request.object, self.seed);
        let clients = &mut self.clients;
        let slot = clients.free.pop().unwrap_or_else(|| {
            clients.downloads.push(Download::default());
            clients.downloads.len() as u32 - 1
        });
        clients.started += 1;
        let download = &mut clients.downloads[slot as usize];
        download.trail.clear();
        (download.number, download.request, download.asked, download.is_whole) =
            (clients.started, *request, 0, true);
        (download.floods_next, download.trail_hops) = (true, None);
        download.distance = self.network.repositories[nearest].tree.steps[request.router as usize].hops;
        download.is_refresh = false;
        slot
    }

    /// Fills the windows that have room.
    #[inline]
    pub(super) fn resume_downloads(&mut self) {
        while let Some(slot) = self.clients.ready.pop() {
            let download = &mut self.clients.downloads[slot as usize];
            let (Request { object, chunks, bytes, size, http, row, .. }, chunk) =
                (download.request, download.asked);
            if chunk == chunks || download.outstanding == self.settings.window {
                continue;
            }
            (download.asked, download.outstanding) = (chunk + 1, download.outstanding + 1);
            if download.asked < chunks && download.outstanding < self.settings.window {
                self.clients.ready.push(slot);
            }
            let full = if let Sizes::GeometricBytes { .. } = self.scenario.catalog.sizes {
                bytes
            } else {
                self.scenario.catalog.chunk_bytes
            };
            let sent = full.min(bytes - chunk * full);
            let name = Name {
                key: self.stores.key(object, chunk),
                object,
                bin: row as usize,
                bytes: sent,
                size: if chunks == 1 { size } else { sent },
                http,
                chunks,
            };
            let owner = Owner { slot, number: download.number };
            self.start_fetch(name, owner);
        }
    }

    #[inline(always)]
    fn start_fetch(&mut self, name: Name, owner: Owner) {
        self.clients.nonces += 1;
        let fetch = Fetch { number: self.clients.nonces, name, owner, since: self.now, retries: 0 };
        let (slot, place) = self.clients.fetches.add(self.now + self.timeout);
        *place = fetch;
        self.express(slot, fetch);
    }

    /// Hands an Interest for a fetch to the client's router.
    #[inline(always)]
    fn express(&mut self, slot: u32, fetch: Fetch) {
        let download = &mut self.clients.downloads[fetch.owner.slot as usize];
        let (router, is_retry) = (download.request.router, fetch.retries > 0);
        let is_refresh = download.is_refresh;
        let course = match if CALM { Forwarding::Closest } else { self.forwarding } {
            Forwarding::Closest | Forwarding::Edge | Forwarding::Hash(_) => NEAREST,
            Forwarding::NearestReplica => {
                let repository = self.network.closest(router, fetch.name.object, self.seed);
                let cache = self.network.nearest_replica(router, repository, |cache| {
                    !(is_refresh && cache == router) && self.stores.holds(cache, &fetch.name, self.now)
                });
                cache.map_or(NEAREST, |cache| Course::Seeking(cache as u32))
            }
            Forwarding::RandomWalk { .. } => Course::Walking,
            Forwarding::Flood { .. } => {
                let has_trail = download.trail.iter().any(|marker| marker.router == router);
                if std::mem::take(&mut download.floods_next) || is_retry || !has_trail {
                    Course::Flooding(self.floods.open())
                } else {
                    Course::Following
                }
            }
            Forwarding::Branching { beta } => {
                let targets = self
                    .network
                    .holders(fetch.name.object, self.seed)
                    .fold(0, |mask, holder| mask | 1 << holder);
                let sure = if beta == 1.0 {
                    targets
                } else {
                    1 << self.network.closest(router, fetch.name.object, self.seed)
                };
                Course::Routed { targets, sure }
            }
        };
        let interest = Packet {
            is_refresh,
            ..Packet::interest(fetch.name, self.clients.nonces, fetch.owner, course, is_retry)
        };
        let interest = match self.spares.pop() {
            Some(mut spare) => {
                *spare = interest;
                spare
            }
            None => Box::new(interest),
        };
        self.log(&interest, router, if is_retry { "retry" } else { "request" }, NONE);
        self.receive_interest(router, Face { index: slot, fetch: fetch.number }, interest);
    }

    pub(super) fn time_out_next(&mut self) {
        let slot = self.clients.fetches.first();
        if self.clients.fetches[slot].retries == self.settings.retries {
            return self.end_fetch(slot, None);
        }
        self.clients.fetches[slot].retries += 1;
        self.clients.fetches.renew(slot, self.now + self.timeout);
        self.clients.nonces += 1;
        let fetch = self.clients.fetches[slot];
        self.packets().retransmissions += f64::from(self.counts(fetch.owner));
        self.express(slot, fetch);
    }

    /// Ends a fetch, with its `data` or as failed. The download goes on either way.
    pub(super) fn end_fetch(&mut self, slot: u32, data: Option<&Packet>) {
        let Fetch { name, owner, since, .. } = self.clients.fetches[slot];
        self.clients.fetches[slot].number = 0;
        self.clients.fetches.remove(slot);
        let (counts, download) = (self.counts(owner), &mut self.clients.downloads[owner.slot as usize]);
        let (router, bytes) = (download.request.router, name.bytes as i64 as f64);
        let mut demand = Demand { chunks: 1.0, bytes, ..Demand::default() };
        if let Some(data) = data {
            let (Packet { hops, from_cache, sought, .. }, flooded) = (*data, data.is_flooded());
            if !CALM {
                let before = std::mem::replace(&mut download.trail_hops, Some(hops).filter(|_| !flooded));
                let foreseen =
                    download.trail.iter().any(|marker| (marker.router, marker.hops) == (router, hops));
                download.floods_next |= !flooded && !foreseen && before.is_some_and(|before| before != hops);
            }
            let hit = f64::from(from_cache);
            demand.hops = f64::from(if matches!(self.forwarding, Forwarding::RandomWalk { .. }) {
                sought
            } else {
                hops
            });
            (demand.hit_chunks, demand.hit_bytes, demand.local_hit_chunks) =
                (hit, hit * bytes, f64::from(from_cache && hops == 0));
            (demand.delay, demand.effort_chunks) = (self.now - since, f64::from(download.distance.min(1)));
            demand.effort = demand.effort_chunks * demand.hops / f64::from(download.distance.max(1));
            demand.untimely_bytes = if self.ended { bytes } else { 0.0 };
        } else {
            (demand.lost_chunks, demand.lost_bytes, download.is_whole) = (1.0, bytes, false);
            download.floods_next = true;
        }
        download.outstanding -= 1;
        if download.asked < name.chunks {
            self.clients.ready.push(owner.slot);
        } else if download.outstanding == 0 {
            demand.downloads = f64::from(download.is_whole);
            (demand.download_time, download.number) =
                (demand.downloads * (self.now - download.request.time), 0);
            self.clients.free.push(owner.slot);
        }
        if !CALM && download.is_refresh {
            demand = Demand::default();
        } else if !counts {
            // Throughput is what arrives within the measured period, whenever it was asked for.
            demand = Demand {
                untimely_bytes: if self.ended { 0.0 } else { demand.lost_bytes - bytes },
                ..Demand::default()
            };
        } else if data.is_some() {
            self.packets().note_delay(demand.delay);
        }
        self.counters.update(
            router,
            name.bin,
            #[inline(always)]
            |tally| tally.demand += demand,
        );
        self.log_for(owner, name.key, router, if data.is_some() { "deliver" } else { "fail" }, NONE);
    }
}
