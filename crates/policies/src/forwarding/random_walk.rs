//! The random walk of Min et al., "Performance Evaluation of Information-Centric Networking for
//! Multimedia Services".

use rand::Rng as _;

use super::{Interest, NextHop, RoundTrips, Strategy, View};
use crate::support::{Behaviour, Named, Need, Support};
use cachenet_base::choice::{Absent, Accepts, Choice, Kind, Parameter};
use cachenet_base::random::{Seed, below};
use cachenet_inputs::network::{NONE, Network};

pub(super) struct RandomWalk {
    pub max_hops: u32,
}

impl Named for RandomWalk {
    const KIND: Kind = Kind {
        name: "random-walk",
        summary: "To a neighbour drawn uniformly, until a cache or a repository has the object.",
        parameters: &[Parameter {
            name: "max_hops",
            accepts: Accepts::Count(1, 10_000_000),
            absent: Absent::Default("100000"),
            help: "A walk this long is given up, and counts against availability.",
        }],
    };
    const SUPPORT: Support = Support {
        needs: &[Need::OwnPitEntries],
        never_branches: true,
        ..Support::modelled(Behaviour::RandomWalk)
    };
}

impl Strategy for RandomWalk {
    fn new(choice: &Choice, _: &Network, _: Seed) -> Self {
        Self {
            max_hops: choice.count("max_hops") as u32,
        }
    }

    fn is_random(_: &Choice) -> bool {
        true
    }

    fn forward(&mut self, view: &mut View, interest: &Interest, next: &mut Vec<NextHop>) {
        match view.repository_here(interest) {
            Some(hop) if hop.channel == NONE => next.push(hop),
            _ if interest.hops >= self.max_hops => {}
            Some(hop) => next.push(hop),
            None => {
                let faces = view.network.topology.faces(interest.router);
                let face = faces.get(below(view.rng.next_u64(), faces.len() as u64).0 as usize);
                next.extend(face.map(|face| NextHop::new(face.channel, interest.header)));
            }
        }
    }

    /// Routers times links bounds a walk's mean length, and few walks take thirty times their mean.
    fn longest_wait(&self, network: &Network, trips: RoundTrips) -> f64 {
        let long_walk = 30.0 * (network.topology.len() * network.channels() / 2) as f64;
        f64::from(self.max_hops).min(long_walk) * trips.to_repository.max(trips.over_link)
    }
}
