//! rust-hdl blocks for self-checking two-wire logic and voting channels.
