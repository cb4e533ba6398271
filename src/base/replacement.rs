//! Writes a user's file so that it is always whole: the old one or the new one.

use nix::unistd::{AccessFlags, access};
use std::fs::{self, File};
use std::io::{self, ErrorKind, Write};
use std::os::unix::fs::{MetadataExt, fchown};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicU32, Ordering};

/// As many symbolic links as Linux follows.
const MAX_LINKS: usize = 40;

/// A hidden file beside the target, which `finish` renames. Dropping it removes that file.
pub struct Replacement {
    target: PathBuf,
    draft: PathBuf,
    file: File,
}

impl Replacement {
    /// A symbolic link is followed, and an existing file's mode and owner are kept.
    pub fn begin(path: &Path) -> io::Result<Self> {
        static DRAFTS_MADE: AtomicU32 = AtomicU32::new(0);
        let target = follow_links(path)?;
        let old = fs::metadata(&target).ok();
        if old.as_ref().is_some_and(|old| !old.is_file()) {
            return Err(io::Error::other("it is not a regular file"));
        } else if old.is_some() {
            // Renaming would get around a read-only mode.
            access(&target, AccessFlags::W_OK)?;
        }
        let number = DRAFTS_MADE.fetch_add(1, Ordering::Relaxed);
        let draft = target.with_file_name(format!(".neopipe-{}-{number}", std::process::id()));
        let replacement = Self { file: File::create_new(&draft)?, target, draft };
        if let Some(old) = old {
            // Only root can give a file away, and only a member can give it to a group.
            let _ = fchown(&replacement.file, None, Some(old.gid()));
            let _ = fchown(&replacement.file, Some(old.uid()), None);
            replacement.file.set_permissions(old.permissions())?;
        }
        Ok(replacement)
    }

    pub fn finish(&mut self) -> io::Result<()> {
        // A full disk may show only now.
        self.file.sync_all()?;
        fs::rename(&self.draft, &self.target)
    }
}

/// For a temporary file of ours, which need not outlast a power cut.
pub fn write_whole(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut replacement = Replacement::begin(path)?;
    replacement.write_all(bytes)?;
    fs::rename(&replacement.draft, &replacement.target)
}

impl Write for Replacement {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.file.write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.file.flush()
    }
}

impl Drop for Replacement {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.draft);
    }
}

/// Unlike `fs::canonicalize`, this also follows a link to a file that does not exist yet.
fn follow_links(path: &Path) -> io::Result<PathBuf> {
    let mut path = path.to_owned();
    for _ in 0..MAX_LINKS {
        match fs::read_link(&path) {
            Ok(target) => path = path.with_file_name("").join(target),
            Err(_) => return Ok(path),
        }
    }
    Err(io::Error::new(ErrorKind::InvalidInput, "too many levels of symbolic links"))
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::os::unix::fs::{PermissionsExt, symlink};

    #[test]
    fn a_link_and_a_mode_are_kept_and_the_old_text_stays_until_the_end() {
        let folder = tempfile::tempdir().unwrap();
        let (real, link) = (folder.path().join("real"), folder.path().join("link"));
        fs::write(&real, "old").unwrap();
        fs::set_permissions(&real, fs::Permissions::from_mode(0o640)).unwrap();
        symlink("real", &link).unwrap();
        let mut replacement = Replacement::begin(&link).unwrap();
        replacement.write_all(b"new").unwrap();
        assert_eq!(fs::read(&real).unwrap(), b"old");
        replacement.finish().unwrap();
        assert_eq!(fs::read(&real).unwrap(), b"new");
        assert_eq!(fs::metadata(&real).unwrap().mode() & 0o777, 0o640);
        assert!(link.is_symlink());
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
    }
}
