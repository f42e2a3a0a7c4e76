//! The state of any number of on/off sources, in no memory.
//!
//! A two-state Markov source is one that, at Poisson instants of rate `1/on + 1/off`, draws its
//! state afresh. Time is cut into cells of one mean gap, and the instants and draws within a cell
//! are hashes of the source and the cell. The state at any time is then the draw at the last
//! instant before it, found by looking back.

use super::arrivals::OnOff;
use cachenet_base::random::{Seed, fraction};

/// Whether the source that `seed` stands for is on at `time`.
pub(super) fn is_on(source: &OnOff, seed: Seed, time: f64) -> bool {
    let scaled = time * (1.0 / source.on + 1.0 / source.off);
    let mut cell = scaled as u64;
    let mut until = scaled.fract();
    loop {
        let draws = seed.child(cell);
        // The cell's instants, from its end backwards.
        let mut instant = 1.0;
        for index in 0.. {
            instant += fraction(draws.hash(2 * index)).ln();
            if instant < 0.0 {
                break;
            }
            if instant <= until {
                return fraction(draws.hash(2 * index + 1)) < source.duty();
            }
        }
        (cell, until) = (cell.wrapping_sub(1), 1.0);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::workload::arrivals::Scope;

    #[test]
    fn states_follow_the_two_state_markov_chain() {
        let source = OnOff {
            on: 2.0,
            off: 6.0,
            scope: Scope::Class,
        };
        for (start, lag) in [(0.0, 0.5), (11.3, 1.5), (1e6, 4.0)] {
            let seeds = (0..200_000).map(Seed::new);
            let on: Vec<Seed> = seeds.filter(|&seed| is_on(&source, seed, start)).collect();
            let still = on
                .iter()
                .filter(|&&seed| is_on(&source, seed, start + lag))
                .count();
            let expected = 0.25 + 0.75 * f64::exp(-lag * (1.0 / 2.0 + 1.0 / 6.0));
            assert!((on.len() as f64 / 200_000.0 - 0.25).abs() < 0.004);
            assert!(
                (still as f64 / on.len() as f64 - expected).abs() < 0.009,
                "lag {lag}"
            );
        }
    }
}
