//! Arithmetic modulo the prime A.

use core::ops::{Add, Mul, Neg, Sub};

/// A number modulo `A`. An upset may leave it above `A`, which must not panic.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Residue<const A: u64>(pub(crate) u64);

impl<const A: u64> Residue<A> {
    /// The weight of the value field, which lies above the 64 bits of the check field.
    pub const WEIGHT: Self = {
        assert!(
            A < 1 << 62 && is_odd_prime(A),
            "A must be an odd prime below 2^62"
        );
        Self(power(2, 64, A))
    };
    pub const INVERSE_WEIGHT: Self = Self::WEIGHT.inverse();

    pub const fn new(number: u64) -> Self {
        Self(number % A)
    }

    /// What `value` adds to a whole code word, modulo `A`.
    pub fn weighted(value: i32) -> Self {
        Self::WEIGHT * Self(i64::from(value).rem_euclid(A as i64) as u64)
    }

    /// By Fermat's little theorem.
    pub const fn inverse(self) -> Self {
        Self(power(self.0, A - 2, A))
    }

    /// The inverse of 2^`bits`.
    pub const fn halved(bits: u32) -> Self {
        Self(power(A.div_ceil(2), bits as u64, A))
    }
}

impl<const A: u64> Add for Residue<A> {
    type Output = Self;
    fn add(self, other: Self) -> Self {
        Self::new(self.0.wrapping_add(other.0))
    }
}

impl<const A: u64> Neg for Residue<A> {
    type Output = Self;
    fn neg(self) -> Self {
        Self::new(A - self.0 % A)
    }
}

impl<const A: u64> Sub for Residue<A> {
    type Output = Self;
    fn sub(self, other: Self) -> Self {
        Self::new(self.0.wrapping_add(A - other.0 % A))
    }
}

impl<const A: u64> Mul for Residue<A> {
    type Output = Self;
    fn mul(self, other: Self) -> Self {
        Self(product(self.0, other.0, A))
    }
}

const fn product(a: u64, b: u64, modulus: u64) -> u64 {
    // Most values are Booleans or small counts, which need no slow 128-bit division.
    match a.checked_mul(b) {
        Some(small) => small % modulus,
        None => (a as u128 * b as u128 % modulus as u128) as u64,
    }
}

const fn power(mut base: u64, mut exponent: u64, modulus: u64) -> u64 {
    let mut result = 1;
    while exponent > 0 {
        if exponent & 1 == 1 {
            result = product(result, base, modulus);
        }
        base = product(base, base, modulus);
        exponent >>= 1;
    }
    result
}

/// Miller-Rabin; the first twelve primes as bases decide every 64-bit number.
const fn is_odd_prime(n: u64) -> bool {
    const BASES: [u64; 12] = [2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37];
    if n < 3 || n & 1 == 0 {
        return false;
    }
    let twos = (n - 1).trailing_zeros();
    let mut index = 0;
    while index < BASES.len() && BASES[index] < n {
        let mut x = power(BASES[index], (n - 1) >> twos, n);
        let mut passes = x == 1;
        let mut squarings = 0;
        while squarings < twos {
            passes |= x == n - 1;
            x = product(x, x, n);
            squarings += 1;
        }
        if !passes {
            return false;
        }
        index += 1;
    }
    true
}

#[cfg(test)]
mod tests {
    use super::is_odd_prime;

    #[test]
    fn primality_matches_trial_division() {
        for n in 0..5000 {
            assert_eq!(is_odd_prime(n), n > 2 && (2..n).all(|d| n % d != 0), "{n}");
        }
        assert!(is_odd_prime(crate::PRIME));
        assert!(
            !is_odd_prime(3_215_031_751),
            "a strong pseudoprime to 2, 3, 5 and 7"
        );
    }
}
