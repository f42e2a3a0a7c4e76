//! Carrying a request's Interests wherever the strategy sends them. They form a tree of visits,
//! rooted at the client's router.

use super::{Reply, RequestEngine};
use crate::sim::nodes;
use cachenet_base::checkpoint::Archive;
use cachenet_base::random::Rng;
use cachenet_inputs::network::{Destination, NONE};
use cachenet_inputs::workload::Request;
use cachenet_metrics::counters::{Lookups, Traffic};
use cachenet_policies::cache::path::{DataPath, InterestPath, Miss};
use cachenet_policies::cache::store::PLAIN_LRU_WITH_LCE;
use cachenet_policies::cache::{Hit, Item, Lookup};
use cachenet_policies::forwarding::{DirectReply, Header, Interest, NextHop, Strategy, View};
use cachenet_policies::support::{Need, Support};

/// An Interest's arrival at a router or a repository, or its loss on the way there.
#[derive(Debug, Clone, Copy)]
pub(super) struct Visit {
    /// The router, or [`NONE`] at a repository that is a hop away.
    pub router: u32,
    /// The visit that the Interest came from, and over which channel.
    pub parent: u32,
    pub channel: u32,
}

/// Data that has come to a visit, or starts there.
#[derive(Debug, Clone, Copy)]
pub(super) struct Data {
    pub visit: u32,
    pub reply: Reply,
    pub path: DataPath,
    /// Whether the Data starts at a router that has answered an earlier Interest of the request. That
    /// answer is the one which the router's cache is offered.
    pub is_repeat: bool,
}

impl Data {
    /// The Data for an `interest` that has come with this `delay` to a cache that had a `hit`, or
    /// else to a repository.
    #[inline]
    pub fn answering(interest: &Interest, delay: f64, hit: Option<Hit>) -> Self {
        let from_cache = hit.is_some();
        Self {
            visit: 0,
            is_repeat: false,
            reply: Reply {
                hops: interest.hops,
                delay,
                from_cache,
            },
            path: DataPath {
                age: hit.unwrap_or_default().age,
                ..DataPath::new(from_cache)
            },
        }
    }
}

/// An Interest at the end of a branch, with what it has gathered on the way.
#[derive(Debug, Clone, Copy)]
struct Tip {
    interest: Interest,
    visit: u32,
    delay: f64,
    /// The caches that have missed.
    path: InterestPath,
    /// Whether the Interest can go on from here: it was neither lost nor answered.
    is_open: bool,
}

pub(super) struct Exploration {
    pub strategy: Box<dyn Strategy>,
    /// The visits of the current request, with parents before their children.
    pub visits: Vec<Visit>,
    /// The Data of each visit that was answered.
    pub answers: Vec<Data>,
    /// The way of the Data, if it does not retrace its Interest.
    pub direct_reply: Option<DirectReply>,
    /// Whether Data from a cache wins over Data from a repository that arrives together with it.
    /// Where each branch has an Interest of its own, the branch that was sent first wins instead.
    pub prefers_caches: bool,
    /// The number of the current request, from 1.
    request: u64,
    /// For each router, the last miss, and the number of its request. That number becomes 0 once the
    /// cache has been offered the data.
    misses: Vec<(u64, Miss)>,
    /// The branches that are still to be followed, each with the number of answers before its fork.
    /// The last goes first.
    branches: Vec<(Tip, NextHop, usize)>,
    /// The Interests at the routers that the request has come to since it branched.
    since_fork: Vec<Tip>,
    /// For each router, the number of the last request that is in `since_fork`, and its place there.
    places: Vec<(u64, usize)>,
    has_forked: bool,
    next_hops: Vec<NextHop>,
    rng: Rng,
}

impl Exploration {
    pub fn new(strategy: Box<dyn Strategy>, support: Support, routers: usize, rng: Rng) -> Self {
        Self {
            strategy,
            prefers_caches: !support.needs(Need::OwnPitEntries) && !support.needs(Need::Fib),
            visits: Vec::new(),
            answers: Vec::new(),
            direct_reply: None,
            request: 0,
            misses: vec![(0, Miss::default()); routers],
            branches: Vec::new(),
            since_fork: Vec::new(),
            places: vec![(0, 0); routers],
            has_forked: false,
            next_hops: Vec::new(),
            rng,
        }
    }

    /// Saves or loads what lasts from one request to the next.
    pub fn checkpoint(&mut self, archive: &mut Archive) {
        archive.field(&mut self.rng);
        self.strategy.checkpoint(archive);
    }

    /// The miss of the current request at `router`, which is handed out once.
    #[inline]
    pub fn take_miss(&mut self, router: u32) -> Option<Miss> {
        let (request, miss) = self.misses.get_mut(router as usize)?;
        (*request == self.request).then(|| {
            *request = 0;
            *miss
        })
    }

