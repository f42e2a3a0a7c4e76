//! The tables that say how a scenario is answered: the run, the packet engine, the model and the
//! output.

use std::time::Duration;

use super::{Router, Value};
use cachenet_metrics::metric::Metric;

words! {
    /// A simulator.
    Engine {
        /// An object moves whole, in no time unless fetches are [timed](Fetches::Timed).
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

words! {
    /// Whether a fetch takes time in the request engine.
    Fetches {
        /// An object is stored at the moment that it is asked for.
        Instant = "instant",
        /// A fetch lasts its path's delay.
        Timed = "timed",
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

optional_table! {
    /// The tables that results have besides the summary and the routers.
    Output
}

optional_table! {
    /// What storage and traffic cost. [`with`](Self::with) sets `sites`, `links` and `repositories`,
    /// which have the prices of single ones.
    Prices
}
