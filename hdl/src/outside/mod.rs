//! Models of what lies outside the FPGAs: shift registers, energy gates, relays and flashers.
//!
//! They stand for chips and relays in simulation and in the one-board demo, and are not themselves
//! fail-safe.

mod chains;
mod voter;

pub use chains::Chains;
pub use voter::{Consolidation, Energy, flasher, relay};
