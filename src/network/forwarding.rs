//! Forwarding: where a miss goes. The decisions are made here, and the engines carry them out.

use rand::Rng as _;

use super::topology::{Face, Topology};
use crate::choice::{Absent, Accepts, Argument, Choice, Kind, Parameter};
use crate::random::{Rng, below, chance};

pub(crate) const KINDS: &[&Kind] = &[
    &Kind::plain("closest", "The shortest path to the nearest repository that holds the object."),
    &Kind::plain("all", "Shortest paths to every repository that holds the object, at once."),
    &Kind {
        name: "backoff",
        summary: "The closest path always; a branch to another repository goes on with probability beta^d \
                  after d hops.",
        parameters: &[Parameter {
            name: "beta",
            accepts: Accepts::PROBABILITY,
            absent: Absent::Default("0.5"),
            help: "1 is the same as `all`. With 0 the other branches take one hop, since d starts at 0.",
        }],
    },
    &Kind {
        name: "random-walk",
        summary: "To a neighbour drawn uniformly, until a cache or a repository has the object.",
        parameters: &[Parameter {
            name: "max_hops",
            accepts: Accepts::Count(1, 10_000_000),
            absent: Absent::Default("100000"),
            help: "A walk this long is given up, and counts against availability.",
        }],
    },
    &Kind {
        name: "flood",
        summary: "Packet engine only. Floods an object's first Interest, sends later ones where the answer came from, and \
                  floods again when the answer's distance changes.",
        parameters: &[Parameter {
            name: "prefer",
            accepts: Accepts::Word(&["first", "fewest-hops"]),
            absent: Absent::Default("first"),
            help: "Which answer to follow: the `first` to come, or that from the `fewest-hops`.",
        }],
    },
    &Kind::plain("edge", "Like `closest`, but only the first cache on the path is looked up and stores."),
    &Kind::plain(
        "nearest-replica",
        "Straight to whichever cache or repository has the object at the least delay, as if by an oracle.",
    ),
    &Kind {
        name: "hash",
        summary: "Request engine only. To the one cache that a hash of the object names, and from there to the repository.",
        parameters: &[
            Parameter {
                name: "mode",
                accepts: Accepts::Word(&["symmetric", "asymmetric", "multicast", "hybrid-am", "hybrid-sm"]),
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
    },
];

/// How Data returns from a repository under hash routing.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Reply {
    Symmetric,
    Asymmetric,
    Multicast,
    HybridAm { max_stretch: f64 },
    HybridSm,
}

/// The strategies of Rossini and Rossi, "A dive into the caching performance of Content Centric Networking",
/// and the walk of Min et al., "Performance Evaluation of Information-Centric Networking for Multimedia Services".
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum Forwarding {
    Closest,
    /// Towards every holder; `all` is the case of `beta` 1.
    Branching {
        beta: f64,
    },
    RandomWalk {
        max_hops: u32,
    },
    Flood {
        fewest_hops: bool,
    },
    Edge,
    NearestReplica,
    Hash(Reply),
}

impl Forwarding {
    /// From a choice among [`KINDS`].
    pub fn new(choice: &Choice) -> Self {
        match choice.name() {
            "closest" => Self::Closest,
            "all" => Self::Branching { beta: 1.0 },
            "backoff" => Self::Branching { beta: choice.number("beta") },
            "random-walk" => Self::RandomWalk { max_hops: choice.count("max_hops") as u32 },
            "flood" => {
                Self::Flood { fewest_hops: choice.get("prefer") == Some(&Argument::Word("fewest-hops")) }
            }
            "edge" => Self::Edge,
            "nearest-replica" => Self::NearestReplica,
            _ => Self::Hash(match choice.get("mode") {
                Some(Argument::Word("asymmetric")) => Reply::Asymmetric,
                Some(Argument::Word("multicast")) => Reply::Multicast,
                Some(Argument::Word("hybrid-am")) => {
                    Reply::HybridAm { max_stretch: choice.number("max_stretch") }
                }
                Some(Argument::Word("hybrid-sm")) => Reply::HybridSm,
                _ => Reply::Symmetric,
            }),
        }
    }

    /// Whether it needs routes to the caches.
    pub fn seeks_caches(self) -> bool {
        matches!(self, Self::NearestReplica | Self::Hash(_))
    }

    pub fn is_random(self) -> bool {
        matches!(self, Self::RandomWalk { .. } | Self::Hash(_))
            || matches!(self, Self::Branching { beta } if beta > 0.0 && beta < 1.0)
    }
}

/// Whether a branch to a repository other than the closest goes on after `hops` hops.
pub(crate) fn branch_goes_on(beta: f64, hops: u32, rng: &mut Rng) -> bool {
    beta == 1.0 || hops == 0 || chance(rng, beta.powi(hops as i32))
}

/// The next step of a random walk at `router`, unless it has no links.
pub(crate) fn random_face(topology: &Topology, router: u32, rng: &mut Rng) -> Option<Face> {
    let faces = topology.faces(router);
    faces.get(below(rng.next_u64(), faces.len() as u64).0 as usize).copied()
}
