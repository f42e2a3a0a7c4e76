//! Finding the sizes that cost least in money, and the frontier of cost against quality.
//!
//! No budget binds here, so each size is free. A *descent* minimises the cost plus a price on some
//! quality, such as the delay: it grows and shrinks each cache by ever smaller factors, and tries the
//! [moves](Search::moves) that open, close and gather caches. Every design that is tried is kept. To look
//! around a value of the quality, the price is the slope of the lower convex hull of those designs there.

use indexmap::{IndexMap, IndexSet};
use rayon::prelude::*;

use super::goal::Objective;
use super::outcome::FrontierPoint;
use super::planner::{Planner, cost_in, value_in};
use super::search::{Design, Search, shape_of, with};
use cachenet_base::error::Result;
use cachenet_base::sorting::Arrange;
use cachenet_metrics::metric::Metric;

/// The factors by which a descent changes sizes. A quick descent uses only the first two.
const FACTORS: [f64; 4] = [2.0, 1.4, 1.15, 1.05];
/// The share of its score that a pass must save for another to be made with the same factor.
const WORTHWHILE: f64 = 3e-4;
/// The most budgets at which each shape is a start.
const START_BUDGETS: usize = 10;
/// The most descents around a target.
const TARGET_ROUNDS: usize = 8;
/// How many designs near a target are scaled to meet it exactly.
const FINALISTS: usize = 6;
/// Where the frontier is refined, as shares of the way from the cheapest design's delay to the least.
const FRONTIER_SHARES: [f64; 4] = [0.2, 0.45, 0.7, 0.9];
/// The frontier ends at this share of the way to the least delay, since the rest costs without bound.
const FRONTIER_END: f64 = 0.95;

/// What the rough estimator finds for a design. The qualities are all to be made small.
#[derive(Clone, Copy)]
struct Trial {
    cost: f64,
    delay: f64,
    /// The quality that the planner [searches](Planner::searched) for.
    targeted: f64,
}

/// Picks one of a trial's qualities.
type Quality = fn(&Trial) -> f64;
const DELAY: Quality = |trial| trial.delay;
const TARGETED: Quality = |trial| trial.targeted;

pub(super) struct Shopping<'a> {
    planner: &'a Planner<'a>,
    search: &'a Search<'a>,
    /// The most storage in all.
    budget: u64,
    tried: IndexMap<Vec<u64>, Trial>,
}

impl<'a> Shopping<'a> {
    /// Tries no caches, the design that is `given`, and the planner's shapes at budgets from the least to `budget`.
    pub fn new(
        planner: &'a Planner<'a>,
        search: &'a Search<'a>,
        budget: u64,
        given: Option<&[u64]>,
    ) -> Result<Self> {
        let mut shopping = Self {
            planner,
            search,
            budget,
            tried: IndexMap::new(),
        };
        let space = &planner.space;
        let span = budget as f64 / space.least as f64;
        let budgets = (0..START_BUDGETS).map(|step| {
            (space.least as f64 * span.powf((step + 1) as f64 / START_BUDGETS as f64)).round()
                as u64
        });
        let shapes = planner.shapes(&[]);
        let starts =
            budgets.flat_map(|budget| shapes.iter().map(move |shape| space.fit(shape, budget)));
        let others = [Some(vec![0; space.caps.len()]), given.map(<[u64]>::to_vec)];
        shopping.try_all(starts.chain(others.into_iter().flatten()))?;
        Ok(shopping)
    }

    /// Estimates each of the `designs` that is new and keeps the limits, after scaling it down to the budget.
    fn try_all(&mut self, designs: impl IntoIterator<Item = Vec<u64>>) -> Result<()> {
        let planner = self.planner;
        let within_budget = |sizes: Vec<u64>| match sizes.iter().sum::<u64>() > self.budget {
            true => planner.space.fit(&shape_of(&sizes), self.budget),
            false => sizes,
        };
        let is_new =
            |sizes: &Vec<u64>| planner.space.allows(sizes) && !self.tried.contains_key(sizes);
        let new: IndexSet<_> = designs
            .into_iter()
            .map(within_budget)
            .filter(is_new)
            .collect();
        self.search.spend(new.len());
        let rough = &planner.estimators.rough;
        let estimate = |sizes: Vec<u64>| {
            let estimates = rough.estimate(&planner.sized(&sizes), planner.options)?;
            let trial = Trial {
                cost: cost_in(&estimates, Objective::Cost)?,
                delay: cost_in(&estimates, Objective::Delay)?,
                targeted: cost_in(&estimates, planner.searched)?,
            };
            Ok((sizes, trial))
        };
        let trials = Vec::from_iter(new).into_par_iter().map(estimate);
        self.tried.extend(trials.collect::<Result<Vec<_>>>()?);
        Ok(())
    }

