//! One JSON object a line. A nested field is called by its path, as in `request.host`.

use std::borrow::Cow;
use std::fmt;

use indexmap::IndexSet;
use serde::Deserializer as _;
use serde::de::{MapAccess, Visitor};
use serde_json::value::RawValue;

use super::{Content, Format, Opened};
use crate::workload::trace::TraceFile;
use crate::workload::trace::fields::{FieldSample, Name, RowSource};
use cachenet_base::error::{Error, Result};
use cachenet_base::text::lines::Lines;
use cachenet_base::text::rows::{Next, Sample};
use cachenet_base::text::table::{Field, is_row};

pub(super) const FORMAT: Format = Format {
    name: "jsonl",
    summary: "One JSON object a line, as nginx, Caddy and Cloudflare write. Its fields are found as a table's columns are.",
    content: Content::Text { recognise, open },
};

/// The deepest nesting, and the most fields, that are looked at.
const MAX_DEPTH: usize = 4;
const MAX_FIELDS: usize = 1000;

fn recognise(sample: &Sample, _: &TraceFile) -> bool {
    let starts = |line: &[u8]| {
        let mut marks = line.iter().filter(|byte| !byte.is_ascii_whitespace());
        matches!(
            (marks.next(), marks.next()),
            (Some(b'{'), Some(b'"') | None) | (Some(b'['), Some(b'{') | None)
        )
    };
    sample.lines().next().is_some_and(starts)
        || 2 * sample.lines().filter(|line| starts(line)).count() > sample.lines().count()
}

/// Hands each key of an object, without its quotes, and the text of its value to a function.
struct Members<'f, 'de>(&'f mut dyn FnMut(&'de str, &'de str));

impl<'de> Visitor<'de> for Members<'_, 'de> {
    type Value = ();

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut map: A) -> std::result::Result<(), A::Error> {
        while let Some((key, value)) = map.next_entry::<&RawValue, &RawValue>()? {
            (self.0)(&key.get()[1..key.get().len() - 1], value.get());
        }
        Ok(())
    }
}

fn for_each_member<'de>(
    object: &'de str,
    visit: &mut dyn FnMut(&'de str, &'de str),
) -> serde_json::Result<()> {
    let mut deserializer = serde_json::Deserializer::from_str(object);
    deserializer.deserialize_map(Members(visit))?;
    deserializer.end()
}

/// The text of a field with this JSON `value`. A list of strings, as a header is logged, is joined by commas.
fn text_of(value: &str) -> Cow<'_, str> {
    match value.as_bytes() {
        [b'"', inner @ .., b'"'] if memchr::memchr(b'\\', inner).is_none() => {
            value[1..value.len() - 1].into()
        }
        [b'"', ..] => serde_json::from_str::<String>(value).map_or(value.into(), Cow::Owned),
        [b'[', ..] => serde_json::from_str::<Vec<String>>(value)
            .map_or(value.into(), |items| items.join(", ").into()),
        b"null" => "".into(),
        _ => value.into(),
    }
}

/// Calls `visit` with the path and the value of each field in `object`, which stands at `path`.
fn flatten(
    object: &str,
    path: &[String],
    visit: &mut dyn FnMut(Vec<String>, &str),
) -> serde_json::Result<()> {
    for_each_member(object, &mut |key, value| {
        let path = [path, &[key.to_owned()]].concat();
        if value.starts_with('{') && path.len() < MAX_DEPTH {
            // The enclosing object was valid, so the nested one is too.
            let _ = flatten(value, &path, visit);
        } else {
            visit(path, value);
        }
    })
}

