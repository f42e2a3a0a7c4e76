//! The keys that say how a scenario is answered: the run, the packet engine, the model, the output and the prices.

use std::time::Duration;

use super::{Key, Table};
use crate::builder::*;

keys! {
    RUN "run" "`[run]`" for Run {
        /// The simulator: `request`, `packet` or `slotted`.
        engine: "engine".default("request").ndnsim("packet") => Engine;
        /// With `timed`, a fetch lasts its path's delay in the request engine, as it always does in the packet engine.
        fetches: "(instant timed)".unshown("instant") => Fetches;
        /// The length of a slot in the slotted engine.
        slot: "text".default("1s") => Duration;
        /// The order of a slot's requests in the slotted engine: `shuffled` or `sweep`.
        order: "(shuffled sweep)".default("shuffled") => Order;
        /// The object requests of the warm-up, network-wide, or its duration, or `auto`. With a trace, the default is 0.
        warmup: "text".default("auto") => impl Into<Period> as Period;
        /// The most requests that an automatic warm-up takes.
        max_warmup: "text".otherwise("2e7, or 100 for each slot of cache if that is more") => u64;
        /// The object requests to measure, network-wide, or a duration. With a trace, the default is `all`.
        measure: "text".default("1000000") => impl Into<Period> as Period;
        /// The number of independent runs.
        replications: "number".default("10") => u64;
        /// Adds replications until the 95% intervals are within this share of their means, such as `1%`.
        precision: "text" => f64;
        /// The metrics that must reach the precision. In the slotted engine, the default is `local_hit_ratio`.
        precision_of: "metric | [metric]".default("['hit_ratio', 'delay_ms']");
        /// The most replications that a precision leads to.
        max_replications: "number".otherwise("1000, or `replications` if that is more") => u64;
        /// The seed from which every random stream derives. `--seed` sets it too.
        seed: "number".default("1") => u64;
    }
}

keys! {
    PACKET "packet" "`[packet]`" for Packet {
        /// The chunks that a download has outstanding, or a window that adapts: `plain`, `aimd`, `bic` or `cubic`.
        window: "number | (plain aimd bic cubic)".default("1") => u64;
        /// How long a client waits for a chunk. `auto` is long enough for any reply that is not lost. `adaptive` is the
        /// smoothed round trip plus four deviations, from 200 ms to 200 s, checked every 50 ms. Each time-out doubles
        /// that, up to 64 times, until a round trip is measured.
        timeout: "text".default("auto").ndnsim("adaptive") => Duration;
        /// How often a client asks again after a time-out.
        retries: "number | (unlimited)".default("0").ndnsim("unlimited") => u64;
        /// Whether Interests join pending ones.
        aggregation: "flag".default("true") => bool;
        /// How long a PIT entry lasts. `auto` is the time-out.
        lifetime: "text".default("auto").ndnsim("2s") => Duration;
        /// The most entries in a router's PIT.
        pit_size: "number" => u64;
        /// The packets that may wait for a link, each way, unless the link has a `queue` of its own.
        queue: "number".default("100") => u64;
        /// How long after a failure or a repair the routes follow. Without it they never do.
        reroute: "text" => Duration;
        /// The links that fail.
        failures: "failure | [failure]";
        /// With `ndnsim`, the keys that are left out take ndnSIM's defaults.
        like: "(ndnsim)";
        /// With `next-slot`, a retry takes the place of the client's next request, or the next place in its download's
        /// window, so loss never raises the rate. A trace's requests are never displaced.
        retry: "(at-once next-slot)".unshown("at-once").ndnsim("next-slot") => Retry;
        /// Whether clients go on sending after the measured period, until their requests have ended.
        finish: "flag".otherwise("`true` unless retries are unlimited").ndnsim("false") => bool;
        /// Whether a request for a name that its client still waits for is sent, and completes with the first as one.
        merge_repeats: "flag".unshown("false").ndnsim("true") => bool;
        /// Whether PIT entries have in-records and out-records. The store is then not asked for a pending name, and the
        /// strategy decides what is forwarded.
        records: "flag".otherwise("`true` under a strategy with a FIB").ndnsim("true") => bool;
        /// Whether a router remembers for 6 s the nonces of entries that ended without Data.
        dead_nonces: "flag".unshown("false").ndnsim("true") => bool;
        /// Whether a looping Interest, or one without a route, is sent back. Clients ignore a Nack.
        nacks: "flag".unshown("false").ndnsim("true") => bool;
        /// Whether an Interest for a pending name is held back for an interval after the last was sent. Without it,
        /// only a client's retry passes.
        suppression: "flag | suppression".unshown("false").ndnsim("true") => bool;
        /// For how long after it was stored a copy is fresh.
        freshness: "text".unshown("0s").ndnsim("0s") => Duration;
        /// Whether only fresh copies answer.
        must_be_fresh: "flag".unshown("false").ndnsim("false") => bool;
        /// Whether a cache takes chunks of an object that it could not hold whole.
        partial_objects: "flag".unshown("false").ndnsim("true") => bool;
        /// Whether Interests and Nacks take places in a link's queue, as Data does.
        shared_queue: "flag".unshown("false").ndnsim("true") => bool;
        /// The size of an Interest. ndnSIM's fits the prefix `/prefix`; add a byte for each further byte of yours.
        interest_size: "text".unshown("0B").ndnsim("26B") => Size;
        /// What Data has beside its payload. It grows with the prefix as an Interest does.
        data_header: "text".unshown("0B").ndnsim("32B") => Size;
        /// What a link adds to a packet, or to an Interest and to Data. ndnSIM 2.7 has 21 and 20 bytes.
        link_header: "text | [text]".unshown("0B").ndnsim("['9B', '13B']") => Size;
        /// Whether a name grows by a byte from the number 256 on, and by three from 65,536.
        numbered_names: "flag".unshown("false").ndnsim("true") => bool;
        /// Whether a link with a long queue marks packets, and does so ever more often while the queue stays long.
        marking: "flag | marking".unshown("false").ndnsim("true") => bool;
    }
}

