//! Clients: each download fetches its object's chunks through a window, with time-outs and retries.

use cachenet_scenario::sizing::WHOLE;
use serde::{Deserialize, Serialize};

use super::consumers::REFRESHES;
use super::pit::Downstream;
use super::timers::Timers;
use super::{Name, Packet, PacketEngine};
use cachenet_inputs::network::NONE;
use cachenet_inputs::workload::Request;
use cachenet_inputs::workload::sizes::Sizes;
use cachenet_metrics::counters::Demand;
use cachenet_policies::forwarding::{DownloadId, Header};

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Download {
    /// The download's number, or 0 once it has ended.
    number: u64,
    pub request: Request,
    /// The [weight](Name::weight) of each of its packets.
    weight: u64,
    /// The hops to its nearest repository.
    distance: u32,
    /// The chunks that it has asked for, and those of them that it still waits for.
    pub asked: u64,
    pub outstanding: u64,
    is_whole: bool,
    /// Whether a router makes it, for one chunk, to renew a stale copy. It is then no client's
    /// demand.
    is_refresh: bool,
}

/// The request for one chunk.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Fetch {
    /// The fetch's number, or 0 once it has ended.
    number: u64,
    pub name: Name,
    pub owner: DownloadId,
    pub since: f64,
    retries: u64,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Clients<const LOSSLESS: bool> {
    pub downloads: Vec<Download>,
    free: Vec<u32>,
    /// Downloads with room in their window.
    pub ready: Vec<u32>,
    pub fetches: Timers<Fetch, LOSSLESS>,
    pub started: u64,
    /// The latest nonce. Nonces number both fetches and Interests.
    nonces: u64,
}

impl<const LOSSLESS: bool> Clients<LOSSLESS> {
    #[inline(always)]
    pub fn next_timeout(&self) -> f64 {
        self.fetches.next_deadline()
    }

    #[inline(always)]
    pub fn still_waits(&self, face: Downstream) -> bool {
        face.fetch == 0 || self.fetches[face.index].number == face.fetch
    }

    #[inline(always)]
    pub fn have_room(&self) -> bool {
        !self.ready.is_empty()
    }

    #[inline(always)]
    pub fn new_nonce(&mut self) -> u64 {
        self.nonces += 1;
        self.nonces
    }

    #[cfg(test)]
    pub fn are_idle(&self) -> bool {
        self.free.len() == self.downloads.len() && self.next_timeout() == f64::INFINITY
    }
}

