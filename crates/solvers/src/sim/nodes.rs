//! Building a scenario's [`Node`]s, and the work that every engine does on all of them alike.

use cachenet_base::random::{Purpose, Seed};
use cachenet_metrics::counters::Counters;
use cachenet_policies::cache::admission::{Admission, Lce};
use cachenet_policies::cache::store::{ANY_CACHE, Promise};
use cachenet_policies::cache::{CacheSpec, Named, Node, RunContext, Setting, Store};
use cachenet_scenario::Scenario;

/// A node for each router. `adapt` may change the spec of a router's cache, and then `resize` its setting.
pub(super) fn build(
    scenario: &Scenario,
    seed: Seed,
    run_context: RunContext,
    adapt: &dyn Fn(&CacheSpec) -> CacheSpec,
    resize: &dyn Fn(usize, Setting) -> Setting,
) -> Vec<Node> {
    let admits_all = scenario
        .cache_specs
        .iter()
        .all(|spec| spec.admission.is(&Lce::KIND));
    let centralities = scenario.centralities();
    let store = |router: usize, spec: CacheSpec| {
        let setting = spec.setting(
            run_context,
            seed.of(Purpose::Replacement).child(router as u64),
        );
        let mut store = Store::new(&spec, &resize(router, setting));
        store.admits_all = admits_all;
        store.centrality = centralities[router];
        store
    };
    let mut nodes: Vec<Node> = (scenario.caches().zip(scenario.collapses()).enumerate())
        .map(|(router, (spec, collapses))| {
            Node::new(spec.map(|spec| store(router, adapt(spec))), collapses)
        })
        .collect();
    let counts: Vec<_> = nodes
        .iter()
        .map(|node| node.store.as_ref()?.admission.counts())
        .collect();
    for (router, neighbours) in scenario.sharing_neighbourhoods() {
        let shared = neighbours
            .iter()
            .filter_map(|&neighbour| counts[neighbour as usize].clone());
        if let Some(store) = &mut nodes[router as usize].store {
            store.admission.consult(shared.collect());
        }
    }
    nodes
}

/// The objects that fit in the cache at `router`, which is 0 if that is a repository or has no cache.
#[inline(always)]
pub(super) fn room_at(nodes: &[Node], router: u32) -> f32 {
    nodes.get(router as usize).map_or(0.0, Node::room)
}

/// Calls `visit` with the router and the key of each copy. With a time, the nodes first catch up to it.
pub(super) fn for_each_copy(
    nodes: &mut [Node],
    now: Option<f64>,
    visit: &mut (impl FnMut(u32, u64) + ?Sized),
) {
    for (router, node) in (0..).zip(nodes) {
        node.for_each_key(now, &mut |key| visit(router, key));
    }
}

/// Adds to `counters` the evictions since this was last called.
pub(super) fn count_evictions(nodes: &mut [Node], counters: &mut Counters) {
    for (node, tally) in nodes.iter_mut().zip(&mut counters.routers) {
        tally.lookups.evictions += node.store.as_mut().map_or(0, Store::take_evictions) as f64;
    }
}

/// The weight that the cache of each node has let in since the start.
pub(super) fn admitted(nodes: &[Node]) -> impl Iterator<Item = f64> {
    nodes.iter().map(|node| {
        node.store
            .as_ref()
            .map_or(0.0, |store| store.admitted as f64)
    })
}

/// The most that can be promised of all the caches of these `nodes`.
pub(super) fn promise(nodes: &[Node]) -> Promise {
    nodes
        .iter()
        .flat_map(|node| &node.store)
        .map(Store::promise)
        .min()
        .unwrap_or(ANY_CACHE)
}
