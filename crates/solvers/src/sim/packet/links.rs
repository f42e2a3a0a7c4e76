//! Packets on links. Each channel is a FIFO queue, a transmitter and a fixed delay, so its packets
//! arrive in order. So do those of all channels with one delay and no limit on bandwidth. Each such
//! *lane* needs one place in the calendar, and a lone lane needs no calendar.

use std::cmp::Reverse;
use std::collections::binary_heap::PeekMut;
use std::collections::{BinaryHeap, VecDeque};

use serde::{Deserialize, Serialize};

use super::wire::{Packet, extra_name_bytes};
use cachenet_base::random::{Rng, chance};
use cachenet_base::sorting::Arrange;
use cachenet_inputs::network::Network;
use cachenet_inputs::network::routes::Tree;
use cachenet_inputs::network::topology::Properties;
use cachenet_inputs::workload::sizes::{GEOMETRIC_BOUND, Sizes};
use cachenet_metrics::packets::Loss;
use cachenet_scenario::ndn::{Headers, LinkSettings, Marking};
use cachenet_scenario::packet::PacketSettings;

/// The bits of a time, which order like it, and then a packet's number in the order of sending.
type Due = u128;

#[derive(Serialize, Deserialize)]
struct Channel {
    properties: Properties,
    receiver: u32,
    /// How many failures the channel is under.
    failures: u32,
    lane: u32,
    /// The packets that may wait behind the one being sent.
    queue: usize,
    /// When each packet that has a place in the queue, or is being sent, will have left.
    leaving: VecDeque<f64>,
    /// When the transmitter will have sent all that it has accepted.
    free: f64,
    /// The bytes of payload, and all other bytes, accepted and not yet reported as sent.
    payload: f64,
    headers: f64,
    /// When the next congestion mark is due, if the queue is above the threshold for marks.
    next_mark: Option<f64>,
    /// The marks since the queue rose above that threshold.
    marks: u32,
}

impl Channel {
    /// The bytes of payload, and the other bytes, that still wait to be sent. They are taken to be in
    /// the same proportion as all that have not been reported.
    fn unsent_bytes(&self, now: f64) -> (f64, f64) {
        if self.free <= now {
            return (0.0, 0.0);
        }
        let unsent = (self.free - now) * self.properties.bandwidth / 8.0;
        let headers = if self.headers > 0.0 {
            unsent * self.headers / (self.payload + self.headers)
        } else {
            0.0
        };
        (unsent - headers, headers)
    }

    /// Whether a packet that is sent `now` gets a congestion mark. The rule is CoDel's, as in Schneider
    /// et al., "A Practical Congestion Control Scheme for Named Data Networking".
    fn is_mark_due(&mut self, marking: Marking, now: f64) -> bool {
        let waiting_seconds = self
            .leaving
            .front()
            .map_or(0.0, |first_left| self.free - first_left);
        if waiting_seconds * self.properties.bandwidth / 8.0 <= marking.threshold {
            self.next_mark = None;
            self.marks = 0;
            return false;
        }
        let due = self.next_mark.get_or_insert(now + marking.interval);
        if now < *due {
            return false;
        }
        self.marks = self.marks.saturating_add(1);
        *due += marking.interval / (f64::from(self.marks) + 1.0).sqrt();
        true
    }
}

#[derive(Serialize, Deserialize)]
pub(super) struct Links {
    channels: Vec<Channel>,
    /// The packets in transit in each lane, with their channels.
    lanes: Vec<VecDeque<(Due, u32, Box<Packet>)>>,
    calendar: BinaryHeap<Reverse<(Due, u32)>>,
    sent: u64,
    #[cfg(test)]
    pub arrived: u64,
    settings: LinkSettings,
    /// Whether any packet has bytes besides its payload.
    has_headers: bool,
    rng: Rng,
}

