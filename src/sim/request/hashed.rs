//! Hash routing: Saino, Psaras and Pavlou, "Hash-routing Schemes for Information Centric Networking".
//!
//! A request goes to the one cache that owns its object, and after a miss on to that cache's closest repository.

use super::{Answer, RequestEngine, delivered, lost};
use crate::cache::Lookup;
use crate::cache::admission::Admission;
use crate::cache::passage::{Ascent, Descent};
use crate::cache::replacement::Replacement;
use crate::metrics::counters::{Demand, Traffic};
use crate::network::NONE;
use crate::network::forwarding::Reply;
use crate::network::routes::Tree;
use crate::random::{Purpose, below};
use crate::workload::Request;

/// A stretch of a tree: from a router up to one on its way, or to the end if that is [`NONE`].
#[derive(Clone, Copy)]
struct Leg<'a> {
    tree: &'a Tree,
    from: u32,
    to: u32,
}

impl Leg<'_> {
    fn channels(self) -> impl Iterator<Item = u32> {
        let routers = self.tree.path(self.from).take_while(move |&router| router != self.to);
        routers.map(move |router| self.tree.steps[router as usize].channel).filter(|&channel| channel != NONE)
    }

    fn hops(self) -> u32 {
        self.tree.steps[self.from as usize].hops
            - self.tree.steps.get(self.to as usize).map_or(0, |end| end.hops)
    }

    fn delay(self) -> f64 {
        self.tree.steps[self.from as usize].delay
            - self.tree.steps.get(self.to as usize).map_or(0.0, |end| end.delay)
    }
}

impl<R: Replacement, A: Admission> RequestEngine<'_, R, A> {
    /// Sends the Interest along `leg`, and tells whether it arrives.
    fn ascend(&mut self, request: &Request, leg: Leg) -> bool {
        leg.channels().all(|channel| {
            self.counters.send(channel, Traffic { interests: request.chunks as f64, ..Traffic::default() });
            self.channels.carries(channel)
        })
    }

    /// Sends the Data back along `leg`, and tells whether it arrives.
    fn descend(&mut self, request: &Request, leg: Leg) -> bool {
        let data = Traffic { interests: 0.0, data: request.chunks as f64, data_bytes: request.bytes as f64 };
        self.way_back.extend(leg.channels());
        self.way_back.drain(..).rev().all(|channel| {
            self.counters.send(channel ^ 1, data);
            self.channels.carries(channel ^ 1)
        })
    }

    /// The answer if it is delivered, and otherwise whether a cache gave it.
    fn fetch_by_hash(&mut self, request: &Request, reply: Reply) -> Result<Answer, bool> {
        let (network, client) = (self.network, request.router);
        let owners = &network.towards_caches;
        let drawn = below(self.seed.of(Purpose::Forwarding).hash(request.object), owners.len() as u64).0;
        let owner = owners.get(drawn as usize).filter(|(_, tree)| tree.reaches(client));
        let tree = &network.repositories
            [network.closest(owner.map_or(client, |owner| owner.0), request.object, self.seed)]
        .tree;
        let Some(&(owner, ref towards)) = owner else {
            let direct = Leg { tree, from: client, to: NONE };
            let answer = Answer { hops: direct.hops(), delay: direct.delay(), from_cache: false };
            return (self.ascend(request, direct) && self.descend(request, direct))
                .then_some(answer)
                .ok_or(false);
        };
        let (to_owner, onward) =
            (Leg { tree: towards, from: client, to: NONE }, Leg { tree, from: owner, to: NONE });
        if !self.ascend(request, to_owner) {
            return Err(false);
        }
        let Lookup::Miss(miss) = self.look_up_counted(request, owner, Ascent::default()) else {
            let answer = Answer { hops: to_owner.hops(), delay: to_owner.delay(), from_cache: true };
            return self.descend(request, to_owner).then_some(answer).ok_or(true);
        };

        // Where the ways from the repository to the owner and to the client part, if they share a router.
        let fork = tree.fork(owner, client);
        let (trunk, to_client, branch) = (
            Leg { tree, from: fork, to: NONE },
            Leg { tree, from: client, to: fork },
            Leg { tree, from: owner, to: fork },
        );
        let reply = match reply {
            _ if fork == owner => Reply::Multicast,
            Reply::HybridAm { max_stretch }
                if f64::from(branch.hops()) < max_stretch * f64::from(network.topology.diameter()) =>
            {
                Reply::Multicast
            }
            Reply::HybridAm { .. } => Reply::Asymmetric,
            Reply::HybridSm if to_owner.hops() <= to_client.hops() => Reply::Symmetric,
            Reply::HybridSm => Reply::Multicast,
            plain => plain,
        };
        if !(self.ascend(request, onward) && self.descend(request, trunk)) {
            return Err(false);
        }
        let reaches_owner = reply != Reply::Asymmetric && self.descend(request, branch);
        if let Some(store) = self.stores[owner as usize].as_mut().filter(|_| reaches_owner) {
            store.offer(request, miss, &mut Descent::new(false));
        }
        let (arrives, back) = match reply {
            Reply::Symmetric => {
                (reaches_owner && self.descend(request, to_owner), branch.delay() + to_owner.delay())
            }
            _ => (self.descend(request, to_client), to_client.delay()),
        };
        let delay = (to_owner.delay() + onward.delay() + trunk.delay() + back) / 2.0;
        arrives
            .then_some(Answer { hops: to_owner.hops() + onward.hops(), delay, from_cache: false })
            .ok_or(false)
    }

    pub(super) fn serve_by_hash(&mut self, request: &Request, reply: Reply) -> Demand {
        let nearest =
            &self.network.repositories[self.network.closest(request.router, request.object, self.seed)];
        match self.fetch_by_hash(request, reply) {
            Ok(answer) => delivered(request, answer, nearest.tree.steps[request.router as usize].hops),
            Err(from_cache) => lost(request, from_cache),
        }
    }
}
