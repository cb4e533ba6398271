//! What the editor's terminal can draw, found without writing to it.

use nix::libc;
use serde::Serialize;
use std::fs::{File, OpenOptions};
use std::io::IsTerminal;
use std::os::fd::AsRawFd;
use std::os::unix::fs::{MetadataExt, OpenOptionsExt};
use std::os::unix::process::parent_id;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

/// How a terminal's name starts, in lower case, and its protocol.
const KNOWN: [(&str, &str); 8] = [
    ("xterm-kitty", "kitty"),
    ("kitty", "kitty"),
    ("xterm-ghostty", "kitty"),
    ("ghostty", "kitty"),
    ("foot", "sixel"),
    ("mlterm", "sixel"),
    ("wezterm", "sixel"),
    ("contour", "sixel"),
];
/// Smaller than nearly any font's, so that a picture stays within its rows.
const UNKNOWN_CELL: [u16; 2] = [6, 12];
/// As a VT340, xterm garbles a picture with more colours. It crops a larger one.
const XTERM_COLORS: u16 = 16;
const XTERM_PIXELS: u16 = 1000;
const WATCH_INTERVAL: Duration = Duration::from_millis(300);
const WATCH_TIME: Duration = Duration::from_secs(30);

#[derive(Debug, Default, PartialEq, Serialize)]
pub struct Terminal {
    /// "kitty", "sixel", "ask" (sixel if its device attributes say so) or "".
    pub protocol: String,
    /// A character's width and height in pixels.
    cell: [u16; 2],
    colors: u16,
    /// The longest side of a picture.
    pixels: u16,
    /// Behind tmux, the rows and columns before the editor's; else empty.
    pub origin: Vec<u16>,
    /// tmux shows something else. It passes nothing on then, not even the request
    /// to remove a picture, so that must go to its clients' own devices.
    pub is_hidden: bool,
    clients: Vec<String>,
}

/// tmux tells a pane nothing when it hides or moves it, so it is asked. Returns
/// the terminal once `is_news` says so, or after a while, lest this outlive its use.
pub fn watch(editor: u32, name: &str, wish: &str, is_news: impl Fn(&Terminal) -> bool) -> Terminal {
    let (start, parent) = (Instant::now(), parent_id());
    loop {
        let (answer, terminal) = (ask_tmux(), probe(editor, name, wish));
        let is_over = || start.elapsed() > WATCH_TIME || parent_id() != parent;
        if is_news(&terminal) || is_over() {
            return terminal;
        }
        loop {
            std::thread::sleep(WATCH_INTERVAL);
            if is_over() || ask_tmux() != answer {
                break;
            }
        }
    }
}

/// `name` is the editor's $TERM, and `wish` is npipe_graphics.
pub fn probe(editor: u32, name: &str, wish: &str) -> Terminal {
    let is_set = |variable| std::env::var_os(variable).is_some_and(|value| !value.is_empty());
    let device = device(editor);
    let mut terminal = if is_set("TMUX") && device.as_ref().is_some_and(is_pane) {
        let hidden = || Terminal { origin: vec![0, 0], is_hidden: true, ..Terminal::default() };
        ask_tmux().and_then(|answer| behind_tmux(&answer, wish)).unwrap_or_else(hidden)
    } else {
        // A multiplexer answers for itself, and not for the terminal that it is in.
        let is_nested = name.starts_with("screen") || name.starts_with("tmux");
        let guess = known(name).unwrap_or(if is_nested { "" } else { "ask" });
        new(guess, wish, is_set("XTERM_VERSION"))
    };
    if terminal.cell.contains(&0) {
        terminal.cell = device.as_ref().and_then(cell_size).unwrap_or(UNKNOWN_CELL);
    }
    terminal
}

fn new(guess: &str, wish: &str, is_xterm: bool) -> Terminal {
    let protocol = if wish == "auto" { guess } else { wish };
    let (colors, pixels) =
        if is_xterm && protocol != "kitty" { (XTERM_COLORS, XTERM_PIXELS) } else { (256, 4096) };
    Terminal { protocol: protocol.into(), colors, pixels, ..Terminal::default() }
}

fn known(name: &str) -> Option<&'static str> {
    let name = name.to_lowercase();
    KNOWN.iter().find(|(start, _)| name.starts_with(start)).map(|&(_, protocol)| protocol)
}

