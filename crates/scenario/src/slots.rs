//! A scenario in the terms of Tortelli et al., "A Fairness Analysis of Content Centric Networks",
//! which the slotted engine and the replica models share: equal routers, and a
//! chance for each request in each slot.

use super::Scenario;
use super::settings::EngineKind;
use cachenet_base::error::{Error, Result};
use cachenet_inputs::workload::arrivals::Arrivals;
use cachenet_policies::cache::Unit;

/// The work of a slot grows with routers times objects, and the table of routes with the square of
/// the routers.
const MAX_ROUTERS: usize = 2000;
const MAX_OBJECTS: u64 = 20_000;

#[derive(Debug, Clone)]
pub struct Slots {
    /// The length of a slot.
    pub seconds: f64,
    /// The room of each router, pinned objects included, and what that counts.
    pub size: u64,
    pub unit: Unit,
    /// For each object, the chance that a router which lacks it asks for it in a slot.
    pub chances: Vec<f64>,
}

impl Slots {
    pub fn new(scenario: &Scenario) -> Result<Self> {
        let need = |holds: bool, key: &str, what: &str, fix: &str| {
            let error = Error::input(format!(
                "the slotted engine and the replica models need {what}"
            ));
            if holds {
                Ok(())
            } else {
                Err(scenario.blame(
                    key,
                    error.with_help(format!("{fix}, or use the request engine")),
                ))
            }
        };
        let topology = &scenario.topology;
        let catalog = &scenario.catalog;
        let routers = topology.len();
        let objects = catalog.objects();
        need(
            !catalog.is_traced(),
            "clients.trace",
            "a catalog",
            "use a rate",
        )?;
        need(
            (2..=MAX_ROUTERS).contains(&routers),
            "topology",
            &format!("2 to {MAX_ROUTERS} routers"),
            "change the topology",
        )?;
        need(
            topology.components().len() == 1,
            "topology",
            "a connected topology",
            "set largest_component = true",
        )?;
        need(
            topology
                .links
                .iter()
                .all(|link| link.properties.loss == 0.0),
            "topology.loss",
            "links with no loss",
            "remove it",
        )?;
        need(
            objects <= MAX_OBJECTS,
            "catalog.objects",
            &format!("at most {MAX_OBJECTS} objects"),
            "use fewer",
        )?;
        need(
            catalog.locality.is_none(),
            "catalog.locality",
            "the same demand at every router",
            "remove it",
        )?;
        need(
            scenario.strategy().support.slotted_engine,
            "routing.forwarding",
            "their own forwarding, to every holder",
            "remove it",
        )?;
        let steady = scenario
            .clients
            .iter()
            .all(|clients| clients.arrivals == Arrivals::Poisson && clients.start == 0.0);
        need(
            steady,
            "clients.arrivals",
            "independent requests from the start",
            "remove `arrivals` and `start`",
        )?;
        let rates = scenario.rates_by_router();
        need(
            rates.iter().all(|&rate| rate == rates[0]),
            "clients",
            "the same rate at every router",
            "use one group with at = \"all\"",
        )?;
        let sizes: Vec<_> = scenario
            .caches()
            .map(|cache| cache.map(|cache| (cache.capacity, cache.unit, cache.mean_weight)))
            .collect();
        let size = sizes[0].filter(|_| sizes.iter().all(|size| *size == sizes[0]));
        need(
            size.is_some(),
            "caches.size",
            "the same room at every router",
            "use one group with at = \"all\"",
        )?;
        need(
            scenario.client_groups.is_empty(),
            "clients",
            "one kind of clients, which ask for the whole catalog",
            "remove their `name`, `objects`, `popularity`, `growth` and `order`",
        )?;
        need(
            scenario
                .caches()
                .flatten()
                .all(|cache| cache.rules.is_none()),
            "caches",
            "caches with no lifetimes or other rules of real caches",
            "remove `like`, `ttl` and the keys that go with them",
        )?;
        let (size, unit, mean_weight) = size.unwrap_or((0, Unit::Objects, 1.0));
        let least = objects.div_ceil(routers as u64);
        need(
            size as f64 >= least as f64 * mean_weight,
            "caches.size",
            "room to pin a copy of every object",
            &format!("make room for at least {least} objects of mean size"),
        )?;

        let seconds = if let EngineKind::Slotted { slot, .. } = scenario.run.engine {
            slot
        } else {
            1.0
        };
        let weights: Vec<f64> = (1..=objects)
            .map(|object| {
                catalog
                    .popularity
                    .weight(catalog.popularity.class_of(object))
            })
            .collect();
        let scale = rates[0] * seconds / weights.iter().sum::<f64>();
        let chances: Vec<f64> = weights
            .iter()
            .map(|weight| (weight * scale).max(1e-200))
            .collect();
        let fix = format!(
            "lower the rate, or set run.engine = \"slotted\" and run.slot to at most \"{:.1e}s\"",
            0.95 * seconds / chances[0]
        );
        need(
            chances[0] <= 1.0 + 1e-9,
            "clients.rate",
            "at most one request for an object from a router in a slot",
            &fix,
        )?;
        Ok(Self {
            seconds,
            size,
            unit,
            chances,
        })
    }
}
