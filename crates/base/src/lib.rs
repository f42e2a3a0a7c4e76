//! Errors, warnings, units, seeds, text and files.

pub mod checkpoint;
pub mod choice;
pub mod disk;
pub mod error;
pub mod locking;
pub mod memory;
pub mod random;
pub mod sorting;
pub mod text;
pub mod timeline;
pub mod units;
pub mod warning;
