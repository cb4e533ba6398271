//! A session's output on its way to the editor: decoded, rendered, and sent
//! no faster than the editor acknowledges it.

use crate::base::Result;
use crate::base::sys::Interest;
use crate::channel::encoding::{Conversion, OutputDecoder};
use crate::channel::figures::Figures;
use crate::channel::io::Io;
use crate::channel::protocol::{Bytes, Event, Payload, SessionId};
use crate::channel::spool::{Spool, SpoolPath};
use crate::channel::wire::shorten;
use crate::picture;
use crate::process::{Sink, Stream};
use crate::render::{Batch, Renderer};
use std::collections::VecDeque;
use std::fs::File;
use std::io::Write;
use std::time::{Duration, Instant};

/// With this many events unacknowledged, no further batch is sent. Once the next batch is full, the
/// command is no longer read, and so has to wait for the editor.
const MAX_UNACKNOWLEDGED: usize = 3;
/// Figures and clears go out at once, but only this far ahead of the editor.
const MAX_IN_FLIGHT: usize = 16;
/// A batch is the lines of one event. One of this size takes the editor a few milliseconds.
const BATCH_BYTES: usize = 512 << 10;
const BATCH_LINES: usize = 8192;
/// Up to this much output travels inside the message. It fits even if JSON triples its size, as it
/// does for empty lines.
const MAX_INLINE_BYTES: usize = 1200;
/// The open line is the last one, which has no newline yet. Each change sends all of it again, so
/// the pause between two such sends grows with its length.
const OPEN_LINE_BYTES_PER_MS: usize = 8 << 10;
const LONG_LINE_QUIET: Duration = Duration::from_millis(100);
const LONG_LINE_PATIENCE: Duration = Duration::from_secs(2);
/// The limit for a result that is collected in a file. The output buffer has the same.
const MAX_CAPTURE: usize = 256 << 20;

pub struct Outflow {
    session: SessionId,
    renderer: Renderer,
    decoder: Option<OutputDecoder>,
    capture: Option<Capture>,
    figures: Figures,
    /// For the message line. Only the newest matters.
    note: Option<String>,
    /// What the running send came to, in a few words. Its `Done` event takes it.
    pub summary: Option<String>,
    /// The running send's outputs for a notebook, or why they are lost. `Done` takes them too.
    pub cell_outputs: Option<Result<SpoolPath>>,
    /// The result shows something that a `Clear` would remove.
    has_shown: bool,
    /// Events in flight, by sequence number, with their spool files.
    unacknowledged: VecDeque<(u64, Option<SpoolPath>)>,
    open_line_due: Instant,
    last_output: Instant,
    /// Output was lost; the session must end the command and say so.
    pub failure: Option<String>,
    /// The editor no longer listens, but commands must not block on output.
    discarding: bool,
}

struct Capture {
    path: SpoolPath,
    file: File,
    decoder: Option<OutputDecoder>,
    size: usize,
}

impl Outflow {
    pub fn new(session: SessionId) -> Self {
        Self {
            session,
            renderer: Renderer::default(),
            decoder: None,
            capture: None,
            figures: Figures::default(),
            note: None,
            summary: None,
            cell_outputs: None,
            has_shown: false,
            unacknowledged: VecDeque::new(),
            open_line_due: Instant::now(),
            last_output: Instant::now(),
            failure: None,
            discarding: false,
        }
    }

    pub fn configure(&mut self, color: bool, rows: u16, conversion: Option<Conversion>) {
        self.renderer.page.rows = rows.into();
        self.renderer.color = color;
        self.decoder = conversion.map(Conversion::decoder);
    }

    pub fn discard(&mut self) {
        *self = Self { discarding: true, ..Self::new(self.session) };
    }

    pub fn acknowledge(&mut self, sequence: u64) {
        self.unacknowledged.retain(|(sent, _)| *sent > sequence);
    }

    pub fn may_send_batch(&self) -> bool {
        self.unacknowledged.len() < MAX_UNACKNOWLEDGED
    }

    /// When output last came, if it stopped in the middle of a line.
    pub fn mid_line_since(&self) -> Option<Instant> {
        (!self.renderer.page.open_line().is_empty()).then_some(self.last_output)
    }

