//! What a router that keeps [records](super::records) does with an Interest, Data or a Nack. These
//! are NFD's forwarding pipelines (Afanasyev et al., "NFD Developer's Guide").

use super::expiring::ExpiringMap;
use super::pit::Downstream;
use super::records::{InRecord, Records};
use super::tracers::{Crossing, TracedFace};
use super::wire::NackReason;
use super::{Packet, PacketEngine};
use crate::sim::nodes::room_at;
use cachenet_base::checkpoint;
use cachenet_base::checkpoint::Archive;
use cachenet_base::random::Seed;
use cachenet_inputs::network::{NONE, Network};
use cachenet_metrics::packets::Loss;
use cachenet_policies::cache::path::Miss;
use cachenet_policies::forwarding::fib_strategy::{
    Candidate, Forwarder, Offer, Pick, Response, Suppression,
};
use cachenet_scenario::Scenario;
use cachenet_scenario::ndn::RecordSettings;

/// The seconds for which a nonce stays in the dead nonce list.
const DEAD_NONCE_LIFETIME: f64 = 6.0;
/// The seconds for which a strategy that measures still hears of Data after an entry is satisfied.
const LINGERING: f64 = 0.05;

/// What all routers keep for the pipelines, besides their PITs and stores.
pub(super) struct Pipelines {
    settings: RecordSettings,
    pub forwarder: Forwarder,
    /// Whether any strategy wants to hear of Data and Nacks.
    measures: bool,
    /// The records of each PIT entry, by its slot.
    records: Vec<Records>,
    /// Routers with their dead nonces. A nonce is never used for two names.
    dead_nonces: ExpiringMap<(u32, u64), ()>,
    /// When an Interest was sent whose entry other Data has satisfied, by channel and name.
    lingering: ExpiringMap<(u32, u64), f64>,
    /// Room for the next hops that an Interest may take, and for those that it takes.
    candidates: Vec<Candidate>,
    picks: Vec<Pick>,
}

impl Pipelines {
    pub fn new(scenario: &Scenario, network: &Network, seed: Seed) -> Self {
        let mut settings = scenario.packet.ndn.records.unwrap_or_default();
        // Where no Interest can come to a router twice, the list would never be matched.
        settings.has_dead_nonces &=
            network.has_alternative_hops() || scenario.packet.reroute.is_some();
        let forwarder = Forwarder::new(&scenario.forwarding, network, seed);
        Self {
            settings,
            measures: forwarder.measures(),
            forwarder,
            records: Vec::new(),
            dead_nonces: ExpiringMap::new(DEAD_NONCE_LIFETIME),
            lingering: ExpiringMap::new(LINGERING),
            candidates: Vec::new(),
            picks: Vec::new(),
        }
    }

    pub fn checkpoint(&mut self, archive: &mut Archive) {
        let Self {
            forwarder,
            records,
            dead_nonces,
            lingering,
            ..
        } = self;
        forwarder.checkpoint(archive);
        checkpoint!(archive; records, dead_nonces, lingering);
    }

    /// Puts the nonces that `router` sent for the entry in `slot` in its dead nonce list.
    fn bury_nonces(&mut self, router: u32, slot: u32, now: f64) {
        if self.settings.has_dead_nonces {
            for record in &self.records[slot as usize].upstreams {
                self.dead_nonces.insert((router, record.nonce), (), now);
            }
        }
    }
}

