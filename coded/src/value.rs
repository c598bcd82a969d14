//! Coded values, and their arithmetic and Boolean operators.

use crate::{Date, Signature, residue::Residue};

/// A 32-bit integer with its check field. Booleans are 0 and 1.
///
/// An overflow wraps the value but not the check field, so it changes the signature.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Coded<const A: u64> {
    value: i32,
    check: Residue<A>,
}

impl<const A: u64> Coded<A> {
    /// Encodes a plain value, which is unprotected until then: the job of a fail-safe input coder.
    pub fn encode(value: i32, signature: Signature<A>, date: Date<A>) -> Self {
        Self::dated(value, signature.0 - Residue::weighted(value), date)
    }

    /// A word from an input coder or from memory, taken as it is.
    pub const fn from_fields(value: i32, check: u64) -> Self {
        Self {
            value,
            check: Residue(check),
        }
    }

    /// A constant whose check field was worked out beforehand, for [`Date::FIRST`].
    pub fn constant(value: i32, check: u64, date: Date<A>) -> Self {
        Self::dated(value, Residue(check), date)
    }

    /// The value field. Only a right global signature says that it can be trusted.
    pub const fn value(self) -> i32 {
        self.value
    }

    /// The check field.
    pub const fn check(self) -> u64 {
        self.check.0
    }

    /// The static signature that this word has if it is of `date`.
    pub fn signature(self, date: Date<A>) -> Signature<A> {
        Signature(Residue::weighted(self.value) + self.undated(date))
    }

    /// Adds a precomputed constant to the signature.
    #[must_use]
    pub fn compensate(self, constant: Signature<A>) -> Self {
        self.shifted(constant.0)
    }

    /// Carries a value into the next cycle. One that misses this keeps a date that betrays it.
    #[must_use]
    pub fn carry_over(self, compensation: Signature<A>) -> Self {
        self.shifted(compensation.0 + Residue(Date::<A>::STEP))
    }

    /// The sum.
    #[must_use]
    pub fn add(self, y: Self, date: Date<A>) -> Self {
        Self {
            value: self.value.wrapping_add(y.value),
            check: self.check + y.undated(date),
        }
    }

    /// The difference.
    ///
    /// If both operands are stale by the same number of cycles, their dates cancel. Where both are
    /// stored variables, let one of them reach the global signature by another path too.
    #[must_use]
    pub fn sub(self, y: Self, date: Date<A>) -> Self {
        Self {
            value: self.value.wrapping_sub(y.value),
            check: self.check - y.undated(date),
        }
    }

    /// The product. `signatures` are those that the two operands ought to have.
    #[must_use]
    pub fn mul(self, y: Self, signatures: [Signature<A>; 2], date: Date<A>) -> Self {
        // With K the weight, (Bx - Kx)(By - Ky) + Kx.By + Ky.Bx = Bx.By + K.K.xy.
        let [bx, by] = signatures;
        let expanded = self.undated(date) * y.undated(date)
            + Residue::weighted(self.value) * by.0
            + Residue::weighted(y.value) * bx.0;
        Self::dated(
            self.value.wrapping_mul(y.value),
            -(expanded * Residue::INVERSE_WEIGHT),
            date,
        )
    }

    /// Drops the lowest `bits` bits, rounding down. More than 31 bits spoil the signature.
    #[must_use]
    pub fn truncate(self, bits: u32, date: Date<A>) -> Self {
        let dropped = self.value & !(-1_i32).wrapping_shl(bits);
        let check = (self.undated(date) + Residue::weighted(dropped)) * Residue::halved(bits);
        Self::dated(self.value.wrapping_shr(bits), check, date)
    }

    /// Boolean NOT, as 1 - x.
    #[must_use]
    pub fn not(self, date: Date<A>) -> Self {
        Self::dated(1, -Residue::WEIGHT, date).sub(self, date)
    }

    /// Boolean AND, as xy.
    #[must_use]
    pub fn and(self, y: Self, signatures: [Signature<A>; 2], date: Date<A>) -> Self {
        self.mul(y, signatures, date)
    }

    /// Boolean OR, as x + y - xy.
    #[must_use]
    pub fn or(self, y: Self, signatures: [Signature<A>; 2], date: Date<A>) -> Self {
        self.add(y, date).sub(self.mul(y, signatures, date), date)
    }

    /// Boolean exclusive OR, as x + y - 2xy.
    #[must_use]
    pub fn xor(self, y: Self, signatures: [Signature<A>; 2], date: Date<A>) -> Self {
        let both = self.mul(y, signatures, date);
        self.add(y, date).sub(both, date).sub(both, date)
    }

    pub(crate) fn undated(self, date: Date<A>) -> Residue<A> {
        self.check - date.0
    }

    pub(crate) fn shifted(self, by: Residue<A>) -> Self {
        Self {
            value: self.value,
            check: self.check + by,
        }
    }

    fn dated(value: i32, check: Residue<A>, date: Date<A>) -> Self {
        Self {
            value,
            check: check + date.0,
        }
    }
}
