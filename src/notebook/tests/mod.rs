//! Opens, edits and saves notebooks through the requests that the editor makes.

mod examples;
mod random;

use super::answer;
use crate::base::Result;
use serde_json::{Value, json};
use std::fs;
use std::path::PathBuf;
use tempfile::TempDir;

/// Stands in for the editor's buffer.
struct Buffer {
    home: TempDir,
    opened: Value,
    lines: Vec<String>,
}

impl Buffer {
    fn open(file: impl AsRef<[u8]>) -> Self {
        let mut buffer =
            Self { home: tempfile::tempdir().unwrap(), opened: Value::Null, lines: vec![] };
        fs::write(buffer.path("a.ipynb"), file).unwrap();
        buffer.read();
        buffer
    }

    fn path(&self, name: &str) -> PathBuf {
        self.home.path().join(name)
    }

    fn read(&mut self) {
        self.opened = self.ask(json!({"do": "open"})).unwrap();
        let text = fs::read_to_string(self.path("state/text")).unwrap_or_default();
        self.lines = text.split_terminator('\n').map(Into::into).collect();
    }

    fn ask(&self, mut request: Value) -> Result<Value> {
        request["folder"] = json!(self.path("state"));
        request["path"] = json!(self.path("a.ipynb"));
        answer(serde_json::from_value(request).unwrap())
    }

    fn try_save(&mut self) -> Result<String> {
        fs::create_dir_all(self.path("state")).unwrap();
        let text: String = self.lines.iter().flat_map(|line| [line, "\n"]).collect();
        fs::write(self.path("state/text"), text).unwrap();
        let saved = self.ask(json!({
            "do": "save", "lines": self.lines.len(), "first": 1, "last": self.lines.len(),
            "target": self.path("a.ipynb"), "over": {"stamp": self.opened["stamp"]},
        }))?;
        self.opened["stamp"] = saved["stamp"].clone();
        let keys: Vec<(usize, String)> = serde_json::from_value(saved["keys"].clone()).unwrap();
        for (line, key) in keys.into_iter().rev() {
            if line == 0 {
                self.lines.insert(0, "# %%".into());
            }
            let marker = &mut self.lines[line.max(1) - 1];
            *marker = format!("{} id={key}", marker.split(" id=").next().unwrap());
        }
        Ok(fs::read_to_string(self.path("a.ipynb")).unwrap())
    }

    fn save(&mut self) -> String {
        self.try_save().unwrap()
    }

    fn saved_cells(&mut self) -> Vec<Value> {
        let file: Value = serde_json::from_str(self.save().trim_start_matches('\u{feff}')).unwrap();
        file["cells"].as_array().unwrap().clone()
    }

    fn replace(&mut self, old: &str, new: &str) {
        let text = self.lines.join("\n");
        assert!(text.contains(old), "{old:?} is not in {text:?}");
        self.lines = text.replacen(old, new, 1).split('\n').map(Into::into).collect();
    }

    /// The lines of each cell, with its marker.
    fn blocks(&self) -> Vec<Vec<String>> {
        self.lines.chunk_by(|_, next| !next.starts_with("# %% ")).map(Vec::from).collect()
    }
}

fn source(cell: &Value) -> String {
    match &cell["source"] {
        Value::Array(lines) => lines.iter().filter_map(Value::as_str).collect(),
        text => text.as_str().unwrap().into(),
    }
}
