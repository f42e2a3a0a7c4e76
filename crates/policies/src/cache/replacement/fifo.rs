//! First in, first out.

use super::queued::Queued;
use crate::cache::Named;
use crate::support::{Behaviour, Support};
use cachenet_base::choice::Kind;

pub type Fifo = Queued<false>;

impl Named for Fifo {
    const KIND: Kind = Kind::plain(
        "fifo",
        "Evicts the object stored longest ago; hits change nothing.",
    );
    const SUPPORT: Support = Support::modelled(Behaviour::Fifo).sampled();
}
