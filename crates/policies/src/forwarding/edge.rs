//! Caching at the edge alone: Fayazbakhsh et al., "Less Pain, Most of the Gain: Incrementally
//! Deployable ICN".

use super::{Header, Interest, NextHop, Strategy, View};
use crate::support::{Named, Support};
use cachenet_base::choice::{Choice, Kind};
use cachenet_base::random::Seed;
use cachenet_inputs::network::Network;

pub(super) struct Edge;

impl Named for Edge {
    const KIND: Kind = Kind::plain(
        "edge",
        "Like `closest`, but only the first cache on the path is looked up and stores.",
    );
    const SUPPORT: Support = Support::SIMULATED.unbranched().sampled();
}

impl Strategy for Edge {
    fn new(_: &Choice, _: &Network, _: Seed) -> Self {
        Self
    }

    fn start(&mut self, _: &mut View, _: &Interest) -> Header {
        Header::CLOSEST
    }

    fn forward(&mut self, view: &mut View, interest: &Interest, next: &mut Vec<NextHop>) {
        if let Some(mut hop) = view.towards(interest, view.closest(interest, interest.router)) {
            hop.header.skips_cache = interest.has_missed;
            hop.header.is_express = interest.has_missed;
            next.push(hop);
        }
    }
}
