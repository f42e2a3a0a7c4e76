//! The corrected form of Min et al.'s model for LRU caches under random-walk forwarding.
//!
//! For each class and router n, with T its characteristic time, l its clients' rate, and Sv and Ag
//! their stream's tails:
//!
//! ```text
//! sum over objects of 1 - Ag(T) exp(-phi T) = size    phi: the rate of first visits by forwarded requests
//! o = 1 - Sv(T) exp(-phi T)                           a client's request hits at home
//! f = 1 - Ag(T) exp(-f phi T)                         a first visit hits
//! s = (1 - f) / (1 - r f),  y = l (1 - o) / (1 - r f)    a visit goes on, walks start; both 0 at a repository
//! W = P (I - diag(s) P)^-1,  z = y W                  visits, with P the walk's matrix
//! r = W_nn / (1 + s W_nn),  phi = z (1 - s r) - y r   a walk that leaves comes back
//! ```
//!
//! The division by 1 - r f makes return visits certain misses on average. The f in the exponent is
//! an empirical closure: copies lie along whole walks, so a walk that has missed so far seldom
//! finds another's. It holds on well-connected graphs, and is poor on lines and rings, and where
//! bursts last much longer than T.

use super::matrix::Matrix;
use rayon::prelude::*;

use super::classes::Classes;
use super::lanes::{Lanes, WIDTH};
use super::numeric::{Iteration, characteristic_time, largest, unconverged};
use super::stream::{Merged, Stream};
use super::totals::{Rates, Totals};
use super::tree::client_patterns;
use super::{Prediction, Problem};
use cachenet_base::error::Result;
use cachenet_inputs::network::routes::Step;

/// One router's unknowns and their consequences, for a block of classes.
#[derive(Clone, Default)]
struct Place {
    clients: Vec<Stream>,
    first_visits: Lanes,
    first_hit: Lanes,
    returns: Lanes,
    home_hit: Lanes,
    held: Lanes,
    goes_on: Lanes,
    starting: Lanes,
    visits: Lanes,
    /// The hits, the hops and the one-way delay that are still to come for a walk that leaves this router.
    ahead: [Lanes; 3],
}

/// A block of classes in the whole network.
struct Block<'a> {
    stretch: usize,
    index: usize,
    objects: Lanes,
    /// Each router's step towards the nearest repository. A walk ends where `next` is no router.
    steps: &'a [Step],
    places: Vec<Place>,
}

impl Place {
    fn merged<T>(&self, read: impl FnOnce(Merged) -> T) -> T {
        read(Merged(&self.clients.iter().collect::<Vec<_>>()))
    }

    fn rate(&self) -> Lanes {
        self.clients.iter().map(Stream::rate).sum()
    }

    fn held(&self, time: f64) -> Lanes {
        let demand = (self.rate() + self.first_visits) * time;
        (demand - 1e-7).if_positive(
            1.0 - self.merged(|clients| clients.idle(time)) * (self.first_visits * time).decay(),
            demand,
        )
    }

    /// Works out the chances at the characteristic time, and gives the new chance that a first
    /// visit hits.
    fn settle(&mut self, time: f64, ends_walks: bool) -> Lanes {
        let rate = self.rate();
        let tails = self.merged(|clients| clients.tails(time, &clients.shares()));
        self.home_hit = (1.0 - tails.gap * (self.first_visits * time).decay()).probability();
        self.held = self.held(time);
        let first_hit =
            (1.0 - tails.idle * (self.first_hit * self.first_visits * time).decay()).probability();
        let fresh = f64::from(!ends_walks) / (1.0 - self.returns * first_hit).at_least(1e-12);
        self.goes_on = fresh * (1.0 - first_hit);
        self.starting = fresh * rate * (1.0 - self.home_hit);
        first_hit
    }
}

