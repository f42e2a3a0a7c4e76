//! Clients: each download fetches its object's chunks through a window, with time-outs and retries.

use serde::{Deserialize, Serialize};

use super::pit::Downstream;
use super::timers::Timers;
use super::{Name, Packet, PacketEngine};
use crate::cache::admission::Admission;
use crate::cache::replacement::Replacement;
use crate::forwarding::{DownloadId, Header};
use crate::metrics::counters::Demand;
use crate::network::NONE;
use crate::workload::Request;
use crate::workload::sizes::Sizes;

#[derive(Default, Serialize, Deserialize)]
struct Download {
    /// 0 once it has ended.
    number: u64,
    request: Request,
    /// The hops to its nearest repository.
    distance: u32,
    asked: u64,
    outstanding: u64,
    is_whole: bool,
    /// Whether a router makes it, for one chunk, to renew a stale copy. It is then no client's
    /// demand.
    is_refresh: bool,
}

/// The request for one chunk.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Fetch {
    /// 0 once it has ended.
    number: u64,
    name: Name,
    owner: DownloadId,
    since: f64,
    retries: u64,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Clients<const LOSSLESS: bool> {
    downloads: Vec<Download>,
    free: Vec<u32>,
    /// Downloads with room in their window.
    ready: Vec<u32>,
    fetches: Timers<Fetch, LOSSLESS>,
    pub started: u64,
    /// Numbers both fetches and Interests.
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

    #[cfg(test)]
    pub fn are_idle(&self) -> bool {
        self.free.len() == self.downloads.len() && self.next_timeout() == f64::INFINITY
    }
}

impl<R: Replacement, A: Admission, const LOSSLESS: bool> PacketEngine<'_, R, A, LOSSLESS> {
    pub(super) fn start_download(&mut self, request: &Request) {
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
        slot
    }

    /// Fills the windows that have room.
    #[inline]
    pub(super) fn resume_downloads(&mut self) {
        while let Some(slot) = self.clients.ready.pop() {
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
            let owner = DownloadId {
                slot,
                number: download.number,
            };
            self.start_fetch(name, owner);
        }
    }

    #[inline(always)]
    fn start_fetch(&mut self, name: Name, owner: DownloadId) {
        self.clients.nonces += 1;
        let fetch = Fetch {
            number: self.clients.nonces,
            name,
            owner,
            since: self.now,
            retries: 0,
        };
        let (slot, place) = self.clients.fetches.add(self.now + self.timeout);
        *place = fetch;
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
        if !LOSSLESS && !self.takes_shortest_path {
            interest.header = Header::default();
            interest.header = self.ask(&fetch.name, |strategy, view| {
                strategy.start(view, &interest.seen_at(router, NONE))
            });
            if interest.header.is_flooded {
                interest.flood = self.floods.open();
            }
        }
        let interest = match self.spares.pop() {
            Some(mut spare) => {
                *spare = interest;
                spare
            }
            None => Box::new(interest),
        };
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
        let Fetch {
            name, owner, since, ..
        } = self.clients.fetches[slot];
        self.clients.fetches[slot].number = 0;
        self.clients.fetches.remove(slot);
        let counts = self.counts(owner);
        let download = &mut self.clients.downloads[owner.slot as usize];
        let Request { router, group, .. } = download.request;
        let bytes = name.bytes as i64 as f64;
        let mut demand = Demand {
            chunks: 1.0,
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
            demand.hops = f64::from(if !LOSSLESS && self.retraces {
                sought
            } else {
                hops
            });
            demand.hit_chunks = hit;
            demand.hit_bytes = hit * bytes;
            demand.local_hit_chunks = f64::from(from_cache && hops == 0);
            (demand.delay, demand.effort_chunks) =
                (self.now - since, f64::from(download.distance.min(1)));
            demand.effort =
                demand.effort_chunks * demand.hops / f64::from(download.distance.max(1));
            demand.untimely_bytes = if self.ended { bytes } else { 0.0 };
        } else {
            (demand.lost_chunks, demand.lost_bytes, download.is_whole) = (1.0, bytes, false);
        }
        if !LOSSLESS && !self.takes_shortest_path {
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
            self.packets().note_delay(demand.delay);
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
