//! Results and descriptions, as text, as charts and as files.

pub(crate) mod bundle;
pub mod chart;
pub mod csv;
mod fib;
pub mod figures;
mod folder;
pub mod grid;
pub mod headline;
mod html;
mod json;
pub mod page;
mod reference;
pub mod saved;
pub mod scenario;
pub mod table;
mod topology;
mod trace;
mod trace_bytes;
mod words;

pub use chart::Chart;
pub use fib::{FibRow, NextHopSummary, RouterFib};
pub use folder::OutputFolder;
pub use html::Report;
pub use json::write_json;
/// For the command and the benchmarks; not part of the interface.
#[doc(hidden)]
pub use reference::{Alternative, Family, Setting, reference};
pub use saved::{read_results, read_shards};
pub use table::text;
pub use topology::{FieldSummary, RouterSummary, TopologySummary};
pub use trace::{MissRatio, TraceColumns, TraceSummary};
pub use trace_bytes::ByteMissRatio;
