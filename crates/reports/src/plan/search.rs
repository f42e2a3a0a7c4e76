//! Finding the sizes that cost least.
//!
//! The cost is not convex: behind an LRU cache, a smaller one is all but useless, so most good
//! plans leave many routers out. The search therefore alternates two steps, from several starts.
//! *Balancing* shifts storage among the open sites until a little more gains the same at each.
//! *Restructuring* opens, closes, moves, splits and gathers caches. Trials are solved side by side
//! but chosen among in a fixed order, so the number of threads changes nothing.

use std::cell::Cell;

use rayon::prelude::*;

use super::space::{Space, count_open};
use cachenet_base::error::Result;
use cachenet_base::sorting::Arrange;

/// With at most this many sites, every set of sites is a start, and the search ends by exchanging
/// small amounts.
const FEW: usize = 6;
/// With more sites than this, moves are [screened](Search::screen) before they are tried.
const MANY: usize = 48;
/// The number of starts that are restructured, if the allowance lasts.
const FINALISTS: usize = 3;
/// The share of a design's cost that a step must save for another step to be tried.
const WORTHWHILE: f64 = 1e-4;

/// A size for each site, and the cost that the model gives those sizes.
#[derive(Debug, Clone)]
pub(super) struct Design {
    pub sizes: Vec<u64>,
    pub cost: f64,
}

impl Design {
    /// The number of sites that have a cache.
    pub fn open(&self) -> usize {
        count_open(&self.sizes)
    }

    /// The storage that the sites have in all.
    pub fn spent(&self) -> u64 {
        self.sizes.iter().sum()
    }

    /// The sizes as a shape, which [`Space::fit`] can scale to another budget.
    pub fn weights(&self) -> Vec<f64> {
        shape_of(&self.sizes)
    }

    /// The cost with a small penalty for each open site, so that a cache which gains next to
    /// nothing is closed.
    fn burden(&self) -> f64 {
        self.cost * (1.0 + 1e-5 * self.open() as f64)
    }

    fn is_well_below(&self, cost: f64) -> bool {
        self.cost < cost * (1.0 - WORTHWHILE)
    }
}

/// Gives the cost of some sizes. The cost is infinite where the model fails, and an error stops the
/// search.
pub(super) type Cost<'a> = &'a (dyn Fn(&[u64]) -> Result<f64> + Sync);

pub(super) struct Search<'a> {
    pub space: &'a Space,
    pub cost: Cost<'a>,
    /// The requests that pass each site if nothing is cached.
    pub traffic: &'a [f64],
    /// The sites next to each site.
    pub neighbours: &'a [Vec<usize>],
    /// The number of trials that are left. The search begins no new step once they are used up.
    pub allowance: Cell<f64>,
}

