//! The shortest path to the closest repository. Each engine also has a fast path, which tests hold equal to this.

use super::{Header, Interest, NextHop, Strategy, View};
use crate::support::{Behaviour, Named, Support};
use cachenet_base::choice::{Choice, Kind};
use cachenet_base::random::Seed;
use cachenet_inputs::network::Network;

pub(super) struct Closest;

impl Named for Closest {
    const KIND: Kind = Kind::plain(
        "closest",
        "The shortest path to the nearest repository that holds the object.",
    );
    const SUPPORT: Support = Support {
        slotted_engine: true,
        ..Support::modelled(Behaviour::ShortestPath)
    }
    .sampled();
}

impl Strategy for Closest {
    fn new(_: &Choice, _: &Network, _: Seed) -> Self {
        Self
    }

    fn start(&mut self, _: &mut View, _: &Interest) -> Header {
        Header::CLOSEST
    }

    fn forward(&mut self, view: &mut View, interest: &Interest, next: &mut Vec<NextHop>) {
        next.extend(view.towards(interest, view.closest(interest, interest.router)));
    }
}
