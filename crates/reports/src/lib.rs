//! What is made of results: plans, reports, the papers' studies and the JSON Schemas.

pub mod plan;
pub mod report;
pub mod schema;
pub mod study;
