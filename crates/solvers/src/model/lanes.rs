//! Arithmetic on several classes of objects at once, and the vector kernels for `exp` and `ln`.
//!
//! The kernels are compiled for the baseline and for newer instructions, and the processor decides
//! at run time. They use no fused operations, so every path gives the same bits.

use std::f64::consts::{LN_2, LOG2_E, SQRT_2};
use std::ops::{Add, AddAssign, Div, Mul, Neg, Sub};

/// The number of classes that are worked on at once.
pub(crate) const WIDTH: usize = 16;

/// A number for each of [`WIDTH`] classes.
#[derive(Debug, Clone, Copy, Default, PartialEq)]
pub(crate) struct Lanes(pub [f64; WIDTH]);

impl From<f64> for Lanes {
    #[inline(always)]
    fn from(value: f64) -> Self {
        Self([value; WIDTH])
    }
}

macro_rules! operators {
    ($($operator:ident $method:ident,)+) => {$(
        impl<T: Into<Lanes>> $operator<T> for Lanes {
            type Output = Lanes;

            #[inline(always)]
            fn $method(self, other: T) -> Lanes {
                self.zip(other, f64::$method)
            }
        }

        impl $operator<Lanes> for f64 {
            type Output = Lanes;

            #[inline(always)]
            fn $method(self, other: Lanes) -> Lanes {
                Lanes::from(self).$method(other)
            }
        }
    )+};
}

operators! { Add add, Sub sub, Mul mul, Div div, }

impl AddAssign for Lanes {
    #[inline(always)]
    fn add_assign(&mut self, other: Self) {
        *self = *self + other;
    }
}

impl Neg for Lanes {
    type Output = Self;

    #[inline(always)]
    fn neg(self) -> Self {
        self * -1.0
    }
}

impl std::iter::Sum for Lanes {
    fn sum<I: Iterator<Item = Self>>(items: I) -> Self {
        items.fold(Self::ZERO, Add::add)
    }
}

impl Lanes {
    pub const ZERO: Self = Self([0.0; WIDTH]);
    pub const ONE: Self = Self([1.0; WIDTH]);

    /// Applies `combine` to each lane of `self` and the same lane of `other`.
    // This method must build a new array, and not change `mut self` in place. When one value is
    // passed to two calls of closures, optimised builds of rustc 1.95 give both calls the same
    // memory, so the second would see the change. The bug is rust-lang/rust#155241, and the test
    // `zip_leaves_the_callers_value_alone` shows it.
    #[inline(always)]
    pub fn zip(self, other: impl Into<Self>, combine: impl Fn(f64, f64) -> f64) -> Self {
        let other = other.into();
        Self::by_lane(|lane| combine(self.0[lane], other.0[lane]))
    }

    /// Builds the lanes as `std::array::from_fn` would. The builds for tests do not inline that function.
    #[inline(always)]
    fn by_lane(value: impl Fn(usize) -> f64) -> Self {
        let mut result = Self::ZERO;
        for lane in 0..WIDTH {
            result.0[lane] = value(lane);
        }
        result
    }

    /// Raises each lane to `bound`. A lane that is not a number becomes `bound`.
    #[inline(always)]
    pub fn at_least(self, bound: impl Into<Self>) -> Self {
        self.zip(
            bound,
            |value, bound| if value > bound { value } else { bound },
        )
    }

    /// Lowers each lane to `bound`. A lane that is not a number becomes `bound`.
    #[inline(always)]
    pub fn at_most(self, bound: impl Into<Self>) -> Self {
        self.zip(
            bound,
            |value, bound| if value < bound { value } else { bound },
        )
    }

    /// Clamps each lane to the range from 0 to 1.
    #[inline(always)]
    pub fn probability(self) -> Self {
        self.at_least(0.0).at_most(1.0)
    }

    /// Gives `then` in the lanes that are above 0, and `otherwise` in the rest.
    #[inline(always)]
    pub fn if_positive(self, then: Self, otherwise: Self) -> Self {
        Self::by_lane(|lane| {
            if self.0[lane] > 0.0 {
                then.0[lane]
            } else {
                otherwise.0[lane]
            }
        })
    }

    pub fn sqrt(self) -> Self {
        Self(self.0.map(f64::sqrt))
    }

    pub fn total(self) -> f64 {
        self.0.iter().sum()
    }

    /// Gives e^-x for each lane x.
    #[inline]
    pub fn decay(self) -> Self {
        let mut result = -self;
        exp_in_place(&mut result.0);
        result
    }

    /// Gives 1 - e^-x for each lane x, to full precision near 0. No lane may be negative.
    #[inline]
    pub fn rise(self) -> Self {
        self.zip(self.decay(), |x, decay| {
            let series = x * polynomial(-x, &INVERSE_FACTORIALS[1..8]);
            if x < 0.03 { series } else { 1.0 - decay }
        })
    }

    /// Gives the mean of e^-t over t from 0 to x, for each lane x. No lane may be negative.
    pub fn mean_decay(self) -> Self {
        let span = self.at_least(1e-30);
        span.rise() / span
    }

    /// Gives the natural logarithm of each lane. Every lane must be positive, finite and not
    /// subnormal.
    #[inline]
    pub fn ln(self) -> Self {
        // The kernel works in place, so it gets a new array and not `mut self`, for the reason
        // given at `zip`.
        let mut result = self + 0.0;
        apply::<false>(&mut result.0);
        result
    }
}

/// Replaces each value by e to its power. What would be subnormal becomes 0.
pub fn exp_in_place(values: &mut [f64]) {
    apply::<true>(values);
}