    /// The design so far whose cost plus `price` times its `quality` is least.
    fn leader(&self, quality: Quality, price: f64) -> Design {
        let score = |trial: &Trial| trial.cost + price * quality(trial);
        // Of equal scores, the design with less storage leads.
        let by_score = |a: &(&Vec<u64>, &Trial), b: &(&Vec<u64>, &Trial)| {
            score(a.1)
                .total_cmp(&score(b.1))
                .then_with(|| a.0.iter().sum::<u64>().cmp(&b.0.iter().sum()))
        };
        let (sizes, trial) = self
            .tried
            .iter()
            .min_by(by_score)
            .expect("the design with no caches has been tried");
        Design {
            sizes: sizes.clone(),
            cost: score(trial),
        }
    }

    fn descend(&mut self, quality: Quality, price: f64, factors: &[f64]) -> Result<Design> {
        let space = &self.planner.space;
        for (stage, &factor) in factors.iter().enumerate() {
            while !self.search.is_spent() {
                let before = self.leader(quality, price);
                let scaled = [factor, 1.0 / factor].map(|factor| {
                    Vec::from_iter(before.weights().iter().map(|weight| weight * factor))
                });
                self.try_all(scaled.iter().map(|weights| space.clamp(weights)))?;
                for site in self.search.useful_sites() {
                    let weights = self.leader(quality, price).weights();
                    let own = weights[site];
                    let mut shapes = Vec::new();
                    if stage % 2 == 0 {
                        shapes = self.search.moves(&weights, site);
                    }
                    if own > 0.0 {
                        let sizes = [(own * factor).ceil(), (own / factor).floor()];
                        shapes.extend(sizes.map(|size| with(&weights, site, size)));
                    }
                    self.try_all(shapes.iter().map(|shape| space.clamp(shape)))?;
                    if self.search.is_spent() {
                        break;
                    }
                }
                if self.leader(quality, price).cost >= before.cost * (1.0 - WORTHWHILE) {
                    break;
                }
            }
        }
        Ok(self.leader(quality, price))
    }

    /// The designs that no other beats in both cost and `quality`, cheapest first.
    fn undominated(&self, quality: Quality) -> Vec<(&Vec<u64>, &Trial)> {
        undominated(&self.tried, |(_, trial)| [trial.cost, quality(trial)])
    }

    /// The designs on the lower convex hull of cost against `quality`, cheapest first.
    fn hull(&self, quality: Quality) -> Vec<(&Vec<u64>, &Trial)> {
        let mut hull: Vec<(&Vec<u64>, &Trial)> = Vec::new();
        for design in self.undominated(quality) {
            while let [.., a, b] = hull[..]
                && slope(quality, a.1, b.1) >= slope(quality, b.1, design.1)
            {
                hull.pop();
            }
            hull.push(design);
        }
        hull
    }

    /// The price of `quality` at which the best design has about this `value` of it, if the hull reaches that far.
    fn price_at(&self, quality: Quality, value: f64) -> Option<f64> {
        let hull = self.hull(quality);
        hull.windows(2)
            .find(|pair| quality(pair[1].1) <= value)
            .map(|pair| slope(quality, pair[0].1, pair[1].1))
    }

    pub fn cheapest(&mut self) -> Result<Design> {
        self.descend(DELAY, 0.0, &FACTORS)
    }

