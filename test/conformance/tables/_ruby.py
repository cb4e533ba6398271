"""What ruby and irb have in common."""

from ..table import Table
from . import _ruby_questions

BUSY = "stop_at = Time.now + 90; nil while Time.now < stop_at"
FLOOD = "3000.times { |i| puts i }"
FLOODED = [str(i) for i in range(3000)]


def table(**fields):
    made = Table(
        suffix=".rb",
        say="puts '%s'",
        comment="#",
        remember="kept = 42",
        recall="kept",
        verbatim=(
            "puts <<'END'\n  a \\n #{x}\n\n\t\"b\" 'c'\nEND",
            ["  a \\n #{x}", "", "\t\"b\" 'c'"],
        ),
        length="'%s'.size",
        no_newline="print 'abc'",
        order="puts 1; warn 2; system 'echo 3'; puts 4",
        exception=("raise 'boom'", r"boom \(RuntimeError\)"),
        syntax_error=("def 1", "SyntaxError"),
        unclosed_quote=('"open', "SyntaxError"),
        endless=[BUSY, "sleep 90", "gets", "system 'sleep 90'", "Thread.new { sleep 90 }.join"],
        read="line = gets; nil",
        print_read="puts line",
        print_columns="puts ENV['COLUMNS']",
        exit=("Kernel.exit 3", 3),
        questions=_ruby_questions.SNIPPETS,
        **fields,
    )
    for check in [*_ruby_questions.CASES, *CASES]:
        made.case()(check)
    made.case(local=True)(children_see_a_terminal)
    return made


def values(repl):
    code = 'def f(n)\n\n  n * 2\nend\na = [1]\n  .map { |n| f(n) }\na + ["é"]'
    repl.gives(code, '[2, "é"]')
    repl.gives("nil")
    repl.gives("DATA.read\n__END__\ntext", '"text\\n"')


def errors_have_only_the_users_frames(repl):
    here = "[^\n]*/my script.rb"
    pattern = rf"^{here}:2:in .*boom \(RuntimeError\)\n\tfrom {here}:3:[^\n]*$"
    repl.fails("\ndef g() raise 'boom' end\ng", pattern)
    assert repl.errors()[0] == (2, "boom (RuntimeError)")
    assert [line for line, _ in repl.errors()] == [2, 3]
    repl.fails('1\n"open', rf"^{here}:2: .*SyntaxError")
    repl.fails("begin; 1 / 0; rescue; raise 'second'; end", "(?s)second.*divided by 0")
    repl.matches("puts caller", "")


def the_file_is_the_source(repl):
    repl.write("lib/near.rb", "NEAR = 7")
    repl.edit("lib/my app.rb")
    code = "require_relative 'near'; puts NEAR, __FILE__, __dir__, __LINE__"
    repl.gives(code, "7", str(repl.source), str(repl.source.parent), "9", line=9)


def a_flood_keeps_its_order_and_its_end(repl):
    steps = ["warn 'w'", "$stderr.puts 'e'", "system 'echo c'", "Process.wait(fork { puts 'f' })"]
    code = "".join(f"{FLOOD}; {step}\n" for step in steps)
    repl.gives(f"{code}nil", *[line for word in "wecf" for line in [*FLOODED, word]])
    threads = "4.times.map { Thread.new { 3000.times { |i| puts i; Thread.pass } } }.each(&:join)"
    assert sorted(repl.send(f"{threads}; nil").lines) == sorted(FLOODED * 4)
    repl.start(f"$stdout.sync = false; {FLOOD}; puts 'last'; {BUSY}")
    repl.shows("^last$")
    repl.stop()
    repl.gives(f"{FLOOD}; exit! 4", *FLOODED, status=4)


def children_see_a_terminal(repl):
    repl.gives("system('test -t 1') && $stdout.tty?", "true")


