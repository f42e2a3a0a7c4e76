//! Results and descriptions, as text, as charts and as files.

pub(crate) mod bundle;
pub(crate) mod chart;
pub(crate) mod csv;
mod fib;
pub(crate) mod figures;
mod folder;
pub(crate) mod grid;
pub(crate) mod headline;
mod html;
mod json;
pub(crate) mod page;
mod reference;
pub(crate) mod saved;
pub(crate) mod scenario;
pub(crate) mod table;
mod topology;
mod trace;
mod trace_bytes;
mod words;

pub use chart::Chart;
pub use fib::{FibRow, NextHopSummary, RouterFib};
pub use folder::OutputFolder;
pub use html::Report;
pub(crate) use json::write_json;
/// For the command and the benchmarks; not part of the interface.
#[doc(hidden)]
pub use reference::{Alternative, Family, Setting, reference};
pub use saved::{read_results, read_shards};
pub use table::text;
pub use topology::{FieldSummary, RouterSummary, TopologySummary};
pub use trace::{MissRatio, TraceColumns, TraceSummary};
pub use trace_bytes::ByteMissRatio;
