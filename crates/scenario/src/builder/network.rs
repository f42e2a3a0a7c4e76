//! The tables that describe the network: its topology, repositories, caches and routing.

use std::ops::RangeInclusive;
use std::path::Path;

use super::{Router, Routers, Value};

choice! {
    /// The routers and their links.
    Topology {
        /// Routers 1 to `nodes` in a row.
        line(nodes: u32) = "line",
        /// A line with its ends joined.
        ring(nodes: u32) = "ring",
        /// Router 1 linked to each of the others.
        star(nodes: u32) = "star",
        /// Every pair of routers linked.
        mesh(nodes: u32) = "mesh",
        /// A full tree, numbered level by level from the root, 1. The root counts among the
        /// `levels`.
        tree(arity: u32, levels: u32) = "tree",
        /// A lattice, numbered row by row.
        grid(rows: u32, columns: u32) = "grid",
        /// A grid whose rows and columns wrap around.
        torus(rows: u32, columns: u32) = "torus",
        /// Each pair of routers linked with the probability `p`.
        erdos_renyi(nodes: u32, p: f64) = "erdos-renyi",
        /// Preferential attachment, with `m` links for each new router.
        barabasi_albert(nodes: u32, m: u32) = "barabasi-albert",
        /// A random connected graph in which the share of routers with k links falls as k^-exponent.
        degrees(nodes: u32, exponent: f64) = "degrees",
        /// The Abilene backbone of 2005.
        abilene() = "abilene",
        /// The GEANT backbone.
        geant() = "geant",
    }
}

impl Topology {
    /// The topology in a file of any format that `docs/topologies.md` lists.
    pub fn file(path: impl AsRef<Path>) -> Self {
        Self::empty().with("file", path.as_ref())
    }

    /// The topology that has these links, each made by [`Link::between`].
    pub fn links(links: impl IntoIterator<Item = Link>) -> Self {
        Self::empty().with("links", Value::list(links))
    }
}

optional_table! {
    /// A link between two routers, or to a repository. What it leaves out comes from the
    /// [`Topology`].
    Link
}

impl Link {
    /// A link for [`Topology::links`].
    pub fn between(from: impl Into<Router>, to: impl Into<Router>) -> Self {
        Self::new().with("from", from.into()).with("to", to.into())
    }
}

table! {
    /// A group of repositories, which hold the originals.
    Repositories
}

impl Repositories {
    /// A repository behind each of these routers.
    pub fn at(routers: impl Into<Routers>) -> Self {
        Self::empty().with("at", routers.into())
    }

    /// Repositories behind so many routers, drawn for each replication.
    pub fn at_random(count: u32) -> Self {
        Self::empty().with("at", serde_json::json!({ "random": count }))
    }

    /// The objects that the group holds, numbered from 1.
    pub fn objects(self, range: RangeInclusive<u64>) -> Self {
        self.with("objects", format!("{}..{}", range.start(), range.end()))
    }
}

words! {
    /// A server whose rules a cache can follow.
    Server {
        /// nginx's proxy cache.
        Nginx = "nginx",
        /// Varnish.
        Varnish = "varnish",
        /// Squid's cache on disk.
        Squid = "squid",
    }
}

table! {
    /// A group of caches. It needs a size or a budget, unless it is for a plan.
    Caches
}

impl Caches {
    /// A cache at each of these routers.
    pub fn at(routers: impl Into<Routers>) -> Self {
        Self::empty().with("at", routers.into())
    }

    /// A cache at every router.
    pub fn everywhere() -> Self {
        Self::at(Routers::all())
    }

    /// The HTTP statuses that may be stored.
    pub fn statuses(self, statuses: impl IntoIterator<Item = u16>) -> Self {
        self.with("statuses", Value::list(statuses))
    }
}

words! {
    /// What routes minimise.
    RouteMetric {
        /// The number of links.
        Hops = "hops",
        /// The sum of the links' delays.
        Delay = "delay",
        /// The sum of the links' weights.
        Weight = "weight",
    }
}

optional_table! {
    /// How requests find their way.
    Routing
}

impl Routing {
    /// FIB entries that take the place of the computed ones. Each is made with [`FibRule::to`].
    pub fn fib(self, entries: impl IntoIterator<Item = FibRule>) -> Self {
        self.with("fib", Value::list(entries))
    }

    /// Strategies for some routers and objects. Each is made with [`FibRule::forwarding`].
    pub fn choices(self, choices: impl IntoIterator<Item = FibRule>) -> Self {
        self.with("choices", Value::list(choices))
    }
}

words! {
    /// Which next hops a FIB has for each repository.
    NextHops {
        /// The first hop of the shortest path.
        Shortest = "shortest",
        /// Every neighbour that can reach the repository without coming back.
        All = "all",
    }
}

table! {
    /// Next hops or a strategy for a range of objects at some routers.
    FibRule
}

impl FibRule {
    /// A rule for each of these routers.
    pub fn at(routers: impl Into<Routers>) -> Self {
        Self::empty().with("at", routers.into())
    }

    /// The objects that the rule is for. Without this, it is for all.
    pub fn objects(self, range: RangeInclusive<u64>) -> Self {
        self.with("objects", format!("{}..{}", range.start(), range.end()))
    }

    /// The neighbours that are the next hops, cheapest first.
    pub fn to(self, neighbours: impl IntoIterator<Item = impl Into<Router>>) -> Self {
        self.with(
            "to",
            Value::list(neighbours.into_iter().map(Into::<Router>::into)),
        )
    }
}
