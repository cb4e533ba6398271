"""Compares a send with its program's own run of the same text as a file."""

import subprocess


def same_as_script(repl, code, *command):
    repl.source.write_text(code + "\n")
    try:
        own = subprocess.run(
            [*(command or repl.version.command.split()), repl.source],
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            cwd=repl.work,
            env=repl.environment,
            text=True,
            check=False,
        )
    finally:
        repl.source.unlink()
    assert own.stdout, "there is nothing to compare"
    result = repl.send(code)
    expected = (own.stdout.splitlines(), own.returncode != 0)
    assert (result.lines, result.code != 0) == expected, f"{result}\nnot {expected}"
