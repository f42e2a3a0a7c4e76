//! Topologies that a scenario can name by kind.

use rand::{Rng as _, RngExt};

use super::raw::{RawTopology, check_size};
use super::topology::{MAX_ROUTERS, Properties};
use super::{degrees, readers};
use cachenet_base::choice::{Absent, Accepts, Argument, Choice, Kind, Parameter};
use cachenet_base::error::{Error, Result};
use cachenet_base::random::{Purpose, Rng, Seed, fraction};
use cachenet_base::text::Source;

const fn count(name: &'static str, help: &'static str) -> Parameter {
    Parameter {
        name,
        accepts: Accepts::Count(1, MAX_ROUTERS),
        absent: Absent::Required,
        help,
    }
}

const NODES: Parameter = count("nodes", "The number of routers.");
const LATTICE: &[Parameter] = &[
    count("rows", "The number of rows."),
    count("columns", "Routers in a row."),
];
const SEED: Parameter = Parameter {
    name: "seed",
    accepts: Accepts::Count(0, u64::MAX),
    absent: Absent::Default("1"),
    help: "Picks the graph, which is the same in every replication.",
};

pub const KINDS: &[&Kind] = &[
    &Kind {
        name: "line",
        summary: "Routers 1 to n in a row.",
        parameters: &[NODES],
    },
    &Kind {
        name: "ring",
        summary: "A line with its ends joined.",
        parameters: &[NODES],
    },
    &Kind {
        name: "star",
        summary: "Router 1 linked to each of the others.",
        parameters: &[NODES],
    },
    &Kind {
        name: "mesh",
        summary: "Every pair of routers linked.",
        parameters: &[NODES],
    },
    &Kind {
        name: "tree",
        summary: "A full tree, numbered level by level from the root, 1.",
        parameters: &[
            Parameter {
                absent: Absent::Default("2"),
                ..count("arity", "Children of each inner router.")
            },
            count(
                "levels",
                "Levels, the root's included: 4 binary levels are 15 routers.",
            ),
        ],
    },
    &Kind {
        name: "grid",
        summary: "A lattice, numbered row by row.",
        parameters: LATTICE,
    },
    &Kind {
        name: "torus",
        summary: "A grid whose rows and columns wrap around.",
        parameters: LATTICE,
    },
    &Kind {
        name: "erdos-renyi",
        summary: "Each pair linked with a fixed probability, drawn again until the graph is connected.",
        parameters: &[
            NODES,
            Parameter {
                name: "p",
                accepts: Accepts::PROBABILITY,
                absent: Absent::Required,
                help: "The chance that a pair is linked.",
            },
            SEED,
        ],
    },
    &Kind {
        name: "barabasi-albert",
        summary: "Preferential attachment: each new router links to earlier ones in proportion to their degree.",
        parameters: &[
            NODES,
            Parameter {
                absent: Absent::Default("2"),
                ..count("m", "Links of a new router.")
            },
            SEED,
        ],
    },
    &Kind {
        name: "degrees",
        summary: "A random connected graph with a given distribution of degrees. Router 1 has the most links.",
        parameters: &[
            Parameter {
                accepts: Accepts::Count(2, degrees::MAX_ROUTERS),
                ..NODES
            },
            Parameter {
                name: "shares",
                accepts: Accepts::Numbers,
                absent: Absent::Optional,
                help: "The share of the routers with 1 link, with 2 links and so on.",
            },
            Parameter {
                name: "exponent",
                accepts: Accepts::Number(0.0, 100.0),
                absent: Absent::Optional,
                help: "In place of `shares`: the share with k links is in proportion to k^-exponent.",
            },
            Parameter {
                absent: Absent::Optional,
                ..count(
                    "min_degree",
                    "With `exponent`: the fewest links of a router, 2 if left out.",
                )
            },
            Parameter {
                absent: Absent::Optional,
                ..count(
                    "max_degree",
                    "With `exponent`: the most links of a router, nodes - 1 if left out.",
                )
            },
            SEED,
        ],
    },
    &Kind::plain(
        "abilene",
        "The Abilene backbone of 2005: 11 routers, with delays from distance.",
    ),
    &Kind::plain(
        "geant",
        "The GEANT backbone in SNDlib: 22 routers, with delays from distance.",
    ),
];

/// The real network with this name, if it is built in.
pub fn built_in(name: &str) -> Option<Source> {
    match name {
        "abilene" => Some(Source::new(name, include_str!("data/abilene.gml"))),
        "geant" => Some(Source::new(name, include_str!("data/geant.gml"))),
        _ => None,
    }
}

/// Makes the topology of a choice among [`KINDS`]. With `connected`, a random graph is redrawn until it is connected.
pub fn generate(choice: &Choice, connected: bool) -> Result<RawTopology> {
    if let Some(source) = built_in(choice.name()) {
        return readers::parse(&source);
    }
    let rng = || Seed::new(choice.count(SEED.name)).of(Purpose::Graph).rng();
    let nodes = || choice.count(NODES.name);
    let grid = |wrap| lattice(choice.count("rows"), choice.count("columns"), wrap);
    match choice.name() {
        "tree" => tree(choice.count("arity"), choice.count("levels")),
        "grid" => grid(false),
        "torus" => grid(true),
        "line" => lattice(1, nodes(), false),
        "ring" => lattice(1, nodes(), true),
        "star" => {
            let spokes = (1..nodes()).map(|spoke| (0, spoke));
            Ok(RawTopology::numbered(nodes(), spokes))
        }
        "mesh" => {
            let n = nodes();
            check_size(n, n * (n - 1) / 2)?;
            let pairs = (0..n).flat_map(|a| (a + 1..n).map(move |b| (a, b)));
            Ok(RawTopology::numbered(n, pairs))
        }
        "erdos-renyi" => erdos_renyi(nodes(), choice.number("p"), connected, rng()),
        "degrees" => {
            let links = degrees::links(nodes() as usize, &degree_weights(choice, nodes())?, rng())?;
            Ok(RawTopology::numbered(nodes(), links))
        }
        "barabasi-albert" => barabasi_albert(nodes(), choice.count("m"), rng()),
        other => unreachable!("{other} has no generator"),
    }
}

