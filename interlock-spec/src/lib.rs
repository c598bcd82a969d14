//! Specs, scenarios and the reference model of small interlockings.