impl Links {
    pub fn new(
        network: &Network,
        settings: &PacketSettings,
        ignores_bandwidth: bool,
        rng: Rng,
    ) -> Self {
        let last_link = |index: usize| {
            network
                .repositories
                .get((index / 2).checked_sub(network.topology.links.len())?)
        };
        let is_real =
            |index: usize| last_link(index).is_none_or(|repository| repository.link.is_some());
        let mut lanes = indexmap::IndexSet::new();
        let channel = |(index, (properties, receiver)): (usize, (Properties, u32))| Channel {
            properties,
            receiver,
            failures: 0,
            lane: if is_real(index) {
                lanes
                    .insert_full((
                        properties.delay.to_bits(),
                        properties.bandwidth.is_finite().then_some(index),
                    ))
                    .0 as u32
            } else {
                0
            },
            queue: properties
                .queue
                .map_or(settings.queue as usize, |queue| queue as usize),
            leaving: VecDeque::new(),
            free: 0.0,
            payload: 0.0,
            headers: 0.0,
            next_mark: None,
            marks: 0,
        };
        let channels = network
            .channel_properties()
            .into_iter()
            .map(|own| {
                if ignores_bandwidth {
                    Properties {
                        bandwidth: f64::INFINITY,
                        ..own
                    }
                } else {
                    own
                }
            })
            .zip(network.receivers())
            .enumerate()
            .map(channel)
            .collect();
        Self {
            channels,
            lanes: vec![VecDeque::new(); lanes.len()],
            calendar: BinaryHeap::new(),
            sent: 0,
            #[cfg(test)]
            arrived: 0,
            settings: settings.ndn.links,
            has_headers: settings.ndn.links.headers != Headers::default(),
            rng,
        }
    }

    /// The router at the far end of `channel`, or [`NONE`](cachenet_inputs::network::NONE) for a repository.
    #[inline(always)]
    pub fn receiver(&self, channel: u32) -> u32 {
        self.channels[channel as usize].receiver
    }

    /// Puts a packet on a channel. Unless the settings say otherwise, an Interest takes no time to send and no place in the queue,
    /// but waits its turn. A packet that is lost at random has used the link.
    #[inline(always)]
    pub fn send<const DATA: bool, const LOSSLESS: bool>(
        &mut self,
        index: u32,
        mut packet: Box<Packet>,
        now: f64,
    ) -> Result<(), (Loss, Box<Packet>)> {
        let channel = &mut self.channels[index as usize];
        if !LOSSLESS && channel.failures > 0 {
            return Err((Loss::LinkDown, packet));
        }
        let Properties {
            delay,
            bandwidth,
            loss,
            ..
        } = channel.properties;
        let mut leaves = now;
        let bytes = if DATA {
            packet.name.bytes as i64 as f64
        } else {
            0.0
        };
        if !LOSSLESS && bandwidth < f64::INFINITY {
            while channel.leaving.pop_front_if(|left| *left <= now).is_some() {}
            if let Some(marking) = self.settings.marking {
                packet.is_marked |= channel.is_mark_due(marking, now);
            }
            let wire_bytes = if self.has_headers {
                packet.wire_bytes(&self.settings.headers)
            } else {
                bytes
            };
            leaves = channel.free.max(now) + 8.0 * wire_bytes / bandwidth;
            if DATA || self.settings.has_shared_queues {
                if channel.leaving.len() > channel.queue {
                    return Err((Loss::Queue, packet));
                }
                channel.leaving.push_back(leaves);
            }
            channel.free = leaves;
            channel.headers += wire_bytes - bytes;
        }
        if DATA {
            channel.payload += bytes;
        }
        if !LOSSLESS && loss > 0.0 && chance(&mut self.rng, loss) {
            return Err((Loss::Random, packet));
        }
        self.sent += 1;
        let due = Due::from((leaves + delay).to_bits()) << 64 | Due::from(self.sent);
        let single = self.lanes.len() == 1;
        let lane = &mut self.lanes[channel.lane as usize];
        if lane.is_empty() && !single {
            self.calendar.push(Reverse((due, channel.lane)));
        }
        lane.push_back((due, index, packet));
        Ok(())
    }

    #[inline(always)]
    pub fn next_time(&self) -> f64 {
        let due = match &self.lanes[..] {
            [only] => only.front().map(|(due, ..)| *due),
            _ => self.calendar.peek().map(|next| next.0.0),
        };
        due.map_or(f64::INFINITY, |due| f64::from_bits((due >> 64) as u64))
    }

