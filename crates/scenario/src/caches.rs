//! The `[[caches]]` groups.

use std::collections::HashMap;
use std::sync::Arc;

use super::amount::{Amount, measure};
use super::catalog::WrittenCatalog;
use super::field::{Field, Section};
use super::inputs::Inputs;
use super::keys;
use super::trace_files::{self, TraceFiles};
use super::traces::Traced;
use super::{choices, custom, routers, rules};
use crate::Scenario;
use crate::settings::EngineKind;
use cachenet_base::error::{Error, Result};
use cachenet_base::text::quoted;
use cachenet_base::units::{Size, show_count};
use cachenet_base::warning::{Warning, WarningKind};
use cachenet_inputs::network::topology::Topology;
use cachenet_inputs::network::{centrality, placement};
use cachenet_inputs::workload::replay::{TraceSpec, lookahead};
use cachenet_inputs::workload::trace::{Role, TraceFile};
use cachenet_policies::cache::rules::Rules;
use cachenet_policies::cache::{CacheSpec, MAX_ENTRIES, Unit, admission, replacement};
use cachenet_policies::support::{Behaviour, Need};

/// What a `[[caches]]` group says besides its size.
#[derive(Debug, Clone)]
pub(super) struct Group {
    pub routers: Vec<u32>,
    /// With all of its size or budget.
    pub whole: CacheSpec,
    pub is_empty: bool,
    /// The log of its one cache, if it names one.
    pub log: Option<Arc<[TraceFile]>>,
}

/// What sizing and placing caches depends on.
pub(super) struct CacheContext<'a> {
    pub topology: &'a Topology,
    pub catalog: &'a WrittenCatalog,
    pub traced: Option<&'a Traced>,
    /// The routers that have clients.
    pub clients: Vec<u32>,
    pub inputs: &'a Inputs,
    pub keeps_partial_objects: bool,
}

/// A group's `size`, or its `budget` with the weight of each of its `routers` in that.
fn size_or_budget(
    section: &mut Section,
    routers: &[u32],
    context: &CacheContext,
) -> Result<(Field, Option<Vec<f64>>)> {
    match (
        section.get("budget"),
        section.peek("size"),
        section.peek("placement"),
    ) {
        (Some(budget), Some(_), _) => {
            Err(budget.error("`size` and `budget` exclude each other", "keep one of them"))
        }
        (Some(budget), ..) => {
            let (choice, field) = choices::read(
                section,
                "placement",
                placement::KINDS,
                keys::CACHES.default_of("placement"),
            )?;
            let weights = placement::weights(&choice, context.topology, routers, &context.clients);
            Ok((budget, Some(weights.map_err(|error| field.blame(error))?)))
        }
        (None, _, Some(stray)) => Err(stray.error(
            "a placement shares out a budget",
            "write `budget` in place of `size`",
        )),
        _ => Ok((
            section.require(
                "size",
                "size = 100 (objects), a size such as \"10GB\", or a budget",
            )?,
            None,
        )),
    }
}

/// The different caches, each router's index among them, and the groups as written.
type Caches = (Vec<CacheSpec>, Vec<Option<usize>>, Vec<Group>);

/// Where groups overlap, the later one counts.
pub(super) fn read(
    root: &mut Section,
    context: &CacheContext,
    warnings: &mut Vec<Warning>,
) -> Result<Caches> {
    let mut specs = Vec::new();
    let mut by_router = vec![None; context.topology.len()];
    let groups = root.groups("caches", &keys::CACHES, |section| {
        let routers = routers::read(&section.value("at"), context.topology)?;
        let (field, weights) = size_or_budget(section, &routers, context)?;
        let defined = &context.inputs.definitions;
        let replacement =
            custom::read(section, "replacement", &defined.replacement, replacement::KINDS, keys::CACHES.default_of("replacement"))?;
        let admission = custom::read(section, "admission", &defined.admission, admission::KINDS, keys::CACHES.default_of("admission"))?;
        let server = rules::read_server(section)?;
        let rules = rules::read(section, server, &replacement, warnings)?;
        let size = rules::size(&field, server, warnings)?;
        let Amount { quantity: amount, unit, weight: mean_weight } = capacity(&field, size, &rules, context)?;
        let has_max_ages = context.traced.is_some_and(Traced::has_max_ages);
        let counts_bytes = matches!(size, Size::Bytes(_) | Size::Share(_));
        warnings.extend(rules::warnings(section, &rules, counts_bytes, has_max_ages));
        if server.is_some() && matches!(size, Size::Objects(1.0..)) && context.traced.is_some() {
            warnings.push(WarningKind::Setting.says(format!(
                "the cache holds {amount} objects; for the server's size write a unit, as in \"{amount}m\""
            )));
        }
        let has_spare_chunks = context.keeps_partial_objects && unit == Unit::Objects && weights.is_none();
let spare_chunks = f64::from(has_spare_chunks) * amount.fract() * context.catalog.catalog.sizes.mean_chunks();
let whole = CacheSpec { capacity: amount as u64,
spare_chunks: (spare_chunks + 1e-6) as u64,
            unit,
            mean_weight,
            replacement,
            admission,
            rules: Some(rules).filter(|rules| has_max_ages || *rules != Rules::default()),
            weights_change: context.traced.is_some() && unit == Unit::Bytes,
            collapses: section.value("collapse").flag()?,
        };
        let log = read_log(section, &routers, context)?;
        if whole.needs(Need::Centrality) {
            centrality::check_size(context.topology, "betweenness")
                .map_err(|error| section.field.blame(error))?;
        }
        if amount > 0.0 && whole.capacity == 0 && whole.spare_chunks == 0 {
            warnings.push(WarningKind::Setting.says(format!(
                "a cache of {} is smaller than one object, and stores nothing",
                quoted(&field.text()?)
            )));
        }
        let shares = weights.map(|weights| placement::apportion(whole.capacity, &weights));
        let mut by_capacity = HashMap::new();
        for (index, &router) in routers.iter().enumerate() {
            let (capacity, is_cache) = shares
                .as_ref()
                .map_or((whole.capacity, amount > 0.0), |shares| (shares[index], shares[index] > 0));
            let slots = capacity as f64 / mean_weight;
            if slots.min(context.catalog.catalog.names() as f64) > MAX_ENTRIES as f64 {
                let problem = format!("a cache of {} objects cannot fit in memory", show_count(slots));
                return Err(
                    field.error(problem, format!("use at most {} objects", show_count(MAX_ENTRIES as f64)))
                );
            }
            let add = || {
                specs.push(CacheSpec { capacity, ..whole.clone() });
                specs.len() - 1
            };
            by_router[router as usize] = is_cache.then(|| *by_capacity.entry(capacity).or_insert_with(add));
        }
        Ok(Group { routers, whole, is_empty: amount == 0.0, log })
    })?;
    Ok((specs, by_router, groups))
}

