import os
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from .support.editor import Editor, editors

pytest.register_assert_rewrite("test.conformance")


@pytest.fixture(params=editors())
def editor(request, tmp_path):
    """Every test that uses it also checks that nothing is left behind."""
    editor = Editor(request.param, tmp_path)
    yield editor
    assert editor.close() == []


@pytest.fixture(scope="session")
def postgres():
    """A throw-away server on a private socket; gives psql's environment."""
    initdb = shutil.which("initdb") or max(Path("/usr/lib").glob("postgresql/*/bin/initdb"))
    pg_ctl = Path(initdb).resolve().with_name("pg_ctl")
    # The server refuses to run as root.
    user = "postgres" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        if user:
            shutil.chown(folder, user)

        def run(*command):
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        run(initdb, "--no-sync", "--auth=trust", "--username=test", "--locale=C", "data")
        options = f"-c listen_addresses= -k {folder} -F"
        run(pg_ctl, "start", "--wait", "-D", "data", "-l", "log", "-o", options)
        try:
            yield {"PGHOST": folder, "PGUSER": "test", "PGDATABASE": "postgres"}
        finally:
            run(pg_ctl, "stop", "-D", "data", "-m", "immediate")
