//! The choices of popularity, arrivals, policies and forwarding. `docs/kinds.md` lists every
//! parameter.

use std::path::Path;
use std::time::Duration;

use super::{Size, Value};

choice! {
    /// How requests are shared among the objects.
    Popularity {
        /// Object k is requested in proportion to k^-alpha.
        zipf(alpha: f64) = "zipf",
        /// Object k is requested in proportion to (k + q)^-alpha.
        zipf_mandelbrot(alpha: f64, q: f64) = "zipf-mandelbrot",
        /// The `top` fraction of the objects takes this `share` of the requests, at every scale.
        pareto(top: f64, share: f64) = "pareto",
        /// Popularity falls in equal steps, and the first object has `ratio` times that of the
        /// last.
        linear(ratio: f64) = "linear",
        /// All objects are equally popular.
        uniform() = "uniform",
        /// Classes of equally popular objects, where class k is requested in proportion to
        /// k^-alpha.
        classes(count: u64, alpha: f64) = "classes",
        /// A count or weight for each object, from a file.
        table(file: &Path) = "table",
    }
}

choice! {
    /// How requests are spaced in time.
    Arrivals {
        /// Independent requests at a steady rate.
        poisson() = "poisson",
        /// Each client asks at regular gaps.
        periodic() = "periodic",
        /// Poisson sources that switch on and off, for these mean times.
        ipp(on: Duration, off: Duration) = "ipp",
        /// Objects are born at random, and requested for their `lifetime`.
        shot_noise(lifetime: Duration) = "shot-noise",
    }
}

choice! {
    /// What leaves a full cache.
    Replacement {
        /// Evicts the object requested longest ago.
        lru() = "lru",
        /// Evicts the object stored longest ago.
        fifo() = "fifo",
        /// Evicts an object drawn uniformly.
        random() = "random",
        /// Keeps the objects requested most often, counting requests for absent ones too.
        lfu() = "lfu",
        /// Evicts the object with the fewest hits since it was stored.
        in_cache_lfu() = "in-cache-lfu",
        /// Segmented LRU.
        slru() = "slru",
        /// A hit moves an object one place up a list.
        climb() = "climb",
        /// FIFO with a second chance for an object that was hit.
        clock() = "clock",
        /// A hand sweeps from old to new, and evicts the first object with no hit since it last
        /// passed.
        sieve() = "sieve",
        /// A small FIFO queue tries out newcomers for the main one.
        s3_fifo() = "s3-fifo",
        /// Adaptive replacement.
        arc() = "arc",
        /// An LRU window before a main cache that admits by frequency.
        w_tinylfu() = "w-tinylfu",
        /// Keeps an object for a set time.
        ttl(ttl: Duration) = "ttl",
        /// Evicts the object whose next request in the trace is farthest off.
        belady() = "belady",
        /// A FIFO queue tries out newcomers for an LRU list.
        two_q() = "2q",
        /// Keeps the objects whose last two requests were closest together.
        lirs() = "lirs",
        /// Evicts the object with the fewest requests for its size.
        gdsf() = "gdsf",
        /// Evicts the object with the least expected hits for its room and time.
        lhd() = "lhd",
        /// Evicts the object with the largest product of size and distance to its next request.
        belady_size() = "belady-size",
    }
}

choice! {
    /// What enters a cache.
    Admission {
        /// Leaves a copy everywhere.
        lce() = "lce",
        /// Stores nothing.
        none() = "none",
        /// Each cache stores with the probability `p`.
        probability(p: f64) = "probability",
        /// Leaves a copy in the first cache after whoever answered.
        lcd() = "lcd",
        /// Stores an object whose name is still in an LRU list of requested names.
        two_lru() = "two-lru",
        /// Stores an object once it has been requested `threshold` times.
        mpc(threshold: u64) = "mpc",
        /// Stores while there is free room, and like [`mpc`](Self::mpc) after that.
        fgpc(threshold: u64) = "fgpc",
        /// Like [`fgpc`](Self::fgpc), with a threshold of `beta` times the mean demand per slot.
        d_fgpc(beta: f64) = "d-fgpc",
        /// Like [`fgpc`](Self::fgpc), with the counts of the caches within `radius` hops added.
        shared_fgpc(threshold: u64, radius: u32) = "shared-fgpc",
        /// Stores with a chance that grows with the room on the path, and towards the client.
        probcache() = "probcache",
        /// Only the cache of highest betweenness on the way back stores.
        betweenness() = "betweenness",
        /// One cache on the way back, drawn uniformly, stores.
        random_choice() = "random-choice",
        /// Stores only objects that are smaller than `limit`.
        size_limit(limit: Size) = "size-limit",
        /// Stores with a chance that falls with the object's size, and tunes how fast.
        adaptsize() = "adaptsize",
    }
}

choice! {
    /// How a budget of storage is shared among routers.
    Placement {
        /// Equal shares.
        uniform() = "uniform",
        /// Shares in proportion to each router's links.
        degree() = "degree",
        /// Shares in proportion to the shortest paths through each router.
        betweenness() = "betweenness",
        /// Equal shares for the routers nearest the clients.
        edge() = "edge",
        /// Equal shares for the most central `share` of the routers.
        top(share: f64) = "top",
        /// Equal shares for a `share` of the routers, drawn at random.
        random(share: f64) = "random",
    }
}

choice! {
    /// Where a miss goes.
    Forwarding {
        /// Along the shortest path to the nearest repository that holds the object.
        closest() = "closest",
        /// To every repository that holds the object, at once.
        all() = "all",
        /// To the closest repository, and towards the others with probability beta^d after d hops.
        backoff(beta: f64) = "backoff",
        /// To a neighbour drawn uniformly.
        random_walk() = "random-walk",
        /// Floods an object's first Interest, and sends later ones where the answer came from.
        flood() = "flood",
        /// Tries the faces towards the repositories in turn, each after this `timeout`.
        ccn_default(timeout: Duration) = "ccn-default",
        /// Along the shortest path, on which only the first cache is used.
        edge() = "edge",
        /// To the nearest cache or repository that has the object.
        nearest_replica() = "nearest-replica",
        /// To the cache that a hash of the object names.
        hash() = "hash",
        /// Hash routing within so many clusters of nearby caches.
        clustered_hash(clusters: u64) = "clustered-hash",
        /// To the one cache that is nearest to the client.
        partition() = "partition",
        /// To the cheapest next hop in the FIB, and to another for a retransmission.
        best_route() = "best-route",
        /// To every next hop in the FIB.
        multicast() = "multicast",
        /// To a next hop drawn uniformly from the FIB.
        random() = "random",
        /// To the next hop with the least smoothed round trip.
        asf() = "asf",
    }
}
