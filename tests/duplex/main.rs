//! The duplex architecture: its protocol as a model, and the emitted Verilog.

mod metro;
mod model;
mod verilog;
