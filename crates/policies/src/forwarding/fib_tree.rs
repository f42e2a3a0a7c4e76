//! Lets the request engine follow strategies that choose from a FIB.
//!
//! A router forwards the first copy of an Interest that comes to it, and drops later ones. The
//! request engine follows one branch to its end before the next, so it does not meet the copies in
//! the order of time. [`FibTree`] therefore spreads the Interest in that order beforehand, and tells
//! the engine what it found.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::fib_strategy::{Candidate, Forwarder, Offer, Pick};
use super::{Header, Interest, NextHop, RoundTrips, Strategy, View};
use cachenet_base::checkpoint::Archive;
use cachenet_base::choice::Choice;
use cachenet_base::random::Seed;
use cachenet_inputs::network::{NONE, Network};

/// What became of the current request at a router.
#[derive(Clone, Default)]
struct Arrival {
    /// The number of the last request that came here.
    request: u64,
    /// Whether the strategy has chosen. It is not asked where the cache seems to have the object.
    has_chosen: bool,
    next_hops: Vec<NextHop>,
}

pub(super) struct FibTree {
    forwarder: Forwarder,
    /// The number of the current request, from 1.
    request: u64,
    /// What became of the current request at each router.
    arrivals: Vec<Arrival>,
    /// The copies on their way: the nanoseconds at which each arrives, its number in the order of
    /// sending, its sender and its place among the sender's next hops.
    in_transit: BinaryHeap<Reverse<(u64, usize, u32, usize)>>,
    candidates: Vec<Candidate>,
    picks: Vec<Pick>,
}

impl FibTree {
    /// Asks the strategy at `router` where the Interest for `object` goes.
    fn choose(&mut self, view: &mut View, object: u64, router: u32, way_back: u32) {
        let (entry, hops, strategy) = self.forwarder.at(view.network, router, object);
        let eligible = hops
            .iter()
            .filter(|hop| hop.channel == NONE || hop.channel != way_back);
        self.candidates.clear();
        self.candidates.extend(eligible.map(|hop| Candidate {
            channel: hop.channel,
            last_sent: None,
        }));
        if !self.candidates.is_empty() {
            let offer = Offer {
                entry,
                name: object,
                now: 0.0,
                is_retransmission: false,
                candidates: &self.candidates,
                rng: view.rng,
            };
            strategy.choose(offer, &mut self.picks);
        }
        let arrival = &mut self.arrivals[router as usize];
        arrival.request = self.request;
        arrival.has_chosen = true;
        arrival.next_hops.clear();
        arrival.next_hops.extend(
            self.picks
                .drain(..)
                .map(|pick| NextHop::new(pick.channel, Header::default())),
        );
    }

    /// Spreads `interest` from its router in the order of time. A copy that is not the first at its
    /// router gets a header that passes the cache by.
    fn spread(&mut self, view: &mut View, interest: &Interest) {
        let topology = &view.network.topology;
        let mut sent = 0;
        let mut forwarding = Some((0, interest.router, interest.way_back));
        loop {
            if let Some((time, router, way_back)) = forwarding.take() {
                self.choose(view, interest.object, router, way_back);
                for (place, hop) in self.arrivals[router as usize].next_hops.iter().enumerate() {
                    if let Some(link) = topology.links.get(hop.channel as usize / 2) {
                        sent += 1;
                        let due = time + (link.properties.delay * 1e9).round() as u64;
                        self.in_transit.push(Reverse((due, sent, router, place)));
                    }
                }
            }
            let Some(Reverse((time, _, sender, place))) = self.in_transit.pop() else {
                return;
            };
            let channel = self.arrivals[sender as usize].next_hops[place].channel;
            let router = topology.links[channel as usize / 2].ends[1 - channel as usize % 2];
            let arrival = &mut self.arrivals[router as usize];
            if arrival.request == self.request {
                // A router that answers at once keeps no PIT entry, and so answers every copy.
                let has_repository = arrival.next_hops.iter().any(|hop| hop.channel == NONE);
                let is_dropped = arrival.has_chosen && !has_repository;
                self.arrivals[sender as usize].next_hops[place]
                    .header
                    .skips_cache = is_dropped;
            } else if (view.has_copy)(router) {
                arrival.request = self.request;
                arrival.has_chosen = false;
            } else {
                forwarding = Some((time, router, channel ^ 1));
            }
        }
    }
}

impl Strategy for FibTree {
    fn new(choice: &Choice, network: &Network, seed: Seed) -> Self {
        Self {
            forwarder: Forwarder::new(choice, network, seed),
            request: 0,
            arrivals: vec![Arrival::default(); network.topology.len()],
            in_transit: BinaryHeap::new(),
            candidates: Vec::new(),
            picks: Vec::new(),
        }
    }

    fn start(&mut self, _: &mut View, _: &Interest) -> Header {
        self.request += 1;
        Header::default()
    }

    fn forward(&mut self, view: &mut View, interest: &Interest, next: &mut Vec<NextHop>) {
        let is_later_copy = interest.header.skips_cache;
        if is_later_copy {
            return;
        }
        let arrival = &self.arrivals[interest.router as usize];
        if arrival.request != self.request || !arrival.has_chosen {
            self.spread(view, interest);
        }
        next.extend_from_slice(&self.arrivals[interest.router as usize].next_hops);
    }

    fn longest_wait(&self, network: &Network, trips: RoundTrips) -> f64 {
        let longest_detour = f64::from(network.has_alternative_hops())
            * network.topology.len() as f64
            * trips.over_link;
        1.01 * trips.to_repository.max(longest_detour)
    }

    fn checkpoint(&mut self, archive: &mut Archive) {
        self.forwarder.checkpoint(archive);
    }
}
