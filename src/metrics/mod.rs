//! From what a solver counts to what a user reads: counters, then one sample per replication, then results.

pub(crate) mod bins;
pub(crate) mod comparison;
pub(crate) mod counters;
pub(crate) mod label;
pub(crate) mod metric;
pub(crate) mod packets;
pub(crate) mod results;
pub(crate) mod sample;
pub(crate) mod statistics;