impl<const LOSSLESS: bool> PacketEngine<'_, LOSSLESS> {
    /// Deals with an Interest or a Nack at a router, or at a repository if `router` is [`NONE`].
    #[inline(never)]
    pub(super) fn receive_with_records(
        &mut self,
        router: u32,
        face: Downstream,
        packet: Box<Packet>,
    ) {
        if router == NONE {
            return self.look_up::<true>(router, face, packet);
        }
        self.trace_downstream(router, face, Crossing::In, &packet);
        if packet.nack.is_some() {
            return self.receive_nack(router, face.index, packet);
        }
        let slot = self.pit.slot(router, &packet);
        if face.fetch == 0 && self.is_loop(router, slot, face, &packet) {
            self.discard(&packet, router, Loss::Loop);
            self.send_nack(router, face, &packet, NackReason::Duplicate);
            return self.recycle(packet);
        }
        match slot {
            // The store is not asked for a name that is pending.
            Some(slot) => {
                self.log(&packet, router, "pending", NONE);
                self.follow_fib(router, face, packet, self.pit.entries[slot].miss);
            }
            None => self.look_up::<true>(router, face, packet),
        }
    }

    /// Whether an `interest` from a neighbour has been at `router` before. One that has made more
    /// hops than there are routers must have been somewhere twice.
    fn is_loop(&self, router: u32, slot: Option<u32>, face: Downstream, interest: &Packet) -> bool {
        let Pipelines {
            settings,
            records,
            dead_nonces,
            ..
        } = &self.pipelines;
        slot.is_some_and(|slot| records[slot as usize].shows_loop(face, interest.nonce))
            || settings.has_dead_nonces
                && dead_nonces
                    .get((router, interest.nonce), self.now)
                    .is_some()
            || interest.hops as usize > self.scenario.topology.len()
    }

    /// Deals with an Interest that the store has not answered: writes its in-record, and sends it
    /// where the strategy says, unless it is held back.
    #[inline(never)]
    pub(super) fn follow_fib(
        &mut self,
        router: u32,
        face: Downstream,
        packet: Box<Packet>,
        miss: Option<Miss>,
    ) {
        let now = self.now;
        let Pipelines {
            settings,
            forwarder,
            records,
            candidates,
            picks,
            ..
        } = &mut self.pipelines;
        let (entry, hops, strategy) = forwarder.at(&self.network, router, packet.name.object);
        if hops.first().is_some_and(|hop| hop.channel == NONE) {
            self.trace_local_answer(router, face, &packet);
            return self.answer_within::<true>(router, face, packet, miss);
        }
        let Some((slot, is_new)) = self.pit.enter(router, &packet, now) else {
            return self.discard(&packet, router, Loss::PitFull);
        };
        self.pit.entries[slot].miss = miss;
        self.pit.entries[slot].last.owner = packet.owner;
        if records.len() <= slot as usize {
            records.resize_with(slot as usize + 1, Records::default);
        }
        let records = &mut records[slot as usize];
        if is_new {
            records.clear();
        }

        let conduct = strategy.conduct();
        let is_retransmission = records.is_pending(now);
        // Plain aggregation lets only a client's retry pass, and each retry once.
        let is_new_retry = || {
            packet.is_retry
                && records
                    .upstreams
                    .iter()
                    .all(|record| record.nonce < packet.nonce)
        };
        let is_suppressed = is_retransmission
            && match (conduct.suppression, settings.suppression) {
                (Suppression::None, _) | (Suppression::PerNextHop, Some(_)) => false,
                (Suppression::PerName, Some(intervals)) => records.suppresses(intervals, now),
                (_, None) => !is_new_retry(),
            };
        candidates.clear();
        candidates.extend(
            hops.iter()
                .filter(|hop| Downstream::link(hop.channel) != face)
                .map(|hop| {
                    let live = records
                        .upstream(hop.channel)
                        .filter(|record| now <= record.expiry);
                    Candidate {
                        channel: hop.channel,
                        last_sent: live.map(|record| record.sent),
                    }
                }),
        );
        let has_route = !candidates.is_empty();
        picks.clear();
        if has_route && !is_suppressed {
            let offer = Offer {
                entry,
                name: packet.name.key,
                now,
                is_retransmission,
                candidates,
                rng: &mut self.rng,
            };
            strategy.choose(offer, picks);
            records.repeats = records.repeats.saturating_add(u32::from(is_retransmission));
        }
        if let (Suppression::PerNextHop, Some(intervals)) =
            (conduct.suppression, settings.suppression)
        {
            picks.retain(|pick| {
                !records
                    .upstream(pick.channel)
                    .is_some_and(|record| record.suppresses(intervals, now))
            });
        }

        let is_held = picks.is_empty();
        let record = InRecord {
            face,
            nonce: packet.nonce,
            owner: packet.owner,
            expiry: now + self.pit.lifetime,
            is_held,
        };
        records.write_in_record(record, |record| self.clients.still_waits(record.face));
        if !is_held {
            return self.send_to_picks(slot, packet);
        }
        if has_route || is_retransmission {
            self.log(&packet, router, "suppress", NONE);
            self.packets().suppressed += f64::from(self.counts(packet.owner));
        } else {
            self.discard(&packet, router, Loss::NoRoute);
            if conduct.rejects_without_route {
                self.send_nack(router, face, &packet, NackReason::NoRoute);
                self.abandon_entry(router, slot, &packet);
            }
        }
        self.recycle(packet);
    }

    /// Sends `interest` to each next hop that the strategy has picked, and writes the out-records.
    fn send_to_picks(&mut self, slot: u32, interest: Box<Packet>) {
        for index in 1..self.pipelines.picks.len() {
            let copy = self.boxed(*interest);
            self.send_upstream(slot, self.pipelines.picks[index], copy);
        }
        self.send_upstream(slot, self.pipelines.picks[0], interest);
    }

    #[inline(always)]
    fn send_upstream(&mut self, slot: u32, pick: Pick, mut interest: Box<Packet>) {
        if pick.is_probe {
            interest.nonce = self.clients.new_nonce();
        }
        self.pipelines.records[slot as usize].write_out_record(
            pick.channel,
            interest.nonce,
            self.now,
            self.pit.lifetime,
        );
        self.prefetch(self.links.receiver(pick.channel), &interest.name);
        self.send::<false>(pick.channel, interest);
    }

    /// Deals with Data at a router. `back` is the channel towards where it came from.
    #[inline(never)]
    pub(super) fn receive_data_with_records(
        &mut self,
        router: u32,
        back: u32,
        mut data: Box<Packet>,
    ) {
        let now = self.now;
        self.trace(router, TracedFace::Link(back), Crossing::In, &data);
        let slot = self.pit.take(router, &data.name, data.nonce, now);
        if self.pipelines.measures {
            self.measure_round_trip(router, slot, back, &data);
        }
        let Some(slot) = slot else {
            self.discard(&data, router, Loss::Unsolicited);
            return self.recycle(data);
        };
        if self
            .settings
            .ndn
            .freshness
            .is_some_and(|freshness| freshness < DEAD_NONCE_LIFETIME)
        {
            // A copy that goes stale so soon could not stop an Interest that is still looping.
            self.pipelines.bury_nonces(router, slot, now);
        }
        data.data_path.upstream_room = room_at(&self.nodes, self.links.receiver(back));
        self.store(router, &mut data, self.pit.entries[slot].miss);
        // Handing Data over makes no PIT entry, so the slot is not used again meanwhile.
        let records = std::mem::take(&mut self.pipelines.records[slot as usize]);
        self.trace_end_of_entry(router, &records, true);
        for record in records.downstreams() {
            if now <= record.expiry && record.face != Downstream::link(back) {
                let mut copy = self.boxed(*data);
                copy.nonce = record.nonce;
                copy.owner = record.owner;
                copy.from_cache &= !record.is_held;
                self.hand_over(router, record.face, copy);
            }
        }
        self.pipelines.records[slot as usize] = records;
        self.recycle(data);
    }

    /// Tells the strategy how long `data` took. `slot` is that of the entry which it has satisfied.
    fn measure_round_trip(&mut self, router: u32, slot: Option<u32>, back: u32, data: &Packet) {
        let Pipelines {
            records, lingering, ..
        } = &mut self.pipelines;
        let mut sent = lingering.get((back, data.name.key), self.now);
        for record in slot
            .iter()
            .flat_map(|&slot| &records[slot as usize].upstreams)
        {
            if record.channel == back {
                sent = Some(record.sent);
            } else {
                lingering.insert((record.channel, data.name.key), record.sent, self.now);
            }
        }
        if let Some(sent) = sent {
            self.tell_strategy(router, back, data, Some(self.now - sent));
        }
    }

    /// Tells the strategy of Data with its `round_trip`, or of a Nack, and gives whether the strategy
    /// passes Nacks on.
    fn tell_strategy(
        &mut self,
        router: u32,
        channel: u32,
        packet: &Packet,
        round_trip: Option<f64>,
    ) -> bool {
        let (entry, _, strategy) =
            self.pipelines
                .forwarder
                .at(&self.network, router, packet.name.object);
        strategy.learn(&Response {
            entry,
            name: packet.name.key,
            channel,
            now: self.now,
            round_trip,
        });
        strategy.conduct().passes_nacks_on
    }

    fn receive_nack(&mut self, router: u32, back: u32, nack: Box<Packet>) {
        let answered = self.pit.slot(router, &nack).and_then(|slot| {
            let mut upstreams = self.pipelines.records[slot as usize].upstreams.iter_mut();
            upstreams
                .find(|record| (record.channel, record.nonce) == (back, nack.nonce))?
                .nack = nack.nack;
            Some(slot)
        });
        if let Some(slot) = answered {
            if self.tell_strategy(router, back, &nack, None) {
                self.pass_nack_on(router, slot, &nack);
            }
            if !self.pipelines.records[slot as usize].is_pending(self.now) {
                self.abandon_entry(router, slot, &nack);
            }
        }
        self.recycle(nack);
    }

    /// Sends the mildest reason downstream, if every upstream of the entry in `slot` has sent a Nack.
    fn pass_nack_on(&mut self, router: u32, slot: u32, nack: &Packet) {
        let records = &mut self.pipelines.records[slot as usize];
        let Some(reason) = records
            .upstreams
            .iter()
            .filter_map(|record| record.nack)
            .min()
        else {
            return;
        };
        let mut silent = records
            .upstreams
            .iter()
            .filter(|record| record.nack.is_none());
        let told: Vec<InRecord> = match (silent.next(), silent.next()) {
            (None, _) => records
                .neighbours
                .drain(..)
                .chain(records.clients.drain(..))
                .collect(),
            // Two routers that wait for each other would otherwise wait until their entries expire.
            (Some(last), None) => records
                .neighbours
                .extract_if(.., |record| record.face.index == last.channel)
                .collect(),
            (Some(_), Some(_)) => return,
        };
        for InRecord {
            face, nonce, owner, ..
        } in told
        {
            self.send_nack(
                router,
                face,
                &Packet {
                    nonce,
                    owner,
                    ..*nack
                },
                reason,
            );
        }
    }

    /// Returns `interest` to the `face` that it came from, if routers send Nacks. A client ignores
    /// it, and waits for its time-out.
    fn send_nack(&mut self, router: u32, face: Downstream, interest: &Packet, reason: NackReason) {
        if !self.pipelines.settings.has_nacks {
            return;
        }
        self.packets().nacks += f64::from(self.counts(interest.owner));
        let nack = Packet {
            nack: Some(reason),
            is_marked: false,
            ..*interest
        };
        if face.fetch == 0 {
            let nack = self.boxed(nack);
            self.send::<false>(face.index, nack);
        } else {
            self.log(&nack, router, "nack", NONE);
            self.trace_downstream(router, face, Crossing::Out, &nack);
        }
    }

    /// Removes the entry for `packet`, in `slot`, for which no Data can come.
    fn abandon_entry(&mut self, router: u32, slot: u32, packet: &Packet) {
        self.pit.take(router, &packet.name, packet.nonce, self.now);
        self.end_unsatisfied(router, slot);
    }

    /// Does what is left to do for an entry that has been removed from `slot` without its Data.
    pub(super) fn end_unsatisfied(&mut self, router: u32, slot: u32) {
        self.pipelines.bury_nonces(router, slot, self.now);
        let records = std::mem::take(&mut self.pipelines.records[slot as usize]);
        self.trace_end_of_entry(router, &records, false);
        self.pipelines.records[slot as usize] = records;
    }
}
