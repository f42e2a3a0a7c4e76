//! Finding the state of every cache.

use std::sync::Arc;

use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_128;

use super::channels::Channels;
use super::flow::{Clients, Flow};
use super::memo::{FlowAtCache, Solved};
use super::outcome::{Legs, outcomes};
use crate::model::Problem;
use crate::model::classes::total_share;
use crate::model::lanes::Lanes;
use crate::model::laws::{self, Context, Fit, Load, NEVER_STORED, Response};
use crate::model::numeric::{Iteration, largest_change};
use crate::model::stream::{LEAST_RATE, Stream};
use cachenet_base::error::Result;
use cachenet_base::sorting::Arrange;
use cachenet_policies::cache::Unit;
use cachenet_scenario::coverage::{Cache, Law, Selection};

const MAX_PASSES: usize = 3000;
/// The share of the iteration's step by which a cache's [`Context`] moves in one pass. A context
/// and the caches beyond it depend on each other, and a shorter step damps their swings.
const CONTEXT_DAMPING: f64 = 0.7;
/// The least chance of storing that a cache's first [`Context`] has, as a share of its admission
/// policy's own chance. The share must be below 1, or the second pass could repeat the first and be
/// taken for convergence.
const LEAST_FIRST_STORED: f64 = 0.5;
/// The time over which a stream of misses is matched to two-phase gaps before loss thins it, as a multiple of the
/// characteristic time of the cache that it leaves.
const THINNING_HORIZON: f64 = 2.0;

/// One flow's part of the state. The inner lists are by block of classes.
struct State {
    legs: Legs,
    /// Each source's streams, as its target receives them. They are empty with no target, or once no longer needed.
    streams: Vec<Arc<[Stream]>>,
    /// The responses of each hop's cache. They are empty where there is no cache.
    responses: Vec<Arc<[Response]>>,
    /// The contexts of each hop's cache. They are empty while nothing beyond the cache is known to affect it.
    contexts: Vec<Vec<Context>>,
}

/// What stays the same from pass to pass.
#[derive(Clone, Copy)]
struct Setup<'a> {
    problem: &'a Problem<'a>,
    caches: &'a [Option<Cache>],
}

pub(super) struct Solver<'a> {
    setup: Setup<'a>,
    flows: &'a [Flow],
    states: Vec<State>,
    /// For each router, the flows that reach its cache, each with the index of its hop there.
    visitors: Vec<Vec<(usize, usize)>>,
    fits: Vec<Fit>,
    looks_ahead: bool,
}

impl Setup<'_> {
    fn cache(self, router: u32) -> Cache {
        self.caches[router as usize].expect("a hop with misses has a cache")
    }

    fn loads<'s>(self, flow: &Flow, state: &'s State, at: usize) -> Vec<Load<'s>> {
        let hop = &flow.hops[at];
        let classes = &self.problem.classes[flow.stretch];
        let blocks = &classes.blocks;
        let counts_bytes = self
            .problem
            .scenario
            .cache_at(hop.router)
            .is_some_and(|cache| cache.unit == Unit::Bytes);
        let alone = Context {
            stored: self.cache(hop.router).stored.into(),
            returned: Lanes::ONE,
            rise: Lanes::ZERO,
            persistence: Lanes::ZERO,
            fetch_time: Lanes::ZERO,
            overdue: 0.0,
        };
        let load = |(block, (_, objects)): (usize, &(Lanes, Lanes))| Load {
            streams: hop
                .inputs
                .iter()
                .map(|&source| &state.streams[source][block])
                .collect(),
            context: state.contexts[at].get(block).copied().unwrap_or(alone),
            objects: if counts_bytes {
                classes.objects_by_size(block)
            } else {
                *objects
            } * flow.fraction,
        };
        blocks.iter().enumerate().map(load).collect()
    }

    /// Works out what the cache at the hop `at` does to `flow`, and its misses as they reach the next cache.
    fn respond(self, flow: &Flow, state: &State, at: usize, fit: &Fit) -> FlowAtCache {
        let law = self.cache(flow.hops[at].router).law;
        let forwards = flow.next_cache(at).is_some();
        let respond = |load: &Load| laws::respond(law, load, fit, forwards);
        let mut responses: Vec<_> = self.loads(flow, state, at).iter().map(respond).collect();
        let kept = state.legs.leaving[at].there;
        let horizon = if fit.time.is_normal() {
            THINNING_HORIZON * fit.time
        } else {
            1.0
        };
        let streams = responses
            .iter_mut()
            .filter_map(|response| response.forwarded.take())
            .map(|stream| stream.thinned(kept, horizon))
            .collect();
        (responses.into(), streams)
    }

    fn client_streams(self, flow: &Flow, clients: Clients, kept: f64) -> Arc<[Stream]> {
        let classes = &self.problem.classes[flow.stretch];
        let stream = |block: usize| {
            let rate = classes.shares(clients.entry, block) * (clients.share * kept);
            Stream::of_clients(rate.at_least(LEAST_RATE), clients.bursts, self.problem.unit)
        };
        (0..classes.blocks.len()).map(stream).collect()
    }
}

