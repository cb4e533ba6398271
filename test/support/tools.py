"""What a test does when a program that it needs is not installed."""

import os
import shutil
from pathlib import Path

import pytest

# Where the tests' editors look for programs.
PATH = f"{Path(__file__).resolve().parents[2]}/target/venv/bin:{os.environ['PATH']}"


def missing(program, optional=False):
    """Skips the test. In CI it fails, unless no package gives the program."""
    if os.environ.get("CI") == "true" and not optional:
        pytest.fail(f"{program} is not installed; run scripts/install-test-tools", pytrace=False)
    pytest.skip(f"{program} is not installed")


def need(*programs):
    for program in programs:
        if not shutil.which(program, path=PATH):
            missing(program)
