//! The JSON Schemas of scenarios and of everything that the command prints with `--json`.

use schemars::JsonSchema;
use schemars::generate::SchemaSettings;
use serde_json::Value as Json;

use crate::plan::{Fit, Plan};
use crate::report::{Family, RouterFib, TopologySummary, TraceSummary};
use crate::study::Reproduction;
use cachenet_base::choice::same_word;
use cachenet_base::error::{Error, Result, suggest};
use cachenet_base::text::quoted;
use cachenet_metrics::results::Results;

/// The schema of a type as it is written. Draft 7 is the one that editors know best.
fn of<T: JsonSchema>() -> Json {
    SchemaSettings::draft07()
        .for_serialize()
        .into_generator()
        .into_root_schema_for::<T>()
        .to_value()
}

/// The name of a format, and what makes its schema.
type Format = (&'static str, fn() -> Json);

const FORMATS: [Format; 9] = [
    ("scenario", cachenet_scenario::schema::schema),
    ("results", of::<Results>),
    ("plan", of::<Plan>),
    ("trace", of::<TraceSummary>),
    ("fit", of::<Fit>),
    ("topology", of::<TopologySummary>),
    ("fib", of::<RouterFib>),
    ("reproduce", of::<Reproduction>),
    ("list", of::<Vec<Family>>),
];

/// The JSON Schema of a `scenario`, or of the JSON of `results`, `plan`, `trace`, `fit`, `topology`,
/// `fib`, `reproduce` or `list`.
pub fn schema(name: &str) -> Result<Json> {
    let format = FORMATS.iter().find(|(own, _)| same_word(own, name));
    format.map(|(_, make)| make()).ok_or_else(|| {
        Error::input(format!("there is no schema {}", quoted(name)))
            .with_help(suggest(name, FORMATS.map(|(own, _)| own)))
    })
}
