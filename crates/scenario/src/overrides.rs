//! Setting a dotted key in a scenario that has been parsed.

use std::ops::Range;
use std::sync::Arc;

use super::document::{Entry, Node, Value};
use super::parse;
use cachenet_base::error::Result;
use cachenet_base::text::{Source, quoted};

/// The table whose keys have several values.
pub(super) const SWEEP: &str = "sweep";

/// The name of the source of an override, as errors show it.
const SOURCE: &str = "--set";

/// Keys of which a table may have one. Setting one removes the others.
const RIVALS: [(&str, &[&str]); 3] = [
    ("topology", &super::topology::SOURCES),
    ("clients", &["rate", "total_rate"]),
    ("caches", &["size", "budget"]),
];

/// Keys whose value may be a bare kind, which gives way to a table when a parameter is set.
const CHOICES: [&str; 7] = [
    "topology",
    "placement",
    "popularity",
    "arrivals",
    "replacement",
    "admission",
    "forwarding",
];

pub(super) fn is_from_set(node: &Node) -> bool {
    node.source.name == SOURCE
}

/// Does `--set key=value`.
pub(super) fn apply(root: &mut Node, key: &str, value: &str) -> Result<()> {
    let key = Source::new(SOURCE, key.trim()).text;
    let source = Arc::new(Source::new(SOURCE, &format!("{key}={}", value.trim())));
    let new = parse::value_or_word(&source, key.len() + 1)?;
    assign(root, &key, &(0..key.len()), &new)
}

/// Like [`put`], but a key that was swept no longer is, and `sweep.` before a key sets its list of
/// values.
pub(super) fn assign(
    root: &mut Node,
    key: &str,
    key_span: &Range<usize>,
    new: &Node,
) -> Result<()> {
    let swept = key
        .strip_prefix("sweep.")
        .map(|rest| rest.trim_matches(['"', '\'']));
    let mut axes = root.get(SWEEP).map(flattened).unwrap_or_default();
    let position = axes
        .iter()
        .position(|axis| axis.key == swept.unwrap_or(key));
    let axis = swept.map(|key| Entry {
        key: key.to_owned(),
        key_span: key_span.clone(),
        node: new.clone(),
    });
    if position.is_some() || swept.is_some() {
        axes.splice(
            position.map_or(axes.len()..axes.len(), |at| at..at + 1),
            axis,
        );
        set(
            root,
            "",
            &[SWEEP],
            &new.with(Value::Table(Arc::new(axes))),
            key_span,
        )?;
    }
    if swept.is_some() {
        Ok(())
    } else {
        put(root, key, key_span, new)
    }
}

/// Sets a dotted `key`, which stands at `key_span` in the source of `new`.
pub(super) fn put(root: &mut Node, key: &str, key_span: &Range<usize>, new: &Node) -> Result<()> {
    let dotted = key.replace('[', ".").replace(']', "");
    let path: Vec<&str> = dotted.split('.').collect();
    if path.contains(&"") || path.len() > 8 {
        return Err(new
            .source
            .error(key_span.clone(), "this is not a key")
            .with_help("write one such as caches.size"));
    }
    set(root, "", &path, &new.overriding(), key_span)
}

/// Sets `path` below `node`, which stands under the key `name`.
fn set(
    node: &mut Node,
    name: &str,
    path: &[&str],
    new: &Node,
    key_span: &Range<usize>,
) -> Result<()> {
    let Some((&step, rest)) = path.split_first() else {
        *node = new.clone();
        return Ok(());
    };
    let refusal =
        |problem: String, help: &str| new.source.error(key_span.clone(), problem).with_help(help);
    let is_text = |node: &Node| matches!(node.value, Value::Text(_));
    let names_files =
        is_text(node) || matches!(&node.value, Value::List(items) if items.iter().all(is_text));
    if matches!(name, "trace" | "log") && names_files {
        *node = node.under("file");
    } else if CHOICES.contains(&name) && is_text(node) {
        *node = node.under("kind");
    }
    match (&mut node.value, step.parse::<usize>()) {
        (Value::List(items), Ok(index)) => {
            let count = items.len();
            let item = Arc::make_mut(items).get_mut(index);
            let missing = || {
                refusal(
                    format!("{} has {count} items", quoted(name)),
                    "number them from 0",
                )
            };
            set(item.ok_or_else(missing)?, name, rest, new, key_span)
        }
        (Value::List(items), Err(_)) if !items.is_empty() => Arc::make_mut(items)
            .iter_mut()
            .try_for_each(|item| set(item, name, path, new, key_span)),
        // A lone group is the first of its list.
        (Value::Table(_), Ok(0)) => set(node, name, rest, new, key_span),
        (Value::Table(entries), _) => {
            let entries = Arc::make_mut(entries);
            let rivals = RIVALS
                .iter()
                .find(|(table, rivals)| *table == name && rivals.contains(&step));
            entries.retain(|entry| {
                entry.key == step || rivals.is_none_or(|(_, rivals)| !rivals.contains(&&*entry.key))
            });
            let fresh = Entry {
                key: step.to_owned(),
                key_span: key_span.clone(),
                node: new.with(Value::Table(Arc::default())),
            };
            let at = entries
                .iter()
                .position(|entry| entry.key == step)
                .unwrap_or_else(|| {
                    entries.push(fresh);
                    entries.len() - 1
                });
            set(&mut entries[at].node, step, rest, new, key_span)?;
            if entries[at].node.is_at(new) {
                entries[at].key_span = key_span.clone();
            }
            Ok(())
        }
        _ => Err(refusal(
            format!("{} has no keys inside it", quoted(name)),
            "set it as a whole, as in key={ a = 1 }",
        )),
    }
}

/// The entries of a sweep under whole dotted keys, which TOML splits into tables unless they are
/// quoted.
pub(super) fn flattened(table: &Node) -> Vec<Entry> {
    let flatten = |entry: &Entry| match entry.node.entries() {
        [] => vec![entry.clone()],
        _ => {
            let prefixed = |inner: Entry| Entry {
                key: format!("{}.{}", entry.key, inner.key),
                ..inner
            };
            flattened(&entry.node).into_iter().map(prefixed).collect()
        }
    };
    table.entries().iter().flat_map(flatten).collect()
}
