//! NFD's random strategy (Afanasyev et al., "NFD Developer's Guide"): every Interest takes a next
//! hop that is drawn uniformly. It holds no Interest back.

use rand::Rng as _;

use super::fib_strategy::{Conduct, FibStrategy, Offer, Pick, Suppression};
use crate::support::{Named, Need, Support};
use cachenet_base::choice::{Choice, Kind};
use cachenet_base::random::below;

pub(super) struct Random;

impl Named for Random {
    const KIND: Kind = Kind::plain(
        "random",
        "A next hop drawn uniformly from the FIB, as in NFD.",
    );
    const SUPPORT: Support = Support::needing(&[Need::Fib]);
}

impl FibStrategy for Random {
    fn new(_: &Choice) -> Self {
        Self
    }

    fn is_random(_: &Choice) -> bool {
        true
    }

    fn conduct(&self) -> Conduct {
        Conduct {
            suppression: Suppression::None,
            ..Conduct::BEST_ROUTE
        }
    }

    fn choose(&mut self, offer: Offer, picks: &mut Vec<Pick>) {
        let (index, _) = below(offer.rng.next_u64(), offer.candidates.len() as u64);
        picks.push(Pick::from(&offer.candidates[index as usize]));
    }
}
