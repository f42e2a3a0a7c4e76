//! Bringing Data to the client: back down the tree of visits, or by the way that the strategy
//! gives.

use super::{Reply, RequestEngine, delivered, lost, room_at};
use crate::cache::admission::Admission;
use crate::cache::path::DataPath;
use crate::cache::replacement::Replacement;
use crate::forwarding::DirectReply;
use crate::metrics::counters::{Demand, Traffic};
use crate::network::NONE;
use crate::workload::Request;

/// Of two copies that arrive together, the one from fewer hops away is first, and then one from a
/// cache.
fn precedes(a: &Reply, b: &Reply) -> bool {
    (a.delay, a.hops, !a.from_cache) < (b.delay, b.hops, !b.from_cache)
}

impl<R: Replacement, A: Admission> RequestEngine<'_, R, A> {
    /// Gives the request's part in the counters.
    pub(super) fn deliver(&mut self, request: &Request) -> Demand {
        let answer = match self.exploration.direct_reply.take() {
            Some((reply, answered)) => self.deliver_directly(request, &reply, answered),
            None => self.retrace(request),
        };
        let Some(answer) = answer else {
            let mut answers = self
                .exploration
                .visits
                .iter()
                .filter_map(|visit| visit.data);
            return lost(request, answers.any(|(answer, _)| answer.from_cache));
        };
        let closest = self
            .network
            .closest(request.router, request.object, self.seed);
        delivered(
            request,
            answer,
            self.network.repositories[closest].tree.steps[request.router as usize].hops,
        )
    }

    /// Offers the Data to the cache at `router`, if that has missed and has not had it yet.
    #[inline]
    fn pass_router(&mut self, request: &Request, router: u32, data_path: &mut DataPath) {
        if let Some(miss) = self.exploration.take_miss(router)
            && let Some(store) = &mut self.stores[router as usize]
        {
            store.offer(request, miss, data_path);
        }
        if !A::ADMITS_ALL {
            data_path.upstream_room = room_at(&self.stores, router);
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
        for index in (0..self.exploration.visits.len()).rev() {
            let visit = self.exploration.visits[index];
            let Some((answer, mut data_path)) = visit.data else {
                continue;
            };
            self.pass_router(request, visit.router, &mut data_path);
            if visit.parent != NONE && self.cross_back(request, visit.channel) {
                let waiting = &mut self.exploration.visits[visit.parent as usize].data;
                if waiting.is_none_or(|(other, _)| precedes(&answer, &other)) {
                    *waiting = Some((answer, data_path));
                }
            }
        }
        self.exploration.visits[0].data.map(|(answer, _)| answer)
    }

    /// Data comes down the routes to whoever answered the visit `answered`: to the client, and then
    /// to each other receiver from where its way parts from those before.
    fn deliver_directly(
        &mut self,
        request: &Request,
        reply: &DirectReply,
        answered: u32,
    ) -> Option<Reply> {
        let (answer, at_source) = self.exploration.visits[answered as usize].data?;
        let tree = self.network.tree(reply.from);
        // Each router that the Data was sent to, with the Data as it left there if it arrived.
        let mut reached = std::mem::take(&mut self.reached);
        let mut is_delivered = false;
        for &receiver in std::iter::once(&request.router).chain(&reply.copies) {
            let earlier = reached.len();
            let mut data = Some(at_source);
            for router in tree.path(receiver) {
                if let Some(&(_, at_fork)) =
                    reached[..earlier].iter().find(|(own, _)| *own == router)
                {
                    data = at_fork;
                    break;
                }
                reached.push((router, None));
            }
            for (router, leaving) in reached[earlier..].iter_mut().rev() {
                let channel = tree.steps[*router as usize].channel;
                data = data.filter(|_| channel == NONE || self.cross_back(request, channel));
                if let Some(data_path) = &mut data {
                    self.pass_router(request, *router, data_path);
                }
                *leaving = data;
            }
            is_delivered |= receiver == request.router && data.is_some();
        }
        reached.clear();
        self.reached = reached;
        is_delivered.then(|| Reply {
            delay: (answer.delay + tree.steps[request.router as usize].delay) / 2.0,
            ..answer
        })
    }
}
