//! The JSON Schema of a scenario, by which an editor completes and checks one.
//!
//! Kinds and their parameters come from the registries, and the other keys from [`keys`]. The
//! schema knows keys, kinds and types. Ranges, units and what goes together are left to the reader.

use serde_json::{Map, Value as Json, json};

use super::settings::ENGINES;
use super::{keys, methods};
use cachenet_base::choice::{Absent, Accepts, Kind, Parameter};
use cachenet_inputs::network::{generators, placement};
use cachenet_inputs::workload::{arrivals, popularity, sizes, trace};
use cachenet_metrics::metric::Metric;
use cachenet_policies::cache::{admission, replacement};
use cachenet_policies::forwarding;

fn reference(name: &str) -> Json {
    json!({ "$ref": format!("#/definitions/{name}") })
}

/// Any of these words. The reader takes them in any letter case and with `_` for `-`, so a pattern
/// stands beside the list that an editor offers.
fn words<'a>(words: impl IntoIterator<Item = &'a str>) -> Json {
    let words = Vec::from_iter(words);
    let letter = |letter: char| match letter {
        '-' | '_' => "[-_]".to_owned(),
        'a'..='z' | 'A'..='Z' => format!(
            "[{}{}]",
            letter.to_ascii_lowercase(),
            letter.to_ascii_uppercase()
        ),
        _ => letter.to_string(),
    };
    let patterns = Vec::from_iter(
        words
            .iter()
            .map(|word| String::from_iter(word.chars().map(letter))),
    );
    json!({ "anyOf": [{ "enum": words }, { "type": "string", "pattern": format!("^({})$", patterns.join("|")) }] })
}

fn names(kinds: &[&Kind]) -> Json {
    words(kinds.iter().map(|kind| kind.name))
}

fn described(schema: Json, description: &str) -> Json {
    json!({ "description": description, "allOf": [schema] })
}

fn table(properties: Map<String, Json>) -> Json {
    json!({ "type": "object", "properties": properties, "additionalProperties": false })
}

fn parameter(parameter: &Parameter) -> (String, Json) {
    let schema = match parameter.accepts {
        Accepts::Number(least, most) => {
            json!({ "allOf": [reference("number")], "minimum": least, "maximum": most })
        }
        Accepts::Count(least, most) => {
            json!({ "allOf": [reference("number")], "minimum": least, "maximum": most })
        }
        Accepts::Duration | Accepts::Size | Accepts::Bytes | Accepts::Text => reference("text"),
        Accepts::Durations => of_type("text | [text]"),
        Accepts::Numbers => of_type("[number]"),
        Accepts::Word(own) => words(own.iter().copied()),
    };
    let default = match parameter.absent {
        Absent::Default(value) => format!(" The default is {value}."),
        Absent::Required | Absent::Optional => String::new(),
    };
    (
        parameter.name.to_owned(),
        described(schema, &format!("{}{default}", parameter.help)),
    )
}

/// A kind's name alone, or a table with `kind` and that kind's parameters. The kind `default` may be left unnamed.
fn choice(kinds: &[&Kind], default: &str) -> Json {
    let with_parameters = |kind: &&Kind| {
        let selector = (
            "kind".to_owned(),
            described(words([kind.name]), kind.summary),
        );
        let mut schema = table(
            [selector]
                .into_iter()
                .chain(kind.parameters.iter().map(parameter))
                .collect(),
        );
        let required = kind
            .parameters
            .iter()
            .filter(|own| matches!(own.absent, Absent::Required))
            .map(|own| own.name);
        schema["required"] = (kind.name != default)
            .then_some("kind")
            .into_iter()
            .chain(required)
            .collect();
        schema
    };
    json!({ "anyOf": Json::from_iter([names(kinds)].into_iter().chain(kinds.iter().map(with_parameters))) })
}

/// The schema of a type as [`keys`] writes it.
fn of_type(written: &str) -> Json {
    let one = |alternative: &str| match alternative.as_bytes() {
        [b'[', ..] => {
            json!({ "type": "array", "items": of_type(&alternative[1..alternative.len() - 1].replace(" / ", " | ")) })
        }
        [b'(', ..] => words(alternative[1..alternative.len() - 1].split(' ')),
        _ => reference(alternative),
    };
    match &written.split(" | ").map(one).collect::<Vec<_>>()[..] {
        [only] => only.clone(),
        several => json!({ "anyOf": several }),
    }
}

pub fn schema() -> Json {
    let mut definitions = json!({
        "flag": { "type": "boolean" },
        "number": { "type": ["number", "string"], "pattern": "^\\s*[-+.\\d]" },
        "text": { "type": ["string", "number"] },
        "table": { "type": "object" },
        "pair": { "type": "array", "items": reference("text"), "minItems": 2 },
        "generator": names(generators::KINDS),
        "engine": names(ENGINES),
        "method": words(["auto"].into_iter().chain(methods::KINDS.iter().map(|kind| kind.name))),
        "metric": words(Metric::ALL.iter().map(|metric| metric.name())),
        "trace_format": words(trace::FORMATS.iter().map(|format| format.name)),
        "popularity": choice(popularity::KINDS, "zipf"),
        "sizes": choice(sizes::KINDS, "fixed"),
        "arrivals": choice(arrivals::KINDS, "poisson"),
        "placement": choice(placement::KINDS, "uniform"),
        "replacement": choice(replacement::KINDS, "lru"),
        "admission": choice(admission::KINDS, "lce"),
        "forwarding": choice(forwarding::KINDS, "closest"),
    });
    for declared in keys::ALL {
        let property = |key: &keys::Key| {
            let left_out = Some(key.when_left_out()).filter(|text| !text.is_empty());
            let left_out = left_out.map_or_else(String::new, |text| format!(" Default: {text}."));
            (
                key.name.to_owned(),
                described(of_type(key.form), &format!("{}{left_out}", key.meaning())),
            )
        };
        definitions[declared.name] = table(declared.keys.iter().map(property).collect());
    }
    // A generator's parameters stand beside the topology's own keys. Generators give one name different ranges.
    for own in generators::KINDS.iter().flat_map(|kind| kind.parameters) {
        let takers = generators::KINDS
            .iter()
            .filter(|kind| kind.parameters.iter().any(|other| other.name == own.name));
        let description = format!(
            "For {}: {}",
            Vec::from_iter(takers.map(|kind| kind.name)).join(", "),
            own.help
        );
        definitions["topology"]["properties"][own.name] =
            described(of_type("text | [number]"), &description);
    }
    let mut schema = json!({ "$schema": "http://json-schema.org/draft-07/schema#", "title": "A scenario of cachenet" });
    for (key, value) in definitions["scenario"].as_object().into_iter().flatten() {
        schema[key] = value.clone();
    }
    schema["definitions"] = definitions;
    schema
}
