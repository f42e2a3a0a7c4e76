//! Rules of thumb for sharing a budget of storage among routers.

use rand::seq::SliceRandom;

use super::centrality;
use super::topology::Topology;
use cachenet_base::choice::{Absent, Accepts, Argument, Choice, Kind, Parameter};
use cachenet_base::error::{Error, Result};
use cachenet_base::random::{Purpose, Seed};
use cachenet_base::sorting::Arrange;

const SHARE: Parameter = Parameter {
    name: "share",
    accepts: Accepts::PROBABILITY,
    absent: Absent::Default("0.5"),
    help: "The share of the routers that get any, rounded, and at least one.",
};

pub const KINDS: &[&Kind] = &[
    &Kind::plain("uniform", "Equal shares."),
    &Kind::plain("degree", "In proportion to each router's links."),
    &Kind::plain(
        "betweenness",
        "In proportion to the shortest paths through each router.",
    ),
    &Kind::plain(
        "edge",
        "Equal shares for the routers that have clients or, where those may not cache, for the nearest that may.",
    ),
    &Kind {
        name: "top",
        summary: "Equal shares for the most central routers; of equals, the earlier.",
        parameters: &[
            SHARE,
            Parameter {
                name: "by",
                accepts: Accepts::Word(&["betweenness", "degree"]),
                absent: Absent::Default("betweenness"),
                help: "`betweenness` or `degree`.",
            },
        ],
    },
    &Kind {
        name: "random",
        summary: "Equal shares for routers drawn at random.",
        parameters: &[
            SHARE,
            Parameter {
                name: "seed",
                accepts: Accepts::Count(0, u64::MAX),
                absent: Absent::Default("1"),
                help: "Picks the routers, which are the same in every replication.",
            },
        ],
    },
];

/// Gives each of the `candidates` the weight 1 if it is among the nearest to some router with `clients`, else 0.
fn at_the_edge(topology: &Topology, candidates: &[u32], clients: &[u32]) -> Vec<f64> {
    let mut is_candidate = vec![false; topology.len()];
    let mut is_edge = vec![false; topology.len()];
    candidates
        .iter()
        .for_each(|&router| is_candidate[router as usize] = true);
    let mut seen = vec![false; topology.len()];
    for &client in clients {
        // The radius doubles, so that the search stays near the client.
        for radius in [0]
            .into_iter()
            .chain((0..=topology.len().ilog2() + 1).map(|power| 1 << power))
        {
            let ball = topology.ball(client, radius, &mut seen);
            ball.iter()
                .for_each(|&(router, _)| seen[router as usize] = false);
            let mut near = ball
                .into_iter()
                .filter(|&(router, _)| is_candidate[router as usize])
                .peekable();
            let Some(&(_, least)) = near.peek() else {
                continue;
            };
            near.take_while(|&(_, hops)| hops == least)
                .for_each(|(router, _)| is_edge[router as usize] = true);
            break;
        }
    }
    candidates
        .iter()
        .map(|&router| f64::from(is_edge[router as usize]))
        .collect()
}

/// Returns the weight of each of the `candidates` under a choice among [`KINDS`]. At least one weight is positive.
pub fn weights(
    choice: &Choice,
    topology: &Topology,
    candidates: &[u32],
    clients: &[u32],
) -> Result<Vec<f64>> {
    let measure = |name: &str| -> Result<Vec<f64>> {
        let by_degree = name == "degree";
        if !by_degree {
            centrality::check_size(topology, "betweenness")?;
        }
        let value = |&router: &u32| match by_degree {
            true => topology.faces(router).len() as f64,
            false => topology.betweenness()[router as usize],
        };
        Ok(candidates.iter().map(value).collect())
    };
    let mut order: Vec<usize> = (0..candidates.len()).collect();
    let first_of = |order: &[usize]| {
        let mut weights = vec![0.0; order.len()];
        let count = (choice.number(SHARE.name) * order.len() as f64).round_ties_even();
        order
            .iter()
            .take(count.max(1.0) as usize)
            .for_each(|&index| weights[index] = 1.0);
        weights
    };
    let weights = match (choice.name(), choice.get("by")) {
        ("uniform", _) => vec![1.0; candidates.len()],
        ("edge", _) => at_the_edge(topology, candidates, clients),
        ("random", _) => {
            order.shuffle(&mut Seed::new(choice.count("seed")).of(Purpose::Placement).rng());
            first_of(&order)
        }
        (_, Some(Argument::Word(by))) => {
            let values = measure(by)?;
            order.arrange_by(|&a, &b| values[b].total_cmp(&values[a]));
            first_of(&order)
        }
        (name, _) => measure(name)?,
    };
    if weights.iter().any(|&weight| weight > 0.0) {
        return Ok(weights);
    }
    let problem = format!("`{}` gives none of these routers any share", choice.name());
    Err(Error::input(problem).with_help("use \"uniform\", or other routers"))
}

/// Splits `total` exactly into whole shares in proportion to `weights`. The largest remainders are rounded up.
pub fn apportion(total: u64, weights: &[f64]) -> Vec<u64> {
    let largest = weights.iter().copied().fold(0.0, f64::max);
    let parts: Vec<u128> = weights
        .iter()
        .map(|weight| (weight / largest * (1u64 << 53) as f64) as u128)
        .collect();
    let sum = parts.iter().sum::<u128>().max(1);
    let mut shares: Vec<u64> = parts
        .iter()
        .map(|part| (part * u128::from(total) / sum) as u64)
        .collect();
    let mut order: Vec<usize> = (0..parts.len()).filter(|&index| parts[index] > 0).collect();
    order.arrange_by_key(|&index| std::cmp::Reverse(parts[index] * u128::from(total) % sum));
    let left = total - shares.iter().sum::<u64>();
    order
        .into_iter()
        .take(left as usize)
        .for_each(|index| shares[index] += 1);
    shares
}
