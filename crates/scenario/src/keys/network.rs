//! The keys that describe the network: its topology, repositories, caches and routing.

use std::time::Duration;

use super::{Key, Table};
use crate::builder::*;

keys! {
    TOPOLOGY "topology" "`[topology]`" for Topology {
        /// A generator or a built-in network, with its parameters beside it.
        kind: "generator";
        /// A topology file, in place of `kind`.
        file: "text";
        /// In place of `kind`: a list of `[1, 2]`, `[1, 2, "5ms"]` or tables.
        links: "[link / pair]";
        /// In place of `kind`: a graph in NetworkX's node-link form.
        graph: "table";
        /// The one-way delay of a link that states none.
        delay: "text".default("1ms") => Duration;
        /// The bandwidth, each way, of a link that states none.
        bandwidth: "text".default("unlimited") => Bandwidth;
        /// The chance that one crossing fails, for a link that states none.
        loss: "number".default("0.0") => f64;
        /// The cost under `routing.metric = "weight"` of a link that states none.
        weight: "number".default("1.0") => f64;
        /// The packets that may wait for a link that states no queue.
        queue: "number".otherwise("`packet.queue`") => u64;
        /// Gives every link the `delay`, `bandwidth` and `loss` of this table, whatever it states.
        uniform: "flag".default("false") => bool;
        /// Keeps only the largest connected part.
        largest_component: "flag".default("false") => bool;
        /// Gives each link the queue that its topology file states.
        file_queues: "flag".unshown("false").ndnsim("true") => bool;
        /// For a random kind: answers on so many graphs, and gives the spread between them.
        graphs: "number" => u64;
    }
}

keys! {
    LINK "link" "An item of `topology.links`" for Link {
        /// One router.
        from: "text".otherwise("required");
        /// The other router.
        to: "text".otherwise("required");
        /// The link's delay, one way.
        delay: "text" => Duration;
        /// The link's bandwidth, each way.
        bandwidth: "text" => Bandwidth;
        /// The chance that one crossing fails.
        loss: "number" => f64;
        /// The link's routing cost.
        weight: "number" => f64;
        /// The packets that may wait for the link, each way.
        queue: "number" => u64;
    }
}

/// A repository's link has the properties of any link, but not its two ends.
pub const REPOSITORY_LINK: Table = Table {
    name: "repository_link",
    heading: "`repositories.link`",
    keys: LINK.keys.split_at(2).1,
};

keys! {
    REPOSITORIES "repositories" "`[[repositories]]`" for Repositories {
        /// The routers that have a repository behind them. A router's cache is looked up before its repository.
        at: "text | [text] | random_routers".otherwise("required with several routers");
        /// Puts a link between the router and the repository, which takes what it leaves out from `[topology]`.
        /// Without it, the repository is in the router, with no hop and no delay.
        link: "repository_link" => Link;
        /// The range of objects that the group holds, such as `1..250`, with both ends. Either end may be left open.
        /// With a trace, these are the numbers that it has for objects.
        objects: "text".default("all");
        /// Puts each object at just one of the group's repositories, drawn for each replication.
        split: "flag".default("false") => bool;
    }
}

keys! {
    RANDOM_ROUTERS "random_routers" "`repositories.at` as a table" {
        /// So many different routers, drawn for each replication among those that have no repository yet.
        random: "number".otherwise("required");
    }
}

keys! {
    CACHES "caches" "`[[caches]]`" for Caches {
        /// The routers of the group.
        at: "text | [text]".default("all");
        /// The size of each cache. A bare number counts objects, whatever their sizes, and 0 is no cache. Or write
        /// `10GB`, `100000 chunks`, or `0.1%` of the catalog's bytes.
        size: "text".otherwise("required") => Size;
        /// In place of `size`, and written like it: the total for the group's routers.
        budget: "text" => Size;
        /// How a budget is shared out. The shares are whole, and sum to the budget.
        placement: "placement".default("uniform") => Placement;
        /// What leaves a full cache.
        replacement: "replacement".default("lru") => Replacement;
        /// What enters a cache.
        admission: "admission".default("lce") => Admission;
        /// Where fetches take time: whether a request for an object on its way waits for that fetch. Otherwise the
        /// request is sent on.
        collapse: "flag".unshown("true") => bool;
        /// The log of the group's one cache, which gives its observed hit ratio.
        log: "text | [text] | trace" => Trace;
        /// Takes HTTP's rules, and this server's stock values for the keys below: `nginx`, `varnish` or `squid`.
        like: "(nginx varnish squid)" => Server;
        /// How long a copy is fresh. A logged `s-maxage` or `max-age` goes before it.
        ttl: "text".unshown("unlimited") => Duration;
        /// How long a stale copy is still served, as a hit, while it is fetched again. Then it frees its room at once.
        grace: "text".unshown("0") => Duration;
        /// How long a copy stays with no request. nginx's `inactive` is 10 minutes unless it is configured.
        inactive: "text".unshown("unlimited") => Duration;
        /// Whether a copy from another such cache is as old as that one, in whole seconds, as by the `Age` header.
        inherit_age: "flag".unshown("false") => bool;
        /// The bytes that each object takes besides its own.
        overhead: "text".unshown("0") => Size;
        /// The room that an object takes is rounded up to a multiple of these bytes.
        block: "text".unshown("1") => Size;
        /// Lets an `lru` cache overfill, and trims it at this interval. Other policies evict at once.
        evict_every: "text".unshown("0") => Duration;
        /// The share of its size to which the cache is trimmed.
        evict_to: "text".unshown("1") => f64;
        /// With 2 s, a hit moves a copy to the front of the LRU list at most once in two seconds.
        lru_interval: "text".unshown("0") => Duration;
        /// With 2, an object is stored at its second request. Until then it has a counter that takes no room, and is
        /// evicted like an object.
        min_uses: "number".unshown("1") => u32;
        /// The HTTP statuses that may be stored. A 206 or a 304 counts as 200.
        statuses: "text | [number]".unshown("any");
    }
}

keys! {
    ROUTING "routing" "`[routing]`" for Routing {
        /// Where a miss goes. The default is `best-route` beside any of the last three keys.
        forwarding: "forwarding".default("closest").ndnsim("best-route") => Forwarding;
        /// What routes minimise: `hops`, `delay` or `weight`.
        metric: "(hops delay weight)".default("hops").ndnsim("weight") => RouteMetric;
        /// A FIB has the first hop to each repository that holds an object. `all` adds every neighbour with a way
        /// around the router.
        next_hops: "(shortest all)".unshown("shortest") => NextHops;
        /// Next hops written by hand. Where rules overlap, the later one counts.
        fib: "fib_rule | [fib_rule]";
        /// Other strategies for some routers and objects. Where rules overlap, the later one counts.
        choices: "strategy_rule | [strategy_rule]";
    }
}

keys! {
    FIB_RULE "fib_rule" "An item of `routing.fib`" {
        /// The routers that the rule is for.
        at: "text | [text]".default("all");
        /// The range of objects that the rule is for.
        objects: "text".default("all");
        /// The next hops, cheapest first.
        to: "text | [text]".otherwise("required");
    }
}

keys! {
    STRATEGY_RULE "strategy_rule" "An item of `routing.choices`" for FibRule {
        /// The routers that the rule is for.
        at: "text | [text]".default("all");
        /// The range of objects that the rule is for.
        objects: "text".default("all");
        /// The strategy, which must be one that has a FIB.
        forwarding: "forwarding".otherwise("required") => Forwarding;
    }
}