    pub fn show(&mut self, bytes: &[u8]) {
        if self.discarding || bytes.is_empty() {
            return;
        }
        self.has_shown = true;
        self.last_output = Instant::now();
        match &mut self.decoder {
            Some(decoder) => self.renderer.feed(&decoder.decode(bytes, false)),
            None => self.renderer.feed(bytes),
        }
    }

    pub fn note(&mut self, text: impl Into<String>) {
        self.note = Some(text.into()).filter(|_| !self.discarding);
    }

    /// Shows what a program asks on its terminal, and says how to answer.
    pub fn show_prompt(&mut self, prompt: &[u8]) {
        // After a hidden answer, programs print a newline. It would leave an empty line.
        if !prompt.trim_ascii().is_empty() {
            self.show(prompt.trim_ascii_start());
        }
        let line = String::from_utf8_lossy(self.renderer.page.open_line()).trim().to_owned();
        if !line.is_empty() && !prompt.ends_with(b"\n") {
            self.tell_how_to_answer(&line);
        }
    }

    pub fn tell_how_to_answer(&mut self, prompt: &str) {
        self.note(format!("answer with :NeoPipeInput! - {prompt}"));
    }

    /// Removes a prompt that has been answered, since it is no part of the result.
    pub fn erase_prompt(&mut self) {
        self.renderer.feed(b"\r\x1b[K");
    }

    pub fn clear(&mut self, io: &mut Io) {
        if std::mem::take(&mut self.has_shown) {
            self.end_result(io);
            io.channel.emit(self.session, &Event::Clear);
        }
    }

    /// A figure is a line of its own, which holds its file's path.
    pub fn figure(&mut self, extension: &str, image: &[u8], io: &mut Io) {
        if self.discarding {
            return;
        }
        self.has_shown = true;
        self.renderer.finish();
        let size = if extension == "png" { picture::size(image) } else { Ok((0, 0)) };
        let saved =
            size.and_then(|size| Ok((self.figures.add(extension, image, &mut io.spool)?, size)));
        match saved {
            Ok((path, (width, height))) => {
                self.renderer.feed_verbatim(&path);
                self.end_result(io);
                io.channel.emit(self.session, &Event::Figure { path: Bytes(path), width, height });
            }
            Err(reason) => self.show(format!("[a figure cannot be shown: {reason}]\n").as_bytes()),
        }
    }

    /// Shows text that is already in the editor's encoding.
    pub fn replay(&mut self, bytes: &[u8], verbatim: bool) {
        if verbatim { self.renderer.feed_verbatim(bytes) } else { self.renderer.feed(bytes) }
    }

    pub fn is_capturing(&self) -> bool {
        self.capture.is_some()
    }

    pub fn start_capture(&mut self, spool: &mut Spool) -> Result<()> {
        let path = spool.next_path();
        let file = path.create()?;
        let decoder = self.decoder.as_ref().map(|decoder| decoder.conversion.decoder());
        self.capture = Some(Capture { path, file, decoder, size: 0 });
        Ok(())
    }

    pub fn end_capture(&mut self) -> Option<SpoolPath> {
        self.capture_bytes(b"", true);
        self.capture.take().map(|capture| capture.path)
    }

    fn capture_bytes(&mut self, bytes: &[u8], last: bool) {
        let Some(capture) = &mut self.capture else { return };
        let decoded = capture.decoder.as_mut().map(|decoder| decoder.decode(bytes, last));
        let bytes = decoded.as_deref().unwrap_or(bytes);
        capture.size += bytes.len();
        if capture.size > MAX_CAPTURE {
            self.failure = Some("the output passed 256 MiB".into());
        } else if let Err(error) = capture.file.write_all(bytes) {
            self.failure = Some(capture.path.write_error(&error));
        }
    }

    pub fn interest(&self, interest: &mut Interest) {
        if self.unacknowledged.is_empty() && self.renderer.page.open_line_changed() {
            interest.at(self.open_line_moment());
        }
    }

    /// When the open line is next sent. One that is longer than a batch holds up the editor, so it
    /// is kept back while it grows fast.
    fn open_line_moment(&self) -> Instant {
        if self.renderer.page.open_line().len() <= BATCH_BYTES {
            return self.open_line_due;
        }
        (self.last_output + LONG_LINE_QUIET)
            .clamp(self.open_line_due, self.open_line_due + LONG_LINE_PATIENCE)
    }

