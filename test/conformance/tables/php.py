from ..table import Table, Version
from ._script import same_as_script

BUSY = "for ($stop = time() + 90; time() < $stop;) { $spin = 1; }"
PCNTL = "pcntl_signal,pcntl_async_signals,pcntl_signal_get_handler,pcntl_fork,pcntl_exec"

TABLE = Table(
    suffix=".php",
    versions=[
        Version("pcntl", "php"),
        # Stop then waits for the next statement, so it does not cut a sleep or a read short.
        Version("bare", f"php -n -d disable_functions={PCNTL}", differs={"endless": [BUSY]}),
    ],
    say='echo "%s\\n";',
    comment="//",
    remember="$kept = 42;",
    recall='echo $kept ?? "none", "\\n";',
    verbatim=(
        "echo <<<'END'\n  a \\n $x; }\n\n\t\"b\" 'c' ?> <?php\nEND;",
        ["  a \\n $x; }", "", "\t\"b\" 'c' ?> <?php"],
    ),
    length='echo strlen("%s");',
    no_newline='echo "abc";',
    order='echo "1\\n"; fwrite(STDERR, "2\\n"); passthru("echo 3"); echo "4\\n";',
    exception=('throw new Exception("boom");', "Uncaught Exception: boom"),
    syntax_error=("$x = ;", "syntax error"),
    unclosed_quote=('echo "open', "syntax error"),
    endless=[BUSY, "sleep(90);", "fgets(STDIN);"],
    read="$line = fgets(STDIN);",
    print_read="echo $line;",
    print_columns="echo getenv('COLUMNS');",
    exit=("exit(3);", 3),
)

case = TABLE.case


@case()
def tags_are_optional(repl):
    repl.gives("<?php\n$n = 2; echo $n;", "2")
    repl.gives("#!/usr/bin/env php\n<?php echo __LINE__ ?>\n!", "2!")
    repl.gives("<b><?= $n ?></b>", "<b>2</b>")
    repl.gives("Total: <?php echo $n;", "Total: 2")
    repl.gives("Total: <?= $n ?>", "Total: 2")
    repl.gives("echo '<?php'", "<?php")


@case()
def value_prints_without_a_semicolon(repl):
    repl.gives("$n = 6; $n * 7 // why", "42")
    repl.gives("strtoupper('a')", "'A'")
    repl.gives("6 * 7;")
    repl.gives("$n = 5")
    repl.gives("null")
    repl.gives("print 'a'", "a")


@case()
def namespace_and_imports_last(repl):
    repl.restart()
    repl.gives("<?php declare(strict_types=1);\nnamespace App;\nuse ArrayObject as Bag;")
    repl.gives("use Lib\\{A, B as C}; use function strlen as size; class Own {}")
    repl.gives("echo Bag::class, C::class, Own::class, size('ab');", "ArrayObjectLib\\BApp\\Own2")
    repl.gives("use Other\\C; echo C::class;", "Other\\C")
    repl.fails("size(1);", "TypeError")
    repl.gives("namespace Next; echo Bag::class;", "Next\\Bag")
    repl.gives("<?php echo Bag::class, strlen(1);", "Bag1")
    repl.gives("namespace One { function f() { return 1; } } namespace { echo One\\f(); }", "1")
    repl.gives("echo Bag::class;", "Bag")


@case()
def declarations_may_be_sent_again(repl):
    repl.restart()
    repl.write("lib.php", "<?php function from_lib() { return 1; }\n")
    code = """<?php require __DIR__ . '/lib.php';
function twice($n) { return 2 * $n; }
#[Attribute] final class Box { public $n = 3; }
if (!function_exists('twice')): function twice() {} endif;
echo twice((new Box)->n) + from_lib(), ' ', __LINE__;"""
    repl.gives(code, "7 5")
    repl.gives(code.replace("2 * $n", "2*$n /* the same */"), "7 5")
    repl.gives("$mine = 1;")
    for _ in range(2):
        repl.fails("$mine = 2;\nfunction twice($n) { return 0; }", r"redeclare twice\(\)", line=8)
        assert [line for line, _ in repl.errors()] == [9]
        repl.fails("class Box {}", "Cannot declare class Box")
    repl.write("lib.php", "<?php function from_lib() { return 2; }\n")
    repl.fails("require 'lib.php';", r"redeclare from_lib\(\)")
    repl.gives("twice($mine)", "2")