keys! {
    FAILURE "failure" "An item of `packet.failures`" for Failure {
        /// The two routers of the link.
        link: "pair".otherwise("required");
        /// When the link fails, from the start of the run, warm-up included.
        at: "text".otherwise("required");
        /// When the link is repaired. Without it there is no repair.
        until: "text" => Duration;
    }
}

keys! {
    SUPPRESSION "suppression" "`packet.suppression` as a table" {
        /// The first interval, which doubles with each Interest that is sent again. ndnSIM 2.1 has 1 ms.
        first: "text".default("10ms");
        /// The longest interval.
        most: "text".default("250ms");
    }
}

keys! {
    MARKING "marking" "`packet.marking` as a table" {
        /// The bytes that must be waiting.
        threshold: "text".default("65536B");
        /// How long they must have been waiting before the first mark.
        interval: "text".default("100ms");
    }
}

keys! {
    MODEL "model" "`[model]`" for Model {
        /// The analytical method for `model` and `compare`. `--method` sets it too.
        method: "method".default("auto") => Method;
        /// For `mca-che`, `mca-sca` and `mcaa`: whether a link is offered the Data that is `arriving` from the links
        /// before it, or Data for all `misses`.
        link_load: "(arriving misses)".unshown("arriving") => LinkLoad;
        /// For the replica models: adds so many steps of their map, from an even start, as the table `trajectory`.
        steps: "number" => u64;
        /// The share of each of those steps to take.
        damping: "number".default("1.0") => f64;
    }
}

keys! {
    OUTPUT "output" "`[output]`" for Output {
        /// Keeps the table per object.
        objects: "flag".default("true") => bool;
        /// Adds the table per link.
        links: "flag".default("false") => bool;
        /// Adds the table per router and object.
        router_objects: "flag".default("false") => bool;
        /// Adds the table over time, in steps of this duration or number of requests. It covers the measured period, so
        /// set `run.warmup = 0` to see caches fill.
        interval: "text" => impl Into<Period> as Period;
        /// Adds a row for each router in each of those steps.
        router_time: "flag".unshown("false") => bool;
        /// Logs what happens to so many requests, in the packet engine.
        events: "number".unshown("0") => u64;
        /// Adds the summary of each replication, for comparing two settings in pairs.
        replications: "flag".unshown("false") => bool;
        /// Writes ndnSIM's tracer files, with rows this far apart.
        tracers: "text" => Duration;
        /// For one cache on a trace: adds the best hit ratio that any policy could have.
        bound: "flag".unshown("false") => bool;
    }
}

keys! {
    PRICES "prices" "`[prices]`" for Prices {
        /// The time that `storage` and `site` are paid for. Measured traffic is scaled to it.
        period: "text".default("30d") => Duration;
        /// The price of a GB of a cache's size, whether or not it is full, or a price such as `20/TB`.
        storage: "text".default("0") => f64;
        /// The fixed price of each router that has a cache.
        site: "number".default("0") => f64;
        /// The price of a GB of Data that crosses a link between routers.
        link: "text".default("0") => f64;
        /// The price of a GB of Data from a repository.
        origin: "text".default("0") => f64;
        /// Other prices for some routers.
        sites: "site_price | [site_price]";
        /// Other prices for some links.
        links: "link_price | [link_price]";
        /// Other prices for the repositories at some routers.
        repositories: "origin_price | [origin_price]";
    }
}

keys! {
    SITE_PRICE "site_price" "An item of `prices.sites`" {
        /// The routers.
        at: "text | [text]".otherwise("required");
        /// The price of a GB of their storage.
        storage: "text";
        /// The fixed price of a cache at each of them.
        site: "number";
    }
}

keys! {
    LINK_PRICE "link_price" "An item of `prices.links`" {
        /// The two routers of the link.
        link: "pair".otherwise("required");
        /// The price of a GB that crosses it.
        price: "text".otherwise("required");
    }
}

keys! {
    ORIGIN_PRICE "origin_price" "An item of `prices.repositories`" {
        /// The routers of the repositories.
        at: "text | [text]".otherwise("required");
        /// The price of a GB from them.
        price: "text".otherwise("required");
    }
}