fn open(lines: Lines, sample: &Sample, _: &TraceFile) -> Result<Opened> {
    let mut paths = IndexSet::new();
    let mut rows = Vec::new();
    for line in sample.lines() {
        let mut row = Vec::new();
        let parsed = flatten(&String::from_utf8_lossy(line), &[], &mut |path, value| {
            if paths.len() < MAX_FIELDS || paths.contains(&path) {
                let (field, _) = paths.insert_full(path);
                row.resize(row.len().max(field + 1), Vec::new());
                row[field] = text_of(value).as_bytes().to_vec();
            }
        });
        rows.extend(parsed.is_ok().then_some(row));
    }
    if rows.is_empty() {
        let error = Error::input(
            "the file seems to be JSON, but does not have one whole object on each line",
        )
        .with_help(
            "convert it to JSON lines, as with `jq -c '.[]'` for a list; for nginx, log with escape=json",
        );
        return Err(sample.locate(error, lines.name()));
    }
    let names = paths
        .iter()
        .map(|path| Name::new(&path.join(".")))
        .collect();
    let fields = vec![Field::plain(0..0); paths.len()];
    let source = JsonRows {
        lines,
        paths,
        wanted: Vec::new(),
        text: Vec::new(),
        fields,
    };
    Ok(Opened::rows(source, FieldSample::new(names, rows)))
}

/// A key whose value is a selected field, or has some inside it.
struct Wanted {
    key: String,
    field: Option<usize>,
    inside: Vec<Wanted>,
}

fn want(level: &mut Vec<Wanted>, path: &[String], field: usize) {
    let Some((key, rest)) = path.split_first() else {
        return;
    };
    let at = level
        .iter()
        .position(|wanted| wanted.key == *key)
        .unwrap_or_else(|| {
            level.push(Wanted {
                key: key.clone(),
                field: None,
                inside: Vec::new(),
            });
            level.len() - 1
        });
    if rest.is_empty() {
        level[at].field = Some(field)
    } else {
        want(&mut level[at].inside, rest, field)
    }
}

/// Appends the values in `object` that are `wanted` to `text`, and notes their places in `fields`.
fn pick(
    object: &str,
    wanted: &[Wanted],
    text: &mut Vec<u8>,
    fields: &mut [Field],
) -> serde_json::Result<()> {
    for_each_member(
        object,
        &mut |key, value| match wanted.iter().find(|wanted| wanted.key == key) {
            Some(Wanted { inside, .. }) if value.starts_with('{') => {
                _ = pick(value, inside, text, fields)
            }
            Some(&Wanted {
                field: Some(field), ..
            }) => {
                let start = text.len();
                text.extend_from_slice(text_of(value).as_bytes());
                fields[field] = Field::plain(start..text.len());
            }
            _ => {}
        },
    )
}

struct JsonRows {
    lines: Lines,
    /// The path of each field.
    paths: IndexSet<Vec<String>>,
    wanted: Vec<Wanted>,
    /// The values of the current row, one after another.
    text: Vec<u8>,
    fields: Vec<Field>,
}

impl RowSource for JsonRows {
    fn select(&mut self, fields: &[usize]) {
        fields
            .iter()
            .for_each(|&field| want(&mut self.wanted, &self.paths[field], field));
    }

    fn advance(&mut self) -> Result<Next> {
        while self.lines.advance()? {
            let line = self.lines.line();
            if !line.starts_with(b"{") && !is_row(line) {
                continue;
            }
            self.text.clear();
            self.fields.fill(Field::plain(0..0));
            // nginx passes bytes that are not UTF-8 into its JSON as they are.
            let object =
                str::from_utf8(line).map_or_else(|_| String::from_utf8_lossy(line), Cow::Borrowed);
            let Err(cause) = pick(&object, &self.wanted, &mut self.text, &mut self.fields) else {
                // No field may end where the text does, which would mean that the line could be cut
                // off inside it.
                self.text.push(b' ');
                return Ok(Next::Row);
            };
            let problem = cause.to_string();
            let error = Error::input(format!(
                "the line is not a whole JSON object: {}",
                problem.split(" at line").next().unwrap_or_default()
            ))
            .with_help("correct the line or remove it; for nginx, log with escape=json");
            let error = self
                .lines
                .locate(error, cause.column().saturating_sub(1)..cause.column());
            return Ok(Next::bad(error, cause.is_eof()));
        }
        Ok(Next::End)
    }

    fn row(&self) -> (&[u8], &[Field]) {
        (&self.text, &self.fields)
    }

    fn locate(&self, error: Error, field: usize) -> Error {
        let name = cachenet_base::text::quoted(&self.paths[field].join("."));
        self.lines.locate(error.about(&name), 0..usize::MAX)
    }

    fn is_unterminated(&self) -> bool {
        self.lines.is_unterminated()
    }
}
