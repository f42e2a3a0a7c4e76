//! Carrying a request's Interests wherever the strategy sends them. They form a tree of visits,
//! rooted at the client's router.

use super::{Reply, RequestEngine};
use crate::cache::admission::Admission;
use crate::cache::path::{DataPath, InterestPath, Miss};
use crate::cache::replacement::Replacement;
use crate::cache::{Hit, Lookup};
use crate::forwarding::{DirectReply, Header, Interest, NextHop, Strategy, View};
use crate::metrics::counters::{Lookups, Traffic};
use crate::network::NONE;
use crate::random::Rng;
use crate::workload::Request;

/// An Interest's arrival at a router or a repository, or its loss on the way there.
#[derive(Debug, Clone, Copy)]
pub(super) struct Visit {
    /// [`NONE`] at a repository that is a hop away.
    pub router: u32,
    /// The visit that it came from, and over which channel.
    pub parent: u32,
    pub channel: u32,
    hops: u32,
    delay: f64,
    /// Whether the Interest can go on from here: it was neither lost nor answered.
    is_open: bool,
    /// The caches that have missed, and whether there is any.
    interest_path: InterestPath,
    has_missed: bool,
    /// The first Data to get here.
    pub data: Option<(Reply, DataPath)>,
}

/// What the current request did at a router.
#[derive(Debug, Clone, Copy, Default)]
pub(super) struct RouterState {
    /// The number of the last request that came here. The next two fields are about that one.
    request: u64,
    /// Its first visit.
    visit: u32,
    /// Kept until the cache has been offered the data.
    miss: Option<Miss>,
}

pub(super) struct Exploration {
    strategy: Box<dyn Strategy>,
    /// Parents come before their children.
    pub visits: Vec<Visit>,
    /// If the Data does not retrace its Interest: its way, and the visit that was answered.
    pub direct_reply: Option<(DirectReply, u32)>,
    routers: Vec<RouterState>,
    /// The number of the current request.
    request: u64,
    /// The Interests that are still to be sent, each from a visit. The last goes first.
    pending: Vec<(u32, NextHop)>,
    next_hops: Vec<NextHop>,
    rng: Rng,
}

impl Exploration {
    pub fn new(strategy: Box<dyn Strategy>, routers: usize, rng: Rng) -> Self {
        Self {
            strategy,
            visits: Vec::new(),
            direct_reply: None,
            routers: vec![RouterState::default(); routers],
            request: 0,
            pending: Vec::new(),
            next_hops: Vec::new(),
            rng,
        }
    }

    /// The state of `router`, if that is a router and the current request has come to it.
    #[inline]
    fn state(&mut self, router: u32) -> Option<&mut RouterState> {
        self.routers
            .get_mut(router as usize)
            .filter(|state| state.request == self.request)
    }

    /// The miss of the current request at `router`, which is handed out once.
    #[inline]
    pub fn take_miss(&mut self, router: u32) -> Option<Miss> {
        self.state(router)?.miss.take()
    }
}

impl Visit {
    #[inline]
    fn interest(&self, request: &Request, header: Header) -> Interest {
        Interest {
            object: request.object,
            router: self.router,
            client: request.router,
            way_back: if self.channel == NONE {
                NONE
            } else {
                self.channel ^ 1
            },
            hops: self.hops,
            has_missed: self.has_missed,
            header,
            download: Default::default(),
            is_retry: false,
        }
    }
}

