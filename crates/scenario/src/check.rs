//! What a simulation refuses, and what it ignores. Reading a scenario checks all that holds for every solver, and
//! `coverage` has the same for the models. A solver is only ever handed a scenario that has passed.

use crate::Scenario;
use crate::packet::UNLIMITED;
use crate::settings::{EngineKind, Fetches};
use crate::sizing::{chunk_context, chunk_spec, stride};
use crate::slots::Slots;
use cachenet_base::error::{Error, Result};
use cachenet_base::units::show_count;
use cachenet_inputs::network::repositories::RepositoryGroup;
use cachenet_inputs::workload::sizes::Sizes;
use cachenet_policies::cache::{CacheSpec, MAX_ENTRIES, Unit};
use cachenet_policies::forwarding;
use cachenet_policies::support::{Need, Support};

/// The most pairs of a cache and a router whose counts of requests it may consult.
const MAX_SHARING_PAIRS: usize = 10_000_000;

/// The most pairs of a router and a cache for a strategy that searches the network from each cache.
const MAX_SEARCHED_PAIRS: f64 = 2.5e9;

/// The most lines in the four files together.
pub const MAX_TRACER_LINES: usize = 2_000_000;

/// Refuses a scenario that its engine cannot simulate.
pub fn simulation(scenario: &Scenario) -> Result<()> {
    if let Some(cache) = scenario
        .caches()
        .flatten()
        .find(|cache| cache.needs(Need::Bytes) && cache.unit != Unit::Bytes)
    {
        let error = Error::input(format!(
            "`{}` needs {}",
            cache.admission.name(),
            Need::Bytes.description()
        ));
        let fix = "write caches.size as in \"10GB\", and give the objects sizes with a trace or catalog.size";
        return Err(scenario.blame("caches.admission", error.with_help(fix)));
    }
    bound(scenario)?;
    let mut pairs = 0;
    if scenario.sharing_neighbourhoods().any(|(_, neighbours)| {
        pairs += neighbours.len();
        pairs > MAX_SHARING_PAIRS
    }) {
        let error =
            Error::input("more than the limit of 1e7 pairs of routers would share their counts");
        return Err(scenario.blame("caches.admission", error.with_help("use a smaller radius")));
    }
    if scenario.strategy().support.needs(Need::SearchFromEachCache)
        && scenario.sought_caches().len() as f64 * scenario.topology.len() as f64
            > MAX_SEARCHED_PAIRS
    {
        let error = Error::input(format!(
            "`{}` takes at most 2.5e9 pairs of a router and a cache",
            scenario.forwarding.name()
        ));
        return Err(scenario.blame("routing.forwarding", error.with_help("use fewer caches")));
    }
    if scenario.run.engine == EngineKind::Request && scenario.run.fetches == Fetches::Timed {
        repositories(scenario, "use fewer, or set run.fetches = \"instant\"")?;
    }
    match scenario.run.engine {
        EngineKind::Packet => support(scenario, |support| support.packet_engine, "request")
            .and_then(|()| packets(scenario)),
        EngineKind::Request
            if scenario.strategy().support.needs(Need::TimeOuts)
                && scenario.link_properties().any(|link| link.loss > 0.0) =>
        {
            let error = Error::input(format!(
                "only the packet engine can run `{}` where links lose packets",
                scenario.forwarding.name()
            ));
            Err(scenario.blame(
                "routing.forwarding",
                error.with_help("set run.engine = \"packet\""),
            ))
        }
        EngineKind::Request => support(scenario, |support| support.request_engine, "packet"),
        EngineKind::Slotted { .. } => Slots::new(scenario).map(drop),
    }
}

/// Refuses a strategy or a policy whose declaration `allows` only the `other` engine.
fn support(scenario: &Scenario, allows: fn(Support) -> bool, other: &str) -> Result<()> {
    let policies = scenario.caches().flatten().flat_map(|cache| {
        let [replacement, admission] = cache.support();
        [
            ("caches.replacement", &cache.replacement, replacement),
            ("caches.admission", &cache.admission, admission),
        ]
    });
    let strategies = scenario
        .strategies()
        .map(|(key, choice)| (key, choice, forwarding::registered(choice).support));
    let mut choices = policies.chain(strategies);
    let Some((key, choice, _)) = choices.find(|(.., support)| !allows(*support)) else {
        return Ok(());
    };
    let error = Error::input(format!(
        "only the {other} engine can run `{}`",
        choice.name()
    ));
    Err(scenario.blame(
        key,
        error.with_help(format!("set run.engine = \"{other}\"")),
    ))
}

/// Refuses a bound for anything but one cache on a trace.
fn bound(scenario: &Scenario) -> Result<()> {
    if scenario.output.bound
        && (scenario.traces.is_empty() || scenario.caches().flatten().count() > 1)
    {
        let error = Error::input("the bound is for one cache on a trace")
            .with_help("remove this, or keep one cache and give the clients a trace");
        return Err(scenario.blame("output.bound", error));
    }
    Ok(())
}