    /// An idle editor gets output at once; a busy one gets full batches.
    pub fn advance(&mut self, io: &mut Io) {
        let page = &self.renderer.page;
        let open_line_due = page.open_line_changed() && Instant::now() >= self.open_line_moment();
        let send_now = if self.unacknowledged.is_empty() {
            page.finished_lines() > 0 || open_line_due
        } else {
            self.may_send_batch() && self.is_full() && page.finished_bytes() < 4 * BATCH_BYTES
        };
        if send_now {
            self.deliver(io);
        }
        self.deliver_note(io);
    }

    /// Sends all that is left, ahead of an event that ends the result.
    pub fn end_result(&mut self, io: &mut Io) {
        if let Some(decoder) = &mut self.decoder {
            self.renderer.feed(&decoder.decode(b"", true));
        }
        self.renderer.finish();
        while self.renderer.page.finished_lines() > 0 || self.renderer.page.open_line_changed() {
            self.deliver(io);
        }
        self.deliver_note(io);
    }

    fn is_full(&self) -> bool {
        let page = &self.renderer.page;
        page.finished_lines() >= BATCH_LINES || page.finished_bytes() >= BATCH_BYTES
    }

    fn deliver_note(&mut self, io: &mut Io) {
        if let Some(text) = self.note.take() {
            io.channel.emit(self.session, &Event::Note { text: shorten(&text) });
        }
    }

    fn deliver(&mut self, io: &mut Io) {
        // After a full batch more is coming, and the open line would only be replaced.
        let with_open_line = !self.is_full();
        let pause = self.renderer.page.open_line().len() / OPEN_LINE_BYTES_PER_MS;
        self.open_line_due = Instant::now() + Duration::from_millis(pause as u64);
        match self.renderer.page.drain(with_open_line, |batch| emit_batch(self.session, &batch, io))
        {
            Ok(file) => self.unacknowledged.push_back((io.channel.emitted(), file)),
            Err(reason) => self.failure = Some(reason),
        }
    }
}

impl Sink for Outflow {
    fn has_room(&self) -> bool {
        !self.is_full() && self.unacknowledged.len() < MAX_IN_FLIGHT
    }

    fn take(&mut self, stream: Stream, bytes: &[u8]) {
        match stream {
            Stream::Output if self.capture.is_some() => self.capture_bytes(bytes, false),
            Stream::Prompt => self.show_prompt(bytes),
            _ => self.show(bytes),
        }
    }
}

/// Takes output that is not the running send's, such as a background child's. It is shown even
/// while the send's own output is captured in a file.
pub struct Uncaptured<'a>(pub &'a mut Outflow);

impl Sink for Uncaptured<'_> {
    fn has_room(&self) -> bool {
        self.0.has_room()
    }

    fn take(&mut self, stream: Stream, bytes: &[u8]) {
        if stream == Stream::Prompt { self.0.show_prompt(bytes) } else { self.0.show(bytes) }
    }
}

/// Only short ASCII is both fast and exact in JSON; the rest goes in a file.
fn emit_batch(session: SessionId, batch: &Batch, io: &mut Io) -> Result<Option<SpoolPath>> {
    let bytes = batch.parts.iter().map(|part| part.len()).sum();
    let inline = (bytes <= MAX_INLINE_BYTES)
        .then(|| batch.parts.concat())
        .filter(|text| text.iter().all(|byte| matches!(byte, b'\t' | b'\n' | b' '..=b'~')))
        .and_then(|text| String::from_utf8(text).ok());
    let file = inline.is_none().then(|| io.spool.write(&batch.parts)).transpose()?;
    let payload = match &file {
        Some(file) => Payload::File(file.name()),
        None => Payload::Lines(inline.as_deref().unwrap_or("").split_terminator('\n').collect()),
    };
    let [text, others @ ..] = batch.parts;
    // `:read` would drop a byte-order mark, or ask for an encryption key.
    let readable = file.is_some()
        && others.iter().all(|part| part.is_empty())
        && str::from_utf8(text)
            .is_ok_and(|text| !text.starts_with('\u{feff}') && !text.starts_with("VimCrypt"));
    let (count, replaces) = (batch.count, batch.replaces);
    io.channel.emit(session, &Event::Output { payload, count, bytes, replaces, readable });
    Ok(file)
}
