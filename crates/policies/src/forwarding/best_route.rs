//! NFD's default strategy (Afanasyev et al., "NFD Developer's Guide").
//!
//! A new Interest takes the cheapest next hop. A retransmission takes the cheapest that has not been
//! tried, or else the one that was tried longest ago.

use super::fib_strategy::{Candidate, FibStrategy, Offer, Pick};
use crate::support::{Behaviour, Named, Need, Support};
use cachenet_base::choice::{Choice, Kind};

pub(super) struct BestRoute;

impl Named for BestRoute {
    const KIND: Kind = Kind::plain(
        "best-route",
        "The cheapest next hop in the FIB, and another for a retransmission, as in NFD.",
    );
    const SUPPORT: Support = Support {
        needs: &[Need::Fib],
        ..Support::modelled(Behaviour::ShortestPath)
    }
    .sampled();
}

/// The first of the `candidates` that has not been tried, or else the one tried longest ago.
pub(super) fn least_recently_tried(candidates: &[Candidate]) -> Option<&Candidate> {
    let time = |candidate: &Candidate| candidate.last_sent.unwrap_or(f64::NEG_INFINITY);
    candidates.iter().min_by(|a, b| time(a).total_cmp(&time(b)))
}

impl FibStrategy for BestRoute {
    fn new(_: &Choice) -> Self {
        Self
    }

    fn choose(&mut self, offer: Offer, picks: &mut Vec<Pick>) {
        let chosen = if offer.is_retransmission {
            least_recently_tried(offer.candidates)
        } else {
            offer.candidates.first()
        };
        picks.extend(chosen.map(Pick::from));
    }
}
