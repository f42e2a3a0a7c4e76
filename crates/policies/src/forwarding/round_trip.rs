//! An estimate of a round-trip time, and the time-out that follows from it (Jacobson, "Congestion
//! Avoidance and Control"). The constants are those of ndnSIM and NFD.

use serde::{Deserialize, Serialize};

/// The shortest time-out, in seconds.
pub const LEAST_TIMEOUT: f64 = 0.2;
/// The time-out before any round trip has been measured, in seconds.
const FIRST_TIMEOUT: f64 = 1.0;

#[derive(Debug, Clone, Copy, Default, Serialize, Deserialize)]
pub struct RoundTripEstimate {
    /// The smoothed round trip in seconds, once there is a sample.
    pub smoothed: Option<f64>,
    deviation: f64,
}

impl RoundTripEstimate {
    pub fn add(&mut self, sample: f64) {
        let Some(smoothed) = &mut self.smoothed else {
            self.smoothed = Some(sample);
            self.deviation = sample / 2.0;
            return;
        };
        let error = sample - *smoothed;
        *smoothed += error / 8.0;
        self.deviation += (error.abs() - self.deviation) / 4.0;
    }

    pub fn timeout(&self) -> f64 {
        self.smoothed.map_or(FIRST_TIMEOUT, |smoothed| {
            (smoothed + 4.0 * self.deviation).max(LEAST_TIMEOUT)
        })
    }
}
