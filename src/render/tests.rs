use super::page::{MAX_LINE, PIECE};
use super::*;
use crate::base::testing::{config, reads, sizes};
use proptest::prelude::*;

const ROWS: usize = 4;

/// Each line's text and colours.
type Screen = Vec<(Vec<u8>, String)>;

/// Feeds the reads and applies every batch the way the editor does.
fn render<'a>(reads: impl IntoIterator<Item = &'a [u8]>) -> Screen {
    let mut renderer = Renderer { color: true, ..Renderer::default() };
    renderer.page.rows = ROWS;
    let mut screen = Screen::new();
    let mut apply = |batch: Batch| {
        let bytes = batch.parts.concat();
        let lines: Vec<_> = bytes.split(|&byte| byte == b'\n').collect();
        assert!([batch.count + 1, 2 * batch.count + 1].contains(&lines.len()));
        screen.truncate(screen.len() - batch.replaces);
        for index in 0..batch.count {
            let colors = lines.get(batch.count + index).copied().unwrap_or_default();
            screen.push((lines[index].to_vec(), String::from_utf8_lossy(colors).trim().into()));
        }
    };
    for read in reads {
        renderer.feed(read);
        renderer.page.drain(read.len() % 2 == 1, &mut apply);
    }
    renderer.finish();
    while renderer.page.finished_lines() > 0 || renderer.page.open_line_changed() {
        renderer.page.drain(true, &mut apply);
    }
    screen
}

fn text_of(bytes: &[u8]) -> Vec<u8> {
    render([bytes]).into_iter().map(|line| line.0).collect::<Vec<_>>().join(&b'\n')
}

#[test]
fn controls_edit_the_line_as_in_a_terminal() {
    for (printed, shown) in [
        ("1\r2\r3\n", "3"),
        ("long line\rab", "abng line"),
        ("a\r\nb\r\n", "a\nb"),
        ("abc\x08\x08X", "aXc"),
        ("long\r\x1b[Kx", "x"),
        ("long\x1b[2K\x1b[1Gx", "x"),
        ("ab\x1b[2Kc", "  c"),
        ("abcd\x08\x08\x1b[1K", "   d"),
        ("█▌ \rab", "ab "),
        ("abc\r██", "██c"),
        ("a\tb \x07\n\n\x0cc", "a\tb \n\n\x0cc"),
    ] {
        assert_eq!(String::from_utf8_lossy(&text_of(printed.as_bytes())), shown, "{printed:?}");
    }
}

#[test]
fn the_cursor_goes_up_and_down_within_the_screen() {
    let long = "x".repeat(row::MAX_ROW + 1);
    for (printed, shown) in [
        ("one\ntwo\x1b[A\rX", "Xne\ntwo"),
        ("a\nbcd\x1b[AX\nY\nZ", "a  X\nYcd\nZ"),
        ("a\nb\n\x1b[9AX", "X\nb"),
        ("1\n2\n3\n4\n5\n\x1b[9AX", "1\n2\nX\n4\n5"),
        ("a\nb\nc\x1b[2FX\x1b[BY\x1b[9EZ", "X\nbY\nZ"),
        ("a\nbb\nc\x1b[A\x1b[J", "a\nb"),
        ("\router 0\n\rinner\x1b[A\n\r     \x1b[A\router 1\n", "outer 1"),
        (&format!("{long}\na\n\x1b[2AX"), &format!("{long}\nX")),
    ] {
        for size in [1, 2, 3, printed.len()] {
            let lines: Vec<_> = render(printed.as_bytes().chunks(size));
            let text = lines.into_iter().map(|line| line.0).collect::<Vec<_>>().join(&b'\n');
            assert_eq!(String::from_utf8_lossy(&text), shown, "{printed:?} in reads of {size}");
        }
    }
}

#[test]
fn the_cursor_never_enters_a_finished_result() {
    let mut renderer = Renderer::default();
    renderer.page.rows = ROWS;
    renderer.feed(b"a\n");
    renderer.finish();
    renderer.feed(b"\x1b[Ab\n");
    assert_eq!(renderer.page.drain(true, |batch| batch.parts.concat()), b"a\nb\n");
}

#[test]
fn a_line_keeps_its_colours_when_the_cursor_comes_back() {
    let shown = lines(b"\x1b[31mab\x1b[m\n\x1b[32mc\x1b[m\x1b[AX\n\nd");
    let expected = [("aX", "[0,1,2]"), ("c", "[0,1,3]"), ("d", "")];
    assert_eq!(shown, expected.map(|(text, colors)| (text.into(), colors.into())));
}

#[test]
fn other_sequences_are_dropped() {
    let printed =
        "\x1b[2J\x1b[?25la\x1b]0;tïtle\x07b\x1b]8;;url\x1b\\c\x1b(Bd\x1bPq\x1b\\e\x1b[1?2xf";
    assert_eq!(text_of(printed.as_bytes()), b"abcdef");
}

