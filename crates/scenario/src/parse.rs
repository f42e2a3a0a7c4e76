//! TOML and JSON text into a [`Node`] tree.

use std::collections::HashSet;
use std::ops::Range;
use std::sync::Arc;

use jsonc_parser::ast;
use jsonc_parser::common::Ranged;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use super::document::{Entry, Node, Value};
use cachenet_base::error::{Error, Result};
use cachenet_base::text::{Source, quoted};

const MAX_DEPTH: usize = 64;

/// A whole scenario, in JSON if it starts with a brace. Of a results file, the scenario in it, and
/// the hashes that its files had.
pub(super) fn scenario(source: Source) -> Result<(Node, Option<Node>)> {
    let source = Arc::new(source);
    let text = source.text.trim_start();
    if text.starts_with('{') || text.starts_with("//") {
        return json(&source);
    }
    let table = DeTable::parse(&source.text).map_err(|error| toml_error(&source, &error, 0))?;
    from_toml(
        &source,
        &Spanned::new(0..0, DeValue::Table(table.into_inner())),
        0,
        0,
    )
    .map(|root| (root, None))
}

/// The TOML value that `source` holds from byte `start` on.
pub(super) fn value(source: &Arc<Source>, start: usize) -> Result<Node> {
    let value =
        DeValue::parse(&source.text[start..]).map_err(|error| toml_error(source, &error, start))?;
    from_toml(source, &value, start, 0)
}

/// Like [`value`], but text that is no TOML value and does not look like an attempt at one is a
/// string.
pub(super) fn value_or_word(source: &Arc<Source>, start: usize) -> Result<Node> {
    let text = &source.text[start..];
    value(source, start).or_else(|error| {
        if text.starts_with(['{', '[', '"', '\'']) {
            return Err(error.with_help(
                "write it as in TOML, with the whole argument in single quotes for the shell",
            ));
        }
        Ok(Node {
            value: Value::Text(text.into()),
            source: source.clone(),
            span: start..source.text.len(),
            overrides: false,
        })
    })
}

fn toml_error(source: &Source, error: &toml::de::Error, offset: usize) -> Error {
    let span = error.span().unwrap_or(0..0);
    let line = source
        .text
        .get(span.start + offset..)
        .and_then(|rest| rest.lines().next())
        .unwrap_or_default();
    let help = if line.starts_with("```") {
        "remove the Markdown fences around the scenario"
    } else if line.contains(['\u{a0}', '\u{202f}', '\u{3000}', '\u{200b}']) {
        "this line has an unusual space, as pasted text often does; type a plain one"
    } else if error.message().contains("duplicate") {
        "keep one of the two; several groups are written [[caches]], [[clients]] or [[repositories]]"
    } else {
        "text and quantities need straight quotes, as in delay = \"5ms\", and decimals need a point"
    };
    source
        .error(
            span.start + offset..span.end + offset,
            format!("not valid TOML: {}", error.message()),
        )
        .with_help(help)
}

fn check_depth(source: &Source, span: &Range<usize>, depth: usize) -> Result<()> {
    if depth > MAX_DEPTH {
        return Err(source
            .error(
                span.clone(),
                format!("values nest more than {MAX_DEPTH} deep"),
            )
            .with_help("flatten them"));
    }
    Ok(())
}

fn number(text: &str, radix: u32) -> Value {
    i128::from_str_radix(text, radix).map_or_else(
        |_| Value::Float(text.parse().unwrap_or(f64::NAN)),
        Value::Integer,
    )
}

fn from_toml(
    source: &Arc<Source>,
    parsed: &Spanned<DeValue>,
    offset: usize,
    depth: usize,
) -> Result<Node> {
    let shifted = |span: Range<usize>| span.start + offset..span.end + offset;
    let span = shifted(parsed.span());
    check_depth(source, &span, depth)?;
    let inner = |item| from_toml(source, item, offset, depth + 1);
    let value = match parsed.get_ref() {
        DeValue::Boolean(flag) => Value::Flag(*flag),
        DeValue::Integer(integer) => number(integer.as_str(), integer.radix()),
        DeValue::Float(float) => number(float.as_str(), 10),
        DeValue::String(text) => Value::Text(text.as_ref().into()),
        DeValue::Datetime(date) => Value::Text(date.to_string().into()),
        DeValue::Array(items) => {
            Value::List(Arc::new(items.iter().map(inner).collect::<Result<_>>()?))
        }
        DeValue::Table(table) => {
            let entries = table.iter().map(|(key, item)| {
                Ok(Entry {
                    key: key.get_ref().to_string(),
                    key_span: shifted(key.span()),
                    node: inner(item)?,
                })
            });
            Value::Table(Arc::new(entries.collect::<Result<_>>()?))
        }
    };
    Ok(Node {
        value,
        source: source.clone(),
        span,
        overrides: false,
    })
}

fn json(source: &Arc<Source>) -> Result<(Node, Option<Node>)> {
    // Without commas between items, a decimal comma or a stray space would pass for two values.
    let options = jsonc_parser::ParseOptions {
        allow_missing_commas: false,
        ..Default::default()
    };
    let parsed = jsonc_parser::parse_to_ast(&source.text, &Default::default(), &options).map_err(
        |error| {
            source
                .error(
                    error.range().start..error.range().end,
                    format!("not valid JSON: {}", error.kind()),
                )
                .with_help("look for a missing comma, quote or bracket here or just before")
        },
    )?;
    let root = parsed
        .value
        .ok_or_else(|| source.error(0..0, "the file holds no scenario"))?;
    let results = root
        .as_object()
        .filter(|object| object.get("format").is_some());
    let stored = |key: &str| Some(&results?.get(key)?.value);
    let hashes = stored("inputs")
        .map(|hashes| from_json(source, hashes, 0))
        .transpose()?;
    Ok((
        from_json(source, stored("scenario").unwrap_or(&root), 0)?,
        hashes,
    ))
}

fn from_json(source: &Arc<Source>, parsed: &ast::Value, depth: usize) -> Result<Node> {
    let span = parsed.start()..parsed.end();
    check_depth(source, &span, depth)?;
    let inner = |item| from_json(source, item, depth + 1);
    let value = match parsed {
        ast::Value::BooleanLit(flag) => Value::Flag(flag.value),
        ast::Value::NumberLit(literal) => number(literal.value, 10),
        ast::Value::StringLit(text) => Value::Text(text.value.as_ref().into()),
        ast::Value::NullKeyword(_) => {
            return Err(source
                .error(span, "null is not a value")
                .with_help("give a value, or leave the key out for its default"));
        }
        ast::Value::Array(array) => Value::List(Arc::new(
            array.elements.iter().map(inner).collect::<Result<_>>()?,
        )),
        ast::Value::Object(object) => {
            let mut entries = Vec::new();
            let mut keys = HashSet::new();
            for property in &object.properties {
                let key = property.name.as_str();
                let key_span = property.name.start()..property.name.end();
                if !keys.insert(key) {
                    let problem = format!("the key {} stands twice", quoted(key));
                    return Err(source
                        .error(key_span, problem)
                        .with_help("keep one of the two"));
                }
                entries.push(Entry {
                    key: key.to_owned(),
                    key_span,
                    node: inner(&property.value)?,
                });
            }
            Value::Table(Arc::new(entries))
        }
    };
    Ok(Node {
        value,
        source: source.clone(),
        span,
        overrides: false,
    })
}