fn output(program: &str, arguments: &[&str]) -> Option<String> {
    let done = Command::new(program).args(arguments).stdin(Stdio::null()).output().ok()?;
    done.status.success().then(|| String::from_utf8_lossy(&done.stdout).into_owned())
}

/// $TMUX alone proves nothing: a terminal started from a pane inherits it.
fn is_pane(device: &File) -> bool {
    let pane = std::env::var("TMUX_PANE").unwrap_or_default();
    let path = output("tmux", &["display-message", "-p", "-t", &pane, "#{pane_tty}"]);
    let number = |file: &File| file.metadata().ok().map(|it| it.rdev());
    let pane = path.and_then(|path| open(path.trim())).and_then(|file| number(&file));
    pane.is_some() && pane == number(device)
}

/// A line about the pane, then one for each client.
fn ask_tmux() -> Option<String> {
    let pane = std::env::var("TMUX_PANE").ok()?;
    let of_pane = "#{allow-passthrough}|#{pane_top}|#{pane_left}|#{status}|#{status-position}|\
                   #{window_active}#{pane_in_mode}#{?window_zoomed_flag,#{pane_active},1}";
    let of_client = "#{client_cell_width}|#{client_cell_height}|#{client_termfeatures}|\
                     #{client_tty}|#{client_termname}|#{client_termtype}";
    let first = ["display-message", "-p", "-t", &pane, of_pane, ";"];
    output("tmux", &[&first[..], &["list-clients", "-t", &pane, "-F", of_client]].concat())
}

/// Every client gets what is passed through, so all must understand it.
pub fn behind_tmux(answer: &str, wish: &str) -> Option<Terminal> {
    let mut lines = answer.lines().map(|line| line.splitn(6, '|').collect::<Vec<_>>());
    let [passthrough, top, left, status, position, seen] = lines.next()?[..] else { return None };
    let mut clients = lines.map(|line| {
        let [width, height, features, device, name, kind] = line[..] else { return None };
        let has_sixel = features.split(',').any(|feature| feature == "sixel");
        let guess = known(kind).or(known(name)).unwrap_or(if has_sixel { "sixel" } else { "" });
        let cell = [width, height].map(|size| size.parse().unwrap_or(0));
        Some(Terminal {
            cell,
            clients: vec![device.into()],
            ..new(guess, wish, kind.starts_with("XTerm"))
        })
    });
    let mut terminal = clients.next()??;
    for other in clients {
        terminal.clients.extend(other.filter(|other| other.protocol == terminal.protocol)?.clients);
    }
    terminal.is_hidden = seen != "101";
    let status_rows =
        if position == "top" { status.parse().unwrap_or((status == "on").into()) } else { 0 };
    terminal.origin = vec![top.parse::<u16>().ok()? + status_rows, left.parse().ok()?];
    // Before 3.3 there is no such option, and tmux passes all.
    (!matches!(passthrough, "0" | "off")).then_some(terminal)
}

fn open(path: &str) -> Option<File> {
    let flags = libc::O_NOCTTY | libc::O_NONBLOCK;
    OpenOptions::new().read(true).custom_flags(flags).open(path).ok().filter(File::is_terminal)
}

/// A job has no controlling terminal. Neovim's core has none either, but its parent has.
fn device(editor: u32) -> Option<File> {
    let ps = |field, pid: &str| Some(output("ps", &["-o", field, "-p", pid])?.trim().to_owned());
    let controlling = |pid: &str| open(&format!("/dev/{}", ps("tty=", pid)?));
    (0..3)
        .find_map(|descriptor| open(&format!("/proc/{editor}/fd/{descriptor}")))
        .or_else(|| controlling(&editor.to_string()))
        .or_else(|| controlling(&ps("ppid=", &editor.to_string())?))
}

fn cell_size(terminal: &File) -> Option<[u16; 2]> {
    let mut size = libc::winsize { ws_row: 0, ws_col: 0, ws_xpixel: 0, ws_ypixel: 0 };
    // SAFETY: the request takes a pointer to a winsize, which outlives it.
    unsafe { libc::ioctl(terminal.as_raw_fd(), libc::TIOCGWINSZ, &mut size) };
    let cell = [size.ws_xpixel.checked_div(size.ws_col)?, size.ws_ypixel.checked_div(size.ws_row)?];
    (!cell.contains(&0)).then_some(cell)
}