impl Search<'_> {
    pub fn is_spent(&self) -> bool {
        self.allowance.get() <= 0.0
    }

    /// Takes so many `trials` from the allowance.
    pub fn spend(&self, trials: usize) {
        self.allowance.set(self.allowance.get() - trials as f64);
    }

    fn solve(&self, trials: impl IntoIterator<Item = Vec<u64>>) -> Result<Vec<Design>> {
        let trials = Vec::from_iter(trials);
        self.spend(trials.len());
        let cost = self.cost;
        let design = |sizes: Vec<u64>| cost(&sizes).map(|cost| Design { sizes, cost });
        trials.into_par_iter().map(design).collect()
    }

    fn solve_one(&self, sizes: Vec<u64>) -> Result<Design> {
        Ok(self.solve([sizes])?.swap_remove(0))
    }

    /// The designs that have these shapes, in their order.
    fn fitted(&self, shapes: &[Vec<f64>], budget: u64) -> Result<Vec<Design>> {
        self.solve(shapes.iter().map(|weights| self.space.fit(weights, budget)))
    }

    /// Replaces `design` by the best of `trials`, if that is better.
    fn try_all(
        &self,
        design: &mut Design,
        trials: impl IntoIterator<Item = Vec<u64>>,
    ) -> Result<()> {
        let distinct: indexmap::IndexSet<_> = trials
            .into_iter()
            .filter(|sizes| *sizes != design.sizes)
            .collect();
        for trial in self.solve(distinct)? {
            if trial.burden() < design.burden() {
                *design = trial;
            }
        }
        Ok(())
    }

    /// Shifts storage among the open sites, for at most `rounds` rounds. In each round, a site's
    /// size is multiplied by a power of the ratio of its gain to the mean gain.
    pub fn balance(&self, design: &mut Design, budget: u64, rounds: usize) -> Result<()> {
        for _ in (0..rounds).take_while(|_| !self.is_spent()) {
            let open: Vec<usize> = (0..design.sizes.len())
                .filter(|&site| design.sizes[site] > 0)
                .collect();
            let step = |site: usize| design.sizes[site].div_ceil(10);
            let grown = open
                .iter()
                .map(|&site| with(&design.sizes, site, design.sizes[site] + step(site)));
            let gains: Vec<f64> = open
                .iter()
                .zip(self.solve(grown)?)
                .map(|(&site, grown)| (design.cost - grown.cost).max(0.0) / step(site) as f64)
                .collect();
            let mean = open
                .iter()
                .zip(&gains)
                .map(|(&site, gain)| design.sizes[site] as f64 * gain)
                .sum::<f64>()
                / design.spent() as f64;
            // A trial closes the sites whose gain is less than `useless` times the mean.
            let shifted = |(power, useless): (f64, f64)| {
                let mut weights = design.weights();
                for (&site, gain) in open.iter().zip(&gains) {
                    weights[site] *= if gain / mean < useless {
                        0.0
                    } else {
                        (gain / mean).clamp(0.05, 5.0).powf(power)
                    };
                }
                self.space.fit(&weights, budget)
            };
            let before = design.cost;
            let trials = [
                (0.1, 0.0),
                (0.3, 0.0),
                (0.7, 0.0),
                (1.5, 0.0),
                (0.3, 0.2),
                (0.7, 0.5),
            ]
            .map(shifted);
            if mean > 0.0 {
                self.try_all(design, trials)?;
            }
            if !design.is_well_below(before) {
                break;
            }
        }
        Ok(())
    }

    /// The sites beside `site` that less traffic passes, which are mostly those on its clients'
    /// side.
    fn below(&self, site: usize) -> impl Iterator<Item = usize> {
        self.neighbours[site]
            .iter()
            .copied()
            .filter(move |&other| (1e-300..self.traffic[site]).contains(&self.traffic[other]))
    }

    /// The shapes that differ from `weights` around `site`.
    pub fn moves(&self, weights: &[f64], site: usize) -> Vec<Vec<f64>> {
        let own = weights[site];
        let open = weights.iter().filter(|&&weight| weight > 0.0).count();
        let mut moves = Vec::new();
        // The site gathers the storage of the sites below it: in one move that of the nearest, and
        // in another that of all.
        let mut gathered = weights.to_vec();
        let mut layer = vec![site];
        let mut seen = vec![false; weights.len()];
        while !layer.is_empty() {
            layer = layer
                .iter()
                .flat_map(|&upper| self.below(upper))
                .filter(|&lower| !std::mem::replace(&mut seen[lower], true))
                .collect();
            let taken: f64 = layer
                .iter()
                .map(|&lower| std::mem::take(&mut gathered[lower]))
                .sum();
            gathered[site] += taken;
            if taken > 0.0 {
                moves.truncate(1);
                moves.push(gathered.clone());
            }
        }
        if own == 0.0 {
            let typical = if open == 0 {
                1.0
            } else {
                weights.iter().sum::<f64>() / open as f64
            };
            // Where no more sites may open, this site takes the place of the smallest open one.
            let smallest = (0..weights.len())
                .filter(|&other| weights[other] > 0.0)
                .min_by(|&a, &b| weights[a].total_cmp(&weights[b]));
            let base = smallest
                .filter(|_| open >= self.space.most_open)
                .map_or_else(|| weights.to_vec(), |other| with(weights, other, 0.0));
            moves.extend([0.02, 0.2, 1.0].map(|factor| with(&base, site, factor * typical)));
            return moves;
        }
        let closed = with(weights, site, 0.0);
        moves.extend(
            self.neighbours[site]
                .iter()
                .map(|&other| with(&closed, other, weights[other] + own)),
        );
        let lower_traffic: f64 = self.below(site).map(|lower| self.traffic[lower]).sum();
        for kept in [0.0, 0.5].into_iter().filter(|_| lower_traffic > 0.0) {
            let mut split = with(weights, site, kept * own);
            self.below(site).for_each(|lower| {
                split[lower] += (1.0 - kept) * own * self.traffic[lower] / lower_traffic
            });
            moves.push(split);
        }
        moves.extend([with(weights, site, 3.0 * own), closed]);
        moves
    }

    /// What `design` gains from one more unit of storage, spread over its sites in proportion.
    fn price(&self, design: &Design) -> Result<f64> {
        let grown = design.sizes.iter().map(|&size| size + size.div_ceil(50));
        let grown = self.solve_one(grown.collect())?;
        Ok((design.cost - grown.cost).max(0.0) / (grown.spent() - design.spent()).max(1) as f64)
    }

    /// Keeps the two `moves` that promise most, if they promise a gain.
    ///
    /// Scaling a move to the budget changes every cache, whereas the model solves a change of a few
    /// caches quickly. So a move is solved as it is, and pays the `price` for what it overspends.
    fn screen(&self, design: &Design, moves: Vec<Vec<f64>>, price: f64) -> Result<Vec<Vec<f64>>> {
        let unscaled = moves.iter().map(|weights| self.space.clamp(weights));
        let promise =
            |trial: Design| trial.burden() + price * (trial.spent() as f64 - design.spent() as f64);
        let promises = self.solve(unscaled)?.into_iter().map(promise);
        let mut promising = Vec::from_iter(promises.zip(moves));
        promising.retain(|&(promise, _)| promise < design.burden());
        promising.arrange_by(|a, b| a.0.total_cmp(&b.0));
        promising.truncate(2);
        Ok(promising.into_iter().map(|(_, weights)| weights).collect())
    }

    /// The sites that requests pass and that may have storage, busiest first.
    pub fn useful_sites(&self) -> Vec<usize> {
        let mut order: Vec<usize> = (0..self.traffic.len())
            .filter(|&site| self.traffic[site] > 0.0 && self.space.caps[site] > 0)
            .collect();
        order.arrange_by(|&a, &b| self.traffic[b].total_cmp(&self.traffic[a]));
        order
    }

    /// Tries the moves of every site, busiest first. It repeats until a pass gains too little, or
    /// fails to bring the cost below `rival`.
    fn restructure(&self, design: &mut Design, budget: u64, rival: f64) -> Result<()> {
        let order = self.useful_sites();
        while !self.is_spent() {
            let before = design.cost;
            let price = (order.len() > MANY)
                .then(|| self.price(design))
                .transpose()?;
            for &site in order.iter().take_while(|_| !self.is_spent()) {
                let mut moves = self.moves(&design.weights(), site);
                if let Some(price) = price {
                    moves = self.screen(design, moves, price)?;
                }
                let trials = moves.iter().map(|weights| self.space.fit(weights, budget));
                self.try_all(design, trials)?;
            }
            self.balance(design, budget, 8)?;
            if !design.is_well_below(before.min(rival)) {
                break;
            }
        }
        Ok(())
    }

    /// Moves ever smaller amounts from one site, or from what is unspent, to another.
    fn exchange(&self, design: &mut Design, budget: u64) -> Result<()> {
        let sites = design.sizes.len();
        let mut step = budget.div_ceil(4);
        while step > budget / 4096 && !self.is_spent() {
            let moved = |(from, to): (usize, usize)| {
                let mut sizes = design.sizes.clone();
                let mut unspent = budget - design.spent();
                // The index after the last site stands for the unspent budget.
                let giver = sizes.get_mut(from).unwrap_or(&mut unspent);
                let amount = step.min(*giver);
                *giver -= amount;
                sizes[to] += amount;
                Some(sizes).filter(|sizes| self.space.allows(sizes))
            };
            let before = design.cost;
            let pairs = (0..=sites).flat_map(|from| (0..sites).map(move |to| (from, to)));
            let trials: Vec<_> = pairs.filter_map(moved).collect();
            self.try_all(design, trials)?;
            step = if design.cost < before * (1.0 - 1e-7) {
                step
            } else {
                step / 2
            };
        }
        Ok(())
    }

    /// Gives the best design that the search finds for `budget` from these `shapes`, and tells
    /// whether the search came to an end within its allowance.
    pub fn best(&self, shapes: &[Vec<f64>], budget: u64) -> Result<(Design, bool)> {
        let sites = self.traffic.len();
        let mut shapes = shapes.to_vec();
        if sites <= FEW {
            shapes.extend((1..1u32 << sites).map(|set| {
                (0..sites)
                    .map(|site| f64::from(set >> site & 1) * self.traffic[site].sqrt())
                    .collect()
            }));
        }
        let mut starts = self.fitted(&shapes, budget)?;
        let rank = |starts: &mut Vec<Design>| {
            starts.arrange_by(|a, b| a.cost.total_cmp(&b.cost));
            starts.dedup_by(|a, b| a.sizes == b.sizes);
        };
        rank(&mut starts);
        // The most promising starts are balanced first, with up to half of the allowance. Most of
        // what balancing gains comes in its first rounds, so among many sites only the leaders go
        // on.
        let kept = self.allowance.get() / 2.0;
        let first_rounds = if sites <= FEW { 12 } else { 3 };
        for (leaders, rounds) in [(usize::MAX, first_rounds), (FINALISTS, 9)] {
            let leaders = starts.iter_mut().take(leaders);
            for start in leaders.take_while(|_| self.allowance.get() > kept) {
                self.balance(start, budget, rounds)?;
            }
            rank(&mut starts);
        }
        let mut has_settled = false;
        let mut rival = f64::INFINITY;
        for start in starts.iter_mut().take(FINALISTS) {
            self.restructure(start, budget, rival)?;
            has_settled |= !self.is_spent();
            if sites <= FEW {
                self.exchange(start, budget)?;
            } else {
                // Among many sites, a later finalist gets one pass to take the lead.
                rival = rival.min(start.cost);
            }
        }
        rank(&mut starts);
        let best = self.without_tokens(starts.swap_remove(0), budget)?;
        Ok((best, has_settled))
    }

    /// Closes the caches of under a hundredth of the mean size, unless that costs more than the
    /// model's own error. What they seem to gain is mostly that error: any cache merges the streams
    /// that pass it.
    fn without_tokens(&self, design: Design, budget: u64) -> Result<Design> {
        let open = design.open().max(1);
        let least = design.spent() as f64 / open as f64 / 100.0;
        let kept = |size| if size < least { 0.0 } else { size };
        let weights = Vec::from_iter(design.weights().into_iter().map(kept));
        let plainer = self.solve_one(self.space.fit(&weights, budget))?;
        let is_as_good = plainer.open() < open && plainer.cost <= design.cost * 1.001;
        Ok(if is_as_good { plainer } else { design })
    }

    /// Searches more quickly than [`best`](Self::best), for when one of the `shapes` is a design
    /// for another budget.
    pub fn adapt(&self, shapes: &[Vec<f64>], budget: u64) -> Result<Design> {
        let starts = self.fitted(shapes, budget)?;
        let mut design = starts
            .into_iter()
            .min_by(|a, b| a.cost.total_cmp(&b.cost))
            .expect("there are shapes");
        self.balance(&mut design, budget, 2)?;
        self.restructure(&mut design, budget, f64::INFINITY)
            .map(|()| design)
    }

    /// The design of this shape with the least budget whose cost is at most `limit`, if any is.
    pub fn smallest(&self, weights: &[f64], limit: f64) -> Result<Option<Design>> {
        let at = |budget| self.solve_one(self.space.fit(weights, budget));
        let Some(mut enough) = Some(at(self.space.room())?).filter(|design| design.cost <= limit)
        else {
            return Ok(None);
        };
        // Bisection narrows the range between a budget that falls short and one that is enough.
        let mut short = 0u64;
        let mut high = enough.spent();
        while high - short > 1 + high / 20_000 {
            let middle =
                (((short + 1) as f64 * high as f64).sqrt() as u64).clamp(short + 1, high - 1);
            match at(middle)? {
                design if design.cost <= limit => {
                    enough = design;
                    high = middle;
                }
                _ => short = middle,
            }
        }
        Ok(Some(enough))
    }
}

/// The `sizes` as weights, which [`Space::fit`] can scale to a budget.
pub(super) fn shape_of(sizes: &[u64]) -> Vec<f64> {
    sizes.iter().map(|&size| size as f64).collect()
}

/// Copies `values`, with `value` in place of the one at `index`.
pub(super) fn with<T: Copy>(values: &[T], index: usize, value: T) -> Vec<T> {
    let mut changed = values.to_vec();
    changed[index] = value;
    changed
}
