//! The bit-parallel simulator and the campaigns that run on it.

mod lanes;
mod random;
