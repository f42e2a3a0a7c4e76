//! A user's [strategy](policy::Forwarding) in the place of a built-in one.

use super::random_walk::RandomWalk;
use super::{Interest, NextHop, RoundTrips, Strategy, View};
use crate::custom::Guarded;
use crate::policy::{self, Neighbour};
use cachenet_base::choice::Choice;
use cachenet_base::error::Error;
use cachenet_base::random::{Purpose, Seed};
use cachenet_inputs::network::Network;

/// An Interest that has made so many hops is taken to be in a loop.
const MAX_HOPS: u32 = 100_000;

pub(super) struct Custom {
    strategy: Guarded<dyn policy::Forwarding>,
    /// A buffer for the neighbours of a router.
    neighbours: Vec<Neighbour>,
}

impl Strategy for Custom {
    fn new(choice: &Choice, network: &Network, seed: Seed) -> Self {
        let names = network
            .topology
            .routers
            .iter()
            .map(|router| router.name.clone())
            .collect();
        Self {
            strategy: Guarded::new(choice, 0, seed.of(Purpose::Forwarding), names),
            neighbours: Vec::new(),
        }
    }

    fn is_random(_: &Choice) -> bool {
        true
    }

    fn forward(&mut self, view: &mut View, interest: &Interest, next: &mut Vec<NextHop>) {
        if let Some(hop) = view.repository_here(interest) {
            return next.push(hop);
        }
        let topology = &view.network.topology;
        let faces = topology.faces(interest.router);
        self.neighbours.clear();
        for face in faces {
            let router = face.neighbour;
            self.neighbours.push(Neighbour {
                router,
                delay_s: topology.properties(face.channel).delay,
                hops_to_repository: view.network.tree(view.closest(interest, router)).steps
                    [router as usize]
                    .hops,
                has_copy: (view.has_copy)(router),
            });
        }
        let shown = policy::Interest {
            object: interest.object,
            router: interest.router,
            client: interest.client,
            previous: faces
                .iter()
                .find(|face| face.channel == interest.way_back)
                .map(|face| face.neighbour),
            hops: interest.hops,
            neighbours: &self.neighbours,
        };
        let hop = self
            .strategy
            .ask(|strategy| match strategy.next_hop(&shown)? {
                policy::NextHop::Nowhere => Ok(None),
                _ if interest.hops >= MAX_HOPS => Err(Error::input(
                    "it has sent a request over 100,000 links",
                )
                .with_help("let it head for the repository, or give up, once `hops` is large")),
                policy::NextHop::TowardsRepository => {
                    Ok(view.towards(interest, view.closest(interest, interest.router)))
                }
                policy::NextHop::Neighbour(router) => {
                    match faces.iter().find(|face| face.neighbour == router) {
                        Some(face) => Ok(Some(NextHop::new(face.channel, interest.header))),
                        None => Err(Error::input(format!(
                            "it sends a request from router {} to {router}, which is no neighbour",
                            interest.router
                        ))
                        .with_help("choose the `router` of one of the Interest's `neighbours`")),
                    }
                }
            });
        next.extend(hop.flatten());
    }

    /// Nothing is known of the ways of a user's strategy, so it is given as long as a random walk.
    fn longest_wait(&self, network: &Network, trips: RoundTrips) -> f64 {
        RandomWalk { max_hops: MAX_HOPS }.longest_wait(network, trips)
    }
}