    /// The next branch to follow, with the Interest at its fork. A branch that waits is left out if
    /// an earlier one from its fork is answered in that time.
    fn next_branch(&mut self) -> Option<(Tip, NextHop)> {
        while let Some((mut fork, hop, earlier_answers)) = self.branches.pop() {
            let is_in_time = |data: &Data| 2.0 * (data.reply.delay - fork.delay) <= hop.deadline();
            if hop.wait == 0.0 || !self.answers[earlier_answers..].iter().any(is_in_time) {
                // A tip's delay is one way, and is doubled for the client.
                fork.delay += hop.wait / 2.0;
                return Some((fork, hop));
            }
        }
        None
    }

    /// The Interest of an earlier branch at `router`, if one came there.
    fn earlier_at(&self, router: u32) -> Option<Tip> {
        let &(request, place) = self.places.get(router as usize)?;
        (request == self.request).then(|| self.since_fork[place])
    }

    /// Notes the Interest at `tip` for any later branch that comes the same way.
    fn remember(&mut self, tip: &Tip) {
        if let Some(place) = self.places.get_mut(tip.interest.router as usize) {
            *place = (self.request, self.since_fork.len());
            self.since_fork.push(*tip);
        }
    }
}

impl RequestEngine<'_> {
    /// Puts a `question` about `request` to the strategy. It may also fill the list of next hops.
    #[inline]
    pub(super) fn ask<T>(
        &mut self,
        request: &Request,
        question: impl FnOnce(&mut dyn Strategy, &mut View, &mut Vec<NextHop>) -> T,
    ) -> T {
        let mut has_copy =
            |router: u32| self.nodes[router as usize].holds(request.object, request.time);
        let Exploration {
            strategy,
            rng,
            next_hops,
            ..
        } = &mut self.exploration;
        question(
            &mut **strategy,
            &mut View {
                network: self.network,
                seed: self.seed,
                rng,
                has_copy: &mut has_copy,
                directory: &mut self.directory,
                key: request.object,
            },
            next_hops,
        )
    }

    /// Sends the Interests for `request` until each is answered or lost.
    pub(super) fn explore(&mut self, request: &Request) {
        let mut tip = self.start(request);
        let mut is_new_visit = true;
        loop {
            if is_new_visit && tip.is_open {
                self.arrive(request, &mut tip);
            }
            let mut hop = if tip.is_open {
                self.forward(request, &mut tip)
            } else {
                None
            };
            if self.exploration.has_forked {
                self.exploration.remember(&tip);
                if hop.is_none()
                    && let Some((fork, branch)) = self.exploration.next_branch()
                {
                    tip = fork;
                    hop = Some(branch);
                }
            }
            let Some(hop) = hop else { break };
            is_new_visit = self.send(request, &mut tip, hop);
        }
    }

    /// Forgets the last request, and gives the Interest of this one at its client's router.
    #[inline]
    fn start(&mut self, request: &Request) -> Tip {
        let exploration = &mut self.exploration;
        exploration.has_forked = false;
        exploration.since_fork.clear();
        exploration.answers.clear();
        exploration.visits.clear();
        exploration.visits.push(Visit {
            router: request.router,
            parent: NONE,
            channel: NONE,
        });
        Tip {
            interest: self.first_interest(request),
            visit: 0,
            delay: 0.0,
            path: InterestPath::default(),
            is_open: true,
        }
    }

    /// Begins a new request, and gives its Interest with the header that the strategy chooses.
    #[inline]
    pub(super) fn first_interest(&mut self, request: &Request) -> Interest {
        if self.directory.is_due() {
            self.directory.remake(&self.network.caches, |note| {
                nodes::for_each_copy(&mut self.nodes, None, note)
            });
        }
        self.exploration.request += 1;
        let mut interest = Interest {
            object: request.object,
            router: request.router,
            client: request.router,
            way_back: NONE,
            hops: 0,
            has_missed: false,
            header: Header::default(),
            download: Default::default(),
            is_retry: false,
        };
        interest.header = self.ask(request, |strategy, view, _| strategy.start(view, &interest));
        interest
    }

    /// Asks the strategy where `interest` goes next.
    #[inline]
    pub(super) fn next_hops(&mut self, request: &Request, interest: &Interest) -> &[NextHop] {
        self.exploration.next_hops.clear();
        self.ask(request, |strategy, view, next| {
            strategy.forward(view, interest, next)
        });
        &self.exploration.next_hops
    }

    /// Asks where the Interest goes from `tip`. Gives the first place, and notes any others for
    /// later.
    #[inline]
    fn forward(&mut self, request: &Request, tip: &mut Tip) -> Option<NextHop> {
        self.next_hops(request, &tip.interest);
        let (&first, others) = self.exploration.next_hops.split_first()?;
        if first.channel == NONE {
            tip.interest.header = first.header;
            self.answer(request, tip, None);
            return None;
        }
        if !others.is_empty() {
            self.exploration.has_forked = true;
            self.exploration.branches.extend(
                others
                    .iter()
                    .rev()
                    .map(|&hop| (*tip, hop, self.exploration.answers.len())),
            );
        }
        Some(first)
    }

    /// Moves `tip` on by one hop, and tells whether that makes a new visit.
    #[inline]
    fn send(
        &mut self,
        request: &Request,
        tip: &mut Tip,
        NextHop {
            channel, header, ..
        }: NextHop,
    ) -> bool {
        // Where an earlier branch to a repository went the same way, its Interest serves for both.
        if self.exploration.has_forked
            && header.targets != 0
            && let Some(earlier) = self
                .exploration
                .earlier_at(self.channels.receivers[channel as usize])
        {
            *tip = earlier;
            tip.interest.header = header;
            return false;
        }
        tip.interest.header = header;
        self.cross(request, tip, channel);
        if header.is_express {
            while tip.is_open
                && tip.interest.router != NONE
                && let step = self.network.step(tip.interest.router, header.goal)
                && step.channel != NONE
            {
                self.cross(request, tip, step.channel);
            }
            tip.interest.header.skips_cache = !matches!(header.goal, Destination::Cache(_));
        }
        true
    }

    /// Carries the Interest at `tip` over `channel`, on which it may be lost.
    #[inline(always)]
    fn cross(&mut self, request: &Request, tip: &mut Tip, channel: u32) {
        let router = self.channels.receivers[channel as usize];
        self.counters.send(
            channel,
            Traffic {
                interests: request.chunks as i64 as f64,
                ..Traffic::default()
            },
        );
        let parent = std::mem::replace(&mut tip.visit, self.exploration.visits.len() as u32);
        self.exploration.visits.push(Visit {
            router,
            parent,
            channel,
        });
        tip.interest.router = router;
        tip.interest.way_back = channel ^ 1;
        tip.interest.hops += 1;
        tip.delay += self.channels.properties[channel as usize].delay;
        tip.is_open = self.channels.carries(channel);
    }

    /// Lets the repository or the cache that the Interest has come to answer it, if it can.
    #[inline]
    fn arrive(&mut self, request: &Request, tip: &mut Tip) {
        if tip.interest.router == NONE {
            self.answer(request, tip, None);
        } else if !tip.interest.header.skips_cache
            && let Some(hit) = self.look_up(request, &mut tip.interest, &mut tip.path)
        {
            self.answer(request, tip, Some(hit));
        }
    }

    /// Lets the cache that had a `hit`, or else a repository, answer the Interest at `tip`.
    #[inline]
    fn answer(&mut self, request: &Request, tip: &mut Tip, hit: Option<Hit>) {
        tip.is_open = false;
        let Exploration {
            answers, visits, ..
        } = &self.exploration;
        let is_repeat = answers
            .iter()
            .any(|data| visits[data.visit as usize].router == tip.interest.router);
        self.exploration.answers.push(Data {
            visit: tip.visit,
            is_repeat,
            ..Data::answering(&tip.interest, tip.delay, hit)
        });
        self.exploration.direct_reply = self.ask(request, |strategy, view, _| {
            strategy.reply(view, &tip.interest)
        });
    }

    /// Looks up the cache at the router of `interest`, if there is one, and counts that.
    #[inline(always)]
    pub(super) fn look_up(
        &mut self,
        request: &Request,
        interest: &mut Interest,
        path: &mut InterestPath,
    ) -> Option<Hit> {
        let router = interest.router;
        let node = Some(&mut self.nodes[router as usize]).filter(|node| node.store.is_some())?;
        let last_miss = &mut self.exploration.misses[router as usize];
        let chunks = request.chunks as i64 as f64;
        let count = |is_hit| Lookups::one(chunks, request.bytes as i64 as f64, is_hit);
        // An Interest that comes back to a cache misses again. That counts as a look-up, but
        // teaches the policies nothing.
        if last_miss.0 == self.exploration.request {
            let revisit = Lookups {
                revisits: chunks,
                ..count(false)
            };
            self.counters.update(router, request.row as usize, |tally| {
                tally.lookups += revisit
            });
            return None;
        }
        let lookup = if self.is_refresh && router == request.router {
            Lookup::Miss(Miss::default())
        } else {
            let lookup = match self.promise {
                PLAIN_LRU_WITH_LCE => {
                    node.lookup_in::<PLAIN_LRU_WITH_LCE>(Item::of(request), *path, request.time)
                }
                _ => node.lookup(Item::of(request), *path, request.time),
            };
            let counted = count(matches!(lookup, Lookup::Hit(_)));
            self.counters.update(router, request.row as usize, |tally| {
                tally.lookups += counted
            });
            lookup
        };
        match lookup {
            Lookup::NoCache => None,
            Lookup::Hit(hit) => {
                if hit.needs_refresh {
                    self.stale.push(router);
                }
                Some(hit)
            }
            Lookup::Miss(miss) => {
                *last_miss = (self.exploration.request, miss);
                *path = miss.interest_path;
                interest.has_missed = true;
                None
            }
        }
    }
}
