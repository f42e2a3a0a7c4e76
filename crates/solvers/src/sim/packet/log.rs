//! The event log, by which a person can follow a request.

use super::{DownloadId, Packet, PacketEngine};
use cachenet_inputs::network::NONE;
use cachenet_metrics::results::Event;

/// The most lines, however many requests were asked for.
const MAX_EVENTS: usize = 1_000_000;

impl<const LOSSLESS: bool> PacketEngine<'_, LOSSLESS> {
    /// Notes `what` happened to `packet` at `router`, which may be a repository, and the `channel`
    /// that it takes, if any.
    #[inline(always)]
    pub(super) fn log(&mut self, packet: &Packet, router: u32, what: &'static str, channel: u32) {
        self.log_for(packet.owner, packet.name.key, router, what, channel);
    }

    #[inline(always)]
    pub(super) fn log_for(
        &mut self,
        owner: DownloadId,
        key: u64,
        router: u32,
        what: &'static str,
        channel: u32,
    ) {
        if !LOSSLESS && self.logged > 0 {
            self.record(owner, key, router, what, channel);
        }
    }

    #[cold]
    fn record(
        &mut self,
        owner: DownloadId,
        key: u64,
        router: u32,
        what: &'static str,
        channel: u32,
    ) {
        let request = owner
            .number
            .checked_sub(self.uncounted)
            .filter(|_| self.begun);
        let Some(request) = request.filter(|request| {
            (1..=self.logged).contains(request) && self.events.len() < MAX_EVENTS
        }) else {
            return;
        };
        let place = |router: u32| {
            if router == NONE {
                "repository"
            } else {
                self.scenario.topology.name(router)
            }
            .to_owned()
        };
        let (object, chunk) = self.object_and_chunk(key);
        self.events.push(Event::new(
            self.now,
            request,
            object,
            chunk + 1,
            place(router),
            if self.events.len() + 1 < MAX_EVENTS {
                what
            } else {
                "log full"
            }
            .to_owned(),
            (channel != NONE).then(|| place(self.links.receiver(channel))),
        ));
    }
}
