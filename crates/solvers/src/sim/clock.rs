//! The clock of a replication, with its one timeline of events.
//!
//! A batch of requests ends at the next event, so a run with no events is served in whole batches. The timeline has
//! what happens to the network from outside, and what the driver measures. A packet or a fetch that ends would be too
//! frequent for that, so the engines and the nodes keep those in timelines of their own, and catch up when asked.

use serde::{Deserialize, Serialize};

use super::Engine;
use cachenet_base::timeline::Timeline;
use cachenet_policies::cache::CacheSpec;
use cachenet_scenario::Scenario;
use cachenet_scenario::settings::Span;

/// A moment in a run. As a limit, it stands for whichever of its two parts is reached first.
#[derive(Debug, Clone, Copy, PartialEq, Serialize, Deserialize)]
pub(super) struct Moment {
    pub requests: u64,
    pub time: f64,
}

impl Moment {
    pub const START: Self = Self {
        requests: 0,
        time: 0.0,
    };
    pub const NEVER: Self = Self {
        requests: u64::MAX,
        time: f64::INFINITY,
    };

    /// The limit that lies `times` spans after this moment.
    pub fn after(self, span: Span, times: u64) -> Self {
        match span {
            Span::Requests(requests) => Self {
                requests: self.requests + requests * times,
                ..Self::NEVER
            },
            Span::Seconds(seconds) => Self {
                time: self.time + seconds * times as f64,
                ..Self::NEVER
            },
        }
    }

    pub fn earlier(self, other: Self) -> Self {
        Self {
            requests: self.requests.min(other.requests),
            time: self.time.min(other.time),
        }
    }

    pub fn has_reached(self, limit: Self) -> bool {
        self.requests >= limit.requests || self.time >= limit.time
    }
}

/// Something that is done to the network at a set time, before any packet or request of that time.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) enum Action {
    /// The link with this number goes down.
    Fail(u32),
    /// The link with this number comes up again.
    Repair(u32),
    /// The routes follow the links that are now up.
    Reroute,
    /// The caches that evict every so many seconds are trimmed.
    Sweep(f64),
}

/// Something that the driver measures, after the actions and the packets of the same time.
#[derive(Debug, Clone, Copy, Serialize, Deserialize)]
pub(super) enum Reading {
    /// A row of the table over time ends.
    RowEnd,
    /// The copies in the caches are counted.
    Census,
    /// The [watch on timing](super::timing) opens or closes a window.
    Timing,
}

#[derive(Serialize, Deserialize)]
enum Event {
    Action(Action),
    Reading(Reading),
}

#[derive(Serialize, Deserialize)]
pub(super) struct Clock {
    pub now: Moment,
    by_time: Timeline<Event>,
    /// The readings that are due after a number of requests, with that number in the place of a time.
    by_requests: Timeline<Reading>,
}

impl Clock {
    /// A clock at the start of a run, with the actions that `scenario` schedules.
    pub fn new(scenario: &Scenario) -> Self {
        let changes = scenario.packet.failures.iter().flat_map(|failure| {
            [
                (failure.from, Action::Fail(failure.link)),
                (failure.until, Action::Repair(failure.link)),
            ]
        });
        let reroutes = changes
            .clone()
            .filter_map(|(time, _)| Some((time + scenario.packet.reroute?, Action::Reroute)));
        let periods: indexmap::IndexSet<u64> = scenario
            .cache_specs
            .iter()
            .filter_map(CacheSpec::sweep_period)
            .map(f64::to_bits)
            .collect();
        let sweeps = periods
            .into_iter()
            .map(f64::from_bits)
            .map(|period| (period, Action::Sweep(period)));
        let mut by_time = Timeline::default();
        for (time, action) in changes
            .chain(reroutes)
            .chain(sweeps)
            .filter(|(time, _)| time.is_finite())
        {
            by_time.add(time, Event::Action(action));
        }
        Self {
            now: Moment::START,
            by_time,
            by_requests: Timeline::default(),
        }
    }

    /// Schedules a `reading` for a limit that has only a time or only a number of requests.
    pub fn schedule(&mut self, limit: Moment, reading: Reading) {
        if limit.time.is_finite() {
            self.by_time.add_last(limit.time, Event::Reading(reading));
        } else {
            self.by_requests.add(limit.requests as f64, reading);
        }
    }

    /// The limit at which the next event is due.
    pub fn next_event(&self) -> Moment {
        Moment {
            requests: self.by_requests.next_time() as u64,
            time: self.by_time.next_time(),
        }
    }

    /// Moves the clock to `time`, has `engine` carry out the actions that are due, and gives the readings that are.
    /// The next request comes at the time `next_request`.
    pub fn advance(
        &mut self,
        time: f64,
        next_request: f64,
        engine: &mut dyn Engine,
    ) -> Vec<Reading> {
        self.now.time = time;
        let mut readings = Vec::new();
        while let Some((_, event)) = self.by_time.take_due(time) {
            match event {
                Event::Reading(reading) => readings.push(reading),
                Event::Action(action) => {
                    engine.apply(action, time);
                    if let Action::Sweep(period) = action {
                        // The sweeps before anything else happens would find nothing to do.
                        let quiet_until = next_request.min(engine.next_event_time()).max(time);
                        let number = (quiet_until / period).floor() + 1.0;
                        let next = Some(number * period).filter(|&next| next > time);
                        let next = next.unwrap_or(((number + 1.0) * period).max(time.next_up()));
                        self.by_time.add(next, Event::Action(action));
                    }
                }
            }
        }
        engine.advance(time);
        readings
    }

    /// Takes a reading that is due by the number of requests served.
    pub fn take_reading(&mut self) -> Option<Reading> {
        self.by_requests
            .take_due(self.now.requests as f64)
            .map(|(_, reading)| reading)
    }
}
