//! Everything that a scenario can name, gathered from the registries.

use std::fmt;

use serde::Serialize;

use crate::cache::{admission, replacement};
use crate::choice::{Absent, Kind, Parameter};
use crate::metrics::metric::Metric;
use crate::network::{forwarding, generators, placement, readers};
use crate::scenario::settings::ENGINES;
use crate::workload::{arrivals, popularity, sizes, trace};

/// The alternatives for one decision, such as replacement.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Family {
    /// The decision.
    pub name: &'static str,
    /// Where in a scenario it is made; empty if nowhere.
    pub key: &'static str,
    /// The alternatives.
    pub kinds: Vec<Alternative>,
}

/// One kind that a scenario can name.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Alternative {
    /// What to write.
    pub name: &'static str,
    /// What it does.
    pub summary: &'static str,
    /// What may be written with it.
    pub parameters: Vec<Setting>,
}

/// A parameter of a kind.
#[derive(Debug, Clone, Serialize)]
#[non_exhaustive]
pub struct Setting {
    /// Its key.
    pub name: &'static str,
    /// Whether it must be given.
    pub required: bool,
    /// Its value if it is left out.
    pub default: Option<&'static str>,
    /// What it sets.
    pub help: &'static str,
}

impl Alternative {
    fn new(name: &'static str, summary: &'static str, parameters: &[Parameter]) -> Self {
        let setting = |parameter: &Parameter| Setting {
            name: parameter.name,
            required: matches!(parameter.absent, Absent::Required),
            default: if let Absent::Default(value) = parameter.absent { Some(value) } else { None },
            help: parameter.help,
        };
        Self { name, summary, parameters: parameters.iter().map(setting).collect() }
    }
}

/// The policies, generators, file formats and metrics of this release.
pub fn reference() -> Vec<Family> {
    let family = |name, key, kinds: &[&Kind]| Family {
        name,
        key,
        kinds: kinds.iter().map(|kind| Alternative::new(kind.name, kind.summary, kind.parameters)).collect(),
    };
    let formats = readers::FORMATS.iter().map(|format| Alternative::new(format.name, format.summary, &[]));
    let traces = trace::FORMATS.iter().map(|format| Alternative::new(format.name, format.summary, &[]));
    let metrics = Metric::ALL.iter().map(|metric| Alternative::new(metric.name(), metric.meaning(), &[]));
    vec![
        family("topology", "topology.kind", generators::KINDS),
        Family { name: "topology-file", key: "topology.file", kinds: formats.collect() },
        family("popularity", "catalog.popularity", popularity::KINDS),
        family("size", "catalog.size", sizes::KINDS),
        family("arrivals", "clients.arrivals", arrivals::KINDS),
        Family { name: "trace-file", key: "clients.trace", kinds: traces.collect() },
        family("replacement", "caches.replacement", replacement::KINDS),
        family("admission", "caches.admission", admission::KINDS),
        family("placement", "caches.placement", placement::KINDS),
        family("forwarding", "routing.forwarding", forwarding::KINDS),
        family("engine", "run.engine", ENGINES),
        family("method", "model.method", crate::scenario::methods::KINDS),
        Family { name: "metrics", key: "", kinds: metrics.collect() },
    ]
}

impl Setting {
    fn standing(&self) -> String {
        self.default.map_or(if self.required { "required" } else { "optional" }.to_owned(), |value| {
            format!("default {value}")
        })
    }
}

impl Family {
    /// The family as a section of a Markdown page.
    pub fn to_markdown(&self) -> String {
        let key = if self.key.is_empty() { String::new() } else { format!("Set with `{}`.\n\n", self.key) };
        let mut text = format!("## {}\n\n{key}| Name | Meaning |\n|---|---|\n", self.name);
        for kind in &self.kinds {
            let settings =
                kind.parameters.iter().map(|p| format!("<br>`{}` ({}): {}", p.name, p.standing(), p.help));
            text += &format!("| `{}` | {}{} |\n", kind.name, kind.summary, settings.collect::<String>());
        }
        text
    }
}

impl fmt::Display for Family {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        writeln!(
            f,
            "{}{}",
            self.name,
            if self.key.is_empty() { String::new() } else { format!(" ({})", self.key) }
        )?;
        let width = self.kinds.iter().map(|kind| kind.name.len()).max().unwrap_or_default();
        for kind in &self.kinds {
            writeln!(f, "  {:width$}  {}", kind.name, kind.summary)?;
            for setting in &kind.parameters {
                writeln!(
                    f,
                    "  {:width$}    {} ({}): {}",
                    "",
                    setting.name,
                    setting.standing(),
                    setting.help
                )?;
            }
        }
        Ok(())
    }
}
