//! Warnings about keys that have no effect, given the other keys.
//!
//! A resolved scenario has every default written out, and running it again must give the same
//! warnings. So the rules read the resolved values, and a key that has its default value never gets
//! a warning.
//!
//! `rules.rs` warns about the keys of real caches that need each other, and `check::ignored_settings`
//! about what only the packet engine simulates.

use serde_json::Value as Json;

use super::Scenario;
use super::methods::Method;
use super::settings::{EngineKind, Warmup};
use cachenet_base::choice::same_word;
use cachenet_base::error::Result;
use cachenet_base::units;
use cachenet_inputs::network::routes::RouteMetric;
use cachenet_inputs::network::topology::Properties;
use cachenet_inputs::workload::replay::Assignment;
use cachenet_inputs::workload::trace::Role;
use cachenet_policies::cache::CacheSpec;
use cachenet_policies::support::{Behaviour, Need};

/// A condition under which some keys have no effect.
struct Rule {
    /// Each dotted key, with the values that get no warning: its default, and any that says what
    /// happens anyway.
    keys: &'static [(&'static str, &'static [&'static str])],
    is_idle: fn(&Case) -> bool,
    /// The rest of the sentence "`key` has no effect", with the fix.
    reason: &'static str,
}

const RULES: &[Rule] = &[
    Rule {
        keys: &[
            ("topology.weight", &["1"]),
            ("topology.links.weight", &["1"]),
            ("repositories.link.weight", &["1"]),
        ],
        is_idle: |case| case.scenario.metric != RouteMetric::Weight,
        reason: "unless routing.metric is \"weight\"",
    },
    Rule {
        keys: &[("topology.weight", &["1"])],
        is_idle: |case| {
            case.scenario.metric == RouteMetric::Weight
                && case.reaches_no_link(units::number, |link| link.weight)
        },
        reason: "where no link is left without a weight of its own",
    },
    Rule {
        keys: &[("topology.loss", &["0"])],
        is_idle: |case| case.reaches_no_link(units::number, |link| link.loss),
        reason: "where no link is left without a loss of its own",
    },
    Rule {
        keys: &[("topology.bandwidth", &["unlimited"])],
        is_idle: |case| {
            case.has_packets() && case.reaches_no_link(units::bandwidth, |link| link.bandwidth)
        },
        reason: "where no link is left without a bandwidth of its own",
    },
    Rule {
        keys: &[("topology.delay", &["1ms"])],
        // `topology.rs` warns where the links of a file or a built-in network have their own
        // delays.
        is_idle: |case| {
            (case.scenario.topology.links.is_empty() || case.table.get("links").is_some())
                && !case.is_slotted()
                && case.reaches_no_link(units::duration, |link| link.delay)
        },
        reason: "where no link is left without a delay of its own",
    },
    Rule {
        keys: &[("topology.links", &[])],
        is_idle: |case| {
            case.table["uniform"] == true && items(case.value).iter().any(states_properties)
        },
        reason: "on the links' delay, bandwidth and loss under topology.uniform = true",
    },
    Rule {
        keys: &[("catalog.popularity.alpha", &["1"])],
        is_idle: |case| case.table["popularity"].get("shares").is_some(),
        reason: "beside `shares`, which give the weight of each class",
    },
    Rule {
        keys: &[("catalog.locality", &["false"])],
        is_idle: |case| {
            case.scenario
                .rates_by_router()
                .iter()
                .filter(|&&rate| rate > 0.0)
                .count()
                == 1
        },
        reason: "unless several routers have clients",
    },
    Rule {
        keys: &[("repositories.split", &["false"])],
        is_idle: |case| case.scenario.repositories[case.group].count() == 1 && !case.is_slotted(),
        reason: "in a group of one repository",
    },
    Rule {
        keys: &[("clients.trace.assign", &["random"])],
        is_idle: |case| matches!(&case.scenario.traces[case.group].assignment, Assignment::Hashed(routers) if routers.len() == 1),
        reason: "in a group of clients at one router",
    },
    Rule {
        keys: &[("caches", &[])],
        // The first group stands for all, so that they are searched once.
        is_idle: |case| case.group == 0 && has_overridden_group(case.scenario),
        reason: "in a group whose routers are all in later groups; put the general group first",
    },
    Rule {
        keys: &[("caches.placement.kind", &["uniform"])],
        is_idle: |case| case.scenario.groups[case.group].routers.len() == 1,
        reason: "in a group of one router, which gets the whole budget",
    },
    Rule {
        keys: &[("caches.replacement.kind", &["lru"])],
        is_idle: |case| case.cache().admission.name() == "none",
        reason: "under the admission policy `none`, which stores nothing",
    },
    Rule {
        keys: &[("caches.lru_interval", &["0", "0s"])],
        is_idle: |case| {
            !case.is_like_a_server() && matches!(case.cache().replacement.name(), "fifo" | "random")
        },
        reason: "under `fifo` and `random`, which take no notice of hits",
    },
    Rule {
        keys: &[("caches.inherit_age", &["false"])],
        // `rules.rs` warns where nothing expires.
        is_idle: |case| {
            let expires = case
                .cache()
                .rules
                .as_ref()
                .is_some_and(|rules| rules.ttl.is_finite());
            !case.is_like_a_server() && expires && case.scenario.topology.len() == 1
        },
        reason: "with one router, which takes no copy from another cache",
    },
    Rule {
        keys: &[("caches.statuses", &["any"])],
        is_idle: |case| {
            let has_statuses = case
                .scenario
                .traces
                .iter()
                .any(|trace| trace.preview.layout.has(Role::Status));
            !case.is_like_a_server()
                && !has_statuses
                && items(case.value).iter().any(|status| is(status, "200"))
        },
        reason: "without a trace that logs statuses",
    },
    Rule {
        keys: &[("routing.forwarding.max_stretch", &["0.2"])],
        is_idle: |case| {
            let forwarding = &case.table["forwarding"];
            forwarding["kind"] == "hash" && !is(&forwarding["mode"], "hybrid-am")
        },
        reason: "unless the mode is \"hybrid-am\"",
    },
    Rule {
        keys: &[
            ("topology.delay", &["1ms"]),
            ("routing.metric", &["hops"]),
            ("run.max_warmup", &[]),
        ],
        is_idle: |case| case.is_slotted(),
        reason: "in the slotted engine",
    },
    Rule {
        keys: &[("run.max_warmup", &[])],
        is_idle: |case| matches!(case.scenario.run.warmup, Warmup::Fixed(_)) && !case.is_slotted(),
        reason: "beside a fixed warm-up; set run.warmup = \"auto\", or remove it",
    },
    Rule {
        keys: &[("run.replications", &["10", "1"])],
        // Beside a precision the default may be lower, and the precision gets the warning.
        is_idle: |case| !case.has_chance && case.table.get("precision").is_none(),
        reason: NO_CHANCE,
    },
    Rule {
        keys: &[("run.precision", &[]), ("run.seed", &["1"])],
        is_idle: |case| !case.has_chance,
        reason: NO_CHANCE,
    },
    Rule {
        keys: &[("run.fetches", &["instant"])],
        is_idle: |case| case.is_slotted(),
        reason: "in the slotted engine",
    },
    Rule {
        keys: &[("caches.collapse", &["true"])],
        is_idle: |case| !case.scenario.takes_time(),
        reason: "while fetches take no time; set run.fetches = \"timed\"",
    },
    Rule {
        keys: &[("caches.collapse", &["true"])],
        is_idle: |case| case.scenario.takes_time() && case.scenario.packet.ndn.records.is_some(),
        reason: "where routers keep records, since the strategy decides which Interests to hold back",
    },
    Rule {
        keys: &[("packet.window", &["1"])],
        is_idle: |case| case.has_packets() && case.scenario.catalog.sizes.mean_chunks() == 1.0,
        reason: "where each object is one chunk; set catalog.chunk below the size of an object",
    },
    Rule {
        keys: &[("packet.retries", &["0"])],
        is_idle: |case| case.has_packets() && !case.can_time_out(),
        reason: "where nothing is lost and the time-out is automatic",
    },
    Rule {
        keys: &[("packet.aggregation", &["true"])],
        is_idle: |case| {
            case.has_packets() && case.scenario.strategy().support.needs(Need::OwnPitEntries)
        },
        reason: "under a forwarding strategy whose Interests are not aggregated",
    },
    Rule {
        keys: &[("packet.queue", &["100"])],
        is_idle: |case| {
            case.has_packets()
                && case
                    .scenario
                    .link_properties()
                    .all(|link| link.bandwidth.is_infinite())
        },
        reason: "while every link's bandwidth is unlimited; set topology.bandwidth",
    },
    Rule {
        keys: &[("packet.aggregation", &["true"])],
        is_idle: |case| case.has_packets() && case.scenario.packet.ndn.records.is_some(),
        reason: "where routers keep records, since the strategy decides which Interests to hold back",
    },
    Rule {
        keys: &[
            ("packet.dead_nonces", &["false"]),
            ("packet.nacks", &["false"]),
            ("packet.suppression", &["false"]),
        ],
        is_idle: |case| case.has_packets() && case.scenario.packet.ndn.records.is_none(),
        reason: "without packet.records, which needs `closest` or a strategy with a FIB",
    },
    Rule {
        keys: &[("packet.freshness", &["0s"])],
        is_idle: |case| case.has_packets() && case.scenario.packet.ndn.freshness.is_none(),
        reason: "unless packet.must_be_fresh is true",
    },
    Rule {
        keys: &[
            ("topology.queue", &[]),
            ("topology.links.queue", &[]),
            ("repositories.link.queue", &[]),
        ],
        is_idle: |case| {
            !case.has_packets()
                || case
                    .scenario
                    .link_properties()
                    .all(|link| link.bandwidth.is_infinite())
        },
        reason: "unless the packet engine runs over links of limited bandwidth",
    },
    Rule {
        keys: &[("packet.queue", &["100"])],
        is_idle: |case| {
            case.has_packets()
                && case.scenario.can_drop_packets()
                && case
                    .scenario
                    .link_properties()
                    .all(|link| link.queue.is_some())
        },
        reason: "where every link has a queue of its own",
    },
    Rule {
        keys: &[("packet.reroute", &[])],
        is_idle: |case| case.has_packets() && case.scenario.packet.failures.is_empty(),
        reason: "without packet.failures",
    },
    Rule {
        keys: &[("model.steps", &[])],
        is_idle: |case| match case.scenario.model.method {
            Some(method) => !matches!(method, Method::Replicas | Method::ReplicasClosedForm),
            None => !case.is_slotted(),
        },
        reason: "unless model.method is \"replicas\" or \"replicas-closed-form\"",
    },
    Rule {
        keys: &[("model.link_load", &["arriving"])],
        is_idle: |case| {
            !matches!(
                case.scenario.model.method,
                Some(Method::McaChe | Method::McaSca | Method::Mcaa)
            )
        },
        reason: "unless model.method is \"mca-che\", \"mca-sca\" or \"mcaa\"",
    },
    Rule {
        keys: &[("model.damping", &["1"])],
        is_idle: |case| case.scenario.model.trajectory.is_none(),
        reason: "without model.steps",
    },
];

