//! Most popular caching, as Ong et al. describe it in "FGPC: Fine-Grained Popularity-based Caching
//! Design for Content Centric Networking".

use serde::{Deserialize, Serialize};

use super::Admission;
use super::demand::{AGEING, Demand, THRESHOLD};
use crate::cache::name_table::NAMES;
use crate::cache::{Build, Named, Setting};
use cachenet_base::choice::{Choice, Kind};

#[derive(Serialize, Deserialize)]
pub struct Mpc {
    demand: Demand,
    threshold: u64,
}

impl Named for Mpc {
    const KIND: Kind = Kind {
        name: "mpc",
        summary: "Stores an object once the router's count of requests for it has reached a threshold.",
        parameters: &[THRESHOLD, NAMES, AGEING],
    };
}

impl Build for Mpc {
    fn build(choice: &Choice, setting: &Setting) -> Self {
        Self {
            demand: Demand::new(choice, setting),
            threshold: choice.count(THRESHOLD.name),
        }
    }

    fn memory(choice: &Choice, setting: &Setting) -> f64 {
        Demand::memory(choice, setting)
    }
}

impl Admission for Mpc {
    #[inline]
    fn prefetch(&self, key: u64) {
        self.demand.prefetch(key);
    }

    #[inline]
    fn observe(&mut self, key: u64, _: u64) -> bool {
        self.demand.count(key) >= self.threshold
    }
}
