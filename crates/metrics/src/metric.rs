//! Every metric, each declared by one entry: its name, label, meaning, tables, formula, weight and place
//! in reports.
//!
//! `declaration.rs` explains the parts of an entry, and `facts.rs` the `row` that a formula reads.
//! The order of the entries is that of the columns in JSON and CSV, so a new entry goes last.

use serde::{Deserialize, Serialize};

use super::declaration::ErrorAs::*;
use super::declaration::Formula::*;
use super::declaration::View::*;
use super::declaration::Weight::*;
use super::declaration::When::*;
use super::declaration::{Declaration, Shown, Source};
use super::facts::{ratio, share};
use super::packets::Loss;
use super::table::Table::*;

macro_rules! metrics {
    ($($variant:ident { name: $name:literal, label: $label:literal, meaning: $meaning:literal, $($parts:tt)* })+) => {
        /// A quantity in the results. Ratios and means weigh by chunk, and cover the measured
        /// period only.
        #[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize, schemars::JsonSchema)]
        #[non_exhaustive]
        pub enum Metric {
            $(#[doc = $meaning] #[serde(rename = $name)] $variant,)+
        }

        impl Metric {
            /// Every metric.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// The metric's name in JSON and CSV.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)+ }
            }

            /// The metric's name in words, with its unit.
            pub fn label(self) -> &'static str {
                match self { $(Self::$variant => $label,)+ }
            }

            /// What the metric means.
            pub fn meaning(self) -> &'static str {
                match self { $(Self::$variant => $meaning,)+ }
            }

            /// How the metric is worked out, pooled and shown.
            #[doc(hidden)]
            pub fn declaration(self) -> &'static Declaration {
                match self {
                    $(Self::$variant => {
                        static DECLARATION: Declaration = Declaration { $($parts)* }.checked();
                        &DECLARATION
                    })+
                }
            }
        }
    };
}

