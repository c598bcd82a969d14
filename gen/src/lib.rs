//! From a spec to Verilog and bitstreams.

pub mod audit;
pub mod board;
pub mod build;
pub mod coded;
pub mod equipment;
pub mod flash;
pub mod harden;
pub mod lower;
pub mod tools;
pub mod wiring;
