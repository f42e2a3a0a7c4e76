//! Least recently used.

use super::queued::Queued;
use crate::cache::Named;
use crate::support::{Behaviour, Support};
use cachenet_base::choice::Kind;

pub type Lru = Queued<true>;

impl Named for Lru {
    const KIND: Kind = Kind::plain("lru", "Evicts the object requested longest ago.");
    const SUPPORT: Support = Support::modelled(Behaviour::Lru).sampled();
}
