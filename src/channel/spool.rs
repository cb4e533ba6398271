//! The private folder whose files carry bulk text in both directions.

use crate::base::{Result, Source, sys};
use crate::channel::protocol::Text;
use std::fs::{self, DirBuilder, File};
use std::io::{self, Write};
use std::os::unix::fs::{DirBuilderExt, FileExt};
use std::path::{Path, PathBuf};

/// The editor ends each file with this. `writefile()` does not report a disk
/// that fills up during its last block, so a short file would go unnoticed.
const TRAILER: &[u8] = b"neopipe: end of text\n";

pub struct Spool {
    folder: PathBuf,
    files_made: u64,
}

/// The path of a file or folder in the spool. Dropping it removes that.
pub struct SpoolPath(PathBuf);

impl Spool {
    pub fn new(folder: &Path) -> Self {
        Self { folder: folder.into(), files_made: 0 }
    }

    pub fn next_path(&mut self) -> SpoolPath {
        self.files_made += 1;
        SpoolPath(self.folder.join(format!("b{}", self.files_made)))
    }

    pub fn next_figure(&mut self, extension: &str) -> SpoolPath {
        self.files_made += 1;
        SpoolPath(self.folder.join(format!("f{}.{extension}", self.files_made)))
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
    /// Removes only files with our names, in case the backend was given the wrong folder.
    fn drop(&mut self) {
        for entry in fs::read_dir(&self.folder).into_iter().flatten().flatten() {
            let path = entry.path();
            if let Some([b'b' | b'e' | b'f', number @ ..]) =
                path.file_stem().map(|it| it.as_encoded_bytes())
                && !number.is_empty()
                && number.iter().all(u8::is_ascii_digit)
            {
                drop(SpoolPath(path));
            }
        }
        let _ = fs::remove_dir(&self.folder);
    }
}

impl SpoolPath {
    pub fn name(&self) -> &str {
        self.0.file_name().and_then(|name| name.to_str()).unwrap_or("")
    }

    /// Gives up the file, for the editor to remove, and returns its name.
    pub fn leave_to_editor(self) -> String {
        let name = self.name().to_owned();
        drop(std::mem::take(&mut std::mem::ManuallyDrop::new(self).0));
        name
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

    pub fn create_folder(&self) -> Result<()> {
        self.ensure_folder();
        DirBuilder::new().mode(0o700).create(self).map_err(|error| self.write_error(&error))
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
        let _ = fs::remove_file(&self.0).or_else(|error| match error.kind() {
            io::ErrorKind::NotFound => Ok(()),
            _ => fs::remove_dir_all(&self.0),
        });
    }
}
