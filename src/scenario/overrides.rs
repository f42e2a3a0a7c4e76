//! Setting a dotted key in a scenario that has been parsed.

use std::sync::Arc;

use super::document::{Entry, Node, Value};
use super::parse;
use crate::error::Result;
use crate::text::{Source, quoted};

/// The name of the source of an override, as errors show it.
const SOURCE: &str = "--set";

/// Keys of which a table may have one. Setting one removes the others.
const RIVALS: [&[&str]; 2] = [&["kind", "file", "links"], &["rate", "total_rate"]];

/// Keys whose value may be a bare kind, which gives way to a table when a parameter is set.
const CHOICES: [&str; 6] = ["topology", "popularity", "arrivals", "replacement", "admission", "forwarding"];

pub(super) fn is_override(node: &Node) -> bool {
    node.source.name == SOURCE
}

pub(super) fn apply(root: &mut Node, key: &str, value: &str) -> Result<()> {
    let key = Source::new(SOURCE, key.trim()).text;
    let source = Arc::new(Source::new(SOURCE, &format!("{key}={}", value.trim())));
    let dotted = key.replace('[', ".").replace(']', "");
    let path: Vec<&str> = dotted.split('.').collect();
    if path.contains(&"") || path.len() > 8 {
        return Err(source
            .error(0..key.len(), "this is not a key")
            .with_help("write one such as caches.size"));
    }
    set(root, "", &path, &parse::value_or_word(&source, key.len() + 1)?, key.len())
}

/// Sets `path` below `node`, which stands under the key `name`. The key of `new` is `key_length` bytes long.
fn set(node: &mut Node, name: &str, path: &[&str], new: &Node, key_length: usize) -> Result<()> {
    let Some((&step, rest)) = path.split_first() else {
        *node = new.clone();
        return Ok(());
    };
    let refusal = |problem: String, help: &str| new.source.error(0..key_length, problem).with_help(help);
    if matches!(node.value, Value::Text(_)) && CHOICES.contains(&name) {
        *node = node.under("kind");
    }
    match (&mut node.value, step.parse::<usize>()) {
        (Value::List(items), Ok(index)) => {
            let count = items.len();
            let item = Arc::make_mut(items).get_mut(index);
            let missing = || refusal(format!("{} has {count} items", quoted(name)), "number them from 0");
            set(item.ok_or_else(missing)?, name, rest, new, key_length)
        }
        (Value::List(items), Err(_)) if !items.is_empty() => {
            Arc::make_mut(items).iter_mut().try_for_each(|item| set(item, name, path, new, key_length))
        }
        // A lone group is the first of its list.
        (Value::Table(_), Ok(0)) => set(node, name, rest, new, key_length),
        (Value::Table(entries), _) => {
            let entries = Arc::make_mut(entries);
            let rivals =
                RIVALS.iter().find(|rivals| rivals.contains(&step) && !matches!(name, "output" | ""));
            entries.retain(|entry| {
                entry.key == step || rivals.is_none_or(|rivals| !rivals.contains(&&*entry.key))
            });
            let fresh = Entry {
                key: step.to_owned(),
                key_span: 0..key_length,
                node: new.with(Value::Table(Arc::default())),
            };
            let at = entries.iter().position(|entry| entry.key == step).unwrap_or_else(|| {
                entries.push(fresh);
                entries.len() - 1
            });
            set(&mut entries[at].node, step, rest, new, key_length)?;
            if Arc::ptr_eq(&entries[at].node.source, &new.source) {
                entries[at].key_span = 0..key_length;
            }
            Ok(())
        }
        _ => Err(refusal(
            format!("{} has no keys inside it", quoted(name)),
            "set it as a whole, as in key={ a = 1 }",
        )),
    }
}
