//! Flooding for the first chunk, and following the answer for the others: Rossini and Rossi, "A
//! dive into the caching performance of Content Centric Networking".
//!
//! Each router remembers, for each download, the link on which it was answered. These marks make a
//! trail, which later Interests follow. Where the trail ends they take the route to the closest
//! repository.

use serde::{Deserialize, Serialize};

use super::{DataArrival, DownloadId, Header, Interest, NextHop, RoundTrips, Strategy, View};
use crate::support::{Named, Support};
use cachenet_base::checkpoint::Archive;
use cachenet_base::choice::{Absent, Accepts, Choice, Kind, Parameter};
use cachenet_base::random::Seed;
use cachenet_inputs::network::Network;

/// The link on which a router was answered, from how far, and for which Interest.
#[derive(Serialize, Deserialize)]
struct Breadcrumb {
    router: u32,
    channel: u32,
    hops: u32,
    nonce: u64,
}

#[derive(Default, Serialize, Deserialize)]
struct Trail {
    /// The number of the download that the trail belongs to.
    download: u64,
    marks: Vec<Breadcrumb>,
    /// Whether to flood the next Interest.
    is_stale: bool,
    /// The hops from which the last Interest that followed the trail was answered.
    last_hops: Option<u32>,
}

impl Trail {
    fn mark_at(&self, router: u32) -> Option<&Breadcrumb> {
        self.marks.iter().find(|mark| mark.router == router)
    }
}

pub(super) struct Flood {
    prefers_fewest_hops: bool,
    /// The trail of the download in each slot.
    trails: Vec<Trail>,
}

impl Named for Flood {
    const KIND: Kind = Kind {
        name: "flood",
        summary: "Floods an object's first Interest, sends later ones where the answer came from, and floods again when the \
                  answer's distance changes.",
        parameters: &[Parameter {
            name: "prefer",
            accepts: Accepts::Word(&["first", "fewest-hops"]),
            absent: Absent::Default("first"),
            help: "Which answer to follow: the `first` to come, or that from the `fewest-hops`.",
        }],
    };
    const SUPPORT: Support = Support {
        request_engine: false,
        ..Support::SIMULATED
    };
}

impl Flood {
    fn trail(&mut self, download: DownloadId) -> Option<&mut Trail> {
        self.trails
            .get_mut(download.slot as usize)
            .filter(|trail| trail.download == download.number)
    }
}

impl Strategy for Flood {
    fn new(choice: &Choice, _: &Network, _: Seed) -> Self {
        Self {
            prefers_fewest_hops: choice.word("prefer") == "fewest-hops",
            trails: Vec::new(),
        }
    }

    fn start(&mut self, _: &mut View, interest: &Interest) -> Header {
        let slot = interest.download.slot as usize;
        self.trails
            .resize_with(self.trails.len().max(slot + 1), Trail::default);
        let trail = &mut self.trails[slot];
        if trail.download != interest.download.number {
            *trail = Trail {
                download: interest.download.number,
                ..Trail::default()
            };
        }
        let is_flooded = std::mem::take(&mut trail.is_stale)
            || interest.is_retry
            || trail.mark_at(interest.router).is_none();
        Header {
            is_flooded,
            ..Header::default()
        }
    }

    fn checkpoint(&mut self, archive: &mut Archive) {
        archive.field(&mut self.trails);
    }

    fn forward(&mut self, view: &mut View, interest: &Interest, next: &mut Vec<NextHop>) {
        let header = interest.header;
        let topology = &view.network.topology;
        // Marks from different floods can form a loop, which an Interest leaves once it has made a
        // hop for each router.
        let follows = header.targets == 0 && (interest.hops as usize) < topology.len();
        if let Some(hop) = view.repository_within(interest) {
            next.push(hop);
        } else if header.is_flooded {
            next.extend(view.repositories_here(interest));
            let onward = topology
                .faces(interest.router)
                .iter()
                .filter(|face| face.channel != interest.way_back);
            next.extend(onward.map(|face| NextHop::new(face.channel, header)));
        } else if let Some(mark) = self
            .trail(interest.download)
            .filter(|_| follows)
            .and_then(|trail| trail.mark_at(interest.router))
        {
            next.push(NextHop::new(mark.channel, header));
        } else {
            let routed = Interest {
                header: Header::CLOSEST,
                ..*interest
            };
            next.extend(view.towards(&routed, view.closest(interest, interest.router)));
        }
    }

    fn longest_wait(&self, network: &Network, trips: RoundTrips) -> f64 {
        network.topology.len() as f64 * trips.to_repository
    }

    /// Marks the first answer to a flood, or under `fewest-hops` also a later one from nearer.
    fn data_arrived(&mut self, arrival: &DataArrival) {
        let prefers_fewest_hops = self.prefers_fewest_hops;
        let Some(trail) = self
            .trail(arrival.download)
            .filter(|_| arrival.header.is_flooded)
        else {
            return;
        };
        let mark = Breadcrumb {
            router: arrival.router,
            channel: arrival.way_back,
            hops: arrival.hops,
            nonce: arrival.nonce,
        };
        let is_nearer = |old: &Breadcrumb| old.nonce == mark.nonce && mark.hops < old.hops;
        match trail.marks.iter_mut().find(|old| old.router == mark.router) {
            Some(old) if arrival.was_awaited || (prefers_fewest_hops && is_nearer(old)) => {
                *old = mark
            }
            None if arrival.was_awaited => trail.marks.push(mark),
            _ => {}
        }
    }

    fn fetch_ended(&mut self, download: DownloadId, arrival: Option<&DataArrival>) {
        let Some(trail) = self.trail(download) else {
            return;
        };
        match arrival {
            None => trail.is_stale = true,
            Some(arrival) if arrival.header.is_flooded => trail.last_hops = None,
            Some(&DataArrival { router, hops, .. }) => {
                let was_foreseen = trail.mark_at(router).is_some_and(|mark| mark.hops == hops);
                let has_moved = trail
                    .last_hops
                    .replace(hops)
                    .is_some_and(|before| before != hops);
                trail.is_stale |= has_moved && !was_foreseen;
            }
        }
    }
}
