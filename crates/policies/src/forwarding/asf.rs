//! Adaptive forwarding by smoothed round-trip time: Lehman et al., "An Experimental Investigation of
//! Hyperbolic Routing with a Smart Forwarding Plane in NDN", with NFD's constants.
//!
//! For each FIB entry a router ranks its next hops: first those that have answered, by their smoothed
//! round trips, then those that it has not measured, and last those that have stopped answering.
//! Cost breaks ties. An Interest takes the first in rank. From time to time a copy probes another.

use hashbrown::HashMap;
use rand::Rng as _;
use serde::{Deserialize, Serialize};

use super::best_route::least_recently_tried;
use super::fib_strategy::{Candidate, Conduct, FibStrategy, Offer, Pick, Response};
use super::round_trip::RoundTripEstimate;
use crate::support::{Named, Need, Support};
use cachenet_base::checkpoint::Archive;
use cachenet_base::choice::{Absent, Accepts, Choice, Kind, Parameter};
use cachenet_base::random::{Rng, below, fraction};
use cachenet_base::sorting::Arrange;
use cachenet_inputs::network::fib::FibKey;

/// An entry's first probe is due at a uniform time within so many seconds of its first Interest.
const FIRST_PROBE_WITHIN: f64 = 5.0;
/// The measurements of a next hop are forgotten when it has not been used for so many seconds.
const MEASUREMENT_LIFETIME: f64 = 300.0;

/// What a router has measured of one next hop of one entry.
#[derive(Default, Serialize, Deserialize)]
struct Measurements {
    estimate: RoundTripEstimate,
    /// The time-outs since the last Data. A Nack counts for as many as demote the hop.
    timeouts: u64,
    /// The one Interest that is watched for a time-out: its name, and when its Data is overdue.
    watched: Option<(u64, f64)>,
    last_used: f64,
}

impl Measurements {
    /// Takes in what has happened by `now` without a packet to tell of it.
    fn catch_up(&mut self, now: f64) {
        if now > self.last_used + MEASUREMENT_LIFETIME {
            *self = Self::default();
        } else if self
            .watched
            .take_if(|(_, deadline)| now > *deadline)
            .is_some()
        {
            self.timeouts += 1;
        }
    }
}

/// A next hop's place in the ranking. Lower is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Standing {
    /// The hop answers. The value is the bits of its smoothed round trip, which order like the times.
    Answering(u64),
    Unmeasured,
    TimedOut,
}

pub(super) struct Asf {
    probing_interval: f64,
    max_timeouts: u64,
    /// The measurements of each FIB entry and channel.
    measurements: HashMap<(FibKey, u32), Measurements>,
    next_probes: HashMap<FibKey, f64>,
}

impl Named for Asf {
    const KIND: Kind = Kind {
        name: "asf",
        summary: "The next hop in the FIB with the least smoothed round trip, with probes of the others, as in NFD.",
        parameters: &[
            Parameter {
                name: "probing_interval",
                accepts: Accepts::Duration,
                absent: Absent::Default("60s"),
                help: "The time between two probes for one FIB entry.",
            },
            Parameter {
                name: "max_timeouts",
                accepts: Accepts::Count(1, 1_000_000),
                absent: Absent::Default("3"),
                help: "The time-outs in a row that put a next hop last.",
            },
        ],
    };
    const SUPPORT: Support = Support {
        request_engine: false,
        ..Support::needing(&[Need::Fib])
    };
}

impl Asf {
    fn standing(&mut self, offer: &Offer, candidate: &Candidate) -> Standing {
        let Some(measured) = self.measurements.get_mut(&(offer.entry, candidate.channel)) else {
            return Standing::Unmeasured;
        };
        measured.catch_up(offer.now);
        match measured.estimate.smoothed {
            _ if measured.timeouts >= self.max_timeouts => Standing::TimedOut,
            Some(round_trip) => Standing::Answering(round_trip.to_bits()),
            None => Standing::Unmeasured,
        }
    }