impl State {
    /// Keeps how the cache at the hop `at` has [responded](Setup::respond).
    fn take_in(&mut self, flow: &Flow, at: usize, (responses, streams): FlowAtCache) {
        if let Some(source) = flow.hops[at].misses {
            self.streams[source] = streams;
        }
        self.responses[at] = responses;
    }

    /// Moves each cache's context `step` of the way to what the caches beyond it now do.
    fn look_ahead(&mut self, setup: Setup, flow: &Flow, step: f64) {
        let unit = setup.problem.unit;
        for block in 0..setup.problem.classes[flow.stretch].blocks.len() {
            let outcomes = outcomes(flow, &self.legs, &self.responses, block, unit);
            for (at, hop) in flow.hops.iter().enumerate() {
                let Some(beyond) = hop.misses.map(|source| &outcomes[source]) else {
                    continue;
                };
                let (leg, contexts) = (&self.legs.leaving[at], &mut self.contexts[at]);
                let cache = setup.cache(hop.router);
                let next = flow.next_cache(at);
                let next = next.map(|(next, input)| (&self.responses[next][block], input));
                let next_is_empty = next.is_some_and(|(next, _)| next.held == Lanes::ZERO);
                let persistence = next.and_then(|(next, input)| {
                    Some(1.0 - (1.0 - *next.repeated_hits.get(input)?) / next.misses[input])
                });
                let returns = if cache.law == Law::SelectiveLru(Selection::CopyDown) {
                    beyond.answered_next
                } else {
                    beyond.delivered
                };
                let stored = (returns * cache.stored).at_least(NEVER_STORED);
                let target = Context {
                    stored,
                    returned: beyond.delivered.at_least(NEVER_STORED),
                    rise: (leg.there * leg.back - beyond.delivered).at_least(0.0),
                    persistence: persistence.unwrap_or_default().probability(),
                    fetch_time: beyond.delay / beyond.delivered.at_least(1e-300) / unit,
                    overdue: leg.longest / unit,
                };
                // A cache is cut off behind a dead link, or under `lcd` before a cache that stores nothing.
                let is_cut_off =
                    returns == Lanes::ZERO && (beyond.delivered == Lanes::ZERO || next_is_empty);
                match contexts.get_mut(block) {
                    None if is_cut_off => contexts.push(target),
                    Some(context) if is_cut_off => *context = target,
                    None => contexts.push(Context {
                        stored: stored.at_least(LEAST_FIRST_STORED * cache.stored),
                        returned: target.returned.at_least(LEAST_FIRST_STORED),
                        ..target
                    }),
                    Some(context) => {
                        context.stored += step * (stored - context.stored);
                        context.returned += step * (target.returned - context.returned);
                        context.rise += step * (target.rise - context.rise);
                        context.persistence += step * (target.persistence - context.persistence);
                        context.fetch_time += step * (target.fetch_time - context.fetch_time);
                    }
                }
            }
        }
    }
}

impl<'a> Solver<'a> {
    pub fn new(
        problem: &'a Problem,
        flows: &'a [Flow],
        caches: &'a [Option<Cache>],
        channels: &Channels,
    ) -> Self {
        let setup = Setup { problem, caches };
        let mut visitors = vec![Vec::new(); caches.len()];
        let mut rates = vec![0.0; caches.len()];
        let mut states = Vec::new();
        for (index, flow) in flows.iter().enumerate() {
            let legs = Legs::new(flow, channels);
            let share = total_share(&problem.classes[flow.stretch].list);
            let mut passing = vec![0.0; flow.hops.len()];
            flow.sources.iter().for_each(|source| {
                passing[source.hop] += source.clients.map_or(0.0, |clients| clients.share)
            });
            for (at, hop) in flow.hops.iter().enumerate() {
                hop.next
                    .into_iter()
                    .for_each(|next| passing[next] += passing[at]);
                rates[hop.router as usize] += passing[at] * share * flow.fraction;
                visitors[hop.router as usize].extend(hop.misses.map(|_| (index, at)));
            }
            let streams = flow.sources.iter().map(|source| {
                let clients = source.clients.filter(|_| source.target.is_some());
                clients
                    .map(|clients| setup.client_streams(flow, clients, legs.of(source).there))
                    .unwrap_or_default()
            });
            let responses = flow.hops.iter().map(|_| Arc::default()).collect();
            states.push(State {
                streams: streams.collect(),
                legs,
                responses,
                contexts: vec![Vec::new(); flow.hops.len()],
            });
        }
        let fits = caches
            .iter()
            .zip(rates)
            .map(|(cache, rate)| Fit::first_guess(cache.map_or(0.0, |cache| cache.size), rate))
            .collect();
        let minds_beyond = |cache: &Cache| {
            matches!(
                cache.law,
                Law::Aggregating | Law::SelectiveLru(Selection::CopyDown)
            )
        };
        Self {
            setup,
            flows,
            states,
            visitors,
            fits,
            looks_ahead: !channels.is_ideal() || caches.iter().flatten().any(minds_beyond),
        }
    }

