//! What the property tests share.

use proptest::prelude::*;
use proptest::test_runner::RngSeed;

/// Every run tries the same cases.
pub fn config(cases: u32) -> ProptestConfig {
    let rng_seed = RngSeed::Fixed(1453);
    ProptestConfig { cases, rng_seed, failure_persistence: None, ..ProptestConfig::default() }
}

/// Lengths for `reads`.
pub fn sizes() -> impl Strategy<Value = Vec<usize>> {
    prop::collection::vec(1..9usize, 1..20)
}

/// Cuts `bytes` into pieces of these lengths in turn.
pub fn reads<'a>(mut bytes: &'a [u8], sizes: &'a [usize]) -> impl Iterator<Item = &'a [u8]> {
    sizes.iter().cycle().map_while(move |&size| {
        bytes.split_off(..size.min(bytes.len())).filter(|read| !read.is_empty())
    })
}
