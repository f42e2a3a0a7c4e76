//! The builder's values as nodes of a scenario's document.

use std::sync::Arc;

use serde_json::Value as Json;

use super::SOURCE;
use crate::document::{Entry, Node, Value};
use cachenet_base::text::Source;

/// The node for `json`, which stands under the dotted `key`.
///
/// Each node has a source of its own, such as `caches.size = 100`. Errors show that line, and it
/// tells the node from every other.
pub(super) fn node(key: &str, json: &Json) -> Node {
    let value = match json {
        // JSON holds a number that is not finite as null. The readers refuse it under its key.
        Json::Null => Value::Float(f64::NAN),
        Json::Bool(flag) => Value::Flag(*flag),
        Json::Number(number) => number.as_i128().map_or_else(
            || Value::Float(number.as_f64().unwrap_or(f64::NAN)),
            Value::Integer,
        ),
        Json::String(text) => Value::Text(text.as_str().into()),
        Json::Array(items) => {
            Value::List(Arc::new(items.iter().map(|item| node(key, item)).collect()))
        }
        Json::Object(table) => Value::Table(Arc::new(
            table
                .iter()
                .map(|(name, inner)| entry(key, name, inner))
                .collect(),
        )),
    };
    let line = match json {
        Json::Null | Json::Array(_) | Json::Object(_) => key.to_owned(),
        _ => format!("{key} = {json}"),
    };
    let source = Arc::new(Source::new(SOURCE, &line));
    Node {
        value,
        span: 0..source.text.len(),
        source,
        overrides: false,
    }
}

/// The entry `name` of the table that stands under the dotted key `table`.
fn entry(table: &str, name: &str, json: &Json) -> Entry {
    let key = if table.is_empty() {
        name.to_owned()
    } else {
        format!("{table}.{name}")
    };
    Entry {
        key: name.to_owned(),
        key_span: key.len() - name.len()..key.len(),
        node: node(&key, json),
    }
}
