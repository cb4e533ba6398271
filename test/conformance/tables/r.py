from pathlib import Path

from ...support.xvfb import x_server
from ..table import Table, Version
from . import _r_questions
from ._script import same_as_script

BUSY = "local({ stop <- Sys.time() + 90; while (Sys.time() < stop) {} })"

TABLE = Table(
    suffix=".R",
    versions=[
        Version("R", "R"),
        # Its readline() does not wait, and its stdin() is the script.
        Version(
            "Rscript",
            "Rscript",
            differs={"endless": [BUSY, "Sys.sleep(90)"], "read": 'line <- readLines("stdin", 1)'},
        ),
    ],
    environment={"DISPLAY": ""},
    say='writeLines("%s")',
    comment="#",
    remember="kept <- 42",
    recall="cat(kept)",
    verbatim=(
        "writeLines('  a \\\\n # x\n\n\t\"b\" \\'c\\'')",
        ["  a \\n # x", "", "\t\"b\" 'c'"],
    ),
    length='cat(nchar("%s"))',
    no_newline='cat("abc")',
    order='cat("1\\n"); message(2); system("echo 3"); cat("4\\n")',
    exception=('stop("boom")', "Error: boom"),
    syntax_error=("x <- )", "unexpected '\\)'"),
    unclosed_quote=('cat("open', "INCOMPLETE_STRING"),
    endless=[BUSY, "Sys.sleep(90)", "readline()", "browser()"],
    read="line <- readline()",
    print_read="writeLines(line)",
    print_columns="writeLines(format(getOption('width')))",
    exit=("quit(status = 3)", 3),
    questions=_r_questions.SNIPPETS,
)

case = TABLE.case
for check in _r_questions.CASES:
    case("R")(check)


def shape(repl, code):
    """The send's lines, with "figure" for each path of a PNG file."""
    repl.start(code)
    repl.until("neopipe#wait(0)", "the send to end")
    # Not repl.results(), which allows no private path.
    result = repl.editor.eval("g:results[-1]")
    assert result["code"] == 0, result
    return [
        "figure" if line.endswith(".png") and Path(line).read_bytes()[1:4] == b"PNG" else line
        for line in result["lines"]
    ]


@case("Rscript", local=True)
def runs_as_a_script_does(repl):
    code = """x <- c(a = 1); x; invisible(2); (y <- 3); .Last.value; NULL; quote(z)
as.integer("a")
f <- function() { warning("one"); warning("two"); sys.call() }
f()
print.mine <- function(x) cat("mine\\n"); structure(1, class = "mine")
setClass("P", representation(a = "numeric")); new("P", a = 1)
if (sys.nframe() == 0) parent.frame(); compiler::enableJIT(-1)
try(log(-1:1, "a")); suppressWarnings(warning("hidden")); head(iris, 2)
gsub("~+~", " ", grep("^--file=", commandArgs(), value = TRUE), fixed = TRUE)"""
    same_as_script(repl, code)


@case(local=True)
def code_is_at_the_top_level(repl):
    repl.restart()
    code = """suppressMessages(library(data.table)); d <- data.table(a = 1:2); d[, b := a * 2]
d
f <- function() list(sys.nframe(), sys.calls(), sys.parents()); f(); sys.calls()
withAutoprint({ 1; 2 })
tell <- function(m) { cat("got", m$message); invokeRestart("muffleMessage") }
globalCallingHandlers(message = tell)
message("it")
invisible(addTaskCallback(function(...) { cat("task\\n"); FALSE })); 1
warning("kept"); names(warnings())"""
    same_as_script(repl, code, "Rscript")
    repl.gives('message("later")', "got later")
    repl.gives('globalCallingHandlers(NULL) -> old; options(prompt = "R> ", echo = FALSE)')
    repl.fails('{ options(prompt = "R> "); stop("boom") }', "Error: boom\n  at ")
    repl.gives('options(error = function() cat("mine\\n"))')
    repl.fails('stop("boom")', "Error: boom\nmine")
    repl.restart()


@case()
def a_send_may_have_more_expressions_than_a_line_has_steps(repl):
    repl.gives("0\n" + "invisible(.Last.value + 1)\n" * 600 + ".Last.value", "[1] 0", "[1] 600")


@case("R")
def input_that_no_code_reads_never_runs(repl):
    repl.start("cat('waiting\\n'); while (!file.exists('go')) Sys.sleep(0.01); readline(); stop()")
    repl.shows("^waiting$")
    for line in ("read", "ran <- 1", "ran <- ("):
        repl.input(line)
    repl.write("go", "")
    assert repl.finish().code == 1
    repl.gives("exists('ran')", "[1] FALSE")


@case("R")
def code_for_the_exit_is_named(repl):
    repl.gives("invisible(reg.finalizer(globalenv(), function(e) cat('end'), onexit = TRUE))")
    assert "the finalizer has not run" in repl.messages()[-1]
    repl.gives(".Last <- function() cat('last ')")
    assert ".Last() has not run" in repl.messages()[-1]
    repl.gives("quit()", "last end")


