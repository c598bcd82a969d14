//! The gate and LUT graph, its readers, the two-wire transform and the rail audit.

pub mod bitstream;
