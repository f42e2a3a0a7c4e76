//! Shot noise, in no memory: Traverso et al., "Temporal Locality in Today's Content Caching: Why it
//! Matters and How to Model it", with shots of constant height.
//!
//! Objects of each rank are born at Poisson instants, one in a lifetime on average, and are
//! requested at that rank's rate while they live. Time is cut into cells of one lifetime, and the
//! births in a cell are hashes of the rank and the cell. Whatever lives now was born in this cell
//! or the last, so a request draws one of their [`PLACES`] and is dropped unless a living object
//! has it.

use cachenet_base::random::{Seed, fraction};

/// The most births in a cell. More would come in one cell of a million.
const BIRTHS: u64 = 8;
pub(super) const PLACES: u64 = 2 * BIRTHS;

/// The chance of more than 0, 1, ... births.
const MORE_THAN: [f64; BIRTHS as usize] = {
    let mut tails = [0.0; _];
    let mut term = 1.0 / std::f64::consts::E;
    let mut tail = 1.0;
    let mut births = 0;
    while births < tails.len() {
        tail -= term;
        tails[births] = tail;
        births += 1;
        term /= births as f64;
    }
    tails
};

/// The living object in `place`, if any, of the rank that `seed` stands for. The time is given in `lifetimes`.
pub(super) fn living(seed: Seed, lifetimes: f64, place: u64) -> Option<u64> {
    let is_earlier = place / BIRTHS == 0;
    let birth = place % BIRTHS;
    let cell = (lifetimes as u64).wrapping_add(u64::from(!is_earlier));
    let draws = seed.child(cell);
    let lives = fraction(draws.hash(BIRTHS)) < MORE_THAN[birth as usize]
        && (fraction(draws.hash(birth)) > lifetimes.fract()) == is_earlier;
    lives.then_some(cell.wrapping_mul(BIRTHS) + birth)
}
