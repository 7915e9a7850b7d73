"""The commands in the docs print what the docs show, and the demo runs."""

import os
import shlex
import shutil
import subprocess

import pytest
from helpers.pages import check_page
from helpers.paths import ROOT
from hosts import MODULE


def test_the_page(db, tmp_path):
    client = tmp_path / "bin" / "redis-cli"
    client.parent.mkdir()
    real = shlex.join([shutil.which("redis-cli"), "-s", str(db.server.socket)])
    client.write_text(f'#!/bin/sh\nexec {real} "$@"\n')
    client.chmod(0o755)
    path = f"{client.parent}{os.pathsep}{os.environ['PATH']}"
    check_page("docs/valkey.md", tmp_path, {"PATH": path})


@pytest.mark.unsanitized
def test_the_demo(tmp_path):
    out = subprocess.check_output(
        [ROOT / "adapters/valkey/demo.sh", MODULE], cwd=tmp_path, text=True
    )
    log = (ROOT / "examples/access.log").read_text()
    visitors = len({line.split()[0] for line in log.splitlines()})
    assert f"[{visitors},{visitors},{visitors}]" in out.split()
    assert "errors: 0" in out and "/pricing" in out