const NO_CHANCE: &str = "where nothing is random: the trace is replayed once";

/// One value of a key, in the scenario that it belongs to.
struct Case<'a> {
    scenario: &'a Scenario,
    /// Whether two replications can differ.
    has_chance: bool,
    /// The top-level table or the group that has the key.
    table: &'a Json,
    /// The index of that group, or 0 for a table.
    group: usize,
    value: &'a Json,
}

impl Case<'_> {
    fn has_packets(&self) -> bool {
        self.scenario.run.engine == EngineKind::Packet
    }

    fn is_slotted(&self) -> bool {
        matches!(self.scenario.run.engine, EngineKind::Slotted { .. })
    }

    /// Whether a client can wait for a chunk in vain.
    fn can_time_out(&self) -> bool {
        let packet = &self.scenario.packet;
        !self.scenario.strategy().support.is(Behaviour::ShortestPath)
            || self.scenario.can_drop_packets()
            || packet.timeout.is_some()
            || packet.lifetime.is_some()
            || packet.pit_size.is_some()
            || packet.ndn != Default::default()
    }

    /// Whether no link has the value, as `parse` reads it, for its `property`.
    fn reaches_no_link(
        &self,
        parse: fn(&str) -> Result<f64>,
        property: fn(Properties) -> f64,
    ) -> bool {
        parse(&text(self.value)).is_ok_and(|value| {
            self.scenario
                .link_properties()
                .all(|link| property(link) != value)
        })
    }

    /// The cache that the group of caches describes.
    fn cache(&self) -> &CacheSpec {
        &self.scenario.groups[self.group].whole
    }

    /// Whether the group of caches has `like`, under which a value may be the server's and not the
    /// user's.
    fn is_like_a_server(&self) -> bool {
        self.cache().server().is_some()
    }
}

