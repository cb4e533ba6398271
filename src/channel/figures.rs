//! The images and HTML pages of a session. They last as long as it does, within a bound.

use super::spool::{Spool, SpoolPath};
use crate::base::Result;
use std::collections::VecDeque;

/// When a session's files pass either limit, the oldest are removed.
const MAX_FILES: usize = 500;
const MAX_BYTES: usize = 256 << 20;

const EXTENSIONS: [&str; 6] = ["png", "jpg", "gif", "svg", "pdf", "html"];

#[derive(Default)]
pub struct Figures {
    files: VecDeque<(SpoolPath, usize)>,
    bytes: usize,
}

impl Figures {
    /// Returns the new file's absolute path.
    pub fn add(&mut self, extension: &str, image: &[u8], spool: &mut Spool) -> Result<Vec<u8>> {
        // The system's viewer picks a program by the extension.
        if !EXTENSIONS.contains(&extension) {
            return Err(format!("its type is none of {}", EXTENSIONS.join(", ")));
        }
        let file = spool.next_figure(extension);
        file.write(&[image])?;
        while (self.files.len() >= MAX_FILES || self.bytes + image.len() > MAX_BYTES)
            && let Some((_, size)) = self.files.pop_front()
        {
            self.bytes -= size;
        }
        let path = file.bytes().to_vec();
        self.bytes += image.len();
        self.files.push_back((file, image.len()));
        Ok(path)
    }
}
