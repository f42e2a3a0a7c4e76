//! Typed, checked access to a scenario's values, which notes what was read so that it can be
//! written back with its defaults.

use std::sync::Arc;

use super::keys::{Key, Table};
use super::like::Like;
use serde_json::{Map, Value as Json};

use super::document::{Node, Value};
use super::parse;
use cachenet_base::choice::same_word;
use cachenet_base::error::{Error, Result, suggest};
use cachenet_base::text::{Source, quoted};
use cachenet_base::units::{self, Size};

/// A value and the dotted key that it stands under.
#[derive(Debug, Clone)]
pub(super) struct Field {
    pub node: Node,
    pub path: String,
}

/// A bound for a message: `1e12` reads better than its digits.
fn show(number: f64) -> String {
    let short = format!("{number:e}");
    if short.len() + 2 < number.to_string().len() {
        short
    } else {
        number.to_string()
    }
}

impl Field {
    pub fn root(node: &Node) -> Self {
        Self {
            node: node.clone(),
            path: String::new(),
        }
    }

    /// Makes `error` name this key and point at this value.
    pub fn blame(&self, error: Error) -> Error {
        self.node.locate(error.about(&self.path))
    }

    pub fn error(&self, problem: impl Into<String>, help: impl Into<String>) -> Error {
        self.blame(Error::input(problem).with_help(help))
    }

    pub fn expected(&self, what: &str, example: &str) -> Error {
        let found = match &self.node.value {
            Value::List(_) => "a list".to_owned(),
            Value::Table(_) => "a table".to_owned(),
            Value::Flag(flag) => flag.to_string(),
            _ => self.text().map(|text| quoted(&text)).unwrap_or_default(),
        };
        self.error(
            format!("expected {what}, found {found}"),
            format!("for example {example}"),
        )
    }

    /// Another value under the same key.
    pub fn with(&self, node: Node) -> Self {
        Self {
            node,
            path: self.path.clone(),
        }
    }

    pub fn is_table(&self) -> bool {
        matches!(self.node.value, Value::Table(_))
    }

    /// A list's items.
    pub fn items(&self) -> Option<Vec<Field>> {
        let Value::List(items) = &self.node.value else {
            return None;
        };
        Some(items.iter().map(|item| self.with(item.clone())).collect())
    }

    /// A string, or a number as text.
    pub fn text(&self) -> Result<String> {
        match &self.node.value {
            Value::Text(text) => Ok(text.to_string()),
            Value::Integer(integer) => Ok(integer.to_string()),
            Value::Float(float) => Ok(if float.abs() < 1e9 {
                float.to_string()
            } else {
                show(*float)
            }),
            _ => Err(self.expected("one name or quantity", "\"5ms\" or 3")),
        }
    }

    /// Whether this is the keyword `word`.
    pub fn is_word(&self, word: &str) -> bool {
        matches!(&self.node.value, Value::Text(text) if same_word(text, word))
    }

    /// The index of this value among `words`.
    pub fn word<'a>(&self, words: impl Iterator<Item = &'a str> + Clone) -> Result<usize> {
        let text = self.text()?;
        let unknown = || {
            self.error(
                format!("{} is not known here", quoted(&text)),
                suggest(&text, words.clone()),
            )
        };
        words
            .clone()
            .position(|word| same_word(word, &text))
            .ok_or_else(unknown)
    }

    pub fn flag(&self) -> Result<bool> {
        match self.node.value {
            Value::Flag(flag) => Ok(flag),
            _ => Err(self.expected("true or false", "true, without quotes")),
        }
    }

    /// Reads a quantity with one of the parsers in [`units`].
    pub fn quantity<T>(&self, parse: fn(&str) -> Result<T>) -> Result<T> {
        if matches!(self.node.value, Value::Float(float) if !float.is_finite()) {
            return Err(self.error(
                format!("{} is not a finite number", self.text()?),
                "write a number, 0 or more",
            ));
        }
        parse(&self.text()?).map_err(|error| self.blame(error))
    }

    /// Refuses a `value`, read from this field in `unit`, that is out of range.
    pub fn within(&self, value: f64, least: f64, most: f64, unit: &str) -> Result<f64> {
        if (least..=most).contains(&value) {
            return Ok(value);
        }
        let problem = format!(
            "{} is too {}",
            quoted(&self.text()?),
            if value < least { "small" } else { "large" }
        );
        Err(self.error(
            problem,
            format!(
                "use a value from {}{unit} to the limit of {}{unit}",
                show(least),
                show(most)
            ),
        ))
    }

    pub fn number(&self, least: f64, most: f64) -> Result<f64> {
        self.within(self.quantity(units::number)?, least, most, "")
    }

    /// A whole number, which may be written as `1e8`.
    pub fn count(&self, least: u64, most: u64) -> Result<u64> {
        let number = self.number(least as f64, most as f64)?;
        match self.text()?.parse::<u64>() {
            Ok(exact) => Ok(exact),
            Err(_) if number.fract() == 0.0 => Ok(number as u64),
            Err(_) => Err(self.expected("a whole number", &format!("{}", number.ceil()))),
        }
    }

    /// A duration in seconds.
    pub fn duration(&self) -> Result<f64> {
        let seconds = self.quantity(units::duration)?;
        if seconds == 0.0 {
            Ok(0.0)
        } else {
            self.within(seconds, 1e-12, 1e15, " s")
        }
    }

    pub fn size(&self) -> Result<Size> {
        self.quantity(units::size)
    }

    /// Opens a table whose keys are all among `keys`.
    pub fn section(&self, keys: &[&str]) -> Result<Section> {
        if !self.is_table() {
            return Err(self.expected(
                "a table",
                &format!("{{ {} = ... }}", keys.first().unwrap_or(&"kind")),
            ));
        }
        if let Some(entry) = self
            .node
            .entries()
            .iter()
            .find(|entry| !keys.contains(&entry.key.as_str()))
        {
            let error =
                Error::input(format!("unknown key {}", quoted(&entry.key))).about(&self.path);
            let error = error.with_help(suggest(&entry.key, keys.iter().copied()));
            return Err(entry.node.source.locate(error, entry.key_span.clone()));
        }
        Ok(Section {
            field: self.clone(),
            resolved: Map::new(),
            table: None,
            like: Like::Nothing,
        })
    }

    /// Opens a declared `table`, whose keys have the defaults that `like` chooses.
    pub fn open(&self, table: &'static Table, like: Like) -> Result<Section> {
        Ok(self
            .section(&Vec::from_iter(table.names()))?
            .declared(table, like))
    }
}

