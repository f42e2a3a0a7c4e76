//! Running sums over the measured period. All but `requests` are weighed by chunks, or by bytes
//! where they say so.

use std::ops::{AddAssign, Mul, Sub};

use super::delays::Delays;
use serde::{Deserialize, Serialize};

use super::bins::bin_count;
use super::packets::PacketCounters;

macro_rules! sums {
    ($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident,)+ }) => {
        $(#[$doc])*
        #[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
        #[repr(C)]
        pub struct $name {
            $($(#[$field_doc])* pub $field: f64,)+
        }

        impl AddAssign for $name {
            #[inline(always)]
            fn add_assign(&mut self, other: Self) {
                $(self.$field += other.$field;)+
            }
        }

        impl Sub for $name {
            type Output = Self;

            fn sub(self, other: Self) -> Self {
                Self { $($field: self.$field - other.$field,)+ }
            }
        }

        impl Mul<f64> for $name {
            type Output = Self;

            fn mul(self, factor: f64) -> Self {
                Self { $($field: self.$field * factor,)+ }
            }
        }

        impl std::iter::Sum for $name {
            fn sum<I: Iterator<Item = Self>>(items: I) -> Self {
                let mut total = Self::default();
                items.for_each(|item| total += item);
                total
            }
        }
    };
}

sums! {
    /// What became of some clients' requests.
    Demand {
        requests,
        chunks,
        bytes,
        /// The chunks and the bytes that a cache answered.
        hit_chunks,
        hit_bytes,
        /// The hops, the delay in seconds and the effort, each summed over delivered chunks.
        hops,
        delay,
        effort,
        /// The delivered chunks that have an effort.
        effort_chunks,
        /// The chunks that the cache of the client's own router answered.
        local_hit_chunks,
        lost_chunks,
        lost_bytes,
        /// The bytes delivered after the measured period, less those delivered in it for requests made before
        /// it.
        untimely_bytes,
        /// Objects that arrived whole in the packet engine, and the seconds that they took.
        downloads,
        download_time,
    }
}

sums! {
    /// Look-ups in caches.
    Lookups {
        lookups,
        hits,
        /// The look-ups of a walk that has been at the cache before.
        revisits,
        /// Misses that joined a pending Interest or a fetch under way.
aggregated,
        /// The bytes that were asked for, and those that the caches sent. They are kept only for
        /// routers.
        bytes,
        hit_bytes,
        /// The copies that left to make room. They are kept only for routers.
        evictions,
    }
}

impl Lookups {
    /// So many look-ups and hits, with none of the rarer kinds. Adding minus zero changes nothing, so the compiler can leave
    /// it out.
    #[inline(always)]
    pub fn plain(lookups: f64, hits: f64) -> Self {
        Self {
            lookups,
            hits,
            revisits: -0.0,
            aggregated: -0.0,
            bytes: -0.0,
            hit_bytes: -0.0,
            evictions: -0.0,
        }
    }

    /// One look-up for so many `chunks` and `bytes`.
    #[inline(always)]
    pub fn one(chunks: f64, bytes: f64, is_hit: bool) -> Self {
        let hit = f64::from(is_hit);
        Self {
            bytes,
            hit_bytes: hit * bytes,
            ..Self::plain(chunks, hit * chunks)
        }
    }
}

sums! {
    /// Packets sent over links.
    Traffic {
        interests,
        data,
        data_bytes,
    }
}

/// Which of the optional tables to fill.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Detail {
    pub links: bool,
    pub router_objects: bool,
}

/// The sums for a router, a bin of objects, or a bin at a router.
#[derive(Debug, Clone, Copy, Default, PartialEq, Serialize, Deserialize)]
#[repr(C, align(64))]
pub struct Tally {
    // In this order, what most requests change lies in two lines of memory.
    pub lookups: Lookups,
    pub demand: Demand,
    /// The mean number of copies held.
    pub copies: f64,
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        self.demand += other.demand;
        self.lookups += other.lookups;
        self.copies += other.copies;
    }
}

