//! Sixel: bands of six pixel rows, each painted once for each of its colours.

use super::MAX_BYTES;
use super::image::Image;
use super::palette::{self, Indexed};
use crate::base::Result;
use std::fmt::Write;

/// `registers` is how many colours the terminal holds.
pub fn encode(image: &Image, registers: usize) -> Result<String> {
    [256, 16, 4, 2]
        .into_iter()
        .map(|colors| write(&palette::reduce(image, registers.min(colors)), image))
        .find(|text| text.len() <= MAX_BYTES)
        .ok_or_else(|| "the figure has too much detail to draw".into())
}

fn write(indexed: &Indexed, image: &Image) -> String {
    // Square pixels, and no background behind the unused rows of the last band.
    let mut text = format!("\x1bP0;1q\"1;1;{};{}", image.width, image.height);
    for (register, color) in indexed.colors.iter().enumerate() {
        let [red, green, blue] = color.map(|value| (u32::from(value) * 100 + 127) / 255);
        let _ = write!(text, "#{register};2;{red};{green};{blue}");
    }
    for (number, band) in indexed.pixels.chunks(6 * image.width).enumerate() {
        if number > 0 {
            text.push('-');
        }
        let mut layers = vec![Vec::new(); indexed.colors.len()];
        for (row, pixels) in band.chunks(image.width).enumerate() {
            for (column, &register) in pixels.iter().enumerate() {
                let layer: &mut Vec<u8> = &mut layers[usize::from(register)];
                layer.resize(layer.len().max(column + 1), 0);
                layer[column] |= 1 << row;
            }
        }
        for (register, layer) in layers.iter().enumerate().filter(|(_, layer)| !layer.is_empty()) {
            let _ = write!(text, "#{register}");
            for run in layer.chunk_by(|left, right| left == right) {
                let symbol = char::from(b'?' + run[0]);
                match run.len() {
                    length @ ..4 => text.extend(std::iter::repeat_n(symbol, length)),
                    length => _ = write!(text, "!{length}{symbol}"),
                }
            }
            text.push('$');
        }
    }
    text + "\x1b\\"
}