impl<R: Replacement, A: Admission> RequestEngine<'_, R, A> {
    /// Puts a `question` about `request` to the strategy. It may also fill the list of next hops.
    #[inline]
    fn ask<T>(
        &mut self,
        request: &Request,
        question: impl FnOnce(&mut dyn Strategy, &mut View, &mut Vec<NextHop>) -> T,
    ) -> T {
        let mut has_copy = |router: u32| {
            self.stores[router as usize].as_mut().is_some_and(|store| {
                store.cache.advance(request.time);
                store.cache.contains(request.object)
            })
        };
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
            },
            next_hops,
        )
    }

    /// Sends the Interests for `request` until each is answered or lost.
    pub(super) fn explore(&mut self, request: &Request) {
        self.exploration.request += 1;
        self.exploration.visits.clear();
        let origin = Visit {
            router: request.router,
            parent: NONE,
            channel: NONE,
            hops: 0,
            delay: 0.0,
            is_open: true,
            interest_path: InterestPath::default(),
            has_missed: false,
            data: None,
        };
        let mut header = self.ask(request, |strategy, view, _| {
            strategy.start(view, &origin.interest(request, Header::default()))
        });
        let mut at = self.arrive(request, origin, header);
        loop {
            let forwarded = if self.exploration.visits[at as usize].is_open {
                self.forward(request, at, header)
            } else {
                None
            };
            let Some((from, hop)) = forwarded
                .map(|hop| (at, hop))
                .or_else(|| self.exploration.pending.pop())
            else {
                break;
            };
            header = hop.header;
            at = self.send(request, from, hop);
        }
    }

    /// Asks where the Interest goes from the visit `at`. Gives the first place, and notes any
    /// others for later.
    #[inline]
    fn forward(&mut self, request: &Request, at: u32, header: Header) -> Option<NextHop> {
        let interest = self.exploration.visits[at as usize].interest(request, header);
        self.exploration.next_hops.clear();
        self.ask(request, |strategy, view, next| {
            strategy.forward(view, &interest, next)
        });
        let (&first, others) = self.exploration.next_hops.split_first()?;
        if first.channel == NONE {
            self.answer(request, at, first.header, None);
            return None;
        }
        if !others.is_empty() {
            self.exploration
                .pending
                .extend(others.iter().rev().map(|&hop| (at, hop)));
        }
        Some(first)
    }

    /// Sends an Interest on from the visit `parent`, and gives the visit that it comes to.
    #[inline]
    fn send(
        &mut self,
        request: &Request,
        parent: u32,
        NextHop { channel, header }: NextHop,
    ) -> u32 {
        let router = self.channels.receivers[channel as usize];
        // Where an earlier branch to a repository went the same way, its Interest serves for both.
        if header.targets != 0
            && let Some(state) = self.exploration.state(router)
        {
            return state.visit;
        }
        self.counters.send(
            channel,
            Traffic {
                interests: request.chunks as i64 as f64,
                ..Traffic::default()
            },
        );
        let before = self.exploration.visits[parent as usize];
        let delay = before.delay + self.channels.properties[channel as usize].delay;
        let is_open = self.channels.carries(channel);
        self.arrive(
            request,
            Visit {
                router,
                parent,
                channel,
                hops: before.hops + 1,
                delay,
                is_open,
                data: None,
                ..before
            },
            header,
        )
    }

    /// Records a visit, at which a cache or a repository may answer, and gives its index.
    #[inline]
    fn arrive(&mut self, request: &Request, mut visit: Visit, header: Header) -> u32 {
        let index = self.exploration.visits.len() as u32;
        let number = self.exploration.request;
        if let Some(state) = self
            .exploration
            .routers
            .get_mut(visit.router as usize)
            .filter(|state| state.request != number)
        {
            *state = RouterState {
                request: number,
                visit: index,
                miss: None,
            };
        }
        let looks_up = visit.is_open && visit.router != NONE && !header.skips_cache;
        let hit = if looks_up {
            self.look_up(request, &mut visit)
        } else {
            None
        };
        self.exploration.visits.push(visit);
        if hit.is_some() || (visit.is_open && visit.router == NONE) {
            self.answer(request, index, header, hit);
        }
        index
    }

    /// Lets the cache that had a `hit`, or else a repository, answer the visit `at`.
    #[inline]
    fn answer(&mut self, request: &Request, at: u32, header: Header, hit: Option<Hit>) {
        let visit = &mut self.exploration.visits[at as usize];
        let from_cache = hit.is_some();
        let data_path = DataPath {
            age: hit.unwrap_or_default().age,
            ..DataPath::new(from_cache)
        };
        visit.data = Some((
            Reply {
                hops: visit.hops,
                delay: visit.delay,
                from_cache,
            },
            data_path,
        ));
        visit.is_open = false;
        let interest = visit.interest(request, header);
        if let Some(reply) = self.ask(request, |strategy, view, _| strategy.reply(view, &interest))
        {
            self.exploration.direct_reply = Some((reply, at));
        }
    }

    /// Looks up the cache at the router of `visit`, if there is one, and counts that.
    #[inline]
    fn look_up(&mut self, request: &Request, visit: &mut Visit) -> Option<Hit> {
        let router = visit.router;
        let store = self.stores[router as usize].as_mut()?;
        let state = &mut self.exploration.routers[router as usize];
        let chunks = request.chunks as i64 as f64;
        let count = |is_hit| Lookups::one(chunks, request.bytes as i64 as f64, is_hit);
        // An Interest that comes back to a cache misses again. That counts as a look-up, but
        // teaches the policies nothing.
        if state.miss.is_some() {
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
            let lookup = store.look_up(request, visit.interest_path);
            let counted = count(matches!(lookup, Lookup::Hit(_)));
            self.counters.update(router, request.row as usize, |tally| {
                tally.lookups += counted
            });
            lookup
        };
        match lookup {
            Lookup::Hit(hit) => {
                self.stale.extend(hit.needs_refresh.then_some(router));
                Some(hit)
            }
            Lookup::Miss(miss) => {
                state.miss = Some(miss);
                visit.interest_path = miss.interest_path;
                visit.has_missed = true;
                None
            }
        }
    }
}
