//! The coded target: the generated crate, injected errors and the dynamic controller.

mod controller;
mod errors;
mod generated;
