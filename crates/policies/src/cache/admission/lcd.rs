//! Leave a copy down: Laoutaris, Che and Stavrakakis, "The LCD interconnection of LRU caches and
//! its analysis".

use serde::{Deserialize, Serialize};

use super::{Admission, Offer};
use crate::cache::Named;
use crate::support::{Behaviour, Support};
use cachenet_base::choice::Kind;

#[derive(Default, Serialize, Deserialize)]
pub struct Lcd;

impl Named for Lcd {
    const KIND: Kind = Kind::plain(
        "lcd",
        "Leaves a copy down: only the first cache after whoever answered stores.",
    );
    const SUPPORT: Support = Support::modelled(Behaviour::CopiesDown).sampled();
}

impl Admission for Lcd {
    fn minds_path(&self) -> bool {
        true
    }

    #[inline]
    fn admit(&mut self, offer: &Offer) -> bool {
        offer.data_path.position == 1
    }
}
