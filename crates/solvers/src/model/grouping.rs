//! How finely to group objects for a scenario, and whether the work then fits in memory and time.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use super::classes::{BAND, Classes};
use super::lanes::Lanes;
use super::laws::Response;
use super::mixture;
use super::spacing::Spacing;
use super::tree::flow_count;
use cachenet_base::error::{Error, Result};
use cachenet_base::units::{show_bytes, show_count};
use cachenet_inputs::network::repositories::Holdings;
use cachenet_scenario::Scenario;
use cachenet_scenario::coverage::{Approach, Cache, Law, Selection};

/// Up to so many classes, times routers and flows, every popularity is a class of its own.
const UNGROUPED: f64 = 30_000.0;
/// The width of a band for LFU, whose hit probability is nearly a step, and for a [`mixture`], with one class a band.
const NARROW_BAND: f64 = 0.04;

/// The width of a band where a search compares many answers, and their common error does not matter.
const WIDE_BAND: f64 = 1.4;

fn has_lfu(approach: &Approach) -> bool {
    matches!(approach, Approach::Tree(caches, _) if caches.iter().flatten().any(|cache| cache.law == Law::Lfu))
}

/// The objects at which the clients' demand changes in kind: where a group's range begins or ends,
/// and where a class with an on/off source of its own begins.
fn breaks_in_demand(scenario: &Scenario) -> BTreeSet<u64> {
    let mut breaks = BTreeSet::new();
    for clients in &scenario.clients {
        let traffic = clients.traffic_in(&scenario.catalog);
        let classes = 0..clients.class_sources.len() as u64;
        breaks.extend([*traffic.objects.start(), traffic.objects.end() + 1]);
        breaks.extend(
            classes.map(|class| traffic.object_of(class * traffic.popularity.class_size() + 1)),
        );
    }
    breaks
}

/// Gives each stretch of the catalog, whose objects have the same holders and kind of demand, and its number of flows.
fn stretches(scenario: &Scenario) -> (Vec<RangeInclusive<u64>>, Vec<f64>) {
    let holdings = Holdings::new(&scenario.repositories);
    let mut starts = breaks_in_demand(scenario);
    starts.extend(
        holdings
            .stretches(scenario.catalog.objects())
            .map(|(range, _)| *range.start()),
    );
    starts.insert(scenario.catalog.objects() + 1);
    let ranges = starts.iter().zip(starts.iter().skip(1));
    let flows = |first: u64| flow_count(scenario, holdings.groups_of(first));
    ranges
        .map(|(&first, &next)| (first..=next - 1, flows(first)))
        .unzip()
}

/// The classes of `ranges` in bands that are `width` wide.
fn classes_of(scenario: &Scenario, ranges: &[RangeInclusive<u64>], width: f64) -> Vec<Classes> {
    let mut classes = if scenario.has_traffic_classes() {
        mixture::classes(scenario, ranges, width * NARROW_BAND / BAND)
    } else {
        Classes::of(&scenario.catalog.popularity, ranges, width)
    };
    for own in &mut classes {
        own.add_sizes(&scenario.catalog);
    }
    classes
}

/// Groups the objects for a rough probe, in bands that are as wide as the caches' laws allow.
pub(super) fn roughly(scenario: &Scenario, approach: &Approach) -> Vec<Classes> {
    let width = if has_lfu(approach) {
        NARROW_BAND
    } else {
        WIDE_BAND
    };
    classes_of(scenario, &stretches(scenario).0, width)
}

/// About how many times as long these `caches` take to solve as LRU does before one repository.
pub(super) fn passes(scenario: &Scenario, caches: &[Option<Cache>]) -> f64 {
    let flows: f64 = stretches(scenario).1.iter().sum();
    let homes = if scenario.catalog.locality.is_some() {
        (scenario.topology.len() as f64).min(50.0)
    } else {
        1.0
    };
    let cost = |cache: &Cache| match cache.law {
        Law::SelectiveLru(Selection::CopyDown) | Law::Aggregating => 20.0,
        Law::SelectiveLru(_) | Law::Lfu => 5.0,
        _ => 1.0,
    };
    homes
        * if flows > 1.0 { 4.0 * flows } else { 1.0 }
        * caches.iter().flatten().map(cost).fold(1.0, f64::max)
}

/// The classes of each stretch of the catalog. Refuses work that would take more than `memory`
/// bytes, or minutes.
pub(super) fn group_objects(
    scenario: &Scenario,
    approach: &Approach,
    memory: f64,
) -> Result<Vec<Classes>> {
    let popularity = &scenario.catalog.popularity;
    let (ranges, flows) = stretches(scenario);
    let routers = scenario.topology.len() as f64;
    let homes = if scenario.catalog.locality.is_some() {
        routers
    } else {
        1.0
    };
    let is_limited = scenario
        .link_properties()
        .any(|link| link.bandwidth.is_finite());
    let distinct = if scenario.has_traffic_classes() {
        popularity.objects()
    } else {
        popularity.classes()
    };
    let width = match approach {
        Approach::Replicas(_) => return Ok(Vec::new()),
        Approach::Walk(_) if popularity.classes() > 32 => BAND,
        // Full links take hundreds of passes, which only grouping keeps quick.
        Approach::Tree(_, rules) if rules.caches_feel_drops && is_limited && !has_lfu(approach) => {
            BAND
        }
        _ if distinct <= 1000 && distinct as f64 * routers * homes * flows[0] <= UNGROUPED => 0.0,
        _ if has_lfu(approach) => NARROW_BAND,
        _ => BAND,
    };
    let classes = classes_of(scenario, &ranges, width);
    let blocks: f64 = classes
        .iter()
        .zip(&flows)
        .map(|(classes, flows)| classes.blocks.len() as f64 * flows)
        .sum();
    let too_much = |key: &str, problem: &str, fix: &str| {
        Err(scenario.blame(key, Error::input(problem).with_help(fix)))
    };
    // A flow of local demand reaches only the routers near its home and on the way from there.
    let visits = if homes > 1.0 {
        homes * routers.min(50.0 + routers.sqrt())
    } else {
        routers
    };
    let bytes =
        blocks * visits * (Spacing::BYTES + size_of::<Response>() + 6 * size_of::<Lanes>()) as f64;
    if bytes > memory {
        let problem = format!(
            "the model cannot fit in memory: it needs about {}, and {} is available",
            show_bytes(bytes),
            show_bytes(memory)
        );
        let fix = "use fewer routers or repositories, or simulate it with `cachenet run`";
        return too_much("topology", &problem, fix);
    }
    let class_count: usize = classes.iter().map(|classes| classes.list.len()).sum();
    if matches!(approach, Approach::Walk(_)) && class_count as f64 * routers.powi(3) > 1e9 {
        let routers = show_count(routers);
        let problem = format!("a random walk over {routers} routers would take the model too long");
        return too_much("topology", &problem, "simulate it with `cachenet run`");
    }
    if let Approach::Tree(caches, _) = approach {
        let stepped = caches.iter().flatten().filter(|own| own.law == Law::Sca);
        let slots = stepped.map(|cache| cache.size.min(popularity.objects() as f64));
        if blocks * homes * slots.sum::<f64>() > 1e9 {
            let problem = "`mca-sca` takes a step for each slot, which here would take too long";
            return too_much("caches.size", problem, "use --method mca-che");
        }
    }
    Ok(classes)
}
