use super::*;
use crate::channel::protocol::Bytes;
use crate::channel::protocol::questions::ExportRequest;
use std::fs;
use tempfile::TempDir;

/// A table, and the program that holds its rows.
struct Scene {
    table: Table,
    rows: Vec<Vec<u8>>,
    fetched: Vec<Range<usize>>,
    folder: TempDir,
    _spool: (Spool, TempDir),
}

impl Scene {
    fn new(names: &[&str], rows: impl AsRef<[u8]>) -> Self {
        let spool_folder = TempDir::new().unwrap();
        let mut spool = Spool::new(spool_folder.path());
        let mut table = Table::new(&mut spool).unwrap();
        let rows: Vec<_> = rows.as_ref().split_inclusive(|&it| it == b';').map(Vec::from).collect();
        let columns: Vec<_> = names.iter().map(|name| json!({"name": name})).collect();
        table.describe(json!({"columns": columns, "count": rows.len()})).unwrap();
        let folder = TempDir::new().unwrap();
        Self { table, rows, fetched: Vec::new(), folder, _spool: (spool, spool_folder) }
    }

    fn numbered(count: usize) -> Self {
        Self::new(&["n"], (0..count).map(|number| format!("#{number};")).collect::<String>())
    }

    fn turn(&mut self) -> Option<Result<Value>> {
        if let Some(wanted) = self.table.wanted() {
            self.table.expect_rows_from(wanted.start);
            for chunk in self.rows[wanted.clone()].chunks(700) {
                self.table.add_rows(&chunk.concat()).unwrap();
            }
            self.fetched.push(wanted);
        }
        self.table.advance().pop().map(|(_, answer)| answer)
    }

    fn ask(&mut self, question: TableQuestion) -> Result<Value> {
        self.table.ask(1, question);
        (0..100).find_map(|_| self.turn()).expect("no answer")
    }

    fn page(&mut self, first: usize, count: usize) -> Vec<String> {
        let page = self.ask(TableQuestion::Page { first, count }).unwrap();
        serde_json::from_value(page["lines"].clone()).unwrap()
    }

    fn words(&mut self) -> String {
        self.page(0, 100).join(";").replace([' ', '|'], "")
    }

    fn export_to(&self, name: &str, overwrite: bool, exact: bool) -> TableQuestion {
        let path = Bytes(self.folder.path().join(name).as_os_str().as_encoded_bytes().into());
        TableQuestion::Export(ExportRequest { path, overwrite, exact })
    }

    fn export(&mut self, name: &str, exact: bool) -> Result<(String, u64)> {
        let answer = self.ask(self.export_to(name, true, exact))?;
        Ok((self.file(name), answer["guarded"].as_u64().unwrap()))
    }

    fn file(&self, name: &str) -> String {
        fs::read_to_string(self.folder.path().join(name)).unwrap()
    }

    fn files(&self) -> usize {
        fs::read_dir(self.folder.path()).unwrap().count()
    }
}

#[test]
fn only_the_rows_that_are_needed_are_fetched_and_each_once() {
    let mut scene = Scene::numbered(50_000);
    assert_eq!(scene.page(49_998, 100), ["49998", "49999"]);
    assert_eq!(scene.page(10, 1), ["   10"]);
    assert_eq!(scene.page(9, 3), ["    9", "   10", "   11"]);
    assert_eq!(scene.fetched, [49_998..50_000, 10..11, 9..10, 11..12]);
    let expected: String = (0..50_000).map(|number| format!("{number}\n")).collect();
    assert_eq!(scene.export("a.csv", false).unwrap().0, format!("n\n{expected}"));
    assert_eq!(scene.fetched.iter().map(Range::len).sum::<usize>(), 50_000);
}

#[test]
fn cells_are_aligned_by_screen_width_and_nothing_looks_like_something_else() {
    let long = "日".repeat(30);
    let rows =
        format!("'日本,#1;'e\u{301},#-22.5;~,~;',~;'NULL,~;'a%0A%1B%FF\u{202e},~;'{long},~;");
    let mut scene = Scene::new(&["text", "n"], rows);
    let line =
        |text: &str, width: usize, n: &str| format!("{text}{} | {n:>5}", " ".repeat(39 - width));
    let cut = format!("{}…", "日".repeat(19));
    assert_eq!(
        scene.page(0, 9),
        [
            line("日本", 4, "1"),
            line("e\u{301}", 1, "-22.5"),
            line("NULL", 4, "NULL"),
            line("\"\"", 2, "NULL"),
            line("\"NULL\"", 6, "NULL"),
            line("a<0a><1b><ff><202e>", 19, "NULL"),
            line(&cut, 39, "NULL"),
        ]
    );
    assert_eq!(scene.ask(TableQuestion::Cell { row: 6, column: 0 }), Ok(json!({"lines": [long]})));
}

