//! Simulation and analytical models of networks of caches (CCN/NDN, CDNs).
//!
//! Describe the network in a [`Scenario`], [`run`] it, and read the [`Results`]:
//!
//! ```
//! use cachenet::{Metric, ScenarioFile};
//!
//! let mut file = ScenarioFile::parse(
//!     r#"
//!     topology = { kind = "line", nodes = 1 }
//!     catalog = { objects = 1000, popularity = "uniform" }
//!     repositories = { at = 1, link = { delay = "10ms" } }
//!     clients = { rate = "100/s" }
//!     caches = { size = 100, replacement = "lru" }
//!     run = { measure = 1e5, replications = 4 }
//!     "#,
//! )?;
//! file.set("caches.size", "25%")?;
//! let results = cachenet::run(&file.resolve()?)?;
//!
//! // With equally popular objects, the hit ratio is the share of the catalog that the cache holds.
//! let hit_ratio = results.points[0].summary.get(Metric::HitRatio).unwrap();
//! assert!((hit_ratio.mean - 0.25).abs() < 0.005);
//! # Ok::<(), cachenet::Error>(())
//! ```
//!
//! [`model()`] answers the same scenario analytically and [`compare`] does both; [`answer`] takes [`Options`].
//!
//! The results depend on the scenario and its seed alone, whatever the number of threads. Requests are drawn from
//! streams of their own, so two policies under one seed see the same sequence of requests.

mod cache;
mod choice;
/// The command, for the binary and the Python package to call; not part of the interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
mod disk;
mod error;
mod experiment;
mod memory;
mod metrics;
mod model;
mod network;
pub mod plan;
mod random;
pub mod report;
mod scenario;
mod sim;
pub mod study;
mod text;
mod units;
mod workload;

pub use cache::policy;
pub use error::{Error, ErrorKind, Result};
pub use experiment::combine::merge;
pub use experiment::progress::{Observer, Progress};
pub use experiment::{Options, answer, compare, model, remote, run};
pub use metrics::comparison::{Difference, Differences, Errors, RouterErrors};
pub use metrics::metric::Metric;
pub use metrics::results::{
    Estimate, Event, LinkRow, Map, Metrics, ObjectRow, Point, Results, RouterObjectRow, RouterRow, Shard,
    Solution, Task, TimeRow, TrajectoryStep, Warmup,
};
/// For the benchmarks; not part of the interface.
#[doc(hidden)]
pub use model::lanes::exp_in_place;
pub use scenario::{Scenario, ScenarioFile};
