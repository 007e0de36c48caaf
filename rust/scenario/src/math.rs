//! Logarithms and powers for inner loops.
//!
//! They have no branch and no table, so a compiler turns them into vector instructions, as it cannot
//! libm's. They use only operations that IEEE 754 defines exactly, so every processor agrees.

use std::f64::consts::{FRAC_1_SQRT_2, LN_2, LOG2_E};

const MANTISSA_BITS: u32 = 52;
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

/// The terms start with that of the highest power. Estrin's scheme sums them in pairs, so that fewer
/// steps wait for each other than in Horner's.
#[inline(always)]
pub(crate) fn polynomial<const N: usize>(mut terms: [f64; N], mut x: f64) -> f64 {
    terms.reverse();
    let mut stride = 1;
    while stride < N {
        let mut low = 0;
        while low + stride < N {
            terms[low] += terms[low + stride] * x;
            low += 2 * stride;
        }
        (x, stride) = (x * x, 2 * stride);
    }
    terms[0]
}

/// The whole part of a number from 0 to 2^51, as an integer, and the rest.
#[inline(always)]
pub(crate) fn split(x: f64) -> (u64, f64) {
    let nearest = x + ROUNDER;
    let below = nearest - if nearest - ROUNDER > x { 1.0 } else { 0.0 };
    (below.to_bits().wrapping_sub(ROUNDER.to_bits()), x - (below - ROUNDER))
}

// The standard functions spend time on NaN, which no position or power is.
#[inline(always)]
pub(crate) fn lesser(a: f64, b: f64) -> f64 {
    if a < b { a } else { b }
}

#[inline(always)]
pub(crate) fn greater(a: f64, b: f64) -> f64 {
    if a > b { a } else { b }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_number_is_split_where_a_cast_cuts_it() {
        for x in [0.0, 0.3, 0.5, 1.0, 1.5, 2.5, 7.999_999, 1e12 + 0.75] {
            assert_eq!(split(x), (x as u64, x.fract()));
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
