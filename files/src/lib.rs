//! Reading users' text files, reporting their errors and writing outputs atomically.
