use super::{Buffer, source};
use serde_json::{Value, json};
use std::fs;

const JUPYTER: &str = include_str!("../../../test/fixtures/notebooks/jupyter.ipynb");
const COLAB: &str = include_str!("../../../test/fixtures/notebooks/colab.ipynb");
const VSCODE: &str = include_str!("../../../test/fixtures/notebooks/vscode.ipynb");

fn with_metadata(metadata: Value) -> String {
    json!({"cells": [], "metadata": metadata, "nbformat": 4, "nbformat_minor": 5}).to_string()
}

#[test]
fn cells_are_shown_under_their_markers() {
    let expected = "# %% [markdown] id=aB3-x_9QkLm0\n# Depths in metres\n\n\
                    # %% id=Zq81uT0pWv2e\ndepth <- c(2, 4)\nmean(depth)\n";
    assert_eq!(Buffer::open(COLAB).lines.join("\n"), expected);
    assert_eq!(
        Buffer::open(JUPYTER).blocks()[3],
        ["# %% id=plot", r"# \%% not a marker", "plot()", "", ""]
    );
    assert_eq!(Buffer::open(VSCODE).lines[1], "total = 1 + 2");
}

#[test]
fn an_edit_changes_only_its_own_bytes_and_undo_takes_that_back() {
    let windows = format!("\u{feff}{}", VSCODE.replace('\n', "\r\n"));
    let from_python = JUPYTER.replace("1e-07", "NaN").replace("# Tides", r"\ud83c Tides");
    let edits = [
        (JUPYTER, "Höhe"),
        (COLAB, "mean"),
        (VSCODE, "1 + 2"),
        (&windows, "ticks"),
        (&from_python, "Höhe"),
    ];
    for (file, old) in edits {
        let mut buffer = Buffer::open(file);
        assert_eq!(buffer.save(), file);
        buffer.replace(old, "é");
        assert_eq!(buffer.save(), file.replacen(old, "é", 1));
        buffer.replace("é", old);
        assert_eq!(buffer.save(), file);
    }
}

#[test]
fn a_new_cell_is_laid_out_as_jupyter_would_and_keeps_its_id() {
    let mut buffer = Buffer::open("");
    assert_eq!(buffer.lines[1..], ["", ""]);
    buffer.lines = vec!["x = 1".into(), "x".into()];
    let saved = buffer.save();
    let id = buffer.lines[0].strip_prefix("# %% id=").unwrap();
    let cell = format!(
        "{{\n \"cells\": [\n  {{\n   \"cell_type\": \"code\",\n   \"execution_count\": null,\n   \
         \"id\": \"{id}\",\n   \"metadata\": {{}},\n   \"outputs\": [],\n   \"source\": [\n    \
         \"x = 1\\n\",\n    \"x\"\n   ]\n  }}\n ],\n"
    );
    assert!(saved.starts_with(&cell), "{saved}");
    assert_eq!(buffer.save(), saved);
}

#[test]
fn a_copy_has_all_but_the_id_wherever_it_is_pasted() {
    let mut buffer = Buffer::open(JUPYTER);
    let before = buffer.saved_cells();
    buffer.lines = [buffer.blocks()[4].clone(), buffer.lines.clone()].concat();
    let mut after = buffer.saved_cells();
    assert_eq!(after[1..], before);
    assert_ne!(std::mem::replace(&mut after[0]["id"], json!("fails")), "fails");
    assert_eq!(after[0], before[4]);

    let mut buffer = Buffer::open(COLAB);
    buffer.lines.extend(buffer.blocks()[1].clone());
    let cells = buffer.saved_cells();
    assert_ne!(cells[1]["metadata"]["id"], cells[2]["metadata"]["id"]);
    assert_eq!(cells[2].get("id"), None);
}

#[test]
fn a_cell_that_changes_its_type_has_the_members_of_that_type() {
    let mut buffer = Buffer::open(JUPYTER);
    buffer.replace("[markdown] id=intro", "id=intro");
    buffer.replace("id=first", "id=first [markdown]");
    let cells = buffer.saved_cells();
    let names =
        |at: usize| cells[at].as_object().unwrap().keys().cloned().collect::<Vec<_>>().join(" ");
    assert_eq!(names(0), "cell_type execution_count id metadata outputs source");
    assert_eq!(names(1), "cell_type id metadata source");
}

#[test]
fn a_damaged_marker_loses_nothing() {
    for marker in ["    # %% id=fails", "# %%", "# %% id=fail"] {
        let mut buffer = Buffer::open(JUPYTER);
        buffer.replace("# %% id=fails", marker);
        assert_eq!(buffer.save(), JUPYTER);
    }
    let mut buffer = Buffer::open(JUPYTER);
    buffer.replace("# %% id=fails", "# %% Divide it id=fails");
    assert_eq!(source(&buffer.saved_cells()[4]), "# Divide it\n1 / 0");
}

#[test]
fn a_new_cell_in_the_place_of_a_deleted_one_gets_nothing_of_it() {
    let mut buffer = Buffer::open(JUPYTER);
    buffer.replace("# %% id=fails\n1 / 0", "# %%\n1 / 2");
    assert_eq!(buffer.saved_cells()[4]["outputs"], json!([]));
}

