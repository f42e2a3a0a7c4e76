//! Least recently used.

use super::queued::Queued;
use crate::cache::Named;
use crate::choice::Kind;
use crate::support::{Behaviour, Support};

pub(crate) type Lru = Queued<true>;

impl Named for Lru {
    const KIND: Kind = Kind::plain("lru", "Evicts the object requested longest ago.");
    const SUPPORT: Support = Support::modelled(Behaviour::Lru).sampled();
}