/// Returns the weight of each degree from 1, for a choice of the kind `degrees` and a number of `routers`.
fn degree_weights(choice: &Choice, routers: u64) -> Result<Vec<f64>> {
    let bounds = ["min_degree", "max_degree"].map(|name| choice.optional_count(name));
    let weights: Vec<f64> = match (choice.get("shares"), choice.get("exponent"), bounds) {
        (Some(Argument::Numbers(shares)), None, [None, None]) => shares.clone(),
        (None, Some(&Argument::Number(exponent)), [least, most]) => {
            let least = least.unwrap_or(2);
            let weight = |degree: u64| {
                if degree < least {
                    0.0
                } else {
                    (degree as f64 / least as f64).powf(-exponent)
                }
            };
            (1..=most.unwrap_or(routers - 1)).map(weight).collect()
        }
        _ => {
            return Err(Error::input(
                "`degrees` takes either `shares`, or `exponent` and perhaps its bounds",
            )
            .with_help("write shares = [0.2, 0.5, 0.3], or exponent = 2.5"));
        }
    };
    if weights.iter().all(|&weight| weight == 0.0) {
        return Err(Error::input("no degree has any share of the routers")
            .with_help("give a share above 0, or keep min_degree at most max_degree"));
    }
    Ok(weights)
}

fn tree(arity: u64, levels: u64) -> Result<RawTopology> {
    let n = (0..levels).fold(0u64, |above, _| {
        above.saturating_mul(arity).saturating_add(1)
    });
    check_size(n, n - 1)?;
    let mut raw_topology =
        RawTopology::numbered(n, (1..n).map(|child| ((child - 1) / arity, child)));
    raw_topology.root = Some(0);
    Ok(raw_topology)
}

fn lattice(rows: u64, columns: u64, wrap: bool) -> Result<RawTopology> {
    check_size(rows * columns, 0)?;
    // Wrapping two routers would only repeat their link.
    let after = |index: u64, length: u64| {
        (index + 1 < length || (wrap && length > 2)).then_some((index + 1) % length)
    };
    let links = (0..rows * columns).flat_map(|router| {
        let row = router / columns;
        let column = router % columns;
        let right = after(column, columns).map(|column| row * columns + column);
        let below = after(row, rows).map(|row| row * columns + column);
        right
            .into_iter()
            .chain(below)
            .map(move |other| (router, other))
    });
    Ok(RawTopology::numbered(rows * columns, links))
}

fn erdos_renyi(n: u64, p: f64, connected: bool, mut rng: Rng) -> Result<RawTopology> {
    let expected_links = (p * (n * (n - 1) / 2) as f64) as u64;
    check_size(n, expected_links)?;
    let attempts = (2_000_000 / (n + expected_links)).clamp(3, 1000);
    for _ in 0..attempts {
        // Skips a geometric number of pairs from one link to the next, so that cost follows links and not pairs.
        let mut links = Vec::new();
        let mut router = 1;
        let mut earlier = 0u64;
        while router < n {
            earlier =
                earlier.saturating_add((fraction(rng.next_u64()).ln() / (-p).ln_1p()).abs() as u64);
            while earlier >= router && router < n {
                earlier -= router;
                router += 1;
            }
            if router < n {
                links.push((earlier, router));
                earlier += 1;
            }
        }
        let raw_topology = RawTopology::numbered(n, links);
        if !connected || raw_topology.finish(Properties::IDEAL).components().len() == 1 {
            return Ok(raw_topology);
        }
    }
    let enough = (((n as f64).ln() + 1.0) / n as f64).min(1.0);
    Err(Error::input(format!(
        "none of {attempts} random graphs of {n} routers with p = {p} was connected"
    ))
    .with_help(format!(
        "raise p to about {enough:.1e}, or set largest_component = true"
    )))
}

fn barabasi_albert(n: u64, m: u64, mut rng: Rng) -> Result<RawTopology> {
    if m >= n {
        return Err(Error::input(format!(
            "a new router cannot make {m} links in a graph of {n} routers"
        ))
        .with_help("make m smaller than nodes"));
    }
    check_size(n, m * (n - m))?;
    let mut links: Vec<(u64, u64)> = (1..=m).map(|spoke| (0, spoke)).collect();
    let mut chosen_by = vec![0; n as usize];
    for router in m + 1..n {
        let before = links.len();
        while links.len() < before + m as usize {
            // An end of a random link is a router drawn by degree.
            let (a, b) = links[rng.random_range(0..before)];
            let target = if rng.random() { a } else { b };
            if std::mem::replace(&mut chosen_by[target as usize], router) != router {
                links.push((target, router));
            }
        }
    }
    Ok(RawTopology::numbered(n, links))
}
