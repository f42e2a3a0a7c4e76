//! Results and descriptions, as text, as charts and as files.

pub(crate) mod bundle;
pub(crate) mod chart;
pub(crate) mod csv;
pub(crate) mod figures;
mod folder;
pub(crate) mod grid;
mod html;
mod json;
pub(crate) mod page;
mod reference;
pub(crate) mod saved;
mod table;
mod topology;
mod trace;

pub use chart::Chart;
pub use folder::OutputFolder;
pub use html::Report;
pub use json::write_json;
pub use reference::{Alternative, Family, Setting, reference};
pub use saved::{read_results, read_shards};
pub use table::text;
pub use topology::{RouterSummary, TopologySummary};
pub use trace::{MissRatio, TraceColumns, TraceSummary};

pub use crate::disk::write_whole;

/// A scenario as TOML, unless it has a number that TOML cannot hold.
pub(crate) fn to_toml(scenario: &serde_json::Value) -> Option<String> {
    let inline = |value: &serde_json::Value| Some(toml::Value::try_from(value).ok()?.to_string());
    let mut text = String::new();
    for (name, value) in scenario.as_object()? {
        let (header, tables) = match value.as_array() {
            Some(groups) => (format!("[[{name}]]"), &groups[..]),
            None => (format!("[{name}]"), std::slice::from_ref(value)),
        };
        for table in tables {
            text += &format!("{header}\n");
            for (key, value) in table.as_object()? {
                let is_bare = key.bytes().all(|byte| byte.is_ascii_alphanumeric() || byte == b'_');
                text += &format!(
                    "{} = {}\n",
                    if is_bare { key.clone() } else { inline(&key.as_str().into())? },
                    inline(value)?
                );
            }
            text += "\n";
        }
    }
    text.pop();
    Some(text)
}
