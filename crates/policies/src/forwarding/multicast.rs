//! NFD's multicast strategy (Afanasyev et al., "NFD Developer's Guide"): every Interest takes every
//! next hop. It sends no Nack for a missing route, and passes none on.

use super::fib_strategy::{Conduct, FibStrategy, Offer, Pick, Suppression};
use crate::support::{Named, Need, Support};
use cachenet_base::choice::{Choice, Kind};

pub(super) struct Multicast;

impl Named for Multicast {
    const KIND: Kind = Kind::plain("multicast", "Every next hop in the FIB, as in NFD.");
    const SUPPORT: Support = Support::needing(&[Need::Fib]);
}

impl FibStrategy for Multicast {
    fn new(_: &Choice) -> Self {
        Self
    }

    fn conduct(&self) -> Conduct {
        Conduct {
            suppression: Suppression::PerNextHop,
            rejects_without_route: false,
            passes_nacks_on: false,
            measures: false,
        }
    }

    fn choose(&mut self, offer: Offer, picks: &mut Vec<Pick>) {
        picks.extend(offer.candidates.iter().map(Pick::from));
    }
}