/// The walk's matrix, and the mean delay of a step from each router. A router that no walk can
/// reach has no steps.
fn transitions(problem: &Problem, steps: &[Step]) -> (Matrix, Vec<f64>) {
    let topology = &problem.scenario.topology;
    let mut matrix = Matrix::from_fn(topology.len(), |_, _| 0.0);
    let mut delays = vec![0.0; topology.len()];
    for part in topology
        .components()
        .iter()
        .filter(|part| part.len() > 1 && part.iter().any(|&r| steps[r as usize].hops > 0))
    {
        for &router in part {
            let faces = topology.faces(router);
            let router = router as usize;
            for face in faces {
                matrix[(router, face.neighbour as usize)] = 1.0 / faces.len() as f64;
                delays[router] += topology.properties(face.channel).delay / faces.len() as f64;
            }
        }
    }
    (matrix, delays)
}

impl Block<'_> {
    fn ends_walks(&self, router: usize) -> bool {
        self.steps[router].next as usize >= self.places.len()
    }

    /// Makes one round at the characteristic `times`, moving the unknowns by `step`, and gives the largest change.
    fn advance(&mut self, problem: &Problem, times: &[f64], step: f64) -> Option<f64> {
        let count = self.places.len();
        let (matrix, step_delays) = transitions(problem, self.steps);
        let ends: Vec<bool> = (0..count).map(|router| self.ends_walks(router)).collect();
        let first_hits: Vec<Lanes> = (0..count)
            .map(|n| self.places[n].settle(times[n], ends[n]))
            .collect();
        let mut returns = vec![Lanes::ZERO; count];
        for lane in (0..WIDTH).filter(|&lane| self.objects.0[lane] > 0.0) {
            let column = |read: &dyn Fn(usize, &Place) -> f64| {
                Vec::from_iter((0..count).map(|n| read(n, &self.places[n])))
            };
            let goes_on = column(&|_, place| place.goes_on.0[lane]);
            let inverse = Matrix::from_fn(count, |n, j| {
                f64::from(n == j) - goes_on[n] * matrix[(n, j)]
            })
            .inverse_of_dominant()?;
            let expected = matrix.times(&inverse);
            let visits = expected.after_row(&column(&|_, place| place.starting.0[lane]));
            // A visit to a repository's router may hit, and otherwise takes the last link.
            let last = |n: usize| {
                if ends[n] {
                    1.0 - first_hits[n].0[lane]
                } else {
                    0.0
                }
            };
            let hits = column(&|n, _| 1.0 - goes_on[n] - last(n));
            let hops = column(&|n, _| 1.0 + last(n) * f64::from(self.steps[n].hops));
            let delays =
                column(&|n, _| goes_on[n] * step_delays[n] + last(n) * self.steps[n].delay);
            let mut ahead = [hits, hops, delays].map(|column| expected.times_column(&column));
            ahead[2]
                .iter_mut()
                .zip(&step_delays)
                .for_each(|(delay, first_step)| *delay += first_step);
            for (n, place) in self.places.iter_mut().enumerate() {
                returns[n].0[lane] = expected[(n, n)] / (1.0 + goes_on[n] * expected[(n, n)]);
                place.visits.0[lane] = visits[n];
                for (own, all) in place.ahead.iter_mut().zip(&ahead) {
                    own.0[lane] = all[n];
                }
            }
        }
        let mut change: f64 = 0.0;
        for ((place, first_hit), returns) in self.places.iter_mut().zip(first_hits).zip(returns) {
            let first_visits = (place.visits * (1.0 - place.goes_on * returns)
                - place.starting * returns)
                .at_least(0.0);
            let scale = (first_visits + place.rate()).at_least(1e-100);
            let moves = [
                (first_visits - place.first_visits) / scale,
                first_hit - place.first_hit,
                returns - place.returns,
            ];
            for moved in moves {
                change = change.max(largest((moved * self.objects.at_most(1.0)).0));
            }
            place.first_visits += step * (first_visits - place.first_visits);
            place.first_hit += step * moves[1];
            place.returns += step * moves[2];
        }
        Some(step * change)
    }

    fn count(&self, problem: &Problem, sizes: &[Option<f64>], totals: &mut Totals) {
        let topology = &problem.scenario.topology;
        let send = |totals: &mut Totals, channel: u32, rate: Lanes| {
            let objects = (rate * self.objects).total();
            totals.fetch(channel, objects, objects, objects);
        };
        for (router, (place, step)) in (0..).zip(self.places.iter().zip(self.steps)) {
            let rate = place.rate();
            let ends = self.ends_walks(router as usize);
            let leaving = place.starting / rate.at_least(1e-300);
            let last = f64::from(ends) * (1.0 - place.home_hit);
            let hit = place.home_hit + leaving * (place.ahead[0] - place.first_hit * place.returns);
            let hit = hit.probability();
            let hops = leaving * place.ahead[1] + last * f64::from(step.hops);
            let delay = 2.0 * (leaving * place.ahead[2] + last * step.delay);
            let outcome = [hit, place.home_hit, Lanes::ONE, hops, delay];
            let mut rates = Rates::default();
            rates.add_requests(rate, outcome, step.hops);
            if sizes[router as usize].is_some() {
                rates.lookups = rate + place.visits;
                rates.revisits = (place.visits - place.first_visits).at_least(0.0);
                rates.lookup_hits = rate * place.home_hit + place.first_visits * place.first_hit;
                rates.copies = place.held;
            }
            totals.add(router, self.stretch, self.index, &rates, None);
            let faces = topology.faces(router);
            let onward = place.starting + place.visits * place.goes_on;
            for face in faces {
                send(totals, face.channel, onward / faces.len() as f64);
            }
            if ends && step.hops > 0 {
                let missed = rate * last + place.visits * (1.0 - place.first_hit);
                send(totals, step.channel, missed);
            }
        }
    }
}

