//! The duplex architecture: its protocol as a model, and the emitted Verilog.

mod model;
