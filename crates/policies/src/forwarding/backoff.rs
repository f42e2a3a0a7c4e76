//! Exponential back-off on the paths to the farther repositories: Rossini and Rossi, "A dive into
//! the caching performance of Content Centric Networking".
//!
//! An Interest sets out for every holder. The branch to the closest always goes on, and any other
//! goes on after d hops with the probability beta^d. The engines join the branches that share a
//! link.

use super::{Header, Interest, NextHop, Strategy, View};
use crate::support::{Behaviour, Named, Need, Support};
use cachenet_base::choice::{Absent, Accepts, Choice, Kind, Parameter};
use cachenet_base::random::{Seed, chance};
use cachenet_inputs::network::{Destination, Network};

pub(super) struct Backoff {
    pub beta: f64,
}

impl Named for Backoff {
    const KIND: Kind = Kind {
        name: "backoff",
        summary: "The closest path always; a branch to another repository goes on with probability beta^d after d hops.",
        parameters: &[Parameter {
            name: "beta",
            accepts: Accepts::PROBABILITY,
            absent: Absent::Default("0.5"),
            help: "1 is the same as `all`. With 0 the other branches take one hop, since d starts at 0.",
        }],
    };
    const SUPPORT: Support = Support {
        needs: &[Need::FewRepositories],
        ..Support::modelled(Behaviour::ShortestPathToEach)
    };
}

/// A repository's bit among an Interest's targets. Only the packet engine puts several in one
/// header after the start, and there each repository has a bit of its own.
fn bit(repository: usize) -> u64 {
    1 << (repository % 64)
}

impl Backoff {
    /// Gives the step of the branch to `repository`, unless the branch ends here.
    fn branch(
        &self,
        view: &mut View,
        interest: &Interest,
        repository: usize,
        is_sure: bool,
    ) -> Option<NextHop> {
        let mut hop = view.towards(interest, Destination::Repository(repository as u32))?;
        hop.header.targets = bit(repository);
        hop.header.sure_targets = if is_sure { bit(repository) } else { 0 };
        (is_sure || interest.hops == 0 || chance(view.rng, self.beta.powi(interest.hops as i32)))
            .then_some(hop)
    }
}

impl Strategy for Backoff {
    fn new(choice: &Choice, _: &Network, _: Seed) -> Self {
        Self {
            beta: choice.number("beta"),
        }
    }

    fn is_random(choice: &Choice) -> bool {
        ![0.0, 1.0].contains(&choice.number("beta"))
    }

    fn start(&mut self, view: &mut View, interest: &Interest) -> Header {
        let targets = view
            .network
            .holders(interest.object, view.seed)
            .fold(0, |bits, holder| bits | bit(holder));
        let closest = view
            .network
            .closest(interest.router, interest.object, view.seed);
        Header {
            targets,
            sure_targets: if self.beta == 1.0 {
                targets
            } else {
                bit(closest)
            },
            ..Header::default()
        }
    }

    fn forward(&mut self, view: &mut View, interest: &Interest, next: &mut Vec<NextHop>) {
        let network = view.network;
        let Header {
            goal,
            mut targets,
            sure_targets,
            ..
        } = interest.header;
        if let Some(hop) = view.repository_within(interest) {
            next.push(hop);
        } else if interest.hops == 0 {
            let closest = network.closest(interest.router, interest.object, view.seed);
            for holder in network.holders(interest.object, view.seed) {
                let is_sure = self.beta == 1.0 || holder == closest;
                next.extend(self.branch(view, interest, holder, is_sure));
            }
        } else {
            let (Destination::Repository(goal) | Destination::Cache(goal)) = goal;
            while targets != 0 {
                let holder = goal as usize / 64 * 64 + targets.trailing_zeros() as usize;
                next.extend(self.branch(view, interest, holder, sure_targets & bit(holder) != 0));
                targets &= targets - 1;
            }
        }
    }
}
