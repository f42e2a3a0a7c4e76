//! The default strategy of the original CCN proposal, as Rossini and Rossi describe it in "A dive
//! into the caching performance of Content Centric Networking".
//!
//! The client's router first broadcasts the Interest to its neighbours, which answer or drop it.
//! With no answer in time, it tries its faces towards the repositories one after another, closest
//! first. Each later router does the same with the repositories whose routes from the client pass
//! it. A time-out of 0 is thus like `all`, and a long one like `closest`.

use super::{Header, Interest, NextHop, RoundTrips, Strategy, View};
use crate::support::{Named, Need, Support};
use cachenet_base::choice::{Absent, Accepts, Choice, Kind, Parameter};
use cachenet_base::random::Seed;
use cachenet_base::sorting::Arrange;
use cachenet_inputs::network::{Destination, Network};

pub(super) struct CcnDefault {
    timeout: f64,
    broadcasts: bool,
    /// A buffer for the repositories that an Interest may still head for.
    goals: Vec<Destination>,
}

impl Named for CcnDefault {
    const KIND: Kind = Kind {
        name: "ccn-default",
        summary: "Broadcasts to the neighbours, and then tries each face towards a repository in turn until one answers.",
        parameters: &[
            Parameter {
                name: "timeout",
                accepts: Accepts::Duration,
                absent: Absent::Default("10ms"),
                help: "How long a router waits for an answer before it tries the next face.",
            },
            Parameter {
                name: "broadcast",
                accepts: Accepts::Word(&["neighbours", "none"]),
                absent: Absent::Default("neighbours"),
                help: "Whom the client's router asks first. With `none`, no face is able to broadcast.",
            },
        ],
    };
    const SUPPORT: Support = Support::needing(&[Need::OwnPitEntries, Need::TimeOuts]);
}

/// The header of a broadcast Interest, which is for no repository for sure.
const BROADCAST: Header = Header {
    sure_targets: 0,
    ..Header::CLOSEST
};

impl Strategy for CcnDefault {
    fn new(choice: &Choice, _: &Network, _: Seed) -> Self {
        Self {
            timeout: choice.number("timeout"),
            broadcasts: choice.word("broadcast") == "neighbours",
            goals: Vec::new(),
        }
    }

    fn forward(&mut self, view: &mut View, interest: &Interest, next: &mut Vec<NextHop>) {
        if let Some(hop) = view.repository_within(interest) {
            return next.push(hop);
        }
        if interest.header == BROADCAST {
            return;
        }
        let network = view.network;
        if self.broadcasts && interest.hops == 0 {
            let faces = network.topology.faces(interest.router);
            next.extend(
                faces
                    .iter()
                    .map(|face| NextHop::new(face.channel, BROADCAST)),
            );
        }
        let passes_here = |goal: &Destination| {
            network
                .tree(*goal)
                .path(interest.client)
                .any(|router| router == interest.router)
        };
        let holders = network.holders(interest.object, view.seed);
        self.goals.clear();
        self.goals.extend(
            holders
                .map(|holder| Destination::Repository(holder as u32))
                .filter(passes_here),
        );
        if self.goals.len() > 1 {
            self.goals
                .arrange_by_key(|&goal| network.tree(goal).cost(interest.router));
        }
        let broadcast = next.len();
        for hop in self
            .goals
            .iter()
            .filter_map(|&goal| view.towards(interest, goal))
        {
            let tried = &next[broadcast..];
            if tried.iter().all(|earlier| earlier.channel != hop.channel) {
                let turn = tried.len() + usize::from(broadcast > 0);
                next.push(NextHop {
                    wait: turn as f64 * self.timeout,
                    ..hop
                });
            }
        }
    }

    fn longest_wait(&self, network: &Network, trips: RoundTrips) -> f64 {
        1.01 * (trips.to_repository + network.repositories.len() as f64 * self.timeout)
    }
}
