//! Serving a request whose Interest never branches, where nothing is lost and no optional table is
//! kept. The strategy is asked as in [`explore`](super::explore), but the Interest leaves only a
//! list of the channels that it crossed.

use super::explore::Data;
use super::{Reply, RequestEngine, lost};
use crate::cache::admission::Admission;
use crate::cache::path::{DataPath, InterestPath};
use crate::cache::replacement::Replacement;
use crate::forwarding::{Interest, NextHop};
use crate::metrics::counters::{Demand, carry};
use crate::network::{Destination, NONE};
use crate::workload::Request;

impl<R: Replacement, A: Admission> RequestEngine<'_, R, A> {
    /// Gives the request's part in the counters.
    #[inline]
    pub(super) fn serve_unbranched(&mut self, request: &Request) -> Demand {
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
                self.counters.traffic.interests += self.crossings(request);
                return lost(request, false);
            };
            interest.header = hop.header;
            if hop.channel != NONE {
                delay += self.travel(&mut interest, hop);
            }
            if hop.channel == NONE || interest.router == NONE {
                break None;
            }
        };
        self.counters.traffic.interests += self.crossings(request);
        let data = Data::answering(&interest, delay, hit);
        let reply = match self.ask(request, |strategy, view, _| strategy.reply(view, &interest)) {
            Some(direct) => self.deliver_directly(request, data, &direct),
            None => Some(self.return_along_channels(request, data)),
        };
        self.outcome(request, reply, hit.is_some())
    }

    /// The packets that cross links when each chunk of `request` takes the way of its Interest.
    #[inline]
    fn crossings(&self, request: &Request) -> f64 {
        (request.chunks * self.crossed.len() as u64) as i64 as f64
    }

    /// Carries `interest` over `hop`, or all the way to its goal if it is express. Gives the delay.
    #[inline]
    fn travel(&mut self, interest: &mut Interest, hop: NextHop) -> f64 {
        let mut channel = hop.channel;
        let mut router = self.channels.receivers[channel as usize];
        let mut delay = self.channels.properties[channel as usize].delay;
        self.crossed.push(channel);
        if hop.header.is_express {
            let steps = &self.network.tree(hop.header.goal).steps;
            delay += steps.get(router as usize).map_or(0.0, |step| step.delay);
            while let Some(step) = steps.get(router as usize)
                && step.channel != NONE
            {
                channel = step.channel;
                router = step.next;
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
        }
        self.pass_router(request, request.router, &mut data_path);
        self.counters.traffic.data += self.crossings(request);
        data.reply
    }
}
