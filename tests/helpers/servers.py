"""Installs and starts the real servers whose sketches weir reads and writes."""

import os
import shutil
import subprocess
import tempfile
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path

import pytest

from helpers.paths import ROOT


@dataclass(frozen=True)
class Postgres:
    folder: str

    @property
    def environment(self):
        """What points psql at this server."""
        names = {"PGUSER": "postgres", "PGDATABASE": "postgres", "PGCLIENTENCODING": "UTF8"}
        return {"PGHOST": self.folder, "PGPORT": "5432", "PSQLRC": os.devnull, **names}

    def run(self, sql, stdin=b""):
        """What psql prints, without headings."""
        command = ["psql", "-Atq", "-c", sql]
        return subprocess.check_output(command, input=stdin, env=own_environment(self.environment))


def own_environment(extra):
    """Without the settings that lead to the user's own databases."""
    return {name: value for name, value in os.environ.items() if not name.startswith("PG")} | extra


def postgres_programs():
    for extension in Path("/usr/lib/postgresql").glob("*/lib/hll.so"):
        return extension.parents[1] / "bin"
    if initdb := shutil.which("initdb"):
        return Path(initdb).parent
    raise OSError("PostgreSQL with the hll extension is not installed")


@contextmanager
def running_postgres():
    programs = postgres_programs()
    # PostgreSQL refuses to run as root, and its own user may not be let into $TMPDIR.
    user = "postgres" if os.geteuid() == 0 else None
    with tempfile.TemporaryDirectory(dir="/tmp") as folder:
        if user:
            shutil.chown(folder, user)

        def run(program, *args):
            command = [programs / program, "-D", f"{folder}/data", *args]
            env = own_environment({"LC_ALL": "C"})
            subprocess.run(command, check=True, cwd=folder, user=user, env=env)

        run("initdb", "--no-sync", "--auth=trust", "--username=postgres", "--encoding=UTF8")
        settings = f"-h '' -k {folder} -p 5432 -c fsync=off -c jit=off"
        run("pg_ctl", "start", "-o", settings, "-l", f"{folder}/log")
        try:
            postgres = Postgres(folder)
            postgres.run("CREATE EXTENSION hll")
            yield postgres
        finally:
            run("pg_ctl", "stop", "-m", "immediate")


@contextmanager
def started_or_skipped(server):
    """Enters the context `server`. If it cannot start, the test is skipped, except in CI."""
    with ExitStack() as stack:
        # Where the packages cannot be installed, the server may be there all the same.
        subprocess.run([ROOT / "scripts" / "deps.sh", "interop"], stdin=subprocess.DEVNULL)
        try:
            running = stack.enter_context(server)
        except (OSError, LookupError, subprocess.CalledProcessError) as error:
            if os.environ.get("CI"):
                raise
            pytest.skip(f"the server cannot be started: {error}")
        yield running
