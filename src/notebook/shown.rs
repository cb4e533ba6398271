//! A cell's saved outputs as the lines and figures of a result.
//! The choice among an output's forms is that of src/language/ipython/driver/displays.py.

use super::folder::Folder;
use super::json::Json;
use crate::base::Result;
use crate::channel::protocol::Bytes;
use crate::{picture, render};
use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};

/// By preference.
const IMAGES: [(&str, &str); 5] = [
    ("image/png", "png"),
    ("image/jpeg", "jpg"),
    ("image/gif", "gif"),
    ("image/svg+xml", "svg"),
    ("application/pdf", "pdf"),
];
/// A mark needs no more of a result. The whole of it is in a file.
const TAIL_LINES: usize = 20;
const TAIL_COLUMNS: usize = 200;

enum Form {
    Text(String),
    File(&'static str, Vec<u8>),
}

/// An entry for `neopipe#session#saved#keep()`, or `None` if there is nothing to show.
pub fn entry(key: &str, outputs: &Json, folder: &Folder) -> Result<Option<Value>> {
    let (mut lines, mut figures, mut printed, mut failed) = (vec![], vec![], String::new(), false);
    for output in outputs.children().iter() {
        let text = |name| output.get(name).and_then(|it| it.multiline()).unwrap_or_default();
        let form = match &*text("output_type") {
            "stream" => {
                printed += &text("text");
                continue;
            }
            "error" => {
                failed = true;
                let frames = output.get("traceback").map(|it| it.children().into_owned());
                let frames: Vec<_> = frames.iter().flatten().filter_map(Json::string).collect();
                let brief = || format!("{}: {}", text("ename"), text("evalue"));
                Form::Text(if frames.is_empty() { brief() } else { frames.join("\n") })
            }
            _ => output.get("data").map_or(Form::Text(String::new()), |bundle| choose(&bundle)),
        };
        lines.extend(render::lines(std::mem::take(&mut printed).as_bytes()));
        match form {
            Form::Text(text) => lines.extend(render::lines(text.as_bytes())),
            Form::File(extension, content) => {
                let path =
                    folder.write(&format!("{key}.{}.{extension}", figures.len()), &content)?;
                let (width, height) = picture::size(&content).unwrap_or_default();
                lines.push((path.display().to_string(), String::new()));
                let path = Bytes(path.into_os_string().into_encoded_bytes());
                figures.push(json!({"path": path, "width": width, "height": height}));
            }
        }
    }
    lines.extend(render::lines(printed.as_bytes()));
    if lines.is_empty() {
        return Ok(None);
    }
    let has_colors = lines.iter().any(|(_, colors)| !colors.is_empty());
    let colors = lines.iter().map(|(_, colors)| colors).filter(|_| has_colors);
    let whole: String =
        lines.iter().map(|(text, _)| text).chain(colors).flat_map(|it| [it, "\n"]).collect();
    let file = format!("{key}.0.lines");
    folder.write(&file, whole.as_bytes())?;
    // In the editor's strings a newline stands for a NUL.
    let cut = |(text, _): &(String, _)| {
        text.chars().take(TAIL_COLUMNS).collect::<String>().replace('\0', "\n")
    };
    let tail: Vec<_> = lines[lines.len().saturating_sub(TAIL_LINES)..].iter().map(cut).collect();
    Ok(Some(json!({
        "lines": tail, "file": file, "count": lines.len(), "figures": figures,
        "failed": u8::from(failed),
    })))
}

fn choose(bundle: &Json) -> Form {
    let text = |kind: &str| bundle.get(kind)?.multiline().filter(|text| !text.is_empty());
    if let Some((content, extension)) =
        IMAGES.iter().find_map(|&(kind, it)| Some((text(kind)?, it)))
    {
        return match BASE64_STANDARD.decode(content.split_whitespace().collect::<String>()) {
            _ if extension == "svg" => Form::File(extension, content.into()),
            Ok(image) => Form::File(extension, image),
            Err(_) => Form::Text("[a figure cannot be shown: it is damaged]".into()),
        };
    }
    // A fragment names no encoding, and a browser would guess one.
    let page = |html: String| Form::File("html", ["\u{feff}", &html].concat().into());
    let (plain, html) = (text("text/plain").unwrap_or_default(), text("text/html"));
    let mut others: Vec<_> = bundle.children().iter().map(Json::name).collect();
    others.retain(|kind| kind != "text/plain");
    if others.is_empty() || !is_object_name(&plain) {
        return html.filter(|html| is_active(html)).map_or(Form::Text(plain), page);
    }
    let marked_up = text("text/markdown").or_else(|| text("text/latex")).map(Form::Text);
    marked_up.or(html.map(page)).unwrap_or_else(|| {
        let data = bundle.get("application/json").map(|data| data.text.into());
        let other =
            || others.iter().filter(|kind| kind.starts_with("text/")).find_map(|it| text(it));
        Form::Text(data.or_else(other).unwrap_or_else(|| format!("[{}]", others.join(", "))))
    })
}

/// Whether plain text is empty or like `<a.B object at 0x1f>`, so that the content is elsewhere.
fn is_object_name(plain: &str) -> bool {
    let Some(inner) = plain.trim().strip_prefix('<').and_then(|it| it.strip_suffix('>')) else {
        return plain.trim().is_empty();
    };
    let name =
        inner.split_once(" at 0x").map_or(inner, |(name, _)| name).trim_end_matches(" object");
    name.chars().all(|it| it.is_alphanumeric() || it == '_' || it == '.')
}

/// Whether a page shows what its plain text cannot, as a chart does.
fn is_active(html: &str) -> bool {
    (html.contains("<script") || html.contains("<iframe")) && !html.contains("<table")
}