    /// The packet that arrives next, and its channel. There must be one.
    #[inline(always)]
    pub fn take_next(&mut self) -> (u32, Box<Packet>) {
        #[cfg(test)]
        {
            self.arrived += 1;
        }
        if let [only] = &mut self.lanes[..]
            && let Some((_, index, packet)) = only.pop_front()
        {
            return (index, packet);
        }
        let mut next = self.calendar.peek_mut().expect("a packet is due");
        let lane = &mut self.lanes[next.0.1 as usize];
        let (_, index, packet) = lane
            .pop_front()
            .expect("a lane in the calendar has a packet");
        match lane.front() {
            Some(&(due, ..)) => next.0.0 = due,
            None => _ = PeekMut::pop(next),
        }
        (index, packet)
    }

    pub fn is_up(&self, link: u32) -> bool {
        self.channels[2 * link as usize].failures == 0
    }

    /// Takes a link down, and gives the packets that were on it.
    pub fn fail(&mut self, link: u32, now: f64) -> Vec<(u32, Box<Packet>)> {
        let mut lost = Vec::new();
        for index in [2 * link, 2 * link + 1] {
            let channel = &mut self.channels[index as usize];
            channel.failures += 1;
            let (payload, headers) = channel.unsent_bytes(now);
            channel.payload -= payload;
            channel.headers -= headers;
            channel.free = 0.0;
            channel.leaving.clear();
            let lane = &mut self.lanes[channel.lane as usize];
            lost.extend(
                lane.iter()
                    .filter(|(_, own, _)| *own == index)
                    .map(|(_, _, packet)| (index, packet.clone())),
            );
            lane.retain(|(_, own, _)| *own != index);
        }
        self.calendar = (0..)
            .zip(&self.lanes)
            .filter_map(|(index, lane)| Some(Reverse((lane.front()?.0, index))))
            .collect();
        lost
    }

    pub fn repair(&mut self, link: u32) {
        self.channels[2 * link as usize..][..2]
            .iter_mut()
            .for_each(|channel| channel.failures -= 1);
    }

    /// For each channel, the seconds that it was busy and the bytes of payload that it sent since
    /// this was last asked.
    pub fn take_load(&mut self, now: f64) -> impl Iterator<Item = (f64, f64)> {
        self.channels.iter_mut().map(move |channel| {
            let take_sent = |accepted: &mut f64, unsent: f64| {
                (std::mem::replace(accepted, unsent) - unsent).max(0.0)
            };
            let (unsent_payload, unsent_headers) = channel.unsent_bytes(now);
            let payload = take_sent(&mut channel.payload, unsent_payload);
            let headers = take_sent(&mut channel.headers, unsent_headers);
            (
                8.0 * (payload + headers) / channel.properties.bandwidth,
                payload,
            )
        })
    }

    /// The longest that a round trip over `channel` can take, behind full queues both ways; 0 for
    /// [`NONE`](cachenet_inputs::network::NONE).
    pub fn round_trip(&self, channel: u32, sizes: Sizes) -> f64 {
        let largest = if matches!(sizes, Sizes::GeometricBytes { .. }) {
            GEOMETRIC_BOUND
        } else {
            1.0
        };
        let Some(channel) = self.channels.get(channel as usize) else {
            return 0.0;
        };
        let places = channel.queue as f64 + largest;
        let payload_bits = 8.0 * places * sizes.mean_bytes() / sizes.mean_chunks();
        // Each place is allowed the headers of both an Interest and its Data, with the longest numbers.
        let Headers {
            interest,
            data,
            link_interest,
            link_data,
            has_numbers,
        } = self.settings.headers;
        let numbers = if has_numbers {
            2 * extra_name_bytes(u64::MAX)
        } else {
            0
        };
        let header_bits =
            8.0 * places * (interest + data + link_interest + link_data + f64::from(numbers));
        2.000_001
            * (channel.properties.delay
                + (payload_bits + header_bits) / channel.properties.bandwidth)
    }

    /// The longest that a reply can take to each router, along the routes of `tree`.
    pub fn longest_reply(&self, tree: &Tree, sizes: Sizes) -> Vec<f64> {
        let mut order: Vec<usize> = (0..tree.steps.len()).collect();
        order.arrange_by_key(|&router| tree.steps[router].hops);
        let mut trips = vec![0.0; order.len()];
        for router in order {
            let step = tree.steps[router];
            trips[router] = self.round_trip(step.channel, sizes)
                + trips.get(step.next as usize).unwrap_or(&0.0);
        }
        trips
    }
}
