//! Leave a copy everywhere, the default of Jacobson et al., "Networking Named Content".

use serde::{Deserialize, Serialize};

use super::Admission;
use crate::cache::Named;
use crate::support::{Behaviour, Support};
use cachenet_base::choice::Kind;

#[derive(Default, Serialize, Deserialize)]
pub struct Lce;

impl Named for Lce {
    const KIND: Kind = Kind::plain(
        "lce",
        "Leaves a copy everywhere: stores all data that passes.",
    );
    const SUPPORT: Support = Support::modelled(Behaviour::StoresAll).sampled();
}

impl Admission for Lce {}
