//! Changing a scenario that has been resolved, without reading its files again.

use std::sync::Arc;

use serde_json::{Value as Json, json};

use super::builder::ScenarioBuilder;
use super::{Scenario, ScenarioFile};
use cachenet_base::error::Result;

#[doc(hidden)]
impl Scenario {
    /// The scenario as it was written, with every path absolute, and each top-level value a table or a
    /// list of them.
    pub fn as_written(&self) -> Json {
        let mut tables = self.inputs.to_json(&self.written);
        if let Some(kind) = tables
            .get_mut("topology")
            .filter(|topology| topology.is_string())
        {
            *kind = json!({ "kind": kind });
        }
        tables
    }

    /// The groups of caches as written, but with a last group of its own for each of the `routers`.
    fn caches_apart(&self, written: Json, routers: &[u32]) -> Vec<Json> {
        let groups = match written {
            Json::Array(groups) => groups,
            Json::Null => Vec::new(),
            lone => vec![lone],
        };
        let own_group = |router: &u32| {
            let index = self
                .groups
                .iter()
                .rposition(|group| group.routers.contains(router));
            let mut keys = groups
                .get(index.unwrap_or(0))
                .and_then(Json::as_object)
                .cloned()
                .unwrap_or_default();
            keys.retain(|key, _| {
                !["budget", "placement"].contains(&&**key) && (key != "log" || index.is_some())
            });
            keys.insert("at".to_owned(), json!([self.topology.name(*router)]));
            Json::Object(keys)
        };
        let keeps_a_router = |index: usize| {
            self.groups[index]
                .routers
                .iter()
                .any(|router| !routers.contains(router))
        };
        let kept = groups
            .iter()
            .enumerate()
            .filter(|&(index, _)| keeps_a_router(index));
        kept.map(|(_, group)| group.clone())
            .chain(routers.iter().map(own_group))
            .collect()
    }

    /// The scenario with `settings` set as by `--set`, and then with these `sizes` for single routers.
    pub fn edited(&self, settings: &[(&str, &str)], sizes: &[(u32, &str)]) -> Result<ScenarioFile> {
        let mut tables = self.as_written();
        let routers = Vec::from_iter(sizes.iter().map(|&(router, _)| router));
        let mut groups = self.caches_apart(tables["caches"].take(), &routers);
        let first_apart = groups.len() - sizes.len();
        if settings.iter().any(|&(key, _)| key == "caches.size") {
            groups
                .iter_mut()
                .filter_map(Json::as_object_mut)
                .for_each(|keys| _ = keys.shift_remove("placement"));
        }
        if groups.is_empty() && settings.iter().any(|(key, _)| key.starts_with("caches.")) {
            groups.push(json!({}));
        }
        tables["caches"] = groups.into();
        let mut file =
            ScenarioBuilder::starting_with(&tables, self.inputs.definitions.clone()).into_file()?;
        file.earlier = Some(Arc::clone(&self.inputs));
        for (key, value) in settings {
            file.set(key, value)?;
        }
        for (index, (_, size)) in (first_apart..).zip(sizes) {
            file.set(&format!("caches.{index}.size"), size)?;
        }
        Ok(file)
    }

    /// The same scenario with every cache `factor` times as large, and with no table but the routers'.
    pub fn with_scaled_caches(&self, factor: f64) -> Self {
        let mut scaled = self.clone();
        for cache in &mut scaled.cache_specs {
            cache.capacity = (factor * cache.capacity as f64).round().max(1.0) as u64;
        }
        scaled.output = scaled.output.without_logs();
        scaled.output.objects = false;
        scaled
    }
}
