//! Counting characters in bytes that may not be valid UTF-8.

/// A character is one such byte and the continuation bytes after it. Unlike
/// decoding, that holds for invalid UTF-8 and for a character cut by a read.
pub fn starts_character(byte: u8) -> bool {
    byte & 0xc0 != 0x80
}

pub fn characters(bytes: &[u8]) -> usize {
    bytes.iter().filter(|&&byte| starts_character(byte)).count()
}

/// The byte length of the first `count` characters.
pub fn length_of(bytes: &[u8], count: usize) -> usize {
    let mut starts = (0..bytes.len()).filter(|&at| at == 0 || starts_character(bytes[at]));
    starts.nth(count).unwrap_or(bytes.len())
}

/// The length without a last character that is still missing bytes.
pub fn whole_length(bytes: &[u8]) -> usize {
    let last =
        (bytes.len().saturating_sub(3)..bytes.len()).rfind(|&at| starts_character(bytes[at]));
    last.filter(|&at| str::from_utf8(&bytes[at..]).is_err_and(|error| error.error_len().is_none()))
        .unwrap_or(bytes.len())
}
