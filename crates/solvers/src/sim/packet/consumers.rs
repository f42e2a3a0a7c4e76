//! Clients that behave as ndnSIM's consumer applications: with an adaptive time-out, retries that
//! wait for a send slot, and windows that adapt. The clients of one group at one router are one
//! *consumer*. [`clients`](super::clients) has the downloads and fetches that this builds on.

use std::collections::{BTreeSet, VecDeque};
use std::ops::RangeInclusive;

use hashbrown::HashMap;
use serde::{Deserialize, Serialize};

use super::records::HALF_NANOSECOND;
use super::windows::Window;
use super::wire::extra_name_bytes;
use super::{Packet, PacketEngine};
use cachenet_base::random::Purpose;
use cachenet_inputs::workload::Request;
use cachenet_metrics::bins::bin_of;
use cachenet_policies::forwarding::round_trip::{LEAST_TIMEOUT, RoundTripEstimate};
use cachenet_scenario::Scenario;

/// Adaptive time-outs are checked at the multiples of so many seconds.
const CHECK_PERIOD: f64 = 0.05;
/// The longest adaptive time-out, in seconds.
const LONGEST_TIMEOUT: f64 = 200.0;
/// The most times that the time-out doubles before a round trip is measured again.
const MOST_DOUBLINGS: u32 = 6;
/// The group of the consumer by which a router renews its stale copies.
pub(super) const REFRESHES: u16 = u16::MAX;

/// Fetches that have timed out and wait to be sent again: each one's number in its name, and its
/// slot.
type RetrySet = BTreeSet<(u64, u32)>;

/// An Interest whose adaptive time-out is running.
#[derive(Serialize, Deserialize)]
struct Timed {
    sent: f64,
    fetch: u32,
    nonce: u64,
}

#[derive(Default, Serialize, Deserialize)]
struct Consumer {
    /// The place of this one among the consumers at its router.
    application: u32,
    /// The objects that it asks for in turn, if it is sequential.
    sequence: Option<RangeInclusive<u64>>,
    /// How many of its send slots went to retries, and so how far it is behind the demand.
    lag: u64,
    retries: RetrySet,
    estimate: RoundTripEstimate,
    doublings: u32,
    /// The timed Interests, oldest first. An Interest that has been answered stays until it is the oldest.
    timed: VecDeque<Timed>,
}

/// What a consumer keeps for a download.
#[derive(Default, Serialize, Deserialize)]
struct Transfer {
    consumer: u32,
    window: Window,
    /// Whether its retries take the place of the consumer's next requests. Otherwise they take the
    /// next places in its own window.
    retries_replace_requests: bool,
    retries: RetrySet,
}

/// What a consumer keeps for a fetch.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(super) struct Sending {
    consumer: u32,
    download: u32,
    /// The number that its name ends in.
    pub number: u64,
    pub sends: u32,
    pub last_sent: f64,
    /// The nonce of the Interest whose adaptive time-out is running, or 0.
    timed_nonce: u64,
    has_timed_out: bool,
    awaits_slot: bool,
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Consumers {
    all: Vec<Consumer>,
    /// For each router and group, the sequential consumers, and then any other.
    by_origin: HashMap<(u32, u16), Vec<u32>>,
    /// How many consumers each router has.
    applications: Vec<u32>,
    /// What is kept for each download, by its slot.
    transfers: Vec<Transfer>,
    /// What is kept for each fetch, by its slot.
    sendings: Vec<Sending>,
    /// The slots of the fetches that a repeated request would join, by consumer and name.
    unanswered: HashMap<(u32, u64), u32>,
    /// The consumers with timed Interests, and the number of the period at whose end they are checked.
    watched: Vec<u32>,
    next_check: u64,
}

/// The item in `slot`, for which the list is made long enough.
fn place<T: Default>(list: &mut Vec<T>, slot: u32) -> &mut T {
    if list.len() <= slot as usize {
        list.resize_with(slot as usize + 1, T::default);
    }
    &mut list[slot as usize]
}

