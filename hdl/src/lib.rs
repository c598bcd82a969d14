//! rust-hdl blocks for self-checking two-wire logic and voting channels.

mod circuit;

pub use circuit::{
    Bit, Circuit, CircuitBlock, Counter, Flag, Later, Port, Register, Scope, Signal, comment,
    identifier, width_of,
};