@case("R")
def marks_say_what_was_assigned(repl):
    repl.gives("length.loud <- dim.loud <- format.loud <- function(x, ...) stop('ran')")
    for code, mark in [
        ("n <- nrow(cars)", "n = 50"),
        ("a = b <- 'é'", 'a = "é", b = "é"'),
        ("c(1.5, NA) -> v", "v = c(1.5, NA)"),
        ("s <- strrep('ab', 1e6)", f's = "{"ab" * 30}…"'),
        ("d <- iris", "d: data.frame 150 × 5"),
        ("xs <- 1:1e9", "xs: integer 1000000000"),
        ("day <- as.Date('2020-01-02')", "day = 2020-01-02"),
        ("x <- structure(1:2, class = 'loud')", "x: loud 2"),
        ("head(d)", "data.frame 6 × 5"),
        ("diag(2)", "matrix 2 × 2"),
        ("n + 1", "[1] 51"),
    ]:
        assert repl.mark(code) == f"=> {mark}"
    assert repl.mark("d$new <- 1") == repl.mark("invisible(d)") == "done"


@case("R")
def warnings_and_errors_stay_with_their_send(repl):
    repl.gives('as.integer("a")', "[1] NA", "Warning message:", "NAs introduced by coercion ")
    repl.gives("1", "[1] 1")
    repl.gives('f <- function(n) {\n  warning("first")\n  n + "a"\n}', line=10)
    result = repl.fails("0\nf(1)\n2", line=20)
    assert result.lines == [
        "[1] 0",
        'Error in n + "a" : non-numeric argument to binary operator',
        "In addition: Warning message:",
        "In f(1) : first",
        f"  at {repl.source}:12",
        f"  at {repl.source}:21",
    ]
    (line, text), (outer, _) = repl.errors()
    assert (line, outer) == (12, 21) and "non-numeric" in text
    repl.gives("traceback()", "1: f(1)")
    repl.gives("getSrcDirectory(f)", f'[1] "{repl.work}"')
    repl.fails("deep <- function() deep(); deep()", "too close to the limit|nested too deeply")


@case("R")
def browser_takes_input(repl):
    repl.start("g <- function(v) { browser(); v + 1 }; g(4)")
    repl.shows("^Browse")
    repl.input("v <- 9; cat('set\\n')")
    repl.shows("^set$")
    repl.input("c")
    assert repl.finish().lines[-1] == "[1] 10"
    repl.editor.run("NeoPipeClear")
    repl.start("g(4); 'after'")
    repl.shows("^Browse")
    repl.input("Q")
    assert "after" not in repl.finish().text
    repl.gives("exists('g')", "[1] TRUE")


@case()
def nothing_wedges_the_driver(repl):
    repl.gives(
        "rm(list = ls(all.names = TRUE)); closeAllConnections(); mine <- file(tempfile(), 'w')"
    )
    repl.gives("sink(mine); paste0 <- writeLines <- print <- function(...) stop(); 1")
    repl.gives("sink(); close(mine); 2", "[1] 2")
    repl.gives("rm(paste0, writeLines, print)")
    repl.fails("break", "no loop for break/next")
    repl.fails("invokeRestart('abort')")
    repl.matches("help(sum)", "Sum of Vector Elements")


@case("R")
def figures_come_in_their_place(repl):
    assert shape(repl, "1; plot(1:3); lines(1:3); 2") == ["[1] 1", "figure", "[1] 2"]
    assert shape(repl, "3") == ["[1] 3"]
    assert shape(repl, "abline(h = 2)") == ["figure"]
    assert shape(repl, "par(mfrow = c(1, 2)); plot(1); plot(2)") == ["figure"]
    assert shape(repl, "par(mfrow = c(1, 1))") == []
    assert shape(repl, "for (i in 1:2) plot(1)") == ["figure", "figure"]
    assert shape(repl, "lattice::xyplot(1 ~ 1); 4") == ["figure", "[1] 4"]
    assert shape(repl, "grid::grid.newpage(); grid::grid.rect(); grid::grid.circle()") == ["figure"]
    assert shape(repl, "{ plot(5); graphics.off() }") == ["figure"]
    assert shape(repl, "png(tempfile()); plot(1); graphics.off()") == []
    assert not (repl.work / "Rplots.pdf").exists()


@case("Rscript")
def rscript_leaves_no_pdf(repl):
    assert shape(repl, "hist(1:9); graphics.off()") == ["figure"]
    assert not (repl.work / "Rplots.pdf").exists()


@case("R", local=True)
def a_display_gets_a_window(repl):
    with x_server() as name:
        repl.use(f"env DISPLAY={name} R")
        repl.gives("plot(1); cat(names(dev.cur()))", "X11cairo")
        repl.stops("Sys.sleep(90)")
        repl.gives("graphics.off()")
        repl.editor.run("NeoPipeClose")