/// Whether some group of caches has all its routers in later groups. A group with a log is in use
/// even then.
fn has_overridden_group(scenario: &Scenario) -> bool {
    let mut is_taken = vec![false; scenario.topology.len()];
    scenario.groups.iter().rev().any(|group| {
        let is_overridden = group
            .routers
            .iter()
            .all(|&router| is_taken[router as usize]);
        group
            .routers
            .iter()
            .for_each(|&router| is_taken[router as usize] = true);
        is_overridden && group.log.is_none()
    })
}

/// Whether an item of `topology.links` has a delay, a bandwidth or a loss of its own.
fn states_properties(link: &Json) -> bool {
    link.get(2).is_some()
        || ["delay", "bandwidth", "loss"]
            .iter()
            .any(|key| link.get(key).is_some())
}

/// The items of a list. Any other value is a list of one.
fn items(value: &Json) -> &[Json] {
    value
        .as_array()
        .map_or(std::slice::from_ref(value), Vec::as_slice)
}

fn text(value: &Json) -> String {
    value
        .as_str()
        .map_or_else(|| value.to_string(), str::to_owned)
}

/// Whether `value` means the word, the number or the duration `other`, however it is spelt.
fn is(value: &Json, other: &str) -> bool {
    let text = text(value);
    let agree = |parse: fn(&str) -> Result<f64>| matches!((parse(&text), parse(other)), (Ok(a), Ok(b)) if a == b);
    same_word(&text, other) || agree(units::number) || agree(units::duration)
}

