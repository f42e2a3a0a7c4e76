//! Scenarios written in Rust.
//!
//! Each type here stands for a table of a scenario file, and each of its methods for the key of the
//! same name in `docs/scenarios.md`. A key that is left out has the same default as in a file.
//!
//! ```
//! use std::time::Duration;
//!
//! use cachenet::Scenario;
//! use cachenet::builder::*;
//!
//! let scenario = Scenario::builder()
//!     .topology(Topology::tree(2, 4).delay(Duration::from_millis(2)))
//!     .catalog(Catalog::of(10_000).popularity(Popularity::zipf(0.9)).size(Size::megabytes(1)))
//!     .repositories(Repositories::at(1).link(Link::new().delay(Duration::from_millis(20))))
//!     .clients(Clients::at(Routers::leaves()).rate(Rate::per_second(100.0)))
//!     .caches(Caches::everywhere().size(Size::gigabytes(1)).replacement(Replacement::sieve()))
//!     .sweep("caches.admission", [Admission::lce(), Admission::probability(0.1)])
//!     .build()?;
//! assert_eq!(scenario.points(), 2);
//! # Ok::<(), cachenet::Error>(())
//! ```
//!
//! # Other kinds and keys
//!
//! A choice has a constructor for each built-in kind, and `named` for any kind, such as a
//! [policy](crate::policy) of your own. On a choice or a table, `with` sets any parameter or key.
//!
//! ```
//! # use cachenet::builder::*;
//! assert_eq!(Replacement::slru().with("segments", 4), Replacement::named("slru").with("segments", 4));
//! ```
//!
//! # Changing a scenario
//!
//! [`ScenarioFile::into_builder`] and [`Scenario::to_builder`] start from a scenario that exists.
//! [`ScenarioBuilder::into_file`] leads back, for [`ScenarioFile::define_replacement`] and the
//! like.
//!
//! # Errors
//!
//! Nothing is checked before [`ScenarioBuilder::build`], which checks all that is checked in a
//! file. Its error names the key and the fix.

#[cfg(doc)]
use crate::{Scenario, ScenarioFile};
pub use cachenet_scenario::builder::*;
