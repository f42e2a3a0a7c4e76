//! The tables that say how a scenario is answered: the run, the packet engine, the model and the
//! output.

use std::time::Duration;

use super::{Period, Router, Size, Value};
use cachenet_metrics::metric::Metric;

words! {
    /// A simulator.
    Engine {
        /// A request completes in zero time, and an object moves whole.
        Request = "request",
        /// Interests and Data move in simulated time, with PITs and queues.
        Packet = "packet",
        /// Tortelli et al.'s slots, in which every holder of an object replies.
        Slotted = "slotted",
    }
}

words! {
    /// The order in which the slotted engine serves the requests of a slot.
    Order {
        /// By router, and then from the least popular object up.
        Sweep = "sweep",
        /// At random.
        Shuffled = "shuffled",
    }
}

optional_table! {
    /// What to simulate with, for how long and how often.
    Run
}

impl Run {
    /// The metrics that must reach the [`precision`](Self::precision).
    pub fn precision_of(self, metrics: impl IntoIterator<Item = Metric>) -> Self {
        self.with("precision_of", Value::list(metrics))
    }

    keys! {
        /// The simulator.
        engine: Engine,
        /// The length of a slot of the slotted engine.
        slot: Duration,
        /// The order of the requests in a slot of the slotted engine.
        order: Order,
        /// A warm-up of fixed length, in place of the automatic one.
        warmup: impl Into<Period> as Period,
        /// The most requests that the automatic warm-up takes.
        max_warmup: u64,
        /// The length of the measured period.
        measure: impl Into<Period> as Period,
        /// The number of independent runs.
        replications: u64,
        /// Adds replications until the 95% intervals are within this share of their means.
        precision: f64,
        /// The most replications that a precision leads to.
        max_replications: u64,
        /// The seed from which every random stream derives.
        seed: u64,
    }
}

optional_table! {
    /// The protocol and the failures of the packet engine.
    Packet
}

words! {
    /// How a download's window adapts.
    Window {
        /// It grows by one with each Data, and starts again after a time-out.
        Plain = "plain",
        /// Additive increase and multiplicative decrease.
        Aimd = "aimd",
        /// A binary search for the size at which the last loss happened.
        Bic = "bic",
        /// A cubic function of the time since the last loss.
        Cubic = "cubic",
    }
}

words! {
    /// When a client sends a retry.
    Retry {
        /// As soon as the time-out has passed.
        AtOnce = "at-once",
        /// In place of its next new Interest.
        NextSlot = "next-slot",
    }
}

impl Packet {
    /// Gives the keys that are left out ndnSIM's defaults, as `docs/ndnsim.md` lists them.
    pub fn like_ndnsim(self) -> Self {
        self.with("like", "ndnsim")
    }

    /// A window that adapts, in place of a fixed one.
    pub fn adaptive_window(self, law: Window) -> Self {
        self.with("window", law)
    }

    /// A time-out that follows the round trips that each client measures.
    pub fn adaptive_timeout(self) -> Self {
        self.with("timeout", "adaptive")
    }

    /// Has clients ask again until they get their Data.
    pub fn unlimited_retries(self) -> Self {
        self.with("retries", "unlimited")
    }
    /// The links that fail.
    pub fn failures(self, failures: impl IntoIterator<Item = Failure>) -> Self {
        self.with("failures", Value::list(failures))
    }

    keys! {
        /// The chunks that a download has outstanding.
        window: u64,
        /// How long a client waits for a chunk.
        timeout: Duration,
        /// How often a client asks again after a time-out.
        retries: u64,
        /// Whether Interests join pending ones.
        aggregation: bool,
        /// How long a PIT entry lasts.
        lifetime: Duration,
        /// The most entries in a router's PIT.
        pit_size: u64,
        /// The Data packets that may wait for a link, each way.
        queue: u64,
        /// How long after a failure or a repair the routes follow.
        reroute: Duration,
        /// When a client sends a retry.
        retry: Retry,
        /// Whether clients go on with their requests after the measured period.
        finish: bool,
        /// Whether a request for a name that its client is waiting for completes with the first.
        merge_repeats: bool,
        /// Whether PIT entries have in-records and out-records.
        records: bool,
        /// Whether routers remember the nonces of Interests that went unanswered.
        dead_nonces: bool,
        /// Whether routers send Nacks.
        nacks: bool,
        /// Whether routers suppress retransmissions for a time, in place of plain aggregation.
        suppression: bool,
        /// For how long a stored copy is fresh.
        freshness: Duration,
        /// Whether only fresh copies answer.
        must_be_fresh: bool,
        /// Whether a cache takes chunks of an object that it could not hold whole.
        partial_objects: bool,
        /// Whether Interests and Nacks take places in a link's queue.
        shared_queue: bool,
        /// The size of an Interest.
        interest_size: Size,
        /// The size of Data besides its payload.
        data_header: Size,
        /// What the link layer adds to each packet.
        link_header: Size,
        /// Whether a name grows with the number that it ends in.
        numbered_names: bool,
        /// Whether links with long queues mark packets.
        marking: bool,
    }
}

