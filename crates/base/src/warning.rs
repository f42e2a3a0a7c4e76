//! Warnings about the numbers of a run. Each has a kind, so that no code needs to read its words.

use std::iter::repeat;

use schemars::JsonSchema;
use serde::{Deserialize, Deserializer, Serialize};

/// What a warning is about. The wording of a warning may change between releases, but its kind stays.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize, JsonSchema)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum WarningKind {
    /// A topology was read under an assumption, or a part of its file was left out.
    Topology,
    /// A trace was read under an assumption, or a part of it was left out.
    Trace,
    /// A file that the scenario names has changed since the scenario was saved.
    ChangedInput,
    /// A key has no effect, given the other keys.
    IdleKey,
    /// A setting may not do what its author meant.
    Setting,
    /// The warm-up ended before the caches had settled.
    Warmup,
    /// The measured period lacks something that the scenario asks for, such as requests or a failure.
    Period,
    /// The intervals are wider than `run.precision` asks.
    Precision,
    /// Fetches take no time in the run, but their time would change the hit ratio.
    Timing,
    /// A simulated cache is far from what its own log shows.
    Calibration,
    /// A model leaves out something in the scenario, or is less accurate for it.
    Model,
    /// A plan may not be the best, or could not be checked.
    Plan,
    /// A limit on memory, shards or the size of a file changed how the work was done.
    Limit,
    /// Saved work could not be used as it was.
    SavedWork,
    /// The warning comes from a file that does not give its kind.
    #[serde(other)]
    Unknown,
}

impl WarningKind {
    /// A warning of this kind with these words.
    #[doc(hidden)]
    pub fn says(self, text: impl Into<String>) -> Warning {
        Warning {
            kind: self,
            text: text.into(),
        }
    }

    /// A warning of this kind for each of the `texts`.
    #[doc(hidden)]
    pub fn each(self, texts: impl IntoIterator<Item = String>) -> impl Iterator<Item = Warning> {
        texts.into_iter().map(move |text| self.says(text))
    }
}

/// Something that a reader of the numbers should know.
#[derive(Debug, Clone, PartialEq, Eq, Hash, Serialize)]
pub struct Warning {
    pub kind: WarningKind,
    pub text: String,
}

/// Saved work in JSON may have a warning's text alone.
impl<'de> Deserialize<'de> for Warning {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        #[derive(Deserialize)]
        #[serde(untagged)]
        enum Stored {
            Text(String),
            Whole { kind: WarningKind, text: String },
        }
        if !deserializer.is_human_readable() {
            return <(WarningKind, String)>::deserialize(deserializer)
                .map(|(kind, text)| kind.says(text));
        }
        Ok(match Stored::deserialize(deserializer)? {
            Stored::Text(text) => WarningKind::Unknown.says(text),
            Stored::Whole { kind, text } => kind.says(text),
        })
    }
}

/// Splits warnings into the two lists that results have: the texts, and the kinds in the same order.
pub fn split(warnings: impl IntoIterator<Item = Warning>) -> (Vec<String>, Vec<WarningKind>) {
    warnings
        .into_iter()
        .map(|warning| (warning.text, warning.kind))
        .unzip()
}

/// Joins the two lists that [`split`] gives. Stored results may have the texts alone.
pub fn join(texts: &[String], kinds: &[WarningKind]) -> Vec<Warning> {
    let kinds = kinds.iter().chain(repeat(&WarningKind::Unknown));
    texts
        .iter()
        .zip(kinds)
        .map(|(text, kind)| kind.says(text))
        .collect()
}
