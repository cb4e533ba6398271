//! The private folder that holds an open notebook's state between two runs of `--notebook`.
//!
//! | File | Content |
//! |---|---|
//! | `opened` | The notebook as it was read. Each save starts from these bytes. |
//! | `added` | The cells that are new since then |
//! | `text` | The cell text, on its way to or from the editor |
//! | `KEY.run` | The outputs of a cell's last run, which the editor puts here |
//! | `KEY.N.EXTENSION` | Outputs as the editor shows them |

use super::document::{NEW, Notebook};
use super::identity::Added;
use crate::base::replacement::write_whole;
use crate::base::{Result, sys};
use std::fs::{self, DirBuilder};
use std::io::{self, ErrorKind};
use std::os::unix::fs::DirBuilderExt;
use std::path::{Path, PathBuf};

const MAX_FILE_BYTES: u64 = 256 << 20;
const RUN_SUFFIX: &str = ".run";

pub struct Folder<'a>(pub &'a Path);

/// A user's notebook, or `None` if there is no such file.
pub fn read_notebook(path: &Path) -> Result<Option<Vec<u8>>> {
    let read = || match fs::metadata(path)? {
        // Reading a FIFO could take for ever.
        facts if !facts.is_file() => Err(io::Error::other("it is not a regular file")),
        facts => check_size(facts.len()).and_then(|()| fs::read(path)),
    };
    unless_missing(read()).map_err(|error| sys::cause(&error))
}

pub fn check_size(bytes: u64) -> io::Result<()> {
    if bytes > MAX_FILE_BYTES {
        return Err(io::Error::other(format!("it is larger than {} MiB", MAX_FILE_BYTES >> 20)));
    }
    Ok(())
}

/// An empty file is a new notebook, as a file manager makes one.
pub fn or_new(bytes: Option<Vec<u8>>) -> Vec<u8> {
    bytes.filter(|bytes| !bytes.trim_ascii().is_empty()).unwrap_or(NEW.into())
}

fn unless_missing<T>(outcome: io::Result<T>) -> io::Result<Option<T>> {
    match outcome {
        Err(error) if error.kind() == ErrorKind::NotFound => Ok(None),
        other => other.map(Some),
    }
}

impl Folder<'_> {
    fn failure(&self, error: &io::Error) -> String {
        format!("{} in {}; check $TMPDIR", sys::cause(error), self.0.display())
    }

    fn read(&self, name: &str) -> Result<Option<Vec<u8>>> {
        unless_missing(fs::read(self.0.join(name))).map_err(|error| self.failure(&error))
    }

    /// Returns the file's path.
    pub fn write(&self, name: &str, bytes: &[u8]) -> Result<PathBuf> {
        let path = self.0.join(name);
        let write = || {
            DirBuilder::new().mode(0o700).recursive(true).create(self.0)?;
            write_whole(&path, bytes)
        };
        write().map_err(|error| self.failure(&error)).map(|()| path)
    }

    /// Forgets all that was known of the notebook.
    pub fn start(&self, opened: &[u8]) -> Result<()> {
        for key in self.run_keys() {
            self.remove(&[&key, RUN_SUFFIX].concat())?;
        }
        self.remove("added")?;
        self.write("opened", opened).map(drop)
    }

    fn remove(&self, name: &str) -> Result<()> {
        let removed = unless_missing(fs::remove_file(self.0.join(name)));
        removed.map(drop).map_err(|error| self.failure(&error))
    }

    /// If a cleaner of temporary files has been here, the notebook's file has all that was saved.
    pub fn opened(&self, notebook: &Path) -> Result<Vec<u8>> {
        if let Some(bytes) = self.read("opened")? {
            return Ok(bytes);
        }
        let bytes = or_new(read_notebook(notebook)?);
        Notebook::parse(&bytes)?;
        self.remove("added")?;
        self.write("opened", &bytes).map(|_| bytes)
    }

    /// The editor's `writefile()` can miss a full disk, so it says how many lines it wrote.
    pub fn text(&self, line_count: usize) -> Result<String> {
        let bytes = self.read("text")?.unwrap_or_default();
        let lines_in = |bytes: &[u8]| memchr::memchr_iter(b'\n', bytes).count();
        if lines_in(&bytes) != line_count {
            return Err(self.failure(&io::Error::other("the disk is full")));
        }
        String::from_utf8(bytes).map_err(|error| {
            let line = lines_in(&error.as_bytes()[..error.utf8_error().valid_up_to()]) + 1;
            format!("line {line} is not UTF-8, which a notebook must be")
        })
    }

    pub fn added(&self) -> Result<Added> {
        let bytes = self.read("added")?.unwrap_or("{}".into());
        serde_json::from_slice(&bytes).map_err(|error| self.failure(&error.into()))
    }

    pub fn set_added(&self, added: &Added) -> Result<()> {
        self.write("added", serde_json::json!(added).to_string().as_bytes()).map(drop)
    }

    fn run_keys(&self) -> Vec<String> {
        let names = fs::read_dir(self.0).into_iter().flatten().flatten().map(|it| it.file_name());
        names.filter_map(|name| Some(name.to_str()?.strip_suffix(RUN_SUFFIX)?.into())).collect()
    }

    pub fn run(&self, key: &str) -> Result<Option<String>> {
        let bytes = self.read(&[key, RUN_SUFFIX].concat())?;
        Ok(bytes.map(|bytes| String::from_utf8_lossy(&bytes).into()))
    }

    pub fn set_run(&self, key: &str, record: &str) -> Result<()> {
        self.write(&[key, RUN_SUFFIX].concat(), record.as_bytes()).map(drop)
    }

    /// The key and the record of each cell that was run.
    pub fn runs(&self) -> Result<Vec<(String, String)>> {
        let with_record = |key: String| Ok((key.clone(), self.run(&key)?.unwrap_or_default()));
        self.run_keys().into_iter().map(with_record).collect()
    }
}
