//! Experiments, plans, the papers' studies and reports.

pub mod experiment;
pub mod plan;
pub mod report;
pub mod schema;
pub mod study;