    fn fit(&self, router: u32) -> Fit {
        let visitors = self.visitors[router as usize].iter();
        let loads: Vec<Load> = visitors
            .flat_map(|&(flow, at)| self.setup.loads(&self.flows[flow], &self.states[flow], at))
            .collect();
        let cache = self.setup.cache(router);
        laws::fit(cache.law, cache.size, &loads, &self.fits[router as usize])
    }

    fn solve_cache(&self, router: u32) -> Solved {
        let fit = self.fit(router);
        let answer = |&(flow, at): &(usize, usize)| {
            let state = &self.states[flow];
            self.setup.respond(&self.flows[flow], state, at, &fit)
        };
        Solved {
            flows: self.visitors[router as usize].iter().map(answer).collect(),
            fit,
        }
    }

    /// The name of a cache's answer in the memo, given the `names` of the caches before it.
    fn name(&self, router: u32, names: &[u128]) -> u128 {
        let own = [
            f64::from(router),
            self.setup.cache(router).size,
            self.setup.cache(router).stored,
            self.fits[router as usize].time,
        ];
        let mut parts: Vec<u128> = own.iter().map(|number| number.to_bits().into()).collect();
        for &(index, at) in &self.visitors[router as usize] {
            let flow = &self.flows[index];
            let hop = &flow.hops[at];
            let forwards = flow.next_cache(at).is_some();
            parts.extend([index as u128, forwards.into(), hop.inputs.len() as u128]);
            for source in hop.inputs.iter().map(|&source| &flow.sources[source]) {
                parts.push(match source.clients {
                    Some(clients) => {
                        (clients.entry as u128) << 64 | u128::from(clients.share.to_bits())
                    }
                    None => names[flow.hops[source.hop].router as usize],
                });
            }
        }
        xxh3_128(Vec::from_iter(parts.into_iter().map(u128::to_le_bytes)).as_flattened())
    }

    /// Makes a pass for flows that all take the same routes: each cache is fitted as soon as its streams are known.
    /// `levels` has the routers with caches by their distance from the repository, farthest first.
    fn sweep(&mut self, levels: &[Vec<u32>]) {
        let memo = self.setup.problem.memo.filter(|_| !self.looks_ahead);
        let mut names = vec![0; self.fits.len()];
        for level in levels {
            let answers: Vec<Arc<Solved>> = match memo {
                // The search that has the memo keeps the threads busy with its trials.
                Some(memo) => level
                    .iter()
                    .map(|&router| {
                        names[router as usize] = self.name(router, &names);
                        memo.recall(names[router as usize], || self.solve_cache(router))
                    })
                    .collect(),
                None => level
                    .par_iter()
                    .with_min_len(8)
                    .map(|&router| Arc::new(self.solve_cache(router)))
                    .collect(),
            };
            for (&router, solved) in level.iter().zip(answers) {
                let Solved { fit, flows } = Arc::unwrap_or_clone(solved);
                for (&(flow, at), answer) in self.visitors[router as usize].iter().zip(flows) {
                    let state = &mut self.states[flow];
                    state.take_in(&self.flows[flow], at, answer);
                    // Misses are worked out again before they are next needed, and are most of the
                    // memory.
                    let inputs = self.flows[flow].hops[at].inputs.iter();
                    inputs
                        .filter(|&&source| self.flows[flow].sources[source].clients.is_none())
                        .for_each(|&source| state.streams[source] = Arc::default());
                }
                self.fits[router as usize] = fit;
            }
        }
    }

    /// Sends each flow through the caches as they are fitted now.
    fn propagate(&mut self) {
        let setup = self.setup;
        let fits = &self.fits;
        self.states
            .par_iter_mut()
            .zip(self.flows)
            .for_each(|(state, flow)| {
                for (at, hop) in flow.hops.iter().enumerate() {
                    if hop.misses.is_some() {
                        let answer = setup.respond(flow, state, at, &fits[hop.router as usize]);
                        state.take_in(flow, at, answer);
                    }
                }
            });
    }

