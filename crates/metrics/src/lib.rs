//! From what a solver counts to what a user reads: counters, then one sample per replication, then
//! results.

pub mod bins;
pub mod comparison;
pub mod counters;
pub mod declaration;
pub mod delays;
mod facts;
pub mod label;
pub mod layout;
pub mod metric;
mod model_error;
pub mod order;
pub mod packets;
pub mod results;
pub mod sample;
pub mod selection;
pub mod spread;
pub mod statistics;
mod table;
