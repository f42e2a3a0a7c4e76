//! Hash routing within clusters: Saino, "On the Design of Efficient Caching Systems".
//!
//! Each cluster of routers has its own owner of every object. An Interest tries the owner in its
//! client's cluster, and then perhaps those along the shortest chain of clusters to the repository.
//! The header's stage is the cluster being tried.

use super::waypoints::{is_at_cache, owner_among, set_out, step};
use super::{DirectReply, Header, Interest, NextHop, RoundTrips, Strategy, View};
use crate::support::{Named, Need, Support};
use cachenet_base::choice::{Absent, Accepts, Choice, Kind, Parameter};
use cachenet_base::random::Seed;
use cachenet_inputs::network::clusters::Clusters;
use cachenet_inputs::network::{Destination, Network};

pub(super) struct ClusteredHash {
    clusters: Clusters,
    /// Whether Data returns through the owners that missed.
    is_symmetric: bool,
    /// Whether the owners that missed get copies of Data that returns directly.
    multicasts: bool,
    tries_every_cluster: bool,
}

impl Named for ClusteredHash {
    const KIND: Kind = Kind {
        name: "clustered-hash",
        summary: "Hash routing within clusters of nearby caches, each of which has its own owner of every object.",
        parameters: &[
            Parameter {
                name: "clusters",
                accepts: Accepts::Count(1, 1000),
                absent: Absent::Default("2"),
                help: "How many clusters to form by delay; at most one for each cache.",
            },
            Parameter {
                name: "mode",
                accepts: Accepts::Word(&["symmetric", "asymmetric", "multicast"]),
                absent: Absent::Default("symmetric"),
                help: "How Data returns: through the owners that missed (`symmetric`), directly (`asymmetric`), or both (`multicast`).",
            },
            Parameter {
                name: "inter_cluster",
                accepts: Accepts::Word(&["lce", "edge"]),
                absent: Absent::Default("lce"),
                help: "Which owners are tried: that of every cluster on the way (`lce`), or only that of the client's (`edge`).",
            },
        ],
    };
    const SUPPORT: Support = Support::needing(&[
        Need::RoutesToCaches,
        Need::SearchFromEachCache,
        Need::OwnPitEntries,
    ])
    .unbranched();
}

impl ClusteredHash {
    fn owner(&self, view: &View, cluster: u32, object: u64) -> Destination {
        let members = &self.clusters.caches[cluster as usize];
        Destination::Cache(members[owner_among(members.len(), object, view.seed)])
    }

    /// Gives the cluster to try after `cluster`, if there is one.
    fn cluster_after(&self, view: &View, interest: &Interest, cluster: u32) -> Option<u32> {
        let repository = view
            .network
            .router_of(view.closest(interest, interest.client));
        self.clusters
            .next_towards(cluster, self.clusters.of_router(repository)?)
            .filter(|_| self.tries_every_cluster)
    }
}

impl Strategy for ClusteredHash {
    fn new(choice: &Choice, network: &Network, _: Seed) -> Self {
        Self {
            clusters: Clusters::form(network, choice.count("clusters") as usize),
            is_symmetric: choice.word("mode") == "symmetric",
            multicasts: choice.word("mode") == "multicast",
            tries_every_cluster: choice.word("inter_cluster") == "lce",
        }
    }

    fn is_random(_: &Choice) -> bool {
        true
    }

    fn start(&mut self, view: &mut View, interest: &Interest) -> Header {
        let cluster = self.clusters.of_router(interest.router);
        let owner = cluster.map(|cluster| self.owner(view, cluster, interest.object));
        Header {
            stage: cluster.unwrap_or_default(),
            ..set_out(view, interest, owner)
        }
    }

    fn forward(&mut self, view: &mut View, interest: &Interest, next: &mut Vec<NextHop>) {
        let mut onward = *interest;
        let header = &mut onward.header;
        if is_at_cache(view, header.goal, interest.router) {
            let cluster = self.cluster_after(view, interest, header.stage);
            header.stage = cluster.unwrap_or(header.stage);
            header.goal = match cluster {
                Some(cluster) => self.owner(view, cluster, interest.object),
                None => view.closest(interest, interest.router),
            };
        }
        next.extend(step(view, &onward, onward.header.goal));
    }

    fn reply(&self, view: &View, interest: &Interest) -> Option<DirectReply> {
        let from = interest.header.goal;
        let first = self
            .clusters
            .of_router(interest.client)
            .filter(|_| !self.is_symmetric)?;
        let chain = std::iter::successors(Some(first), |&cluster| {
            self.cluster_after(view, interest, cluster)
        });
        let mut missed = chain
            .map(|cluster| self.owner(view, cluster, interest.object))
            .take_while(|&owner| owner != from)
            .map(|owner| view.network.router_of(owner))
            .peekable();
        missed.peek()?;
        let copies = missed.take_while(|_| self.multicasts).collect();
        Some(DirectReply { from, copies })
    }

    fn longest_wait(&self, _: &Network, trips: RoundTrips) -> f64 {
        1.01 * (self.clusters.caches.len() as f64 * trips.to_cache + trips.to_repository)
    }
}