@case()
def sound_declarations_are_not_refused(repl):
    repl.write("greets.php", "<?php trait Greets { function hi() { return 'hi'; } }\n")
    loader = "spl_autoload_register(function () { require_once 'greets.php'; });"
    repl.gives(loader + " class Host { use Greets; } (new Host)->hi()", "'hi'")
    repl.gives("echo 1; if (class_exists('Host')) { return; } class Host {}", "1")


@case()
def one_fatal_error_loses_no_variable(repl):
    repl.restart()
    repl.gives("$mine = 1; $gone = 1; function later() { global $added; return $added; }")
    repl.fails("ini_set('memory_limit', '8M'); str_repeat('x', 1 << 24);", "Allowed memory size")
    repl.gives("$added = $mine + 1; unset($gone); [$listed] = [3]; later()", "2")
    repl.gives("echo $added, $listed, isset($gone) ? 'y' : 'n';", "23n")
    repl.fails("throw new Error('x');", r"Stack trace:\n#0 \{main\}\n")
    if repl.version.name == "pcntl":
        repl.stops(BUSY)
        repl.fails("break;", "not in the 'loop' or 'switch' context")
    repl.fails("trigger_error('second', E_USER_ERROR);", "second", status=255)


@case("pcntl")
def compile_errors_cost_nothing(repl):
    repl.gives("$mine = 1;")
    repl.fails("$mine = 2; break;", "not in the 'loop' or 'switch' context")
    repl.fails("$mine = 2; class Short implements Countable {}", "1 abstract method")
    repl.fails("function same($a, $a) {}", "Redefinition of parameter")
    repl.gives("$mine", "1")
    fork = 'if ($pid = pcntl_fork()) { pcntl_wait($s); echo "parent"; } else { echo "child\\n"; }'
    repl.gives(fork, "child", "parent")


@case(local=True)
def runs_as_a_script_does(repl):
    repl.restart()
    repl.edit("sub/my script.php")
    repl.write("sub/beside.php", "<?php return 'beside';\n")
    code = """<?php
echo __FILE__, __DIR__, $argv[0], $argc, (include 'beside.php'), "\\n";
$map = ['}' => 1]; echo "{$map["}"]} ; function f() {", $missing, "\\n";
foreach ([1, 2] as $i): ?>
  row <?= $i ?>;
<?php endforeach;
$f = function () use ($i) { inner($i); };
function inner($n) { throw new LogicException("bad $n", 0, new Error('cause')); }
$f();"""
    same_as_script(repl, code)
    assert {3, 7, 8, 9} == {line for line, _ in repl.errors()}


@case("pcntl")
def readline_asks_its_question(repl):
    own = "class Own { static function readline() { return 'readline('; } }"
    repl.start(f"<?php {own} echo Own::readline(), readline('Name? ') . '!';")
    repl.shows("Name? $")
    repl.input("Ann")
    assert repl.finish().lines == ["readline(Name? Ann", "Ann!"]


@case()
def output_buffers_hide_no_end(repl):
    repl.gives("ob_start(); echo 'held';")
    repl.gives("echo strtoupper(ob_get_clean());", "HELD")


@case("pcntl")
def stop_cuts_no_later_sleep_short(repl):
    cleanup = "var_export(time_nanosleep(0, 500000000));"
    repl.start(f'try {{ echo "looping\\n"; {BUSY} }} finally {{ {cleanup} }}')
    repl.shows("^looping$")
    assert repl.stop().lines == ["looping", "true"]


@case("pcntl")
def a_handler_gets_one_signal_for_a_stop(repl):
    repl.restart()
    repl.gives("$count = 0; pcntl_signal(SIGINT, function () use (&$count) { $count++; });")
    wait = "for ($n = 0; $n < 9000 && !$count; $n++) { usleep(10000); }"
    repl.start(f'echo "looping\\n"; {wait} usleep(500000); usleep(100000); echo $count;')
    repl.shows("^looping$")
    assert repl.stop().lines == ["looping", "1"]


@case()
def what_waits_for_the_end_is_named(repl):
    repl.restart()
    repl.gives("register_shutdown_function(function () { echo 'bye'; });")
    assert "the shutdown function has not run" in repl.messages()[-1]
    repl.gives("ob_start(); echo 'held ';")
    assert "ob_start() holds output back" in repl.messages()[-1]
    repl.gives("exit;", "held bye")


@case()
def the_last_json_error_is_the_users(repl):
    repl.gives("json_decode('[]');")
    repl.gives("json_last_error()", "0")
