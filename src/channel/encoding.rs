//! Conversion between the editor's encoding and a command's (`npipe_encoding`).

use crate::base::Result;
use crate::base::Source;
use crate::channel::protocol::Command;
use encoding_rs::{Decoder, Encoding};

#[derive(Clone, Copy, PartialEq)]
pub struct Conversion {
    editor: &'static Encoding,
    command: &'static Encoding,
}

/// Converts a stream, wherever its reads fall.
pub struct OutputDecoder {
    decoder: Decoder,
    pub conversion: Conversion,
}

impl Conversion {
    /// `None` when bytes pass as they are.
    pub fn of(command: &Command) -> Result<Option<Self>> {
        if command.encoding.is_empty() {
            return Ok(None);
        }
        let conversion =
            Self { editor: lookup(&command.editor_encoding)?, command: lookup(&command.encoding)? };
        Ok((conversion.editor != conversion.command).then_some(conversion))
    }

    /// Refuses text that the command's encoding cannot hold.
    pub fn encode(self, text: &[u8], first_line: usize) -> Result<Vec<u8>> {
        let mut encoded = Vec::with_capacity(text.len());
        for (index, line) in text.split_inclusive(|&byte| byte == b'\n').enumerate() {
            let (decoded, malformed) = self.editor.decode_without_bom_handling(line);
            let (bytes, _, unmappable) = self.command.encode(&decoded);
            if malformed || unmappable {
                let (number, name) = (first_line + index, self.command.name());
                return Err(format!(
                    "nothing was sent: line {number} has a character that {name} lacks; see :help npipe_encoding"
                ));
            }
            encoded.extend_from_slice(&bytes);
        }
        Ok(encoded)
    }

    pub fn encode_source(self, text: Source, first_line: usize) -> Result<Source> {
        Ok(Source::memory(self.encode(&text.into_bytes()?, first_line)?))
    }

    pub fn decoder(self) -> OutputDecoder {
        OutputDecoder { decoder: self.command.new_decoder_without_bom_handling(), conversion: self }
    }
}

impl OutputDecoder {
    /// After a call with `last`, the decoder starts on a new stream.
    pub fn decode(&mut self, bytes: &[u8], last: bool) -> Vec<u8> {
        let capacity = self.decoder.max_utf8_buffer_length(bytes.len()).unwrap_or(0);
        let mut text = String::with_capacity(capacity);
        let _ = self.decoder.decode_to_string(bytes, &mut text, last);
        if last {
            *self = self.conversion.decoder();
        }
        self.conversion.editor.encode(&text).0.into_owned()
    }
}

/// Knows Vim's names as well as the WHATWG labels.
fn lookup(name: &str) -> Result<&'static Encoding> {
    let lowercase = name.to_ascii_lowercase();
    let label = match lowercase.as_str() {
        "cp874" => "windows-874",
        "cp932" => "shift_jis",
        "cp936" | "euc-cn" => "gbk",
        "cp949" => "euc-kr",
        "cp950" => "big5",
        "macroman" => "macintosh",
        "latin-1" => "latin1",
        other => other,
    };
    // UTF-16 can be decoded but not encoded.
    Encoding::for_label(label.as_bytes())
        .filter(|encoding| encoding.output_encoding() == *encoding)
        .ok_or_else(|| format!("the encoding '{name}' is not supported; see :help npipe_encoding"))
}
