//! Psaras, Chai and Pavlou, "Probabilistic In-Network Content Caching for Information-Centric
//! Networks", with the formula of Icarus 0.8.1.
//!
//! The x-th cache after whoever answered stores with the chance S / (time_window size) (x/c)^c.
//! Here c counts the caches from the client to whoever answered, and S the room in this cache,
//! those nearer the client, and the router before it.

use serde::{Deserialize, Serialize};

use super::{Admission, Offer};
use crate::cache::{Build, Named, Setting};
use cachenet_base::choice::{Absent, Accepts, Choice, Kind, Parameter};
use cachenet_base::random::{Rng, chance};

#[derive(Serialize, Deserialize)]
pub struct ProbCache {
    /// The time window times the cache's size in objects.
    need: f64,
    rng: Rng,
}

impl Named for ProbCache {
    const KIND: Kind = Kind {
        name: "probcache",
        summary: "Stores with a chance that grows with the room left on the path, and towards the client.",
        parameters: &[Parameter {
            name: "time_window",
            accepts: Accepts::Number(1e-9, 1e9),
            absent: Absent::Default("10"),
            help: "Divides the chance.",
        }],
    };
}

impl Build for ProbCache {
    const IS_RANDOM: bool = true;

    fn build(choice: &Choice, setting: &Setting) -> Self {
        Self {
            need: choice.number("time_window") * setting.slots as f64,
            rng: setting.seed.rng(),
        }
    }
}

impl Admission for ProbCache {
    fn minds_path(&self) -> bool {
        true
    }

    #[inline]
    fn admit(&mut self, offer: &Offer) -> bool {
        let (interest_path, data_path) = (offer.interest_path, offer.data_path);
        let caches =
            data_path.position + interest_path.caches - 1 + u32::from(data_path.from_cache);
        let nearness = (f64::from(data_path.position) / f64::from(caches)).powi(caches as i32);
        chance(
            &mut self.rng,
            f64::from(interest_path.room + data_path.upstream_room) / self.need * nearness,
        )
    }
}
