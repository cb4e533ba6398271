//! The system's own viewer for an image file.

use crate::base::Result;
use std::io::ErrorKind;
use std::os::unix::process::CommandExt;
use std::path::Path;
use std::process::{Command, Stdio};

/// Elsewhere than on macOS, `open` may be a quite different program.
const OPENERS: &[&str] =
    if cfg!(target_os = "macos") { &["open"] } else { &["xdg-open", "wslview"] };

pub fn open(path: &Path) -> Result<()> {
    if !path.is_absolute() || !path.is_file() {
        return Err(format!("the figure {} is gone; run its code again", path.display()));
    }
    for opener in OPENERS {
        let mut command = Command::new(opener);
        command.arg(path).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null());
        // In a group of its own, the viewer outlives the editor.
        match command.process_group(0).status() {
            Ok(status) if status.success() => return Ok(()),
            Ok(status) => return Err(format!("{opener} could not show the figure ({status})")),
            Err(error) if error.kind() == ErrorKind::NotFound => {}
            Err(error) => return Err(format!("cannot run {opener}: {error}")),
        }
    }
    Err(format!("no viewer for the figure: {} is not installed", OPENERS[0]))
}
