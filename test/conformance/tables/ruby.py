from ..table import Version
from ._ruby import table

TABLE = table(versions=[Version("system", "ruby")])


@TABLE.case()
def a_send_is_the_main_program(repl):
    repl.restart()
    repl.gives("a = 1; local_variables", "[:a]")
    repl.gives("[__FILE__ == $0, ARGV, self]", "[true, [], main]")
