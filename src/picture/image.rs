//! A PNG file's pixels, scaled and cropped.

use crate::base::Result;
use png::{BitDepth, ColorType, Decoder, DecodingError, Transformations};
use std::fs::File;
use std::io::{BufReader, Cursor};
use std::ops::Range;
use std::path::Path;

/// Decoding this many takes 175 MB and about a second.
const MAX_PIXELS: u64 = 25_000_000;

pub type Color = [u8; 3];

#[derive(Debug, PartialEq)]
pub struct Image {
    pub width: usize,
    pub height: usize,
    pub pixels: Vec<Color>,
}

/// A PNG image's width and height, from its header alone.
pub fn size(bytes: &[u8]) -> Result<(u32, u32)> {
    let mut decoder = Decoder::new(Cursor::new(bytes));
    bounded(decoder.read_header_info().map_err(broken)?.size())
}

fn bounded((width, height): (u32, u32)) -> Result<(u32, u32)> {
    if u64::from(width) * u64::from(height) > MAX_PIXELS {
        return Err(format!("the image is too large: {width} x {height} pixels"));
    }
    Ok((width, height))
}

fn broken(error: DecodingError) -> String {
    format!("the image is not a valid PNG: {error}")
}

/// Plots with no background are made for a white page.
fn on_white(color: Color, alpha: u8) -> Color {
    color.map(|value| 255 - (u16::from(255 - value) * u16::from(alpha) / 255) as u8)
}

/// The source pixels that become pixel `index`, when `from` of them become `to`,
/// and how much of each does. The shares add up to 1.
fn sources(index: usize, from: usize, to: usize) -> (Range<usize>, Vec<f32>) {
    let (start, end) = (index * from, (index + 1) * from);
    let range = start / to..end.div_ceil(to);
    let share = |at: usize| (end.min((at + 1) * to) - start.max(at * to)) as f32 / from as f32;
    (range.clone(), range.map(share).collect())
}

impl Image {
    pub fn open(path: &Path) -> Result<Self> {
        let file =
            File::open(path).map_err(|error| format!("cannot read {}: {error}", path.display()))?;
        let mut decoder = Decoder::new(BufReader::new(file));
        decoder.set_transformations(Transformations::normalize_to_color8());
        let (width, height) = bounded(decoder.read_header_info().map_err(broken)?.size())?;
        let mut reader = decoder.read_info().map_err(broken)?;
        let mut bytes = vec![0; reader.output_buffer_size().unwrap_or(0)];
        let frame = reader.next_frame(&mut bytes).map_err(broken)?;
        if (frame.width, frame.height, frame.bit_depth) != (width, height, BitDepth::Eight) {
            return Err("the figure's first frame is not the whole image".into());
        }
        let pixel = |samples: &[u8]| match frame.color_type {
            ColorType::Rgb => [samples[0], samples[1], samples[2]],
            ColorType::Rgba => on_white([samples[0], samples[1], samples[2]], samples[3]),
            ColorType::GrayscaleAlpha => on_white([samples[0]; 3], samples[1]),
            ColorType::Grayscale | ColorType::Indexed => [samples[0]; 3],
        };
        let pixels = bytes.chunks_exact(frame.color_type.samples()).map(pixel).collect();
        Ok(Self { width: width as usize, height: height as usize, pixels })
    }

    /// Averages over areas, which keeps thin lines and small labels.
    pub fn shrink(self, width: usize, height: usize) -> Self {
        let (width, height) = (width.clamp(1, self.width), height.clamp(1, self.height));
        if (width, height) == (self.width, self.height) {
            return self;
        }
        let columns: Vec<_> = (0..width).map(|x| sources(x, self.width, width)).collect();
        let mut pixels = Vec::with_capacity(width * height);
        for y in 0..height {
            let mut sums = vec![[0.0_f32; 3]; width];
            let (rows, row_shares) = sources(y, self.height, height);
            for (row, row_share) in rows.zip(row_shares) {
                let row = &self.pixels[row * self.width..][..self.width];
                for (sum, (range, shares)) in sums.iter_mut().zip(&columns) {
                    for (color, share) in row[range.clone()].iter().zip(shares) {
                        for (sum, &value) in sum.iter_mut().zip(color) {
                            *sum += f32::from(value) * share * row_share;
                        }
                    }
                }
            }
            pixels.extend(sums.iter().map(|sum| sum.map(|value| (value + 0.5) as u8)));
        }
        Self { width, height, pixels }
    }

    pub fn rows(self, top: usize, bottom: usize) -> Result<Self> {
        let bottom = bottom.min(self.height);
        if top >= bottom {
            return Err("no row of the figure is in view".into());
        }
        let pixels = self.pixels[top * self.width..bottom * self.width].to_vec();
        Ok(Self { width: self.width, height: bottom - top, pixels })
    }
}
