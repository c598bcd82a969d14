//! Static signatures, the date, and the sum of both that leaves the processor.

use crate::{Coded, residue::Residue};

/// A static signature B, or a constant made from signatures.
///
/// The `of_` functions give the signature of each operator's result. They are for the tool that
/// prepares a program, not for the processor.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Signature<const A: u64>(pub(crate) Residue<A>);

impl<const A: u64> Signature<A> {
    /// `number` modulo `A`. Draw it at random for each input, constant and stored variable.
    pub const fn new(number: u64) -> Self {
        Self(Residue::new(number))
    }

    /// The signature as a number below `A`.
    pub const fn get(self) -> u64 {
        self.0.0
    }

    /// The signature of [`Coded::add`].
    pub fn of_add(x: Self, y: Self) -> Self {
        Self(x.0 + y.0)
    }

    /// The signature of [`Coded::sub`].
    pub fn of_sub(x: Self, y: Self) -> Self {
        Self(x.0 - y.0)
    }

    /// The signature of [`Coded::mul`].
    pub fn of_mul(x: Self, y: Self) -> Self {
        Self(-(x.0 * y.0 * Residue::INVERSE_WEIGHT))
    }

    /// The signature of [`Coded::truncate`].
    pub fn of_truncate(x: Self, bits: u32) -> Self {
        Self(x.0 * Residue::halved(bits))
    }

    /// The signature of [`Coded::not`].
    pub fn of_not(x: Self) -> Self {
        Self(-x.0)
    }

    /// The signature of [`Coded::and`].
    pub fn of_and(x: Self, y: Self) -> Self {
        Self::of_mul(x, y)
    }

    /// The signature of [`Coded::or`].
    pub fn of_or(x: Self, y: Self) -> Self {
        Self::of_sub(Self::of_add(x, y), Self::of_mul(x, y))
    }

    /// The signature of [`Coded::xor`].
    pub fn of_xor(x: Self, y: Self) -> Self {
        Self::of_sub(Self::of_or(x, y), Self::of_mul(x, y))
    }

    /// The constant with which [`Coded::compensate`] turns this signature into `target`.
    pub fn compensation_to(self, target: Self) -> Self {
        Self::of_sub(target, self)
    }
}

/// The dynamic signature D, which every value of one cycle carries.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Date<const A: u64>(pub(crate) Residue<A>);

impl<const A: u64> Date<A> {
    /// The date of the first cycle.
    pub const FIRST: Self = Self(Residue(0));
    /// What each cycle adds. It is not zero and `A` is prime, so a date returns after `A` cycles.
    pub const STEP: u64 = 0x9e37_79b9_7f4a_7c15 % (A - 1) + 1;

    /// The date of the following cycle.
    #[must_use]
    pub fn next(self) -> Self {
        Self(self.0 + Residue(Self::STEP))
    }

    /// The date as a number below `A`.
    pub const fn get(self) -> u64 {
        self.0.0
    }
}

/// Compacts the signatures of a cycle's results into one number.
///
/// It is a polynomial modulo 2^61 - 1. In a plain sum, an error in x would cancel against the same
/// error in NOT x; modulo A, errors would cancel once in A and double the escape rate.
#[derive(Clone, Copy, Debug, Default)]
pub struct GlobalSignature<const A: u64>(u64);

impl<const A: u64> GlobalSignature<A> {
    const MODULUS: u64 = (1 << 61) - 1;
    const WEIGHT: u64 = 0x0d6e_8feb_8665_9fd9;

    /// Takes in a known signature, to work out beforehand what the sum must be.
    pub fn absorb_signature(&mut self, signature: Signature<A>) {
        let wide = u128::from(self.0) * u128::from(Self::WEIGHT) + u128::from(signature.get());
        // 2^61 is 1 in this modulus, so the high part is simply added to the low part.
        self.0 = ((wide >> 61) as u64 + (wide as u64 & Self::MODULUS)) % Self::MODULUS;
    }

    /// Takes in the signature that `x` really has.
    pub fn absorb(&mut self, x: Coded<A>, date: Date<A>) {
        self.absorb_signature(x.signature(date));
    }

    /// Takes in [`Signature::of_sub`] of the two if their values are equal, and else another.
    pub fn absorb_equal(&mut self, x: Coded<A>, y: Coded<A>, date: Date<A>) {
        self.absorb_signature(Signature(x.sub(y, date).undated(date)));
    }

    /// The number to send to the dynamic controller: the sum XOR the date.
    pub fn finish(self, date: Date<A>) -> u64 {
        self.0 ^ date.get()
    }
}
