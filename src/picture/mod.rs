//! Images, as terminals draw them.

use crate::base::Result;
use std::ffi::OsString;

/// A PNG's width and height, from its header.
pub fn size(image: &[u8]) -> Result<(u32, u32)> {
    let number = |at: usize| Some(u32::from_be_bytes(*image.get(at..)?.first_chunk()?));
    let size = number(16).zip(number(20)).filter(|_| image.starts_with(b"\x89PNG"));
    size.ok_or_else(|| "it is no PNG".into())
}

pub fn run(_arguments: &[OsString]) -> Result<()> {
    Err("this backend cannot draw; run :NeoPipeBuild".into())
}
