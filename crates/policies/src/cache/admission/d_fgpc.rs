//! FGPC with a threshold that follows demand: Ong et al., "FGPC: Fine-Grained Popularity-based
//! Caching Design for Content Centric Networking".

use serde::{Deserialize, Serialize};

use super::demand::{AGEING, Demand};
use super::{Admission, Offer};
use crate::cache::name_table::NAMES;
use crate::cache::{Build, Named, Setting};
use cachenet_base::choice::{Absent, Accepts, Choice, Kind, Parameter};

#[derive(Serialize, Deserialize)]
pub struct DFgpc {
    demand: Demand,
    beta: f64,
    capacity: f64,
}

impl Named for DFgpc {
    const KIND: Kind = Kind {
        name: "d-fgpc",
        summary: "Like `fgpc`, with the threshold beta x the router's requests x object size / cache size.",
        parameters: &[
            Parameter {
                name: "beta",
                accepts: Accepts::Number(0.0, 1e9),
                absent: Absent::Default("0.1"),
                help: "The threshold as a multiple of the mean demand per slot.",
            },
            NAMES,
            AGEING,
        ],
    };
}

impl Build for DFgpc {
    fn build(choice: &Choice, setting: &Setting) -> Self {
        Self {
            demand: Demand::new(choice, setting),
            beta: choice.number("beta"),
            capacity: setting.capacity as f64,
        }
    }

    fn memory(choice: &Choice, setting: &Setting) -> f64 {
        Demand::memory(choice, setting)
    }
}

impl Admission for DFgpc {
    #[inline]
    fn prefetch(&self, key: u64) {
        self.demand.prefetch(key);
    }

    #[inline]
    fn observe(&mut self, key: u64, weight: u64) -> bool {
        let count = self.demand.count(key) as f64;
        count * self.capacity >= self.beta * self.demand.total() as f64 * weight as f64
    }

    #[inline]
    fn admit(&mut self, offer: &Offer) -> bool {
        offer.has_room || offer.wanted
    }
}
