//! Simulation and analytical models of networks of caches (CCN/NDN, CDNs).
//!
//! # A first run
//!
//! Describe the network in a [`Scenario`], [`run`] it, and read the [`Results`]:
//!
//! ```
//! use std::time::Duration;
//!
//! use cachenet::builder::{Caches, Catalog, Clients, Link, Popularity, Rate, Repositories, Run, Size, Topology};
//! use cachenet::{Metric, Scenario};
//!
//! let scenario = Scenario::builder()
//!     .topology(Topology::line(1))
//!     .catalog(Catalog::of(1000).popularity(Popularity::uniform()))
//!     .repositories(Repositories::at(1).link(Link::new().delay(Duration::from_millis(10))))
//!     .clients(Clients::at(1).rate(Rate::per_second(100.0)))
//!     .caches(Caches::at(1).size(Size::share(0.25)))
//!     .run(Run::new().measure(100_000).replications(4))
//!     .build()?;
//! let results = cachenet::run(&scenario)?;
//!
//! // With equally popular objects, the hit ratio is the share of the catalog that the cache holds.
//! let hit_ratio = results.points[0].summary.get(Metric::HitRatio).unwrap();
//! assert!((hit_ratio.mean - 0.25).abs() < 0.005);
//! # Ok::<(), cachenet::Error>(())
//! ```
//!
//! The [`builder`] has the keys that `docs/scenarios.md` lists. [`ScenarioFile::read`] takes the
//! same keys from a file of TOML or JSON.
//!
//! # Sweeps and models
//!
//! [`model()`] answers the same scenario analytically, and [`compare`] does both. Each combination
//! of swept values is a [`Point`].
//!
//! ```
//! # use cachenet::{Metric, ScenarioFile};
//! # let mut file = ScenarioFile::parse("topology = { kind = 'line', nodes = 3 }\ncatalog = { objects = 1000 }\n\
//! #     repositories = { at = 3 }\nclients = { rate = '100/s' }\nrun = { measure = 1e5, replications = 4 }")?;
//! file.set("sweep.caches.size", "[25, 50, 100]")?;
//! for point in cachenet::compare(&file.resolve()?)?.points {
//!     let simulated = point.summary.mean(Metric::HitRatio).unwrap();
//!     let modelled = point.model.as_ref().and_then(|model| model.summary.mean(Metric::HitRatio)).unwrap();
//!     println!("{}: {simulated:.3}", point.label());
//!     assert!((modelled - simulated).abs() < 0.005);
//! }
//! # Ok::<(), cachenet::Error>(())
//! ```
//!
//! # Threads, folders and reports
//!
//! [`answer`] takes [`Options`]: the threads, an [`Observer`] for progress and stopping, a
//! [`Shard`], or an [executor](remote). A [`report::OutputFolder`] also saves work as it completes,
//! and writes the files and the report.
//!
//! ```
//! use cachenet::report::{self, OutputFolder};
//! use cachenet::{Options, Task};
//!
//! # let scenario = cachenet::Scenario::parse("topology = { kind = 'line', nodes = 3 }\ncatalog = { objects = 100 }\n\
//! #     repositories = { at = 3 }\nclients = { rate = '100/s' }\ncaches = { size = 20 }\nrun = { measure = 1e4 }")?;
//! # let scratch = tempfile::tempdir().unwrap();
//! # let path = scratch.path();
//! let results = OutputFolder::new(path).answer(&scenario, Task::Run, &Options::default().jobs(1))?;
//! println!("{}", report::text(&results));
//! assert!(path.join("report.html").exists());
//! assert_eq!(report::read_results(path)?, cachenet::run(&scenario)?);
//! # Ok::<(), cachenet::Error>(())
//! ```
//!
//! The results depend on the scenario and its seed alone, whatever the number of threads. Requests
//! are drawn from streams of their own, so two policies under one seed see the same sequence of
//! requests.
//!
//! # Errors
//!
//! Bad input is found when a scenario is resolved, and printing the [`Error`] shows the place and
//! the fix.
//!
//! ```
//! let error = cachenet::Scenario::parse("topology = { kind = 'lime', nodes = 3 }").unwrap_err();
//! assert_eq!(error.kind(), cachenet::ErrorKind::Input);
//! assert!(error.help().is_some_and(|help| help.contains("line")));
//! ```
//!
//! # Further
//!
//! [`plan`] places storage, [`policy`] takes policies of your own, and [`study`] reproduces five
//! papers. Without the default feature `cli`, the crate has neither the command nor `explore`. Without `formats`,
//! it reads no Parquet, xz or bzip2, and builds sooner.

#![warn(missing_docs)]

pub mod builder;
/// The command, for the binary and the Python package to call; not part of the interface.
#[cfg(feature = "cli")]
#[doc(hidden)]
pub mod cli;
#[cfg(feature = "cli")]
pub mod explore;
pub mod plan;
pub mod policy;
pub mod remote;

/// Results and descriptions, as text, as charts and as files.
pub mod report {
    /// For the command and the benchmarks; not part of the interface.
    #[doc(hidden)]
    pub use cachenet_reports::report::{Alternative, Family, Setting, reference};
    pub use cachenet_reports::report::{
        ByteMissRatio, Chart, FibRow, FieldSummary, MissRatio, NextHopSummary, OutputFolder,
        Report, RouterFib, RouterSummary, TopologySummary, TraceColumns, TraceSummary,
        read_results, read_shards, text,
    };
}

/// The studies of five papers. Each is ordinary scenario files, and claims that are judged from their results.
pub mod study {
    pub use cachenet_reports::study::{
        Claim, Outcome, Overview, Reading, Remark, Reproduction, Studies, Verdict,
    };
}

pub use cachenet_base::error::{Error, ErrorKind, Result};
pub use cachenet_base::warning::WarningKind;
pub use cachenet_metrics::comparison::{Difference, Differences, Errors, RouterErrors};
pub use cachenet_metrics::metric::Metric;
pub use cachenet_metrics::results::{
    ClientsRow, DelayRow, Estimate, Event, LinkRow, Map, Metrics, ObjectRow, Point, ReplicationRow,
    Results, RouterObjectRow, RouterRow, RouterTimeRow, Shard, Solution, Task, TimeRow,
    TracerFiles, TrajectoryStep, Warmup,
};
pub use cachenet_metrics::spread::Spread;
pub use cachenet_reports::schema::schema;
pub use cachenet_run::combine::merge;
pub use cachenet_run::progress::{Observer, Progress};
pub use cachenet_run::{Options, answer, compare, model, run};
pub use cachenet_scenario::{Scenario, ScenarioFile};
/// For the benchmarks; not part of the interface.
#[doc(hidden)]
pub use cachenet_solvers::model::lanes::exp_in_place;
