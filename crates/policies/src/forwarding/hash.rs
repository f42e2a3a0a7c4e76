//! Hash routing: Saino, Psaras and Pavlou, "Hash-routing Schemes for Information Centric
//! Networking".
//!
//! An Interest goes to the one cache that owns its object, and after a miss on to that cache's
//! closest repository. The modes differ in how the Data comes back. The *fork* is where its ways to
//! the owner and to the client part.

use super::waypoints::{owner_among, set_out, step_by_one_cache};
use super::{DirectReply, Header, Interest, NextHop, RoundTrips, Strategy, View};
use crate::support::{Named, Need, Support};
use cachenet_base::choice::{Absent, Accepts, Choice, Kind, Parameter};
use cachenet_base::error::Result;
use cachenet_base::random::Seed;
use cachenet_inputs::network::topology::Topology;
use cachenet_inputs::network::{Destination, Network, centrality};

#[derive(Clone, Copy, PartialEq)]
enum Mode {
    Symmetric,
    Asymmetric,
    Multicast,
    /// Data is multicast if the branch from the fork to the owner has fewer hops than this, or else asymmetric.
    HybridAm(f64),
    /// Data is symmetric or multicast, whichever crosses fewer links.
    HybridSm,
}

pub(super) struct Hash(Mode);

impl Named for Hash {
    const KIND: Kind = Kind {
        name: "hash",
        summary: "To the one cache that a hash of the object names, and from there to the repository.",
        parameters: &[
            Parameter {
                name: "mode",
                accepts: Accepts::Word(&[
                    "symmetric",
                    "asymmetric",
                    "multicast",
                    "hybrid-am",
                    "hybrid-sm",
                ]),
                absent: Absent::Default("symmetric"),
                help: "How Data returns after a miss: through that cache (`symmetric`), directly (`asymmetric`), or both \
                       (`multicast`). `hybrid-am` multicasts if the branch is short, and `hybrid-sm` if that takes fewer hops.",
            },
            Parameter {
                name: "max_stretch",
                accepts: Accepts::PROBABILITY,
                absent: Absent::Default("0.2"),
                help: "For `hybrid-am`: a branch is short below this share of the topology's diameter.",
            },
        ],
    };
    const SUPPORT: Support = Support::needing(&[Need::RoutesToCaches, Need::OwnPitEntries])
        .unbranched()
        .sampled();
}

/// Gives the cache that owns `object`, or `None` if there are no caches.
fn owner(view: &View, object: u64) -> Option<Destination> {
    let caches = view.network.caches.routers.len();
    (caches > 0).then(|| Destination::Cache(owner_among(caches, object, view.seed) as u32))
}

impl Strategy for Hash {
    fn new(choice: &Choice, network: &Network, _: Seed) -> Self {
        Self(match choice.word("mode") {
            "symmetric" => Mode::Symmetric,
            "asymmetric" => Mode::Asymmetric,
            "multicast" => Mode::Multicast,
            "hybrid-am" => Mode::HybridAm(
                choice.number("max_stretch") * f64::from(network.topology.diameter()),
            ),
            "hybrid-sm" => Mode::HybridSm,
            mode => unreachable!("`hash` declares no mode {mode}"),
        })
    }

    fn is_random(_: &Choice) -> bool {
        true
    }

    fn check(choice: &Choice, topology: &Topology) -> Result<()> {
        if choice.word("mode") == "hybrid-am" {
            centrality::check_size(topology, "the diameter")
        } else {
            Ok(())
        }
    }

    fn start(&mut self, view: &mut View, interest: &Interest) -> Header {
        set_out(view, interest, owner(view, interest.object))
    }

    fn forward(&mut self, view: &mut View, interest: &Interest, next: &mut Vec<NextHop>) {
        next.extend(step_by_one_cache(view, interest));
    }

    fn reply(&self, view: &View, interest: &Interest) -> Option<DirectReply> {
        let from = interest.header.goal;
        if self.0 == Mode::Symmetric || matches!(from, Destination::Cache(_)) {
            return None;
        }
        let client = interest.client;
        let cache = owner(view, interest.object)?;
        let owner = view.network.router_of(cache);
        let routes = view.network.tree(from);
        if !(routes.reaches(owner) && routes.reaches(client)) {
            return None;
        }
        let fork = routes.fork(owner, client);
        let hops_from_fork =
            |router: u32| routes.steps[router as usize].hops - routes.steps[fork as usize].hops;
        let owner_gets_copy = match self.0 {
            Mode::Symmetric => return None,
            Mode::HybridSm if view.network.length(client, cache).1 <= hops_from_fork(client) => {
                return None;
            }
            Mode::HybridSm | Mode::Multicast => true,
            Mode::HybridAm(short) => f64::from(hops_from_fork(owner)) < short,
            Mode::Asymmetric => false,
        };
        let copies = Vec::from_iter(owner_gets_copy.then_some(owner));
        Some(DirectReply { from, copies })
    }

    fn foreseen_cache(&self, network: &Network, seed: Seed, object: u64) -> Option<u32> {
        let caches = network.caches.routers.len();
        (caches > 0).then(|| owner_among(caches, object, seed) as u32)
    }

    fn longest_wait(&self, _: &Network, trips: RoundTrips) -> f64 {
        1.01 * (trips.to_cache + trips.to_repository)
    }
}