impl<const LOSSLESS: bool> PacketEngine<'_, LOSSLESS> {
    #[inline(always)]
    pub(super) fn start_download(&mut self, request: &Request) {
        if self.has_consumers() {
            self.use_send_slot(request);
        } else {
            self.admit_download(request);
        }
    }

    /// Counts `request` as demand, and gives the slot of its download.
    #[inline(always)]
    pub(super) fn admit_download(&mut self, request: &Request) -> u32 {
        let slot = self.open_download(request);
        self.clients.ready.push(slot);
        self.counters
            .update(request.router, request.row as usize, |tally| {
                tally.demand.requests += 1.0
            });
        self.counters.add_to_group(
            request.group,
            Demand {
                requests: 1.0,
                ..Demand::default()
            },
        );
        slot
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
        let owner = DownloadId {
            slot,
            number: download.number,
        };
        if self.has_consumers() {
            let consumer = self.consumers.find(router, REFRESHES, name.object);
            self.consumers.open(slot, consumer, 1, false);
        }
        self.start_fetch(
            Name {
                bytes: name.size,
                ..name
            },
            owner,
        );
    }

    /// Gives the slot of a new download.
    #[inline]
    fn open_download(&mut self, request: &Request) -> u32 {
        let nearest = self
            .network
            .closest(request.router, request.object, self.seed);
        let clients = &mut self.clients;
        let slot = clients.free.pop().unwrap_or_else(|| {
            clients.downloads.push(Download::default());
            clients.downloads.len() as u32 - 1
        });
        clients.started += 1;
        let download = &mut clients.downloads[slot as usize];
        (
            download.number,
            download.request,
            download.asked,
            download.is_whole,
        ) = (clients.started, *request, 0, true);
        download.distance =
            self.network.repositories[nearest].tree.steps[request.router as usize].hops;
        download.is_refresh = false;
        download.weight = match request.chunks {
            chunks if !LOSSLESS && self.moves_whole_objects => {
                download.request.chunks = 1;
                chunks
            }
            0 | 1 => WHOLE,
            chunks => (WHOLE / chunks).max(1),
        };
        slot
    }

    /// Fills the windows that have room.
    #[inline]
    pub(super) fn resume_downloads(&mut self) {
        while let Some(slot) = self.clients.ready.pop() {
            if self.has_consumers() {
                self.fill_window(slot);
                continue;
            }
            let download = &self.clients.downloads[slot as usize];
            let unasked = download.request.chunks.saturating_sub(download.asked);
            let sendable = unasked.min(self.settings.window - download.outstanding);
            if sendable > 1 {
                self.clients.ready.push(slot);
            }
            if sendable > 0 {
                self.fetch_next_chunk(slot);
            }
        }
    }

    /// Has the download in `slot` ask for no more chunks. Those that it never asked for are no demand.
    pub(super) fn cut_download_short(&mut self, slot: u32) {
        let download = &mut self.clients.downloads[slot as usize];
        if download.asked < download.request.chunks {
            download.asked = download.request.chunks;
            download.is_whole = false;
            if download.outstanding == 0 {
                download.number = 0;
                self.clients.free.push(slot);
            }
        }
    }

    #[inline(always)]
    pub(super) fn fetch_next_chunk(&mut self, slot: u32) {
        let download = &mut self.clients.downloads[slot as usize];
        let Request {
            object,
            chunks,
            bytes,
            size,
            http,
            row,
            ..
        } = download.request;
        let chunk = download.asked;
        download.asked += 1;
        download.outstanding += 1;
        let is_undivided = matches!(self.scenario.catalog.sizes, Sizes::GeometricBytes { .. });
        let full = if is_undivided || !LOSSLESS && self.moves_whole_objects {
            bytes
        } else {
            self.scenario.catalog.chunk_bytes
        };
        let sent = full.min(bytes - chunk * full);
        let name = Name {
            key: object * self.stride + chunk,
            weight: download.weight,
            object,
            bin: row as usize,
            bytes: sent,
            size: if chunks == 1 { size } else { sent },
            http,
            chunks,
        };
        let owner = DownloadId {
            slot,
            number: download.number,
        };
        self.start_fetch(name, owner);
    }

    #[inline(always)]
    fn start_fetch(&mut self, name: Name, owner: DownloadId) {
        let fetch = Fetch {
            number: self.clients.new_nonce(),
            name,
            owner,
            since: self.now,
            retries: 0,
        };
        let (slot, place) = self.clients.fetches.add(self.now + self.timeout);
        *place = fetch;
        if self.has_consumers() {
            self.note_new_fetch(slot);
        }
        self.express(slot, fetch);
    }

    /// Hands an Interest for a fetch to the client's router.
    #[inline(always)]
    fn express(&mut self, slot: u32, fetch: Fetch) {
        let download = &self.clients.downloads[fetch.owner.slot as usize];
        let router = download.request.router;
        let is_retry = fetch.retries > 0;
        let mut interest = Packet::interest(
            fetch.name,
            self.clients.nonces,
            fetch.owner,
            router,
            is_retry,
        );
        interest.is_refresh = download.is_refresh;
        if self.has_consumers() {
            self.note_send(slot, &mut interest);
        }
        if self.asks_strategy() {
            interest.header = Header::default();
            interest.header = self.ask(&fetch.name, |strategy, view| {
                strategy.start(view, &interest.seen_at(router, NONE))
            });
            if interest.header.is_flooded {
                interest.flood = self.floods.open();
            }
        }
        let interest = self.boxed(interest);
        self.log(
            &interest,
            router,
            if is_retry { "retry" } else { "request" },
            NONE,
        );
        self.receive_interest(
            router,
            Downstream {
                index: slot,
                fetch: fetch.number,
            },
            interest,
        );
    }

    /// Retries or fails the fetch in `slot`, whose time has run out.
    pub(super) fn time_out(&mut self, slot: u32) {
        let still_sends = !self.has_consumers() || self.note_timeout(slot);
        if !still_sends || self.clients.fetches[slot].retries >= self.settings.retries {
            self.end_fetch(slot, None);
        } else if !(self.has_consumers() && self.await_send_slot(slot)) {
            self.retry(slot);
        }
    }

    pub(super) fn retry(&mut self, slot: u32) {
        self.clients.fetches[slot].retries += 1;
        self.packets().retransmissions += f64::from(self.counts(self.clients.fetches[slot].owner));
        self.send_again(slot);
    }

    /// Sends another Interest for the fetch in `slot`, with a new nonce.
    pub(super) fn send_again(&mut self, slot: u32) {
        self.clients.fetches.renew(slot, self.now + self.timeout);
        self.clients.new_nonce();
        self.express(slot, self.clients.fetches[slot]);
    }

    /// Ends a fetch, with its `data` or as failed. The download goes on either way.
    pub(super) fn end_fetch(&mut self, slot: u32, data: Option<&Packet>) {
        let Fetch {
            name, owner, since, ..
        } = self.clients.fetches[slot];
        if self.has_consumers() {
            self.note_end_of_fetch(slot, data);
        }
        self.clients.fetches[slot].number = 0;
        self.clients.fetches.remove(slot);
        let counts = self.counts(owner);
        let asks_strategy = self.asks_strategy();
        let chunks = self.chunks_in(&name);
        let download = &mut self.clients.downloads[owner.slot as usize];
        let Request { router, group, .. } = download.request;
        let bytes = name.bytes as i64 as f64;
        let mut demand = Demand {
            chunks,
            bytes,
            ..Demand::default()
        };
        if let Some(data) = data {
            let Packet {
                hops,
                from_cache,
                sought,
                ..
            } = *data;
            let hit = f64::from(from_cache);
            let distance = f64::from(if !LOSSLESS && self.retraces {
                sought
            } else {
                hops
            });
            demand.hops = chunks * distance;
            demand.hit_chunks = chunks * hit;
            demand.hit_bytes = hit * bytes;
            demand.local_hit_chunks = chunks * f64::from(from_cache && hops == 0);
            demand.delay = chunks * (self.now - since);
            demand.effort_chunks = chunks * f64::from(download.distance.min(1));
            demand.effort = demand.effort_chunks * distance / f64::from(download.distance.max(1));
            demand.untimely_bytes = if self.ended { bytes } else { 0.0 };
        } else {
            (demand.lost_chunks, demand.lost_bytes, download.is_whole) = (chunks, bytes, false);
        }
        if asks_strategy {
            self.strategy.fetch_ended(
                owner,
                data.map(|data| data.arrival_at(router, NONE, true))
                    .as_ref(),
            );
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
        if !LOSSLESS && download.is_refresh {
            demand = Demand::default();
        } else if !counts {
            // Throughput is what arrives within the measured period, whenever it was asked for.
            demand = Demand {
                untimely_bytes: if self.ended {
                    0.0
                } else {
                    demand.lost_bytes - bytes
                },
                ..Demand::default()
            };
        } else if data.is_some() {
            self.counters.add_delay(self.now - since, chunks);
        }
        self.counters.update(
            router,
            name.bin,
            #[inline(always)]
            |tally| tally.demand += demand,
        );
        self.counters.add_to_group(group, demand);
        self.log_for(
            owner,
            name.key,
            router,
            if data.is_some() { "deliver" } else { "fail" },
            NONE,
        );
    }
}
