//! The policies that a program has defined, for its scenario to name.

use std::fmt;
use std::sync::Arc;

use super::choices;
use super::field::Section;
use cachenet_base::choice::{Choice, Kind, same_word};
use cachenet_base::error::Result;
use cachenet_policies::custom::{self, Definition, Factory};
use cachenet_policies::policy;

#[derive(Clone, Default)]
pub(super) struct Definitions {
    pub replacement: Vec<(String, Factory<dyn policy::Replacement>)>,
    pub admission: Vec<(String, Factory<dyn policy::Admission>)>,
    pub forwarding: Vec<(String, Factory<dyn policy::Forwarding>)>,
}

impl fmt::Debug for Definitions {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_list().entries(self.names()).finish()
    }
}

impl Definitions {
    pub fn names(&self) -> impl Iterator<Item = &String> {
        let replacement = self.replacement.iter().map(|(name, _)| name);
        let admission = self.admission.iter().map(|(name, _)| name);
        replacement
            .chain(admission)
            .chain(self.forwarding.iter().map(|(name, _)| name))
    }
}

/// Like [`choices::read`], but the latest of the `defined` policies with the name comes before the
/// built-in `kinds`.
pub(super) fn read<P: ?Sized + 'static>(
    section: &mut Section,
    key: &str,
    defined: &[(String, Factory<P>)],
    kinds: &[&'static Kind],
    default: &str,
) -> Result<Choice> {
    let table = section
        .peek(key)
        .map(|field| choices::as_table(&field).node.to_json());
    let mut parameters = table
        .and_then(|table| table.as_object().cloned())
        .unwrap_or_default();
    let kind = parameters
        .get("kind")
        .and_then(|kind| kind.as_str())
        .unwrap_or_default();
    let Some((name, factory)) = defined.iter().rfind(|(name, _)| same_word(name, kind)) else {
        return choices::read(section, key, kinds, default).map(|(choice, _)| choice);
    };
    section.record(key, parameters.clone().into());
    parameters.shift_remove("kind");
    let mut choice = Choice {
        kind: &custom::KIND,
        arguments: Vec::new(),
    };
    choice.attach(Arc::new(Definition {
        name: name.clone(),
        factory: Arc::clone(factory),
        parameters,
    }));
    Ok(choice)
}
