//! No caching, as a baseline.

use serde::{Deserialize, Serialize};

use super::{Admission, Offer};
use crate::cache::Named;
use crate::support::{Behaviour, Support};
use cachenet_base::choice::Kind;

#[derive(Default, Serialize, Deserialize)]
pub struct Never;

impl Named for Never {
    const KIND: Kind = Kind::plain("none", "Stores nothing.");
    const SUPPORT: Support = Support::modelled(Behaviour::StoresNothing).sampled();
}

impl Admission for Never {
    #[inline]
    fn admit(&mut self, _: &Offer) -> bool {
        false
    }
}
