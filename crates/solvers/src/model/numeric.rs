//! Finding roots, and refusing to pass off an unfinished iteration as an answer.

use cachenet_base::error::Error;

/// The longest characteristic time, in mean gaps between the network's requests. No run could tell
/// it from forever.
pub(super) const FOREVER: f64 = 1e70;

/// Finds the time at which the increasing `occupancy` reaches `size`, from `guess`, or [`FOREVER`] if it never does.
///
/// Works on logarithms, in which occupancy is nearly linear: secant steps until the root is
/// bracketed, and then the Illinois form of false position, with a bisection whenever that is slow.
pub(super) fn characteristic_time(
    size: f64,
    guess: f64,
    mut occupancy: impl FnMut(f64) -> f64,
) -> f64 {
    const TOLERANCE: f64 = 1e-11;
    let limit = FOREVER.ln();
    let mut excess = |x: f64| (occupancy(x.exp()) / size).max(1e-300).ln();
    let mut near = guess.ln().clamp(-limit, limit);
    let mut near_excess = excess(near);
    let mut far = near;
    let mut far_excess = near_excess;
    let mut step = (1.2 * near_excess.abs()).min(1.0);
    while near_excess * far_excess > 0.0 && near_excess.abs() > TOLERANCE {
        (far, far_excess) = (near, near_excess);
        near = (far - step.copysign(far_excess)).clamp(-limit, limit);
        if near == far {
            return near.exp();
        }
        near_excess = excess(near);
        let remaining = (step * near_excess / (far_excess - near_excess)).abs();
        step = (1.2 * remaining).max(0.5 * step).min(8.0 * step);
    }
    for round in 1..200 {
        if near_excess.abs() <= TOLERANCE || (near - far).abs() <= TOLERANCE {
            break;
        }
        let share = if round > 8 && round % 2 == 0 {
            0.5
        } else {
            near_excess / (near_excess - far_excess)
        };
        let next = near + share * (far - near);
        let next_excess = excess(next);
        if next_excess * near_excess < 0.0 {
            (far, far_excess) = (near, near_excess);
        } else {
            far_excess *= (1.0 - next_excess / near_excess).max(0.5);
        }
        (near, near_excess) = (next, next_excess);
    }
    near.exp()
}

/// The point between `low` and `high` at which `is_past` turns true.
pub(super) fn bisect(mut low: f64, mut high: f64, mut is_past: impl FnMut(f64) -> bool) -> f64 {
    for _ in 0..64 {
        let middle = (low + high) / 2.0;
        *(if is_past(middle) { &mut high } else { &mut low }) = middle;
    }
    (low + high) / 2.0
}

/// Finds the last number before `beyond` that `is_inside` a run which includes `last`.
pub(super) fn last_inside(mut last: u64, mut beyond: u64, is_inside: impl Fn(u64) -> bool) -> u64 {
    while beyond - last > 1 {
        let middle = (last + beyond) / 2;
        if is_inside(middle) {
            last = middle;
        } else {
            beyond = middle;
        }
    }
    last
}

pub(super) fn unconverged(what: &str, rounds: usize, change: f64) -> Error {
    Error::system(format!(
        "the model did not converge: after {rounds} rounds, {what} still changed by {change:.1e}"
    ))
    .with_help("simulate this scenario with `cachenet run`")
}

/// Steers an iteration towards a fixed point: its steps shrink when it stops making progress.
pub(super) struct Iteration {
    what: &'static str,
    tolerance: f64,
    limit: usize,
    rounds: usize,
    /// The least change so far at this step, and the rounds since.
    best: (f64, usize),
    /// How far to move towards each round's new values.
    pub step: f64,
}

impl Iteration {
    pub fn new(what: &'static str, tolerance: f64, limit: usize, step: f64) -> Self {
        Self {
            what,
            tolerance,
            limit,
            rounds: 0,
            best: (f64::INFINITY, 0),
            step,
        }
    }

    /// Takes the change that a round made, and tells whether the iteration is done.
    pub fn has_converged(&mut self, change: f64) -> Result<bool, Error> {
        const PATIENCE: usize = 12;
        const LEAST_STEP: f64 = 1.0 / 32.0;
        self.rounds += 1;
        if change <= self.tolerance * self.step {
            return Ok(true);
        }
        if self.rounds == self.limit || change.is_nan() {
            return Err(unconverged(self.what, self.rounds, change));
        }
        self.best = if change < 0.999 * self.best.0 {
            (change, 0)
        } else {
            (self.best.0, self.best.1 + 1)
        };
        if self.best.1 == PATIENCE {
            (self.step, self.best) = ((self.step / 2.0).max(LEAST_STEP), (f64::INFINITY, 0));
        }
        Ok(false)
    }
}

/// Gives the greatest magnitude among `changes`, which is not a number if any of them is.
pub(super) fn largest(changes: impl IntoIterator<Item = f64>) -> f64 {
    let magnitudes = changes.into_iter().map(f64::abs);
    magnitudes.max_by(f64::total_cmp).unwrap_or_default()
}

/// Gives the [`largest`] difference between two lists.
pub(super) fn largest_change(old: &[f64], new: &[f64]) -> f64 {
    largest(old.iter().zip(new).map(|(old, new)| old - new))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_are_found_at_any_scale() {
        for (rate, guess) in [(1e-9, 1.0), (1e9, 1.0), (1.0, 1e60)] {
            let time = characteristic_time(50.0, guess, |time| -100.0 * f64::exp_m1(-rate * time));
            assert!((time * rate / std::f64::consts::LN_2 - 1.0).abs() < 1e-9);
        }
        assert!(characteristic_time(2.0, 1.0, |time| time.min(1.0)) > 0.99 * FOREVER);
    }

    #[test]
    fn an_oscillation_is_damped_and_a_drift_is_reported() {
        let solve = |map: fn(f64) -> f64| {
            let mut iteration = Iteration::new("x", 1e-9, 500, 1.0);
            let mut x = 0.0;
            loop {
                let change = iteration.step * (map(x) - x);
                x += change;
                if iteration.has_converged(change.abs())? {
                    return Ok::<f64, Error>(x);
                }
            }
        };
        assert!((solve(|x| 2.0 - x).unwrap() - 1.0).abs() < 1e-8);
        assert!(
            solve(|x| x + 1.0)
                .unwrap_err()
                .message()
                .contains("did not converge")
        );
        assert!(solve(|_| f64::NAN).is_err());
    }
}
