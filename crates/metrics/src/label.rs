//! Short names for the values of a sweep.

use std::path::Path;

use serde_json::{Map, Value as Json};

use cachenet_base::text::printable;

/// A value as a person would write it: `lcd`, `probability(p=0.1)`, `1e8`. Of a path, its last
/// part.
pub fn show(value: &Json) -> String {
    match value {
        Json::String(text) => {
            let file = Some(Path::new(text))
                .filter(|path| path.is_absolute())
                .and_then(Path::file_name);
            printable(file.and_then(|name| name.to_str()).unwrap_or(text))
        }
        Json::Number(number) => {
            let float = number.as_f64().unwrap_or_default();
            let plain = if number.is_f64() {
                float.to_string()
            } else {
                number.to_string()
            };
            let short = format!("{float:e}");
            if short.len() + 3 < plain.len() {
                short
            } else {
                plain
            }
        }
        Json::Array(items) => format!(
            "[{}]",
            items.iter().map(show).collect::<Vec<_>>().join(", ")
        ),
        Json::Object(table) => {
            let rest = table.iter().filter(|(key, _)| *key != "kind");
            let rest = rest
                .map(|(key, value)| format!("{}={}", printable(key), show(value)))
                .collect::<Vec<_>>()
                .join(", ");
            match table.get("kind").map(show) {
                Some(kind) if rest.is_empty() => kind,
                Some(kind) => format!("{kind}({rest})"),
                None => rest,
            }
        }
        other => other.to_string(),
    }
}

/// A point of a sweep, as in `caches.size = 50, caches.admission = lcd`.
pub fn label(parameters: &Map<String, Json>) -> String {
    parameters
        .iter()
        .map(|(key, value)| format!("{} = {}", printable(key), show(value)))
        .collect::<Vec<_>>()
        .join(", ")
}