metrics! {
    HitRatio {
        name: "hit_ratio",
        label: "Hit ratio",
        meaning: "Share of demand answered by any cache (Icarus's). For a router: its hits / its look-ups.",
        sources: &[
            Source {
                tables: &[Summary, Objects, Time, Clients],
                formula: AnySolver(|row| share(row.demand.hit_chunks, row.demand.chunks)),
                weight: PerObject(|row| row.demand.chunks),
            },
            Source {
                tables: &[Routers, RouterObjects, RouterTime],
                formula: AnySolver(|row| share(row.lookups.hits, row.lookups.lookups)),
                weight: PerObject(|row| row.lookups.lookups),
            },
        ],
        shown: Shown {
            error: Difference,
            listed: Defined,
            views: &[Headline, RouterColumn, ObservedRouterColumn, ObjectChart, TimeChart],
            telling: Defined,
            axis: Some("Hit ratio (share of demand)"),
        },
    }

    LookupHitRatio {
        name: "lookup_hit_ratio",
        label: "Hits per look-up",
        meaning: "All hits / all look-ups (Rossini and Rossi's).",
        sources: &[Source {
            tables: &[Summary, Objects, Time],
            formula: AnySolver(|row| share(row.lookups.hits, row.lookups.lookups)),
            weight: PerObject(|row| row.lookups.lookups),
        }],
        shown: Shown {
            error: Difference,
            listed: Defined,
            views: &[MinorHeadline],
            telling: NonZero,
            axis: Some("Hit ratio (hits per look-up)"),
        },
    }

    RouterHitRatio {
        name: "router_hit_ratio",
        label: "Mean of the routers' hit ratios",
        meaning: "Plain mean of the routers' hit ratios, over caches that were looked up (ccnSim's).",
        sources: &[Source {
            tables: &[Summary, Time],
            formula: AnySolver(|row| row.router_hit_ratio),
            weight: Equal,
        }],
        shown: Shown { error: Difference, listed: Defined, views: &[], telling: Never, axis: None },
    }

    ByteHitRatio {
        name: "byte_hit_ratio",
        label: "Byte hit ratio",
        meaning: "`hit_ratio`, weighed by the bytes sent.",
        sources: &[
            Source {
                tables: &[Summary, Time, Clients],
                formula: AnySolver(|row| share(row.demand.hit_bytes, row.demand.bytes)),
                weight: Equal,
            },
            Source {
                tables: &[Routers, RouterTime],
                formula: AnySolver(|row| share(row.lookups.hit_bytes, row.lookups.bytes)),
                weight: Equal,
            },
        ],
        shown: Shown {
            error: Difference,
            listed: Defined,
            views: &[ObservedRouterColumn],
            telling: Never,
            axis: None,
        },
    }

    LocalHitRatio {
        name: "local_hit_ratio",
        label: "Hit ratio at the client's router",
        meaning: "Share of demand answered by the cache of the client's own router.",
        sources: &[Source {
            tables: &[Summary, Objects, Clients],
            formula: AnySolver(|row| share(row.demand.local_hit_chunks, row.demand.chunks)),
            weight: PerObject(|row| row.demand.chunks),
        }],
        shown: Shown {
            error: Difference,
            listed: CountingReplicas,
            views: &[Headline],
            telling: CountingReplicas,
            axis: Some("Hits at the client's router (share of demand)"),
        },
    }

    FirstLookupHitRatio {
        name: "first_lookup_hit_ratio",
        label: "Hits per first look-up",
        meaning: "`lookup_hit_ratio` without the look-ups of a random walk that has come back.",
        sources: &[Source {
            tables: &[Summary, Objects],
            formula: AnySolver(|row| share(row.lookups.hits, row.first_lookups())),
            weight: PerObject(|row| row.first_lookups()),
        }],
        shown: Shown::IN_FILES_ONLY,
    }

    Hops {
        name: "hops",
        label: "Hops",
        meaning: "Links from the client's router to whoever answered, for a delivered chunk.",
        sources: &[Source {
            tables: &[Summary, Routers, Objects, RouterObjects, Time, Clients, RouterTime],
            formula: AnySolver(|row| ratio(row.demand.hops, row.delivered_chunks())),
            weight: PerObject(|row| row.delivered_chunks()),
        }],
        shown: Shown {
            error: Percentage,
            listed: Defined,
            views: &[MinorHeadline, RouterColumn],
            telling: NonZero,
            axis: Some("Distance to the answer (hops)"),
        },
    }

    DelayMs {
        name: "delay_ms",
        label: "Delay (ms)",
        meaning: "Round-trip time of a delivered chunk, in milliseconds.",
        sources: &[Source {
            tables: &[Summary, Routers, Objects, RouterObjects, Time, Clients, RouterTime],
            formula: AnySolver(|row| 1e3 * ratio(row.demand.delay, row.delivered_chunks())),
            weight: PerObject(|row| row.delivered_chunks()),
        }],
        shown: Shown {
            error: Percentage,
            listed: Defined,
            views: &[Headline, RouterColumn, ObjectChart, TimeChart],
            telling: NonZero,
            axis: Some("Delay (ms)"),
        },
    }

    Effort {
        name: "effort",
        label: "Effort",
        meaning: "Hops travelled / hops to the nearest repository; left out where that repository is 0 hops away.",
        sources: &[Source {
            tables: &[Summary, Routers, Objects, RouterObjects, Time, Clients],
            formula: AnySolver(|row| ratio(row.demand.effort, row.demand.effort_chunks)),
            weight: PerObject(|row| row.demand.effort_chunks),
        }],
        shown: Shown {
            error: Difference,
            listed: Defined,
            views: &[MinorRouterColumn],
            telling: Never,
            axis: Some("Effort (share of the hops to the repository)"),
        },
    }

    Availability {
        name: "availability",
        label: "Availability",
        meaning: "Share of demand that is delivered.",
        sources: &[Source {
            tables: &[Summary, Routers, Objects, RouterObjects, Time, Clients, RouterTime],
            formula: AnySolver(|row| share(row.delivered_chunks(), row.demand.chunks)),
            weight: PerObject(|row| row.demand.chunks),
        }],
        shown: Shown {
            error: Difference,
            listed: Defined,
            views: &[Headline, ExtraRouterColumn, ObjectChart, TimeChart],
            telling: BelowOne,
            axis: Some("Availability (share of demand)"),
        },
    }

    ThroughputMbps {
        name: "throughput_mbps",
        label: "Throughput (Mbit/s)",
        meaning: "Data delivered to clients, or sent over a link, in Mbit/s.",
        sources: &[
            Source {
                tables: &[Summary, Routers, Time, Clients, RouterTime],
                formula: AnySolver(|row| row.mbps(row.delivered_bytes())),
                weight: Equal,
            },
            Source {
                tables: &[Objects, RouterObjects],
                formula: AnySolver(|row| row.mbps(row.delivered_bytes() / row.objects)),
                weight: Equal,
            },
            Source {
                tables: &[Links],
                formula: AnySolver(|row| row.mbps(row.traffic.data_bytes)),
                weight: Equal,
            },
        ],
        shown: Shown {
            error: Percentage,
            listed: Defined,
            views: &[ObjectChart, TimeChart],
            telling: NonZero,
            axis: Some("Throughput (Mbit/s)"),
        },
    }

    AggregatedRatio {
        name: "aggregated_ratio",
        label: "Aggregated share of look-ups",
        meaning: "Share of look-ups that missed and joined a pending Interest or a fetch under way.",
        sources: &[Source {
            tables: &[Summary, Routers, Objects, Time, RouterTime],
            formula: AnySolver(|row| share(row.lookups.aggregated, row.lookups.lookups)),
            weight: PerObject(|row| row.lookups.lookups),
        }],
        shown: Shown {
            error: Difference,
            listed: NonZero,
            views: &[Headline],
            telling: NonZero,
            axis: Some("Aggregated (share of look-ups)"),
        },
    }

    Copies {
        name: "copies",
        label: "Copies",
        meaning: "Mean number of caches that hold an object.",
        sources: &[Source {
            tables: &[Summary, Objects, RouterObjects],
            formula: AnySolver(|row| ratio(row.copies, row.objects)),
            weight: Equal,
        }],
        shown: Shown {
            error: Percentage,
            listed: CountingReplicas,
            views: &[ObjectChart],
            telling: NonZero,
            axis: Some("Copies (caches per object)"),
        },
    }

    Interests {
        name: "interests",
        label: "Interests sent",
        meaning: "Link crossings by Interests, one per chunk, lost ones included.",
        sources: &[Source {
            tables: &[Summary, Links, Time],
            formula: AnySolver(|row| row.traffic.interests),
            weight: Equal,
        }],
        shown: Shown::IN_FILES_ONLY,
    }

    Data {
        name: "data",
        label: "Data packets sent",
        meaning: "Link crossings by Data, one per chunk, lost ones included.",
        sources: &[Source {
            tables: &[Summary, Links, Time],
            formula: AnySolver(|row| row.traffic.data),
            weight: Equal,
        }],
        shown: Shown::IN_FILES_ONLY,
    }

    Requests {
        name: "requests",
        label: "Requests",
        meaning: "Object requests made by clients.",
        sources: &[Source {
            tables: &[Summary, Routers, Objects, RouterObjects, Time, Clients, RouterTime],
            formula: AnySolver(|row| row.demand.requests),
            weight: Equal,
        }],
        shown: Shown::IN_FILES_ONLY,
    }

    Lookups {
        name: "lookups",
        label: "Look-ups",
        meaning: "Look-ups in caches, one per chunk.",
        sources: &[Source {
            tables: &[Summary, Routers, Objects, RouterObjects, RouterTime],
            formula: AnySolver(|row| row.lookups.lookups.max(0.0)),
            weight: Equal,
        }],
        shown: Shown::IN_FILES_ONLY,
    }

    DurationS {
        name: "duration_s",
        label: "Duration (s)",
        meaning: "The length of the measured period, in seconds.",
        sources: &[Source {
            tables: &[Summary, Time],
            formula: AnySolver(|row| row.seconds),
            weight: Equal,
        }],
        shown: Shown::IN_FILES_ONLY,
    }

    DownloadTimeMs {
        name: "download_time_ms",
        label: "Download time (ms)",
        meaning: "Packet engine: from a request to the last chunk of an object that arrives whole.",
        sources: &[Source {
            tables: &[Summary, Routers, Objects, RouterObjects, Time, Clients, RouterTime],
            formula: PacketEngine(|row, _| 1e3 * ratio(row.demand.download_time, row.demand.downloads)),
            weight: PerObject(|row| row.demand.downloads),
        }],
        shown: Shown {
            error: Percentage,
            listed: Defined,
            views: &[Headline],
            telling: NonZero,
            axis: Some("Download time (ms)"),
        },
    }

    DelayP50Ms {
        name: "delay_p50_ms",
        label: "Median delay (ms)",
        meaning: "In a simulation: the median of `delay_ms` over delivered chunks, to within 1.6%.",
        sources: &[Source {
            tables: &[Summary, Time],
            formula: Engine(|_, delays| delays.percentile_ms(0.5)),
            weight: Equal,
        }],
        shown: Shown { error: Percentage, listed: Defined, views: &[], telling: Never, axis: None },
    }

    DelayP95Ms {
        name: "delay_p95_ms",
        label: "Delay, 95th percentile (ms)",
        meaning: "In a simulation: the 95th percentile of `delay_ms`.",
        sources: &[Source {
            tables: &[Summary, Time],
            formula: Engine(|_, delays| delays.percentile_ms(0.95)),
            weight: Equal,
        }],
        shown: Shown { error: Percentage, listed: Defined, views: &[], telling: Never, axis: None },
    }

    DelayP99Ms {
        name: "delay_p99_ms",
        label: "Delay, 99th percentile (ms)",
        meaning: "In a simulation: the 99th percentile of `delay_ms`.",
        sources: &[Source {
            tables: &[Summary, Time],
            formula: Engine(|_, delays| delays.percentile_ms(0.99)),
            weight: Equal,
        }],
        shown: Shown { error: Percentage, listed: Defined, views: &[], telling: Never, axis: None },
    }

    LinkUtilisation {
        name: "link_utilisation",
        label: "Link utilisation",
        meaning: "Packet engine: share of the time that a link is sending. For the network: the busiest link's.",
        sources: &[
            Source {
                tables: &[Summary, Time],
                formula: PacketEngine(|row, packets| (packets.most_busy_seconds() / row.seconds).clamp(0.0, 1.0)),
                weight: Equal,
            },
            Source {
                tables: &[Links],
                formula: PacketEngine(|row, packets| share(packets.busy_seconds[row.index], row.seconds)),
                weight: Equal,
            },
        ],
        shown: Shown {
            error: Percentage,
            listed: NonZero,
            views: &[TimeChart],
            telling: NonZero,
            axis: Some("Busiest link (share of the time)"),
        },
    }

    PitOccupancy {
        name: "pit_occupancy",
        label: "PIT occupancy (entries)",
        meaning: "Packet engine: mean entries in a router's PIT. For the network: the mean over routers.",
        sources: &[
            Source {
                tables: &[Summary, Time],
                formula: PacketEngine(|row, packets| packets.mean_pit_entries(row.seconds)),
                weight: Equal,
            },
            Source {
                tables: &[Routers, RouterTime],
                formula: PacketEngine(|row, packets| ratio(packets.pit_seconds[row.index], row.seconds)),
                weight: Equal,
            },
        ],
        shown: Shown {
            error: Percentage,
            listed: Defined,
            views: &[TimeChart],
            telling: NonZero,
            axis: Some("PIT occupancy (entries per router)"),
        },
    }

    Retransmissions {
        name: "retransmissions",
        label: "Retransmissions",
        meaning: "Packet engine: Interests that clients sent again after a time-out.",
        sources: &[Source {
            tables: &[Summary, Time],
            formula: PacketEngine(|_, packets| packets.retransmissions),
            weight: Equal,
        }],
        shown: Shown::IF_ANY,
    }

    DropsLoss {
        name: "drops_loss",
        label: "Drops by loss",
        meaning: "Packet engine: packets lost at random on a link.",
        sources: &[
            Source {
                tables: &[Summary, Time],
                formula: PacketEngine(|_, packets| packets.drops[Loss::Random as usize]),
                weight: Equal,
            },
            Source {
                tables: &[Links],
                formula: PacketEngine(|row, packets| packets.link_drops[row.index][Loss::Random as usize]),
                weight: Equal,
            },
        ],
        shown: Shown::IF_ANY,
    }

    DropsQueue {
        name: "drops_queue",
        label: "Drops at full queues",
        meaning: "Packet engine: packets that found a link's queue full. They are all Data unless `packet.shared_queue` is on.",
        sources: &[
            Source {
                tables: &[Summary, Time],
                formula: PacketEngine(|_, packets| packets.drops[Loss::Queue as usize]),
                weight: Equal,
            },
            Source {
                tables: &[Links],
                formula: PacketEngine(|row, packets| packets.link_drops[row.index][Loss::Queue as usize]),
                weight: Equal,
            },
        ],
        shown: Shown::IF_ANY,
    }

    DropsLinkDown {
        name: "drops_link_down",
        label: "Drops on failed links",
        meaning: "Packet engine: packets on, or sent to, a link that had failed.",
        sources: &[
            Source {
                tables: &[Summary, Time],
                formula: PacketEngine(|_, packets| packets.drops[Loss::LinkDown as usize]),
                weight: Equal,
            },
            Source {
                tables: &[Links],
                formula: PacketEngine(|row, packets| packets.link_drops[row.index][Loss::LinkDown as usize]),
                weight: Equal,
            },
        ],
        shown: Shown::IF_ANY,
    }

    DropsPitFull {
        name: "drops_pit_full",
        label: "Drops at full PITs",
        meaning: "Packet engine: Interests that found a PIT full.",
        sources: &[Source {
            tables: &[Summary, Time],
            formula: PacketEngine(|_, packets| packets.drops[Loss::PitFull as usize]),
            weight: Equal,
        }],
        shown: Shown::IF_ANY,
    }

    DropsNoRoute {
        name: "drops_no_route",
        label: "Drops with no route",
        meaning: "Packet engine: Interests with nowhere to go.",
        sources: &[Source {
            tables: &[Summary, Time],
            formula: PacketEngine(|_, packets| packets.drops[Loss::NoRoute as usize]),
            weight: Equal,
        }],
        shown: Shown::IF_ANY,
    }

    DropsLoop {
        name: "drops_loop",
        label: "Drops of loops",
        meaning: "Packet engine: Interests that a router had seen before.",
        sources: &[Source {
            tables: &[Summary, Time],
            formula: PacketEngine(|_, packets| packets.drops[Loss::Loop as usize]),
            weight: Equal,
        }],
        shown: Shown::IF_ANY,
    }

    DropsUnsolicited {
        name: "drops_unsolicited",
        label: "Drops of unsolicited Data",
        meaning: "Packet engine: Data that nobody was waiting for, such as a second copy.",
        sources: &[Source {
            tables: &[Summary, Time],
            formula: PacketEngine(|_, packets| packets.drops[Loss::Unsolicited as usize]),
            weight: Equal,
        }],
        shown: Shown::IF_ANY,
    }

    PitExpiries {
        name: "pit_expiries",
        label: "PIT expiries",
        meaning: "Packet engine: PIT entries that reached the end of their lifetime.",
        sources: &[Source {
            tables: &[Summary, Time],
            formula: PacketEngine(|_, packets| packets.drops[Loss::Expired as usize]),
            weight: Equal,
        }],
        shown: Shown::IF_ANY,
    }

    CharacteristicTimeS {
        name: "characteristic_time_s",
        label: "Characteristic time (s)",
        meaning: "In a model: how long a cache keeps an object that nothing renews, in seconds.",
        sources: &[Source { tables: &[Routers], formula: SetBySolver, weight: Equal }],
        shown: Shown::IN_FILES_ONLY,
    }

    ProportionalShare {
        name: "proportional_share",
        label: "Copies in proportion to popularity",
        meaning: "The copies that an object would have if all places were shared in proportion to popularity.",
        sources: &[Source { tables: &[Objects], formula: SetBySolver, weight: Equal }],
        shown: Shown::IN_FILES_ONLY,
    }

    FairnessIndex {
        name: "fairness_index",
        label: "Fairness index",
        meaning: "Jain's index of `copies` / `proportional_share` over objects: 1 if they are in proportion.",
        sources: &[Source { tables: &[Summary], formula: SetBySolver, weight: Equal }],
        shown: Shown {
            error: Difference,
            listed: Defined,
            views: &[Headline],
            telling: NonZero,
            axis: Some("Fairness (Jain's index)"),
        },
    }

    ObservedHitRatio {
        name: "observed_hit_ratio",
        label: "Hit ratio in the log",
        meaning: "The `hit_ratio` that a replayed log itself shows. It never feeds the simulation.",
        sources: &[Source { tables: &[Summary, Routers], formula: SetBySolver, weight: Equal }],
        shown: Shown {
            error: Difference,
            listed: Defined,
            views: &[Headline, ObservedRouterColumn],
            telling: NonZero,
            axis: None,
        },
    }

    ObservedByteHitRatio {
        name: "observed_byte_hit_ratio",
        label: "Byte hit ratio in the log",
        meaning: "The `byte_hit_ratio` that a replayed log itself shows.",
        sources: &[Source { tables: &[Summary, Routers], formula: SetBySolver, weight: Equal }],
        shown: Shown {
            error: Difference,
            listed: Defined,
            views: &[ObservedRouterColumn],
            telling: Never,
            axis: None,
        },
    }

    CumulativeHitRatio {
        name: "cumulative_hit_ratio",
        label: "Hit ratio since the start",
        meaning: "In the table over time: `hit_ratio` from the start of the measured period to the end of the row (Ong et al.'s).",
        sources: &[Source {
            tables: &[Time],
            formula: AnySolver(|row| row.cumulative_hit_ratio),
            weight: Equal,
        }],
        shown: Shown { axis: Some("Hit ratio since the start"), ..Shown::IN_FILES_ONLY },
    }

    Suppressed {
        name: "suppressed",
        label: "Suppressed Interests",
        meaning: "Packet engine: Interests that a router with records held back, because their name was pending.",
        sources: &[Source {
            tables: &[Summary, Time],
            formula: PacketEngine(|_, packets| packets.suppressed),
            weight: Equal,
        }],
        shown: Shown::IF_ANY,
    }

    Nacks {
        name: "nacks",
        label: "Nacks",
        meaning: "Packet engine: Nacks that routers sent, to neighbours and to clients.",
        sources: &[Source {
            tables: &[Summary, Time],
            formula: PacketEngine(|_, packets| packets.nacks),
            weight: Equal,
        }],
        shown: Shown::IF_ANY,
    }

    CongestionMarks {
        name: "congestion_marks",
        label: "Congestion marks",
        meaning: "Packet engine: Data that reached a client with a congestion mark.",
        sources: &[Source {
            tables: &[Summary, Time],
            formula: PacketEngine(|_, packets| packets.marks),
            weight: Equal,
        }],
        shown: Shown::IF_ANY,
    }

    OriginMbps {
        name: "origin_mbps",
        label: "Origin traffic (Mbit/s)",
        meaning: "The demand that no cache answered, in Mbit/s.",
        sources: &[Source {
            tables: &[Summary, Time],
            formula: AnySolver(|row| row.mbps(row.demand.bytes - row.demand.hit_bytes)),
            weight: Equal,
        }],
        shown: Shown { axis: Some("Traffic from the origin (Mbit/s)"), ..Shown::IN_FILES_ONLY },
    }

    Cost {
        name: "cost",
        label: "Cost",
        meaning: "With `[prices]`: the cost of storage, sites and traffic in `prices.period`.",
        sources: &[Source { tables: &[Summary], formula: SetBySolver, weight: Equal }],
        shown: Shown {
            error: Percentage,
            listed: Defined,
            views: &[Headline],
            telling: Defined,
            axis: Some("Cost in a period"),
        },
    }

    StorageCost {
        name: "storage_cost",
        label: "Cost of storage",
        meaning: "The part of `cost` that is for storage and sites.",
        sources: &[Source { tables: &[Summary], formula: SetBySolver, weight: Equal }],
        shown: Shown { listed: Defined, ..Shown::IN_FILES_ONLY },
    }

    TrafficCost {
        name: "traffic_cost",
        label: "Cost of traffic",
        meaning: "The part of `cost` that is for traffic on links and from repositories.",
        sources: &[Source { tables: &[Summary], formula: SetBySolver, weight: Equal }],
        shown: Shown { listed: Defined, ..Shown::IN_FILES_ONLY },
    }

    HitRatioBound {
        name: "hit_ratio_bound",
        label: "Bound on the hit ratio",
        meaning: "With `output.bound`: a `hit_ratio` that no policy can exceed in this cache.",
        sources: &[Source { tables: &[Summary], formula: SetBySolver, weight: Equal }],
        shown: Shown {
            error: Difference,
            listed: Defined,
            views: &[Headline],
            telling: Defined,
            axis: Some("Bound on the hit ratio"),
        },
    }

    ByteHitRatioBound {
        name: "byte_hit_ratio_bound",
        label: "Bound on the byte hit ratio",
        meaning: "With `output.bound`: a `byte_hit_ratio` that no policy can exceed in this cache.",
        sources: &[Source { tables: &[Summary], formula: SetBySolver, weight: Equal }],
        shown: Shown { error: Difference, listed: Defined, ..Shown::IN_FILES_ONLY },
    }
    Evictions {
        name: "evictions",
        label: "Evictions",
        meaning: "In a simulation: copies that left a cache to make room. In the packet engine, each chunk is a copy.",
        sources: &[Source {
            tables: &[Summary, Routers, Time, RouterTime],
            formula: Engine(|row, _| row.lookups.evictions),
            weight: Equal,
        }],
        shown: Shown::IN_FILES_ONLY,
    }
}

impl Loss {
    /// The metric that counts this kind of loss. The log of events calls the loss by that metric's
    /// name.
    pub fn metric(self) -> Metric {
        match self {
            Self::Random => Metric::DropsLoss,
            Self::Queue => Metric::DropsQueue,
            Self::LinkDown => Metric::DropsLinkDown,
            Self::PitFull => Metric::DropsPitFull,
            Self::NoRoute => Metric::DropsNoRoute,
            Self::Loop => Metric::DropsLoop,
            Self::Unsolicited => Metric::DropsUnsolicited,
            Self::Expired => Metric::PitExpiries,
        }
    }
}
