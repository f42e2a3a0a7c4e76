//! Storing only small objects, as the size thresholds of CDNs' caches do.

use serde::{Deserialize, Serialize};

use super::{Admission, Offer};
use crate::cache::{Build, Named, Setting};
use crate::support::{Need, Support};
use cachenet_base::choice::{Absent, Accepts, Choice, Kind, Parameter};

#[derive(Serialize, Deserialize)]
pub struct SizeLimit {
    limit: u64,
}

impl Named for SizeLimit {
    const KIND: Kind = Kind {
        name: "size-limit",
        summary: "Stores only objects that are smaller than a limit.",
        parameters: &[Parameter {
            name: "limit",
            accepts: Accepts::Bytes,
            absent: Absent::Default("1MiB"),
            help: "The size of the smallest object that is not stored.",
        }],
    };
    const SUPPORT: Support = Support::needing(&[Need::Bytes]);
}

impl Build for SizeLimit {
    fn build(choice: &Choice, _: &Setting) -> Self {
        Self {
            limit: choice.count("limit"),
        }
    }
}

impl Admission for SizeLimit {
    #[inline]
    fn admit(&mut self, offer: &Offer) -> bool {
        offer.weight < self.limit
    }
}
