//! Everything that a scenario can name, gathered from the registries.

use std::fmt;

use schemars::JsonSchema;
use serde::Serialize;

use cachenet_base::choice::{Absent, Kind, Parameter};
use cachenet_inputs::network::{generators, placement, readers};
use cachenet_inputs::workload::{arrivals, popularity, sizes, trace};
use cachenet_metrics::metric::Metric;
use cachenet_policies::cache::{admission, replacement};
use cachenet_policies::forwarding;
use cachenet_policies::support::Support;
use cachenet_scenario::settings::ENGINES;

/// The alternatives for one decision, such as replacement.
#[derive(Debug, Clone, Serialize, JsonSchema)]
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
#[derive(Debug, Clone, Serialize, JsonSchema)]
#[non_exhaustive]
pub struct Alternative {
    /// What to write.
    pub name: &'static str,
    /// What it does.
    pub summary: &'static str,
    /// What may be written with it.
    pub parameters: Vec<Setting>,
    /// For a policy or a strategy: the engines that run it, and `models` if a model covers it.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub supports: Vec<&'static str>,
    /// What else it declares that it needs.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub needs: Vec<&'static str>,
}

/// A parameter of a kind.
#[derive(Debug, Clone, Serialize, JsonSchema)]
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
            default: if let Absent::Default(value) = parameter.absent {
                Some(value)
            } else {
                None
            },
            help: parameter.help,
        };
        Self {
            name,
            summary,
            parameters: parameters.iter().map(setting).collect(),
            supports: Vec::new(),
            needs: Vec::new(),
        }
    }

    /// A sentence or two on what it declares; empty if it declares nothing.
    fn declaration(&self) -> String {
        let sentence = |lead: &str, items: &[&str]| {
            (!items.is_empty()).then(|| format!("{lead}: {}.", items.join(", ")))
        };
        Vec::from_iter(
            sentence("Runs in", &self.supports)
                .into_iter()
                .chain(sentence("Needs", &self.needs)),
        )
        .join(" ")
    }
}

/// The policies, generators, file formats and metrics of this release.
pub fn reference() -> Vec<Family> {
    let family = |name, key, kinds: &[&Kind]| Family {
        name,
        key,
        kinds: kinds
            .iter()
            .map(|kind| Alternative::new(kind.name, kind.summary, kind.parameters))
            .collect(),
    };
    let in_slots_too = |&own: &Support| Support {
        slotted_engine: own.packet_engine,
        ..own
    };
    let formats = readers::FORMATS
        .iter()
        .map(|format| Alternative::new(format.name, format.summary, &[]));
    let traces = trace::FORMATS
        .iter()
        .map(|format| Alternative::new(format.name, format.summary, &[]));
    let metrics = Metric::ALL
        .iter()
        .map(|metric| Alternative::new(metric.name(), metric.meaning(), &[]));
    vec![
        family("topology", "topology.kind", generators::KINDS),
        Family {
            name: "topology-file",
            key: "topology.file",
            kinds: formats.collect(),
        },
        family("popularity", "catalog.popularity", popularity::KINDS),
        family("size", "catalog.size", sizes::KINDS),
        family("arrivals", "clients.arrivals", arrivals::KINDS),
        Family {
            name: "trace-file",
            key: "clients.trace",
            kinds: traces.collect(),
        },
        family("replacement", "caches.replacement", replacement::KINDS)
            .declaring(replacement::SUPPORT.iter().map(in_slots_too)),
        family("admission", "caches.admission", admission::KINDS)
            .declaring(admission::SUPPORT.iter().map(in_slots_too)),
        family("placement", "caches.placement", placement::KINDS),
        family("forwarding", "routing.forwarding", forwarding::KINDS)
            .declaring(forwarding::REGISTERED.iter().map(|entry| entry.support)),
        family("engine", "run.engine", ENGINES),
        family("method", "model.method", cachenet_scenario::methods::KINDS),
        Family {
            name: "metrics",
            key: "",
            kinds: metrics.collect(),
        },
    ]
}

impl Setting {
    fn standing(&self) -> String {
        self.default.map_or(
            if self.required {
                "required"
            } else {
                "optional"
            }
            .to_owned(),
            |value| format!("default {value}"),
        )
    }
}

impl Family {
    /// With what each of its kinds declares, in their order.
    fn declaring(mut self, declarations: impl IntoIterator<Item = Support>) -> Self {
        for (kind, support) in self.kinds.iter_mut().zip(declarations) {
            let solvers = [
                ("request", support.request_engine),
                ("packet", support.packet_engine),
                ("slotted", support.slotted_engine),
                ("models", support.modelled_as.is_some()),
                ("samples of traces", support.can_be_sampled),
            ];
            kind.supports = solvers
                .into_iter()
                .filter(|(_, supports)| *supports)
                .map(|(name, _)| name)
                .collect();
            kind.needs = support
                .needs
                .iter()
                .map(|need| need.description())
                .collect();
        }
        self
    }

    /// The family as a section of a Markdown page.
    pub fn to_markdown(&self) -> String {
        let key = if self.key.is_empty() {
            String::new()
        } else {
            format!("Set with `{}`.\n\n", self.key)
        };
        let mut text = format!("## {}\n\n{key}| Name | Meaning |\n|---|---|\n", self.name);
        for kind in &self.kinds {
            let settings = kind
                .parameters
                .iter()
                .map(|p| format!("<br>`{}` ({}): {}", p.name, p.standing(), p.help));
            let declared = Some(kind.declaration())
                .filter(|text| !text.is_empty())
                .map(|text| format!("<br>{text}"));
            text += &format!(
                "| `{}` | {}{} |\n",
                kind.name,
                kind.summary,
                settings.chain(declared).collect::<String>()
            );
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
            if self.key.is_empty() {
                String::new()
            } else {
                format!(" ({})", self.key)
            }
        )?;
        let width = self
            .kinds
            .iter()
            .map(|kind| kind.name.len())
            .max()
            .unwrap_or_default();
        for kind in &self.kinds {
            writeln!(f, "  {:width$}  {}", kind.name, kind.summary)?;
            if !kind.supports.is_empty() {
                writeln!(f, "  {:width$}    {}", "", kind.declaration())?;
            }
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
