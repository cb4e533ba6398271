//! The real backend, driven over its channel.

use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdout, Command, Stdio};
use tempfile::TempDir;

const PROGRAM: &str = env!("CARGO_BIN_EXE_neopipe");

const PROTOCOL: &str = "4";

struct Backend {
    child: Child,
    events: BufReader<ChildStdout>,
    spool: TempDir,
    /// The number of the last event that `next` has seen.
    sequence: u64,
}

impl Backend {
    fn start(protocol: &str) -> Self {
        let spool = TempDir::new().unwrap();
        let mut command = Command::new(PROGRAM);
        command.args(["--serve", protocol]).arg(spool.path());
        let mut child = command.stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let events = BufReader::new(child.stdout.take().unwrap());
        let mut backend = Self { child, events, spool, sequence: 0 };
        assert_eq!(backend.next()["event"], "hello");
        backend
    }

    fn write(&mut self, line: &[u8]) {
        self.child.stdin.as_ref().unwrap().write_all(&[line, b"\n"].concat()).unwrap();
    }

    fn request(&mut self, request: Value) {
        self.write(json!([1, request]).to_string().as_bytes());
    }

    fn send(&mut self, session: u64, argv: &[&str], text: Value) {
        self.request(json!({"op": "send", "session": session, "send": {
            "id": session, "command": {"mode": "once", "argv": argv}, "text": text,
            "origin": {"name": "", "line": 1}, "directory": "/", "columns": 80, "rows": 24,
            "color": true, "capture": false, "has_own_command": false,
        }}));
    }

    fn message(&mut self) -> Value {
        let mut line = String::new();
        self.events.read_line(&mut line).unwrap();
        assert!(line.len() <= 4096, "a message of {} bytes", line.len());
        serde_json::from_str::<Value>(&line).unwrap()[1].take()
    }

    /// Skips repeated events, and those about languages.
    fn next(&mut self) -> Value {
        loop {
            let event = self.message();
            let is_new = event["sequence"] == self.sequence + 1;
            self.sequence += u64::from(is_new);
            if is_new && event["event"] != "language" {
                return event;
            }
        }
    }

    /// The events up to the `done` of a session, that one included.
    fn until_done(&mut self, session: u64) -> Vec<Value> {
        let mut events = vec![self.next()];
        while events
            .last()
            .is_some_and(|last| last["event"] != "done" || last["session"] != session)
        {
            events.push(self.next());
        }
        events
    }
}

impl Drop for Backend {
    fn drop(&mut self) {
        let _ = self.child.wait();
    }
}

fn outputs(events: &[Value], session: u64) -> Vec<&Value> {
    events
        .iter()
        .filter(|event| event["event"] == "output" && event["session"] == session)
        .collect()
}

#[test]
fn version_and_help_answer_as_usual() {
    let run = |argument| Command::new(PROGRAM).arg(argument).output().unwrap();
    assert_eq!(
        run("--version").stdout,
        format!("neopipe {}\n", env!("CARGO_PKG_VERSION")).as_bytes()
    );
    assert!(String::from_utf8_lossy(&run("--help").stdout).contains("Usage: neopipe"));
    assert_eq!(run("--nonsense").status.code(), Some(2));
}

#[test]
fn another_protocol_is_turned_down() {
    assert_eq!(Backend::start("0").child.wait().unwrap().code(), Some(1));
}

#[test]
fn a_malformed_message_gets_an_error_and_the_backend_goes_on() {
    let mut backend = Backend::start(PROTOCOL);
    let long_name = format!("[1,{{\"op\":\"{}\"}}]", "\\u0001".repeat(5000));
    for line in [&b"not json"[..], b"\xff", b"[1,{\"op\":\"send\"}]", b"{}", long_name.as_bytes()] {
        backend.write(line);
        assert_eq!(backend.next()["event"], "error");
    }
    backend.send(1, &["/bin/cat"], json!({"lines": ["fine"]}));
    assert_eq!(outputs(&backend.until_done(1), 1)[0]["lines"], json!(["fine"]));
}

#[test]
fn unacknowledged_output_stops_the_flow_of_that_session_alone() {
    let mut backend = Backend::start(PROTOCOL);
    backend.send(1, &["/usr/bin/yes"], json!({"lines": []}));
    backend.send(2, &["/bin/sleep", "0.3"], json!({"lines": []}));
    assert!((1..=3).contains(&outputs(&backend.until_done(2), 1).len()));
    backend
        .request(json!({"op": "control", "session": 1, "action": {"do": "ack", "sequence": 1000}}));
    while backend.next()["event"] != "output" {}
}

#[test]
fn the_worst_inline_output_fits_a_message() {
    let mut backend = Backend::start(PROTOCOL);
    for (session, line) in (1..).zip(["".into(), "\"".repeat(1199)]) {
        let lines = vec![line.clone(); 1200 / (line.len() + 1)];
        backend.send(session, &["/bin/cat"], json!({"lines": lines}));
        assert_eq!(outputs(&backend.until_done(session), session)[0]["lines"], json!(lines));
    }
}

#[test]
fn text_that_the_disk_cut_short_is_not_run() {
    let mut backend = Backend::start(PROTOCOL);
    std::fs::write(backend.spool.path().join("e1"), "echo half of a longer te").unwrap();
    backend.send(1, &["/bin/sh"], json!({"file": "e1"}));
    let events = backend.until_done(1);
    assert!(events.iter().all(|event| event["event"] != "started"));
    assert!(events.last().unwrap()["error"].as_str().unwrap().contains("is the disk full?"));
}

#[test]
fn commands_inherit_only_the_standard_descriptors() {
    let mut backend = Backend::start(PROTOCOL);
    let probe = "for n in 3 4 5 6 7 8 9; do (true >&$n) 2>/dev/null && echo $n; done; echo end";
    backend.send(1, &["/bin/sh", "-c", probe], json!({"lines": []}));
    assert_eq!(outputs(&backend.until_done(1), 1)[0]["lines"], json!(["end"]));
}

#[test]
fn unconfirmed_events_are_sent_again_on_request() {
    let mut backend = Backend::start(PROTOCOL);
    backend.send(1, &["/bin/cat"], json!({"lines": ["a"]}));
    let events = backend.until_done(1);
    assert_eq!(backend.next()["event"], "gone");
    backend.request(json!({"op": "confirm", "sequence": events[0]["sequence"], "resend": true}));
    backend.sequence = events[0]["sequence"].as_u64().unwrap();
    assert_eq!(backend.until_done(1), events[1..]);
}

#[test]
fn the_first_unconfirmed_event_is_repeated() {
    let mut backend = Backend::start(PROTOCOL);
    backend.write(b"nonsense");
    let error = backend.next();
    let sequence = backend.sequence - 1;
    backend.request(json!({"op": "confirm", "sequence": sequence, "resend": false}));
    for _ in 0..2 {
        while backend.message() != error {}
    }
}
