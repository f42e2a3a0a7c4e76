//! The value of a `trace` or a `log`: one or more files, with the options for reading them.

use std::sync::Arc;

use super::keys;
use serde_json::Value as Json;

use super::field::{Field, Section};
use super::inputs::Inputs;
use cachenet_base::error::Result;
use cachenet_inputs::workload::trace::preview::{Preview, fingerprint};
use cachenet_inputs::workload::trace::survey::Survey;
use cachenet_inputs::workload::trace::{TraceFile, paths};

pub(super) struct TraceFiles {
    pub files: Arc<[TraceFile]>,
    /// Several files are surveyed at once, since they are merged by time.
    pub survey: Option<Arc<Survey>>,
    pub preview: Arc<Preview>,
}

/// Opens the table of options in `field`, which may also be just the files. Only a trace of
/// clients has `assign`.
pub(super) fn options(field: &Field, is_of_clients: bool) -> Result<Section> {
    let table = if field.is_table() {
        field.clone()
    } else {
        field.with(field.node.under("file"))
    };
    table.section(&Vec::from_iter(
        keys::TRACE
            .names()
            .filter(|&key| is_of_clients || key != "assign"),
    ))
}

/// A value, or the items of a list, as text.
fn texts(field: &Field) -> Result<Vec<String>> {
    let text = |item: &Field| {
        item.flag()
            .map_or_else(|_| item.text(), |flag| Ok(flag.to_string()))
    };
    field
        .items()
        .unwrap_or_else(|| vec![field.clone()])
        .iter()
        .map(text)
        .collect()
}

/// What to set the option `key` to, perhaps several times over.
fn values(key: &str, option: &Field) -> Result<Vec<String>> {
    match key {
        "filter" if option.is_table() => {
            let condition = |entry: &super::document::Entry| {
                Ok(format!(
                    "{} = {}",
                    entry.key,
                    texts(&option.with(entry.node.clone()))?.join(",")
                ))
            };
            option.node.entries().iter().map(condition).collect()
        }
        "filter" => texts(option),
        _ => Ok(vec![texts(option)?.join(",")]),
    }
}

/// The survey of `files`, which is taken once for all points of a sweep.
pub(super) fn survey(files: &[TraceFile], inputs: &Inputs) -> Result<Arc<Survey>> {
    inputs.remember(&format!("survey {files:?}"), || {
        Survey::take(files, |_| Ok(()))
    })
}

/// Finds the files that `options` names, and looks at their start. The resolved scenario lists
/// those that a pattern matched.
pub(super) fn read(options: &mut Section, inputs: &Inputs) -> Result<TraceFiles> {
    let field = options.require("file", "file = \"access.log\"")?;
    let items = field.items().unwrap_or_else(|| vec![field.clone()]);
    let written: Vec<_> = items
        .iter()
        .map(|item| Ok(inputs.locate(item)?.path))
        .collect::<Result<_>>()?;
    let paths = paths::expand_all(&written).map_err(|error| field.blame(error))?;
    let mut absolute: Vec<Json> = paths
        .iter()
        .map(|path| super::inputs::Named::new(path.clone()).absolute.into())
        .collect();
    match absolute.len() {
        0 => return Err(field.expected("a file", "\"access.log\"")),
        1 => options.record("file", absolute.remove(0)),
        _ => options.record("file", absolute.into()),
    }
    let mut template = TraceFile::default();
    for key in keys::TRACE
        .names()
        .filter(|key| !["file", "assign"].contains(key))
    {
        let Some(option) = options.get(key) else {
            continue;
        };
        for value in values(key, &option)? {
            template
                .set(key, &value)
                .map_err(|error| option.blame(error))?;
        }
    }
    let files: Arc<[TraceFile]> = paths.iter().map(|path| template.at(path)).collect();
    let look = || {
        let survey = (files.len() > 1)
            .then(|| survey(&files, inputs))
            .transpose()?;
        let preview = inputs.remember(&format!("preview {files:?}"), || {
            Preview::read(&files, survey.as_deref())
        })?;
        for path in &paths {
            inputs.read(&super::inputs::Named::new(path.clone()), "trace", |path| {
                Ok(((), fingerprint(path)?))
            })?;
        }
        Ok(TraceFiles {
            files: Arc::clone(&files),
            survey,
            preview,
        })
    };
    look().map_err(|error| field.blame(error))
}
