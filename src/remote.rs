//! Doing a run's work elsewhere, as on a cluster.
//!
//! Give [`Options::executor`](crate::Options::executor) something that carries bytes to a process
//! that calls [`work`], and carries the answer back. A job is one replication, or the model's
//! answer for one point. The results equal those of a local run. Both sides need the same release,
//! and the files that the scenario names at the same paths.

pub use cachenet_run::remote::{Executor, work};
