//! Results and descriptions, as text and as files.

mod csv;
mod files;
mod reference;
mod table;
mod topology;

pub use files::{OutputFolder, write_whole};
pub use reference::{Alternative, Family, Setting, reference};
pub use table::text;
pub use topology::{RouterSummary, TopologySummary};
