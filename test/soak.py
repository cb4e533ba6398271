"""`make soak`: seeded rounds of sends, Stops, Restarts and Closes on real programs.

A round queues a few sends and then, a random moment later, does one thing to them. After it,
every send has ended once or was dropped, and no Stop has reached a later send. At the end
nothing is left. The seed fixes the actions; their timing still depends on the machine.
"""

import os
import random
import time

import pytest

from .conformance.contract import close_leaves_nothing, remember, still_knows
from .conformance.table import tables
from .conformance.test_contract import runs_of, stage  # noqa: F401
from .support.editor import editors

SEED = os.environ.get("NEOPIPE_SOAK_SEED", "1")
ROUNDS = int(os.environ.get("NEOPIPE_SOAK_ROUNDS", "40"))
# In seconds. The races lie where a program starts, or a job begins or ends.
DELAYS = [0, 0, 0.001, 0.003, 0.01, 0.03, 0.06, 0.12, 0.3]
ENDINGS = ["", "Stop", "Stop", "Stop", "Stop", "Stop!", "Restart", "Close"]
RUNS = [
    pytest.param(run, id=run.name)
    for name, table in tables().items()
    for run in runs_of(name, table)
    if run.version is table.versions[0] and run.editor == editors()[0]
]


def draw_sends(repl, dice, ending):
    """(code, the word that it prints first) for each send. Only one may be endless."""
    sends = [(repl.say(f"send{number}"), f"send{number}") for number in range(dice.randint(1, 3))]
    if ending and dice.random() < 0.6:
        at = dice.randrange(len(sends))
        sends[at] = (f"{sends[at][0]}\n{dice.choice(repl.table.endless)}", sends[at][1])
    return sends


def dropped_sends(repl):
    counts = [text.split()[1] for text in repl.messages() if text.startswith("dropped ")]
    return sum(map(int, counts))


def play_round(repl, dice):
    ending, delay = dice.choice(ENDINGS), dice.choice(DELAYS)
    sends = draw_sends(repl, dice, ending)
    print(f"{sends}, then after {delay} s: {ending or 'nothing'}")
    remember(repl, repl.table)
    repl.editor.run("messages clear", "let g:results = []")
    is_starting = dice.random() < 0.2
    if is_starting:
        print("  in a program that is starting")
        repl.editor.run("NeoPipeClose")

    commands = [repl.send_command(code.split("\n")) for code, _ in sends]
    action = [f"NeoPipe{ending}"] if ending else []
    repl.editor.run(*commands, *([] if delay else action))
    if delay and action:
        time.sleep(delay)
        repl.editor.run(*action)
    repl.until("neopipe#wait(0)", "the sends to end")

    results = repl.editor.eval("g:results")
    if ending != "Close":
        assert len(results) + dropped_sends(repl) == len(sends), (results, repl.messages())
    for result, (_, word) in zip(results, sends):
        # Only the send that was running can have been hit.
        if not (ending and result is results[-1] and result["code"] > 0):
            assert result == {"lines": [word], "code": 0}, results
        elif ending == "Stop":
            assert result["code"] == 130, results
    if ending == "Stop!":
        # The kill of an idle program has no end to wait for, so it may hit the next send.
        repl.editor.run("NeoPipeClose")
    # A signal that comes late would hit one of these.
    for _ in range(2):
        repl.gives(repl.say("later"), "later")
    if ending in ("", "Stop") and not is_starting:
        still_knows(repl, repl.table)


@pytest.mark.parametrize("run", RUNS)
def test_soak(stage, run, tmp_path):  # noqa: F811
    print(f"The backend's log is {tmp_path / 'log'}")
    run.table.environment = run.table.environment | {"NEOPIPE_LOG": str(tmp_path / "log")}
    repl = stage.repl_for(run)
    dice = random.Random(f"{SEED} {run.name}")
    for _ in range(ROUNDS):
        play_round(repl, dice)
    close_leaves_nothing(repl, repl.table)
    stage.clear()