/// The values under the keys of `path`, through every item of any list on the way.
fn find<'a>(value: &'a Json, path: &[&str]) -> Vec<&'a Json> {
    let Some((key, rest)) = path.split_first() else {
        return vec![value];
    };
    items(value)
        .iter()
        .filter_map(|item| item.get(key))
        .flat_map(|inner| find(inner, rest))
        .collect()
}

/// A warning for each key that has no effect in `scenario`. `has_chance` says whether two
/// replications can differ.
pub(super) fn warnings(scenario: &Scenario, has_chance: bool) -> Vec<String> {
    let mut warnings = Vec::new();
    for rule in RULES {
        for (key, harmless) in rule.keys {
            let path: Vec<&str> = key.split('.').collect();
            let tables = scenario
                .resolved
                .get(path[0])
                .map(items)
                .unwrap_or_default();
            let mut cases = tables.iter().enumerate().flat_map(|(group, table)| {
                let case = move |value| Case {
                    scenario,
                    has_chance,
                    table,
                    group,
                    value,
                };
                find(table, &path[1..]).into_iter().map(case)
            });
            let is_harmless = |value| harmless.iter().any(|other| is(value, other));
            if cases.any(|case| !is_harmless(case.value) && (rule.is_idle)(&case)) {
                warnings.push(format!(
                    "{} has no effect {}",
                    key.trim_end_matches(".kind"),
                    rule.reason
                ));
            }
        }
    }
    warnings
}

#[cfg(test)]
mod tests {
    use std::path::{Path, PathBuf};

    use super::*;

    fn scenario_files(folder: &Path) -> Vec<PathBuf> {
        let paths = std::fs::read_dir(folder)
            .unwrap()
            .map(|entry| entry.unwrap().path());
        paths
            .flat_map(|path| {
                if path.is_dir() {
                    scenario_files(&path)
                } else {
                    vec![path]
                }
            })
            .filter(|path| {
                path.extension()
                    .is_some_and(|extension| extension == "toml")
            })
            .collect()
    }

    #[test]
    fn no_shipped_scenario_has_an_idle_key() {
        for folder in ["examples", "src/cli", "crates/reports/src/study/scenarios"] {
            let files = scenario_files(&Path::new("../..").join(folder));
            assert!(!files.is_empty(), "{folder}");
            for file in files {
                let scenario = Scenario::read(&file).unwrap();
                for index in 0..scenario.points() {
                    let warnings = scenario.point(index).unwrap().warnings;
                    assert!(
                        warnings
                            .iter()
                            .all(|warning| warning.kind
                                != cachenet_base::warning::WarningKind::IdleKey),
                        "{}: {warnings:?}",
                        file.display()
                    );
                }
            }
        }
    }
}