#[test]
fn sorts_are_exact_and_stable_with_null_last() {
    let rows = "#9007199254740993,'a;~,'b;#10,'c;#9007199254740992,'d;#NaN,'e;#9.5,'f;#10,'g;";
    let mut scene = Scene::new(&["n", "t"], rows);
    scene.ask(TableQuestion::Sort { column: 0 }).unwrap();
    assert_eq!(scene.words(), "9.5f;10c;10g;9007199254740992d;9007199254740993a;NULLb;NaNe");
    scene.ask(TableQuestion::Sort { column: 0 }).unwrap();
    assert_eq!(scene.words(), "9007199254740993a;9007199254740992d;10c;10g;9.5f;NULLb;NaNe");
}

#[test]
fn filters_add_up_and_an_export_has_the_rows_that_are_shown() {
    let mut scene = Scene::new(&["a", "b", "c"], "'x,~,#3;'y,~,#2;'x,',#4;'x,~,#1;");
    scene.ask(TableQuestion::Keep { row: 0, column: 0 }).unwrap();
    scene.ask(TableQuestion::Sort { column: 2 }).unwrap();
    scene.ask(TableQuestion::Keep { row: 0, column: 1 }).unwrap();
    assert_eq!(scene.export("a.tsv", false).unwrap().0, "a\tb\tc\nx\t\t1\nx\t\t3\n");
    scene.ask(TableQuestion::Reset).unwrap();
    assert_eq!(scene.words(), "xNULL3;yNULL2;x\"\"4;xNULL1");
}

#[test]
fn only_text_that_a_spreadsheet_would_run_is_guarded() {
    let mut scene =
        Scene::new(&["=a", "b"], "'=1+1,#-5;'-5,#-Inf;'@x%2Cy,'%09z;'a%3B=1,'\"q\";~,';");
    let guarded = "'=a,b\n'=1+1,-5\n'-5,-Inf\n\"'@x,y\",\"'\tz\"\n\"a;=1\",\"\"\"q\"\"\"\n,\"\"\n";
    assert_eq!(scene.export("a.csv", false), Ok((guarded.into(), 5)));
    assert_eq!(scene.export("a.csv", true), Ok((guarded.replace('\'', ""), 0)));
}

#[test]
fn json_keeps_every_digit_and_every_column() {
    let rows = "#123456789012345678901234567890,#0.10000000000000002,'=%0A;#NaN,?true,x00ff;~,~,';";
    let expected = r#"[
{"a": 123456789012345678901234567890, "a_3": 0.10000000000000002, "a_2": "=\n"},
{"a": "NaN", "a_3": true, "a_2": "\\x00ff"},
{"a": null, "a_3": null, "a_2": ""}
]
"#;
    assert_eq!(Scene::new(&["a", "a", "a_2"], rows).export("a.json", false).unwrap().0, expected);
    assert_eq!(Scene::new(&["a"], "").export("a.json", false).unwrap().0, "[\n]\n");
}

#[test]
fn an_export_that_is_refused_fails_or_is_stopped_leaves_what_was_there() {
    let mut scene = Scene::numbered(30_000);
    fs::write(scene.folder.path().join("a.csv"), "old").unwrap();
    let refusal = scene.ask(scene.export_to("a.csv", false, false)).unwrap_err();
    assert!(refusal.ends_with("a.csv exists; add ! to overwrite it"));
    assert!(scene.export("a.xls", false).unwrap_err().contains(".csv, .tsv or .json"));
    scene.table.ask(7, scene.export_to("a.csv", true, false));
    assert_eq!((scene.turn(), scene.turn()), (None, None));
    assert_eq!(scene.table.give_up("stopped"), [(7, Err("stopped".into()))]);
    assert_eq!((scene.file("a.csv"), scene.files()), ("old".into(), 1));

    let mut scene = Scene::new(&["a"], "'%FF;");
    assert!(scene.export("a.json", false).unwrap_err().contains("not UTF-8"));
    assert_eq!(scene.files(), 0);
}