/// Solves the network under random walks. `sizes` has each router's cache, in objects of mean size.
pub(super) fn solve(problem: &Problem, sizes: &[Option<f64>]) -> Result<Prediction> {
    let scenario = problem.scenario;
    let network = problem.network;
    let route = |classes: &Classes| {
        let groups = network.holdings.groups_of(*classes.range.start());
        network.steps_towards(&network.holder_sets(groups)[0])
    };
    let routes: Vec<Vec<Step>> = problem.classes.iter().map(route).collect();
    let mut blocks = Vec::new();
    for (stretch, (classes, steps)) in problem.classes.iter().zip(&routes).enumerate() {
        let (_, pattern) = client_patterns(scenario, classes, true).remove(0);
        for (index, &(shares, objects)) in classes.blocks.iter().enumerate() {
            let mut places = vec![Place::default(); sizes.len()];
            for clients in &pattern {
                let stream =
                    Stream::of_clients(shares * clients.share, clients.bursts, problem.unit);
                places[clients.router as usize].clients.push(stream);
            }
            blocks.push(Block {
                stretch,
                index,
                objects,
                steps,
                places,
            });
        }
    }
    let mut times: Vec<f64> = sizes.iter().map(|size| size.unwrap_or_default()).collect();
    let mut iteration = Iteration::new("the rate of walks", 1e-9, 2000, 0.5);
    loop {
        for (router, size) in sizes.iter().enumerate() {
            let Some(size) = size.filter(|&size| size > 0.0) else {
                continue;
            };
            let occupancy = |time| {
                blocks
                    .iter()
                    .map(|block| (block.objects * block.places[router].held(time)).total())
                    .sum()
            };
            times[router] = characteristic_time(size, times[router], occupancy);
        }
        let changes: Option<Vec<f64>> = blocks
            .par_iter_mut()
            .map(|block| block.advance(problem, &times, iteration.step))
            .collect();
        let changes = changes.ok_or_else(|| unconverged("the walk's matrix", 0, f64::NAN))?;
        if iteration.has_converged(changes.into_iter().fold(0.0, f64::max))? {
            break;
        }
    }
    let mut totals = Totals::new(problem);
    blocks
        .iter()
        .for_each(|block| block.count(problem, sizes, &mut totals));
    Ok(problem.answer(totals.finish()).with_times(problem, &times))
}
