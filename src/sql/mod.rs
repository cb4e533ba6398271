//! Splits SQL into statements as its programs do.
