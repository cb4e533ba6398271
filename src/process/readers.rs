//! Asks the kernel whether a process group is waiting for terminal input. That
//! is the only sign of readiness from a program that prints no prompt.

use nix::unistd::Pid;
use std::path::Path;

/// `None` where that cannot be seen: on other systems, or behind sudo.
#[cfg(not(all(target_os = "linux", target_pointer_width = "64")))]
pub fn waits_on(_group: Pid, _tty: &Path) -> Option<bool> {
    None
}

#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
pub fn waits_on(group: Pid, tty: &Path) -> Option<bool> {
    use crate::base::sys::numbered_entries;
    let mut answer = Some(false);
    for pid in numbered_entries("/proc") {
        if nix::unistd::getpgid(Some(Pid::from_raw(pid))) != Ok(group) {
            continue;
        }
        for thread in numbered_entries(format!("/proc/{pid}/task")) {
            match linux::awaited_files(&format!("/proc/{pid}/task/{thread}")) {
                Ok(files)
                    if files.iter().any(|file| file == tty || file == Path::new("/dev/tty")) =>
                {
                    return Some(true);
                }
                Ok(_) => {}
                Err(_) => answer = None,
            }
        }
    }
    answer
}

#[cfg(all(target_os = "linux", target_pointer_width = "64"))]
mod linux {
    use nix::libc;
    use std::os::unix::fs::FileExt;
    use std::path::PathBuf;
    use std::{fs, io};

    /// How many descriptors of a `poll()` or `select()` are looked at.
    const MAX_DESCRIPTORS: usize = 1024;

    /// The files that a thread is blocked on reading.
    pub fn awaited_files(thread: &str) -> io::Result<Vec<PathBuf>> {
        let call = fs::read_to_string(format!("{thread}/syscall"))?;
        let mut fields = call.split_whitespace();
        // "running" is no number.
        let Some(number) = fields.next().and_then(|field| field.parse().ok()) else {
            return Ok(Vec::new());
        };
        let mut argument = || {
            fields
                .next()
                .and_then(|field| usize::from_str_radix(field.trim_start_matches("0x"), 16).ok())
                .unwrap_or(0)
        };
        let (first, second) = (argument(), argument());
        let descriptors = match modern_name(number) {
            libc::SYS_read | libc::SYS_readv | libc::SYS_splice => vec![first],
            libc::SYS_pselect6 if second != 0 => selected(thread, first, second)?,
            libc::SYS_ppoll => polled(thread, first, second)?,
            libc::SYS_epoll_pwait => epolled(thread, first)?,
            _ => Vec::new(),
        };
        Ok(descriptors
            .iter()
            .filter_map(|number| fs::read_link(format!("{thread}/fd/{number}")).ok())
            .collect())
    }

    fn modern_name(number: libc::c_long) -> libc::c_long {
        match number {
            #[cfg(target_arch = "x86_64")]
            libc::SYS_select => libc::SYS_pselect6,
            #[cfg(target_arch = "x86_64")]
            libc::SYS_poll => libc::SYS_ppoll,
            #[cfg(target_arch = "x86_64")]
            libc::SYS_epoll_wait => libc::SYS_epoll_pwait,
            libc::SYS_epoll_pwait2 => libc::SYS_epoll_pwait,
            other => other,
        }
    }

    fn memory(thread: &str, address: usize, length: usize) -> io::Result<Vec<u8>> {
        let mut bytes = vec![0; length];
        fs::File::open(format!("{thread}/mem"))?.read_exact_at(&mut bytes, address as u64)?;
        Ok(bytes)
    }

    fn selected(thread: &str, count: usize, read_set: usize) -> io::Result<Vec<usize>> {
        let count = count.min(MAX_DESCRIPTORS);
        let bytes = memory(thread, read_set, count.div_ceil(64) * 8)?;
        let words = bytes.as_chunks::<8>().0;
        Ok((0..count)
            .filter(|bit| u64::from_ne_bytes(words[bit / 64]) >> (bit % 64) & 1 == 1)
            .collect())
    }

    fn polled(thread: &str, array: usize, count: usize) -> io::Result<Vec<usize>> {
        let bytes = memory(thread, array, count.min(MAX_DESCRIPTORS) * 8)?;
        let for_reading = |&[a, b, c, d, e, f, ..]: &[u8; 8]| {
            (i16::from_ne_bytes([e, f]) & libc::POLLIN != 0)
                .then_some(u32::from_ne_bytes([a, b, c, d]) as usize)
        };
        Ok(bytes.as_chunks::<8>().0.iter().filter_map(for_reading).collect())
    }

    /// Its lines read "tfd: 0 events: 19 data: ...".
    fn epolled(thread: &str, epoll: usize) -> io::Result<Vec<usize>> {
        let for_reading = |line: &str| {
            let mut fields = line.strip_prefix("tfd:")?.split_whitespace();
            let descriptor = fields.next()?.parse().ok()?;
            let events = u32::from_str_radix(fields.nth(1)?, 16).ok()?;
            (events & libc::EPOLLIN as u32 != 0).then_some(descriptor)
        };
        Ok(fs::read_to_string(format!("{thread}/fdinfo/{epoll}"))?
            .lines()
            .filter_map(for_reading)
            .collect())
    }
}
