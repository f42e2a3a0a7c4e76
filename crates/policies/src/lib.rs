//! The cache node, its policies and the forwarding strategies.

pub mod cache;
pub mod custom;
pub mod forwarding;
pub mod policy;
pub mod support;