/// The cache's own `log`, which gives its observed hit ratio where no clients' log does, as for a
/// shield.
fn read_log(
    section: &mut Section,
    routers: &[u32],
    context: &CacheContext,
) -> Result<Option<Arc<[TraceFile]>>> {
    let Some(field) = section.peek("log") else {
        return Ok(None);
    };
    if routers.len() != 1 || context.traced.is_none() {
        return Err(field.error(
            "a log is that of one cache, in a scenario whose clients replay traces",
            "give the group one router in `at`, and the clients a trace",
        ));
    }
    let mut options = trace_files::options(&field, false)?;
    let TraceFiles { files, preview, .. } = trace_files::read(&mut options, context.inputs)?;
    if !preview.layout.has(Role::CacheStatus) {
        return Err(field.error(
            "no field of this log says whether a request hit",
            "give its log_format, or name the field with cache_status",
        ));
    }
    section.record("log", options.finish());
    Ok(Some(files))
}

/// Hands a policy that needs foresight the future, if that is known: where one cache sees every
/// request of the traces, in their order.
pub(super) fn foresee(scenario: &mut Scenario) -> Result<()> {
    let foresees = |spec: &CacheSpec| spec.needs(Need::Foresight);
    let mut caches = scenario.caches().enumerate();
    let Some((router, name)) = caches.find_map(|(router, cache)| {
        Some((
            router,
            cache.filter(|spec| foresees(spec))?.replacement.name(),
        ))
    }) else {
        return Ok(());
    };
    drop(caches);
    let needs = [
        (
            !scenario.traces.is_empty(),
            "a trace",
            "give the clients one",
        ),
        (
            scenario.caches().flatten().count() == 1,
            "to be the only cache",
            "keep one cache",
        ),
        (
            scenario
                .clients
                .iter()
                .flat_map(|clients| &clients.rates)
                .all(|&(own, _)| own as usize == router),
            "all clients at its router",
            "move them there",
        ),
        (
            scenario.run.engine == EngineKind::Request
                && scenario.strategy().support.is(Behaviour::ShortestPath),
            "the request engine with `closest` forwarding",
            "use those",
        ),
    ];
    if let Some((_, need, fix)) = needs.iter().find(|(is_met, ..)| !is_met) {
        let error = Error::input(format!(
            "`{name}` must know every later request, so it needs {need}"
        ));
        return Err(scenario.blame(
            "caches.replacement",
            error.with_help(format!("{fix}, or use another policy")),
        ));
    }
    let future: Arc<Vec<u32>> = scenario.inputs.remember(
        &format!(
            "lookahead {:?}",
            Vec::from_iter(scenario.traces.iter().map(TraceSpec::identity))
        ),
        || lookahead(&scenario.traces),
    )?;
    for spec in scenario
        .cache_specs
        .iter_mut()
        .filter(|spec| foresees(spec))
    {
        spec.replacement.attach(future.clone());
        scenario.warnings.extend(
            WarningKind::Setting.each(
                (spec.needs(Need::EqualSizes) && spec.unit != Unit::Objects)
                    .then(|| format!("`{name}` is not optimal where objects differ in size")),
            ),
        );
    }
    Ok(())
}

/// The `size` in `field`, for a cache whose objects take the room that `rules` say.
fn capacity(field: &Field, size: Size, rules: &Rules, context: &CacheContext) -> Result<Amount> {
    let WrittenCatalog {
        catalog,
        states_size,
    } = context.catalog;
    let bytes = |share: f64| match context.traced {
        Some(traced) => traced.bytes(context.inputs).map(|bytes| share * bytes),
        None => Ok(catalog.share_in_bytes(share)),
    };
    let amount =
        measure(size, catalog.sizes, *states_size, bytes).map_err(|error| field.blame(error))?;
    let mean_bytes = catalog.sizes.mean_bytes();
    let padding = rules.room_for(mean_bytes as u64) as f64 / mean_bytes.floor();
    Ok(match (size, amount.unit) {
        (_, Unit::Bytes) => Amount {
            weight: amount.weight * padding,
            ..amount
        },
        // Objects of one size are counted, so their padding comes off their number.
        (Size::Bytes(_) | Size::Share(_), _) => Amount {
            quantity: amount.quantity / padding,
            ..amount
        },
        _ => amount,
    })
}
