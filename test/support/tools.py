"""What a test does when a program that it needs is not installed."""

import os

import pytest


def missing(program, optional=False):
    """Skips the test. In CI it fails, unless no package gives the program."""
    if os.environ.get("CI") == "true" and not optional:
        pytest.fail(f"{program} is not installed; run scripts/install-test-tools", pytrace=False)
    pytest.skip(f"{program} is not installed")
