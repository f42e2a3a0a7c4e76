//! The simulators and the analytical models.

pub mod model;
pub mod sim;
