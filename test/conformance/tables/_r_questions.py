"""R's snippets and own cases for questions."""

import pytest

from ..asker import Asker, Refused
from ..table import Questions

SNIPPETS = Questions(
    setup="""cars <- data.frame(size = c(0.1 + 0.2, NA, -2.5, 1.5),
  title = c("=é,a;%41\\n", "", NA, "NULL")); counter <- 0""",
    before_column="cars$",
    counted="{ counter <- counter + 1; cars }",
    count="counter",
    endless="Sys.sleep(90)",
)

TRAPS = """runs <- 0; run <- function(...) { runs <<- runs + 1; list(inner = 1) }
delayedAssign("trap_promise", run()); makeActiveBinding("trap_active", run, globalenv())
box <- new.env(); delayedAssign("lazy", run(), assign.env = box); makeActiveBinding("live", run, box)
for (generic in c("length", "dim", "names", "format", "print", "$", "[[", ".DollarNames"))
  assign(paste0(generic, ".trap"), run)
trap_object <- structure(list(field = 1), class = "trap")"""


def completion_knows_r(repl):
    repl.gives("d <- data.frame(alpha = 1, `al pha` = 2, `alé` = 3, check.names = FALSE)")
    repl.gives("nest <- list(d = d); f <- function(first, ...) 1; `my var` <- 1")
    repl.gives("setClass('Pair', list(left = 'list')); pair <- new('Pair')")
    columns = ["alpha", "`al pha`", "alé"]
    for before, words in [
        ("d$al", columns),
        ("x <- 1\nnest$d$", columns),
        ("nest[[1]]$", columns),
        ("nest[['d']]$", columns),
        ("d$`al p", ["`al pha`"]),
        ('d[["al', ["alpha", "al pha", "alé"]),
        ("d[1, 'al ", ["al pha"]),
        ("pair@", ["left"]),
        ("f(')', c(1), firs", ["first = "]),
        ("subset(d, alph", ["alpha"]),
        ("d |> head() |>\n  subset(alph", ["alpha"]),
        ("my", ["`my var`"]),
        ("stats::rnor", ["rnorm"]),
        ("datasets::mtc", ["mtcars"]),
        ("stats::sd(na.r", ["na.rm = "]),
        ("repea", ["repeat"]),
        ("f()$al", []),
        ("nope$", []),
    ]:
        assert Asker(repl).complete(before) == words, before


def inspection_knows_r(repl):
    asker = Asker(repl)
    repl.gives("#' Adds one.\nadd <- function(x, by = 1) x + by", line=7)
    facts = asker.inspect("add")
    assert (facts["signature"], facts["file"], facts["line"]) == (
        "(x, by = 1)",
        str(repl.source),
        8,
    )
    assert facts["doc"].startswith("Adds one.\n")
    assert "Standard Deviation" in asker.inspect("stats::sd")["doc"]
    assert asker.inspect("sum")["signature"] == "(..., na.rm = FALSE)"
    assert asker.inspect("iris$Species") == {"type": "factor", "value": "150"}
    assert asker.evaluate("add(1:2)") == {"type": "numeric", "value": "c(2, 3)"}


def questions_leave_no_trace(repl):
    asker = Asker(repl)
    repl.restart()
    repl.gives(TRAPS)
    repl.gives("state <- function() list(geterrmessage(), warnings(), search(), ls(globalenv()))")
    repl.gives("before <- NULL; before <- state(); 'last'", '[1] "last"')
    assert asker.complete("trap_") == ["trap_active", "trap_object", "trap_promise"]
    assert asker.complete("box$l") == ["lazy", "live"]
    assert asker.complete("trap_object$") == ["field"]
    for before in ("trap_promise$", "trap_active$", "box$lazy$", "box$live$", "splines::b"):
        assert asker.complete(before) == []
    types = {name: facts["type"] for name, facts in asker.variables().items()}
    assert (types["trap_promise"], types["trap_active"]) == ("promise", "active binding")
    for name in ("trap_promise", "trap_active", "trap_object", "trap_object$field", "box$lazy"):
        asker.inspect(name)
    asker.evaluate("as.integer('warns')")
    with pytest.raises(Refused, match="boom"):
        asker.evaluate("stop('boom')")
    check = "cat(.Last.value, runs, identical(before, state()), isNamespaceLoaded('splines'))"
    repl.gives(check, "last 0 TRUE FALSE")
    repl.restart()


def tables_keep_their_kinds(repl):
    asker = Asker(repl)
    repl.gives("""kinds <- data.frame(row.names = c("a", "b"), n = c(100000L, NA), x = c(NaN, -Inf),
  y = c(0.1, 2^53 + 2), ok = c(TRUE, NA), f = factor(c("u", NA)), day = as.Date("2020-01-02"),
  at = as.POSIXct("2020-01-02 03:04:00", "UTC") + c(0, 0.1))
kinds$list <- list(as.raw(1:2), 1:2); kinds$m <- cbind(p = 1:2, q = 3:4)""")
    assert asker.export("kinds", ".csv").splitlines() == [
        "row,n,x,y,ok,f,day,at,list,m.p,m.q",
        "a,100000,NaN,0.1,true,u,2020-01-02,2020-01-02 03:04:00,\\x0102,1,3",
        'b,,-Inf,9007199254740994,,,2020-01-02,2020-01-02 03:04:00.1,"1, 2",2,4',
    ]
    assert asker.table("diag(2)") == [["V1", "V2"], ["1", "0"], ["0", "1"]]
    assert asker.table("iris[0, 1:2]")[0] == ["Sepal.Length", "Sepal.Width"]
    repl.gives("set.seed(1); x <- c(rnorm(5e3) * 10^(-24:25), round(runif(5e3), 1:15)[1:5e3])")
    exact = repl.send("writeLines(sprintf('%a', x))").lines
    exported = asker.export("cbind(x)", ".csv").splitlines()[1:]
    assert list(map(float, exported)) == list(map(float.fromhex, exact))
    with pytest.raises(Refused, match="not a data frame or a matrix"):
        asker.table("1:3")


CASES = [completion_knows_r, inspection_knows_r, questions_leave_no_trace, tables_keep_their_kinds]
