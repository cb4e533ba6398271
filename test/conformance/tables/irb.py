from ..table import Version
from ._ruby import table

IRBRC = """
def from_rc() 7 end
IRB.conf[:PROMPT_MODE] = :SIMPLE
IRB.conf[:VERBOSE] = true
IRB.conf[:SAVE_HISTORY] = 1
"""

TABLE = table(
    versions=[Version("system", "irb")],
    home_files={".irbrc": IRBRC, ".irb_history": "first\nsecond\n"},
)

case = TABLE.case


@case()
def values_are_shown_as_by_irb(repl):
    repl.gives("from_rc", "7")
    repl.gives("_ + 1", "8")
    rows = "['a' * 150, 'b' * 150]"
    repl.gives(rows, f'["{"a" * 150}",', f' "{"b" * 150}"]')
    repl.matches("BasicObject.new", "Object doesn.t support #inspect")


@case()
def options_hold_and_history_stays(repl):
    repl.use("irb -f --noecho-on-assignment -r set")
    repl.gives("a = Set[1]")
    repl.gives("[a.size, respond_to?(:from_rc, true)]", "[1, false]")
    assert (repl.home / ".irb_history").read_text() == "first\nsecond\n"


@case(local=True)
def bundler_gives_its_gems(repl):
    repl.write(
        "gem/mine.gemspec", "Gem::Specification.new('mine', '1') { _1.summary = _1.author = 'x' }"
    )
    repl.write("gem/lib/mine.rb", "MINE = 9")
    repl.write("Gemfile", "gem 'mine', path: 'gem'")
    repl.use("bundle exec irb")
    repl.gives("require 'mine'; MINE", "9")
    repl.stops("sleep 90")
    repl.gives("MINE", "9")
