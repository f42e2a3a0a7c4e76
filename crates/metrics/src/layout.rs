//! Where to draw each router: at its place if most have one, and otherwise so that distances on the
//! page follow hops (Zheng, Pawar and Goodman, "Graph Drawing by Stochastic Gradient Descent").

use std::collections::VecDeque;

use rand::seq::SliceRandom;

use crate::results::Map;
use cachenet_base::random::{Seed, fraction};

/// About the most pairs of routers whose distances are heeded.
const PAIRS: usize = 600_000;
const ROUNDS: i32 = 30;

type Place = [f64; 2];

fn neighbours(map: &Map, routers: usize) -> Vec<Vec<usize>> {
    let mut neighbours = vec![Vec::new(); routers];
    for [a, b] in map.links.iter().map(|ends| ends.map(|end| end as usize)) {
        neighbours[a].push(b);
        neighbours[b].push(a);
    }
    neighbours
}

/// The routers in the order that a search from `sources` finds them, each with its hops and the
/// router before it.
fn search(
    neighbours: &[Vec<usize>],
    sources: impl Iterator<Item = usize>,
) -> Vec<(usize, f64, usize)> {
    let (mut queue, mut found): (VecDeque<_>, _) = (
        sources.map(|source| (source, 0.0, source)).collect(),
        Vec::new(),
    );
    let mut seen = vec![false; neighbours.len()];
    queue.iter().for_each(|&(source, ..)| seen[source] = true);
    while let Some((router, hops, before)) = queue.pop_front() {
        found.push((router, hops, before));
        let fresh = neighbours[router]
            .iter()
            .filter(|&&next| !std::mem::replace(&mut seen[next], true));
        queue.extend(fresh.map(|&next| (next, hops + 1.0, router)));
    }
    found
}

/// A router with no place goes beside a neighbour's, or below all others.
fn as_placed(known: &[Option<Place>], neighbours: &[Vec<usize>]) -> Vec<Place> {
    let [least, most] = bounds(known.iter().flatten());
    let step = 0.04 * (most[0] - least[0]).max(most[1] - least[1]);
    let adrift = |router: usize| {
        [
            least[0] + (most[0] - least[0]) * router as f64 / known.len() as f64,
            least[1] - 2.0 * step,
        ]
    };
    let mut places: Vec<Place> = (0..known.len())
        .map(|router| known[router].unwrap_or_else(|| adrift(router)))
        .collect();
    for (router, hops, before) in search(
        neighbours,
        (0..known.len()).filter(|&router| known[router].is_some()),
    ) {
        if hops > 0.0 {
            // Turning by the golden angle keeps those beside one neighbour apart.
            let (across, up) = (2.4 * router as f64).sin_cos();
            places[router] = [
                places[before][0] + step * across,
                places[before][1] + step * up,
            ];
        }
    }
    places
}

fn by_hops(neighbours: &[Vec<usize>]) -> Vec<Place> {
    let routers = neighbours.len();
    let seed = Seed::new(1);
    let mut rng = seed.rng();
    let mut pivots = (0..routers).collect::<Vec<_>>();
    pivots.shuffle(&mut rng);
    pivots.truncate((2 * PAIRS / routers).max(30));
    let mut pairs = Vec::new();
    let mut taken = vec![false; routers];
    for &pivot in &pivots {
        let found = search(neighbours, [pivot].into_iter());
        // Parts that no link joins lie just beyond each other.
        let mut hops = vec![found.last().map_or(0.0, |last| last.1).max(2.0) + 1.0; routers];
        found
            .iter()
            .for_each(|&(router, distance, _)| hops[router] = distance);
        taken[pivot] = true;
        pairs.extend(
            (0..routers)
                .filter(|&router| !taken[router])
                .map(|router| (pivot, router, hops[router])),
        );
    }
    for router in (0..routers).filter(|&router| !taken[router]) {
        pairs.extend(
            neighbours[router]
                .iter()
                .filter(|&&other| other < router && !taken[other])
                .map(|&other| (router, other, 1.0)),
        );
    }
    pairs.shuffle(&mut rng);
    let mut places: Vec<Place> = (0..routers as u64)
        .map(|router| [0, 1].map(|axis| fraction(seed.hash(2 * router + axis))))
        .collect();
    let boldest = pairs.iter().map(|pair| pair.2).fold(1.0, f64::max).powi(2);
    for round in 0..ROUNDS {
        let boldness = boldest * (0.02 / boldest).powf(f64::from(round) / f64::from(ROUNDS - 1));
        for &(a, b, hops) in &pairs {
            let gap = [0, 1].map(|axis| places[a][axis] - places[b][axis]);
            let length = (gap[0] * gap[0] + gap[1] * gap[1]).sqrt().max(1e-9);
            let share = (boldness / (hops * hops)).min(1.0) * (length - hops) / (2.0 * length);
            for axis in 0..2 {
                places[a][axis] -= share * gap[axis];
                places[b][axis] += share * gap[axis];
            }
        }
    }
    laid_flat(&places)
}

