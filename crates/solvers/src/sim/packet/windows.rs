//! The window of a download: how many Interests it may have in flight.
//!
//! The laws and their constants are those of ndnSIM's consumers, after Schneider et al., "A Practical
//! Congestion Control Scheme for Named Data Networking"; Xu, Harfoush and Rhee, "Binary Increase
//! Congestion Control (BIC) for Fast Long-Distance Networks"; and Ha, Rhee and Xu, "CUBIC: A New
//! TCP-Friendly High-Speed TCP Variant".

use serde::{Deserialize, Serialize};

use cachenet_scenario::ndn::WindowLaw;

/// A window that adapts starts with this size, and never has less.
const LEAST_SIZE: f64 = 1.0;
/// Where no link limits the rate, a window would grow until the memory ran out.
const MOST_SIZE: f64 = 1e5;
/// The share of its size that a window keeps in a decrease.
const AIMD_KEPT: f64 = 0.5;
const BIC_AND_CUBIC_KEPT: f64 = 0.8;
/// CUBIC's constant C, in Interests per cubed second.
const CUBIC_SCALE: f64 = 0.4;
/// Below this size, BIC grows as AIMD does.
const BIC_LOW_SIZE: f64 = 14.0;
/// The most that BIC adds in a round trip.
const BIC_MOST_STEP: f64 = 16.0;

/// BIC's search for a new maximum, once the window has reached the old one.
#[derive(Clone, Copy, Serialize, Deserialize)]
struct MaxProbing {
    /// What the window gains in a round trip.
    step: f64,
    /// The size at which the step doubles.
    doubles_at: f64,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Window {
    pub size: f64,
    /// Below this size, each Data packet adds 1.
    slow_start_threshold: f64,
    highest_received: u64,
    /// The window shrinks again only once a chunk beyond this has arrived.
    recovery_point: f64,
    last_decrease: f64,
    /// The size before the last decrease.
    maximum: f64,
    /// The size that BIC is heading for.
    target: f64,
    probing: Option<MaxProbing>,
}

impl Window {
    pub fn new(size: u64) -> Self {
        Self {
            size: size as f64,
            slow_start_threshold: f64::INFINITY,
            maximum: f64::INFINITY,
            ..Self::default()
        }
    }

    /// Takes in the Data of a `chunk`. `next` is the first chunk that has not been asked for.
    pub fn note_data(&mut self, law: WindowLaw, chunk: u64, is_marked: bool, next: u64, now: f64) {
        self.highest_received = self.highest_received.max(chunk);
        if is_marked && law != WindowLaw::Plain {
            return self.note_congestion(law, next, now);
        }
        self.size += match law {
            WindowLaw::Plain => 1.0,
            WindowLaw::Bic if self.size >= BIC_LOW_SIZE => self.bic_increase(),
            _ if self.size < self.slow_start_threshold => 1.0,
            WindowLaw::Aimd | WindowLaw::Bic => 1.0 / self.size,
            WindowLaw::Cubic => {
                let time_to_maximum =
                    ((1.0 - BIC_AND_CUBIC_KEPT) * self.maximum / CUBIC_SCALE).cbrt();
                let target = CUBIC_SCALE * (now - self.last_decrease - time_to_maximum).powi(3)
                    + self.maximum;
                (target - self.size).max(0.0) / self.size
            }
        };
        self.size = self.size.min(MOST_SIZE);
    }

    /// What BIC adds for one Data packet.
    fn bic_increase(&mut self) -> f64 {
        if let Some(probing) = &mut self.probing {
            let increase = probing.step / self.size;
            if self.size + increase >= probing.doubles_at {
                probing.step *= 2.0;
                probing.doubles_at = self.size + increase + probing.step;
            }
            self.probing
                .take_if(|probing| probing.step >= BIC_MOST_STEP);
            return increase;
        }
        let increase = (self.target - self.size).min(BIC_MOST_STEP) / self.size;
        let size = self.size + increase;
        if size < self.maximum {
            self.target = (self.maximum + size) / 2.0;
        } else {
            self.probing = Some(MaxProbing {
                step: 1.0,
                doubles_at: size + 1.0,
            });
            self.maximum = f64::INFINITY;
        }
        increase
    }

    /// Takes in a time-out or a congestion mark.
    pub fn note_congestion(&mut self, law: WindowLaw, next: u64, now: f64) {
        if law == WindowLaw::Plain {
            self.size = LEAST_SIZE;
            return;
        }
        if self.highest_received as f64 <= self.recovery_point {
            return;
        }
        self.recovery_point = next as f64 + 0.5 * (next - self.highest_received) as f64;
        let before = self.size;
        let kept = if law == WindowLaw::Aimd {
            AIMD_KEPT
        } else {
            BIC_AND_CUBIC_KEPT
        };
        self.size = (kept * before).max(LEAST_SIZE);
        if law == WindowLaw::Bic && before >= BIC_LOW_SIZE {
            // A maximum that has fallen is lowered further, to leave room for a new flow.
            self.maximum = if before < self.maximum {
                (before + self.size) / 2.0
            } else {
                before
            };
            self.target = (self.maximum + self.size) / 2.0;
            return;
        }
        self.slow_start_threshold = kept * before;
        if law == WindowLaw::Cubic {
            self.maximum = before;
            self.last_decrease = now;
        }
    }
}