#[test]
fn an_unclosed_sequence_ends_with_its_line() {
    assert_eq!(text_of("a\x1b]0;x\nb\x1b[3\nc\x1bé".as_bytes()), "a\nb\ncé".as_bytes());
}

#[test]
fn invalid_bytes_pass_unchanged() {
    assert_eq!(text_of(b"\xff\0\x9b1m\xe2\x82"), b"\xff\0\x9b1m\xe2\x82");
}

#[test]
fn colours_become_spans() {
    for (printed, colors) in [
        ("a\x1b[31mbc\x1b[0md", "[1,2,2]"),
        ("\x1b[1;92ma\x1b[22mb", "[0,1,262155],[1,1,11]"),
        ("\x1b[48;5;200ma", "[0,1,102912]"),
        ("\x1b[38;2;255;0;0;1ma", "[0,1,262341]"),
        ("\x1b[38:2::128:128:128ma", "[0,1,245]"),
        ("\x1b[31mabc\r\x1b[mé", "[2,2,2]"),
    ] {
        assert_eq!(render([printed.as_bytes()])[0].1, colors, "{printed:?}");
    }
}

#[test]
fn an_endless_line_is_broken_between_characters() {
    let text = "€".repeat(MAX_LINE / 3 + 10);
    let printed = format!("\x1b[31ma\x1b[m\n{text}{}\n\x1b[31mb", "x".repeat(PIECE));
    let screen = render(printed.as_bytes().chunks(32 * 1024));
    assert!(screen == render(printed.as_bytes().chunks(MAX_LINE - 1)));
    let lengths: Vec<_> = screen.iter().map(|line| line.0.len()).collect();
    assert_eq!(lengths, [&[1], &[PIECE - 2; 32][..], &[63, PIECE, 30, 1]].concat());
    let colored: Vec<_> = screen.iter().filter(|line| !line.1.is_empty()).collect();
    assert_eq!([&colored[0].0[..], &colored[1].0], [b"a", b"b"]);
}

#[test]
fn a_line_within_the_limit_stays_whole() {
    let screen = render(format!("{}\nb", "a".repeat(MAX_LINE)).as_bytes().chunks(1 << 20));
    assert_eq!(screen.iter().map(|line| line.0.len()).collect::<Vec<_>>(), [MAX_LINE, 1]);
}

fn output() -> impl Strategy<Value = Vec<u8>> {
    let known = "a|word|é|😀|\n|\r|\r\n|\x08|\t|\x07|\x1b|\x1b[|\x1b[31m|\x1b[0m|\x1b[38;2;1;2;3m|\
                 \x1b[K|\x1b[1K|\x1b[2K|\x1b[4G|\x1b]0;|\x1b\\|\x1bP|\
                 \n|\n| |\x1b[A|\x1b[A|\x1b[3A|\x1b[B|\x1b[F|\x1b[2E|\x1b[J";
    let known: Vec<Vec<u8>> = known.split('|').map(Into::into).collect();
    let piece =
        prop_oneof![4 => prop::sample::select(known), 1 => any::<u8>().prop_map(|byte| vec![byte])];
    prop::collection::vec(piece, 0..60).prop_map(|pieces| pieces.concat())
}

const GRID_STEPS: [&str; 7] = ["a", "b", "\n", "\r", "\x1b[A", "\x1b[B", "\x1b[K"];

/// What a terminal with `ROWS` rows and all its history holds after these steps.
fn on_a_grid(steps: &[&str]) -> String {
    let (mut grid, mut row, mut column) = (vec![Vec::new()], 0_usize, 0);
    for &step in steps {
        match step {
            "\n" => (row, column) = (row + 1, 0),
            "\r" => column = 0,
            "\x1b[A" => row = row.saturating_sub(1).max(grid.len().saturating_sub(ROWS)),
            "\x1b[B" => row = (row + 1).min(grid.len() - 1),
            "\x1b[K" => grid[row].truncate(column),
            letter => {
                column += 1;
                let length = grid[row].len().max(column);
                grid[row].resize(length, " ");
                grid[row][column - 1] = letter;
            }
        }
        grid.resize(grid.len().max(row + 1), Vec::new());
    }
    grid.iter().map(|row| row.concat()).collect::<Vec<_>>().join("\n")
}

fn visible(text: &str) -> Vec<String> {
    text.trim_end().lines().map(|line| line.trim_end().into()).collect()
}

proptest! {
    #![proptest_config(config(5000))]

    #[test]
    fn where_reads_fall_never_changes_the_output(bytes in output(), sizes in sizes()) {
        prop_assert_eq!(render(reads(&bytes, &sizes)), render([&bytes[..]]));
    }

    #[test]
    fn moves_agree_with_a_plain_grid(
        steps in prop::collection::vec(prop::sample::select(&GRID_STEPS[..]), 0..60),
        sizes in sizes(),
    ) {
        let screen = render(reads(steps.concat().as_bytes(), &sizes));
        let text: Vec<_> = screen.iter().map(|line| String::from_utf8_lossy(&line.0)).collect();
        prop_assert_eq!(visible(&text.join("\n")), visible(&on_a_grid(&steps)));
    }
}
