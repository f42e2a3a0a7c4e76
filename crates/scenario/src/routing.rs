//! The `[routing]` table.

use super::custom::{self, Definitions};
use super::field::{Field, Section};
use super::keys;

use super::repositories::read_range;
use super::{choices, routers};
use cachenet_base::choice::Choice;
use cachenet_base::error::Result;
use cachenet_base::sorting::Arrange;
use cachenet_base::text::quoted;
use cachenet_inputs::network::fib::{FibRules, NextHops, Rule};
use cachenet_inputs::network::routes::RouteMetric;
use cachenet_inputs::network::topology::Topology;
use cachenet_inputs::workload::{Catalog, Identity};
use cachenet_policies::forwarding;
use cachenet_policies::support::Need;

/// With `next_hops = "all"`, each router may need a search of the network of its own.
const MAX_ROUTERS_FOR_ALL_HOPS: usize = 5000;
/// The most rules in `fib`, and in `choices`.
const MAX_RULES: usize = 10_000;
const FIB_STRATEGIES: &str = "use \"best-route\", \"multicast\", \"random\" or \"asf\"";

pub(super) struct Routing {
    pub forwarding: Choice,
    pub metric: RouteMetric,
    pub fib_rules: FibRules,
}

pub(super) fn uses_fib(forwarding: &Choice) -> bool {
    forwarding::registered(forwarding).support.needs(Need::Fib)
}

/// The rules under `key`. `read_value` reads the value of one, and is told its routers.
fn read_rules<T>(
    section: &mut Section,
    (key, table): (&str, &'static keys::Table),
    topology: &Topology,
    catalog: &Catalog,
    read_value: impl Fn(&mut Section, &[u32]) -> Result<T>,
) -> Result<Vec<Rule<T>>> {
    let Some(field) = section.peek(key) else {
        return Ok(Vec::new());
    };
    if field.items().is_some_and(|rules| rules.len() > MAX_RULES) {
        return Err(field.error(
            format!("there are more than the limit of {MAX_RULES} rules"),
            "list several routers in one rule",
        ));
    }
    section.groups(key, table, |rule| {
        let mut routers = routers::read(&rule.value("at"), topology)?;
        routers.arrange();
        let range = rule.value("objects");
        let mut objects = read_range(&range, catalog.numbers())?;
        if matches!(catalog.identity, Identity::Passing { .. }) {
            if !range.is_word("all") {
                return Err(range.error(
                    "objects that come and go have no fixed numbers for a range",
                    "remove it",
                ));
            }
            objects = 1..=catalog.largest_number();
        }
        Ok(Rule {
            value: read_value(rule, &routers)?,
            routers,
            objects,
        })
    })
}

/// The neighbours in `field`, which every one of the routers `from` must have.
fn read_neighbours(field: &Field, from: &[u32], topology: &Topology) -> Result<Vec<u32>> {
    if field.items().is_some_and(|items| items.is_empty()) {
        return Ok(Vec::new());
    }
    let neighbours = routers::read(field, topology)?;
    for &router in from {
        let is_linked = |neighbour: &&u32| {
            topology
                .faces(router)
                .iter()
                .any(|face| face.neighbour == **neighbour)
        };
        if let Some(&stranger) = neighbours.iter().find(|neighbour| !is_linked(neighbour)) {
            let [a, b] = [router, stranger].map(|router| quoted(topology.name(router)));
            return Err(field.error(
                format!("no link joins {a} and {b}"),
                "name neighbours of each router in `at`",
            ));
        }
    }
    Ok(neighbours)
}

fn read_fib_rules(
    section: &mut Section,
    topology: &Topology,
    catalog: &Catalog,
) -> Result<FibRules> {
    let field = section.value("next_hops");
    let next_hops =
        [NextHops::Shortest, NextHops::All][field.word(["shortest", "all"].into_iter())?];
    if next_hops == NextHops::All && topology.len() > MAX_ROUTERS_FOR_ALL_HOPS {
        return Err(field.error(
            format!("all next hops are found for at most {MAX_ROUTERS_FOR_ALL_HOPS} routers"),
            "use \"shortest\", or a smaller topology",
        ));
    }
    let entries = read_rules(
        section,
        ("fib", &keys::FIB_RULE),
        topology,
        catalog,
        |rule, from| {
            read_neighbours(
                &rule.require("to", "to = [2, 3], the next hops with the cheapest first")?,
                from,
                topology,
            )
        },
    )?;
    let choices = read_rules(
        section,
        ("choices", &keys::STRATEGY_RULE),
        topology,
        catalog,
        |rule, _| {
            rule.require("forwarding", "forwarding = \"multicast\"")?;
            let (choice, field) =
                choices::read(rule, "forwarding", forwarding::KINDS, "best-route")?;
            if uses_fib(&choice) {
                Ok(choice)
            } else {
                Err(field.error(
                    format!("`{}` cannot be chosen for part of a network", choice.name()),
                    FIB_STRATEGIES,
                ))
            }
        },
    )?;
    Ok(FibRules {
        next_hops,
        entries,
        choices,
    })
}

pub(super) fn read(
    root: &mut Section,
    topology: &Topology,
    catalog: &Catalog,
    defined: &Definitions,
) -> Result<Routing> {
    root.table("routing", &keys::ROUTING, |section| {
        let has_fib_keys = ["next_hops", "fib", "choices"]
            .iter()
            .any(|key| section.peek(key).is_some());
        let usual = if has_fib_keys {
            "best-route"
        } else {
            section.like.default_of(&keys::ROUTING, "forwarding")
        };
        let forwarding = custom::read(
            section,
            "forwarding",
            &defined.forwarding,
            forwarding::KINDS,
            usual,
        )?;
        let metric = section
            .value("metric")
            .word(RouteMetric::NAMES.iter().map(|(name, _)| *name))?;
        let fib_rules = read_fib_rules(section, topology, catalog)?;
        if let Some(field) = section
            .peek("forwarding")
            .filter(|_| !fib_rules.is_plain() && !uses_fib(&forwarding))
        {
            return Err(field.error(
                format!(
                    "`{}` has no FIB, so it cannot follow `next_hops`, `fib` or `choices`",
                    forwarding.name()
                ),
                FIB_STRATEGIES,
            ));
        }
        Ok(Routing {
            forwarding,
            metric: RouteMetric::NAMES[metric].1,
            fib_rules,
        })
    })
}