/// Refuses what the packet engine cannot represent.
fn packets(scenario: &Scenario) -> Result<()> {
    let refuse = |key: &str, problem: &str, fix: &str| {
        Err(scenario.blame(
            key,
            Error::input(problem).with_help(format!("{fix}, or use the request engine")),
        ))
    };

    let pads = |spec: &CacheSpec| {
        spec.unit == Unit::Bytes
            && spec
                .rules
                .as_ref()
                .is_some_and(|rules| rules.room_for(1) > 1)
    };
    if matches!(scenario.catalog.sizes, Sizes::GeometricChunks { .. })
        && scenario.cache_specs.iter().any(pads)
    {
        return refuse(
            "caches.overhead",
            "the packet engine stores single chunks, and cannot add `overhead` or `block` to objects that differ in their chunks",
            "remove catalog.chunk",
        );
    }
    tracers(scenario)?;
    if scenario.packet.retries == UNLIMITED
        && scenario
            .packet
            .timeout
            .is_some_and(|timeout| timeout < 1e-3)
    {
        let error = Error::input("unlimited retries need a time-out of at least 1 ms");
        return Err(scenario.blame(
            "packet.timeout",
            error.with_help("raise it, or give packet.retries a number"),
        ));
    }
    let stride = stride(scenario.catalog.sizes);
    if scenario
        .catalog
        .largest_number()
        .checked_mul(stride)
        .and_then(|key| key.checked_add(stride - 1))
        .is_none()
    {
        return refuse(
            "catalog.chunk",
            "the catalog has too many chunks for the packet engine to name",
            "use larger chunks",
        );
    }
    repositories(scenario, "use fewer, or use the request engine")?;
    let names = chunk_context(scenario).names as f64;
    if scenario.cache_specs.iter().any(|spec| {
        names >= MAX_ENTRIES as f64 && chunk_spec(spec, scenario.catalog.sizes).slots() > names
    }) {
        return refuse(
            "caches.size",
            "a cache of more than 1e9 chunks cannot fit in memory",
            "use larger chunks",
        );
    }
    Ok(())
}

/// Refuses tracer files that cannot be written.
fn tracers(scenario: &Scenario) -> Result<()> {
    let Some(period) = scenario.output.tracers else {
        return Ok(());
    };
    let refuse = |problem: String, fix: &str| {
        Err(scenario.blame("output.tracers", Error::input(problem).with_help(fix)))
    };
    if scenario.packet.ndn.records.is_none() {
        let problem =
            "the tracer files count in-records and out-records, which these routers do not keep";
        return refuse(
            problem.to_owned(),
            "set packet.like = \"ndnsim\", or packet.records = true",
        );
    }
    let requests = scenario.run.measure.requests(&scenario.clients);
    let periods = requests / cachenet_inputs::workload::total_rate(&scenario.clients) / period;
    // Each request and each router gives at least so many lines, and a trace may end early.
    let lines = 2.0 * requests + 5.0 * periods * scenario.topology.len() as f64;
    if lines > MAX_TRACER_LINES as f64 && scenario.traces.is_empty() {
        let problem = format!(
            "the tracer files would have at least {} lines, and the limit is 2e6",
            show_count(lines)
        );
        return refuse(
            problem,
            "shorten run.measure, or lengthen the tracers' period",
        );
    }
    Ok(())
}

/// The settings of the scenario that its engine ignores by design.
pub fn ignored_settings(scenario: &Scenario) -> Vec<String> {
    let engine = scenario.run.engine.name();
    let mut warnings = Vec::new();
    if scenario.run.engine == EngineKind::Packet {
        return warnings;
    }
    warnings.extend(
        (scenario.output.events > 0)
            .then(|| "only the packet engine logs events, so output.events is ignored".to_owned()),
    );
    warnings.extend(scenario.output.tracers.map(|_| {
        "only the packet engine writes tracer files, so output.tracers is ignored".to_owned()
    }));
    warnings.extend(
        scenario.limited_bandwidth_key().map(|key| {
            format!("the {engine} engine has no queues, so it ignores bandwidth ({key})")
        }),
    );
    if matches!(scenario.run.engine, EngineKind::Slotted { .. })
        && (scenario.output.detail != Default::default() || scenario.output.interval.is_some())
    {
        warnings.push("the slotted engine counts copies alone, so it ignores [output]".to_owned());
    }
    warnings
}

/// Refuses more repositories than a PIT entry can tell apart, under a strategy that needs it to.
fn repositories(scenario: &Scenario, fix: &str) -> Result<()> {
    let count: usize = scenario
        .repositories
        .iter()
        .map(RepositoryGroup::count)
        .sum();
    if scenario.strategy().support.needs(Need::FewRepositories) && count > 64 {
        let error = Error::input("an Interest can head for at most 64 repositories");
        return Err(scenario.blame("routing.forwarding", error.with_help(fix)));
    }
    Ok(())
}
