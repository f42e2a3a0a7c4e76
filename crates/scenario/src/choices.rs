//! Reading a choice, `{ kind = "...", parameters }` or just the kind, against its declarations.

use std::sync::Arc;

use super::document::Value;
use super::field::{Field, Section};
use cachenet_base::choice::{Absent, Accepts, Argument, Choice, Kind, Parameter};
use cachenet_base::error::Result;
use cachenet_base::units::Size;

/// Reads the choice under `key`, which is the kind `default` if left out. Also gives the field to
/// blame.
pub(super) fn read(
    parent: &mut Section,
    key: &str,
    kinds: &[&'static Kind],
    default: &str,
) -> Result<(Choice, Field)> {
    let field = parent.get_or(key, default);
    let table = as_table(&field);
    let named = table
        .node
        .get("kind")
        .cloned()
        .unwrap_or_else(|| field.node.with(Value::Text(default.into())));
    let kind = kind_of(&field.with(named), kinds)?;
    let mut section = open(&table, "kind", Some(kind), kinds, &["kind"])?;
    let choice = arguments(&mut section, kind)?;
    parent.record(key, section.finish());
    Ok((choice, field))
}

/// The long form of a choice.
pub(super) fn as_table(field: &Field) -> Field {
    if field.is_table() {
        field.clone()
    } else {
        field.with(field.node.under("kind"))
    }
}

pub(super) fn kind_of(name: &Field, kinds: &[&'static Kind]) -> Result<&'static Kind> {
    Ok(kinds[name.word(kinds.iter().map(|kind| kind.name))?])
}

/// Opens a table that may have the parameters of `kind` and the `other_keys`.
///
/// If the `selector` key was overridden, the file's parameters for the kind that it had are
/// dropped.
pub(super) fn open(
    table: &Field,
    selector: &str,
    kind: Option<&Kind>,
    kinds: &[&Kind],
    other_keys: &[&str],
) -> Result<Section> {
    let names = |kind: &Kind| kind.parameters.iter().map(|parameter| parameter.name);
    let keys: Vec<&str> = kind
        .into_iter()
        .flat_map(names)
        .chain(other_keys.iter().copied())
        .collect();
    let mut entries = table.node.entries().to_vec();
    if table.node.get(selector).is_some_and(|node| node.overrides) {
        let of_another = |key: &str| {
            !keys.contains(&key) && kinds.iter().any(|kind| names(kind).any(|name| name == key))
        };
        entries.retain(|entry| entry.node.overrides || !of_another(&entry.key));
    }
    table
        .with(table.node.with(Value::Table(Arc::new(entries))))
        .section(&keys)
}

/// Reads the parameters of `kind` from `section`.
pub(super) fn arguments(section: &mut Section, kind: &'static Kind) -> Result<Choice> {
    section.record("kind", kind.name.into());
    let mut arguments = Vec::new();
    for parameter in kind.parameters {
        let field = match parameter.absent {
            Absent::Default(default) => Some(section.get_or(parameter.name, default)),
            Absent::Optional => section.get(parameter.name),
            Absent::Required => {
                let example = format!(
                    "it, as in {{ kind = \"{}\", {} = ... }}. {}",
                    kind.name, parameter.name, parameter.help
                );
                Some(section.require(parameter.name, &example)?)
            }
        };
        if let Some(field) = field {
            arguments.push((parameter.name, argument(&field, parameter)?));
        }
    }
    Ok(Choice { kind, arguments })
}

fn argument(field: &Field, parameter: &Parameter) -> Result<Argument> {
    Ok(match parameter.accepts {
        Accepts::Number(least, most) => Argument::Number(field.number(least, most)?),
        Accepts::Count(least, most) => Argument::Count(field.count(least, most)?),
        Accepts::Duration => Argument::Number(field.duration()?),
        Accepts::Durations => {
            let items = field
                .items()
                .filter(|items| !items.is_empty())
                .unwrap_or_else(|| vec![field.clone()]);
            Argument::Numbers(items.iter().map(Field::duration).collect::<Result<_>>()?)
        }
        Accepts::Text => Argument::Text(field.text()?),
        Accepts::Size => Argument::Size(field.size()?),
        Accepts::Bytes => match field.size()? {
            Size::Bytes(bytes) | Size::Objects(bytes) => {
                Argument::Count(field.within(bytes, 1.0, 1e18, " B")? as u64)
            }
            _ => return Err(field.expected("a size in bytes", "\"32KiB\"")),
        },
        Accepts::Word(words) => Argument::Word(words[field.word(words.iter().copied())?]),
        Accepts::Numbers => {
            let items = field.items().filter(|items| !items.is_empty());
            let items = items
                .ok_or_else(|| field.expected("a list of one number or more", "[0.6, 0.3, 0.1]"))?;
            Argument::Numbers(
                items
                    .iter()
                    .map(|item| item.number(0.0, 1e100))
                    .collect::<Result<_>>()?,
            )
        }
    })
}
