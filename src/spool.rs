//! The private folder whose files carry bulk text in both directions.

use crate::protocol::Text;
use crate::{Result, sys};
use std::fs::{self, DirBuilder, File};
use std::io::{self, Read, Write};
use std::os::unix::fs::{DirBuilderExt, FileExt};
use std::path::{Path, PathBuf};

/// The editor ends each file with this. `writefile()` does not report a disk
/// that fills up during its last block, so a short file would go unnoticed.
const TRAILER: &[u8] = b"neopipe: end of text\n";

pub struct Spool {
    folder: PathBuf,
    files_made: u64,
}

/// A spool file's path. Dropping it removes the file.
pub struct SpoolPath(PathBuf);

/// The text of a send.
pub enum Source {
    Memory(io::Cursor<Vec<u8>>),
    File(File),
}

impl Spool {
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.into(), files_made: 0 }
    }

    pub fn next_path(&mut self) -> SpoolPath {
        self.files_made += 1;
        SpoolPath(self.folder.join(format!("b{}", self.files_made)))
    }

    pub fn write(&mut self, parts: &[&[u8]]) -> Result<SpoolPath> {
        let path = self.next_path();
        path.write(parts)?;
        Ok(path)
    }

    /// Takes over a file that the editor wrote.
    fn adopt(&self, name: &str) -> SpoolPath {
        SpoolPath(self.folder.join(Path::new(name).file_name().unwrap_or("unnamed".as_ref())))
    }

    pub fn open_text(&self, text: Text) -> Result<Source> {
        match text {
            Text::Lines(lines) => Ok(Source::memory((lines.join("\n") + "\n").into_bytes())),
            Text::File(name) => open_without_trailer(self.adopt(&name).as_ref())
                .map(Source::File)
                .map_err(|error| {
                    let (folder, cause) = (self.folder.display(), sys::cause(&error));
                    format!("nothing was sent: cannot read the text from {folder}: {cause}")
                }),
        }
    }

    pub fn discard_text(&self, text: Option<Text>) {
        if let Some(Text::File(name)) = text {
            drop(self.adopt(&name));
        }
    }
}

fn open_without_trailer(path: &Path) -> io::Result<File> {
    let file = File::options().read(true).write(true).open(path)?;
    let length = file.metadata()?.len().saturating_sub(TRAILER.len() as u64);
    let mut tail = [0; TRAILER.len()];
    if file.read_exact_at(&mut tail, length).is_err() || tail != TRAILER {
        return Err(io::Error::other("the file is incomplete; is the disk full?"));
    }
    file.set_len(length)?;
    Ok(file)
}

impl Drop for Spool {
    /// Removes only files of ours, so a wrong folder argument does no harm.
    fn drop(&mut self) {
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            if let [b'b' | b'e', number @ ..] = entry.file_name().as_encoded_bytes()
                && number.iter().all(u8::is_ascii_digit)
            {
                let _ = fs::remove_file(entry.path());
            }
        }
        let _ = fs::remove_dir(&self.folder);
    }
}

impl SpoolPath {
    pub fn name(&self) -> &str {
        self.0.file_name().and_then(|name| name.to_str()).unwrap_or("")
    }

    pub fn bytes(&self) -> &[u8] {
        self.0.as_os_str().as_encoded_bytes()
    }

    pub fn create(&self) -> Result<File> {
        self.ensure_folder();
        File::create(self).map_err(|error| self.write_error(&error))
    }

    pub fn write(&self, parts: &[&[u8]]) -> Result<()> {
        let mut file = self.create()?;
        parts
            .iter()
            .try_for_each(|part| file.write_all(part))
            .map_err(|error| self.write_error(&error))
    }

    /// Returns our end, which keeps the FIFO open for every reader that comes.
    pub fn create_fifo(&self) -> Result<File> {
        self.ensure_folder();
        nix::unistd::mkfifo(&self.0, nix::sys::stat::Mode::S_IRWXU)
            .map_err(io::Error::from)
            .and_then(|()| sys::open_device(&self.0))
            .map_err(|error| self.write_error(&error))
    }

    /// A temp cleaner may have removed the folder of a long-lived editor.
    fn ensure_folder(&self) {
        let _ = DirBuilder::new().mode(0o700).create(self.folder());
    }

    fn folder(&self) -> &Path {
        self.0.parent().unwrap_or(&self.0)
    }

    pub fn write_error(&self, error: &io::Error) -> String {
        let folder = self.folder().display();
        format!("{}: cannot write to {folder}; check $TMPDIR", sys::cause(error))
    }

    pub fn open(&self) -> Result<Source> {
        File::open(self)
            .map(Source::File)
            .map_err(|error| format!("cannot read {}: {}", self.0.display(), sys::cause(&error)))
    }
}

impl AsRef<Path> for SpoolPath {
    fn as_ref(&self) -> &Path {
        &self.0
    }
}

impl Drop for SpoolPath {
    fn drop(&mut self) {
        let _ = fs::remove_file(&self.0);
    }
}

impl Source {
    pub fn memory(bytes: Vec<u8>) -> Self {
        Self::Memory(io::Cursor::new(bytes))
    }

    pub fn into_bytes(mut self) -> Result<Vec<u8>> {
        let mut bytes = Vec::new();
        self.read_to_end(&mut bytes).map_err(|error| read_error(&error))?;
        Ok(bytes)
    }
}

pub fn read_error(error: &io::Error) -> String {
    format!("cannot read a temporary file: {}", sys::cause(error))
}

impl Read for Source {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        match self {
            Self::Memory(cursor) => cursor.read(buffer),
            Self::File(file) => file.read(buffer),
        }
    }
}
