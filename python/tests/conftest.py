import subprocess
import sys

import pytest


@pytest.fixture
def program(tmp_path):
    """Runs the program that the package carries, in a scratch folder, and returns its output."""

    def run(*args):
        command = [sys.executable, "-m", "weir", *map(str, args)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
