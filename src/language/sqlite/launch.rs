//! Starts the shell of SQLite or DuckDB, with the files and markers that `shell.rs` needs.

use super::flavour::Flavour;
use super::script::{BAIL, Scripts};
use super::shell::{BANNER, Found, Shell};
use crate::language::marker::{MarkerFilter, random_token};
use crate::language::{Launch, Start};
use std::os::unix::ffi::OsStrExt;

pub fn launch(flavour: &'static Flavour, start: &Start) -> Launch {
    let token = random_token();
    let folder = start.folder.as_os_str().as_bytes();
    let escaped = folder.iter().flat_map(|&byte| match byte {
        b'"' | b'\\' => vec![b'\\', byte],
        _ => vec![byte],
    });
    let read_start = [b".read \"", &escaped.collect::<Vec<_>>()[..], b"/"].concat();
    let read = |name: &str| [&read_start, name.as_bytes(), b"\"\n"].concat();
    // Each version quotes the words of `.shell` in its own way, but none touches these.
    let source = |name: &str| format!(".shell eval $NEOPIPE_{name}\n").into_bytes();
    let code = format!("{token}.sql");
    let wait = if flavour.reads_pipes { read("gate") } else { source("WAIT") };
    // An error in the code ends this file too, so only a job that succeeds says "ok".
    let run =
        [wait, read(&code), format!("{BAIL}{}{token}ok\n", flavour.end_marker.command).into()]
            .concat();

    let mut patterns = vec![
        (Found::Word, format!("\x1e{token}").into(), "\n"),
        (Found::Word, format!("#{token}").into(), "\n"),
        (Found::Echo, read_start.clone(), "\n"),
        (Found::Echo, source("WAIT"), ""),
        (Found::Echo, source("FEED"), ""),
        (Found::Echo, BAIL.into(), ""),
        (Found::Path, [folder, b"/", code.as_bytes()].concat(), ""),
        (Found::Path, code.into(), ""),
        (Found::Banner, BANNER.into(), "\n"),
    ];
    for marker in [&flavour.end_marker, &flavour.statement_marker] {
        patterns.push((Found::Word, format!("{}{token}", marker.reply).into(), "\n"));
        patterns.push((Found::Echo, format!("{}{token}", marker.command).into(), "\n"));
    }
    patterns.extend(flavour.errors.iter().map(|&start| (Found::Error(start), start.into(), " ")));

    let values = |name: &'static str| {
        let named = start.words.windows(2).filter(move |it| it[0].trim_start_matches('-') == name);
        named.map(|pair| pair[1].as_str())
    };
    let mut scripts = Scripts::new(flavour, &token);
    values("cmd").for_each(|command| scripts.notice(command.as_bytes()));
    scripts.notice_options(start.words);
    let settings = values("init").next_back().unwrap_or(flavour.settings);
    // With `-batch` first, new versions set no limits on what they print.
    let mut arguments = ["-batch", "-interactive", "-cmd"].map(Into::into).to_vec();
    arguments.push(std::ffi::OsStr::from_bytes(read("start").trim_ascii_end()).into());
    Launch {
        files: vec![
            ("feed", include_bytes!("feed.sh").into()),
            ("token", format!("{token}\n").into()),
            ("settings", format!("{settings}\n").into()),
            // As a file, because that flushes what the user's own `-cmd` printed.
            ("start", source("FEED")),
            ("run", run),
        ],
        arguments,
        environment: vec![
            ("NEOPIPE_CONSOLE", start.folder.into()),
            ("NEOPIPE_FEED", r#". "$NEOPIPE_CONSOLE/feed""#.into()),
            ("NEOPIPE_WAIT", r#"read -r none <"$NEOPIPE_CONSOLE/gate" || :"#.into()),
            // Not /dev/null: libedit makes its history file private, and root may.
            ("SQLITE_HISTORY", start.folder.join("history").into()),
            ("DUCKDB_HISTORY", start.folder.join("history").into()),
            // Readline's echo must stay plain.
            ("INPUTRC", "/dev/null".into()),
        ],
        dialogue: Box::new(Shell::new(
            flavour,
            token,
            read("run"),
            MarkerFilter::new(patterns),
            scripts,
        )),
    }
}
