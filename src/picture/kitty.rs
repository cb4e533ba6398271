//! kitty's graphics protocol: a PNG image, sent in chunks and shown at the cursor.

use super::MAX_BYTES;
use super::image::Image;
use super::palette;
use crate::base::Result;
use base64::Engine;
use png::{ColorType, Encoder, EncodingError};

/// 4,096 characters of base64, the most that the protocol allows.
const CHUNK_BYTES: usize = 3072;

pub fn encode(image: &Image) -> Result<String> {
    for colors in [None, Some(256), Some(16), Some(2)] {
        let file = compress(image, colors).map_err(|error| error.to_string())?;
        if file.len() / 3 * 4 <= MAX_BYTES {
            return Ok(chunks(&file));
        }
    }
    Err("the figure has too much detail to draw".into())
}

fn compress(image: &Image, colors: Option<usize>) -> Result<Vec<u8>, EncodingError> {
    let mut file = Vec::new();
    let indexed = colors.map(|colors| palette::reduce(image, colors));
    let mut encoder = Encoder::new(&mut file, image.width as u32, image.height as u32);
    encoder.set_color(if indexed.is_some() { ColorType::Indexed } else { ColorType::Rgb });
    if let Some(indexed) = &indexed {
        encoder.set_palette(indexed.colors.as_flattened());
        encoder.set_filter(png::Filter::NoFilter);
    }
    let mut writer = encoder.write_header()?;
    writer
        .write_image_data(indexed.as_ref().map_or(image.pixels.as_flattened(), |it| &it.pixels))?;
    writer.finish()?;
    Ok(file)
}

fn chunks(file: &[u8]) -> String {
    // No reply, which the editor would take for keys; and the cursor stays.
    // The editor adds the image's number.
    let opening = "a=T,f=100,C=1,";
    let count = file.len().div_ceil(CHUNK_BYTES);
    let chunk = |(index, bytes): (usize, &[u8])| {
        let (keys, more) = (if index == 0 { opening } else { "" }, index + 1 < count);
        let payload = base64::engine::general_purpose::STANDARD.encode(bytes);
        format!("\x1b_G{keys}q=2,m={};{payload}\x1b\\", u8::from(more))
    };
    file.chunks(CHUNK_BYTES).enumerate().map(chunk).collect::<Vec<_>>().join("\n")
}
