//! mongosh echoes a star for each byte of a password. They would stand in the
//! first result, and tell its length.

use crate::language::driver::Driver;
use crate::language::{Dialogue, Job, Step};

/// A driver's dialogue, less that line of stars.
#[derive(Default)]
pub struct WithoutStars {
    driver: Driver,
    is_echoing: bool,
}

impl Dialogue for WithoutStars {
    fn open(&mut self, steps: &mut Vec<Step>) {
        self.driver.open(steps);
    }

    fn receive(&mut self, mut bytes: &[u8], steps: &mut Vec<Step>) {
        if self.is_echoing {
            let Some(end) = bytes.iter().position(|&byte| byte != b'*') else { return };
            self.is_echoing = false;
            bytes = bytes[end..].strip_prefix(b"\n").unwrap_or(&bytes[end..]);
        }
        self.driver.receive(bytes, steps);
    }

    fn answered(&mut self) {
        self.is_echoing = true;
    }

    fn submit(&mut self, job: Job, steps: &mut Vec<Step>) {
        self.driver.submit(job, steps);
    }

    fn interrupt(&mut self, steps: &mut Vec<Step>) {
        self.driver.interrupt(steps);
    }

    fn release(&mut self, steps: &mut Vec<Step>) {
        self.driver.release(steps);
    }

    fn needs_encoded_code(&self) -> bool {
        self.driver.needs_encoded_code()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_echo_goes_wherever_reads_end() {
        let output = b"***\n* a note\n";
        for size in 1..=output.len() {
            let (mut dialogue, mut steps) = (WithoutStars::default(), Vec::new());
            dialogue.answered();
            output.chunks(size).for_each(|bytes| dialogue.receive(bytes, &mut steps));
            let shown = steps.into_iter().flat_map(|step| match step {
                Step::Show(text) => text,
                other => panic!("{other:?}"),
            });
            assert_eq!(shown.collect::<Vec<_>>(), b"* a note\n");
        }
    }
}
