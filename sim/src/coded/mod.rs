//! The coded processor in simulation: the generated crate as an engine, and error injection.

mod engine;
mod errors;

pub use engine::{CodedEngine, CodedError};
pub use errors::{ErrorKind, ErrorTally, inject_errors};
