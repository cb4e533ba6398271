//! Plays a program's part in a dialogue.

use crate::base::testing::reads;
use crate::language::{Job, Launch, Start, Step};

/// What is shown, and each `<code>`, when `code` is sent from line 7 of /a.sql and
/// `replies` come in reads of these sizes. TOKEN stands for the dialogue's own.
pub fn converse(
    launch: impl Fn(&Start) -> Launch,
    code: &str,
    sizes: &[usize],
    replies: &[&str],
) -> String {
    let start = Start { words: &[], folder: "/folder".as_ref(), kernel: b"", auto: false };
    let Launch { files, mut dialogue, .. } = launch(&start);
    let (mut steps, mut seen) = (Vec::new(), String::new());
    dialogue.open(&mut steps);
    let texts = files.iter().map(|(_, text)| String::from_utf8_lossy(text).into_owned());
    let typed = steps.iter().filter_map(|step| match step {
        Step::Type(text) => String::from_utf8(text.clone()).ok(),
        _ => None,
    });
    let known: String = texts.filter(|text| !text.starts_with('#')).chain(typed).collect();
    let mut words = known.split(|c: char| !c.is_ascii_alphanumeric());
    let token = &words.find(|word| word.starts_with('Q') && word.len() > 10).unwrap()[..11];
    for reply in replies {
        for read in reads(reply.replace("TOKEN", token).as_bytes(), sizes) {
            dialogue.receive(read, &mut steps);
        }
        for step in std::mem::take(&mut steps) {
            match step {
                Step::Ready => {
                    let job = Job { code: code.as_bytes(), name: b"/a.sql", line: 7 };
                    dialogue.submit(job, &mut steps);
                }
                Step::Show(text) => seen += &String::from_utf8_lossy(&text),
                Step::End(code) => seen += &format!("<{code}>"),
                _ => {}
            }
        }
    }
    seen
}
