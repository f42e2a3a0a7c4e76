//! The names and meanings of the metrics.

use serde::{Deserialize, Serialize};

macro_rules! metrics {
    ($($variant:ident $name:literal $meaning:literal,)+) => {
        /// A quantity in the results. Ratios and means weigh by chunk, and cover the measured period only.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
        #[non_exhaustive]
        pub enum Metric {
            $(#[doc = $meaning] #[serde(rename = $name)] $variant,)+
        }

        impl Metric {
            /// Every metric.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// Its name in JSON and CSV.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)+ }
            }

            /// What it means.
            pub fn meaning(self) -> &'static str {
                match self { $(Self::$variant => $meaning,)+ }
            }
        }
    };
}

metrics! {
    HitRatio "hit_ratio" "Share of demand answered by any cache (Icarus's). For a router: its hits / its look-ups.",
    LookupHitRatio "lookup_hit_ratio" "All hits / all look-ups (Rossini and Rossi's).",
    RouterHitRatio "router_hit_ratio" "Plain mean of the routers' hit ratios, over caches that were looked up (ccnSim's).",
    ByteHitRatio "byte_hit_ratio" "`hit_ratio`, weighed by the bytes sent.",
    LocalHitRatio "local_hit_ratio" "Share of demand answered by the cache of the client's own router.",
    FirstLookupHitRatio "first_lookup_hit_ratio" "`lookup_hit_ratio` without the look-ups of a random walk that has come back.",
    Hops "hops" "Links from the client's router to whoever answered, for a delivered chunk.",
    DelayMs "delay_ms" "Round-trip time of a delivered chunk, in milliseconds.",
    Effort "effort" "Hops travelled / hops to the nearest repository; left out where that repository is 0 hops away.",
    Availability "availability" "Share of demand that is delivered.",
    ThroughputMbps "throughput_mbps" "Data delivered to clients, or sent over a link, in Mbit/s.",
    AggregatedRatio "aggregated_ratio" "Share of look-ups that missed and joined a pending Interest.",
    Copies "copies" "Mean number of caches that hold an object.",
    Interests "interests" "Link crossings by Interests, one per chunk, lost ones included.",
    Data "data" "Link crossings by Data, one per chunk, lost ones included.",
    Requests "requests" "Object requests made by clients.",
    Lookups "lookups" "Look-ups in caches, one per chunk.",
    DurationS "duration_s" "The length of the measured period, in seconds.",
    DownloadTimeMs "download_time_ms" "Packet engine: from a request to the last chunk of an object that arrives whole.",
    DelayP50Ms "delay_p50_ms" "Packet engine: the median of `delay_ms` over delivered chunks, to within 1.6%.",
    DelayP95Ms "delay_p95_ms" "Packet engine: its 95th percentile.",
    DelayP99Ms "delay_p99_ms" "Packet engine: its 99th percentile.",
    LinkUtilisation "link_utilisation" "Packet engine: share of the time that a link is sending. For the network: the busiest link's.",
    PitOccupancy "pit_occupancy" "Packet engine: mean entries in a router's PIT. For the network: the mean over routers.",
    Retransmissions "retransmissions" "Packet engine: Interests that clients sent again after a time-out.",
    DropsLoss "drops_loss" "Packet engine: packets lost at random on a link.",
    DropsQueue "drops_queue" "Packet engine: Data that found a link's queue full.",
    DropsLinkDown "drops_link_down" "Packet engine: packets on, or sent to, a link that had failed.",
    DropsPitFull "drops_pit_full" "Packet engine: Interests that found a PIT full.",
    DropsNoRoute "drops_no_route" "Packet engine: Interests with nowhere to go.",
    DropsLoop "drops_loop" "Packet engine: Interests that a router had seen before.",
    DropsUnsolicited "drops_unsolicited" "Packet engine: Data that nobody was waiting for, such as a second copy.",
    PitExpiries "pit_expiries" "Packet engine: PIT entries that reached the end of their lifetime.",
    CharacteristicTimeS "characteristic_time_s" "In a model: how long a cache keeps an object that nothing renews, in seconds.",
    ProportionalShare "proportional_share" "The copies that an object would have if all places were shared in proportion to popularity.",
    FairnessIndex "fairness_index" "Jain's index of `copies` / `proportional_share` over objects: 1 if they are in proportion.",
    ObservedHitRatio "observed_hit_ratio" "The `hit_ratio` that a replayed log itself shows. It never feeds the simulation.",
    ObservedByteHitRatio "observed_byte_hit_ratio" "The `byte_hit_ratio` that a replayed log itself shows.",
}
