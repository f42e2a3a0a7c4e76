//! What the page may change. A request can set these keys and no others, and none of them names a file.

use indexmap::IndexMap;
use serde::{Deserialize, Serialize};
use serde_json::Value as Json;

use cachenet_base::choice::{Absent, Accepts, Kind, Parameter};
use cachenet_base::error::{Error, Result, suggest};
use cachenet_base::sorting::Arrange;
use cachenet_base::text::quoted;
use cachenet_inputs::workload::popularity;
use cachenet_policies::cache::{admission, replacement};
use cachenet_policies::forwarding;
use cachenet_scenario::settings::EngineKind;
use cachenet_scenario::{Scenario, ScenarioFile, keys};

/// The kinds that need a parameter which has no default. The page starts that parameter at [`SUGGESTED`].
const NEEDED: [(&str, &str); 3] = [
    ("zipf-mandelbrot", "q"),
    ("linear", "ratio"),
    ("classes", "count"),
];
const SUGGESTED: &str = "10";

/// The changes that the user has made to the starting point.
#[derive(Debug, Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub(super) struct Edits {
    /// Values by key, each written as for `--set`.
    settings: IndexMap<String, String>,
    /// The sizes of single routers' caches, by name.
    sizes: IndexMap<String, String>,
}

/// A field of the page.
#[derive(Debug, Default, Serialize)]
pub(super) struct Control {
    key: String,
    label: String,
    help: &'static str,
    /// The value at the starting point. It is empty if groups differ in it.
    value: String,
    /// The ends of an even slider. Without them, a slider goes by multiples of the value.
    range: Option<[f64; 2]>,
    /// Whether the value is only a suggestion, which the page must send along with its kind.
    is_suggested: bool,
    /// The kinds to choose from, if the field is a choice.
    kinds: Vec<Offered>,
}

#[derive(Debug, Serialize)]
struct Offered {
    name: &'static str,
    summary: &'static str,
    parameters: Vec<Control>,
}

/// The value that all groups of a `table` of the `scenario` have under `key`, if they agree.
fn common_value<'a>(scenario: &'a Json, table: &str, key: &str) -> Option<&'a Json> {
    let groups = scenario[table]
        .as_array()
        .map_or(std::slice::from_ref(&scenario[table]), Vec::as_slice);
    let first = groups.first()?.get(key)?;
    groups
        .iter()
        .all(|group| group[key] == *first)
        .then_some(first)
}

/// `value` as it would follow `--set key=`.
fn as_setting(value: &Json) -> String {
    value
        .as_str()
        .map_or_else(|| value.to_string(), str::to_owned)
}

fn parameter(choice_key: &str, parameter: &Parameter, value: Option<&Json>) -> Control {
    let default = if let Absent::Default(default) = parameter.absent {
        default
    } else {
        ""
    };
    Control {
        key: format!("{choice_key}.{}", parameter.name),
        label: if parameter.name == "alpha" {
            "Exponent".to_owned()
        } else {
            cachenet_base::text::capitalised(&parameter.name.replace('_', " "))
        },
        help: parameter.help,
        value: value.map_or_else(|| default.to_owned(), as_setting),
        range: match parameter.accepts {
            Accepts::Number(least, most) if most <= 2.0 || parameter.name == "alpha" => {
                Some([least, most.min(2.0)])
            }
            _ => None,
        },
        ..Control::default()
    }
}

fn choice(
    scenario: &Json,
    [table, name]: [&str; 2],
    label: &str,
    kinds: &[&'static Kind],
) -> Control {
    let key = format!("{table}.{name}");
    let chosen = common_value(scenario, table, name).unwrap_or(&Json::Null);
    // A parameter of free text can be a path.
    let takes_no_text = |kind: &&&Kind| {
        kind.parameters
            .iter()
            .all(|parameter| !matches!(parameter.accepts, Accepts::Text))
    };
    let offer = |kind: &&'static Kind| {
        let value = |own: &Parameter| chosen.get(own.name).filter(|_| chosen["kind"] == kind.name);
        let field = |own: &Parameter| {
            let plain = parameter(&key, own, value(own));
            match chosen["kind"] != kind.name && NEEDED.contains(&(kind.name, own.name)) {
                true => Control {
                    value: SUGGESTED.to_owned(),
                    is_suggested: true,
                    ..plain
                },
                false => plain,
            }
        };
        Offered {
            name: kind.name,
            summary: kind.summary,
            parameters: kind.parameters.iter().map(field).collect(),
        }
    };
    let kinds: Vec<Offered> = kinds.iter().filter(takes_no_text).map(offer).collect();
    Control {
        value: kinds
            .iter()
            .find(|kind| chosen["kind"] == kind.name)
            .map_or("", |kind| kind.name)
            .to_owned(),
        label: label.to_owned(),
        key,
        kinds,
        ..Control::default()
    }
}

