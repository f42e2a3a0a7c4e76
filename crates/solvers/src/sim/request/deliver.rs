//! Bringing Data to the client: back down the tree of visits, or by the way that the strategy
//! gives.

use super::general::Data;
use super::{Reply, RequestEngine};
use crate::sim::nodes::room_at;
use cachenet_inputs::network::NONE;
use cachenet_inputs::workload::Request;
use cachenet_metrics::counters::Traffic;
use cachenet_policies::cache::Item;
use cachenet_policies::cache::path::DataPath;
use cachenet_policies::cache::store::PLAIN_LRU_WITH_LCE;
use cachenet_policies::forwarding::DirectReply;

/// Whether the copy from an `earlier` branch is the one that counts, and not that from a `later`
/// one. Of two copies that arrive together, the one from fewer hops away is first. Further ties go
/// to a cache if it `prefers_caches`, and otherwise to the branch that was sent first.
fn precedes(earlier: &Reply, later: &Reply, prefers_caches: bool) -> bool {
    let rank = |reply: &Reply, is_later: bool| {
        let tie = if prefers_caches {
            !reply.from_cache
        } else {
            is_later
        };
        (reply.delay, reply.hops, tie)
    };
    rank(earlier, false) < rank(later, true)
}

impl RequestEngine<'_> {
    /// Gives the reply that reaches the client, if any, and whether a cache had a hit.
    pub(super) fn deliver(&mut self, request: &Request) -> (Option<Reply>, bool) {
        let was_hit = self
            .exploration
            .answers
            .iter()
            .any(|data| data.reply.from_cache);
        let answer = match self.exploration.direct_reply.take() {
            Some(reply) => self
                .exploration
                .answers
                .pop()
                .and_then(|data| self.deliver_directly(request, data, &reply)),
            None => self.retrace(request),
        };
        (answer, was_hit)
    }

    /// Offers the Data to the cache at `router`, if that has missed and has not had it yet.
    #[inline(always)]
    pub(super) fn pass_router(&mut self, request: &Request, router: u32, data_path: &mut DataPath) {
        if let Some(miss) = self.exploration.take_miss(router)
            && match self.promise {
                PLAIN_LRU_WITH_LCE => self.nodes[router as usize].offer_to::<PLAIN_LRU_WITH_LCE>(
                    Item::of(request),
                    miss,
                    data_path,
                    request.time,
                ),
                _ => self.nodes[router as usize].offer(
                    Item::of(request),
                    miss,
                    data_path,
                    request.time,
                ),
            }
        {
            self.directory
                .note(request.object, router, &self.network.caches);
        }
        if !self.admits_all {
            data_path.upstream_room = room_at(&self.nodes, router);
        }
    }

    /// Sends the Data against the direction of `channel`, and tells whether it arrives.
    #[inline]
    fn cross_back(&mut self, request: &Request, channel: u32) -> bool {
        let data = Traffic {
            interests: 0.0,
            data: request.chunks as i64 as f64,
            data_bytes: request.bytes as i64 as f64,
        };
        self.counters.send(channel ^ 1, data);
        self.channels.carries(channel ^ 1)
    }

    /// Data comes down every branch that was answered, and the first copy to reach the client
    /// counts.
    fn retrace(&mut self, request: &Request) -> Option<Reply> {
        // The Data at the latest visit moves first, so that all copies have come to a fork before
        // one goes on from it.
        self.exploration
            .answers
            .sort_unstable_by_key(|data| data.visit);
        'copies: while let Some(mut data) = self.exploration.answers.pop() {
            let next_latest = self.exploration.answers.last().map(|other| other.visit);
            while Some(data.visit) > next_latest {
                let visit = self.exploration.visits[data.visit as usize];
                if !std::mem::take(&mut data.is_repeat) {
                    self.pass_router(request, visit.router, &mut data.path);
                }
                if visit.parent == NONE {
                    return Some(data.reply);
                }
                if !self.cross_back(request, visit.channel) {
                    continue 'copies;
                }
                data.visit = visit.parent;
            }
            let prefers_caches = self.exploration.prefers_caches;
            let others = &mut self.exploration.answers;
            match others.binary_search_by_key(&data.visit, |other| other.visit) {
                Ok(place) if precedes(&data.reply, &others[place].reply, prefers_caches) => {
                    others[place] = data
                }
                Ok(_) => {}
                Err(place) => others.insert(place, data),
            }
        }
        None
    }

    /// Data comes down the routes to whoever answered: to the client, and then to each other
    /// receiver from where its way parts from those before.
    pub(super) fn deliver_directly(
        &mut self,
        request: &Request,
        data: Data,
        reply: &DirectReply,
    ) -> Option<Reply> {
        let Data {
            reply: answer,
            path: at_source,
            ..
        } = data;
        let network = self.network;
        // Each router that the Data was sent to, with its channel towards the source, and the Data
        // as it left there if it arrived.
        let mut reached = std::mem::take(&mut self.reached);
        let mut is_delivered = false;
        for &receiver in std::iter::once(&request.router).chain(&reply.copies) {
            let earlier = reached.len();
            let mut data = Some(at_source);
            for (router, step) in network.route(receiver, reply.from) {
                if let Some(&(.., at_fork)) =
                    reached[..earlier].iter().find(|(own, ..)| *own == router)
                {
                    data = at_fork;
                    break;
                }
                reached.push((router, step.channel, None));
            }
            for &mut (router, channel, ref mut leaving) in reached[earlier..].iter_mut().rev() {
                data = data.filter(|_| channel == NONE || self.cross_back(request, channel));
                if let Some(data_path) = &mut data {
                    self.pass_router(request, router, data_path);
                }
                *leaving = data;
            }
            is_delivered |= receiver == request.router && data.is_some();
        }
        reached.clear();
        self.reached = reached;
        is_delivered.then(|| Reply {
            delay: (answer.delay + network.length(request.router, reply.from).0) / 2.0,
            ..answer
        })
    }
}