/// Turned so that the longest extent runs across, with the first router on the left and above.
fn laid_flat(places: &[Place]) -> Vec<Place> {
    let centre = [0, 1]
        .map(|axis| places.iter().map(|place| place[axis]).sum::<f64>() / places.len() as f64);
    let centred = || {
        places
            .iter()
            .map(|place| [place[0] - centre[0], place[1] - centre[1]])
    };
    let (mixed, excess) = centred().fold((0.0, 0.0), |sums, [x, y]| {
        (sums.0 + 2.0 * x * y, sums.1 + x * x - y * y)
    });
    let (sin, cos) = (0.5 * f64::atan2(mixed, excess)).sin_cos();
    let turned: Vec<Place> = centred()
        .map(|[x, y]| [x * cos + y * sin, y * cos - x * sin])
        .collect();
    turned
        .iter()
        .map(|[x, y]| [-x * turned[0][0].signum(), y * turned[0][1].signum()])
        .collect()
}

/// Nudges apart the places that are nearer than `gap`, as those of one city are.
pub fn part(places: &mut [Place], gap: f64) {
    for _ in 0..ROUNDS {
        for (a, b) in (0..places.len()).flat_map(|a| (0..a).map(move |b| (a, b))) {
            let [across, up] = [0, 1].map(|axis| places[a][axis] - places[b][axis]);
            let angle = if [across, up] == [0.0; 2] {
                2.4 * a as f64
            } else {
                up.atan2(across)
            };
            let push = (gap - across.hypot(up)).max(0.0) / 2.0;
            for (axis, share) in [angle.cos(), angle.sin()].into_iter().enumerate() {
                places[a][axis] += push * share;
                places[b][axis] -= push * share;
            }
        }
    }
}

/// The lower left and the upper right corner.
pub fn bounds<'a>(places: impl Iterator<Item = &'a Place>) -> [Place; 2] {
    places.fold(
        [[f64::INFINITY; 2], [f64::NEG_INFINITY; 2]],
        |[least, most], place| {
            [
                [0, 1].map(|axis| least[axis].min(place[axis])),
                [0, 1].map(|axis| most[axis].max(place[axis])),
            ]
        },
    )
}

/// A place for each of one or more `routers`.
pub fn places(map: &Map, routers: usize) -> Vec<Place> {
    let neighbours = neighbours(map, routers);
    let [least, most] = bounds(map.places.iter().flatten());
    let mostly_placed =
        map.places.len() == routers && 3 * map.places.iter().flatten().count() >= 2 * routers;
    if mostly_placed && least != most {
        as_placed(&map.places, &neighbours)
    } else {
        by_hops(&neighbours)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn routers_at_one_place_are_parted_and_others_stay() {
        let mut places = [[0.0; 2], [0.0; 2], [0.0; 2], [0.1, 0.0], [9.0, 9.0]];
        part(&mut places, 1.0);
        let distance =
            |a: usize, b: usize| (places[a][0] - places[b][0]).hypot(places[a][1] - places[b][1]);
        assert!(
            (0..4).all(|a| (0..a).all(|b| distance(a, b) > 0.99)) && places[4] == [9.0; 2],
            "{places:?}"
        );
    }

    #[test]
    fn a_ring_is_drawn_as_a_circle() {
        let map = Map::new(
            (0..40).map(|router| [router, (router + 1) % 40]).collect(),
            vec![],
            vec![],
            vec![],
        );
        let radii: Vec<f64> = places(&map, 40).iter().map(|[x, y]| x.hypot(*y)).collect();
        assert!(
            radii
                .iter()
                .all(|radius| (radius / radii[0] - 1.0).abs() < 0.05),
            "{radii:?}"
        );
    }
}