table! {
    /// The failure of a link. Its times count from the start of the run, warm-up included.
    Failure
}

impl Failure {
    /// The link between two routers fails at this time.
    pub fn of(from: impl Into<Router>, to: impl Into<Router>, at: Duration) -> Self {
        Self::empty()
            .with("link", [from.into(), to.into()])
            .with("at", at)
    }

    keys! {
        /// When the link is repaired.
        until: Duration,
    }
}

words! {
    /// An analytical method. `docs/models.md` says what each covers.
    Method {
        /// The method that fits the scenario.
        Auto = "auto",
        /// Follows the spacing that each cache leaves in its misses.
        Refined = "refined",
        /// Nakamura and Ohsaki's model with Che's approximation.
        McaChe = "mca-che",
        /// Nakamura and Ohsaki's model with Dan and Towsley's approximation.
        McaSca = "mca-sca",
        /// Nakamura and Ohsaki's model with the aggregation of Interests.
        Mcaa = "mcaa",
        /// Min et al.'s model of on/off arrivals, corrected.
        Bursty = "bursty",
        /// Min et al.'s model as published.
        BurstyPrinted = "bursty-printed",
        /// The exact equilibrium of Tortelli et al.'s replica counts.
        Replicas = "replicas",
        /// Tortelli et al.'s closed form for the replica counts.
        ReplicasClosedForm = "replicas-closed-form",
    }
}

words! {
    /// What the published models of Nakamura and Ohsaki take a link to be offered.
    LinkLoad {
        /// The Data that arrives from the links before it.
        Arriving = "arriving",
        /// Data for every miss, as if the links before it lost none.
        Misses = "misses",
    }
}

optional_table! {
    /// How a scenario is answered analytically.
    Model
}

impl Model {
    keys! {
        /// The analytical method.
        method: Method,
        /// What the published models take a link to be offered.
        link_load: LinkLoad,
        /// How many steps of the replica models' map to report.
        steps: u64,
        /// The share of each step of the replica models' map to take.
        damping: f64,
    }
}

optional_table! {
    /// The tables that results have besides the summary and the routers.
    Output
}

impl Output {
    keys! {
        /// Whether to keep the table per object.
        objects: bool,
        /// Whether to add the table per link.
        links: bool,
        /// Whether to add the table per router and object.
        router_objects: bool,
        /// Whether to add the table per router and interval.
        router_time: bool,
        /// Whether to add the table with the summary of each replication.
        replications: bool,
        /// Logs what happens to so many requests, in the packet engine.
        events: u64,
        /// Writes ndnSIM's tracer files, with rows this far apart.
        tracers: Duration,
        /// Whether to add a bound on the hit ratio of any policy, for one cache on a trace.
        bound: bool,
        /// Adds the table over time, in steps of this length.
        interval: impl Into<Period> as Period,
    }
}

optional_table! {
    /// What storage and traffic cost. [`with`](Self::with) sets `sites`, `links` and `repositories`,
    /// which have the prices of single ones.
    Prices
}

impl Prices {
    keys! {
        /// The time that the prices of storage and sites are for, and that costs are given for.
        period: Duration,
        /// The price of a GB of storage for a period.
        storage: f64,
        /// The price of a router with a cache for a period.
        site: f64,
        /// The price of a GB that crosses a link.
        link: f64,
        /// The price of a GB that a repository sends.
        origin: f64,
    }
}
