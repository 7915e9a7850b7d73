"""Runs other programs, apart from the settings of the test run."""

import os
import subprocess


def attempt(*command, cwd, **env):
    inherited = {k: v for k, v in os.environ.items() if k not in ("PYTHONPATH", "MAKEFLAGS")}
    return subprocess.run(
        list(map(str, command)),
        cwd=cwd,
        env=inherited | env,
        stdout=subprocess.PIPE,
        stderr=subprocess.STDOUT,
        text=True,
    )


def run(*command, cwd, **env):
    done = attempt(*command, cwd=cwd, **env)
    assert done.returncode == 0, done.stdout
    return done.stdout
