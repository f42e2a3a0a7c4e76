//! Policies and strategies of your own. Implement [`Replacement`], [`Admission`] or [`Forwarding`],
//! give it a name with
//! [`ScenarioFile::define_replacement`](crate::ScenarioFile::define_replacement),
//! [`define_admission`](crate::ScenarioFile::define_admission) or
//! [`define_forwarding`](crate::ScenarioFile::define_forwarding), and use that name in the scenario
//! like any other. It then serves the request and the packet engine. `examples/custom_policy.rs`
//! and `examples/custom_forwarding.rs` are whole ones.
//!
//! Each cache of each replication gets a policy of its own, and each replication one strategy for
//! all its routers. These stay on one thread. A key stands for an object, or in the packet engine
//! for a chunk. An error from any method ends the run, and is returned from it.

pub use cachenet_policies::policy::*;
