//! The four tracer files of ndnSIM, with its columns: app-delays, rate, cs and drop. They cover the
//! first replication from its start to the end of the measured period.

use std::collections::BTreeMap;
use std::fmt::{self, Write as _};

use serde::{Deserialize, Serialize};

use super::consumers::Sending;
use super::pit::Downstream;
use super::records::Records;
use super::{Packet, PacketEngine};

use cachenet_base::text::printable;

use cachenet_inputs::network::NONE;
use cachenet_inputs::network::topology::Topology;
use cachenet_metrics::results::TracerFiles;
use cachenet_scenario::check::MAX_TRACER_LINES;

/// NFD gives the first face that is not its own this number.
const FIRST_FACE_ID: usize = 257;
/// The weight of the latest period in a smoothed rate.
const SMOOTHING: f64 = 0.8;
const KILOBYTE: f64 = 1024.0;

/// The rows that the rate tracer prints for each face, in order.
#[rustfmt::skip]
const FACE_ROWS: [&str; 10] = [
    "InInterests", "OutInterests", "InData", "OutData", "InNacks", "OutNacks",
    "InSatisfiedInterests", "InTimedOutInterests", "OutSatisfiedInterests", "OutTimedOutInterests",
];
/// Where each kind of row starts in [`FACE_ROWS`].
const INTEREST_ROWS: usize = 0;
const DATA_ROWS: usize = 2;
const NACK_ROWS: usize = 4;
const IN_RECORD_ROWS: usize = 6;
const OUT_RECORD_ROWS: usize = 8;

/// A face of a router.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(super) enum TracedFace {
    /// With the channel that leaves by it.
    Link(u32),
    /// To the repository that is no hop away.
    Producer,
    /// With the consumer's place among those at the router.
    Consumer(u32),
}

/// Which way a packet crosses a face, as the router sees it.
#[derive(Clone, Copy)]
pub(super) enum Crossing {
    In,
    Out,
}

/// A count of packets in the current period, and their smoothed rate before it.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
struct Meter {
    packets: f64,
    bytes: f64,
    packet_rate: f64,
    kilobyte_rate: f64,
}

impl Meter {
    fn add(&mut self, bytes: f64) {
        self.packets += 1.0;
        self.bytes += bytes;
    }

    /// Ends a `period`, and gives the four columns of numbers for it.
    fn close(&mut self, period: f64) -> String {
        let packets = std::mem::take(&mut self.packets);
        let kilobytes = std::mem::take(&mut self.bytes) / KILOBYTE;
        self.packet_rate = SMOOTHING * packets / period + (1.0 - SMOOTHING) * self.packet_rate;
        self.kilobyte_rate =
            SMOOTHING * kilobytes / period + (1.0 - SMOOTHING) * self.kilobyte_rate;
        [self.packet_rate, self.kilobyte_rate, packets, kilobytes]
            .map(|value| Decimal(value).to_string())
            .join("\t")
    }
}

/// Shows a number with at most nine decimals.
struct Decimal(f64);

impl fmt::Display for Decimal {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        write!(out, "{}", (self.0 * 1e9).round() / 1e9)
    }
}

#[derive(Default, Serialize, Deserialize)]
struct Node {
    /// The router's name, without anything that would split a column.
    name: String,
    /// The number for its next face that is no link to a router.
    next_face_number: usize,
    /// The faces that have carried a packet, each with its number and its [`FACE_ROWS`].
    faces: BTreeMap<TracedFace, (usize, [Meter; FACE_ROWS.len()])>,
    /// The entries that were satisfied, and those that were not.
    entries: [Meter; 2],
    hits: u64,
    misses: u64,
    drops: Meter,
}