impl Consumers {
    pub fn new(scenario: &Scenario) -> Self {
        let mut consumers = Self::default();
        for clients in scenario
            .clients
            .iter()
            .filter(|clients| clients.is_sequential)
        {
            let objects = clients.traffic_in(&scenario.catalog).objects;
            for &(router, _) in &clients.rates {
                consumers.add(router, clients.group, Some(objects.clone()));
            }
        }
        consumers
    }

    fn add(&mut self, router: u32, group: u16, sequence: Option<RangeInclusive<u64>>) -> u32 {
        let applications = place(&mut self.applications, router);
        let index = self.all.len() as u32;
        self.all.push(Consumer {
            application: *applications,
            sequence,
            ..Consumer::default()
        });
        *applications += 1;
        self.by_origin
            .entry((router, group))
            .or_default()
            .push(index);
        index
    }

    /// The consumer that makes a request for `object`.
    pub fn find(&mut self, router: u32, group: u16, object: u64) -> u32 {
        let asks_for_it = |&index: &u32| {
            self.all[index as usize]
                .sequence
                .as_ref()
                .is_none_or(|objects| objects.contains(&object))
        };
        let known = self
            .by_origin
            .get(&(router, group))
            .and_then(|own| own.iter().copied().find(asks_for_it));
        known.unwrap_or_else(|| self.add(router, group, None))
    }

    /// Takes on the download in `slot`.
    pub fn open(&mut self, slot: u32, consumer: u32, window: u64, retries_replace_requests: bool) {
        *place(&mut self.transfers, slot) = Transfer {
            consumer,
            window: Window::new(window),
            retries_replace_requests,
            retries: RetrySet::new(),
        };
    }

    /// The place, among those at its router, of the consumer that has the `fetch` in this slot.
    pub fn application_of(&self, fetch: u32) -> u32 {
        self.all[self.sendings[fetch as usize].consumer as usize].application
    }

    #[inline(always)]
    pub fn next_check_time(&self) -> f64 {
        if self.watched.is_empty() {
            f64::INFINITY
        } else {
            self.next_check as f64 * CHECK_PERIOD
        }
    }

    /// The set in which a fetch waits for its retry.
    fn retry_set(&mut self, sending: Sending) -> &mut RetrySet {
        let transfer = &mut self.transfers[sending.download as usize];
        if transfer.retries_replace_requests {
            &mut self.all[sending.consumer as usize].retries
        } else {
            &mut transfer.retries
        }
    }

    fn leave_retry_set(&mut self, fetch: u32) {
        let sending = &mut self.sendings[fetch as usize];
        if std::mem::take(&mut sending.awaits_slot) {
            let sending = *sending;
            self.retry_set(sending).remove(&(sending.number, fetch));
        }
    }
}