    /// Adds `pick` to `picks`, and watches for its Data unless an earlier Interest is watched.
    fn send(&mut self, offer: &Offer, pick: Pick, picks: &mut Vec<Pick>) {
        let measured = self
            .measurements
            .entry((offer.entry, pick.channel))
            .or_default();
        measured.last_used = offer.now;
        measured
            .watched
            .get_or_insert((offer.name, offer.now + measured.estimate.timeout()));
        picks.push(pick);
    }

    /// The channel to probe beside the `chosen` one, if a probe is due.
    fn probe(&mut self, offer: &mut Offer, chosen: u32) -> Option<u32> {
        let first = || offer.now + FIRST_PROBE_WITHIN * fraction(offer.rng.next_u64());
        if offer.now < *self.next_probes.entry(offer.entry).or_insert_with(first) {
            return None;
        }
        let others = offer
            .candidates
            .iter()
            .filter(|candidate| candidate.channel != chosen);
        let mut ranked: Vec<_> = others
            .map(|candidate| (self.standing(offer, candidate), candidate.channel))
            .collect();
        if ranked.is_empty() {
            return None;
        }
        self.next_probes
            .insert(offer.entry, offer.now + self.probing_interval);
        ranked.arrange_by_key(|&(standing, _)| standing);
        let unmeasured = ranked
            .iter()
            .position(|&(standing, _)| standing == Standing::Unmeasured);
        Some(ranked[unmeasured.unwrap_or_else(|| draw_rank(ranked.len(), offer.rng))].1)
    }
}

/// Draws one of so many `ranks`, counted from 0. Rank j has the weight `ranks` - j.
fn draw_rank(ranks: usize, rng: &mut Rng) -> usize {
    let (drawn, _) = below(rng.next_u64(), (ranks * (ranks + 1) / 2) as u64);
    let mut weight_so_far = 0;
    (0..ranks)
        .position(|rank| {
            weight_so_far += ranks - rank;
            (drawn as usize) < weight_so_far
        })
        .expect("the weights sum to the bound of the draw")
}

impl FibStrategy for Asf {
    fn new(choice: &Choice) -> Self {
        Self {
            probing_interval: choice.number("probing_interval"),
            max_timeouts: choice.count("max_timeouts"),
            measurements: HashMap::new(),
            next_probes: HashMap::new(),
        }
    }

    fn is_random(_: &Choice) -> bool {
        true
    }

    fn conduct(&self) -> Conduct {
        Conduct {
            passes_nacks_on: false,
            measures: true,
            ..Conduct::BEST_ROUTE
        }
    }

    fn choose(&mut self, mut offer: Offer, picks: &mut Vec<Pick>) {
        let best = offer
            .candidates
            .iter()
            .filter(|candidate| !offer.is_retransmission || candidate.last_sent.is_none())
            .min_by_key(|candidate| self.standing(&offer, candidate));
        let Some(chosen) = best.or_else(|| least_recently_tried(offer.candidates)) else {
            return;
        };
        self.send(&offer, Pick::from(chosen), picks);
        if !offer.is_retransmission
            && let Some(channel) = self.probe(&mut offer, chosen.channel)
        {
            let is_probe = true;
            self.send(&offer, Pick { channel, is_probe }, picks);
        }
    }

    fn learn(&mut self, response: &Response) {
        let Some(measured) = self
            .measurements
            .get_mut(&(response.entry, response.channel))
        else {
            return;
        };
        measured.catch_up(response.now);
        measured.last_used = response.now;
        measured.watched.take_if(|(name, _)| *name == response.name);
        match response.round_trip {
            Some(round_trip) => {
                measured.estimate.add(round_trip);
                measured.timeouts = 0;
            }
            None => measured.timeouts = self.max_timeouts,
        }
    }

    fn checkpoint(&mut self, archive: &mut Archive) {
        archive.field(&mut self.measurements);
        archive.field(&mut self.next_probes);
    }
}