    /// Finds the cheapest design that meets `target` by the exact estimator. The design `enough` must meet it.
    pub fn cheapest_for(&mut self, target: f64, enough: Design) -> Result<Design> {
        let planner = self.planner;
        let limit = planner.searched.cost(target);
        let exactly = |sizes: &[u64]| cost_in(&planner.estimate(sizes)?, planner.searched);
        let cheapest = self.cheapest()?;
        if exactly(&cheapest.sizes)? <= limit {
            return Ok(cheapest);
        }
        // The two estimators differ by about as much for any design near the target.
        let mut aim =
            limit + self.tried.get(&enough.sizes).map_or(limit, TARGETED) - exactly(&enough.sizes)?;
        let mut earlier_price = None;
        for round in 0..TARGET_ROUNDS {
            let price = self.price_at(TARGETED, aim);
            let Some(price) =
                price.filter(|_| price != std::mem::replace(&mut earlier_price, price))
            else {
                break;
            };
            let stages = if round < 2 { 2 } else { FACTORS.len() };
            let found = self.descend(TARGETED, price, &FACTORS[..stages])?;
            aim = limit + self.tried[&found.sizes].targeted - exactly(&found.sizes)?;
        }
        let around = |designs: Vec<(&Vec<u64>, &Trial)>, each_side: usize| {
            let first_enough = designs.partition_point(|(_, trial)| trial.targeted > aim);
            let near = designs
                .into_iter()
                .skip(first_enough.saturating_sub(each_side))
                .take(2 * each_side);
            near.map(|(sizes, _)| sizes.clone()).collect::<Vec<_>>()
        };
        let finalists: IndexSet<_> = around(self.hull(TARGETED), 2)
            .into_iter()
            .chain(around(self.undominated(TARGETED), FINALISTS / 2 - 1))
            .collect();
        let mut best = Design {
            cost: planner.value(&enough.sizes, Objective::Cost)?,
            ..enough
        };
        for sizes in finalists {
            if let Some(scaled) = planner.scaled_to(&shape_of(&sizes), target)? {
                let cost = planner.value(&scaled.sizes, Objective::Cost)?;
                if cost < best.cost {
                    best = Design { cost, ..scaled };
                }
            }
        }
        Ok(best)
    }

    /// The frontier of cost against delay, by the exact estimator. It takes in the `planned` sizes.
    pub fn frontier(&mut self, planned: &[u64]) -> Result<Vec<FrontierPoint>> {
        let delays = Vec::from_iter(self.hull(DELAY).iter().map(|(_, trial)| trial.delay));
        let along = |share: f64| delays[0] + share * (delays[delays.len() - 1] - delays[0]);
        for share in FRONTIER_SHARES {
            if let Some(price) = self.price_at(DELAY, along(share)) {
                self.descend(DELAY, price, &FACTORS[..2])?;
            }
        }
        let hull = self.hull(DELAY);
        let end = hull.partition_point(|(_, trial)| trial.delay > along(FRONTIER_END));
        let shown = crate::report::figures::spread(&hull[..hull.len().min(end + 1)], 16);
        let mut frontier = Vec::new();
        for sizes in shown.iter().map(|(sizes, _)| &sizes[..]).chain([planned]) {
            let estimates = self.planner.estimate(sizes)?;
            frontier.push(FrontierPoint {
                cost: value_in(&estimates, Objective::Cost)?,
                delay_ms: value_in(&estimates, Objective::Delay)?,
                hit_ratio: estimates.value(Metric::HitRatio).unwrap_or_default(),
                sizes: self.planner.by_name(&self.planner.storage(sizes)),
            });
        }
        Ok(undominated(frontier, |point| [point.cost, point.delay_ms]))
    }
}

/// The `items` that no other item beats in both cost and quality, cheapest first. `values` gives those two.
fn undominated<T>(items: impl IntoIterator<Item = T>, values: impl Fn(&T) -> [f64; 2]) -> Vec<T> {
    let mut items = Vec::from_iter(items);
    items.arrange_by(|a, b| {
        let [a, b] = [a, b].map(&values);
        a[0].total_cmp(&b[0]).then(a[1].total_cmp(&b[1]))
    });
    let mut best = f64::INFINITY;
    items.retain(|item| {
        let [_, quality] = values(item);
        let is_better = quality < best;
        best = best.min(quality);
        is_better
    });
    items
}

/// What a unit of `quality` costs between a `cheaper` design and a `better` one.
fn slope(quality: Quality, cheaper: &Trial, better: &Trial) -> f64 {
    (better.cost - cheaper.cost) / (quality(cheaper) - quality(better))
}