def sends_run_at_a_breakpoint(repl):
    def send_while_paused(code, shown):
        repl.editor.run(repl.send_command([code]))
        repl.shows(shown)

    repl.start('def double(x)\n  binding.irb\n  puts "got #{x * 2}"\nend\ndouble(1)')
    repl.shows("^Paused at .*my script.rb:2")
    send_while_paused("nope", "NameError")
    send_while_paused('x += 20; puts "now #{x}"', "^now 21$")
    send_while_paused("exit", "^got 42$")
    assert repl.finish().code == 0
    for code in ["double(4)", "require 'pry'; ->(x) { binding.pry; puts \"got #{x * 2}\" }[4]"]:
        repl.editor.run("NeoPipeClear")
        repl.start(code)
        repl.shows("^Paused at")
        repl.input("x += 1")
        repl.input("c")
        assert repl.finish().lines[-1] == "got 10"
    assert "got 2" not in repl.stops("double(1)").lines
    repl.gives("6 * 7", "42")


def tests_run_after_the_send_that_defines_them(repl):
    def test_class(parent, expected):
        return f"class A < {parent}\n  def test_a() assert_equal {expected}, 1 end\nend"

    for library, parent in (
        ("minitest/autorun", "Minitest::Test"),
        ("test/unit", "Test::Unit::TestCase"),
    ):
        repl.restart()
        repl.fails(f"require '{library}'\n{test_class(parent, 2)}", "1 assertions, 1 failures")
        repl.gives("6 * 7", "42")
        repl.matches(test_class(parent, 1), "1 assertions, 0 failures")
        repl.gives("exit")
    repl.gives("require 'minitest/autorun'; nil")
    for _ in range(2):
        repl.matches("describe('it') { it('is') { _(1).must_equal 1 } }", "1 runs")
    repl.fails(f"{test_class('Minitest::Test', 2)}\nexit", "1 failures")


def code_for_the_exit_is_named(repl):
    for code, what in ("at_exit", "at_exit at my script.rb:1"), ("END", "the END block"):
        repl.send(f"{code} {{ puts 'bye' }}")
        assert any(f"{what} has not run" in message for message in repl.messages())
    repl.gives("exit", "bye", "bye")


def what_a_line_leaves_lasts(repl):
    repl.gives("'abc' =~ /(b)/; system 'false'; nil")
    repl.gives("[$1, $~.pre_match, $?.exitstatus]", '["b", "a", 1]')
    repl.gives("module Twice; refine(Integer) { def twice() self * 2 end }; end; using Twice; nil")
    repl.gives("2.twice", "4")
    repl.restart()


def marks_say_what_was_assigned(repl):
    repl.gives("class Loud < Array; def size() raise end; end; nil")
    for code, mark in [
        ("n = 406", "n = 406"),
        ("n += 1", "n = 407"),
        ("a, (@b, _), *C = 1, ['é', 0], 2.5", 'a = 1, @b = "é", C = [2.5]'),
        ("$g ||= h = {a: nil}", "$g = {:a=>nil}, h = {:a=>nil}"),
        ("s = 'ab' * 50", f's = "{"ab" * 30}…"'),
        ("pattern = /a\n  b/x", "pattern = /a b/x"),
        ("xs = Loud.new(7, 0)", "xs: Loud 7"),
        ("rows = [{a: 1, b: 2}] * 3", "rows: Array 3 × 2"),
        ("rows.first(2)", "Array 2 × 2"),
        ("h[:b] = 5", "5"),
    ]:
        assert repl.mark(code) == f"=> {mark}"
    assert repl.mark("n = raise('no')") == "!! no (RuntimeError)"


def nothing_wedges_the_driver(repl):
    repl.restart()
    repl.gives("trap('INT', 'IGNORE'); nil")
    repl.stops("sleep 90")
    repl.gives("pid = fork; Process.wait(pid) if pid; nil")
    repl.fails("raise Class.new(StandardError) { def message() raise end }", "cannot be read")
    repl.fails("def deep() deep end; deep", "SystemStackError")
    repl.fails("throw :up", "UncaughtThrowError")
    repl.gives("def raise(*) end; def loop() end; def sleep(*) end; STDOUT.reopen(File::NULL); nil")
    repl.fails("1 / 0", "ZeroDivisionError")


CASES = [
    values,
    errors_have_only_the_users_frames,
    the_file_is_the_source,
    a_flood_keeps_its_order_and_its_end,
    sends_run_at_a_breakpoint,
    tests_run_after_the_send_that_defines_them,
    code_for_the_exit_is_named,
    what_a_line_leaves_lasts,
    marks_say_what_was_assigned,
    nothing_wedges_the_driver,
]
