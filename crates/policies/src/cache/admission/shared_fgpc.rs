//! FGPC whose neighbours share their counts, which Ong et al. name as future work in "FGPC:
//! Fine-Grained Popularity-based Caching Design for Content Centric Networking".
//!
//! Sharing takes no time and no packets. A request that misses at one of the routers and goes on to
//! another is counted at both.

use serde::{Deserialize, Serialize};

use super::demand::{AGEING, Demand, SharedDemand, THRESHOLD};
use super::{Admission, Offer};
use crate::cache::name_table::NAMES;
use crate::cache::{Build, Named, Setting};
use crate::support::{Need, Support};
use cachenet_base::choice::{Absent, Accepts, Choice, Kind, Parameter};

#[derive(Serialize, Deserialize)]
pub struct SharedFgpc {
    own: SharedDemand,
    #[serde(skip)]
    neighbours: Vec<SharedDemand>,
    threshold: u64,
}

impl Named for SharedFgpc {
    const KIND: Kind = Kind {
        name: "shared-fgpc",
        summary: "Like `fgpc`, with the sum of its own count and those of the nearby caches that have this policy too.",
        parameters: &[
            THRESHOLD,
            Parameter {
                name: "radius",
                accepts: Accepts::Count(0, 100_000),
                absent: Absent::Default("1"),
                help: "The most hops to a cache whose counts are added.",
            },
            NAMES,
            AGEING,
        ],
    };
    const SUPPORT: Support = Support::needing(&[Need::Neighbours]);
}

impl Build for SharedFgpc {
    fn build(choice: &Choice, setting: &Setting) -> Self {
        Self {
            own: SharedDemand::new(Demand::new(choice, setting).into()),
            neighbours: Vec::new(),
            threshold: choice.count(THRESHOLD.name),
        }
    }

    fn memory(choice: &Choice, setting: &Setting) -> f64 {
        Demand::memory(choice, setting)
    }
}

impl Admission for SharedFgpc {
    fn minds_path(&self) -> bool {
        true
    }

    fn counts(&self) -> Option<SharedDemand> {
        Some(self.own.clone())
    }

    fn consult(&mut self, neighbours: Vec<SharedDemand>) {
        self.neighbours = neighbours;
    }

    #[inline]
    fn prefetch(&self, key: u64) {
        self.own.borrow().prefetch(key);
    }

    #[inline]
    fn observe(&mut self, key: u64, _: u64) -> bool {
        let mut count = self.own.borrow_mut().count(key);
        let mut neighbours = self.neighbours.iter();
        while count < self.threshold
            && let Some(neighbour) = neighbours.next()
        {
            count += neighbour.borrow().count_so_far(key);
        }
        count >= self.threshold
    }

    #[inline]
    fn admit(&mut self, offer: &Offer) -> bool {
        offer.has_room || offer.wanted
    }
}
