//! Logarithms and powers for inner loops.
//!
//! They have no branch and no table, so a compiler turns them into vector instructions, as it cannot
//! libm's. They use only operations that IEEE 754 defines exactly, so every processor agrees.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};
use std::ops::{Add, Mul};

const MANTISSA_BITS: u32 = 52;
const SINGLE_BITS: u32 = 23;
/// Adding it rounds a small number to a whole one, which the sum's lowest bits then hold.
const ROUNDER: f64 = 1.5 * (1u64 << MANTISSA_BITS) as f64;

/// The ratio of powers that is `db` decibels.
pub(crate) fn from_db(db: f64) -> f64 {
    libm::pow(10.0, db / 10.0)
}

pub(crate) fn to_db(ratio: f64) -> f64 {
    10.0 * libm::log10(ratio)
}

/// The logarithm to base 2 of a positive number, to within 1e-11.
#[inline(always)]
pub(crate) fn log2(x: f64) -> f64 {
    // x is a power of two times a mantissa between 1/√2 and √2.
    let exponent = x.to_bits().wrapping_sub(FRAC_1_SQRT_2.to_bits()).cast_signed() >> MANTISSA_BITS;
    let mantissa = f64::from_bits(x.to_bits().wrapping_add_signed(-(exponent << MANTISSA_BITS)));
    let whole = f64::from_bits(ROUNDER.to_bits().wrapping_add_signed(exponent)) - ROUNDER;
    // ln m = 2 (s + s³/3 + s⁵/5 + ...)
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let terms = [1.0 / 13.0, 1.0 / 11.0, 1.0 / 9.0, 1.0 / 7.0, 1.0 / 5.0, 1.0 / 3.0, 1.0];
    whole + 2.0 * LOG2_E * s * polynomial(terms, s * s)
}

/// 2 to the power of `x`, to within a share of 1e-11. Below -1000 it gives that of -1000.
#[inline(always)]
pub(crate) fn exp2(x: f64) -> f64 {
    const INVERSE_FACTORIALS: [f64; 10] = {
        let (mut terms, mut n) = ([1.0; 10], 1);
        while n < terms.len() {
            terms[9 - n] = terms[10 - n] / n as f64;
            n += 1;
        }
        terms
    };
    let x = greater(x, -1000.0);
    let rounded = x + ROUNDER;
    let rest = polynomial(INVERSE_FACTORIALS, (x - (rounded - ROUNDER)) * LN_2);
    f64::from_bits(rest.to_bits().wrapping_add(rounded.to_bits() << MANTISSA_BITS))
}

/// [`log2`] in single precision, which fits twice as many numbers in a vector. The error is under 1e-5.
#[inline(always)]
pub(crate) fn rough_log2(x: f32) -> f32 {
    let exponent =
        x.to_bits().wrapping_sub((FRAC_1_SQRT_2 as f32).to_bits()).cast_signed() >> SINGLE_BITS;
    let mantissa = f32::from_bits(x.to_bits().wrapping_add_signed(-(exponent << SINGLE_BITS)));
    let s = (mantissa - 1.0) / (mantissa + 1.0);
    let terms = [1.0 / 5.0, 1.0 / 3.0, 1.0].map(|term| (2.0 * LOG2_E * term) as f32);
    exponent as f32 + s * polynomial(terms, s * s)
}

/// [`exp2`] in single precision, to within a share of 1e-5. Below -250 it gives that of -250.
#[inline(always)]
pub(crate) fn rough_exp2(x: f32) -> f64 {
    const ROUNDER: f32 = 1.5 * (1 << SINGLE_BITS) as f32;
    // The root is worked out, since the power may not fit in single precision.
    let half = 0.5 * greater(x, -250.0);
    let rounded = half + ROUNDER;
    let terms = [1.0 / 120.0, 1.0 / 24.0, 1.0 / 6.0, 1.0 / 2.0, 1.0, 1.0];
    let rest = polynomial(terms, (half - (rounded - ROUNDER)) * LN_2 as f32);
    let root = f32::from_bits(rest.to_bits().wrapping_add(rounded.to_bits() << SINGLE_BITS));
    f64::from(root) * f64::from(root)
}

/// The terms start with that of the highest power. Estrin's scheme sums them in pairs, so that fewer
/// steps wait for each other than in Horner's.
#[inline(always)]
pub(crate) fn polynomial<T, const N: usize>(mut terms: [T; N], mut x: T) -> T
where
    T: Copy + Add<Output = T> + Mul<Output = T>,
{
    terms.reverse();
    let mut stride = 1;
    while stride < N {
        let mut low = 0;
        while low + stride < N {
            terms[low] = terms[low] + terms[low + stride] * x;
            low += 2 * stride;
        }
        (x, stride) = (x * x, 2 * stride);
    }
    terms[0]
}

/// Rounds a number from 0 to 2^35 to 65,536ths. Returns the low bits of its whole part, and the rest.
#[inline(always)]
pub(crate) fn split(x: f64) -> (u32, f32) {
    let parts = (x + ROUNDER / 65_536.0).to_bits();
    ((parts >> 16) as u32, (parts as i32 & 0xffff) as f32 / 65_536.0)
}

// The standard functions spend time on NaN, which no position or power is.
#[inline(always)]
pub(crate) fn lesser<T: PartialOrd>(a: T, b: T) -> T {
    if a < b { a } else { b }
}

#[inline(always)]
pub(crate) fn greater<T: PartialOrd>(a: T, b: T) -> T {
    if a > b { a } else { b }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_split_where_a_cast_cuts_it() {
        for x in [0.0, 0.25, 0.5, 1.0, 1.5, 2.5, 8.0 - 1.0 / 65_536.0, 4e9 + 0.75] {
            assert_eq!(split(x), (x as u32, x.fract() as f32));
        }
    }

    #[test]
    fn the_rough_functions_agree_with_libm() {
        for step in -180_000..180_000 {
            let x = step as f32 * 0.001_37;
            assert!((rough_exp2(x) / libm::exp2(x.into()) - 1.0).abs() < 1e-5, "{x}");
            let power = libm::exp2f(x / 4.0);
            assert!((f64::from(rough_log2(power)) - libm::log2(power.into())).abs() < 1e-5, "{x}");
        }
    }

    #[test]
    fn both_functions_agree_with_libm() {
        for step in -200_000..200_000 {
            let x = f64::from(step) * 0.001_37;
            assert!((exp2(x) / libm::exp2(x) - 1.0).abs() < 1e-11, "{x}");
            assert!((log2(libm::exp2(x)) - x).abs() < 1e-11, "{x}");
        }
    }
}