/// A table that is being read.
pub(super) struct Section {
    pub field: Field,
    resolved: Map<String, Json>,
    /// The declaration of the table's keys, unless they are the parameters of a kind.
    table: Option<&'static Table>,
    pub like: Like,
}

impl Section {
    /// This section as one whose keys have the defaults in `table`.
    pub fn declared(self, table: &'static Table, like: Like) -> Self {
        Self {
            table: Some(table),
            like,
            ..self
        }
    }

    /// The value under `key`, or else the default that the key is declared with.
    pub fn value(&mut self, key: &str) -> Field {
        let table = self.table.expect("the section has declared keys");
        match table.key(key) {
            Key {
                ndnsim: Some(default),
                ..
            } if self.like == Like::Ndnsim => self.get_or(key, default),
            Key { is_shown: true, .. } => self.get_or(key, table.default_of(key)),
            _ => self.get_or_unnoted(key, table.default_of(key)),
        }
    }

    fn child(&self, key: &str, node: Node) -> Field {
        let parent = &self.field.path;
        Field {
            node,
            path: if parent.is_empty() {
                key.to_owned()
            } else {
                format!("{parent}.{key}")
            },
        }
    }

    /// The value under `key`, without noting it.
    pub fn peek(&self, key: &str) -> Option<Field> {
        self.field
            .node
            .get(key)
            .map(|node| self.child(key, node.clone()))
    }

    /// Notes what `key` resolves to.
    pub fn record(&mut self, key: &str, value: Json) {
        self.resolved.insert(key.to_owned(), value);
    }

    /// Changes the value of `inner` in the table that `key` resolves to.
    pub fn amend(&mut self, key: &str, inner: &str, value: Json) {
        self.resolved.entry(key).or_insert(Json::Null)[inner] = value;
    }

    pub fn get(&mut self, key: &str) -> Option<Field> {
        self.peek(key)
            .inspect(|field| self.record(key, field.node.to_json()))
    }

    /// The value under `key`, or a `default` that depends on other keys, written as for `--set`.
    pub fn get_or(&mut self, key: &str, default: &str) -> Field {
        self.get(key).unwrap_or_else(|| {
            let node = self.default(default);
            self.record(key, node.to_json());
            self.child(key, node)
        })
    }

    /// Like [`get_or`](Self::get_or), but a `default` is left out of the resolved scenario.
    pub fn get_or_unnoted(&mut self, key: &str, default: &str) -> Field {
        self.get(key)
            .unwrap_or_else(|| self.child(key, self.default(default)))
    }

    fn default(&self, text: &str) -> Node {
        let parsed = parse::value_or_word(&Arc::new(Source::new("default", text)), 0);
        self.field
            .node
            .with(parsed.expect("defaults are valid").value)
    }

    /// Takes `default` to have been written under `key`, if nothing was.
    pub fn assume(&mut self, key: &str, default: &str) {
        let entries = [
            self.field.node.entries(),
            self.default(default).under(key).entries(),
        ]
        .concat();
        self.field.node.value = Value::Table(Arc::new(entries));
    }

    pub fn missing(&self, what: &str, example: &str) -> Error {
        self.field
            .error(format!("{what} is missing"), format!("add {example}"))
    }

    pub fn require(&mut self, key: &str, example: &str) -> Result<Field> {
        self.get(key)
            .ok_or_else(|| self.missing(&format!("`{key}`"), example))
    }

    /// Reads the table under `key`, which may be left out.
    pub fn table<T>(
        &mut self,
        key: &str,
        table: &'static Table,
        read: impl FnOnce(&mut Section) -> Result<T>,
    ) -> Result<T> {
        let mut section = self.get_or(key, "{}").open(table, self.like)?;
        let value = read(&mut section)?;
        self.record(key, section.finish());
        Ok(value)
    }

    /// Reads each table of the list under `key`. A lone table is a list of one.
    pub fn groups<T>(
        &mut self,
        key: &str,
        table: &'static Table,
        mut read: impl FnMut(&mut Section) -> Result<T>,
    ) -> Result<Vec<T>> {
        let field = self.get_or(key, "[]");
        let mut values = Vec::new();
        let mut resolved = Vec::new();
        for item in field.items().unwrap_or_else(|| vec![field]) {
            let mut section = item.open(table, self.like)?;
            values.push(read(&mut section)?);
            resolved.push(section.finish());
        }
        self.record(key, resolved.into());
        Ok(values)
    }

    /// What was read, with its defaults.
    pub fn finish(self) -> Json {
        Json::Object(self.resolved)
    }
}
