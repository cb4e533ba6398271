//! mongosh echoes a star for each byte of a password. They would stand in the
//! first result, and tell its length.

use crate::language::driver::Hooks;

/// Takes that line of stars out of the output.
#[derive(Default)]
pub struct WithoutStars {
    is_echoing: bool,
}

impl Hooks for WithoutStars {
    fn answered(&mut self) {
        self.is_echoing = true;
    }

    fn filter_output(&mut self, text: Vec<u8>, is_last: bool) -> Vec<u8> {
        if !self.is_echoing {
            return text;
        }
        let rest = &text[text.iter().take_while(|&&byte| byte == b'*').count()..];
        self.is_echoing = rest.is_empty() && !is_last;
        rest.strip_prefix(b"\n").unwrap_or(rest).into()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_echo_goes_wherever_reads_end() {
        let output = b"***\n* a note\n";
        for size in 1..=output.len() {
            let mut hooks = WithoutStars::default();
            hooks.answered();
            let shown = output.chunks(size).flat_map(|it| hooks.filter_output(it.into(), false));
            assert_eq!(shown.collect::<Vec<_>>(), b"* a note\n");
        }
    }
}
