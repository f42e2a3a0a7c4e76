//! Chai, He, Psaras and Pavlou, "Cache 'Less for More' in Information-Centric Networks".

use serde::{Deserialize, Serialize};

use super::{Admission, Offer};
use crate::cache::Named;
use crate::support::{Need, Support};
use cachenet_base::choice::Kind;

#[derive(Default, Serialize, Deserialize)]
pub struct Betweenness;

impl Named for Betweenness {
    const KIND: Kind = Kind::plain(
        "betweenness",
        "Only the cache of highest betweenness on the way back stores; of equals, the one nearest the client.",
    );
    const SUPPORT: Support = Support::needing(&[Need::Centrality]);
}

impl Admission for Betweenness {
    fn minds_path(&self) -> bool {
        true
    }

    fn picks_one(&self) -> bool {
        true
    }

    /// The first cache on the way back that outranks all nearer the client is the highest.
    #[inline]
    fn admit(&mut self, offer: &Offer) -> bool {
        offer.interest_path.is_peak && !offer.data_path.is_claimed
    }
}
