//! Scenarios written in Rust. The module `cachenet::builder` has the guide to these types.

#[macro_use]
mod macros;

mod kinds;
mod network;
mod settings;
mod tree;
mod values;
mod workload;

use std::path::PathBuf;
use std::sync::Arc;

use serde_json::{Map, Value as Json};

use super::custom::Definitions;
use super::document::{self, Node};
use super::{Scenario, ScenarioFile, overrides, overrides::SWEEP};
use cachenet_base::error::Result;
pub use kinds::{Admission, Arrivals, Forwarding, Placement, Popularity, Replacement};
pub use network::{
    Caches, FibRule, Link, NextHops, Repositories, RouteMetric, Routing, Server, Topology,
};
pub use settings::{
    Engine, Failure, Fetches, LinkLoad, Method, Model, Order, Output, Packet, Prices, Retry, Run,
    Window,
};
pub use values::{Bandwidth, Period, Rate, Router, Routers, Size, Value};
pub use workload::{Catalog, Clients, Trace};

/// A scenario that is being put together. [`Scenario::builder`] starts one.
#[derive(Debug, Clone)]
#[must_use]
#[non_exhaustive]
pub struct ScenarioBuilder {
    /// The scenario so far, or the error of the first key that could not be set.
    file: Result<ScenarioFile>,
}

/// What errors show in place of a file's name.
#[doc(hidden)]
pub const SOURCE: &str = "builder";

impl Scenario {
    /// Starts an empty scenario. Paths in it are relative to the working directory.
    pub fn builder() -> ScenarioBuilder {
        ScenarioBuilder::starting_with(&Map::new().into(), Definitions::default())
    }

    /// Starts from this scenario as [`to_json`](Self::to_json) gives it, with its sweep and the
    /// policies defined for it.
    pub fn to_builder(&self) -> ScenarioBuilder {
        ScenarioBuilder::starting_with(self.to_json(), self.inputs.definitions.clone())
    }
}

impl ScenarioFile {
    /// Starts from this scenario as it is written. Paths that are added are relative to its file
    /// too.
    pub fn into_builder(self) -> ScenarioBuilder {
        ScenarioBuilder { file: Ok(self) }
    }
}

impl ScenarioBuilder {
    pub(super) fn starting_with(tables: &Json, definitions: Definitions) -> Self {
        ScenarioFile {
            root: tree::node("", tables),
            directory: PathBuf::new(),
            definitions,
            hashes: None,
            earlier: None,
        }
        .into_builder()
    }

    /// Sets the topology, in place of any earlier one.
    pub fn topology(self, topology: Topology) -> Self {
        self.set("topology", topology)
    }

    /// Sets the catalog, in place of any earlier one.
    pub fn catalog(self, catalog: Catalog) -> Self {
        self.set("catalog", catalog)
    }

    /// Adds a group of repositories.
    pub fn repositories(self, group: Repositories) -> Self {
        self.add_group("repositories", group.into())
    }

    /// Adds a group of clients. Groups that overlap add up.
    pub fn clients(self, group: Clients) -> Self {
        self.add_group("clients", group.into())
    }

    /// Adds a group of caches. Where groups overlap, the later one counts.
    pub fn caches(self, group: Caches) -> Self {
        self.add_group("caches", group.into())
    }

    /// Removes the groups of repositories so far.
    pub fn without_repositories(self) -> Self {
        self.set("repositories", Value::list::<Value>([]))
    }

    /// Removes the groups of clients so far.
    pub fn without_clients(self) -> Self {
        self.set("clients", Value::list::<Value>([]))
    }

    /// Removes the groups of caches so far.
    pub fn without_caches(self) -> Self {
        self.set("caches", Value::list::<Value>([]))
    }

    /// Sets the keys that `routing` has, and keeps the others.
    pub fn routing(self, routing: Routing) -> Self {
        self.merge("routing", routing.0)
    }

    /// Sets the keys that `run` has, and keeps the others.
    pub fn run(self, run: Run) -> Self {
        self.merge("run", run.0)
    }

    /// Sets the keys that `packet` has, and keeps the others.
    pub fn packet(self, packet: Packet) -> Self {
        self.merge("packet", packet.0)
    }

    /// Sets the keys that `model` has, and keeps the others.
    pub fn model(self, model: Model) -> Self {
        self.merge("model", model.0)
    }

    /// Sets the keys that `prices` has, and keeps the others.
    pub fn prices(self, prices: Prices) -> Self {
        self.merge("prices", prices.0)
    }

    /// Sets the keys that `output` has, and keeps the others.
    pub fn output(self, output: Output) -> Self {
        self.merge("output", output.0)
    }

    /// Gives a dotted key such as `caches.size` several values. Every combination of swept values
    /// is a point.
    pub fn sweep(self, key: &str, values: impl IntoIterator<Item = impl Into<Value>>) -> Self {
        self.set(&format!("{}.{key}", SWEEP), Value::list(values))
    }

    /// Sets a dotted key as [`ScenarioFile::set`] does, to a typed value.
    pub fn set(self, key: &str, value: impl Into<Value>) -> Self {
        let node = tree::node(key, &value.into().0);
        self.edit(|root| overrides::assign(root, key, &(0..key.len()), &node))
    }

    /// Checks the scenario and every point of its sweep, reads the files that it names, and fills
    /// in the defaults.
    pub fn build(self) -> Result<Scenario> {
        self.file?.resolve()
    }

    /// The scenario as written so far, not yet checked. It fails only if a key had no place to be
    /// set.
    pub fn into_file(self) -> Result<ScenarioFile> {
        self.file
    }

    /// The scenario as written so far, with no defaults filled in.
    #[doc(hidden)]
    pub fn into_json(self) -> Result<Json> {
        Ok(self.file?.root.to_json())
    }

    fn edit(self, change: impl FnOnce(&mut Node) -> Result<()>) -> Self {
        Self {
            file: self
                .file
                .and_then(|mut file| change(&mut file.root).map(|()| file)),
        }
    }

    fn merge(self, table: &str, keys: Map<String, Json>) -> Self {
        keys.into_iter().fold(self, |builder, (key, value)| {
            builder.set(&format!("{table}.{key}"), Value(value))
        })
    }

    fn add_group(self, key: &str, group: Value) -> Self {
        self.edit(|root| {
            let groups = root.get_or_insert(key, || tree::node(key, &Json::Array(Vec::new())));
            let group = tree::node(key, &group.0);
            match &mut groups.value {
                document::Value::List(items) => Arc::make_mut(items).push(group),
                // A file may write a lone group as a table.
                _ => groups.value = document::Value::List(Arc::new(vec![groups.clone(), group])),
            }
            Ok(())
        })
    }
}
