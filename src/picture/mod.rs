//! Figures, as bytes that a terminal draws. The editor runs `neopipe --picture`
//! as a job, so decoding and encoding hold up neither it nor the backend.

mod image;
mod kitty;
mod palette;
mod sixel;
mod terminal;
#[cfg(test)]
mod tests;
mod viewer;

use crate::base::Result;
use image::Image;
pub use image::size;
use std::ffi::OsString;
use std::io::Write;
use std::path::Path;
use std::str::FromStr;

/// With more, a picture is sent in fewer colours. tmux passes on at most 1 MiB
/// in one sequence, and the editor waits while its terminal reads one.
const MAX_BYTES: usize = 400 << 10;

/// `terminal PID TERM WISH [LAST]` prints what the editor's terminal can draw, as
/// JSON; with the LAST answer, once that has changed.
/// `draw PATH PROTOCOL COLORS WIDTH HEIGHT TOP BOTTOM` scales a figure, and
/// prints the escape sequences for its pixel rows from TOP up to BOTTOM, one a line.
/// `open PATH` starts the system's viewer.
pub fn run(arguments: &[OsString]) -> Result<()> {
    let words: Vec<_> = arguments.iter().map(|word| word.to_str().unwrap_or("")).collect();
    let text = match words[..] {
        ["terminal", pid, name, wish] => json(&terminal::probe(number(pid)?, name, wish)),
        ["terminal", pid, name, wish, last] => {
            json(&terminal::watch(number(pid)?, name, wish, |terminal| json(terminal) != last))
        }
        ["draw", _, protocol, colors, width, height, top, bottom] => {
            let image = Image::open(Path::new(&arguments[1]))?;
            let image = image.shrink(number(width)?, number(height)?);
            let image = image.rows(number(top)?, number(bottom)?)?;
            match protocol {
                "kitty" => kitty::encode(&image)?,
                "sixel" => sixel::encode(&image, number(colors)?)?,
                _ => return Err(format!("unknown graphics protocol '{protocol}'")),
            }
        }
        ["open", _] => return viewer::open(Path::new(&arguments[1])),
        _ => return Err("--picture is started by the Vim plugin; try --help".into()),
    };
    writeln!(std::io::stdout(), "{text}").map_err(|error| error.to_string())
}

fn json(terminal: &terminal::Terminal) -> String {
    serde_json::json!(terminal).to_string()
}

fn number<T: FromStr>(word: &str) -> Result<T> {
    word.parse().map_err(|_| format!("'{word}' is not a number"))
}
