//! From what a solver counts to what a user reads: counters, then one sample per replication, then
//! results.

pub(crate) mod bins;
pub(crate) mod comparison;
pub(crate) mod counters;
pub(crate) mod declaration;
mod facts;
pub(crate) mod label;
pub(crate) mod metric;
mod model_error;
pub(crate) mod order;
pub(crate) mod packets;
pub(crate) mod results;
pub(crate) mod sample;
pub(crate) mod selection;
pub(crate) mod spread;
pub(crate) mod statistics;
mod table;
