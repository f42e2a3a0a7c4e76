//! Serving a request whose Interest never branches, where nothing is lost and no table by router
//! and object is kept. The strategy is asked as in [`general`](super::general), but the Interest leaves only a
//! list of the channels that it crossed.

use super::general::Data;
use super::{Reply, RequestEngine};
use cachenet_base::memory::prefetch;
use cachenet_inputs::network::{Destination, NONE};
use cachenet_inputs::workload::Request;
use cachenet_metrics::counters::carry;
use cachenet_policies::cache::path::{DataPath, InterestPath};
use cachenet_policies::cache::store::ANY_CACHE;
use cachenet_policies::forwarding::{Interest, NextHop};

/// The requests whose routes are prefetched together.
pub(super) const FORESEEN: usize = 16;

impl RequestEngine<'_> {
    /// Prefetches the routes and the caches of the first of the `coming` requests, if the strategy
    /// knows where they go.
    #[inline(never)]
    pub(super) fn foresee(&self, coming: &[Request]) {
        let routes = &self.network.caches;
        let mut walks = [(0, 0); FORESEEN];
        let walks = &mut walks[..coming.len().min(FORESEEN)];
        for (request, walk) in coming.iter().zip(&mut *walks) {
            let strategy = &self.exploration.strategy;
            let Some(cache) = strategy.foreseen_cache(self.network, self.seed, request.object)
            else {
                return;
            };
            *walk = (request.router, cache);
            prefetch(&raw const self.counters.routers[request.router as usize]);
            self.nodes[routes.routers[cache as usize] as usize]
                .prefetch::<ANY_CACHE>(request.object);
        }
        routes.prefetch(walks);
    }

    #[inline(never)]
    pub(super) fn serve_unbranched(&mut self, request: &Request) {
        let mut interest = self.first_interest(request);
        let mut interest_path = InterestPath::default();
        let mut delay = 0.0;
        self.crossed.clear();
        let hit = loop {
            if !interest.header.skips_cache
                && let hit @ Some(_) = self.look_up(request, &mut interest, &mut interest_path)
            {
                break hit;
            }
            let Some(hop) = self.next_hops(request, &interest).first().copied() else {
                self.count_interests(request);
                return self.conclude(request, None, false);
            };
            interest.header = hop.header;
            if hop.channel != NONE {
                delay += self.travel(&mut interest, hop);
            }
            if hop.channel == NONE || interest.router == NONE {
                break None;
            }
        };
        self.count_interests(request);
        let data = Data::answering(&interest, delay, hit);
        let reply = match self.ask(request, |strategy, view, _| strategy.reply(view, &interest)) {
            Some(direct) => self.deliver_directly(request, data, &direct),
            None => Some(self.return_along_channels(request, data)),
        };
        self.conclude(request, reply, hit.is_some());
    }

    /// The packets that cross links when each chunk of `request` takes the way of its Interest.
    #[inline]
    fn crossings(&self, request: &Request) -> f64 {
        (request.chunks * self.crossed.len() as u64) as i64 as f64
    }

    #[inline]
    fn count_interests(&mut self, request: &Request) {
        self.counters.traffic.interests += self.crossings(request);
        if !self.counters.channels.is_empty() {
            for &channel in &self.crossed {
                self.counters.channels[channel as usize].interests += request.chunks as f64;
            }
        }
    }

    /// Carries `interest` over `hop`, or all the way to its goal if it is express. Gives the delay.
    #[inline]
    fn travel(&mut self, interest: &mut Interest, hop: NextHop) -> f64 {
        let mut channel = hop.channel;
        let mut router = self.channels.receivers[channel as usize];
        let mut delay = self.channels.properties[channel as usize].delay;
        self.crossed.push(channel);
        if hop.header.is_express {
            while router != NONE
                && let step = self.network.step(router, hop.header.goal)
                && step.channel != NONE
            {
                channel = step.channel;
                router = step.neighbour;
                delay += self.channels.properties[channel as usize].delay;
                self.crossed.push(channel);
            }
            interest.header.skips_cache = !matches!(hop.header.goal, Destination::Cache(_));
        }
        interest.router = router;
        interest.way_back = channel ^ 1;
        interest.hops = self.crossed.len() as u32;
        delay
    }

    /// Brings `data` back over the channels that its Interest crossed.
    #[inline]
    fn return_along_channels(&mut self, request: &Request, data: Data) -> Reply {
        let mut data_path: DataPath = data.path;
        for index in (0..self.crossed.len()).rev() {
            let channel = self.crossed[index];
            let router = self.channels.receivers[channel as usize];
            self.pass_router(request, router, &mut data_path);
            carry(
                &mut self.counters.loads,
                channel,
                request.chunks as i64 as f64,
            );
            if let Some(back) = self.counters.channels.get_mut(channel as usize ^ 1) {
                back.data += request.chunks as f64;
                back.data_bytes += request.bytes as f64;
            }
        }
        self.pass_router(request, request.router, &mut data_path);
        self.counters.traffic.data += self.crossings(request);
        data.reply
    }
}
