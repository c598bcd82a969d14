//! Proofs, reliability models and the safety report.

pub mod compare;
pub mod proof;
pub mod reliability;
pub mod report;