/// A field for the rate of each group of clients.
fn rates(scenario: &Json) -> Vec<Control> {
    let groups = scenario["clients"]
        .as_array()
        .map_or(&[][..], Vec::as_slice);
    let control = |(index, group): (usize, &Json)| {
        let labels = [
            ("rate", "Requests at each router"),
            ("total_rate", "Requests in all"),
        ];
        let (key, label) = labels
            .into_iter()
            .find(|(key, _)| group.get(key).is_some())?;
        let name = group
            .get("name")
            .map_or_else(|| format!("group {}", index + 1), as_setting);
        Some(Control {
            key: format!("clients.{index}.{key}"),
            label: if groups.len() == 1 {
                label.to_owned()
            } else {
                format!("{label}, {name}")
            },
            help: "A rate, such as 100/s.",
            value: as_setting(&group[key]),
            ..Control::default()
        })
    };
    groups.iter().enumerate().filter_map(control).collect()
}

/// The fields for the `start`. Where logs give the demand, there are none for popularity and rates.
pub(super) fn controls(start: &Scenario) -> Vec<Control> {
    let scenario = start.to_json();
    let mut controls = vec![
        Control {
            key: "caches.size".to_owned(),
            label: "Size of every cache".to_owned(),
            help: "A number of objects, a size such as 10GB, or a share of the catalog such as 1%.",
            value: common_value(scenario, "caches", "size")
                .map(as_setting)
                .unwrap_or_default(),
            ..Control::default()
        },
        choice(
            scenario,
            ["caches", "replacement"],
            "Replacement policy",
            replacement::KINDS,
        ),
        choice(
            scenario,
            ["caches", "admission"],
            "Admission policy",
            admission::KINDS,
        ),
        choice(
            scenario,
            ["routing", "forwarding"],
            "Forwarding strategy",
            forwarding::KINDS,
        ),
    ];
    if start.run.engine == EngineKind::Request {
        let key = keys::RUN.key("fetches");
        let offer = |name| Offered {
            name,
            summary: key.meaning(),
            parameters: Vec::new(),
        };
        controls.push(Control {
            key: "run.fetches".to_owned(),
            label: "Fetches".to_owned(),
            value: if start.takes_time() {
                "timed"
            } else {
                "instant"
            }
            .to_owned(),
            kinds: ["instant", "timed"].map(offer).into(),
            ..Control::default()
        });
    }
    if start.traces.is_empty() {
        controls.push(choice(
            scenario,
            ["catalog", "popularity"],
            "Popularity",
            popularity::KINDS,
        ));
        controls.extend(rates(scenario));
    }
    controls
}

/// Refuses a table, which could hold keys that the page may not set.
fn check_plain(key: &str, value: &str) -> Result<()> {
    if value.contains('{') {
        return Err(Error::input(format!("{key}: the page cannot set a table"))
            .with_help("write one value, or edit the scenario's file"));
    }
    Ok(())
}

fn check_setting(controls: &[Control], key: &str, value: &str) -> Result<()> {
    let parameters = controls
        .iter()
        .flat_map(|control| &control.kinds)
        .flat_map(|kind| &kind.parameters);
    let control = controls
        .iter()
        .chain(parameters)
        .find(|control| control.key == key)
        .ok_or_else(|| {
            Error::input(format!("the page cannot set {}", quoted(key)))
                .with_help("edit the scenario's file, and start again")
        })?;
    let names = || control.kinds.iter().map(|kind| kind.name);
    if !control.kinds.is_empty() && names().all(|name| name != value) {
        return Err(
            Error::input(format!("{key}: {} is not known here", quoted(value)))
                .with_help(suggest(value, names())),
        );
    }
    check_plain(key, value)
}

impl Edits {
    pub fn is_empty(&self) -> bool {
        self.settings.is_empty() && self.sizes.is_empty()
    }

    /// The `start` as a plan takes it: with the edited policies and demand, but with its own sizes.
    pub fn apply_for_plan(&self, start: &Scenario, controls: &[Control]) -> Result<ScenarioFile> {
        let mut edits = Self {
            sizes: IndexMap::new(),
            ..self.clone()
        };
        edits.settings.shift_remove("caches.size");
        let mut file = edits.apply(start, controls)?;
        if start.sites().is_empty() && edits.settings.keys().all(|key| !key.starts_with("caches."))
        {
            // Any other key of the caches has made this group already.
            file.set("caches", "{}")?;
        }
        Ok(file)
    }

    /// The `start` with these edits, if the `controls` allow them all.
    pub fn apply(&self, start: &Scenario, controls: &[Control]) -> Result<ScenarioFile> {
        let mut settings =
            Vec::from_iter(self.settings.iter().map(|(key, value)| (&**key, &**value)));
        settings
            .iter()
            .try_for_each(|(key, value)| check_setting(controls, key, value))?;
        // A kind is set before its parameters.
        settings.arrange_by_key(|(key, _)| key.matches('.').count());
        let size = |(name, size): (&String, &'_ String)| {
            check_plain("caches.size", size)?;
            let names = start.topology.routers.iter().map(|router| &*router.name);
            let unknown = || {
                Error::input(format!("there is no router {}", quoted(name)))
                    .with_help(suggest(name, names))
            };
            start.topology.find(name).ok_or_else(unknown)
        };
        let routers = self.sizes.iter().map(size).collect::<Result<Vec<u32>>>()?;
        start.edited(
            &settings,
            &Vec::from_iter(
                routers
                    .into_iter()
                    .zip(self.sizes.values().map(String::as_str)),
            ),
        )
    }
}
