//! Reading the tables of one point, each after those that it depends on.

use std::sync::Arc;

use super::caches::CacheContext;
use super::document::Node;
use super::field::{Field, Section};
use super::inputs::Inputs;
use super::keys;
use super::like::Like;
use super::repositories::Reach;
use super::traces::Traced;
use super::{
    Scenario, caches, catalog, clients, methods, ndn, packet, prices, repositories, routing,
    settings, topology, traces,
};
use cachenet_base::error::{Error, Result};
use cachenet_base::warning::WarningKind;
use cachenet_inputs::network::repositories::Placement;
use cachenet_inputs::workload::Identity;
use cachenet_inputs::workload::replay::Assignment;
use cachenet_policies::forwarding;

/// A trace with no topology meets one router, and a lone router has the repository.
fn complete_for_trace(root: &mut Section) {
    if root.peek("topology").is_none() {
        root.assume("topology", "{ kind = 'line', nodes = 1 }");
        root.assume("repositories", "{}");
    }
}

/// Whether two replications can differ.
fn has_chance(scenario: &Scenario) -> bool {
    let draws_routers = |assignment: &Assignment| matches!(assignment, Assignment::Drawn(routers) if routers.len() > 1);
    let draws_holders = scenario
        .repositories
        .iter()
        .any(|group| match &group.placement {
            Placement::Fixed(routers) => group.split && routers.len() > 1,
            Placement::Random(_) => scenario.topology.len() > 1,
        });
    scenario.traces.is_empty()
        || scenario
            .traces
            .iter()
            .any(|trace| draws_routers(&trace.assignment))
        || draws_holders
        || scenario
            .strategies()
            .any(|(_, choice)| (forwarding::registered(choice).is_random)(choice))
        || scenario.link_properties().any(|link| link.loss > 0.0)
        || scenario.caches().flatten().any(|cache| cache.is_random())
}

/// Refuses the tables that do not go together.
fn check(scenario: &Scenario) -> Result<()> {
    let whole_catalog = 1..=scenario.catalog.objects();
    if matches!(scenario.catalog.identity, Identity::Passing { .. })
        && scenario
            .repositories
            .iter()
            .any(|group| group.objects != whole_catalog)
    {
        let error = Error::input("objects that come and go have no fixed numbers for a range");
        return Err(scenario.blame(
            "repositories.objects",
            error.with_help("remove it, or use split = true"),
        ));
    }
    (scenario.strategy().check)(&scenario.forwarding, &scenario.topology)
        .map_err(|error| scenario.blame("routing.forwarding", error))
}

/// Resolves a scenario that has no sweep.
pub(super) fn resolve_one(written: &Node, inputs: &Arc<Inputs>) -> Result<Scenario> {
    let mut root = Field::root(written).open(&keys::SCENARIO, Like::Nothing)?;
    let mut warnings = Vec::new();
    root.like = Like::of(&root)?;
    let is_traced = traces::any_in(&root);
    if is_traced {
        complete_for_trace(&mut root);
    }
    let (topology, link_defaults) = topology::read(&mut root, inputs, &mut warnings)?;
    let mut names = clients::GroupNames::new(&root);
    let mut traced = is_traced
        .then(|| Traced::read(&mut root, &topology, inputs, &mut names, &mut warnings))
        .transpose()?;
    let mut catalog = match &mut traced {
        Some(traced) => traced.catalog(&mut root)?,
        None => catalog::read(&mut root, inputs)?,
    };
    let engine = settings::engine_name(&root)?;
    let repositories = repositories::read(
        &mut root,
        &topology,
        link_defaults,
        &catalog.catalog,
        engine == "slotted",
    )?;
    if engine == "slotted" && root.peek("repositories").is_some() {
        warnings.push(WarningKind::IdleKey.says("the slotted engine pins a copy of each object in a cache, so it ignores [[repositories]]"));
    }
    let mut reach = Reach::new(&topology, &repositories, *catalog.catalog.numbers().end());
    let (traces, clients) = match &traced {
        Some(traced) => {
            traced.routers().try_for_each(|(at, router)| {
                reach.check(router).map_err(|error| at.blame(error))
            })?;
            traced.demand()
        }
        None => (
            Vec::new(),
            clients::read(
                &mut root,
                &topology,
                &catalog.catalog,
                inputs,
                &mut reach,
                &mut names,
            )?,
        ),
    };
    catalog.catalog.identity = clients::identity(&clients, &catalog.catalog);
    let with_clients = clients
        .iter()
        .flat_map(|clients| &clients.rates)
        .map(|&(router, _)| router)
        .collect();
    let context = CacheContext {
        topology: &topology,
        catalog: &catalog,
        traced: traced.as_ref(),
        clients: with_clients,
        keeps_partial_objects: engine == "packet" && ndn::keeps_partial_objects(&root)?,
        inputs,
    };
    let (cache_specs, caches, groups) = caches::read(&mut root, &context, &mut warnings)?;
    let routing::Routing {
        forwarding,
        metric,
        fib_rules,
    } = routing::read(&mut root, &topology, &catalog.catalog, &inputs.definitions)?;
    let length = if let Identity::Traced { requests } = catalog.catalog.identity {
        Some(requests)
    } else {
        None
    };
    let run = settings::read_run(&mut root, &clients, length)?;
    let packet = packet::read(
        &mut root,
        &topology,
        &forwarding,
        engine == "packet",
        &mut warnings,
    )?;
    let model = methods::read(&mut root)?;
    let mut output = settings::read_output(&mut root, &run, &clients)?;
    if is_traced {
        output.objects = false;
        let is_asked = std::mem::take(&mut output.detail.router_objects);
        warnings.extend(WarningKind::IdleKey.each(is_asked.then(|| {
            "a trace's objects have no ranks, so output.router_objects is ignored".to_owned()
        })));
    }
    let prices = prices::read(&mut root, &topology)?;
    output.detail.links |= prices.as_ref().is_some_and(prices::Prices::need_links);
    warnings.extend(WarningKind::ChangedInput.each(inputs.changes()));
    let mut scenario = Scenario {
        topology: Arc::new(topology),
        catalog: catalog.catalog,
        repositories,
        clients,
        client_groups: names.names,
        traces,
        cache_specs,
        caches,
        groups,
        states_size: catalog.states_size,
        forwarding,
        metric,
        fib_rules: Arc::new(fib_rules),
        run,
        packet,
        model,
        output,
        prices,
        warnings,
        resolved: Arc::new(root.finish()),
        written: written.clone(),
        inputs: Arc::clone(inputs),
        sweep: None,
    };
    if scenario.run.fetches == settings::Fetches::Timed {
        scenario = scenario.with_timed_fetches();
    }
    check(&scenario)?;
    traces::adapt_to_caches(&mut scenario)?;
    caches::foresee(&mut scenario)?;
    scenario
        .warnings
        .extend(WarningKind::IdleKey.each(super::idle::warnings(&scenario, has_chance(&scenario))));
    if !has_chance(&scenario) {
        (scenario.run.replications, scenario.run.precision) = (1, None);
    }
    Ok(scenario)
}
