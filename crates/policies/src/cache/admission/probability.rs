//! Storing with a fixed probability; with LRU this is known as q-LRU.

use serde::{Deserialize, Serialize};

use super::{Admission, Offer};
use crate::cache::{Build, Named, Setting};
use crate::support::{Behaviour, Support};
use cachenet_base::choice::{Absent, Accepts, Choice, Kind, Parameter};
use cachenet_base::random::{Rng, chance};

#[derive(Serialize, Deserialize)]
pub struct Probability {
    p: f64,
    rng: Rng,
}

impl Named for Probability {
    const KIND: Kind = Kind {
        name: "probability",
        summary: "Each cache stores independently with a fixed probability.",
        parameters: &[Parameter {
            name: "p",
            accepts: Accepts::PROBABILITY,
            absent: Absent::Default("0.2"),
            help: "The chance of storing.",
        }],
    };
    const SUPPORT: Support = Support::modelled(Behaviour::StoresByChance);
}

impl Build for Probability {
    const IS_RANDOM: bool = true;

    fn build(choice: &Choice, setting: &Setting) -> Self {
        Self {
            p: choice.number("p"),
            rng: setting.seed.rng(),
        }
    }
}

impl Admission for Probability {
    #[inline]
    fn admit(&mut self, _: &Offer) -> bool {
        chance(&mut self.rng, self.p)
    }
}
