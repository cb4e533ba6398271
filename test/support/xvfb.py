"""An X server without a screen."""

import os
import shutil
import subprocess
from contextlib import contextmanager

from .tools import missing


@contextmanager
def x_server(*options):
    """Gives its $DISPLAY."""
    if not shutil.which("Xvfb"):
        missing("Xvfb")
    reader, writer = os.pipe()
    # It would reset when its last client leaves, and refuse the next one meanwhile.
    command = ["Xvfb", "-displayfd", str(writer), "-nolisten", "tcp", "-noreset", *options]
    server = subprocess.Popen(command, pass_fds=[writer], stderr=subprocess.DEVNULL)
    os.close(writer)
    try:
        with open(reader) as numbers:
            yield f":{int(numbers.readline())}"
    finally:
        server.terminate()
        server.wait()