#[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
pub struct Counters {
    pub routers: Vec<Tally>,
    /// The sums for each bin of objects.
    pub objects: Vec<Tally>,
    /// The sums for each router, and within it for each bin. They are kept only if asked for.
    pub router_objects: Vec<Tally>,
    /// The demand of each group of clients, if the groups are told apart.
    pub clients: Vec<Tally>,
    pub traffic: Traffic,
    /// The traffic on each channel, if that is asked for.
    pub channels: Vec<Traffic>,
    /// The Data that crossed each link either way, unless the network is too large to draw.
    pub loads: Vec<f64>,
    /// The delays of the delivered chunks, which only an engine counts.
    pub delays: Option<Delays>,
    pub packets: Option<PacketCounters>,
}

/// The network-wide sums at one time, or their change over a period.
#[derive(Debug, Clone, Serialize, Deserialize)]
pub struct Totals {
    pub demand: Demand,
    pub routers: Vec<Lookups>,
    /// What became of the requests of each router's clients; empty unless asked for.
    pub demand_by_router: Vec<Demand>,
    /// The delays of the delivered chunks, which only an engine counts.
    pub delays: Option<Delays>,
    pub packets: Option<PacketCounters>,
    pub traffic: Traffic,
}

/// Whether a network is small enough to draw, so that the loads of its links are worth counting.
pub(super) fn is_drawable(routers: usize, links: usize) -> bool {
    routers <= 20_000 && links <= 50_000
}

/// Adds Data to the load of a channel's link, if that is kept.
#[inline(always)]
pub fn carry(loads: &mut [f64], channel: u32, data: f64) {
    if let Some(load) = loads.get_mut(channel as usize / 2) {
        *load += data;
    }
}

impl Counters {
    /// Empty counters. Of the `channels`, the first are those of the topology's `links`.
    pub fn new(
        routers: usize,
        objects: u64,
        [links, channels]: [usize; 2],
        detail: Detail,
    ) -> Self {
        let bins = bin_count(objects);
        Self {
            routers: vec![Tally::default(); routers],
            objects: vec![Tally::default(); bins],
            router_objects: vec![
                Tally::default();
                if detail.router_objects {
                    routers * bins
                } else {
                    0
                }
            ],
            clients: Vec::new(),
            traffic: Traffic::default(),
            delays: None,
            packets: None,
            loads: vec![
                0.0;
                if is_drawable(routers, links) {
                    links
                } else {
                    0
                }
            ],
            channels: vec![Traffic::default(); if detail.links { channels } else { 0 }],
        }
    }

    pub fn clear(&mut self) {
        self.tallies_mut()
            .for_each(|tally| *tally = Tally::default());
        self.channels.fill(Traffic::default());
        self.loads.fill(0.0);
        self.traffic = Traffic::default();
        self.delays
            .iter_mut()
            .for_each(|delays| *delays = Delays::default());
        self.packets.iter_mut().for_each(PacketCounters::clear);
    }

    /// Applies `change` to each tally that `router` and `bin` belong to.
    #[inline(always)]
    pub fn update(&mut self, router: u32, bin: usize, change: impl Fn(&mut Tally)) {
        change(&mut self.routers[router as usize]);
        change(&mut self.objects[bin]);
        if let Some(tally) = self
            .router_objects
            .get_mut(router as usize * self.objects.len() + bin)
        {
            change(tally);
        }
    }

    /// Counts so many delivered `chunks` with a delay of so many `seconds`.
    #[inline(always)]
    pub fn add_delay(&mut self, seconds: f64, chunks: f64) {
        if let Some(delays) = &mut self.delays {
            delays.add(seconds, chunks);
        }
    }

