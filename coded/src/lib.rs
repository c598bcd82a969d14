//! Arithmetic-coded values and operators for a vital coded processor, after Forin (1989).
//!
//! A value x is held as X = A.x + B + D. A is a prime, B a static [`Signature`] that says which
//! variable this is and how it was computed, and D the [`Date`] of the current cycle. [`Coded`]
//! stores the separable form: x itself beside a check field B + D - 2^64.x mod A.
//!
//! No operator checks anything. A wrong result, operator, operand, date or branch changes the
//! signature of all that is computed from it, and so the [`GlobalSignature`] that a controller
//! outside the processor compares with a value worked out beforehand. An arbitrary error keeps a
//! signature with probability 1/A. No operator panics, whatever it is given.
//!
//! ```
//! use twinrail_coded::{Coded, Date, PRIME, Signature};
//!
//! // Beforehand: draw the inputs' signatures, and derive the result's.
//! let (bx, by) = (Signature::<PRIME>::new(0x5eed_1234), Signature::new(0xfeed_4321));
//! let expected = Signature::of_mul(bx, by);
//!
//! let date = Date::FIRST.next();
//! let (x, y) = (Coded::encode(6, bx, date), Coded::encode(7, by, date));
//! let z = x.mul(y, [bx, by], date);
//! assert_eq!((z.value(), z.signature(date)), (42, expected));
//!
//! let stale = Coded::encode(7, by, Date::FIRST);
//! assert_ne!(x.mul(stale, [bx, by], date).signature(date), expected);
//! ```

#![no_std]
#![forbid(unsafe_code)]

mod control;
mod residue;
mod signature;
mod value;

pub use control::{Branch, Index, Loop};
pub use signature::{Date, GlobalSignature, Signature};
pub use value::Coded;

/// The A of generated code: a 48-bit prime, drawn at random.
pub const PRIME: u64 = 236_908_316_568_607;

/// This crate's files, which the generator copies beside the code that needs them.
#[doc(hidden)]
pub const SOURCES: [(&str, &str); 5] = [
    ("lib.rs", include_str!("lib.rs")),
    ("control.rs", include_str!("control.rs")),
    ("residue.rs", include_str!("residue.rs")),
    ("signature.rs", include_str!("signature.rs")),
    ("value.rs", include_str!("value.rs")),
];