#[test]
fn recovered_text_finds_its_cells_in_a_file_without_ids_that_was_saved_since() {
    for is_folder_lost in [false, true] {
        let mut buffer = Buffer::open(VSCODE);
        buffer.replace("1 + 2", "1 + 20");
        buffer.save();
        buffer.replace("1 + 20", "1 + 200");
        let swap = buffer.lines.clone();
        if is_folder_lost {
            fs::remove_dir_all(buffer.path("state")).unwrap();
        } else {
            buffer.read();
        }
        buffer.lines = swap;
        assert_eq!(buffer.save(), VSCODE.replace("1 + 2", "1 + 200"));
    }
}

#[test]
fn a_run_replaces_the_outputs_and_a_later_one_updates_its_display() {
    let mut buffer = Buffer::open(JUPYTER);
    let bundle = |text| json!({"data": {"text/plain": [text]}, "metadata": {}});
    let mut output = bundle("old");
    output["output_type"] = json!("display_data");
    let first = json!({
        "execution_count": 7, "outputs": [output], "display_ids": ["d"],
        "updates": {"d": bundle("old")}, "time": 1.5,
    });
    let later =
        json!({"execution_count": 8, "outputs": [], "updates": {"d": bundle("new")}, "time": 2});
    fs::write(buffer.path("state/twin.run"), first.to_string()).unwrap();
    fs::write(buffer.path("state/plot.run"), later.to_string()).unwrap();
    let cells = buffer.saved_cells();
    assert_eq!(cells[1]["outputs"][0]["text"], json!(["3\n"]));
    assert_eq!(cells[2]["execution_count"], 7);
    assert_eq!(cells[2]["outputs"][0]["data"]["text/plain"], json!(["new"]));
}

#[test]
fn saved_outputs_are_shown_as_results() {
    let buffer = Buffer::open(JUPYTER);
    let shown =
        buffer.ask(json!({"do": "show", "keys": ["intro", "twin", "plot", "fails"]})).unwrap();
    assert_eq!(shown.get("intro"), None);
    assert_eq!(shown["twin"]["lines"], json!(["three"]));
    assert_eq!(shown["plot"]["lines"][0], shown["plot"]["figures"][0]["path"]);
    assert_eq!(shown["plot"]["figures"][0]["width"], 2);
    assert_eq!(shown["fails"]["lines"], json!(["ZeroDivisionError: division by zero"]));
    assert_eq!(shown["fails"]["failed"], 1);
}

#[test]
fn what_is_no_notebook_is_refused_with_its_line() {
    let conflict = JUPYTER.replacen("   \"metadata\"", "<<<<<<< HEAD\n   \"metadata\"", 1);
    let cases: [(&[u8], &str); 8] = [
        (conflict.as_bytes(), "line 11: there is a merge conflict"),
        (&JUPYTER.as_bytes()[..20], "line 4: the file is cut short"),
        (b"{\n\"nbformat\": 3, \"worksheets\": []}", "line 2: its version is 3, not 4"),
        (b"[1]", "line 1: it has no nbformat"),
        (
            b"{\"nbformat\": 4, \"cells\": [\n{\"cell_type\": \"code\"}]}",
            "line 2: a cell has no text as its source",
        ),
        (b"\n\"\xe9\"", "line 2: the text is not UTF-8"),
        (b"# %% id=a\n", "line 1: this is not JSON"),
        (&[b'['; 5000], "line 1: it is nested more than 200 deep"),
    ];
    for (file, fault) in cases {
        assert_eq!(Buffer::open(file).opened, json!({"fault": fault}));
    }
}

#[test]
fn a_save_that_could_lose_something_is_refused() {
    let mut buffer = Buffer::open(JUPYTER);
    fs::write(buffer.path("a.ipynb"), COLAB).unwrap();
    assert!(buffer.try_save().unwrap_err().starts_with("it has changed on disk"));
    let cut_short = buffer.ask(json!({"do": "identify", "lines": buffer.lines.len() + 1}));
    assert!(cut_short.unwrap_err().starts_with("the disk is full"));
    buffer.read();
    buffer.lines = COLAB.lines().map(Into::into).collect();
    assert!(buffer.try_save().unwrap_err().starts_with("this buffer holds JSON"));
    assert_eq!(fs::read_to_string(buffer.path("a.ipynb")).unwrap(), COLAB);
}

#[test]
fn metadata_names_only_a_filetype_and_installed_kernels() {
    let cases = [
        (json!({}), "python", "python3"),
        (json!({"kernelspec": {"name": "ir"}}), "r", "ir"),
        (json!({"kernelspec": {"name": "tides", "language": "python"}}), "python", "tides,python3"),
        (json!({"kernelspec": {"name": "/tmp/k.json"}}), "python", "python3"),
        (json!({"kernelspec": {"name": "k.json", "language": "R"}}), "r", "r"),
        (json!({"kernelspec": {"name": "julia-1.9", "language": "julia"}}), "julia", "julia-1.9"),
        (json!({"language_info": {"name": "C++17"}}), "cpp", "?"),
        (json!({"language_info": {"name": "a|b/c"}}), "", "?"),
    ];
    for (metadata, filetype, kernel) in cases {
        let opened = Buffer::open(with_metadata(metadata)).opened;
        assert_eq!((&opened["filetype"], &opened["kernel"]), (&json!(filetype), &json!(kernel)));
    }
}
