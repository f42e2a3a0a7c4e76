//! A tree of values in which each remembers where it was written.

use std::ops::Range;
use std::sync::Arc;

use serde_json::Value as Json;

use cachenet_base::error::Error;
use cachenet_base::text::Source;

/// Cheap to clone.
#[derive(Debug, Clone)]
pub(super) struct Node {
    pub value: Value,
    pub source: Arc<Source>,
    pub span: Range<usize>,
    /// Whether `--set` or a sweep put it here.
    pub overrides: bool,
}

#[derive(Debug, Clone)]
pub(super) enum Value {
    Flag(bool),
    Integer(i128),
    Float(f64),
    Text(Arc<str>),
    List(Arc<Vec<Node>>),
    Table(Arc<Vec<Entry>>),
}

#[derive(Debug, Clone)]
pub(super) struct Entry {
    pub key: String,
    /// Where the key stands, in the source of its node.
    pub key_span: Range<usize>,
    pub node: Node,
}

impl Node {
    /// Another value that errors will place where this one is.
    pub fn with(&self, value: Value) -> Self {
        Self {
            value,
            source: self.source.clone(),
            span: self.span.clone(),
            overrides: self.overrides,
        }
    }

    /// Whether the two were written in the same place.
    pub fn is_at(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.source, &other.source) && self.span == other.span
    }

    /// This value, marked throughout as an override.
    pub fn overriding(&self) -> Self {
        let mark = |entry: &Entry| Entry {
            node: entry.node.overriding(),
            ..entry.clone()
        };
        let value = match &self.value {
            Value::List(items) => {
                Value::List(Arc::new(items.iter().map(Self::overriding).collect()))
            }
            Value::Table(entries) => Value::Table(Arc::new(entries.iter().map(mark).collect())),
            other => other.clone(),
        };
        Self {
            overrides: true,
            ..self.with(value)
        }
    }

    /// A table that has this value under `key`.
    pub fn under(&self, key: &str) -> Self {
        let entry = Entry {
            key: key.to_owned(),
            key_span: self.span.clone(),
            node: self.clone(),
        };
        self.with(Value::Table(Arc::new(vec![entry])))
    }

    pub fn locate(&self, error: Error) -> Error {
        self.source.locate(error, self.span.clone())
    }

    /// A table's entries; none for anything else.
    pub fn entries(&self) -> &[Entry] {
        match &self.value {
            Value::Table(entries) => entries,
            _ => &[],
        }
    }

    pub fn get(&self, key: &str) -> Option<&Node> {
        self.entries()
            .iter()
            .find(|entry| entry.key == key)
            .map(|entry| &entry.node)
    }

    /// The value under `key`, which `make` makes if there is none. A node that is no table becomes
    /// one.
    pub fn get_or_insert(&mut self, key: &str, make: impl FnOnce() -> Node) -> &mut Node {
        if !matches!(self.value, Value::Table(_)) {
            self.value = Value::Table(Arc::default());
        }
        let Value::Table(entries) = &mut self.value else {
            unreachable!("the node was made a table")
        };
        let entries = Arc::make_mut(entries);
        let at = entries
            .iter()
            .position(|entry| entry.key == key)
            .unwrap_or_else(|| {
                let node = make();
                entries.push(Entry {
                    key: key.to_owned(),
                    key_span: node.span.clone(),
                    node,
                });
                entries.len() - 1
            });
        &mut entries[at].node
    }

    /// The values under a dotted key, through every item of any list on the way.
    pub fn find(&self, key: &str) -> Vec<&Node> {
        match (&self.value, key.split_once('.')) {
            (Value::List(items), _) => items.iter().flat_map(|item| item.find(key)).collect(),
            (_, Some((first, rest))) => self
                .get(first)
                .map(|node| node.find(rest))
                .unwrap_or_default(),
            (_, None) => self.get(key).into_iter().collect(),
        }
    }

    /// The values in it that are neither lists nor tables.
    pub fn leaves(&self) -> Vec<&Node> {
        match &self.value {
            Value::List(items) => items.iter().flat_map(Self::leaves).collect(),
            Value::Table(entries) => entries
                .iter()
                .flat_map(|entry| entry.node.leaves())
                .collect(),
            _ => vec![self],
        }
    }

    pub fn to_json(&self) -> Json {
        self.to_json_with(&|_| None)
    }

    /// With each text for which `replace` gives something replaced by that.
    pub fn to_json_with(&self, replace: &dyn Fn(&Node) -> Option<Json>) -> Json {
        match &self.value {
            Value::Flag(flag) => Json::from(*flag),
            Value::Integer(integer) => serde_json::Number::from_i128(*integer)
                .map_or(Json::from(*integer as f64), Json::from),
            Value::Float(float) => Json::from(*float),
            Value::Text(text) => replace(self).unwrap_or_else(|| Json::from(&**text)),
            Value::List(items) => items
                .iter()
                .map(|item| item.to_json_with(replace))
                .collect(),
            Value::Table(entries) => entries
                .iter()
                .map(|entry| (entry.key.clone(), entry.node.to_json_with(replace)))
                .collect(),
        }
    }
}
