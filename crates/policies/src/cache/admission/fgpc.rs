//! Ong et al., "FGPC: Fine-Grained Popularity-based Caching Design for Content Centric Networking".

use serde::{Deserialize, Serialize};

use super::{Admission, Mpc, Offer};
use crate::cache::{Build, Named, Setting};
use cachenet_base::choice::{Choice, Kind};

#[derive(Serialize, Deserialize)]
pub struct Fgpc(Mpc);

impl Named for Fgpc {
    const KIND: Kind = Kind {
        name: "fgpc",
        summary: "Stores while there is free room, and like `mpc` after that.",
        parameters: Mpc::KIND.parameters,
    };
}

impl Build for Fgpc {
    fn build(choice: &Choice, setting: &Setting) -> Self {
        Self(Mpc::build(choice, setting))
    }

    fn memory(choice: &Choice, setting: &Setting) -> f64 {
        Mpc::memory(choice, setting)
    }
}

impl Admission for Fgpc {
    #[inline]
    fn prefetch(&self, key: u64) {
        self.0.prefetch(key);
    }

    #[inline]
    fn observe(&mut self, key: u64, weight: u64) -> bool {
        self.0.observe(key, weight)
    }

    #[inline]
    fn admit(&mut self, offer: &Offer) -> bool {
        offer.has_room || offer.wanted
    }
}