/// Takes `exp` or `ln` of each value, in code without branches that the compiler turns into vector instructions.
#[multiversion::multiversion(targets("x86_64+avx512f+avx512dq+avx512vl", "x86_64+avx2"))]
fn apply<const EXP: bool>(values: &mut [f64]) {
    let (blocks, rest) = values.as_chunks_mut::<WIDTH>();
    for block in blocks {
        for value in block {
            *value = if EXP { exp(*value) } else { ln(*value) };
        }
    }
    for value in rest {
        *value = if EXP { exp(*value) } else { ln(*value) };
    }
}

const INVERSE_FACTORIALS: [f64; 13] = {
    let mut terms = [1.0; 13];
    let mut n = 1;
    while n < terms.len() {
        terms[n] = terms[n - 1] / n as f64;
        n += 1;
    }
    terms
};

/// Adding this to a small number leaves the nearest integer in the low bits.
const ROUNDER: f64 = (3u64 << 51) as f64;

#[inline(always)]
fn polynomial(x: f64, coefficients: &[f64]) -> f64 {
    let mut degree = coefficients.len() - 1;
    let mut sum = coefficients[degree];
    while degree > 0 {
        degree -= 1;
        sum = sum * x + coefficients[degree];
    }
    sum
}

#[inline(always)]
fn exp(x: f64) -> f64 {
    // The constant ln 2 is split in two parts. The first has so few bits that its multiples are
    // exact.
    const HIGH: f64 = f64::from_bits(LN_2.to_bits() & !0xffff_ffff);
    const LOW: f64 = (LN_2 - HIGH) + 2.319_046_813_846_3e-17;
    let bounded = if x > 710.0 { 710.0 } else { x };
    let shifted = bounded * LOG2_E + ROUNDER;
    let rest = bounded - (shifted - ROUNDER) * HIGH - (shifted - ROUNDER) * LOW;
    // The series is summed in three interleaved parts, which the processor can work on side by
    // side.
    let c = &INVERSE_FACTORIALS;
    let cube = rest * rest * rest;
    let first = polynomial(cube, &[c[0], c[3], c[6], c[9], c[12]]);
    let second = polynomial(cube, &[c[1], c[4], c[7], c[10]]);
    let third = polynomial(cube, &[c[2], c[5], c[8], c[11]]);
    let power = f64::from_bits(shifted.to_bits().wrapping_add(1023) << 52);
    if x < -708.0 {
        0.0
    } else {
        (first + rest * (second + rest * third)) * power
    }
}

#[inline(always)]
fn ln(x: f64) -> f64 {
    const ODD_INVERSES: [f64; 10] = [
        1.0,
        1.0 / 3.0,
        0.2,
        1.0 / 7.0,
        1.0 / 9.0,
        1.0 / 11.0,
        1.0 / 13.0,
        1.0 / 15.0,
        1.0 / 17.0,
        1.0 / 19.0,
    ];
    // The biased exponent is chosen to leave a mantissa between the square roots of 1/2 and of 2.
    let exponent = x
        .to_bits()
        .wrapping_add(1f64.to_bits() - (SQRT_2 / 2.0).to_bits())
        >> 52;
    let mantissa = f64::from_bits(
        x.to_bits()
            .wrapping_sub(exponent << 52)
            .wrapping_add(1f64.to_bits()),
    );
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let exponent = f64::from_bits(ROUNDER.to_bits() | exponent) - (ROUNDER + 1023.0);
    exponent * LN_2 + 2.0 * ratio * polynomial(ratio * ratio, &ODD_INVERSES)
}

#[cfg(test)]
mod tests {
    use std::hint::black_box;

    use super::*;

    /// Passes one value to two calls of a closure, which is the pattern that rust-lang/rust#155241
    /// miscompiles. The bug shows only in optimised builds, such as those of this crate's test
    /// profile.
    #[inline(never)]
    fn apply_twice(value: Lanes, operation: &dyn Fn(Lanes) -> Lanes) -> [Lanes; 2] {
        [operation(value), operation(value)]
    }

    /// If `zip` changes `mut self` in place, the second sum is 4.
    #[test]
    fn zip_leaves_the_callers_value_alone() {
        let sums = apply_twice(Lanes::from(2.0), black_box(&|value| value + 1.0));
        assert_eq!(sums, [Lanes::from(3.0); 2]);
    }

    /// If `ln` changes `mut self` in place, the second result is the logarithm of the first.
    #[test]
    fn ln_leaves_the_callers_value_alone() {
        let logarithms = apply_twice(Lanes::from(2.0), black_box(&|value| value.ln()));
        assert_eq!(logarithms, [Lanes::from(ln(2.0)); 2]);
    }

    #[test]
    fn the_kernels_agree_with_the_standard_library() {
        let close = |ours: f64, theirs: f64| {
            assert!(
                (ours - theirs).abs() <= 1e-13 * theirs.abs(),
                "{ours} against {theirs}"
            )
        };
        for step in 0..100_000 {
            for x in [f64::from(step) * 7.07e-3, 1e-30 * 1.0007f64.powi(step)] {
                close(Lanes::from(x).decay().0[3], (-x).exp());
                close(Lanes::from(-x).decay().0[3], x.exp());
                close(Lanes::from(x).rise().0[3], -(-x).exp_m1());
                close(Lanes::from((-x).exp()).ln().0[3], (-x).exp().ln());
                assert_eq!(
                    Lanes::from(x).decay().0[0],
                    exp(-x),
                    "the portable path differs"
                );
            }
        }
        let mut edges = [f64::NEG_INFINITY, -1e300, -800.0, 0.0, 800.0];
        exp_in_place(&mut edges);
        assert_eq!(edges, [0.0, 0.0, 0.0, 1.0, f64::INFINITY]);
    }
}
