"""Throw-away database servers on private sockets. Each yields its clients' variables."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from .editor import wait_for
from .tools import missing

# Each server has a user `guarded`, who must give this.
PASSWORD = "open sesame"


@contextmanager
def postgres():
    installed = Path("/usr/lib").glob("postgresql/*/bin/initdb")
    initdb = shutil.which("initdb") or max(installed, default=None) or missing("initdb")
    pg_ctl = Path(initdb).resolve().with_name("pg_ctl")
    # The server refuses to run as root.
    user = "postgres" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        if user:
            shutil.chown(folder, user)

        def run(*command):
            subprocess.run(command, user=user, cwd=folder, check=True, stdout=subprocess.DEVNULL)

        run(initdb, "--no-sync", "--username=test", "--locale=C", "-EUTF8", "-Atrust", "data")
        rules = "local all guarded scram-sha-256\nlocal all all trust\n"
        Path(folder, "data/pg_hba.conf").write_text(rules)
        options = f"-c listen_addresses= -k {folder} -F"
        run(pg_ctl, "start", "--wait", "-D", "data", "-l", "log", "-o", options)
        try:
            role = f"create user guarded password '{PASSWORD}'"
            run("psql", "-X", "-h", folder, "-U", "test", "postgres", "-c", role)
            yield {"PGHOST": folder, "PGUSER": "test", "PGDATABASE": "postgres"}
        finally:
            run(pg_ctl, "stop", "-D", "data", "-m", "immediate")


@contextmanager
def mariadb():
    """Clients need --socket=$MYSQL_UNIX_PORT, since Debian's settings name another."""
    path = os.environ["PATH"] + ":/usr/sbin"
    server = shutil.which("mariadbd", path=path) or missing("mariadbd")
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        socket = Path(folder, "socket")
        settings = ["--no-defaults", f"--datadir={folder}/data", "--innodb-log-file-size=4M"]
        settings += ["--user=root"] if os.geteuid() == 0 else []
        install = ["mariadb-install-db", *settings, "--auth-root-authentication-method=normal"]
        subprocess.run([*install, "--skip-test-db"], check=True, capture_output=True)
        command = [server, *settings, "--skip-networking", f"--socket={socket}"]
        with subprocess.Popen(command, stderr=subprocess.DEVNULL) as process:
            try:
                wait_for(socket.exists, patience=60)
                setup = (
                    "create database test character set utf8mb4;"
                    f"create user guarded@localhost identified by '{PASSWORD}'"
                )
                client = ["mariadb", "--no-defaults", f"--socket={socket}", "-uroot", "-e", setup]
                subprocess.run(client, check=True)
                yield {"MYSQL_UNIX_PORT": str(socket)}
            finally:
                process.kill()