impl<const LOSSLESS: bool> PacketEngine<'_, LOSSLESS> {
    /// Uses the send slot of `request`: for a retry that waits for one, or else for the request.
    #[inline(never)]
    pub(super) fn use_send_slot(&mut self, request: &Request) {
        let index = self
            .consumers
            .find(request.router, request.group, request.object);
        let consumer = &mut self.consumers.all[index as usize];
        if let Some(&(_, fetch)) = consumer.retries.first() {
            consumer.lag += 1;
            return self.retry(fetch);
        }
        let request = self.next_in_sequence(index, request);
        let is_single = request.chunks == 1;
        let name = (index, request.object * self.stride);
        if is_single && let Some(&fetch) = self.consumers.unanswered.get(&name) {
            return self.send_again(fetch);
        }
        let slot = self.admit_download(&request);
        // A trace says which requests were made, so none of them gives way to a retry.
        let replaces_requests = is_single && !self.scenario.catalog.is_traced();
        self.consumers
            .open(slot, index, self.settings.window, replaces_requests);
    }

    /// `request`, or for a sequential consumer that has fallen behind, that for the object whose turn
    /// it is.
    fn next_in_sequence(&self, consumer: u32, request: &Request) -> Request {
        let Consumer {
            sequence: Some(objects),
            lag: lag @ 1..,
            ..
        } = &self.consumers.all[consumer as usize]
        else {
            return *request;
        };
        let count = objects.end() - objects.start() + 1;
        let object =
            objects.start() + (request.object - objects.start() + count - lag % count) % count;
        let (chunks, bytes) = self
            .scenario
            .catalog
            .size_of(object, self.seed.of(Purpose::Size));
        Request {
            object,
            chunks,
            bytes,
            size: bytes,
            row: bin_of(object) as u16,
            ..*request
        }
    }

    fn has_stopped(&self) -> bool {
        self.ended && self.settings.ndn.consumers.stops_sending
    }

    /// Sends one Interest for the download in `slot` if its window has room, a retry before a new one.
    #[inline(never)]
    pub(super) fn fill_window(&mut self, slot: u32) {
        let transfer = &self.consumers.transfers[slot as usize];
        let retry = transfer.retries.first().map(|&(_, fetch)| fetch);
        if self.has_stopped() {
            self.cut_download_short(slot);
            return retry
                .into_iter()
                .for_each(|fetch| self.end_fetch(fetch, None));
        }
        let download = &self.clients.downloads[slot as usize];
        let unasked = download.request.chunks.saturating_sub(download.asked);
        let in_flight = download.outstanding - transfer.retries.len() as u64;
        if in_flight as f64 >= transfer.window.size || retry.is_none() && unasked == 0 {
            return;
        }
        if unasked + transfer.retries.len() as u64 > 1 {
            self.clients.ready.push(slot);
        }
        match retry {
            Some(fetch) => self.retry(fetch),
            None => self.fetch_next_chunk(slot),
        }
    }

    /// Takes on the new fetch in `slot`.
    #[inline(never)]
    pub(super) fn note_new_fetch(&mut self, slot: u32) {
        let fetch = &self.clients.fetches[slot];
        let download = fetch.owner.slot;
        let consumer = self.consumers.transfers[download as usize].consumer;
        let number = match &self.consumers.all[consumer as usize].sequence {
            _ if fetch.name.chunks > 1 => self.object_and_chunk(fetch.name.key).1,
            Some(objects) => fetch.name.object - objects.start(),
            None => fetch.name.object,
        };
        *place(&mut self.consumers.sendings, slot) = Sending {
            consumer,
            download,
            number,
            ..Sending::default()
        };
        if self.settings.ndn.consumers.merges_repeats && fetch.name.chunks == 1 {
            self.consumers
                .unanswered
                .insert((consumer, fetch.name.key), slot);
        }
    }

    /// Notes that `interest` is sent for the fetch in `slot`, and gives its name its size.
    #[inline(never)]
    pub(super) fn note_send(&mut self, slot: u32, interest: &mut Packet) {
        self.consumers.leave_retry_set(slot);
        let Consumers {
            all,
            sendings,
            watched,
            next_check,
            ..
        } = &mut self.consumers;
        let sending = &mut sendings[slot as usize];
        sending.sends = sending.sends.saturating_add(1);
        sending.last_sent = self.now;
        interest.number_bytes = extra_name_bytes(sending.number);
        if !self.settings.ndn.consumers.has_adaptive_timeout {
            return;
        }
        self.clients.fetches.pause(slot);
        // A repeated request does not restart the time-out of the first.
        if sending.timed_nonce != 0 {
            return;
        }
        sending.timed_nonce = interest.nonce;
        if watched.is_empty() {
            *next_check =
                ((self.now + LEAST_TIMEOUT - HALF_NANOSECOND) / CHECK_PERIOD).ceil() as u64;
        }
        let timed = &mut all[sending.consumer as usize].timed;
        if timed.is_empty() {
            watched.push(sending.consumer);
        }
        timed.push_back(Timed {
            sent: self.now,
            fetch: slot,
            nonce: interest.nonce,
        });
    }

    /// Times out each Interest that has waited for as long as its consumer now allows.
    pub(super) fn check_timeouts(&mut self) {
        let Consumers {
            all,
            sendings,
            watched,
            next_check,
            ..
        } = &mut self.consumers;
        *next_check += 1;
        let mut overdue = Vec::new();
        watched.retain(|&index| {
            let consumer = &mut all[index as usize];
            let timeout = (consumer.estimate.timeout() * f64::from(1 << consumer.doublings))
                .min(LONGEST_TIMEOUT);
            while let Some(oldest) = consumer.timed.front() {
                let sending = &mut sendings[oldest.fetch as usize];
                if sending.timed_nonce == oldest.nonce {
                    if oldest.sent + timeout > self.now + HALF_NANOSECOND {
                        return true;
                    }
                    sending.timed_nonce = 0;
                    consumer.doublings = (consumer.doublings + 1).min(MOST_DOUBLINGS);
                    overdue.push(oldest.fetch);
                }
                consumer.timed.pop_front();
            }
            false
        });
        overdue.into_iter().for_each(|fetch| self.time_out(fetch));
    }

    /// Takes in that the fetch in `slot` has timed out, and gives whether its consumer still sends.
    pub(super) fn note_timeout(&mut self, slot: u32) -> bool {
        let sending = &mut self.consumers.sendings[slot as usize];
        sending.has_timed_out = true;
        if let Some(law) = self.settings.ndn.consumers.window_law {
            let next = self.clients.downloads[sending.download as usize].asked;
            self.consumers.transfers[sending.download as usize]
                .window
                .note_congestion(law, next, self.now);
        }
        !self.has_stopped()
    }

    /// Has the fetch in `slot` wait for a send slot for its retry, and gives whether it does. After
    /// the measured period no more requests come whose slots a retry could take.
    pub(super) fn await_send_slot(&mut self, slot: u32) -> bool {
        let sending = self.consumers.sendings[slot as usize];
        let replaces_request =
            self.consumers.transfers[sending.download as usize].retries_replace_requests;
        if !self.settings.ndn.consumers.retries_take_slots || replaces_request && self.ended {
            return false;
        }
        self.clients.fetches.pause(slot);
        self.consumers.sendings[slot as usize].awaits_slot = true;
        self.consumers
            .retry_set(sending)
            .insert((sending.number, slot));
        if !replaces_request {
            self.clients.ready.push(sending.download);
        }
        true
    }

    /// Takes in that the fetch in `slot` ends, with its `data` or as failed.
    #[inline(never)]
    pub(super) fn note_end_of_fetch(&mut self, slot: u32, data: Option<&Packet>) {
        self.consumers.leave_retry_set(slot);
        self.consumers.sendings[slot as usize].timed_nonce = 0;
        let sending = self.consumers.sendings[slot as usize];
        let fetch = self.clients.fetches[slot];
        if self.settings.ndn.consumers.merges_repeats && fetch.name.chunks == 1 {
            self.consumers
                .unanswered
                .remove(&(sending.consumer, fetch.name.key));
        }
        let transfer = &mut self.consumers.transfers[sending.download as usize];
        if !transfer.retries.is_empty() {
            self.clients.ready.push(sending.download);
        }
        let Some(data) = data else { return };
        // The Data of a name that was sent twice could answer either Interest (Karn's rule).
        if sending.sends == 1 && !sending.has_timed_out {
            let consumer = &mut self.consumers.all[sending.consumer as usize];
            consumer.estimate.add(self.now - sending.last_sent);
            consumer.doublings = 0;
        }
        let download = &self.clients.downloads[sending.download as usize];
        if let Some(law) = self
            .settings
            .ndn
            .consumers
            .window_law
            .filter(|_| fetch.name.chunks > 1)
        {
            transfer.window.note_data(
                law,
                sending.number,
                data.is_marked,
                download.asked,
                self.now,
            );
        }
        self.trace_delivery(download.request.router, slot, sending, fetch.since, data);
        if data.is_marked {
            self.packets().marks += f64::from(self.counts(fetch.owner));
        }
    }

    /// At the end of the measured period, sends or fails the retries that wait for a request's slot.
    pub(super) fn settle_retries(&mut self) {
        for consumer in 0..self.consumers.all.len() {
            while let Some(&(_, fetch)) = self.consumers.all[consumer].retries.first() {
                if self.has_stopped() {
                    self.end_fetch(fetch, None)
                } else {
                    self.retry(fetch)
                }
            }
        }
        self.resume_downloads();
    }
}
