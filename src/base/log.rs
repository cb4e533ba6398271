//! The file that `$NEOPIPE_LOG` names. Code, output, command lines and input can all hold a
//! secret, so callers write only kinds, numbers and counts of lines here, and never such text.

use super::{Result, VERSION, sys};
use nix::libc;
use std::cell::RefCell;
use std::fs::{File, Permissions};
use std::io::{self, Write};
use std::os::unix::fs::{FileExt, MetadataExt, OpenOptionsExt, PermissionsExt};
use std::path::Path;
use std::time::{SystemTime, UNIX_EPOCH};

/// A log that outgrows this loses its older half.
const MAX_SIZE: u64 = 4 << 20;
/// Only a file that starts so is ever cut, in case the variable names another one by mistake.
const FIRST_LINE: &[u8] = b"NeoPipe's log: time (UTC), backend's process, session, event\n";

struct Log {
    file: File,
    /// The session that is being served, or 0.
    session: u64,
}

thread_local! {
    static LOG: RefCell<Option<Log>> = const { RefCell::new(None) };
}

/// Opens the log, if the user wants one.
pub fn start() -> Result<()> {
    let Some(path) = std::env::var_os("NEOPIPE_LOG").filter(|path| !path.is_empty()) else {
        return Ok(());
    };
    let file = open(path.as_ref()).map_err(|error| {
        format!("cannot log to {} ($NEOPIPE_LOG): {}", path.display(), sys::cause(&error))
    })?;
    LOG.set(Some(Log { file, session: 0 }));
    write(|| format!("neopipe {VERSION} starts"));
    Ok(())
}

fn open(path: &Path) -> io::Result<File> {
    if path.is_symlink() {
        return Err(io::Error::other("it is a symbolic link"));
    }
    let mut options = File::options();
    options.read(true).append(true).create(true).mode(0o600);
    let flags = libc::O_NOFOLLOW | libc::O_NONBLOCK | libc::O_NOCTTY;
    let mut file = options.custom_flags(flags).open(path)?;
    let facts = file.metadata()?;
    // SAFETY: geteuid() has no arguments and cannot fail.
    if !facts.is_file() || facts.uid() != unsafe { libc::geteuid() } {
        return Err(io::Error::other("it is not a plain file of yours"));
    }
    let mut start = [0; FIRST_LINE.len()];
    if facts.len() == 0 {
        file.write_all(FIRST_LINE)?;
    } else if file.read_exact_at(&mut start, 0).is_err() || start != FIRST_LINE {
        return Err(io::Error::other("it holds something else than a log"));
    }
    file.set_permissions(Permissions::from_mode(0o600))?;
    Ok(file)
}

/// The lines that follow are about this session; 0 stands for none.
pub fn set_session(session: u64) {
    LOG.with_borrow_mut(|log| log.iter_mut().for_each(|log| log.session = session));
}

/// `text` is called only if there is a log. A full disk costs lines, and stops no send.
pub fn write(text: impl FnOnce() -> String) {
    LOG.with_borrow_mut(|log| {
        if let Some(Log { file, session }) = log {
            let line = format!("{} {} {session} {}\n", time_of_day(), std::process::id(), text());
            let _ = append(file, line.as_bytes());
        }
    });
}

/// What the log says in place of a text. Its length in bytes would give a password's away.
pub fn count_lines(text: &[u8]) -> String {
    match text.split_inclusive(|&byte| byte == b'\n').count() {
        1 => "1 line".into(),
        count => format!("{count} lines"),
    }
}

fn append(file: &mut File, line: &[u8]) -> io::Result<()> {
    let size = file.metadata()?.len();
    if size + line.len() as u64 > MAX_SIZE {
        let mut newer = vec![0; size.min(MAX_SIZE / 2) as usize];
        let start = size - newer.len() as u64;
        file.read_exact_at(&mut newer, start)?;
        let whole_lines = memchr::memchr(b'\n', &newer).map_or(newer.len(), |end| end + 1);
        file.set_len(FIRST_LINE.len() as u64)?;
        file.write_all(&newer[whole_lines..])?;
    }
    file.write_all(line)
}

fn time_of_day() -> String {
    let now = SystemTime::now().duration_since(UNIX_EPOCH).unwrap_or_default();
    let (seconds, micros) = (now.as_secs(), now.subsec_micros());
    format!("{:02}:{:02}:{:02}.{micros:06}", seconds / 3600 % 24, seconds / 60 % 60, seconds % 60)
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::fs;

    #[test]
    fn a_log_stays_private_and_bounded_and_keeps_its_newest_lines() {
        let log = tempfile::NamedTempFile::new().unwrap();
        fs::set_permissions(&log, Permissions::from_mode(0o644)).unwrap();
        let line = |number: usize| format!("{number:>9999}\n");
        for number in 0..1000 {
            let mut file = open(log.path()).unwrap();
            append(&mut file, line(number).as_bytes()).unwrap();
            assert!(file.metadata().unwrap().len() <= MAX_SIZE);
        }
        let text = fs::read(&log).unwrap().split_off(FIRST_LINE.len());
        let kept = text.len() / line(0).len();
        assert!(kept > 200 && text == (1000 - kept..1000).map(line).collect::<String>().as_bytes());
        assert_eq!(fs::metadata(&log).unwrap().mode() & 0o777, 0o600);
    }

    #[test]
    fn another_file_is_left_alone() {
        let folder = tempfile::tempdir().unwrap();
        let [notes, link, fifo] = ["notes", "link", "fifo"].map(|name| folder.path().join(name));
        fs::write(&notes, "mine").unwrap();
        std::os::unix::fs::symlink(folder.path().join("new"), &link).unwrap();
        nix::unistd::mkfifo(&fifo, nix::sys::stat::Mode::S_IRWXU).unwrap();
        assert!([&notes, &link, &fifo].iter().all(|path| open(path).is_err()));
        assert_eq!((fs::read(&notes).unwrap(), link.exists()), (b"mine".into(), false));
    }
}