    /// Moves each fit `step` of the way to what the streams now ask for.
    fn refit(&mut self, routers: &[u32], step: f64) {
        let fits: Vec<Fit> = routers
            .par_iter()
            .map(|&router| self.fits[router as usize].towards(self.fit(router), step))
            .collect();
        routers
            .iter()
            .zip(fits)
            .for_each(|(&router, fit)| self.fits[router as usize] = fit);
    }

    /// Gives how full each cache is, and its mean chance of a miss over what it holds. These change if anything does.
    fn signature(&self, routers: &[u32]) -> Vec<f64> {
        let of = |&router: &u32| {
            let [mut held, mut missing] = [0.0; 2];
            for &(flow, at) in &self.visitors[router as usize] {
                let responses = &self.states[flow].responses[at];
                let flow = &self.flows[flow];
                for (response, &(_, objects)) in responses
                    .iter()
                    .zip(&self.setup.problem.classes[flow.stretch].blocks)
                {
                    let places = response.held
                        * objects
                        * (flow.fraction / self.setup.cache(router).size.max(1.0));
                    held += places.total();
                    missing += (places * response.misses.iter().copied().sum::<Lanes>()).total()
                        / response.misses.len() as f64;
                }
            }
            [held, missing]
        };
        routers.iter().flat_map(of).collect()
    }

    /// Takes new delays and shares of Data for the links, whose loss of Interests stays as it was.
    pub fn change_links(&mut self, channels: &Channels) {
        self.looks_ahead = true;
        for (state, flow) in self.states.iter_mut().zip(self.flows) {
            state.legs = Legs::new(flow, channels);
        }
    }

    /// Adds to each cache's chances what they gain from the solution `coarse` to the solution `fine`.
    pub fn correct(&mut self, coarse: &Solver, fine: &Solver) {
        fn all<'s>(solver: &'s Solver) -> impl Iterator<Item = &'s Response> {
            solver.responses().flatten().flat_map(|blocks| &blocks[..])
        }
        let own = self
            .states
            .iter_mut()
            .flat_map(|state| &mut state.responses)
            .flat_map(Arc::make_mut);
        for (own, (coarse, fine)) in own.zip(all(coarse).zip(all(fine))) {
            own.held = (own.held + (fine.held - coarse.held)).probability();
            for (miss, (&coarse, &fine)) in own
                .misses
                .iter_mut()
                .zip(coarse.misses.iter().zip(&fine.misses))
            {
                *miss = (*miss + (fine - coarse)).probability();
            }
        }
    }

    /// Gives what each cache does, for each flow, hop and block.
    pub fn responses(&self) -> impl Iterator<Item = &[Arc<[Response]>]> {
        self.states.iter().map(|state| &state.responses[..])
    }

    /// Gives each router's characteristic time, which is not a number if no request reaches it or it has none.
    pub fn times(&self) -> Vec<f64> {
        let time = |router: usize| match self.setup.caches[router] {
            Some(cache) if cache.law != Law::Lfu && !self.visitors[router].is_empty() => {
                self.fits[router].time
            }
            _ => f64::NAN,
        };
        (0..self.fits.len()).map(time).collect()
    }

    /// Iterates until the caches agree with each other, from wherever it last stopped.
    pub fn solve(&mut self, tolerance: f64) -> Result<()> {
        let is_visited = |&router: &u32| !self.visitors[router as usize].is_empty();
        let mut routers: Vec<u32> = (0..self.visitors.len() as u32).filter(is_visited).collect();
        let distance = |router: &u32| {
            self.visitors[*router as usize]
                .first()
                .map(|&(flow, at)| self.flows[flow].hops[at].step.hops)
        };
        routers.arrange_by_key(|router| std::cmp::Reverse(distance(router)));
        let levels: Vec<Vec<u32>> = routers
            .chunk_by(|a, b| distance(a) == distance(b))
            .map(<[u32]>::to_vec)
            .collect();
        let same_routes = self.flows.iter().all(|flow| flow.has_first_routes);
        let mut iteration = Iteration::new("the state of a cache", tolerance, MAX_PASSES, 1.0);
        let mut signature = vec![-1.0; 2 * routers.len()];
        loop {
            if same_routes {
                self.sweep(&levels)
            } else {
                self.propagate()
            }
            let earlier = std::mem::replace(&mut signature, self.signature(&routers));
            if (same_routes && !self.looks_ahead)
                || iteration.has_converged(largest_change(&earlier, &signature))?
            {
                return Ok(());
            }
            if self.looks_ahead {
                let setup = self.setup;
                let step = CONTEXT_DAMPING * iteration.step;
                self.states
                    .par_iter_mut()
                    .zip(self.flows)
                    .for_each(|(state, flow)| state.look_ahead(setup, flow, step));
            }
            if !same_routes {
                self.refit(&routers, iteration.step);
            }
        }
    }
}
