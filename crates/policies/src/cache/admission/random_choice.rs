//! One copy at a random place on the path, as Icarus's RAND_CHOICE.

use serde::{Deserialize, Serialize};

use super::{Admission, Offer};
use crate::cache::{Build, Named, Setting};
use cachenet_base::choice::{Choice, Kind};
use cachenet_base::random::{Rng, chance};

#[derive(Serialize, Deserialize)]
pub struct RandomChoice(Rng);

impl Named for RandomChoice {
    const KIND: Kind = Kind::plain(
        "random-choice",
        "One cache on the way back, drawn uniformly, stores.",
    );
}

impl Build for RandomChoice {
    const IS_RANDOM: bool = true;

    fn build(_: &Choice, setting: &Setting) -> Self {
        Self(setting.seed.rng())
    }
}

impl Admission for RandomChoice {
    fn minds_path(&self) -> bool {
        true
    }

    fn picks_one(&self) -> bool {
        true
    }

    /// If no cache has stored so far, this one does with the chance 1 / n, where n caches are left, itself included.
    #[inline]
    fn admit(&mut self, offer: &Offer) -> bool {
        !offer.data_path.is_claimed
            && chance(&mut self.0, 1.0 / f64::from(offer.interest_path.caches))
    }
}
