from ..table import Table, Version
from . import _python, _python_questions
from ._python import SNIPPETS

TABLE = Table(
    versions=[Version("venv", "ipython")],
    questions=_python_questions.QUESTIONS,
    **SNIPPETS | {"exit": ("import os; os._exit(3)", 3)},
)
case = TABLE.case

case()(_python.cells_of_a_notebook)
case()(_python.cleared_and_updated_displays)
case()(_python.every_output_leaves_a_true_line)
case(local=True)(_python.a_widget_clears_only_its_own_output)
case()(_python.inline_figures)
case()(_python.relative_imports)
case()(_python.sends_run_in_the_paused_frame)
case()(_python.top_level_await)
case(local=True)(_python.unittest_runs_the_tests_that_were_sent)
case()(_python.marks_say_what_names_hold)
case()(_python_questions.questions_leave_no_trace)
case()(_python_questions.inspection_finds_a_definition_in_the_buffer)
case()(_python_questions.a_frame_is_paged_and_exported)
case()(_python_questions.questions_see_the_paused_frame)
case(local=True)(_python.marks_give_the_shape_of_a_table)
case(local=True)(_python.code_put_off_until_the_exit_is_named_and_run)
case(local=True)(_python.workers_run_no_unsent_code)


@case()
def magics_keep_the_buffers_lines(repl):
    for code in "\n# %%\n%%time\n1 / 0", "\n!echo \\\n  a\n1 / 0", "\n\n  %time a = 1\n  1 / 0":
        repl.fails(code, "ZeroDivisionError", line=11)
        assert repl.errors()[-1] == (14, "ZeroDivisionError: division by zero"), code


@case()
def a_line_magic_that_fails_names_its_line(repl):
    repl.fails("%time x = 1 / 0", "ZeroDivisionError", line=11)
    assert [line for line, _ in repl.errors()] == [11]


@case()
def a_browsers_figures_are_inline(repl):
    code = "%matplotlib notebook\nimport matplotlib.pyplot as plt\nplt.plot([1]);"
    assert _python.with_figures(repl, code) == ["FIGURE"]


@case(local=True)
def in_auto_a_scripts_figure_is_built_by_statements(repl):
    def shown(code, line):
        return _python.with_figures(repl, code, line)

    repl.restart()
    repl.editor.run("call SetOptions({'type': 'auto'})", "set filetype=python")
    assert shown("import matplotlib.pyplot as plt", 1) == []
    for _ in range(2):
        assert shown("plt.plot([1]); plt.savefig('a.png')", 2) == ["FIGURE"]
    assert shown("plt.title('a');", 3) == ["FIGURE"]
    repl.gives("len(plt.gca().lines), plt.gca().get_title()", "(1, 'a')", line=4)
    assert shown("plt.gcf()", 5) == ["FIGURE"]
    assert shown("plt.show(); plt.get_fignums()", 6) == ["FIGURE", "[]"]
    repl.write("cells.py", "# %%\n")
    for name, first in ("cells.py", ""), (repl.usual_source, "%matplotlib inline\n"):
        repl.edit(name)
        repl.editor.run("set filetype=python")
        assert shown(first + "plt.plot([1]);", 2) == ["FIGURE"]
        repl.gives("plt.get_fignums()", "[]", line=7)


@case()
def a_data_frame_fills_the_window(repl):
    repl.restart()
    repl.editor.run("let g:npipe_split = 'botright new'")
    _python.wide_data_frame(repl, letters="abcdefghijklmnopqr")


@case()
def no_pager_waits(repl):
    repl.write("short.txt", "text\n")
    repl.gives("%less short.txt", "text")


@case()
def cells_are_counted_after_a_stop_at_the_worst_time(repl):
    repl.gives("In.append('stored, and then stopped')")
    repl.gives("6 * 7", "42")
    repl.gives("Out[len(In) - 2]", "42")


@case()
def a_stop_that_a_callback_swallows_still_ends_the_send(repl):
    repl.restart()
    stop = "lambda: os.kill(os.getpid(), 2)"
    repl.gives(f"import os; get_ipython().events.register('pre_execute', {stop})")
    assert "ran" not in repl.fails("print('ran')", "KeyboardInterrupt").lines


@case()
def indented_text_runs_unchanged(repl):
    repl.gives('    text = """a\n    b"""\n    text', "'a\\n    b'")


@case()
def stop_ends_the_cell_of_a_magic(repl):
    repl.stops("!sleep 90")
    repl.stops("import time\n%time time.sleep(90)")


@case(local=True)
def other_ways_to_start(repl):
    repl.write(repl.home / ".ipython/profile_mine/startup/a.py", "mine = 5")
    repl.use("python3 -m IPython --profile mine")
    repl.gives("mine, In", "(5, ['', 'mine, In'])")
    repl.gives("exit")
    repl.use("python3 -S", adapter="ipython")
    repl.fails("1")
    assert "-m pip install ipython" in repl.messages()[-1]
