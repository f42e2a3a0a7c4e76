//! Topologies, routes, demand and traces, with their readers.

pub mod network;
pub mod workload;