    /// Adds `demand` to a `group` of clients, if groups are told apart.
    #[inline(always)]
    pub fn add_to_group(&mut self, group: u16, demand: Demand) {
        if let Some(tally) = self.clients.get_mut(usize::from(group)) {
            tally.demand += demand;
        }
    }

    #[inline(always)]
    pub fn send(&mut self, channel: u32, packets: Traffic) {
        self.traffic += packets;
        if packets.data > 0.0 {
            carry(&mut self.loads, channel, packets.data);
        }
        if let Some(traffic) = self.channels.get_mut(channel as usize) {
            *traffic += packets;
        }
    }

    /// Counts the Interests for so many `chunks` on a `channel`, and their Data on the way back, in
    /// the tables of links. The network's totals are left to the caller.
    #[inline(always)]
    pub fn cross_and_return(
        loads: &mut [f64],
        channels: &mut [Traffic],
        channel: u32,
        chunks: f64,
        bytes: f64,
    ) {
        carry(loads, channel, chunks);
        if let Some(there) = channels.get_mut(channel as usize) {
            there.interests += chunks;
            let back = &mut channels[channel as usize ^ 1];
            back.data += chunks;
            back.data_bytes += bytes;
        }
    }

    /// Adds `factor` times the sums of `other`, which has the same tables. Copies, the distribution of delay
    /// and the packet engine's own sums are left out.
    pub fn add_scaled(&mut self, other: &Self, factor: f64) {
        let others = other
            .routers
            .iter()
            .chain(&other.objects)
            .chain(&other.router_objects)
            .chain(&other.clients);
        for (tally, other) in self.tallies_mut().zip(others) {
            tally.demand += other.demand * factor;
            tally.lookups += other.lookups * factor;
        }
        self.traffic += other.traffic * factor;
        self.channels
            .iter_mut()
            .zip(&other.channels)
            .for_each(|(own, &other)| *own += other * factor);
        self.loads
            .iter_mut()
            .zip(&other.loads)
            .for_each(|(own, other)| *own += other * factor);
    }

    /// Turns copies summed over several censuses into their mean.
    pub fn average_copies(&mut self, censuses: f64) {
        self.tallies_mut()
            .for_each(|tally| tally.copies /= censuses);
    }

    pub fn tallies_mut(&mut self) -> impl Iterator<Item = &mut Tally> {
        self.routers
            .iter_mut()
            .chain(&mut self.objects)
            .chain(&mut self.router_objects)
            .chain(&mut self.clients)
    }

    /// The totals for a row over time. With `by_router`, they have each router's demand too.
    pub fn totals_for_row(&self, by_router: bool) -> Totals {
        let mut totals = self.totals();
        if by_router {
            totals.demand_by_router = self.routers.iter().map(|tally| tally.demand).collect();
        }
        totals
    }

    pub fn totals(&self) -> Totals {
        Totals {
            demand: self.routers.iter().map(|tally| tally.demand).sum(),
            routers: self.routers.iter().map(|tally| tally.lookups).collect(),
            demand_by_router: Vec::new(),
            traffic: self.traffic,
            delays: self.delays.clone(),
            packets: self.packets.clone(),
        }
    }
}

impl Totals {
    pub fn since(&self, earlier: &Self) -> Self {
        Self {
            demand: self.demand - earlier.demand,
            routers: self
                .routers
                .iter()
                .zip(&earlier.routers)
                .map(|(&now, &then)| now - then)
                .collect(),
            demand_by_router: self
                .demand_by_router
                .iter()
                .zip(&earlier.demand_by_router)
                .map(|(&now, &then)| now - then)
                .collect(),
            traffic: self.traffic - earlier.traffic,
            delays: self
                .delays
                .as_ref()
                .zip(earlier.delays.as_ref())
                .map(|(now, then)| now.since(then)),
            packets: self
                .packets
                .as_ref()
                .zip(earlier.packets.as_ref())
                .map(|(now, then)| now.since(then)),
        }
    }
}
