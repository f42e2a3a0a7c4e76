//! The choice of the code that serves a scenario. The general path of each engine serves anything. The others are
//! faster for the cases that they know, and `tests/it/paths.rs` holds each equal to the general one.

use cachenet_inputs::network::Network;
use cachenet_policies::cache::Node;
use cachenet_policies::cache::admission::Admission;
use cachenet_policies::cache::store::PLAIN_LRU_WITH_LCE;
use cachenet_policies::support::Behaviour;
use cachenet_scenario::Scenario;
use cachenet_scenario::settings::{EngineKind, Fetches, Path};

/// With more routers, too few of a batch's requests come to each for a cascade, and the journeys are too many.
pub(super) const MAX_CASCADE_ROUTERS: usize = 256;

/// The paths that can serve `scenario` on this `network` with these `nodes`, the fastest first.
pub(super) fn eligible(scenario: &Scenario, network: &Network, nodes: &[Node]) -> Vec<Path> {
    let support = scenario.strategy().support;
    let has_rules = scenario
        .caches()
        .flatten()
        .any(|cache| cache.rules.is_some());
    let has_one_route = support.is(Behaviour::ShortestPath)
        || (support.is(Behaviour::ShortestPathToEach) && network.repositories.len() == 1);
    let has_no_loss = scenario.link_properties().all(|link| link.loss == 0.0);
    let is_plain = has_no_loss && !scenario.output.detail.router_objects;
    let conditions = match (scenario.run.engine, scenario.run.fetches) {
        (EngineKind::Packet, _) => {
            let packet = &scenario.packet;
            let is_lossless = support.is(Behaviour::ShortestPath)
                && !scenario.can_drop_packets()
                && (packet.timeout, packet.lifetime, packet.pit_size) == (None, None, None)
                && packet.ndn == Default::default();
            vec![(
                Path::Lossless,
                is_lossless
                    && super::nodes::promise(nodes) == PLAIN_LRU_WITH_LCE
                    && scenario.output.events == 0,
            )]
        }
        // Users' policies may share state, and must then see the routers' events in the order of time.
        (_, Fetches::Timed) => vec![(
            Path::Timed,
            has_one_route && has_no_loss && !scenario.has_custom_policies(),
        )],
        (_, Fetches::Instant) => {
            let mut stores = nodes.iter().filter_map(|node| node.store.as_ref());
            let is_cascade = is_plain
                && has_one_route
                && !has_rules
                && !stores.any(|store| store.admission.minds_path())
                && nodes.len() <= MAX_CASCADE_ROUTERS
                && network.common_steps().is_some();
            vec![
                (Path::Cascade, is_cascade),
                (Path::Direct, is_plain && has_one_route),
                (
                    Path::Unbranched,
                    is_plain && (support.never_branches || support.is(Behaviour::ShortestPath)),
                ),
            ]
        }
    };
    let special = conditions
        .into_iter()
        .filter(|(_, applies)| *applies)
        .map(|(path, _)| path);
    special.chain([Path::General]).collect()
}
