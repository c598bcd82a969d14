//! Arithmetic-coded values and operators for a vital coded processor.