impl Node {
    /// Numbers the links to routers in the topology's order, and all other faces as they are first
    /// used.
    fn meters(&mut self, face: TracedFace, router: u32, topology: &Topology) -> &mut [Meter] {
        let mut number = || {
            let link = topology
                .faces(router)
                .iter()
                .position(|own| TracedFace::Link(own.channel) == face);
            link.map(|link| FIRST_FACE_ID + link).unwrap_or_else(|| {
                self.next_face_number += 1;
                self.next_face_number - 1
            })
        };

        &mut self
            .faces
            .entry(face)
            .or_insert_with(|| (number(), Default::default()))
            .1
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Tracers {
    period: f64,
    closed_periods: u64,
    nodes: Vec<Node>,
    files: TracerFiles,
    lines: usize,
    /// The time at which the files reached [`MAX_TRACER_LINES`].
    cut_at: Option<f64>,
}

impl Tracers {
    pub fn new(topology: &Topology, period: f64) -> Self {
        let node = |router: u32| Node {
            name: printable(&topology.name(router).replace(
                |letter: char| letter.is_whitespace() || "\"'#".contains(letter),
                "_",
            )),
            next_face_number: FIRST_FACE_ID + topology.faces(router).len(),
            ..Node::default()
        };
        let header = |columns: &str| columns.replace(' ', "\t") + "\n";
        Self {
            period,
            closed_periods: 0,
            nodes: (0..topology.len() as u32).map(node).collect(),
            files: TracerFiles::new(
                header("Time Node AppId SeqNo Type DelayS DelayUS RetxCount HopCount"),
                header("Time Node FaceId FaceDescr Type Packets Kilobytes PacketRaw KilobytesRaw"),
                header("Time Node Type Packets"),
                header("Time Node Interface Type Packets Kilobytes PacketsRaw KilobytesRaw"),
            ),
            lines: 0,
            cut_at: None,
        }
    }

    /// Prints the periods that have ended by `now`, and gives whether there is room for more. What
    /// happens at the very end of a period belongs to the next.
    fn advance(&mut self, now: f64) -> bool {
        while self.cut_at.is_none() {
            let end = (self.closed_periods + 1) as f64 * self.period;
            if self.lines >= MAX_TRACER_LINES {
                self.cut_at = Some(now.min(end));
            } else if end > now + 1e-9 {
                return true;
            } else {
                self.close_period(Decimal(end));
            }
        }
        false
    }

    fn close_period(&mut self, time: Decimal) {
        let TracerFiles { rate, cs, drop, .. } = &mut self.files;
        for node in &mut self.nodes {
            let start = format!("{time}\t{}", node.name);
            for (face, (number, meters)) in &mut node.faces {
                let description = match face {
                    TracedFace::Link(channel) => {
                        let octets = (channel + 1)
                            .to_be_bytes()
                            .map(|octet| format!("{octet:02x}"));
                        format!("netdev://[00:00:{}]", octets.join(":"))
                    }
                    _ => "appFace://".to_owned(),
                };
                for (row, meter) in FACE_ROWS.iter().zip(meters) {
                    _ = writeln!(
                        rate,
                        "{start}\t{number}\t{description}\t{row}\t{}",
                        meter.close(self.period)
                    );
                }
            }
            for (row, meter) in ["SatisfiedInterests", "TimedOutInterests"]
                .iter()
                .zip(&mut node.entries)
            {
                _ = writeln!(
                    rate,
                    "{start}\t-1\tall\t{row}\t{}",
                    meter.close(self.period)
                );
            }
            _ = writeln!(cs, "{start}\tCacheHits\t{}", std::mem::take(&mut node.hits));
            _ = writeln!(
                cs,
                "{start}\tCacheMisses\t{}",
                std::mem::take(&mut node.misses)
            );
            _ = writeln!(
                drop,
                "{start}\tcombined\tDrop\t{}",
                node.drops.close(self.period)
            );
            self.lines += FACE_ROWS.len() * node.faces.len() + 5;
        }
        self.closed_periods += 1;
    }

    /// The files up to the time `end`, and a warning if they stop short of it.
    pub fn finish(mut self, end: f64) -> (TracerFiles, Option<String>) {
        self.advance(end);
        let warning = self.cut_at.map(|time| {
            format!("the tracer files reached their limit of 2e6 lines, and stop at {} s; shorten the run, or lengthen output.tracers", Decimal(time))
        });
        (self.files, warning)
    }
}

impl<const LOSSLESS: bool> PacketEngine<'_, LOSSLESS> {
    #[inline(always)]
    fn is_tracing(&self) -> bool {
        !LOSSLESS && self.tracers.is_some()
    }

    /// The counts of the current period at `router`, if they are kept.
    #[inline(always)]
    fn traced_node(&mut self, router: u32) -> Option<&mut Node> {
        let tracers = self
            .tracers
            .as_deref_mut()
            .filter(|_| !LOSSLESS && router != NONE)?;
        tracers
            .advance(self.now)
            .then(|| &mut tracers.nodes[router as usize])
    }

    #[cold]
    fn add_to_face(&mut self, router: u32, face: TracedFace, row: usize, bytes: f64) {
        let topology = &self.scenario.topology;
        if let Some(node) = self.traced_node(router) {
            node.meters(face, router, topology)[row].add(bytes);
        }
    }

    /// The face that a downstream is, unless it is a client that no longer waits.
    fn traced_face(&self, face: Downstream) -> Option<TracedFace> {
        match face.fetch {
            0 => Some(TracedFace::Link(face.index)),
            _ => self
                .clients
                .still_waits(face)
                .then(|| TracedFace::Consumer(self.consumers.application_of(face.index))),
        }
    }

    #[inline(always)]
    pub(super) fn trace(
        &mut self,
        router: u32,
        face: TracedFace,
        crossing: Crossing,
        packet: &Packet,
    ) {
        if self.is_tracing() {
            let rows = match (packet.is_data, packet.nack) {
                (true, _) => DATA_ROWS,
                (false, Some(_)) => NACK_ROWS,
                (false, None) => INTEREST_ROWS,
            };
            let bytes = packet.network_bytes(&self.settings.ndn.links.headers);
            self.add_to_face(router, face, rows + crossing as usize, bytes);
        }
    }

    #[inline(always)]
    pub(super) fn trace_downstream(
        &mut self,
        router: u32,
        face: Downstream,
        crossing: Crossing,
        packet: &Packet,
    ) {
        if self.is_tracing()
            && let Some(face) = self.traced_face(face)
        {
            self.trace(router, face, crossing, packet);
        }
    }

    /// Counts an `interest` from `face` that the repository at `router` answers at once.
    pub(super) fn trace_local_answer(&mut self, router: u32, face: Downstream, interest: &Packet) {
        if !self.is_tracing() {
            return;
        }
        self.trace(router, TracedFace::Producer, Crossing::Out, interest);
        self.trace(
            router,
            TracedFace::Producer,
            Crossing::In,
            &Packet {
                is_data: true,
                ..*interest
            },
        );
        self.add_to_face(router, TracedFace::Producer, OUT_RECORD_ROWS, 0.0);
        if let Some(face) = self.traced_face(face) {
            self.add_to_face(router, face, IN_RECORD_ROWS, 0.0);
        }
        self.trace_end_of_entry(router, &Records::default(), true);
    }

    #[inline(always)]
    pub(super) fn trace_end_of_entry(
        &mut self,
        router: u32,
        records: &Records,
        is_satisfied: bool,
    ) {
        let outcome = usize::from(!is_satisfied);
        let Some(node) = self.traced_node(router) else {
            return;
        };
        node.entries[outcome].add(0.0);
        for record in records.downstreams() {
            if let Some(face) = self.traced_face(record.face) {
                self.add_to_face(router, face, IN_RECORD_ROWS + outcome, 0.0);
            }
        }
        for record in &records.upstreams {
            self.add_to_face(
                router,
                TracedFace::Link(record.channel),
                OUT_RECORD_ROWS + outcome,
                0.0,
            );
        }
    }

    #[inline(always)]
    pub(super) fn trace_lookup(&mut self, router: u32, is_hit: bool) {
        match self.traced_node(router) {
            Some(node) if is_hit => {
                node.hits += 1;
                node.entries[0].add(0.0);
            }
            Some(node) => node.misses += 1,
            None => {}
        }
    }

    /// Counts a `packet` that found a queue of `router` full.
    pub(super) fn trace_drop(&mut self, router: u32, packet: &Packet) {
        let headers = &self.settings.ndn.links.headers;
        if let Some(node) = self.traced_node(router) {
            node.drops.add(packet.wire_bytes(headers));
        }
    }

    /// Prints the two delays of `data`, which ends the `fetch` that was `first_sent` at that time.
    pub(super) fn trace_delivery(
        &mut self,
        router: u32,
        fetch: u32,
        sending: Sending,
        first_sent: f64,
        data: &Packet,
    ) {
        let Some(tracers) = self.tracers.as_deref_mut() else {
            return;
        };
        if !tracers.advance(self.now) {
            return;
        }
        let node = &tracers.nodes[router as usize].name;
        let start = format!(
            "{}\t{node}\t{}\t{}",
            Decimal(self.now),
            self.consumers.application_of(fetch),
            sending.number
        );
        for (row, sent, sends) in [
            ("LastDelay", sending.last_sent, 1),
            ("FullDelay", first_sent, sending.sends),
        ] {
            let nanoseconds = ((self.now - sent) * 1e9).round();
            let delays = format!("{}\t{}", nanoseconds / 1e9, nanoseconds / 1e3);
            _ = writeln!(
                tracers.files.app_delays,
                "{start}\t{row}\t{delays}\t{sends}\t{}",
                data.hops
            );
        }
        tracers.lines += 2;
    }
}
