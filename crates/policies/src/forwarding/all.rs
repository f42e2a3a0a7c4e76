//! Every repository at once: Rossini and Rossi, "A dive into the caching performance of Content
//! Centric Networking".

use super::backoff::Backoff;
use super::{Header, Interest, NextHop, Strategy, View};
use crate::support::{Named, Support};
use cachenet_base::choice::{Choice, Kind};
use cachenet_base::random::Seed;
use cachenet_inputs::network::Network;

/// This is [`Backoff`] with branches that never give up.
pub(super) struct All(Backoff);

impl Named for All {
    const KIND: Kind = Kind::plain(
        "all",
        "Shortest paths to every repository that holds the object, at once.",
    );
    const SUPPORT: Support = Backoff::SUPPORT;
}

impl Strategy for All {
    fn new(_: &Choice, _: &Network, _: Seed) -> Self {
        Self(Backoff { beta: 1.0 })
    }

    fn start(&mut self, view: &mut View, interest: &Interest) -> Header {
        self.0.start(view, interest)
    }

    fn forward(&mut self, view: &mut View, interest: &Interest, next: &mut Vec<NextHop>) {
        self.0.forward(view, interest, next);
    }
}
